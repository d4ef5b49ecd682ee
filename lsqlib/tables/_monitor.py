"""Make a column of the time stamp that a serial monitor puts in front of each line."""

import re

from ._cells import BLANKS, ONE_COLUMN, find_separator, is_value, split
from ._reading import Reading

_TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?"
_MARKED = rf'^"?(?:\[({_TIME})\]|({_TIME}) *-?>) *'  # a spreadsheet may have quoted it
_UNMARKED = rf"^({_TIME})[ \t]+(?=[-+]?\d)"
_LONGEST_HEADING = 100  # lines


def is_stamped(line: str) -> bool:
    return bool(re.match(_UNMARKED, line))


def _quote(stamp: re.Match[str]) -> str:
    return '"' * stamp[0].startswith('"')


def separate_stamps(data: bytes, lines: list[str], reading: Reading) -> bytes:
    """Turn "09:10:01.100 -> 412,730" into "09:10:01.100,412,730", which is a row like any other."""
    stamp = _MARKED if reading.sep != "," else f"{_MARKED}|{_UNMARKED}"
    printed = [_quote(m) + line[m.end() :] for line in lines if (m := re.match(stamp, line))]
    if 2 * len(printed) <= sum(map(bool, lines)):
        return data
    # A program prints decimal points, so its commas divide values unless the caller says otherwise.
    only_commas = reading.decimal != "," and any(re.fullmatch(r"[-\d]+,[-\d]+", p) for p in printed)
    sep = reading.sep or ("," if only_commas else "")
    if not sep and reading.decimal == "," and not re.search("[;\t]", "".join(printed)):
        return data
    sep = sep or find_separator(printed, reading)
    if sep in (BLANKS, ONE_COLUMN):  # the arrow is then a column of its own
        return _unstamp_heading(data.decode(), BLANKS, 2)
    reading.sep = sep
    doubt = ' If the comma is a decimal mark, pass decimal=",".' * only_commas
    reading.notes.append(f"Read each line as a time stamp, then values divided by {sep!r}.{doubt}")
    text = re.sub(stamp, lambda m: m[m.lastindex or 0] + sep + _quote(m), data.decode(), flags=re.M)
    return _unstamp_heading(text, sep, 1)


def _unstamp_heading(text: str, sep: str, stamp_cells: int) -> bytes:
    """Names and greetings are stamped too, which makes them look like spoilt data."""
    lines = text.split("\n", _LONGEST_HEADING)
    for i, line in enumerate(lines[:_LONGEST_HEADING]):
        cells = split(line, sep)
        if any(map(is_value, cells[1:])):
            return "\n".join(lines).encode()
        if cells and is_value(cells[0]):
            could_name = len(cells) > stamp_cells + 1
            lines[i] = f"time{sep}{line.partition(sep)[2]}" if could_name else cells[-1]
    return text.encode()
