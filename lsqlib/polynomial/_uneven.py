"""The filter for samples at any times, where the gains have no closed form.

It is recursive least squares for the value and derivatives at the newest time. Each sample
measures the value, and between samples the unknowns are changed by x <- F x.
"""

from math import factorial, inf
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..batch._compensated import two_sum
from ..recursive._triangle import Triangle


def transition(size: int, step: float) -> Array:
    """F, which advances a value and its derivatives by Taylor's series."""
    terms = [np.float64(step) ** j / factorial(j) for j in range(size)]
    return np.array([[0.0] * i + terms[: size - i] for i in range(size)])


class Uneven(NamedTuple):
    """What is known, for noise of variance 1."""

    triangle: Triangle
    repeats: int = 0  # the number of samples at the newest time

    @classmethod
    def before(cls, x0: Array) -> "Uneven":
        return cls(Triangle.about(x0, np.eye(len(x0)), np.full(len(x0), inf)))

    @classmethod
    def after(cls, x: Array, root: Array) -> "Uneven":
        return cls(Triangle.from_root(x, root), 1)

    @property
    def x(self) -> Array:
        return self.triangle.x

    @property
    def stderr(self) -> Array:
        if inf not in self.triangle.spread:
            return np.linalg.norm(self.triangle.root, axis=1)
        return np.array([self.repeats**-0.5 if self.repeats else inf] + [inf] * (len(self.x) - 1))

    def coast(self, step: float) -> "Uneven":
        """T x = z becomes T inv(F) x = z."""
        if not step:
            return self
        old, T = self.triangle, self.triangle.T
        back, low = transition(len(T), -step), np.array([row[:-1] for row in old.carry])
        T, low = two_sum(T, T @ (back - np.eye(len(T))) + low @ back)
        rows = [[*new, row[-1]] for new, row in zip(T.tolist(), old.rows)]
        carry = [[*new, row[-1]] for new, row in zip(low.tolist(), old.carry)]
        return Uneven(old._replace(rows=rows, carry=carry))

    def absorb(self, z: Any) -> "Uneven":
        old, size = self.triangle, len(self.triangle.rows)
        new = old.absorb(np.eye(1, size), [z], [1.0])
        if self.repeats and inf in old.spread:
            # A repeated time shows no further derivative, whatever rounding may suggest.
            seen = old.spread.index(inf)
            rows, spread = new.rows[:seen] + old.rows[seen:], new.spread[:seen] + old.spread[seen:]
            new = new._replace(rows=rows, spread=spread)
        return Uneven(new, self.repeats + 1)
