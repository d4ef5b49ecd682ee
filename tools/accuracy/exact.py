"""Least squares in exact rational arithmetic: the reference for the tests and benchmarks."""

from fractions import Fraction
from typing import Any

import numpy as np


def least_squares(H: Any, y: Any, R: Any = None) -> tuple[np.ndarray, np.ndarray]:
    """Return x and inv(H' inv(R) H), rounded only at the end. R is variances or a matrix."""
    H, y = _fractions(H), _fractions(y)
    weighted = H
    if R is not None:
        weighted = _inverse(_fractions(R)) @ H if np.ndim(R) == 2 else H / _fractions(R)[:, None]
    P = _inverse(weighted.T @ H)
    return (P @ (weighted.T @ y)).astype(float), P.astype(float)


def _fractions(values: Any) -> np.ndarray:
    return np.vectorize(Fraction, otypes=[object])(np.array(values, dtype=object))


def _inverse(A: np.ndarray) -> np.ndarray:
    """Gauss-Jordan elimination, which needs no pivoting for a positive definite matrix."""
    work = np.hstack([A, _fractions(np.eye(len(A)))])
    for i in range(len(A)):
        pivot_row = work[i] / work[i, i]
        work -= np.outer(work[:, i], pivot_row)
        work[i] = pivot_row
    return work[:, len(A) :]
