"""`allocate`: an entitlement rule applied to the user's own table. No economy is solved."""

from typing import Any

import numpy as np
import pandas as pd

from cge_core import InputError
from cge_core.data.series import read_series
from cge_core.data.tables import Source, refuse_rows
from fairshare.benchmarks import Names
from fairshare.entitlements.settings import EntitlementSettings, Rule, rule_name
from fairshare.entitlements.situation import COLUMNS, Situation
from fairshare.result import MT, Result, conclude
from fairshare.scenario import Scenario, settle

_UNITS = {"permits": MT, "baseline": MT, "per_head": "tonnes a year, if population is in millions"}


class AllocateSettings(EntitlementSettings):
    rule: Rule = "egalitarian"
    more_tables: Names = ()


def allocate(table: Source, scenario: Scenario = None, /, **settings: Any) -> Result:
    """Divide a cap among the regions of a table or DataFrame. See docs/rules.md.

    >>> regions = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
    >>> allocate(regions, rule="grandfathering", cap=20)["entitlements"]["permits"].tolist()
    [15.0, 5.0]
    """
    chosen = settle(AllocateSettings, scenario, settings)
    facts, usual_start, notes = _read([table, *chosen.more_tables], chosen)
    situation = Situation.from_table(facts)
    if "year" not in facts and not (chosen.start_year is None and isinstance(chosen.cap, float | None)):
        raise InputError(f"{facts.attrs['name']} has no column 'year', so start_year and a cap by year do not apply.")
    situation = chosen.capped(situation, usual_start, notes)
    permits = chosen.entitlements(chosen.rule, situation)

    years = situation.years
    shown = np.isin(years, [years[0], *facts.get("year", [])])
    notes += chosen.timeless([chosen.rule], situation)
    index = pd.MultiIndex.from_product([situation.regions, years[shown].astype(int)], names=["region", "year"])
    columns = {
        "permits": permits,
        "baseline": situation.facts["emissions"][:, -len(years) :],
        "per_head": permits / situation.ahead("population"),
    }
    entitlements = pd.DataFrame(
        {name: values[:, shown].ravel() for name, values in columns.items()}, index
    ).reset_index()
    caps = f"{situation.cap[0]:,.6g} Mt CO2"
    if "year" in facts:
        caps += f" in {years[0]:g}" + f" and {situation.cap[-1]:,.6g} Mt in {years[-1]:g}" * (len(years) > 1)
    else:
        entitlements["year"] = None
    summary = [f"The rule {rule_name(chosen.rule)} divides {caps} among {len(situation.regions)} regions."]
    if owing := list(entitlements.query("permits < 0")["region"].unique()):
        summary.append(f"A negative entitlement is a debt of permits. It falls on {', '.join(owing)}.")
    checks = {"sums_to_cap": (abs(permits.sum(axis=0) - situation.cap).max() / (abs(permits).max() or 1), 1e-9)}
    return conclude(chosen, summary + notes, {"entitlements": entitlements}, _UNITS, checks)


def _read(sources: list[Source], chosen: AllocateSettings) -> tuple[pd.DataFrame, int, list[str]]:
    """The tables joined, the year in which a cap would usually start, and notes on what was left out."""
    needed = COLUMNS[:2] if len(sources) == 1 else ()
    found = [read_series(source, ["year", *COLUMNS], needed, chosen.iamc) for source in sources]
    table, *others = (_checked(series.table.dropna(axis=1, how="all"), series.layout) for series in found)
    name, notes = table.attrs["name"], [note for series in found for note in series.notes]
    for other in others:
        keys = ["region", "year"] if "year" in table and "year" in other else ["region"]
        for column in table.columns.intersection(other.columns).difference(keys):
            raise InputError(f"{other.attrs['name']} has {column}, but so has a table before it.")
        table = table.merge(other, "outer", keys)
    table.attrs["name"] = name
    for column in (column for column in COLUMNS[:2] if column not in table):
        raise InputError(f"{name} has no {column}. Name a file that does in more_tables.")
    if "year" not in table:
        return table, 0, notes
    if all(series.layout == "own" for series in found):
        return table, int(table["year"].min()), notes

    # Public files have gaps. Records of the past start the cap in their last full year, and scenarios in their first.
    complete = table.dropna(subset=COLUMNS[:2]).groupby("year")["region"].agg(set)
    if complete.empty:
        raise InputError(f"{name} has no region with both population and emissions in one year.")
    full = complete.index[complete.map(len) >= 0.9 * complete.map(len).max()]
    projected = any(series.layout == "iamc" for series in found)
    start = full[0 if projected else -1] if chosen.start_year is None else chosen.start_year
    ends = complete.index[complete.index <= start][-1:].union(full[-1:] if projected else [])
    regions = set.intersection(*complete[ends]) if len(ends) else set(table["region"])
    if lacking := sorted(set(table["region"]) - regions):
        notes.append(f"Left out for lack of population or emissions in {start:g}: {', '.join(lacking)}.")
    return (
        table[table["region"].isin(regions) & (table["year"] <= (full[-1] if projected else start))],
        int(start),
        notes,
    )


def _checked(table: pd.DataFrame, layout: str) -> pd.DataFrame:
    for column, valid, rule in [
        ("year", lambda x: x % 1 == 0, "a whole number"),
        ("population", lambda x: ~(x <= 0), "positive"),
        ("emissions", lambda x: ~(x < 0) | (layout == "iamc"), "zero or more"),  # scenarios may go net negative
        ("gdp", lambda x: ~(x <= 0), "positive"),
        ("gini", lambda x: ~((x < 0) | (x >= 1)), "from 0 to 1, not a percentage"),
        ("rci", lambda x: ~(x < 0), "zero or more"),
    ]:
        if column in table:
            refuse_rows(table, ~valid(table[column]), f"{column} is {{{column}:g}}, but must be {rule}.")
    return table
