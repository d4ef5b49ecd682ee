"""Arguments are read here, once, so that the estimators see only clean float arrays.

numbers  any value as floats, or a refusal that says why
meaning  what floats cannot hold: units and pandas labels
noise    R or sigma
model    the arguments of y = Hx + v together, with their gaps
"""

from .meaning import records
from .numbers import EPS, Array, finite, number, positive, real, require_finite, warn, whole

__all__ = [
    "EPS",
    "Array",
    "finite",
    "number",
    "positive",
    "real",
    "records",
    "require_finite",
    "warn",
    "whole",
]
