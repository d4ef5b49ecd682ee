"""The square-root information form, updated by one rotation per unknown.

All that is known about x is kept as n independent pseudo-measurements,

    x[i] + T[i, i+1] x[i+1] + ... + T[i, n-1] x[n-1] = z[i],   with standard deviation spread[i].

Dividing row i by spread[i] gives the U and z of `forms.sqrt`. Holding that factor apart, as
Gentleman does, lets a spread be infinite (no prior) or zero (exact knowledge), and lets forgetting
widen the spreads without touching the estimate.
"""

from math import hypot, inf
from operator import mul
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.linalg import lapack

from .._checks import EPS, Array
from .._checks.noise import factor_covariance

_FEW = 32  # rows, over which rounding cannot pile up enough to be worth carrying
_VAGUEST, _SUREST = 1e130, 1e-150  # P fits in float64 while the spreads lie between these
_WEAKLY_KNOWN = 1e4  # only an unknown this much vaguer than a measurement can be misled by rounding


class Triangle(NamedTuple):
    """Plain lists, because NumPy's overhead would dominate with few unknowns."""

    rows: list[list[Any]]  # row i is T[i] followed by z[i], which is an array for many runs
    carry: list[list[Any]]  # what rounding dropped from each entry, so that it cannot pile up
    spread: list[float]
    typical: list[float]  # the largest recent entry in each column of H, which sets its rounding
    fading: bool = False
    steps: int = 0

    @classmethod
    def from_prior(cls, x0: Array, P0: Array) -> Self:
        unknown, finite = np.isinf(np.diag(P0)), np.where(np.isinf(P0), 1.0, P0)
        # Factoring in reverse order turns the lower triangle of a covariance into an upper one.
        mixing, spread = factor_covariance("P0", finite[None, ::-1, ::-1])
        T, size = _inverse(mixing[0, ::-1, ::-1]), np.sqrt(np.diag(finite))
        T[np.abs(T) * size < 100 * EPS * size[:, None]] = 0.0  # what rounding made of a zero
        return cls.about(x0, T, np.where(unknown, inf, spread[0, ::-1]))

    @classmethod
    def from_root(cls, x: Array, upper: Array) -> Self:
        """From an upper triangle with P = upper upper'."""
        return cls.about(x, _inverse(upper / np.diag(upper)), abs(np.diag(upper)))

    @classmethod
    def about(cls, x: Array, T: Array, spread: Array) -> Self:
        rows = [[*row, z] for row, z in zip(T.tolist(), T @ x if x.ndim > 1 else (T @ x).tolist())]
        return cls(rows, [[0.0] * (len(T) + 1)] * len(T), spread.tolist(), [0.0] * len(T))

    @property
    def T(self) -> Array:
        return np.array([row[:-1] for row in self.rows])

    @property
    def x(self) -> Array:
        """Solve the pseudo-measurements from the last one up."""
        x: list[Any] = []
        for row in reversed(self.rows):
            x.insert(0, row[-1] - sum(map(mul, row[-1 - len(x) : -1], x)))
        return np.array(x)

    @property
    def root(self) -> Array:
        return _inverse(self.T) * np.minimum(self.spread, _VAGUEST)

    @property
    def P(self) -> Array:
        root = self.root
        return root @ root.T

    def forget(self, factor: float) -> Self:
        shrink = factor**0.5
        spread = [s if s >= _VAGUEST else min(s / shrink, _VAGUEST) for s in self.spread]
        typical = [size * shrink for size in self.typical]
        return type(self)(self.rows, self.carry, spread, typical, True, self.steps)

    def absorb(self, H: Any, y: Any, sigma: list[float]) -> Any:
        for h, value, row_sigma in zip(H, y, sigma):
            row = [*h.tolist(), value]
            self, leftover, leftover_sigma = self._rotate_in(row, row_sigma)
            if not leftover_sigma:
                self._require_consistent(row, leftover)
        return self

    def gain(self, H: Array, sigma: list[float]) -> Array:
        """Starting from x = 0 the update gives x = K y, so y = I gives K itself."""
        at_zero = self.about(np.zeros(H.T.shape), self.T, np.array(self.spread))
        state = self._replace(rows=at_zero.rows, carry=at_zero.carry)
        for h, unit, row_sigma in zip(H.tolist(), np.eye(len(H)), sigma):
            state = state._rotate_in([*h, unit], row_sigma)[0]
        return state.x

    def variances(self, H: Array) -> Array:
        return np.square(H @ self.root).sum(axis=-1)

    def doubt(self, final: bool) -> str | None:
        if all(_SUREST < spread <= _VAGUEST for spread in self.spread if spread):
            return None
        return (
            f"a standard error lies outside {_SUREST:g} to {_VAGUEST:g}, so x or P is wrong: "
            "rescale H or y. With forgetting, the rows remembered may also be too alike to show "
            "every unknown: centre the columns of H, or use forgetting closer to 1"
        )

    def _rotate_in(self, row: list[Any], sigma: float) -> tuple[Self, Any, float]:
        """Return the new state, and what is left of the row's y and of its standard deviation.

        Pseudo-measurement i and the new row are merged by a scalar least-squares update. What is
        left of the row no longer involves x[i], and passes on to pseudo-measurement i + 1.
        """
        rows, carry, spreads = self.rows[:], self.carry[:], self.spread[:]
        typical = [size if size > abs(h) else abs(h) for size, h in zip(self.typical, row)]
        after, rest = type(self)(rows, carry, spreads, typical, self.fading, self.steps + 1), row
        for i, spread in enumerate(self.spread):
            h, old = rest[i], rows[i]
            if not h:
                continue
            at_risk = not sigma or (self.fading and spread * typical[i] > _WEAKLY_KNOWN * sigma)
            if (spread == inf and abs(h) * _VAGUEST < sigma) or (
                at_risk and abs(h) <= self._rounding_in(i, row, typical, exact=not sigma)
            ):
                rest = [*rest[:i], 0.0, *rest[i + 1 :]]
                continue
            if spread == inf:
                rows[i], spreads[i] = [new / h for new in rest], sigma / abs(h)
                return after, 0.0, inf
            leftover = [new - h * kept - h * low for kept, low, new in zip(old, carry[i], rest)]
            if spread:
                total = hypot(sigma, h * spread)
                keep, gain = (sigma / total) ** 2, (h * spread / total) * (spread / total)
                # The same average two ways; each is the one free of cancellation in its range.
                if keep > 0.5:
                    change = [low + gain * extra for low, extra in zip(carry[i], leftover)]
                    rows[i] = [kept + step for kept, step in zip(old, change)]
                    if self.fading or self.steps >= _FEW:
                        carry[i] = [c - (now - was) for c, now, was in zip(change, rows[i], old)]
                else:
                    rows[i] = [keep * kept + gain * new for kept, new in zip(old, rest)]
                    rows[i][i], carry[i] = 1.0, [0.0] * len(row)
                spreads[i], sigma = spread * (sigma / total), total
            rest = leftover
        return after, rest[-1], sigma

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
        # The cap keeps what is dropped negligible beside its column, however large T has become.
        return 1000 * EPS * size if exact else 2 * EPS * min(size, 1000 * typical[i])

    def _require_consistent(self, row: list[Any], innovation: Any) -> None:
        size = _relative_size(row, self.typical) * (self.typical @ abs(self.T) @ abs(self.x))
        if np.any(abs(innovation) > EPS**0.5 * (abs(row[-1]) + size)):
            raise ValueError(
                "y contradicts what is already known exactly: with R = 0 here and zero variance "
                "in the estimate, both cannot be true"
            )


def _relative_size(row: list[Any], typical: list[float]) -> float:
    return max([abs(h) / size for h, size in zip(row, typical) if size], default=0.0)


def _inverse(unit_triangle: Array) -> Array:
    return lapack.dtrtri(unit_triangle, unitdiag=True)[0]
