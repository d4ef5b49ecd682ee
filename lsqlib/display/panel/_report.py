"""Draw a fit to the reader's own data, and put its numbers into words."""

from math import floor, log10
from typing import Any

import numpy as np
from scipy import signal, stats

from ..._checks import Array
from ...curves import Curve, fit_polynomial
from ...recursive import rls
from .. import plot
from ._recipe import SINUSOID, Recipe

_POWERS = ["constant", "t", "t²", "t³", "t⁴", "t⁵", "t⁶"]
HIGHEST_DEGREE = len(_POWERS) - 1


def report(axes: Any, recipe: Recipe) -> str:
    """Fill three panels: the fit, its residuals, and the recursive estimate."""
    rows = recipe.rows
    terms = _POWERS[: recipe.trend_degree + 1] + ["cos", "sin"] * (recipe.model == SINUSOID)
    _require_enough(recipe, len(terms))
    if recipe.model == SINUSOID:
        _require_resolved(recipe)
    result = recipe.run(recipe.code())
    curve, t, y = result["curve"], np.asarray(result["t"], float), np.asarray(result["y"], float)
    sigma = rows[recipe.sigma].to_numpy(float) if recipe.sigma else None
    residuals = curve.residuals if sigma is None else curve.residuals / sigma

    unit, origin = recipe.clock()
    t_name = " + ".join(recipe.t) or "row"
    t_label = f"t ({unit})" if unit else t_name if origin is None else f"change in {t_name}"
    _draw_fit(axes[0], recipe, curve, t, y, sigma)
    plot.data(axes[1], t, residuals, None)
    axes[1].axhline(0, color=plot.BLUE, lw=1.5)
    _draw_recursion(axes[2], recipe, curve, t, y, sigma)
    followed = ["mean", "slope", *(f"{p} term" for p in _POWERS[2:])][recipe.trend_degree]
    labels = [
        (t_label, recipe.y),
        (t_label, "residual" if sigma is None else "residual / σ"),
        ("rows used", f"recursive {followed}"),
    ]
    for ax, pair in zip(axes, labels):
        for axis, label, room in zip((ax.xaxis, ax.yaxis), pair, (22, 28)):
            label = " ".join(label.split())
            short = label if len(label) <= room else label[: room - 1] + "…"
            axis.set_label_text(short, parse_math=False)
        ax.locator_params("x", nbins=5 if 1 < np.ptp(t) < 100 and abs(t).max() < 100 else 3)

    lines = [_rows_used(recipe)]
    if origin is not None:
        lines.append(f"t is {unit or 'counted'} from {origin}.")
    if recipe.t and recipe.frame[recipe.t[0]].dtype.kind == "m" and (np.diff(t) < 0).any():
        lines.append("Take care: the time runs backwards somewhere. Does the record pass midnight?")
    exact = sigma is None and _passes_through(curve, y)
    lines += _coefficients(curve, terms, exact)
    if recipe.model == SINUSOID:
        lines[-1] += f"    for a period of exactly {recipe.period:g}"
    lines.append(_noise(curve, residuals[np.argsort(t, kind="stable")], y, sigma))
    return "\n".join(lines)


def strongest_period(recipe: Recipe) -> float:
    """The period of the sinusoid that best fits what the trend leaves over."""
    _require_enough(recipe, recipe.degree + 3)
    data = recipe.run(recipe.data_code())
    t, y = np.asarray(data["t"], float), np.asarray(data["y"], float)
    some = np.random.default_rng(0).permutation(len(t))[:1000]  # at random, to avoid aliasing
    cycles = min(len(np.unique(t)) / 2, 1000)
    t, y = t[some] - t.min(), y[some]
    left = fit_polynomial(t, y, max(recipe.degree, 1)).residuals
    step = 2 * np.pi / np.ptp(t)
    trials = step * np.arange(0.5, cycles, 0.2)
    peak = trials[signal.lombscargle(t, left, trials).argmax()]
    trend = np.vander(t / t.max(), recipe.degree + 1)

    def cost(w: float) -> float:
        H = np.column_stack([trend, np.sin(w * t), np.cos(w * t)])
        return float(np.sum((y - H @ np.linalg.lstsq(H, y)[0]) ** 2))

    best = min(peak + step * np.linspace(-0.3, 0.3, 301), key=cost)
    return float(f"{2 * np.pi / best:.6g}")


def _require_enough(recipe: Recipe, unknowns: int) -> None:
    rows = recipe.rows
    if len(rows) <= unknowns:
        raise ValueError(
            f"{len(rows)} complete row(s) are too few to fit {unknowns} unknown(s) and check the "
            "fit. Choose a simpler model, or other columns"
        )
    if recipe.sigma and (bad := rows[recipe.sigma] <= 0).any():
        raise ValueError(
            f"sigma must be positive, but {recipe.sigma!r} is not in row {bad.idxmax() + 1} of the "
            "data. Choose another column, or have the noise estimated"
        )


def _require_resolved(recipe: Recipe) -> None:
    spacing = np.diff(np.unique(np.asarray(recipe.run(recipe.data_code())["t"], float)))
    if spacing.size and recipe.period <= 2 * spacing.min():
        raise ValueError(
            f"the samples are at least {spacing.min():.3g} apart, too far to see a period of "
            f"{recipe.period:g}. Type a longer one, or press Find period"
        )


def _passes_through(curve: Curve, y: Array) -> bool:
    return bool(curve.rms <= 1e-13 * np.abs(y).max())


def _draw_fit(ax: Any, recipe: Recipe, curve: Curve, t: Array, y: Array, sigma: Any) -> None:
    cycles = np.ptp(t) / recipe.period if recipe.model == SINUSOID else 0
    grid = np.linspace(t.min(), t.max(), int(np.clip(16 * cycles, 200, 3000)))
    order = np.argsort(t)
    noise = None if sigma is None else np.interp(grid, t[order], sigma[order])
    plot.data(ax, t, y)
    plot.estimate(ax, grid, curve(grid), "fit", lw=1.4)
    plot.band(ax, grid, *curve.confidence_band(grid), "95% confidence", alpha=0.6)
    prediction = curve.prediction_band(grid, sigma=noise)
    plot.band(ax, grid, *prediction, "95% prediction", color=plot.GREY, alpha=0.18, zorder=0.9)


def _draw_recursion(ax: Any, recipe: Recipe, curve: Curve, t: Array, y: Array, sigma: Any) -> None:
    """Follow the trend's highest coefficient, which is the same wherever t is counted from."""
    j = recipe.trend_degree
    H = np.vander(t - t.mean(), j + 1, increasing=True)
    if recipe.model == SINUSOID:
        angle = 2 * np.pi / recipe.period * t
        H = np.column_stack([H, np.cos(angle), np.sin(angle)])
    history = rls(H, y, sigma=sigma)
    k = np.unique(np.linspace(0, len(t) - 1, 1000).astype(int))
    k = k[np.isfinite(history.x[k, j])]
    scale = 1.0 if sigma is not None else curve.estimate.sigma
    x, spread = history.x[k, j], scale * history.stderr[k, j]
    final, final_spread = curve.coefficients[j], curve.estimate.stderr[j]
    margin = spread * stats.t.ppf(0.975, curve.estimate.dof if sigma is None else np.inf)
    plot.estimate(ax, k + 1, x, None, lw=1.6)
    plot.band(ax, k + 1, x - margin, x + margin, None, alpha=0.6)
    plot.rival(ax, [0, len(t)], final, "all rows at once", lw=1.4)
    # The first estimates are wild, so the later ones set the scale.
    reach = max(15 * final_spread, 1.3 * np.abs(x[len(x) // 2 :] - final).max(initial=0))
    reach = max(reach, 1e-6 * abs(final)) or 1.0
    ax.set(xlim=(0, len(t)), ylim=(final - reach, final + reach))


def _rows_used(recipe: Recipe) -> str:
    gaps = recipe.frame.index.difference(recipe.rows.index) + 1
    used = f"used {len(recipe.frame) - len(gaps):,} of {len(recipe.frame):,} rows"
    listed = ", ".join(map(str, gaps[:5])) + ", …" * (len(gaps) > 5)
    return (
        f"{used}; left out {len(gaps):,} with gaps (data rows {listed}, from 1)."
        if len(gaps)
        else f"{used}."
    )


def _coefficients(curve: Curve, terms: list[str], exact: bool) -> list[str]:
    fit = curve.estimate
    if exact:  # the uncertainties would be rounding error
        return [f"{term:>9} {x:>z11.10g}" for term, x in zip(terms, fit.x)]
    lines = []
    for term, x, error, low, high in zip(terms, fit.x, fit.stderr, *fit.interval()):
        x, shown_error, low, high = _to_match(error, x, error, low, high)
        lines.append(f"{term:>9} {x:>11} ± {shown_error:<9} 95% interval {low} to {high}")
    if terms[-1] == "sin" and (amplitude := np.hypot(*fit.x[-2:])):
        direction = fit.x[-2:] / amplitude
        error = np.sqrt(direction @ fit.P[-2:, -2:] @ direction)
        lines.append("amplitude {:>11} ± {}".format(*_to_match(error, amplitude, error)))
    return lines


def _to_match(error: float, *values: float) -> list[str]:
    """Round the values at the second significant digit of the error."""
    if error <= 1e-12 * abs(values[0]):
        return [f"{value:z.12g}" for value in values]
    place = floor(log10(float(f"{error:.1e}"))) - 1
    if -8 <= place <= 4:
        return [f"{round(value, -place):z.{max(-place, 0)}f}" for value in values]
    return [f"{v:z.{max(floor(log10(abs(v) or error)) - place, 0)}e}" for v in values]


def _noise(curve: Curve, residuals: Array, y: Array, sigma: Array | None) -> str:
    fit = curve.estimate
    if sigma is None:
        level = f"Estimated noise {fit.sigma:#.3g}, with {fit.dof:,} degrees of freedom."
    else:
        level = f"χ² = {fit.cost:,.1f}, expected {fit.dof:,} ± {np.sqrt(2 * fit.dof):.0f}."
    if _passes_through(curve, y):
        return "The curve passes through every point, to within rounding."
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    chance = min(2 / np.sqrt(len(y)), 1)
    return f"{level} Neighbour correlation {correlation:z.2f} (chance: ± {chance:.2f})."
