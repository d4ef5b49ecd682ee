"""Turn arguments into clean float arrays, or refuse them and say why."""

import operator
import sys
import warnings
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating]
EPS = float(np.finfo(float).eps)
_FLOAT = np.dtype(float)


def real(name: str, value: ArrayLike) -> Array:
    """Return `value` as float64. The result may share its memory, so never write to it."""
    if type(value) is np.ndarray and value.dtype == _FLOAT:
        return value
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)  # np.asarray would unmask the values
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":  # as from pandas, with text or its own marker for a gap
            items = [np.nan if type(item).__name__ == "NAType" else item for item in array.flat]
            text = any(isinstance(item, str) for item in items)
            array = np.array(items, dtype=str if text else float).reshape(array.shape)
        if array.dtype.kind in "fiub":
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be real numbers in rows of equal length: {error}") from None
    if array.dtype.kind in "mM":
        raise ValueError(f"{name} holds dates or durations: convert them to numbers, such as days")
    kind = "complex numbers" if array.dtype.kind == "c" else "text"
    raise ValueError(f"{name} must hold real numbers, not {kind}")


def require_finite(name: str, array: Array, *, row_axis: int = 0) -> None:
    """Refuse NaN and infinity, naming the first index along `row_axis` that holds one."""
    good = np.isfinite(array)
    if good.all():
        return
    if array.ndim == 0:
        raise ValueError(f"{name} is {_fault(array.item())}")
    first = tuple(np.argwhere(~np.moveaxis(good, row_axis, 0))[0])
    fault = _fault(np.moveaxis(array, row_axis, 0)[first])
    run = f" of run {first[1]}" if row_axis % array.ndim else ""
    raise ValueError(f"{name} has {fault} in row {first[0]}{run} (counting from 0)")


def finite(name: str, value: ArrayLike, *, row_axis: int = 0) -> Array:
    """Return `value` as float64 with neither NaN nor infinity."""
    array = real(name, value)
    require_finite(name, array, row_axis=row_axis)
    return array


def records(name: str, value: ArrayLike) -> Array:
    """Return one record of samples, of shape (N,), or one in each row, of shape (runs, N)."""
    if hasattr(value, "columns"):
        raise ValueError(f"{name} is a table, whose rows would be taken for runs: pass one column")
    array = finite(name, value, row_axis=-1)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(f"{name} must hold samples, of shape (N,) or (runs, N), not {array.shape}")
    if array.ndim == 2 and array.shape[1] == 1 < array.shape[0]:
        raise ValueError(f"{name} is a column, of shape {array.shape}: time must run along a row")
    return array


def number(name: str, value: Any) -> float:
    """Return `value` as one finite float."""
    if isinstance(value, float) and isfinite(value):
        return float(value)
    array = finite(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def positive(name: str, value: Any) -> float:
    """Return `value` as one finite float above zero."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, not {result:g}")
    return result


def whole(name: str, value: Any, least: int = 0) -> int:
    """Return `value` as a Python integer, which cannot overflow, of at least `least`."""
    try:
        result = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    if result < least:
        bound = f"be at least {least}" if least else "not be negative"
        raise ValueError(f"{name} must {bound}, but is {result}")
    return result


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn, pointing at the line that called lsqlib."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("lsqlib", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _fault(value: float) -> str:
    return "NaN" if np.isnan(value) else "infinity"
