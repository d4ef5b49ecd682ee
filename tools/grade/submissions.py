"""Read a student's notebook, and recognise the template's cells in it, by name or by their text."""

import difflib
import itertools
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..rebuild.homework import TEXT_STUB, layout
from . import statements
from .download import File, tidy
from .edition import Edition, Slot


class Unusable(Exception):
    """A submission that cannot be graded. The message says why."""


@dataclass(eq=False)
class Cell:
    is_code: bool
    source: str
    attachments: dict[str, dict[str, str]] = field(default_factory=dict)
    origin: str = ""  # the name that its metadata or id gives it
    locked: bool = False
    slot: Slot | None = None  # None for a cell that the student added


@dataclass
class Submission:
    file: File
    cells: list[Cell]
    digest: str  # of the template that it was made from, if it still says
    edition: Edition
    by_text: bool  # whether a problem had to be recognised by its text

    @property
    def stated_id(self) -> str:
        code = "\n".join(cell.source for cell in self.cells if cell.is_code)
        values = re.findall(r"^\s*STUDENT_ID\s*=(?!=)([^#\n]*)", code, re.M)
        stated = [tidy(value.strip().strip("\"'"))[:100] for value in values]
        return next(filter(None, reversed(stated)), "")

    @property
    def untouched(self) -> bool:
        """Whether this is the template, with at most an ID typed in."""
        return all(
            cell.slot.kind not in ("code", "written")
            or not cell.slot.problem
            or same(cell.source, cell.slot.handed_out)
            if cell.slot
            else not cell.source.strip()
            for cell in self.cells
        )


def same(one: str, other: str) -> bool:
    return one.split() == other.split()


def lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def read(file: File, editions: list[Edition]) -> Submission:
    try:
        notebook = json.loads(file.data)
        cells = [_plain(cell) for cell in notebook["cells"]]
        digest = str((notebook.get("metadata") or {}).get("lsqlib", {}).get("template_digest", ""))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Unusable(f"{file.name} is corrupt, or is not a notebook") from None
    present = {line for cell in cells for line in lines(cell.source)}

    def likeness(edition: Edition) -> tuple[bool, int]:
        shown = (slot.handed_out for slot in edition.slots if slot.kind != "check")
        wanted = {line for text in shown for line in lines(text)}
        return edition.digest == digest, -len(wanted ^ present)

    edition = max(editions, key=likeness)
    waiting = dict(edition.named)
    for cell in cells:
        cell.slot = waiting.pop(cell.origin, None)
    named = {cell.slot.problem for cell in cells if cell.slot}
    _recognise_given(cells, waiting)
    _recognise_answers(cells, waiting, edition)
    problems = {cell.slot.problem for cell in cells if cell.slot} - {""}
    if not problems:
        raise Unusable(f"{file.name} has none of this set's problems: is it another set?")
    return Submission(file, cells, digest, edition, by_text=bool(problems - named))


def choose(found: list[Submission], name: str) -> tuple[Submission, str]:
    """The one to grade among a student's notebooks, and a note if there was a choice."""
    worked = [each for each in found if not each.untouched] or found[:1]
    distinct = {repr([(c.source, c.attachments) for c in each.cells]): each for each in worked}
    if len(distinct) == 1:
        return worked[-1], ""
    copies = [
        re.fullmatch(r"(.*?)(?:-(\d\d?)| ?\((\d+)\))?\.ipynb", e.file.name, re.I) for e in worked
    ]
    numbered = len({copy and copy[1] for copy in copies}) == 1
    ranks = [
        (
            *each.file.order,
            each.file.name == name,
            int(copy[2] or copy[3] or 0) if numbered and copy else 0,
        )
        for each, copy in zip(worked, copies)
    ]
    names = [each.file.name for each in worked]
    if ranks.count(max(ranks)) > 1:
        raise Unusable(f"more than one notebook, and no telling which is last: {', '.join(names)}")
    best = ranks.index(max(ranks))
    others = ", ".join(names[:best] + names[best + 1 :])
    return worked[best], f"resubmitted: {names[best]} was graded, and not {others}"


def _plain(cell: dict[str, Any]) -> Cell:
    role = (cell.get("metadata") or {}).get("nbgrader") or {}
    attachments = {
        str(name): {str(kind): _text(data) for kind, data in sorted(bundle.items())}
        for name, bundle in (cell.get("attachments") or {}).items()
    }
    origin = str(role.get("grade_id") or cell.get("id") or "")
    is_code = cell["cell_type"] == "code"
    return Cell(is_code, _text(cell["source"]), attachments, origin, bool(role.get("locked")))


def _text(value: Iterable[str]) -> str:
    """JSON can hold half of a character, which could not be written out again."""
    return "".join(value).encode(errors="replace").decode()


def _recognise_given(cells: list[Cell], waiting: dict[str, Slot]) -> None:
    for slot in [slot for slot in waiting.values() if slot.kind != "written"]:
        if slot.kind != "code" or not slot.problem:
            free = [c for c in cells if not c.slot and c.is_code == (slot.kind != "text")]
            best = max(free, key=lambda cell: _resemblance(cell.source, slot), default=None)
            if best and _resemblance(best.source, slot) >= 0.7:
                best.slot = waiting.pop(slot.name)


def _resemblance(source: str, slot: Slot) -> float:
    if slot.kind == "check" and slot.problem in layout.CHECK.findall(source):
        return 1
    if slot.kind == "code":
        return bool(re.search(r"^STUDENT_ID\s*=", source, re.M))
    if slot.kind != "text":
        own = lines(slot.handed_out)
        return len(set(own) & set(lines(source))) / max(len(set(own)), 1)
    heading = layout.HEADING.findall(slot.handed_out)[:1]
    if heading != layout.HEADING.findall(source)[:1]:
        return 0
    words = difflib.SequenceMatcher(None, source.split()[:2000], slot.handed_out.split(), False)
    titled = lines(source)[:1] == lines(slot.handed_out)[:1]
    return words.ratio() + 0.7 * (bool(heading) or titled)


def _recognise_answers(cells: list[Cell], waiting: dict[str, Slot], edition: Edition) -> None:
    """An answer is code that defines what its problem asks for, or text in the prompt's place."""
    before = {slot.name: above for above, slot in itertools.pairwise(edition.slots)}
    last = edition.slots[0]
    for cell in cells:
        if cell.slot:
            last = cell.slot
            continue
        for slot in [slot for slot in waiting.values() if slot.problem == last.problem != ""]:
            if cell.is_code and slot.kind == "code":
                asked = statements.asked_for(slot.handed_out)
                fits = any(statements.mentions(cell.source, name) for name in asked)
            else:
                fits = not cell.is_code and slot.kind == "written" and not cell.locked
                fits = fits and (TEXT_STUB in cell.source or last is before[slot.name])
            if fits:
                cell.slot = last = waiting.pop(slot.name)
                break
