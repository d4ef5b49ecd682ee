"""Tell when the measurements first determine the unknowns that have no prior.

This only decides whether to report an estimate. No measurement is ever dropped on its account.
"""

from dataclasses import dataclass

import numpy as np

from .._checks import EPS, Array
from ._triangle import Triangle


@dataclass(frozen=True)
class RankWatch:
    """Those columns of H so far, as given and as whitened. Either may reveal their independence.

    Very unequal noise makes the whitened columns look dependent, and very unequal rows the others.
    """

    columns: np.ndarray
    plain: Triangle
    whitened: Triangle
    rows: int = 0

    @classmethod
    def from_prior(cls, P0: Array) -> "RankWatch | None":
        """None stands for full rank, here and in `after`."""
        columns = np.isinf(np.diag(P0))
        if not (count := columns.sum()):
            return None
        empty = Triangle.from_prior(np.zeros(count), np.diag(np.full(count, np.inf)))
        return cls(columns, empty, empty)

    def after(self, H: Array, sigma: list[float]) -> "RankWatch | None":
        plain, whitened, rows = self.plain, self.whitened, self.rows
        for row, row_sigma in zip(H[:, self.columns].tolist(), sigma):
            if any(row):
                plain, rows = plain.absorb([*row, 0.0], 1.0), rows + 1
                whitened = whitened.absorb([*row, 0.0], row_sigma) if row_sigma else whitened
        if rows == self.rows:
            return self
        limit = 1 / (16 * EPS * rows**0.5)  # past this, rounding alone could explain the rank
        if plain.condition() < limit or whitened.condition() < limit:
            return None
        return RankWatch(self.columns, plain, whitened, rows)


def undetermined_steps(watch: RankWatch | None, H: Array, sigma: Array) -> int:
    """How many steps of H, shaped (steps, m, n), come before the first that reaches full rank."""
    for k, (step, sigmas) in enumerate(zip(H, sigma)):
        if watch is None or (watch := watch.after(step, sigmas.tolist())) is None:
            return k
    return len(H)
