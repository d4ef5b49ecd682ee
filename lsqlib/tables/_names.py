"""Make one name for each column from the rows of names and units."""

import re
import unicodedata

from ._cells import BLANKS, is_value, split
from ._dates import is_date, is_time
from ._numbers import UNIT


def looks_like_units(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell and not is_value(cell)]
    votes = [
        bool(
            re.fullmatch(
                r"[(\[].*[)\]]|-|TS|RN|Sequence|[ymdhs]{2,4}[-/.:][-/.: ymdhsMDYHS]+", word
            )
        )
        or all(UNIT.fullmatch(part) for part in re.split(r"[/·*]", word.replace("^", "")))
        for word in words
    ]
    return 2 * sum(votes) > len(words)


def names_between_blanks(line: str, first_row: list[str]) -> list[str]:
    """Names may hold blanks themselves, as in "Time (s)". Take the split that suits the data."""
    ways = [
        split(line, BLANKS),
        re.split(r"\t+| {2,}", line.strip()),
        re.findall(r"\S+(?: +(?:\(.*?\)|\[.*?\]|/ \S+))?", line),
    ]
    for names in ways:
        if len(names) == len(first_row):
            return names
    for j in range(len(first_row) - 1):  # one name over a date and its time of day
        if is_date(first_row[j]) and is_time(first_row[j + 1]):
            for names in ways:
                if len(names) == len(first_row) - 1:
                    return [*names[: j + 1], f"{names[j]} (time of day)", *names[j + 1 :]]
    return []


def name_columns(lines: list[str], sep: str, first_row: list[str]) -> list[str]:
    rows = [
        names_between_blanks(line, first_row) if sep == BLANKS else split(line, sep)
        for line in lines
    ]
    names = rows[0] if rows else []
    for units in rows[1:]:
        for j, unit in enumerate(units[: len(names)]):
            if (unit := unit.strip("()[]")) not in ("", "-") and not is_value(unit):
                names[j] = f"{names[j]} ({unit})".lstrip()
    return [unicodedata.normalize("NFC", name) for name in names]


def distinct(names: dict[int, str]) -> list[str]:
    """Call a nameless column by its position, and tell twins apart in the same way."""
    taken: dict[str, None] = {}
    for j, name in names.items():
        name = name or f"column {j + 1}"
        while name in taken:
            name += f" (column {j + 1})"
        taken[name] = None
    return list(taken)
