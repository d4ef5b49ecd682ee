"""Read the arguments of y = Hx + v into one shape, whichever way they were given."""

from copy import copy
from dataclasses import dataclass
from math import inf, isfinite, isinf, sqrt
from typing import Any

import numpy as np
from scipy.linalg.blas import ddot

from .meaning import compare_labels, labels, names_of, read_units
from .noise import Noise, noise_gaps, noise_of, read_level
from .numbers import FLOAT, Array, Given, omits, read, require_finite, whole

_PLAIN, _ONE = (float, int), np.ones(1)


@dataclass(frozen=True)
class Measurements:
    """N steps of m scalar measurements each, stacked into N * m rows.

    A gap is a row of zeros with noise of its own, which tells an estimator nothing.
    """

    H: Array  # (N * m, n)
    y: Array  # (N * m, runs)
    noise: Noise
    gaps: np.ndarray  # the numbers of those rows
    step_shape: tuple[int, ...]  # (N,) for scalar measurements, (N, m) for vectors
    run_shape: tuple[int, ...]  # () for one run, else (runs,)
    names: tuple[str, ...] | None = None


def read_measurements(
    H: Any, y: Any, R: Any, sigma: Any, nan_policy: str, **prior: Any
) -> list[Measurements]:
    """Check H, of shape (N,), (N, n) or (N, m, n), against y, which may lead with runs.

    Returns one problem, or one for each run if their gaps differ.
    """
    rows, values = read("H", H), read("y", y)
    if rows.values.ndim == 1:
        rows = rows.reshaped(-1, 1)
    if rows.values.ndim not in (2, 3) or rows.values.size == 0:
        raise ValueError(
            "H must have one row per measurement and one column per unknown, "
            f"not shape {rows.values.shape}"
        )
    steps, shape = rows.values.shape[:-1], values.values.shape
    if shape == (*steps, 1) and len(rows.values) > 1:
        values, shape = values.reshaped(*steps), steps
    if steps not in (shape, shape[1:]) or 0 in shape:
        raise ValueError(
            f"y has shape {shape}, but H of shape {rows.values.shape} needs y of shape {steps}, "
            f"or (runs, {', '.join(map(str, steps))}) for many runs"
        )
    level = read_level(R, sigma, steps)
    prior = {name: read(name, value) for name, value in prior.items() if value is not None}
    read_units({}, H=rows, y=values, **prior, **_noise_argument(level, R, sigma))
    compare_labels(("H", labels(H)), *_y_labels(y, shape != steps), *noise_labels(R, sigma))
    return without_gaps(rows, values, level, nan_policy, names_of(H))


def without_gaps(
    H: Given, y: Given, level: Given, nan_policy: str, names: tuple[str, ...] | None = None
) -> list[Measurements]:
    """Find the gaps in arguments whose shapes agree, and refuse any other NaN or infinity."""
    omit, (*sizes, n) = omits(nan_policy), H.values.shape
    steps, runs = tuple(sizes), y.values.shape[: -len(sizes)]
    gaps, rows, values = np.zeros(steps, bool), H.values, y.values
    if not all(np.isfinite(given.values).all() for given in (H, y, level)):
        gaps = H.gaps(omit).any(axis=-1) | y.gaps(omit) | noise_gaps(level, steps, omit)
        values = np.where(gaps, 0.0, values)
        require_finite(y.name, values, row_axis=len(runs), gaps_allowed=True)
        patterns = gaps.reshape(-1, *steps)
        if (patterns != patterns[0]).any():
            alone = (Given(y.name, *run) for run in zip(np.where(gaps, np.nan, values), gaps))
            return [without_gaps(H, run, level, nan_policy, names)[0] for run in alone]
        gaps = patterns[0]
        rows = np.where(gaps[..., None], 0.0, rows)
        require_finite(H.name, rows, gaps_allowed=True)
    rows, values = rows.reshape(-1, n), values.reshape(-1, gaps.size).T
    noise = noise_of(level, gaps)
    return [Measurements(rows, values, noise, np.flatnonzero(gaps), steps, runs, names)]


class StepReader:
    """Checks each update of n unknowns, also against the labels and units of earlier ones."""

    def __init__(self, n: int, x0: Any, P0: Any) -> None:
        prior = {k: read(k, value) for k, value in (("x0", x0), ("P0", P0)) if value is not None}
        self.n, self.units = n, read_units({}, **prior)
        self.columns = labels(P0 if labels(x0) is None else x0)

    def read(self, H: Any, y: Any, R: Any, sigma: Any, nan_policy: str) -> tuple[Any, ...]:
        """Return rows with independent noise, their values and their standard deviations.

        Then come the matrix that made them from the given rows, which is a vector if H was, and
        the reader for the next update.
        """
        level: Any = (1.0 if R is None else R) if sigma is None else sigma if R is None else None
        # The usual call, one sound row with plain numbers, needs none of the slower checks.
        if type(H) is list and all(isinstance(h, _PLAIN) and abs(h) < 2**53 for h in H):
            H = np.array(H, float)
        if (
            (type(H) is np.ndarray and H.dtype == FLOAT and H.shape == (self.n,))
            and (isinstance(y, _PLAIN) and isinstance(level, _PLAIN) and 0 <= level < inf)
            and (isfinite(y + ddot(H, H)) and nan_policy in ("raise", "omit"))
        ):
            level = sqrt(level) if sigma is None else float(level)
            return [H.copy()], [float(y)], [level], _ONE, self

        rows, values = read("H", H), read("y", y)
        shape, n = rows.values.shape, self.n
        single = shape == (n,) or (shape == (n, 1) and n > 1) or (shape == () and n == 1)
        if not (single or shape[1:] == (n,) or len(shape) == n == 1) or 0 in shape:
            raise ValueError(
                f"H must be a row of {n} numbers, one per unknown, or a matrix of such rows, "
                f"not shape {shape}"
            )
        m = rows.values.size // n
        if values.values.size != m or np.squeeze(values.values).ndim > 1:
            raise ValueError(f"y has shape {values.values.shape}, but H has {m} row(s)")
        level, after = read_level(R, sigma, (m,)), copy(self)
        after.units = read_units(self.units, H=rows, y=values, **_noise_argument(level, R, sigma))
        columns = labels(H, 0 if single else -1) if single or len(shape) == 2 else None
        compare_labels(("the unknowns", self.columns), ("H", columns))
        after.columns = columns if self.columns is None else self.columns
        if not single:
            compare_labels(("H", labels(H)), ("y", labels(y)), *noise_labels(R, sigma))
        if isinstance(y, float) and isinf(y) and np.isfinite(level.values).all():
            raise ValueError("y is infinity")
        (data,) = without_gaps(rows.reshaped(m, n), values.reshaped(m), level, nan_policy)
        H, y, unmixing = (data.noise.unmix(part) for part in (data.H.copy(), data.y, np.eye(m)))
        return H, y.ravel().tolist(), data.noise.sigma.tolist(), _ONE if single else unmixing, after


def read_prior(n: int | None, x0: Any, P0: Any, columns: Any = None) -> tuple[Array, Array]:
    """Return x0, of shape (n,), and P0 as a matrix, which is infinite where there is no prior."""
    if x0 is not None and P0 is None:
        raise ValueError("x0 needs P0 to say how far to trust it; for no prior, leave out both")
    unknowns = ("x0", labels(x0)), ("P0", labels(P0)), ("P0's columns", _matrix_columns(P0))
    compare_labels(("H's columns", columns), *unknowns)
    P0 = read("P0", inf if P0 is None else P0).as_vector(unless_square=True).values
    if x0 is not None:
        require_finite("x0", x0 := np.atleast_1d(read("x0", x0).as_vector().values))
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


def noise_labels(R: Any, sigma: Any) -> list[tuple[str, Any]]:
    return [("sigma", labels(sigma)), ("R", labels(R)), ("R's columns", _matrix_columns(R))]


def _matrix_columns(value: Any) -> Any:
    return value.columns if labels(value) is not None and value.shape[1:] > (1,) else None


def _y_labels(y: Any, many_runs: bool) -> list[tuple[str, Any]]:
    if many_runs and isinstance(y, list | tuple):
        return [(f"run {i} of y", labels(run)) for i, run in enumerate(y)]
    return [("y", labels(y, -1 if many_runs else 0))]


def _noise_argument(level: Given, R: Any, sigma: Any) -> dict[str, Given]:
    return {} if R is None and sigma is None else {level.name: level}
