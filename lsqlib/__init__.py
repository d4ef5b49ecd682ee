"""Least-squares estimation, small enough to read."""

from typing import TYPE_CHECKING, Any

from . import forms
from .batch import Estimate, ols, wls
from .curves import Curve, fit_basis, fit_polynomial
from .polynomial import PolynomialFilter, Track, polynomial_filter
from .recursive import RLS, History, rls

if TYPE_CHECKING:
    from .tables import read_table

__all__ = [
    "RLS",
    "Curve",
    "Estimate",
    "History",
    "PolynomialFilter",
    "Track",
    "fit_basis",
    "fit_polynomial",
    "forms",
    "ols",
    "polynomial_filter",
    "read_table",
    "rls",
    "wls",
]


def __getattr__(name: str) -> Any:
    """Load pandas only for those who read a file."""
    if name == "read_table":
        from .tables import read_table

        return read_table
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
