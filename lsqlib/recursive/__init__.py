"""Least squares, one measurement at a time (chapters 3 and 4)."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, number, warn
from .._checks.model import read_measurements, read_noise, read_prior, read_step
from ._covariance import Covariance
from ._information import Information
from ._rank import Undetermined
from ._sqrt import Sqrt
from ._state import State
from ._sweep import every_P, sweep
from ._triangle import Triangle

_FORMS = ("sqrt", "joseph", "short", "information")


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

    def __init__(
        self,
        n: int | None = None,
        *,
        x0: ArrayLike | None = None,
        P0: ArrayLike | None = None,
        form: str = "sqrt",
        forgetting: float = 1.0,
    ) -> None:
        self._forgetting = _read_forgetting(forgetting)
        x0, P0 = read_prior(n, x0, P0)
        self._n, self._state = len(x0), _start(form, x0, P0, self._forgetting)
        self._last: tuple[State, Any, list[float], Any] | None = None

    def update(
        self,
        H: ArrayLike,
        y: ArrayLike,
        *,
        R: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
    ) -> None:
        """Take in a row H and a number y, or an m-row matrix and m values.

        The noise is `R` or `sigma` as in `wls`, and has variance 1 if neither is given.
        """
        rows, values, sigmas, unmixing = read_step(self._n, H, y, R, sigma)
        before = self._state.forget(self._forgetting) if self._forgetting < 1 else self._state
        self._state = before.absorb(rows, values, sigmas)
        self._last = before, rows, sigmas, unmixing

    @property
    def x(self) -> Array:
        """The estimate, (n,)."""
        x = self._state.x.copy()
        if doubt := self._state.doubt(False):
            warn(doubt)
        return x

    @property
    def P(self) -> Array:
        """The covariance of the estimate, (n, n)."""
        if doubt := self._state.doubt(False):
            warn(doubt)
        return self._state.P.copy()

    @property
    def stderr(self) -> Array:
        """The standard errors, sqrt(diag(P))."""
        return _standard_errors(self.P)

    @property
    def K(self) -> Array | None:
        """The gain of the last update: (n,) after a row, (n, m) after a matrix; None before any."""
        if self._last is None:
            return None
        before, rows, sigmas, unmixing = self._last
        return before.gain(np.array(rows), sigmas) @ unmixing


class History:
    """Every estimate that `rls` made. Row i follows measurement i + 1.

    x       (N, n), or (runs, N, n) for many runs
    P       (N, n, n), shared by all runs because it does not depend on y; formed when first used
    stderr  (N, n)
    """

    def __init__(self, x: Array, covariance: Callable[[], Array]) -> None:
        self.x, self._covariance = x, covariance

    def __repr__(self) -> str:
        return f"History(x of shape {self.x.shape})"

    @cached_property
    def P(self) -> Array:
        return self._covariance()

    @cached_property
    def stderr(self) -> Array:
        return _standard_errors(self.P)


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
) -> History:
    """Run `RLS` over a whole record, keeping every estimate.

    H, y and the noise are as in `wls`, with variance 1 by default; the rest is as in `RLS`.
    """
    data = read_measurements(H, y)
    noise = read_noise(R, sigma, data.step_shape)
    n, steps, forgetting = data.H.shape[1], data.step_shape[0], _read_forgetting(forgetting)
    x0, P0 = read_prior(n, x0, P0)
    H, sigmas = noise.unmix(data.H).reshape(steps, -1, n), noise.sigma.reshape(steps, -1)
    y = noise.unmix(data.y).reshape(*sigmas.shape, *data.run_shape)

    x = np.empty((n, *data.run_shape, steps))
    start = _start(form, np.multiply.outer(x0, np.ones(data.run_shape)), P0, forgetting)
    for stretch in sweep(start, H, y, sigmas, forgetting):
        x[..., stretch.steps] = stretch.x
    if doubt := stretch.last.doubt(True):
        warn(doubt)
    at_zero = _start(form, np.zeros(n), P0, forgetting)
    covariance = partial(every_P, at_zero, H.copy(), sigmas.copy(), forgetting)
    return History(np.moveaxis(x, 0, -1), covariance)


def _start(form: str, x0: Array, P0: Array, forgetting: float) -> State:
    if form not in _FORMS:
        raise ValueError(f"form must be one of {', '.join(map(repr, _FORMS))}, not {form!r}")
    if form in ("joseph", "short"):
        return Covariance.from_prior(form, x0, P0, forgetting)
    determined = np.isfinite(P0).all()
    if form == "information":
        sums = Information.from_prior(x0, P0)
        return sums if determined else Undetermined.around(sums, Information.solved, P0)
    if determined:
        return Sqrt.from_prior(x0, P0).reviewed()
    return Undetermined.around(Triangle.from_prior(x0, P0), Sqrt._make, P0)


def _read_forgetting(forgetting: float) -> float:
    if not 0 < (factor := number("forgetting", forgetting)) <= 1:
        raise ValueError(f"forgetting must lie in (0, 1], where 1 is none, not {forgetting}")
    return factor


def _standard_errors(P: Array) -> Array:
    variances = np.diagonal(P, axis1=-2, axis2=-1)
    if (variances < 0).any():
        warn('rounding has made a variance negative, so its stderr is NaN. Use form="sqrt"')
    return np.sqrt(np.where(variances < 0, np.nan, variances))
