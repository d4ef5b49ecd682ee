"""Chapter 8's panel: choose a file, its columns and a model, and see the fit and its code."""

import itertools
import os
import warnings
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from .._canvas import Canvas
from ..controls import Control, _labelled, choice, slider
from ..live import LiveFigure
from ._chooser import FileChooser
from ._recipe import CONSTANT, IMPORTS, POLYNOMIAL, SINUSOID, Columns, Recipe
from ._report import HIGHEST_DEGREE, report, strongest_period

__all__ = ["fit_panel"]
_MODELS = [CONSTANT, POLYNOMIAL, SINUSOID]
_CODE_HEADING = "# To repeat this fit:"


def fit_panel(
    path: str | os.PathLike[str] = "",
    *,
    model: str = POLYNOMIAL,
    name: str = "your-own-data",
    caption: str = "",
    alt: str = "",
) -> None:
    """Show the panel, starting on the file at `path` or else on a simulated sample.

    `model` is "constant", "polynomial" or "trend plus sinusoid". The rest is as in `explore`.
    """
    _Panel(path, model).show({"name": name, "caption": caption, "alt": alt, "source": ""})


class _Panel(LiveFigure):
    def __init__(self, path: str | os.PathLike[str], model: str) -> None:
        self.file = FileChooser(path, self._file_changed)
        self.code = ""
        settings = {key: _menu(key, options) for key, options in _menus(self.file.frame).items()}
        settings |= {
            "model": choice("Model", _MODELS, model),
            "degree": slider("Degree", 1, 0, HIGHEST_DEGREE),
            "period": _labelled(widgets.BoundedFloatText, "Period", 1.0, min=0, max=1e300),
        }
        super().__init__(self._draw, Canvas(1, 3, 3.3, [1.5, 1, 1]), settings)
        self.find_button = widgets.Button(description="Find period")
        self.find_button.on_click(self._find_period)
        self.columns.children = [*self.controls.values(), self.find_button]
        self.view.children = [self.file.view, self.bar, self.image]
        self._enable()

    def repaint(self) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            super().repaint()
        if hasattr(self, "find_button"):
            self._enable()

    def _markup(self, text: str) -> str:
        """Mark the code, so that a slide can leave it out."""
        numbers, heading, code = super()._markup(text).partition(_CODE_HEADING)
        return f'{numbers}<span class="lsqlib-code">{heading}{code}</span>'

    def _enable(self) -> None:
        model = self.controls["model"].value
        idle = {"degree": model == CONSTANT, "period": model != SINUSOID}
        for key, control in self.controls.items():
            control.disabled = bool(self.file.problem) or idle.get(key, False)
        self.find_button.disabled = self.controls["period"].disabled

    def _draw(self, axes: Any, **chosen: Any) -> str:
        self.code = ""
        if self.file.problem:
            return _refuse(axes, f"Cannot read {self.file.name}: {self.file.problem}.")
        notes = self.file.frame.attrs["notes"]
        if words := [name for name, kind in _kinds(self.file.frame).items() if kind == "O"]:
            notes = [*notes, f"These columns hold text: {', '.join(map(repr, words))}."]
        try:
            if not chosen["y"]:
                raise ValueError("no column holds numbers")
            if chosen["model"] == SINUSOID and not chosen["period"]:
                raise ValueError("the period must be above zero")
            recipe = Recipe(self.file.frame, **chosen)
            numbers = report(axes, recipe)
        except ValueError as refusal:
            hint = ". Try another period" * ("linearly dependent" in str(refusal))
            return _refuse(axes, "\n".join([f"Cannot fit: {refusal}{hint}.", *notes]))
        show = "print(curve.coefficients, curve.estimate.stderr)"
        self.code = "\n".join([IMPORTS, self.file.code, *recipe.code(), show])
        return "\n".join([f"{self.file.name}: {numbers}", *notes, "", _CODE_HEADING, self.code])

    def _file_changed(self) -> None:
        self._resetting = True  # one repaint, once every menu is ready
        menus = _menus(self.file.frame)
        same = all(dict(self.controls[key].options) == menus[key] for key in menus)
        if not (same or self.file.problem):  # a corrected copy of a file keeps its choices
            for key, options in menus.items():
                self.settings[key] = _menu(key, options)
                self.controls[key].options = list(options.items())
            self.settings["model"] = choice("Model", _MODELS, POLYNOMIAL)
            for key, control in self.controls.items():
                control.value = self.settings[key].default
        self._resetting = False
        self.repaint()

    def _find_period(self, _button: object) -> None:
        try:
            self.controls["period"].value = strongest_period(Recipe(self.file.frame, **self.values))
        except ValueError:
            self.repaint()  # which says what is wrong


def _refuse(axes: Any, message: str) -> str:
    for ax in axes:
        for artist in [*ax.lines, *ax.collections]:
            artist.remove()
        ax.set_axis_off()
    axes[1].text(
        0.5, 0.5, "No fit: see the message below.", ha="center", transform=axes[1].transAxes
    )
    return message


def _kinds(frame: pd.DataFrame) -> dict[str, str]:
    return {name: dtype.kind for name, dtype in frame.dtypes.items()}


def _menus(frame: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The choices for t, y and sigma, each starting with the likeliest."""
    kinds = {name: kind for name, kind in _kinds(frame).items() if frame[name].count()}
    numbers = [name for name, kind in kinds.items() if kind in "fiu"]
    times: list[Columns] = [
        (a, b) for a, b in itertools.pairwise(kinds) if kinds[a] + kinds[b] == "Mm"
    ]
    times += [(name,) for name, kind in kinds.items() if kind in "Mm"]
    position = len(times) + (len(numbers) if times or len(numbers) > 1 else 0)
    times += [(name,) for name in numbers]
    times.insert(position, ())

    def unlikely(name: str) -> tuple[bool, bool]:
        """Neither t itself nor an evenly rising column, such as a second clock, is the likely y."""
        steps = np.diff(frame[name].to_numpy(float)[:50])
        return name in times[0], len(steps) > 1 and bool(np.allclose(steps, steps[0], 0.02, 0))

    return {
        "t": {" + ".join(columns) or "(row number)": columns for columns in times},
        "y": {n: n for n in sorted(numbers, key=unlikely)} or {"(none)": ""},
        "sigma": {"(estimate the noise)": ""} | {name: name for name in numbers},
    }


def _menu(label: str, options: dict[str, Any]) -> Control:
    return choice(label.replace("sigma", "σ"), options)
