"""The filter that takes one sample at a time, and its theory."""

from math import comb, factorial, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, finite, number, positive, require_finite, warn, whole
from .._checks.meaning import read_units
from .._checks.numbers import Given, omits, read
from .._checks.settings import Misplaced
from .._printing import counted, summary
from . import _gram
from ._track import state_names
from ._uneven import Uneven, transition

OVERFLOW = "z is so large that the state overflows"
DT_OR_T = "give either dt, the time between samples, or t, the time of each, and not both"
_GAINS_AT_ONCE = 256
_HIGHEST_ORDER, _SOUND_ORDER = 60, 12


class PolynomialFilter:
    """Track a signal that is sampled every `dt`, as a polynomial of degree `order`.

        predicted = F x,    x <- predicted + K(k) (z - predicted[0])

    The state `x` is the value and then its derivatives, and F advances it by Taylor's series.
    `k` counts the samples so far. The starting state `x0` (zero by default) shows in the
    derivatives until k = order + 1, and has no effect from then on.

    For uneven times, leave out `dt` and give each sample its `t`.
    """

    R, sigma, noise_sigma = (Misplaced("pass sigma to covariance()") for _ in range(3))
    x0 = Misplaced("pass it to PolynomialFilter() when you make the filter")
    nan_policy, t = (Misplaced("pass it to each update()") for _ in range(2))
    forgetting, Q = (Misplaced("this filter never forgets, but rls can") for _ in range(2))

    def __init__(self, order: int, dt: float | None = None, *, x0: ArrayLike | None = None) -> None:
        self._order, self._k = whole("order", order), 0
        self._dt = None if dt is None else positive("dt", dt)
        if self.order > _HIGHEST_ORDER:
            raise ValueError(f"order must be at most {_HIGHEST_ORDER}, or its gains overflow")
        size = self.order + 1
        given = read("x0", np.zeros(size) if x0 is None else x0).as_vector()
        require_finite("x0", start := np.atleast_1d(given.values))
        if start.shape != (size,):
            raise ValueError(f"x0 has shape {start.shape}, but order {order} has {size} states")
        if not abs(np.log10(self._dt or 1)) * 2 * size < 300:
            raise ValueError(f"the powers of dt = {dt:g} overflow: use another unit of time")
        self._F = transition(size, self._dt or 1)
        self._drift, self._units = self._F - np.eye(size), read_units({}, x0=given)
        self._x0 = start.copy()
        self._x: Array = self._x0
        self._carry: Array = np.zeros(size)
        self._first: list[Any] = []
        self._coming: dict[int, Array] = {}
        self._uneven = Uneven.before(start) if dt is None else None  # also after any gap
        self._t: float | None = None

    def __repr__(self) -> str:
        title = f"PolynomialFilter of order {self.order} after {counted(self.k, 'sample')}"
        return summary(title, state_names(self.order + 1), self._x, None)

    @property
    def order(self) -> int:
        return self._order

    @property
    def dt(self) -> float | None:
        return self._dt

    @property
    def k(self) -> int:
        return self._k

    @property
    def x(self) -> Array:
        """The value and its derivatives at the newest sample, (order + 1,)."""
        return self._x.copy()

    def update(self, z: float, *, t: float | None = None, nan_policy: str = "raise") -> None:
        """Take in the next sample. If it is masked, or NaN and `nan_policy` is "omit", coast."""
        if (t is None) == (self._dt is None):
            raise ValueError(DT_OR_T)
        units = self._units
        if not (isinstance(z, float) and isfinite(z) and t is None and nan_policy == "raise"):
            sample, time = read("z", z), None if t is None else read("t", t)
            if sample.values.size != 1:
                raise ValueError(f"z must be one number, not of shape {sample.values.shape}")
            units = read_units(units, y=sample, t=time)
            z = float(read_samples(sample.reshaped(), nan_policy))
        self._take(z, None if t is None else number("t", t))
        self._units = units

    def gains(self, k: ArrayLike) -> Array:
        """K at sample k, counting from 1: (order + 1,), or one row for each of many k."""
        return _gram.gains(self.order, _counts(k, least=1)) / self._time_units()

    def covariance(self, k: ArrayLike, sigma: float) -> Array:
        """P after k samples with noise of standard deviation `sigma`.

        Until k = order + 1 the derivatives are undetermined, and have infinite variance.
        """
        count, sigma, size = _counts(k, least=0), number("sigma", sigma), self.order + 1
        if sigma < 0:
            raise ValueError("sigma is negative, which no standard deviation can be")
        root = sigma * _gram.root(self.order, np.maximum(count, size)) / self._time_units()[:, None]
        P = root @ root.mT
        P[count[..., 0] < size] = np.diag([sigma**2] + [np.inf] * self.order)
        P[count[..., 0] == 0] = np.diag([np.inf] * size)
        return P

    def truncation_error(self, k: ArrayLike, a: float) -> Array:
        """Truth minus estimate after k clean samples of a signal with a term a t^(order + 1).

        Until k = order + 1 the derivatives depend on `x0`, so their error has no bound: infinity.
        """
        count, size = _counts(k, least=1), self.order + 1
        # What the fit leaves of the next power is the next Gram polynomial.
        left = _gram.derivatives(size, count)[size][..., :size] / comb(2 * size, size)
        error = number("a", a) * left * count**size / self._time_units() * self._step() ** size
        return np.where(count < size, [0.0] + [np.inf] * self.order, error + 0.0)

    @np.errstate(over="ignore", invalid="ignore")  # overflow is reported, with its cause
    def _take(self, z: Any, t: float | None) -> Any:
        """One step, for one run or for a last axis of them. Returns the innovation."""
        gap = z != z if isinstance(z, float) else np.isnan(z[0])
        if not (gap or self._uneven):
            return self._advance(z)
        step = self._step() if t is None else 0.0 if self._t is None else t - self._t
        if step < 0:
            raise ValueError(f"t goes back from {self._t:.15g} to {t:.15g}: sort the samples by t")
        if step and abs(np.log10(step)) * self._order > 120:
            raise ValueError(f"the powers of a step of {step:g} overflow: use another unit of time")
        predicted = (self._uneven or self._as_uneven()).coast(step)
        after = predicted if gap else predicted.absorb(z)
        if not np.isfinite(x := after.x).all():
            raise ValueError(OVERFLOW)
        if self._k == self._order and not gap:
            self._warn_of_high_order()
        self._uneven, self._x, self._t, self._k = after, x, t, self._k + (not gap)
        return z - predicted.x[0]

    def _as_uneven(self) -> Uneven:
        """All that the evenly spaced samples so far have shown."""
        if self._k > self._order:
            root = _gram.root(self.order, np.array([float(self._k)])) / self._time_units()[:, None]
            return Uneven.after(self._x, root)
        state = Uneven.before(self._x0.reshape(-1, *[1] * (self._x.ndim - 1)) + 0 * self._x)
        for z in self._first:
            state = state.coast(self._step()).absorb(z)
        return state

    def _advance(self, z: Any) -> Any:
        k, x, size = self._k + 1, self._x, self._order + 1
        if k not in self._coming:
            counts = range(k, k + _GAINS_AT_ONCE)
            self._coming = dict(zip(counts, self.gains(counts)))
        drift = self._drift @ x + self._carry
        innovation = (z - x[0]) - drift[0]
        change = drift + np.multiply.outer(self._coming[k], innovation)
        new = x + change
        # Late changes are tiny beside the state. Carry over what the addition rounds away.
        carry = change - (new - x)
        if k == size:
            new, carry = self._through(np.array([*self._first, z])), 0 * self._carry
        if not np.isfinite(new).all():
            raise ValueError(OVERFLOW)
        if k < size:
            self._first = [*self._first, z]
        self._k, self._x, self._carry = k, new, carry
        return innovation

    def _through(self, z: Array) -> Array:
        """The state of the polynomial through the first order + 1 samples, by Newton's formula.

        The recursion gives this too, but by cancelling a transient that can dwarf the signal.
        """
        self._warn_of_high_order()
        differences = [np.diff(z, j, axis=0)[-1] / factorial(j) for j in range(len(z))]
        scale = [factorial(i) for i in range(len(z))] / self._time_units()
        return (_gram.stirling(self.order) * scale).T @ np.array(differences)

    def _warn_of_high_order(self) -> None:
        if self.order > _SOUND_ORDER:
            warn(
                f"above order {_SOUND_ORDER} the recursion loses digits, and by about order 20 all "
                "of them. Use a lower order, or fit_polynomial"
            )

    def _step(self) -> float:
        if self._dt is None:
            raise ValueError("the theory needs a fixed dt. For uneven times, use Track.stderr")
        return self._dt

    def _time_units(self) -> Array:
        return self._step() ** np.arange(self.order + 1)


def _counts(k: ArrayLike, least: int) -> Array:
    """Sample counts as floats, which cannot wrap round as NumPy integers do, on a new last axis."""
    count = finite("k", k)
    if (count < least).any() or (count % 1).any():
        raise ValueError(f"k counts samples, so it must be a whole number of at least {least}")
    return count[..., None]


def read_samples(z: Given, nan_policy: str) -> Array:
    """The samples, in which NaN now marks a gap and nothing else."""
    omit = omits(nan_policy)
    if not np.isfinite(z.values).all():
        rest = np.where(z.gaps(omit), 0.0, z.values)
        require_finite("z", rest, row_axis=-1, gaps_allowed=True)
    return z.values
