"""Searches on a set given by a function use what earlier ones learnt, also where bounds and constraints change."""

import numpy as np
import pytest

import games
from games import UtilitySet
from games.nonlinear import Box, Curvature, minimise
from games.offers import _OfferGame

# Each player pays for a public good, and the first likes it so much that it gains enough with no private share.
LIKING = np.array([3.0, 0.3, 0.2, 0.4, 0.3])
PLAYERS = len(LIKING)
COST = 4.0


def commons(calls):
    """Player i gains x_i - x_i**2 / 4, and its liking for what all leave over. Each evaluation is added to `calls`."""

    def evaluate(x):
        calls.append(x)
        taken = x.sum() / COST
        return x - x**2 / 4 + LIKING * (1 - taken**2), np.diag(1 - x / 2) - 2 * taken / COST * LIKING[:, None]

    return UtilitySet.from_function(evaluate, np.full(PLAYERS, 0.3), lower=0)


@pytest.mark.parametrize("discount", [0.9, 0.99])
def test_offers_that_overpay_a_responder_take_few_evaluations(discount, monkeypatch):
    calls = []
    chances = [0.02, 1, 1, 1, 1]
    found = games.multilateral(commons(calls), np.zeros(PLAYERS), discount, chances)
    assert (found.offers[1:, 0] > found.reservations[0] + 1e-3).any()
    assert len(calls) < 200
    monkeypatch.setattr(_OfferGame, "_slope_by_curvature", lambda *given: None)
    expected = games.multilateral(commons([]), np.zeros(PLAYERS), discount, chances)
    np.testing.assert_allclose(found.offers, expected.offers, atol=1e-8)


def test_the_slope_from_curvature_is_the_measured_one():
    problem = games.Problem(commons([]), np.zeros(PLAYERS))
    game = _OfferGame(problem, np.full(PLAYERS, 0.9), np.full((PLAYERS, PLAYERS), 1 / PLAYERS))
    now = game._play(problem.gains.maximise(np.array([0.02, 1, 1, 1, 1]), logarithms=True).utilities)
    assert (now.weights == 0).any()
    np.testing.assert_allclose(game._slope_by_curvature(now), game._slope_by_differences(now), atol=1e-4)


@pytest.mark.parametrize(
    ("start", "target", "nearest"),
    [([0.96, 0.28], [2, -0.2], [1, 0]), ([1, 0], [1.92, 0.56], [0.96, 0.28])],
    ids=["reaches a bound", "leaves a bound"],
)
def test_a_warm_search_finds_out_what_binds(start, target, nearest):
    calls = set()

    def in_the_circle(z):
        calls.add(z.tobytes())
        return np.array([1 - z @ z]), -2 * z[None]

    def distance(z):
        return (z - target) @ (z - target), 2 * (z - target)

    box = Box(np.zeros(2), np.full(2, np.inf))
    optimum = minimise(distance, in_the_circle, np.array(start, float), box, Curvature(2), warm=True)
    np.testing.assert_allclose(optimum.z, nearest, atol=1e-9)
    assert len(calls) <= 12


def test_a_long_step_to_the_equilibrium_is_not_drawn_back():
    problem = games.Problem(UtilitySet.from_points([[1, 0], [0, 1]]), [0, 0])
    game = _OfferGame(problem, np.full(2, 0.9), np.eye(2))
    settled = np.full(2, 1 / 1.9) / problem.scale
    np.testing.assert_allclose(game._drawn_inside(settled), settled)
    np.testing.assert_allclose(game._drawn_inside(3 * settled), settled)
