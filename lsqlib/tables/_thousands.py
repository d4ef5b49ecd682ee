"""Decide whether pandas may drop thousands separators, which it does wherever it finds them.

Left to itself it would read 1.5 as 15. Checking the whole file here is far quicker than reading
every cell as text.
"""

import re

import numpy as np

from ._numbers import Numbers


def safe_thousands(body: bytes, sep: str, decimal: str, samples: list[Numbers]) -> str | None:
    """The separator seen in cells like 1.234,5, if it groups digits in threes wherever it is."""
    shapes = "\n".join(shape for s in samples for shape in s.kinds if shape not in s.words)
    found = re.search(rf"\d([ '.,])\d{{3}}[{decimal}]\d|\d([ '])\d", shapes)
    if not found or sep == " ":
        return None
    thousands = found[1] or found[2]
    text = np.frombuffer(b"\n" * 4 + body + b"\n" * 4, np.uint8)
    places = np.flatnonzero(text == ord(thousands))
    if thousands == sep:  # only those between quotation marks are inside a number
        places = places[np.searchsorted(np.flatnonzero(text == ord('"')), places) % 2 == 1]
    near = {i: text[places + i] for i in range(-4, 5) if i}
    digit = {i: (codes >= ord("0")) & (codes <= ord("9")) for i, codes in near.items()}
    three_follow = digit[1] & digit[2] & digit[3] & ~digit[4] & (near[4] | 32 != ord("e"))
    leading = np.where(digit[-2], np.where(digit[-3], near[-3], near[-2]), near[-1])
    full = digit[-1] & digit[-2] & digit[-3]
    first_group = digit[-1] & ~(full & digit[-4]) & (leading != ord("0"))
    later_group = full & (near[-4] == ord(thousands))
    return thousands if (three_follow & (first_group | later_group)).all() else None
