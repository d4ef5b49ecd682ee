"""Make up submissions, hand them in, and read what the grader wrote."""

import base64
import csv
import io
import json
import zipfile

import numpy as np
from PIL import Image

from lsqlib import homework as hw
from tools import course, grade
from tools.rebuild import homework

from ..homework.sets import released

SOLUTION = homework.solutions()[2]
CHECKS = {"3A": 1, "3B": 2, "3C": 2, "3D": 6, "3E": 3, "3F": 3, "3G": 3}


class Notebook:
    """The template, with the worked code and a line for each written answer typed in."""

    def __init__(self, student, solution=SOLUTION, blank=(), first_release=False):
        if first_release:
            self.book, worked = released("homework", solution), released("solutions", solution)
        else:
            self.book, worked = (
                course.read(homework.TEMPLATES / solution.name),
                course.read(solution),
            )
        self.cells = self.book.cells
        self.named = {cell.metadata.nbgrader.grade_id: cell for cell in self.cells}
        self.worked = {cell.metadata.nbgrader.grade_id: cell.source for cell in worked.cells}
        for name, cell in self.named.items():
            if cell.metadata.nbgrader.solution and blank != "all" and name not in blank:
                code = cell.cell_type == "code"
                cell.source = self.worked[name] if code else f"What {student} thinks."
        self.named["student-id"].source = f'STUDENT_ID = "{student}"'

    def __getitem__(self, name):
        return self.named[name]

    def change(self, name, old, new):
        assert old in self[name].source
        self[name].source = self[name].source.replace(old, new)
        return self

    def add(self, cell, above=None, below=None):
        self.cells.insert(self.cells.index(self[above or below]) + bool(below), cell)
        return self

    def delete(self, name):
        self.cells.remove(self[name])
        return self

    def typed_for(self, student):
        """Replace the working of 3E by its result, which is right for one student's data only."""
        names = {"hw": hw, "np": np, "STUDENT_ID": student}
        exec(self["3E-given"].source, names)
        first = 1 + int(np.argmax(abs(np.diff(names["levels"]))))
        self[
            "3E-code"
        ].source = f"first_after, new_level = {first}, {names['levels'][first:].mean():.4f}"
        return self

    def forget_names(self):
        self.book.metadata = {}
        for cell in self.cells:
            cell.metadata = {}
            del cell["id"]
        return self

    def __bytes__(self):
        return json.dumps(self.book).encode()


def photograph(colour):
    Image.new("RGB", (60, 30), colour).save(data := io.BytesIO(), "PNG")
    return {"image.png": {"image/png": base64.b64encode(data.getvalue()).decode()}}


def zipped(entries):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, bytes(content))
    return data.getvalue()


def rows(path, **style):
    with path.open(encoding=style.pop("encoding", "utf-8-sig"), newline="") as file:
        return list(csv.DictReader(file, **style))


def automatic(row):
    return {
        name[:-6]: mark and float(mark) for name, mark in row.items() if name.endswith("-check")
    }


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Classroom:
    def __init__(self, root):
        self.root, self.inbox, self.out = root, root / "in", root / "out"

    def hand_in(self, entries):
        for name, content in entries.items():
            (self.inbox / name).parent.mkdir(parents=True, exist_ok=True)
            (self.inbox / name).write_bytes(bytes(content))
        return self

    def download(self, entries):
        self.inbox = self.root / "submissions.zip"
        self.inbox.write_bytes(zipped(entries))
        return self

    def grade(self, *options, number=3, roster=None, later=()):
        if roster is not None:
            (self.root / "roster").write_bytes(
                roster.encode() if isinstance(roster, str) else roster
            )
            options += ("--roster", self.root / "roster")
        grade.main([str(each) for each in (number, self.inbox, *later, self.out, *options)])
        return {row["student"]: row for row in rows(self.out / "marks.csv")}

    def one(self, notebook, **options):
        return self.hand_in({"ab12.ipynb": notebook}).grade(**options)["ab12"]

    def page(self, name):
        return (self.out / f"{name}.html").read_text("utf-8")

    def mark(self, mark, comment=""):
        """Fill in every empty mark."""
        entries = rows(path := self.out / "written.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(entries[0]))
            writer.writeheader()
            writer.writerows(
                r if r["mark"] else r | {"mark": mark, "comment": comment} for r in entries
            )
