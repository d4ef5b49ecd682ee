"""Growing-memory polynomial filters of any order, and their theory (chapter 6).

After k samples the state equals the least-squares polynomial through all of them, and its
derivatives, at the newest sample. The theory comes from Gram's polynomials, which are orthogonal
over k equally spaced points: they turn that fit into a sum with one term for each degree.
"""

from dataclasses import dataclass
from functools import cache
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dger

from ._checks import Array, finite, number, positive, records, warn, whole
from .recursive import rls

_OVERFLOW = "z is so large that the state overflows"
_GAINS_AT_ONCE = 256
_HIGHEST_ORDER, _SOUND_ORDER = 60, 12
_SHORT = 256  # samples, over which rounding cannot pile up enough to matter
_FEW_RUNS = 100  # with more, the runs themselves fill each NumPy operation
_LOW_ORDER = 3  # up to here, plain powers of t are well conditioned


class PolynomialFilter:
    """Track a signal that is sampled every `dt`, as a polynomial of degree `order`.

        predicted = F x,    x <- predicted + K(k) (z - predicted[0])

    The state `x` is the value and then its derivatives, and F advances it by Taylor's series.
    `k` counts the samples so far. The starting state `x0` (zero by default) shows in the
    derivatives until k = order + 1, and has no effect from then on.
    """

    def __init__(self, order: int, dt: float, *, x0: ArrayLike | None = None) -> None:
        self._order, self._dt, self._k = whole("order", order), positive("dt", dt), 0
        if self.order > _HIGHEST_ORDER:
            raise ValueError(f"order must be at most {_HIGHEST_ORDER}, or its gains overflow")
        size = self.order + 1
        start = np.zeros(size) if x0 is None else np.atleast_1d(finite("x0", x0))
        if start.shape != (size,):
            raise ValueError(f"x0 has shape {start.shape}, but order {order} has {size} states")
        if not abs(np.log10(self.dt)) * 2 * size < 300:
            raise ValueError(f"the powers of dt = {dt:g} overflow: use another unit of time")
        self._F = sum(self.dt**j / factorial(j) * np.eye(size, k=j) for j in range(size))
        self._drift = self._F - np.eye(size)
        self._x: Array = start.copy()
        self._carry: Array = np.zeros(size)
        self._first: list[Any] = []
        self._coming: dict[int, Array] = {}

    @property
    def order(self) -> int:
        return self._order

    @property
    def dt(self) -> float:
        return self._dt

    @property
    def k(self) -> int:
        return self._k

    @property
    def x(self) -> Array:
        """The value and its derivatives at the newest sample, (order + 1,)."""
        return self._x.copy()

    def update(self, z: float) -> None:
        """Take in the next sample."""
        self._advance(number("z", z))

    def gains(self, k: ArrayLike) -> Array:
        """K at sample k, counting from 1: (order + 1,), or one row for each of many k."""
        count = _counts(k, least=1)
        derivatives = _gram_derivatives(self.order, count)
        gains = sum(_weight(j, count) * derivatives[j] for j in range(self.order + 1))
        return gains / self._time_units()

    def covariance(self, k: ArrayLike, sigma: float) -> Array:
        """P after k samples with noise of standard deviation `sigma`.

        Until k = order + 1 the derivatives are undetermined, and have infinite variance.
        """
        count, sigma, size = _counts(k, least=0), number("sigma", sigma), self.order + 1
        if sigma < 0:
            raise ValueError("sigma is negative, which no standard deviation can be")
        enough = np.maximum(count, size)
        terms = _gram_derivatives(self.order, enough)
        P = np.zeros((*count.shape[:-1], size, size))
        for j, term in enumerate(terms):
            root = sigma * term * np.sqrt(_weight(j, enough) / term[..., :1]) / self._time_units()
            P += root[..., :, None] * root[..., None, :]
        P[count[..., 0] < size] = np.diag([sigma**2] + [np.inf] * self.order)
        P[count[..., 0] == 0] = np.diag([np.inf] * size)
        return P

    def truncation_error(self, k: ArrayLike, a: float) -> Array:
        """Truth minus estimate after k clean samples of a signal with a term a t^(order + 1).

        Until k = order + 1 the derivatives depend on `x0`, so their error has no bound: infinity.
        """
        count, size = _counts(k, least=1), self.order + 1
        # What the fit leaves of the next power is the next Gram polynomial.
        left = _gram_derivatives(size, count)[size][..., :size] / comb(2 * size, size)
        error = number("a", a) * left * (count * self.dt) ** size / self._time_units()
        return np.where(count < size, [0.0] + [np.inf] * self.order, error + 0.0)

    @np.errstate(over="ignore", invalid="ignore")  # reported below
    def _advance(self, z: Any) -> Any:
        """One step, for one run or for a last axis of them. Returns the innovation."""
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
            raise ValueError(_OVERFLOW)
        if k < size:
            self._first = [*self._first, z]
        self._k, self._x, self._carry = k, new, carry
        return innovation

    def _through(self, z: Array) -> Array:
        """The state of the polynomial through the first order + 1 samples, by Newton's formula.

        The recursion gives this too, but by cancelling a transient that can dwarf the signal.
        """
        if self.order > _SOUND_ORDER:
            warn(
                f"above order {_SOUND_ORDER} the recursion loses digits, and by about order 20 all "
                "of them. Use a lower order, or fit_polynomial"
            )
        differences = [np.diff(z, j, axis=0)[-1] / factorial(j) for j in range(len(z))]
        scale = [factorial(i) for i in range(len(z))] / self._time_units()
        return (_stirling(self.order) * scale).T @ np.array(differences)

    def _time_units(self) -> Array:
        return self.dt ** np.arange(self.order + 1)


@dataclass(frozen=True, eq=False)
class Track:
    """What `polynomial_filter` returns. Row i follows sample i + 1.

    x            the states, (N, order + 1), or (runs, N, order + 1)
    innovations  each sample minus its prediction, shaped like z
    """

    x: Array
    innovations: Array


def polynomial_filter(z: ArrayLike, order: int, dt: float, *, x0: ArrayLike | None = None) -> Track:
    """Run `PolynomialFilter` over the samples z, of shape (N,) or (runs, N)."""
    f = PolynomialFilter(order, dt, x0=x0)
    given = records("z", z)
    z = np.atleast_2d(given).T.copy()  # each way below turns it into the innovations
    x = np.empty((len(z), f.order + 1, z.shape[1]))
    if len(z) <= _SHORT:
        _by_recursion(f, z, x)
    else:
        regression = f.order <= _LOW_ORDER and z.shape[1] <= _FEW_RUNS
        if regression:
            _by_regression(f, z, x)
        f._x, f._carry = (np.outer(v, np.ones(z.shape[1])) for v in (f._x, f._carry))
        for i, sample in enumerate(z[:_SHORT] if regression else z):
            z[i], x[i] = f._advance(sample.copy()), f._x
    if not np.isfinite(x[-1]).all():
        raise ValueError(_OVERFLOW)
    return Track(x.transpose(2, 0, 1).reshape(*given.shape, -1), z.T.reshape(given.shape))


@np.errstate(over="ignore", invalid="ignore")
def _by_recursion(f: PolynomialFilter, z: Array, x: Array) -> None:
    """The bare recursion. It carries no rounding over, so it measures from the first sample."""
    offset, first = z[0].copy(), z[: f.order + 1] - z[0]
    x[0] = (f._F @ f.x)[:, None]
    x[0, 0] -= offset
    for i, gain in enumerate(f.gains(np.arange(1, len(z) + 1))):
        z[i] -= offset
        z[i] -= x[i, 0]
        dger(1.0, z[i], gain, a=x[i].T, overwrite_a=True)  # x[i] += gain * innovation
        if i == f.order:
            x[i] = f._through(first)
        if i + 1 < len(z):
            np.matmul(f._F, x[i], out=x[i + 1])
        x[i, 0] += offset


def _by_regression(f: PolynomialFilter, z: Array, x: Array) -> None:
    """The samples after the first few, without a loop: `rls` fits powers of the sample number."""
    k = np.arange(len(z), dtype=float)
    H = np.vander(k, f.order + 1, increasing=True)
    powers = rls(H, (z - z[0]).T).x[:, _SHORT - 1 :].T
    z[_SHORT:] = (z[_SHORT:] - z[0]) - np.einsum("kj,jkr->kr", H[_SHORT:], powers[:, :-1])
    for i in range(f.order + 1):
        for j in reversed(range(i, f.order)):  # Horner's rule moves the origin to sample k
            powers[j] += k[_SHORT - 1 :, None] * powers[j + 1]
        x[_SHORT:, i] = powers[i, 1:] * (factorial(i) / f.dt**i)
    x[_SHORT:, 0] += z[0]


def _counts(k: ArrayLike, least: int) -> Array:
    """Sample counts as floats, which cannot wrap round as NumPy integers do, on a new last axis."""
    count = finite("k", k)
    if (count < least).any() or (count % 1).any():
        raise ValueError(f"k counts samples, so it must be a whole number of at least {least}")
    return count[..., None]


def _gram_derivatives(order: int, k: Array) -> list[Array]:
    """For each degree j, the value and derivatives of Gram's polynomial at the newest sample.

    With time s in samples, zero at the newest, that polynomial is the sum over m from 0 to j of

        C(j, m) C(j + m, m) * s (s + 1) ... (s + m - 1) * (k - m - 1) (k - m - 2) ... (k - j).

    It is divided by k^j here, factor by factor, so that nothing overflows.
    """
    rising = _stirling(order) * [float(factorial(i)) for i in range(order + 1)]
    result: list[Array] = []
    for j in range(order + 1):
        total, falling = np.zeros((*k.shape[:-1], order + 1)), np.ones_like(k)
        for m in range(j, -1, -1):
            total += float(comb(j, m) * comb(j + m, m)) * falling * k**-m * rising[m]
            falling = falling * (k - m) / k
        result.append(total)
    return result


def _weight(j: int, k: Array) -> Array:
    """(2j + 1) / (k (k + 1) ... (k + j)), times the k^j that `_gram_derivatives` took out."""
    return (2 * j + 1) / k / np.prod([1 + i / k for i in range(j + 1)], axis=0)


@cache
def _stirling(order: int) -> Array:
    """Row m holds the coefficients of s (s + 1) ... (s + m - 1), lowest power first."""
    table = np.eye(order + 1)
    for m in range(1, order + 1):
        table[m] = (m - 1) * table[m - 1] + np.roll(table[m - 1], 1)
    return table
