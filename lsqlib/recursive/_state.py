"""What a recursive estimator remembers between measurements, whatever its form."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._checks import Array


class State(ABC):
    """Has an x and a P. It is never changed in place, so that a refused update loses nothing.

    A step is m rows of H, their m values of y, and the standard deviations of their independent
    noise. With many runs, x and y have a last axis that counts the runs.
    """

    x: Any
    P: Any

    @abstractmethod
    def forget(self, factor: float) -> "State":
        """Divide P by a factor below 1."""

    @abstractmethod
    def absorb(self, H: Any, y: Any, sigma: list[float]) -> "State":
        """Take in one step."""

    @abstractmethod
    def gain(self, H: Array, sigma: list[float]) -> Array:
        """The K, of shape (n, m), that such a step would use."""

    def variances(self, H: Array) -> Array:
        """The diagonal of H P H'."""
        return (H @ self.P * H).sum(axis=-1)

    def doubt(self, final: bool) -> str | None:
        """Why x is not to be trusted, if so. `final` says that no more measurements will come."""
        return None


class Root(State):
    """A state that has a square `root` of P, with which no digits cancel."""

    root: Any

    @property
    def P(self) -> Array:
        root = self.root
        return root @ root.T

    def variances(self, H: Array) -> Array:
        return np.square(H @ self.root).sum(axis=-1)
