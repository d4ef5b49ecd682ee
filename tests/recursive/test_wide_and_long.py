"""The recursion with many unknowns, long records and awkward scales, against exact arithmetic."""

import tracemalloc
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lsqlib as lsq
from tools.accuracy import exact


def stepped(H, y, sigma=1.0, **settings):
    estimator = lsq.RLS(H.shape[1], **settings)
    for row, value, level in zip(H, y, np.broadcast_to(sigma, len(y))):
        estimator.update(row, value, sigma=level)
    return estimator


@cache
def offset_line(rows, slope):
    H = np.vander(np.arange(float(rows)), 2, increasing=True)
    y = H @ [1.7e9, slope] + 1e-5 * np.random.default_rng(0).normal(size=rows)
    x, P = exact.least_squares(H, y)
    return H, y, x[1], 1e-5 * P[1, 1] ** 0.5


SLOPES = {
    "ols": lambda H, y: lsq.ols(H, y).x[1],
    "RLS": lambda H, y: stepped(H, y).x[1],
    "RLS with a vague prior": lambda H, y: stepped(H, y, 1e-5, P0=1e30).x[1],
    "rls": lambda H, y: lsq.rls(H, y).x[-1, 1],
    "rls, many runs": lambda H, y: lsq.rls(H, [y, y]).x[1, -1, 1],
    "rls, row by row": lambda H, y: lsq.rls(H[:, [0, 1, 1]], y, P0=[np.inf, np.inf, 0]).x[-1, 1],
    "filter": lambda H, y: lsq.polynomial_filter(y, 1, 1.0).x[-1, 1],
    "filter, 2 runs": lambda H, y: lsq.polynomial_filter([y, y], 1, 1.0).x[1, -1, 1],
    "filter, 101 runs": lambda H, y: lsq.polynomial_filter([y] * 101, 1, 1.0).x[1, -1, 1],
}


@pytest.mark.parametrize("path", SLOPES)
@pytest.mark.parametrize(
    ("rows", "slope"), [(40, 0.001), (250, 0.001), (3000, 0.001), (3000, 1000.1), (30_000, 0.001)]
)
def test_a_large_offset_in_y_does_not_move_the_slope(path, rows, slope):
    H, y, expected, stderr = offset_line(rows, slope)
    assert abs(SLOPES[path](H, y) - expected) < 0.5 * stderr


@pytest.mark.parametrize("forgetting", [0.9999, 0.99])
def test_forgetting_keeps_the_top_power_of_a_cubic_in_years(forgetting):
    k = np.arange(3000)
    H, y = np.vander(2020 + k / 2920, 4), 20 + np.sin(k / 700)
    root = forgetting ** (k[::-1] / 2)
    weights = exact.fractions(root)
    x, _ = exact.least_squares(exact.fractions(H) * weights[:, None], exact.fractions(y) * weights)
    found = [lsq.rls(H, y, forgetting=forgetting).x[-1], stepped(H, y, forgetting=forgetting).x]
    assert_allclose(found, [x, x], rtol=1e-3)  # the condition number is about 1e13


@pytest.mark.parametrize("form", ["sqrt", "information"])
@pytest.mark.parametrize(
    ("H", "message"),
    [
        (np.vander(1.7e9 + np.arange(3000), 3), "dependent.*subtract the first time"),
        (np.eye(3)[[0, 2, 2]], "column 1 of H .* is zero"),
        (np.ones((2, 3)), "fewer measurements than unknowns"),
    ],
)
def test_a_record_that_never_determines_x_says_why(form, H, message):
    with pytest.warns(RuntimeWarning, match=message) as caught:
        assert np.isnan(lsq.rls(H, np.ones(len(H)), form=form).x).all()
    assert caught[0].filename == __file__


def test_one_step_updates_warn_only_once_they_have_had_time():
    H = np.vander(1.7e9 + np.arange(400), 3)
    assert np.isnan(stepped(H[:50], np.ones(50)).x).all()
    with pytest.warns(RuntimeWarning, match="subtract the first time"):
        assert np.isnan(stepped(H, np.ones(400)).x).all()


@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_passing_a_limit_of_scale_gives_a_warning(unit):
    H, y = unit * np.vander(np.arange(60.0), 2), np.sin(np.arange(60))
    for call in (lambda: lsq.rls(H, y), lambda: stepped(H, y).x, lambda: lsq.ols(H, y)):
        with pytest.warns(RuntimeWarning, match="rescale"):
            call()
    with pytest.warns(RuntimeWarning, match="rescale"):
        lsq.fit_polynomial(np.arange(60), y * unit, 1)


@pytest.mark.parametrize("rows", [3, 200])
def test_an_estimate_that_overflows_is_refused(rows):
    H, y = np.full((rows, 1), 1e-20), np.r_[np.ones(rows - 1), 1e300]
    for call in (lambda: lsq.rls(H, y), lambda: stepped(H, y).x):
        with pytest.raises(ValueError, match="overflows"):
            call()


@given(
    seed=st.integers(0, 999),
    n=st.sampled_from([1, 4, 11, 24]),
    m=st.integers(1, 3),
    forgetting=st.sampled_from([1, 0.98]),
    P0=st.sampled_from([1.0, 1e9, np.inf]),
)
def test_any_width_equals_the_weighted_batch_fit(seed, n, m, forgetting, P0):
    rng = np.random.default_rng(seed)
    H, y, sigma = rng.normal(size=(150, m, n)), rng.normal(size=(2, 150, m)), np.ones((150, m))
    sigma[rng.integers(50, 150)] = 10 ** rng.uniform(-4, 0)
    history = lsq.rls(H, y, sigma=sigma, P0=P0, forgetting=forgetting)
    estimator = lsq.RLS(n, P0=P0, forgetting=forgetting)
    for k in range(1, 151):
        estimator.update(H[k - 1], y[1, k - 1], sigma=sigma[k - 1])
        if k % 50 == 0:
            weight = forgetting ** (np.arange(k)[::-1, None] / 2) / sigma[:k]
            prior = np.eye(n) * (forgetting**k / P0) ** 0.5
            inverse = np.linalg.pinv(np.vstack([*(H[:k] * weight[..., None]), prior]))
            x = inverse[:, :-n] @ (y[1, :k] * weight).ravel()
            assert_allclose([history.x[1, k - 1], estimator.x], [x, x], atol=1e-9)
            assert_allclose([history.P[k - 1], estimator.P], [inverse @ inverse.T] * 2, atol=1e-9)


def test_rows_that_grow_in_one_direction_lose_only_what_qr_would():
    rng = np.random.default_rng(0)
    H = rng.normal(size=(130, 2))
    H[100:] = np.outer(2.0 ** np.arange(30), [1, 1])
    y = H @ [1, 2] + rng.normal(size=130)
    x, _ = exact.least_squares(H, y)
    assert_allclose([stepped(H, y).x, lsq.rls(H, y).x[-1]], [x, x], rtol=1e-6)


@pytest.mark.parametrize("n", [1, 3, 10, 40])
def test_memory_stays_a_small_multiple_of_h(n):
    H = np.random.default_rng(0).normal(size=(4000, n))
    y = H.sum(axis=1)
    tracemalloc.start()
    x = lsq.rls(H, y).x
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(x[-1], 1)
    assert peak < 8 * H.nbytes


def test_a_history_does_not_change_with_the_arrays_it_came_from():
    H, sigma = np.ones((100, 1)), np.full(100, 2.0)
    history = lsq.rls(H, np.ones(100), sigma=sigma)
    H[:] = sigma[:] = 9
    assert_allclose(history.stderr[:, 0], 2 / np.sqrt(np.arange(1, 101)))
