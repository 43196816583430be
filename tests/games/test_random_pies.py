"""Random pies, shifted and scaled from 1e-9 to 1e12, against closed forms.

Player i's share x of the pie is worth `shift + scale * x**a`. For a < 1, its slope at x = 0 is infinite.
"""

from itertools import product
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import brentq

import games
from games import UtilitySet

KINDS = ["points", "convex", "lottery", "indirect", "ratios", "rest", "bounded"]
SOLUTIONS = [
    "nash", "kalai_smorodinsky", "egalitarian", "utilitarian", "rubinstein", "multilateral", "audit", "frontier",
]  # fmt: skip


class Pie(NamedTuple):
    a: np.ndarray
    scale: np.ndarray
    shift: np.ndarray

    def utilities(self, kind):
        a, scale, shift = self
        n = len(a)
        corners = shift + np.diag(scale)

        def convex(u):
            x = cp.Variable(n, nonneg=True)
            return [cp.sum(x) <= 1, *(u[i] <= shift[i] + scale[i] * x[i] ** a[i] for i in range(n))]

        def lottery(u):
            chances = cp.Variable(n, nonneg=True)
            return [u == chances @ corners, cp.sum(chances) == 1]

        def indirect(u):
            wealth = cp.Variable(n)
            return [u <= wealth, *convex(wealth)]

        def ratios(z):
            x = z / z.sum()
            return shift + scale * x**a, (scale * a * x ** (a - 1))[:, None] * (np.eye(n) - x[:, None]) / z.sum()

        def rest(z):
            x = np.append(z, 1 - z.sum())
            worth = np.where(x >= 0, x**a, np.nan)
            return shift + scale * worth, (scale * a * x ** (a - 1))[:, None] * np.vstack(
                [np.eye(n - 1), -np.ones(n - 1)]
            )

        return {
            "points": lambda: UtilitySet.from_points(corners),
            "convex": lambda: UtilitySet.from_convex(n, convex),
            "lottery": lambda: UtilitySet.from_convex(n, lottery),
            "indirect": lambda: UtilitySet.from_convex(n, indirect),
            "ratios": lambda: UtilitySet.from_function(ratios, np.ones(n), 0),
            "rest": lambda: UtilitySet.from_function(rest, np.full(n - 1, 1 / n), 0),
            "bounded": lambda: UtilitySet.from_function(rest, np.full(n - 1, 1 / n), 0, upper=1),
        }[kind]()

    def along(self, direction):
        direction = direction / direction.max()
        return direction * brentq(lambda t: ((t * direction) ** (1 / self.a)).sum() - 1, 0, 1, xtol=1e-15)

    def offers(self, discount, chances):
        """Each proposer adds the same surplus to the share of the pie that it would accept."""
        accepted = discount ** (1 / self.a)
        proposed = (discount + (1 - discount) / chances) ** (1 / self.a)
        shares = accepted / (proposed - accepted)
        return ((shares + np.eye(len(shares))) / (1 + shares.sum())) ** self.a


def random_pie(rng, n, kind, alike=False):
    """Levels are up to 1e9 times the gains, so that floating point keeps seven of the gains' digits."""
    is_flat = kind in ("points", "lottery") or rng.random() < 0.2
    a = np.ones(n) if is_flat else rng.choice([0.2, 0.25, 0.4, 0.5, 0.75, 0.9, 1], n)
    scale = 10 ** (rng.uniform(-8, 11) + rng.uniform(-1, 1, n) if alike else rng.uniform(-9, 12, n))
    shift = rng.choice([-1, 0, 1], n) * np.minimum(scale * 10 ** rng.uniform(-3, 9, n), 1e12)
    return Pie(a, (shift + scale) - shift, shift)


def error_of(solution, kind, seed):
    """The largest error in any player's gain, as a share of what the whole pie is worth to it."""
    rng = np.random.default_rng([seed, KINDS.index(kind), SOLUTIONS.index(solution)])
    n = 2 if solution in ("rubinstein", "frontier") else rng.integers(2, 5)
    pie = random_pie(rng, n, kind, alike=solution == "utilitarian" or (solution == "egalitarian" and seed % 2))
    problem = games.Problem(pie.utilities(kind), pie.shift)
    weights, discount = rng.dirichlet(np.full(n, 2)), 1 - 10 ** rng.uniform(-3, -0.3, n)
    nash = (weights * pie.a / (weights @ pie.a)) ** pie.a
    if solution == "audit":
        efficient, wasteful = (games.audit(problem, None, pie.shift + pie.scale * u) for u in (nash, 0.99 * nash))
        return float(not (efficient.efficient and efficient.individually_rational and not wasteful.efficient))
    if solution == "nash":
        found, expected = games.nash(problem, weights=weights).utilities, nash
    elif solution == "utilitarian":  # at the weights that support the Nash solution, no point has a larger sum
        found = games.utilitarian(problem, weights=weights / nash / pie.scale).utilities
        return abs(weights / nash @ ((found - pie.shift) / pie.scale - nash)) / (weights / nash).sum()
    elif solution == "kalai_smorodinsky":
        found, expected = games.kalai_smorodinsky(problem).utilities, pie.along(np.ones(n))
    elif solution == "egalitarian":
        found, expected = games.egalitarian(problem).utilities, pie.along(1 / pie.scale)
    elif solution == "frontier":  # its ends are compared by the ideal point, since they may be flat to rounding
        found = np.array([games.frontier(problem, points=3)[1].utilities, games.ideal_point(problem)])
        expected = [[0.5, (1 - 0.5 ** (1 / pie.a[0])) ** pie.a[1]], [1, 1]]
    elif solution == "rubinstein":
        found, expected = games.rubinstein(problem, discount=discount).offers, pie.offers(discount, 1)
    else:
        found, expected = games.multilateral(problem, None, discount, weights).offers, pie.offers(discount, weights)
    return abs((found - pie.shift) / pie.scale - expected).max()


def error_among_many(kind, seed):
    """The same error, for the offers of 5 to 10 players with very unequal discounts."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n = 5 + seed % 6
    pie = random_pie(rng, n, kind)
    if kind == "ratios":  # a function's values are rounded one by one, and patience multiplies that
        pie = pie._replace(shift=pie.shift.clip(-1e3 * pie.scale, 1e3 * pie.scale))
    chances, discount = rng.dirichlet(np.full(n, 2)), 1 - 10 ** rng.uniform(-6, -0.1, n)
    found = games.multilateral(pie.utilities(kind), pie.shift, discount, chances).offers
    return abs((found - pie.shift) / pie.scale - pie.offers(discount, chances)).max()


def slow(values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


@pytest.mark.parametrize("seed", [0, *slow([1, 2])])
@pytest.mark.parametrize("kind", [*KINDS[:3], *slow(KINDS[3:])])
@pytest.mark.parametrize("solution", SOLUTIONS)
def test_solutions_against_closed_forms(solution, kind, seed):
    assert error_of(solution, kind, seed) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind, seed", [*product(["points", "convex", "lottery"], range(6)), *product(["ratios"], range(3))]
)
def test_offers_among_many_unlike_players(kind, seed):
    assert error_among_many(kind, seed) < 1e-6


@pytest.mark.parametrize("kind", ["convex", *slow(KINDS[3:])])
def test_an_impatient_player_against_a_very_patient_one(kind):
    pie = Pie(np.array([0.25, 0.5]), np.ones(2), np.zeros(2))
    discount = np.array([0.5, 0.999999])
    offers = games.rubinstein(pie.utilities(kind), [0, 0], discount).offers
    assert offers[0, 0] == pytest.approx(0.03822, abs=5e-6)
    np.testing.assert_allclose(offers, pie.offers(discount, 1), atol=1e-6, rtol=0)


@pytest.mark.filterwarnings("error::games.NotConvexWarning")
@pytest.mark.parametrize("kind, seed", [("bounded", 731006), ("ratios", 731012)])
def test_weights_support_a_point_with_shares_below_rounding(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind), SOLUTIONS.index("egalitarian")])
    pie = random_pie(rng, rng.integers(2, 5), kind)
    point = games.egalitarian(pie.utilities(kind), pie.shift)
    weights = point.weights * pie.scale / (point.weights @ pie.scale)
    gains = (point.utilities - pie.shift) / pie.scale
    others = np.random.default_rng(0).dirichlet(np.full(len(gains), 0.1), 10_000) ** pie.a
    assert (others @ weights).max() < gains @ weights + 1e-6
