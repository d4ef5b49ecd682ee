"""Turn a plain drawing function and its controls into a live figure."""

import base64
import html
import os
import time
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from .. import _catch_up
from . import _settings
from ._canvas import PIXELS, Canvas
from ._handles import Points
from ._picture import Picture
from ._still import still_png
from ._style import in_turn
from .building import NOT_BUILT, BuildIt
from .controls import Control

# Set while outputs are stored: a stored widget would open as "model not found".
STATIC = "LSQLIB_STATIC"
_VIEW = "application/vnd.jupyter.widget-view+json"
_FEWEST_PIXELS, _MOST_PIXELS = 200, 4000  # across a picture at rest
_SLOW_SECONDS = 0.5  # a figure that took this long says that it is working next time
_FOR_SCREEN_READERS = (
    ' <span style="position: absolute; width: 1px; height: 1px; overflow: hidden">'
    "The picture: {}</span>"
)
_HOW_TO_DRAG = '<b style="color: #D55E00">◯</b> Drag a ring, or click it and use the arrow keys.'
Drawing = Callable[..., str | None]


def explore(
    draw: Drawing,
    /,
    *,
    panels: int | tuple[int, int] = 1,
    height: float = 3.4,
    widths: Sequence[float] | None = None,
    name: str = "",
    caption: str = "",
    alt: str = "",
    source: str = "",
    **settings: Any,
) -> None:
    """Show `draw(axes, **settings)`, and draw it again whenever a control moves.

    draw      draws on one Axes, or on an array of them, and may return numbers as text to print
              beneath. Whatever it labels goes into one legend above the panels.
    panels    how many side by side, or (rows, columns); `widths` are their relative widths
    height    in inches
    settings  controls (`slider`, `choice`, `toggle`, `new_noise`, `stepper`, `drag`), or
              constants. A `BuildIt` among them redraws the figure whenever it is checked.

    `caption` is Markdown, `alt` describes the picture to those who cannot see it, `source` names
    the textbook example that it reproduces, and `name` is its file name in the gallery.

    The figure keeps the notebook's variables as they are now, so later cells cannot disturb it.

    >>> from lsqlib.display import slider
    >>> def line(ax, slope):
    ...     ax.plot([0, 2], [0, 2 * slope])
    ...     return f"it ends at {2 * slope}"
    >>> explore(line, slope=slider("Slope", 3, 0, 5))  # doctest: +ELLIPSIS
    {...it ends at 6...}
    """
    if _catch_up.running:
        return
    rows, columns = (1, panels) if isinstance(panels, int) else panels
    figure = LiveFigure(draw, Canvas(rows, columns, height, widths), settings)
    name = name or getattr(draw, "__name__", "figure").replace("_", "-")
    figure.show({"name": name, "caption": caption, "alt": alt, "source": source})


class LiveFigure:
    """A picture, its controls and the numbers beneath it, kept in step."""

    def __init__(self, draw: Drawing, canvas: Canvas, settings: dict[str, Any]) -> None:
        self.draw, self.canvas, self.settings = _with_own_globals(draw), canvas, settings
        built = {key: s.build() for key, s in settings.items() if isinstance(s, Control)}
        self.controls = {key: holder for key, (holder, _) in built.items()}
        self._points = [held for held in self.controls.values() if isinstance(held, Points)]
        self.image = Picture()
        self.image.on_msg(self._asked)
        self.readout = widgets.HTML()
        self.reset_button = widgets.Button(description="Reset")
        self.reset_button.on_click(lambda _: self.reset())
        shown = [view for _, view in built.values() if view is not None]
        if self._points:
            shown.append(widgets.HTML(_HOW_TO_DRAG))
        self.columns = widgets.Box(shown).add_class("lsqlib-controls")
        self.bar = widgets.HBox([self.columns, self.reset_button]).add_class("lsqlib-bar")
        self.view = widgets.VBox([self.bar, self.image]).add_class("lsqlib-figure")
        self.text = ""
        self.error: Exception | None = None
        self._resetting = self._slow = False
        for control in self.controls.values():
            control.observe(self._moved, "value")
        self._tasks = [task for task in settings.values() if isinstance(task, BuildIt)]
        for task in self._tasks:
            task.watch(self.repaint)
        self.repaint()

    @property
    def values(self) -> dict[str, Any]:
        return self.settings | {
            key: control.value.copy() if isinstance(control, Points) else control.value
            for key, control in self.controls.items()
        }

    def points_are_in_reach(self) -> bool:
        return all(points.are_within(self._panels) for points in self._points)

    def _moved(self, _change: object) -> None:
        if not self._resetting:
            self.repaint()

    @in_turn()
    def _asked(self, _picture: Picture, request: dict[str, Any], _buffers: object) -> None:
        if "move" in request:
            move = request["move"]
            handles = [(p, i) for p in self._points for i in range(p.value.size // 2)]
            points, index = handles[move["handle"]]
            try:
                points.move(self._panels, index, move["to"], move["by"])
            finally:
                self.image.send("moved")
        elif "show" in request:
            try:
                self.go_to(request["show"])
            except ValueError as error:
                self._print(f"That link does not fit this figure: {error}", failed=True)
        elif not self.error:
            self.sharpen(min(max(request["sharpen"], _FEWEST_PIXELS), _MOST_PIXELS))

    @in_turn()
    def sharpen(self, pixels: int) -> None:
        self.image.value = self.canvas.png(pixels)

    def _draw_with_rings(self, axes: Any) -> Any:
        text = self.draw(axes, **self.values)
        for points in self._points:
            points.draw_rings(self.canvas.figure.axes)
        lines = [text, *(task.status for task in self._tasks)]
        return "\n".join(line for line in lines if isinstance(line, str))

    @in_turn()
    def repaint(self) -> None:
        self.image.working, began = self._slow, time.monotonic()
        try:
            text = self.canvas.paint(self._draw_with_rings)
            self._panels = self.canvas.figure.axes
            with self.image.hold_sync():
                self.image.value = self.canvas.jpeg()
                self.image.handles = [h for p in self._points for h in p.handles(self._panels)]
            self.text, self.error = text, None
        except Exception as error:  # raised inside a widget's callback, it would go unseen
            self.text = f"This figure could not be drawn. {type(error).__name__}: {error}"
            self.error = error
        self.image.working, self._slow = False, time.monotonic() - began > _SLOW_SECONDS
        # Rings must stay within reach, to be dragged back from where the drawing failed.
        self.image.layout.visibility = "hidden" if self.error and not self._points else None
        self._print(self.text, failed=bool(self.error))

    def _print(self, text: str, failed: bool) -> None:
        colour = "var(--jp-error-color1, #B00020)" if failed else "inherit"
        self.readout.value = (
            f'<pre style="margin: 0; line-height: 1.35; white-space: pre-wrap; color: {colour}; '
            f'font-family: var(--jp-code-font-family, monospace)">{self._markup(text)}</pre>'
        )

    def _markup(self, text: str) -> str:
        """Mark the invitation to build, so that a slide can leave it out."""
        invitation = html.escape(NOT_BUILT)
        marked = f'<span class="lsqlib-unbuilt">{invitation}</span>'
        return html.escape(text).replace(invitation, marked)

    def reset(self) -> None:
        self.go_to("")

    @in_turn()
    def go_to(self, setting: str) -> None:
        """Take the controls to a setting such as "R=4&seed=2", and the rest to their defaults."""
        values = _settings.read(setting, {key: self.settings[key] for key in self.controls})
        self._resetting = True
        for key, control in self.controls.items():
            control.value = values[key]
        self._resetting = False
        self.repaint()

    def show(self, details: dict[str, str]) -> None:
        """Display each part in a live and a stored version. Jupyter picks the best that it has."""
        static = bool(os.environ.get(STATIC))
        if self.error and (static or not self.controls):
            raise self.error
        picture: dict[str, Any] = {"text/plain": f"<figure: {details['name']}>"}
        numbers: dict[str, Any] = {"text/plain": self.text}
        if not self.error:
            names = [self.settings[key].summary for key in self.controls]
            picture["image/png"] = base64.b64encode(still_png(self.canvas, names)).decode()
        self.image.alt = details["alt"]
        if self.controls and not static:
            for bundle, widget in ((picture, self.view), (numbers, self.readout)):
                bundle[_VIEW] = {
                    "version_major": 2,
                    "version_minor": 0,
                    "model_id": widget.model_id,
                }
        as_image = {"alt": details["alt"], "width": PIXELS}
        display(picture, metadata={"lsqlib": details, "image/png": as_image}, raw=True)
        display(numbers, raw=True)
        cited = f" *({details['source']}.)*" if details["source"] else ""
        # JupyterLab gives a still picture no alt text, so the caption speaks for it.
        spoken = _FOR_SCREEN_READERS.format(html.escape(details["alt"])) if details["alt"] else ""
        if caption := details["caption"] + cited + spoken:
            display({"text/markdown": caption, "text/plain": "<caption>"}, raw=True)


def _with_own_globals(draw: Drawing) -> Drawing:
    """Give a notebook's function, and those that it calls, a copy of the notebook's variables."""
    if not isinstance(draw, FunctionType) or draw.__module__ != "__main__":
        return draw
    notebook, own = draw.__globals__, dict(draw.__globals__)

    def rebound(function: FunctionType) -> FunctionType:
        copy = FunctionType(
            function.__code__, own, function.__name__, function.__defaults__, function.__closure__
        )
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    for key, value in notebook.items():
        if isinstance(value, FunctionType) and value.__globals__ is notebook:
            own[key] = rebound(value)
    return rebound(draw)
