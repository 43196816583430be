"""The last solve of the convex program passes the equilibrium, and nothing else."""

import numpy as np
import pytest

import fairshare
import games
from cge_core import CES, CobbDouglas, Damage, Economy, Endowment, Leaf
from fairshare.deals import solutions
from fairshare.deals.maps import settings_on_map
from fairshare.negotiation import offers
from fairshare.negotiation.settings import BargainSettings

DISCOUNT = (0.9, 0.95)


@pytest.fixture
def game():
    economy = Economy()
    for name, other, size, harm in [("ann", "bo", 100, 0.005), ("bo", "ann", 50, 0.01)]:
        fuel = Leaf("work", 20, carbon=1, permit="permit")
        economy.add_sector(name, Leaf(f"{name}'s good", size), CES(0.7, Leaf("work", size - 20), fuel))
        economy.add_damage(name, Damage(40, harm))
        basket = CobbDouglas(Leaf(f"{name}'s good", size - 10), Leaf(f"{other}'s good", 10))
        economy.add_consumer(name, basket, [Endowment("work", size, damage=name)])
    return fairshare.UtilityMap(economy, disagreement=[18, 20])


def failed_checks(game, discount=DISCOUNT):
    checks = offers.negotiate(game, settings_on_map(game, BargainSettings, {"discount": discount})[0]).checks
    return {name for name, (residual, tolerance) in checks.items() if not residual <= tolerance}


def replace_the_offers(monkeypatch, wrong):
    def agree(name, problem, power, discount):
        return wrong(problem) if name == "rubinstein" else solutions.agree(name, problem, power, discount)

    monkeypatch.setattr(offers, "agree", agree)


@pytest.mark.parametrize("discount", [DISCOUNT, 0.001, 0.999999, (0.01, 0.9999), (1 - 1e-8, 1e-4)], ids=str)
@pytest.mark.parametrize("chances", [None, [0.9, 0.1]], ids=str)
def test_the_program_returns_the_equilibrium(game, discount, chances):
    result = fairshare.bargain(game, discount=discount, proposer_probabilities=chances)
    assert result.checks["convex_program"] < 1e-5
    assert "local" not in result.summary


def test_efficient_offers_that_are_not_the_equilibrium_fail(game, monkeypatch):
    replace_the_offers(monkeypatch, lambda problem: solutions.agree("rubinstein", problem, None, (0.901, 0.95)))
    assert failed_checks(game) == {"indifference", "convex_program"}
    with pytest.raises(fairshare.NoSolutionError, match="fails its check"):
        fairshare.bargain(game, discount=DISCOUNT)


def test_only_the_program_catches_wrong_offers_between_very_patient_players(game, monkeypatch):
    others = (1 - 1.1e-6, 1 - 1e-6)
    replace_the_offers(monkeypatch, lambda problem: solutions.agree("rubinstein", problem, None, others))
    assert failed_checks(game, 1 - 1e-6) == {"convex_program"}


def test_inefficient_offers_that_meet_the_indifference_equations_fail(game, monkeypatch):
    cap = 1.1 * fairshare.bargain(game, discount=DISCOUNT)["offers"]["permits"][:2].sum()

    def under_that_cap(first):
        deal = game.deal([first[0], cap - first[0]])
        return deal.gains, game.slopes_at(deal) @ [[1], [-1]]

    splits = games.Problem(games.UtilitySet.from_function(under_that_cap, [cap / 2]), [0, 0])
    found = solutions.agree("rubinstein", splits, None, DISCOUNT)
    points = [point._replace(allocation=np.append(point.allocation, cap - point.allocation)) for point in found.points]
    replace_the_offers(monkeypatch, lambda _: found._replace(points=points))
    assert failed_checks(game) == {"efficiency", "convex_program"}
    with pytest.raises(fairshare.NoSolutionError, match="fails its check 'convex_program'"):
        fairshare.bargain(game, discount=DISCOUNT)


@pytest.mark.slow
def test_a_frontier_that_is_not_concave_gives_a_local_optimum(game):
    class Stretched(fairshare.UtilityMap):
        """The first player's gain g counts as g + g^3 / 100, which bends the frontier inward."""

        def gains_at(self, equilibrium):
            gains = super().gains_at(equilibrium)
            return gains + np.array([gains[0] ** 3 / 100, 0])

        def slopes_at(self, deal, given=None):
            return super().slopes_at(deal, given) * [[1 + 0.03 * deal.consumer_gains[0] ** 2], [1]]

    game.__class__ = Stretched
    result = fairshare.bargain(game, discount=DISCOUNT)
    assert "Their optimum is local" in result.summary
    assert result.checks["convex_program"] < 1e-6


def test_only_two_players_offers_have_the_check(game):
    assert "convex_program" not in fairshare.bargain(game, solution="nash").checks
