"""Write a worksheet out as text, a row to a line, so that it is read like any other table."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from ._reading import Reading
from ._source import LIMIT, require_small

_MOST_CELLS = LIMIT // 10  # empty cells take no room in the file, but they do take time


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def sheet_as_text(data: bytes, sheet: str | None, reading: Reading) -> bytes:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError) as error:
        raise ValueError(f"the workbook is damaged ({error}). Save it again") from None
    require_small(sum(part.file_size for part in parts), "once unpacked, the workbook is")
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", part.filename) for part in parts):
        raise ValueError(
            "the file is a zip archive, not an xlsx workbook. Unpack it, or save it as CSV or xlsx"
        )

    text, names = None, []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not use
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [page.title for page in book.worksheets]
            for name in names if sheet is None else {sheet} & set(names):
                book[name].reset_dimensions()  # some programs store a wrong size
                text, rows_of_values = _as_text(book[name].values, reading)
                if rows_of_values > 1:
                    break
    except Exception as error:  # each kind of damage raises something else
        raise ValueError(f"the workbook cannot be read: {error}") from None
    if text is None:
        raise ValueError(f"the workbook has no sheet {sheet!r}. Pass sheet= as one of {names}")
    if not text.strip():
        raise ValueError("the workbook is empty" if sheet is None else f"sheet {sheet!r} is empty")
    if sheet is None and len(names) > 1:
        others = " or ".join(f"sheet={other!r}" for other in names if other != name)
        reading.notes.append(f"Read the sheet {name!r}. For another, pass {others}.")
    if "\t" in text:  # otherwise column A may hold whole lines of a pasted CSV file
        reading.sep = "\t"
    else:
        text = "\n".join("".join(row) for row in csv.reader(io.StringIO(text), delimiter="\t"))
    return text.encode()


def _as_text(rows: Iterable[tuple[Any, ...]], reading: Reading) -> tuple[str, int]:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    cells = rows_of_values = 0
    for row in rows:
        cells += len(row) + 1
        if cells > _MOST_CELLS or text.tell() > LIMIT:
            raise ValueError(
                f"a sheet is over the limit of {_MOST_CELLS:,} cells or 200 MB of text"
            )
        written = [_cell(value, reading.decimal or ".") for value in row]
        writer.writerow(written if any(written) else [])
        rows_of_values += any(cell.lstrip("+-")[:1].isdigit() for cell in written)
    return text.getvalue(), rows_of_values


def _cell(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        text = repr(value).replace(".", decimal)
        return text + "0" if text[-4:-3] == decimal and "e" not in text else text  # unlike 1.234
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
