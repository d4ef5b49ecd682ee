import subprocess
import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import lsqlib as lsq
from lsqlib import datasets
from lsqlib.batch import _solve
from tools.accuracy import exact

LINE = np.array([[1.0, 0], [1, 1], [1, 2]])
Y = np.array([0.0, 1, 3])
seeds = st.integers(0, 10**6)


def covariance(rng, size):
    root = rng.normal(size=(size, size + 2))
    return root @ root.T


def test_ols_estimates_the_noise_and_wls_believes_it():
    fit = lsq.ols(LINE, Y)
    assert_allclose([fit.x[1], fit.P[1, 1], fit.dof, fit.sigma**2], [1.5, 1 / 12, 1, 1 / 6])
    assert_allclose(fit.residuals, [1 / 6, -1 / 3, 1 / 6])
    assert lsq.wls(LINE, Y, sigma=1).P[1, 1] == pytest.approx(0.5)
    assert lsq.wls(LINE, Y, sigma=10).P[1, 1] == pytest.approx(50)
    assert lsq.wls(LINE, Y, R=10).P[1, 1] == pytest.approx(5)


def test_intervals_are_student_after_ols_and_normal_after_wls():
    student, normal = stats.t(1, 1.5, 12**-0.5), stats.norm(1.5, 0.5**0.5)
    assert_allclose(np.array(lsq.ols(LINE, Y).interval(0.9))[:, 1], student.interval(0.9))
    assert_allclose(np.array(lsq.wls(LINE, Y, sigma=1).interval())[:, 1], normal.interval(0.95))


def test_an_exact_fit_cannot_judge_its_noise():
    fit = lsq.ols(LINE[:2], [0, 0])
    assert_array_equal(
        [fit.x, fit.stderr, fit.interval()[0]], [[0, 0], [np.inf] * 2, [-np.inf] * 2]
    )
    assert not np.isnan(fit.P).any()


def test_codata_value_of_the_gravitational_constant():
    labs = datasets.gravitational_constant()
    sigma = 3.9 * labs["sigma"]
    R = datasets.gravitational_constant_correlation() * np.outer(sigma, sigma)
    naive, fit = (
        lsq.wls(np.ones(16), labs["G"], sigma=labs["sigma"]),
        lsq.wls(np.ones(16), labs["G"], R=R),
    )
    assert_allclose(
        [*naive.x, *naive.stderr, *fit.x], [6.6742898, 0.0000376, 6.6743004], atol=5e-8, rtol=0
    )
    assert fit.stderr[0] == pytest.approx(0.000148, abs=5e-7)
    assert_allclose([naive.cost, fit.cost], [197.84, 12.87], atol=0.005)


@given(seed=seeds, n=st.integers(1, 4), full=st.booleans())
def test_wls_equals_exact_arithmetic(seed, n, full):
    rng = np.random.default_rng(seed)
    H, y = rng.normal(size=(7, n)) * 10.0 ** rng.integers(-30, 30, n), rng.normal(size=7)
    R = covariance(rng, 7) if full else 10 ** rng.uniform(-4, 4, 7)
    x, P = exact.least_squares(H, y, R)
    fit = lsq.wls(H, y, R=R)
    scale = np.sqrt(np.diag(P))
    assert_allclose(fit.x / scale, x / scale, atol=1e-11, rtol=1e-12)
    assert_allclose(fit.P / np.outer(scale, scale), P / np.outer(scale, scale), atol=1e-11)


@given(seed=seeds, steps=st.integers(2, 4), kind=st.sampled_from(["each", "shared", "sigma"]))
def test_vector_measurements_equal_their_stack(seed, steps, kind):
    rng = np.random.default_rng(seed)
    H, y = rng.normal(size=(steps, 2, 3)), rng.normal(size=(steps, 2))
    blocks = [covariance(rng, 2) for _ in range(steps)]
    noise = {"R": blocks}
    if kind == "shared":
        blocks, noise = [blocks[0]] * steps, {"R": blocks[0]}
    elif kind == "sigma":
        sigma = rng.uniform(1, 2, (steps, 2))
        blocks, noise = [np.diag(row**2) for row in sigma], {"sigma": sigma}
    x, P = exact.least_squares(H.reshape(-1, 3), y.ravel(), linalg.block_diag(*blocks))
    fit, history = lsq.wls(H, y, **noise), lsq.rls(H, y, **noise)
    assert_allclose([fit.x, history.x[-1]], [x, x], rtol=1e-8)
    assert_allclose([fit.P, history.P[-1]], [P, P], rtol=1e-8)
    assert_allclose(fit.residuals, y - H @ x, atol=1e-9)


def test_many_runs_equal_separate_regressions():
    y = np.random.default_rng(0).normal(size=(3, 3))
    fit = lsq.ols(LINE, y)
    for run, values in enumerate(y):
        line = stats.linregress(LINE[:, 1], values)
        assert_allclose(fit.x[run], [line.intercept, line.slope])
        assert_allclose(fit.stderr[run], [line.intercept_stderr, line.stderr])
    assert fit.P.shape == lsq.wls(LINE, y, R=2).P.shape == (3, 2, 2)


@given(seed=seeds, digits=st.integers(2, 13), misfit=st.sampled_from([0, 1e-6, 1, 1e3]))
def test_ill_conditioned_fits_are_right_to_the_last_digits(seed, digits, misfit):
    rng = np.random.default_rng(seed)
    left, right = (np.linalg.qr(rng.normal(size=(size, size)))[0] for size in (12, 4))
    H = left[:, :4] * np.logspace(0, -digits, 4) @ right
    y = H @ rng.uniform(1, 2, 4) + misfit * left[:, 5]
    x, P = exact.least_squares(H, y)
    assert_allclose(lsq.ols(H, y).x, x, rtol=1e-13)
    assert_allclose(lsq.wls(H, y, sigma=1).stderr, np.sqrt(np.diag(P)), rtol=1e-10)


@pytest.mark.parametrize(("origin", "step"), [(1476728821.797, 0.1), (1.7e18, 1e6), (1e15, 1.0)])
@pytest.mark.parametrize("unit", [1e-100, 1.0, 1e100])
def test_neither_origin_nor_unit_makes_a_line_singular(origin, step, unit):
    k = np.arange(30)
    H = np.column_stack([np.ones(30), (origin + step * k) * unit])
    y, sigma = 0.2 * k + 0.01 * (-1) ** k, 1 + k % 3
    x, P = exact.least_squares(H, y, sigma**2)
    fit = lsq.wls(H, y, sigma=sigma)
    assert_allclose(fit.x, x, rtol=1e-13)
    assert_allclose(fit.P, P, rtol=1e-10)


@pytest.mark.parametrize("unit", [1e-140, 1e140])
def test_the_unit_of_y_does_not_matter(unit):
    fit = lsq.ols(LINE, Y * unit)
    assert_allclose([fit.x[1] / unit, fit.stderr[1] / unit], [1.5, 12**-0.5])


@pytest.mark.parametrize("precise", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("row", [0, 2])
def test_one_very_precise_row(precise, row):
    H, sigma = LINE + np.array([0, 0.7]), np.where(np.arange(3) == row, precise, 1.0)
    assert_allclose(
        lsq.wls(H, Y, sigma=sigma).x, exact.least_squares(H, Y, sigma**2)[0], rtol=1e-12
    )


@pytest.mark.parametrize("sigma", [[1, 1, 1e160], [1e-100, 1e-100, 1e200]])
def test_a_hopeless_row_has_no_say(sigma):
    assert_allclose(lsq.wls(LINE, Y, sigma=sigma).x, [0, 1], atol=1e-15)


def test_a_large_fit_is_refined_only_when_ill_conditioned():
    rng = np.random.default_rng(0)
    H = rng.normal(size=(50_000, 4))
    with mock.patch.object(_solve, "_refine", wraps=_solve._refine) as refine:
        lsq.ols(H, H @ [1, 0, 0, 3] + rng.normal(size=len(H)))
        assert not refine.called
    H = np.vander(np.tile(np.arange(21.0), 1000), 6)
    no_trend = np.tile(np.pad([1, -6, 15, -20, 15, -6, 1], 7), 1000)  # a sixth difference
    assert_allclose(lsq.ols(H, H.sum(axis=1) + 1e7 * no_trend).x, 1, rtol=1e-13)


@given(seed=seeds, rows=st.sampled_from([4, 50, 3000]), offset=st.sampled_from([0, 1, 1e6]))
def test_columns_dependent_up_to_rounding_are_refused(seed, rows, offset):
    rng = np.random.default_rng(seed)
    a, b, other = rng.normal(size=(3, rows))
    a += offset
    H = np.column_stack([a, other, b, 0.3 * a - 0.7 * b])
    with pytest.raises(ValueError, match=r"columns 0, .*3 of H are linearly dependent"):
        lsq.ols(H, other)


@pytest.mark.parametrize("estimator", [lsq.wls, lsq.rls])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"H": [[1, 0], [1, np.nan], [1, np.nan]]}, "H has NaN in row 1"),
        ({"y": [0, 1, np.inf]}, "y has infinity in row 2"),
        ({"y": [[0, 1, np.nan], [0, np.nan, 3]]}, "y has NaN in row 1 of run 1"),
        ({"y": pd.Series([0, None, 3], dtype="Int64")}, "y has NaN in row 1"),
        ({"y": pd.Series([0, pd.NA, 3], dtype=object)}, "y has NaN in row 1"),
        ({"y": pd.Series(["0", "1", "3"])}, "not text"),
        ({"y": [0, 1, 10**400]}, "too large"),
        ({"H": np.ones((3, 1, 1)), "y": Y[:, None], "R": [[[1]], [[-1]], [[1]]]}, r"\(step 1\)"),
        ({"y": [0, 1]}, r"y has shape \(2,\)"),
        ({"y": Y * 1j}, "y must hold real numbers"),
        ({"y": ["0", "1", "3"]}, "not text"),
        ({"H": np.arange(3).astype("datetime64[D]")}, "H holds dates"),
        ({"H": [[1, 0], [1], [1, 2]]}, "rows of equal length"),
        ({"H": []}, "one row per measurement"),
        ({"sigma": 1}, "not both"),
        ({"R": [1, -1, 1]}, "R is negative in row 1"),
        ({"R": None, "sigma": -2}, "sigma is negative"),
        ({"R": [1, np.nan, 1]}, "R has NaN in row 1"),
        ({"R": [1, 1]}, r"R has shape \(2,\)"),
        ({"R": None, "sigma": np.eye(3)}, r"sigma has shape \(3, 3\)"),
        ({"R": np.tril(np.ones((3, 3))) * 1e-20}, "R is not symmetric"),
        ({"R": 2 - np.eye(3)}, "R is not positive semidefinite"),
        ({"R": 1e-30 * (1 - np.eye(3))}, "R is not positive semidefinite"),
    ],
)
def test_bad_input_is_refused(estimator, change, message):
    with pytest.raises(ValueError, match=message):
        estimator(**{"H": LINE, "y": Y, "R": 1} | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lsq.ols([[1, 2]], [1]), "too few measurements"),
        (lambda: lsq.ols(LINE * [1, 0], Y), "column 1 of H is zero"),
        (lambda: lsq.wls(np.ones((3, 2)), Y, sigma=[1, 2, 3]), "linearly dependent"),
        (lambda: lsq.wls(LINE, Y), "use ols"),
        (lambda: lsq.wls(LINE, Y, R=[1, 0, 1]), "row 1 is left with zero variance"),
        (lambda: lsq.wls(LINE, Y, R=np.ones((3, 3))), "not positive definite"),
        (lambda: lsq.wls(LINE, Y, sigma=[1, 1e-30, 1]), "differ so much"),
        (lambda: lsq.ols(LINE, Y).interval(95), "between 0 and 1"),
    ],
)
def test_problems_without_an_answer_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_lists_integers_and_pandas_work_and_arguments_are_left_alone():
    frame = pd.DataFrame({"one": 1, "t": [0, 1, 2], "y": [0, 1, 3]}, index=[7, 3, 5])
    H, y, R = np.asfortranarray(LINE), Y.copy(), np.eye(3)
    for array in (H, y, R):
        array.flags.writeable = False
    for data in [(frame[["one", "t"]], frame["y"]), (H.tolist(), frame[["y"]]), (H, y)]:
        assert_allclose([lsq.wls(*data, R=R).x, lsq.rls(*data, R=R).x[-1]], [[-1 / 6, 1.5]] * 2)


def test_importing_lsqlib_loads_no_plotting_widgets_or_pandas():
    script = "import sys, lsqlib, lsqlib.wiener; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "lsqlib" in loaded
    assert not {"matplotlib", "ipywidgets", "pandas"} & set(loaded)
