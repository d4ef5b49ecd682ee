"""Draw each piece of text once, and from then on copy its pixels.

Setting text is the slowest part of rendering a figure, and most text is the same in every frame.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties

_PARSER = RendererAgg(1, 1, 72).mathtext_parser  # it remembers formulas, so one serves every sheet


class Renderer(RendererAgg):
    """Puts text at whole pixels, so that the copy serves wherever the text has moved to."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return _extent(s, prop.copy(), ismath, self.dpi)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        pixels, left, bottom = _stamp(s, prop.copy(), ismath, self.dpi, angle, gc.get_rgb())
        opaque = self.new_gc()  # the stamp holds the text's transparency already
        opaque.copy_properties(gc)
        opaque.set_alpha(1.0)
        self.draw_image(opaque, round(x) + left, round(int(self.height) - y) + bottom, pixels)


@lru_cache(maxsize=1024)
def _extent(text: str, font: FontProperties, ismath: Any, dpi: float) -> tuple[float, float, float]:
    return _sheet(1, 1, dpi).get_text_width_height_descent(text, font, ismath)


@lru_cache(maxsize=512)
def _stamp(
    text: str, font: FontProperties, ismath: Any, dpi: float, angle: float, colour: Any
) -> tuple[np.ndarray, int, int]:
    """The text's pixels from the bottom row up, and their corner as seen from its origin."""
    width, height, _ = _extent(text, font, ismath, dpi)
    end = width * np.exp(1j * np.radians(angle))
    margin = max(height, font.get_size_in_points() * dpi / 72) + 2
    left, bottom = int(min(end.real, 0) - margin), int(min(end.imag, 0) - margin)
    sheet = _sheet(int(abs(end.real) + 2 * margin), int(abs(end.imag) + 2 * margin), dpi)
    pen = sheet.new_gc()
    pen.set_foreground(colour)
    sheet.draw_text(pen, -left, sheet.height + bottom, text, font, angle, ismath)
    return np.asarray(sheet.buffer_rgba())[::-1].copy(), left, bottom


def _sheet(width: int, height: int, dpi: float) -> RendererAgg:
    sheet = RendererAgg(width, height, dpi)
    sheet.mathtext_parser = _PARSER
    return sheet
