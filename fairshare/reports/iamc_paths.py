"""A result's paths over time, in the format and under the names of the IAMC's common definitions."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fairshare.reports.basket import as_kyoto_gases, counts_all_gases, in_basket
from fairshare.reports.presentation import Paths, command_of, presentation_of
from fairshare.reports.record import MT, Record

_KEYS = ["Model", "Scenario", "Region", "Variable", "Unit"]


def iamc_paths(result: Record) -> pd.DataFrame:
    """Return the paths of `result` with a column for each whole year, or an empty table if it has none.

    Whatever adds up over regions gets a row for the world, which is empty in a year in which a region's is unknown.
    """
    yearly = in_basket(MT, result.scenario)
    if "entitlements" in result.tables and result.units.get("permits", yearly) != yearly:  # a budget is no path
        return pd.DataFrame()
    paths = long_paths(result, presentation_of(result).paths)
    if paths.empty:
        return paths
    paths = paths[paths["year"] % 1 == 0].astype({"value": float})
    paths = paths.assign(Unit=paths["Unit"].str.replace("USD", _dollars(result.scenario)))
    additive = paths[~paths["Variable"].str.startswith(("Price", "Temperature")) & (paths["Region"] != "World")]
    regions = additive.assign(Region="World").groupby([*_KEYS, "year"], sort=False)["value"]
    world = regions.sum().where(regions.count() == regions.size()).reset_index()
    return years_across(pd.concat([paths, world]))


def long_paths(result: Record, variables: Paths) -> pd.DataFrame:
    """Return the columns of `result` that `variables` lists, with one row for each value.

    The scenario is named after the columns in front of the region, or after the rule or the command if those are empty.
    """
    parts = []
    for name, columns in variables.items():
        table = result.tables.get(name, pd.DataFrame())
        if "region" not in table or "year" not in table or table["year"].isna().any():
            continue
        front = table.iloc[:, : table.columns.get_loc("region")]
        only_name = str(result.scenario.get("rule", command_of(result)))[:60]
        if name == "gases" and result.scenario.get("rules"):  # baselines that belong to none of the rules
            only_name = "baseline"
        scenario = _names(front, only_name)
        for column, variable, unit in columns:
            if counts_all_gases(result.scenario) and name != "gases":
                if variable.endswith("|CO2|Energy"):  # only the table of gases has CO2 from fuels apart
                    continue
                variable, unit = as_kyoto_gases(variable, unit)
            if column in table:
                labels = dict(zip(_KEYS, ["fairshare", scenario, table["region"], variable, unit], strict=True))
                parts.append(pd.DataFrame(labels | {"year": table["year"], "value": table[column]}))
    return pd.concat(parts) if parts else pd.DataFrame()


def _names(front: pd.DataFrame, only_name: str) -> pd.Series | str:
    """Join the words in each row of `front` into a name, which is `only_name` for a row that has none."""
    if front.columns.empty:
        return only_name
    kinds = front.groupby(list(front), sort=False, dropna=False).ngroup()
    distinct = front[~kinds.duplicated().to_numpy()]
    words = distinct.astype(object).where(distinct.notna(), None).to_numpy().tolist()
    names = [" ".join(str(word) for word in row if word is not None) or only_name for row in words]
    return pd.Series(names).take(pd.factorize(kinds)[0]).set_axis(front.index)


def years_across(paths: pd.DataFrame) -> pd.DataFrame:
    """Turn `paths`, which has a row for each value, into a table with a column for each year."""
    wide = paths.pivot_table("value", _KEYS, "year", sort=False).sort_index(axis=1)
    return wide.rename(columns="{:g}".format).reset_index()


def _dollars(scenario: Mapping[str, Any]) -> str:
    """Name the dollars by the data's year. Embedded data keep those of 2023 in later years; a user's state no year."""
    if scenario.get("benchmark") or "year" not in scenario:
        return "USD"
    return f"USD_{min(scenario['year'], 2023)}"
