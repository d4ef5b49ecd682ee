"""The "build it" exercise: check the reader's estimator, and lend it safely to a figure."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

import IPython
import numpy as np

Function = Callable[..., Any]
_BLANK = "Not tried yet. Replace each ... with your own code, and run this cell again."
NOT_BUILT = 'Your function is not drawn yet. Write it in the "build it" cell, and run that cell.'


class _Unusable(Exception):
    """The reader's function gave nothing that can be compared or drawn. The message says why."""


class _Watcher(NamedTuple):
    repaint: Callable[[], None]
    cell: str | None  # the id of the figure's cell, if the editor sends one
    execution: str | None  # tells one run of that cell from the next


class BuildIt:
    """A function for the reader to write.

    right     a correct version, which returns an array, or a tuple of them
    cases     the arguments to try it on, as one tuple for each call, with the simplest first
    returns   the names of its results, such as "x, P"
    mistakes  maps a hint to a wrong version of the function, which earns that hint
    rtol      how closely a result must agree, relative to its largest entry

    >>> task = BuildIt(np.mean, [([1, 2, 6],)], "mean", mistakes={"That is the sum.": np.sum})
    >>> task.check(lambda y: sum(y))
    Not yet. That is the sum.
    >>> task.run(lambda mean: mean([1, 3]))
    array(4)
    """

    def __init__(
        self,
        right: Function,
        cases: Sequence[tuple[Any, ...]],
        returns: str,
        *,
        mistakes: Mapping[str, Function] | None = None,
        rtol: float = 1e-6,
    ) -> None:
        if not cases:
            raise ValueError("cases is empty, so every function would pass")
        self.right, self.cases, self.rtol = right, cases, rtol
        self.names = returns.split(", ")
        self.mistakes = mistakes or {}
        self._function: Function | None = None
        self._verdict = _BLANK
        self.status = NOT_BUILT  # a line for a figure to print
        self._watchers: list[_Watcher] = []

    def watch(self, repaint: Callable[[], None]) -> None:
        """Call `repaint` after each check, in place of what an earlier run of this cell asked."""
        request = getattr(IPython.get_ipython(), "parent_header", {})
        cell, execution = request.get("metadata", {}).get("cellId"), request.get("msg_id")
        if cell:
            self._watchers = [
                each for each in self._watchers if each.cell != cell or each.execution == execution
            ]
        self._watchers.append(_Watcher(repaint, cell, execution))

    def check(self, function: Function) -> None:
        """Print a verdict on `function`, and redraw the figures that use it. It raises nothing."""
        self._function = function
        self._verdict = self._judge(function)
        print(self._verdict)
        for watcher in self._watchers:
            watcher.repaint()

    def run(self, experiment: Callable[[Function], Any]) -> Any:
        """What `experiment` gives with the reader's function, or None if that cannot be used."""
        function = self._function
        if function is None or self._verdict == _BLANK:
            self.status = NOT_BUILT
            return None

        def guarded(*arguments: Any) -> Any:
            results = self._call(function, arguments)
            return tuple(results) if len(results) > 1 else results[0]

        try:
            with warnings.catch_warnings(action="ignore"):
                result = experiment(guarded)
        except Exception as error:  # wrong numbers can also break the code that they are fed to
            self.status = f"Your function is not drawn. {_explained(error)}"
            return None
        self.status = f"Your function is drawn too. Its check said: {self._verdict}"
        return result

    def _judge(self, function: Function) -> str:
        try:
            given = [self._call(function, case) for case in self.cases]
        except _Unusable as error:
            return _BLANK if str(error) == _BLANK else f"Not yet. {error}"
        wrong = self._first_difference(given, self.right)
        if wrong is None:
            return "Right."
        for hint, mistake in self.mistakes.items():
            if self._first_difference(given, mistake) is None:
                return f"Not yet. {hint}"
        case, index = wrong
        expected = self._results(self.right, self.cases[case])
        earlier = f"It gets {' and '.join(self.names[:index])} right. " if index else ""
        return (
            f"Not yet. {earlier}In test {case + 1} of {len(self.cases)}, your {self.names[index]} "
            f"is {_shown(given[case][index])}, and it should be {_shown(expected[index])}."
        )

    def _first_difference(self, given: list[Any], rival: Function) -> tuple[int, int] | None:
        """The first case, and the first of its results, in which `rival` gives something else."""
        for case, (arguments, results) in enumerate(zip(self.cases, given)):
            for index, (ours, theirs) in enumerate(zip(results, self._results(rival, arguments))):
                theirs = np.ravel(theirs)
                gap = np.abs(ours.ravel() - theirs).max() if ours.size == theirs.size else np.inf
                if not gap <= self.rtol * (np.abs(theirs).max() or 1):
                    return case, index
        return None

    def _results(self, function: Function, arguments: tuple[Any, ...]) -> list[Any]:
        # A copy, since a function that says `x += step` would change its caller's x.
        with warnings.catch_warnings(action="ignore"):
            returned = function(*deepcopy(arguments))
        several = len(self.names) > 1 and isinstance(returned, tuple | list)
        return list(returned) if several else [returned]

    def _call(self, function: Function, arguments: tuple[Any, ...]) -> list[np.ndarray]:
        """The reader's results, in the shapes that the right function gives."""
        try:
            results = self._results(function, arguments)
        except Exception as error:
            raise _Unusable(_explained(error, function)) from None
        if any(result is ... for result in results):
            raise _Unusable(_BLANK)
        if len(results) != len(self.names) or results[0] is None:
            raise _Unusable(f"The function must end with: return {', '.join(self.names)}")
        expected = self._results(self.right, arguments)
        return [_like(*each) for each in zip(self.names, results, expected)]


def _like(name: str, result: Any, expected: Any) -> np.ndarray:
    """A row or a column passes for a vector."""
    try:
        given = np.asarray(result)
    except ValueError:  # parts of unequal length
        given = np.array(None)
    if given.dtype.kind not in "fiu":
        raise _Unusable(f"Your {name} is not an array of real numbers.")
    shape = np.shape(expected)
    if given.squeeze().shape != np.squeeze(expected).shape:
        raise _Unusable(
            f"Your {name} has shape {given.shape}, and it should have shape {shape}. "
            "Print the .shape of each array on the way, to find where it goes wrong."
        )
    if not np.isfinite(given).all():
        raise _Unusable(f"Your {name} holds NaN or infinity. Look for a division by zero.")
    return given.reshape(shape)


def _explained(error: Exception, function: Function | None = None) -> str:
    if isinstance(error, _Unusable):
        return str(error)
    if "ellipsis" in str(error).lower():
        return _BLANK
    place, step = "", error.__traceback__
    while step:
        if step.tb_frame.f_code is getattr(function, "__code__", None):
            place = f" at line {step.tb_lineno} of its cell"
        step = step.tb_next
    return f"It stopped{place}, with {type(error).__name__}: {error}"


def _shown(values: Any) -> str:
    text = np.array2string(np.asarray(values), precision=4, threshold=12, separator=", ")
    return " ".join(text.split())
