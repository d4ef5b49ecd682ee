"""The square-root information form behind `RLS`, updated by one rotation per unknown.

All that is known about x is kept as n independent pseudo-measurements,

    x[i] + T[i, i+1] x[i+1] + ... + T[i, n-1] x[n-1] = z[i],   with standard deviation spread[i].

Dividing row i by spread[i] gives the U and z of `forms.sqrt`. Holding that factor apart, as
Gentleman does, lets a spread be infinite (no prior) or zero (exact knowledge), and lets forgetting
widen the spreads without touching the estimate.
"""

from math import hypot, inf
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from .._checks import EPS, Array
from .._checks.model import factor_covariance

_VAGUEST = 1e130  # no finite spread exceeds this, so that P stays finite
_WEAKLY_KNOWN = 1e4  # only an unknown this much vaguer than a measurement can be misled by rounding


class Triangle(NamedTuple):
    """Never changed in place. Plain lists, because NumPy's overhead dominates at this size."""

    rows: list[list[Any]]  # row i is T[i] followed by z[i], which is an array for many runs
    spread: list[float]
    # The rest serves only to tell evidence from rounding error.
    typical: list[float]  # the largest recent entry in each column of H
    memory: float = 0.0  # under forgetting, the number of steps that still count

    @classmethod
    def from_prior(cls, x0: Array, P0: Array) -> "Triangle":
        unknown, finite = np.isinf(np.diag(P0)), np.where(np.isinf(P0), 1.0, P0)
        # Factoring in reverse order turns the lower triangle of a covariance into an upper one.
        mixing, spread = factor_covariance("P0", finite[None, ::-1, ::-1])
        T = back_substitute(mixing[0, ::-1, ::-1], np.eye(len(P0)))
        size = np.sqrt(np.diag(finite))
        T[np.abs(T) * size < 100 * EPS * size[:, None]] = 0.0  # what rounding made of a zero
        rows = np.column_stack([T, T @ x0]).tolist()
        return cls(rows, np.where(unknown, inf, spread[0, ::-1]).tolist(), [0.0] * len(P0))

    def forget(self, factor: float) -> "Triangle":
        """P / factor."""
        if factor == 1:
            return self
        shrink = factor**0.5
        spread = [s if s >= _VAGUEST else min(s / shrink, _VAGUEST) for s in self.spread]
        typical = [size * shrink for size in self.typical]
        return Triangle(self.rows, spread, typical, factor * self.memory + 1)

    def absorb(self, row: list[Any], sigma: float, probe: bool = False) -> "Triangle":
        """Take in the measurement `row` (H, then y), whose noise has standard deviation sigma.

        Pseudo-measurement i and the new row are merged by a scalar least-squares update. What is
        left of the row no longer involves x[i], and passes on to pseudo-measurement i + 1.
        A `probe` is a made-up y, which is allowed to contradict exact knowledge.
        """
        rows, spreads = self.rows[:], self.spread[:]
        typical = [size if size > abs(h) else abs(h) for size, h in zip(self.typical, row)]
        after, rest = Triangle(rows, spreads, typical, self.memory), row
        for i, spread in enumerate(self.spread):
            h, old = rest[i], rows[i]
            if not h:
                continue
            at_risk = not sigma or (self.memory and spread * typical[i] > _WEAKLY_KNOWN * sigma)
            if (spread == inf and abs(h) * _VAGUEST < sigma) or (
                at_risk and abs(h) <= self._rounding_in(i, row, typical, exact=not sigma)
            ):
                rest = [*rest[:i], 0.0, *rest[i + 1 :]]
                continue
            if spread == inf:
                rows[i], spreads[i] = [new / h for new in rest], sigma / abs(h)
                return after
            leftover = [new - h * kept for kept, new in zip(old, rest)]
            if spread:
                total = hypot(sigma, h * spread)
                keep, gain = (sigma / total) ** 2, (h * spread / total) * (spread / total)
                # The same average two ways; each is the one free of cancellation in its range.
                if keep > 0.5:
                    rows[i] = [kept + gain * extra for kept, extra in zip(old, leftover)]
                else:
                    rows[i] = [keep * kept + gain * new for kept, new in zip(old, rest)]
                    rows[i][i] = 1.0
                spreads[i], sigma = spread * (sigma / total), total
            rest = leftover
        if not sigma and not probe:
            after._require_consistent(row, rest[-1])
        return after

    def estimate(self) -> list[Any]:
        """Solve the pseudo-measurements from the last one up."""
        x: list[Any] = []
        for row in reversed(self.rows):
            x.insert(0, row[-1] - sum(map(mul, row[-1 - len(x) : -1], x)))
        return x

    def condition(self) -> float:
        """The condition number of U once its columns have equal lengths, whatever their units."""
        if inf in self.spread or 0 in self.spread:
            return inf
        T, spread = np.array([row[:-1] for row in self.rows]), np.array(self.spread)
        with np.errstate(all="ignore"):  # an overflow gives NaN or infinity, and means the same
            lengths = np.hypot.reduce(np.abs(T / spread[:, None]))
            size = np.linalg.norm(lengths[:, None] * back_substitute(T, np.diag(spread)))
        return float(size) if size < inf else inf

    def _rounding_in(self, i: int, row: list[Any], typical: list[float], exact: bool) -> float:
        """How large entry i of the row can be, after elimination, through rounding alone.

        Beside honest noise, rounding does no harm. But an exact measurement would believe it
        entirely, and so would a direction that has been forgotten.
        """
        combination = [0.0] * i + [1.0]  # of the columns of H, which elimination has formed
        size = typical[i]
        for j in reversed(range(i)):
            terms = [self.rows[j][c] * combination[c] for c in range(j + 1, i + 1)]
            combination[j] = -sum(terms)
            size += typical[j] * sum(map(abs, terms))
        size *= _relative_size(row[: i + 1], typical)
        if exact:
            return 1000 * EPS * size
        # A fading average stalls short of its limit by up to one rounding per step remembered.
        # The cap keeps what is dropped negligible beside its column, however large T has become.
        return (8 + self.memory) * EPS * min(size, 1000 * typical[i])

    def _require_consistent(self, row: list[Any], innovation: Any) -> None:
        x = [abs(value) for value in self.estimate()]
        terms = [sum(abs(t) * value for t, value in zip(kept, x)) for kept in self.rows]
        size = _relative_size(row, self.typical) * sum(map(mul, self.typical, terms))
        if np.any(abs(innovation) > EPS**0.5 * (abs(row[-1]) + size)):
            raise ValueError(
                "y contradicts what is already known exactly: with R = 0 here and zero variance "
                "in the estimate, both cannot be true"
            )


def _relative_size(row: list[Any], typical: list[float]) -> float:
    return max([abs(h) / size for h, size in zip(row, typical) if size], default=0.0)


def back_substitute(T: Array, right: Array) -> Array:
    """Solve T x = right for unit upper triangles. Any further axes count the steps."""
    x = right.copy()
    for i in reversed(range(len(T) - 1)):
        x[i] -= np.einsum("j...,jc...->c...", T[i, i + 1 :], x[i + 1 :])
    return x


def covariances(T: Array, spread: Array) -> Array:
    """P = inv(T) diag(spread^2) inv(T)', for T of shape (n, n, steps)."""
    root = back_substitute(T, np.eye(len(T))[:, :, None] * np.minimum(spread, _VAGUEST))
    root = np.ascontiguousarray(root.transpose(2, 0, 1))
    return root @ root.mT
