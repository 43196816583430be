"""The benchmark of 81 regions, against published figures, and the model on it."""

import numpy as np
import pandas as pd
import pytest

import fairshare
from benchmarks import models
from cge_core import InputError, solve
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.data.countries import embedded_countries
from cge_core.data.groups import select
from cge_core.models.elasticities import Elasticities
from cge_core.models.outcome import StaticOutcome
from cge_core.models.sector_trading import sector_trading_economy
from cge_core.models.static import static_economy

B = embedded_benchmark(data="oecd")
THREE = B.aggregate({"EU": ["EU"], "rest": ["all", "-EU", "-CHN"]})


def by_region(values):
    return pd.Series(values, B.regions)


def test_it_balances_and_returns_in_no_steps():
    assert (len(B.regions), len(B.sectors)) == (81, 18)
    assert B.imbalance()[0] < 1e-9
    assert solve(static_economy(B)).steps == 0


def test_a_world_cut_by_half_at_full_detail():
    equilibrium = solve(models.static(B, 0.5))
    assert StaticOutcome(B, equilibrium).emissions.sum() == pytest.approx(B.co2.sum() / 2)


@pytest.mark.parametrize("year", [2023, 2040])
def test_co2_and_gdp_are_the_country_datas(year):
    benchmark, countries = embedded_benchmark(year, "oecd"), embedded_countries()
    assert benchmark.imbalance()[0] < 1e-9
    for series, ours in [("emissions", benchmark.emissions), ("gdp", benchmark.gdp)]:
        theirs = pd.Series(countries.at(series, [year])[:, 0], countries.regions)[list(B.regions[:-1])]
        np.testing.assert_allclose(ours[:-1], theirs, rtol=0.03 if year > 2023 else 1e-3)


def test_fuel_taxes_and_power_against_their_sources():
    euros = by_region(1000 * B.use_tax[:, :4].sum(axis=(1, 2)) / B.emissions / 1.183)
    assert euros["DEU"] == pytest.approx(91.9, abs=0.1)  # OECD, net effective carbon rate on fossil fuels, 2021
    assert euros["SAU"] < -30
    energy = select(["fossil_power", "oil", "coal", "crude", "gas"], B.users, "sector")
    share = by_region(B.co2[:, :, np.isin(B.users, energy)].sum(axis=(1, 2)) / B.emissions)
    np.testing.assert_allclose(share[["RUS", "USA", "IND"]], [0.53, 0.41, 0.54], atol=0.04)  # Climate Watch, 2021


def test_kyoto_targets_are_on_each_partys_own_base_year():
    ratio = by_region(B.kyoto)[["POL", "DEU"]] / pd.Series(embedded_benchmark().kyoto, embedded_benchmark().regions)
    assert ratio["DEU"] == pytest.approx(1)
    assert 1.2 < ratio["POL"] < 1.3  # 1988, before the fall


@pytest.mark.parametrize("model", [static_economy, sector_trading_economy])
def test_carbon_free_power_has_its_elasticity_of_supply(model):
    economy = model(THREE, Elasticities(renewable_supply=2.5))
    names = solve(economy).conditions.variables.names
    for sector, factor, elasticity in [("wind_solar", "sites", 2.5), ("hydro_nuclear", "capacity", 0)]:
        own = {f"level:output[EU,{sector}]", f"price:factor:{factor}[EU,{sector}]"}
        fixed = dict.fromkeys([name for name in names if name.startswith(("price", "level")) and name not in own], 1)
        dearer = solve(economy, fixed=fixed | {f"price:home[EU,{sector}]": 1.0001})
        assert (dearer[f"level:output[EU,{sector}]"] - 1) / 0.0001 == pytest.approx(elasticity, abs=0.01)


def test_the_ten_sector_names_are_sectors_or_groups():
    ten = {name: [name] for name in embedded_benchmark().sectors}
    merged = THREE.aggregate(sectors=ten)
    assert merged.sectors == embedded_benchmark().sectors
    assert StaticOutcome(merged, solve(models.static(merged, 0.3))).emissions.sum() == pytest.approx(0.7 * B.co2.sum())


@pytest.mark.slow
def test_the_default_aggregation_is_close_to_full_detail():
    usual = fairshare.bargain(solution="nash")
    assert list(usual["regions"]["region"]) == ["developed", "developing", "outsiders"]
    full = fairshare.evaluate(permits=usual["offers"]["permits"], regions="all")["gains"]
    assert full["gain"].sum() == pytest.approx(usual["offers"]["gain"].sum(), rel=0.05)
    np.testing.assert_allclose(full["bought"], usual["offers"]["bought"], rtol=0.05)


def test_2011_is_wiods():
    assert fairshare.evaluate(permits=[7000, 9000], year=2011).scenario["data"] == "wiod"
    with pytest.raises(InputError, match="with data = wiod for 2011"):
        fairshare.evaluate(permits=[7000, 9000], year=2011, data="oecd")


def test_three_kinds_of_damage_at_once_cost_the_social_cost():
    mix = {"endowments": 5, "consumption": 2, "productivity": {"agriculture": 2, "energy_intensive": 1}}
    result = fairshare.evaluate(permits=[10_950, 14_100], capped=[], regions="players", damage_on=mix)
    avoided = (result["regions"]["today"] - result["regions"]["emissions"]).sum()
    assert result["parts"].query("part == 'damages'")["gain"].sum() == pytest.approx(0.185 * avoided, rel=0.005)
    with pytest.raises(InputError, match="Only that on productivity"):
        fairshare.evaluate(permits=[7000, 9000], damage_on={"endowments": {"agriculture": 1}})
