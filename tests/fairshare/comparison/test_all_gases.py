"""`compare` with `gases = "all"`."""

import numpy as np
import pandas as pd
import pytest

import fairshare
from cge_core import InputError
from cge_core.data.gas_sources import GASES
from fairshare.reports.iamc_paths import iamc_paths

THREE = {"Kenya": ["KEN"], "rich": ["annex_b"], "rest": ["all", "-KEN", "-annex_b"]}
SMALL = {"gases": "all", "regions": THREE, "step": 10, "horizon": 2060, "rules": "convergence", "cut": 0.3}
TRADE = SMALL | {"regimes": "trade"}


def in_2050(result, column, table="gases"):
    return result[table].query("year == 2050")[column].sum()


@pytest.fixture(scope="module")
def result():
    return fairshare.compare(SMALL)


def test_the_gases_add_up_to_the_emissions_under_every_regime(result):
    rows = result["gases"].merge(result["flows"]).merge(result["entitlements"])
    assert set(rows["regime"]) == {"no_trade", "trade", "bounded", "bounded_permits"}
    assert rows[list(GASES)].sum(axis=1).to_numpy() == pytest.approx(rows["emissions"])
    world = rows.groupby(["regime", "year"])[["all_gases", "permits"]].sum().drop("no_trade")
    assert world["all_gases"].to_numpy() == pytest.approx(world["permits"])
    usual = result["baseline_gases"].merge(result["entitlements"])
    assert usual["all_gases"].to_numpy() == pytest.approx(usual["baseline"])


def test_units_and_sentences_say_co2e(result):
    assert {result.units[column] for column in ("permits", "emissions", "methane")} == {"Mt CO2e a year"}
    assert result.units["price"] == "US dollars a tonne of CO2e"
    assert "Mt CO2e in 2050" in result.summary
    assert not [unit for unit in result.units.values() if "CO2" in unit.replace("CO2e", "")]


def test_the_iamc_paths_keep_co2_apart_from_the_basket(result):
    paths = iamc_paths(result).query("Region == 'World' and Scenario == 'convergence trade'").set_index("Variable")
    assert "Emissions|CO2" not in paths.index
    parts = paths.filter(regex=r"^Emissions\|(CO2|Kyoto Gases)\|", axis=0)
    assert len(parts) == len(GASES)
    assert parts["2050"].sum() == pytest.approx(paths.loc["Emissions|Kyoto Gases", "2050"])


def test_warming_is_read_from_the_co2_of_fuels(result):
    climate = result["climate"].query("regime == 'trade'").set_index("year")
    fuels = result["gases"].query("regime == 'trade'").groupby("year")["fuels"].sum()
    assert climate.loc[fuels.index, "fuels"].to_numpy() == pytest.approx(fuels)
    alone = fairshare.compare(TRADE, gases="fuels")["climate"]
    assert climate["baseline_warming"].to_numpy() == pytest.approx(alone["baseline_warming"])


def test_the_summary_says_why_the_warming_is_off_its_target():
    found = fairshare.compare(TRADE, cut=None, temperature=2, horizon=2100)
    assert f"reads {found['climate']['warming'].iloc[-1] - 2:.2f} C above the target's path" in found.summary


@pytest.mark.slow
def test_the_charts_name_their_gases(result):
    assert "CO2e" in result.plot("prices").axes[0].get_ylabel()
    assert "CO2e" in result.plot("gases").axes[0].get_ylabel()
    emissions = result.plot("climate").axes[0]
    assert "from fuels" in emissions.get_ylabel()
    assert emissions.lines[0].get_ydata()[-1] == pytest.approx(
        result["baseline_gases"].query("year == 2060")["fuels"].sum() / 1000
    )


def test_nothing_abates_without_a_cut():
    free = fairshare.compare(TRADE, cut=0, rules="sovereignty")
    assert free["welfare"]["change"].to_numpy() == pytest.approx(0, abs=1e-8)
    assert free["gases"][list(GASES)].to_numpy() == pytest.approx(free["baseline_gases"][list(GASES)].to_numpy())


def test_a_price_gives_the_cap_that_has_that_price():
    found = fairshare.compare(TRADE, cut=None, price=100, rules="sovereignty")
    assert found["prices"]["price"].to_numpy() == pytest.approx(100, rel=1e-6)


def test_with_banking_the_price_rises_at_about_the_rate_of_interest():
    prices = fairshare.compare(TRADE, banking=True)["prices"]["price"].to_numpy()
    assert prices[1:] / prices[:-1] == pytest.approx(1.05**10, rel=0.02)


def test_the_farms_of_an_absent_country_stay_on_their_baseline():
    found = fairshare.compare(TRADE, absent=["KEN"])
    own, usual = (found[table].query("region == 'Kenya'")["n2o"].to_numpy() for table in ("gases", "baseline_gases"))
    assert own == pytest.approx(usual)
    assert "extra_warming" not in found["absence"]


@pytest.mark.parametrize(
    "abatement", [{"growth": 0}, {"cost": 10}, {"sources": {"Farm methane": {"potential": [0] * 3}}}]
)
def test_dearer_abatement_leaves_more_methane_at_a_higher_price(result, abatement):
    dearer = fairshare.compare(TRADE, abatement=abatement)
    usual = {name: result[name].query("regime == 'trade'") for name in ("gases", "prices")}
    assert in_2050(dearer, "methane") > 1.05 * in_2050(usual, "methane")
    assert in_2050(dearer, "price", "prices") > 1.05 * in_2050(usual, "price", "prices")


@pytest.mark.slow
def test_without_trade_a_country_gives_up_its_farms_but_not_its_waste():
    deep = SMALL | {"rules": "grandfathering", "cut": 0.7, "regimes": ["no_trade", "trade"]}
    assert "Kenya does without" in fairshare.compare(deep).summary
    (reason,) = fairshare.compare(deep, cut=0.96, technology={"removal_potential": 0})["no_solution"]["reason"]
    assert reason.startswith("Kenya is entitled to")
    assert "all abatement of other gases" in reason


@pytest.mark.slow
def test_pledges_are_of_the_basket_as_a_rule_and_as_the_world_without_a_deal():
    pledged = TRADE | {"rules": "pledges", "cut": None, "cap": "pledges", "regimes": "no_trade", "social_cost": 100}
    found = fairshare.compare(pledged, disagreement="pledges", consent=False)
    kenya = found["entitlements"].query("region == 'Kenya' and year == 2030").iloc[0]
    assert kenya["pledge"] > 0.7 * kenya["baseline"]  # its CO2 from fuels is a sixth of that baseline
    assert found["welfare"]["signs"].notna().sum() == len(THREE)


@pytest.mark.slow
def test_a_bargain_leaves_everyone_better_off():
    found = fairshare.compare(TRADE, rules="nash", warming_damage=6.7, interest_rate=0.03)
    assert (found["welfare"]["change"] > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("country", ["TCD", "MNG", "TKM", "TUV"])
def test_farming_oil_and_tiny_countries_solve_at_the_deepest_target(country):
    rules = ["convergence", "cumulative_per_capita", "grandfathering"]
    found = fairshare.compare(gases="all", temperature=1.5, rules=rules, regimes="trade", countries=[country])
    assert np.isfinite(found["countries"]["change"]).all()
    assert ("Chad does without" in found.summary) == (country == "TCD")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"model": "static"}, "needs model = intertemporal"),
        ({"year": 2000}, "needs year = 2023"),
        ({"warming_damage": 6.7, "disagreement": "nash"}, "use baseline or pledges"),
        ({"warming_damage": 6.7, "power": "shapley"}, "use contribution"),
        ({"abatement": {"sources": {"cows": {"half_price": 5}}}}, "cows"),
        ({"abatement": {"sources": {"cement": {"potential": [0, 1, 2]}}}}, "abatement.sources.cement.potential"),
        ({"energy": "papers", "cut": 0.99}, "cannot go below"),
    ],
)
def test_what_cannot_count_all_gases_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        fairshare.compare(gases="all", **settings)


def test_with_fuels_alone_the_curves_change_nothing():
    usual, other = (fairshare.compare(TRADE, gases="fuels", abatement=its) for its in ({}, {"cost": 5}))
    pd.testing.assert_frame_equal(usual["welfare"], other["welfare"])
    assert "gases" not in usual.tables
    assert "Without effect: abatement" in other.summary
