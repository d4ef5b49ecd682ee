"""Labels, units, masks and dates either keep their meaning, or get a message."""

import datetime
import math
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lsqlib as lsq
from lsqlib import wiener

pytestmark = pytest.mark.filterwarnings("error")
T = np.arange(6.0)
H, Y = np.column_stack([np.ones(6), T]), 1 + 2 * T
FRAME = pd.DataFrame({"one": 1.0, "t": T, "y": Y, "sigma": 1 + T})
COLUMNS, DOWN = FRAME[["one", "t"]], FRAME[::-1]
SLOPES = {
    "ols": lambda y: lsq.ols(COLUMNS, y).x[1],
    "wls": lambda y: lsq.wls(COLUMNS, y, R=2).x[1],
    "rls": lambda y: lsq.rls(COLUMNS, y).x[-1, 1],
    "RLS": lambda y: updated(lsq.RLS(2), COLUMNS, y).x[1],
    "fit_polynomial": lambda y: lsq.fit_polynomial(FRAME["t"], y, 1).coefficients[1],
    "fit_basis": lambda y: lsq.fit_basis(FRAME["t"], y, [np.ones_like, abs]).coefficients[1],
    "filter": lambda y: lsq.polynomial_filter(y, 1, 1.0).x[-1, 1],
    "filter with t": lambda y: lsq.polynomial_filter(y, 1, t=FRAME["t"]).x[-1, 1],
}
every_estimator = pytest.mark.parametrize("slope", SLOPES.values(), ids=SLOPES)


def updated(estimator, *arguments, **keywords):
    estimator.update(*arguments, **keywords)
    return estimator


@every_estimator
def test_labels_that_disagree_warn_and_position_still_wins(slope):
    with pytest.warns(UserWarning, match=r"to_numpy\(\)") as caught:
        assert slope(DOWN["y"]) == pytest.approx(-2)
    assert caught[0].filename == __file__
    assert slope(DOWN["y"].to_numpy()) == pytest.approx(-2)
    assert slope(FRAME["y"]) == pytest.approx(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lsq.fit_polynomial(FRAME["t"].drop(1), FRAME["y"].drop(3), 1), "2 meets 1"),
        (lambda: lsq.wls(H, FRAME["y"], sigma=DOWN["sigma"]), "y and sigma"),
        (lambda: lsq.wls(COLUMNS, Y, R=pd.DataFrame(np.eye(6), columns=DOWN.index)), "R's col"),
        (lambda: lsq.ols(H, [FRAME["y"], DOWN["y"]]), "run 1 of y"),
        (lambda: lsq.rls(COLUMNS, Y, x0=pd.Series({"t": 2, "one": 1}), P0=1), "one meets t"),
        (
            lambda: updated(lsq.RLS(2), COLUMNS.iloc[0], 1).update(COLUMNS.iloc[1, ::-1], 3),
            "one meets t",
        ),
        (lambda: lsq.polynomial_filter(FRAME["y"].drop(3), 1, 1.0), "from 2 to 4.*t="),
    ],
)
def test_every_other_pairing_is_checked(call, message):
    with pytest.warns(UserWarning, match=message):
        call()


def test_a_default_index_does_not_contradict_names():
    named = pd.DataFrame(np.eye(6), index=list("abcdef"), columns=list("abcdef"))
    assert_allclose(lsq.wls(COLUMNS, FRAME["y"], R=named).x, [1, 2])


def test_months_count_as_even_but_working_days_do_not():
    smooth = wiener.causal(wiener.Spectrum([2], [1, 0, 1]), wiener.Spectrum([1], [1])).apply
    months = pd.Series(Y, pd.date_range("2024", periods=6, freq="MS"))
    assert_allclose(smooth(months, 1.0), smooth(Y, 1.0))
    with pytest.warns(UserWarning, match="its index goes from 2024-01-05"):
        smooth(pd.Series(Y, pd.bdate_range("2024", periods=6)), 1.0)


@pytest.fixture(params=["pint", "astropy.units"])
def q(request):
    """Makes a quantity."""
    return pytest.importorskip(request.param).Quantity


def test_mixed_units_are_refused(q):
    y, ones, cm = q([1.0, 1.1, 0.9, 1.0], "m"), np.ones(4), q(5.0, "cm")
    curve = lsq.fit_polynomial(q(T[:4], "s"), y, 1, sigma=q(0.05, "m"))
    for call in [
        lambda: lsq.wls(ones, y, sigma=cm),
        lambda: lsq.wls(ones, list(y), sigma=[cm] * 4),
        lambda: lsq.rls(ones, y, R=cm**2),
        lambda: lsq.rls(ones, y, R=q(1.0, "m")),
        lambda: lsq.rls(ones, y, x0=[cm], P0=1),
        lambda: lsq.ols(ones, [y, y.to("cm")]),
        lambda: lsq.ols(ones, [*y[:3], 1.0]),
        lambda: lsq.fit_polynomial(T[:4], y, 1, sigma=cm),
        lambda: curve(q(1.0, "ms")),
        lambda: curve.prediction_band(1.0, sigma=cm),
        lambda: updated(lsq.RLS(1), [1], y[0]).update([1], cm),
        lambda: lsq.RLS(x0=[cm], P0=1).update([1], y[0]),
        lambda: updated(lsq.PolynomialFilter(0, 1), y[0]).update(cm),
    ]:
        with pytest.raises(ValueError, match="mixed units"):
            call()


def test_kelvins_suit_the_noise_of_celsius_but_not_the_next_reading():
    q = pytest.importorskip("pint").Quantity
    estimator = updated(lsq.RLS(1), [1], q(20.0, "degC"), sigma=q(0.5, "K"))
    assert estimator.stderr[0] == 0.5
    with pytest.raises(ValueError, match="mixed units"):
        estimator.update([1], q(293.0, "K"))


def test_matching_units_work_and_a_lone_one_warns(q):
    y, sigma = q([1.0, 1.1, 0.9, 1.0], "m"), q(0.05, "m")
    for noise in ({"sigma": sigma}, {"R": sigma**2}):
        assert lsq.wls(np.ones(4), y, **noise).stderr[0] == pytest.approx(0.025)
    with pytest.warns(UserWarning, match="only one of sigma"):
        lsq.wls(np.ones(4), [1, 1.1, 0.9, 1], sigma=q(5, "cm"))


DAYS = pd.date_range("2024-01-01", periods=6)
DATES = [
    DAYS,
    DAYS.tz_localize("UTC"),
    list(DAYS),
    list(DAYS.date),
    DAYS.to_period(),
    np.ma.array(DAYS.to_numpy(), mask=T == 1),
    [0.0, *DAYS.to_numpy().astype("datetime64[ns]")[1:]],
    np.array(list(DAYS.to_numpy().astype("datetime64[ns]")), dtype=object),
]
DURATIONS = [
    DAYS - DAYS[0],
    [datetime.timedelta(day) for day in range(6)],
    [0.0, *np.arange(1, 6).astype("timedelta64[ns]")],
    [datetime.time(hour) for hour in range(6)],
]


@pytest.mark.parametrize(
    ("t", "message"),
    [(t, "holds dates.*to_datetime") for t in DATES]
    + [(t, "holds durations.*to_timedelta") for t in DURATIONS]
    + [
        (np.array([np.complex128(1j)] * 6, dtype=object), "not complex"),
        (np.ma.array(T * 1j), "not complex"),
        ([None, *map(str, T[1:])], "not text"),
    ],
)
def test_what_floats_would_lose_is_refused_at_any_depth(t, message):
    for call in (
        lambda: lsq.fit_polynomial(t, Y, 1),
        lambda: lsq.ols(H, [Y, t]),
        lambda: lsq.polynomial_filter(Y, 1, t=t),
        lambda: lsq.fit_polynomial(T, Y, 1)([[t]]),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_the_cures_for_dates_and_durations_work():
    for t in (*DATES[:4], DATES[4].to_timestamp()):
        t = pd.to_datetime(t)
        assert_allclose(lsq.fit_polynomial((t - t.min()) / np.timedelta64(1, "D"), Y, 1)(1), 3)
    for t in DURATIONS[:2]:
        assert_allclose(lsq.fit_polynomial(pd.to_timedelta(t) / np.timedelta64(1, "D"), Y, 1)(1), 3)


def test_integers_that_float64_would_blur_warn():
    with pytest.warns(RuntimeWarning, match="integers too long"):
        lsq.fit_polynomial(1_700_000_000_000_000_001 + 1000 * np.arange(6), Y, 1)


@every_estimator
def test_columns_decimals_and_nested_masks_work_everywhere(slope):
    spoilt = np.ma.array(np.where(T == 2, 99, Y), mask=T == 2)
    for y in (Y[:, None], FRAME[["y"]], list(map(Decimal, Y)), spoilt, list(spoilt[:, None])):
        assert slope(y) == pytest.approx(2)
    assert slope(list(spoilt)) == pytest.approx(2)


def test_a_column_works_for_every_other_vector():
    sigma, y, x0, P0 = 1 + T, Y + np.sin(T), np.array([1.0, 2]), np.array([3.0, 4])
    for call in (
        lambda v: lsq.wls(H, y, sigma=v(sigma)).x,
        lambda v: lsq.rls(H, y, R=v(sigma), x0=v(x0), P0=v(P0)).x,
        lambda v: updated(lsq.RLS(x0=v(x0), P0=1), v(P0), 1.0).K,
        lambda v: lsq.fit_basis(v(T), y, [lambda t: v(t)], sigma=v(sigma)).coefficients,
        lambda v: lsq.polynomial_filter(y, 1, t=v(T), x0=v(x0)).x,
        lambda v: wiener.Spectrum(v(x0[:1]), v(np.array([1, 0, 1]))).power,
    ):
        assert_array_equal(call(lambda vector: vector[:, None]), call(lambda vector: vector))


def test_spectra_can_be_summed():
    assert sum([wiener.Spectrum([2], [1, 0, 1]), wiener.Spectrum([1], [1])])(1) == pytest.approx(2)


def test_a_basis_function_may_take_one_number_at_a_time():
    basis = [math.sin, lambda t: 1 if t > 2 else 0]
    curve = lsq.fit_basis(T, 3 * np.sin(T) + 2 * (T > 2), basis)
    assert_allclose(curve([0.5, 7]), 3 * np.sin([0.5, 7]) + [0, 2])


@pytest.mark.parametrize(
    ("t", "message"),
    [
        (np.arange(48.0), "basis function 11 "),
        (12 * 1990 + np.arange(48.0), "basis function 11 "),
        (np.arange(48) + 0.25, r"functions \[11, 12\]"),
    ],
)
def test_a_harmonic_that_the_samples_cannot_see_is_named(t, message):
    basis = [np.ones_like] + [
        lambda t, k=k, wave=wave: wave(2 * np.pi * k * t / 12)
        for k in range(1, 7)
        for wave in (np.sin, np.cos)
    ]
    y = 10 + np.random.default_rng(0).normal(size=48)
    with pytest.raises(ValueError, match=message):
        lsq.fit_basis(t, y, basis)
    assert abs(lsq.fit_basis(t, y, basis[:11] + basis[12:])(t[0] + 3.5) - 10) < 3


def test_a_tiny_or_tabulated_basis_function_is_not_mistaken_for_one():
    table = dict(zip(T, Y))
    for function, expected in ((lambda t: 1e-30 * (1 + 2 * t), 1e30), (lambda t: table[t], 1)):
        assert_allclose(lsq.fit_basis(T, Y, [function]).coefficients, expected)


@pytest.mark.parametrize("form", ["sqrt", "joseph", "information"])
def test_setting_forgetting_takes_effect(form):
    estimator = updated(lsq.RLS(x0=[0], P0=1, form=form), [1], 4.0)
    estimator.forgetting = 0.5
    assert updated(estimator, [1], 6.0).x[0] == pytest.approx(4)
    with pytest.raises(ValueError, match="forgetting must lie"):
        estimator.forgetting = 2
    assert estimator.forgetting == 0.5


def test_other_settings_say_where_they_belong():
    estimator = lsq.RLS(1)
    with pytest.warns(UserWarning, match=r"setting R has no effect.*update\(\)"):
        estimator.R = 4
    with pytest.raises(AttributeError, match=r"RLS\(x0="):
        estimator.P = 4
    with warnings.catch_warnings(action="error"):
        estimator.label = "one's own notes are no mistake"
    assert estimator.R == 4
