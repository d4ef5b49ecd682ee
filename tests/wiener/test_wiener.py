"""The designs, against the textbook, closed forms, the Riccati equation and quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, signal

from lsqlib import wiener
from lsqlib.wiener import Rational, Spectrum

DRIFT, WHITE = Spectrum([2], [1, 0, 1]), Spectrum([1], [1])
DESIGNS = [wiener.first_order, wiener.causal, wiener.noncausal]
OMEGA, TIMES = np.array([0, 0.1, -0.7, 2, 50]), np.array([-3, -0.2, 0, 0.2, 3])
ROOT3 = np.sqrt(3)


def squared(roots):
    """The coefficients of |(j omega - r1)(j omega - r2)...|^2, by powers of omega."""
    in_squares = np.atleast_1d(np.poly(-np.square(roots)).real)
    return np.insert(in_squares, range(1, len(in_squares)), 0)


def spectrum(zeros, poles, gain, unit=1.0):
    """The spectrum of white noise through a filter, with time running `unit` times as fast."""
    level = gain**2 * unit ** (2 * (len(poles) - len(zeros)) - 1)
    return Spectrum(level * squared(unit * np.array(zeros)), squared(unit * np.array(poles)))


def gain_squared(shape, omega):
    zeros, poles, gain = shape
    s = 1j * omega
    return abs(gain * np.prod(s - np.array(zeros)) / np.prod(s - np.array(poles))) ** 2


def quadrature(function, decades=17):
    """The integral of an even function d omega / (2 pi), taken over log omega."""
    edges = np.log(10) * np.arange(-decades, decades + 1)
    area, _ = integrate.quad(
        lambda u: function(np.exp(u)) * np.exp(u),
        edges[0],
        edges[-1],
        points=edges[1:-1],
        epsabs=0,
        epsrel=1e-11,
        limit=1000,
    )
    return area / np.pi


def riccati(x, v):
    """The error of the steady Kalman filter, on a measurement whose noise has been whitened."""
    if len(v[1]) - len(v[0]) > len(x[1]) - len(x[0]):
        x, v = v, x  # x + v is known, so both are estimated with the same error
    tops = [x[2] * np.poly([*x[0], *v[0]]), x[2] / v[2] * np.poly([*x[0], *v[1]])]
    bottom = np.poly([*x[1], *v[0]]).real
    tops = np.array([np.pad(np.ravel(top).real, (len(bottom) - np.size(top), 0)) for top in tops])
    D = tops[1, 0]
    C = (tops - tops[:, :1] * bottom)[:, 1:]
    A, B = linalg.companion(bottom), np.eye(len(bottom) - 1, 1)
    P = linalg.solve_continuous_are(A.T, C[1:].T, B @ B.T, [[1 + D**2]], s=B * D)
    return C[0] @ P @ C[0]


def random_roots(rng, count, kind):
    roots, size, angle = [], rng.uniform(0.5, 2), rng.uniform(0.1, 1.2) * rng.integers(2)
    while len(roots) < count:
        if kind == "nearly repeated":
            size *= 1 + 10 ** rng.uniform(-14, -3)
        elif kind != "repeated":
            decades = 5 if kind == "spread" else 0.5
            size, angle = (
                10 ** rng.uniform(-decades, decades),
                rng.uniform(0, 1.4) * rng.integers(2),
            )
        root = -size * np.exp(1j * angle)
        roots += [root, root.conjugate()] if angle and len(roots) + 2 <= count else [-size]
    return roots


def random_problem(seed, kind):
    """A signal, and noise that may rise, level off, or fall slower or faster than it does."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 5), rng.integers(0, 4)
    x = random_roots(rng, rng.integers(n), "plain"), random_roots(rng, n, kind), 1.0
    zeros, poles = random_roots(rng, rng.integers(m + 2), "plain"), random_roots(rng, m, kind)
    if kind == "common factor":
        extra = random_roots(rng, 2, "plain")
        x = x[0] + extra, x[1] + extra, 1.0
    return x, (zeros, x[1] if kind == "shared poles" else poles, 10 ** rng.uniform(-1, 0.5))


KINDS = ["plain", "repeated", "nearly repeated", "common factor", "shared poles"]
seeds = st.integers(0, 2**32 - 1)
units = st.integers(-9, 9).map(lambda power: 10.0**power)


def test_simon_example_3_8():
    g = wiener.first_order(DRIFT, WHITE)
    T = 1 / (np.sqrt(2) - 1)
    assert_allclose([g.T, g.mse], [T, np.sqrt(2) - 0.5], rtol=1e-14)
    assert_allclose(g.frequency_response(OMEGA), 1 / (1 + 1j * OMEGA * T), rtol=1e-14)
    assert_allclose(g.impulse_response(TIMES), (TIMES >= 0) * np.exp(-TIMES / T) / T, rtol=1e-14)


def test_simon_example_3_9():
    g = wiener.noncausal(DRIFT, WHITE)
    assert_allclose(g.mse, 1 / ROOT3, rtol=1e-14)
    assert_allclose(g.frequency_response(OMEGA), 2 / (OMEGA**2 + 3), rtol=1e-14)
    assert_allclose(g.impulse_response(TIMES), np.exp(-ROOT3 * abs(TIMES)) / ROOT3, rtol=1e-14)


def test_simon_example_3_10_with_its_steps():
    g, s = wiener.causal(DRIFT, WHITE), 1j * OMEGA
    assert_allclose(g.mse, ROOT3 - 1, rtol=1e-14)
    assert_allclose(g.factor(s), (s + ROOT3) / (s + 1), rtol=1e-14)
    assert_allclose(g.causal_part(s), (ROOT3 - 1) / (s + 1), rtol=1e-14)
    assert_allclose(g.anticausal_part(s), (ROOT3 - 1) / (ROOT3 - s), rtol=1e-14)
    expected = (TIMES >= 0) * (ROOT3 - 1) * np.exp(-ROOT3 * TIMES)
    assert_allclose(g.impulse_response(TIMES), expected, rtol=1e-14)
    assert str(g.transfer) == "0.7321 / (s + 1.732)"


def test_simon_problem_3_11_cancels_its_common_factor():
    Sx = Spectrum([1, 0, 1], [1, 0, 5, 0, 4])
    assert repr(Sx) == "Spectrum([1], [1, 0, 4])"
    assert_allclose(wiener.noncausal(Sx, WHITE).frequency_response(OMEGA), 1 / (5 + OMEGA**2))
    G = wiener.causal(Sx, WHITE).transfer
    assert not G.zeros.size
    assert_allclose([G.gain, *G.poles], [np.sqrt(5) - 2, -np.sqrt(5)], rtol=1e-14)


def test_simon_problems_3_10_and_3_12_take_the_response_that_dies_away():
    decay = np.exp(-3 * abs(TIMES))
    assert_allclose(Rational([], [-3], 1).impulse_response(TIMES), (TIMES >= 0) * decay)
    assert_allclose(Rational([], [3], 1).impulse_response(TIMES), (TIMES < 0) * -decay)


def test_resonant_signal():
    Sx, Sv = Spectrum([3], [1, 0, -7.36, 0, 16]), Spectrum([0.05], [1])
    errors = wiener.causal(Sx, Sv).mse, wiener.noncausal(Sx, Sv).mse
    assert_allclose(errors, [0.118710395, 0.054206216], rtol=0, atol=5e-10)
    assert str(Sx.factor()) == "1.732 / (s² + 0.8 s + 4)"


@given(st.floats(-3, 3), st.floats(-9, 9), st.floats(-20, 20))
def test_first_order_signal_at_any_scale_and_noise_level(log_sigma, log_beta, log_ratio):
    sigma, beta, ratio = 10**log_sigma, 10**log_beta, 10**log_ratio
    A = 2 * sigma**2 / beta / ratio
    Sx, Sv = Spectrum([2 * sigma**2 * beta], [1, 0, beta**2]), Spectrum([A], [1])
    root = np.sqrt(1 + ratio)
    assert_allclose(wiener.noncausal(Sx, Sv).mse, sigma**2 / root, rtol=1e-12)
    assert_allclose(wiener.causal(Sx, Sv).mse, 2 * sigma**2 / (1 + root), rtol=1e-12)
    g = wiener.first_order(Sx, Sv)
    if ratio > 1.01:
        assert_allclose(g.T, 1 / (beta * (np.sqrt(ratio) - 1)), rtol=1e-12)
    best = 2 / np.sqrt(ratio) - 1 / ratio if ratio > 1 else 1
    assert_allclose(g.mse, sigma**2 * best, rtol=1e-12)


@pytest.mark.parametrize("A", [2, 2.001, 50])
def test_first_order_gives_up_when_the_noise_is_too_strong(A):
    g = wiener.first_order(DRIFT, Spectrum([A], [1]))
    assert np.isposinf(g.T) and g.mse == pytest.approx(1, rel=1e-14)
    assert not g.frequency_response(OMEGA).any() and not g.impulse_response(TIMES).any()
    assert not g.apply([1, 2, 3], 0.1).any()


def test_first_order_with_a_given_time_constant():
    errors = [wiener.first_order(DRIFT, WHITE, T=T).mse for T in (0, 0.25, 1, 9, np.inf)]
    assert_allclose(errors, [np.inf, 0.2 + 2, 0.5 + 0.5, 0.9 + 1 / 18, 1], rtol=1e-14)


def test_first_order_passes_everything_when_the_noise_is_slower_than_the_signal():
    g = wiener.first_order(DRIFT, Spectrum([0.02], [1, 0, 0.01]))
    assert_allclose([g.T, g.mse], [0, 0.1], rtol=1e-14)


@pytest.mark.parametrize("fast_power", [0.5, 2])
def test_first_order_picks_the_lower_of_two_minima(fast_power):
    Sx = DRIFT + Spectrum([2e6 * fast_power], [1, 0, 1e12])
    Sv = Spectrum([2e3], [1, 0, 1e6]) + Spectrum([1e-9], [1])
    T = np.geomspace(1e-10, 10, 100_001)
    errors = T / (1 + T) + fast_power * 1e6 * T / (1 + 1e6 * T) + 1 / (1 + 1e3 * T) + 5e-10 / T
    assert np.sum(np.diff(np.sign(np.diff(errors))) > 0) == 2
    g = wiener.first_order(Sx, Sv)
    assert_allclose(g.T, T[errors.argmin()], rtol=1e-3)
    assert_allclose(g.mse, errors.min(), rtol=1e-7)


@given(seeds, st.sampled_from(KINDS), units)
def test_causal_error_is_the_kalman_filters_in_any_unit_of_time(seed, kind, unit):
    x, v = random_problem(seed, kind)
    g = wiener.causal(spectrum(*x, unit), spectrum(*v, unit))
    assert_allclose(g.mse, riccati(x, v), rtol=1e-8)
    assert (g.transfer.poles.real < 0).all()


@given(seeds, st.sampled_from([*KINDS, "spread"]), units)
def test_noncausal_error_matches_quadrature_in_any_unit_of_time(seed, kind, unit):
    x, v = random_problem(seed, kind)
    expected = quadrature(lambda w: 1 / (1 / gain_squared(x, w) + 1 / gain_squared(v, w)), 22)
    assert_allclose(wiener.noncausal(spectrum(*x, unit), spectrum(*v, unit)).mse, expected, 1e-10)


@given(seeds)
def test_widely_spread_poles_match_the_yovits_jackson_integral(seed):
    x, _ = random_problem(seed, "spread")
    A = gain_squared(x, 1.0)
    expected = A * quadrature(lambda w: np.log1p(gain_squared(x, w) / A), 22)
    assert_allclose(wiener.causal(spectrum(*x), Spectrum([A], [1])).mse, expected, rtol=1e-10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_each_filter_achieves_the_error_that_it_states_and_they_rank_in_order(seed, kind):
    x, v = random_problem(seed, kind)
    filters = [design(spectrum(*x), spectrum(*v)) for design in DESIGNS]
    for g in filters:

        def error(omega, g=g):
            G = g.frequency_response(omega)
            return abs(1 - G) ** 2 * gain_squared(x, omega) + abs(G) ** 2 * gain_squared(v, omega)

        assert_allclose(g.mse, quadrature(error, 12), rtol=1e-8)
    assert filters[0].mse >= filters[1].mse * (1 - 1e-12) >= filters[2].mse * (1 - 2e-12)


@pytest.mark.parametrize("order", [2, 5, 10])
def test_butterworth_signal(order):
    Sx = Spectrum([1], [1, *[0] * (2 * order - 1), 1])
    power = 1 / (2 * order * np.sin(np.pi / (2 * order)))
    cutoff = 101 ** (1 / (2 * order))
    assert_allclose(Sx.power, power, rtol=1e-13)
    g = wiener.causal(Sx, Spectrum([0.01], [1]))
    assert_allclose(g.mse, 0.01 * 2 * order * power * (cutoff - 1), rtol=1e-13)
    assert_allclose(np.poly(g.transfer.poles), signal.butter(order, cutoff, analog=True)[1], 1e-13)


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-9])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_autocorrelation_of_a_triple_pole_however_it_is_rounded(gap, unit):
    Sx = spectrum([], [-1 - gap, -1, -1 + gap], 4, unit)
    t = abs(TIMES)
    assert_allclose(Sx.autocorrelation(TIMES / unit), (3 + 3 * t + t**2) * np.exp(-t), rtol=1e-13)


def test_autocorrelation_of_poles_twelve_decades_apart():
    Sx = Spectrum([2e-6], [1, 0, 1e-12]) + Spectrum([2e6], [1, 0, 1e12])
    tau = np.geomspace(1e-8, 1e7, 16)
    assert_allclose(Sx.autocorrelation(tau), np.exp(-1e-6 * tau) + np.exp(-1e6 * tau), rtol=1e-13)


def test_spectra_add_and_scale():
    assert_allclose((3 * DRIFT + WHITE * 0.5)(OMEGA), 6 / (OMEGA**2 + 1) + 0.5, rtol=1e-14)
    assert repr(DRIFT + DRIFT) == "Spectrum([4], [1, 0, 1])"
    assert (DRIFT + WHITE).power == np.inf


def test_split_keeps_all_three_parts():
    F, s = Rational([1, -2, 3j, -3j, 5], [-1, -1, 2 + 1j, 2 - 1j], 0.5), 1j * OMEGA
    after, before = F.split()
    assert_allclose(after(s) + before(s) + np.polyval(F.direct, s), F(s), rtol=1e-13)
    assert after.poles.tolist() == [-1, -1] and before.poles.tolist() == [2 + 1j, 2 - 1j]
    assert_allclose(F.mirror()(s), F(-s), rtol=1e-14)


def test_without_noise_or_without_signal_there_is_no_error():
    nothing = Spectrum([0], [1])
    for design in DESIGNS:
        clean, empty = design(DRIFT, nothing), design(nothing, WHITE)
        assert clean.mse == empty.mse == 0
        assert_allclose(clean.apply([1, 2, 4], 0.1), [1, 2, 4], rtol=1e-14)
        assert not empty.apply([1, 2, 4], 0.1).any()


@pytest.mark.parametrize("notch", [0, 0.1, 0.3, 1, 7e8])
@pytest.mark.parametrize("times", [1, 2])
def test_a_spectrum_may_touch_zero(notch, times):
    top, bottom = squared([1j * notch, -1j * notch] * times), squared([-notch or -1] * 5)
    omega = (notch or 1) * np.array([0.5, 0.9, 3])
    expected = np.polyval(top, omega) / np.polyval(bottom, omega)
    assert_allclose(Spectrum(top, bottom)(omega), expected, rtol=1e-9)


@pytest.mark.parametrize("factor", [[1, 0], [1, 0, 0], [1, 0, -1], [1, 0, -0.1], [1, 3], [-1]])
def test_a_common_factor_is_harmless_even_on_the_axis(factor):
    S = Spectrum(np.polymul([2], factor), np.polymul([1, 0, 1], factor))
    assert_allclose(S(OMEGA), 2 / (OMEGA**2 + 1), rtol=1e-13)


def test_rounding_errors_in_the_odd_powers_are_forgiven():
    assert_allclose(Spectrum([1], [1, 2e-16, 0, -3e-16, 1]).power, np.sqrt(2) / 4, rtol=1e-14)


@pytest.mark.parametrize(
    ("numerator", "denominator", "reason"),
    [
        ([2], [1, 1], "not even"),
        ([1], [1, 1e-12, 1e-18], "not even"),
        ([1, 0], [1, 0, 1], "not even"),
        ([-2], [1, 0, 1], "negative at high"),
        ([1, 0, -2], [1, 0, 0, 0, 1], "negative at omega = 1$"),
        ([1, 0, -2, 0, 1 - 1e-12], [1, 0, 0, 0, 0, 0, 1], "negative at omega = 1$"),
        ([1], [1, 0, 0], "axis at omega = 0,"),
        ([1], [1, 0, -4], "axis at omega = 2,"),
        ([1], squared([0.3j, -0.3j]), "axis at omega = 0.3,"),
        ([1], squared([0.7j, -0.7j]), "axis at omega = 0.7,"),
        ([1], [0, 0], "denominator is zero"),
        ([], [1], "numerator must be a list"),
        ([1], [[1, 0, 1]], "denominator must be a list"),
        ([1], [1, np.nan, 1], "denominator has NaN in row 1"),
        ([1j], [1], "numerator must hold real"),
        ([1e300], [1e-300], "range of floating point"),
    ],
)
def test_impossible_spectra_are_refused(numerator, denominator, reason):
    with pytest.raises(ValueError, match=reason):
        Spectrum(numerator, denominator)


@pytest.mark.parametrize("design", DESIGNS)
def test_impossible_problems_are_refused(design):
    with pytest.raises(ValueError, match="Sx has infinite power"):
        design(WHITE, DRIFT)
    with pytest.raises(ValueError, match="Sv must be a Spectrum"):
        design(DRIFT, 1.0)
    with pytest.raises(ValueError, match="both zero"):
        design(Spectrum([0], [1]), Spectrum([0], [1]))


def test_a_frequency_missing_from_both_spectra_stops_only_the_causal_design():
    Sx, Sv = Spectrum([2, 0, 0], [1, 0, 2, 0, 1]), Spectrum([1, 0, 0], [1, 0, 1])
    assert_allclose(wiener.noncausal(Sx, Sv).frequency_response(OMEGA), 2 / (OMEGA**2 + 3))
    with pytest.raises(ValueError, match="both zero at omega = 0"):
        wiener.causal(Sx, Sv)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: wiener.first_order(DRIFT, WHITE, T=-1), "T must not be negative"),
        (lambda: wiener.first_order(DRIFT, WHITE, T=np.nan), "T is NaN"),
        (lambda: -1 * DRIFT, "negative when multiplied"),
        (lambda: Rational([1j], [-1], 1), "conjugate pairs"),
        (lambda: Rational([], [np.inf], 1), "poles must be a list of finite"),
        (lambda: Rational([], [0], 1).split(), "pole on the frequency axis"),
    ],
)
def test_other_bad_arguments_are_refused(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
