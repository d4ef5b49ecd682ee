"""Have pandas read the rows, then check every column and give it its type."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ._cells import BLANKS, is_value, records
from ._dates import is_date, is_time, read_as_told, read_dates, read_times
from ._layout import Layout
from ._names import distinct
from ._numbers import Numbers
from ._reading import BadCell, Reading, brief
from ._thousands import safe_thousands

_MOST_CELLS_PER_BYTE = 20  # pandas pads every short row out to the longest
# Older versions of pandas drop digits, here all of them, unless asked for their slower parser.
_EXACT = pd.read_csv(io.StringIO("x\n0.00000000000000000001234"))["x"][0] == 1.234e-20
_PRECISION = {} if _EXACT else {"float_precision": "round_trip"}


def read_columns(layout: Layout, reading: Reading) -> pd.DataFrame:
    raw, marks = _parse(layout, reading)
    cells = {j: _filled(raw[j], reading) for j in raw if raw[j].dtype == object}
    numbers = {j: Numbers(text.tolist()) for j, text in cells.items() if _has_numbers(text)}
    numbers = {j: n for j, n in numbers.items() if _is_number_column(n, len(raw))}
    marks = marks.union(*(column.marks for column in numbers.values()))

    given = {j: layout.names[j] if j < len(layout.names) else "" for j in raw}
    columns = {}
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
            line = _line_where(layout, lambda row, j=j, text=bad.text: row[j : j + 1] == [text])
            raise ValueError(
                f"line {line}, column {brief(name)}: {brief(bad.text)} {bad.complaint}"
            ) from None
        if given[j] or column.count():
            columns[j] = _tidy(column, name, reading).reindex(raw.index).rename(name)

    _require_aligned(columns, layout, reading)
    frame = pd.DataFrame(columns, copy=False)
    if len(columns) > 1 and (empty := frame.isna().all(axis=1)).any():
        reading.notes.append(f"Skipped {empty.sum()} row(s) with no values.")
        frame = frame[~empty].reset_index(drop=True)
    if frame.empty:
        raise ValueError("the file has no rows of data")
    frame.columns = distinct({j: column.name for j, column in columns.items()})
    return frame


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
                raise BadCell(cell, "runs into the next row. Remove the quotation mark")
    if _has_numbers(cells):
        reading.cautions.append(
            f"Column {brief(name)} has more words than numbers, and was kept as text. "
            "If the words mark gaps, list them in missing=."
        )
    return cells.infer_objects()


def _tidy(column: pd.Series, name: str, reading: Reading) -> pd.Series:
    if column.dtype.kind not in "iuf":
        return column
    if reading.gap_numbers:
        column = column.mask(column.isin(reading.gap_numbers))
    if re.search("(?i)date|datum", name) and column.dropna().between(16e6, 23e6).all():
        digits = column.dropna().map("{:.10g}".format)
        dates = pd.to_datetime(digits, format="%Y%m%d", errors="coerce")
        if len(dates) and not dates.hasnans:
            return dates
    # Time stamps in nanoseconds have more digits than a float can hold.
    return column if column.dtype.kind != "f" and column.max() > 2**53 else column.astype(float)


def _require_aligned(columns: dict[int, pd.Series], layout: Layout, reading: Reading) -> None:
    """Refuse a row whose cells have slipped into the wrong columns."""
    width = Counter(map(len, layout.sample)).most_common(1)[0][0]
    if layout.sep == BLANKS:
        last = max(columns, default=0)
        if last >= width or (last and columns[last].hasnans):
            numeric = max((j for j in columns if columns[j].dtype.kind != "O"), default=0)
            if line := _line_where(layout, lambda r: any(r) and len(r) <= max(numeric, width - 1)):
                if numeric >= width:
                    line = _line_where(layout, lambda row: len(row) > width)
                raise ValueError(
                    f"line {line} does not have {width} cells like the others, and with blanks "
                    "between them there is no telling which is which. Write NaN in any gap"
                )
        return
    named = max((j + 1 for j, name in enumerate(layout.names) if name), default=width)
    for j, column in columns.items():
        unnamed_but_expected = j < len(layout.names) and (
            layout.sep != "," or 2 * column.count() > len(column)
        )
        if j >= named and column.dtype.kind != "O" and not unnamed_but_expected:
            line = _line_where(layout, lambda row, j=j: any(row[j:]))
            source = f"line {layout.header_line} names" if layout.names else "the others have"
            raise ValueError(
                f"line {line} has more cells than the {named} that {source}. If a separator is "
                "also inside numbers, as in 1,5, save the file with semicolons. If a title was "
                "taken for names, pass header=False"
            )


def _line_where(layout: Layout, test: Callable[..., bool]) -> int | None:
    """pandas does not keep line numbers, so go through the text again to find one."""
    rows = records(layout.body.decode().split("\n"), layout.sep)
    return next((layout.first_line + start for start, row in rows if test(row)), None)
