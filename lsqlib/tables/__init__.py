"""Read a table of measurements as people really save it (chapter 8).

pandas does the parsing. These modules only work out what to tell it, and stop where a file could
mean two things.
"""

import os
import warnings
from collections.abc import Iterable

import pandas as pd

from ._columns import read_columns
from ._footnotes import without_footnotes
from ._gaps import point_out_codes
from ._layout import find_layout
from ._preamble import report_timing
from ._reading import Reading
from ._runs import pick_run
from ._source import as_utf8, load
from ._workbook import is_zip, sheet_as_text

__all__ = ["read_table"]


def read_table(
    source: str | os.PathLike[str] | bytes | bytearray | memoryview,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    missing: str | float | Iterable[str | float | tuple[str, float]] = (),
    skip: int | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    run: int | str | None = None,
    last_line: int | None = None,
    strip_footnotes: bool = False,
    strict: bool = True,
) -> pd.DataFrame:
    """Read CSV, TSV, blank-separated text or xlsx, of up to 200 MB, from a path or from bytes.

    Columns come back as numbers, dates, durations or text, with NaN or NaT in the gaps.
    `frame.attrs["notes"]` lists what was skipped or assumed. A file that could mean two things
    raises a ValueError, which names the argument that settles it:

    sep          the character between cells; " " is any run of blanks
    decimal      "." or ",": how to read a number such as 1,234
    dayfirst     whether 01/02/2024 is in February
    date_format  any other spelling of dates or times, such as "%y-%m-%d" or "%M:%S"
    missing      further words or numbers that mark a gap, such as ["OVER", -999]; a pair such as
                 ("wind", 999) marks it in one column only
    skip         how many lines come before the table
    header       whether the table starts with a line of names
    encoding     the code page, such as "cp1250"
    sheet        the name of a workbook's sheet; by default, the first that holds a table
    run          which of several runs to read, counting from 1, or "all" to join them
    last_line    the line on which the table ends, counting from 1

    With `strip_footnotes=True`, a value with a footnote mark, such as 150.0*, is read without it.

    With `strict=False`, a column that cannot be read stays text, with a warning, and
    `frame.attrs["unread"]` maps its name to the reason.

    >>> import lsqlib as lsq
    >>> lsq.read_table(b"time;level\\n0;1,5\\n1;2,25\\n").to_numpy().tolist()
    [[0.0, 1.5], [1.0, 2.25]]
    """
    reading = Reading(
        sep,
        decimal,
        dayfirst,
        date_format,
        missing,
        skip,
        header,
        run,
        strict,
        last_line,
        strip_footnotes,
    )
    data = load(source)
    if is_zip(data):
        data = sheet_as_text(data, sheet, reading)
    elif sheet is not None:
        raise ValueError("sheet is for xlsx workbooks, and this file is not one")
    else:
        data = as_utf8(data, encoding, reading)
    if strip_footnotes:
        data = without_footnotes(data, reading)
    layout = find_layout(data, reading)
    if run is not None:
        layout = pick_run(layout, reading)
    reading.settle_lone_pair(layout.names)
    report_timing(layout.preamble, reading)
    frame = read_columns(layout, reading)
    point_out_codes(frame, reading)
    if not strict:
        frame.attrs["unread"] = reading.unread
    frame.attrs["notes"] = reading.notes + reading.cautions
    for caution in [*reading.cautions, *reading.unread.values()]:
        warnings.warn(caution, stacklevel=2)
    return frame
