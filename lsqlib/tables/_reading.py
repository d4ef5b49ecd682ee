"""What the caller has settled about a file, and what we have to tell them in return."""

import re
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._checks import whole

_GAPS = (
    *("", "-", "--", "---", "–", "—", "?", ".", "NaN", "-NaN", "NaT", "NA", "N/A", "n.a.", "<NA>"),
    *("null", "None", "missing", "#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"),
)
_DATE_FORMAT = r"[^%]*(?:%[aAbBdfHIjmMpSyYzZ][^%]*)+"


class Reading:
    """The arguments of `read_table`, checked. `notes` are for the record; `cautions` also warn."""

    def __init__(
        self,
        sep: str | None,
        decimal: str | None,
        dayfirst: bool | None,
        date_format: str | None,
        missing: Any,
        skip: int | None,
        header: bool | None,
        run: int | str | None = None,
        strict: bool = True,
        last_line: int | None = None,
        strip_footnotes: bool = False,
    ) -> None:
        if sep is not None and not (
            isinstance(sep, str) and len(sep) == 1 and sep.isascii() and sep not in '"\r\n'
        ):
            raise ValueError(f'sep must be one character, such as ";" or "\\t", not {sep!r}')
        if decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
        switches = {
            "dayfirst": dayfirst,
            "header": header,
            "strict": strict,
            "strip_footnotes": strip_footnotes,
        }
        for name, value in switches.items():
            if not isinstance(value, bool | np.bool_ | None):
                raise ValueError(f"{name} must be True or False, not {value!r}")
        if date_format is not None and not re.fullmatch(_DATE_FORMAT, str(date_format)):
            raise ValueError(f'date_format must be like "%d/%m/%Y", not {date_format!r}')
        marks = (
            list(missing) if np.iterable(missing) and not isinstance(missing, str) else [missing]
        )
        if not all(isinstance(mark, str | Real) or _is_pair(mark) for mark in marks):
            raise ValueError(f'missing must list words or numbers, as in ["OVER"], not {missing!r}')
        if run not in (None, "all") and not (isinstance(run, Integral) and int(run) > 0):
            raise ValueError(f'run must be a whole number from 1, or "all", not {run!r}')

        self._lone_pair = missing if _is_pair(missing) else None
        self.missing, self.run, self.strict = marks, run, strict
        self.sep, self.decimal, self.header = sep, decimal, header
        self.dayfirst, self.date_format = dayfirst, date_format
        self.skip = None if skip is None else whole("skip", skip)
        self.last_line = None if last_line is None else whole("last_line", last_line)
        if self.last_line is not None and self.last_line <= (self.skip or 0):
            raise ValueError(f"last_line must be more than {self.skip or 0}, or no line is left")
        words = [*_GAPS, *(mark.strip() for mark in marks if isinstance(mark, str))]
        self.gaps = {spelt for w in words for spelt in (w, w.lower(), w.upper(), w.capitalize())}
        self.notes: list[str] = []
        self.cautions: list[str] = []
        self.unread: dict[str, str] = {}
        self._topics: set[str] = set()

    def note_once(self, topic: str, note: str) -> None:
        """An assumption that holds for many columns is shown by one example."""
        if topic not in self._topics:
            self._topics.add(topic)
            self.notes.append(note)

    def settle_lone_pair(self, names: list[str]) -> None:
        """("wind", 999) is one column's mark if wind is a column. ("OVER", 999) is two marks."""
        if self._lone_pair and self._lone_pair[0] in names:
            self.missing = [self._lone_pair]

    def gap_numbers(self, column: str) -> list[float]:
        own = [mark[1] for mark in self.missing if _is_pair(mark) and mark[0] == column]
        return [float(mark) for mark in [*self.missing, *own] if isinstance(mark, Real)]


def _is_pair(mark: object) -> bool:
    return isinstance(mark, tuple) and len(mark) == 2 and isinstance(mark[1], Real)


class BadCell(Exception):
    """A cell that cannot be read. Whoever knows the file adds its line and column."""

    def __init__(self, text: str, complaint: str) -> None:
        self.text, self.complaint = text, complaint


class Stray(BadCell):
    """A cell of another kind than its neighbours. What to do depends on the rest of the file."""

    def __init__(self, text: str, kind: str) -> None:
        super().__init__(text, f"is not {kind}, unlike the rest of its column")


def brief(text: str) -> str:
    """Quote text in a message, however long it is."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
