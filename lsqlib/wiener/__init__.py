"""Wiener filters for rational spectra (chapter 7).

The measurement is y(t) = x(t) + v(t). The signal x and the noise v are stationary, have zero mean
and are uncorrelated with each other. Each design takes their spectra and returns a `Filter`.
"""

from .design import CausalFilter, FirstOrderFilter, causal, first_order, noncausal
from .filter import Filter
from .rational import Rational
from .spectrum import Spectrum

__all__ = [
    "CausalFilter",
    "Filter",
    "FirstOrderFilter",
    "Rational",
    "Spectrum",
    "causal",
    "first_order",
    "noncausal",
]
