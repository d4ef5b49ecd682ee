"""Run a set's cells in this process, and read what the first release handed out and stored.

first_release.zip holds that release's homework/ and solutions/, a class's submitted/ notebooks for
set 3, and the results/ that its grader made of them, with marks filled in through a spreadsheet.
"""

import contextlib
import io
import re
import zipfile
from functools import cache
from pathlib import Path
from unittest import mock

import nbformat

from lsqlib.display.live import LiveFigure
from tools import course
from tools.rebuild import homework
from tools.rebuild.homework.layout import without

FIRST_RELEASE = Path(__file__).with_name("first_release.zip")
RELEASED = [path for path in homework.solutions() if path.name < "08"]


def released(folder, path):
    return nbformat.reads(
        zipfile.Path(FIRST_RELEASE, f"{folder}/{path.name}").read_text("utf-8"), 4
    )


def code_of(notebook):
    return {cell.metadata.nbgrader.grade_id: cell.source for cell in course.code_cells(notebook)}


@cache
def sources(path):
    return code_of(course.read(path))


def solution_of(problem):
    return next(path for path in homework.solutions() if f"{problem}-check" in sources(path))


def checked(path):
    return [name.removesuffix("-check") for name in sources(path) if name.endswith("-check")]


def run(cells, student=""):
    """Run code cells in order, and return what each check said."""
    namespace, shown = {"__name__": "__main__"}, io.StringIO()
    with (
        mock.patch.object(LiveFigure, "show"),
        contextlib.redirect_stdout(shown),
        contextlib.redirect_stderr(shown),
    ):
        for name, source in cells.items():
            exec(f"STUDENT_ID = {student!r}" if name == "student-id" else source, namespace)
    return dict(re.findall(r"^Problem (\w+): (.*(?:\n  .*)*)", shown.getvalue(), re.M))


def visible(problem, after="", replace=None, student=""):
    """What a student is told about the worked answer, once it has been altered."""
    worked = sources(solution_of(problem))
    names = list(worked)
    cells = {
        name: without("HIDDEN TESTS", worked[name])
        for name in names[: names.index(f"{problem}-check") + 1]
        if name.startswith(f"{problem}-") or not name.endswith("-check")
    }
    code = cells[f"{problem}-code"]
    if replace:
        assert replace[0] in code
        code = code.replace(*replace)
    return run(cells | {f"{problem}-code": f"{code}\n{after}"}, student)[problem]
