"""Repaint a figure quickly, given only a function that draws it from nothing.

Most of Matplotlib's time goes on making axes, laying them out and drawing their ticks. So the axes
are kept and wiped between drawings, and their picture is reused until limits or labels change.
"""

import io
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image
from threadpoolctl import ThreadpoolController

from . import _axes
from ._lettering import Renderer
from ._style import styled

WIDTH, DPI = 9.0, 100
PIXELS = round(WIDTH * DPI)
_LEGEND_CHARACTERS = 105  # what fits on one line, counting a sample as 7
_BACKGROUNDS = 4  # kept for each figure, at 1 MB each, or 5 MB for a dense screen


class Canvas:
    """A figure of fixed panels that `paint` draws again and again."""

    def __init__(self, rows: int, columns: int, height: float, widths: Sequence[float] | None):
        self._grid = {"nrows": rows, "ncols": columns, "width_ratios": widths}
        self._height = height
        self._reusable = False

    def paint(self, draw: Callable[[Any], Any]) -> Any:
        """Call `draw` with the panels, render them, and return what it returned."""
        reusable, self._reusable = self._reusable, False  # a drawing that fails leaves a mess
        with styled(), _thread_pools().limit(limits=1, user_api="blas"):
            if reusable:
                for ax in self.figure.axes:
                    _axes.wipe(ax, self._tickers)
            else:
                self._start()
            panels = len(self.figure.axes)
            result = draw(self._panels)
            self._survey()
            self._painting = self._render(self._renderer)
        # Added axes (colour bars, twins) and the units of dates or categories cannot be wiped.
        self._reusable = len(self.figure.axes) == panels and not any(
            ax.xaxis.have_units() or ax.yaxis.have_units() or ax.child_axes
            for ax in self.figure.axes
        )
        return result

    def picture(self, pixels: int = PIXELS) -> Image.Image:
        """The last painting, this many pixels wide."""
        if pixels == PIXELS:
            return self._painting.convert("RGB")
        dpi = pixels / WIDTH
        with styled():
            self.figure.set_dpi(dpi)
            try:
                return self._render(Renderer(pixels, round(dpi * self._height), dpi)).convert("RGB")
            finally:
                self.figure.set_dpi(DPI)

    def exact_picture(self, pixels: int) -> Image.Image:
        """The same as Matplotlib itself saves it, which takes several times as long."""
        raw = io.BytesIO()
        with styled():
            self._add_legend()
            self.figure.savefig(raw, format="rgba", dpi=(pixels + 0.01) / WIDTH)
        size = pixels, raw.tell() // (4 * pixels)
        return Image.frombytes("RGB", size, raw.getvalue(), "raw", "RGBX")

    def png(self, pixels: int = PIXELS) -> bytes:
        file = io.BytesIO()
        self.picture(pixels).save(file, "png", compress_level=1)
        return file.getvalue()

    def jpeg(self) -> bytes:
        """Several times quicker to make than a PNG, for while a control moves."""
        file = io.BytesIO()
        self._painting.save(file, "jpeg", quality=85, subsampling=0)
        return file.getvalue()

    def _start(self) -> None:
        self.figure = Figure(figsize=(WIDTH, self._height), dpi=DPI)
        self._renderer = Renderer(*FigureCanvasAgg(self.figure).get_width_height(), DPI)
        self._panels = self.figure.subplots(**self._grid, subplot_kw={"axes_class": _axes.Panel})  # type: ignore[call-overload]
        self._tickers = _axes.tickers_of(self.figure.axes)
        self._backgrounds: dict[Any, Any] = {}
        self._room: list[int] = []
        self._legend_shown: Any = None

    def _survey(self) -> None:
        """Sort what was drawn into a frame and its contents, and make room for a new frame."""
        axes = [ax for ax in self.figure.axes if ax.get_visible()]
        self._entries, automatic = _legend_entries(axes), _axes.untouched(self._tickers)
        self._legend = tuple((label, _look(handle)) for label, handle in self._entries.items())
        self._contents = [artist for ax in axes for artist in _axes.contents(ax)]
        for artist in self._contents:
            artist.set_in_layout(False)
        self._contents += [title for ax in axes for title in _axes.titles(ax)]

        def frame() -> tuple[Any, ...]:
            texts = (text.get_text() for text in self.figure.texts)
            return (self._legend, *texts, *(_axes.frame(ax, automatic) for ax in axes))

        self._frame = frame()
        if (self._frame, DPI) in self._backgrounds:
            return
        room = [size for ax in self.figure.axes for size in _axes.room_needed(ax)]
        room.append(_legend_lines(self._entries))
        if len(room) != len(self._room) or any(a > b for a, b in zip(room, self._room)):
            self._add_legend()
            _lay_out(self.figure)
            self._room, self._backgrounds, self._frame = room, {}, frame()  # ticks may have moved

    def _render(self, renderer: Renderer) -> Image.Image:
        key = self._frame, renderer.dpi
        if (background := self._backgrounds.pop(key, None)) is not None:
            renderer.restore_region(background)
        else:
            self._add_legend()
            for artist in self._contents:
                artist.set_animated(True)  # which leaves it out of the figure's own drawing
            renderer.clear()
            self.figure.draw(renderer)
            background = renderer.copy_from_bbox(renderer.bbox)
        self._backgrounds = dict([*self._backgrounds.items(), (key, background)][-_BACKGROUNDS:])
        for artist in self._contents:
            artist.draw(renderer)
        size = int(renderer.width), int(renderer.height)
        return Image.frombuffer("RGBX", size, renderer.buffer_rgba(), "raw", "RGBX", 0, 1)

    def _add_legend(self) -> None:
        if self._legend == self._legend_shown:
            return
        self.figure.legends.clear()
        if entries := self._entries:
            columns = -(-len(entries) // _legend_lines(entries))
            legend = self.figure.legend(
                entries.values(), entries, loc="outside upper center", ncols=columns
            )
            for sample in legend.legend_handles:
                if sample is not None:
                    sample.set_animated(False)
        self._legend_shown = self._legend


@cache
def _thread_pools() -> ThreadpoolController:
    """Idle BLAS threads spin, which starves the browser of processors just as a frame arrives."""
    return ThreadpoolController()


def _lay_out(figure: Figure) -> None:
    """Set the margins with every panel at full size. A fixed aspect would hide what they need."""
    aspects = {ax: ax.get_aspect() for ax in figure.axes}
    for ax in aspects:
        ax.set_aspect("auto")
    ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.05, wspace=0.04).execute(figure)
    for ax, aspect in aspects.items():
        ax.set_aspect(aspect)


def _legend_entries(axes: list[Axes]) -> dict[str, Artist]:
    """One legend above all the panels never hides data. A panel with its own is left out."""
    entries: dict[str, Artist] = {}
    for ax in axes:
        if ax.get_legend() is None:
            for handle, label in zip(*ax.get_legend_handles_labels()):
                entries.setdefault(label, handle)
    return entries


def _legend_lines(entries: dict[str, Artist]) -> int:
    return -(-sum(len(label) + 7 for label in entries) // _LEGEND_CHARACTERS)


def _look(handle: Artist) -> tuple[str, ...]:
    getters = ("get_color", "get_facecolor", "get_linestyle", "get_marker")
    return tuple(str(getattr(handle, name)()) for name in getters if hasattr(handle, name))
