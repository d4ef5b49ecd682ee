"""Run a recipe, or say why it cannot be run, and find the readings that do not belong."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from ..._checks import Array
from ...curves import Curve, fit_basis
from ._recipe import DECAY, SINUSOID, Recipe

_FALSE_ALARMS = 0.005  # for each of two tests, the share of clean records that it may suspect


@dataclass(frozen=True)
class Fit:
    """`curve` fits `y` and `sigma`, which a robust fit has tamed, with the columns `H`.

    A decay is linearised at its solution, so its last coefficient is a correction to `offset`.
    """

    curve: Curve
    H: Array
    y: Array
    sigma: Array | None
    offset: Array
    residuals: Array  # of the readings themselves, over sigma if that is given
    wild: NDArray[np.bool_]
    is_exact: bool

    @property
    def x(self) -> Array:
        return self.curve.coefficients + self.offset


def fit(recipe: Recipe) -> Fit:
    if recipe.model == SINUSOID and not recipe.period:
        raise ValueError("the period must be above zero")
    require_enough(recipe, len(recipe.terms))
    t, y, noise = recipe.data
    if recipe.model == SINUSOID:
        _require_resolved(t, recipe.period)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", optimize.OptimizeWarning)
            made = recipe.run(recipe.code)
    except RuntimeError:
        raise ValueError("the search for a decay did not settle. Try a polynomial") from None
    tamed, sigma, offset = made.get("tamed", y), made.get("sigma"), np.zeros(len(recipe.terms))
    if recipe.model == DECAY:
        x, offset[2] = made["x"], made["x"][2]
        if not 0 < x[2] < 100 * t.max():
            raise ValueError("the readings show no sign of levelling off. Try a polynomial")
        basis = [lambda t, j=j: made["slopes"](t, *x)[:, j] for j in range(3)]
        curve, H = fit_basis(t, tamed, basis, sigma=sigma), made["slopes"](t, *x)
    else:
        # The trend's highest coefficient is the same wherever t is counted from.
        curve, H = made["curve"], np.vander(t - t.mean(), recipe.trend_degree + 1, increasing=True)
        if recipe.model == SINUSOID:
            H = np.column_stack([H, np.cos(made["w"] * t), np.sin(made["w"] * t)])
    residuals = y - tamed + curve.residuals
    rounding = 1e-13 * np.abs(y).max()
    is_exact = bool(np.abs(residuals).max() <= rounding)
    wild = _wild(residuals / noise, H / noise[:, None]) & (np.abs(residuals) > 1e3 * rounding)
    return Fit(curve, H, tamed, sigma, offset, residuals / noise, wild, is_exact)


def require_enough(recipe: Recipe, unknowns: int) -> None:
    if not recipe.y:
        raise ValueError("no column holds numbers")
    for name in recipe.used:
        if reason := recipe.frame.attrs["unread"].get(name):
            raise ValueError(reason)
    rows = recipe.rows
    if len(rows) <= unknowns:
        raise ValueError(
            f"{len(rows)} complete row(s) are too few to fit {unknowns} unknown(s) and check the "
            "fit. Choose a simpler model, or other columns"
        )
    if recipe.sigma and (bad := rows[recipe.sigma] <= 0).any():
        raise ValueError(
            f"sigma must be positive, but {recipe.sigma!r} is not in row {bad.idxmax() + 1} of the "
            "data. Choose another column, or have the noise estimated"
        )


def _require_resolved(t: Array, period: float) -> None:
    spacing = np.diff(np.unique(t))
    if spacing.size and period <= 2 * spacing.min():
        raise ValueError(
            f"the samples are at least {spacing.min():.3g} apart, too far to see a period of "
            f"{period:g}. Type a longer one, or press Find period"
        )


def _wild(r: Array, H: Array) -> NDArray[np.bool_]:
    """Residuals that Gaussian noise would hardly ever give.

    Leaving each row out in turn finds one blunder even among few rows. Several hide each other
    from that test, but not from the median absolute deviation, which is worth 37% of the rows.
    """
    dof, tail = len(r) - H.shape[1], _FALSE_ALARMS / 2 / len(r)
    if dof < 2 or not r.any():
        return np.zeros(len(r), bool)
    r = r / np.abs(r).max()
    leverage = np.sum(np.linalg.qr(H)[0] ** 2, axis=1)
    own = r**2 / np.maximum(1 - leverage, 1e-9)
    alone = own > stats.t.isf(tail, dof - 1) ** 2 * (r @ r - own) / (dof - 1)
    distance = np.abs(r - np.median(r))
    scale = 1.4826 * np.median(distance)
    # Coarse readings that mostly agree have no such scale.
    has_scale = scale > np.quantile(distance, 0.75) / 10
    return alone | (has_scale & (distance > stats.t.isf(tail, 0.37 * dof) * scale))
