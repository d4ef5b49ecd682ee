"""Find the course's notebooks, and run one in this process to get at its live figures."""

import contextlib
import io
from pathlib import Path
from typing import Any
from unittest import mock

import nbformat

from lsqlib.command import copies
from lsqlib.display.live import LiveFigure

ROOT = Path(__file__).resolve().parent.parent


def chapters() -> list[Path]:
    return sorted((ROOT / "notebooks").glob("*.ipynb"))


def prefix(path: Path) -> str:
    """A chapter's number or an appendix's letter, such as 03 or A."""
    return path.name.partition("_")[0]


def executed_notebooks() -> list[Path]:
    """The notebooks that store their outputs: chapters, then worked solutions."""
    return chapters() + sorted((ROOT / "notebooks" / "solutions").glob("*.ipynb"))


def read(path: Path) -> Any:
    return nbformat.read(path, as_version=4)


def code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def digest(cells: list[Any]) -> str:
    return copies.digest(cell.source for cell in cells)


def code_digest(notebook: Any) -> str:
    """Stored with the outputs, to tell when a drawing has changed although its numbers have not."""
    return digest(code_cells(notebook))


def live_figures(path: Path) -> dict[str, LiveFigure]:
    """Run the whole notebook and return its figures by name."""
    figures: dict[str, LiveFigure] = {}

    def keep(figure: LiveFigure, details: dict[str, str]) -> None:
        figures[details["name"]] = figure

    namespace = {"__name__": "__main__"}
    with (
        mock.patch.object(LiveFigure, "show", keep),
        contextlib.chdir(path.parent),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        for cell in code_cells(read(path)):
            exec(compile(cell.source, f"{path.name}, cell {cell.id}", "exec"), namespace)
    return figures
