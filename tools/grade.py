"""Grade a folder of submissions with nbgrader. This runs students' code: see docs/grading.md."""

import argparse
import contextlib
import csv
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import psutil

from lsqlib.display.live import STATIC
from lsqlib.homework import GRADED_ID

from . import course, feedback, submissions
from .feedback import Mark
from .marksheet import Marksheet
from .rebuild import homework
from .submissions import Unusable

CELL_SECONDS, NOTEBOOK_SECONDS = 30, 300


@dataclass
class Result:
    student: str
    notebook: Any = None
    ran: bool = False
    notes: list[str] = field(default_factory=list)
    marks: dict[str, Mark] = field(default_factory=dict)


@dataclass
class Grader:
    solution: Path
    results: Path
    scratch: Path
    cell_seconds: int = CELL_SECONDS
    notebook_seconds: int = NOTEBOOK_SECONDS

    def __post_init__(self) -> None:
        self.template = homework.release(self.solution, self.scratch / "course")
        parts = [cell.metadata.nbgrader for cell in self.template.cells]
        self.points = {part.grade_id: float(part.points) for part in parts if part.grade}

    def run(self, student: str, files: list[Path]) -> Result:
        result = Result(student)
        try:
            handed_in = submissions.read(files)
            result.notebook, lost = submissions.merge(self.template, handed_in)
            if lost:
                result.notes.append(f"answer cells were deleted: {', '.join(lost)}")
            if (stated := submissions.stated_ids(handed_in)) != {student}:
                claim = ", ".join(sorted(stated)) or "blank"
                result.notes.append(f"STUDENT_ID is {claim}, but the data of {student} were used")
            result.notebook, result.ran = self._remembered(student, result.notebook), True
        except Unusable as reason:
            result.notes.append(f"not graded: {reason}")
        else:
            outputs = [o for cell in course.code_cells(result.notebook) for o in cell.outputs]
            if any(output.get("ename") == "CellTimeoutError" for output in outputs):
                result.notes.append(f"a cell was stopped after {self.cell_seconds} s")
        return result

    def _remembered(self, student: str, notebook: Any) -> Any:
        """Run a notebook only if it, the solution or the time allowed has changed."""
        key = [student, homework.digest(notebook), homework.digest(course.read(self.solution))]
        key += [repr([self.points, self.cell_seconds]), *map(_version, notebook.cells)]
        path = self.results / ".cache" / f"{hashlib.sha256(repr(key).encode()).hexdigest()}.ipynb"
        if not path.exists():
            print(f"Running {student}", flush=True)
            nbformat.write(self._autograde(student, notebook), path.with_suffix(".part"))
            path.with_suffix(".part").replace(path)
        return course.read(path)

    def _autograde(self, student: str, notebook: Any) -> Any:
        """Each student gets a course and a process of their own, so a crash harms nobody else."""
        root = Path(tempfile.mkdtemp(dir=self.scratch))
        shutil.copy(self.scratch / "course" / "gradebook.db", root)
        place = Path("student", self.solution.stem, self.solution.name)
        (root / "submitted" / place).parent.mkdir(parents=True)
        nbformat.write(notebook, root / "submitted" / place)
        command = [sys.executable, "-m", "nbgrader", "autograde", self.solution.stem]
        command += [f"--Execute.timeout={self.cell_seconds}", f"--CourseDirectory.root={root}"]
        settings = os.environ | {GRADED_ID: student, STATIC: "1"}
        with (root / "log").open("wb") as log:
            process = subprocess.Popen(command, cwd=root, env=settings, stdout=log, stderr=log)
        try:
            process.wait(self.notebook_seconds)
        except subprocess.TimeoutExpired:
            raise Unusable(f"still running after {self.notebook_seconds} s") from None
        finally:
            _stop(process)
        if process.returncode:
            report = (root / "log").read_text(errors="replace")
            if "DeadKernelError" in report:
                raise Unusable("its code killed the Python kernel")
            errors = re.findall(r"^\s*([\w.]+(?:Error|Kernel)\b.*)", report, re.M)
            raise Unusable(f"nbgrader failed: {(errors or [report[-200:].strip()])[-1]}")
        return course.read(root / "autograded" / place)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End nbgrader and the kernel that it started, which may be ignoring interrupts."""
    if process.poll() is None:
        for child in psutil.Process(process.pid).children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
        process.kill()
        process.wait()


def _version(cell: Any) -> str:
    """Ties a mark to the answer that earned it. The letter stops spreadsheets reading a number."""
    pictures = sorted(cell.get("attachments", {}).items())
    return "v" + hashlib.sha256(repr([cell.source, pictures]).encode()).hexdigest()[:6]


def _mark(result: Result, sheet: Marksheet) -> None:
    """Take nbgrader's mark for each check, and the instructor's wherever there is one."""
    from nbgrader.utils import determine_grade, is_grade, is_solution

    for cell in filter(is_grade, result.notebook.cells):
        part, version = cell.metadata.nbgrader.grade_id, _version(cell)
        mark = result.marks[part] = Mark(None, sheet.points[part])
        rows = sheet.rows(result.student, part)
        current = [row for row in rows if row.version in ("", version)]
        if not is_solution(cell):
            mark.value = determine_grade(cell)[0] if result.ran else None
            verdicts = [o.evalue for o in cell.outputs if o.get("ename") == "_NoMarks"]
            mark.comment = " ".join(verdicts).partition(": ")[2]
        elif not current and submissions.is_blank(cell):
            mark.value, mark.comment = 0, "No answer."
            sheet.add(result.student, part, version, "0", mark.comment)
        elif not current:
            sheet.add(result.student, part, version)
        for row in current:
            if row.mark is not None:
                mark.value, mark.comment = row.mark, row.comment
        if mark.value is None and any(row.mark is not None for row in rows):
            result.notes.append(f"{part} has changed since it was marked")


def _write_marks(folder: Path, results: list[Result], points: dict[str, float]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["student", "total", "out of", *points, "notes"])
    for result in results:
        marks = [result.marks.get(part, Mark(None, most)) for part, most in points.items()]
        total = feedback.total(marks)
        values = [total.value, total.out_of, *(mark.value for mark in marks)]
        numbers = ["" if value is None else f"{value:g}" for value in values]
        writer.writerow([result.student, *numbers, "; ".join(result.notes)])
    path, last = folder / "marks.csv", folder / ".cache" / "marks.csv"
    if path.exists() and not (last.exists() and last.read_bytes() == path.read_bytes()):
        homework.set_aside(path)
    for target in (path, last):
        target.write_bytes(text.getvalue().encode("utf-8-sig"))


def _read_roster(path: Path) -> set[str]:
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    return {line.strip().casefold() for line in lines} - {""}


def grade(
    solution: Path, folder: Path, results: Path, roster: Path | None = None, **limits: int
) -> None:
    """Write marks.csv, written.csv and feedback/ in `results`. Submissions are only read."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder")
    if results.resolve().is_relative_to(folder.resolve()):
        raise ValueError("the results must go outside the folder of submissions")
    found = submissions.find(folder, solution.name)
    expected = _read_roster(roster) if roster else set(found)
    if not found:
        raise ValueError(f"{folder} holds no submissions")
    label = results / ".cache" / "set"
    if label.exists() and label.read_text() != solution.stem:
        raise ValueError(f"{results} holds the results of {label.read_text()}: choose another")
    label.parent.mkdir(parents=True, exist_ok=True)
    label.write_text(solution.stem)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        grader = Grader(solution, results, Path(scratch).resolve(), **limits)
        Marksheet(results / "written.csv", grader.points)  # report a typing slip before the wait
        graded = [grader.run(student, files) for student, files in found.items()]
    graded += [Result(student, notes=["missing: no submission"]) for student in expected - {*found}]
    graded.sort(key=lambda result: result.student)
    sheet = Marksheet(results / "written.csv", grader.points)
    (results / "feedback").mkdir(exist_ok=True)
    for result in graded:
        if result.student not in expected:
            result.notes.append("not on the roster: is the file misnamed?")
        if result.notebook:
            _mark(result, sheet)
            page = feedback.page(result.notebook, result.student, result.marks, result.notes)
            (results / "feedback" / f"{result.student}.html").write_text(page, encoding="utf-8")
        for note in result.notes:
            print(f"{result.student}: {note}")
    _write_marks(results, graded, grader.points)
    for row in sheet.entries:
        if row.mark is not None and not row.used:
            print(f"written.csv, line {row.line}: no {row.part} from {row.student}, so not counted")
    waiting = sum(mark.value is None for result in graded for mark in result.marks.values())
    ran = sum(result.ran for result in graded)
    print(f"Graded {ran} of {len(graded)} students. The marks are in {results / 'marks.csv'}")
    if waiting:
        print(f"Parts still to mark: {waiting}. Fill in {sheet.path}, then run this again.")


def main(arguments: list[str] | None = None) -> None:
    sets = {path.name.partition("_")[0].lstrip("0"): path for path in homework.solutions()}
    parser = argparse.ArgumentParser(prog="python -m tools.grade", description=__doc__)
    parser.add_argument("set", choices=sets, help="the number of the homework set")
    parser.add_argument("submissions", type=Path, help="a folder of ID.ipynb files, or ID folders")
    parser.add_argument("results", type=Path, help="a folder for the marks and feedback")
    parser.add_argument("--roster", type=Path, help="a text file with one student ID to a line")
    parser.add_argument("--cell-seconds", type=int, default=CELL_SECONDS, metavar="N")
    parser.add_argument("--notebook-seconds", type=int, default=NOTEBOOK_SECONDS, metavar="N")
    options = parser.parse_args(arguments)
    limits = {name: getattr(options, name) for name in ("cell_seconds", "notebook_seconds")}
    if min(limits.values()) < 1:
        parser.error("a time limit must be at least 1 second")
    if not homework.has_nbgrader():
        sys.exit(homework.NO_NBGRADER)
    try:
        grade(sets[options.set], options.submissions, options.results, options.roster, **limits)
    except (ValueError, OSError) as problem:
        sys.exit(f"Grading stopped: {problem}")


if __name__ == "__main__":
    main()
