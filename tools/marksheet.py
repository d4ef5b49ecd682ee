"""The file in which an instructor enters marks. Rows are added to it, and never changed."""

import csv
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

COLUMNS = ["student", "part", "out of", "mark", "comment", "version"]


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
        try:
            self.encoding, text = "utf-8", saved.decode("utf-8-sig")
        except UnicodeDecodeError:
            self.encoding, text = "cp1252", saved.decode("cp1252", errors="replace")
        self.delimiter = max(",;\t", key=text.partition("\n")[0].count)
        rows = csv.DictReader(io.StringIO(text, newline=""), delimiter=self.delimiter, restval="")
        self.columns = list(rows.fieldnames or COLUMNS)
        if lost := [name for name in COLUMNS if name not in self.columns]:
            raise ValueError(f"{path} needs a column headed {lost[0]!r}")
        self.entries = [self._entry(row, rows.line_num) for row in rows if any(row.values())]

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
        return Entry(line, student.casefold(), part, mark, comment, version)

    def rows(self, student: str, part: str) -> list[Entry]:
        # Spreadsheets drop the leading zeros of a numeric ID.
        names = {student, student.lstrip("0") if student.isdigit() else student}
        found = [entry for entry in self.entries if entry.student in names and entry.part == part]
        for entry in found:
            entry.used = True
        return found

    def add(self, student: str, part: str, version: str, mark: str = "", comment: str = "") -> None:
        saved = self.path.read_bytes() if self.path.exists() else b""
        with self.path.open("a", encoding=self.encoding, errors="replace", newline="") as file:
            writer = csv.DictWriter(file, self.columns, delimiter=self.delimiter)
            if not saved:
                writer.writeheader()
            elif not saved.endswith(b"\n"):
                file.write("\r\n")
            values = [student, part, f"{self.points[part]:g}", mark, comment, version]
            writer.writerow(dict(zip(COLUMNS, values)))
