"""The Joseph and short forms: their updates from `forms`, with the checks that those leave out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import forms
from .._checks import EPS, Array
from ._state import State
from ._triangle import Triangle

GROWTH = 100  # forgetting takes the blame for lost precision only once it has done this much
WIND_UP = (
    "covariance wind-up: forgetting has inflated P, in a direction that recent measurements do "
    'not see, beyond what the "{}" form can hold. Use form="sqrt", or forgetting closer to 1'
)
_NOT_EXACT = (
    'P would be singular, and in the "{}" form forgetting inflates its rounding errors until '
    'the exact knowledge is lost. Use form="sqrt"'
)


@dataclass
class Covariance(State):
    """x and P, just as they stand in the equations."""

    form: str
    x: Array
    P: Array
    largest_prior: float
    singular: bool  # other than through a variance of zero in P0
    fading: bool = False

    @classmethod
    def from_prior(cls, form: str, x0: Array, P0: Array) -> "Covariance":
        spread = Triangle.from_prior(x0, P0).spread
        if np.inf in spread:
            raise ValueError(
                f'the "{form}" form needs a finite P0. With no prior, use form="sqrt" or '
                '"information"'
            )
        singular = bool(np.count_nonzero(spread) < np.count_nonzero(np.diag(P0)))
        return cls(form, x0, P0, P0.max(), singular)

    @np.errstate(over="ignore")
    def forget(self, factor: float) -> "Covariance":
        if self.singular:
            raise ValueError(_NOT_EXACT.format(self.form))
        return replace(self, P=self.P / factor, fading=True)

    @np.errstate(all="ignore")  # overflow is reported below, with its cause
    def absorb(self, H: Any, y: Any, sigma: list[float]) -> "Covariance":
        H, R = np.array(H), np.square(sigma)
        if self.fading and not R.all():
            raise ValueError(f"with R = 0, {_NOT_EXACT.format(self.form)}")
        inflated = self.fading and not self.P.max() <= GROWTH * self.largest_prior
        if inflated and (EPS * np.diag(abs(H) @ abs(self.P) @ abs(H).T) > 1e-6 * R).any():
            raise ValueError(WIND_UP.format(self.form))
        try:
            x, P = getattr(forms, self.form)(self.x, self.P, H, np.array(y), np.diag(R))
        except np.linalg.LinAlgError:
            raise ValueError(
                f'H P H\' + R is singular, so the "{self.form}" form has no gain here. '
                'Use form="sqrt"'
            ) from None
        if not (np.isfinite(x).all() and np.isfinite(P).all()):
            overflow = f'the "{self.form}" form overflowed. Rescale H and y, or use form="sqrt"'
            raise ValueError(WIND_UP.format(self.form) if inflated else overflow)
        return replace(self, x=x, P=P, singular=self.singular or not R.all())

    def gain(self, H: Array, sigma: list[float]) -> Array:
        return forms.gain(self.P, H, np.diag(np.square(sigma)))
