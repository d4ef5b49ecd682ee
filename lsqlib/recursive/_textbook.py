"""The Joseph, short and information forms behind `RLS`: `forms`, and the checks it leaves out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from .. import forms
from .._checks import EPS, Array
from ._triangle import Triangle

_GROWTH = 100  # forgetting takes the blame for lost precision only once it has done this much
_WIND_UP = (
    "covariance wind-up: forgetting has inflated P, in a direction that recent measurements do "
    'not see, beyond what the "{}" form can hold. Use form="sqrt", or forgetting closer to 1'
)
_NOT_EXACT = (
    'P would be singular, and in the "{}" form forgetting inflates its rounding errors until '
    'the exact knowledge is lost. Use form="sqrt"'
)
_INFINITE = (
    '{} singular, which is infinite information: the "information" form cannot hold that. '
    'Use form="sqrt", "joseph" or "short"'
)


@dataclass(frozen=True)
class CovarianceState:
    """x, with one column per run, and P."""

    form: str
    x: Array
    P: Array
    largest_prior: float

    @classmethod
    def from_prior(
        cls, form: str, x0: Array, P0: Array, prior: Triangle, forgetting: float
    ) -> "CovarianceState":
        if inf in prior.spread:
            raise ValueError(
                f'the "{form}" form needs a finite P0. With no prior, use form="sqrt" or '
                '"information"'
            )
        if forgetting < 1 and np.count_nonzero(prior.spread) < np.count_nonzero(np.diag(P0)):
            raise ValueError(_NOT_EXACT.format(form))
        return cls(form, x0[:, None], P0, P0.max())

    def update(
        self, H: Array, y: Array, R: Array, forgetting: float, determined: bool
    ) -> "CovarianceState":
        step = forms.joseph if self.form == "joseph" else forms.short
        if forgetting < 1 and not np.diag(R).all():
            raise ValueError(f"with R = 0, {_NOT_EXACT.format(self.form)}")
        with np.errstate(all="ignore"):  # overflow is reported below, with its cause
            P = self.P / forgetting
            inflated = forgetting < 1 and not P.max() <= _GROWTH * self.largest_prior
            rounding = EPS * np.diag(np.abs(H) @ np.abs(P) @ np.abs(H).T)
            if inflated and (rounding > 1e-6 * np.diag(R)).any():
                raise ValueError(_WIND_UP.format(self.form))
            try:
                x, P = step(self.x, P, H, y, R)
            except np.linalg.LinAlgError:
                raise ValueError(
                    f'H P H\' + R is singular, so the "{self.form}" form has no gain here. '
                    'Use form="sqrt"'
                ) from None
        if not (np.isfinite(x).all() and np.isfinite(P).all()):
            overflow = f'the "{self.form}" form overflowed. Rescale H and y, or use form="sqrt"'
            raise ValueError(_WIND_UP.format(self.form) if inflated else overflow)
        return replace(self, x=x, P=P)


@dataclass(frozen=True)
class InformationState:
    """Y = inv(P) and b = Y x, with the x and P that follow from them once they are determined."""

    b: Array
    Y: Array
    x: Array
    P: Array
    best_condition: float = inf

    @classmethod
    def from_prior(cls, x0: Array, P0: Array, prior: Triangle) -> "InformationState":
        if 0 in prior.spread:
            raise ValueError(_INFINITE.format("P0 is"))
        U = np.array(prior.rows)[:, :-1] / np.array(prior.spread)[:, None]
        Y = U.T @ U
        return cls(Y @ x0[:, None], Y, x0[:, None], P0)

    def update(
        self, H: Array, y: Array, R: Array, forgetting: float, determined: bool
    ) -> "InformationState":
        try:
            b, Y = forms.information(forgetting * self.b, forgetting * self.Y, H, y, R)
        except np.linalg.LinAlgError:
            raise ValueError(_INFINITE.format("R is zero or")) from None
        if not determined:
            return replace(self, b=b, Y=Y)
        try:
            x, P = np.linalg.solve(Y, b), np.linalg.inv(Y)
            condition = np.abs(np.diag(P) * np.diag(Y)).max() if np.isfinite(P).all() else inf
        except np.linalg.LinAlgError:
            condition = inf
        inflated = condition > max(1e10, _GROWTH * self.best_condition) or np.diag(Y).min() < 1e-280
        if forgetting < 1 and inflated:
            raise ValueError(_WIND_UP.format("information"))
        if not condition < 1 / EPS:
            raise ValueError(
                'rounding has left the "information" form with a singular inv(P), although H has '
                'full rank. Use form="sqrt"'
            )
        return InformationState(b, Y, x, P, min(condition, self.best_condition))


def step_through(
    state: CovarianceState | InformationState,
    rows: Array,
    sigma: Array,
    forgetting: float,
    undetermined: int,
) -> tuple[Array, Callable[[], Array]]:
    """What `_sweep.sweep` does, for these forms. The first `undetermined` steps mean nothing."""
    n, steps = len(state.P), len(rows)
    x, P = np.empty((n, rows.shape[2] - n, steps)), np.empty((steps, n, n))
    for k, (step, sigmas) in enumerate(zip(rows, sigma)):
        H, y, R = step[:, :n], step[:, n:], np.diag(sigmas**2)
        try:
            state = state.update(H, y, R, forgetting, k >= undetermined)
        except ValueError as error:
            raise ValueError(f"row {k}: {error}") from None
        x[:, :, k], P[k] = state.x, state.P
    return x, P.view
