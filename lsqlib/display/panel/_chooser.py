"""Let the reader upload a file or name one, and keep the table or the reason for refusing it."""

import itertools
import os
import re
import warnings
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...tables import read_table
from ._options import Options

SAMPLE = "store_room.csv"
UPLOADS = Path("uploads")  # beside the notebook


class FileChooser:
    """After each change either `frame` and the `code` that reads it are set, or `problem` is."""

    def __init__(self, path: str | os.PathLike[str], changed: Callable[[], None]) -> None:
        self.upload = widgets.FileUpload(description="Upload", layout={"width": "135px"})
        self.path = widgets.Text(
            os.fspath(path),
            description="or path",
            placeholder="up to 200 MB",
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "340px", "margin": "2px 8px"},
        )
        self.options = Options(self._refresh)
        self.unfold = widgets.ToggleButton(description="Options", layout={"width": "auto"})
        self.unfold.observe(self._fold, "value")
        self._fold()
        top = widgets.Box([self.upload, self.path, self.unfold], layout={"flex_flow": "row wrap"})
        self.view = widgets.VBox([top, self.options.form])
        self._changed = changed
        self._unsaved: tuple[str, bytes] | None = None  # an upload that has not been read yet
        self._quiet = False
        self.upload.observe(self._uploaded, "value")
        self.path.observe(self._named, "value")
        self._read()

    def _uploaded(self, _change: object) -> None:
        if value := self.upload.value:
            if isinstance(value, dict):  # ipywidgets 7, which also makes the value read-only
                name, file = next(iter(value.items()))
            else:
                name, file = value[0]["name"], value[0]
            self._unsaved = name, bytes(file["content"])
            # Otherwise choosing the same file again would change nothing.
            self.upload.set_trait("value", type(value)())
            self._show_path("")
            self.options.fill({})  # they settled another file's doubts, not this one's
            self._refresh()

    def _named(self, _change: object) -> None:
        if not self._quiet:
            self._unsaved = None
            self.options.fill({})
            self._refresh()

    def _fold(self, _change: object = None) -> None:
        self.options.form.layout.display = None if self.unfold.value else "none"

    def _show_path(self, text: str) -> None:
        self._quiet = True
        self.path.value = text
        self._quiet = False

    def _refresh(self) -> None:
        self.upload.description = "Reading…"
        try:
            self._read()
            self._changed()
        finally:
            self.upload.description = "Upload"

    def _read(self) -> None:
        self.frame, self.code, self.problem = pd.DataFrame(), "", ""
        path = self.path.value.strip().strip("\"'")  # Windows copies a path with quotation marks
        self.name = self._unsaved[0] if self._unsaved else path or SAMPLE
        try:
            options: dict[str, Any] = self.options.values | {"strict": False}
            source = path or str(files("lsqlib.datasets") / SAMPLE)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                frame = read_table(self._unsaved[1] if self._unsaved else source, **options)
            self.cautions = [
                n for n in frame.attrs["notes"] if n in {str(w.message) for w in caught}
            ]
            if not frame.attrs["unread"]:
                del options["strict"]
            if self._unsaved:
                path, self._unsaved = _keep(*self._unsaved).as_posix(), None
                self.name = path
                self._show_path(path)
        except FileNotFoundError:
            self.problem = f"there is no such file. Paths start from {Path.cwd()}"
        except (ValueError, OSError) as error:
            self.problem = str(error)
        else:
            where = repr(path) if path else f"files('lsqlib.datasets') / {SAMPLE!r}"
            arguments = "".join(f", {key}={value!r}" for key, value in options.items())
            self.frame = frame
            self.code = "from importlib.resources import files\n" * (not path)
            self.code += f"\nframe = lsq.read_table({where}{arguments})"


def _keep(name: str, content: bytes) -> Path:
    """Save an upload, so that code can read it tomorrow. No other file is ever overwritten."""
    UPLOADS.mkdir(exist_ok=True)
    plain = Path(re.sub(r"""[\\/:*?"'<>|\x00-\x1f]""", "_", name).strip(". ") or "data")
    numbered = (f"{plain.stem}-{copy}{plain.suffix}" for copy in itertools.count(2))
    paths = (UPLOADS / candidate for candidate in itertools.chain([plain.name], numbered))
    path = next(p for p in paths if not p.exists() or (p.is_file() and p.read_bytes() == content))
    if not path.exists():
        with path.open("xb") as file:
            file.write(content)
    return path
