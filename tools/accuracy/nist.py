"""Read NIST's Statistical Reference Datasets for linear regression, and score answers to them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

NAMES = ["Norris", "Pontius", "NoInt1", "NoInt2", "Filip", "Longley"]
NAMES += [f"Wampler{i}" for i in range(1, 6)]
MOST_DIGITS = 15  # the certified values hold no more


@dataclass(frozen=True)
class Problem:
    H: np.ndarray
    y: np.ndarray
    t: np.ndarray | None  # None where the model is not a full polynomial in one variable
    x: np.ndarray
    stderr: np.ndarray


def read(folder: Path, name: str) -> Problem:
    lines = (folder / f"{name}.dat").read_text().splitlines()
    certified = [line.split() for line in lines[:60] if re.match(r"\s*B\d+\s", line)]
    x, stderr = np.array([row[1:] for row in certified], dtype=float).T
    data = np.loadtxt(lines[60:])
    y, inputs = data[:, 0], data[:, 1:]
    if certified[0][0] != "B0":
        return Problem(inputs, y, None, x, stderr)
    if inputs.shape[1] > 1:
        return Problem(np.column_stack([np.ones_like(y), inputs]), y, None, x, stderr)
    t = inputs[:, 0]
    return Problem(np.vander(t, len(x), increasing=True), y, t, x, stderr)


def correct_digits(found: np.ndarray, certified: np.ndarray) -> float:
    """The correct digits of the worst entry. Where zero is certified, the error is absolute."""
    error = np.max(np.abs(found - certified) / np.where(certified == 0, 1.0, np.abs(certified)))
    if not error < 1:
        return 0.0
    return float(-np.log10(max(error, 10.0**-MOST_DIGITS)))
