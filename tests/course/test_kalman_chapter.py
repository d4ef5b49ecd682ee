"""Chapter 10 writes its own filter and smoother. Hold that code to values from elsewhere."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize

from .chapters import run_chapter


@pytest.fixture(scope="module")
def ten():
    return run_chapter("10")


def random_problem(seed, n=3, m=2, count=12):
    """A model with a known input and correlated sensors, of which any may be missing."""
    rng = np.random.default_rng(seed)

    def covariance(size):
        root = rng.normal(size=(size, size))
        return root @ root.T + np.eye(size)

    y = np.where(rng.random((count, m)) < 0.35, np.nan, rng.normal(size=(count, m)))
    y[3] = np.nan
    return {
        "y": y,
        "x": rng.normal(size=n),
        "P": covariance(n),
        "F": np.eye(n) + 0.3 * rng.normal(size=(n, n)),
        "Q": covariance(n),
        "H": rng.normal(size=(m, n)),
        "R": covariance(m),
        "Bu": rng.normal(size=(count, n)),
    }


def by_conditioning(y, x, P, F, Q, H, R, Bu):
    """Every state given every reading, and the score, from one joint Gaussian with no recursion."""
    count, n, seen = len(y), len(x), ~np.isnan(y).ravel()
    motion = np.linalg.inv(np.eye((count + 1) * n) - np.kron(np.eye(count + 1, k=-1), F))[n:]
    mean = motion @ np.append(x, Bu)
    prior = motion @ linalg.block_diag(P, *[Q] * count) @ motion.T
    rows = np.kron(np.eye(count), H)[seen]
    S = rows @ prior @ rows.T + np.kron(np.eye(count), R)[np.ix_(seen, seen)]
    surprise = y.ravel()[seen] - rows @ mean
    gain = np.linalg.solve(S, rows @ prior).T
    posterior = (prior - gain @ rows @ prior).reshape(count, n, count, n)
    return SimpleNamespace(
        x=(mean + gain @ surprise).reshape(count, n),
        P=np.einsum("kikj->kij", posterior),
        score=surprise @ np.linalg.solve(S, surprise) + np.linalg.slogdet(S)[1],
    )


def test_the_nile_matches_durbin_and_koopman(ten):
    filtered = [ten.river[year - 1871].x[0] for year in (1899, 1970)]
    assert_allclose(filtered, [1037.222, 798.370], atol=5e-4, rtol=0)
    last = ten.river[-1]
    assert last.P[0, 0] == pytest.approx(4032.158, abs=5e-4)
    assert last.P_bar[0, 0] / last.S[0, 0] == pytest.approx(0.267048, abs=5e-7)
    assert_allclose(ten.smoothed[[0, 27, 28], 0], [1111.668, 999.585, 950.930], atol=5e-4, rtol=0)
    assert_allclose(np.exp(ten.best.x), [1469.2, 15098.5], rtol=1e-4)


def test_the_kalman_filter_has_zarchans_gains_and_wieners_error(ten):
    k = np.arange(2, 31)
    zarchan = np.column_stack([2 * (2 * k - 1), np.full(29, 6)]) / (k * (k + 1))[:, None]
    assert_allclose(ten.cart_gains(0, 30)[1:], zarchan, rtol=1e-6)
    assert ten.settled_drift(0.001)[2] == pytest.approx(np.sqrt(3) - 1, abs=5e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_whole_record_ends_on_the_filters_state(ten, seed):
    rng = np.random.default_rng(seed)
    F, root = np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.normal(size=(3, 3))
    model = F, root @ root.T + np.eye(3), rng.normal(size=(1, 3)), np.array([[0.5]])
    y = np.where(rng.random(25) < 0.2, np.nan, rng.normal(size=25))
    x, P = ten.whole_record(y, *model)
    last = ten.kalman_filter(y, np.zeros(3), 1e9 * np.eye(3), *model)[-1]
    assert_allclose(last.x, x[-1], atol=1e-5)
    assert_allclose(last.P, P[-1], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 3), (2, 2), (3, 2), (5, 4)])
def test_the_filter_smoother_and_score_match_one_joint_gaussian(ten, n, m):
    problem = random_problem(10 * n + m, n, m)
    steps, right = ten.kalman_filter(**problem), by_conditioning(**problem)
    x, P = ten.rts_smoother(steps, problem["F"])
    assert_allclose(x, right.x, atol=1e-7)
    assert_allclose(P, right.P, atol=1e-6)
    assert ten.score(steps) == pytest.approx(right.score)
    early = by_conditioning(**problem | {"y": problem["y"][:6], "Bu": problem["Bu"][:6]})
    assert_allclose(steps[5].x, early.x[-1], atol=1e-7)
    assert_allclose(steps[5].P, early.P[-1], atol=1e-6)


def test_a_speedometer_still_counts_while_the_position_is_missing(ten):
    tunnel = (ten.t > 13) & (ten.t < 20)
    speedometer = ten.speed + 0.3 * np.random.default_rng(1).normal(size=80)
    y = np.column_stack([np.where(tunnel, np.nan, ten.readings()), speedometer])
    F, Q = ten.cart_model(0.5, 1.5)
    steps = ten.kalman_filter(y, *ten.vague, F, Q, np.eye(2), np.diag([4, 0.09]))
    errors = np.array([step.x[0] for step in steps]) - ten.place
    assert abs(errors[tunnel]).max() < 2.5  # and about 16 m if the speedometer is thrown away


@pytest.mark.parametrize(
    ("states", "sensors"),
    [([1e-9] * 3, [1e-9] * 2), ([1e9] * 3, [1e6] * 2), ([1e-6, 1, 1e6], [1e5, 1e-5])],
)
def test_other_units_give_the_same_estimates(ten, states, sensors):
    plain, a, b = random_problem(0), np.array(states), np.array(sensors)
    factors = {"y": b, "x": a, "Bu": a, "P": np.outer(a, a), "Q": np.outer(a, a)}
    factors |= {"F": np.outer(a, 1 / a), "H": np.outer(b, 1 / a), "R": np.outer(b, b)}
    scaled = {name: value * factors[name] for name, value in plain.items()}
    x, P = ten.rts_smoother(ten.kalman_filter(**scaled), scaled["F"])
    right = by_conditioning(**plain)
    assert_allclose(x / a, right.x, atol=1e-7)
    assert_allclose(P / np.outer(a, a), right.P, atol=1e-6)


@pytest.mark.parametrize("slip", [{"Q": 0.1}, {"Q": np.ones(3)}, {"x": np.zeros((3, 1))}])
def test_a_shape_that_numpy_would_broadcast_is_refused(ten, slip):
    with pytest.raises(ValueError, match="n by n"):
        ten.kalman_filter(**random_problem(0) | slip)


def test_the_step_to_build_matches_one_joint_gaussian(ten):
    for x, P, y, F, Q, H, R in ten.step_task.cases:
        right = by_conditioning(y[None], x, P, F, Q, H, R, np.zeros((1, len(x))))
        new_x, new_P = ten.step_task.right(x, P, y, F, Q, H, R)
        assert_allclose(new_x, right.x[0])
        assert_allclose(new_P, right.P[0])


def test_the_drones_errors_are_as_large_as_its_filter_claims(ten):
    squares = []
    for seed in range(30):
        flight = ten.fly(seed)
        steps = ten.follow_drone(flight.y, flight.u, q=0.2)
        for k in (78, 119):  # the end of the GPS outage, and of the flight
            error = flight.truth[k] - steps[k].x
            squares.append(error @ np.linalg.solve(steps[k].P, error))
    assert np.mean(squares) == pytest.approx(4, abs=1.1)  # chi-square, within 3 standard errors


@pytest.mark.parametrize("name", ["swing", "sideways"])
def test_the_pendulums_jacobians_are_its_slopes(ten, name):
    function, x = getattr(ten, name), np.array([0.9, -1.7])
    slopes = optimize.approx_fprime(x, lambda x: function(x)[0])
    assert_allclose(function(x)[1], np.atleast_2d(slopes), atol=1e-6)


def test_the_extended_step_matches_filterpy(ten):
    kalman = pytest.importorskip("filterpy.kalman")
    x, P, y = np.array([0.9, -1.7]), np.array([[0.3, 0.1], [0.1, 0.5]]), np.array([0.6])
    Q, R = np.diag([0.01, 0.02]), np.array([[0.04]])
    peer = kalman.ExtendedKalmanFilter(dim_x=2, dim_z=1)
    peer.x, F = ten.swing(x)
    peer.P = F @ P @ F.T + Q
    peer.update(y, lambda x: ten.sideways(x)[1], lambda x: ten.sideways(x)[0], R=R)
    new_x, new_P = ten.extended_step(x, P, y, ten.swing, Q, ten.sideways, R)
    assert_allclose(new_x, peer.x)
    assert_allclose(new_P, peer.P)


@pytest.mark.parametrize("library", ["filterpy", "statsmodels"])
def test_a_listing_prints_what_its_comment_says(ten, capsys, library):
    pytest.importorskip(library)
    (listing,) = (text for text in ten.listings if library in text)
    exec(listing, dict(vars(ten)))
    assert capsys.readouterr().out == listing.rpartition("  # ")[2]


def test_a_low_huber_threshold_on_the_links_gathers_the_niles_drop_in_1899(ten):
    def misses(level):
        """Huber's cost for the links, written as a square."""
        change = abs(np.diff(level)) / np.sqrt(1469.1)
        pull = change.clip(max=0.5)
        links = np.sign(np.diff(level)) * np.sqrt(pull * (2 * change - pull))
        return np.append((ten.flow - level) / np.sqrt(15099), links)

    level = optimize.least_squares(misses, ten.smoothed[:, 0]).x
    before, last, first, after = level[np.isin(ten.year, [1895, 1898, 1899, 1902])]
    assert last - first > (before - after) / 2
