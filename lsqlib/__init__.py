"""Least-squares estimation, small enough to read."""

from . import forms
from .batch import Estimate, ols, wls
from .curves import Curve, fit_basis, fit_polynomial
from .recursive import RLS, History, rls

__all__ = [
    "RLS",
    "Curve",
    "Estimate",
    "History",
    "fit_basis",
    "fit_polynomial",
    "forms",
    "ols",
    "rls",
    "wls",
]
