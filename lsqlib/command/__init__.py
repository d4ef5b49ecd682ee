"""The `lsqlib` command: copy the course into a folder, and open JupyterLab there."""

import argparse
import os
import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the notebooks inside the package. A checkout has them beside it.
_COURSE = _PACKAGE / "course" if (_PACKAGE / "course").is_dir() else _PACKAGE.parent / "notebooks"


def _copy_course(folder: Path) -> tuple[int, int]:
    """Add the chapters and homework that `folder` lacks. Returns how many were added and kept."""
    originals = sorted([*_COURSE.glob("*.ipynb"), *_COURSE.glob("homework/*.ipynb")])
    added = 0
    for original in originals:
        copy, content = folder / original.relative_to(_COURSE), original.read_bytes()
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            file = copy.open("xb")  # fails if anything is there, so nothing is ever overwritten
        except FileExistsError:
            continue
        try:
            with file:
                file.write(content)
        except BaseException:
            copy.unlink()  # or the next run would keep half a notebook as the student's work
            raise
        added += 1
    return added, len(originals) - added


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="lsqlib",
        description="Copy the course into a folder, and open JupyterLab there. Notebooks that are "
        "already in the folder are never changed: for a fresh copy of one, rename it first.",
        epilog="Any further arguments go to JupyterLab.",
        allow_abbrev=False,
    )
    parser.add_argument("folder", type=Path, help="where your notebooks go; made if missing")
    parser.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    options, for_jupyter = parser.parse_known_args(arguments)
    if options.copy_only and for_jupyter:
        parser.error(f"unrecognised arguments: {' '.join(for_jupyter)}")
    folder = options.folder.expanduser().resolve()
    try:
        added, kept = _copy_course(folder)
    except OSError as error:
        sys.exit(f"Cannot put the course in {folder}: {error.strerror} ({error.filename})")
    print(f"{folder}: added {added} notebooks, and left {kept} as they were.", flush=True)
    if options.copy_only:
        return

    from .._lab import open_lab  # slow to import

    os.chdir(folder)
    open_lab("00_start_here.ipynb", for_jupyter)
