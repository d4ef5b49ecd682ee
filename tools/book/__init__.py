"""Build the course as a static site and, where Chromium is found, as one PDF. Nothing is run."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .. import browser, course
from . import pdf, sources

PDF = "least-squares.pdf"
_MARK = ".lsqlib-book"


def build_site(folder: Path) -> None:
    """Sphinx counts a broken link as an error, and then `folder` is left as it was."""
    if folder.exists() and not (folder / _MARK).exists() and any(folder.iterdir()):
        sys.exit(f"{folder} holds other files. Name a new or empty folder for the book.")
    with tempfile.TemporaryDirectory() as scratch:
        source, site = Path(scratch) / "source", Path(scratch) / "site"
        sources.gather(source)
        options = ["-q", "-W", "-c", str(Path(__file__).parent), "-d", f"{scratch}/doctrees"]
        if subprocess.run([sys.executable, "-m", "sphinx", *options, source, site]).returncode:
            sys.exit("The book was not built, for the reasons above.")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MARK).touch()
        shutil.copytree(site, folder, dirs_exist_ok=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="start.py book", description=__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", default=course.ROOT / "book", help="by default, book/"
    )
    parser.add_argument("--no-pdf", action="store_true", help="build only the site")
    options = parser.parse_args(arguments)
    folder = options.folder.expanduser().resolve()
    try:
        build_site(folder)
        print(f"The site starts at {folder / 'index.html'}", flush=True)
        if options.no_pdf:
            return
        if not browser.chromium():
            print("For a PDF too, install Chromium or Chrome, or set CHROMIUM to its path.")
            return
        pdf.write(folder, folder / PDF)
    except OSError as error:
        sys.exit(f"Cannot put the book in {folder}: {error.strerror} ({error.filename})")
    print(f"The PDF is {folder / PDF}")
