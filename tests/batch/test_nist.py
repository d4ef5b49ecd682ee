"""NIST's certified results, checked when the NIST_STRD variable names a folder that holds them."""

import os
from pathlib import Path

import pytest

import lsqlib as lsq
from tools.accuracy import nist

FOLDER = os.environ.get("NIST_STRD")


@pytest.mark.skipif(not FOLDER, reason="set NIST_STRD to a folder of NIST's linear regression sets")
@pytest.mark.parametrize("name", nist.NAMES)
def test_correct_digits(name):
    problem = nist.read(Path(FOLDER), name)
    fit = lsq.ols(problem.H, problem.y)
    assert nist.correct_digits(fit.x, problem.x) >= (7 if name == "Filip" else 13)
    assert nist.correct_digits(lsq.rls(problem.H, problem.y).x[-1], problem.x) >= 5
    if name != "Filip":
        assert nist.correct_digits(fit.stderr, problem.stderr) >= 7
    if problem.t is not None:
        curve = lsq.fit_polynomial(problem.t, problem.y, len(problem.x) - 1)
        assert nist.correct_digits(curve.coefficients, problem.x) >= 12
        assert nist.correct_digits(curve.estimate.stderr, problem.stderr) >= 7
