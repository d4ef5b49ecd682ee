"""The "sqrt" form, which holds a square root of P or of its inverse, and never P itself.

`Potter` is quick at any width. Whatever would cost it digits goes to the slower `Triangle`:
missing or exact knowledge, a very precise row, nearly dependent columns, and wind-up.
"""

from dataclasses import dataclass, replace
from math import inf, sqrt
from typing import Any

import numpy as np
from scipy import linalg
from scipy.linalg.blas import daxpy, ddot, dgemv, dger

from .._checks import Array
from ._state import Root, State
from ._triangle import Triangle

_SHARPEST = 1e6  # the most that one of Potter's steps may divide a variance by
_STAY = 48  # rows between a triangle's attempts to hand over
_RANGE = 1e150  # for variances, their inverses and innovations, so that nothing overflows
# The condition numbers of P that Potter may reach. A forgotten direction magnifies rounding more.
_WORST, _WORST_FADING = 1e20, 1e14


@dataclass(slots=True)
class Potter(Root):
    """x, and any square `root` with P = root root'.

    f = root' h,    S = f'f + R,    K = root f / S
    x <- x + K (y - h x),    root <- root - K f' / (1 + sqrt(R / S))
    """

    x: Array
    carry: Array  # what rounding dropped from x: late changes are tiny beside a large offset
    root: Array
    headroom: float  # how much P may yet grow and shrink before its condition is measured again
    fading: bool

    def forget(self, factor: float) -> State:
        after = Potter(self.x, self.carry, self.root / sqrt(factor), self.headroom * factor, True)
        return after if self.fading and after.headroom > 1 else after.reviewed()

    def absorb(self, H: Any, y: Any, sigma: list[float]) -> State:
        """For one run. BLAS is called directly, which halves the time at small sizes."""
        x, carry, root, headroom = self.x, self.carry, self.root, self.headroom
        for h, value, row_sigma in zip(H, y, sigma):
            f, R = h.dot(root), row_sigma * row_sigma
            S, innovation = ddot(f, f) + R, value - ddot(h, x)
            if not (1 / _RANGE < S < _SHARPEST * R < _RANGE and abs(innovation) < _RANGE):
                return self.as_triangle().absorb(H, y, sigma)
            change = dgemv(innovation / S, root, f, 1.0, carry)  # K innovation + carry
            x, before = x + change, x
            carry = daxpy(before - x, change)  # their sum
            root = dger(-1 / (S + sqrt(R * S)), root.dot(f), f, 1, 1, root)
            headroom *= R / S
        after = Potter(x, carry, root, headroom, self.fading)
        return after if headroom > 1 else after.reviewed()

    def gain(self, H: Array, sigma: list[float]) -> Array:
        return self.as_triangle().gain(H, sigma)

    def reviewed(self) -> "Potter | Sqrt":
        """The same knowledge, in whichever state can hold it safely."""
        headroom = _headroom(self.root, self.fading)
        return replace(self, headroom=headroom) if headroom else self.as_triangle()

    def as_triangle(self) -> "Sqrt":
        upper = linalg.rq(self.root, mode="r", check_finite=False)
        return replace(Sqrt.from_root(self.x, upper), fading=self.fading)


class Sqrt(Triangle):
    """A triangle that tries, every few rows, to hand over to `Potter`."""

    @classmethod
    def once_determined(cls, triangle: Triangle) -> State:
        state = cls(**vars(triangle))
        return state.reviewed() if state.steps >= _STAY else state

    @property
    def x(self) -> Array:
        if not np.isfinite(x := super().x).all():
            raise ValueError("the estimate overflows in these units: rescale H or y")
        return x

    def absorb(self, H: Any, y: Any, sigma: list[float]) -> State:
        after = super().absorb(H, y, sigma)
        return after.reviewed() if after.steps // _STAY > self.steps // _STAY else after

    @np.errstate(all="ignore")
    def reviewed(self) -> "Potter | Sqrt":
        regular = min(self.spread) > 0 and max(self.spread) < inf
        if regular and (headroom := _headroom(root := self.root, self.fading)):
            x = self.x
            return Potter(x, np.zeros_like(x), root, headroom, self.fading)
        return self


def _headroom(root: Array, fading: bool) -> float:
    """How many times worse the condition of P may get, in any units; zero if too few."""
    variances = np.einsum("ij,ij->i", root, root)
    if not 1 / _RANGE < variances.min() <= variances.max() < _RANGE:
        return 0.0
    factors, pivots, _ = linalg.lapack.dgetrf(root / np.sqrt(variances)[:, None])
    inverse, singular = linalg.lapack.dgetri(factors, pivots)
    headroom = (_WORST_FADING if fading else _WORST) / np.einsum("ij,ij->j", inverse, inverse).max()
    return float(headroom) if headroom > 1e4 and not singular else 0.0
