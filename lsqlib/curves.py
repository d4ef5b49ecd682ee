"""Fit a polynomial, or any sum of chosen functions, to points (chapter 5)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from ._checks import EPS, Array, finite, real, whole
from ._checks.model import Measurements, Noise, read_noise
from .batch import Estimate, _coverage_factor, _fit, _lengths, _uncertainty
from .batch import _compensated as compensated
from .batch._solve import DependentColumns

BasisFunction = Callable[[Array], ArrayLike]


class Curve:
    """A fitted curve, from `fit_polynomial` or `fit_basis`. Call it to evaluate it.

    coefficients  one per basis function; for a polynomial, lowest power first, in the given t
    estimate      the `Estimate` of those coefficients: P, stderr, interval(), cost, dof, sigma
    residuals     y - curve(t)
    rms           root mean square of the residuals, dividing by the number of points
    """

    def __init__(
        self,
        estimate: Estimate,
        rows_at: Callable[[Array], Array],
        weights: Array,
        root: Array,
        common_sigma: float | None,
    ) -> None:
        self.estimate = estimate
        self.coefficients = estimate.x
        self.residuals = estimate.residuals
        self.rms = float(_lengths(self.residuals[None])[0] / np.sqrt(len(self.residuals)))
        # Evaluation stays in the well-scaled basis of the fit: powers of raw t would cancel.
        self._rows_at, self._weights, self._root = rows_at, weights, root
        self._common_sigma = common_sigma

    def __call__(self, t: ArrayLike) -> Array:
        t = finite("t", t)
        return (self._rows_at(t.ravel()) @ self._weights).reshape(t.shape)[()]

    def __repr__(self) -> str:
        return f"Curve(coefficients={self.coefficients}, rms={self.rms:.6g})"

    def stderr(self, t: ArrayLike) -> Array:
        """The standard error of the curve at t: sqrt(h P h'), where h is the row of H there."""
        t = finite("t", t)
        unscaled = _lengths(self._rows_at(t.ravel()) @ self._root).reshape(t.shape)
        if self.estimate.sigma == np.inf:
            return np.full_like(unscaled, np.inf)[()]
        return unscaled * (1.0 if self.estimate.sigma is None else self.estimate.sigma)

    def confidence_band(self, t: ArrayLike, level: float = 0.95) -> tuple[Array, Array]:
        """Limits that hold the true curve at each t with probability `level`."""
        return self.prediction_band(t, level, sigma=0.0)

    def prediction_band(
        self, t: ArrayLike, level: float = 0.95, *, sigma: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """Limits that hold a new measurement at each t with probability `level`.

        `sigma` is the noise on that measurement. It defaults to the noise of the fitted points.
        """
        if sigma is None and self._common_sigma is None:
            raise ValueError(
                "the fitted points differ in sigma, so give sigma= for the new measurement"
            )
        value = self(t)
        noise = self._common_sigma or 0.0
        if sigma is not None:
            given = read_noise(None, np.ravel(sigma) if np.ndim(sigma) else sigma, (value.size,))
            noise = given.sigma.reshape(value.shape)  # type: ignore[assignment]
        margin = _coverage_factor(self.estimate, level) * np.hypot(self.stderr(t), noise)
        return value - margin, value + margin


def fit_basis(
    t: ArrayLike, y: ArrayLike, basis: Sequence[BasisFunction], *, sigma: ArrayLike | None = None
) -> Curve:
    """Fit y = x[0] basis[0](t) + x[1] basis[1](t) + ...

    Each function takes the array of t and acts point by point, or returns one number.
    `sigma` is the standard deviation of y: one, one per point, or None to estimate it.
    """
    t, y = _points(t, y)
    basis = list(basis) if np.iterable(basis) else []
    if not basis or not all(map(callable, basis)):
        raise ValueError("basis must be a list of functions of t, such as [np.ones_like, np.sin]")
    if len(t) < len(basis):
        raise ValueError(f"too few points: {len(t)} cannot determine {len(basis)} coefficients")

    rows_at = partial(_basis_rows, basis)
    H = rows_at(t)
    _require_pointwise(basis, t, H)
    try:
        estimate, solution = _fit(*_problem(H, y, sigma))
    except DependentColumns as error:
        raise ValueError(
            f"basis functions {error.columns} (counting from 0) are zero or linearly dependent at "
            "these t, so their coefficients cannot be told apart"
        ) from None
    return Curve(estimate, rows_at, estimate.x.copy(), solution.root, _common(estimate, sigma))


def fit_polynomial(
    t: ArrayLike, y: ArrayLike, degree: int, *, sigma: ArrayLike | None = None
) -> Curve:
    """Fit y = x[0] + x[1] t + ... + x[degree] t^degree, with `sigma` as in `fit_basis`.

    The fit is made in u = (t - centre) / scale, which lies within [-1, 1], so the origin and
    units of t cost no accuracy. The coefficients are then converted back to t.
    """
    t, y = _points(t, y)
    degree = whole("degree", degree)
    distinct = len(np.unique(t))
    if degree >= distinct:
        raise ValueError(
            f"degree {degree} is too high: it needs {degree + 1} distinct values of t, "
            f"and there are only {distinct}"
        )
    centre = float(t.min() / 2 + t.max() / 2)
    scale = float(np.ldexp(1.0, np.frexp(np.abs(t - centre).max())[1]))  # a power of two is exact
    rows_at = partial(_power_rows, centre, scale, degree)
    H, H_low = _precise_powers(t, centre, scale, degree)
    try:
        in_u, solution = _fit(*_problem(H, y, sigma), H_low)
    except DependentColumns:
        raise ValueError(
            f"degree {degree} is too high: at these t its powers are equal to within rounding"
        ) from None

    to_t = _change_of_variable(centre, scale, degree)
    try:
        x = (to_t @ (_exact(solution.x) + _exact(solution.x_low)))[:, 0].astype(float)
        root = (to_t @ _exact(solution.root)).astype(float)
    except OverflowError:
        raise ValueError("the coefficients overflow in these units of t: rescale t") from None
    exact = sigma is None and in_u.cost**0.5 <= EPS * np.abs(y).max()
    P, stderr = _uncertainty(root, np.array(1.0 if in_u.sigma is None else in_u.sigma), exact)
    in_t = replace(in_u, x=x, P=P, stderr=stderr)
    return Curve(in_t, rows_at, in_u.x, solution.root, _common(in_u, sigma))


def _points(t: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    t, y = finite("t", t), finite("y", y)
    if t.ndim != 1 or y.shape != t.shape or not t.size:
        raise ValueError(
            f"t and y must be lists of equal, non-zero length, not shapes {t.shape} and {y.shape}"
        )
    return t, y


def _problem(H: Array, y: Array, sigma: ArrayLike | None) -> tuple[Measurements, Noise | None]:
    noise = None if sigma is None else read_noise(None, sigma, y.shape)
    return Measurements(H, y[:, None], y.shape, ()), noise


def _common(estimate: Estimate, sigma: ArrayLike | None) -> float | None:
    """The noise level that all points share, or None if they differ."""
    levels = np.unique(estimate.sigma if sigma is None else real("sigma", sigma))
    return float(levels[0]) if len(levels) == 1 else None


def _power_rows(centre: float, scale: float, degree: int, t: Array) -> Array:
    return np.vander((t - centre) / scale, degree + 1, increasing=True)


def _basis_rows(basis: list[BasisFunction], t: Array) -> Array:
    return np.column_stack([_column(i, function, t) for i, function in enumerate(basis)])


def _require_pointwise(basis: list[BasisFunction], t: Array, H: Array) -> None:
    """A function such as t - t.mean() would be a different one when the curve is evaluated."""
    for i, (function, column) in enumerate(zip(basis, H.T)):
        for half in np.array_split(np.arange(len(t)), min(2, len(t))):
            with np.errstate(all="ignore"):
                alone = np.asarray(function(t[half]), dtype=float)
            if alone.shape in ((), half.shape) and not (
                np.abs(alone - column[half]).max() <= 1e-9 * np.abs(column).max()
            ):
                raise ValueError(
                    f"basis function {i} depends on the whole array of t, so the curve could not "
                    "be evaluated anywhere else. Work out a mean or a range beforehand"
                )


def _column(index: int, function: BasisFunction, t: Array) -> Array:
    values = finite(f"basis function {index}", function(t.copy()))
    if values.shape not in ((), t.shape):
        raise ValueError(
            f"basis function {index} returned shape {values.shape} for t of shape {t.shape}"
        )
    return np.broadcast_to(values, t.shape)


def _precise_powers(t: Array, centre: float, scale: float, degree: int) -> tuple[Array, Array]:
    """The powers of u, and the digits of each that float64 cannot hold."""
    u, u_low = (part / scale for part in compensated.two_sum(t, -centre))
    high, low = np.ones((degree + 1, len(t))), np.zeros((degree + 1, len(t)))
    for j in range(degree):
        high[j + 1], error = compensated.two_product(high[j], u)
        low[j + 1] = error + high[j] * u_low + low[j] * u
    return high.T, low.T


def _change_of_variable(centre: float, scale: float, degree: int) -> np.ndarray:
    """Column j holds the binomial expansion of u^j in powers of t, as exact fractions."""
    shift, powers = -Fraction(centre), range(degree + 1)
    return np.array(
        [
            [comb(j, i) * shift ** max(j - i, 0) / Fraction(scale) ** j for j in powers]
            for i in powers
        ]
    )


def _exact(values: Array) -> np.ndarray:
    return np.vectorize(Fraction, otypes=[object])(values)
