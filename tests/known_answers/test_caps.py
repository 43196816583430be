"""The cap that spends a budget, against closed forms and published pathways."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import fairshare
from cge_core.data.countries import embedded_countries
from cge_core.models.climate import warming_line

TWO = {"rich": ["OECD"], "rest": ["all", "-OECD"]}


def flat_table(last=2100, emissions=1000.0):
    return pd.DataFrame({"region": "all", "year": range(2025, last + 1), "population": 1, "emissions": emissions})


def cap_of(result):
    return result["entitlements"].groupby("year")["permits"].sum()


@cache
def world_cap(**settings):
    return cap_of(fairshare.allocate(regions={"world": ["all"]}, **settings))


def compared(**settings):
    return fairshare.compare({"step": 10, "regions": TWO, "rules": "sovereignty", "regimes": "trade"} | settings)


def floor_of(cap, years=(2030, 2040, 2050)):
    """Return the limit of an exponential path from its values in three evenly spaced `years`, by Aitken's formula."""
    a, b, c = cap[list(years)]
    return (a * c - b * b) / (a + c - 2 * b)


@pytest.mark.parametrize(("floor", "left"), [(-100, 0.9), (0, 0.5), (-300, 0.99)])
def test_a_geometric_sum_as_the_budget_gives_its_terms(floor, left):
    budget = 76 * floor + (1000 - floor) * (1 - left**76) / (1 - left)
    cap = cap_of(fairshare.allocate(flat_table(), budget=budget, cap_floor=floor))
    np.testing.assert_allclose(cap, floor + (1000 - floor) * left ** np.arange(76), atol=1e-7)


def test_the_floor_is_half_the_removal_potential_scaled_to_the_table():
    world = world_cap(temperature=1.7)
    assert floor_of(world) == pytest.approx(-5000)
    tenth = fairshare.allocate(flat_table(emissions=world[2025] / 10), budget=30_000)
    assert floor_of(cap_of(tenth)) == pytest.approx(-500)
    assert "toward a floor of -500 Mt a year" in tenth.summary


def test_a_short_table_has_the_potential_of_its_last_year():
    """By 2035, half of the potential of 2050 has been built."""
    cap = cap_of(fairshare.allocate(flat_table(2035, world_cap(temperature=1.7)[2025]), budget=200_000))
    assert (cap.sum(), floor_of(cap, (2025, 2030, 2035))) == pytest.approx((200_000, -2500))


@pytest.mark.parametrize(
    ("settings", "floor"),
    [
        ({}, -5000),
        ({"technology": {"removal_potential": 6000}}, -3000),
        ({"technology": {"removal_potential": 0}}, 0),
        ({"regional": {"rich": {"removal_potential": 3000}, "rest": {"removal_potential": 1000}}}, -2000),
        ({"cap_floor": -1000}, -1000),
    ],
)
def test_in_compare_the_floor_follows_the_economy(settings, floor):
    assert floor_of(cap_of(compared(temperature=2, **settings))) == pytest.approx(floor, abs=1e-3)


def test_the_floor_does_not_need_a_period_in_2050():
    assert floor_of(cap_of(compared(temperature=2, step=20)), (2040, 2060, 2080)) == pytest.approx(-5000)


@pytest.mark.parametrize("step", [5, 7, 10, 15, 20, 25, 50])
def test_the_budget_adds_up_over_the_periods_at_any_step(step):
    """The model's emissions run straight between its periods, and those of 2023 and 2024 come before the budget."""
    result = compared(budget=110_000, step=step)
    before = embedded_countries().at("emissions", [2023, 2024]).sum(axis=0)
    periods = pd.concat([pd.Series({2023: before[0]}), cap_of(result)])
    assert np.interp(range(2023, 2101), periods.index, periods).sum() - before.sum() == pytest.approx(110_000)
    if 2025 in periods:
        assert result["budgets"]["budget"].sum() == pytest.approx(110_000)


def test_a_temperature_is_met_with_periods_between_whole_years():
    """Emissions before the cap starts move a little, since it is foreseen."""
    assert compared(temperature=1.5, step=7.5)["climate"]["warming"].iloc[-1] == pytest.approx(1.5, abs=1e-3)


@pytest.mark.parametrize("probability", [0.17, 0.5, 0.67, 0.83])
def test_every_temperature_gives_a_cap_and_a_lower_one_a_lower_cap(probability):
    temperatures = np.linspace(1.5, 2.5, 6).tolist()
    caps = np.array([world_cap(temperature=degrees, probability=probability) for degrees in temperatures])
    np.testing.assert_allclose(caps.sum(axis=1), [warming_line(probability, 0.81).budget(t) for t in temperatures])
    assert (np.diff(caps[:, 1:], axis=0) > 0).all()


@pytest.mark.parametrize(
    ("temperature", "probability", "medians"),
    [(1.5, 0.5, [39.8, 21.2, 8.0, 0.6, -7.0]), (2, 0.67, [39.8, 31.6, 19.2, 10.9, -2.3])],
)
def test_the_paths_are_near_the_ipccs_medians(temperature, probability, medians):
    """The medians are Gt CO2 in 2020, 2030, 2040, 2050 and 2100, for C1 and C3 in AR6's Synthesis Report."""
    cap = world_cap(temperature=temperature, probability=probability)
    np.testing.assert_allclose(cap[[2030, 2040, 2050, 2100]] / cap[2025], np.divide(medians[1:], medians[0]), atol=0.08)


def test_a_budget_near_the_baseline_gives_a_rising_cap_below_it():
    result = fairshare.allocate(regions={"world": ["all"]}, budget=3_000_000)
    path = result["entitlements"]
    assert path["permits"].sum() == pytest.approx(3_000_000)
    assert (path["permits"] <= path["baseline"] * (1 + 1e-12)).all()
    assert path["permits"].iloc[-1] > path["permits"].iloc[0]
    assert "falls fastest" not in result.summary


def test_a_budget_that_no_rate_reaches_is_refused():
    with pytest.raises(fairshare.InputError, match="drops at once to its floor of 0 Mt a year allows 1,000 Mt"):
        fairshare.allocate(flat_table(), budget=999, cap_floor=0)
    with pytest.raises(fairshare.InputError, match="drops at once to its floor"):
        fairshare.allocate(temperature=1.5, start_year=2040, edition=3)
    with pytest.raises(fairshare.InputError, match="whole baseline emits only 76,000 Mt"):
        fairshare.allocate(flat_table(), budget=76_001)


def test_the_straight_line_is_selected_in_four_ways():
    """A triangle from 1,000 Mt in 2025 to nothing in 2075 holds 25,500 Mt."""
    line = np.interp(range(2025, 2101), [2025, 2075], [1000, 0])
    for settings in ({"edition": 2}, {"cap_path": "straight"}, {"cut_year": 2075}):
        np.testing.assert_allclose(cap_of(fairshare.allocate(flat_table(), budget=25_500, **settings)), line, atol=1e-6)
    papers = [cap_of(compared(budget=1.5e6, energy="papers", edition=edition)) for edition in (2, 3)]
    pd.testing.assert_series_equal(*papers)
    assert np.ptp(papers[1].loc[2050:]) < 1e-6


def test_a_path_or_a_floor_without_effect_is_named():
    of_a_cut = fairshare.allocate(flat_table(), cap_path="straight", cap_floor=0)
    assert "Without effect: cap_path, cap_floor" in of_a_cut.summary
    of_a_line = fairshare.allocate(flat_table(), budget=4e4, cut_year=2060, cap_floor=0)
    assert "Without effect: cap_floor" in of_a_line.summary
