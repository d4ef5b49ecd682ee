"""Least squares, one measurement at a time (chapters 3 and 4)."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from math import inf, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, finite, number, real, require_finite, whole
from .._checks.model import Noise, read_measurements, read_noise
from ._rank import RankWatch, undetermined_steps
from ._sweep import sweep
from ._textbook import CovarianceState, InformationState, step_through
from ._triangle import Triangle, covariances

_FORMS = ("sqrt", "joseph", "short", "information")
_OVERFLOW = "the estimate overflows in these units: rescale H or y"
_State = Triangle | CovarianceState | InformationState


class RLS:
    """A recursive least-squares estimator of n constant unknowns.

        K = P H' inv(H P H' + R),    x <- x + K (y - H x),    P <- (I - K H) P

    x0, P0      the prior and its covariance: a number (times I), n variances, or a matrix. Zero
                means known exactly, and infinity unknown. Without them there is no prior.
    form        the arithmetic: "sqrt" (square-root information), "joseph", "short", "information"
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
        if form not in _FORMS:
            raise ValueError(f"form must be one of {', '.join(map(repr, _FORMS))}, not {form!r}")
        self._forgetting = number("forgetting", forgetting)
        if not 0 < self._forgetting <= 1:
            raise ValueError(f"forgetting must lie in (0, 1], where 1 is none, not {forgetting}")
        x0, P0 = _read_prior(n, x0, P0)
        prior = Triangle.from_prior(x0, P0)
        self._n = len(x0)
        self._state: _State = prior
        if form == "information":
            self._state = InformationState.from_prior(x0, P0, prior)
        elif form != "sqrt":
            self._state = CovarianceState.from_prior(form, x0, P0, prior, self._forgetting)
        self._watch = RankWatch.from_prior(P0)
        self._last: tuple[_State, Any, Any] | None = None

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
        H, state = real("H", H), self._state
        if (
            not self._watch
            and isinstance(state, Triangle)
            and (plain := self._plain_row(H, y, R, sigma))
        ):
            row, row_sigma = plain
            self._state = state.forget(self._forgetting).absorb(row, row_sigma)
            self._last = (state, row, row_sigma)
            return
        y = finite("y", y)
        if self._n == 1 and H.ndim < 2:
            H = H.reshape(-1, 1) if H.size > 1 else H.reshape(-1)
        if H.ndim not in (1, 2) or H.shape[-1] != self._n or not H.size:
            raise ValueError(
                f"H must be a row of {self._n} numbers, one per unknown, or a matrix of such "
                f"rows, not shape {H.shape}"
            )
        rows = finite("H", np.atleast_2d(H))
        if y.size != len(rows) or np.squeeze(y).ndim > 1:
            raise ValueError(f"y has shape {y.shape}, but H has {len(rows)} row(s)")
        noise = read_noise(R, sigma, (len(rows),))
        watch = self._watch and self._watch.after(noise.unmix(rows), noise.sigma.tolist())
        self._state = self._step(state, rows, y.reshape(-1, 1), noise, determined=not watch)
        self._watch = watch
        self._last = (state, H.copy(), Noise(noise.sigma.copy(), noise.mixing))

    @property
    def x(self) -> Array:
        """The estimate, (n,)."""
        if self._watch:
            return np.full(self._n, np.nan)
        x = _estimate(self._state).reshape(self._n)
        if not all(map(isfinite, x.tolist())):
            raise ValueError(_OVERFLOW)
        return x

    @property
    def P(self) -> Array:
        """The covariance of the estimate, (n, n)."""
        if self._watch:
            return np.diag(np.full(self._n, inf))
        if not isinstance(self._state, Triangle):
            return self._state.P.copy()
        table, spread = np.array(self._state.rows), np.array(self._state.spread)
        return covariances(table[:, :-1, None], spread[:, None])[0]

    @property
    def stderr(self) -> Array:
        """The standard errors, sqrt(diag(P))."""
        return _standard_errors(self.P)

    @property
    def K(self) -> Array | None:
        """The gain of the last update: (n,) after a row, (n, m) after a matrix; None before any."""
        if self._last is None:
            return None
        before, H, noise = self._last
        if isinstance(H, list):
            H, noise = np.array(H[:-1]), Noise(np.array([noise]))
        rows = np.atleast_2d(H)
        K = np.full(rows.T.shape, np.nan)
        if not self._watch:
            # Starting from x = 0 the update gives x = K y, so y = I gives K itself.
            K = _estimate(self._step(_at_zero(before), rows, np.eye(len(rows)), noise, probe=True))
        return K if H.ndim == 2 else K[:, 0]

    def _plain_row(self, H: Array, y: Any, R: Any, sigma: Any) -> tuple[list[float], float] | None:
        """The usual call, one sound row with plain numbers, needs none of the slower checks."""
        level = R if sigma is None else sigma if R is None else None
        if R is None and sigma is None:
            level = 1.0
        plain = (float, int)
        if H.shape != (self._n,) or not (isinstance(y, plain) and isinstance(level, plain)):
            return None
        row = [*H.tolist(), float(y)]
        if not (isfinite(sum(row)) and 0 <= level < inf):
            return None
        return row, float(level) ** 0.5 if sigma is None else float(level)

    def _step(
        self,
        state: _State,
        H: Array,
        y: Array,
        noise: Noise,
        determined: bool = True,
        probe: bool = False,
    ) -> _State:
        H, y = noise.unmix(H), noise.unmix(y)
        if not isinstance(state, Triangle):
            return state.update(H, y, np.diag(noise.sigma**2), self._forgetting, determined)
        state = state.forget(self._forgetting)
        for row, values, sigma in zip(H.tolist(), y, noise.sigma.tolist()):
            state = state.absorb([*row, values if probe else float(values[0])], sigma, probe)
        return state


class History:
    """Every estimate that `rls` made. Row i follows measurement i + 1.

    x       (N, n), or (runs, N, n) for many runs
    P       (N, n, n), shared by all runs because it does not depend on y; formed when first used
    stderr  (N, n)
    """

    def __init__(self, x: Array, covariance: Callable[[], Array]) -> None:
        self.x = x
        self._covariance = covariance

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
    n, steps = data.H.shape[1], data.step_shape[0]
    start = RLS(n, x0=x0, P0=P0, form=form, forgetting=forgetting)
    rows = noise.unmix(np.concatenate([data.H, data.y], axis=1))
    rows, sigmas = rows.reshape(steps, -1, rows.shape[1]), noise.sigma.reshape(steps, -1)
    early = undetermined_steps(start._watch, rows[:, :, :n], sigmas)
    with np.errstate(over="ignore", invalid="ignore"):  # undetermined steps may hold anything
        if isinstance(start._state, Triangle):
            x, covariance = sweep(start._state, rows, sigmas, start._forgetting)
        else:
            x, covariance = step_through(start._state, rows, sigmas, start._forgetting, early)
    if not np.isfinite(x[:, :, early:]).all():
        raise ValueError(_OVERFLOW)
    x[:, :, :early] = np.nan
    x = x.transpose(1, 2, 0).reshape(*data.run_shape, steps, n)
    return History(x, partial(_infinite_at_first, covariance, early))


def _infinite_at_first(covariance: Callable[[], Array], undetermined: int) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        P = covariance()
    P[:undetermined] = np.diag(np.full(P.shape[1], inf))
    return P


def _read_prior(n: int | None, x0: ArrayLike | None, P0: ArrayLike | None) -> tuple[Array, Array]:
    if x0 is not None and P0 is None:
        raise ValueError("x0 needs P0 to say how far to trust it; for no prior, leave out both")
    P0 = real("P0", inf if P0 is None else P0)
    x0 = None if x0 is None else np.atleast_1d(finite("x0", x0))
    if n is None and x0 is None and not P0.ndim:
        raise ValueError("give n, the number of unknowns, or a prior x0 and P0")
    n = whole("n", len(P0 if x0 is None else x0) if n is None else n, least=1)
    if x0 is not None and x0.shape != (n,):
        raise ValueError(f"x0 has shape {x0.shape}, but there are {n} unknowns")
    if P0.shape not in ((), (n,), (n, n)):
        raise ValueError(f"P0 has shape {P0.shape}, but must be one number, ({n},) or ({n}, {n})")
    P0 = P0.copy() if P0.ndim == 2 else np.diag(np.broadcast_to(P0, n))
    unknown = np.diag(P0) == inf
    rest = np.where(np.diag(unknown), 0.0, P0)
    if unknown.any() and (rest[unknown].any() or rest[:, unknown].any()):
        raise ValueError(
            "P0 must hold zeros beside an infinite variance, not NaN or other numbers. "
            "For no prior, write P0=np.inf or leave it out"
        )
    require_finite("P0", rest)
    return np.zeros(n) if x0 is None else x0.copy(), P0


def _at_zero(state: _State) -> _State:
    """The same uncertainty about an estimate of zero."""
    if isinstance(state, Triangle):
        return state._replace(rows=[[*row[:-1], 0.0] for row in state.rows])
    if isinstance(state, InformationState):
        return replace(state, b=np.zeros_like(state.b))
    return replace(state, x=np.zeros_like(state.x))


def _estimate(state: _State) -> Array:
    if isinstance(state, Triangle):
        x = state.estimate()
        return np.array(x if all(type(value) is float for value in x) else np.broadcast_arrays(*x))
    return state.x.copy()


def _standard_errors(P: Array) -> Array:
    variances = np.diagonal(P, axis1=-2, axis2=-1)
    if (variances < 0).any():
        warnings.warn(
            'rounding has made a variance negative, so its stderr is NaN. Use form="sqrt"',
            RuntimeWarning,
            stacklevel=3,
        )
    return np.sqrt(np.where(variances < 0, np.nan, variances))
