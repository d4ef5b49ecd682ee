"""Repaint a figure quickly, given only a function that draws it from nothing.

Most of Matplotlib's time goes on making axes, laying them out and drawing their ticks. So the axes
are kept and wiped between drawings, and their picture is reused until limits or labels change.
"""

import io
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from PIL import Image

from .plot import BLUE, GREEN, GREY, ORANGE, PURPLE

WIDTH, DPI = 9.0, 100
_LEGEND_CHARACTERS = 105  # what fits on one line, counting a sample as 7
_STYLE: dict[Any, Any] = {
    "font.size": 11.5,
    "axes.titlesize": 12,
    "axes.titley": 1.0,  # a fixed height spares a search for one at every repaint
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, PURPLE, GREY]})",
    "grid.color": "#E8E8E8",
    "figure.facecolor": "white",
    "savefig.bbox": "standard",
    "savefig.facecolor": "auto",
    "savefig.transparent": False,
    "legend.frameon": False,
    "legend.fontsize": 11,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
}


class Canvas:
    """A figure of fixed panels that `paint` draws again and again."""

    def __init__(self, rows: int, columns: int, height: float, widths: Sequence[float] | None):
        self._grid = {"nrows": rows, "ncols": columns, "width_ratios": widths}
        self._height = height
        self._reusable = False

    def paint(self, draw: Callable[[Any], Any]) -> Any:
        """Call `draw` with the panels, render them, and return what it returned."""
        reusable, self._reusable = self._reusable, False  # a drawing that fails leaves a mess
        with matplotlib.rc_context(_STYLE):
            if reusable:
                for ax in self.figure.axes:
                    _wipe(ax)
            else:
                self._start()
            panels = len(self.figure.axes)
            result = draw(self._axes)
            self._render()
        size, rgba = self._agg.get_width_height(), self._agg.buffer_rgba()
        self._painting = Image.frombytes("RGB", size, rgba, "raw", "RGBX")
        # Added axes (colour bars, twins) and the units of dates or categories cannot be wiped.
        self._reusable = len(self.figure.axes) == panels and not any(
            ax.xaxis.have_units() or ax.yaxis.have_units() or ax.child_axes
            for ax in self.figure.axes
        )
        return result

    def picture(self, pixels: int | None = None) -> Image.Image:
        """The last painting. At any width but its own it is rendered afresh, which is slow."""
        if pixels in (None, self._painting.width):
            return self._painting
        raw = io.BytesIO()
        with matplotlib.rc_context(_STYLE):
            self.figure.savefig(raw, format="rgba", dpi=(pixels + 0.01) / WIDTH)
        size = pixels, raw.tell() // (4 * pixels)
        return Image.frombytes("RGB", size, raw.getvalue(), "raw", "RGBX")

    def png(self, pixels: int | None = None) -> bytes:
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
        self._agg = FigureCanvasAgg(self.figure)
        self._axes = self.figure.subplots(**self._grid)  # type: ignore[call-overload]
        self._frame: list[Any] | None = None
        self._room: list[int] = []

    def _render(self) -> None:
        axes = [ax for ax in self.figure.axes if ax.get_visible()]
        entries = _legend_entries(axes)
        contents = [artist for ax in axes for artist in _contents(ax)]
        frames = [_frame(ax) for ax in axes]
        legend = [(label, _look(handle)) for label, handle in entries.items()]
        frame = [frames, [text.get_text() for text in self.figure.texts], legend]
        if frame == self._frame:
            self._agg.restore_region(self._background)
        else:
            for artist in contents:
                artist.set_in_layout(False)
                artist.set_animated(True)
            self._draw_frame(axes, entries)
            self._frame = [[_frame(ax) for ax in axes], *frame[1:]]  # a new layout can move ticks
        for artist in [*contents, *(title for ax in axes for title in _titles(ax))]:
            self.figure.draw_artist(artist)

    def _draw_frame(self, axes: list[Axes], entries: dict[str, Artist]) -> None:
        self.figure.legends.clear()
        lines = -(-sum(len(label) + 7 for label in entries) // _LEGEND_CHARACTERS)
        if entries:
            legend = self.figure.legend(
                entries.values(),
                entries,
                loc="outside upper center",
                ncols=-(-len(entries) // lines),
            )
            for sample in legend.legend_handles:
                if sample is not None:
                    sample.set_animated(False)
        room = [lines, *(size for ax in self.figure.axes for size in _room_needed(ax))]
        if len(room) != len(self._room) or any(a > b for a, b in zip(room, self._room)):
            _lay_out(self.figure)
            self._room = room
        for ax in axes:
            for title in _titles(ax):
                title.set_animated(True)
        self._agg.draw()
        self._background = self._agg.copy_from_bbox(self.figure.bbox)


def _lay_out(figure: Figure) -> None:
    """Set the margins with every panel at full size. A fixed aspect would hide what they need."""
    aspects = {ax: ax.get_aspect() for ax in figure.axes}
    for ax in aspects:
        ax.set_aspect("auto")
    ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.05, wspace=0.04).execute(figure)
    for ax, aspect in aspects.items():
        ax.set_aspect(aspect)


def _contents(ax: Axes) -> list[Artist]:
    """What the drawing function added, from the back to the front."""
    added: set[Artist | None] = {
        *ax.lines,
        *ax.collections,
        *ax.patches,
        *ax.texts,
        *ax.images,
        *ax.artists,
    }
    added |= {*ax.tables, ax.get_legend()}
    return sorted((a for a in ax.get_children() if a in added), key=lambda a: a.get_zorder())


def _titles(ax: Axes) -> list[Text]:
    return [a for a in ax.get_children() if isinstance(a, Text) and a not in ax.texts]


def _wipe(ax: Axes) -> None:
    for artist in _contents(ax):
        artist.remove()
    ax.containers.clear()
    ax.relim()
    ax.set_prop_cycle(None)
    ax.set_xscale("linear")  # this resets the ticks too
    ax.set_yscale("linear")
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)
    ax.set_aspect("auto")
    ax.set_axis_on()
    ax.set_visible(True)
    for text in [ax.xaxis.label, ax.yaxis.label, *_titles(ax)]:
        text.set_text("")


def _legend_entries(axes: list[Axes]) -> dict[str, Artist]:
    """One legend above all the panels never hides data. A panel with its own is left out."""
    entries: dict[str, Artist] = {}
    for ax in axes:
        if ax.get_legend() is None:
            for handle, label in zip(*ax.get_legend_handles_labels()):
                entries.setdefault(label, handle)
    return entries


def _look(handle: Artist) -> list[str]:
    getters = ("get_color", "get_facecolor", "get_linestyle", "get_marker")
    return [str(getattr(handle, name)()) for name in getters if hasattr(handle, name)]


def _ticks(axis: Any) -> dict[float, str]:
    places = axis.get_majorticklocs()
    return dict(zip(places, axis.get_major_formatter().format_ticks(places)))


def _frame(ax: Axes) -> list[Any]:
    """Everything that decides how the empty panel looks."""
    ax.minorticks_off()
    ax.apply_aspect()
    return [
        ax,
        ax.axison,
        ax.get_aspect(),
        ax.viewLim.bounds,
        [title.get_text().count("\n") + bool(title.get_text()) for title in _titles(ax)],
        *((a.get_scale(), a.get_label_text(), _ticks(a)) for a in (ax.xaxis, ax.yaxis)),
    ]


def _room_needed(ax: Axes) -> list[int]:
    """Rough sizes of the text round a panel. The layout is redone only when one of them grows."""
    texts = [ax.xaxis.label, ax.yaxis.label, *_titles(ax)]
    return [
        ax.get_visible(),
        not ax.get_visible(),
        max(map(len, _ticks(ax.yaxis).values()), default=0) if ax.axison else 0,
        *(len(text.get_text().splitlines()) for text in texts),
    ]
