"""A student's folder of notebooks: fill it, see what is out of date, and bring that up to date.

Each notebook carries the digest of its cells as they were published. That names its edition, and
shows whether it has been edited since. Running and saving it is not editing.
"""

import hashlib
import itertools
import json
import shutil
from collections.abc import Iterable
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the notebooks inside the package. A checkout has them beside it.
COURSE = _PACKAGE / "course" if (_PACKAGE / "course").is_dir() else _PACKAGE.parent / "notebooks"
REPLACED = ".replaced"
# The chapters of version 0.1 did not carry their digests.
_UNSTAMPED = {
    "1fc87a7ef45ad7b5",
    "e4b7aa93ba13f237",
    "cf4585cc660c9c41",
    "5912546e490da94d",
    "8fb7e54eff4cddec",
    "536a582f1a7e0732",
    "18f77812fb28fa63",
    "95cdfd006c428a5a",
    "5012d5b08eb3f670",
}


def digest(sources: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(sources).encode()).hexdigest()[:16]


def notebooks() -> list[Path]:
    """The chapters and the homework, as paths within the course."""
    found = [*COURSE.glob("*.ipynb"), *COURSE.glob("homework/*.ipynb")]
    return sorted(path.relative_to(COURSE) for path in found)


def fill(folder: Path) -> list[Path]:
    """Add the notebooks that `folder` lacks, and return them. Nothing is overwritten."""
    if not folder.exists():
        for name in _files_beside_notebooks():
            _copy(COURSE / name, folder / name)
    return [name for name in notebooks() if _copy(COURSE / name, folder / name)]


def outdated(folder: Path) -> list[Path]:
    """The notebooks in `folder` that come from another edition than the course's."""

    def differs(name: Path) -> bool:
        (edition, now), current = _digests(folder / name), _digests(COURSE / name)[0]
        return current is not None and current not in (edition, now)

    return [name for name in notebooks() if differs(name)]


def update(folder: Path, name: Path) -> Path | None:
    """Bring in the course's notebook. If the old one had been edited, return its new name."""
    copy = folder / name
    edition, now = _digests(copy)
    edited = now is None or (now != edition and now not in _UNSTAMPED)
    # Even an unedited one may hold outputs or slide settings that somebody wants back.
    place = copy.with_stem(f"{copy.stem}-mine") if edited else folder / REPLACED / name
    place.parent.mkdir(parents=True, exist_ok=True)
    numbered = (place.with_stem(f"{place.stem}-{n}") for n in itertools.count(2))
    kept = copy.rename(next(p for p in itertools.chain([place], numbered) if not p.exists()))
    try:
        _copy(COURSE / name, copy)
    except BaseException:
        kept.rename(copy)
        raise
    return kept if edited else None


def _digests(path: Path) -> tuple[str | None, str | None]:
    """The digest that a notebook was published with, and the one that it has now."""
    try:
        notebook = json.loads(path.read_bytes())
        sources = ["".join(cell["source"]) for cell in notebook["cells"]]
        stamps = notebook["metadata"].get("lsqlib", {})
        edition = stamps.get("edition") or stamps.get("template_digest")
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None, None
    while sources and not sources[-1]:  # Shift+Enter on the last cell adds an empty one
        sources.pop()
    return edition, digest(sources)


def _files_beside_notebooks() -> list[Path]:
    """Data that a student has saved in a checkout, which their notebooks there may read."""
    names = (path.relative_to(COURSE) for path in COURSE.rglob("*") if path.is_file())
    return [
        name
        for name in set(names) - set(notebooks())
        if not any(
            part.startswith(".") or part in ("solutions", "__pycache__") for part in name.parts
        )
    ]


def _copy(original: Path, copy: Path) -> bool:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = copy.open("xb")  # fails if anything is there, so nothing is ever overwritten
    except FileExistsError:
        return False
    try:
        with file, original.open("rb") as source:
            shutil.copyfileobj(source, file)
    except BaseException:
        copy.unlink()  # or the next run would keep half a notebook as the student's work
        raise
    return True
