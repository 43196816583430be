"""Each kind of file, written in each layout and unit, gives the same numbers."""

import zlib

import numpy as np
import pandas as pd
import pytest

import fairshare
from cge_core.data.baselines import with_baseline
from cge_core.data.countries import embedded_countries
from cge_core.data.formats.choices import IamcChoice
from cge_core.data.pledges import pledged
from fairshare import InputError

CODES = ["DEU", "GRC", "KOR"]
SPELLINGS = [CODES, ["DE", "EL", "KR"], ["Germany", "greece", "Korea, Republic of"]]
YEARS = [2030, 2040]
YEAR_STYLES = ["{}", "{}-01-01", "YR{}", "{}*", "31.12.{}"]
MASSES = {  # each in Mt CO2
    "Mt CO2": 1,
    "Gt CO₂ yr-1": 1000,
    "gigatonnes": 1000,
    "kilotonnes": 0.001,
    "Gg CO2": 0.001,
    "tonnes of CO2": 1e-6,
    "million metric tons": 1,
    "Tg C": 44 / 12,
    "PgC": 44_000 / 12,
    "kt CO2e per year": 0.001,
}
FRACTIONS = {"%": 0.01, "per cent": 0.01, "fraction": 1}
VARIABLES = {"emissions": "Emissions|CO2", "permits": "Allowances|CO2", "share": "Damage share"}


def long(rows, quantity, unit):
    return [["region", "year", quantity, "unit"], *([*row, unit] for row in rows)]


def unit_in_header(rows, quantity, unit):
    return [["Country", "Year", f"{quantity} ({unit})"], *rows]


def row_of_units(rows, quantity, unit):
    return [["region", "year", quantity], ["", "", unit], *rows]


def unit_in_title(rows, quantity, unit):
    return [[f"All figures in {unit}"], ["region", "year", quantity], *rows, [], ["Made for a test"]]


def own_column_of_units(rows, quantity, unit):
    return [["party", "year", quantity, f"{quantity} unit"], *([*row, unit] for row in rows)]


def statistical_office(rows, quantity, unit):
    header = ["freq", "UNIT_MEASURE", "UNIT_MULT", "geo", "TIME_PERIOD", "OBS_VALUE"]
    return [header, *(["A", unit, 2, place, year, value / 100] for place, year, value in rows)]


def by_variable(rows, quantity, unit):
    wanted = [[place, year, quantity, value, unit] for place, year, value in rows]
    return [["country", "year", "variable", "value", "unit"], *wanted, [rows[0][0], rows[0][1], "rain", 7, "mm"]]


def wide(rows):
    return pd.DataFrame(rows).pivot(index=0, columns=1, values=2)


def years_across(rows, quantity, unit):
    table = wide(rows)
    return [["Land", "Units", *table.columns], *([place, unit, *values] for place, values in table.iterrows())]


def places_across(rows, quantity, unit):
    table = wide(rows).T
    return [[unit], ["Year", *table.columns], *([year, *values] for year, values in table.iterrows())]


def iamc(rows, quantity, unit):
    table = wide(rows)
    body = (["m", "s", place, VARIABLES[quantity], unit, *values] for place, values in table.iterrows())
    return [["Model", "Scenario", "Region", "Variable", "Unit", *table.columns], *body]


LAYOUTS = [long, unit_in_header, row_of_units, unit_in_title, own_column_of_units, statistical_office, by_variable]
LAYOUTS += [years_across, places_across, iamc]
PEOPLE = [{"region": code, "year": year, "population": 1} for code in CODES for year in YEARS]
TABLE = [row | {"emissions": 100} for row in PEOPLE]


def by_place(result, column):
    return result["entitlements"].pivot(index="region", columns="year", values=column).loc[CODES, YEARS].to_numpy()


def as_table(path, figures):
    return by_place(fairshare.allocate(pd.DataFrame(PEOPLE), more_tables=path), "baseline"), figures


def as_cap(path, figures):
    return by_place(fairshare.allocate(pd.DataFrame(TABLE), cap=path), "permits").sum(axis=0), figures.sum(axis=0)


def as_rule(path, figures):
    return by_place(fairshare.allocate(pd.DataFrame(TABLE), rule=path, cap=9), "permits"), 9 * figures / figures.sum(
        axis=0
    )


def as_baseline(path, figures):
    countries, _ = with_baseline(embedded_countries(), path, {}, IamcChoice())
    return countries.at("emissions", YEARS)[[countries.regions.index(code) for code in CODES]], figures


def as_pledges(path, figures):
    countries = embedded_countries()
    amounts, _ = pledged(countries, np.array(YEARS, float), path)
    return amounts[[countries.regions.index(code) for code in CODES]], figures


def as_shares(path, figures):
    settings = {"players": CODES, "regions": "players", "capped": ["DEU"], "social_cost": 1, "edition": 1}
    return fairshare.utility_map(damage_shares=path, **settings).model.damages.costs[:3], figures[:, 0] / figures[
        :, 0
    ].sum()


KINDS = {as_table: "emissions", as_cap: "emissions", as_baseline: "emissions", as_pledges: "emissions"}
KINDS |= {as_rule: "permits", as_shares: "share"}


def written(folder, random, layout, quantity, unit, factor):
    figures = random.uniform(10, 30, (3, 2)).round(2)
    places = SPELLINGS[random.integers(3)]
    style = YEAR_STYLES[random.integers(5)]
    years = YEARS[:1] if quantity == "share" else YEARS
    rows = [[p, style.format(y), figures[i, j] / factor] for i, p in enumerate(places) for j, y in enumerate(years)]
    lines = layout(rows, quantity, unit)
    table = pd.DataFrame([line + [None] * (max(map(len, lines)) - len(line)) for line in lines])
    path = folder / ["t.csv", "t.xlsx", "t.csv.gz"][random.integers(3)]
    if path.suffix == ".xlsx":
        table.to_excel(path, index=False, header=False)
    else:
        table.to_csv(path, index=False, header=False)
    return str(path), figures


@pytest.mark.parametrize("turn", [0, *(pytest.param(turn, marks=pytest.mark.slow) for turn in range(1, len(MASSES)))])
@pytest.mark.parametrize("kind", KINDS)
def test_every_layout_and_unit_gives_the_same_numbers(tmp_path, kind, turn):
    """Over the turns, each layout meets each unit. The places' spelling, the years' and the format are drawn."""
    random = np.random.default_rng([turn, zlib.crc32(kind.__name__.encode())])
    units = list((FRACTIONS if kind is as_shares else MASSES).items())
    for i, layout in enumerate(LAYOUTS):
        unit, factor = units[(i + turn) % len(units)]
        found, expected = kind(*written(tmp_path, random, layout, KINDS[kind], unit, factor))
        np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=f"{layout.__name__}, {unit}")


@pytest.mark.parametrize("layout", [layout for layout in LAYOUTS if layout not in (unit_in_title, places_across)])
@pytest.mark.parametrize("kind", KINDS)
def test_an_unknown_unit_is_named_in_every_layout(tmp_path, kind, layout):
    path, figures = written(tmp_path, np.random.default_rng(0), layout, KINDS[kind], "lb per head", 1)
    with pytest.raises(InputError, match="per head"):
        kind(path, figures)


@pytest.mark.parametrize("places", SPELLINGS)
@pytest.mark.parametrize("unit", ["Mt CO2", "Gg CO2", "PgC"])
@pytest.mark.parametrize("is_long", [False, True])
def test_curves_in_every_layout_and_unit(places, unit, is_long):
    """With marginal costs of D, 2 D and 2 D dollars and 60 Mt to cut in all, one market's price is 30."""
    curves = pd.DataFrame(
        {"geo": places, "sector": "EIS", "target": 20 / MASSES[unit], "a1": [1, 2, 2], "a2": 0, "a3": 0}
    )
    curves = curves.melt(["geo", "sector"]) if is_long else curves
    files = {"curves": {"units": {"target": unit}}}
    result = fairshare.market(curves=curves, regimes="JOINT", group=["EU", "KOR"], files=files)
    assert list(result["prices"]["price"]) == pytest.approx([30])
