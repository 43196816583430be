"""Tables as people type them: with units, totals and places written in other ways than the usual ones."""

import cProfile
import pstats

import numpy as np
import pandas as pd
import pytest

import fairshare
from cge_core.data.countries import embedded_countries
from cge_core.data.pledges import pledged
from fairshare import InputError
from fairshare.models.damage_shares import Places, damage_shares

TABLE = pd.DataFrame(
    {"region": ["DEU", "USA"] * 2, "year": [2030, 2030, 2050, 2050], "population": [1, 3] * 2, "emissions": 100}
)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "t.csv")

    return write


def cap_of(path, **settings):
    return list(fairshare.allocate(TABLE, cap=path, **settings)["entitlements"].groupby("year")["permits"].sum())


@pytest.mark.parametrize("header", ["year,budget", "Jahr,Menge"])
def test_a_row_of_figures_that_look_like_years_is_no_header(file, header):
    path = file(f"{header}\n2030,2400\n2050,1000\n")
    with pytest.raises(InputError, match="no header row.*files.cap.emissions"):
        cap_of(path)
    year, column = header.split(",")
    assert cap_of(path, files={"cap": {"year": year, "emissions": column}}) == pytest.approx([2400, 1000])


def figures_of(path):
    """Return each region's baseline in Mt, and its people in millions."""
    rows = fairshare.allocate(path, cut=0)["entitlements"].set_index("region")
    return rows["baseline"].to_dict(), (rows["permits"] / rows["per_head"]).to_dict()


@pytest.mark.parametrize(
    "text",
    [
        "year,cap\n,Gt CO2\n2030,3\n2050,1",
        "year,cap\nyr,Gt CO2\n2030,3\n2050,1",
        "year,cap\n-,[Gt]\n2030,3\n2050,1",
        "cap,year\nGt,\n3,2030\n1,2050",
        "region,year,cap\nISO3,year,Gt CO2\nUSA,2030,3\nUSA,2050,1",
        "region,2030,2050\n,Gt,Mt\nWorld,3,1000",
        "year,cap,measure\n2030,3,Gt CO2\n2050,1000,Mt CO2",
        "year,cap,Unit (text)\n2030,3,Gt CO2\n2050,1,Gt CO2",
        "year,cap,unit,scale\n2030,3,t,Billions\n2050,1e9,t,Units",
        "year,cap,unit\n,,Gt CO2\n2030,3,\n2050,1,",
        "geo,year,cap\nGT,2030,3000\nGT,2050,1000",
    ],
)
def test_rows_and_columns_of_units_are_known_by_their_contents(file, text):
    assert cap_of(file(text)) == pytest.approx([3000, 1000])


@pytest.mark.parametrize(
    "text",
    [
        "{header}\n,1000,kt\n{rows}",
        "{header}\nname,thousands,kt\n{rows}",
        ",thousands,kt CO2\n{header}\n{rows}",
        "Units: thousands of people; kt CO2\n{header}\n{rows}",
        "{header}\n{rows}\nUnit,thousands,kt",
    ],
)
def test_a_row_of_units_gives_each_column_its_own(file, text):
    path = file(text.format(header="region,population,emissions", rows="A,1000,2000\nB,3000,4000"))
    assert figures_of(path) == (pytest.approx({"A": 2, "B": 4}), pytest.approx({"A": 1, "B": 3}))


@pytest.mark.parametrize(
    "first, cause",
    [(",,furlongs", "'furlongs' is not a unit"), ("USA,n/a,1000 t", "row 3: other cells"), ("A,many,some", "row 2")],
)
def test_a_first_row_of_text_is_never_passed_over(file, first, cause):
    with pytest.raises(InputError, match=cause):
        fairshare.allocate(file(f"region,population,emissions\n{first}\nB,3,4"))


@pytest.mark.parametrize(
    "text",
    ["Global cap - GtCO2\n{}", "Global cap 2030 Gt CO2 per year\n{}", "{}\nAll values are billion tonnes of CO2."],
)
def test_a_line_that_ends_in_a_unit_states_it(file, text):
    assert cap_of(file(text.format("year,cap\n2030,3\n2050,1"))) == pytest.approx([3000, 1000])


@pytest.mark.parametrize(
    "line", ["Converted from Gt C", "A budget of 500 billion tonnes", "Made in Washington", "Units: see the paper"]
)
def test_a_line_that_only_mentions_a_unit_changes_nothing(file, line):
    assert cap_of(file(f"{line}\nyear,cap\n2030,3\n2050,1")) == pytest.approx([3, 1])


@pytest.mark.parametrize("line", ["Unit: quintals", "Unit: million short tons", "# units = lb"])
def test_a_line_with_a_unit_that_cannot_be_converted_is_refused(file, line):
    with pytest.raises(InputError, match=f"{line.split()[-1]}' is not a unit.*files.cap.units"):
        cap_of(file(f"{line}\nyear,cap\n2030,3\n2050,1"))


@pytest.mark.parametrize("unit", ["Mrd. t", "10^9 t CO2", "10\u2079 t", "GtCO2 p.a.", "gigatonnes of fossil CO2"])
def test_other_spellings_of_a_gigatonne(file, unit):
    assert cap_of(file(f"year,cap ({unit})\n2030,3\n2050,1")) == pytest.approx([3000, 1000])


def test_people_in_one_letter_and_a_count_with_no_mass(file):
    assert figures_of(file("region,population (k),emissions\nA,2000,5"))[1] == pytest.approx({"A": 2})
    with pytest.raises(InputError, match="'bn' is not a unit of emissions"):
        cap_of(file("year,cap (bn)\n2030,3\n2050,1"))


def test_curves_may_state_the_unit_of_their_costs(file):
    """Two curves with the marginal cost D share 100 Mt, so the price is 50."""
    text = "region,sector,target,a1,a2,a3\n,,Mt CO2,{},$/t/Mt^2,\nEU,EIS,100,1,0,0\nUSA,EIS,0,1,0,0"
    prices = fairshare.market(curves=file(text.format("USD/tCO2")), regimes="JOINT")["prices"]
    assert list(prices["price"]) == pytest.approx([50])
    with pytest.raises(InputError, match=r"'\$/tC' is not a unit of a1.*such as \$/t"):
        fairshare.market(curves=file(text.format("$/tC")), regimes="JOINT")


@pytest.mark.parametrize(
    "text",
    [
        "year,cap\n2030,3000\n2050,1000\nTotal,4000",
        "year,cap\n2030,3000\n2050,1000\nTotal 2030-2050,42000",
        "region,year,cap\nDEU,2030,3000\nDEU,2050,1000\nTotal,,4000",
        "Year,DEU,USA\n2030,1000,2000\n2050,500,500\nSum,1500,2500",
    ],
)
def test_a_caps_total_over_the_years_is_left_out(file, text):
    assert cap_of(file(text)) == pytest.approx([3000, 1000])
    assert "row 4 is a total with no year" in fairshare.allocate(TABLE, cap=file(text)).summary


@pytest.mark.parametrize("year", [2030, 2035])
def test_a_total_with_no_year_changes_no_pledge_and_no_rule(file, year):
    rows = f"\nUSA,2030,3000\nDEU,{year},1000\nTotal,,4000"
    shares = fairshare.allocate(TABLE, rule=file(f"region,year,permits{rows}"), cap=100)["entitlements"]
    assert list(shares["permits"]) == pytest.approx([25, 25, 75, 75])
    amounts, _ = pledged(embedded_countries(), np.array([2030.0]), file(f"region,year,emissions{rows}"))
    assert amounts[embedded_countries().regions.index("USA")] == pytest.approx([3000])


def shares_of(path):
    return list(damage_shares(path, Places(("USA", "CHN", "ROW"), np.ones(3), np.ones(3)), {}, {})[0])


def test_a_total_under_rows_of_one_year_is_that_years(file):
    assert shares_of(file("region,year,share\nUSA,2030,20\nTotal,,100")) == pytest.approx([0.2, 0.4, 0.4])


def test_a_total_of_curves_is_left_out(file):
    curves = file("region,sector,target,a1,a2,a3\nEU,EIS,100,1,0,0\nUSA,EIS,0,1,0,0\nTotal,,100,,,")
    result = fairshare.market(curves=curves, regimes="JOINT")
    assert list(result["prices"]["price"]) == pytest.approx([50])
    assert "row 4 is a total with no sector" in result.summary


@pytest.mark.parametrize("name", ["Total", "World"])
def test_a_row_of_the_world_that_has_lost_its_year_is_refused(file, name):
    with pytest.raises(InputError, match="row 3: year is ''"):
        cap_of(file(f"region,year,cap\n{name},2030,3000\n{name},,1000"))


@pytest.mark.parametrize("group", ["EU-27 total", "Total EU", "OECD members", "of which: OECD"])
@pytest.mark.parametrize("member", ["France", "France (1)", "France\u00b2"])
def test_a_group_holds_its_member_however_they_are_written(file, group, member):
    emissions, _ = figures_of(file(f"region,population,emissions\n{member},70,300\n{group},450,2500\nIndia,1400,3000"))
    assert emissions == pytest.approx({member: 300, group: 2200, "India": 3000})


def test_numbered_parts_of_a_country_stay_apart(file):
    emissions, _ = figures_of(file("region,population,emissions\nChina (1),7,3\nChina (2),4,2"))
    assert emissions == pytest.approx({"China (1)": 3, "China (2)": 2})


def test_rows_of_another_gas_are_not_taken_for_co2(file):
    path = file("year,emissions,gas\n2030,3000,CO2\n2040,300,CH4\n2050,1000,CO2")
    result = fairshare.allocate(cap=path, regions={"world": ["all"]})
    assert result["entitlements"].set_index("year")["permits"][2040] == pytest.approx(2000)
    assert "under gas, these are not read: CH4" in result.summary


def test_a_fault_in_damage_shares_names_their_file(file):
    with pytest.raises(InputError, match=r"t\.csv: Unknown region 'Narnia'"):
        shares_of(file("region,share\nUSA,0.2\nNarnia,0.3\nTotal,1"))


@pytest.mark.parametrize("text", ["Made by,Anna,2024,v1\nLand,2030,2050\nDEU,3000,1000", "2030,2400\n2050,1000"])
def test_a_dated_title_or_a_first_row_of_figures_is_no_header(file, text):
    with pytest.raises(InputError, match="row 2: .*the header is in doubt"):
        cap_of(file(text))


def test_a_scale_goes_with_the_unit_beside_it(file):
    path = file("region,population,emissions,unit,scale\nA,1,2,t,Billions")
    assert figures_of(path) == (pytest.approx({"A": 2000}), pytest.approx({"A": 1}))


@pytest.mark.parametrize("last", ["World total (incl. bunkers)", "Total (all countries)", "World (1)", "Average"])
def test_a_total_or_an_average_is_no_region(file, last):
    path = file(f"region,population,emissions\nGermany,80,600\nIndia,1400,3000\n{last},8000,36000")
    assert figures_of(path)[0] == pytest.approx({"Germany": 600, "India": 3000})
    assert last in fairshare.allocate(path).summary


@pytest.mark.parametrize("world", ["", "\nWorld,8000,36000"])
@pytest.mark.parametrize("group", ["Europe total", "Europe", "Non-OECD", "Total Asia Pacific", "Our partners, total"])
def test_an_aggregate_beside_its_members_is_refused_unless_a_total_settles_it(file, group, world):
    path = file(f'region,population,emissions\nGermany,80,600\nIndia,1400,3000\n"{group}",2000,5000{world}')
    with pytest.raises(InputError, match=f"{group} seems to hold .*count twice.*files.table.skip"):
        fairshare.allocate(path)
    rows = fairshare.allocate(path, files={"table": {"skip": [group]}})["entitlements"]
    assert list(rows["baseline"]) == pytest.approx([600, 3000])


@pytest.mark.parametrize("other", ["Other Asia Pacific", "Rest of Europe", "Asia excl. India", "Total Africa", "Asia"])
def test_a_region_that_holds_no_other_row_stays(file, other):
    """This Asia has too few people to hold India."""
    path = file(f"region,population,emissions\nGermany,80,600\nIndia,1400,3000\n{other},900,5000")
    assert figures_of(path)[0] == pytest.approx({"Germany": 600, "India": 3000, other: 5000})


@pytest.mark.parametrize("pair", [("Other Europe", "Total Europe"), ("OECD Europe", "OECD"), ("Africa", "Non-OECD")])
def test_an_aggregate_holds_its_parts_too(file, pair):
    with pytest.raises(InputError, match=f"{pair[1]} seems to hold {pair[0]}"):
        cap_of(file("region,2030,2050\n{},1,1\n{},5,5".format(*pair)))


@pytest.mark.parametrize(
    "rows, kept",
    [
        (
            "US,50 Canada,5 Total_North_America,55 Germany,6 Other_Europe,30 Total_Europe,36 China,110 Japan,10 "
            "Other_Asia_Pacific,40 Total_Asia_Pacific,160 Total_World,251 of_which:_OECD,95 Non-OECD,156",
            "US Canada Germany Other_Europe China Japan Other_Asia_Pacific",
        ),
        (
            "World,300 North_America,60 United_States,50 Europe,40 European_Union,30 Africa,20 Asia_Pacific,180 "
            "China,110 Southeast_Asia,20",
            "North_America Europe Africa Asia_Pacific",
        ),
        ("China,990 Australia,8 Other_Oceania,2 Total_Oceania,10 World,1000", "China Australia Other_Oceania"),
        ("India,30 Asia,60 Bunkers,10 World,100", "India Asia"),
    ],
)
def test_the_worlds_total_settles_aggregates(file, rows, kept):
    amounts = dict(row.replace("_", " ").split(",") for row in rows.split())
    lines = [f"{name},{0 if name == 'Bunkers' else amount},{amount}" for name, amount in amounts.items()]
    path = file("\n".join(["region,population,emissions", *lines]).replace("World,100,", "World,90,"))
    names = [name.replace("_", " ") for name in kept.split()]
    assert figures_of(path)[0] == pytest.approx({name: float(amounts[name]) for name in names})


def test_curves_of_an_aggregate_and_its_member_are_refused(file):
    curves = file("region,sector,target,a1,a2,a3\nEurope total,EIS,100,1,0,0\nGermany,EIS,0,1,0,0")
    with pytest.raises(InputError, match="Europe total seems to hold Germany.*'Rest of Europe'"):
        fairshare.market(curves=curves, regimes="JOINT")


@pytest.mark.slow
def test_the_work_grows_in_proportion_to_the_regions(file):
    """Calls of functions are counted, since they do not vary from run to run as time does."""

    def calls(regions):
        rows = "".join(f"Place {regions}-{number},{number + 1},5\n" for number in range(regions))
        with cProfile.Profile() as profile:
            fairshare.allocate(file(f"region,population,emissions\n{rows}"))
        return pstats.Stats(profile).total_calls

    calls(10)  # this loads the names of places
    assert calls(2000) < 5 * calls(500)


def test_people_and_tonnes_with_no_unit_get_a_note_whose_advice_works():
    table = pd.DataFrame({"region": ["a", "b"], "population": [3e7, 1e7], "emissions": [2e8, 6e8]})
    summary = fairshare.allocate(table, cut=0.5).summary
    assert "'population (people)'" in summary
    assert "'emissions (t)'" in summary
    named = fairshare.allocate(table.set_axis(["region", "population (people)", "emissions (t)"], axis=1), cut=0.5)
    assert named["entitlements"]["permits"].tolist() == pytest.approx([300, 100])
    assert "whole world" not in named.summary


@pytest.mark.parametrize("footer", ["Version,2", "\nPage:,1\nMade by us", "Revision,1.3\nLast updated,2024"])
def test_a_footer_about_the_file_may_hold_a_number(file, footer):
    assert shares_of(file(f"region,share\nUSA,1\nCHN,3\n{footer}")) == pytest.approx([0.25, 0.75, 0])
    assert cap_of(file(f"year,cap\n2030,3\n2050,1\n{footer}")) == pytest.approx([3, 1])
    assert figures_of(file(f"region,population,emissions\nA,1,2\n{footer}"))[0] == pytest.approx({"A": 2})


@pytest.mark.parametrize("footer", ["Scale,1000", "Base year,2020"])
def test_a_last_row_that_may_bear_on_the_figures_is_no_footer(file, footer):
    with pytest.raises(InputError, match="row 4"):
        cap_of(file(f"year,cap\n2030,3\n2050,1\n{footer}"))


@pytest.mark.parametrize("title", ["Source,IEA", "Version,2", "Title,Damages\nSource:,IEA"])
def test_a_title_of_two_cells_above_a_header_known_by_its_year(file, title):
    assert shares_of(file(f"{title}\nLand,2030\nUSA,1\nCHN,3")) == pytest.approx([0.25, 0.75, 0])


def test_a_header_that_looks_like_a_title_costs_no_row(file):
    with pytest.raises(InputError, match="its header could be Source, Amount or the line below"):
        cap_of(file("Source,Amount\nCoal,2030\nGas,1500"))


@pytest.mark.parametrize("header", ["region,share", "Country,Share (%)", "region,entitlement"])
def test_other_names_of_a_rules_column(file, header):
    rows = fairshare.allocate(TABLE, rule=file(f"{header}\nUSA,75\nDEU,25"), cap=200)["entitlements"]
    assert list(rows["permits"]) == pytest.approx([50, 50, 150, 150])


@pytest.mark.parametrize(
    "text",
    [
        "year,cap\n2030,3 Gt\n2050,1000 Mt CO2",
        "year;cap\n2030;3,0Gt\n2050;1e9 t",
        "year,cap (Gt)\n2030,3 Gt\n2050,1",
        "region,2030,2050\nNorth,1 Gt,0.5 Gt\n\nSouth,2 Gt CO2 per year,500 Mt",
        "region,2030,2050\nWorld,3000,1000\n\nBudget,500 Gt",
    ],
)
def test_a_unit_in_a_cell_is_converted(file, text):
    assert cap_of(file(text)) == pytest.approx([3000, 1000])


def test_each_quantity_may_have_its_unit_in_its_cells(file):
    path = file("region,population,emissions\nA,1.4 billion,3 Gt\nB,500 thousand,20 kt")
    assert figures_of(path) == (pytest.approx({"A": 3000, "B": 0.02}), pytest.approx({"A": 1400, "B": 0.5}))


@pytest.mark.parametrize(
    "header, last, cause",
    [
        ("cap", "1", "row 3: other cells of emissions have a unit"),
        ("cap (Mt)", "1", "several units at once"),
        ("cap", "1 million", "'million' is not a unit of emissions"),
        ("cap", "1 Gt per head", "row 3.*'1 Gt per head'"),
    ],
)
def test_a_doubt_about_a_cells_unit_is_refused(file, header, last, cause):
    with pytest.raises(InputError, match=cause):
        cap_of(file(f"year,{header}\n2030,3 Gt\n2050,{last}"))


def test_cells_in_different_units_are_not_added_up(file):
    with pytest.raises(InputError, match="row 2: .*must all have the same unit"):
        cap_of(file("year,coal,oil\n2030,1 Gt,5 Mt\n2050,1 Gt,1 Gt"), files={"cap": {"emissions": ["coal", "oil"]}})


@pytest.mark.parametrize(
    "text",
    ["USA,CHN,ROW\n0.2,0.3,0.5", ",USA,CHN,ROW\n,2,3,5", "region,USA,CHN,ROW\ngdp,1,1,1\nShare (%),20,30,50"],
)
def test_shares_with_places_across_and_no_year(file, text):
    assert shares_of(file(text)) == pytest.approx([0.2, 0.3, 0.5])


def test_a_rule_and_a_table_with_places_across_and_no_year(file):
    rows = fairshare.allocate(TABLE, rule=file("USA,Germany\n3,1"), cap=100)["entitlements"]
    assert list(rows["permits"]) == pytest.approx([25, 25, 75, 75])
    path = file(",USA,India\nPopulation,340,1400\nEmissions (Gt),5,3")
    assert figures_of(path) == (pytest.approx({"USA": 5000, "India": 3000}), pytest.approx({"USA": 340, "India": 1400}))


@pytest.mark.parametrize(
    "text, cause",
    [
        ("USA,CHN,ROW\n2030,3000,5000", "2030 could be a year or the figure of USA"),
        ("USA,CHN,ROW\n2,3,5\n1,1,8", "must hold years, or say what each row is"),
        ("case,USA,CHN,ROW\nlow,2,3,5\nhigh,1,1,8", "must hold years, or say what each row is"),
    ],
)
def test_rows_under_places_that_could_mean_two_things_are_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        shares_of(file(text))


@pytest.mark.parametrize(
    "text",
    [
        "region,Emissions 2030,Emissions 2050\nWorld,3000,1000",
        "Our caps\nCountry,2030 target (Gt),2050 target (Gt)\nUSA,2,0.5\nIndia,1,0.5",
        "Cap in 2030,Cap in 2050\n3000,1000",
        "Land,CO2 (2030),CO2 (2050),unit\nDEU,3,1,Gt",
    ],
)
def test_a_columns_name_may_hold_its_year(file, text):
    assert cap_of(file(text)) == pytest.approx([3000, 1000])


@pytest.mark.parametrize("column", ["Emissions 2030", "2030 target"])
def test_pledges_with_the_year_in_the_columns_name(file, column):
    amounts, notes = pledged(embedded_countries(), np.array([2030.0]), file(f"region,{column}\nDEU,\nUSA,3000"))
    assert "left out: DEU (row 2)" in " ".join(notes)
    assert amounts[embedded_countries().regions.index("USA")] == pytest.approx([3000])


@pytest.mark.parametrize("people", ["Population 2030", "population"])
def test_a_table_with_the_year_in_its_columns_names(file, people):
    path = file(f"region,{people},Emissions 2030 (kt)\nA,1,2000\nB,3,4000")
    assert figures_of(path) == (pytest.approx({"A": 2, "B": 4}), pytest.approx({"A": 1, "B": 3}))


@pytest.mark.parametrize(
    "columns, cause",
    [
        ("Emissions 2019,2030 target", "both 'emissions_2019' and '2030_target' could be its emissions"),
        ("2030 target (%),2050 target (%)", "'%' is not a unit of emissions"),
        ("Emissions Gt 2030,Emissions Gt 2050", "no column 'year'"),
        ("2030 reduction,2050 reduction", "no column 'year'"),
    ],
)
def test_columns_with_years_that_could_mean_something_else_are_refused(file, columns, cause):
    with pytest.raises(InputError, match=cause):
        pledged(embedded_countries(), np.array([2030.0]), file(f"region,{columns}\nUSA,50,80"))
