"""Files in the shapes of real ones: the right numbers, and a note on all that is left out."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from support import CASES, ROOT

import fairshare
from cge_core.data.baselines import with_baseline
from cge_core.data.countries import embedded_countries
from cge_core.data.formats.choices import IamcChoice
from cge_core.data.groups import TEN_REGIONS, named_groups, select
from fairshare import InputError

BANK = "12_population_bank.csv"
CHILE_AND_KENYA = {"CHL": 12.5, "KEN": 37.5}


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES / "faults")


@pytest.fixture
def file(tmp_path):
    def write(text, name="t.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def first_permits(result):
    return result["entitlements"].groupby("region")["permits"].first().to_dict()


def iamc(regions, variable="Emissions|CO2", unit="Mt CO2/yr"):
    """From each region's population and emissions."""
    rows = []
    for region, (people, emissions) in regions.items():
        rows += [("m", "s", region, "Population", "million", people, people)] if people else []
        rows += [("m", "s", region, variable, unit, emissions, emissions)]
    return pd.DataFrame(rows, columns=["model", "scenario", "region", "variable", "unit", 2025, 2050])


@pytest.mark.parametrize(
    "table, settings, permits, note",
    [
        (
            "01_overlapping_regions.csv",
            {},
            {"Toy 1|Upland": 250, "Toy 1|Coast": 250, "Toy 1|Delta": 500},
            "left out: OECD & EU (R5), Asia (R5)",
        ),
        ("02_world_called_GLO.csv", {}, {"North": 250, "South": 750}, "the total GLO"),
        ("06_one_country_without_gdp.csv", {"rule": "ability_to_pay"}, {"CHL": 21.82, "KEN": 28.18}, "2021: TON"),
        ("06_one_country_without_gdp.csv", {"cap": 40.1}, {"CHL": 10, "KEN": 30, "TON": 0.1}, ""),
        ("08_databank_series_in_columns.csv", {}, CHILE_AND_KENYA, ""),
        ("09_copyright_footer.csv", {}, {"North": 250, "South": 750}, "row 6 is a remark"),
        ("11_two_spellings.csv", {}, {"CHL": 28.97, "MAC": 2.03}, "merged: Macao and Macau"),
        ("12_emissions_by_name.csv", {"more_tables": BANK}, {"Chile": 12.5, "Kenya": 37.5}, ""),
        ("13_two_gdp_series.csv", {}, CHILE_AND_KENYA, "not read: NY.GDP.MKTP.CD"),
        ("14_bank_download.zip", {"more_tables": "17_other_layout.csv"}, CHILE_AND_KENYA, ""),
        ("17_other_layout.csv", {"more_tables": BANK}, CHILE_AND_KENYA, "not read: coal"),
        (
            "17_other_layout.csv",
            {"more_tables": BANK, "files.table.emissions": "Coal"},
            {"CHL": 3.125, "KEN": 9.375},
            "not read: total",
        ),
        ("18_negative_cell_long_ago.csv", {}, CHILE_AND_KENYA, ""),
    ],
)
def test_known_cases(table, settings, permits, note):
    result = fairshare.allocate(table, **settings)
    assert first_permits(result) == pytest.approx(permits, abs=0.005)
    assert note in result.summary


def test_a_start_year_keeps_the_later_years():
    public, own = (
        fairshare.allocate(table, start_year=2018, cut_year=2022)["entitlements"]
        for table in ("03_start_year_drops_later_years.csv", "03_same_numbers_own_layout.csv")
    )
    pd.testing.assert_frame_equal(public, own)
    assert public["permits"].iloc[4] == 12.5


def test_each_file_has_its_own_choice():
    settings = {"cap": "10_cap.csv", "iamc.scenario": "Ref"}
    with pytest.raises(InputError, match="Set files.cap.scenario to one of: High, Low"):
        fairshare.allocate("10_table.csv", **settings)
    for key in ("cap", "10_cap"):
        result = fairshare.allocate("10_table.csv", **settings, files={key: {"scenario": "Low"}})
        assert list(result["entitlements"]["permits"][:2]) == [250, 50]
    single = fairshare.allocate("09_copyright_footer.csv", cap="10_cap.csv", iamc={"scenario": "Low"})
    assert list(single["entitlements"]["permits"][:2]) == [250, 50]
    with pytest.raises(InputError, match="Unknown file under files: 'kap'"):
        fairshare.allocate("10_table.csv", **settings, files={"kap": {}})
    with pytest.raises(InputError, match="Unknown scenario 'Low'"):
        fairshare.allocate("09_copyright_footer.csv", iamc={"scenario": "Low"})


@pytest.mark.parametrize(
    "regions, kept",
    [
        ({"M|a": (1, 6), "M|b": (1, 2), "M|c": (2, 2), "R5ASIA": (2, 8), "R5LAM": (2, 2)}, ["M|a", "M|b", "M|c"]),
        (
            {"Germany": (1, 6), "France": (1, 2), "EU27": (2, 8), "Peru": (2, 2), "World": (4, 10)},
            ["Germany", "France", "Peru"],
        ),
        ({"Chad": (1, 6), "Africa": (1, 6), "Peru": (2, 2), "M|Global": (3, 8)}, ["Chad", "Peru"]),
        ({"OECD": (1, 6), "USA": (1, 2), "Total": (2, 8)}, ["OECD", "USA"]),
        ({"M|India": (1, 6), "R5LAM": (1, 2)}, ["M|India", "R5LAM"]),
    ],
)
def test_one_set_of_regions_is_kept(regions, kept):
    assert list(fairshare.allocate(iamc(regions))["entitlements"]["region"].unique()) == kept


@pytest.mark.parametrize(
    "regions, message",
    [
        ({"a": (1, 6), "b": (1, 2), "c": (1, 1), "World": (2, 8)}, "150% of its own total"),
        ({"OECD": (3, 6), "R5LAM": (1, 1)}, "OECD and R5LAM both hold CHL.*files.table.skip"),
        ({"M|a": (1, 6), "R5ASIA": (2, 8)}, "two ways to divide the world"),
    ],
)
def test_an_overlap_that_cannot_be_undone_is_refused(regions, message):
    with pytest.raises(InputError, match=message):
        fairshare.allocate(iamc(regions))


@pytest.mark.parametrize(
    "rows, note",
    [
        ("a,1,1\nb,2,2\nWorld,4,4", "75.0% of its world's population"),
        ("a,1,3\nb,2,4\nErde,3,7", "Erde equals the sum of the other regions"),
        ("EU,1,1\nGermany,4,3", "EU and Germany both hold DEU"),
        ("Chile,1,1\nPeru,1,1\nAfrica,4,3", "Africa count in full"),
        ("a,1,1\nb,2,2\nSource: me, you, 2020", "row 4 is a remark"),
    ],
)
def test_doubts_about_an_own_table_are_noted(file, rows, note):
    assert note in fairshare.allocate(file(f"region,population,emissions\n{rows}")).summary


@pytest.mark.parametrize(
    "variable, unit",
    [
        ("Emissions|CH4", "Mt CO2-equiv/yr"),
        ("Emissions|Kyoto Gases", "Mt CO2e/yr"),
        ("Emissions|CO2|AFOLU", "Mt CO2/yr"),
    ],
)
def test_other_emissions_are_divided_only_when_named(variable, unit):
    table = iamc({"a": (1, 6), "b": (3, 2)}, variable, unit)
    with pytest.raises(InputError, match=f"set iamc.emissions to one of: {variable}".replace("|", r"\|")):
        fairshare.allocate(table)
    assert first_permits(fairshare.allocate(table, iamc={"emissions": variable})) == {"a": 2, "b": 6}


def test_a_policy_scenario_says_what_to_set():
    table = iamc({"a": (1, 6), "b": (3, -2)})
    with pytest.raises(InputError, match="negative for 'b' in 2025.*set cap"):
        fairshare.allocate(table)
    assert first_permits(fairshare.allocate(table, cap=table)) == {"a": 1, "b": 3}


@pytest.mark.parametrize("cell", ["-3", "#N/A", "#DIV/0!", "about 5", ""])
def test_only_what_a_run_uses_can_stop_it(file, cell):
    rows = [f"a,1990,1,{cell},1", "a,2020,1,6,x", "b,1990,3,2,1", "b,2020,3,2,1"]
    table = file("\n".join(["region,year,population,emissions,gdp", *rows]))
    assert first_permits(fairshare.allocate(table, start_year=2020)) == {"a": 1, "b": 3}
    for settings, message in [
        ({"start_year": 2000}, "row 2: .*emissions"),
        ({"start_year": 2020, "rule": "cumulative_per_capita"}, "row 2: .*emissions"),
        ({"start_year": 2020, "rule": "ability_to_pay"}, "row 3: in the column 'gdp'"),
    ]:
        with pytest.raises(InputError, match=message):
            fairshare.allocate(table, **settings)


def test_a_rule_that_needs_gdp_starts_in_the_last_year_that_has_it(file):
    rows = [
        "Chile,2021,CHL,1e7,3e11,60",
        "Kenya,2021,KEN,3e7,9e10,40",
        "Chile,2022,CHL,1e7,,1",
        "Kenya,2022,KEN,3e7,,1",
    ]
    result = fairshare.allocate(
        file("\n".join(["country,year,iso_code,population,gdp,co2", *rows])), rule="ability_to_pay"
    )
    assert first_permits(result) == pytest.approx({"CHL": 21.82, "KEN": 28.18}, abs=0.005)
    assert "then: 2022" in result.summary


CLIMATE_WATCH = """ISO,Country,Data source,Sector,Gas,Unit,2021,2020
WORLD,World,Climate Watch,Energy,CO2,MtCO₂e,100,N/A
CHL,Chile,Climate Watch,ENERGY,CO2,MtCO₂e,60,N/A
CHL,Chile,Climate Watch,Energy,All GHG,MtCO₂e,99,N/A
CHL,Chile,Climate Watch,Total including LUCF,CO2,MtCO₂e,9,N/A
KEN,Kenya,Climate Watch,Energy,CO2,MtCO₂e,40,N/A
"""


def test_climate_watch(file):
    result = fairshare.allocate(file(CLIMATE_WATCH), more_tables=BANK)
    assert first_permits(result) == CHILE_AND_KENYA
    assert "not read: All GHG" in result.summary
    gases = file(CLIMATE_WATCH.replace(",All GHG,", ",CH4,").replace(",CO2,", ",All GHG,"))
    with pytest.raises(InputError, match="Set files.table.where.gas to one of: All GHG, CH4"):
        fairshare.allocate(gases, more_tables=BANK)
    assert (
        first_permits(fairshare.allocate(gases, more_tables=BANK, **{"files.table.where.gas": "all ghg"}))
        == CHILE_AND_KENYA
    )


def test_the_uns_workbook(tmp_path):
    book = openpyxl.Workbook()
    for title, people in [("Lower 95", 1), ("Median", 10_000)]:
        sheet = book.create_sheet(title)
        sheet.append([None, "Total population, both sexes combined, as of 1 July (thousands)"])
        sheet.append(["Region, subregion, country or area *", "ISO3 Alpha-code", "Type", 2021])
        for row in [("Regions", "", "Label/Separator", "..."), ("Micronesia", "", "Subregion", 500)]:
            sheet.append(row)
        sheet.append(["Chile", "CHL", "Country/Area", people])
        sheet.append(["Kenya", "KEN", "Country/Area", 30_000])
    book.save(tmp_path / "un.xlsx")
    result = fairshare.allocate("17_other_layout.csv", more_tables=tmp_path / "un.xlsx")
    assert first_permits(result) == CHILE_AND_KENYA
    assert "not from Lower 95" in result.summary


@pytest.mark.parametrize(
    "text, choice",
    [
        (
            "Land,Jahr,Kohle,Öl\nChile,2021,40000,20000\nKenya,2021,40000,\n",
            {"region": "Land", "year": "Jahr", "emissions": ["Kohle", "Öl"], "units": {"emissions": "kt"}},
        ),
        ("Nation,Y_2021\nChile,60\nKenya,40\n", {"region": "Nation", "quantity": "emissions"}),
        (
            "AREA,TIME,GAS,Unit,OBS\nCHL,2021,CO2,Gt,0.06\nCHL,2021,CH4,Gt,9\nKEN,2021,CO2,Mt,40\n",
            {"region": "AREA", "year": "TIME", "variable": "GAS", "value": "OBS", "emissions": "CO2"},
        ),
        (
            ("Country,Sector,2021\nChile,All,60\nChile,Power,9\nKenya,All,40\n"),
            {"quantity": "emissions", "where": {"Sector": "All"}},
        ),
    ],
)
def test_any_layout_by_naming_its_columns(file, text, choice):
    result = fairshare.allocate(BANK, more_tables=file(text, "mine.csv"), files={"mine": choice})
    assert first_permits(result) == pytest.approx(CHILE_AND_KENYA)


@pytest.mark.parametrize(
    "text, found", [("region\nnorth\n", "region"), ("name\nnorth\n", "name"), ("region;people\na;1", "region, people")]
)
def test_a_missing_column_names_those_that_are_there(file, text, found):
    with pytest.raises(InputError, match=f"It has: {found}"):
        fairshare.allocate(file(text))


@pytest.mark.parametrize("content", ["=1+1", "#N/A", "#REF!", "placeholder"])
def test_a_formula_or_an_error_is_not_an_empty_cell(tmp_path, content):
    fairshare.benchmark(regions={"rest": ["all", "-USA"]}).save(tmp_path)
    use = pd.read_csv(tmp_path / "use.csv").astype({"co2": object})
    use.loc[3, "co2"] = "=1+1" if content == "placeholder" else content
    (tmp_path / "use.csv").unlink()
    use.to_excel(stream := io.BytesIO(), index=False, engine="openpyxl")
    with zipfile.ZipFile(stream) as written, zipfile.ZipFile(tmp_path / "use.xlsx", "w") as copy:
        for name in written.namelist():  # some writers store 0 for a formula that they cannot calculate
            value = b"<v>0</v>" if content == "placeholder" else b"<v/>"
            copy.writestr(name, written.read(name).replace(b"<v />", value).replace(b"<v></v>", value))
    with pytest.raises(InputError, match="use.xlsx, row 5: in the column 'co2', the (formula|cell holds the error)"):
        fairshare.benchmark(benchmark=tmp_path)


def baseline_2050(source, grouping=TEN_REGIONS):
    countries, _ = with_baseline(embedded_countries(), source, TEN_REGIONS, IamcChoice())
    regions = countries.aggregate(grouping)
    return dict(zip(regions.regions, regions.at("emissions", [2050])[:, 0], strict=True))


@pytest.mark.parametrize("baseline", ["04_countries_beside_AFR_LAM_MEA.csv", "05_emi_co2.mif"])
def test_countries_in_a_baseline(baseline):
    assert baseline_2050(baseline)["North America"] == pytest.approx(9536, abs=0.5)


@pytest.mark.parametrize(
    "name, group",
    [
        ("R5ASIA", "R5ASIA"),
        ("Asia (R5)", "R5ASIA"),
        ("R5.2OECD", "R5OECD90+EU"),
        ("Other Asia (R9)", "R9OTHERASIA"),
        ("China+ (R10)", "R10CHINA+"),
        ("R10INDIA+", "R10INDIA+"),
        ("Model 2.0|India", "IND"),
        ("India", "IND"),
    ],
)
def test_spellings_of_a_baselines_regions(name, group):
    table = iamc({name: (None, 5000), "Peru": (None, 60)})
    assert baseline_2050(table, {"it": [group]})["it"] == pytest.approx(5000)


def test_a_baseline_prefers_the_regions_that_it_knows():
    assert baseline_2050("07_r5_baseline.csv", {"it": ["R5MAF"]})["it"] == pytest.approx(6000)
    assert baseline_2050("01_overlapping_regions.csv", {"it": ["R5ASIA"]})["it"] == pytest.approx(200)


def test_the_iamcs_schemes_each_divide_the_same_countries():
    schemes = [
        sorted(c for name, codes in named_groups().items() if name.startswith(r) for c in codes)
        for r in ("R5", "R9", "R10")
    ]
    assert schemes[0] == schemes[1] == schemes[2] == sorted(set(schemes[0]))


def test_settings_match_places_as_files_do():
    assert select(["European Union", "-DEU"], ["Germany", "France", "Türkiye"]) == ("France",)
    table = pd.DataFrame({"region": ["Chile", "Kenya"], "population": 1, "emissions": 1})
    rule = [{"region": "KEN", "permits": 3}, {"region": "chl", "permits": 1}, {"region": "Total", "permits": 4}]
    assert first_permits(fairshare.allocate(table, rule=rule, cap=4)) == {"Chile": 1, "Kenya": 3}


def test_members_that_the_data_lack_are_named():
    result = fairshare.evaluate(players=["EU", "BASIC"], permits=[2000, 12000], data="wiod", estimate_countries=False)
    assert "EU lacks Croatia; BASIC lacks South Africa" in result.summary
    regions = {"REU": ["EU", "-DEU", "-FRA"], "rest": ["all", "-EU"]}
    assert "EU lacks Austria, Belgium" in fairshare.market(regions=regions, regimes="NTR").summary


@pytest.mark.parametrize("cap", [{2050: 10000}, pd.Series({2050: 10000, 2100: 10000})])
def test_a_cap_for_a_later_year_leaves_the_baseline_in_the_start_year(cap):
    table = fairshare.compare(cap=cap, rules="sovereignty", regimes="trade", step=12.5)["entitlements"]
    world = table.groupby("year")[["permits", "baseline"]].sum()
    start = world["baseline"][2025]
    assert list(world["permits"].loc[:2050]) == pytest.approx([start, (start + 10000) / 2, 10000])


def test_a_budgets_shares_are_labelled_as_such():
    result = fairshare.allocate(pd.read_csv(ROOT / "examples" / "regions.csv"), budget=250_000)
    assert "a year" not in result.units["permits"] + result.units["per_head"] + result.plot().get_supxlabel()
    assert "divides a budget of 250,000 Mt" in result.summary


def test_a_hole_that_delays_the_start_is_noted():
    table = iamc({"a": (1, 6), "b": (3, 2)})
    table.loc[0, 2025] = None
    assert "The cap starts in 2050: from 2025 on" in fairshare.allocate(table).summary


TWO_YEARS = "region,year,population,emissions\nA,2025,1,30\nB,2025,3,10\nA,2050,1,30\nB,2050,3,10\n"


def test_a_scenario_joined_to_a_publishers_population_starts_in_its_first_year(file):
    people = file(
        "Entity,Code,Year,Population\n" + "".join(f"{c},{c},{y},1e6\n" for c in ("CHL", "KEN") for y in (2025, 2050)),
        "p.csv",
    )
    table = file("region,year,emissions\nCHL,2025,60\nKEN,2025,40\nCHL,2050,60\nKEN,2050,140\n")
    result = fairshare.allocate(table, more_tables=people, rule="grandfathering", cap=100)
    assert first_permits(result) == pytest.approx({"CHL": 60, "KEN": 40})


def test_no_region_is_dropped_unless_that_fits_the_total_better(file):
    rows = "EU,366,1900\nGermany,84,600\nChina,1410,11000\nRest of world,6200,23500\nWorld,8062,37000\n"
    result = fairshare.allocate(file("region,population,emissions\n" + rows), cap=8060)
    assert first_permits(result)["Germany"] == pytest.approx(84)


def test_the_world_has_no_say_in_which_variable_is_read():
    energy = iamc({"A": (1, 8), "B": (1, 2)}, "Emissions|CO2|Energy")
    table = pd.concat([energy, iamc({"A": (None, 5), "B": (None, 5), "World": (None, 10)})], ignore_index=True)
    assert first_permits(fairshare.allocate(table, rule="grandfathering", cap=10)) == pytest.approx({"A": 8, "B": 2})


@pytest.mark.parametrize(
    "text, choice",
    [
        ("year,cap\n2025,0.02\n2050,0.004\n", {"units": {"emissions": "Gt"}}),
        ("year,cap,unit\n2025,20000,kt\n2050,4,Mt\n", {}),
        ("scenario,year,cap\nLow,2025,20\nLow,2040,4\nHigh,2030,20\nHigh,2050,15\n", {"where": {"scenario": "Low"}}),
        ("scenario,year,cap\nLow,2025,20\nLow,2040,4\nHigh,2030,20\nHigh,2050,15\n", {"scenario": "Low"}),
        ("when,limit\n2025,20\n2050,4\n", {"year": "when", "emissions": "limit"}),
        ("year,cap\n2025,20\n2050,4\n2100,#N/A\n", {}),
    ],
)
def test_choices_within_a_file_of_caps(file, text, choice):
    result = fairshare.allocate(file(TWO_YEARS), cap=file(text, "c.csv"), files={"cap": choice})
    assert list(result["entitlements"].groupby("year")["permits"].sum()) == pytest.approx([20, 4])


def test_a_unit_for_a_publishers_usual_column_is_refused(file):
    table = file("Entity,Code,Year,Population,co2\nChile,CHL,2021,1e6,60000\n")
    with pytest.raises(InputError, match="name its column too"):
        fairshare.allocate(table, files={"table": {"units": {"emissions": "kt"}}})


@pytest.mark.parametrize(
    "header, choice", [("Country,Year,CO2", {"region": "Country", "emissions": "CO2"}), ("region,year,emissions", {})]
)
def test_a_column_of_units_is_read(file, header, choice):
    table = file(header + ",Unit\nChile,2021,60000,kt\nKenya,2021,40000,kt\n")
    result = fairshare.allocate(table, more_tables=BANK, files={"table": choice})
    assert first_permits(result) == pytest.approx({"Chile": 12.5, "Kenya": 37.5})


@pytest.mark.parametrize(
    "last",
    [
        "Totals,400,1000",
        "All,400,1000",
        "Overall,400,1000",
        "Total emissions,400,1000",
        "All rights reserved",
        "IEA (2024)",
        "Notes:\n1. Preliminary",
    ],
)
def test_a_total_or_a_footer_is_no_region(file, last):
    table = file(f"region,population,emissions\nNorth,100,700\nSouth,300,300\n{last}\n")
    assert first_permits(fairshare.allocate(table, cap=1000)) == pytest.approx({"North": 250, "South": 750})


@pytest.mark.parametrize("part", ["HFCs", "Methane", "Transport", "AFOLU|CO2"])
def test_a_lone_variable_that_may_not_be_all_co2_must_be_named(part):
    with pytest.raises(InputError, match="iamc.emissions"):
        fairshare.allocate(iamc({"A": (1, 8), "B": (1, 2)}, f"Emissions|{part}"))


def test_an_empty_series_and_an_empty_country_are_passed_over_and_named(file):
    series = {
        "SP.POP.TOTL": (2e7, 6e7),
        "EN.GHG.CO2.MT.CE.AR5": (80, 20),
        "NY.GDP.MKTP.PP.KD": ("..", ".."),
        "NY.GDP.MKTP.CD": (3e11, 1e11),
    }
    rows = [f"Chile,CHL,{code},{a}\nKenya,KEN,{code},{b}\nPeru,PER,{code},..\n" for code, (a, b) in series.items()]
    table = file("Country Name,Country Code,Series Code,2021 [YR2021]\n" + "".join(rows))
    summary = fairshare.allocate(table, rule="ability_to_pay").summary
    assert "gdp is NY.GDP.MKTP.CD" in summary
    assert "no figure that is read: Peru" in summary


def test_a_sweep_finds_files_beside_its_scenario_and_keeps_each_points_notes(file):
    file("year,cap,remark\n2025,20,x\n", "low.csv"), file("year,cap\n2025,30\n", "high.csv")
    study = file('[sweep.vary]\ncap = ["low.csv", "high.csv"]\n', "study.toml")
    result = fairshare.sweep("allocate", study, file=file(TWO_YEARS), workers=1)
    assert list(result["entitlements"].groupby("point")["permits"].sum()) == pytest.approx([40, 60])
    assert list(result["sentences"].query("sentence.str.contains('not read: remark')")["point"]) == [0]
