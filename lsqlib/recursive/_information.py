"""The information form: its update from `forms`, with the checks that it leaves out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import forms
from .._checks import EPS, Array
from ._covariance import GROWTH, WIND_UP
from ._state import State
from ._triangle import Triangle

_INFINITE = (
    '{} singular, which is infinite information: the "information" form cannot hold that. '
    'Use form="sqrt", "joseph" or "short"'
)


@dataclass
class Information(State):
    """Y = inv(P) and b = Y x, with the x and P that follow from them once they are determined."""

    b: Array
    Y: Array
    x: Array
    P: Array
    fading: bool = False
    best_condition: float = np.inf

    @classmethod
    def from_prior(cls, x0: Array, P0: Array) -> "Information":
        prior = Triangle.from_prior(x0, P0)
        if 0 in prior.spread:
            raise ValueError(_INFINITE.format("P0 is"))
        U = prior.T / np.array(prior.spread)[:, None]
        Y = U.T @ U
        return cls(Y @ x0, Y, x0, P0)

    def forget(self, factor: float) -> "Information":
        return replace(self, b=factor * self.b, Y=factor * self.Y, fading=True)

    def absorb(self, H: Any, y: Any, sigma: list[float]) -> "Information":
        R = np.diag(np.square(sigma))
        try:
            b, Y = forms.information(self.b, self.Y, np.array(H), np.array(y), R)
        except np.linalg.LinAlgError:
            raise ValueError(_INFINITE.format("R is zero or")) from None
        after = replace(self, b=b, Y=Y)
        return after.solved() if np.isfinite(self.P).all() else after

    def gain(self, H: Array, sigma: list[float]) -> Array:
        weighted = H.T / np.square(sigma)
        return np.linalg.solve(self.Y + weighted @ H, weighted)

    def solved(self) -> "Information":
        try:
            x, P = np.linalg.solve(self.Y, self.b), np.linalg.inv(self.Y)
            finite = np.isfinite(P).all() and np.isfinite(x).all()
            condition = np.abs(np.diag(P) * np.diag(self.Y)).max() if finite else np.inf
        except np.linalg.LinAlgError:
            condition = np.inf
        inflated = condition > max(1e10, GROWTH * self.best_condition)
        if self.fading and (inflated or np.diag(self.Y).min() < 1e-280):
            raise ValueError(WIND_UP.format("information"))
        if not condition < 1 / EPS:
            raise ValueError(
                'rounding has left the "information" form with a singular inv(P), although H has '
                'full rank. Use form="sqrt"'
            )
        return replace(self, x=x, P=P, best_condition=min(condition, self.best_condition))
