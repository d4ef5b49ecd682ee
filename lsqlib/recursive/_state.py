"""What a recursive estimator remembers between measurements, whatever its form."""

from typing import Any, Protocol

from .._checks import Array


class State(Protocol):
    """Never changed in place, so that a refused update loses nothing.

    A step is m rows of H, their m values of y, and the standard deviations of their independent
    noise. With many runs, x and y have a last axis that counts the runs.
    """

    @property
    def x(self) -> Array: ...

    @property
    def P(self) -> Array: ...

    def forget(self, factor: float) -> "State":
        """Divide P by a factor below 1."""

    def absorb(self, H: Any, y: Any, sigma: list[float]) -> "State":
        """Take in one step."""

    def gain(self, H: Array, sigma: list[float]) -> Array:
        """The K, of shape (n, m), that such a step would use."""

    def variances(self, H: Array) -> Array:
        """The diagonal of H P H', without forming P where that would cancel digits."""

    def doubt(self, final: bool) -> str | None:
        """Why x is not to be trusted, if so. `final` says that no more measurements will come."""
