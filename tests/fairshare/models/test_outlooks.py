"""The baseline under current policies, in each command that has one."""

import pytest
from support import ROOT

import fairshare
from fairshare.reports.limits import limits

POLICIES = {"outlook": "current_policies"}
REGIONS = {"USA": ["USA"], "rest": ["all", "-USA"]}
OVER_TIME = {"model": "intertemporal", "step": 25, "players": ["USA", "EU", "CHN"]}
US_GROWTH = 0.455  # from 2025 to 2050, in IMAGE's scenario


def us_growth(table):
    baseline = table.query("region == 'USA'").groupby("year")["baseline"].first()
    return baseline[2050] / baseline[2025]


def test_allocate_and_compare_divide_the_same_cap():
    allocated = fairshare.allocate(**POLICIES, regions=REGIONS, rule="ability_to_pay")
    compared = fairshare.compare(**POLICIES, regions=REGIONS, rules="ability_to_pay", regimes="trade", step=25)
    for result, command in [(allocated, "allocate"), (compared, "compare")]:
        assert us_growth(result["entitlements"]) == pytest.approx(US_GROWTH, abs=0.001)
        assert any("IMAGE" in line for line in limits(command, result.scenario, True))
    first, second = (result["entitlements"].query("year == 2050")["permits"] for result in (allocated, compared))
    assert first.to_numpy() == pytest.approx(second.to_numpy())


@pytest.mark.parametrize("year", [2000, 2023])
def test_without_a_cut_the_economy_stays_on_it(year):
    result = fairshare.compare(
        **POLICIES, year=year, regions=REGIONS, rules="sovereignty", regimes="trade", step=25, cut=0
    )
    emitted = result["flows"].query("region == 'USA'").set_index("year")["emissions"]
    assert emitted[2050] / emitted[2025] == pytest.approx(US_GROWTH, abs=0.001)
    assert result["welfare"]["change"].to_numpy() == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("command, settings", [("bargain", {"disagreement": "nash"}), ("coalitions", {"workers": 1})])
def test_deals_start_from_it(command, settings):
    result = getattr(fairshare, command)(**POLICIES, **OVER_TIME, **settings)
    assert us_growth(result["paths"]) == pytest.approx(US_GROWTH, abs=0.001)
    last = result["climate"].iloc[-1]
    assert last["warming"] < last["no_deal"] <= last["baseline_warming"] + 1e-9


def test_a_users_own_baseline_goes_on_top():
    own = [{"region": "IND", "year": 2050, "emissions": 9000}]
    result = fairshare.compare(
        **POLICIES, baseline=own, regions=REGIONS, countries="IND", rules="sovereignty", regimes="trade", step=25
    )
    table = result["entitlements"]
    assert table.query("region == 'IND' and year == 2050")["baseline"].item() == pytest.approx(9000)
    assert us_growth(table) == pytest.approx(US_GROWTH, abs=0.001)


def test_a_users_table_has_no_outlook():
    assert "Without effect: outlook." in fairshare.allocate(ROOT / "examples" / "regions.csv", **POLICIES).summary
