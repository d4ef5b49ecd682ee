"""One student's feedback page: their notebook as it ran, with marks and without hidden tests."""

import copy
import html
from dataclasses import dataclass
from typing import Any

from nbconvert import HTMLExporter
from nbformat.v4 import new_markdown_cell


@dataclass
class Mark:
    value: float | None  # None until someone has marked it
    out_of: float
    comment: str = ""

    def __str__(self) -> str:
        return "not marked yet" if self.value is None else f"{self.value:g} of {self.out_of:g}"


def total(marks: list[Mark]) -> Mark:
    values = [mark.value for mark in marks if mark.value is not None]
    return Mark(sum(values) if len(values) == len(marks) else None, sum(m.out_of for m in marks))


def page(notebook: Any, student: str, marks: dict[str, Mark], notes: list[str]) -> str:
    notebook = copy.deepcopy(notebook)
    lines = [f"# Feedback for {html.escape(student)}", f"**Total: {total([*marks.values()])}**"]
    lines += [f"Note: {html.escape(note)}." for note in notes]
    rows = [
        f"| [{part}](#{part}) | {mark} | {_inline(mark.comment)} |" for part, mark in marks.items()
    ]
    lines.append("\n".join(["| Part | Marks | Comment |", "|:--|:--|:--|", *rows]))
    cells = [new_markdown_cell("\n\n".join(lines))]
    for cell in notebook.cells:
        cells.append(cell)
        if (part := cell.metadata.get("nbgrader", {}).get("grade_id")) in marks:
            if cell.cell_type == "markdown":
                cell.source = f"**Your answer**\n\n{cell.source}"
            else:
                cell.source = f"# {part}"  # hidden tests stay hidden
            label = f'<a id="{part}"></a>**{part}: {marks[part]}.**'
            cells.append(new_markdown_cell(f"> {label} {_inline(marks[part].comment)}"))
    notebook.cells = cells
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True)
    return str(exporter.from_notebook_node(notebook, {"metadata": {"name": student}})[0])


def _inline(text: str) -> str:
    return " ".join(html.escape(text, quote=False).replace("|", "&#124;").split())
