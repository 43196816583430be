"""The planner's optimum when damage falls on consumption or productivity, as in Houba and Kremers' equation 28."""

import numpy as np
import pytest
from support import taxed_benchmark

import fairshare
from cge_core import CES, CobbDouglas, Damage, Economy, Endowment, Leaf, NoSolutionError, solve
from cge_core.models.damages import Damages
from cge_core.models.static import static_economy
from cge_core.negishi import distance, negishi, optimum

ALL_THREE = {"endowments": 5, "consumption": 2, "productivity": {"agriculture": 3}}


def with_efficient_cap(economy, holders):
    economy.add_efficient_cap("cap", "permit")
    for holder in holders:
        economy.endow(holder, Endowment("permit", 1 / len(holders), "cap"))
    return economy


@pytest.mark.parametrize("on_productivity, damaged", [(False, 1), (True, 2)])
def test_the_best_cap_in_closed_form(on_productivity, damaged):
    """Welfare is (1 - s (E - 1))**n * E**a with n damaged stages, which peaks at E = a (1 + s) / (s (n + a))."""
    a, s = 0.2, 0.4
    economy = Economy()
    economy.add_damage("heat", Damage(1, s))
    inputs = CobbDouglas(Leaf("work", 1 - a), Leaf("coal", a, carbon=1 / a, permit="permit"))
    economy.add_sector("grow", Leaf("grain", 1), inputs, damage="heat" if on_productivity else None)
    economy.add_sector("bake", Leaf("bread", 1), Leaf("grain", 1), damage="heat")
    economy.add_consumer("me", Leaf("bread", 1), [Endowment("work", 1 - a), Endowment("coal", 10)])
    with_efficient_cap(economy, ["me"])
    cap = a * (1 + s) / (s * (damaged + a))
    planned = optimum(economy, [1])
    for solution in (planned, solve(economy, {"price:work": 1})):
        assert solution["emissions:world"] == pytest.approx(cap, rel=1e-8)
        assert solution["welfare:me"] == pytest.approx((1 - s * (cap - 1)) ** damaged * cap**a, rel=1e-8)
    assert planned.is_local == on_productivity


def test_a_local_optimum_that_another_cap_beats_is_an_error():
    """A mill's smoke harms a laundry. Each alone does better than both together (Baumol and Bradford 1972)."""
    economy = Economy()
    economy.add_damage("smoke", Damage(1, 2.0))
    economy.add_sector("mill", Leaf("steel", 1), Leaf("work", 1, carbon=1, permit="permit"))
    economy.add_sector("laundry", Leaf("linen", 0.05), Leaf("work", 0.1), damage="smoke")
    economy.add_consumer("me", CES(20, Leaf("steel", 1), Leaf("linen", 0.05)), [Endowment("work", 1.1)])
    with pytest.raises(NoSolutionError, match=r"not convex, and here the cap of 1\.\d+.* one of 0\.1 gives more"):
        optimum(with_efficient_cap(economy, ["me"]), [1])


@pytest.mark.slow
@pytest.mark.parametrize("is_efficient", [False, True])
@pytest.mark.parametrize("channel", ["consumption", "productivity"])
def test_negishi_and_newton_agree_with_taxes_on_the_damaged_output(channel, is_efficient):
    benchmark = taxed_benchmark()
    damages = Damages(np.array([40.0, 60, 20]), channel=channel)
    economy = static_economy(benchmark, coverage=lambda region, user: "permit", damages=damages)
    if is_efficient:
        with_efficient_cap(economy, benchmark.regions)
    else:
        economy.endow(benchmark.regions[0], Endowment("permit", 0.7 * benchmark.emissions.sum()))
    assert distance(negishi(economy), solve(economy)) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("damage_on", ["consumption", "productivity", ALL_THREE], ids=str)
def test_no_other_cap_does_better_than_the_first_bests(damage_on):
    """Markets under nearby caps, with the same shares of spending, need no formula for marginal damage."""
    result = fairshare.bargain(frontier="first_best", damage_on=damage_on)
    game = fairshare.utility_map(frontier="first_best", damage_on=damage_on)
    offer = result["offers"].query("proposer == 'developed'")
    best = game.deal(offer["permits"].to_numpy()[:1]).equilibrium
    economy = game.model.economy(["permit"] * 3)
    economy.add_parameter("cap", 1)
    economy.endow(game.consumers[0], Endowment("permit", best["emissions:world"], "cap"))
    spending = {f"income:{region}": best[f"income:{region}"] for region in game.consumers}
    lower, same, higher = (
        best.values("income") @ np.log(solve(economy, fixed=spending | {"aux:cap": cap}).values("welfare"))
        for cap in (0.99, 1, 1.01)
    )
    peak = 0.01 * (higher - lower) / (2 * (2 * same - lower - higher))  # of the parabola through the three
    assert same > max(lower, higher)
    assert abs(peak) < 1e-4

    unpolished = np.array([plan.gains for plan in game.plans])
    np.testing.assert_allclose(unpolished.ravel(), result["offers"]["gain"], rtol=1e-3)
    regions = result["regions"].query("proposer == 'developed'")
    assert regions["marginal_damage"].sum() == pytest.approx(offer["price"].iloc[0], rel=1e-8)
    assert regions["marginal_damage"].min() > 0
    assert ("this optimum is local" in str(result)) == (damage_on != "consumption")


@pytest.mark.slow
def test_negishi_says_when_its_optimum_is_local():
    assert "this optimum is local" in str(fairshare.negishi(damage_on="productivity", weights="equal", edition=1))


@pytest.mark.slow
@pytest.mark.parametrize("players", [["USA", "EU", "China"], ["MLT", "CYP"]], ids=str)
def test_the_tangent_planes_settle_for_many_players_and_for_tiny_ones(players):
    result = fairshare.bargain(players=players, frontier="first_best", damage_on="consumption")
    assert 150 < result["offers"]["price"][0] < 185  # marginal damage falls from 185 $ as emissions do
    assert result["offers"]["gain"].min() > 0
