"""Run a whole record, many rows at a time wherever that is safe.

From an estimate x with P = root root', write each later estimate as x + root d. Then d has the
prior covariance I, and is measured by the rows W = H root / sigma with the values
e = (y - H x) / sigma. After k rows, by the matrix inversion lemma,

    d = inv(I + W'W) W'e = W' inv(I + W W') e.

Both are solved for every k at once: the first with few unknowns, and the second with many. Normal
equations are safe here, because a block ends before its matrix becomes ill-conditioned.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsm

from .._checks import Array
from ..batch._compensated import two_sum
from ._sqrt import Potter
from ._state import State

_WIDE = 10  # unknowns
_SHORT = 64  # rows in the shortest block, and in any wide one
_SCRATCH = 2**17  # numbers in a block's largest array, which should stay in the cache
_GROUP = np.triu(np.ones((16, 16)))  # multiplying by this gives running sums
_WORST = 1e4  # the condition number at which a block ends


class Stretch(NamedTuple):
    """Some consecutive steps."""

    steps: slice
    x: Array  # (n, steps), or (n, runs, steps)
    P: Callable[[], Array]
    variances: Callable[[Array], Array]  # of the predictions, given a step's H for each
    last: State


def sweep(state: State, H: Array, y: Array, sigma: Array, forgetting: float) -> Iterator[Stretch]:
    """H is (steps, m, n), sigma is (steps, m), and y is (steps, m) or (steps, m, runs)."""
    (steps, m, n), runs = H.shape, y[0, 0].size
    share = steps * m // (n + 4) + _SHORT  # keeps a block's memory in proportion to H's
    most = min(_SCRATCH // (n * max(n, runs)), share) if n <= _WIDE else 0
    most = min(most, int(100 / (1 - forgetting))) if forgetting < 1 else most  # see `growth`
    k, rows = 0, most
    while k < steps:
        stretch = None
        if isinstance(state, Potter):
            part = slice(k, k + max(1, max(1, rows // _SHORT) * _SHORT // m))
            stretch = _block(state, H[part], y[part], sigma[part], forgetting, k)
            rows = min(most, 4 * m * stretch.x.shape[-1] if stretch else most // 8)
            state = state if stretch else state.as_triangle()
        stretch = stretch or _in_turn(state, H, y, sigma, forgetting, k)
        yield stretch
        state, k = stretch.last, stretch.steps.stop


@np.errstate(over="ignore", invalid="ignore")  # each state reports its own overflow
def _in_turn(state: State, H: Array, y: Array, sigma: Array, forgetting: float, k: int) -> Stretch:
    """A few steps from k on, just as `RLS.update` takes them."""
    part = slice(k, k + _SHORT // H.shape[-1] + 1)
    states: list[State] = []
    for step in zip(H[part], y[part].tolist() if y.ndim == 2 else y[part], sigma[part].tolist()):
        try:
            state = (state.forget(forgetting) if forgetting < 1 else state).absorb(*step)
        except ValueError as error:
            raise ValueError(f"row {k + len(states)}: {error}") from None
        states.append(state)
        if isinstance(state, Potter):
            break
    part, x = slice(k, k + len(states)), np.moveaxis(np.array([s.x for s in states]), 0, -1)
    return Stretch(
        part,
        x,
        lambda: np.array([s.P for s in states]),
        lambda H: np.array([s.variances(step) for s, step in zip(states, H)]),
        state,
    )


@np.errstate(all="ignore")  # an exact row or an overflow shows as a block that ends early
def _block(
    state: Potter, H: Array, y: Array, sigma: Array, forgetting: float, k: int
) -> Stretch | None:
    """As many of these steps as are safe, or None if the first is not."""
    (steps, m, n), H = H.shape, H.reshape(-1, H.shape[-1])
    x, carry = state.x.reshape(n, -1), state.carry.reshape(n, -1)
    rows = np.vstack([state.root.T, -x.T]) @ H.T  # [W e], transposed so that time is the last axis
    rows[n:] += y.reshape(len(H), -1).T
    # Forgetting old rows is the same as trusting new ones more.
    growth = forgetting ** (-np.arange(1, steps + 1) / 2) if forgetting < 1 else np.ones(steps)
    rows *= (growth[:, None] / sigma).ravel()
    d, C = (_by_information if n <= _WIDE else _by_innovations)(rows, n, m)
    change = (state.root @ d.reshape(n, -1)).reshape(d.shape)
    if not (steps := d.shape[-1]) or not np.isfinite(change).all():
        return None
    root = growth[steps - 1] * dtrsm(1.0, C, state.root, side=1, lower=1, trans_a=1)
    end, low = (v.reshape(state.x.shape) for v in two_sum(x, change[:, :, -1] + carry))
    last = Potter(end, low, root, 0.0, forgetting < 1).reviewed()
    change += x[:, :, None]
    roots = partial(_roots, state.root, rows[:n, : steps * m], growth[:steps])
    return Stretch(
        slice(k, k + steps),
        change.reshape(*state.x.shape, steps),
        lambda: (every := roots()) @ every.mT,
        lambda H: np.square(H @ roots()).sum(axis=-1),
        last,
    )


def _by_information(rows: Array, n: int, m: int) -> tuple[Array, Array]:
    """d after each safe step, as (n, runs, steps), and the last C with C C' = I + W'W."""
    C = _cholesky(rows, n)[:, :, m - 1 :: m]
    if not np.square(C[:n, :, -1]).sum() < _WORST:  # the trace bounds the condition number
        trace, least = np.square(C[:n]).sum(axis=(0, 1)), np.diagonal(C).min(axis=1) ** 2
        C = C[:, :, : _count(trace < np.minimum(_WORST * least, 1e50))]
    return _solve_upper(C[:n], C[n:].swapaxes(0, 1)), C[:n, :, -1:].sum(axis=-1)


def _by_innovations(rows: Array, n: int, m: int) -> tuple[Array, Array]:
    """The same, as a running sum of gains times innovations, which factoring I + W W' gives."""
    rows = rows[:, : _count(np.cumsum(np.square(rows[:n]).sum(axis=0)) < _WORST) // m * m]
    W = rows[:n].T
    solved = dtrsm(1.0, np.linalg.cholesky(np.eye(len(W)) + W @ W.T), rows.T, lower=1).T
    terms = solved[:n, None] * solved[n:]
    d = _running_sums(terms, np.empty(terms.shape))
    return d[:, :, m - 1 :: m], np.linalg.cholesky(np.eye(n) + W.T @ W)


def _roots(root: Array, W: Array, growth: Array) -> Array:
    """A square root of P = root inv(I + W'W) root' after each step."""
    (n, rows), steps = W.shape, len(growth)
    C = _cholesky(W, n)[:, :, rows // steps - 1 :: rows // steps]
    return root @ _solve_upper(C, np.eye(n)[:, :, None] * growth).transpose(2, 0, 1).copy()


def _cholesky(rows: Array, n: int) -> Array:
    """After each row, the triangle C with C C' = I + W'W, and below it inv(C) W'e for each run."""
    C, scratch = np.empty((n, *rows.shape)).swapaxes(0, 1), np.empty(rows.shape)
    for j in range(n):  # in place, since fresh memory costs as much as the arithmetic
        C[:j, j], column, terms = 0.0, C[j:, j], scratch[j:]
        _running_sums(np.multiply(rows[j:], rows[j], out=terms), out=column)
        column[0] += 1
        for i in range(j):
            column -= np.multiply(C[j:, i], C[j, i], out=terms)
        column *= 1 / np.sqrt(column[0])
    return C


def _solve_upper(C: Array, B: Array) -> Array:
    """Overwrite B with inv(C') B, at each place on the last axis."""
    for i in reversed(range(len(C))):
        B[i] /= C[i, i]
        B[:i] -= C[i, :i, None] * B[i]
    return B


def _running_sums(terms: Array, out: Array) -> Array:
    """A faster `np.cumsum` along the last axis, into a contiguous `out`. It uses up `terms`."""
    if terms.shape[-1] % len(_GROUP) or not terms.size:
        return np.cumsum(terms, axis=-1, out=out)
    groups = terms.reshape(-1, terms.shape[-1] // len(_GROUP), len(_GROUP))
    groups[:, 1:, 0] += np.cumsum(groups[:, :-1] @ _GROUP[0], axis=1)
    np.matmul(groups.reshape(-1, len(_GROUP)), _GROUP, out=out.reshape(-1, len(_GROUP)))
    return out


def _count(safe: np.ndarray) -> int:
    """How many rows come before the first that is not safe."""
    return len(safe) if safe.all() else int(safe.argmin())
