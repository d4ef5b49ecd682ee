"""The file in which an instructor enters marks. Rows are added to it, and never changed."""

import codecs
import csv
import io
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from . import files
from .download import tidy

COLUMNS = ["student", "part", "out of", "mark", "comment", "version"]
_WIDE = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


@dataclass
class Entry:
    line: int
    student: str
    part: str
    mark: float | None
    comment: str
    version: str  # of the answer that was marked; empty means any
    used: bool = False


class Marksheet:
    """Reads the file as a spreadsheet may have saved it, and adds to it in the same style."""

    def __init__(self, path: Path, points: Mapping[str, float]) -> None:
        self.path, self.points = path, points
        saved = path.read_bytes() if path.exists() else b""
        if saved.startswith(b"PK\x03\x04"):
            raise ValueError(f"{path} has been saved as a workbook. Save it as CSV")
        try:
            self.encoding = _WIDE.get(saved[:2], "utf-8")
            self.text = saved.decode(self.encoding).removeprefix("\ufeff")
        except UnicodeDecodeError:
            self.encoding, self.text = "cp1252", saved.decode("cp1252", errors="replace")
        self.delimiter = max(",;\t", key=self.text.partition("\n")[0].count)
        lines = io.StringIO(self.text, newline="")
        rows = csv.DictReader(lines, delimiter=self.delimiter, restval="")
        self.columns = list(rows.fieldnames or COLUMNS)
        if lost := [name for name in COLUMNS if name not in self.columns]:
            raise ValueError(f"{path} needs a column headed {lost[0]!r}")
        self.entries = [self._entry(row, rows.line_num) for row in rows if any(row.values())]
        self.new: list[dict[str, str]] = []

    def _entry(self, row: dict[str, str], line: int) -> Entry:
        student, part, _, text, comment, version = (row[name].strip() for name in COLUMNS)
        where = f"{self.path}, line {line}"
        if None in row:
            raise ValueError(f"{where}: too many fields. Put quotes round text that has a comma")
        try:
            mark = float(text.replace(",", ".")) if text else None
        except ValueError:
            mark = math.nan
        most = self.points.get(part, math.inf)
        if mark is not None and not 0 <= mark <= most:
            raise ValueError(f"{where}: the mark {text!r} is not a number from 0 to {most:g}")
        return Entry(line, tidy(files.from_text(student)), part, mark, comment, version)

    def rows(self, names: Collection[str], part: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.part == part and entry.student in names]

    def spellings(self, name: str) -> set[str]:
        """A spreadsheet drops an ID's leading zeros, and any letters that its code page lacks."""
        stored = name.encode(self.encoding, "replace").decode(self.encoding)
        return {name, stored, name.lstrip("0") if name.isdigit() else name}

    def add(self, student: str, part: str, version: str, mark: str = "", comment: str = "") -> None:
        values = [files.as_text(student), part, f"{self.points[part]:g}", mark, comment, version]
        self.new.append(dict(zip(COLUMNS, values)))

    def save(self) -> None:
        """Append the new rows question by question, in the order of the marking pages."""
        new = sorted(self.new, key=lambda row: list(self.points).index(row["part"]))
        rows = [[row.get(name, "") for name in self.columns] for row in new]
        text = files.as_csv(rows if self.text else [self.columns, *rows], self.delimiter)
        if not self.text:
            files.write(self.path, text.encode("utf-8-sig"))
        elif new:
            with self.path.open("ab") as file:
                start = "" if self.text.endswith("\n") else "\r\n"
                file.write((start + text).encode(self.encoding, "replace"))
