"""Make a column of the time stamp that a serial monitor puts in front of each line."""

import re

from ._cells import BLANKS, ONE_COLUMN, find_separator, is_value, split
from ._reading import Reading

_TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?"
_MARKED = rf"^(?:\[({_TIME})\]|({_TIME}) *-?>) *"
_UNMARKED = rf"^()({_TIME})[ \t]+(?=[-+]?\d)"


def is_stamped(line: str) -> bool:
    return bool(re.match(_UNMARKED, line))


def separate_stamps(data: bytes, lines: list[str], reading: Reading) -> bytes:
    """Turn "09:10:01.100 -> 412,730" into "09:10:01.100,412,730", which is a row like any other."""
    stamp = _MARKED if reading.sep != "," else f"{_MARKED}|{_UNMARKED}"
    printed = [line[found.end() :] for line in lines if (found := re.match(stamp, line))]
    if 2 * len(printed) <= sum(map(bool, lines)):
        return data
    # A program prints decimal points, so its commas divide values unless the caller says otherwise.
    only_commas = reading.decimal != "," and any(re.fullmatch(r"[-\d]+,[-\d]+", p) for p in printed)
    sep = reading.sep or ("," if only_commas else "")
    if not sep and reading.decimal == "," and not re.search("[;\t]", "".join(printed)):
        return data
    sep = sep or find_separator(printed, reading)
    if sep in (BLANKS, ONE_COLUMN):
        return data
    reading.sep = sep
    doubt = ' If the comma is a decimal mark, pass decimal=",".' * only_commas
    reading.notes.append(f"Read each line as a time stamp, then values divided by {sep!r}.{doubt}")
    text = re.sub(stamp, lambda m: m[m.lastindex or 0] + sep, data.decode(), flags=re.MULTILINE)
    rows = text.split("\n", len(lines))
    for i, row in enumerate(rows[: len(lines)]):  # names and greetings are stamped too
        cells = split(row, sep)
        if any(map(is_value, cells[1:])):
            break
        if cells and is_value(cells[0]):
            rows[i] = f"time{sep}" * (len(cells) > 2) + row.partition(sep)[2]
    return "\n".join(rows).encode()
