"""The square-root information form, updated by one rotation per unknown.

All that is known about x is kept as n independent pseudo-measurements,

    x[i] + T[i, i+1] x[i+1] + ... + T[i, n-1] x[n-1] = z[i],   with standard deviation spread[i].

Dividing row i by spread[i] gives the U and z of `forms.sqrt`. Holding that factor apart, as
Gentleman does, lets a spread be infinite (no prior) or zero (exact knowledge), and lets forgetting
widen the spreads without touching the estimate.
"""

from dataclasses import dataclass, replace
from math import hypot, inf
from typing import Any, Self

import numpy as np
from scipy.linalg import lapack

from .._checks import EPS, Array
from .._checks.noise import factor_covariance
from ._state import Root

_FEW = 32  # rows, over which rounding cannot pile up enough to be worth carrying
_VAGUEST, _SUREST = 1e130, 1e-150  # P fits in float64 while the spreads lie between these
_WEAKLY_KNOWN = 1e4  # only an unknown this much vaguer than a measurement can be misled by rounding


@dataclass
class Triangle(Root):
    table: Array  # [T z], with a column of z for each run
    carry: Array  # what rounding dropped from each entry, so that it cannot pile up
    spread: list[float]
    typical: Array  # the largest recent entry in each column of H, which sets its rounding
    shape: tuple[int, ...]  # of x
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
        table = np.column_stack([T, T @ x])
        return cls(table, np.zeros_like(table), spread.tolist(), np.zeros(len(T)), x.shape)

    @property
    def T(self) -> Array:
        return self.table[:, : len(self.table)]

    @property
    def x(self) -> Array:
        z = self.table[:, len(self.table) :]
        return lapack.dtrtrs(self.T, z, unitdiag=True)[0].reshape(self.shape)

    @property
    def root(self) -> Array:
        return _inverse(self.T) * np.minimum(self.spread, _VAGUEST)

    def forget(self, factor: float) -> Self:
        shrink = factor**0.5
        spread = [s if s >= _VAGUEST else min(s / shrink, _VAGUEST) for s in self.spread]
        typical = self.typical * shrink
        return type(self)(self.table, self.carry, spread, typical, self.shape, True, self.steps)

    def absorb(self, H: Any, y: Any, sigma: list[float]) -> Any:
        for h, value, row_sigma in zip(H, y, sigma):
            self, leftover, leftover_sigma = self._rotate_in(h, value, row_sigma)
            if not leftover_sigma:
                self._require_consistent(h, value, leftover)
        return self

    def gain(self, H: Array, sigma: list[float]) -> Array:
        """Starting from x = 0 the update gives x = K y, so y = I gives K itself."""
        at_zero = self.about(np.zeros(H.T.shape), self.T, np.array(self.spread))
        state = replace(at_zero, typical=self.typical, fading=self.fading)
        for h, unit, row_sigma in zip(H, np.eye(len(H)), sigma):
            state = state._rotate_in(h, unit, row_sigma)[0]
        return state.x

    def doubt(self, final: bool) -> str | None:
        if all(_SUREST < spread <= _VAGUEST for spread in self.spread if spread):
            return None
        return (
            f"a standard error lies outside {_SUREST:g} to {_VAGUEST:g}, so x or P is wrong: "
            "rescale H or y. With forgetting, the rows remembered may also be too alike to show "
            "every unknown: centre the columns of H, or use forgetting closer to 1"
        )

    @np.errstate(over="ignore", invalid="ignore")  # an overflow is reported when x is read
    def _rotate_in(self, row: Array, y: Any, sigma: float) -> tuple[Self, Any, float]:
        """Return the new state, and what is left of y and of its standard deviation.

        Pseudo-measurement i and the new row are merged by a scalar least-squares update. What is
        left of the row no longer involves x[i], and passes on to pseudo-measurement i + 1.
        """
        table, carry, spreads = self.table.copy(), self.carry.copy(), self.spread[:]
        typical, rest = np.maximum(self.typical, abs(row)), np.empty(table.shape[1])
        rest[: len(row)], rest[len(row) :] = row, y
        after = type(self)(table, carry, spreads, typical, self.shape, self.fading, self.steps + 1)
        for i, (spread, old) in enumerate(zip(self.spread, self.table)):
            if not (h := rest.item(i)):
                continue
            at_risk = not sigma or (self.fading and spread * typical[i] > _WEAKLY_KNOWN * sigma)
            if (spread == inf and abs(h) * _VAGUEST < sigma) or (
                at_risk and abs(h) <= self._rounding_in(i, row, typical, exact=not sigma)
            ):
                rest[i] = 0.0
                continue
            if spread == inf:
                table[i], spreads[i] = rest / h, sigma / abs(h)
                return after, 0.0, inf
            leftover = rest - h * old - h * carry[i]
            if spread:
                total = hypot(sigma, h * spread)
                keep, gain = (sigma / total) ** 2, (h * spread / total) * (spread / total)
                # The same average two ways; each is the one free of cancellation in its range.
                if keep > 0.5:
                    change = carry[i] + gain * leftover
                    table[i] = old + change
                    if self.fading or self.steps >= _FEW:
                        carry[i] = change - (table[i] - old)
                else:
                    table[i] = keep * old + gain * rest
                    table[i, i], carry[i] = 1.0, 0.0
                spreads[i], sigma = spread * (sigma / total), total
            rest = leftover
        return after, rest[len(row) :], sigma

    def _rounding_in(self, i: int, row: Array, typical: Array, exact: bool) -> float:
        """How large entry i of the row can be, after elimination, through rounding alone.

        Beside honest noise, rounding does no harm. But an exact measurement would believe it
        entirely, and so would a direction that has been forgotten.
        """
        T, typical = self.table[: i + 1, : i + 1], typical[: i + 1]
        combination = abs(_inverse(T)[:, i])  # of the columns of H, which elimination has formed
        size = typical[i] + typical.dot(abs(T).dot(combination) - combination)
        size *= _relative_size(row[: i + 1], typical)
        # The cap keeps what is dropped negligible beside its column, however large T has become.
        return 1000 * EPS * size if exact else 2 * EPS * min(size, 1000 * typical[i])

    def _require_consistent(self, row: Array, y: Any, innovation: Any) -> None:
        size = _relative_size(row, self.typical) * (self.typical @ abs(self.T) @ abs(self.x))
        if np.any(abs(innovation) > EPS**0.5 * (abs(y) + size)):
            raise ValueError(
                "y contradicts what is already known exactly: with R = 0 here and zero variance "
                "in the estimate, both cannot be true"
            )


def _relative_size(row: Array, typical: Array) -> float:
    pairs = zip(row.tolist(), typical.tolist())
    return max([abs(h) / size for h, size in pairs if size], default=0.0)


def _inverse(unit_triangle: Array) -> Array:
    return lapack.dtrtri(unit_triangle, unitdiag=True)[0]
