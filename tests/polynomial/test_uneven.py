from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lsqlib as lsq
from tools.accuracy import exact


def assert_equals_the_batch_fit(track, t, z, order):
    stderr = track.stderr(1)
    for k, now in enumerate(t):
        used = np.flatnonzero(~np.isnan(z[: k + 1]))
        if len(set(t[used])) <= order:
            assert np.isinf(stderr[k, 1:]).all()
            continue
        ages = [Fraction(then) - Fraction(now) for then in t[used]]
        rows = [[age**j / factorial(j) for j in range(order + 1)] for age in ages]
        x, P = exact.least_squares(rows, z[used])
        assert_allclose((track.x[k] - x) / np.sqrt(np.diag(P)), 0, atol=1e-8)
        assert_allclose(stderr[k], np.sqrt(np.diag(P)), rtol=1e-8)


@given(
    seed=st.integers(0, 999),
    order=st.integers(0, 4),
    origin=st.sampled_from([0, 1.7e9]),
    unit=st.sampled_from([1e-3, 1, 1e4]),
)
def test_uneven_times_give_the_batch_fit_at_every_sample(seed, order, origin, unit):
    rng = np.random.default_rng(seed)
    t = origin + unit * np.cumsum(rng.choice([0, 0.1, 0.7, 1, 30], 12))
    z = np.where(rng.random(12) < 0.15, np.nan, rng.normal(size=12))
    track = lsq.polynomial_filter(z, order, t=t, nan_policy="omit")
    assert_equals_the_batch_fit(track, t, z, order)
    f = lsq.PolynomialFilter(order)
    for sample, time in zip(z, t):
        f.update(sample, t=time, nan_policy="omit")
    many = lsq.polynomial_filter([z, -z], order, t=t, nan_policy="omit")
    assert_allclose([f.x, -many.x[1, -1]], [track.x[-1]] * 2)


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("gap", [0, 1, 3, 7, 9])
def test_an_even_filter_coasts_through_a_gap_anywhere(order, gap):
    z = np.random.default_rng(gap).normal(size=10)
    z[gap] = np.nan
    track = lsq.polynomial_filter(z, order, 0.5, nan_policy="omit")
    assert_equals_the_batch_fit(track, np.arange(10) / 2, z, order)
    assert_allclose(lsq.polynomial_filter([z, z], order, 0.5, nan_policy="omit").x[1], track.x)


def test_coasting_by_hand():
    track = lsq.polynomial_filter([0, 2, 4, np.nan, 8], 1, 1, nan_policy="omit")
    assert_allclose(track.x[2:], [[4, 2], [6, 2], [8, 2]])
    assert_allclose(track.innovations[2:], [0, np.nan, 0], atol=1e-14)
    f = lsq.PolynomialFilter(1, 1)
    for z in [0, 2, 4, np.ma.masked, 8]:
        f.update(z)
    assert_allclose([*f.x, f.k], [8, 2, 4])


def test_a_large_offset_does_not_move_the_slope():
    rng = np.random.default_rng(0)
    t = np.cumsum(rng.uniform(0, 2, 3000))
    z = 1.7e9 + 0.001 * t + 1e-5 * rng.normal(size=3000)
    x, P = exact.least_squares(np.vander(t, 2), z)
    assert abs(lsq.polynomial_filter(z, 1, t=t).x[-1, 1] - x[0]) < 0.5e-5 * P[0, 0] ** 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lsq.polynomial_filter([1, 2], 1), "either dt"),
        (lambda: lsq.polynomial_filter([1, 2], 1, 1.0, t=[0, 1]), "not both"),
        (lambda: lsq.polynomial_filter([1, 2], 1, t=[1, 0]), "t goes back from 1 to 0"),
        (lambda: lsq.polynomial_filter([1, 2], 1, t=[0]), "z has 2 samples"),
        (lambda: lsq.polynomial_filter([1, 2], 1, t=[0, np.nan]), "t has NaN in row 1"),
        (lambda: lsq.polynomial_filter([1, 2, 4], 2, t=[0, 1e-100, 2e-100]), "another unit"),
        (lambda: lsq.PolynomialFilter(1).update(1.0), "either dt"),
        (lambda: lsq.PolynomialFilter(1).gains(3), "needs a fixed dt"),
    ],
)
def test_bad_times_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
