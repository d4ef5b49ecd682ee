import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lsqlib as lsq
from lsqlib import datasets
from tools.accuracy import exact

T, Y = np.arange(6.0), np.array([0.1, 1.3, 1.8, 3.4, 3.9, 5.2])


@pytest.mark.parametrize(
    ("degree", "rms", "forecast"),
    [
        (1, 8.782260011, 118.7145455),
        (2, 8.666450549, 114.5296970),
        (3, 8.288934149, 126.1878788),
        (4, 8.281564992, 128.8606061),
    ],
)
def test_steel_on_raw_years(degree, rms, forecast):
    steel = datasets.steel()
    curve = lsq.fit_polynomial(steel["year"], steel["production"], degree)
    assert_allclose([curve.rms, curve(1957)], [rms, forecast], rtol=5e-10)


def test_a_line_through_time_stamps():
    k = np.arange(30)
    t = 1476728821.797 + 0.1 * k
    y = 2 * (t - t[0]) + 0.01 * (-1) ** k
    for curve in (lsq.fit_polynomial(t, y, 1), lsq.fit_basis(t, y, [np.ones_like, lambda t: t])):
        found = [curve.coefficients[1], curve.estimate.stderr[1]]
        assert_allclose(found, [1.999333, 0.002180], atol=5e-7, rtol=0)
        assert curve.stderr(t.mean()) == pytest.approx(curve.estimate.sigma / 30**0.5, rel=1e-6)


@given(
    seed=st.integers(0, 999),
    degree=st.integers(0, 9),
    origin=st.sampled_from([0, -7.3, 1950, 1.5e9]),
    unit=st.sampled_from([1e-6, 1, 1e5]),
    weighted=st.booleans(),
)
def test_polynomials_equal_exact_arithmetic_for_any_origin_and_unit(
    seed, degree, origin, unit, weighted
):
    rng = np.random.default_rng(seed)
    t, y = unit * (origin + rng.uniform(0, 5, 16)), rng.normal(size=16)
    sigma = 2.0 ** rng.integers(-3, 3, 16) if weighted else np.ones(16)
    x, P = exact.least_squares(
        [[Fraction(v) ** j for j in range(degree + 1)] for v in t], y, sigma**2
    )
    curve = lsq.fit_polynomial(t, y, degree, sigma=sigma)
    assert_allclose(curve.coefficients, x, rtol=1e-13)
    assert_allclose(curve.estimate.stderr, np.sqrt(np.diag(P)), rtol=1e-9)
    assert_allclose(curve(t), y - curve.residuals, atol=1e-7)


def test_bands_of_a_line_equal_the_textbook_formulas():
    line, at = stats.linregress(T, Y), np.array([-1, 2.5, 9])
    variance = np.sum((Y - line.intercept - line.slope * T) ** 2) / 4
    leverage = 1 / 6 + (at - 2.5) ** 2 / 17.5
    centre, curve = line.intercept + line.slope * at, lsq.fit_polynomial(T, Y, 1)
    confidence = stats.t.interval(0.9, 4, centre, np.sqrt(variance * leverage))
    prediction = stats.t.interval(0.9, 4, centre, np.sqrt(variance * (1 + leverage)))
    assert_allclose(curve.confidence_band(at, 0.9), confidence)
    assert_allclose(curve.prediction_band(at, 0.9), prediction)
    known = lsq.fit_polynomial(T, Y, 1, sigma=2)
    assert_allclose(
        known.prediction_band(at), stats.norm.interval(0.95, centre, 2 * np.sqrt(1 + leverage))
    )
    new = stats.norm.interval(0.95, centre, np.sqrt(4 * leverage + [1, 4, 9]))
    assert_allclose(known.prediction_band(at, sigma=[1, 2, 3]), new)


def test_a_basis_recovers_a_sinusoid_and_keeps_the_shape_of_t():
    curve = lsq.fit_basis(T, 2 + 3 * np.sin(T), [lambda t: 1, np.sin, np.cos])
    assert_allclose(curve.coefficients, [2, 3, 0], atol=1e-14)
    assert isinstance(curve(1.0), float)
    assert_allclose(curve(np.ones((2, 3))), np.full((2, 3), 2 + 3 * np.sin(1)))


def test_a_curve_through_every_point_admits_that_it_knows_no_noise():
    curve = lsq.fit_polynomial(T, Y, 5)
    assert_allclose(curve(T), Y, atol=1e-14)
    assert_array_equal(curve.prediction_band(2.5), [-np.inf, np.inf])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: lsq.fit_polynomial(T % 2, Y, 2),
            "needs 3 distinct values of t, and there are only 2",
        ),
        (lambda: lsq.fit_polynomial(np.arange(99), np.arange(99), 70), "degree 70 is too high"),
        (lambda: lsq.fit_polynomial(T, Y, -1), "degree must not be negative"),
        (lambda: lsq.fit_polynomial(T, Y[1:], 1), "equal, non-zero length"),
        (lambda: lsq.fit_polynomial([0, np.nan], [1, 2], 1), "t has NaN in row 1"),
        (lambda: lsq.fit_polynomial(T * 1e-200, Y, 3), "rescale t"),
        (lambda: lsq.fit_polynomial(T, Y, 1, sigma=T), "zero variance"),
        (lambda: lsq.fit_polynomial(T, Y, 1, sigma=T + 1).prediction_band(1), "give sigma="),
        (lambda: lsq.fit_basis(T, Y, np.sin), "list of functions"),
        (lambda: lsq.fit_basis(T[:1], Y[:1], [np.sin, np.cos]), "too few points"),
        (lambda: lsq.fit_basis(T, Y, [np.sin, np.cos, np.sin]), r"basis functions \[0, 2\]"),
        (lambda: lsq.fit_basis(T, Y, [np.diff]), "basis function 0 returned shape"),
        (
            lambda: lsq.fit_basis(T, Y, [lambda t: np.where(t == 4, np.nan, t)]),
            "function 0 has NaN in row 4",
        ),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_basis_function_must_act_point_by_point():
    with pytest.raises(ValueError, match="function 1 depends on the whole array"):
        lsq.fit_basis(T, Y, [np.ones_like, lambda t: t - t.mean()])


def test_a_curve_can_be_pickled():
    for curve in (lsq.fit_polynomial(T, T**2, 2), lsq.fit_basis(T, T**2, [np.square])):
        assert pickle.loads(pickle.dumps(curve))(10) == pytest.approx(100)
