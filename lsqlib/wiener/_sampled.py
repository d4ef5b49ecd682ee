"""From poles and zeros to samples in time, by solving differential equations exactly."""

import math
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy import linalg, signal

from .._checks import Array

Complex = NDArray[Any]


class System(NamedTuple):
    """d state / dt = A state + b input, and output = c state. A is lower triangular."""

    A: Complex
    b: Array
    c: Complex


def realise(zeros: Complex, poles: Complex, gain: float) -> System:
    """Equations for a transfer function F with more poles than zeros, all of them on the left.

    The states' impulse responses are orthonormal (the Takenaka-Malmquist basis). So c is a plain
    projection, F(-conj(A)) b, and nothing blows up when poles come together, as residues do.
    """
    b = np.sqrt(-2 * poles.real)
    A = np.diag(poles) - np.tril(np.outer(b, b), -1)
    c, eye = gain * b.astype(complex), np.eye(len(b))
    for zero, pole in zip_longest(zeros, poles):
        c = linalg.solve_triangular(-A.conj() - pole * eye, c, lower=True)
        if zero is not None:
            c = (-A.conj() - zero * eye) @ c
    return System(A, b, c)


def impulse_response(system: System, t: Array) -> Array:
    A, b, c = system
    return (_exponentials(A, t) @ b @ c).real


def respond(system: System, direct: Array, y: Array, dt: float) -> Array:
    """The output of system + direct(s), starting from rest, at the times of the samples y.

    Over each step the input is the polynomial through the latest samples: a straight line, plus a
    degree for each derivative in `direct`. To hold each sample instead would delay it by dt / 2.
    """
    A, b, c = system
    degree = len(direct)
    # A chain of integrators generates the polynomial. Time is counted in steps, ending at 0.
    joint = linalg.block_diag(np.eye(degree + 1, k=-1), A * dt)
    joint[degree + 1 :, degree] = b * dt
    step = _exponentials(joint, np.ones(1))[0, degree + 1 :]
    from_input, transition = np.hsplit(step, [degree + 1])

    output, drive = np.zeros(y.shape), np.zeros((len(b), *y.shape), complex)
    for j in range(min(degree + 1, y.shape[-1])):  # Newton's backward difference formula
        term = Polynomial.fromroots(-np.arange(j)) / math.factorial(j) if j else Polynomial([1])
        difference = np.diff(y, j)
        start = [term.deriv(k)(-1) for k in range(degree, -1, -1)]
        drive[..., j:] += np.multiply.outer(from_input @ start, difference)
        weight = sum(d * term.deriv(k)(0) / dt**k for k, d in enumerate(direct[::-1]))
        output[..., j:] += weight * difference
    drive[..., 0] = 0
    return output + np.tensordot(c, _recur(transition, drive), 1).real


def simulate(
    system: System, white: float, shape: tuple[int, ...], dt: float, rng: np.random.Generator
) -> Array:
    """The stationary output of system + white, driven by unit white noise."""
    A, b, c = system
    n = len(b)
    if not n:
        return white / math.sqrt(dt) * rng.normal(size=shape)
    if white:  # one more state gathers the average of the output over a step
        A = np.block([[A, np.zeros((n, 1))], [c / dt, 0]])
        b = np.append(b, white / dt)
    # The states are complex, so the noise is too. Only its real half reaches the real output.
    noise = np.moveaxis(rng.normal(size=(*shape[:-1], shape[-1] + 1, len(b), 2)) @ [1, 1j], -1, 0)
    drive = np.tensordot(_noise_root(A, b, dt), noise, 1)
    drive[..., 0] = noise[..., 0]  # orthonormal states have the identity as their covariance
    transition = _exponentials(A, np.array([dt]))[0]
    transition[n:, n:] = 0  # each average starts afresh
    states = _recur(transition, drive)[..., 1:]
    return (states[n] if white else np.tensordot(c, states, 1)).real.copy()


def _recur(transition: Complex, drive: Complex) -> Complex:
    """Solve state[k] = transition state[k - 1] + drive[k] in place, one state at a time."""
    for i, row in enumerate(transition):
        drive[i, ..., 1:] += np.tensordot(row[:i], drive[:i, ..., :-1], 1)
        drive[i] = signal.lfilter([1], [1, -row[i]], drive[i])
    return drive


def _noise_root(A: Complex, b: Array, dt: float) -> Complex:
    """A square root of the covariance that white noise adds to the state in one step.

    Quadrature gives it for a short step, which is then doubled. Nothing is subtracted, so it is
    accurate however long or short dt is.
    """
    steps = dt / 2.0 ** np.arange(_halvings(A, dt), -1, -1)
    nodes, weights = np.polynomial.legendre.leggauss(8 + len(b))
    rows = _exponentials(A, steps[0] * (nodes + 1) / 2) @ b
    rows *= np.sqrt(steps[0] * weights / 2)[:, None]
    for transition in _exponentials(A, steps[:-1]):
        rows = linalg.qr(np.vstack([rows, rows @ transition.T]), mode="economic")[1]
    root = linalg.qr(rows, mode="economic")[1].T
    return root * np.where(root.diagonal().real < 0, -1, 1)  # the same signs on every machine


def _exponentials(A: Complex, t: Array) -> Complex:
    """exp(A t) for each t >= 0, by scaling and squaring with the diagonal kept exact.

    `scipy.linalg.expm` loses digits on a triangular matrix whose diagonal nearly repeats.
    """
    halvings, k = _halvings(A, t.max(initial=0)), np.arange(len(A))
    short = np.multiply.outer(np.ldexp(t, -halvings), A)
    result = eye = np.eye(len(A))
    for order in range(12 + len(A), 0, -1):
        result = eye + short @ result / order
    for left in range(halvings - 1, -1, -1):
        result = result @ result
        result[:, k, k] = np.exp(np.outer(np.ldexp(t, -left), A.diagonal()))
    return result


def _halvings(A: Complex, t: float) -> int:
    """How often to halve t before a short Taylor series gives exp(A t)."""
    return max(0, math.frexp(4 * t * len(A) * abs(A.diagonal()).max(initial=0))[1])
