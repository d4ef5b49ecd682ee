"""Find the table in the text: below titles, names and units, and above any totals."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from ._cells import BLANKS, find_separator, is_value, records, split
from ._names import looks_like_units, name_columns, names_between_blanks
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
    header_line: int | None
    sample: list[list[str]]  # the first rows of `body`


class _Row(NamedTuple):
    line: int  # counting from 0
    cells: list[str]
    values: frozenset[int]  # which cells hold numbers, dates or times
    words: frozenset[int]


def find_layout(data: bytes, reading: Reading) -> Layout:
    skip = reading.skip or 0
    data = _after_lines(data, skip)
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

    columns = _value_columns(rows)
    heading, start = _find_heading(rows, columns, sep, reading)
    first = rows[start]
    typical = next((row for row in rows[start:] if row.values >= columns), first).cells
    body = _after_lines(data, first.line)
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
        like_data = any(len(row.values) > 1 and not row.words for row in ignored)
        (reading.cautions if like_data else reading.notes).append(
            f"Skipped {len(ignored)} line(s) above the data, from {brief(lines[ignored[0].line])}."
        )
    header_line = skip + (heading[0].line if heading else above) + 1 if titles else None
    if titles and (repeats := body.count(f"\n{titles[0]}\n".encode())):
        for title in titles:
            body = body.replace(f"\n{title}\n".encode(), b"\n\n")
        sample = [row for row in sample if row not in [split(title, sep) for title in titles]]
        reading.cautions.append(f"The names recur {repeats} time(s): the parts were joined.")
    names = name_columns(titles, sep, typical)
    if titles and not names:
        reading.cautions.append(
            f"Line {header_line}, {brief(titles[0])}, does not match the {len(typical)} columns "
            "below it, and was not used for names. Check that no cell has a blank inside it."
        )
    return Layout(body, skip + first.line + 1, sep, names, header_line, sample)


def _first_lines(data: bytes) -> list[str]:
    lines = data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")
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


def _row(index: int, line: str, sep: str, reading: Reading) -> _Row:
    cells = split(line.partition(" #")[0] if sep == BLANKS else line, sep)
    filled = {j for j, cell in enumerate(cells) if cell not in reading.gaps}
    values = frozenset(j for j in filled if is_value(cells[j]))
    return _Row(index, cells, values, frozenset(filled - values))


def _value_columns(rows: list[_Row]) -> frozenset[int]:
    """Where a typical row of data has its values. Full rows count for more than sparse ones."""
    patterns = [row.values for row in rows if row.values] or [frozenset({0})]
    counts = Counter(patterns[(len(patterns) - 1) // 2 :])
    return max(counts, key=lambda pattern: counts[pattern] * len(pattern) ** 2)


def _find_heading(
    rows: list[_Row], columns: frozenset[int], sep: str, reading: Reading
) -> tuple[list[_Row], int]:
    """Return the rows of names and of units, and the index of the first row of data."""

    def spans(row: _Row) -> bool:
        return len(row.cells) > max(columns)

    def could_name(row: _Row) -> bool:
        named = row.words & columns
        enough = 2 * len(named) > len(columns) or named == columns - {0}
        return bool(named) and enough and spans(row) and not row.values & columns

    if reading.skip is not None or (reading.header and not rows[0].words):
        if len(rows) == 1 or not (
            could_name(rows[0]) if reading.header is None else reading.header
        ):
            return [], 0
        has_units = (
            len(rows) > 2 and not rows[1].values & columns and looks_like_units(rows[1].cells)
        )
        return rows[: 1 + has_units], 1 + has_units

    clean = (i for i, r in enumerate(rows) if r.values & columns and not r.words & columns)
    first = start = next((i for i in clean if spans(rows[i])), len(rows) - 1)
    while start and (rows[start - 1].values & columns or not rows[start - 1].words):
        start -= 1  # a flawed row of data, or a setting such as "Rate,100"
    above = rows[max(start - 4, 0) : start]
    if reading.header is not False:
        for i in reversed(range(len(above) - 1)):
            names, units, *rest = above[i:]
            pair = could_name(names) and looks_like_units(units.cells)
            if pair and not any(row.words >= columns for row in rest):
                return [names, units], start
        for i in reversed(range(len(above))):
            if could_name(above[i]):
                if i and could_name(above[i - 1]) and _is_spoilt_data(above, i, rows[first]):
                    return [above[i - 1]], start - len(above) + i
                # A word below the names is a stray one, unless it stands alone like a subtitle.
                below = [r for r in above[i + 1 :] if len(r.cells) == len(rows[first].cells)]
                flawed = [row for row in below if sep != BLANKS and row.words & columns]
                return [above[i]], rows.index(flawed[0]) if flawed else start

    while first and (spans(r := rows[first - 1]) or len(r.values) > 1) and not r.words & columns:
        first -= 1
    if not first:
        return [], 0
    last, touching = rows[first - 1], rows[first - 1].line + 1 == rows[first].line
    is_setting = last.cells[0].endswith((":", "="))
    if last.values & columns and len(last.cells) == len(rows[first].cells) and not is_setting:
        if reading.header is False:
            return [], first - 1
        if reading.header:
            return [last], first
        if touching:
            raise ValueError(
                f"line {last.line + 1} mixes {brief(last.cells[min(last.words & columns)])} with "
                f"numbers. Pass skip={last.line}, header=True if it names the columns, "
                f"skip={last.line + 1} to ignore it, or missing= if that word marks a gap"
            )
    if reading.header is not False and not last.values and len(last.words) > 1 and touching:
        return [last], first  # too few names, which the rows below will have to explain
    return [], first


def _is_spoilt_data(above: list[_Row], i: int, typical: _Row) -> bool:
    """Of two rows of words, the lower is data if it reads like "ERR,ERR" or "sample A,lost"."""
    row = above[i]
    if above[i - 1].line + 1 != row.line or len(above[i - 1].words) < len(row.words):
        return False
    if len(typical.cells) == 1:  # then only its wording can mark the upper row as a title
        return bool(re.fullmatch(r"\S+(?: [(\[].*)?", above[i - 1].cells[0]))
    spoilt = [row.cells[j] for j in row.words & typical.values]
    if any(word.endswith((")", "]")) for word in spoilt):  # a name with its unit
        return False
    return len(set(spoilt)) == 1 and (len(spoilt) > 1 or bool(typical.words))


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
