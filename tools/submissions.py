"""Find the students' notebooks, and put each into a shape that nbgrader can be trusted with."""

import copy
import json
import re
from pathlib import Path
from typing import Any

import nbformat

from .rebuild.homework import TEXT_STUB


class Unusable(Exception):
    """A submission that cannot be graded. The message says why."""


def find(folder: Path, name: str) -> dict[str, list[Path]]:
    """The files of each student, handed in as ID.ipynb or in a folder called ID."""
    found: dict[str, list[Path]] = {}
    for entry in sorted(folder.iterdir()):
        if entry.name.startswith(".") or entry.name == "__MACOSX":
            continue
        if entry.is_dir():
            student = entry.name
            files = [entry / name] if (entry / name).exists() else sorted(entry.glob("*.ipynb"))
        else:
            student, files = entry.stem, [entry]
        found.setdefault(student.strip().casefold(), []).extend(files)
    return found


def read(files: list[Path]) -> Any:
    notebooks = [path for path in files if path.suffix.lower() == ".ipynb"]
    names = ", ".join(path.name for path in notebooks or files)
    if not notebooks:
        raise Unusable(f"no .ipynb file, only {names}" if names else "no notebook in the folder")
    if len(notebooks) > 1:
        raise Unusable(f"more than one notebook: {names}")
    try:
        cells = json.loads(notebooks[0].read_bytes())["cells"]
        return nbformat.v4.new_notebook(cells=[_plain(cell) for cell in cells])
    except (OSError, ValueError, LookupError, TypeError, AttributeError, nbformat.ValidationError):
        raise Unusable(f"{names} is corrupt, or is not a notebook") from None


def _plain(cell: dict[str, Any]) -> Any:
    """Only what the student wrote, and the name of the template's cell that it came from."""
    if cell["cell_type"] == "code":
        plain = nbformat.v4.new_code_cell("".join(cell["source"]))
    else:
        pictures = nbformat.from_dict(cell.get("attachments") or {})
        plain = nbformat.v4.new_markdown_cell("".join(cell["source"]), attachments=pictures)
    name = cell.get("metadata", {}).get("nbgrader", {}).get("grade_id", cell.get("id"))
    plain.metadata["origin"] = str(name)
    return plain


def stated_ids(notebook: Any) -> set[str]:
    """Every ID that the notebook gives itself."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    values = re.findall(r"^\s*STUDENT_ID\s*=([^#\n]*)", code, re.M)
    return {value.strip().strip("\"'").strip().casefold() for value in values} - {""}


def merge(template: Any, notebook: Any) -> tuple[Any, list[str]]:
    """The template, filled in with the student's answers and the cells that they added.

    Checks that were edited, moved or deleted are thereby restored. Also returns the names of the
    answer cells that the student's notebook lacks.
    """
    merged = copy.deepcopy(template)
    waiting = {cell.metadata.nbgrader.grade_id: cell for cell in merged.cells}
    added: dict[str, list[Any]] = {cell.id: [] for cell in merged.cells}
    last = merged.cells[0]
    for cell in notebook.cells:
        if own := waiting.pop(cell.metadata.origin, None):
            last = own
            if own.metadata.nbgrader.solution:
                own.source = ""
                _extend(own, cell)
        elif cell.cell_type == last.cell_type == "markdown" and last.metadata.nbgrader.solution:
            _extend(last, cell)  # a written answer that runs on into further cells
        else:
            added[last.id].append(cell)
    # Every set has a cell for the ID, so that one alone does not show which set this is.
    if all(name in waiting for name in _answer_cells(template) if name != "student-id"):
        raise Unusable("it has none of this set's answer cells: is it another set?")
    merged.cells = [each for cell in merged.cells for each in (cell, *added[cell.id])]
    return merged, [name for name in _answer_cells(template) if name in waiting]


def is_blank(cell: Any) -> bool:
    return not cell.source.replace(TEXT_STUB, "").strip()


def _answer_cells(notebook: Any) -> list[str]:
    return [c.metadata.nbgrader.grade_id for c in notebook.cells if c.metadata.nbgrader.solution]


def _extend(answer: Any, cell: Any) -> None:
    answer.source = f"{answer.source}\n\n{cell.source}".strip("\n")
    if answer.cell_type == "markdown" and cell.get("attachments"):
        answer["attachments"] = answer.get("attachments", {}) | cell.attachments
