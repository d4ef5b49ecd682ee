"""Notice when units or pandas labels contradict a call, without importing their packages."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .numbers import Array, Given, read, require_finite, warn

Units = dict[str, Any]  # the unit of y, H and t, where one has been seen
_LIKE_KELVIN = re.compile("(delta_)?(degree_Celsius|deg_C|kelvin)")


def read_units(known: Units, **arguments: Given | None) -> Units:
    """Refuse mixed units, among the arguments or against those `known` from earlier calls."""
    units = {name: given.unit for name, given in arguments.items() if given is not None}
    seen = known | {k: unit for k, unit in units.items() if k in ("y", "H", "t") and unit}
    for name, unit in known.items():
        _require_same(name, units.get(name), unit, "as it was before")
    for name, power in (("sigma", 1), ("R", 2)):
        if "y" in seen:
            _require_same(name, units.get(name), seen["y"] ** power, "to match the measurements")
        if name in units and ("y" in seen) != bool(units[name]):
            warn(
                f"only one of {name} and the measurements has a unit, so they are taken to match. "
                "To be sure, give both a unit, or neither",
                UserWarning,
            )
    for name, power in (("x0", 1), ("P0", 2)):
        unit = units.get(name) or known.get(name)
        if unit and "y" in seen:
            expected = (seen["y"] / seen["H"] if "H" in seen else seen["y"]) ** power
            if _convertible(unit, expected):  # if not, H may have a unit that it does not show
                _require_same(name, unit, expected, "to match the measurements")
        elif unit:
            seen[name] = unit
    return seen


def _require_same(name: str, unit: Any, expected: Any, why: str) -> None:
    written = {str(unit), str(expected)}
    if name in ("sigma", "R", "P0"):  # a difference in degrees Celsius is the same in kelvins
        written = {_LIKE_KELVIN.sub("K", each) for each in written}
    if unit and len(written) > 1:
        raise ValueError(
            f"mixed units: {name} is in {unit}, but must be in {expected}, {why}. lsqlib works "
            f"on the bare numbers, so convert it first, with .to('{expected}')"
        )


def _convertible(unit: Any, other: Any) -> bool:
    try:
        (1 * unit).to(other)
    except (TypeError, ValueError):
        return False
    return True


def labels(value: Any, axis: int = 0) -> Any:
    """The pandas index along that axis, or None."""
    axes = getattr(value, "axes", None) if hasattr(value, "iloc") else None
    return axes[axis] if axes else None


def compare_labels(*pairs: tuple[str, Any]) -> None:
    """Warn if arguments that are paired by position have labels that pair them otherwise."""
    found = [(name, index) for name, index in pairs if index is not None]
    for (first_name, first), (name, index) in pairwise(found):
        if len(index) == len(first) and not index.equals(first):
            place = next((i for i, (a, b) in enumerate(zip(first, index)) if {a} != {b}), None)
            if place is not None and not (_only_counts(first, index) or _only_counts(index, first)):
                warn(
                    f"{first_name} and {name} are paired by position, but their labels differ: "
                    f"{first[place]} meets {index[place]}. To pair them by label, take both from "
                    "one DataFrame after sorting it or dropping its gaps, or use .reindex(). If "
                    "position is meant, as for lagged columns, pass .to_numpy()",
                    UserWarning,
                )
                return


def _only_counts(index: Any, other: Any) -> bool:
    """Whether an index is the default 0, 1, 2, ..., and the other's labels are something else."""
    return list(index) == list(range(len(index))) and set(index).isdisjoint(other)


def names_of(H: Any) -> tuple[str, ...] | None:
    """The names of a DataFrame's columns, or of a Series that is the only column."""
    if hasattr(H, "columns"):
        return tuple(map(str, H.columns))
    return None if labels(H) is None or H.name is None else (str(H.name),)


def check_even_spacing(name: str, value: Any, cure: str) -> None:
    """Warn if the index of some samples shows that they are not one step apart."""
    if (index := labels(value)) is None or len(index) < 2:
        return
    times = np.asarray(getattr(index, "asi8", None) if hasattr(index, "freq") else index)
    if times.dtype.kind in "iuf":
        steps = np.diff(times.astype(float))
        usual = np.median(steps)
        even = (steps > 0) & (abs(steps - usual) <= usual / 4)  # months may differ a little
        if not even.all():
            warn(
                f"{name} is taken as one sample every dt, but its index goes from "
                f"{index[even.argmin()]} to {index[even.argmin() + 1]}. {cure}. If the samples "
                "are evenly spaced, pass .to_numpy()",
                UserWarning,
            )


def read_records(name: str, value: ArrayLike) -> Given:
    """One record of samples, of shape (N,), or one in each row, of shape (runs, N)."""
    given = read(name, value)
    shape = given.values.shape
    if hasattr(value, "columns") and shape[1] != 1:
        raise ValueError(f"{name} is a table, whose rows would be taken for runs: pass one column")
    if len(shape) not in (1, 2) or 0 in shape:
        raise ValueError(f"{name} must hold samples, of shape (N,) or (runs, N), not {shape}")
    return given if shape == (1, 1) else given.as_vector()


def records(name: str, value: ArrayLike) -> Array:
    """The same, for evenly spaced samples with no gaps."""
    array = read_records(name, value).values
    require_finite(name, array, row_axis=-1)
    check_even_spacing(name, value, "Sort them, or resample them onto an even grid")
    return array
