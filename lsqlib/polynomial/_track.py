"""What `polynomial_filter` returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array, number
from .._printing import counted, summary


@dataclass(frozen=True, eq=False)
class Track:
    """What `polynomial_filter` returns. Row i follows sample i + 1.

    x            the states, (N, order + 1), or (runs, N, order + 1)
    innovations  each sample minus its prediction, shaped like z, with NaN at any gap
    """

    x: Array
    innovations: Array
    _unit_stderr: Callable[[], Array] | None = None

    def stderr(self, sigma: float) -> Array:
        """The standard errors of x, for noise of standard deviation `sigma`: (N, order + 1).

        Runs whose gaps differ each have their own. What is undetermined has infinity.
        """
        if (sigma := number("sigma", sigma)) < 0:
            raise ValueError("sigma is negative, which no standard deviation can be")
        if self._unit_stderr is None:
            raise ValueError("only a Track from polynomial_filter knows its standard errors")
        unit = self._unit_stderr()
        return np.multiply(sigma, unit, where=np.isfinite(unit), out=unit.copy())

    def __repr__(self) -> str:
        (samples, size), stderr, note = self.x.shape[-2:], None, ""
        if self._unit_stderr:
            unit = self.stderr(1.0).reshape(-1, samples, size)[0]
            innovations = self.innovations.reshape(-1, samples)[0]
            # Once x is determined, an innovation has the variance sigma^2 / (1 - P[0, 0]).
            used = np.flatnonzero(np.isfinite(innovations[1:] + unit[:-1, -1])) + 1
            if used.size:
                share = np.sqrt(np.maximum(1 - unit[used, 0] ** 2, 0))
                sigma = np.hypot.reduce(abs(innovations[used]) * share) / np.sqrt(used.size)
                stderr = sigma * unit[-1]
                note = f"noise level {sigma:.3g}, estimated from {counted(used.size, 'innovation')}"
        title = f"Track of {counted(samples, 'sample')}, at the last"
        return summary(title, state_names(size), self.x[..., -1, :], stderr, note)


def state_names(size: int) -> list[str]:
    return ["value", "rate", "acceleration", *(f"derivative {j}" for j in range(3, size))][:size]
