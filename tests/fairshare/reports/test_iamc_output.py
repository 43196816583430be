"""Our paths as the IAMC's own tools see them."""

import os

import pandas as pd
import pytest
from support import ROOT

import fairshare
from fairshare.reports.iamc_paths import iamc_paths
from fairshare.reports.limits import limits

THREE = {"rich": ["OECD"], "Asia": ["CHN", "IND"], "rest": ["all", "-OECD", "-CHN", "-IND"]}
OVER_TIME = {"model": "intertemporal", "step": 25, "players": ["USA", "CHN"]}


@pytest.fixture
def pyam():
    """pyam needs an older pandas than users get, so .ci/run installs it after the other tests."""
    return __import__("pyam") if os.environ.get("WITH_PYAM") else pytest.importorskip("pyam")


def test_pyam_aggregates_them(pyam, tmp_path):
    fairshare.compare(regions=THREE, step=12.5, rules="egalitarian", regimes=["no_trade", "trade"]).save(tmp_path)
    paths = pyam.IamDataFrame(tmp_path / "paths_iamc.csv")
    assert paths.filter(variable="Emissions|CO2|*").variable == ["Emissions|CO2|Energy"]
    assert paths.check_aggregate("Emissions|CO2") is None
    for variable in set(paths.variable) - {"Price|Carbon"}:
        assert len(paths.filter(variable=variable).region) == 4
        assert paths.check_aggregate_region(variable, atol=1e-6) is None
    assert paths.unit_mapping["Price|Carbon"] == "USD_2023/t CO2"


@pytest.mark.slow
@pytest.mark.parametrize(
    "command, settings, scenarios",
    [
        ("bargain", {}, ["CHN", "USA"]),
        ("bargain", {"solution": "nash"}, ["bargain"]),
        ("evaluate", {"permits": [200_000, 450_000]}, ["evaluate"]),
        ("coalitions", {"workers": 1}, ["coalitions"]),
    ],
)
def test_pyam_reads_a_deals_paths(pyam, tmp_path, command, settings, scenarios):
    getattr(fairshare, command)(OVER_TIME, **settings).save(tmp_path)
    paths = pyam.IamDataFrame(tmp_path / "paths_iamc.csv")
    assert paths.scenario == scenarios
    assert len(paths.variable) == 6
    assert paths.check_aggregate("Emissions|CO2") is None
    for variable in set(paths.variable) - {"Price|Carbon"}:
        assert paths.filter(variable=variable).region == ["CHN", "USA", "World", "outsiders"]
        assert paths.check_aggregate_region(variable, atol=1e-6) is None
    assert paths.filter(variable="Price|Carbon").region == ["CHN", "USA"]
    assert paths.unit_mapping["Price|Carbon"] == "USD_2023/t CO2"


@pytest.mark.slow
def test_a_deals_paths_have_its_price_its_removal_and_the_world_without_it():
    result = fairshare.evaluate(OVER_TIME, permits=[20_000, 40_000], capped="USA", disagreement_cut=0.2)
    paths = iamc_paths(result).set_index(["Variable", "Region"]).iloc[:, 3:].sort_index()
    assert paths.loc["Price|Carbon", "2025"].to_dict() == dict.fromkeys(["CHN", "USA"], result["gains"]["price"][0])
    without, baseline = (paths.loc[(f"{case} Emissions|CO2", "USA"), "2025":] for case in ("No Deal", "Baseline"))
    assert without.to_numpy() == pytest.approx(0.8 * baseline.to_numpy())
    removed, emitted = (paths.loc[variable, "2100"] for variable in ("Carbon Removal", "Emissions|CO2"))
    assert removed["USA"] > max(-emitted["USA"], 100)  # what is burnt is never negative
    assert removed["outsiders"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("variable", ["Emissions|CO2|Entitlement", "Allowances|CO2"])
def test_old_and_new_files_serve_as_a_cap_under_either_name(tmp_path, variable):
    released = ROOT / "tests" / "released"
    table = ROOT / "tests" / "cases" / "faults" / "03_same_numbers_own_layout.csv"
    first = fairshare.allocate(table, rule="convergence", cut=0.4)
    first.save(tmp_path)
    for folder in (tmp_path, released / "346fac4-folders" / "allocate"):
        again = fairshare.allocate(
            table, rule="convergence", cap=folder / "paths_iamc.csv", iamc={"emissions": variable}
        )
        pd.testing.assert_frame_equal(again["entitlements"], first["entitlements"])


def stored(name):
    return fairshare.load(ROOT / "tests" / "released" / "26bbf10" / f"{name}.json")


def test_removal_is_given_apart_and_the_report_says_where_it_counts():
    result = stored("banking")
    paths = iamc_paths(result).query("Scenario == 'egalitarian trade' and Region == 'World'").set_index("Variable")
    flows = result["flows"].query("regime == 'trade' and year == 2100")
    assert paths.loc["Carbon Removal", "2100"] == pytest.approx(flows["removals"].sum())
    assert paths.loc["Emissions|CO2|Energy", "2100"] == pytest.approx(flows["emissions"].sum())
    assert paths.loc["Emissions|CO2|Energy", "2100"] + paths.loc["Carbon Removal", "2100"] > 0
    assert any("direct air capture" in line for line in limits("compare", result.scenario, False))


@pytest.mark.parametrize(
    "name, scenarios",
    [
        ("over_time", ["developed", "developing"]),
        ("over_time_club", ["evaluate"]),
        ("coalitions_over_time", ["coalitions"]),
    ],
)
def test_a_deal_over_time_has_paths_that_add_up_to_its_climates(name, scenarios):
    result = stored(name)
    world = iamc_paths(result).query("Region == 'World' and Variable == 'Emissions|CO2'")
    assert list(world["Scenario"]) == scenarios
    assert world.iloc[:, 5:].to_numpy().ravel() == pytest.approx(result["climate"]["emissions"])


@pytest.mark.slow
def test_a_bargain_with_no_proposer_is_named_after_its_command():
    """Readers of CSV files take a scenario called None for a missing one."""
    result = fairshare.bargain(model="intertemporal", step=25, solution="nash", nash_point=False)
    assert set(iamc_paths(result)["Scenario"]) == {"bargain"}


def test_a_static_deal_has_no_paths():
    assert iamc_paths(stored("bargain")).empty


@pytest.mark.slow
def test_a_deals_paths_are_saved_unless_the_user_wrote_some(tmp_path):
    result = stored("over_time_club")
    assert tmp_path / "paths_iamc.csv" in result.save(tmp_path)
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "paths_iamc.csv").write_text("mine")
    with pytest.warns(UserWarning, match="paths_iamc.csv is not as fairshare wrote it"):
        result.save(tmp_path / "own")
    assert (tmp_path / "own" / "paths_iamc.csv").read_text() == "mine"


def test_the_worlds_sum_is_unknown_if_a_regions_value_is():
    table = pd.DataFrame({"region": list("aabb"), "year": [2030, 2040] * 2, "permits": [1, 2, 3, None]})
    paths = iamc_paths(fairshare.Result({"rule": "own"}, {"entitlements": table}, {}, {})).set_index("Region")
    assert paths.loc["World", "2030"] == 4
    assert pd.isna(paths.loc["World", "2040"])
