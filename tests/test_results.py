"""What results print, and what they form on demand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lsqlib as lsq
from lsqlib._printing import plus_minus
from tools.accuracy import exact

H, Y = pd.DataFrame({"offset": 1, "day": [0, 1, 2]}), [0, 1, 3]


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (1.23456, 0.0123, "1.235 ± 0.012"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (-0.001, 2.0, "0.0 ± 2.0"),
        (299852.4, 790, "299850 ± 790"),
        (6.67430e-11, 1.5e-15, "(6.67430 ± 0.00015)e-11"),
        (1.234e9, 5.6e7, "(1.234 ± 0.056)e9"),
        (2.0, 0.0, "2 ± 0"),
        (2.0, np.inf, "2 ± inf"),
        (np.nan, np.inf, "nan ± inf"),
    ],
)
def test_a_value_is_rounded_to_suit_its_standard_error(value, stderr, text):
    assert plus_minus(value, stderr) == text


def test_every_result_prints_its_slope_with_a_name_and_an_error():
    estimator = lsq.RLS(2)
    assert "undetermined" in repr(estimator)
    estimator.update(H, Y)
    for result, *parts in [
        (lsq.ols(H, Y), "day 1.50 ± 0.29", "noise level 0.408", "1 degree of"),
        (lsq.wls(H, Y, sigma=1), "day 1.50 ± 0.71", "chi-square 0.1667", "p = 0.68"),
        (lsq.rls(H, Y), "day 1.50 ± 0.71"),
        (estimator, "day 1.50 ± 0.71"),
        (lsq.fit_polynomial(H["day"], Y, 1), "day 1.50 ± 0.29"),
        (lsq.fit_polynomial([0, 1, 2], Y, 2), "t^2 0.5 ± inf"),
        (lsq.polynomial_filter(Y, 1, 1), "rate 1.50 ± 0.29", "noise level 0.408"),
    ]:
        assert all(part in " ".join(repr(result).split()) for part in parts), repr(result)
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_an_exact_fit_says_so_and_a_precise_one_keeps_its_errors():
    t = np.arange(3000.0)
    for y in (2 * t, 1 + 0.5 * t):
        text = repr(lsq.fit_polynomial(t, y, 1))
        assert "exact to within rounding" in text and "±" not in text
    noise = 1e-5 * np.random.default_rng(0).normal(size=3000)
    assert repr(lsq.fit_polynomial(t, 1.7e9 + 0.001 * t + noise, 1)).count("±") == 2


def test_large_results_print_briefly_and_names_stay_text():
    rng = np.random.default_rng(0)
    wide, runs = pd.DataFrame(rng.normal(size=(60, 30))), rng.normal(size=(40, 60))
    for result in (lsq.ols(wide, runs), lsq.rls(wide, runs), lsq.polynomial_filter(runs, 2, 1)):
        assert repr(result).count("\n") < 15
    assert lsq.ols(H.set_axis([0, "<b>$x$"], axis=1), Y).names == ("0", "<b>$x$")


@pytest.mark.parametrize("form", ["sqrt", "joseph", "information"])
@pytest.mark.parametrize(("n", "m"), [(2, 1), (3, 2), (12, 1)])
def test_innovations_equal_those_of_a_plain_filter(form, n, m):
    rng = np.random.default_rng(0)
    rows, y = rng.normal(size=(150, m, n)), rng.normal(size=(2, 150, m))
    R, x, P = np.atleast_2d(np.cov(rng.normal(size=(m, 9)))), np.ones(n), np.eye(n)
    history = lsq.rls(rows, y, R=R, x0=x, P0=P, forgetting=0.98, form=form)
    for k, h in enumerate(rows):
        P = P / 0.98
        S, innovation = h @ P @ h.T + R, y[1, k] - h @ x
        assert_allclose(history.innovations[1, k], innovation, atol=1e-9)
        assert_allclose(history.innovation_sigma[k], np.sqrt(np.diag(S)))
        K = P @ h.T @ np.linalg.inv(S)
        x, P = x + K @ innovation, P - K @ S @ K.T


def test_scaled_innovations_add_up_to_chi_square_even_for_time_stamps_or_correlated_noise():
    rng = np.random.default_rng(0)
    rows, y = np.vander(1.7e9 + np.arange(12), 2), rng.normal(size=12)
    for R in (np.eye(12), np.cov(rng.normal(size=(12, 40)))):
        history, (x, _) = lsq.rls(rows, y, R=R), exact.least_squares(rows, y, R)
        assert np.isnan(history.innovations[:2]).all()
        assert np.isinf(history.innovation_sigma[:2]).all()
        r, scaled = y - rows @ x, (history.innovations / history.innovation_sigma)[2:]
        assert scaled @ scaled == pytest.approx(r @ np.linalg.solve(R, r), rel=1e-5)


def test_a_tracks_standard_errors_equal_zarchans_formulas():
    k, stderr = np.arange(2, 9), lsq.polynomial_filter(np.ones((3, 8)), 1, 0.5).stderr(3)
    variances = [2 * (2 * k - 1) / (k * (k + 1)), 12 / (k * (k**2 - 1) * 0.25)]
    assert_allclose(stderr, [[3, np.inf], *3 * np.sqrt(variances).T])
