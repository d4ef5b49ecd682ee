"""The helpers behind the homework's check cells."""

import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lsqlib as lsq
from lsqlib import forms
from lsqlib import homework as hw

sizes = st.floats(1e-6, 1e6) | st.floats(-1e6, -1e-6)


@given(sizes)
def test_a_fingerprint_accepts_sensible_rounding_and_refuses_two_per_cent(value):
    code = hw.fingerprint("a", value)
    for answer in (value, float(f"{value:.2e}"), float(f"{value:.3e}"), [value]):
        hw.number("a", answer, code, "")
    for factor in (0.98, 1.02):
        with pytest.raises(AssertionError, match="is off"):
            hw.number("a", value * factor, code, "")


def test_halves_may_be_rounded_either_way_and_fractions_work():
    for answer in (1.12, 1.13, Fraction(9, 8)):
        hw.number("a", answer, hw.fingerprint("a", 1.125), "")
    with pytest.raises(AssertionError):
        hw.number("a", 1.14, hw.fingerprint("a", 1.125), "")


def test_equal_answers_do_not_show_as_equal_fingerprints():
    words = [*hw.fingerprint("a", [1, 1]).split(), hw.fingerprint("b", 1)]
    assert len(set(words)) == 3


@pytest.mark.parametrize(
    ("answer", "diagnosis"),
    [
        ([-6.25, -9], "wrong sign"),
        ([2.5, 3], "standard deviation where a variance"),
        ([6.25**2, 81], "variance where a standard deviation"),
        ([0.16, 1 / 9], "upside down"),
        ([1, 2], "a known slip"),
        ([6.25, 8], "the hint"),
        (3, "is a single number"),
        ([[6.25], [9]], r"has shape \(2, 1\)"),
        ([np.nan, 9], "NaN"),
        ("6.25, 9", "real numbers"),
        ([6.25j, 9], "real numbers"),
        ([[1], [2, 3]], "real numbers"),
    ],
)
def test_mistakes_are_diagnosed_without_showing_the_answer(answer, diagnosis):
    right, slip = hw.fingerprint("a", [6.25, 9]), hw.fingerprint("a", [1, 2])
    with pytest.raises(AssertionError, match=diagnosis) as by_fingerprint:
        hw.number("a", answer, right, "the hint", {"a known slip": slip})
    with pytest.raises(AssertionError, match=diagnosis) as by_value:
        hw.close("a", answer, [6.25, 9], "the hint", {"a known slip": [1, 2]})
    assert "6.25" not in f"{by_fingerprint.value} {by_value.value}"


def through_a_helper(y, solver=lsq.wls):
    return (lambda: solver(np.ones((2, 1)), y, R=1).x)()


@pytest.mark.parametrize(
    "borrower",
    [
        lambda y: lsq.ols(np.ones((2, 1)), y).x,
        lambda y: forms.gain(np.eye(2), np.eye(2), np.eye(2)),
        through_a_helper,
    ],
)
def test_from_scratch_means_without_the_library(borrower):
    with pytest.raises(AssertionError, match="uses lsqlib"):
        hw.call(borrower, [1.0, 2.0])
    assert hw.call(borrower, [1.0, 2.0], library=True).size
    assert sys.getprofile() is None


def test_a_function_cannot_change_the_data_that_it_is_checked_against():
    y = np.ones(3)
    assert hw.call(lambda y: np.negative(y, out=y), y).sum() == -3
    assert y.sum() == 3


def test_each_student_and_problem_has_its_own_data(monkeypatch):
    def draw(student, problem="1A"):
        return hw.generator(student, problem).random()

    assert draw("AB12 ") == draw("ab12") != draw("ab13") != draw("ab13", "1B")
    assert draw(123) == draw("123")
    own = draw("ab12")
    monkeypatch.setenv(hw.GRADED_ID, "ab12")
    assert draw("somebody else") == own


def divide():
    return 1 / 0


FAILURES = [
    (lambda: hw.given("a", ...), "not answered yet. `a` has no value."),
    (lambda: hw.call(lambda: None), "not answered yet"),
    (lambda: hw.call(lambda: 1, results=2), "should return 2 things"),
    (lambda: hw.call(divide), "ZeroDivisionError: division by zero. It arose in `divide`"),
    (lambda: sys.exit(), "not right yet. SystemExit"),
]


@pytest.mark.parametrize(("test", "message"), FAILURES)
def test_a_failure_is_one_line_for_a_student_and_an_error_for_nbgrader(
    test, message, capsys, monkeypatch
):
    hw.check("9A")(test)
    shown = "".join(capsys.readouterr())
    assert message in shown and shown.count("\n") == 1
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    with pytest.raises(Exception, match=message):
        hw.check("9A")(test)


def test_a_warning_costs_no_marks_and_the_summary_follows_the_latest_run(capsys):
    def noisy():
        warnings.warn("harmless", stacklevel=1)
        print("debugging", file=sys.stderr)

    hw.check("9B")(lambda: hw.given("a", ...))
    hw.check("9B")(noisy)
    hw.summary("9B 9C")
    out, err = capsys.readouterr()
    assert "Passed: 9B\nNot run: 9C\n" in out and not err


def test_students_do_not_need_nbgrader():
    code = "import sys; sys.modules['nbgrader'] = None; import lsqlib.homework"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
