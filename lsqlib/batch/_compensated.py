"""Sums and products that keep their own rounding error, which doubles their precision.

A result is a pair (high, low): the rounded answer and what the rounding dropped. The method is
that of Knuth's and Dekker's error-free transformations, and needs nothing wider than float64.
"""

import numpy as np

from .._checks import Array

Pair = tuple[Array, Array]
_SPLITTER = 2.0**27 + 1


def two_sum(a: Array, b: Array | float) -> Pair:
    """Return a + b, exactly, as (high, low)."""
    high = a + b
    b_part = high - a
    return high, (a - (high - b_part)) + (b - b_part)


def two_product(a: Array, b: Array) -> Pair:
    """Return a * b, exactly, as (high, low)."""
    high = a * b
    a_head, a_tail = _halves(a)
    b_head, b_tail = _halves(b)
    return high, ((a_head * b_head - high) + a_head * b_tail + a_tail * b_head) + a_tail * b_tail


def matmul(A: Array, B: Array) -> Pair:
    """Return A @ B as (high, low), for a short inner dimension."""
    high: Array = np.zeros((len(A), B.shape[1]))
    low = np.zeros_like(high)
    for column, row in zip(A.T, B):
        product, product_error = two_product(column[:, None], row)
        high, sum_error = two_sum(high, product)
        low += product_error + sum_error
    return high, low


def inner(A: Array, B: Array) -> Array:
    """Return A.T @ B, rounded once at the end, for a long inner dimension."""
    return np.array([_sum_rows(*two_product(column[:, None], B)) for column in A.T])


def _halves(a: Array) -> Pair:
    """Split into two numbers of 26 bits, whose products are exact."""
    shifted = _SPLITTER * a
    head = shifted - (shifted - a)
    return head, a - head


def _sum_rows(high: Array, low: Array) -> Array:
    dropped = low.sum(axis=0)
    while len(high) > 1:
        half = len(high) // 2
        total, error = two_sum(high[:half], high[half : 2 * half])
        dropped += error.sum(axis=0)
        high = np.concatenate([total, high[2 * half :]])
    return high[0] + dropped
