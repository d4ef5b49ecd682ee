"""Hold back the estimate until the measurements determine the unknowns that have no prior.

This only decides whether to report an estimate. No measurement is ever dropped on its account.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import lapack

from .._checks import EPS, Array
from ._state import State

_PATIENCE = 100  # rows per unknown, after which a record that is still going gets a warning


@dataclass
class Undetermined(State):
    """Wraps another state, and gives way to it when those columns of H reach full rank.

    It keeps their QR triangles as given and as whitened, since either may reveal the rank: very
    unequal noise makes the whitened columns look dependent, and very unequal rows the others.
    """

    inner: State
    release: Callable[[Any], State]
    x: Array  # all NaN
    columns: np.ndarray
    plain: Array
    whitened: Array
    rows: int = 0

    @classmethod
    def around(cls, inner: State, release: Callable[[Any], State], P0: Array) -> "Undetermined":
        x, columns = np.full(inner.x.shape, np.nan), np.flatnonzero(np.isinf(np.diag(P0)))
        return cls(inner, release, x, columns, *np.zeros((2, len(columns), len(columns))))

    @property
    def P(self) -> Array:
        return np.diag(np.full(len(self.x), np.inf))

    def forget(self, factor: float) -> "Undetermined":
        return replace(self, inner=self.inner.forget(factor))

    def absorb(self, H: Any, y: Any, sigma: list[float]) -> State:
        inner, watching = self.inner.absorb(H, y, sigma), self._after(H, sigma)
        return replace(watching, inner=inner) if watching else self.release(inner)

    def gain(self, H: Array, sigma: list[float]) -> Array:
        return np.full(H.T.shape, np.nan) if self._after(H, sigma) else self.inner.gain(H, sigma)

    def variances(self, H: Array) -> Array:
        return np.full(len(H), np.inf)

    def doubt(self, final: bool) -> str | None:
        unseen = self.columns[~self.plain.any(axis=0)]
        if not final and (unseen.size or self.rows < _PATIENCE * len(self.columns)):
            return None
        cause = (
            "the columns of H are linearly dependent, to within rounding. Remove one that the "
            "others repeat. For powers of a time far from zero, subtract the first time from t"
        )
        if unseen.size:
            cause = f"column {unseen[0]} of H (counting from 0) is zero. Remove it"
        if self.rows < len(self.columns):
            cause = "there are fewer measurements than unknowns. Add some"
        return f"x is undetermined, and so NaN, because {cause}, or give a prior x0 and P0"

    @np.errstate(all="ignore")  # an overflow gives a condition of NaN, which reveals nothing
    def _after(self, H: Any, sigma: list[float]) -> "Undetermined | None":
        """None stands for full rank."""
        plain, whitened, rows = self.plain, self.whitened, self.rows
        for row, row_sigma in zip(np.array(H)[:, self.columns], sigma):
            if row.any():
                plain, rows = _with_row(plain, row), rows + 1
                whitened = _with_row(whitened, row / row_sigma) if row_sigma else whitened
        if rows >= len(plain):
            limit = 1 / (16 * EPS * rows**0.5)  # past this, rounding alone could explain the rank
            if _condition(plain) < limit or _condition(whitened) < limit:
                return None
        return replace(self, plain=plain, whitened=whitened, rows=rows)


def _with_row(U: Array, row: Array) -> Array:
    return lapack.dtpqrt(0, min(len(U), 8), U, row[None])[0]


def _condition(U: Array) -> float:
    """The condition number once the columns have equal lengths, whatever their units."""
    inverse, singular = lapack.dtrtri(U / np.hypot.reduce(abs(U)))
    return np.inf if singular else float(np.linalg.norm(inverse))
