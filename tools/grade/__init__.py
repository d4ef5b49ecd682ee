"""Grade a class's homework. This runs students' code: see docs/grading.md."""

import argparse
import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path

from ..rebuild import homework
from .kernel import CELL_SECONDS, NOTEBOOK_SECONDS

NOT_INSTALLED = (
    'Grading needs more packages. Install them with: python -m pip install -e ".[teach]"'
)


def is_installed() -> bool:
    return all(importlib.util.find_spec(name) for name in ("math_core", "nh3"))


def grade(
    solution: Path,
    folder: Path | Sequence[Path],
    results: Path,
    roster: Path | None = None,
    *,
    cell_seconds: int = CELL_SECONDS,
    notebook_seconds: int = NOTEBOOK_SECONDS,
    jobs: int | None = None,
    column: str | None = None,
) -> None:
    """Write the marks and pages in `results`. `folder` is one or more folders or zips."""
    from .session import Session  # needs the packages that `main` asks for

    sources = [folder] if isinstance(folder, Path) else list(folder)
    session = Session(solution, sources, results, roster, column)
    session.run((cell_seconds, notebook_seconds), jobs)
    session.report()


def main(arguments: list[str] | None = None) -> None:
    sets = {path.name.partition("_")[0].lstrip("0"): path for path in homework.solutions()}
    parser = argparse.ArgumentParser(prog="python -m tools.grade", description=__doc__)
    add = parser.add_argument
    add("set", help=f"the set's number ({', '.join(sets)}), or the path of its solution notebook")
    add("submissions", type=Path, nargs="+", help="a zip or a folder, then any that came later")
    add("results", type=Path, help="a folder for the marks and feedback")
    add("--roster", type=Path, metavar="FILE", help="a list of IDs, or the LMS's gradebook export")
    add("--column", metavar="HEADING", help="the gradebook's column for this set")
    add("--jobs", type=int, metavar="N", help="notebooks to run at once; by default, one to a core")
    add("--cell-seconds", type=int, default=CELL_SECONDS, metavar="N")
    add("--notebook-seconds", type=int, default=NOTEBOOK_SECONDS, metavar="N")
    options = vars(parser.parse_intermixed_args(arguments))
    chosen = options.pop("set")
    solution = sets.get(chosen.lstrip("0"), Path(chosen))
    if not (solution.suffix == ".ipynb" and solution.is_file()):
        parser.error(f"there is no set {chosen}. Choose from {', '.join(sets)}")
    if min(options["cell_seconds"], options["notebook_seconds"]) < 1:
        parser.error("a time limit must be at least 1 second")
    if options["jobs"] is not None and options["jobs"] < 1:
        parser.error("--jobs must be at least 1")
    if not is_installed():
        sys.exit(NOT_INSTALLED)
    try:
        grade(solution, options.pop("submissions"), **options)
    except PermissionError as problem:
        sys.exit(f"Grading stopped: {problem}. If a spreadsheet has that file open, close it.")
    except (ValueError, OSError) as problem:
        sys.exit(f"Grading stopped: {problem}")
    except KeyboardInterrupt:
        sys.exit("\nGrading was interrupted. Run the same command to carry on from here.")
