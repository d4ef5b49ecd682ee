"""Search for the one unknown that a model is not linear in: a period, or a time constant."""

import numpy as np
from scipy import ndimage, signal

from ..._checks import Array
from ...curves import fit_polynomial


def strongest_period(t: Array, y: Array, degree: int) -> float:
    """The period of the sinusoid that best fits what the trend leaves over."""
    some = np.random.default_rng(0).permutation(len(t))[:1000]  # at random, to avoid aliasing
    cycles = min(len(np.unique(t)) / 2, 1000)
    t, y = t[some] - t.min(), y[some]
    left = fit_polynomial(t, y, max(degree, 1)).residuals
    step = 2 * np.pi / np.ptp(t)
    trials = step * np.arange(0.5, cycles, 0.2)
    peak = trials[signal.lombscargle(t, left, trials).argmax()]
    trend = np.vander(t / t.max(), degree + 1)

    def cost(w: float) -> float:
        return _linear_fit(np.column_stack([trend, np.sin(w * t), np.cos(w * t)]), y)[0]

    best = min(peak + step * np.linspace(-0.3, 0.3, 301), key=cost)
    return float(f"{2 * np.pi / best:.6g}")


def decay_start(t: Array, y: Array, sigma: Array, robust: bool) -> list[float]:
    """Level, amplitude and time constant: the best of a linear fit for each of many constants."""
    if len(np.unique(t)) < 3 or not np.ptp(y):
        raise ValueError("a decay needs readings that change, at three or more values of t")
    order = np.argsort(t)
    t, y, sigma = t[order], y[order], sigma[order]
    if robust and len(t) > 9:
        y = ndimage.median_filter(y, 3, mode="mirror")  # or a blunder could choose the start
    # All the early rows are kept, since a quick decay is over by the later ones.
    some = np.union1d(np.arange(min(len(t), 500)), np.linspace(0, len(t) - 1, 1500).astype(int))
    t, y, sigma = t[some], y[some], sigma[some]
    trials = np.geomspace(t[t > 0][0] / 5, 50 * t[-1], 100)
    columns = (np.column_stack([1 / sigma, np.exp(-t / tau) / sigma]) for tau in trials)
    fits = [_linear_fit(H, y / sigma) for H in columns]
    best = int(np.argmin([cost for cost, _ in fits]))
    if best == 0:
        raise ValueError("any decay is over by the second reading, too soon to be measured")
    if best == len(trials) - 1:
        raise ValueError("the readings show no sign of levelling off. Try a polynomial")
    level, amplitude = fits[best][1]
    digits = 4 + int(np.clip(np.log10(1 + abs(level / (amplitude or 1))), 0, 12))
    return [float(f"{value:.{digits}g}") for value in (level, amplitude, trials[best])]


def _linear_fit(H: Array, y: Array) -> tuple[float, Array]:
    x = np.linalg.lstsq(H, y)[0]
    return float(np.sum((y - H @ x) ** 2)), x
