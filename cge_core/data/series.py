"""Population, GDP and emissions from a user's own table, an IAMC file, the World Bank or Our World in Data."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cge_core.data.iamc import IAMC_COLUMNS, IamcChoice, read_iamc
from cge_core.data.places import AGGREGATE, country_code
from cge_core.data.tables import Grid, Source, read_grid, refuse_repeats, table_of
from cge_core.errors import InputError

# What each publisher calls a quantity, and the factor to millions of people, billion dollars, Mt, or 0 to 1.
_WORLD_BANK = {
    r"SP\.POP\.TOTL(?![.\w]*\.[A-Z]{2}\b)": ("population", 1e-6),
    r"NY\.GDP\.MKTP\.(PP\.)?[CK]D(?!\.ZG)": ("gdp", 1e-9),
    r"EN\.ATM\.CO2E\.KT": ("emissions", 1e-3),
    r"EN\.GHG\.CO2\.MT\.CE\.AR5": ("emissions", 1.0),
    r"SI\.POV\.GINI": ("gini", 1e-2),
}
_OUR_WORLD = {
    r"population(_\(.*\)|_historical|_sex:_all_age:_all.*)?": ("population", 1e-6),
    r"annual_co[2\u2082]_emissions|emissions_total": ("emissions", 1e-6),
    r"co2": ("emissions", 1.0),
    r"gdp(_\(.*\)|,_ppp.*)?": ("gdp", 1e-9),
    r"gini(_coefficient)?": ("gini", 1.0),
}
_LAYOUTS = {
    "iamc": IAMC_COLUMNS,
    "bank": {"country_name", "country_code"},
    "grapher": {"entity", "code", "year"},
    "owid": {"country", "iso_code", "year"},
    "own": {"region"},
}
_TOTALS = ("world", "total", "global")


class Series(NamedTuple):
    """`table` has the columns region, perhaps year, and quantities; its index is the row in the file."""

    table: pd.DataFrame
    totals: pd.DataFrame  # the rows for the world, which `table` leaves out
    layout: str
    notes: list[str]


def layout_of(header: list[str]) -> str | None:
    return next((name for name, needed in _LAYOUTS.items() if needed <= set(header)), None)


def read_series(source: Source, columns: Sequence[str], required: Sequence[str], iamc: IamcChoice) -> Series:
    """Any of the layouts. `columns`, of which some are `required`, are those of the user's own."""
    grid = read_grid(source, lambda header: bool(layout_of(header)), f"the columns {', '.join(['region', *required])}")
    layout, notes = str(layout_of(grid.header)), list[str]()
    if layout == "own":
        table = table_of(grid, ["region"], columns, optional=[column for column in columns if column not in required])
    elif layout == "iamc":
        table, notes = read_iamc(grid, iamc)
    else:
        table = _world_bank(grid) if layout == "bank" else _our_world(grid)
        table, notes = _match_countries(table, grid.name)
    is_total = table["region"].str.casefold().isin(_TOTALS)
    if is_total.any() and not is_total.all() and layout in ("own", "iamc"):
        notes.append(f"{grid.name}: the total {table['region'][is_total].iloc[0]} is left out.")
    kept = table if is_total.all() else table[~is_total]
    kept.attrs["name"] = grid.name
    return Series(kept, table[is_total], layout, notes)


def _world_bank(grid: Grid) -> pd.DataFrame:
    """Years across, as the Bank's downloads have them, or one indicator by Year and Value, named by the file."""
    column = next((name for name in ("indicator_code", "series_code") if name in grid.header), None)
    indicators = grid.texts(column) if column else [Path(grid.name).stem] * len(grid.rows)
    kinds = {
        text: next((kind for code, kind in _WORLD_BANK.items() if re.search(code, text)), None)
        for text in set(indicators)
    }
    grid = grid._replace(rows=[row for row, text in zip(grid.rows, indicators, strict=True) if kinds[text]])
    if not grid.rows:
        raise InputError(
            f"{grid.name} has no indicator of population, GDP, CO2 or Gini. docs/input.md lists their codes."
        )
    values = grid.by_year()
    rows = [number for number, _ in grid.rows]
    labels = pd.DataFrame([kinds[text] for text in indicators if kinds[text]], rows, ["quantity", "factor"])
    table = values.join(labels.assign(name=grid.texts("country_name"), code=grid.texts("country_code")))
    return table.assign(value=table["value"] * table["factor"])


def _our_world(grid: Grid) -> pd.DataFrame:
    kinds = {
        column: kind for pattern, kind in _OUR_WORLD.items() for column in grid.header if re.fullmatch(pattern, column)
    }
    if not kinds:
        raise InputError(
            f"{grid.name} has no column of population, GDP, CO2 or Gini, but: {', '.join(grid.header[3:])[:200]}."
        )
    name, code = ("entity", "code") if "entity" in grid.header else ("country", "iso_code")
    numbers = grid.numbers(["year", *kinds]).assign(name=grid.texts(name), code=grid.texts(code))
    parts = [
        numbers.assign(quantity=quantity, value=numbers[column] * factor)
        for column, (quantity, factor) in kinds.items()
    ]
    return pd.concat(parts).dropna(subset="value").query("year >= 1850")  # some series reach back to 10,000 BC


def _match_countries(table: pd.DataFrame, file: str) -> tuple[pd.DataFrame, list[str]]:
    """From name, code, year, quantity and value, to a column for each quantity by ISO code and year."""
    places = {
        (name, code): country_code(code, name) for name, code in table[["name", "code"]].drop_duplicates().to_numpy()
    }
    codes = pd.Series(
        [places[pair] for pair in zip(table["name"], table["code"], strict=True)], table.index, dtype=object
    )
    world = (table["name"].str.casefold() == "world").to_numpy()
    table = table.assign(region=codes.where(~world, "World").to_numpy())
    table = table[table["region"].notna() & (table["region"] != AGGREGATE)].reset_index(names="row")
    table.index, table.attrs["name"] = table["row"], file
    refuse_repeats(table, ["region", "quantity", "year"])
    totals, strangers = (
        sorted({name for (name, _), code in places.items() if code == kind}) for kind in (AGGREGATE, None)
    )
    notes = [f"{file}: {len(totals)} totals are left out, such as {', '.join(totals[:-4:-1])}."] * bool(totals)
    notes += [f"{file}: these names match no country, and are left out: {', '.join(strangers)}."] * bool(strangers)
    cells = table.reset_index(drop=True).groupby(["region", "year"], sort=False)
    wide = table.pivot(index=["region", "year"], columns="quantity", values="value").join(cells["row"].min())
    return wide.reset_index().set_index("row").rename_axis(columns=None), notes
