"""Growing-memory polynomial filters of any order, and their theory (chapter 6).

After k samples the state equals the least-squares polynomial through all of them, and its
derivatives, at the newest sample.
"""

from functools import partial
from math import factorial

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dger

from .._checks import Array, require_finite
from .._checks.meaning import check_even_spacing, compare_labels, labels, read_records, read_units
from .._checks.numbers import read
from ..recursive import rls
from ._filter import DT_OR_T, OVERFLOW, PolynomialFilter, read_samples
from ._track import Track
from ._uneven import Uneven

__all__ = ["PolynomialFilter", "Track", "polynomial_filter"]

_SHORT = 256  # samples, over which rounding cannot pile up enough to matter
_FEW_RUNS = 100  # with more, the runs themselves fill each NumPy operation
_LOW_ORDER = 3  # up to here, plain powers of t are well conditioned


def polynomial_filter(
    z: ArrayLike,
    order: int,
    dt: float | None = None,
    *,
    t: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> Track:
    """Run `PolynomialFilter` over the samples z, of shape (N,) or (runs, N).

    They are `dt` apart, or taken at the times `t`. The filter coasts through a gap: a sample that
    is masked, or NaN if `nan_policy` is "omit".
    """
    if (t is None) == (dt is None):
        raise ValueError(DT_OR_T)
    f, samples = PolynomialFilter(order, dt, x0=x0), read_records("z", z)
    read_units(f._units, y=samples)
    values, times = read_samples(samples, nan_policy), None
    if t is None:
        check_even_spacing("z", z, "Sort them and give their times as t=, or keep gaps as NaN")
    else:
        require_finite("t", times := read("t", t).as_vector().values)
        if times.shape != values.shape[-1:]:
            raise ValueError(f"t has shape {times.shape}, but z has {values.shape[-1]} samples")
        compare_labels(("z", labels(z)), ("t", labels(t)))
    gaps = np.isnan(values)
    if t is None and not gaps.any():
        return _evenly(f, values)
    if (gaps == np.atleast_2d(gaps)[0]).all():
        return _unevenly(f, values, times)
    tracks = [_unevenly(PolynomialFilter(order, dt, x0=x0), run, times) for run in values]
    x, innovations, unit = map(np.array, zip(*[(r.x, r.innovations, r.stderr(1)) for r in tracks]))
    return Track(x, innovations, unit.view)


def _unevenly(f: PolynomialFilter, z: Array, t: Array | None) -> Track:
    f._x, f._carry = (np.multiply.outer(v, np.ones(z.shape[:-1])) for v in (f._x, f._carry))
    f._uneven = f._uneven and Uneven.before(f._x)
    x, innovations = np.empty((*z.shape, f.order + 1)), np.empty(z.shape)
    unit, even = np.empty(x.shape[-2:]), 0
    for i, sample in enumerate(z.T if z.ndim == 2 else z.tolist()):
        innovations[..., i] = f._take(sample, None if t is None else float(t[i]))
        x[..., i, :] = f._x.T
        if f._uneven:
            unit[i] = f._uneven.stderr
        else:
            even += 1
    if even:
        unit[:even] = _unit_stderr(f.order, f._step(), even)
    return Track(x, innovations, unit.view)


def _unit_stderr(order: int, dt: float, samples: int) -> Array:
    P = PolynomialFilter(order, dt).covariance(np.arange(1, samples + 1), 1.0)
    return np.sqrt(np.diagonal(P, axis1=1, axis2=2))


def _evenly(f: PolynomialFilter, given: Array) -> Track:
    z = np.atleast_2d(given).T.copy()  # each way below turns it into the innovations
    x = np.empty((len(z), f.order + 1, z.shape[1]))
    if len(z) <= _SHORT:
        _by_recursion(f, z, x)
    else:
        regression = f.order <= _LOW_ORDER and z.shape[1] <= _FEW_RUNS
        if regression:
            _by_regression(f, z, x)
        f._x, f._carry = (np.outer(v, np.ones(z.shape[1])) for v in (f._x, f._carry))
        for i, sample in enumerate(z[:_SHORT] if regression else z):
            z[i], x[i] = f._take(sample.copy(), None), f._x
    if not np.isfinite(x[-1]).all():
        raise ValueError(OVERFLOW)
    unit = partial(_unit_stderr, f.order, f._step(), len(z))
    return Track(x.transpose(2, 0, 1).reshape(*given.shape, -1), z.T.reshape(given.shape), unit)


@np.errstate(over="ignore", invalid="ignore")
def _by_recursion(f: PolynomialFilter, z: Array, x: Array) -> None:
    """The bare recursion. It carries no rounding over, so it measures from the first sample."""
    offset, first = z[0].copy(), z[: f.order + 1] - z[0]
    x[0] = (f._F @ f.x)[:, None]
    x[0, 0] -= offset
    for i, gain in enumerate(f.gains(np.arange(1, len(z) + 1))):
        z[i] -= offset
        z[i] -= x[i, 0]
        dger(1.0, z[i], gain, a=x[i].T, overwrite_a=True)  # x[i] += gain * innovation
        if i == f.order:
            x[i] = f._through(first)
        if i + 1 < len(z):
            np.matmul(f._F, x[i], out=x[i + 1])
        x[i, 0] += offset


def _by_regression(f: PolynomialFilter, z: Array, x: Array) -> None:
    """The samples after the first few, without a loop: `rls` fits powers of the sample number."""
    k = np.arange(len(z), dtype=float)
    H = np.vander(k, f.order + 1, increasing=True)
    powers = rls(H, (z - z[0]).T).x[:, _SHORT - 1 :].T
    z[_SHORT:] = (z[_SHORT:] - z[0]) - np.einsum("kj,jkr->kr", H[_SHORT:], powers[:, :-1])
    for i in range(f.order + 1):
        for j in reversed(range(i, f.order)):  # Horner's rule moves the origin to sample k
            powers[j] += k[_SHORT - 1 :, None] * powers[j + 1]
        x[_SHORT:, i] = powers[i, 1:] * (factorial(i) / f._step() ** i)
    x[_SHORT:, 0] += z[0]
