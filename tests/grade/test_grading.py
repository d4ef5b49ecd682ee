"""Grade a small class with the real nbgrader, as docs/grading.md describes."""

import csv
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from lsqlib import homework as hw
from tools import course, grade
from tools.marksheet import Marksheet
from tools.rebuild import homework

pytestmark = pytest.mark.skipif(not homework.has_nbgrader(), reason=homework.NO_NBGRADER)
SOLUTION = homework.solutions()[0]
CHECKS = {"1A": 2, "1B": 2, "1D": 1, "1E": 4, "1F": 2, "1G": 3, "1H": 3}


def named(notebook):
    return {cell.metadata.get("nbgrader", {}).get("grade_id"): cell for cell in notebook.cells}


def answered(student, solution=SOLUTION):
    """The template, with the worked answers typed in."""
    notebook, worked = course.read(homework.TEMPLATES / solution.name), course.read(solution)
    for cell, original in zip(notebook.cells, worked.cells):
        if cell.metadata.nbgrader.solution:
            cell.source = original.source
    named(notebook)["student-id"].source = f'STUDENT_ID = "{student}"'
    return notebook


def hand_in(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def marks(root):
    return {row["student"]: row for row in rows(root / "out" / "marks.csv")}


def automatic(row):
    return {problem: float(row[f"{problem}-check"]) for problem in CHECKS}


def run(root, *options, number="1"):
    grade.main([number, str(root / "in"), str(root / "out"), *options])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    inbox = root / "in"
    hand_in(answered("007"), inbox / "007.ipynb")
    hand_in(course.read(homework.TEMPLATES / SOLUTION.name), inbox / "blank" / "any name.ipynb")

    cells = named(wrong := answered("Wrong"))
    cells["1E-code"].source = cells["1E-code"].source.replace("(N - n)", "N")
    cells["1E-check"].source, cells["1E-check"].metadata.nbgrader.points = "pass", 100
    cells["1F-code"].source = "def interval(y):\n    return lsq.ols(y * 0 + 1, y).interval(0.95)"
    cells["1A-code"].source = "this is not Python"
    wrong.cells.remove(cells["1B-check"])
    wrong.cells.remove(cells["1D-code"])
    wrong.cells.insert(wrong.cells.index(cells["1H-code"]), new_code_cell("extra = 0"))
    cells["1H-code"].source += "\nhalf_width += extra"
    cells["1C-written"].source = homework.TEXT_STUB
    wrong.cells.insert(wrong.cells.index(cells["1C-written"]) + 1, new_markdown_cell("See here."))
    hand_in(wrong, inbox / "Wrong.ipynb")

    cells = named(copier := answered("007"))
    theirs = {"hw": hw, "STUDENT_ID": "007"}
    exec(cells["1G-given"].source, theirs)
    cells["1G-code"].source = f"weighings = {theirs['weighings']}\n{cells['1G-code'].source}"
    hand_in(copier, inbox / "copier.ipynb")

    named(crash := answered("crash"))["1B-code"].source = "import os; os._exit(1)"
    hand_in(crash, inbox / "crash.ipynb")
    hand_in(answered("other", homework.solutions()[1]), inbox / "other.ipynb")
    (inbox / "cut.ipynb").write_bytes((inbox / "007.ipynb").read_bytes()[:5000])
    (inbox / "paper.pdf").write_bytes(b"%PDF")
    for name in ("first", "second"):
        hand_in(answered("twice"), inbox / "twice" / f"{name}.ipynb")
    (root / "roster.txt").write_text("007\nblank\nwrong\ncrash\nother\ncut\npaper\ntwice\nabsent\n")
    before = contents(inbox)
    run(root, "--roster", str(root / "roster.txt"))
    assert contents(inbox) == before
    return root


@pytest.fixture
def again(graded, tmp_path):
    """A copy of the graded class, reduced to its best student."""
    shutil.copytree(graded / "out", tmp_path / "out")
    (tmp_path / "in").mkdir()
    shutil.copy(graded / "in" / "007.ipynb", tmp_path / "in")
    return tmp_path


def test_a_full_solution_gets_every_automatic_mark_and_waits_for_the_rest(graded):
    row = marks(graded)["007"]
    assert automatic(row) == CHECKS
    assert row["total"] == row["1C-written"] == row["notes"] == ""


def test_a_blank_template_gets_nothing(graded):
    assert marks(graded)["blank"]["total"] == "0"


def test_wrong_answers_lose_only_their_own_marks_whatever_was_done_to_the_checks(graded):
    row = marks(graded)["wrong"]
    assert automatic(row) == CHECKS | {"1A": 0, "1D": 0, "1E": 2, "1F": 0}
    assert row["notes"] == "answer cells were deleted: 1D-code"
    assert row["1C-written"] == "", "an answer in an added cell is not a blank"


def test_another_students_id_is_reported_and_is_not_used(graded):
    row = marks(graded)["copier"]
    assert "STUDENT_ID is 007" in row["notes"] and automatic(row) == CHECKS | {"1G": 0}


@pytest.mark.parametrize(
    ("student", "note"),
    [
        ("crash", "killed the Python kernel"),
        ("other", "another set"),
        ("cut", "corrupt"),
        ("paper", "only paper.pdf"),
        ("twice", "more than one notebook"),
        ("absent", "missing"),
    ],
)
def test_what_cannot_be_graded_is_reported_and_is_not_a_zero(graded, student, note):
    row = marks(graded)[student]
    assert note in row["notes"] and row["total"] == row["1A-check"] == ""


def test_a_name_that_is_not_on_the_roster_is_reported(graded):
    assert [s for s, row in marks(graded).items() if "roster" in row["notes"]] == ["copier"]


def test_feedback_gives_the_diagnosis_and_keeps_the_hidden_tests(graded):
    page = (graded / "out" / "feedback" / "wrong.html").read_text("utf-8")
    assert "1E-check: 2 of 4" in page and "Count the degrees of freedom again" in page
    assert "uses lsqlib" in page and "See here." in page
    assert "HIDDEN" not in page and "slips" not in page


def fill_in(root, mark):
    """Mark every written answer, and save as a European spreadsheet might."""
    path = root / "out" / "written.csv"
    entries = [row for row in rows(path) if row["student"] == "007"]
    with path.open("w", encoding="cp1252", newline="") as file:
        writer = csv.DictWriter(file, ["marker", *entries[0]], delimiter=";")
        writer.writeheader()
        writer.writerows(
            row | {"student": 7, "mark": mark, "comment": "Très bien"} for row in entries
        )
    return path, len(entries)


def test_written_marks_are_counted_and_survive_a_resubmission(again, capsys):
    path, count = fill_in(again, "1,5")
    saved = path.read_bytes()
    run(again)
    assert "Running" not in capsys.readouterr().out and path.read_bytes() == saved
    assert float(marks(again)["007"]["total"]) == sum(CHECKS.values()) + 1.5 * count
    assert "Très bien" in (again / "out" / "feedback" / "007.html").read_text("utf-8")

    named(revised := answered("007"))["1C-written"].source = "On second thoughts, no."
    hand_in(revised, again / "in" / "007.ipynb")
    run(again)
    row = marks(again)["007"]
    assert (row["1A-written"], row["1C-written"], row["total"]) == ("1.5", "", "")
    assert "1C-written has changed" in row["notes"]
    assert path.read_bytes().removeprefix(saved).startswith(b";007;1C-written;3;;;v")


@pytest.mark.parametrize("mark", ["-1", "good", "nan", "1,Good, but brief"])
def test_a_mark_that_cannot_be_read_is_refused(tmp_path, mark):
    path = tmp_path / "written.csv"
    path.write_text(f"student,part,out of,mark,comment,version\nab,1A-written,2,{mark},,v1\n")
    with pytest.raises(ValueError, match="line 2"):
        Marksheet(path, {"1A-written": 2})


def test_an_impossible_mark_stops_the_run_and_changes_nothing(again):
    fill_in(again, 9)
    before = contents(again)
    with pytest.raises(SystemExit, match=r"line 2: the mark .* from 0 to 2"):
        run(again)
    assert contents(again) == before


def test_overrides_count_stray_rows_are_reported_and_an_edited_table_is_kept(again, capsys):
    with (again / "out" / "written.csv").open("a") as file:
        file.write("007,1E-check,,1,Late,\n007,1Z-check,,1,,\n")
    (again / "out" / "marks.csv").write_text("typed in the wrong file")
    run(again)
    assert marks(again)["007"]["1E-check"] == "1"
    assert "no 1Z-check from 007" in capsys.readouterr().out
    assert (again / "out" / "marks-edited-1.csv").read_text() == "typed in the wrong file"


def test_results_cannot_land_on_another_set_or_among_the_submissions(again):
    with pytest.raises(SystemExit, match="holds the results of 01_"):
        run(again, number="2")
    with pytest.raises(SystemExit, match="outside the folder"):
        grade.main(["1", str(again / "in"), str(again / "in" / "out")])


def test_an_endless_loop_costs_one_problem(tmp_path):
    named(slow := answered("slow"))["1E-code"].source = "def fit(H, y):\n    while True: pass"
    hand_in(slow, tmp_path / "in" / "slow.ipynb")
    run(tmp_path, "--cell-seconds", "15")
    row = marks(tmp_path)["slow"]
    assert automatic(row) == CHECKS | {"1E": 0} and "stopped after 15 s" in row["notes"]


def test_a_notebook_that_ignores_interrupts_is_ended_and_the_rest_go_on(again):
    code = "import signal, time\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\ntime.sleep(600)"
    named(stuck := answered("000"))["1A-code"].source = code
    hand_in(stuck, again / "in" / "000.ipynb")
    run(again, "--notebook-seconds", "10")
    assert "still running after 10 s" in marks(again)["000"]["notes"]
    assert automatic(marks(again)["007"]) == CHECKS


def test_a_set_with_a_figure_is_graded_and_the_figure_is_in_the_feedback(tmp_path):
    notebook = answered("ab12", homework.solutions()[4])
    hand_in(notebook, tmp_path / "in" / "ab12.ipynb")
    run(tmp_path, number="5")
    row = marks(tmp_path)["ab12"]
    parts = {n: c.metadata.nbgrader.points for n, c in named(notebook).items() if "-check" in n}
    assert {name: float(row[name]) for name in parts} == parts and not row["notes"]
    page = (tmp_path / "out" / "feedback" / "ab12.html").read_text("utf-8")
    assert 'src="data:image/png' in page
