"""How results print: each value with its standard error, to the digits that mean something."""

from collections.abc import Sequence
from math import floor, inf, isfinite, log10

from ._checks import Array

_MOST_ROWS = 12


def plus_minus(value: float, stderr: float) -> str:
    """The standard error to two significant figures, and the value to the same decimal place."""
    if not (isfinite(value) and 1e-15 * abs(value) < stderr < inf):
        return f"{value:z.{6 if stderr == inf else 15}g} ± {stderr:.2g}"
    last = floor(log10(float(f"{stderr:.1e}"))) - 1
    first = floor(log10(max(abs(value), stderr)))
    if first >= -4 and last <= 3:
        value, stderr, decimals = round(value, -last), round(stderr, -last), max(-last, 0)
        return f"{value:z.{decimals}f} ± {stderr:.{decimals}f}"
    unit, decimals = 10.0**first, max(first - last, 0)
    return f"({value / unit:z.{decimals}f} ± {stderr / unit:.{decimals}f})e{first}"


def summary(
    title: str, names: Sequence[str] | None, x: Array, stderr: Array | None, note: str = ""
) -> str:
    """A title, a line for each unknown, and a note. Of many runs, only the first is shown."""
    if x.ndim > 1:
        title, x = f"{title}; the first of {len(x):,} runs", x[0]
    names = [" ".join(name.split()) for name in names or [f"x[{i}]" for i in range(len(x))]]
    names = names[:_MOST_ROWS]
    cells = [f"{value:z.6g}" for value in x.tolist()]
    if stderr is not None:
        cells = list(map(plus_minus, x.tolist(), stderr.ravel().tolist()))
    point = max(len(cell.split()[0]) for cell in cells[:_MOST_ROWS])
    cells = [" " * (point - len(cell.split()[0])) + cell for cell in cells]
    lines = [f"{name:{max(map(len, names))}}  {cell}" for name, cell in zip(names, cells)]
    lines += [f"and {len(x) - _MOST_ROWS} more"] if len(x) > _MOST_ROWS else []
    return "\n  ".join([title, *lines, *([note] if note else [])])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
