"""Least squares on all the measurements at once (chapters 1 and 2)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._checks import EPS, Array, number, warn
from .._checks.model import Measurements, Noise, read_measurements, read_noise
from ._solve import DependentColumns, Solution, solve


@dataclass(frozen=True, eq=False)
class Estimate:
    """The result of `ols` or `wls`. With many runs, every array leads with the run.

    x          the estimate, (n,)
    P          its covariance, (n, n)
    stderr     its standard errors, sqrt(diag(P))
    residuals  y - Hx, shaped like y
    cost       the minimum of J: the sum of squares for `ols`, chi-square for `wls`
    dof        degrees of freedom: the number of measurements minus n
    sigma      the noise level that `ols` estimated; None after `wls`, where it was given
    """

    x: Array
    P: Array = field(repr=False)
    stderr: Array
    residuals: Array = field(repr=False)
    cost: Any
    dof: int
    sigma: Any = field(repr=False)

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """Confidence limits for each unknown: Student's t after `ols`, normal after `wls`."""
        margin = _coverage_factor(self, level) * self.stderr
        return self.x - margin, self.x + margin


def ols(H: ArrayLike, y: ArrayLike) -> Estimate:
    """Ordinary least squares, with the noise level estimated from the residuals r.

        x = inv(H'H) H'y,    sigma^2 = r'r / (N - n),    P = sigma^2 inv(H'H)

    H is (N, n) and y is (N,), or (runs, N) for many runs. For vector measurements H is (N, m, n)
    and y is (N, m). With N = n no residual is left to judge the noise by, so P is infinite.
    """
    return _fit(read_measurements(H, y), None)[0]


def wls(
    H: ArrayLike, y: ArrayLike, *, R: ArrayLike | None = None, sigma: ArrayLike | None = None
) -> Estimate:
    """Weighted least squares, for known noise. The residuals never rescale P.

        P = inv(H' inv(R) H),    x = P H' inv(R) y

    H and y are as in `ols`. Give either `R`, a variance (one, one per measurement, or the full
    covariance matrix), or `sigma`, a standard deviation (one, or one per measurement). For vector
    measurements, `R` is (m,), (m, m) or (N, m, m), and `sigma` is (m,) or (N, m).
    """
    if R is None and sigma is None:
        raise ValueError("wls needs R (a variance) or sigma; if the noise is unknown, use ols")
    data = read_measurements(H, y)
    return _fit(data, read_noise(R, sigma, data.step_shape))[0]


@np.errstate(over="ignore")  # `_uncertainty` reports it
def _fit(
    data: Measurements, known: Noise | None, H_low: Array | None = None
) -> tuple[Estimate, Solution]:
    rows, n = data.H.shape
    if rows < n:
        raise ValueError(f"too few measurements: H has {rows} rows for {n} unknowns")
    noise = known or read_noise(None, None, data.step_shape)
    solution = _solve_weighted(data, noise, H_low)

    misfit = _lengths(noise.whiten(solution.residuals).T).reshape(data.run_shape)
    sigma = misfit / np.sqrt(rows - n) if rows > n else np.full_like(misfit, np.inf)
    exact = not known and bool((misfit <= EPS * np.abs(data.y).max()).any())
    P, stderr = _uncertainty(solution.root, np.ones_like(misfit) if known else sigma, exact)
    estimate = Estimate(
        x=solution.x.T.reshape(*data.run_shape, n),
        P=P,
        stderr=stderr,
        residuals=solution.residuals.T.reshape(*data.run_shape, *data.step_shape),
        cost=misfit**2,
        dof=rows - n,
        sigma=None if known else sigma[()],
    )
    return estimate, solution


@np.errstate(over="ignore", invalid="ignore")  # reported below
def _uncertainty(root: Array, scale: Array, exact: bool) -> tuple[Array, Array]:
    """P = scale^2 root root', and the standard errors. An `exact` fit may let P underflow."""
    if np.isinf(scale).all():
        stderr = np.full((*scale.shape, len(root)), np.inf)
        return np.where(np.eye(len(root)), stderr[..., None], 0.0), stderr
    stderr, root = scale[..., None] * _lengths(root), scale[..., None, None] * root
    if stderr.max() > 1e154 or (stderr.min() < 1e-154 and not exact):
        warn("the variances in P do not fit in float64, though x and stderr do: rescale the data")
    return root @ root.mT, stderr


def _solve_weighted(data: Measurements, noise: Noise, H_low: Array | None) -> Solution:
    if not noise.sigma.all():
        raise ValueError(
            f"the noise (R or sigma) is not positive definite: row {noise.sigma.argmin()} is left "
            "with zero variance, and so infinite weight. Exact measurements work in rls"
        )
    try:
        return solve(data.H, data.y, noise, H_low)
    except DependentColumns:
        if np.ptp(noise.sigma) == 0:
            raise
    solve(data.H, data.y, read_noise(None, None, data.step_shape), H_low)  # is H itself at fault?
    raise ValueError(
        "the noise levels (R or sigma) differ so much that the noisier rows are lost in rounding. "
        "Use rls, which takes rows one at a time and allows R = 0"
    )


def _lengths(rows: Array) -> Array:
    """Euclidean lengths, safe from the overflow and underflow of squaring."""
    largest = np.abs(rows).max(axis=1, keepdims=True)
    largest[largest == 0] = 1.0
    return largest[:, 0] * np.linalg.norm(rows / largest, axis=1)


def _coverage_factor(estimate: Estimate, level: float) -> float:
    """How many standard errors either side cover the truth with probability `level`."""
    if not 0 < number("level", level) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level}")
    tail = (1 - level) / 2
    if estimate.sigma is None:
        return -float(special.ndtri(tail))
    return -float(special.stdtrit(estimate.dof, tail)) if estimate.dof else np.inf
