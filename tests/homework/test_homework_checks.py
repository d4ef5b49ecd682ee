"""The helpers behind the homework's check cells."""

import json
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
        ([[6.25, 9], [6.25, 9]], r"has shape \(2, 2\)"),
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

    hw.check("0B")(lambda: hw.given("a", ...))
    hw.check("0B")(noisy)
    hw.summary("0B 0C")
    out, err = capsys.readouterr()
    assert "Passed: 0B\nNot run: 0C\n" in out and not err


def test_students_do_not_need_nbgrader():
    code = "import sys; sys.modules['nbgrader'] = None; import lsqlib.homework"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_rounding_is_named_only_when_it_is_the_fault():
    code = hw.fingerprint("a", 0.134)
    for answer, said in [(0.13, "If you rounded it"), (0.15, "off. hint$"), (0.1311, "off. hint$")]:
        with pytest.raises(AssertionError, match=said):
            hw.number("a", answer, code, "hint")
    for answer, said in [(0.667, "too few digits"), (0.668, "off. hint$")]:
        with pytest.raises(AssertionError, match=said):
            hw.close("a", answer, 2 / 3, "hint")


@given(st.floats(1, 1000), st.floats(1e-5, 4e-3))
def test_a_known_mistake_is_refused_however_near_it_comes(right, gap):
    right += np.pi / 1e4
    slips = {"the slip": right + gap}
    for answer in (right, round(right, 2), round(right, 6)):
        hw.close("a", answer, right, "", slips, decimals=2)
    with pytest.raises(AssertionError, match="the slip"):
        hw.close("a", right + gap, right, "", slips, decimals=2)


def test_parts_give_a_grader_a_number_and_a_failure_outside_them_gives_nothing(monkeypatch, capsys):
    def in_parts():
        with hw.part("First", 1):
            hw.close("a", 2, 3, "hint")
        with hw.part("Second", 2.5):
            hw.close("b", 3, 3, "hint")

    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    monkeypatch.setattr(sys, "displayhook", (results := []).append)
    hw.check("9D")(in_parts)
    assert results == [2.5]
    assert "First: not right yet. `a` is off. hint\n  Second: passed." in capsys.readouterr().out
    with pytest.raises(Exception, match="ZeroDivisionError"):
        hw.check("9D")(lambda: (in_parts(), divide()))


def test_the_summary_warns_of_what_a_marker_would_miss(tmp_path, monkeypatch, capsys):
    def text(source, name="", **more):
        metadata = {"nbgrader": {"grade_id": name}} if name else {}
        return {"cell_type": "markdown", "source": source, "metadata": metadata, **more}

    stub = "*Double-click here, and replace this line with your written answer.*"
    pasted = {"my photo.png": {"image/png": ""}}
    cells = [
        *(text("## Problem 9A. Blank", "9A-problem"), text(stub, "9A-written")),
        *(text("## Problem 9B. Above", "9B-problem"), text("So."), text(stub, "9B-written")),
        text("## Problem 9C. Pictures", "9C-problem"),
        text(
            "![](attachment:my%20photo.png) ![](C:/scan (1).jpg)", "9C-written", attachments=pasted
        ),
        text('<img src="attachment:gone.png">'),
    ]
    (tmp_path / "work.ipynb").write_text(json.dumps({"cells": cells}))
    monkeypatch.setenv("JPY_SESSION_NAME", str(tmp_path / "work.ipynb"))
    exec("hw.summary('9A')", {"hw": hw, "STUDENT_ID": " "})
    said = capsys.readouterr().out
    assert "STUDENT_ID is blank" in said and "No written answer yet: 9A\n" in said
    assert "C:/scan (1).jpg is linked" in said and "gone.png is linked" in said
    assert "photo" not in said
    (tmp_path / "work.ipynb").write_text(json.dumps({"cells": cells[2:5]}))
    exec("hw.summary('9A')", {"hw": hw, "STUDENT_ID": "ab12"})
    said = capsys.readouterr().out
    assert "STUDENT_ID" not in said and "every written answer is filled in" in said
