"""Scenario files in the IAMC format: model, scenario, region, variable and unit, then years."""

import re

import pandas as pd

from cge_core.data.tables import Grid, refuse_repeats
from cge_core.errors import InputError, unknown
from cge_core.schema import Schema

IAMC_COLUMNS = {"model", "scenario", "region", "variable", "unit"}

_USUAL = {  # the preferred variable first
    "population": ["Population"],
    "gdp": ["GDP|PPP", "GDP|MER"],
    "emissions": ["Emissions|CO2|Energy", "Emissions|CO2|Energy and Industrial Processes", "Emissions|CO2"],
}
_SIZES = {
    "": 1.0,
    "thousand": 1e3,
    "million": 1e6,
    "billion": 1e9,
    "bn": 1e9,
    "trillion": 1e12,
    "k": 1e3,
    "m": 1e6,
    "g": 1e9,
}
_COUNT = "(?P<size>thousand|million|billion|bn|trillion|)s?"
_UNITS = {  # each quantity's units without spaces, in lower case, and our own unit's size
    "population": (_COUNT + "(people|persons?)?", 1e6),
    "gdp": (_COUNT + r"(us\$|usd|int\$|\$)_?(\d{4})?(/y(ea)?r)?", 1e9),
    "emissions": (r"(?P<size>[kmg]?)t(?P<gas>co2(-?e(q|quiv)?)?|c)/(y(ea)?r|a)", 1e6),
}


class IamcChoice(Schema):
    """Which run and which variables to read, where a file has several. The variable "none" is not read."""

    model: str | None = None
    scenario: str | None = None
    population: str | None = None
    gdp: str | None = None
    emissions: str | None = None


def read_iamc(grid: Grid, choice: IamcChoice) -> tuple[pd.DataFrame, list[str]]:
    """Region, year and the quantities found, in our units; and a note of the variables used."""
    labels = pd.DataFrame(
        {column: grid.texts(column) for column in sorted(IAMC_COLUMNS)}, [row for row, _ in grid.rows]
    )
    for column in ("model", "scenario"):
        runs = list(labels[column].groupby(labels[column].str.casefold()).first())
        if (wanted := getattr(choice, column)) is None and len(runs) > 1:
            raise InputError(f"{grid.name} has several {column}s. Set iamc.{column} to one of: {', '.join(runs[:30])}.")
        labels = _matching(labels, column, wanted or runs[0])
    parts, used = [], []
    for quantity, usual in _USUAL.items():
        variable = getattr(choice, quantity) or _variable(labels, quantity, usual, grid.name)
        if variable not in (None, "none"):
            rows = _matching(labels, "variable", str(variable))
            factors = [_factor(grid, row, quantity, unit) for row, unit in rows["unit"].items()]
            parts.append(rows.assign(quantity=quantity, factor=factors))
            used.append(f"{quantity} is {variable}")
    if not parts:
        raise InputError(
            f"{grid.name} has no variable for population, GDP or emissions. Name one, as in iamc.emissions."
        )
    chosen = pd.concat(parts)
    chosen["region"] = chosen.groupby(chosen["region"].str.casefold())["region"].transform("first")
    table = grid._replace(rows=[row for row in grid.rows if row[0] in chosen.index]).by_year().join(chosen)
    table = table.assign(value=table["value"] * table["factor"], row=table.index)
    table.attrs["name"] = grid.name
    refuse_repeats(table, ["region", "quantity", "year"])
    wide = table.pivot_table("value", ["region", "year"], "quantity", sort=False).join(
        table.groupby(["region", "year"])["row"].min()
    )
    return wide.reset_index().set_index("row").rename_axis(columns=None), [f"{grid.name}: {', '.join(used)}."]


def _matching(labels: pd.DataFrame, column: str, wanted: str) -> pd.DataFrame:
    if (rows := labels[labels[column].str.casefold() == wanted.casefold()]).empty:
        raise unknown(column, wanted, labels[column].unique())
    return rows


def _variable(labels: pd.DataFrame, quantity: str, usual: list[str], file: str) -> str | None:
    """A usual variable, or else the only one of emissions in a year."""
    present = set(labels["variable"].str.casefold())
    if (found := next((name for name in usual if name.casefold() in present), None)) or quantity != "emissions":
        return found
    yearly = labels["unit"].map(lambda unit: bool(re.fullmatch(_UNITS[quantity][0], unit.casefold().replace(" ", ""))))
    flows = labels.loc[yearly & labels["variable"].str.casefold().str.startswith("emissions"), "variable"].unique()
    if len(flows) > 1:
        raise InputError(
            f"{file} has several variables of emissions. Set iamc.emissions to one of: {', '.join(flows[:30])}."
        )
    return next(iter(flows), None)


def _factor(grid: Grid, row: int, quantity: str, unit: str) -> float:
    pattern, ours = _UNITS[quantity]
    if not unit or not (match := re.fullmatch(pattern, unit.casefold().replace(" ", ""))):
        raise grid.fault(row, f"{unit!r} is not a unit of {quantity} that can be converted.")
    return _SIZES[match["size"]] / ours * (44 / 12 if match.groupdict().get("gas") == "c" else 1)
