from functools import cache

import numpy as np
import pytest

import fairshare
from benchmarks.commands import COMMANDS
from cge_core import CobbDouglas, Damage, Economy, Endowment, InputError, Leaf
from cge_core.data.benchmark_files import embedded_benchmark
from fairshare import UtilityMap

FOUR = ["USA", "EU", "China", "India"]
BESIDE_THE_LARGE = ["STP", "USA", "EU", "China"]


@cache
def four():
    return fairshare.utility_map(players=FOUR, nash_point=False)


def power(result):
    return result["power"].set_index("player")


def gains(result):
    return result["offers"].pivot(index="proposer", columns="player", values="gain")


@pytest.mark.slow
def test_a_contribution_is_two_thirds_damage_and_one_third_abatement_and_wins_that_share():
    result = fairshare.bargain(four())
    offer = result["offers"].query("proposer == 'USA'").set_index("player")
    gdp = embedded_benchmark().aggregate({name: [name] for name in FOUR}).gdp[:4]
    abated = offer["today"] - offer["permits"] - offer["bought"]
    found = power(result)
    np.testing.assert_allclose(found["power"], 2 / 3 * gdp / gdp.sum() + abated / abated.sum() / 3, atol=1e-3)
    np.testing.assert_allclose(found["gain"] / found["gain"].sum(), found["power"], atol=0.01)
    assert "USA 33.8%, EU 20.0%, China 37.9%, India 8.3%" in result.summary
    assert result.summary.startswith("Proposing first, China") and "Warning" not in result.summary


@pytest.mark.slow
def test_shapley_power_is_each_players_share_in_coalitions():
    values = fairshare.coalitions(players=FOUR, disagreement="nash", rules="shapley")["shares"]["gain"]
    found = power(fairshare.bargain(four(), proposer_probabilities="shapley"))["power"]
    np.testing.assert_allclose(found, values / values.sum(), atol=1e-3)


@pytest.mark.slow
def test_egalitarian_gains_go_by_the_weights_unless_that_is_switched_off():
    result = fairshare.bargain(four(), solution="egalitarian")
    np.testing.assert_allclose(result["offers"]["gain"] / result["offers"]["gain"].sum(), power(result)["power"], 1e-6)
    for given in ({"weighted_egalitarian": False}, {"nash_weights": "equal"}, {"power": "equal"}):
        assert np.ptp(fairshare.bargain(four(), solution="egalitarian", **given)["offers"]["gain"]) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("model, tiny", [("static", "STP"), ("intertemporal", "TUV")])
def test_a_tiny_player_wins_little_and_every_responder_is_indifferent(model, tiny):
    result = fairshare.bargain(players=[tiny, "USA", "EU", "China"], model=model, nash_point=False)
    chances, offers = power(result)["power"], gains(result)
    assert 0 < offers.loc["China", tiny] < power(result).loc[tiny, "gain"] < 0.005
    least = 0.99 * chances @ offers
    for proposer, offer in offers.iterrows():
        np.testing.assert_allclose(offer.drop(proposer), least.drop(proposer), rtol=1e-4, atol=1e-7)
    assert result.checks["indifference"] < 1e-6


@pytest.mark.slow
def test_equal_power_among_very_unequal_players_is_warned_of_and_is_that_of_edition_2():
    equal = fairshare.bargain(players=BESIDE_THE_LARGE, proposer_probabilities="equal", nash_point=False)
    assert "Warning: Sao Tome and Principe has the same power as" in equal.summary
    assert gains(equal).loc["USA", "STP"] > 10
    before = fairshare.bargain(players=BESIDE_THE_LARGE, edition=2, nash_point=False)
    np.testing.assert_allclose(gains(before), gains(equal), rtol=1e-6)


@pytest.mark.slow
def test_two_players_take_turns_unless_they_are_given_power():
    assert "power" not in fairshare.bargain(nash_point=False).tables
    drawn = fairshare.bargain(proposer_probabilities="contribution", nash_point=False)
    assert power(drawn).loc["developed", "power"] > 0.55
    assert (
        "Warning: Sao Tome and Principe has the same power as USA" in fairshare.bargain(players=["USA", "STP"]).summary
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_splitting_a_player_hardly_changes_what_its_members_gain(seed):
    random = np.random.default_rng(seed)
    members = {
        "EU": ["DEU", "FRA", "POL", "MLT"],
        "Umbrella": ["JPN", "CAN", "AUS"],
        "G77": ["IND", "BRA", "ZAF", "STP"],
    }
    split = random.choice(list(members))
    leavers = random.choice(members[split], random.integers(1, 3), replace=False).tolist()
    given = {
        "model": random.choice(["static", "intertemporal"]),
        "damage_shares": random.choice(["gdp", "temperature", "rice"]),
        "solution": random.choice(["rubinstein", "nash"]),
        "nash_point": False,
    }
    whole = power(fairshare.bargain(players=[*members, "China"], **given))["gain"]
    apart = power(fairshare.bargain(players=[*members, "China", *leavers], **given))["gain"]
    assert apart[[split, *leavers]].sum() == pytest.approx(whole[split], rel=0.05)


def test_an_economy_alone_has_equal_power_and_says_so():
    """Each has 100 of work, less 0.2 for each tonne above 60, and wants work and fuel. A tonne takes 1 of work."""
    economy = Economy()
    economy.add_damage("warming", Damage(60, 0.002))
    for name in "abc":
        basket = CobbDouglas(Leaf("work", 80), Leaf("work", 20, carbon=1, permit="permit"))
        economy.add_consumer(name, basket, [Endowment("work", 100, damage="warming")])
    result = fairshare.bargain(UtilityMap(economy, disagreement=[19] * 3), solution="nash")
    assert "does not say what each player contributes, so all have equal power" in result.summary
    np.testing.assert_allclose(result["offers"]["permits"], 0.2 * 112 / 1.6, rtol=1e-5)


@pytest.mark.slow
def test_shapley_power_among_too_many_is_refused():
    players = ["USA", "CHN", "IND", "JPN", "RUS", "BRA", "CAN", "AUS", "DEU", "FRA", "ITA", "POL", "KOR"]
    with pytest.raises(InputError, match="limit is 12 players"):
        fairshare.bargain(players=players, power="shapley", data="wiod", regions="players")


@pytest.mark.slow
def test_in_compare_the_surplus_goes_by_contribution_too():
    given = {"model": "static", "social_cost": 185, "cut": 0.2, "rules": "nash", "regimes": "trade", "countries": "STP"}
    result = fairshare.compare(consent=False, **given)
    gain = result["welfare"].set_index("region")["gain"]
    assert 0 < gain["STP"] < 0.01 and "USA 21.7%" in result.summary
    assert gain["USA"] / gain["World"] == pytest.approx(0.217, abs=0.005)


@pytest.mark.slow
def test_leximin_is_egalitarian_while_every_gain_costs_the_others_something():
    found = [fairshare.bargain(four(), solution=name, nash_weights=[1, 2, 3, 4]) for name in ("leximin", "egalitarian")]
    gain = found[0]["offers"]["gain"]
    np.testing.assert_allclose(gain, found[1]["offers"]["gain"], rtol=1e-6)
    np.testing.assert_allclose(gain / gain[0], [1, 2, 3, 4], rtol=1e-6)
    given = {"model": "static", "social_cost": 185, "cut": 0.2, "regions": {"A": "annex_b", "B": ["all", "-annex_b"]}}
    welfare = fairshare.compare(rules="leximin", regimes="trade", bargaining_weights={"A": 1, "B": 3}, **given)[
        "welfare"
    ]
    assert welfare["gain"][1] == pytest.approx(3 * welfare["gain"][0], rel=1e-5)


@pytest.mark.slow
def test_a_sweep_tells_the_likeliest_offer_too():
    result = fairshare.sweep(
        "bargain", players=BESIDE_THE_LARGE, nash_point=False, vary={"social_cost": [185]}, workers=1
    )
    told = result["headlines"].set_index("outcome")["value"]
    assert told["gain: offer of China, STP"] < 0.005 and not told.index.str.contains("offer of STP").any()


@pytest.mark.slow
def test_the_first_best_seats_a_tiny_player_wherever_it_is_listed():
    first, last = (
        power(fairshare.bargain(players=players, frontier="first_best", solution="nash", nash_point=False))
        for players in (["STP", "USA", "China"], ["USA", "China", "STP"])
    )
    np.testing.assert_allclose(last.loc[first.index, "gain"], first["gain"], rtol=1e-4)
    np.testing.assert_allclose(first["gain"] / first["gain"].sum(), first["power"], rtol=0.05)


@pytest.mark.slow
def test_a_rule_with_no_weights_declines_a_tiny_region_and_the_others_still_answer():
    given = {"model": "static", "social_cost": 185, "cut": 0.2, "regimes": "trade", "consent": False}
    result = fairshare.compare(countries="Tuvalu", rules=["kalai_smorodinsky", "nash"], **given)
    assert "Tuvalu is too small" in result.summary
    assert 0 < result["welfare"].query("rule == 'nash' and region == 'TUV'")["gain"].item() < 0.001


@pytest.mark.slow
def test_the_first_best_tells_contributions_where_the_efficient_cut_is_far_from_the_usual():
    players = ["USA", "EU", "China", "Japan"]
    given = {"social_cost": 30, "disagreement_cut": 0.7, "capped": ["EU"], "solution": "nash", "nash_point": False}
    result = fairshare.bargain(players=players, frontier="first_best", **given)
    offer = result["offers"].set_index("player")
    abated = offer["today"] - offer["permits"] - offer["bought"]
    np.testing.assert_allclose(power(result)["share_of_abatement"], abated / abated.sum(), atol=0.03)


@pytest.mark.slow
def test_offers_at_the_bound_of_no_permits_need_no_round_for_each_player(monkeypatch):
    """Japan holds permits only in its own offer, so the curvature in them is not known from the others' offers."""
    monkeypatch.delattr("games.offers._OfferGame._slope_by_differences")
    result = fairshare.bargain(**COMMANDS["bargain, ten players over time in steps of 25 years"].settings)
    japan = result["offers"].query("player == 'Japan'").set_index("proposer")["permits"]
    assert japan["USA"] == 0 < japan["Japan"]
