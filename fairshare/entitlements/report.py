"""The tables, sentences and charts of `allocate`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.errors import listing
from fairshare.entitlements import budgets, country_report, gas_report
from fairshare.entitlements.allocation import Allocation
from fairshare.reports import pledge_report
from fairshare.reports.basket import counts_all_gases, in_basket
from fairshare.reports.drawing import bars, coloured_table, finished, in_panels, paths_by_region
from fairshare.reports.glossary import section
from fairshare.reports.labels import amount, labelled, short
from fairshare.reports.names import rule_title
from fairshare.reports.presentation import Chart, Headline, Presentation
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import MT, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_BASELINE = "Entitlement (per cent of the baseline)"
_YEAR_TOLD = 2035  # the year that the latest pledges are for
PATHS = {
    "entitlements": [("permits", "Allowances|CO2", "Mt CO2/yr"), ("baseline", "Baseline Emissions|CO2", "Mt CO2/yr")],
    "gases": gas_report.PATHS,
}


def units(allocation: Allocation) -> dict[str, str]:
    """Return the unit of each column in the tables of `allocation`, which differ for a budget that has no years."""
    if allocation.is_budget:
        return (
            budgets.UNITS
            | gas_report.UNITS
            | {
                "permits": "Mt CO2 in all, as a share of the budget",
                "baseline": MT,
                "per_head": "tonnes in all, if population is in millions",
            }
        )
    return (
        budgets.UNITS
        | gas_report.UNITS
        | {
            "permits": MT,
            "baseline": MT,
            **pledge_report.UNITS,
            "per_head": "tonnes a year"
            + (", if population is in millions" if allocation.shares.pledge is None else ""),
        }
    )


def tables(allocation: Allocation, names_rules: bool) -> dict[str, pd.DataFrame]:
    """Build the tables `countries`, `entitlements` and `budgets` of `allocation`, and those by gas if it has any.

    If those asked about overlap, `entitlements` cannot hold their whole paths, so `country_paths` does. Paths have a
    column for the rule only if `names_rules` is true.
    """
    totals = budgets.budgets(allocation.shares)
    whole = allocation.overlapping
    without = [] if names_rules else ["rule"]
    found = {
        "countries": country_report.table(budgets.budgets(whole) if whole else totals, allocation.asked),
        "entitlements": _paths(allocation.shares, allocation.given_years, allocation.population).drop(columns=without),
        "budgets": totals,
        "gases": gas_report.baselines(allocation.shares),
        "cap_by_gas": gas_report.cap(allocation.shares.years, allocation.cap_by_gas),
    }
    if allocation.shares.pledges is not None:
        found["pledges"] = allocation.shares.pledges.table()
    if whole:
        found["country_paths"] = _paths(whole, allocation.given_years).drop(columns=without)
    return found


def _paths(shares: budgets.Shares, given_years: pd.Series | None, population: Floats | None = None) -> pd.DataFrame:
    """Tabulate the permits in `shares` by rule and region, for the start year and those of the later `given_years`.

    With a `population` they are also given per head.
    """
    shown = shares.years == shares.years[0]
    if given_years is not None:
        shown |= np.isin(shares.years, given_years)
    permits = np.array(list(shares.permits.values()))
    columns = {"permits": permits, "baseline": shares.baseline}
    if population is not None:
        columns["per_head"] = permits / population
    if shares.pledge is not None:
        columns["pledge"] = shares.pledge
    labels = {"rule": list(shares.permits), "region": shares.regions, "year": shares.years[shown].astype(int)}
    table = pd.MultiIndex.from_product(list(labels.values()), names=list(labels)).to_frame(index=False)
    for name, values in columns.items():
        table[name] = np.broadcast_to(values, permits.shape)[..., shown].ravel()
    return table.assign(year=None) if given_years is None else table


def sentences(allocation: Allocation, found: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Yield the summary of `allocation`: the asked countries' shares, the cap, and who has a debt of permits.

    `found` holds the tables that `tables` built.
    """
    shares = allocation.shares
    yield from country_report.sentences(found["countries"], allocation.overlapping or shares, allocation.mass)
    rules = list(shares.permits)
    who = f"Each of {len(rules)} rules divides"
    if len(rules) == 1:
        who = f"The rule '{rule_title(rules[0])}' divides"
    yield Answer(f"{who} {_cap(allocation)} among {len(shares.regions)} regions.")
    if len(rules) == 1 and (entry := section("rules").get(rules[0])):
        yield Answer(entry.meaning)
    yield Qualification("Which rule is fair is a matter of judgement, and these shares say nothing of what cuts cost.")
    yield from gas_report.sentences(allocation.overlapping or shares, allocation.asked)
    if allocation.is_budget:
        yield Qualification(
            "The table has no later years to spend it in, so each region's permits are its whole share, "
            "and not a year's."
        )
    is_owing = np.any(
        [(permits[:, allocation.cap >= 0] < 0).any(axis=1) for permits in shares.permits.values()], axis=0
    )
    if owing := np.compress(is_owing, shares.regions).tolist():
        names = listing(owing) if shares.pledge is None else listing(owing, 8)
        sentence = f"A negative entitlement is a debt of permits. It falls on {names}."
        is_of_others = allocation.asked and not set(owing) & set(allocation.asked)
        yield sentence if is_of_others else Qualification(sentence)


def _cap(allocation: Allocation) -> str:
    years = allocation.shares.years
    cap = allocation.cap
    if allocation.is_budget:
        return f"a budget of {cap[0]:,.6g} {allocation.mass}"
    if allocation.given_years is None:
        return f"{cap[0]:,.6g} {allocation.mass}"
    if len(years) == 1:
        return f"{cap[0]:,.6g} {allocation.mass} in {years[0]:g}"
    return f"{cap[0]:,.6g} {allocation.mass} in {years[0]:g} and {cap[-1]:,.6g} Mt in {years[-1]:g}"


def _entitlements_chart(result: Record) -> "Figure":
    """Draw the entitlements, mostly per head so that a large region does not flatten the others."""
    table = result["entitlements"]
    asked = country_report.asked_in(result)
    first = [row for name in asked for row in table["region"].unique() if name in (row, row.partition(" without ")[0])]
    first = first if "country_paths" in result.tables else asked  # those that overlap are here without the others
    table = table.assign(rule=table.get("rule", ""))
    unit = labelled("Entitlement per head", result.units["per_head"])
    means = table.groupby(["region", "rule"], sort=False)["per_head"].mean()
    lead = "Per head"
    if table["year"].nunique() > 1 and len(shown := in_panels(table, "baseline", first)) < table["region"].nunique():
        means = means.loc[shown]
        lead = "Among these regions, per head"
    title = f"{lead}, entitlements run from {amount(means.min())} tonnes ({short(means.idxmin()[0])}) "
    title += f"to {amount(means.max())} ({short(means.idxmax()[0])})"
    if np.isclose(means.min(), means.max()):
        title = f"Everybody is entitled to the same: {amount(means.max())} tonnes a head"
        if table["year"].nunique() > 1 and (table["baseline"] > 0).all():  # the panels would all be alike
            table = table.assign(per_head=100 * table["permits"] / table["baseline"])
            unit = _OF_BASELINE
            shares = table.groupby("region")["per_head"].mean()[in_panels(table, "baseline", first)]
            title += f", or {amount(shares.min())} to {amount(shares.max())}% of these baselines"
    title = in_basket(title, result.scenario)
    if table["year"].nunique() > 1:
        return finished(paths_by_region(table, "per_head", unit, "baseline", first), f"{title}, on the years' average")
    if table["rule"].nunique() > 3:
        first = list(dict.fromkeys([means.idxmin()[0], means.idxmax()[0], *first]))
        return finished(coloured_table({"": means.unstack("rule", sort=False)}, unit, first), title)
    return finished(bars(table, "region", "permits", labelled("Entitlement", result.units["permits"]), "rule"), title)


def _title_of(result: Record) -> str:
    names = country_report.names_in(result)
    temperature = result.scenario.get("temperature")
    subject = f"{temperature:g} C" if temperature else "a cap on CO2"
    if counts_all_gases(result.scenario):
        subject = f"{subject}, in all gases{',' * bool(names)}" if temperature else "a cap on all gases"
    return f"Fair shares of {subject}{f' for {names}' if names else ''}"


def _largest_emitters(result: Record, name: str) -> pd.DataFrame:
    """Return the rows of the table `name` that a sweep of `result` tells first.

    With the embedded data these are the regions in about 2035, the largest emitters first. A user's own table keeps the
    order that the user gave it.
    """
    table = result.tables[name]
    if "pledge" not in table:
        return table
    years = table["year"]
    size = table[years == years.min()].groupby("region")["baseline"].first()
    rows = table[years == years.iloc[(years - _YEAR_TOLD).abs().argmin()]]
    return rows.sort_values("region", key=lambda regions: -regions.map(size), kind="stable")


PRESENTATION = Presentation(
    title=_title_of,
    chief_settings=["cut"],
    charts={
        "country": country_report.CHART,
        "entitlements": Chart(
            "entitlements", "permits", "The permits that each region is entitled to.", _entitlements_chart
        ),
        "gases": gas_report.CHART,
    },
    headlines={
        "countries": Headline(["rule", "region"], ["budget"]),
        "entitlements": Headline(["rule", "region", "year"], ["permits"], _largest_emitters),
    },
    always_printed=["countries"],
    never_printed=["pledges"],
    paths=PATHS,
)
