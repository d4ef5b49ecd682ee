"""Time the estimators beside their peers, after checking that both give the same answers."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.testing import assert_allclose

import lsqlib as lsq

from .timing import best_time, peak_memory, race, report


def regression(rows: int, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    H = rng.normal(size=(rows, n))
    return H, H @ np.arange(1.0, n + 1) + rng.normal(size=rows), rng.uniform(0.5, 2, rows)


def whole_record() -> None:
    import padasip
    import statsmodels.api as sm

    H, y, _ = regression(100_000, 3)
    (ours, x), (theirs, result) = race(lambda: lsq.rls(H, y).x, sm.RecursiveLS(y, H).filter)
    assert_allclose(x[10:], result.filtered_state.T[10:], atol=1e-6)
    report("rls, 100,000 by 3", ours, "statsmodels RecursiveLS.filter", theirs, 10)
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

    (ours, x), (theirs, peer_x) = race(with_lsqlib, with_filterpy)
    assert_allclose(x, peer_x, rtol=1e-9)
    report("RLS.update and x, 10,000 rows", ours, "filterpy KalmanFilter.update", theirs, 1)


def wide() -> None:
    import padasip

    def with_lsqlib(H: np.ndarray, y: np.ndarray, forgetting: float, P0: float) -> np.ndarray:
        estimator = lsq.RLS(H.shape[1], P0=P0, forgetting=forgetting)
        for row, value in zip(H, y):
            estimator.update(row, value)
            x = estimator.x
        return x

    def with_padasip(H: np.ndarray, y: np.ndarray, forgetting: float) -> np.ndarray:
        peer = padasip.filters.FilterRLS(H.shape[1], mu=forgetting, eps=0.001, w="zeros")
        for row, value in zip(H, y):
            peer.adapt(value, row)
        return peer.w

    settings = [(1.0, 1000.0), (0.999, 1000.0), (1.0, np.inf)]  # padasip always has a prior
    for (forgetting, P0), n in product(settings, (3, 8, 16, 32, 64, 128)):
        problem = *regression(2000, n)[:2], forgetting
        rivals = partial(with_lsqlib, *problem, P0), partial(with_padasip, *problem)
        (ours, x), (theirs, peer_x) = race(*rivals)
        assert_allclose(x, peer_x, rtol=1e-6 if np.isfinite(P0) else 1e-4)
        work = f"RLS.update and x, 2,000 by {n}, forgetting {forgetting:g}, P0 {P0:g}"
        report(work, ours, "padasip", theirs, 1)
    for n in (1, 3, 16, 64, 128):
        H, y, _ = regression(20_000, n)
        peak = peak_memory(partial(lsq.rls, H, y)) / H.nbytes
        print(f"rls, 20,000 by {n}: peak memory {peak:.1f} times H (target: under 8)")


def filterpy_tracks(z: np.ndarray) -> np.ndarray:
    from filterpy.leastsq import LeastSquaresFilter

    x = np.empty((*z.shape, 3))
    for run, samples in enumerate(z.tolist()):
        peer = LeastSquaresFilter(0.1, 2)
        for k, sample in enumerate(samples):
            x[run, k] = np.ravel(peer.update(sample))
    return x


def long_run() -> None:
    z = np.random.default_rng(0).normal(size=100_000)
    rivals = lambda: lsq.polynomial_filter(z, 2, 0.1).x, lambda: filterpy_tracks(z[None])[0]
    (ours, x), (theirs, peer_x) = race(*rivals)
    assert_allclose(x, peer_x, atol=1e-8)
    report("polynomial_filter, one run of 100,000", ours, "filterpy", theirs, 3)


def many_runs() -> None:
    z = np.random.default_rng(0).normal(size=(10_000, 101))
    ours, x = best_time(lambda: lsq.polynomial_filter(z, 2, 0.1).x)
    theirs, peer_x = best_time(partial(filterpy_tracks, z), 2)
    assert_allclose(x, peer_x, atol=1e-8)
    report("polynomial_filter, 10,000 runs of 101", ours, "filterpy", theirs, 150)


def large_batch() -> None:
    import statsmodels.api as sm

    H, y, sigma = regression(1_000_000, 5)

    def with_statsmodels() -> list[np.ndarray]:
        fit = sm.WLS(y, H, weights=sigma**-2).fit()
        return [fit.params, fit.bse / np.sqrt(fit.scale)]

    work = partial(lsq.wls, H, y, sigma=sigma)
    (ours, fit), (theirs, peer) = race(work, with_statsmodels)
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
