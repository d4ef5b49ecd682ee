"""Run the square-root form over a whole record, fast, keeping every step.

A Python loop over N rows is slow. So the record is cut into about sqrt(N) blocks, QR finds the
state at the start of each, and then all the blocks advance together, one NumPy operation serving
them all. Where the problem is too ill-conditioned for that, `Triangle.absorb` goes row by row.
"""

from math import isqrt

import numpy as np
from scipy.linalg import lapack

from ._checks import Array
from ._triangle import Triangle

_WARM_UP = 32  # rows taken one at a time before the blocks are tried
_LONGEST = 2**17  # rows per attempt, which bounds both the scratch memory and a failure's cost
_SHORTEST = 128
_MOST_RUNS = 8  # with more, the runs already fill each NumPy operation
_WELL_CONDITIONED = 1e-7


def sweep(
    state: Triangle, rows: Array, sigma: Array, forgetting: float, per_step: int
) -> tuple[Array, Array]:
    """Absorb `rows` (H, then one y per run), forgetting once before every `per_step` of them.

    Returns [T z] of shape (n, n + runs, steps) and the spreads, (n, steps).
    """
    n, steps = len(state.rows), len(rows) // per_step
    table, spread = np.empty((n, rows.shape[1], steps)), np.empty((n, steps))
    rows, sigma = rows.reshape(steps, per_step, -1), sigma.reshape(steps, per_step)
    done, patience = 0, _WARM_UP
    while done < steps:
        part = slice(done, min(done + _LONGEST, steps))
        if (
            done
            and part.stop - done >= _SHORTEST
            and len(table[0]) - n <= _MOST_RUNS
            and _in_blocks(table, spread, part, rows[part], sigma[part], forgetting)
        ):
            state = _restore(state, table, spread, part, rows[part], forgetting)
        else:
            part = slice(done, min(done + patience, steps))
            state = _in_turn(state, table, spread, part, rows[part], sigma[part], forgetting)
            patience = min(2 * patience, _LONGEST // 8)
        done = part.stop
    return table, spread


def _in_turn(
    state: Triangle,
    table: Array,
    spread: Array,
    part: slice,
    rows: Array,
    sigma: Array,
    forgetting: float,
) -> Triangle:
    """The reference: fill `part` of the record by the one-step update."""
    n, one_run = len(spread), rows.shape[2] == len(spread) + 1
    listed = rows.tolist() if one_run else [[[*r[:n].tolist(), r[n:]] for r in s] for s in rows]
    states = []
    for k, (step, sigmas) in enumerate(zip(listed, sigma.tolist()), part.start):
        state = state.forget(forgetting)
        try:
            for row, row_sigma in zip(step, sigmas):
                state = state.absorb(row, row_sigma)
        except ValueError as error:
            raise ValueError(f"row {k}: {error}") from None
        states.append(state)
    spread[:, part] = np.array([s.spread for s in states]).T
    if one_run:
        table[:, :, part] = np.array([s.rows for s in states]).transpose(1, 2, 0)
    else:
        for k, kept in enumerate(states, part.start):
            for i, row in enumerate(kept.rows):
                table[i, :n, k], table[i, n:, k] = row[:n], row[n]
    return state


def _in_blocks(
    table: Array, spread: Array, part: slice, rows: Array, sigma: Array, forgetting: float
) -> bool:
    """Fill `part` of the record from the step before it, or return False if that is unsafe."""
    before = part.start - 1
    if not (sigma.all() and _is_safe(table[:, :, before, None], spread[:, before, None])):
        return False
    n, (steps, per_step, width) = len(spread), rows.shape
    length = isqrt(steps) // 2
    blocks = -(-steps // length)
    whitened = np.zeros((blocks * length, per_step, width))  # padded with rows that say nothing
    np.divide(rows, sigma[:, :, None], out=whitened[:steps])
    whitened = whitened.reshape(blocks, length, per_step, width)
    shrink = forgetting**0.5
    U = _block_starts(table[:, :, before] / spread[:, before, None], whitened, shrink)

    record = np.empty((length, n, width, blocks))
    with np.errstate(all="ignore"):  # an underflow shows as an unsafe record below
        for k, step in enumerate(np.ascontiguousarray(whitened.transpose(1, 2, 3, 0))):
            U *= shrink
            for row in step:
                _rotate_in(U, row)
            record[k] = U
        for i in range(n):
            diagonal = record[:, i, i].T.ravel()[:steps]
            spread[i, part] = 1 / np.abs(diagonal)
            table[i, :i, part], table[i, i, part] = 0.0, 1.0
            for j in range(i + 1, width):
                np.divide(record[:, i, j].T.ravel()[:steps], diagonal, out=table[i, j, part])
    return _is_safe(table[:, :, part], spread[:, part])


def _block_starts(first: Array, whitened: Array, shrink: float) -> Array:
    """[U z] at the start of every block, as (n, n + runs, blocks)."""
    n, (blocks, length, _, width) = len(first), whitened.shape
    fading = shrink ** np.arange(length - 1, -1, -1.0)[:, None, None]
    faded = (fading * whitened).reshape(blocks, -1, width)
    summaries = np.asarray(np.linalg.qr(faded, mode="r"))[:, :n]
    starts, upper = [first], np.triu(np.ones((n, width)))
    for summary in summaries[:-1]:
        stack = np.concatenate([shrink**length * starts[-1], summary])
        starts.append(lapack.dgeqrf(stack)[0][:n] * upper)
    return np.stack(starts, axis=-1)


def _rotate_in(U: Array, row: Array) -> None:
    """Givens rotations that fold one row per block into [U z], in place."""
    for i in range(len(U)):
        top, bottom = U[i, i:], row[i:]
        length = np.sqrt(top[0] * top[0] + bottom[0] * bottom[0])
        cos, sin = top[0] / length, bottom[0] / length
        top[...], bottom[...] = cos * top + sin * bottom, cos * bottom - sin * top


def _is_safe(table: Array, spread: Array) -> bool:
    """Whether every state is far from singular, from overflow and from underflow."""
    if not 1e-100 < spread.min() <= spread.max() < 1e100:
        return False
    # Each column's diagonal entry in U must be a fair share of the entries above it.
    return all(
        (np.abs(table[:j, j]) / spread[:j] * spread[j]).max() * _WELL_CONDITIONED < 1
        for j in range(1, len(spread))
    )


def _restore(
    state: Triangle, table: Array, spread: Array, part: slice, rows: Array, forgetting: float
) -> Triangle:
    """The state after `part`, for the one-step update to carry on from."""
    n, last = len(spread), table[:, :, part.stop - 1].copy()
    fading = forgetting ** (np.arange(len(rows), -1, -1) / 2)
    typical = [
        float(max(fading[0] * size, (fading[1:, None] * np.abs(rows[:, :, j])).max()))
        for j, size in enumerate(state.typical)
    ]
    listed = last.tolist() if len(last[0]) == n + 1 else [[*r[:n].tolist(), r[n:]] for r in last]
    spreads = spread[:, part.stop - 1]
    pivots = typical / (spreads * np.linalg.norm(last[:, :n] / spreads[:, None], axis=0))
    memory = (1 - forgetting**part.stop) / (1 - forgetting) if forgetting < 1 else 0.0
    return Triangle(listed, spreads.tolist(), typical, pivots.tolist(), memory)
