"""One run of the grader: check everything that was given, run the notebooks, write the results."""

import csv
import io
import json
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from . import download, files, gradebook, marks, pages, placing, students
from .edition import editions
from .kernel import Job
from .marks import Result
from .marksheet import Marksheet
from .roster import Roster


class Session:
    def __init__(
        self,
        solution: Path,
        sources: list[Path],
        folder: Path,
        roster: Path | None = None,
        column: str | None = None,
    ) -> None:
        """Reads everything and writes nothing, so that a slip is reported before the wait."""
        self.solution, self.folder, self.cache = solution, folder, folder / files.CACHE
        self._check_folder(sources)
        known = editions(solution)
        self.edition, number = known[0], solution.name.partition("_")[0].lstrip("0")
        self.title, self.points = f"Homework {number}", self.edition.points
        if not any("BEGIN SOLUTION" in slot.worked for slot in self.edition.slots):
            raise ValueError(f"{solution} is not the worked solution of a set")
        claims = students.open_all(download.read(sources), known)
        if not any(claim.notebooks for claim in claims) and not (self.cache / "set").exists():
            faults = [fault for claim in claims for fault in claim.faults]
            if faults and all("another set" in fault for fault in faults):
                raise ValueError(f"none of these notebooks is of set {number}: is it another set?")
        listed = Roster(roster, students.ids_seen(claims)) if roster else None
        if column and not listed:
            raise ValueError("--column needs the gradebook as the --roster")
        self.gradebook = listed and gradebook.find(
            listed, number, sum(self.points.values()), column
        )
        self.results = [Result(each) for each in students.identify(claims, listed, solution.name)]
        Marksheet(folder / "written.csv", self.points)

    def _check_folder(self, sources: list[Path]) -> None:
        folder, label = self.folder, self.cache / "set"
        if any(folder.resolve().is_relative_to(source.resolve()) for source in sources):
            raise ValueError("the results must go outside the folder of submissions")
        if label.exists() and label.read_text() != self.solution.stem:
            raise ValueError(f"{folder} holds the results of {label.read_text()}: choose another")
        ours = label.exists() or (folder / "written.csv").exists()
        if (
            folder.is_file()
            or folder.suffix in (".zip", ".ipynb")
            or (not ours and any(folder.glob("*.ipynb")))
        ):
            raise ValueError(f"{folder} looks like submissions. Name a folder for the results last")

    def run(self, limits: tuple[int, int], jobs: int | None) -> None:
        files.write(self.cache / "set", self.solution.stem.encode())
        waiting = []
        for result in self.results:
            student = result.student
            if student.submission:
                work = result.work = placing.place(student.submission, student.other_files)
                code = [step.code for step in work.steps if step.code is not None]
                job = Job(student.seed, code, student.other_files, limits)
                if earlier := job.recall(self.cache):
                    result.take(work, earlier)
                else:
                    waiting.append((result, work, job))
        if not waiting:
            return
        jobs, cancelled = min(jobs or _cores(), len(waiting)), threading.Event()
        print(f"Running {len(waiting)} new or changed, {jobs} at a time", flush=True)
        with ThreadPoolExecutor(jobs) as pool:
            running = {pool.submit(job.run, self.cache, cancelled): (r, w) for r, w, job in waiting}
            try:
                for count, done in enumerate(as_completed(running), start=1):
                    result, work = running[done]
                    result.take(work, done.result())
                    print(f"  {count} of {len(waiting)}: {result.student.id}", flush=True)
            finally:
                cancelled.set()
                pool.shutdown(cancel_futures=True)

    def report(self) -> None:
        sheet = self._mark()
        self._note_resubmissions()
        pages.write_all(self.folder, self.results, self.edition, self.title)
        self._keep_table_if_it_would_shrink()
        files.write_table(
            table := self.folder / "marks.csv", marks.table(self.results, self.points)
        )
        noted: dict[str, list[str]] = {}
        for result in self.results:
            for note in result.notes:
                noted.setdefault(note, []).append(result.student.id)
        for note, names in noted.items():
            more = f" and {len(names) - 5} more" if names[5:] else ""
            print(f"{', '.join(names[:5])}{more}: {note}")
        for row in sheet.entries:
            if row.mark is not None and not row.used:
                where = f"written.csv, line {row.line}"
                print(f"{where}: no {row.part} from {row.student}, so not counted")
        ran = sum(result.ran for result in self.results)
        print(f"Graded {ran} of {len(self.results)} students. The marks are in {table}")
        if waiting := sum(
            m.value is None for r in self.results if r.work for m in r.marks.values()
        ):
            print(
                f"Parts still to mark: {waiting}. Open {self.folder / 'marking' / 'index.html'}, "
                f"fill in {sheet.path}, then run this again."
            )
        if self.gradebook:
            self._write_gradebook(self.gradebook)
        elif (self.folder / "gradebook.csv").exists():
            print(
                "gradebook.csv was not brought up to date. For that, give the export as --roster."
            )

    def _mark(self) -> Marksheet:
        path, backup = self.folder / "written.csv", self.cache / "written.csv"
        if backup.exists() and not path.exists():
            shutil.copy(backup, path)
            print(f"{path} was missing, and has been restored as it was at the last run.")
        for other in self.folder.glob("written.*"):
            if other.suffix in (".xlsx", ".xls", ".ods", ".numbers"):
                print(f"Marks in {other} are not read. Save it as CSV, under the name {path.name}.")
        sheet = Marksheet(path, self.points)  # afresh, as marking may have gone on meanwhile
        marks.mark_all(self.results, sheet)
        sheet.save()
        shutil.copy(path, backup)
        return sheet

    def _note_resubmissions(self) -> None:
        """An override with no version outlives the answer, so say when a notebook has changed."""
        path = self.cache / "first-seen.json"
        first = json.loads(path.read_bytes()) if path.exists() else {}
        for result in self.results:
            if submission := result.student.submission:
                version = placing.version(submission.file.data)
                noted = any(note.startswith("resubmitted") for note in result.notes)
                if first.setdefault(result.student.id, version) != version and not noted:
                    result.remarks.append("resubmitted since it was first graded")
        files.write(path, json.dumps(first).encode())

    def _keep_table_if_it_would_shrink(self) -> None:
        """Grading a late arrival by itself must not pass for the marks of the whole class."""
        last = self.cache / "marks.csv"
        if last.exists():
            rows = list(csv.reader(io.StringIO(last.read_text(encoding="utf-8-sig"))))[1:]
            before = {files.from_text(row[0]) for row in rows if any(row[3:-1])}
            now = [r.student for r in self.results if r.student.files or r.total.value is not None]
            if gone := before - {name for each in now for name in (each.id, *each.aliases)}:
                kept = files.keep(self.folder, "marks-before.csv", last.read_bytes())
                print(
                    f"Graded before, but not among these submissions: {', '.join(sorted(gone))}. "
                    f"Their marks are kept in {kept}. "
                    "To add late work, name the earlier download too."
                )

    def _write_gradebook(self, book: gradebook.Gradebook) -> None:
        done = {r.student.person.ids[0]: r.total.value for r in self.results if r.student.person}
        people = book.roster.people
        totals = {p.row: total for p in people if (total := done.get(p.ids[0])) is not None}
        files.write_table(path := self.folder / "gradebook.csv", book.filled(totals))
        scaled = f", scaled from {book.out_of:g} to {book.out_of * book.scale:g} points"
        new = "the new column" if book.column == len(book.roster.headings) else "the column"
        print(
            f"{path} has the totals of {len(totals)} of {len(people)} students, "
            f"in {new} {book.heading!r}{scaled if book.scale != 1 else ''}."
        )


def _cores() -> int:
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len(usable) or os.cpu_count() or 1
