"""Read the arguments of y = Hx + v into one shape, whichever way they were given."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from . import EPS, Array, finite, real, require_finite

# A correlation matrix this close to symmetric and semidefinite is taken to be off by rounding.
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Measurements:
    """N steps of m scalar measurements each, stacked into N * m rows."""

    H: Array  # (N * m, n)
    y: Array  # (N * m, runs)
    step_shape: tuple[int, ...]  # (N,) for scalar measurements, (N, m) for vectors
    run_shape: tuple[int, ...]  # () for one run, else (runs,)


@dataclass(frozen=True)
class Noise:
    """The noise on the stacked rows, as R = M diag(sigma^2) M'.

    The mixing matrix M is block diagonal and unit lower triangular, and is absent for
    independent noise. Undoing it leaves independent rows with standard deviations `sigma`.
    """

    sigma: Array  # (rows,)
    mixing: Array | None = None  # (blocks, m, m); a single block serves every step

    def unmix(self, rows: Array, *, transposed: bool = False) -> Array:
        """Return inv(M) @ rows, or inv(M') @ rows."""
        if self.mixing is None:
            return rows
        size = self.mixing.shape[1]
        if size == len(rows):
            return linalg.solve_triangular(
                self.mixing[0], rows, lower=True, unit_diagonal=True, trans=int(transposed)
            )
        mixing = self.mixing.mT if transposed else self.mixing
        return np.linalg.solve(mixing, rows.reshape(-1, size, rows.shape[1])).reshape(rows.shape)

    def whiten(self, rows: Array) -> Array:
        """Rescale rows so that their noise is independent with variance 1."""
        return self.unmix(rows) / self.sigma[:, None]

    def colour(self, rows: Array) -> Array:
        """Undo `whiten`."""
        rows = rows * self.sigma[:, None]
        if self.mixing is None:
            return rows
        blocks = rows.reshape(-1, self.mixing.shape[1], rows.shape[1])
        return (self.mixing @ blocks).reshape(rows.shape)

    def weigh(self, rows: Array) -> Array:
        """Return inv(R) @ rows."""
        return self.unmix(self.whiten(rows) / self.sigma[:, None], transposed=True)


def read_measurements(H: ArrayLike, y: ArrayLike) -> Measurements:
    """Check H, of shape (N,), (N, n) or (N, m, n), against y, which may lead with runs."""
    H, y = finite("H", H), real("y", y)
    if H.ndim == 1:
        H = H[:, None]
    if H.ndim not in (2, 3) or H.size == 0:
        raise ValueError(
            f"H must have one row per measurement and one column per unknown, not shape {H.shape}"
        )
    steps = H.shape[:-1]
    if y.shape == (len(H), 1) and H.ndim == 2 and len(H) > 1:
        y = y[:, 0]
    if steps not in (y.shape, y.shape[1:]) or y.size == 0:
        raise ValueError(
            f"y has shape {y.shape}, but H of shape {H.shape} needs y of shape {steps}, "
            f"or (runs, {', '.join(map(str, steps))}) for many runs"
        )
    require_finite("y", y, row_axis=y.ndim - len(steps))
    rows = H.reshape(-1, H.shape[-1])
    return Measurements(rows, y.reshape(-1, len(rows)).T, steps, y.shape[: -len(steps)])


def read_noise(R: ArrayLike | None, sigma: ArrayLike | None, steps: tuple[int, ...]) -> Noise:
    """Check R or sigma against measurements of shape `steps`. With neither, the variance is 1."""
    if R is not None and sigma is not None:
        raise ValueError("give R (a variance) or sigma (a standard deviation), not both")
    name, meaning = ("R", "variance") if sigma is None else ("sigma", "standard deviation")
    given = finite(name, next(value for value in (R, sigma, 1.0) if value is not None))
    size = steps[-1]
    if name == "R" and given.shape in ((size, size), (*steps, size)):
        mixing, spread = factor_covariance("R", given.reshape(-1, size, size))
        return Noise(np.broadcast_to(spread, (*(steps[:-1] or (1,)), size)).ravel(), mixing)
    # A 2-D R is always a covariance matrix: reading it as variances too would be ambiguous.
    if given.shape not in ((), (size,), steps if name == "sigma" else ()):
        others = [(size,), steps] if name == "sigma" else [(size,), (size, size), (*steps, size)]
        raise ValueError(
            f"{name} has shape {given.shape}, but must be one number or have shape "
            + " or ".join(map(str, dict.fromkeys(others)))
        )
    if (given < 0).any():
        where = f" in row {np.argwhere(given < 0)[0][0]}" if given.ndim else ""
        raise ValueError(f"{name} is negative{where}, which no {meaning} can be")
    return Noise(np.broadcast_to(np.sqrt(given) if name == "R" else given, steps).reshape(-1))


def factor_covariance(name: str, C: Array) -> tuple[Array, Array]:
    """Write each of a stack of covariances as M diag(s^2) M', with M unit lower triangular.

    Returns M and s. A singular covariance is allowed, and gives zeros in s.
    """
    variances = np.diagonal(C, axis1=1, axis2=2)
    indefinite = f"{name} is not positive semidefinite"
    _require((variances >= 0).all(axis=1), f"{indefinite}: it has a negative variance")
    scale = np.sqrt(np.where(variances > 0, variances, 1.0))
    correlation = C / scale[:, :, None] / scale[:, None, :]
    symmetric = np.abs(correlation - correlation.mT).max(axis=(1, 2)) <= _ROUNDING
    _require(symmetric, f"{name} is not symmetric, so it is not a covariance matrix")
    correlation = (correlation + correlation.mT) / 2
    try:
        root = np.linalg.cholesky(correlation)
        regular = np.diagonal(root, axis1=1, axis2=2).min() ** 2 > _ROUNDING
    except np.linalg.LinAlgError:
        regular = False
    if not regular:
        possible = np.linalg.eigvalsh(correlation).min(axis=1) >= -_ROUNDING
        possible &= ~(C * (variances == 0)[:, :, None]).any(axis=(1, 2))
        _require(possible, f"{indefinite}: its correlations are impossible together")
        root = np.array([_singular_cholesky(matrix) for matrix in correlation])
    root *= scale[:, :, None]
    spread = np.diagonal(root, axis1=1, axis2=2)
    mixing = root / np.where(spread > 0, spread, 1.0)[:, None, :]
    return np.tril(mixing, -1) + np.eye(C.shape[1]), spread


def _singular_cholesky(correlation: Array) -> Array:
    """Cholesky's method, leaving a zero column wherever only rounding remains of a variance."""
    size = len(correlation)
    root, combination = np.zeros((size, size)), np.eye(size)
    for j in range(size):
        remainder = correlation[j:, j] - root[j:, :j] @ root[j, :j]
        # This is the variance of a combination of the entries, whose size sets its rounding.
        if remainder[0] > 4 * EPS * np.abs(combination[j]).sum() ** 2:
            root[j:, j] = remainder / np.sqrt(remainder[0])
            combination[j + 1 :] -= np.outer(remainder[1:] / remainder[0], combination[j])
    return root


def _require(good: Any, fault: str) -> None:
    """Refuse a stack of matrices unless all are good, naming the first that is not."""
    if not good.all():
        raise ValueError(fault + (f" (step {good.argmin()})" if len(good) > 1 else ""))
