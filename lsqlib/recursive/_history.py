"""What `rls` returns: every estimate, and whatever else is asked for afterwards."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from .._checks import Array, warn
from .._checks.model import Measurements
from .._printing import counted, summary
from ._state import State
from ._sweep import Stretch, sweep


class Record:
    """One pass over the measurements, which keeps x and a copy of them."""

    def __init__(self, data: Measurements, start: State, at_zero: State, forgetting: float) -> None:
        n, steps, noise = data.H.shape[1], data.step_shape[0], data.noise
        own = noise.sigma if noise.sigma.strides[0] else noise.sigma[:1]  # one level is kept once
        self.sigma = np.broadcast_to(own.copy(), noise.sigma.shape).reshape(steps, -1)
        H = np.ascontiguousarray(noise.unmix(data.H)).reshape(steps, -1, n)
        y = noise.unmix(data.y).reshape(*self.sigma.shape, *data.run_shape)
        self.at_zero, self.forgetting, self.gaps = at_zero, forgetting, data.gaps
        self.x0, self.shape, self.names = start.x.T, data.step_shape, data.names
        # The innovations of a vector measurement belong to its own entries, not the unmixed ones.
        self.mixing = noise.mixing if len(self.shape) == 2 else None

        x = np.empty((n, *data.run_shape, steps))
        for stretch in sweep(start, H, y, self.sigma, forgetting):
            x[..., stretch.steps] = stretch.x
        if doubt := stretch.last.doubt(True):
            warn(doubt)
        blank, count = np.unique(self.gaps // self.sigma.shape[1], return_counts=True)
        for k in blank[(count == self.sigma.shape[1]) & (blank > 0)]:
            x[..., k] = x[..., k - 1]  # to the last bit, which a block does not promise
        self.x, self.last_P = np.moveaxis(x, 0, -1), stretch.last.P
        del stretch  # so that the copies can use the sweep's memory
        self.H, self.y = H.copy() if np.may_share_memory(H, data.H) else H, y.copy()

    def P(self) -> Array:
        P = np.empty((len(self.H), *self.last_P.shape))
        for stretch in self._again():
            P[stretch.steps] = stretch.P()
        return P

    def innovations(self) -> Array:
        before = np.concatenate([self.x0[..., None, :], self.x[..., :-1, :]], axis=-2)
        y = self.y if self.y.ndim == 2 else np.moveaxis(self.y, 2, 0)
        misses = y - np.einsum("kmn,...kn->...km", self.H, before)
        if self.mixing is not None:
            misses = (self.mixing @ misses[..., None])[..., 0]
        return self._aligned(misses)

    def innovation_sigma(self) -> Array:
        H, R = self.H, self.sigma**2
        if self.mixing is not None:
            H, R = self.mixing @ H, (self.mixing**2 @ R[..., None])[..., 0]
        following = np.roll(H, -1, axis=0)  # each state predicts the step after it
        later = [stretch.variances(following[stretch.steps]) for stretch in self._again()]
        predicted = np.vstack([self.at_zero.variances(H[0]), *later])[:-1]
        return self._aligned(_square_root(predicted / self.forgetting + R))

    def _again(self) -> Iterator[Stretch]:
        """P does not depend on y, so it can be found by going through the rows again with none."""
        return sweep(self.at_zero, self.H, np.zeros(self.sigma.shape), self.sigma, self.forgetting)

    def _aligned(self, values: Array) -> Array:
        flat = values.reshape(*values.shape[:-2], -1)
        flat[..., self.gaps] = np.nan
        return flat.reshape(*values.shape[:-2], *self.shape)


class History:
    """Every estimate that `rls` made. Row i follows measurement i + 1.

    x                 (N, n), or (runs, N, n) for many runs
    P, stderr         (N, n, n) and (N, n)
    innovations       y - H x with the x from before each measurement, shaped like y
    innovation_sigma  their predicted standard deviations, sqrt(diag(H P H' + R))

    All but x are formed when first used. P, stderr and innovation_sigma do not depend on y, so the
    runs share them, unless their gaps differ.
    """

    def __init__(
        self, x: Array, covariance: Callable[[], Array], records: Sequence[Record] = ()
    ) -> None:
        self.x, self._covariance, self._records = x, covariance, records

    def __repr__(self) -> str:
        first = self._records[0] if self._records else None
        stderr = standard_errors(first.last_P if first else self.P[-1], quietly=True)
        title = f"History of {counted(self.x.shape[-2], 'estimate')}, at the last"
        return summary(title, first.names if first else None, self.x[..., -1, :], stderr)

    @cached_property
    def P(self) -> Array:
        return self._covariance()

    @cached_property
    def stderr(self) -> Array:
        return standard_errors(self.P)

    @cached_property
    def innovations(self) -> Array:
        return _each(Record.innovations, self._records)

    @cached_property
    def innovation_sigma(self) -> Array:
        return _each(Record.innovation_sigma, self._records)


def history_of(records: list[Record]) -> History:
    return History(_each(lambda each: each.x, records), partial(_each, Record.P, records), records)


def standard_errors(P: Array, *, quietly: bool = False) -> Array:
    return _square_root(np.diagonal(P, axis1=-2, axis2=-1), quietly)


def _square_root(variances: Array, quietly: bool = False) -> Array:
    if (variances < 0).any() and not quietly:
        warn('rounding has made a variance negative, so its stderr is NaN. Use form="sqrt"')
    return np.sqrt(np.where(variances < 0, np.nan, variances))


def _each(part: Callable[[Record], Array], records: Sequence[Record]) -> Array:
    """Runs whose gaps differ have a record each."""
    return part(records[0]) if len(records) == 1 else np.stack([part(r) for r in records])
