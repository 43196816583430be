"""What a sweep says of points that cannot be compared, and of effects that are not known."""

import pandas as pd
import pytest

import fairshare
from fairshare.reports.labels import amount
from fairshare.sweeps import statistics

TABLE = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})


def swept(**plan):
    return fairshare.sweep("allocate", **{"file": TABLE, "workers": 1} | plan)


def title(result, chart):
    return result.plot(chart).get_suptitle().replace("\n", " ")


@pytest.mark.slow
def test_the_price_runs_over_all_points_and_other_players_gains_are_given_by_point():
    players = [["USA", "China"], ["EU", "India"], ["Japan", "Russia"]]
    result = fairshare.sweep("bargain", vary={"players": players}, regions="players", edition=2, workers=1)
    offers = [fairshare.bargain(players=pair, regions="players", edition=2)["offers"][:2] for pair in players]
    prices = pd.Series([offer["price"][0] for offer in offers])
    assert list(result["headlines"].query("outcome == 'price: first offer'")["value"]) == pytest.approx(list(prices))
    assert f"runs from {amount(prices.min())} (players [" in result.summary
    assert f"to {amount(prices.max())} ([USA, China])." in result.summary
    assert "Only" not in result.summary
    for (first, second), offer in zip(players, offers, strict=True):
        assert f"With players [{first}, {second}]: the gain of {first} is {amount(offer['gain'][0])} " in result.summary
    assert f"the price from {amount(prices.min())} to {amount(prices.max())}" in title(result, "tornado")


@pytest.mark.slow
def test_a_years_gain_is_not_compared_with_a_present_value():
    result = fairshare.sweep("bargain", vary={"model": ["static", "intertemporal"]}, regions="players", workers=1)
    static, over_time = (rows.iloc[0] for _, rows in result["offers"].groupby("point"))
    assert "a year" in static["gain_unit"]
    assert "present value" in over_time["gain_unit"]
    assert "median" not in result.summary
    (prices,) = [line for line in result.summary.split("\n") if line.startswith("The price runs from")]
    for row in (static, over_time):
        assert f"{amount(row['price'])} {row['price_unit']} (model {row['model']})" in prices
        assert f"the gain of developed is {amount(row['gain'])} {row['gain_unit']}" in result.summary
        assert row["gain_unit"] in result.units["gain"]


def test_other_regions_figures_are_given_by_point():
    result = swept(cap=8, vary={"regions": [{"both": ["north", "south"]}, {"top": ["north"]}]})
    assert "the holding of both is 8 Mt CO2 a year." in result.summary
    assert "the holding of top is 2 Mt CO2 a year; the holding of south is 6 " in result.summary
    assert title(result, "tornado").startswith("Too few points")


def test_a_region_named_after_the_world_is_not_taken_for_the_total():
    result = swept(file=TABLE.assign(region=["north", "Third World"]), vary={"cap": [4, 8]})
    assert "of north has a median of 1.5 " in result.summary


def test_one_point_that_is_left_does_not_show_that_nothing_moves():
    result = swept(vary={"cap": [4, -1]})
    assert set(result["tornado"]["values"]) == {1}
    assert title(result, "tornado").startswith("Too few points")


@pytest.mark.slow
def test_a_key_whose_other_values_failed_is_not_judged_the_weaker():
    result = swept(vary={"cap": [4, 8], "rule": ["egalitarian", "missing.csv"]})
    assert "cap moves it most, but the effect of rule is not known." in result.summary
    assert title(result, "tornado").endswith("but the effect of rule is not known")
    slight = swept(vary={"cap": [4, -1], "debt_discount": [0, 1]})
    assert title(slight, "tornado").startswith("Some effects are not known")


def test_failed_points_put_the_strongest_key_in_doubt():
    result = swept(vary={"cap": [4, 8, -1], "debt_discount": [0, 1]})
    assert "cap moves it most, but the points that lack it might change that." in result.summary


def test_an_unknown_standard_error_does_not_rule_out_chance():
    tornado = pd.DataFrame([{"outcome": "gain", "key": "cap", "low": 1.0, "high": 2.0}])
    assert statistics.may_be_chance(tornado, "gain", "cap", pd.Series([1.0]))


def test_a_failed_scenario_is_not_given_another_points_settings():
    result = swept(cap=-1, vary={"cap": [4, 8]}, one_at_a_time=True)
    assert pd.isna(result["points"]["cap"][0])
    assert "The scenario itself failed" in result.summary


def test_rules_have_their_plain_names():
    assert "north (equal losses)" in swept(vary={"cap": [20, 30]}, rules=["cel", "cea"]).answer
    by_rule = swept(vary={"rule": ["cel", "egalitarian"]}, cap=20).answer
    assert "equal rights per person" in by_rule and "egalitarian" not in by_rule


def test_the_figures_of_a_brief_are_put_in_words():
    assert statistics.in_words("permits_2035: equality") == "the share for 2035 by equality"


@pytest.mark.slow
def test_countries_have_their_names_also_where_the_year_varies():
    settings = {"players": ["DEU", "CHN"], "permits": [400, 9000], "regions": "players", "workers": 1}
    result = fairshare.sweep("evaluate", vary={"year": [2023, 2030]}, **settings)
    assert "The gain of Germany" in result.answer and "DEU" not in result.answer
    assert "the gain of Germany" in title(result, "response") and "the gain of Germany" in title(result, "tornado")


@pytest.mark.slow
def test_a_sweep_over_all_countries_leads_with_the_largest_emitters():
    result = fairshare.sweep("allocate", vary={"temperature": [1.7, 2]}, workers=1)
    first, second, third = result.answer.split("\n")[1:4]
    assert "China in 2035" in first and "USA in 2035" in second and "India in 2035" in third
    own = fairshare.allocate(temperature=2)["entitlements"].query("region == 'CHN' and year == 2035")
    assert f"to {amount(own['permits'].item())} (2)" in first
    assert "Afghanistan" not in result.answer
