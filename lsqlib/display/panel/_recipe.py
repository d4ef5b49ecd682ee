"""Write the code for a fit. The panel runs this same code, so what it shows cannot drift."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

import lsqlib

from ..._checks import Array
from ._starts import decay_start

CONSTANT, POLYNOMIAL, SINUSOID = "constant", "polynomial", "trend plus sinusoid"
DECAY = "decay to a level"
CALENDAR = ["year", "month", "day", "hour", "minute"]
POWERS = ["constant", "t", "t²", "t³", "t⁴", "t⁵", "t⁶"]
Columns = tuple[str, ...]  # none for the row number, one, a date and its time, or as in CALENDAR

_DECAY = """\
def decay(t, a, b, tau):
    return a + b * np.exp(-t / tau)
def slopes(t, a, b, tau):
    return np.column_stack([np.ones_like(t), np.exp(-t / tau), b * t / tau**2 * np.exp(-t / tau)])
x = {start}  # to start from: the best of a search over tau"""
_HUBER = """\
weights = np.zeros(len(y))
for _ in range(50):  # Huber's fit, by reweighting
    r = {residuals}
    threshold = 1.345 * 1.4826 * np.median(abs(r - np.median(r)))
    if threshold == 0:
        raise ValueError("most of the residuals are equal, so a robust fit has no scale")
    weights, before = threshold / np.maximum(abs(r), threshold), weights
    if np.allclose(weights, before):
        break
    {refit}
# Huber's error bars come from the pulls, and from the share of rows that kept full weight.
share = np.mean(weights == 1)
pulls = weights * r / share * (1 + {unknowns} / len(y) * (1 - share) / share)"""


@dataclass(frozen=True)
class Recipe:
    frame: pd.DataFrame
    t: Columns
    y: str
    sigma: str  # empty when the noise is to be estimated
    model: str
    degree: int
    period: float
    robust: bool
    start: float  # the t of the first row and the step to the next, when t counts rows
    step: float

    @property
    def trend_degree(self) -> int:
        return 0 if self.model == CONSTANT else self.degree

    @property
    def terms(self) -> list[str]:
        if self.model == DECAY:
            return ["level", "amplitude", "τ"]
        return POWERS[: self.trend_degree + 1] + ["cos", "sin"] * (self.model == SINUSOID)

    @property
    def used(self) -> list[str]:
        return list(dict.fromkeys([*self.t, self.y, *filter(None, [self.sigma])]))

    @cached_property
    def rows(self) -> pd.DataFrame:
        return self.frame[self.used].replace([np.inf, -np.inf], np.nan).dropna()

    @property
    def is_decimal_year(self) -> bool:
        return len(self.t) == 2 and self.frame[self.t[0]].dtype.kind != "M"

    @cached_property
    def clock(self) -> tuple[str, Any]:
        """The unit that dates and times are counted in, and the origin of t if it is moved."""
        t = self.run([f"t = {self._t_code()}"], rows=self.rows)["t"]
        span = t.max() - t.min()
        if t.dtype.kind in "mM":
            hours = span / pd.Timedelta(hours=1)
            return "days" if hours > 48 else "hours" if hours > 2 else "seconds", t.min()
        # Far from zero, powers of t are nearly parallel, and the intercept means nothing.
        spans = {SINUSOID: 10, DECAY: 0}.get(self.model, 1000)
        return "", t.min() if abs(t.min()) > spans * float(span) else None

    @cached_property
    def data(self) -> tuple[Array, Array, Array]:
        """t, y and the noise, which is 1 if it is to be estimated."""
        made = self.run(self._data_code())
        noise = made["sigma"] if self.sigma else np.ones(len(self.rows))
        return made["t"], made["y"], noise

    def imports(self) -> list[str]:
        scipy = ["from scipy import optimize"] * (self.model == DECAY)
        return ["import numpy as np", "import pandas as pd", *scipy, "import lsqlib as lsq"]

    @cached_property
    def code(self) -> list[str]:
        lines = [*self._data_code(), *self._model_code()]
        sigma = "sigma" if self.sigma else ""
        if not self.robust:
            return [*lines, self._fit_code("y", sigma)]
        if self.model != DECAY:
            lines.append(self._fit_code("y", sigma))
        residuals = "y - decay(t, *x)" if self.model == DECAY else "curve.residuals"
        lines.append(
            _HUBER.format(
                residuals=f"({residuals}) / sigma" if sigma else residuals,
                refit=self._fit_code("y", f"{sigma or 1} / np.sqrt(weights)"),
                unknowns=len(self.terms),
            )
        )
        if sigma:
            lines.append("tamed = y + sigma * (pulls - r)")
            lines.append(f"sigma = sigma * np.sqrt(pulls @ pulls / (len(y) - {len(self.terms)}))")
        else:
            lines.append("tamed = y + pulls - r")
        return [*lines, self._fit_code("tamed", sigma)]

    def print_code(self) -> str:
        if self.model == DECAY:
            return "print(x, np.sqrt(np.diag(P)))"
        return "print(curve.coefficients, curve.estimate.stderr)"

    def run(self, lines: list[str], **given: Any) -> dict[str, Any]:
        """Column names enter the code only through repr, so they are text and nothing more."""
        variables = {"np": np, "pd": pd, "optimize": optimize, "lsq": lsqlib, "frame": self.frame}
        exec("\n".join(lines), variables := variables | given)
        return variables

    def _t_code(self) -> str:
        columns = [f"rows[{name!r}]" for name in self.t]
        if not columns:
            return f"{self.start!r} + {self.step!r} * rows.index"
        if self.is_decimal_year:
            return f"{columns[0]} + ({columns[1]} - 0.5) / 12"
        if len(columns) > 2:
            return f"pd.to_datetime(dict({', '.join(map('{}={}'.format, CALENDAR, columns))}))"
        return " + ".join(columns)

    def _data_code(self) -> list[str]:
        has_infinity = np.isinf(self.frame[self.used].select_dtypes(float)).any(axis=None)
        finite = ".replace([np.inf, -np.inf], np.nan)" if has_infinity else ""
        lines = [f"rows = frame[{self.used!r}]{finite}.dropna()", f"t = {self._t_code()}"]
        unit, origin = self.clock
        if unit:
            lines.append(f"t = (t - t.min()) / pd.Timedelta({unit}=1)")
        elif origin is not None:
            lines.append("t = t - t.min()")
        lines.append(f"t, y = t.to_numpy(float), rows[{self.y!r}].to_numpy(float)")
        return lines + [f"sigma = rows[{self.sigma!r}].to_numpy(float)"] * bool(self.sigma)

    def _model_code(self) -> list[str]:
        if self.model == DECAY:
            return [_DECAY.format(start=decay_start(*self.data, self.robust))]
        if self.model != SINUSOID:
            return []
        powers = ["np.ones_like", "lambda t: t"][: self.degree + 1]
        powers += [f"lambda t: t**{j}" for j in range(2, self.degree + 1)]
        waves = ["lambda t: np.cos(w * t)", "lambda t: np.sin(w * t)"]
        return [f"w = 2 * np.pi / {self.period!r}", f"basis = [{', '.join(powers + waves)}]"]

    def _fit_code(self, y: str, sigma: str) -> str:
        noise = f", sigma={sigma}" if sigma else ""
        if self.model == DECAY:
            noise += ", absolute_sigma=True" * bool(sigma)
            return f"x, P = optimize.curve_fit(decay, t, {y}, p0=x, jac=slopes{noise})"
        if self.model == SINUSOID:
            return f"curve = lsq.fit_basis(t, {y}, basis{noise})"
        return f"curve = lsq.fit_polynomial(t, {y}, {self.trend_degree}{noise})"
