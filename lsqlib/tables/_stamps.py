"""Convert a column of dates or times whose format is known, faster than cell by cell.

pandas is quick only with ISO dates. An instrument writes each field in the same place in every row,
so its stamps can be converted all at once. Anything irregular or invalid is left to pandas.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The range of each strptime code. The first value stands in for a field that is absent.
_FIELDS = {"Y": (1900, 2200), "m": (1, 12), "d": (1, 31), "H": (0, 23), "M": (0, 59), "S": (0, 59)}


def to_stamps(cells: pd.Series, spelling: str, *, utc: bool = False) -> pd.Series:
    """As `pd.to_datetime`, with NaT for a cell that does not fit the format `spelling`."""
    if (stamps := aligned_stamps(cells, spelling)) is not None:
        return stamps
    which, distinct = cells.factorize()  # a clock in whole seconds repeats itself every day
    parsed = pd.to_datetime(distinct, format=spelling, errors="coerce", utc=utc)
    return pd.Series(parsed[which], cells.index)


def aligned_stamps(cells: pd.Series, spelling: str) -> pd.Series | None:
    """The stamps, if every cell is valid and differs from the first only in its digits."""
    codes, places = re.findall("%(.)", spelling), list(re.finditer("[0-9]+", cells.iloc[0]))
    if len(codes) != len(places) or not set(codes) <= {*_FIELDS, "f"}:
        return None
    first = pd.to_datetime(cells.iloc[:1], format=spelling, errors="coerce")
    if first.hasnans or (digits := _digit_columns(cells)) is None:
        return None

    field = {code: np.array([low]) for code, (low, _) in _FIELDS.items()} | {"f": np.array([0])}
    for code, place in zip(codes, places):
        width = len(place[0])
        if width > 6:
            return None
        number = sum(digits[place.end() - 1 - i].astype(np.int32) * 10**i for i in range(width))
        field[code] = np.asarray(number) * (10 ** (6 - width) if code == "f" else 1)
    if any(field[c].min() < low or field[c].max() > high for c, (low, high) in _FIELDS.items()):
        return None

    month = (12 * (field["Y"] - 1970) + field["m"] - 1).astype("datetime64[M]")
    day = month + (field["d"] - 1).astype("timedelta64[D]")
    if (day >= month + np.timedelta64(1, "M")).any():  # as on 30 February
        return None
    seconds = (3600 * field["H"] + 60 * field["M"] + field["S"]).astype("timedelta64[s]")
    stamps = day + seconds + field["f"].astype("timedelta64[us]")
    return pd.Series(stamps.astype(first.dtype), cells.index)


def _digit_columns(cells: pd.Series) -> NDArray[np.uint8] | None:
    """Row i holds the digit at place i of each cell, if all the cells have one shape."""
    text = "\n".join([*cells.tolist(), ""]).encode()
    shape = bytes.maketrans(b"123456789", b"0" * 9)
    first = f"{cells.iloc[0]}\n".encode()
    if not first.isascii() or len(text) != len(first) * len(cells):
        return None
    if text.translate(shape) != first.translate(shape) * len(cells):
        return None
    return np.frombuffer(text, np.uint8).reshape(len(cells), -1).T - np.uint8(ord("0"))
