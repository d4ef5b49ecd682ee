"""The still picture that a notebook stores, for readers who have not run it."""

import io
from collections.abc import Sequence

from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from ._canvas import PIXELS, Canvas

DENSITY = 1.5  # with 256 colours, this is about as small as a full-colour picture of density 1
_INVITATION = "▶ Still picture. Run it for these controls:"


def still_png(canvas: Canvas, controls: Sequence[str]) -> bytes:
    """The canvas, under a strip that names its controls where they would stand."""
    picture = canvas.exact_picture(round(DENSITY * PIXELS))
    if controls:
        picture = _under_strip(picture, list(dict.fromkeys(controls)))
    small = picture.quantize(256, Image.Quantize.FASTOCTREE)
    # The commonest colour is the paper, which averaging with its neighbours has left off-white.
    palette, paper = small.getpalette() or [], small.histogram().index(max(small.histogram()))
    if min(palette[3 * paper : 3 * paper + 3]) > 245:
        palette[3 * paper : 3 * paper + 3] = 255, 255, 255
        small.putpalette(palette)
    file = io.BytesIO()
    small.save(file, "png")
    return file.getvalue()


def _under_strip(picture: Image.Image, controls: list[str]) -> Image.Image:
    font = ImageFont.truetype(str(findfont("DejaVu Sans")), round(12 * DENSITY))
    margin, line_height = round(5 * DENSITY), round(16 * DENSITY)
    lines = [_INVITATION]
    for control in controls:
        longer = f"{lines[-1]}    [{control}]"
        if font.getlength(longer) < picture.width - 2 * margin:
            lines[-1] = longer
        else:
            lines.append(f"[{control}]")
    height = len(lines) * line_height + 2 * margin
    page = Image.new("RGB", (picture.width, picture.height + height), "#E9EEF2")
    page.paste(picture, (0, height))
    for number, line in enumerate(lines):
        ImageDraw.Draw(page).text((margin, margin + number * line_height), line, "#3C4650", font)
    return page
