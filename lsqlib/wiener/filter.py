"""What every design returns: a filter that can be inspected and run."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, finite, positive, records
from . import _sampled
from .rational import Rational


@dataclass(frozen=True, eq=False)
class Filter:
    """A filter that estimates x from y = x + v.

    transfer  its transfer function G(s)
    mse       its mean square error E[(x - estimate)^2], for the spectra that it was designed for
    """

    transfer: Rational
    mse: float

    def frequency_response(self, omega: ArrayLike) -> Any:
        """The complex gain G(j omega)."""
        return self.transfer(1j * finite("omega", omega))

    def impulse_response(self, t: ArrayLike) -> Any:
        """The weight g(t) given to the measurement made a time t ago.

        With coloured noise the filter may also use y itself, and even its derivatives. Those
        weights are impulses at t = 0. They are left out here, and are in `transfer.direct`.
        """
        return self.transfer.impulse_response(t)

    def apply(self, y: ArrayLike, dt: float) -> Array:
        """Estimate x at each of the samples y, which are `dt` apart: (N,), or (runs, N).

        The samples are joined by straight lines (by curves, if the filter takes derivatives), and
        the filter's equations are solved exactly for that input. Outside the record y is taken as
        zero, so the estimate needs a few time constants to settle. The result is close to the
        continuous filter's only if dt is short beside its shortest time constant.
        """
        forward, backward = self.passes(y, dt)
        return forward + backward

    def passes(self, y: ArrayLike, dt: float) -> tuple[Array, Array]:
        """The two terms of `apply`: from the past and present, and from the future."""
        y, dt = records("y", y), positive("dt", dt)
        after, before = self.transfer.split()
        forward = _sampled.respond(after._system, self.transfer.direct, y, dt)
        backward = _sampled.respond(before.mirror()._system, np.zeros(1), y[..., ::-1], dt)
        return forward, backward[..., ::-1]
