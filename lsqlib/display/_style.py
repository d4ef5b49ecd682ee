"""Matplotlib's settings for the course's figures, which leave the reader's own plots alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib

from .plot import BLUE, GREEN, GREY, ORANGE, PURPLE

STYLE = dict(
    matplotlib.RcParams(
        {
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
    )
)
_SETTINGS = [key for key in matplotlib.rcParams if key != "backend"]
_TURN = threading.RLock()


@contextmanager
def in_turn() -> Iterator[None]:
    """Wait for other threads' figures. A kernel may answer two controls, or run a cell, at once."""
    with _TURN:
        yield


@contextmanager
def styled() -> Iterator[None]:
    """`rc_context(STYLE)`, without the millisecond that it takes to check every setting again."""
    settings = matplotlib.rcParams
    with in_turn():
        before = {key: settings._get(key) for key in _SETTINGS}  # stable, despite the underscores
        try:
            for key, value in STYLE.items():
                settings._set(key, value)
            yield
        finally:
            for key, value in before.items():
                settings._set(key, value)
