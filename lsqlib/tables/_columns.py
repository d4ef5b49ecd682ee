"""Have pandas read the rows, then check every column and give it its type."""

import io
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ._cells import BLANKS, is_value, kind_of, records, uneven_top
from ._dates import is_date, is_time, read_as_told, read_dates, read_times
from ._digit_dates import dates_from_digits
from ._gaps import STARS, advise_on_words
from ._layout import Layout
from ._monitor import is_stamped
from ._names import distinct
from ._numbers import Numbers
from ._reading import BadCell, Reading, Stray, brief
from ._runs import advise_on_runs, require_one_run
from ._thousands import safe_thousands

_MOST_CELLS_PER_BYTE = 20  # pandas pads every short row out to the longest
# Older versions of pandas drop digits, here all of them, unless asked for their slower parser.
_EXACT = pd.read_csv(io.StringIO("x\n0.00000000000000000001234"))["x"][0] == 1.234e-20
_PRECISION = {} if _EXACT else {"float_precision": "round_trip"}


class _SwallowedRows(BadCell):
    """A fault that spoils every column, not just its own."""


def read_columns(layout: Layout, reading: Reading) -> pd.DataFrame:
    raw, marks = _parse(layout, reading)
    cells = {j: _filled(raw[j], reading) for j in raw if raw[j].dtype == object}
    if b"*" in layout.body:
        filled = sum(map(len, cells.values()))
        cells = {j: _without_stars(text) for j, text in cells.items()}
        if stars := filled - sum(map(len, cells.values())):
            reading.notes.append(f"Read {stars} cell(s) of stars as gaps.")
    numbers = {j: Numbers(text.tolist()) for j, text in cells.items() if _has_numbers(text)}
    numbers = {j: n for j, n in numbers.items() if _is_number_column(n, len(raw))}
    marks = marks.union(*(column.marks for column in numbers.values()))

    given = {j: layout.names[j] if j < len(layout.names) else "" for j in raw}
    columns, settings = {}, []
    for j, name in zip(given, distinct(given)):
        try:
            if j in cells and (dates := _dates(cells[j], reading)) is not None:
                column = dates
            elif j in numbers:
                column = pd.Series(numbers[j].read(marks, layout.sep, reading), cells[j].index)
                name += f" ({numbers[j].unit.strip()})" if numbers[j].unit else ""
            elif j in cells and len(cells[j]):
                column = _text(cells[j], name, layout, reading)
            else:
                column = pd.Series(np.nan, raw.index) if j in cells else raw[j]
        except BadCell as bad:
            column = cells[j].infer_objects()
            if _is_beside_the_table(j, cells, layout, len(raw)):
                reading.notes.append(f"Column {brief(name)} seems to hold settings, and is text.")
            else:
                if isinstance(bad, Stray):
                    require_one_run(layout, reading)
                reading.unread[name] = _explain(bad, j, name, cells[j], layout, reading)
                if reading.strict or isinstance(bad, _SwallowedRows):
                    raise ValueError(reading.unread[name]) from None
        if j in layout.settings and not column.count():
            settings.append(f"{name} = {layout.settings[j]}")
        elif given[j] or column.count():
            columns[j] = _tidy(column, name, reading).reindex(raw.index).rename(name)

    if settings:
        reading.notes.append(f"The heading says {', '.join(settings)}. This was not applied.")
    try:
        _require_aligned(columns, layout, reading)
    except ValueError:
        require_one_run(layout, reading)  # the likelier cause
        raise
    if layout.has_row_names:
        reading.notes.append("The first cell of each row has no heading, and names its row.")
        if columns[0].tolist() == list(range(1, len(raw) + 1)):  # they only count the rows
            del columns[0]
    frame = pd.DataFrame(columns, copy=False)
    if len(columns) > 1 and (empty := frame.isna().all(axis=1)).any():
        reading.notes.append(f"Skipped {empty.sum()} row(s) with no values.")
        frame = frame[~empty].reset_index(drop=True)
    if frame.empty:
        raise ValueError("the file has no rows of data")
    frame.columns = distinct({j: column.name for j, column in columns.items()})
    return frame


def _is_beside_the_table(j: int, cells: dict[int, pd.Series], layout: Layout, rows: int) -> bool:
    """Oscilloscopes list labelled settings to the left. They end early, or a margin follows."""
    labels = cells.get(0, ())
    if not (0 < j < max(layout.columns) and len(labels)) or 0 in layout.columns:
        return False
    margin = not layout.names and not any(any(row[j + 1 : j + 2]) for row in layout.sample)
    return margin or cells[j].index[-1] <= cells[0].index[-1] < rows - 1


def _explain(
    bad: BadCell, j: int, name: str, cells: pd.Series, layout: Layout, reading: Reading
) -> str:
    line, row = _find_row(layout, lambda row: row[j : j + 1] == [bad.text])
    message = f"line {line}, column {brief(name)}: {brief(bad.text)} {bad.complaint}"
    if isinstance(bad, Stray):
        message += f": {advise_on_words([bad.text, *_wordlike(cells)], reading)}"
        last = layout.sample[-1]
        could_name = len(set(row)) > 1 and len(row) == len(last) and row != last
        if could_name and not any(map(is_value, row)) and reading.skip is reading.run is None:
            message += f". If the table starts with this line, pass skip={line - 1}"
        elif advice := _advise_on_titles(line, layout, reading):
            message += advice
        elif line == layout.first_line and reading.skip is None and _misfits(row, layout) > 1:
            message += f". If the table starts below line {line}, pass skip={line}"
    elif "," in bad.text and layout.sep != "," and is_stamped(layout.body[:60].decode("latin-1")):
        message += ', or sep="," if the comma divides two values'
    return message


def _misfits(row: list[str], layout: Layout) -> int:
    """How many of a row's cells differ in kind from those a little further down."""
    typical = layout.sample[:3][-1]
    return sum(kind_of(cell) != kind_of(other) for cell, other in zip(row, typical) if cell)


def _wordlike(cells: pd.Series) -> pd.Series:
    return cells[~cells.str.match(r"[-+.,]?\d")]


def _parse(layout: Layout, reading: Reading) -> tuple[pd.DataFrame, set[str]]:
    """Read plain numbers at full speed and the rest as text. Return the decimal marks seen too."""
    width = max([len(layout.names), *map(len, layout.sample)])
    samples = [
        Numbers([row[j] for row in layout.sample if j < len(row) and row[j] not in reading.gaps])
        for j in range(width)
    ]
    marks = set().union(*(s.marks for s in samples if 2 * s.how_many >= len(s.cells)))
    usual = "," if layout.sep == ";" else "."
    decimal = reading.decimal or (min(marks) if len(marks) == 1 else usual)

    def is_settled(j: int) -> bool:
        """Whether pandas is sure to be right about a cell such as 1.234."""
        if reading.decimal or marks == {decimal} or (layout.sep == "," and not marks):
            return True
        return (
            j < len(samples) and not marks and samples[j].doubtful == set(samples[j].kinds) != set()
        )

    thousands = None
    if marks == {decimal} and not reading.date_format:
        thousands = safe_thousands(layout.body, layout.sep, decimal, samples)
    awkward = set(" '.,") - {decimal, thousands}
    as_text = {
        j
        for j, sample in enumerate(samples)
        if reading.date_format or sample.words or sample.unit or awkward & set(sample.text)
    }
    options = {"decimal": decimal, "thousands": thousands, "na_values": reading.gaps}
    try:
        raw = _read_csv(layout, width, dtype=dict.fromkeys(as_text, object), **options)
    except pd.errors.ParserError:  # a later row is longer than any in the sample
        width = max(len(row) for _, row in records(layout.body.decode().split("\n"), layout.sep))
        raw = _read_csv(layout, width, dtype=dict.fromkeys(as_text, object), **options)
    again = [
        j
        for j in raw
        if j not in as_text
        and raw[j].count()
        and not (raw[j].dtype.kind in "iu" or (raw[j].dtype.kind == "f" and is_settled(j)))
    ]
    if again:
        text = _read_csv(layout, width, dtype=object, **options)
        for j in again:
            raw[j] = text[j]
    return raw, marks


def _read_csv(layout: Layout, width: int, **options: Any) -> pd.DataFrame:
    if width > 100 and width * layout.body.count(b"\n") > _MOST_CELLS_PER_BYTE * len(layout.body):
        raise ValueError(f"the file is not a table: one line has {width} cells, and most have few")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # those are read again
            return pd.read_csv(
                io.BytesIO(layout.body),
                sep=r"\s+" if layout.sep == BLANKS else layout.sep,
                header=None,
                names=range(width),
                skipinitialspace=True,
                keep_default_na=False,
                **options | _PRECISION,
            )
    except pd.errors.ParserError as error:
        if "EOF inside string" not in str(error):
            raise
    *_, (start, _) = records(layout.body.decode().split("\n"), layout.sep)
    raise ValueError(f"line {layout.first_line + start} opens a quotation mark that never closes")


def _filled(column: pd.Series, reading: Reading) -> pd.Series:
    """The cells that are not gaps, without the blanks round them."""
    column = column.dropna()
    cells = column.tolist()
    stripped = list(map(str.strip, cells))
    if stripped == cells:
        return column
    column = pd.Series(stripped, column.index, dtype=object)
    return column[~column.isin(reading.gaps)]


def _without_stars(cells: pd.Series) -> pd.Series:
    """Among values, stars mark a gap. Among words, or alone, they may mean something."""
    stars = cells.str.fullmatch(STARS.pattern)
    spread = _spread(rest := cells[~stars])
    if not stars.any() or 2 * sum(map(is_value, spread)) <= len(spread):
        return cells
    return rest


def _spread(cells: pd.Series) -> list[str]:
    return cells.iloc[:: len(cells) // 200 + 1].tolist()


def _has_numbers(cells: pd.Series) -> bool:
    return Numbers(_spread(cells)).how_many > 0


def _is_number_column(column: Numbers, rows: int) -> bool:
    """Half must be numbers. A column of occasional remarks is text, even if some are numbers."""
    occasional = 2 * len(column.cells) < rows and len(column.words) > 2
    return 2 * column.how_many >= len(column.cells) and not occasional


def _dates(cells: pd.Series, reading: Reading) -> pd.Series | None:
    if cells.empty:
        return None
    if reading.date_format and (dates := read_as_told(cells, reading.date_format)) is not None:
        return dates
    spread = _spread(cells)
    for test, read in ((is_date, read_dates), (is_time, read_times)):
        if 2 * sum(map(test, spread)) >= len(spread):
            return read(cells, reading)
    return None


def _text(cells: pd.Series, name: str, layout: Layout, reading: Reading) -> pd.Series:
    if b'"' in layout.body:
        for cell in cells:  # a ditto mark opens a quotation, which swallows the rows below it
            if layout.sep not in cell:
                continue
            last = cell.rpartition("\n")[2].split(layout.sep)
            swallowed = "\n" in cell or not last[-1]
            if swallowed and len(last) >= len(layout.sample[0]) and any(map(is_value, last)):
                raise _SwallowedRows(cell, "runs into the next row. Remove the quotation mark")
    if _has_numbers(cells):
        words = [cell for cell in _spread(cells) if not is_value(cell)] or [cells.iloc[0]]
        advice = advise_on_words(words, reading)
        has_captions = not all(any(map(is_value, row)) for row in layout.sample)
        if has_captions or layout.body != layout.unjoined:  # since finding runs is slow
            advice = advise_on_runs(layout, reading) or advice
        reading.cautions.append(
            f"Column {brief(name)} has more words than numbers, and was kept as text. "
            f"One is {brief(words[0])}: {advice}."
        )
    return cells.infer_objects()


def _tidy(column: pd.Series, name: str, reading: Reading) -> pd.Series:
    if column.dtype.kind not in "iuf":
        return column
    if codes := reading.gap_numbers(name):
        column = column.mask(column.isin(codes))
    if (dates := dates_from_digits(column, name, reading)) is not None:
        return dates
    # Time stamps in nanoseconds have more digits than a float can hold.
    return column if column.dtype.kind != "f" and column.max() > 2**53 else column.astype(float)


def _require_aligned(columns: dict[int, pd.Series], layout: Layout, reading: Reading) -> None:
    """Refuse a row whose cells have slipped into the wrong columns."""
    width = Counter(map(len, layout.sample)).most_common(1)[0][0]
    valued = [j for j, c in columns.items() if c.dtype.kind != "O" or c.name in reading.unread]
    if layout.sep == BLANKS:
        last, numeric = max(columns, default=0), max(valued, default=0)
        if last >= width or (last and columns[last].hasnans):
            line, _ = _find_row(layout, lambda r: any(r) and len(r) <= max(numeric, width - 1))
            if line and numeric >= width:
                line, _ = _find_row(layout, lambda row: len(row) > width)
            if line:
                raise ValueError(
                    f"line {line} does not have {width} cells like the others, and with blanks "
                    "between them there is no telling which is which. Write NaN in any gap"
                    + _advise_on_titles(line, layout, reading)
                )
        return
    named = max((j + 1 for j, name in enumerate(layout.names) if name), default=width)
    for j in valued:
        unnamed_but_expected = j < len(layout.names) and (
            layout.sep != "," or 2 * columns[j].count() > len(columns[j])
        )
        if j >= named and not unnamed_but_expected:
            line, _ = _find_row(layout, lambda row, j=j: any(row[j:]))
            source = f"line {layout.header_line} names" if layout.names else "the others have"
            raise ValueError(
                f"line {line} has more cells than the {named} that {source}. If a separator is "
                "also inside numbers, as in 1,5, save the file with semicolons"
                + ". If a title was taken for names, pass header=False" * bool(layout.names)
                + _advise_on_titles(line, layout, reading)
            )


def _advise_on_titles(line: int, layout: Layout, reading: Reading) -> str:
    """If `line` is among uneven lines at the top, offer one `skip` that clears them all."""
    if layout.names or reading.run is not None or reading.skip is not None:
        return ""
    found = records(layout.body.decode().split("\n"), layout.sep)
    rows = {layout.first_line + start: row for start, row in found if any(row)}
    skip = list(rows)[uneven_top(list(rows.values()))] - 1
    return f". If the table starts below line {skip}, pass skip={skip}" if line <= skip else ""


def _find_row(layout: Layout, test: Callable[..., bool]) -> tuple[int, list[str]]:
    """A row and its line, or line 0. pandas keeps no line numbers, so go through the text again."""
    rows = records(layout.body.decode().split("\n"), layout.sep)
    return next(((layout.first_line + start, row) for start, row in rows if test(row)), (0, []))
