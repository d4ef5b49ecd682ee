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

from ._checks import EPS, Array
from ._model import factor_covariance

_FORGOTTEN = 1e130  # forgetting stops at this spread, so that P stays finite
_WEAKLY_KNOWN = 1e4  # only an unknown this much vaguer than a measurement can be misled by rounding


class Triangle(NamedTuple):
    """Never changed in place. Plain lists, because NumPy's overhead dominates at this size."""

    rows: list[list[Any]]  # row i is T[i] followed by z[i], which is an array for many runs
    spread: list[float]
    # The rest serves only to tell evidence from rounding error.
    typical: list[float]  # the largest recent entry in each column of H
    pivots: list[float]  # the same, after the columns to its left have been eliminated
    memory: float = 0.0  # under forgetting, the number of steps that still count

    @classmethod
    def from_prior(cls, x0: Array, P0: Array) -> "Triangle":
        unknown = np.isinf(np.diag(P0))
        # Factoring in reverse order turns the lower triangle of a covariance into an upper one.
        mixing, spread = factor_covariance("P0", np.where(np.isinf(P0), 1.0, P0)[None, ::-1, ::-1])
        T = back_substitute(mixing[0, ::-1, ::-1], np.eye(len(P0)))
        rows = np.column_stack([T, T @ x0]).tolist()
        zeros = [0.0] * len(P0)
        return cls(rows, np.where(unknown, inf, spread[0, ::-1]).tolist(), zeros, zeros)

    def forget(self, factor: float) -> "Triangle":
        """P / factor."""
        if factor == 1:
            return self
        shrink = factor**0.5
        spread = [s if s >= _FORGOTTEN else min(s / shrink, _FORGOTTEN) for s in self.spread]
        typical = [size * shrink for size in self.typical]
        pivots = [size * shrink for size in self.pivots]
        return Triangle(self.rows, spread, typical, pivots, factor * self.memory + 1)

    def absorb(self, row: list[Any], sigma: float, probe: bool = False) -> "Triangle":
        """Take in the measurement `row` (H, then y), whose noise has standard deviation sigma.

        Pseudo-measurement i and the new row are merged by a scalar least-squares update. What is
        left of the row no longer involves x[i], and passes on to pseudo-measurement i + 1.
        A `probe` is a made-up y, which is allowed to contradict exact knowledge.
        """
        rows, spreads, pivots = self.rows[:], self.spread[:], self.pivots[:]
        typical = [size if size > abs(h) else abs(h) for size, h in zip(self.typical, row)]
        rest, reach = row, 1.0
        eliminated: list[tuple[int, float]] = []
        for i, spread in enumerate(spreads):
            h, old = rest[i], rows[i]
            if not h:
                continue
            weak = spread * typical[i] > _WEAKLY_KNOWN * sigma
            if weak and abs(h) <= self._rounding_in(i, row, eliminated):
                rest = [*rest[:i], 0.0, *rest[i + 1 :]]
                continue
            eliminated.append((i, h))
            # A row that lies far outside the earlier ones says little about later pivots.
            pivot = pivots[i]
            if abs(h) > pivot * reach or not pivot:
                pivots[i] = abs(h) / reach
            reach = hypot(reach, h / pivot) if pivot else inf
            if spread == inf:
                rows[i], spreads[i] = [new / h for new in rest], sigma / abs(h)
                return Triangle(rows, spreads, typical, pivots, self.memory)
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
            self._require_consistent(row, rest[-1])
        return Triangle(rows, spreads, typical, pivots, self.memory)

    def estimate(self) -> list[Any]:
        """Solve the pseudo-measurements from the last one up."""
        x: list[Any] = []
        for row in reversed(self.rows):
            x.insert(0, row[-1] - sum(map(mul, row[-1 - len(x) : -1], x)))
        return x

    def _rounding_in(self, i: int, row: list[Any], eliminated: list[tuple[int, float]]) -> float:
        """How large entry i of the row can be, after elimination, through rounding alone.

        Anything smaller is no evidence about x[i]. Taking it as evidence would determine an
        unknown from dependent columns, or send the estimate astray in a forgotten direction.
        """
        combination = [0.0] * i + [1.0]  # of the columns of H, which elimination has formed
        for j in reversed(range(i)):
            combination[j] = -sum([self.rows[j][c] * combination[c] for c in range(j + 1, i + 1)])
        in_this_row = sum([abs(c * h) for c, h in zip(combination, row)])
        in_each_old_row = sum([abs(c) * size for c, size in zip(combination, self.typical)])
        inherited = sum(
            [abs(h) * (in_each_old_row / self.pivots[j]) for j, h in eliminated if self.pivots[j]]
        )
        # A fading average stalls short of its limit by up to one rounding per step remembered.
        return (8 + self.memory) * EPS * (in_this_row + inherited)

    def _require_consistent(self, row: list[Any], innovation: Any) -> None:
        size = abs(row[-1]) + sum(abs(h * x) for h, x in zip(row, self.estimate()))
        if np.any(abs(innovation) > EPS**0.5 * size):
            raise ValueError(
                "y contradicts what is already known exactly: with R = 0 here and zero variance "
                "in the estimate, both cannot be true"
            )


def back_substitute(T: Array, right: Array) -> Array:
    """Solve T x = right for unit upper triangles. Any further axes count the steps."""
    x = right.copy()
    for i in reversed(range(len(T))):
        for j in range(i + 1, len(T)):
            x[i] -= T[i, j] * x[j]
    return x


def covariances(T: Array, spread: Array) -> Array:
    """P = inv(T) diag(spread^2) inv(T)' for T of shape (n, n, steps); infinite until determined."""
    undetermined = np.isinf(spread).any(axis=0)
    diagonal = np.eye(len(T))[:, :, None] * np.where(undetermined, 0.0, spread)
    root = np.ascontiguousarray(back_substitute(T, diagonal).transpose(2, 0, 1))
    P = root @ root.mT
    P[undetermined] = np.diag(np.full(len(T), inf))
    return P
