"""Tell apart several runs in one file, each below a caption of its own."""

import itertools
import re
import statistics
from dataclasses import replace
from typing import NamedTuple

from ._cells import BLANKS, are_alike, is_value, kind_of, records, split
from ._dates import is_date
from ._footnotes import has_footnote
from ._heading import Row, classify, value_columns
from ._layout import Layout
from ._names import looks_like_units, name_columns
from ._reading import Reading, brief

_MOST_LISTED = 8
_LONGEST_CAPTION = 50  # lines
_ROWS_TO_JUDGE_BY = 9


class _Run(NamedTuple):
    caption: list[Row]
    start: int  # its first line of data in the body, counting from 0
    cells: list[str]  # of that line
    rows: list[list[str]]  # its first few


def require_one_run(layout: Layout, reading: Reading) -> None:
    if advice := advise_on_runs(layout, reading):
        raise ValueError(advice) from None


def advise_on_runs(layout: Layout, reading: Reading) -> str:
    """How to choose among the runs, or nothing if there is only one or the choice is made."""
    if reading.run is not None:
        return ""
    runs = _find_runs(replace(layout, body=layout.unjoined), reading)
    if len(runs) == 1:
        return ""
    is_joined = layout.body != layout.unjoined
    if is_joined and _can_join(runs) and len(_find_runs(layout, reading)) == 1:
        return ""  # the repeats of the names were all that divided them
    listed, more = runs[:_MOST_LISTED], ", …" * (len(runs) > _MOST_LISTED)
    starts = ", ".join(str(layout.first_line + run.start) for run in listed)
    # A few lines of settings at the top can pass for a run, but would not be read as one.
    widths = [len(row) for row in runs[0].rows]
    is_ragged = len(set(widths)) > 1 and (layout.sep == BLANKS or widths[0] < max(widths))
    choices = ", ".join(f"run={k + 1}" for k in range(is_ragged, len(listed)))
    caption = " ".join(runs[1].caption[0].cells).strip()
    join = ', or run="all" to join them' if _can_join(runs) else ""
    return (
        f"the file holds several runs, divided by text such as {brief(caption)}. The "
        f"{len(runs)} runs start on lines {starts}{more}. Keep one table to a file, or pass "
        f"{choices}{more} to read one{join}"
    )


def _can_join(runs: list[_Run]) -> bool:
    """Whether each column's values are spelt in one way throughout. Words may be gaps."""
    if len({len(run.cells) for run in runs}) > 1:
        return False
    for j in range(len(runs[0].cells)):
        usual = set()
        for run in runs:
            spellings = [_spelling(row[j]) for row in run.rows if j < len(row)]
            if any(spellings):
                usual.add(statistics.mode(filter(None, spellings)))
        if len(usual) > 1:
            return False
    return True


def _spelling(cell: str) -> str:
    """The kind of a cell, and for a date the pattern of its digits, letters and separators."""
    if is_date(cell):
        return kind_of(cell) + re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", cell))
    return "number" if has_footnote(cell) else kind_of(cell)


def pick_run(layout: Layout, reading: Reading) -> Layout:
    """Blank the other runs and the captions, so that lines keep their numbers."""
    runs, lines = _find_runs(layout, reading), layout.body.decode().split("\n")
    ends = [run.caption[0].line for run in runs[1:]] + [len(lines)]
    chosen = list(zip(runs, ends))
    if reading.run != "all":
        if (number := int(reading.run or 1)) > len(runs):
            raise ValueError(f"run must be at most {len(runs)} for this file, not {number}")
        chosen = [chosen[number - 1]]
    kept = [""] * len(lines)
    for run, end in chosen:
        kept[run.start : end] = lines[run.start : end]
    rows = (row for _, row in records(kept, layout.sep) if any(row))
    sample = list(itertools.islice(rows, 1000)) or layout.sample

    first = chosen[0][0]
    columns = value_columns([classify(0, row, reading) for row in sample[:50]])
    layout = replace(layout, body="\n".join(kept).encode(), sample=sample, columns=columns)
    note = f"Read {len(chosen)} of {len(runs)} run(s), from line {layout.first_line + first.start}"
    if first is runs[0]:
        reading.notes.append(f"{note}.")
        return layout

    titles = [lines[row.line] for row in first.caption if row.words >= columns][-2:]
    if titles and not looks_like_units(split(titles[-1], layout.sep)):
        titles = titles[-1:]
    is_like_first = are_alike(first.cells, runs[0].cells)
    is_sentence = layout.sep == BLANKS and len(first.caption) == 1 and is_like_first
    names = [] if is_sentence else name_columns(titles, layout.sep, sample[0])
    caption = [
        line for line in _lines_above(first, layout, lines) if not (names and line in titles)
    ]
    reading.notes.append(f"{note}, below {brief(caption[0])}." if caption else f"{note}.")
    # The file's heading holds for every run, but its last lines are the first run's caption.
    shared = [line for line in layout.preamble if line.strip()][: -len(caption) or None]
    names = names or (layout.names if is_like_first else [])
    return replace(layout, names=names, preamble=shared + caption, settings={})


def _lines_above(run: _Run, layout: Layout, lines: list[str]) -> list[str]:
    """All that stands between a run and the one before, with the comments that `lines` lack."""
    top = run.caption[0].line
    while top and not lines[top - 1].strip():
        top -= 1
    between = layout.source.decode().split("\n", run.start)[top : run.start]
    return [line for line in between if line.strip()]


def _find_runs(layout: Layout, reading: Reading) -> list[_Run]:
    """Text divides two runs if it is no spoilt row of data, or if the first column starts again."""
    rows = (row for row in records(layout.body.decode().split("\n"), layout.sep) if any(row[1]))
    runs = [_Run([], 0, layout.sample[0], [])]
    columns = layout.columns
    opening = previous = ""  # the first and the latest value in the run's first column
    text: list[Row] = []
    for (line, cells), (_, following) in itertools.pairwise(itertools.chain(rows, [(0, [])])):
        has_caption = any(
            row.cells in layout.titles or _is_caption(row, len(cells), columns)
            for row in text[-_LONGEST_CAPTION:]
        )
        is_below_words = has_caption and not text[-1].values
        if text and _starts_another_kind(cells, following, runs[-1].cells, is_below_words):
            values = classify(line, cells, reading).values
            columns, has_caption = values or columns, True
        j = min(columns)
        cell = cells[j] if j < len(cells) else ""
        width = len(runs[-1].rows[-1] if runs[-1].rows else runs[-1].cells)
        # In a caption such as "Run,2" the number may stand where the rows have their first value.
        is_misfit = len(cells) != width and not is_value(cells[0])
        is_odd = is_misfit and len(cells) != len(following)
        is_numbered_caption = is_odd and (
            following[j : j + 1] == [opening] or kind_of(cell) != kind_of(previous or cell)
        )
        # Above a row of names it is one too, unless the few rows so far may be titles themselves.
        if is_misfit and following and not has_caption and len(runs[-1].rows) > 2:
            is_numbered_caption |= not any(map(_spelling, following))
        if (is_value(cell) or has_footnote(cell)) and not is_numbered_caption:
            restarts = cell == opening != previous
            if text and opening and (restarts or has_caption):
                runs.append(_Run(text, line, cells, []))
                opening = cell
            if len(runs[-1].rows) < _ROWS_TO_JUDGE_BY:
                runs[-1].rows.append(cells)
            text, opening, previous = [], opening or cell, cell
        elif cell not in reading.gaps or (is_misfit and cells[0] not in reading.gaps):
            text.append(classify(line, cells, reading))
    return runs


def _starts_another_kind(
    cells: list[str], following: list[str], earlier: list[str], is_below_words: bool
) -> bool:
    """Whether two rows agree with each other, and not with a row of the run before."""
    if not are_alike(cells, earlier):
        return are_alike(cells, following)
    # Words in place of values are usually strays, but not in both rows straight below a caption.
    if not is_below_words:
        return False
    this, next_row, before = (list(map(_spelling, row)) for row in (cells, following, earlier))
    return this == next_row != before


def _is_caption(row: Row, width: int, columns: frozenset[int]) -> bool:
    """A row such as "ERR,ERR" or "lost,2.5" is a measurement that went wrong."""
    same_word = row.words >= columns and len({row.cells[j] for j in columns}) == 1
    return not (same_word or (row.values & columns and len(row.cells) == width))
