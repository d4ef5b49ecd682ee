"""Tell apart several runs in one file, each below a caption of its own."""

import itertools
from dataclasses import replace
from typing import NamedTuple

from ._cells import BLANKS, is_value, records, split
from ._heading import Row, classify
from ._layout import Layout
from ._names import looks_like_units, name_columns
from ._reading import Reading, brief

_MOST_LISTED = 8


class _Run(NamedTuple):
    caption: list[Row]
    start: int  # its first line of data in the body, counting from 0


def require_one_run(layout: Layout, reading: Reading) -> None:
    runs = _find_runs(layout, reading)
    if len(runs) > 1:
        listed, more = runs[:_MOST_LISTED], ", …" * (len(runs) > _MOST_LISTED)
        starts = ", ".join(str(layout.first_line + run.start) for run in listed)
        choices = ", ".join(f"run={k + 1}" for k in range(len(listed)))
        caption = " ".join(runs[1].caption[0].cells).strip()
        raise ValueError(
            f"the file holds several runs, divided by text such as {brief(caption)}. The "
            f"{len(runs)} runs start on lines {starts}{more}. Keep one table to a file, or pass "
            f'{choices}{more} to read one, or run="all" to join them'
        ) from None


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
    titles = [lines[row.line] for row in first.caption if row.words >= layout.columns][-2:]
    if titles and not looks_like_units(split(titles[-1], layout.sep)):
        titles = titles[-1:]
    is_sentence = layout.sep == BLANKS and len(first.caption) == 1
    names = [] if is_sentence else name_columns(titles, layout.sep, sample[0])
    reading.notes.append(
        f"Read {len(chosen)} of {len(runs)} run(s), from line {layout.first_line + first.start}."
    )
    return replace(
        layout, body="\n".join(kept).encode(), sample=sample, names=names or layout.names
    )


def _find_runs(layout: Layout, reading: Reading) -> list[_Run]:
    """Text divides two runs if it is no spoilt row of data, or if the first column starts again."""
    j = min(layout.columns)
    runs, opening, previous = [_Run([], 0)], "", ""
    text: list[Row] = []
    for line, cells in records(layout.body.decode().split("\n"), layout.sep):
        cell = cells[j] if j < len(cells) else ""
        if is_value(cell):
            restarts = cell == opening != previous
            if text and opening and (restarts or any(_is_caption(row, layout) for row in text)):
                runs.append(_Run(text, line))
            text, opening, previous = [], opening or cell, cell
        elif cell not in reading.gaps:
            text.append(classify(line, cells, reading))
    return runs


def _is_caption(row: Row, layout: Layout) -> bool:
    """A row such as "ERR,ERR" or "lost,2.5" is a measurement that went wrong."""
    same_word = row.words >= layout.columns and len({row.cells[j] for j in layout.columns}) == 1
    return not (same_word or row.values & layout.columns)
