"""Run the square-root form over a whole record, fast, keeping every step.

A Python loop over N rows is slow. So the record is cut into about sqrt(N) blocks, QR finds the
state at the start of each, and then all the blocks advance together, one NumPy operation serving
them all. Where the problem is too ill-conditioned for that, `Triangle.absorb` goes row by row.
"""

from collections.abc import Callable
from functools import partial
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._checks import Array
from ._triangle import Triangle, back_substitute, covariances

_WARM_UP = 32  # steps taken one at a time before the blocks are tried
_LONGEST = 2**17  # steps per attempt, which bounds both the scratch memory and a failure's cost
_SHORTEST = 128
_MOST_RUNS = 8  # with more, the runs already fill each NumPy operation
_ILL_CONDITIONED = 1e7
_SEAM = 1e-10  # the relative gap allowed between one block's end and the next one's start


class _Stretch(NamedTuple):
    last: Triangle
    x: Array  # (n, runs, steps)
    covariances: Callable[[], Array]


def sweep(
    state: Triangle, rows: Array, sigma: Array, forgetting: float
) -> tuple[Array, Callable[[], Array]]:
    """Absorb `rows`, of shape (steps, m, n + runs), forgetting once before each step.

    Returns x, of shape (n, runs, steps), and a function that forms every P.
    """
    stretches: list[_Stretch] = []
    done, patience = 0, _WARM_UP
    while done < len(rows):
        part = slice(done, done + _LONGEST)
        stretch = _in_blocks(state, rows[part], sigma[part], forgetting) if done else None
        if stretch is None:
            part = slice(done, done + patience)
            stretch = _in_turn(state, rows[part], sigma[part], forgetting, done)
            patience = min(2 * patience, _LONGEST // 8)
        stretches.append(stretch)
        state, done = stretch.last, part.stop
    x = np.concatenate([stretch.x for stretch in stretches], axis=-1)
    return x, partial(_joined, [stretch.covariances for stretch in stretches])


def _joined(parts: list[Callable[[], Array]]) -> Array:
    return np.concatenate([part() for part in parts])


def _as_lists(rows: Array, n: int) -> list[list[Any]]:
    """Rows as `Triangle` holds them: n floats, and then y, or an array of y for many runs."""
    return rows.tolist() if rows.shape[1] == n + 1 else [[*r[:n].tolist(), r[n:]] for r in rows]


def _in_turn(state: Triangle, rows: Array, sigma: Array, forgetting: float, first: int) -> _Stretch:
    """The reference: one update after another. `first` numbers the rows in an error."""
    n, steps = len(state.rows), len(rows)
    T, spread = np.empty((steps, n, n)), np.empty((steps, n))
    z = np.empty((n, rows.shape[2] - n, steps))
    for k, (step, sigmas) in enumerate(zip(rows, sigma.tolist())):
        state = state.forget(forgetting)
        try:
            for row, row_sigma in zip(_as_lists(step, n), sigmas):
                state = state.absorb(row, row_sigma)
        except ValueError as error:
            raise ValueError(f"row {first + k}: {error}") from None
        spread[k] = state.spread
        for i, row in enumerate(state.rows):
            T[k, i], z[i, :, k] = row[:n], row[n]
    T, spread = T.transpose(1, 2, 0), spread.T
    return _Stretch(state, back_substitute(T, z), partial(covariances, T, spread))


def _in_blocks(state: Triangle, rows: Array, sigma: Array, forgetting: float) -> _Stretch | None:
    """The same, in lock step, or None where that would be unsafe or no faster."""
    n, (steps, per_step, width) = len(state.rows), rows.shape
    if steps < _SHORTEST or width - n > _MOST_RUNS or not sigma.all():
        return None
    with np.errstate(all="ignore"):  # overflow and underflow show as an unsafe U
        first = np.array([[*row[:n], *np.broadcast_to(row[n], width - n)] for row in state.rows])
        first /= np.array(state.spread)[:, None]
        if not _is_safe(first):
            return None
        length = isqrt(steps) // 3
        blocks = -(-steps // length)
        whitened = np.zeros((blocks * length, per_step, width))  # padded with rows that say nothing
        np.divide(rows, sigma[:, :, None], out=whitened[:steps])
        whitened = whitened.reshape(blocks, length, per_step, width)

        shrink, record = forgetting**0.5, np.zeros((n, width, length, blocks))
        U = starts = _block_starts(first, whitened, shrink)
        for k, step in enumerate(whitened.transpose(1, 2, 3, 0)):
            U = shrink * U if forgetting < 1 else U
            for row in step.copy():
                U = _rotate_in(U, row, out=record[:, :, k])
        if not _is_safe(record):
            return None

    x = _solved(record)
    last = _carry_on(state, record[:, :, (steps - 1) % length, -1], rows, forgetting)
    # Each block must end where the next began. One very precise row can make QR miss that.
    units = np.array(last.typical)[:, None, None]
    ends, beginnings = units * x[:, :, -1, :-1], units * _solved(starts)[:, :, 1:]
    if not (np.abs(ends - beginnings) <= _SEAM * np.abs(ends).max(axis=(0, 2))[:, None]).all():
        return None
    return _Stretch(last, _in_order(x, steps), partial(_block_covariances, record, steps))


def _solved(U: Array) -> Array:
    """x from every [U z]."""
    n = len(U)
    x = U[:, n:].copy()
    for i in reversed(range(n)):
        for j in range(i + 1, n):
            x[i] -= U[i, j] * x[j]
        x[i] /= U[i, i]
    return x


def _block_starts(first: Array, whitened: Array, shrink: float) -> Array:
    """[U z] at the start of every block, as (n, n + runs, blocks)."""
    n, (blocks, length, _, width) = len(first), whitened.shape
    if shrink < 1:
        whitened = whitened * shrink ** np.arange(length - 1, -1, -1.0)[:, None, None]
    summaries = np.asarray(np.linalg.qr(whitened.reshape(blocks, -1, width), mode="r"))[:, :n]
    starts, stack = np.empty((blocks, n, width)), np.empty((n + summaries.shape[1], width))
    starts[0], fading = first, shrink**length
    for block in range(1, blocks):
        stack[:n], stack[n:] = fading * starts[block - 1], summaries[block - 1]
        # Reflecting a triangle's stack leaves zeros below its diagonal, so none need clearing.
        starts[block] = lapack.dgeqrf(stack)[0][:n]
    return starts.transpose(1, 2, 0).copy()


def _rotate_in(U: Array, row: Array, out: Array) -> Array:
    """Givens rotations that fold one row per block into [U z]. They use up `row`."""
    for i in range(len(U)):
        top, bottom = U[i, i + 1 :], row[i + 1 :]
        length = np.sqrt(U[i, i] * U[i, i] + row[i] * row[i])
        cos, sin = U[i, i] / length, row[i] / length
        taken = sin * top
        np.add(cos * top, sin * bottom, out=out[i, i + 1 :])
        out[i, i] = length
        bottom *= cos
        bottom -= taken
    return out


def _is_safe(U: Array) -> bool:
    """Whether every [U z] is far from singular, from overflow and from underflow."""
    return all(
        1e-100 < U[j, j].min() <= U[j, j].max() < 1e100
        and all(np.abs(U[i, j] / U[j, j]).max() < _ILL_CONDITIONED for i in range(j))
        for j in range(len(U))
    )


def _in_order(values: Array, steps: int) -> Array:
    """Join the last two axes, the step within a block and the block, into one of time."""
    return values.mT.reshape(*values.shape[:-2], -1)[..., :steps]


def _block_covariances(record: Array, steps: int) -> Array:
    U = _in_order(record[:, : len(record)], steps)
    spread = 1 / np.diagonal(U).T
    return covariances(U * spread[:, None], spread)


def _carry_on(before: Triangle, U: Array, rows: Array, forgetting: float) -> Triangle:
    """The state after `rows`, whose last [U z] is given, for the one-step update to resume from."""
    n, diagonal, faded = len(U), np.diag(U), forgetting ** len(rows)
    if forgetting < 1:
        rows = rows * forgetting ** (np.arange(len(rows) - 1, -1, -1) / 2)[:, None, None]
    typical = [
        max(faded**0.5 * size, float(np.abs(rows[:, :, j]).max()))
        for j, size in enumerate(before.typical)
    ]
    memory = faded * before.memory + (1 - faded) / (1 - forgetting) if forgetting < 1 else 0.0
    listed = _as_lists(U / diagonal[:, None], n)
    return Triangle(listed, (1 / diagonal).tolist(), typical, memory)
