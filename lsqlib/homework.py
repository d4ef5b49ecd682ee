"""What the homework's check cells need. It holds no answers, and does not need nbgrader.

A check says what looks wrong, and never shows the value that it expected.
"""

import contextlib
import copy
import hashlib
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Mapping, Sized
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array

GRADED_ID = "LSQLIB_STUDENT"  # set while grading, and then it overrides the notebook's own ID

_SLIPS: dict[str, Callable[[Array], Array]] = {
    "It has the wrong sign.": np.negative,
    "Its square would be right. Is it a standard deviation where a variance belongs?": np.square,
    "Its square root would be right. Is it a variance where a standard deviation belongs?": np.sqrt,
    "Its reciprocal would be right. Is something upside down?": np.reciprocal,
}
_outcomes: dict[str, str] = {}


class _Unanswered(Exception):
    pass


class _NoMarks(Exception):
    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback, which would quote the hidden tests."""
        return [str(self)]


def generator(student_id: str | int, problem: str) -> np.random.Generator:
    """The same random numbers for one student and problem every time. Case is ignored."""
    student = os.environ.get(GRADED_ID, str(student_id)).strip().casefold()
    return np.random.default_rng(list(hashlib.sha256(f"{student} {problem}".encode()).digest()))


def check(problem: str) -> Callable[[Callable[[], None]], None]:
    """Run the decorated function at once, and report in one line.

    Under nbgrader anything short of a pass is raised as an error, and so earns no marks.
    """

    def run(test: Callable[[], None]) -> None:
        outcome, detail = "passed", ""
        try:
            # nbgrader gives nothing to a cell that writes to stderr, even if it is only a warning.
            with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(sys.stdout):
                test()
        except _Unanswered as gap:
            outcome, detail = "not answered yet", str(gap)
        except AssertionError as fault:
            outcome, detail = "not right yet", str(fault)
        except KeyboardInterrupt:
            _outcomes[problem] = "interrupted"
            raise _NoMarks(f"Problem {problem}: interrupted before it finished.") from None
        except (Exception, SystemExit) as error:
            outcome, detail = "not right yet", _describe(error, test)
        _outcomes[problem] = outcome
        message = f"Problem {problem}: {outcome}. {detail}".strip()
        if outcome != "passed" and "NBGRADER_EXECUTION" in os.environ:
            raise _NoMarks(message)
        print(message, file=sys.stderr if outcome == "not right yet" else sys.stdout)

    return run


def summary(problems: str) -> None:
    """Print the latest outcome of the checks named, such as "1A 1B 1D"."""
    groups: dict[str, list[str]] = {}
    for problem in problems.split():
        groups.setdefault(_outcomes.get(problem, "not run"), []).append(problem)
    for outcome, names in groups.items():
        print(f"{outcome.capitalize()}: {', '.join(names)}")
    print("Written answers are not checked here. Make sure that you have filled in each one.")


def call(
    function: Callable[..., Any], *arguments: Any, results: int = 1, library: bool = False
) -> Any:
    """Call a student's function on copies of the arguments, and expect so many results.

    Unless `library` is true, it may not reach lsqlib's estimators, by any name or route.
    """
    name, borrowed = getattr(function, "__name__", "your function"), set()

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call":
            package, _, module = str(frame.f_globals.get("__name__")).partition(".")
            if package == "lsqlib" and not module.startswith(("display", "datasets", "homework")):
                borrowed.add(module)

    arguments, previous = copy.deepcopy(arguments), sys.getprofile()
    sys.setprofile(previous if library else watch)
    try:
        value = function(*arguments)
    finally:
        sys.setprofile(previous)
    if value is None or value is ...:
        raise _Unanswered(f"`{name}` returns nothing.")
    if borrowed:
        raise AssertionError(f"`{name}` uses lsqlib. Here the task is to write that part yourself.")
    if results > 1 and not (isinstance(value, Sized) and len(value) == results):
        raise AssertionError(f"`{name}` should return {results} things, as its docstring says.")
    return value


def given(name: str, value: Any, shape: tuple[int, ...] = ()) -> Array:
    """An answer as an array, once it is known to be present, finite and of the right shape."""
    if value is None or value is ...:
        raise _Unanswered(f"`{name}` has no value.")
    try:
        array = np.asarray(value)
        array = array.astype(float, casting="unsafe" if array.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise AssertionError(f"`{name}` should be made of real numbers only.") from None
    if array.size == 1 and shape == ():
        array = array.reshape(())
    if array.shape != shape:
        wanted = f"have shape {shape}" if shape else "be a single number"
        found = f"has shape {array.shape}" if array.shape else "is a single number"
        raise AssertionError(f"`{name}` should {wanted}, but {found}.")
    if not np.isfinite(array).all():
        raise AssertionError(f"`{name}` holds NaN or infinity.")
    return array


def close(
    name: str,
    value: Any,
    expected: ArrayLike,
    hint: str,
    wrong: Mapping[str, ArrayLike] | None = None,
    tolerance: float = 1e-6,
) -> None:
    """Compare with a computed result, to within a share of its largest entry.

    `wrong` maps a diagnosis to the result that the mistake would give.
    """
    answer = given(name, value, np.shape(expected))

    def near(candidate: Array, target: ArrayLike = expected) -> bool:
        return bool(abs(np.subtract(candidate, target)).max() <= tolerance * np.abs(target).max())

    if not near(answer):
        known = [message for message, result in (wrong or {}).items() if near(answer, result)]
        # With a loose tolerance, a square or a root would often fit by chance, and mislead.
        slips = _slips(answer, near) if tolerance < 0.1 else []
        raise AssertionError(f"`{name}` is off. {[*known, *slips, hint][0]}")


def fingerprint(name: str, value: ArrayLike, digits: int = 3) -> str:
    """The code that lets `number` recognise an answer without stating it: a word per entry."""
    return " ".join(_word(name, i, entry, digits) for i, entry in enumerate(np.ravel(value)))


def number(
    name: str,
    value: Any,
    code: str,
    hint: str,
    wrong: Mapping[str, str] | None = None,
    digits: int = 3,
) -> None:
    """Compare a number or a list with a fingerprint, to about so many significant figures.

    `wrong` maps a diagnosis to the fingerprint of the answer that the mistake would give.
    """
    count = len(code.split())
    answer = given(name, value, (count,) if count > 1 else ())
    # Try the neighbours too, so that an answer which was rounded the other way still counts.
    nudges = 1 + np.linspace(-5, 5, 21) * 10.0**-digits

    def misses(candidate: Array, code: str = code) -> list[int]:
        return [
            i
            for i, (entry, word) in enumerate(zip(candidate.ravel(), code.split()))
            if all(_word(name, i, entry * nudge, digits) != word for nudge in nudges)
        ]

    if bad := misses(answer):
        known = [message for message, other in (wrong or {}).items() if not misses(answer, other)]
        slips = _slips(answer, lambda candidate: not misses(candidate))
        where = f" at index {', '.join(map(str, bad))}" if count > 1 else ""
        advice = [*known, *slips, f"{hint} Keep at least {digits} significant figures."][0]
        raise AssertionError(f"`{name}` is off{where}. {advice}")


def _word(name: str, index: int, entry: float, digits: int) -> str:
    text = f"{name} {index} {0.0 if abs(entry) < 1e-12 else entry:.{digits - 1}e}"
    return hashlib.sha256(text.encode()).hexdigest()[:6]


def _slips(answer: Array, right: Callable[[Array], bool]) -> list[str]:
    with np.errstate(all="ignore"):
        return [message for message, undo in _SLIPS.items() if right(undo(answer))]


def _describe(error: BaseException, test: Callable[[], None]) -> str:
    """The error, and the last of the student's own functions that it passed through."""
    text = f"{type(error).__name__}: {str(error).rstrip('.')}."
    own = [
        f" It arose in `{frame.f_code.co_name}`, at line {line} of its cell."
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals is test.__globals__
        and frame.f_code.co_qualname.partition(".")[0] != test.__name__
    ]
    if own:
        return text + own[-1]
    unknown_name = isinstance(error, NameError)
    return text + (" Has every cell above run without an error?" if unknown_name else "")
