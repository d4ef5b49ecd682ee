"""What the notebooks show: one plot vocabulary, live figures and result tables."""

from . import plot
from .controls import choice, new_noise, slider, toggle
from .live import explore
from .text import rounded, table

__all__ = ["choice", "explore", "new_noise", "plot", "rounded", "slider", "table", "toggle"]
