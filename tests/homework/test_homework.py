"""The seven sets: fresh templates, honest points, and checks that tell right from wrong."""

import contextlib
import io
import re
import sys
from functools import cache
from unittest import mock

import nbformat
import pytest

from lsqlib.display.live import LiveFigure
from tools import course, rebuild
from tools.rebuild import homework

sets = pytest.mark.parametrize("path", homework.solutions(), ids=lambda path: path.stem)
needs_nbgrader = pytest.mark.skipif(not homework.has_nbgrader(), reason=homework.NO_NBGRADER)


@cache
def sources(path):
    return {c.metadata.nbgrader.grade_id: c.source for c in course.code_cells(course.read(path))}


def without(region, source, stub=""):
    pattern = rf"^( *)# BEGIN {region}\n.*?# END {region}$\n?"
    text = re.sub(pattern, lambda m: stub and f"{m[1]}{stub}\n", source, flags=re.M | re.S)
    return text.rstrip()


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
    return dict(re.findall(r"^Problem (\w+): (.*)", shown.getvalue(), re.M))


def checked(path):
    return [name[:2] for name in sources(path) if name.endswith("-check")]


def test_there_is_a_set_for_each_chapter_and_all_of_simons_problems_appear():
    assert [p.name for p in homework.solutions()] == [p.name for p in course.chapters()[1:8]]
    text = "\n".join(c.source for path in homework.solutions() for c in course.read(path).cells)
    credits = " ".join(re.findall(r"Simon's Problems? (3\.\d+(?: and 3\.\d+)?)", text))
    assert set(re.findall(r"3\.(\d+)", credits)) == {str(n) for n in range(1, 15)}


@sets
def test_the_points_stated_are_the_points_given(path):
    cells = course.read(path).cells
    given = {}
    for part in (cell.metadata.nbgrader for cell in cells if cell.metadata.nbgrader.grade):
        given[part.grade_id[:2]] = given.get(part.grade_id[:2], 0) + part.points
    text = "\n".join(cell.source for cell in cells)
    stated = re.findall(r"## Problem (\w+)\. .*\n\n\*(?:Pen|Code|Pen and code), (\d+) points", text)
    assert {problem: int(points) for problem, points in stated} == given
    assert len(given) >= 4 and f"worth {sum(given.values())} points" in text
    assert f'hw.summary("{" ".join(checked(path))}")' in text


@sets
def test_the_template_is_the_solution_with_every_answer_removed(path):
    template = course.read(homework.TEMPLATES / path.name)
    stale = "stale or edited: run python -m tools.rebuild, which keeps a copy of any edits"
    solution = course.read(path)
    assert len(template.cells) == len(solution.cells), stale
    for cell, original in zip(template.cells, solution.cells):
        role = original.metadata.nbgrader
        if role.solution and original.cell_type == "markdown":
            expected = homework.TEXT_STUB
        else:
            assert role.solution == ("BEGIN SOLUTION" in original.source)
            expected = without("SOLUTION", original.source, homework.CODE_STUB)
        assert cell.source == without("HIDDEN TESTS", expected), stale
        assert role.items() <= cell.metadata.nbgrader.items(), stale
        assert not cell.get("outputs") and not cell.get("attachments")
        assert not re.search("SOLUTION|HIDDEN|Marking:", cell.source)


@sets
def test_a_blank_template_runs_to_its_end_and_says_what_is_unanswered(path):
    verdicts = run(sources(homework.TEMPLATES / path.name))
    assert list(verdicts) == checked(path)
    assert all(verdict.startswith("not answered yet") for verdict in verdicts.values()), verdicts


@sets
@pytest.mark.parametrize("student", ["ab1234", "00917", "zoë"])
def test_the_solution_passes_with_any_students_data(path, student):
    assert run(sources(path), student) == dict.fromkeys(checked(path), "passed.")


def visible(problem, after="", replace=None, student=""):
    """What a student is told about the worked answer, once it has been altered."""
    path = homework.solutions()[int(problem[0]) - 1]
    names = list(sources(path))
    cells = {
        name: without("HIDDEN TESTS", sources(path)[name])
        for name in names[: names.index(f"{problem}-check") + 1]
        if name.startswith(problem) or not name.endswith("-check")
    }
    code = cells[f"{problem}-code"]
    if replace:
        assert replace[0] in code
        code = code.replace(*replace)
    return run(cells | {f"{problem}-code": f"{code}\n{after}"}, student)[problem]


def problems_with(pattern, role):
    return [
        (name[:2], match)
        for path in homework.solutions()
        for name, source in sources(path).items()
        if name.endswith(role)
        for match in re.findall(pattern, source, re.M)
    ]


FUNCTIONS = problems_with(r'^def (\w+)\(.*\n    """', "-code")
PARROT = """
def {0}(*arguments, worked={0}, first=[]):
    first.append(worked(*arguments))
    return first[0]
"""


@pytest.mark.parametrize(("problem", "function"), FUNCTIONS)
def test_a_constant_fails_even_if_it_is_the_first_right_answer(problem, function):
    assert visible(problem, PARROT.format(function)).startswith("not right yet")


@pytest.mark.parametrize(("problem", "name"), problems_with(r"^(\w+) = \.\.\.", "-code"))
def test_every_number_asked_for_is_checked(problem, name):
    assert visible(problem, f"{name} = 1.1 * np.array({name})").startswith("not right yet")


@pytest.mark.parametrize(("problem", "faulty"), problems_with(r"^def (colleagues_\w+)", "-given"))
def test_the_colleagues_code_fails(problem, faulty):
    assert visible(problem, f"{dict(FUNCTIONS)[problem]} = {faulty}").startswith("not right yet")


@pytest.mark.parametrize(
    ("problem", "right", "wrong", "diagnosis"),
    [
        ("1E", "(N - n)", "N", "degrees of freedom"),
        ("1E", "np.sqrt(np.diag(P))", "np.diag(P)", "variance where a standard deviation"),
        ("1E", "np.linalg.solve(H.T @ H, H.T @ y)", "lsq.ols(H, y).x", "uses lsqlib"),
        ("1F", "stats.t.ppf(0.975, len(y) - 1)", "1.96", "known σ"),
        ("2C", "np.linalg.inv(R)", "np.diag(1 / np.diag(R))", "off the diagonals"),
        (
            "2D",
            "H / sigma[:, None], y / sigma",
            "H / sigma[:, None]**.5, y / sigma**.5",
            "variance",
        ),
        ("2E", "sigma=sigmas[keep]", "sigma=1.0", "weights"),
        ("2E", "abs(first.residuals) / sigmas", "abs(first.residuals)", "its own σ"),
        ("2E", "all = first.cost", "all = first.cost / 11", "by its σ"),
        ("3E", "restarted.x[-1, 0]", "levels.mean()", "earlier ones"),
        ("3E", "restarted.x[-1, 0]", "restarted.x[-1, 0] + 0.006", "fit better"),
        ("3C", "sigma0**2", "sigma0", "not the guess"),
        ("3D", "x = x + K", "x += K", "in place"),
        ("3D", "P / forgetting", "P", "does not forget"),
        ("4C", "sigma**2", "sigma", "every term a variance"),
        ("4D", " - Y0)", ")", "counted twice"),
        ("5C", "(t - t.mean()) / np.ptp(t)", "t", "origin and unit"),
        ("5D", "2 * curve.estimate", "curve.estimate", "scatter"),
        ("5E", "sigma=0.02 / volts", "sigma=0.02", "weights"),
        ("6C", "(k + 1) * dt)", "(k + 1))", "not at ten"),
        ("6C", "start=1", "start=2", "first gains"),
        ("6D", " / factorial(i)", "", "not its derivatives"),
        ("6E", "positions, order, 0.1", "positions, order, 1.0", "per second"),
        ("6E", "(sizes < 3)[0]", "(sizes < 3)[0] + 1", "lower one"),
        ("7C", "np.sqrt(1 - phi**2)", "np.sqrt(0.6 * (1 - phi**2))", "should be 1"),
        ("7C", "A / dt", "A", "finely"),
        ("7D", "height * dt", "height", "integral"),
    ],
)
def test_a_likely_mistake_gets_its_own_diagnosis(problem, right, wrong, diagnosis):
    verdict = visible(problem, replace=(right, wrong))
    assert verdict.startswith("not right yet") and diagnosis in verdict


@pytest.mark.parametrize(("problem", "name"), [("2E", "length"), ("3E", "new_level")])
def test_an_answer_rounded_as_asked_passes_for_a_whole_class(problem, name):
    for student in range(30):
        assert visible(problem, f"{name} = round({name}, 2)", student=student) == "passed."


def test_the_first_velocity_may_be_left_undefined():
    undefined = ("return np.array(states)", "return [[samples[0], np.nan], *states[1:]]")
    assert visible("6C", replace=undefined) == "passed."


def test_a_logger_repaired_only_by_more_digits_fails():
    wider = """
def better_logger(readings, P0):
    x, P = 0.0, P0
    for y in readings:
        K = P / (P + 1)
        x, P = x + K * (y - x), (1 - K) * P
    return np.float32(x), np.float32(P)
"""
    assert "collapses" in visible("4E", wider)


@needs_nbgrader
def test_nbgrader_makes_the_stored_template_and_keeps_work_done_in_it(tmp_path):
    solution = homework.solutions()[0]
    stored, path = course.read(homework.TEMPLATES / solution.name), tmp_path / solution.name
    homework.write_template(solution, tmp_path)
    homework.write_template(solution, tmp_path)
    assert list(tmp_path.iterdir()) == [path] and course.read(path) == stored
    worked = course.read(path)
    worked.cells[1].source = "STUDENT_ID = 'ab1234'"
    nbformat.write(worked, path)
    homework.write_template(solution, tmp_path)
    assert course.read(path) == stored
    assert course.read(path.with_stem(f"{path.stem}-edited-1")) == worked


def test_rebuilding_without_nbgrader_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    monkeypatch.setattr(sys, "argv", ["rebuild", str(homework.solutions()[0])])
    with (
        mock.patch.object(rebuild, "execute"),
        mock.patch.object(rebuild.gallery, "write"),
        pytest.raises(SystemExit, match=r"templates were not rebuilt.*\[teach\]"),
    ):
        rebuild.main()
