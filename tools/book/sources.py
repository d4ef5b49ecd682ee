"""Lay the README, the notebooks and the manual out for Sphinx, where their links expect them."""

import re
import shutil
from pathlib import Path

import nbformat

from .. import course

_SPOKEN = re.compile(r' <span style="position: absolute.*?</span>', re.S)


def parts() -> dict[str, list[Path]]:
    """The book's pages in order, as paths within the project."""
    readme = (course.ROOT / "README.md").read_text(encoding="utf-8")
    listed = re.findall(r"\]\((docs/[\w-]+\.md)\) \|", readme)
    found = {
        "Chapters": course.chapters(),
        "Homework": sorted(course.ROOT.glob("notebooks/homework/*.ipynb")),
        "Manual": [course.ROOT / name for name in [*listed, "figures/README.md"]],
    }
    return {part: [p.relative_to(course.ROOT) for p in paths] for part, paths in found.items()}


def gather(folder: Path) -> None:
    for name in ("docs", "figures"):
        shutil.copytree(course.ROOT / name, folder / name)
    index = (course.ROOT / "README.md").read_text(encoding="utf-8")
    for part, paths in parts().items():
        names = "\n".join(path.with_suffix("").as_posix() for path in paths)
        index += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n{names}\n```\n"
        for path in paths:
            if path.suffix == ".ipynb":
                _copy_for_reading(course.ROOT / path, folder / path)
    (folder / "index.md").write_text(index, encoding="utf-8")


def _copy_for_reading(original: Path, copy: Path) -> None:
    notebook = course.read(original)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":  # Jupyter's anchors keep their capitals, and Sphinx's not
            cell.source = re.sub(r"#[\w-]+\)", lambda anchor: anchor[0].lower(), cell.source)
    for cell in course.code_cells(notebook):
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata["tags"] = ["hide-input"]
        if "your-turn" in cell.metadata.get("tags", []):
            cell.outputs = []  # it says to run the cell
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                cell.metadata["mystnb"] = {"image": {"alt": output.metadata["lsqlib"]["alt"]}}
                del output.metadata["image/png"]
            if "text/markdown" in data:  # here the picture has its own alt text
                data["text/markdown"] = _SPOKEN.sub("", data["text/markdown"])
    copy.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, copy)
