"""Read the arguments of y = Hx + v into one shape, whichever way they were given."""

from dataclasses import dataclass
from math import inf, isfinite, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.linalg.blas import ddot

from . import EPS, Array, finite, real, require_finite, whole

# A correlation matrix this close to symmetric and semidefinite is taken to be off by rounding.
_ROUNDING = 1e-8
_PLAIN, _ONE = (float, int), np.ones(1)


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


def read_step(n: int, H: Any, y: Any, R: Any, sigma: Any) -> tuple[Any, Any, list[float], Array]:
    """Check one update of n unknowns, and return it as rows whose noise is independent.

    Returns those rows, their values and standard deviations, and the matrix that made them from
    the given ones, which is a vector if H was.
    """
    H = real("H", H)
    level: Any = (1.0 if R is None else R) if sigma is None else sigma if R is None else None
    # The usual call, one sound row with plain numbers, needs none of the slower checks.
    plain = H.shape == (n,) and isinstance(y, _PLAIN) and isinstance(level, _PLAIN)
    if plain and 0 <= level < inf and isfinite(y + ddot(H, H)):
        return [H.copy()], [float(y)], [sqrt(level) if sigma is None else float(level)], _ONE
    y = finite("y", y)
    if n == 1 and H.ndim < 2:
        H = H.reshape(-1, 1) if H.size > 1 else H.reshape(-1)
    if H.ndim not in (1, 2) or H.shape[-1] != n or not H.size:
        raise ValueError(
            f"H must be a row of {n} numbers, one per unknown, or a matrix of such rows, "
            f"not shape {H.shape}"
        )
    rows = finite("H", np.atleast_2d(H))
    if y.size != len(rows) or np.squeeze(y).ndim > 1:
        raise ValueError(f"y has shape {y.shape}, but H has {len(rows)} row(s)")
    noise = read_noise(R, sigma, (len(rows),))
    rows, y = noise.unmix(rows.copy()), noise.unmix(y.reshape(-1, 1))
    unmixing = noise.unmix(np.eye(len(rows))) if H.ndim == 2 else _ONE
    return rows, y.ravel().tolist(), noise.sigma.tolist(), unmixing


def read_prior(n: int | None, x0: ArrayLike | None, P0: ArrayLike | None) -> tuple[Array, Array]:
    """Return x0, of shape (n,), and P0 as a matrix, which is infinite where there is no prior."""
    if x0 is not None and P0 is None:
        raise ValueError("x0 needs P0 to say how far to trust it; for no prior, leave out both")
    P0 = real("P0", inf if P0 is None else P0)
    x0 = None if x0 is None else np.atleast_1d(finite("x0", x0))
    if n is None and x0 is None and not P0.ndim:
        raise ValueError("give n, the number of unknowns, or a prior x0 and P0")
    n = whole("n", len(P0 if x0 is None else x0) if n is None else n, least=1)
    if x0 is not None and x0.shape != (n,):
        raise ValueError(f"x0 has shape {x0.shape}, but there are {n} unknowns")
    if P0.shape not in ((), (n,), (n, n)):
        raise ValueError(f"P0 has shape {P0.shape}, but must be one number, ({n},) or ({n}, {n})")
    P0 = P0.copy() if P0.ndim == 2 else np.diag(np.broadcast_to(P0, n))
    unknown = np.diag(P0) == inf
    rest = np.where(np.diag(unknown), 0.0, P0)
    if unknown.any() and (rest[unknown].any() or rest[:, unknown].any()):
        raise ValueError(
            "P0 must hold zeros beside an infinite variance, not NaN or other numbers. "
            "For no prior, write P0=np.inf or leave it out"
        )
    require_finite("P0", rest)
    return np.zeros(n) if x0 is None else x0.copy(), P0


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
