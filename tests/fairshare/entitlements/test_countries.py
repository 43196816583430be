"""`allocate` on the embedded countries: shares, budgets, pledges and groups."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import command

import fairshare
import games.claims
from cge_core.data.countries import embedded_countries
from cge_core.data.groups import select
from fairshare.entitlements import RULES
from fairshare.entitlements.settings import ALL_RULES

CODES = embedded_countries().regions
THREE = {"rich": ["OECD"], "Asia": ["CHN", "IND"], "rest": ["all", "-OECD", "-CHN", "-IND"]}


@cache
def nigeria(**settings):
    return fairshare.allocate(countries=["Nigeria"], rules="all", temperature=1.7, **settings)


def test_under_every_rule_all_countries_sum_to_the_cap():
    totals = nigeria()["entitlements"].pivot_table("permits", "year", "rule", "sum")
    assert set(totals) == set(RULES) == set(ALL_RULES)
    np.testing.assert_allclose(totals.sub(totals["sovereignty"], axis=0), 0, atol=1e-6)
    assert totals["cel"].sum() == pytest.approx(0.81 * 494_583, rel=1e-3)  # the published budget


def test_it_answers_for_the_country():
    result = nigeria(cap_path="straight")
    budgets, paths = (result[name].query("region == 'NGA'") for name in ("budgets", "entitlements"))
    assert result.summary.startswith(f"The share of Nigeria is between {budgets['budget'].min():,.0f} Mt")
    assert "November 2021" in result.summary
    assert result.charts[0] == "country"
    assert {"Baseline", "Pledge"} <= {line.get_label() for line in result.plot().axes[0].lines}
    row, path = budgets.set_index("rule").loc["grandfathering"], paths.query("rule == 'grandfathering'")
    assert row[["cut_2030", "cut_2035", "cut_2050"]].tolist() == pytest.approx([20, 40, 100])  # a line to zero in 2050
    today = path["baseline"].iloc[0]
    assert (row["runs_out"] - 2025) * today <= path["permits"].sum() < (row["runs_out"] - 2024) * today
    assert list(budgets["pledge_meets"]) == list(path["pledge"].sum() <= budgets["budget"])


@pytest.mark.parametrize("seed", range(3))
def test_a_countrys_share_does_not_depend_on_the_grouping_of_the_others(seed):
    rng = np.random.default_rng(seed)
    country, parts = rng.choice(CODES), np.array_split(rng.permutation(CODES), rng.integers(2, 9))
    regions = {f"group {i}": part.tolist() for i, part in enumerate(parts)}
    grouped = fairshare.allocate(countries=[country], regions=regions, rules="all", temperature=1.7)["entitlements"]
    assert grouped["region"].nunique() == len(regions) + 1
    own, apart = (table[table["region"] == country]["permits"] for table in (grouped, nigeria()["entitlements"]))
    np.testing.assert_allclose(own, apart, rtol=1e-12)


def test_compare_gives_the_same_shares_and_sets_the_country_apart():
    settings = {"countries": ["IDN"], "rules": ["ability_to_pay", "talmud", "pledges"], "cut": 0.4}
    compared = fairshare.compare(settings, regions=THREE, regimes="trade", step=25)
    assert compared["welfare"]["region"].tolist()[:5] == ["IDN", *THREE, "World"]
    assert "With trade, its welfare changes" in compared.summary
    pd.testing.assert_frame_equal(
        compared["countries"].drop(columns="change"), fairshare.allocate(settings)["countries"]
    )


def test_a_region_that_loses_its_namesake_says_so():
    result = fairshare.compare(model="static", data="wiod", countries=["CHN", "DEU"], rules="cea", regimes="trade")
    assert result["welfare"]["region"].tolist()[:4] == ["CHN", "DEU", "USA", "EU"]
    result = fairshare.compare(countries=["India"], rules="cea", regimes="trade", step=25)
    assert {"IND", "India without IND"} <= set(result["welfare"]["region"])


def test_the_usas_pledge():
    """Its 2021 pledge for 2030 is 4,172 Mt of all gases, against 6,696 in 2019, when fuels emitted about 5,000."""
    usa = fairshare.allocate(pledges=2021, countries="USA")["entitlements"].query("region == 'USA'").set_index("year")
    assert usa["pledge"][2030] == pytest.approx(4172 / 6696 * 5000, rel=0.02)
    assert (usa["pledge"] / usa["baseline"])[2090] == pytest.approx((usa["pledge"] / usa["baseline"])[2050])


def test_a_users_pledges(tmp_path):
    (tmp_path / "mine.csv").write_text("region,year,emissions\nUnited States,2030,9000\nEU,2040,300\n")
    settings = {"pledges": tmp_path / "mine.csv", "regions": ["EU"], "cap": "pledges", "rule": "pledges"}
    result = fairshare.allocate(settings)
    paths = result["entitlements"].set_index(["region", "year"])
    assert paths.loc[("EU", 2040), "permits"] == pytest.approx(300)
    usa = paths.loc["USA"]
    assert usa["permits"].loc[:2030].tolist() == pytest.approx(usa["baseline"].loc[:2030].tolist())
    embedded = fairshare.allocate(settings | {"pledges": None})["entitlements"].set_index(["region", "year"]).loc["USA"]
    assert usa["permits"].loc[2050:].tolist() == pytest.approx(embedded["permits"].loc[2050:].tolist())
    assert "mine.csv for 28 of the countries" in result.summary
    for row, message in [("EU27,2040,1", "EU"), ("Atlantis,2030,1", "Atlantis"), ("IND,30,1", "year")]:
        (tmp_path / "mine.csv").write_text(f"region,year,emissions\nEU,2040,300\n{row}\n")
        with pytest.raises(fairshare.InputError, match=message):
            fairshare.allocate(settings)


def test_under_its_pledge_each_region_emits_it():
    result = fairshare.compare(cap="pledges", rules="pledges", regimes="no_trade", regions=THREE, step=25)
    paths = result["entitlements"].merge(result["flows"]).query("year > 2025")
    np.testing.assert_allclose(paths["emissions"], paths["pledge"])


def test_land_use_moves_the_debt():
    settings = {"rules": ["cumulative_per_capita", "adjusted", "greenhouse_development_rights"], "history_from": 1853}
    without, with_land = (
        fairshare.allocate(settings, land_use=land)["budgets"].pivot_table("budget", "region", "rule")
        for land in (False, True)
    )
    assert (with_land < without).loc["BRA"].drop("adjusted").all()  # there, poorer countries lose even more
    assert (with_land > without).loc["DEU"].all()


@pytest.mark.parametrize(
    "model", [{"step": 20}, {"step": 20, "banking": True, "warming_damage": 5}, {"model": "static", "data": "wiod"}]
)
def test_equal_cost(model):
    result = fairshare.compare(model, regions=THREE, rules=["equal_cost", "sovereignty"], regimes="trade", cut=0.3)
    equal, usual = (rows["change"].to_numpy() for _, rows in result["welfare"].groupby("rule"))
    assert np.ptp(equal) < 1e-7 < 0.01 < np.ptp(usual)
    assert equal[-1] == pytest.approx(usual[-1], abs=0.02)  # transfers hardly change the world's cost


def test_sampled_queues_come_near_to_all_queues():
    claims = np.random.default_rng(0).lognormal(0, 1.5, 14)
    for estate in claims.sum() * np.array([0.2, 0.7]):
        sampled = games.claims.sampled_random_arrival(estate, claims)
        assert sampled.sum() == pytest.approx(estate)
        assert (abs(sampled - games.claims.random_arrival(estate, claims)) / claims).mean() < 0.015


def test_all_passes_over_rules_that_a_table_cannot_serve():
    table = pd.DataFrame({"region": ["a", "b", "c"], "population": [1, 3, 4], "emissions": [30, 10, 5]})
    result = fairshare.allocate(table, rules="all", cap=16, regions={"bc": ["b", "c"]})
    assert result["budgets"].query("rule == 'egalitarian'")["budget"].tolist() == [14, 2]
    assert "'ability_to_pay' does not apply" in result.summary
    for rules, message in [("ability_to_pay", "gdp"), ("pledges", "embedded countries"), ("equal_cost", "in compare")]:
        with pytest.raises(fairshare.InputError, match=message):
            fairshare.allocate(table, rules=rules)


def test_a_scenario_needs_no_table(tmp_path):
    (tmp_path / "s.toml").write_text('countries = ["IDN"]\nregions = {rest = ["all"]}\n')
    assert "The share of Indonesia" in command("allocate", tmp_path / "s.toml").stdout
    swept = command("sweep", "allocate", tmp_path / "s.toml", "--vary", "temperature=1.8,2", "--workers", "1")
    assert "2 done" in swept.stdout


def test_groups():
    assert select(["G7", "-North America"], CODES) == tuple(c for c in CODES if c in "DEU FRA GBR ITA JPN")
    continents = fairshare.groups("Africa", "Asia", "Europe", "North America", "South America", "Oceania")
    assert sorted(code for codes in continents.values() for code in codes if code in CODES) == sorted(CODES)
    sizes = {name: len(codes) for name, codes in json.loads(command("groups", "--json").stdout).items()}
    assert [sizes[name] for name in ("G20", "G77", "AOSIS", "BRICS", "Arab Group")] == [19 + 24, 134, 39, 5, 22]
    assert "NGA" in command("groups", "lower-middle income").stdout
    assert command("groups", "G8").exit_code == 2


def test_convergence_has_no_jump_as_the_cap_nears_zero():
    settings = {"rule": "convergence", "countries": ["NGA"], "regions": {"rest": ["all"]}}
    near, zero = (fairshare.allocate(settings, cut=cut)["countries"]["budget"].item() for cut in (0.9999, 1))
    assert near == pytest.approx(zero, rel=0.01)


def test_the_duty_to_remove_can_follow_baselines():
    settings = {"countries": ["NGA"], "regions": {"rest": ["all"]}, "temperature": 1.5, "cap_path": "straight"}
    usual, by_baseline = (fairshare.allocate(settings, removal_duty=duty) for duty in ("by_rule", "baseline"))
    assert usual["countries"]["budget"].item() < 0 < by_baseline["countries"]["budget"].item()
    assert "Warming peaks at 1.73 C" in usual.summary
    last = by_baseline["entitlements"].query("year == 2100")
    assert np.ptp(last["permits"] / last["baseline"]) < 1e-12
    assert "Without effect: probability" in fairshare.allocate(settings, cut=0.5, probability=0.67).summary


def test_a_countrys_cost_stands_beside_its_share():
    result = fairshare.compare(model="static", countries="IDN", cut=0.2, regimes=["no_trade", "trade"])
    costs = result["welfare"].query("region == 'IDN' and regime == 'trade'").set_index("rule")["change"]
    assert result["countries"].set_index("rule")["change"].to_dict() == costs.to_dict()


@pytest.mark.parametrize("step", [5, 25])
def test_the_periods_repay_the_whole_debt(step):
    rules = ["cumulative_per_capita", "egalitarian"]
    result = fairshare.compare(regions=THREE, rules=rules, regimes="trade", step=step)
    budgets = result["budgets"].pivot_table("budget", "region", "rule")
    paths = result["entitlements"].pivot_table("permits", "year", ["rule", "region"])
    lengths = np.array([(2 + step) / 2, *[step] * (len(paths) - 2), (step + 1) / 2])  # 2023 comes before 2025
    repaid = lengths @ (paths[rules[1]] - paths[rules[0]]).to_numpy()
    assert repaid == pytest.approx((budgets[rules[1]] - budgets[rules[0]]).to_numpy())
