"""Write the code for a fit. The panel runs this same code, so what it shows cannot drift."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import lsqlib

CONSTANT, POLYNOMIAL, SINUSOID = "constant", "polynomial", "trend plus sinusoid"
IMPORTS = "import numpy as np\nimport pandas as pd\nimport lsqlib as lsq"
Columns = tuple[str, ...]  # none for the row number, one, or a date and its time of day


@dataclass(frozen=True)
class Recipe:
    frame: pd.DataFrame
    t: Columns
    y: str
    sigma: str  # empty when the noise is to be estimated
    model: str
    degree: int
    period: float

    @property
    def trend_degree(self) -> int:
        return 0 if self.model == CONSTANT else self.degree

    @property
    def used(self) -> list[str]:
        return list(dict.fromkeys([*self.t, self.y, *filter(None, [self.sigma])]))

    @property
    def rows(self) -> pd.DataFrame:
        return self.frame[self.used].replace([np.inf, -np.inf], np.nan).dropna()

    def clock(self) -> tuple[str, Any]:
        """The unit that dates and times are counted in, and the origin of t if it is moved."""
        rows = self.rows
        if not self.t or rows.empty:
            return "", None
        t = rows[self.t[0]] if len(self.t) == 1 else rows[self.t[0]] + rows[self.t[1]]
        span = t.max() - t.min()
        if t.dtype.kind in "mM":
            hours = span / pd.Timedelta(hours=1)
            return "days" if hours > 48 else "hours" if hours > 2 else "seconds", t.min()
        # Far from zero, powers of t are nearly parallel, and the intercept means nothing.
        far = abs(t.min()) > (10 if self.model == SINUSOID else 1000) * float(span)
        return "", t.min() if far else None

    def data_code(self) -> list[str]:
        has_infinity = np.isinf(self.frame[self.used].select_dtypes(float)).any(axis=None)
        finite = ".replace([np.inf, -np.inf], np.nan)" if has_infinity else ""
        t = " + ".join(f"rows[{name!r}]" for name in self.t) or "rows.index + 1.0"
        lines = [f"rows = frame[{self.used!r}]{finite}.dropna()", f"t, y = {t}, rows[{self.y!r}]"]
        unit, origin = self.clock()
        if unit:
            lines.append(f"t = (t - t.min()) / pd.Timedelta({unit}=1)")
        elif origin is not None:
            lines.append("t = t - t.min()")
        return lines

    def fit_code(self) -> list[str]:
        noise = f", sigma=rows[{self.sigma!r}]" if self.sigma else ""
        if self.model != SINUSOID:
            return [f"curve = lsq.fit_polynomial(t, y, {self.trend_degree}{noise})"]
        powers = ["np.ones_like", "lambda t: t"][: self.degree + 1]
        powers += [f"lambda t: t**{j}" for j in range(2, self.degree + 1)]
        waves = ["lambda t: np.cos(w * t)", "lambda t: np.sin(w * t)"]
        return [
            f"w = 2 * np.pi / {self.period!r}",
            f"basis = [{', '.join(powers + waves)}]",
            f"curve = lsq.fit_basis(t, y, basis{noise})",
        ]

    def code(self) -> list[str]:
        return [*self.data_code(), *self.fit_code()]

    def run(self, lines: list[str]) -> dict[str, Any]:
        """Column names enter the code only through repr, so they are text and nothing more."""
        variables = {"np": np, "pd": pd, "lsq": lsqlib, "frame": self.frame}
        exec("\n".join(lines), variables)
        return variables
