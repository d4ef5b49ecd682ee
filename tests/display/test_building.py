"""A reader's attempts at a "build it", and what its figure then shows."""

from functools import partial
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from lsqlib.display import BuildIt, slider
from lsqlib.display._canvas import Canvas
from lsqlib.display.live import LiveFigure
from tools import course
from tools.speed import figures


def right(x, y):
    return x + (y - x) / 2, np.outer(x, x)


def in_place(x, y):
    P = np.outer(x, x)
    x += (y - x) / 2
    return x[:, None], P.tolist()


def blank(x, y):
    gain = ...
    return x + gain * y, ...


def slips(x, y):
    return x[5], y


@pytest.fixture
def task():
    cases = [(np.array([1.0, 2.0]), 3.0), (np.array([1e-9, 4e-9]), 0.0)]
    return BuildIt(right, cases, "x, P", mistakes={"Halve the step.": lambda x, y: (x * 0 + y, 0)})


@pytest.mark.parametrize(
    ("attempt", "verdict"),
    [
        (in_place, "Right."),
        (blank, "Not tried yet"),
        (lambda x, y: (x, ...), "Not tried yet"),
        (lambda x, y: None, "must end with: return x, P"),
        (lambda x, y: x, "must end with: return x, P"),
        (slips, f"line {slips.__code__.co_firstlineno + 1} of its cell, with IndexError"),
        (lambda x, y: (x, x * x), "Your P has shape (2,), and it should have shape (2, 2)"),
        (lambda x, y: (x / 0, x), "Your x holds NaN or infinity"),
        (lambda x, y: ("x", x), "Your x is not an array of real numbers"),
        (lambda x, y: (right(x, y)[0], np.eye(2)), "It gets x right. In test 1 of 2, your P is"),
        (lambda x, y: (right(x, y)[0] + 1e-10, np.outer(x, x)), "In test 2 of 2, your x is"),
    ],
)
def test_the_verdict_says_what_is_wrong(task, capsys, attempt, verdict):
    for _ in range(2):  # the cases must survive an attempt
        task.check(attempt)
        assert verdict in capsys.readouterr().out


def test_a_known_mistake_earns_its_hint(capsys):
    task = BuildIt(np.std, [([1, 5],)], "sigma", mistakes={"That is the variance.": np.var})
    task.check(lambda y: 4)
    assert capsys.readouterr().out == "Not yet. That is the variance.\n"


def test_the_figure_follows_each_attempt_by_itself(task):
    def draw(ax, task):
        return f"yours: {task.run(lambda step: step(np.array([0.0, 8.0]), 2.0)[0])}"

    def fails_only_here(x, y):
        return right(x, y) if y != 2 else {}["key"]

    with course.without_pixels():
        figure = LiveFigure(draw, Canvas(1, 1, 2, None), {"task": task})
        assert figure.text.startswith("yours: None\nYour function is not drawn yet")
        task.check(in_place)
        assert figure.text.startswith("yours: [1. 5.]") and figure.text.endswith("Right.")
        task.check(lambda x, y: (x, np.eye(2)))
        assert figure.text.startswith("yours: [0. 8.]") and "Not yet" in figure.text
        task.check(fails_only_here)
        assert figure.text.startswith("yours: None") and "KeyError" in figure.text
        assert figure.error is None


@pytest.mark.parametrize(
    ("runs", "repainted"),
    [
        ([("a", "first"), ("b", "second"), ("a", "third")], [1, 2]),
        ([("a", "first"), ("a", "first")], [0, 1]),  # two figures in one cell
        ([(None, "first"), (None, "second")], [0, 1]),  # an editor that sends no cell ids
    ],
)
def test_a_figure_whose_cell_was_run_again_is_no_longer_repainted(task, runs, repainted):
    called = []
    for number, (cell, execution) in enumerate(runs):
        shell = SimpleNamespace(parent_header={"metadata": {"cellId": cell}, "msg_id": execution})
        with mock.patch("IPython.get_ipython", return_value=shell):
            task.watch(partial(called.append, number))
    task.check(right)
    assert called == repainted


def test_the_benchmark_moves_a_figure_that_has_a_task_there_and_back(task):
    seen = []

    def draw(ax, gain, task):
        seen.append(gain)
        return f"gain {gain}"

    settings = {"gain": slider("Gain", 3, 0, 10), "task": task}
    assert len(figures.moves(LiveFigure(draw, Canvas(1, 1, 2, None), settings))) == 2
    assert seen[-4:] == [4, 4, 3, 3]
