"""Shares of a gain and measures of fairness, each against an answer that is worked out in the test."""

import numpy as np
import pytest
from known_answers.steel import COAL, POPULATION, REGIONS, STEEL, TONNES, steel_scenario

import fairshare


@pytest.mark.slow
def test_chander_and_tulkens_add_a_share_of_the_surplus_to_the_gain_at_the_nash_point(tmp_path):
    """At a low price t, a region abates  slope * t  Mt, at a cost of  slope * t**2 / 2  million dollars.

    The slope follows from the elasticity between labour and coal, with all labour still employed. At the Nash point
    each region's price is its own marginal damage, and under cooperation it is their sum. The regions trade so little,
    and in such close substitutes, that none can move its terms of trade.
    """
    damages = np.array([4.0, 0.75, 0.25])  # dollars a tonne
    elasticity = 0.5
    coal_price = 1000 * COAL / TONNES  # dollars a tonne
    slopes = elasticity * (1 - COAL / STEEL) * TONNES / coal_price

    def gains(prices):
        return damages * (slopes * prices).sum() - slopes * prices**2 / 2

    alone = gains(damages)
    surplus = gains(damages.sum()).sum() - alone.sum()
    result = fairshare.coalitions(
        steel_scenario(tmp_path, exports=5),
        players=list(REGIONS),
        social_cost=damages.sum(),
        damage_shares=dict(zip(REGIONS, damages, strict=True)),
        damage_curvature=0,
        elasticities={"value_added": elasticity, "armington": [300, 300], "transformation": 3e4},
        rules="chander_tulkens",
        workers=1,
    )
    expected = alone + damages / damages.sum() * surplus
    assert list(1000 * result["shares"]["gain"]) == pytest.approx(expected, rel=0.03)


def test_inequality_is_the_mean_difference_between_two_people(tmp_path):
    result = fairshare.compare(
        steel_scenario(tmp_path), model="static", cut=0.1, rules="egalitarian", regimes="trade", consent=False
    )
    change = result["welfare"].set_index("region").loc[list(REGIONS), "change"].to_numpy()
    people = np.repeat(change, [100, 10, 1])  # one for every ten million
    differences = [abs(one - other) for one in people for other in people]
    assert result["scorecard"]["inequality"].item() == pytest.approx(np.mean(differences))


def test_envy_counts_permits_and_the_transfers_that_are_received(tmp_path):
    """Under trade all face one price, so whoever has the least a head envies whoever has the most."""
    scenario = steel_scenario(tmp_path) | {"model": "static", "cut": 0.1, "consent": False}
    result = fairshare.compare(scenario, rules="egalitarian", regimes="bounded")
    # Region a has nine tenths of the people, and so permits to sell. It pays into the pool, and the others receive.
    received = result["transfers"].set_index("region").loc[list(REGIONS), "transfer"].to_numpy()
    assert received[0] < 0 < received[1]
    permits = 0.9 * TONNES.sum() * POPULATION / POPULATION.sum()
    a_head = (result["prices"]["price"].item() * permits + 1000 * received) / POPULATION
    assert result["scorecard"]["envy"].item() == pytest.approx(a_head.max() - a_head[0])
    assert result["scorecard"]["most_envious"].item() == "a"
