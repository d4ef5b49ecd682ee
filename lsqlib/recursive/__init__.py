"""Least squares, one measurement at a time (chapters 3 and 4)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, number, warn
from .._checks.meaning import labels
from .._checks.model import StepReader, read_measurements, read_prior
from .._checks.settings import Misplaced
from .._printing import counted, summary
from ._covariance import Covariance
from ._history import History, Record, history_of, standard_errors
from ._information import Information
from ._rank import Undetermined
from ._sqrt import Sqrt
from ._state import State
from ._triangle import Triangle

__all__ = ["RLS", "History", "rls"]

_FORMS = ("sqrt", "joseph", "short", "information")
_RESTART = "x and P cannot be set. To start from others, make a new RLS(x0=..., P0=...)"


class RLS:
    """A recursive least-squares estimator of n constant unknowns.

        K = P H' inv(H P H' + R),    x <- x + K (y - H x),    P <- (I - K H) P

    x0, P0      the prior and its covariance: a number (times I), n variances, or a matrix. Zero
                means known exactly, and infinity unknown. Without them there is no prior.
    form        the arithmetic: "sqrt" (a square root of P), "joseph", "short" or "information"
    forgetting  a factor in (0, 1] that divides P before each update, so that old data fade

    Until the prior and measurements determine every unknown, `x` and `K` hold NaN, and `stderr`
    and the diagonal of `P` are infinite.
    """

    R, sigma, H, nan_policy = (Misplaced("pass it to each update()") for _ in range(4))
    x0, P0, form = (Misplaced("pass it to RLS() when you make the estimator") for _ in range(3))
    F, Q, alpha, mu = (
        Misplaced("x is constant here. If it drifts, set forgetting") for _ in range(4)
    )

    def __init__(
        self,
        n: int | None = None,
        *,
        x0: ArrayLike | None = None,
        P0: ArrayLike | None = None,
        form: str = "sqrt",
        forgetting: float = 1.0,
    ) -> None:
        start, covariance = read_prior(n, x0, P0)
        self._form, self._state = form, _start(form, start, covariance)
        self._reader, self._updates = StepReader(len(start), x0, P0), 0
        self._last: tuple[State, Any, list[float], Array] | None = None
        self.forgetting = forgetting

    def __repr__(self) -> str:
        title = f'RLS after {counted(self._updates, "update")}, form="{self._form}"'
        title += f", forgetting={self._forgetting}" if self._forgetting < 1 else ""
        columns = self._reader.columns
        names = None if columns is None else list(map(str, columns))
        stderr = standard_errors(self._state.P, quietly=True)
        return summary(title, names, self._state.x, stderr, self._state.doubt(True) or "")

    def update(
        self,
        H: ArrayLike,
        y: ArrayLike,
        *,
        R: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        nan_policy: str = "raise",
    ) -> None:
        """Take in a row H and a number y, or an m-row matrix and m values.

        The noise is `R` or `sigma` as in `wls`, and has variance 1 if neither is given. A gap,
        as in `wls`, leaves x as it is.
        """
        rows, values, sigmas, unmixing, reader = self._reader.read(H, y, R, sigma, nan_policy)
        before = self._state.forget(self._forgetting) if self._forgetting < 1 else self._state
        self._state = before.absorb(rows, values, sigmas)
        self._last, self._reader = (before, rows, sigmas, unmixing), reader
        self._updates += 1

    @property
    def forgetting(self) -> float:
        """It may be changed between updates."""
        return self._forgetting

    @forgetting.setter
    def forgetting(self, factor: float) -> None:
        self._forgetting = _read_forgetting(factor, self._state)

    @property
    def x(self) -> Array:
        """The estimate, (n,)."""
        x = self._state.x.copy()
        if doubt := self._state.doubt(False):
            warn(doubt)
        return x

    @x.setter
    def x(self, value: Any) -> None:
        raise AttributeError(_RESTART)

    @property
    def P(self) -> Array:
        """The covariance of the estimate, (n, n)."""
        if doubt := self._state.doubt(False):
            warn(doubt)
        return self._state.P.copy()

    @P.setter
    def P(self, value: Any) -> None:
        raise AttributeError(_RESTART)

    @property
    def stderr(self) -> Array:
        """The standard errors, sqrt(diag(P))."""
        return standard_errors(self.P)

    @property
    def K(self) -> Array | None:
        """The gain of the last update: (n,) after a row, (n, m) after a matrix; None before any."""
        if self._last is None:
            return None
        before, rows, sigmas, unmixing = self._last
        return before.gain(np.array(rows), sigmas) @ unmixing


def rls(
    H: ArrayLike,
    y: ArrayLike,
    *,
    R: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    P0: ArrayLike | None = None,
    form: str = "sqrt",
    forgetting: float = 1.0,
    nan_policy: str = "raise",
) -> History:
    """Run `RLS` over a whole record, keeping every estimate.

    H, y, the noise and gaps are as in `wls`, with variance 1 by default; the rest is as in `RLS`.
    The estimate holds through a gap, while forgetting goes on.
    """
    problems = read_measurements(H, y, R, sigma, nan_policy, x0=x0, P0=P0)
    n, run_shape = problems[0].H.shape[1], problems[0].run_shape
    x0, P0 = read_prior(n, x0, P0, labels(H, 1) if hasattr(H, "columns") else None)
    start = _start(form, np.multiply.outer(x0, np.ones(run_shape)), P0)
    at_zero, forgetting = _start(form, np.zeros(n), P0), _read_forgetting(forgetting, start)
    return history_of([Record(data, start, at_zero, forgetting) for data in problems])


def _start(form: str, x0: Array, P0: Array) -> State:
    if form not in _FORMS:
        raise ValueError(f"form must be one of {', '.join(map(repr, _FORMS))}, not {form!r}")
    if form in ("joseph", "short"):
        return Covariance.from_prior(form, x0, P0)
    determined = np.isfinite(P0).all()
    if form == "information":
        sums = Information.from_prior(x0, P0)
        return sums if determined else Undetermined.around(sums, Information.solved, P0)
    if determined:
        return Sqrt.from_prior(x0, P0).reviewed()
    return Undetermined.around(Triangle.from_prior(x0, P0), Sqrt.once_determined, P0)


def _read_forgetting(forgetting: float, state: State) -> float:
    if not 0 < (factor := number("forgetting", forgetting)) <= 1:
        raise ValueError(f"forgetting must lie in (0, 1], where 1 is none, not {forgetting}")
    if factor < 1:
        state.forget(factor)  # a form that cannot forget says so now
    return factor
