"""Time the estimators beside their peers, after checking that both give the same answers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_allclose

import lsqlib as lsq

from .timing import best_time, peak_memory, report


def regression(rows: int, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    H = rng.normal(size=(rows, n))
    return H, H @ np.arange(1.0, n + 1) + rng.normal(size=rows), rng.uniform(0.5, 2, rows)


def whole_record() -> None:
    import padasip
    import statsmodels.api as sm

    H, y, _ = regression(100_000, 3)
    ours, x = best_time(lambda: lsq.rls(H, y).x)
    theirs, result = best_time(sm.RecursiveLS(y, H).filter)
    assert_allclose(x[10:], result.filtered_state.T[10:], atol=1e-6)
    report("rls, 100,000 by 3", ours, "statsmodels RecursiveLS.filter", theirs, 4)
    theirs, result = best_time(
        lambda: padasip.filters.FilterRLS(3, mu=1, eps=1e-8, w="zeros").run(y, H), 2
    )
    assert_allclose(x[10:-1], result[2][11:], atol=1e-6)
    report("rls, 100,000 by 3", ours, "padasip", theirs, 25)


def one_row() -> None:
    from filterpy.kalman import KalmanFilter

    H, y, _ = regression(10_000, 3)

    def with_lsqlib() -> np.ndarray:
        estimator = lsq.RLS(3, P0=1.0)
        for row, value in zip(H, y):
            estimator.update(row, value, R=1.0)
            x = estimator.x  # formed on demand, so reading it is part of a fair race
        return x

    def with_filterpy() -> np.ndarray:
        estimator = KalmanFilter(dim_x=3, dim_z=1)
        for row, value in zip(H[:, None], y):
            estimator.update(value, H=row)
        return estimator.x.ravel()

    (ours, x), (theirs, peer_x) = best_time(with_lsqlib), best_time(with_filterpy)
    assert_allclose(x, peer_x, rtol=1e-9)
    report("RLS.update and x, 10,000 rows", ours, "filterpy KalmanFilter.update", theirs, 1)


def many_runs() -> None:
    from filterpy.leastsq import LeastSquaresFilter

    z = np.random.default_rng(0).normal(size=(10_000, 101))

    def with_filterpy() -> np.ndarray:
        x = np.empty((*z.shape, 3))
        for run, samples in enumerate(z.tolist()):
            peer = LeastSquaresFilter(0.1, 2)
            for k, sample in enumerate(samples):
                x[run, k] = np.ravel(peer.update(sample))
        return x

    ours, x = best_time(lambda: lsq.polynomial_filter(z, 2, 0.1).x)
    theirs, peer_x = best_time(with_filterpy, 2)
    assert_allclose(x, peer_x, atol=1e-8)
    report("polynomial_filter, 10,000 runs of 101", ours, "filterpy", theirs, 150)


def large_batch() -> None:
    import statsmodels.api as sm

    H, y, sigma = regression(1_000_000, 5)

    def with_statsmodels() -> list[np.ndarray]:
        fit = sm.WLS(y, H, weights=sigma**-2).fit()
        return [fit.params, fit.bse / np.sqrt(fit.scale)]

    work = partial(lsq.wls, H, y, sigma=sigma)
    (ours, fit), (theirs, peer) = best_time(work), best_time(with_statsmodels)
    assert_allclose([fit.x, fit.stderr], peer, rtol=1e-9)
    report("wls, 1,000,000 by 5", ours, "statsmodels WLS", theirs, 3)
    print(f"    peak memory {peak_memory(work) / H.nbytes:.1f} times H (target: under 4)")


def scaling() -> None:
    def tenfold(name: str, prepare: Callable[[int], Callable[[], Any]], size: int) -> None:
        small, large = prepare(size), prepare(10 * size)
        slower = best_time(large, 3)[0] / best_time(small, 3)[0]
        larger = peak_memory(large) / peak_memory(small)
        print(f"{name} on ten times the data: {slower:.1f} times the time, {larger:.1f} the memory")

    tenfold("rls", lambda rows: partial(lsq.rls, *regression(rows, 3)[:2]), 100_000)
    tenfold("wls", lambda rows: partial(lsq.wls, *regression(rows, 5)[:2], R=2.0), 1_000_000)
    tenfold(
        "polynomial_filter",
        lambda runs: partial(lsq.polynomial_filter, regression(runs, 101)[0], 2, 0.1),
        10_000,
    )
