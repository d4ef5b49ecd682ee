"""Polynomials with exact fractions as coefficients, lowest power first.

In floating point, partial fractions must guess which poles are the same, and lose digits to those
that nearly are. Exact arithmetic needs no such guess, and does not care about the unit of time.
"""

import cmath
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polydiv, polymul, polysub
from numpy.polynomial.polyutils import trimseq
from numpy.typing import NDArray

from .._checks import EPS

Polynomial = NDArray[Any]
Roots = NDArray[np.complexfloating]


def exact(coefficients: Iterable[Any]) -> Polynomial:
    return trimseq(np.array([Fraction(c) for c in coefficients], dtype=object))


def from_roots(roots: Roots) -> Polynomial:
    """The product of (s - root). Complex roots must come in conjugate pairs."""
    product = exact([1])
    for root in roots[roots.imag >= 0]:
        x, y = Fraction(root.real), Fraction(root.imag)
        product = polymul(product, exact([x * x + y * y, -2 * x, 1] if y else [-x, 1]))
    return product


def euclid(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The greatest common divisor of a and b, and the m for which m b = that divisor (mod a)."""
    m, next_m = exact([0]), exact([1])
    while b.any():
        b, next_m = b / b[-1], next_m / b[-1]  # keeps the fractions short
        quotient, remainder = polydiv(a, b)
        a, b, m, next_m = b, remainder, next_m, polysub(m, polymul(quotient, next_m))
    return a, m


def partial_fractions(
    numerator: Polynomial, a: Polynomial, b: Polynomial
) -> tuple[Polynomial, Polynomial, Polynomial]:
    """Find q, r and d in numerator / (a b) = q / a + r / b + d, where a and b share no root."""
    q: Polynomial = polydiv(polymul(polydiv(numerator, a)[1], euclid(a, b)[1]), a)[1]
    d, r = polydiv(polydiv(polysub(numerator, polymul(q, b)), a)[0], b)
    return q, r, d


def log_sizes(p: Polynomial) -> list[float]:
    """Logarithms of the coefficients' sizes, with each dip filled in: Newton's polygon."""
    logs = {k: math.log(abs(c.numerator)) - math.log(c.denominator) for k, c in enumerate(p) if c}
    chords = [(i, j) for i in logs for j in logs if i <= j]
    return [
        max(
            (
                logs[i] + (logs[j] - logs[i]) * (k - i) / (j - i or 1)
                for i, j in chords
                if i <= k <= j
            ),
            default=-math.inf,
        )
        for k in range(len(p))
    ]


def roots(p: Polynomial) -> Roots:
    """Every root to nearly full precision, by Aberth's iteration with p evaluated exactly.

    `numpy.roots` finds a fourfold root to four digits, and may lose a small root beside large ones.
    """
    at_zero = next((k for k, c in enumerate(p) if c), 0)
    p = p[at_zero:]
    scale = math.lcm(*(c.denominator for c in p))
    integers = [int(c * scale) for c in p]
    # The slopes of the polygon give the roots' sizes. The angles only have to differ.
    z = [cmath.exp(-slope + 1j * (0.7 + 2.4 * k)) for k, slope in enumerate(np.diff(log_sizes(p)))]
    moving = set(range(len(z)))
    for _ in range(100 + 40 * len(z)):
        for k in sorted(moving):
            newton = _newton_step(integers, z[k])
            repulsion = sum(1 / (z[k] - other) for other in z if other != z[k])
            step = newton / (1 - newton * repulsion or 1)
            z[k] -= step
            if abs(newton) <= 2 * EPS * abs(z[k]):
                moving.remove(k)
        if not moving:
            return np.concatenate([np.zeros(at_zero), _in_conjugate_pairs(z)])
    raise ArithmeticError(f"the roots of a polynomial of degree {len(z)} did not converge")


def _newton_step(p: list[int], z: complex) -> complex:
    """p(z) / p'(z), by Horner's rule in whole numbers, with z = (x + j y) / unit."""
    unit = max(z.real.as_integer_ratio()[1], z.imag.as_integer_ratio()[1])
    x, y = (top * (unit // bottom) for top, bottom in map(float.as_integer_ratio, (z.real, z.imag)))
    a = b = c = d = 0  # the value is a + j b, and the slope is c + j d
    for k, coefficient in enumerate(reversed(p)):
        c, d = c * x - d * y + a, c * y + d * x + b
        a, b = a * x - b * y + coefficient * unit**k, a * y + b * x
    size = (c * c + d * d) * unit
    if not size:  # level ground: stay at a root, and step off anything else
        return z / 1000 if a or b else 0
    return complex((a * c + b * d) / size, (b * c - a * d) / size)


def _in_conjugate_pairs(z: list[complex]) -> Roots:
    ordered = np.array(sorted(z, key=lambda root: -root.imag / abs(root)), dtype=complex)
    tilt = ordered.imag / abs(ordered)
    pairs = min(np.sum(tilt > 1e-13), np.sum(tilt < -1e-13))
    upper, real = ordered[:pairs], ordered[pairs : len(z) - pairs].real
    return np.concatenate([real, upper, upper.conj()])
