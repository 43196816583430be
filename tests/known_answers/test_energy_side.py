"""Inertia, fuel taxes and removal in the intertemporal model, against closed forms and published figures."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT

import fairshare
from cge_core import Endowment, solve
from cge_core.data.countries import FUELS, USERS, embedded_countries
from cge_core.models.growth_settings import Technology
from fairshare.models.century import century
from fairshare.models.century_settings import CenturySettings

WORLD = {"world": ["all"]}
ONE_CASE = {"rules": "sovereignty", "regimes": "trade"}


@pytest.fixture(scope="module")
def fit():
    return runpy.run_path(ROOT / "tools" / "fit_energy.py")


def model_of(regions=WORLD, **settings):
    return century(CenturySettings(**{"step": 10} | settings), embedded_countries(), regions, 0.81)


@pytest.mark.parametrize(
    ("technology", "period", "share"),
    [
        ({}, 0, 1 - np.exp(-2.5 / 9)),
        ({}, 1, 1 - np.exp(-7.5 / 9)),
        ({"inertia_from": 2040, "inertia": 20}, 3, 1 - np.exp(-12.5 / 20)),
        ({"inertia": 0}, 1, 1),
    ],
)
def test_substitution_grows_from_the_start_of_a_policy(technology, period, share):
    sectors = model_of(technology=technology).economy(lambda r, t: None).sectors
    industry, households = (sectors[f"{user} energy[world,{period}]"].inputs for user in USERS)
    fossil = industry.children[0]
    found = [industry.elasticity, fossil.elasticity, fossil.children[1].elasticity, households.children[0].elasticity]
    assert found == pytest.approx(share * np.array([2.9, 1, 2, 0.5]))


def test_inertia_runs_from_the_start_year():
    late = {"start_year": 2040, "price": 100, "step": 10, "regions": WORLD} | ONE_CASE
    emitted = [
        fairshare.compare(late, technology=technology)["flows"]["emissions"][0]
        for technology in ({}, {"inertia_from": 2040}, {"inertia_from": 2025})
    ]
    assert emitted[0] == pytest.approx(emitted[1])
    assert emitted[0] > 1.1 * emitted[2]


def test_the_potential_for_removal_stops_growing():
    held, growing = (model_of(technology=given).removal_potential[0] for given in ({}, {"removal_grows_until": 2100}))
    assert held[[1, 3, -1]] == pytest.approx([10_000 / 3, 10_000, 10_000])
    assert growing[-1] == pytest.approx(10_000 * 8 / 3)


def test_fuel_taxes_are_paid_to_the_household_on_the_baseline():
    model = model_of({"rest": ["all", "-DEU"]})
    assert solve(model.economy(lambda r, t: None)).steps == 0
    countries = embedded_countries()
    tonnes = np.array([countries.at(fuel, [2023])[countries.regions.index("DEU"), 0] for fuel in FUELS])
    rates = np.array([[countries.accounts.loc["DEU", f"{user}_{fuel}_tax"] for fuel in FUELS] for user in USERS])
    due = tonnes @ (rates * [[0.85, 0.7, 0.7], [0.15, 0.3, 0.3]]).sum(axis=0) / 1000
    revenue = model.path.energy.revenue[model.names.index("DEU"), 0] / model.weights[0]
    assert 0.95 * due < revenue < due  # coal's margin is all tax, and a twentieth of a margin stays a cost


def test_a_small_cut_costs_the_fuel_tax_that_it_loses():
    """Harberger: the first tonne that is cut costs the tax that it bore, and with no tax it costs nothing."""
    technology = {"industry_prices": [400] * 3, "household_prices": [400] * 3, "removal_potential": 0}
    countries = embedded_countries()
    accounts = countries.accounts.assign(**{f"{user}_{fuel}_tax": 40.0 for user in USERS for fuel in FUELS})
    costs = []
    for fuel_taxes in (True, False):
        settings = CenturySettings(step=10, technology=technology | {"fuel_taxes": fuel_taxes})
        model = century(settings, replace(countries, accounts=accounts), WORLD, 0.81)
        economy = model.economy(lambda r, t: "permit" if t == 1 else None)
        tonnes = model.baseline[0, 1] * model.weights[1]
        economy.endow("world", Endowment("permit", 0.9999 * tonnes))
        found = solve(economy)
        cut = (model.baseline - model.emissions(found))[0] @ model.weights
        costs.append(1000 * (1 - found["welfare:world"]) * found.conditions.reference_spending[0] / cut)
    assert costs == pytest.approx([40, 0], abs=1)


def test_a_program_may_still_pass_the_engines_technology():
    assert CenturySettings(technology=Technology(clean_share=0.2)).technology.clean_share == 0.2


@pytest.mark.slow
def test_a_late_start_lags_as_in_the_published_models(fit):
    """Their medians are 0.49, 0.68 and 0.89. Without inertia, a late price has nearly its whole effect at once."""
    years = list(fit["LATE"])
    lag = fit["cuts"](80, {}, years, start=2040) / fit["cuts"](80, {}, years)
    assert lag == pytest.approx(list(fit["LATE"].values()), abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("temperature", "probability", "ranges"), [(2, 0.67, [(60, 120), (140, 340)]), (1.5, 0.5, [(170, 290), (430, 990)])]
)
def test_banked_prices_lie_within_the_ipccs_ranges(fit, temperature, probability, ranges):
    result = fairshare.compare(ONE_CASE, temperature=temperature, probability=probability, banking=True)
    prices = result["prices"].set_index("year")["price"][[2030, 2050]] / fit["DOLLARS_OF_2015"]
    assert all(low < price < high for price, (low, high) in zip(prices, ranges, strict=True))


@pytest.mark.slow
def test_a_fifth_off_in_2030_costs_about_what_it_does_in_the_static_model():
    static = fairshare.compare(ONE_CASE, model="static", cut=0.2)["prices"]["price"].item()
    over_time = fairshare.compare(ONE_CASE, cut=0.2, cut_year=2030)["prices"].set_index("year")["price"][2030]
    assert over_time == pytest.approx(static, rel=0.25)
