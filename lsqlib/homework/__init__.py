"""What the homework's check cells need. It holds no answers, and does not need nbgrader.

A check says what looks wrong, and never shows the value that it expected. An author can find
how to write one in docs/writing-homework.md.
"""

import hashlib
import os

import numpy as np

from ._answers import close, fingerprint, given, mistake, number
from ._calling import call
from ._verdicts import check, part, summary

__all__ = [
    "call",
    "check",
    "close",
    "fingerprint",
    "generator",
    "given",
    "mistake",
    "number",
    "part",
    "summary",
]

GRADED_ID = "LSQLIB_STUDENT"  # set while grading, and then it overrides the notebook's own ID


def generator(student_id: str | int, problem: str) -> np.random.Generator:
    """The same random numbers for one student and problem every time. Case is ignored.

    >>> from lsqlib import homework as hw
    >>> hw.generator("S123", "1A").normal() == hw.generator("s123", "1A").normal()
    True
    """
    student = os.environ.get(GRADED_ID, str(student_id)).strip().casefold()
    return np.random.default_rng(list(hashlib.sha256(f"{student} {problem}".encode()).digest()))
