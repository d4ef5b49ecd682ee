"""Convert a column of dates or times whose format is known, faster than cell by cell.

pandas is quick only with ISO dates. Stamps that differ only in their digits can be converted all at
once. Anything irregular or invalid is left to pandas.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The range of each strptime code. The first value stands in for a field that is absent.
_FIELDS = {"Y": (1900, 2200), "m": (1, 12), "d": (1, 31), "H": (0, 23), "M": (0, 59), "S": (0, 59)}
# The fewest and most digits that each may have.
_WIDTHS = dict.fromkeys("mdH", (1, 2)) | {"Y": (4, 4), "M": (2, 2), "S": (2, 2), "f": (1, 6)}
_DIGITS = b"0123456789"
_ISO = re.compile(r"%Y([-/.])%m\1%d(?:[ T]%H[^,]*)?")


def to_stamps(cells: pd.Series, spelling: str, *, utc: bool = False) -> pd.Series:
    """As `pd.to_datetime`, with NaT for a cell that does not fit the format `spelling`."""
    if _ISO.fullmatch(spelling):
        return pd.to_datetime(cells, format=spelling, errors="coerce", utc=utc)
    if (stamps := regular_stamps(cells, spelling)) is not None:
        return stamps
    which, distinct = cells.factorize()  # a clock in whole seconds repeats itself every day
    parsed = pd.to_datetime(distinct, format=spelling, errors="coerce", utc=utc)
    return pd.Series(parsed[which], cells.index)


def regular_stamps(cells: pd.Series, spelling: str) -> pd.Series | None:
    """The stamps, if every cell is valid and differs from the first only in its digits."""
    codes = re.findall("%(.)", spelling)
    if len(codes) != len(re.findall("[0-9]+", cells.iloc[0])) or not set(codes) <= set(_WIDTHS):
        return None
    first = pd.to_datetime(cells.iloc[:1], format=spelling, errors="coerce")
    if first.hasnans or (found := _read_fields(cells, codes)) is None:
        return None
    field = {code: np.array([low]) for code, (low, _) in _FIELDS.items()} | {"f": np.array([0])}
    field |= found
    if any(field[c].min() < low or field[c].max() > high for c, (low, high) in _FIELDS.items()):
        return None

    month = (12 * (field["Y"] - 1970) + field["m"] - 1).astype("datetime64[M]")
    day = month + (field["d"] - 1).astype("timedelta64[D]")
    if (day >= month + np.timedelta64(1, "M")).any():  # as on 30 February
        return None
    seconds = (3600 * field["H"] + 60 * field["M"] + field["S"]).astype("timedelta64[s]")
    stamps = day + seconds + field["f"].astype("timedelta64[us]")
    return pd.Series(stamps.astype(first.dtype), cells.index)


def _read_fields(cells: pd.Series, codes: list[str]) -> dict[str, NDArray[np.int32]] | None:
    """The number in each field of each cell, if they all have the first cell's punctuation."""
    text = "\n".join([*cells.tolist(), ""]).encode()
    punctuation = f"{cells.iloc[0]}\n".encode().translate(None, _DIGITS)
    if text.translate(None, _DIGITS) != punctuation * len(cells):
        return None
    digits = np.frombuffer(text, np.uint8) - np.uint8(ord("0"))  # other bytes wrap round past 9
    ends = np.flatnonzero(digits > 9).astype(np.int32).reshape(len(cells), -1)
    widths = np.diff(ends.ravel(), prepend=np.int32(-1)).reshape(ends.shape) - 1
    filled = widths[0] > 0
    if widths[:, ~filled].any():
        return None

    fields = {}
    for code, end, width in zip(codes, ends.T[filled], widths.T[filled]):
        fewest, most = _WIDTHS[code]
        if width.min() < fewest or width.max() > most:
            return None
        number = np.zeros(len(cells), np.int32)
        for back in range(width.max(), 0, -1):
            number = 10 * number + digits[end - back] * (back <= width)
        fields[code] = number * 10 ** (6 - width) if code == "f" else number
    return fields
