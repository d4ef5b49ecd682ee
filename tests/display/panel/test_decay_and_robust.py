"""The panel's models from chapter 9, and its eye for wild residuals."""

import numpy as np
import pytest
from scipy import optimize

from lsqlib.display.panel._fit import _wild

from .test_first_fit import csv
from .test_panel import choose, pasted, upload

DECAY = "decay to a level"


def fitted(panel, t, y, **chosen):
    upload(panel, csv({"t": t, "y": y, "s": np.linspace(0.5, 1.5, len(t))}))
    choose(panel, **chosen)
    return pasted(panel).estimate


@pytest.mark.parametrize(
    ("first", "x"),
    [(0, [21, 64, 12]), (1.7e9, [5, -5, 3]), (0, [0, 2e-9, 4e-6]), (-3, [1e6, 2, 900])],
)
def test_a_decay_is_found_whatever_its_units(panel, first, x):
    t = np.linspace(0, 4 * x[2], 40)
    y = x[0] + x[1] * (np.exp(-t / x[2]) + np.random.default_rng(1).normal(0, 0.01, 40))
    fit = fitted(panel, first + t, y, model=DECAY)
    assert np.all(abs(fit.x - x) < 3 * fit.stderr) and fit.stderr[2] < 0.03 * x[2]
    assert panel.canvas.figure.axes[2].lines[0].get_ydata()[-1] == pytest.approx(fit.x[2], 1e-5)


@pytest.mark.parametrize(
    ("y", "reason"),
    [
        (np.arange(12.0), "no sign of levelling off"),
        (np.exp(np.arange(12) / 3), "no sign of levelling off"),
        ([9] + [0] * 11, "over by the second reading"),
        ([4] * 12, "readings that change"),
    ],
)
def test_what_is_no_decay_is_refused(panel, y, reason):
    upload(panel, csv({"t": range(12), "y": y}))
    choose(panel, model=DECAY)
    assert panel.text.startswith("Cannot fit") and reason in panel.text


@pytest.mark.parametrize("sigma", ["", "s"])
@pytest.mark.parametrize("model", ["polynomial", DECAY])
def test_the_robust_fit_minimises_hubers_cost_at_its_own_scale(panel, model, sigma):
    t = np.arange(30.0)
    noise = np.linspace(0.5, 1.5, 30) if sigma else 1

    def shape(x):
        return x[0] + x[1] * (np.exp(-t / x[2]) if model == DECAY else t)

    truth = [21, 64, 8] if model == DECAY else [3, 2]
    y = shape(truth) + noise * np.random.default_rng(2).normal(size=30)
    y[[6, 20]] += [500, -40]
    fit = fitted(panel, t, y, model=model, sigma=sigma, robust=True)
    r = (y - shape(fit.x)) / noise
    threshold = 1.345 * 1.4826 * np.median(abs(r - np.median(r)))
    best = optimize.least_squares(
        lambda x: (y - shape(x)) / noise, truth, loss="huber", f_scale=threshold, ftol=1e-14
    )
    assert np.all(abs(fit.x - best.x) < 0.002 * fit.stderr)
    assert np.all(abs(fit.x - truth) < 3 * fit.stderr)
    assert "2 wild residual(s) (data rows 7, 21" in panel.text


def test_robust_error_bars_agree_with_statsmodels(panel):
    sm = pytest.importorskip("statsmodels.api")
    t, y = np.arange(60.0), np.random.default_rng(3).standard_t(2, 60)
    fit = fitted(panel, t, y, robust=True)
    theirs = sm.RLM(y, sm.add_constant(t)).fit(
        scale_est=lambda _, r: 1.4826 * np.median(abs(r - np.median(r))), conv="coefs"
    )
    np.testing.assert_allclose([fit.x, fit.stderr], [theirs.params, theirs.bse], rtol=1e-3)


def test_a_robust_fit_of_equal_readings_says_why_it_has_no_scale(panel):
    upload(panel, b"y\n5\n5\n5\n5\n6\n")
    choose(panel, model="constant", robust=True)
    assert "no scale" in panel.text


@pytest.mark.parametrize("rows", [6, 20, 300])
def test_clean_noise_is_seldom_called_wild(rows):
    H = np.vander(np.arange(rows, dtype=float), 2)
    y = np.random.default_rng(0).normal(size=(rows, 400))
    residuals = y - H @ np.linalg.lstsq(H, y)[0]
    assert np.mean([_wild(r, H).any() for r in residuals.T]) < 0.025
