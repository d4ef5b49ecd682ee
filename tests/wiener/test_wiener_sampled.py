"""Wiener filters on samples: simulating the signals, and running the filters."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

from lsqlib import wiener
from lsqlib.wiener import Filter, Rational, Spectrum

from .test_wiener import DESIGNS, DRIFT, KINDS, WHITE, random_problem, seeds, spectrum, units


class Impulses(np.random.Generator):
    """Gives each run a single unit of noise, so that summing over runs is an exact expectation."""

    def normal(self, size):
        assert size[0] >= np.prod(size[1:])
        return np.eye(size[0], np.prod(size[1:])).reshape(size)


def covariance(S, dt):
    samples = S.simulate(4, dt, Impulses(np.random.PCG64(0)), runs=60)
    return samples.T @ samples


@pytest.mark.parametrize("dt", [1e-9, 1e-3, 0.7, 30, 1e9])
@pytest.mark.parametrize(
    ("S", "R"),
    [
        (DRIFT, lambda t: np.exp(-t)),
        (spectrum([], [-1, -1, -1], 4), lambda t: (3 + 3 * t + t**2) * np.exp(-t)),
        (Spectrum([8], [1, 0, 0, 0, 4]), lambda t: np.exp(-t) * (np.cos(t) + np.sin(t))),
        (DRIFT + Spectrum([2e8], [1, 0, 1e16]), lambda t: np.exp(-t) + np.exp(-1e8 * t)),
    ],
    ids=["first order", "repeated", "complex", "spread"],
)
def test_simulation_has_the_exact_covariance_for_any_step(S, R, dt):
    assert_allclose(covariance(S, dt), linalg.toeplitz(R(dt * np.arange(4))), rtol=0, atol=1e-13)


@pytest.mark.parametrize("dt", [0.01, 0.7, 30])
@pytest.mark.parametrize(("top", "coloured"), [([1, 0, 1], 0), ([1, 0, 3], 1), ([1, 0, 0], -0.5)])
def test_noise_with_a_white_part_is_averaged_over_each_step(top, coloured, dt):
    averaged = np.expm1(-dt) ** 2 * np.exp(-dt * np.arange(-1, 3))
    averaged[0] = 2 * (dt + np.expm1(-dt))
    expected = np.eye(4) / dt + coloured * linalg.toeplitz(averaged) / dt**2
    assert_allclose(covariance(Spectrum(top, [1, 0, 1]), dt), expected, rtol=0, atol=1e-12 / dt)


def test_a_longer_simulation_starts_like_a_shorter_one():
    short, long = (DRIFT.simulate(count, 0.1, np.random.default_rng(3)) for count in (1, 50))
    assert short.shape == (1,) and long.shape == (50,)
    assert_allclose(short, long[:1], rtol=1e-14)


def measured_errors(Sx, Sv, dt, count, runs=40):
    """For each design, the mean square error of a long simulation and its standard error."""
    rng = np.random.default_rng(0)
    x = Sx.simulate(count, dt, rng, runs=runs)
    y = x + Sv.simulate(count, dt, rng, runs=runs)
    for design in DESIGNS:
        g, ends = design(Sx, Sv), round(15 / dt)
        each = np.mean((x - g.apply(y, dt))[:, ends:-ends] ** 2, axis=1)
        yield g, each.mean(), each.std(ddof=1) / np.sqrt(runs)


def test_long_runs_reproduce_simon_section_3_4_5():
    results = measured_errors(DRIFT, WHITE, 0.02, 50_000)
    for (_, mean, stderr), expected in zip(results, [0.914, 0.732, 0.577]):
        assert abs(mean - expected) < 3 * stderr < 0.03


@pytest.mark.parametrize(
    ("Sx", "Sv"),
    [
        (Spectrum([3], [1, 0, -7.36, 0, 16]), Spectrum([0.05], [1])),
        (DRIFT, Spectrum([1, 0, 0], [1, 0, 4])),
        (DRIFT, Spectrum([20], [1, 0, 0, 0, 16])),
        (Spectrum([1], [1, 0, 2, 0, 1]), Spectrum([50], [1, 0, 0, 0, 256])),
    ],
    ids=["resonant", "hiss", "smooth noise", "needs a derivative"],
)
def test_long_runs_match_the_stated_error(Sx, Sv):
    for g, mean, stderr in measured_errors(Sx, Sv, 0.01, 20_000):
        assert abs(mean - g.mse) < 3.5 * stderr < 0.1 * g.mse


@given(seeds, st.sampled_from(KINDS), units)
def test_apply_matches_scipys_simulator_in_any_unit_of_time(seed, kind, unit):
    x, white = random_problem(seed, kind)[0], ([], [], 0.1)
    G = wiener.causal(spectrum(*x), spectrum(*white)).transfer
    y, t = np.random.default_rng(seed).normal(size=60), 0.1 * np.arange(60)
    expected = signal.lsim((G.zeros, G.poles, G.gain), y, t)[1]
    found = wiener.causal(spectrum(*x, unit), spectrum(*white, unit)).apply(y, 0.1 / unit)
    assert_allclose(found, expected, rtol=0, atol=1e-10 * abs(expected).max())


@pytest.mark.parametrize(
    "g",
    [
        *(design(DRIFT, WHITE) for design in DESIGNS),
        Filter(Rational([-1, 2], [-2, 3], 1), 0),
        Filter(Rational([-1, -3, -4], [-2, -2], 1), 0),
        Filter(Rational([-1, -2, -3], [-5], 1), 0),
    ],
)
def test_a_sine_wave_comes_out_with_no_extra_delay(g):
    dt = 0.01
    wave = np.exp(1j * dt * np.arange(10_000))
    G = g.frequency_response(1.0)
    error = g.apply(wave.real, dt) - (G * wave).real
    assert abs(error[5000:8000]).max() < dt**2 * abs(G)  # half a sample late would be dt / 2


@pytest.mark.parametrize("dt", [1e-7, 0.3, 1e4])
def test_a_ramp_is_filtered_exactly_for_any_step(dt):
    t = dt * np.arange(20)
    expected = t + np.expm1(-t) if dt > 1e-3 else t**2 / 2 - t**3 / 6 + t**4 / 24
    assert_allclose(wiener.first_order(DRIFT, WHITE, T=1).apply(t, dt), expected, rtol=1e-13)


def test_the_forward_pass_uses_only_the_past_and_the_backward_pass_only_the_future():
    y = np.zeros(21)
    y[10] = 1
    g = wiener.noncausal(DRIFT, WHITE)
    forward, backward = g.passes(y, 0.1)
    assert not forward[:10].any() and forward[10:].all()
    assert_allclose(backward, forward[::-1], rtol=1e-14)
    assert_array_equal(g.apply(y, 0.1), forward + backward)
    assert not wiener.causal(DRIFT, WHITE).apply(y, 0.1)[:10].any()


def test_apply_takes_runs_lists_and_columns_and_leaves_them_alone():
    g, y = wiener.noncausal(DRIFT, WHITE), np.arange(12.0).reshape(3, 4) ** 2
    y.flags.writeable = False
    together = g.apply(y, 0.5)
    for row in (y[1], [16, 25, 36, 49], pd.Series(y[1], index=[6, 7, 8, 9]), y[1, :, None]):
        assert_allclose(g.apply(row, 0.5), together[1], rtol=1e-14)
    assert g.apply([5], 0.5).tolist() == [0]


@pytest.mark.parametrize(
    ("y", "dt", "reason"),
    [
        ([1, np.nan], 1, "y has NaN in row 1"),
        ([[1, 2, 3], [1, 2, np.inf]], 1, "infinity in row 2 of run 1"),
        ([], 1, "y must hold samples"),
        (3.0, 1, "y must hold samples"),
        (pd.DataFrame({"t": [0, 1], "y": [3, 4]}), 1, "y is a table"),
        ([1, 2], 0, "dt must be positive"),
    ],
)
def test_bad_samples_are_refused(y, dt, reason):
    with pytest.raises(ValueError, match=reason):
        wiener.causal(DRIFT, WHITE).apply(y, dt)


def test_bad_simulations_are_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match="count must be at least 1"):
        DRIFT.simulate(0, 0.1, rng)
    with pytest.raises(ValueError, match="rng must be a generator"):
        DRIFT.simulate(5, 0.1, 0)
    with pytest.raises(ValueError, match="grows without limit"):
        Spectrum([1, 0, 1], [1]).simulate(5, 0.1, rng)
