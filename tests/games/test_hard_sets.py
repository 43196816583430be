"""Utility sets with large levels, infinite slopes, bounds or faults give the right answer, or else an error."""

import math

import cvxpy as cp
import numpy as np
import pytest

import games
from games import UtilitySet


def shifted_pie(level, scale=None):
    def build(u):
        x = cp.Variable(2, name="x")
        return [x >= 0, cp.sum(x) <= 1, u <= level + x]

    return UtilitySet.from_convex(2, build, scale)


def flat_pie(z):
    return [z[0], 1 - z[0]], [[1], [-1]]


@pytest.mark.parametrize("scale", [None, 1])
@pytest.mark.parametrize("level", [1e7, -1e9, 1e12])
def test_a_pie_of_one_above_a_large_level(level, scale):
    pie = shifted_pie(level, scale)
    outcome = games.nash(pie, [level, level]).utilities
    np.testing.assert_allclose(outcome - level, 0.5, atol=1e-7, rtol=0)
    np.testing.assert_allclose(pie.variables_at(outcome)["x"], 0.5, atol=1e-7, rtol=0)


def test_gains_that_floating_point_cannot_show_are_refused():
    with pytest.raises(games.PrecisionError, match="Subtract"):
        games.nash(shifted_pie(1e15), [1e15, 1e15])


@pytest.mark.parametrize(
    "utilities, level",
    [
        (UtilitySet.from_points([[1e10 + 1, 1e10], [1e10, 1e10 + 1], [0, 0]]), 1e10),
        (UtilitySet.from_points([[1e9 + 1, 0], [0, 1e9 + 1]]), 5e8),
        (UtilitySet.from_convex(2, lambda u: [u >= 0, cp.sum(u) <= 1e9 + 1]), 5e8),
        (UtilitySet.from_function(lambda z: ([z[0], 1e9 + 1 - z[0]], [[1], [-1]]), [5e8 + 0.1]), 5e8),
    ],
)
def test_small_gains_in_a_large_set(utilities, level):
    outcome = games.nash(utilities, [level, level], weights=[1, 3])
    np.testing.assert_allclose(outcome.utilities - level, [0.25, 0.75], atol=1e-6, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize("upper", [None, 1])
@pytest.mark.parametrize("sqrt", [np.sqrt, math.sqrt])
def test_an_infinite_slope_at_the_end(sqrt, upper):
    pie = UtilitySet.from_function(lambda z: ([z[0], sqrt(1 - z[0])], [[1], [-0.5 / sqrt(1 - z[0])]]), [0.5], 0, upper)
    np.testing.assert_allclose(games.nash(pie, [0, 0]).utilities, [2 / 3, 3**-0.5], atol=1e-9, rtol=0)
    np.testing.assert_allclose(games.kalai_smorodinsky(pie, [0, 0]).utilities, (5**0.5 - 1) / 2, atol=1e-9, rtol=0)
    assert games.audit(pie, [0, 0], [1, 0]).efficient
    assert not games.audit(pie, [0, 0], [0.99, 0]).efficient


def test_an_upper_bound_binds_and_is_never_passed():
    def evaluate(z):
        assert 0 <= z[0] <= 0.3
        return flat_pie(z)

    pie = UtilitySet.from_function(evaluate, [0.1], 0, upper=0.3)
    outcome = games.nash(pie, [0, 0])
    np.testing.assert_allclose([*outcome.utilities, *outcome.allocation], [0.3, 0.7, 0.3])
    np.testing.assert_allclose(games.ideal_point(pie, [0, 0]), [0.3, 1])


@pytest.mark.parametrize(
    "lower, upper, message",
    [(0, 0.05, "below upper"), (0.1, 0.1, "cannot vary"), (0, np.nan, r"upper\[0\] is nan"), (0, [1, 1], "one number")],
)
def test_faulty_bounds(lower, upper, message):
    with pytest.raises(games.InputError, match=message):
        UtilitySet.from_function(flat_pie, [0.1], lower, upper)


def test_equal_gains_are_equal_where_one_player_could_have_more():
    box = UtilitySet.from_function(lambda z: (z, np.eye(2)), [0.5, 3], 0, [1, 4])
    outcome = games.egalitarian(box, [0, 0])
    np.testing.assert_allclose(outcome.utilities, [1, 1])
    assert outcome.allocation.min() == pytest.approx(1)


@pytest.mark.parametrize(
    "evaluate",
    [
        lambda z: ([z[0], 1 - z[0]], [[1], [-1 if z[0] < 0.3 else np.nan]]),
        lambda z: ([z[0], 1 - z[0] if z[0] < 0.3 else np.nan], [[1], [-1]]),
        lambda z: (np.log([20 * z[0]] * 2), [1 / z, 1 / z]),
    ],
    ids=["slope is NaN", "value is NaN", "grows ever more slowly"],
)
def test_a_function_without_an_optimum_gives_no_answer(evaluate):
    with pytest.raises(games.NoSolutionError, match="did not converge"):
        games.nash(UtilitySet.from_function(evaluate, [0.1], 0), [0, 0])


def test_a_fault_in_the_function_is_not_taken_for_the_edge_of_the_set():
    def evaluate(z):
        if z[0] > 0.3:
            raise ValueError("a fault of the user's")
        return flat_pie(z)

    with pytest.raises(ValueError, match="a fault of the user's"):
        games.nash(UtilitySet.from_function(evaluate, [0.1], 0, 1), [0, 0])


@pytest.mark.parametrize("utilities, weights", [(0.934, 1), (0.4, 1), (0.5, np.nan), (0.5, 0), (np.nan, 1)])
@pytest.mark.parametrize("pie", [UtilitySet.from_points(np.eye(2)), shifted_pie(0)])
def test_an_answer_off_the_frontier_fails_its_check(pie, utilities, weights):
    problem = games.Problem(pie, [0, 0])
    with pytest.raises(games.NoSolutionError, match="fails its check"):
        problem.restore(games.FrontierPoint(utilities / problem.scale, np.full(2, weights)))


def test_an_audit_refuses_a_tolerance_of_nan():
    with pytest.raises(games.InputError, match="tolerance"):
        games.audit(UtilitySet.from_points(np.eye(2)), [0, 0], [0.1, 0.1], tolerance=np.nan)


@pytest.mark.parametrize("seed", range(3))
def test_a_function_with_noise_of_its_own(seed):
    """A pie with square-root utilities, whose values are off by about 1e-7, as those of an inner solver may be."""
    rng = np.random.default_rng(seed)

    def evaluate(x):
        shares = np.array([x[0], 1 - x[0]])
        return np.sqrt(shares) + 1e-7 * rng.uniform(-1, 1, 2), (np.array([0.5, -0.5]) / np.sqrt(shares))[:, None]

    pie = games.UtilitySet.from_function(evaluate, [0.3], 0, 1)
    np.testing.assert_allclose(games.egalitarian(pie, [0, 0]).utilities, np.sqrt(0.5), atol=3e-6)
