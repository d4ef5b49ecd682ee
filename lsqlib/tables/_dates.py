"""Work out how a column spells its dates or times, and read them that way."""

import re

import pandas as pd

from ._reading import BadCell, Reading, Stray
from ._stamps import regular_stamps, to_stamps

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_DATE = (
    r"\d{4}(?P<a>[-/.])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[-/.])\d\d?(?P=b)(?:\d{4}|\d\d)"
    r"|\d{4}年\d\d?月\d\d?日"
    rf"|\d\d?\.?[- /]?{_MONTH}[- /,]*(?:\d{{4}}|\d\d)|{_MONTH}[- ]\d\d?,?[- ]\d{{4}}"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?|{_MONTH}[- ]\d{{4}}|(?:1[6-9]|2\d)\d\d[-/]\d\d|\d\d?/\d{{4}}"
)
_CLOCK = r"\d+:\d\d(?::\d\d:\d{3}|(?::\d\d)?(?:[.,]\d+)?)(?: ?[ap]m)?"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>{_DATE})"
    rf"(?:(?:T|_|,? +)(?P<clock>{_CLOCK})(?P<zone> ?(?:Z|(?:UTC|GMT)?[+-]\d\d:?\d\d|UTC|GMT))?)?",
    re.IGNORECASE,
)
_TIME = re.compile(f"-?{_CLOCK}", re.IGNORECASE)
_ORDERS = {"day": ("%d", "%m", "%y"), "month": ("%m", "%d", "%y"), "year": ("%y", "%m", "%d")}
_SECONDS_IN_LAST_FIELD = {"%M:%S": 1, "%H:%M": 60}
_MOST_SPELLINGS = 8  # in one column; each costs a pass over what is left


def is_date(text: str) -> bool:
    return bool(_STAMP.fullmatch(text))


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text))


def read_as_told(cells: pd.Series, date_format: str) -> pd.Series | None:
    """Read with the caller's format, or return None if it suits less than half the column."""
    if date_format in _SECONDS_IN_LAST_FIELD:
        dates = _stopwatch(cells, _SECONDS_IN_LAST_FIELD[date_format])
    else:
        dates = pd.to_datetime(cells, format=date_format, errors="coerce", utc="%z" in date_format)
    if re.fullmatch("(?:%[YymdHMS]){3,}", date_format):  # or 150312 would be 2 January 1503
        width = len(date_format) + 2 * date_format.count("%Y")
        dates = dates.where(cells.str.len() >= width - date_format.startswith(("%d", "%m", "%H")))
    if 2 * dates.count() < len(cells):
        return None
    if dates.hasnans:
        raise Stray(cells[dates.isna()].iloc[0], f"a date of the form {date_format}")
    if dates.dtype.kind == "m" or re.search("%[dmyYbBj]", date_format):
        return dates
    return _since_midnight(dates)


def _stopwatch(cells: pd.Series, seconds: int) -> pd.Series:
    """Two fields, of which the first may run past 59 minutes or 23 hours, unlike a clock's."""
    fields = cells.str.extract(r"^([0-9]{1,6}):([0-5]?[0-9])$").astype(float)
    return pd.to_timedelta(seconds * (60 * fields[0] + fields[1]), unit="s").dt.as_unit("us")


def read_dates(cells: pd.Series, reading: Reading) -> pd.Series:
    spread = cells.iloc[:: len(cells) // 200 + 1]
    found = [match["date"] for match in map(_STAMP.fullmatch, spread) if match]
    unclear = next((date for date in found if re.fullmatch(r"\d\d?\D\d\d?\D\d+", date)), "")
    if reading.dayfirst is not None:
        told = "day" if reading.dayfirst else "month"
        if re.fullmatch(r"\d\d\D\d\d?\D\d\d", unclear) and _attempt(spread, told) is None:
            _rule_out_year_first(spread, unclear, {})
        return _parse(cells, told)
    if not unclear and (dates := _attempt(cells, None)) is not None:
        if found and re.fullmatch(r"\d\d\D{3,}\d\d", found[0]):
            _doubt_named_months(spread, dates[spread.index], reading)
        return dates

    # A few cells usually rule an order out, which saves reading the whole column both ways.
    orders = [order for order in ("day", "month") if _attempt(spread, order) is not None]
    if "." in unclear:
        orders = orders[:1]  # nobody puts the month first between dots
    readings = {order: dates for order in orders if (dates := _attempt(cells, order)) is not None}
    if unclear and not re.search(r"\d{4}", unclear):
        _rule_out_year_first(spread, unclear, readings)
        reading.note_once("century", "Two-digit years were read as 1969 to 2068.")
    if not readings:
        counts = {order: _parse(cells, order, strict=False).count() for order in ("day", "month")}
        return _parse(cells, max(counts, key=counts.__getitem__))
    possible = list(readings.values())
    if (differ := possible[0] != possible[-1]).any():
        raise BadCell(
            cells[differ].iloc[0],
            "is ambiguous: day and month cannot be told apart anywhere in the column. "
            "Pass dayfirst=True or dayfirst=False",
        )
    return possible[0]


def read_times(cells: pd.Series, reading: Reading) -> pd.Series:
    """Times of day and durations both become durations."""
    example = next(filter(is_time, cells)).removeprefix("-")  # a format would swallow the sign
    if example.count(":") == 2 and example[-1].isdigit():
        return _hours_minutes_seconds(cells, example)
    times = to_stamps(cells, _clock_format(example))
    unread = cells[times.isna()]
    if re.fullmatch(r"\d+:\d\d", example):
        if (late := unread.str.match(r"(?:2[4-9]|[3-9]\d|\d{3,}):")).any():
            raise BadCell(
                unread[late].iloc[0],
                "could be hours and minutes, or minutes and seconds. Pass "
                'date_format="%H:%M" for the first, or date_format="%M:%S" for the second',
            )
        reading.note_once(
            "clock", f'Read {example} as hours and minutes. If it is not, pass date_format="%M:%S".'
        )
    if unread.empty:
        return _since_midnight(times)
    bad = unread.iloc[0]
    if bad.startswith("-") and is_time(bad):
        raise BadCell(bad, "is negative. Write it as -hours:minutes:seconds")
    raise Stray(bad, f"a time like {example}")


def _since_midnight(stamps: pd.Series) -> pd.Series:
    return stamps - stamps.dt.normalize()


def _hours_minutes_seconds(cells: pd.Series, example: str) -> pd.Series:
    """Unlike a time of day, these may be negative or run past 24 hours."""
    duration = r"-?\d{1,6}:[0-5]\d:[0-5]\d(?:[.,]\d+)?"
    if re.fullmatch(duration, cells.iloc[0]):
        times = regular_stamps(cells, _clock_format(example))
        if times is not None:
            return _since_midnight(times)
    which, distinct = cells.factorize()
    if not (exact := distinct.str.fullmatch(duration)).all():
        raise Stray(distinct[~exact][0], "a time")
    return pd.Series(pd.to_timedelta(distinct.str.replace(",", "."))[which], cells.index)


def _rule_out_year_first(spread: pd.Series, example: str, readings: dict[str, pd.Series]) -> None:
    """24-01-30, 24-01-31 could be six years apart from 2024, but are more likely a day apart."""
    dates = _attempt(spread, "year")
    if dates is None:
        return
    span = dates.max() - dates.min()
    spans = [other[spread.index].max() - other[spread.index].min() for other in readings.values()]
    if all(span < other or (span == other and "-" in example) for other in spans):
        raise _year_first_or_last(spread.iloc[0], list(readings))


def _year_first_or_last(example: str, orders: list[str]) -> BadCell:
    """Of the `orders` that end with the year, offer only those in which the column can be read."""
    first = f'date_format="{_format(example, "year")}"'
    if not orders:
        return BadCell(example, f"seems to start with the year. If it does, pass {first}")
    last = " or ".join(f"dayfirst={order == 'day'}" for order in orders)
    doubt = "is ambiguous: the year could come first or last"
    return BadCell(example, f"{doubt}. Pass {last} if it is last, or else {first}")


def _doubt_named_months(spread: pd.Series, day_first: pd.Series, reading: Reading) -> None:
    """Spreadsheets write 30-Mar-21, but some loggers write the same day as 21MAR30."""
    year_first = _attempt(spread, "year")
    if year_first is None:
        return
    if year_first.max() - year_first.min() >= day_first.max() - day_first.min():
        return
    example = spread.iloc[0]
    cure = f'date_format="{_format(example, "year")}"'
    if _is_steady(year_first) and not _is_steady(day_first):
        raise _year_first_or_last(example, ["day"])
    doubt = f"Read {example} as {day_first.iloc[0]:%Y-%m-%d}. If the year comes first, pass {cure}."
    if "-" in example:  # as a spreadsheet writes it
        reading.note_once("year last", doubt)
    else:
        reading.cautions.append(doubt)


def _is_steady(dates: pd.Series) -> bool:
    return bool(dates.is_monotonic_increasing or dates.is_monotonic_decreasing)


def _attempt(cells: pd.Series, order: str | None) -> pd.Series | None:
    try:
        return _parse(cells, order)
    except BadCell:
        return None


def _parse(cells: pd.Series, order: str | None, strict: bool = True) -> pd.Series:
    """Spell out the format of the first unread cell, read all that share it, and repeat."""
    parts: list[pd.Series] = []
    unread, failed = cells, []
    for _ in range(_MOST_SPELLINGS):
        text = unread.iloc[0]
        spelling = _format(text, order)
        zoned = "%z" in spelling or "%Z" in spelling
        if spelling and parts and zoned != bool(parts[0].dt.tz):
            raise BadCell(text, "differs from its column in having a time zone or not. Correct it")
        usual = unread.str.replace(r"Sept\b", "Sep", regex=True) if "%b" in spelling else unread
        dates = to_stamps(usual, spelling or "?", utc=zoned)
        good = dates.notna() & ~unread.isin(["now", "today"])  # pandas would look at the clock
        if good.any():
            parts.append(dates[good])
        if not good.iloc[0]:
            failed.append(text)
            good.iloc[0] = True
        unread = unread[~good]
        if unread.empty or (strict and failed):
            break
    if strict and (failed or len(unread)):
        raise Stray([*failed, *unread.iloc[:1]][0], "a valid date")
    return pd.concat(parts).reindex(cells.index) if parts else pd.Series(pd.NaT, cells.index)


def _format(text: str, order: str | None) -> str:
    """The strptime format of `text`. It is empty for no date, or one that needs an `order`."""
    match = _STAMP.fullmatch(text)
    if not match:
        return ""
    date, field = match["date"], r"\d+|[A-Za-z]+"
    fields = re.findall(field, date)
    if any(map(str.isalpha, fields)):
        codes = ["%y", "%d"] if order == "year" else ["%d", "%y"]
    elif len(fields[0]) == 4 or len(fields) == 2:
        codes = ["%m", "%d"]
    elif order:
        codes = list(_ORDERS[order])
    else:
        return ""

    def code(found: re.Match[str]) -> str:
        if found[0].isalpha():
            return "%b" if len(found[0]) == 3 or found[0] == "Sept" else "%B"
        return "%Y" if len(found[0]) == 4 else codes.pop(0)

    weekday = re.sub(field, lambda w: "%a" if len(w[0]) == 3 else "%A", text[: match.start("date")])
    spelling = weekday + re.sub(field, code, date)
    if match["clock"]:
        spelling += text[match.end("date") : match.start("clock")] + _clock_format(match["clock"])
    return spelling + re.sub(
        "^( ?)(UTC|GMT)$", r"\1%Z", re.sub("[Z+-].*", "%z", match["zone"] or "")
    )


def _clock_format(text: str) -> str:
    twelve_hour = text[-1].isalpha()
    codes = ["%I" if twelve_hour else "%H", "%M", "%S", "%f"]
    if re.fullmatch(r"\d+:\d\d[.,]\d+", text):  # a stopwatch
        codes.pop(0)
    return re.sub(r"(?i)[ap]m$", "%p", re.sub(r"\d+", lambda _: codes.pop(0), text))
