"""Turn what the checks said, and what the instructor entered, into each student's marks."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from . import files, placing
from .kernel import Outputs, Run
from .marksheet import Entry, Marksheet
from .placing import Answer, Work
from .students import Student

NO_ANSWER = "No answer."
_NEEDS = ("ModuleNotFoundError", "FileNotFoundError")


@dataclass
class Mark:
    value: float | None  # None until someone has marked it
    out_of: float
    comment: str = ""  # the instructor's
    verdict: str = ""  # the check's

    def __str__(self) -> str:
        return "not marked yet" if self.value is None else f"{self.value:g} of {self.out_of:g}"


@dataclass
class Result:
    student: Student
    work: Work | None = None
    ran: bool = False
    marks: dict[str, Mark] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)  # about the marking, for the instructor

    @property
    def notes(self) -> list[str]:
        return [*self.student.notes, *(self.work.notes if self.work else []), *self.remarks]

    @property
    def total(self) -> Mark:
        values = [mark.value for mark in self.marks.values() if mark.value is not None]
        out_of = sum(mark.out_of for mark in self.marks.values())
        return Mark(sum(values) if len(values) == len(self.marks) else None, out_of)

    def take(self, work: Work, run: Run) -> None:
        for step, outputs in zip([s for s in work.steps if s.code is not None], run.outputs):
            step.outputs = outputs
        self.ran = not run.failure
        if run.failure:
            cell = [step.cell for step in work.steps if step.code is not None][len(run.outputs)]
            where = cell.slot.name if cell.slot else "an added cell"
            work.notes.append(f"not graded: {run.failure}, in {where}")
        elif run.stopped:
            work.notes.append(f"a cell was stopped after {run.limits[0]} s")
        lacking = [o["evalue"] for cell in run.outputs for o in cell if o.get("ename") in _NEEDS]
        lacking += re.findall(r"ModuleNotFoundError: (No module named '[\w.]+')", str(run.outputs))
        if lacking:
            work.notes.append(f"its code needs something that is not here: {lacking[0][:100]}")


def mark_all(results: list[Result], sheet: Marksheet) -> None:
    """Fill in every result's marks, and add a row to the sheet for each that needs a person."""
    names = [
        {each for name in {r.student.id, *r.student.aliases} for each in sheet.spellings(name)}
        for r in results
    ]
    claims, ids = Counter(name for own in names for name in own), {r.student.id for r in results}
    for result, own in zip(results, names):
        own -= ids - {result.student.id}
        for part, most in sheet.points.items():
            # Under a name that two students answer to, only the answer's version shows whose it is.
            rows = [
                row
                for row in sheet.rows(own, part)
                if row.version or claims[row.student] == 1 or row.student == result.student.id
            ]
            result.marks[part] = mark = Mark(None, most)
            if not result.work:
                _enter(mark, [row for row in rows if not row.version])
            elif part in result.work.answers:
                _mark_written(result, result.work, part, rows, sheet)
            else:
                _mark_check(result, result.work, part, rows, sheet)


def table(results: list[Result], points: dict[str, float]) -> bytes:
    rows = [["student", "total", "out of", *points, "notes"]]
    for result in results:
        values = [
            result.total.value,
            result.total.out_of,
            *(m.value for m in result.marks.values()),
        ]
        numbers = ["" if value is None else f"{value:g}" for value in values]
        notes = files.as_text("; ".join(result.notes))
        rows.append([files.as_text(result.student.id), *numbers, notes])
    return files.as_csv(rows).encode("utf-8-sig")


def _enter(mark: Mark, rows: Iterable[Entry]) -> None:
    for row in rows:
        row.used = True
        mark.comment = row.comment or ("" if row.mark is not None else mark.comment)
        mark.value = mark.value if row.mark is None else row.mark


def _mark_check(result: Result, work: Work, part: str, rows: list[Entry], sheet: Marksheet) -> None:
    mark, problem = result.marks[part], work.edition.named[part].problem
    steps = [step for step in work.steps if step.cell.slot and step.cell.slot.name == part]
    doubt = work.doubts.get(part)
    if result.ran:
        mark.value, mark.verdict = _score(steps[0].outputs, mark.out_of)
        if work.edition.first and mark.value < mark.out_of:
            mark.value = 0
            mark.verdict = re.sub(r" So far, \S+ of \S+ points\.", "", mark.verdict)
        if mark.value == mark.out_of:
            doubt = None
        if result.student.shares_data and part in work.edition.personal_checks():
            doubt = "its data belong to an ID that two students gave"
        mark.value = None if doubt else mark.value
    version = placing.version([problem, [step.code for step in work.steps if not _given(step)]])
    current = [row for row in rows if row.version in ("", version)]
    if mark.value is None and not current:
        sheet.add(result.student.id, part, version)
    _enter(mark, current)
    _retire(result, part, rows)
    if doubt and mark.value is None:
        result.remarks.append(f"{part} is left for you to mark: {doubt}")


def _given(step: placing.Step) -> bool:
    return bool(step.cell.slot and step.cell.slot.kind != "code")


def _score(outputs: Outputs, out_of: float) -> tuple[float, str]:
    """nbgrader's rule: an error earns nothing, a number earns itself, and otherwise all."""
    said = "\n".join(o.get("text") or o.get("evalue", "") for o in outputs)
    verdict = [*re.findall(r"^Problem \w+: (.*(?:\n  .*)*)", said, re.M)[-1:], ""][0]
    if any(output["type"] == "error" or output.get("name") == "stderr" for output in outputs):
        return 0, verdict or said.strip()[-300:]
    for output in outputs:
        text = output["data"].get("text/plain", "") if output["type"] == "execute_result" else ""
        if re.fullmatch(r"\d+(\.\d+)?", text):
            return min(float(text), out_of), verdict
    return out_of, ""


def _mark_written(
    result: Result, work: Work, part: str, rows: list[Entry], sheet: Marksheet
) -> None:
    mark, answer = result.marks[part], work.answers[part]
    doubt = work.doubts.get(part) if answer.blank else None
    current = [row for row in rows if row.version in ("", answer.version)]
    if not current and answer.blank and not doubt:
        mark.value, mark.comment = 0, NO_ANSWER
        sheet.add(result.student.id, part, answer.version, "0", NO_ANSWER)
    elif not current:
        sheet.add(result.student.id, part, answer.version)
    _enter(mark, current)
    if mark.value is None and (earlier := _marked_in_part(answer, rows)):
        _enter(mark, earlier)
        result.remarks.append(f"{part} was marked when only part of it was shown: look again")
    if doubt and mark.value is None:
        result.remarks.append(f"{part} is left for you to mark: {doubt}")
    elif doubt and (mark.value, mark.comment) == (0, NO_ANSWER):
        result.remarks.append(f"{part} has 0 for no answer, so look again: {doubt}")
    _retire(result, part, rows)


def _marked_in_part(answer: Answer, rows: list[Entry]) -> list[Entry]:
    """A person's marks for this answer, less text above the prompt or a picture that was hidden."""
    same = [row for row in rows if row.version == answer.plain_version and row.mark is not None]
    return [row for row in same if (row.mark, row.comment) != (0, NO_ANSWER)]


def _retire(result: Result, part: str, rows: list[Entry]) -> None:
    """Marks for earlier versions stay in the file without counting."""
    stale = [row for row in rows if row.mark is not None and not row.used]
    if stale and (result.marks[part].value is None or part.endswith("-check")):
        result.remarks.append(f"{part} has changed since it was marked")
    for row in stale:
        row.used = True
