"""Tell what a drawing added to a panel from the frame round it, and wipe the panel for the next."""

from copy import copy
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Text

Tickers = dict[Axis, tuple[Any, Any]]  # the locator and formatter that each axis had when new


class Panel(Axes):
    def set(self, **settings: Any) -> Any:
        """Spare Matplotlib the search for limits that are about to be replaced."""
        for name, scaling in (("xlim", self.set_autoscalex_on), ("ylim", self.set_autoscaley_on)):
            if isinstance(settings.get(name), tuple) and None not in settings[name]:
                scaling(False)
        return super().set(**settings)


def tickers_of(panels: list[Axes]) -> Tickers:
    return {
        axis: (copy(axis.get_major_locator()), copy(axis.get_major_formatter()))
        for ax in panels
        for axis in (ax.xaxis, ax.yaxis)
    }


def wipe(ax: Axes, new: Tickers) -> None:
    """Make the panel as good as new, which is far quicker than making a new one."""
    for artist in contents(ax):
        artist.remove()
    ax.containers.clear()
    ax.relim()
    ax.set_prop_cycle(None)
    ax.set_autoscale_on(False)  # or each step below would first scale the empty panel
    for axis, set_scale in ((ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)):
        if axis.get_scale() != "linear":
            set_scale("linear")
        axis.set_major_locator(copy(new[axis][0]))
        axis.set_major_formatter(copy(new[axis][1]))
        axis.isDefault_majloc = axis.isDefault_majfmt = True
    ax.viewLim.set_points(np.array([[0.0, 0.0], [1.0, 1.0]]))
    ax.set_autoscale_on(True)
    ax.set_aspect("auto")
    ax.set_axis_on()
    ax.set_visible(True)
    for text in [ax.xaxis.label, ax.yaxis.label, *titles(ax)]:
        text.set_text("")


def contents(ax: Axes) -> list[Artist]:
    """What the drawing function added, from the back to the front."""
    frame = {*ax.spines.values(), ax.xaxis, ax.yaxis, ax.patch, *titles(ax), *ax.child_axes}
    return sorted((a for a in ax.get_children() if a not in frame), key=lambda a: a.get_zorder())


def titles(ax: Axes) -> list[Text]:
    added = set(ax.texts)
    return [a for a in ax.get_children() if isinstance(a, Text) and a not in added]


def untouched(new: Tickers) -> set[Axis]:
    """The axes whose ticks the drawing left alone, so that they follow from the limits."""

    def same(a: Any, b: Any) -> bool:
        return type(a) is type(b) and all(vars(b).get(k) is v for k, v in vars(a).items())

    return {
        axis
        for axis, (locator, formatter) in new.items()
        if same(axis.get_major_locator(), locator) and same(axis.get_major_formatter(), formatter)
    }


def frame(ax: Axes, automatic: set[Axis]) -> tuple[Any, ...]:
    """Everything that decides how the empty panel looks."""
    ax.minorticks_off()
    ax.apply_aspect()
    return (
        ax.axison,
        ax.get_aspect(),
        ax.viewLim.bounds,
        *(title.get_text().count("\n") + bool(title.get_text()) for title in titles(ax)),
        *(
            (axis, axis.get_scale(), axis.get_label_text(), axis in automatic or _ticks(axis))
            for axis in (ax.xaxis, ax.yaxis)
        ),
    )


def room_needed(ax: Axes) -> list[int]:
    """Rough sizes of the text round a panel. The layout is redone only when one of them grows."""
    texts = [ax.xaxis.label, ax.yaxis.label, *titles(ax)]
    return [
        ax.get_visible(),
        not ax.get_visible(),
        max((len(label) for _, label in _ticks(ax.yaxis)), default=0) if ax.axison else 0,
        *(len(text.get_text().splitlines()) for text in texts),
    ]


def _ticks(axis: Any) -> tuple[tuple[float, str], ...]:
    places = axis.get_majorticklocs()
    return tuple(zip(places, axis.get_major_formatter().format_ticks(places)))
