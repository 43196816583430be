"""Files in the shapes of real ones, each with the figures that a reader would work out by hand."""

import numpy as np
import pandas as pd
import pytest
from support import CASES

import fairshare
from cge_core.data.baselines import with_baseline
from cge_core.data.countries import embedded_countries
from cge_core.data.formats.choices import IamcChoice
from cge_core.data.groups import TEN_REGIONS, named_groups
from cge_core.data.pledges import pledged
from fairshare import InputError

FALLING_CAP = {2030: 2000, 2060: -100}
WHOLE_WORLD = {"regions": {"world": ["all"]}, "edition": 2}


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES / "faults")


@pytest.fixture
def file(tmp_path):
    def write(text, name="t.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


def column(result, name="permits", year=None):
    table = result["entitlements"]
    table = table if year is None else table[table["year"] == year]
    return table.groupby("region")[name].first().to_dict()


def pledges(source, year):
    countries = embedded_countries()
    amounts, notes = pledged(countries, np.array([float(year)]), source)
    return pd.Series(amounts[:, 0], countries.regions), " ".join(notes)


def baselines(source, year):
    countries, _ = with_baseline(embedded_countries(), source, TEN_REGIONS, IamcChoice())
    return pd.Series(countries.at("emissions", [year])[:, 0], countries.regions)


@pytest.mark.parametrize(
    "name, choice, first, last",
    [
        ("22_cap_unit_in_words.csv", {}, 34_000, 8000),
        (
            "35_primap_units.csv",
            {"region": "area (ISO3)", "quantity": "emissions", "where": {"entity": "CO2"}},
            34_000,
            9000,
        ),
        ("35_primap_units.csv", {"units": {"emissions": "Gg"}}, 34_000, 9000),
        ("35_primap_units.csv", {}, 34_000, 9000),
        ("36_dates_as_years.csv", {}, 33_000, 7000),
        ("37_scenario_settles_model.csv", {"scenario": "Deep"}, 31_000, 6000),
        ("38_cap.csv.gz", {}, 34_000, 8000),
        ("40_marked_year.csv", {}, 34_000, 6000),
    ],
)
def test_caps(name, choice, first, last):
    result = fairshare.allocate(cap=name, files={"cap": choice}, **WHOLE_WORLD)
    cap = result["entitlements"].set_index("year")["permits"]
    assert list(cap[[2025, 2050, 2100]]) == pytest.approx([first, last, last])
    assert ("without their marks: 2050*" in result.summary) == (name == "40_marked_year.csv")


def test_the_shared_scenario_settles_the_model():
    result = fairshare.allocate(cap="37_scenario_settles_model.csv", iamc={"scenario": "Deep"}, **WHOLE_WORLD)
    assert column(result) == pytest.approx({"world": 31_000})


EUROSTAT = {"region": "geo", "year": "TIME_PERIOD", "value": "OBS_VALUE"}
EUROSTAT_FILES = {
    "table": EUROSTAT | {"quantity": "emissions", "units": {"emissions": "Mt"}},
    "more_tables": EUROSTAT | {"quantity": "population", "units": {"population": "people"}},
}


@pytest.mark.parametrize("files", [EUROSTAT_FILES, {}])
def test_two_letter_codes(files):
    settings = {"more_tables": "23_people.csv", "cap": 1000, "files": files}
    result = fairshare.allocate("23_two_letter_codes.csv", **settings)
    assert len(column(result)) == 28
    assert column(result)["DE"] == pytest.approx(170)
    assert "EU27_2020 is left out" in result.summary
    grouped = fairshare.allocate("23_two_letter_codes.csv", **settings, regions={"union": ["EU", "-Greece"]})
    assert column(grouped) == pytest.approx({"union": 920, "EL": 30, "NO": 50})


ACROSS = {"sheet": "Territorial Emissions", "quantity": "emissions", "units": {"emissions": "Mt C"}}


@pytest.mark.parametrize(
    "table, settings, count, total",
    [
        ("21_table_in_Gg.csv", {}, 2, 80),
        ("28_joint_names.csv", {"files.table": {"region": "Country", "quantity": "emissions"}}, 4, 700),
        ("30_countries_across.xlsx", {"files.table": ACROSS}, 4, 660),
        ("30_countries_across.xlsx", {}, 4, 660),
        ("31_countries_groups_bunkers.csv", {"files.table.region": "Code"}, 4, 9750),
        ("31_countries_groups_bunkers.csv", {}, 4, 9750),
    ],
)
def test_half_of_a_tables_emissions_are_divided(table, settings, count, total):
    people = {"more_tables": "28_people.csv"} if table[:2] in ("28", "30") else {}
    result = fairshare.allocate(table, **people, **settings)
    assert len(column(result)) == count
    assert sum(column(result).values()) == pytest.approx(total)
    if table.startswith("31"):
        assert "left out: Bunkers" in result.summary
        assert "left out: OECD, Non-OECD" in result.summary


@pytest.mark.parametrize(
    "table, more", [("41_footer_in_other_words.csv", ()), ("42_codes_and_years_across.csv", "42_people.csv")]
)
def test_chile_and_kenya(table, more):
    assert column(fairshare.allocate(table, more_tables=more, cap=100)) == pytest.approx({"CHL": 25, "KEN": 75})


@pytest.mark.parametrize(
    "footer",
    ["Preliminary", "Made for the office, by us, in a great hurry", "\nDraft,do not cite", "Vorläufig,,\nv2 of 3,,"],
)
def test_any_line_of_text_below_the_data_is_a_footer(file, footer):
    result = fairshare.allocate(file(f"region,population,emissions\nNorth,1,7\nSouth,3,3\n{footer}\n"), cap=4)
    assert column(result) == pytest.approx({"North": 1, "South": 3})
    assert "is a remark" in result.summary


@pytest.mark.parametrize("last", ["Kenya,,,", "North,,,", "South,2030,,", "South,x,y,z"])
def test_a_last_row_that_lacks_its_figures_is_no_footer(file, last):
    with pytest.raises(InputError, match="row 3"):
        fairshare.allocate(file(f"region,year,population,emissions\nNorth,2030,1,7\n{last}\n"))


def test_a_sheet_without_figures_says_what_it_lacks():
    with pytest.raises(InputError, match="Regions|name the column of a quantity|has no column"):
        fairshare.allocate("30_countries_across.xlsx", files={"table": {"sheet": "Regions"}})


def test_a_group_beside_its_members_stands_for_the_others():
    result = fairshare.allocate("29_countries_and_EU27.csv")
    assert column(result, "baseline") == pytest.approx({"DEU": 600, "FRA": 300, "IND": 3100, "EU27": 1600})
    assert "EU27 holds DEU, FRA" in result.summary
    skipped = fairshare.allocate("29_countries_and_EU27.csv", files={"table": {"skip": "EU"}})
    assert sum(column(skipped, "baseline").values()) == pytest.approx(4000)
    baseline = baselines("29_countries_and_EU27.csv", 2025)
    assert [baseline["DEU"], baseline[named_groups()["EU"]].sum()] == pytest.approx([600, 2500])


def test_a_group_that_is_other_countries_in_two_tables_is_refused(file):
    people = file("region,population\nEU,450\nIndia,1400\n", "people.csv")
    with pytest.raises(InputError, match="EU stands for other countries.*DEU"):
        fairshare.allocate(file("region,emissions\nEU,2500\nGermany,600\nIndia,3000\n"), more_tables=people)


def test_a_joint_name_is_joined_to_the_sum_of_its_countries(file):
    table = file('Country,2022\nSudan and South Sudan,24\n"Italy, San Marino and the Holy See",300\n')
    people = file("region,year,population\nSDN,2022,30\nSSD,2022,10\nITA,2022,60\n", "people.csv")
    result = fairshare.allocate(table, more_tables=people, cap=100, files={"table": {"quantity": "emissions"}})
    assert sorted(column(result).values()) == pytest.approx([40, 60])


def test_the_euro_area_is_no_country(file):
    rows = [f"{code},1,1" for code in named_groups()["EU"]] + ["EA20,20,20"]
    assert len(column(fairshare.allocate(file("\n".join(["geo,population,emissions", *rows]))))) == 27


def test_a_baselines_rest_and_its_scenarios_regions(file):
    rows = {"Western Europe": 3000, "Germany": 500, "India": 2000, "Pakistan": 300, "Rest of the world": 30_000}
    baseline = baselines(file("region,year,emissions\n" + "".join(f"{n},2030,{x}\n" for n, x in rows.items())), 2030)
    assert list(baseline[["DEU", "IND", "PAK"]]) == pytest.approx([500, 2000, 300])
    assert baseline[baseline.index.isin(named_groups()["R11_WEU"])].sum() == pytest.approx(3000)
    assert baseline.sum() == pytest.approx(35_300)


def test_a_pledge_in_gigatonnes_meets_no_rule():
    result = fairshare.allocate(pledges="20_pledge_unit.csv", countries="USA", **WHOLE_WORLD)
    assert column(result, "pledge", 2030)["USA"] == pytest.approx(3200)
    assert not result["budgets"].set_index("region")["pledge_meets"]["USA"]


def test_pledges_of_groups_members_and_the_rest(file):
    amounts, _ = pledges("32_pledge_group_and_member.csv", 2030)
    assert [amounts["DEU"], amounts[named_groups()["EU"]].sum()] == pytest.approx([350, 1700])
    amounts, _ = pledges(file("region,year,emissions\nUS,2030,3000\nRest of world,2030,20000\n"), 2030)
    assert [amounts["USA"], amounts.sum()] == pytest.approx([3000, 23_000])
    with pytest.raises(InputError, match="pledge of EU for 2030 is less than that of DEU"):
        pledges(file("region,year,emissions\nEU,2030,300\nDEU,2030,350\n"), 2030)


def test_pledges_that_cannot_be_used_are_named():
    amounts, notes = pledges("33_pledge_base_year_and_microstate.csv", 2030)
    assert amounts["USA"] == pytest.approx(3000)
    assert "USA in 2005" in notes
    assert "left out: Monaco" in notes


def test_pledges_with_years_across():
    assert list(pledges("34_pledge_years_across.csv", 2030)[0][["USA", "JPN"]]) == pytest.approx([3000, 720])


@pytest.mark.slow
def test_a_stricter_pledge_meets_the_rules_that_the_embedded_one_does():
    settings = {"countries": "EU", "temperature": 2, "rules": "all", **WHOLE_WORLD}
    embedded, stricter = (
        fairshare.allocate(**settings, pledges=source)["budgets"].query("region == 'EU'")["pledge_meets"].astype(bool)
        for source in (None, "43_stricter_pledge.csv")
    )
    assert embedded.sum() == 12
    assert (stricter >= embedded).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_stricter_pledge_raises_no_year(seed):
    random = np.random.default_rng(seed)
    countries = embedded_countries()
    years = np.arange(2024.0, 2101)
    place = random.choice(["USA", "CHN", "KEN", "TWN", "EU", "BASIC"])
    inside = np.isin(countries.regions, named_groups().get(place, [place]))
    targets = np.sort(random.choice([2027, 2030, 2035, 2045, 2050, 2060], random.integers(1, 4), replace=False))

    def path(amounts):
        rows = [{"region": place, "year": year, "emissions": x} for year, x in zip(targets, amounts, strict=True)]
        return pledged(countries, years, rows)[0][inside].sum(axis=0)

    embedded = pledged(countries, years)[0][inside].sum(axis=0)
    usual = embedded[targets - 2024]
    assert (path(usual) <= embedded * (1 + 1e-9)).all()
    weak = usual * random.uniform(0.5, 1.5, len(targets))
    strict = weak * random.uniform(0.5, 1, len(targets))
    assert (path(strict) <= path(weak) * (1 + 1e-9)).all()
    assert list(path(0.8 * usual)[targets - 2024]) == pytest.approx(list(0.8 * usual))


def test_a_rule_keeps_its_signs():
    with pytest.raises(InputError, match="sum to 100 Mt in 2060.*the cap is -100 Mt.*turn their signs"):
        fairshare.allocate("26_table.csv", rule="26_rule_signs_flip.csv", cap=FALLING_CAP)
    result = fairshare.allocate("26_table.csv", rule="27_rule_net_negative.csv", cap=FALLING_CAP)
    assert column(result, year=2060) == pytest.approx({"Rich": -300.04, "Poor": 200.04}, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["egalitarian", "cumulative_per_capita"])
def test_rounded_entitlements_serve_as_a_rule(tmp_path, rule):
    own = fairshare.allocate(temperature=1.5, rule=rule)["entitlements"]
    own.round(3).to_csv(tmp_path / "mine.csv", index=False)
    again = fairshare.allocate(temperature=1.5, rule=str(tmp_path / "mine.csv"))["entitlements"]
    assert list(again["permits"]) == pytest.approx(list(own["permits"]), abs=0.01)


def test_a_rules_groups_and_its_rest_are_split_by_baselines(file):
    table = file("region,population,emissions\nDEU,1,6\nFRA,1,3\nITA,1,1\nUSA,1,30\nCHN,1,10\n")
    rule = file("country,permits\nEU,50\nDE,10\nRest of world,50\n", "rule.csv")
    expected = {"DEU": 10, "FRA": 30, "ITA": 10, "USA": 37.5, "CHN": 12.5}
    assert column(fairshare.allocate(table, rule=rule, cap=100)) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("shares", ["24_shares_rest_of_world.csv", "39_shares_in_per_cent.csv"])
def test_a_bargain_with_a_file_of_shares(shares):
    summary = fairshare.bargain(damage_shares=shares, edition=2).summary
    assert "18,828 Mt" in summary
    assert "106.99" in summary


@pytest.mark.slow
def test_a_comparison_with_shares_by_name_or_for_the_rest():
    settings = {"rules": "egalitarian", "regimes": "trade", "step": 25, "horizon": 2075, "social_cost": 100}

    def welfare(shares):
        return fairshare.compare(damage_shares=shares, **settings, consent=False, edition=2)["welfare"]

    by_name = welfare("25_shares_by_name.csv")
    pd.testing.assert_frame_equal(by_name, welfare({"IND": 0.2, "PAK": 0.04, "USA": 0.1, "Total": 1}))
    assert by_name["change"].min() == pytest.approx(-1.60, abs=0.005)
    with_total = welfare({"USA": 0.12, "CHN": 0.14, "IND": 0.2, "Total": 1})
    pd.testing.assert_frame_equal(welfare("24_shares_rest_of_world.csv"), with_total)


CURVES = "region,sector,target,a1,a2,a3{}\n{},EIS,{},1,0,0{}\nUSA,EIS,0,1,0,0{}\n"


def test_curves_in_another_unit_need_the_users_word(file):
    curves = file(CURVES.format(",unit", "EU", 0.1, ",Gt", ",Gt"))
    with pytest.raises(InputError, match="unit of a1, a2 and a3 is in doubt.*files.curves.units.target"):
        fairshare.market(curves=curves, regimes="JOINT")
    result = fairshare.market(curves=curves, regimes="JOINT", files={"curves": {"units": {"target": "Gt"}}})
    assert list(result["prices"]["price"]) == pytest.approx([50])


def test_curves_of_a_group_and_its_member_are_refused(file):
    with pytest.raises(InputError, match="OECD and USA both hold USA"):
        fairshare.market(curves=file(CURVES.format("", "OECD", 100, "", "")))


@pytest.mark.parametrize(
    "text, unit",
    [
        ("region,population,emissions,unit\nA,1,1,furlongs", "furlongs"),
        ("region,population,emissions,Units\nA,1,1,t CO2 per capita", "t CO2 per capita"),
        ("region,population,emissions,unit\nA,1,1,Gt\nB,1,1,", "is empty here"),
        ("region,population,emissions (short tons)\nA,1,1", "short tons"),
        ("region,population,emissions (kt),unit\nA,1,1,Gt", "several units"),
        ("Emissions in tonnes per head\nregion,population,emissions\nA,1,1", "tonnes per head"),
        ("region,population,emissions\nA,1,12%", "'%'"),
    ],
)
def test_a_stated_unit_that_cannot_be_converted_is_refused(file, text, unit):
    with pytest.raises(InputError, match=f"{unit}.*files.table.units"):
        fairshare.allocate(file(text))


@pytest.mark.parametrize("title", ["A world of 8 billion people", "People and emissions in 2022", "Budget: 500 Gt"])
def test_a_title_that_states_no_unit_changes_nothing(file, title):
    result = fairshare.allocate(file(f"{title}\nregion,population,emissions\nA,2,10\n"), cut=0)
    assert result["entitlements"][["baseline", "per_head"]].to_numpy().tolist() == [[10, 5]]
