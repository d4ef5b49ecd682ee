"""A gap gives what leaving the measurement out would give, and results stay aligned."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import lsqlib as lsq
from tools.accuracy import exact

seeds = st.integers(0, 999)


@given(seed=seeds, where=st.sampled_from(["t", "y", "sigma"]), masked=st.booleans())
def test_every_fit_leaves_out_a_gap_in_any_argument(seed, where, masked):
    rng = np.random.default_rng(seed)
    whole = dict(zip(["t", "y", "sigma"], rng.uniform(1, 2, (3, 9))))
    gap = rng.permutation(9) < 3
    t, y, sigma = (values[~gap] for values in whole.values())
    x, P = exact.least_squares(np.vander(t, 2, increasing=True), y, sigma**2)
    spoilt = np.ma.array(whole[where], mask=gap)
    t, y, sigma = (whole | {where: spoilt if masked else spoilt.filled(np.nan)}).values()
    H, options = [[1, value] for value in t], {"nan_policy": "raise" if masked else "omit"}
    for fit in (
        lsq.wls(H, y, sigma=sigma, **options),
        lsq.fit_polynomial(t, y, 1, sigma=sigma, **options).estimate,
        lsq.fit_basis(t, y, [np.ones_like, abs], sigma=sigma, **options).estimate,
    ):
        assert_allclose([fit.x, *fit.P], [x, *P], rtol=1e-9)
        assert fit.dof == 4
        assert_allclose(fit.residuals, np.where(gap, np.nan, whole["y"] - x[0] - x[1] * whole["t"]))
    estimator = lsq.RLS(2)
    for row, value, level in zip(H, y, sigma):
        estimator.update(row, value, sigma=level, **options)
    assert_allclose([estimator.x, lsq.rls(H, y, sigma=sigma, **options).x[-1]], [x, x], rtol=1e-9)


def test_infinite_noise_is_a_gap_and_the_noise_level_counts_what_is_used():
    y, ones = [1, 2, np.nan, 6], np.ones(4)
    for noise in ({"sigma": [1, 1, np.inf, 1]}, {"R": np.diag([1, 1, np.inf, 1])}):
        fit = lsq.wls(ones, y, **noise)
        assert_allclose([*fit.x, fit.cost, fit.dof], [3, 14, 2])
    assert lsq.ols(ones, y, nan_policy="omit").sigma == pytest.approx(7**0.5)
    assert lsq.fit_polynomial(ones, y, 0, nan_policy="omit").rms == pytest.approx((14 / 3) ** 0.5)


@given(seed=seeds, vectors=st.booleans())
def test_a_gap_in_correlated_noise_takes_its_row_and_column_with_it(seed, vectors):
    rng = np.random.default_rng(seed)
    H, y, used = rng.normal(size=(9, 2)), rng.normal(size=9), rng.permutation(9) > 2
    R = np.cov(rng.normal(size=(3 if vectors else 9, 20)))
    full = linalg.block_diag(R, R, R) if vectors else R
    x, P = exact.least_squares(H[used], y[used], full[used][:, used])
    shape = (3, 3) if vectors else (9,)
    record = H.reshape(*shape, 2), np.ma.array(y, mask=~used).reshape(shape)
    fit, history = lsq.wls(*record, R=R), lsq.rls(*record, R=R)
    assert_allclose([[fit.x, *fit.P], [history.x[-1], *history.P[-1]]], [[x, *P]] * 2, rtol=1e-8)


def test_each_run_may_have_gaps_of_its_own():
    y = np.array([[1, np.nan, 3, 8], [1, 2, 3, 6]])
    fit = lsq.ols(np.ones(4), y, nan_policy="omit")
    assert_allclose([fit.x[:, 0], fit.dof, fit.sigma**2], [[4, 3], [2, 3], [13, 14 / 3]])
    assert_allclose(fit.interval()[1][:, 0], [12.9567, 6.4374], atol=1e-4)
    means, counts = [[1, 1, 2, 4], [1, 1.5, 2, 3]], np.array([[1, 1, 2, 3], [1, 2, 3, 4]])
    history = lsq.rls(np.ones(4), y, nan_policy="omit")
    track = lsq.polynomial_filter(y, 0, 1, nan_policy="omit")
    assert_allclose([history.x[..., 0], track.x[..., 0]], [means] * 2)
    assert_allclose([history.stderr[..., 0], track.stderr(1)[..., 0]], [counts**-0.5] * 2)
    assert all("first of 2 runs" in repr(result) for result in (fit, history, track))


@pytest.mark.parametrize("form", ["sqrt", "joseph", "information"])
def test_rls_holds_its_estimate_through_a_gap_while_it_forgets(form):
    rng = np.random.default_rng(0)
    H, y = rng.normal(size=(200, 2)), rng.normal(size=200)
    y[100:110] = np.nan
    history = lsq.rls(H, y, P0=1, forgetting=0.9, form=form, nan_policy="omit")
    assert_array_equal(history.x[100:110], [history.x[99]] * 10)
    assert_allclose(history.P[109], history.P[99] / 0.9**10)
    assert_array_equal(np.isnan([history.innovations, history.innovation_sigma]), [np.isnan(y)] * 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda y, **options: lsq.ols(np.ones(3), y, **options),
        lambda y, **options: lsq.rls(np.ones(3), y, **options),
        lambda y, **options: lsq.RLS(1).update([1], y[1], **options),
        lambda y, **options: lsq.fit_polynomial([0, 1, 2], y, 0, **options),
        lambda y, **options: lsq.polynomial_filter(y, 0, 1, **options),
        lambda y, **options: lsq.PolynomialFilter(0, 1).update(y[1], **options),
    ],
)
def test_nan_is_refused_by_default_and_infinity_always(call):
    with pytest.raises(ValueError, match=r'NaN.*nan_policy="omit"'):
        call([1, np.nan, 3])
    with pytest.raises(ValueError, match="infinity"):
        call([1, np.inf, 3], nan_policy="omit")
    with pytest.raises(ValueError, match="nan_policy must be"):
        call([1, 2.0, 3], nan_policy="propagate")


def test_nothing_but_gaps_is_too_few_measurements():
    y = np.ma.masked_all(3)
    for call in (lambda: lsq.ols(np.ones(3), y), lambda: lsq.fit_polynomial([0, 1, 2], y, 0)):
        with pytest.raises(ValueError, match=r"too few|only 0"):
            call()


def test_a_curve_at_nan_is_nan():
    t, y = np.arange(6.0), [1, 3, 4, 7, 9, 12]
    for curve in (lsq.fit_polynomial(t, y, 0), lsq.fit_basis(t, y, [np.sin])):
        for at in ([1, np.nan], np.ma.array([1, 2], mask=[0, 1])):
            found = [curve(at), curve.stderr(at), *curve.prediction_band(at)]
            assert_array_equal(np.isnan(found), [[False, True]] * 4)
        assert np.isnan(curve(np.nan))
