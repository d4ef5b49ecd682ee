"""The filter for samples at any times, where the gains have no closed form.

It is recursive least squares for the value and derivatives at the newest time. Each sample
measures the value, and between samples the unknowns are changed by x <- F x.
"""

from dataclasses import replace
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
        old, size = self.triangle, len(self.triangle.table)
        table, carry, back = old.table.copy(), old.carry.copy(), transition(size, -step)
        change = old.T @ (back - np.eye(size)) + carry[:, :size] @ back
        table[:, :size], carry[:, :size] = two_sum(old.T, change)
        return Uneven(replace(old, table=table, carry=carry))

    def absorb(self, z: Any) -> "Uneven":
        old = self.triangle
        new = old.absorb(np.eye(1, len(old.table)), [z], [1.0])
        if self.repeats and inf in old.spread:
            # A repeated time shows no further derivative, whatever rounding may suggest.
            seen = old.spread.index(inf)
            new.table[seen:], new.spread[seen:] = old.table[seen:], old.spread[seen:]
        return Uneven(new, self.repeats + 1)
