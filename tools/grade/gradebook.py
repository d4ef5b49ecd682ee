"""Put the totals into the LMS's own export, so that it can be uploaded again."""

import re
from dataclasses import dataclass

from . import files
from .roster import Roster


@dataclass
class Gradebook:
    roster: Roster
    column: int  # one past the last for a new column
    heading: str
    out_of: float
    scale: float
    decimal: str

    def filled(self, totals: dict[int, float]) -> bytes:
        """`totals` is by row. Every other cell, an unfinished student's included, is as it was."""
        table, header = self.roster.table, self.roster.header
        rows = [row + [""] * (self.column == len(row)) for row in table.rows]
        if not rows[header][self.column]:
            rows[header][self.column] = self.heading
            totals = totals | dict.fromkeys(_points_rows(self.roster), self.out_of)
        for number, total in totals.items():
            text = f"{round(total * self.scale, 2):g}"
            rows[number][self.column] = text.replace(".", self.decimal)
        marked = self.roster.path.read_bytes().startswith(b"\xef\xbb\xbf")
        return files.as_csv(rows, table.delimiter).encode("utf-8-sig" if marked else "utf-8")


def find(roster: Roster, number: str, out_of: float, wanted: str | None) -> Gradebook | None:
    """Where this set's totals go. None if the roster is only a list of IDs."""
    if roster.header < 0:
        if wanted:
            raise ValueError(f"{roster.path} has no headings, so it has no column {wanted!r}")
        return None
    rows, headings = roster.table.rows, roster.headings
    shown = rows[roster.header]
    if wanted:
        exact = [i for i, text in enumerate(headings) if text == wanted.casefold()]
        matches = exact or [i for i, text in enumerate(headings) if wanted.casefold() in text]
    elif "maximum grade" in headings and "grade" in headings:  # Moodle's grading worksheet
        matches = [headings.index("grade")]
    else:
        title = rf"\b(homework|hw|set|ps|pset|assignment)[\W_]*0*{number}(?![\d.]|\)$)"
        matches = [i for i, text in enumerate(headings) if re.search(title, text)]
        matches = [i for i in matches if not re.search(r"\((feedback|letter|percent)", headings[i])]
    if len(matches) > 1 or (wanted and not matches):
        choices = "; ".join(shown[i] for i in matches or range(len(shown)))
        raise ValueError(
            f"say with --column which heading of {roster.path} is this set's: {choices}"
        )
    column = matches[0] if matches else len(shown)
    stated = [rows[i][column] for i in _points_rows(roster) if matches]
    if "maximum grade" in headings:
        stated = [rows[roster.people[0].row][headings.index("maximum grade")]]
    most = re.fullmatch(r"\d+([.,]\d*)?", "".join(stated).strip())
    scale = (float(most[0].replace(",", ".")) if most else 0) / out_of or 1
    decimal = "," if any(re.fullmatch(r"\d+,\d+", cell) for row in rows for cell in row) else "."
    heading = shown[column] if matches else f"Homework {number}"
    return Gradebook(roster, column, heading, out_of, scale, decimal)


def _points_rows(roster: Roster) -> list[int]:
    """Canvas gives each assignment's maximum in a row of its own."""
    return [i for i, row in enumerate(roster.table.rows) if row[0].strip() == "Points Possible"]
