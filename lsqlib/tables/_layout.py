"""Find the table in the text: below titles, names and units, and above any totals."""

import itertools
import re
from dataclasses import dataclass

from ._cells import BLANKS, find_separator, is_value, records, split
from ._footnotes import has_footnote
from ._heading import Row, classify, find_heading, has_row_names, is_format_row, value_columns
from ._monitor import separate_stamps
from ._names import name_columns, names_between_blanks
from ._preamble import report_skipped
from ._reading import Reading, brief

_SAMPLE_LINES, _SAMPLE_BYTES = 1000, 1_000_000
_MOST_COLUMNS = 16_384  # as in a spreadsheet
# In a spreadsheet's export, #N/A or #### at the start of a row is a cell.
_COMMENT = r" *(?:#(?![,;]|N/A|NV\b|[A-Z/0]+[!?]|#{3,}[,;\t])|%|//|```)"
_TOTAL = r"(?:grand )?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne"
_STATISTIC = r"min(?:imum)?|max(?:imum)?|median|count|st(?:andar)?d\.? ?(?:dev(?:iation)?)?|sd"


@dataclass
class Layout:
    body: bytes  # the rows of data; comments are blanked, so that lines keep their numbers
    first_line: int  # the line of the file on which `body` starts, counting from 1
    sep: str
    names: list[str]  # empty where the file gives none
    titles: list[list[str]]  # the rows that the names were made from
    header_line: int | None
    sample: list[list[str]]  # the first rows of `body`
    columns: frozenset[int]  # where a typical row has its values
    settings: dict[int, str]  # values that stand in the row of units
    preamble: list[str]  # the lines above the data, other than names and units
    source: bytes  # `body` as the file has it, with its comments
    unjoined: bytes  # `body` with any repeats of the names, which `run` needs in order to count
    has_row_names: bool  # in a first column that the line of names leaves out


def find_layout(data: bytes, reading: Reading) -> Layout:
    skip = reading.skip or 0
    if reading.last_line:
        data = b"\n".join(data.split(b"\n", reading.last_line)[: reading.last_line])
    data = _after_lines(data, skip)
    data = separate_stamps(data, _first_lines(data), reading)
    lines = _first_lines(data)
    if told := re.fullmatch(r'"?sep=([ -~\t])"?[,;\t ]*', lines[0]):  # Excel's convention
        reading.sep, lines[0] = reading.sep or told[1], ""

    _join_wrapped_cells(lines)
    comments = {i: line for i, line in enumerate(lines) if re.match(_COMMENT, line)}
    if not any(re.search(r"\d", line) for i, line in enumerate(lines) if i not in comments):
        comments = {i: line for i, line in comments.items() if not re.match(r"#\d", line)}
    kept = {i: line for i, line in enumerate(lines) if line.strip() and i not in comments}
    sep = reading.sep or find_separator(list(kept.values()), reading)
    rows = [row for i, line in kept.items() if any((row := _row(i, line, sep, reading)).cells)]
    if not any(row.values for row in rows) and not reading.date_format:
        raise ValueError(
            f"the file has no rows of numbers or dates in its first {_SAMPLE_LINES} lines. If it "
            "is a table, pass sep= with the separator, or skip= with the number of lines above it"
        )
    if not rows:
        raise ValueError("the file has no rows of data")
    if max(len(row.cells) for row in rows) > _MOST_COLUMNS:
        raise ValueError(f"the file has over {_MOST_COLUMNS:,} columns. Put measurements in rows")

    for above_it, row in itertools.pairwise(itertools.takewhile(lambda row: row.words, rows[:-1])):
        if is_format_row(row, above_it):
            reading.notes.append(f"Skipped the format codes on line {skip + row.line + 1}.")
            rows.remove(row)
    _count_marked_values(rows)
    columns = value_columns(rows)
    heading, start = find_heading(rows, columns, sep, reading)
    named = start or 1  # with skip given, names that are too few were taken for data
    row_names = (
        reading.header is not False
        and named < len(rows)
        and has_row_names(rows[named - 1], rows[named:], lines, sep)
    )
    if row_names:
        heading, start = [rows[named - 1]], named
    first = rows[start]
    typical = next((row for row in rows[start:] if row.values >= columns), first).cells
    source = body = _after_lines(data, first.line)
    if not any(re.match(r"#\d", line) for line in kept.values()):
        body = _blank_comments(body, sep, reading)
    if sep != BLANKS and not body.isascii():  # French groups digits with no-break spaces
        body = body.replace("\xa0".encode(), b" ").replace("\u202f".encode(), b" ")
    body = _drop_footer(body, sep, columns, reading)
    sample = [row for _, row in records(_first_lines(body), sep) if any(row)] or [first.cells]

    titles = [lines[row.line] for row in heading]
    above = first.line - 1
    if not heading and reading.header is not False and above in comments:  # as NumPy writes names
        title = lines[above].lstrip("#%/ " if sep == BLANKS or len(comments) > 1 else "#/ ")
        cells = names_between_blanks(title, typical) if sep == BLANKS else split(title, sep)
        if len(cells) == len(typical) and not any(map(is_value, cells)):
            titles = [title]
    if ignored := [row for row in rows[:start] if row not in heading]:
        report_skipped(ignored, len(rows) - start, lines, reading)
    preamble = [line for line in lines[: first.line] if line not in titles]
    header_line = skip + (heading[0].line if heading else above) + 1 if titles else None
    unjoined = body
    if titles and reading.run is None and (repeats := body.count(f"\n{titles[0]}\n".encode())):
        parts = body.split(f"\n{titles[0]}\n".encode())
        has_runs = sum(bool(re.search(rb"\d", part)) for part in parts) > 1
        for title in titles:
            body = body.replace(f"\n{title}\n".encode(), b"\n\n")
        sample = [row for row in sample if row not in [split(title, sep) for title in titles]]
        reading.cautions.append(
            f"The names recur {repeats} time(s): the parts were joined."
            + " To read just one, pass run=1, run=2 and so on." * has_runs
        )
    names = ["", *heading[0].cells] if row_names else name_columns(titles, sep, typical)
    if titles and not names:
        reading.cautions.append(
            f"Line {header_line}, {brief(titles[0])}, does not match the {len(typical)} columns "
            "below it, and was not used for names. Check that no cell has a blank inside it."
        )
    settings = {j: units.cells[j] for units in heading[1:] for j in sorted(units.values)}
    return Layout(
        body=body,
        first_line=skip + first.line + 1,
        sep=sep,
        names=names,
        titles=[split(title, sep) for title in titles],
        header_line=header_line,
        sample=sample,
        columns=columns,
        settings=settings,
        preamble=preamble,
        source=source,
        unjoined=unjoined,
        has_row_names=row_names,
    )


def _first_lines(data: bytes) -> list[str]:
    lines = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n", _SAMPLE_LINES)
    if len(data) > _SAMPLE_BYTES:
        lines.pop()  # it may have been cut short
        if len(lines) < 2:
            raise ValueError("the file is not a table of rows: its lines are far too long")
    return lines[:_SAMPLE_LINES]


def _after_lines(data: bytes, count: int) -> bytes:
    position = 0
    for _ in range(count):
        position = data.find(b"\n", position) + 1
        if not position:
            raise ValueError(f"skip={count} leaves nothing: the file has too few lines")
    return data[position:]


def _join_wrapped_cells(lines: list[str]) -> None:
    """Put a row with line breaks in its quoted cells on one line, keeping the line numbers."""
    for i, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*$', line):
            for end in range(i + 2, i + 20):
                if (joined := " ".join(lines[i:end])).count('"') % 2 == 0:
                    lines[i:end] = [joined] + [""] * (len(lines[i:end]) - 1)
                    break


def _row(index: int, line: str, sep: str, reading: Reading) -> Row:
    return classify(index, split(line.partition(" #")[0] if sep == BLANKS else line, sep), reading)


def _count_marked_values(rows: list[Row]) -> None:
    """Below a value, 2.5* is one too. So taking its mark off will not move the table."""
    for i in range(1, len(rows)):
        row = rows[i]
        if marked := {j for j in row.words & rows[i - 1].values if has_footnote(row.cells[j])}:
            rows[i] = row._replace(values=row.values | marked, words=row.words - marked)


def _blank_comments(body: bytes, sep: str, reading: Reading) -> bytes:
    if any(sign in body for sign in (b"#", b"%", b"`")) or (b"/" in body and b"//" in body):
        body, count = re.subn(rf"\n{_COMMENT}.*".encode(), b"\n", body)
        if count:
            reading.notes.append(f"Skipped {count} comment line(s) among the data.")
        if sep == BLANKS:
            body = re.sub(rb"[ \t]# .*", b"", body)
    return body


def _drop_footer(body: bytes, sep: str, columns: frozenset[int], reading: Reading) -> bytes:
    """Leave out totals, and closing remarks such as "End of data"."""
    end = body.find(b"\n", len(body.rstrip(f" \t\n{sep}".encode()))) % (len(body) + 1)
    dropped: list[str] = []
    width = len(split(body[:_SAMPLE_BYTES].partition(b"\n")[0].decode(errors="ignore"), sep))
    while (start := body.rfind(b"\n", 0, end)) > 0 and len(dropped) < 20:
        line = body[start + 1 : end].decode()
        if line.strip(f" \t{sep}"):
            row = _row(0, line, sep, reading)
            position, label = next(((j, c) for j, c in enumerate(row.cells) if c), (0, ""))
            summary = f"{_TOTAL}|{_STATISTIC}" if position in columns else _TOTAL
            alone = len(row.cells) != width if sep == BLANKS else len(row.cells) == 1 < width
            remark = alone and label[:1] not in "0123456789+-" and not row.values and row.words
            if line.count('"') % 2 or not (
                remark or re.fullmatch(rf"(?:{summary})\.?:?", label, re.IGNORECASE)
            ):
                break
            dropped.append(line)
        end = start
    if not dropped:
        return body
    reading.cautions.append(
        f"Left out {len(dropped)} line(s) below the data, from {brief(dropped[-1])}."
    )
    return body[: end + 1]
