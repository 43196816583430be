"""The last solve of the convex program, on frontiers whose equilibria are known in closed form."""

import numpy as np
import pytest

from games import FrontierPoint, Problem, UtilitySet, rubinstein
from games.proof import last_solve

BOTH = [True, True]
SCALE = np.ones(2)


def on_the_circle(b1, b2):
    first = np.sqrt((1 - b2**2) / (1 - (b1 * b2) ** 2))
    points = [np.array([u, np.sqrt(1 - u**2)]) for u in (first, b1 * first)]
    return [FrontierPoint(point, point) for point in points]


@pytest.mark.parametrize("discount", [(0.5, 0.9), (0.9999, 0.9999), (0.01, 0.9999)])
def test_the_offers_on_a_circle_are_the_optimum_and_its_normals_are_the_multipliers(discount):
    ends = [FrontierPoint(end, end) for end in np.eye(2)]
    proof = last_solve(on_the_circle(*discount), BOTH, ends, np.array(discount), SCALE)
    assert max(proof.gain_miss, proof.weight_miss) < 1e-6
    assert proof.is_global


@pytest.mark.parametrize(
    "theirs, ours", [((0.5, 0.9), (0.51, 0.9)), ((0.5, 0.9), (0.5002, 0.9)), ((0.99, 0.99), (0.990005, 0.99))]
)
def test_the_offers_of_other_players_are_not(theirs, ours):
    proof = last_solve(on_the_circle(*theirs), BOTH, [], np.array(ours), SCALE)
    assert proof.gain_miss > proof.tolerance


def test_an_inefficient_offer_does_not_vouch_for_itself():
    inside = [FrontierPoint(0.9 * point.utilities, point.weights) for point in on_the_circle(0.5, 0.9)]
    discount = np.array([0.5, 0.9])
    proof = last_solve(inside, [False, False], on_the_circle(0.5, 0.9), discount, SCALE)
    assert proof.gain_miss == pytest.approx(inside[1].utilities[1] / 9)
    assert last_solve(inside, [False, False], [], discount, SCALE).gain_miss == np.inf


def test_at_the_frontiers_end_a_responder_may_get_more_than_it_needs():
    """The frontier is u1 + u2 = 1, and ends where u1 is 0.6. The first player would otherwise keep 2/3."""
    offers = [FrontierPoint(np.array([0.6, 0.4]), np.array([1.0, 0])), FrontierPoint(np.array([0.3, 0.7]), np.ones(2))]
    proof = last_solve(offers, BOTH, [], np.full(2, 0.5), SCALE)
    assert max(proof.gain_miss, proof.weight_miss) < 1e-8


def test_a_point_above_an_offers_tangent_makes_the_optimum_local():
    bulge = FrontierPoint(np.array([3.0, 0.1]), np.ones(2))
    proof = last_solve(on_the_circle(0.5, 0.9), BOTH, [bulge], np.array([0.5, 0.9]), SCALE)
    assert proof.gain_miss < 1e-8
    assert not proof.is_global


def test_offers_are_found_when_the_first_tangents_bound_only_one_player():
    """The first player can have at most 0.01 of a pie, and all the first searches end there."""
    pie = UtilitySet.from_function(lambda x: ([x[0], x[1] - x[0]], [[1, 0], [-1, 1]]), [0.009, 0.1], 0, [0.01, 1])
    found = rubinstein(Problem(pie, [0, 0], sizes=[np.nan, 50]), discount=0.9)
    np.testing.assert_allclose(found.offers, [[0.01, 0.99], [0.009, 0.991]], atol=1e-8)
