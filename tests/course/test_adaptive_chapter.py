"""Chapter 11 writes its own LMS filter. Hold it, and the chapter's claims, to outside values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import lsqlib as lsq

from .chapters import run_chapter


@pytest.fixture(scope="module")
def eleven():
    return run_chapter("11")


def random_record(seed, n, count=200):
    rng = np.random.default_rng(seed)
    H = rng.normal(size=(count, n))
    return H, H @ rng.normal(size=n) + 0.1 * rng.normal(size=count)


@pytest.mark.parametrize(("count", "n"), [(20, 1), (20, 5), (3, 8)])
def test_delay_rows_filter_as_scipy_does(eleven, count, n):
    rng = np.random.default_rng(n)
    u, taps = rng.normal(size=count), rng.normal(size=n)
    assert_allclose(eleven.delay_rows(u, n) @ taps, signal.lfilter(taps, 1, u))


@pytest.mark.parametrize("n", [1, 2, 16])
def test_lms_and_the_one_to_build_match_padasip(eleven, n):
    padasip = pytest.importorskip("padasip")
    H, y = random_record(n, n)
    _, errors, before_each_step = padasip.filters.FilterLMS(n, mu=0.02, w="zeros").run(y, H)
    for lms in (eleven.lms, eleven.lms_task.right):
        weights, our_errors = lms(H, y, 0.02)
        assert_allclose(weights[:-1], before_each_step[1:], atol=1e-12)
        assert_allclose(our_errors, errors, atol=1e-12)


def test_padasips_rls_arguments_mean_what_the_chapter_says():
    padasip = pytest.importorskip("padasip")
    H, y = random_record(0, 4)
    _, errors, _ = padasip.filters.FilterRLS(4, mu=0.97, eps=0.04 / 5, w="zeros").run(y, H)
    ours = lsq.rls(H, y, R=0.04, x0=np.zeros(4), P0=5.0, forgetting=0.97)
    assert_allclose(ours.innovations, errors, atol=1e-8)


def test_the_padasip_listing_prints_what_its_comment_says(eleven, capsys):
    pytest.importorskip("padasip")
    (listing,) = (text for text in eleven.listings if text.startswith("import padasip"))
    exec(listing, dict(vars(eleven)))
    assert capsys.readouterr().out == listing.rpartition("  # ")[2]


@pytest.mark.parametrize(("input_unit", "output_unit"), [(1e-6, 1e-6), (32768, 1e-3), (1e-4, 1e8)])
def test_the_rule_for_the_step_size_works_in_any_units(eleven, input_unit, output_unit):
    u = input_unit * np.random.default_rng(0).normal(size=3000)
    taps = np.array([0.3, -1.1, 0.6]) * output_unit / input_unit
    mu = 0.1 / (3 * np.mean(u**2))
    weights, _ = eleven.lms(eleven.delay_rows(u, 3), signal.lfilter(taps, 1, u), mu)
    assert_allclose(weights[-1], taps)


def test_lms_says_when_it_diverges_or_meets_a_gap(eleven):
    H, y = random_record(0, 8)
    with pytest.raises(ValueError, match="diverged"):
        eleven.lms(H, y, mu=0.5)
    y[7] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        eleven.lms(H, y, mu=0.01)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_random_input_has_the_variance_and_correlation_that_it_claims(eleven, correlation):
    u = eleven.random_input(np.random.default_rng(0), 200_000, correlation)
    assert np.mean(u**2) == pytest.approx(1, abs=0.02)
    assert np.corrcoef(u[1:], u[:-1])[0, 1] == pytest.approx(correlation, abs=0.007)


def test_rls_beats_lms_in_a_narrow_valley_at_every_step_size(eleven):
    truth, waits = np.array([0.8, -0.5]), []
    for seed in range(25):
        rng = np.random.default_rng(seed)
        H = eleven.delay_rows(eleven.random_input(rng, 151, 0.9), 2)[1:]
        y = H @ truth + 0.1 * rng.normal(size=150)
        paths = [lsq.rls(H, y, sigma=0.1, x0=np.zeros(2), P0=1.0).x]
        paths += [eleven.lms_task.right(H, y, mu)[0] for mu in (0.1, 0.3, 0.5, 1)]
        close = np.linalg.norm(paths - truth, axis=-1) < 0.1
        waits.append([np.append(row, True).argmax() + 1 for row in close])
    by_rls, *by_lms = np.median(waits, axis=0)
    assert 3 * by_rls < min(by_lms)


def test_the_sales_model_has_the_reference_weights(eleven):
    assert eleven.H_sales.shape == (146, 3)
    assert_allclose(eleven.sales_fit.x[:2], [0.029, 0.691], atol=5e-4, rtol=0)
    assert eleven.sales_fit.x[2] == pytest.approx(4.55, abs=5e-3)
    residuals = eleven.y_sales[3:] - eleven.H_sales @ eleven.sales_fit.x
    assert np.sqrt(residuals @ residuals / 143) == pytest.approx(0.365, abs=5e-4)
    assert np.std(eleven.y_sales, ddof=1) == pytest.approx(1.44, abs=5e-3)


def test_lms_finds_the_hum_and_leaves_the_heartbeat(eleven):
    assert np.hypot(*eleven.hum_weights[1800:].mean(axis=0)) == pytest.approx(0.014, abs=0.002)
    frequency, power = signal.periodogram([eleven.voltage, eleven.without_hum], 360, "hann")
    before, after = power[:, abs(frequency - 60) < 0.15].sum(axis=1)
    assert after < before / 20
    before, after = power[:, (frequency > 1) & (frequency < 40)].sum(axis=1)
    assert after == pytest.approx(before, rel=0.02)
