"""The `lsqlib` command: copy the course into a folder, and open JupyterLab there."""

import argparse
import os
import sys
from pathlib import Path

from .. import __version__
from . import copies


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="lsqlib",
        description="Copy the course into a folder, and open JupyterLab there. Without --update, "
        "notebooks that are already in the folder are never changed.",
        epilog="Any further arguments go to JupyterLab.",
        allow_abbrev=False,
    )
    parser.add_argument("folder", type=Path, help="where your notebooks go; made if missing")
    parser.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    parser.add_argument(
        "--update",
        action="store_true",
        help="bring in newer notebooks, keeping any that you edited as NAME-mine.ipynb",
    )
    parser.add_argument("--version", action="version", version=f"lsqlib {__version__}")
    options, for_jupyter = parser.parse_known_args(arguments)
    if options.copy_only and for_jupyter:
        parser.error(f"unrecognised arguments: {' '.join(for_jupyter)}")
    folder = options.folder.expanduser().resolve()
    try:
        _prepare(folder, options.update)
    except OSError as error:
        sys.exit(f"Cannot put the course in {folder}: {error.strerror} ({error.filename})")
    if options.copy_only:
        return

    from .lab import open_lab  # slow to import

    os.chdir(folder)
    open_lab("00_start_here.ipynb", for_jupyter)


def _prepare(folder: Path, update: bool) -> None:
    added, outdated = copies.fill(folder), copies.outdated(folder)
    updated = outdated if update else []
    for name in updated:
        kept = copies.update(folder, name)
        print(f"Updated {name}." + (f" Your edited copy is now {kept.name}." if kept else ""))
    left = len(copies.notebooks()) - len(added) - len(updated)
    print(f"{folder}: added {len(added)} notebooks, and left {left} as they were.")
    if outdated and not update:
        print(
            "\nThe course has newer editions of these notebooks:",
            *(f"    {name}" for name in outdated),
            "To bring them in, start again with --update. It keeps any that you have edited.\n",
            sep="\n",
        )
    sys.stdout.flush()
