"""The answer for the countries that the user asks about: their table, sentences and chart."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge_core.errors import listing
from fairshare.entitlements.budgets import MILESTONES, TARGET_YEARS, Shares
from fairshare.reports import pledge_report
from fairshare.reports.basket import in_basket
from fairshare.reports.drawing import COLOURS, finished, new_figure
from fairshare.reports.labels import amount, labelled, short
from fairshare.reports.names import rule_title
from fairshare.reports.presentation import Chart
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DRAWN = 6  # the most countries in one chart
_BLUE = COLOURS[0]
_ORANGE = COLOURS[1]
_GREY = "#555555"


def table(budgets: pd.DataFrame, asked: Mapping[str, str]) -> pd.DataFrame:
    """Return the rows of `budgets` for the regions `asked` about, region by region from the largest budget down.

    `asked` maps each region to its full name, which becomes the column `name`.
    """
    rows = budgets[budgets["region"].isin(asked)].sort_values("budget", ascending=False, kind="stable")
    rows = rows.sort_values("region", key=lambda regions: regions.map(list(asked).index), kind="stable")
    rows.insert(2, "name", rows["region"].map(asked))
    return rows


def asked_in(result: Record) -> list[str]:
    """List the regions that the user asked about in `result`, with the setting `countries`."""
    return list(result.tables["countries"]["region"].unique()) if "countries" in result.tables else []


def names_in(result: Record) -> str:
    """Return the full names of the regions asked about in `result` as a phrase, or "" if there are none."""
    return listing(result.tables["countries"]["name"].unique(), 4) if "countries" in result.tables else ""


def sentences(countries: pd.DataFrame, shares: Shares, mass: str = "Mt CO2") -> Iterator[str]:
    """Yield sentences on each asked country's budget, how long it would last, and whether its pledge is within it.

    `countries` is the result of `table`, and `shares` gives the years, baselines and pledges, in the unit `mass`.
    """
    first, last = shares.years[[0, -1]]
    for region, rows in countries.groupby("region", sort=False):
        name = rows["name"].iloc[0]
        today = shares.baseline[shares.regions.index(region), 0]
        low, high = rows.iloc[-1], rows.iloc[0]
        when = f" from {first:g} to {last:g}" if last > first else ""
        share = f"{amount(high['budget'])} {mass}{when} under {rule_title(high['rule'])}"
        if len(rows) > 1:
            share = (
                f"between {amount(low['budget'])} {mass} ({rule_title(low['rule'])}) and {amount(high['budget'])} Mt "
                f"({rule_title(high['rule'])}){when}. The median of {len(rows)} rules is "
                f"{amount(rows['budget'].median())} Mt"
            )
        yield Answer(f"The share of {name} is {share}.")
        if last > first and today > 0:
            yield Answer(_against_today(rows, today, first, last))
        if shares.pledge is not None:
            r = shares.regions.index(region)
            yield Answer(_on_the_pledge(rows, is_baseline=np.allclose(shares.pledge[r], shares.baseline[r])))
        if shares.pledges is not None:
            yield from map(Qualification, pledge_report.sentences(shares.pledges, name, shares.members[region], mass))


def _against_today(rows: pd.DataFrame, today: float, first: float, last: float) -> str:
    def end(budget: float, runs_out: int) -> str:
        if budget <= 0:
            return "is already spent"
        return f"runs out in {runs_out}" if runs_out <= last else f"lasts beyond {last:g}"

    least, most = (end(rows["budget"].iloc[i], rows["runs_out"].iloc[i]) for i in (-1, 0))
    lasting = f"its share {least}" if least == most else f"the smallest share {least}, and the largest {most}"
    changes = []
    for milestone in MILESTONES:
        if f"cut_{milestone}" in rows:
            span = dict.fromkeys(f"{-cut:+z.0f}%" for cut in rows[f"cut_{milestone}"].agg(["max", "min"]))
            changes.append(f"{' to '.join(span)} by {milestone}")
    sentence = f"At its {amount(today)} Mt a year of {first:g}, {lasting}."
    return f"{sentence} Its entitlement changes from that level by {listing(changes)}." if changes else sentence


def _on_the_pledge(rows: pd.DataFrame, is_baseline: bool) -> str:
    """Say which of the rules in a country's `rows` its pledge meets: in all, and in each year of a target."""
    verb = "is its baseline, and comes to" if is_baseline else "comes to"
    total = f"Over all the years, its pledge {verb} {amount(rows['pledged'].iloc[0])} Mt"
    columns = {year: column for year in TARGET_YEARS if (column := f"pledge_meets_{year}") in rows}
    if len(rows) > 1:
        sentence = f"{total}. That meets {_which(rows, 'pledge_meets')}."
        before = "pledge_meets"
        for year, column in columns.items():
            is_repeated = rows[column].equals(rows[before]) and rows[column].nunique() > 1
            sentence += f" In {year} alone it meets {'the same rules' if is_repeated else _which(rows, column)}."
            before = column
        return sentence
    is_within = bool(rows["pledge_meets"].iloc[0])
    sentence = f"{total}, which is {'within' if is_within else 'more than'} its share."
    if other := [str(year) for year, column in columns.items() if rows[column].iloc[0] != is_within]:
        verdict = "above" if is_within else "within"
        return f"{sentence} But in {' and '.join(other)} it is {verdict} the year's entitlement."
    return f"{sentence} The same holds in {' and in '.join(map(str, columns))} alone." if columns else sentence


def _which(rows: pd.DataFrame, column: str) -> str:
    met = rows["rule"][rows[column]].map(rule_title)
    missed = rows["rule"][~rows[column]].map(rule_title)
    if met.empty or missed.empty:
        return "no rule" if met.empty else "every rule"
    names = listing(met) if len(met) <= len(missed) else f"all but {listing(missed)}"
    return f"{len(met)} of the {len(rows)} rules ({names})"


def _chart(result: Record) -> "Figure":
    countries = result["countries"]
    paths = result["country_paths" if "country_paths" in result.tables else "entitlements"]
    if "regime" in paths:  # every regime but bounded_permits has the same entitlements, so one will do
        paths = paths[paths["regime"] == min(paths["regime"].unique(), key=lambda regime: regime == "bounded_permits")]
    drawn = list(countries.groupby("region", sort=False))[:_MOST_DRAWN]
    mass = in_basket("Mt CO2", result.scenario)
    has_paths = paths["year"].nunique() > 1
    figure = new_figure(10, len(drawn) * max(3.2, 0.2 * countries["rule"].nunique() + 1.3) + 0.2)
    for axes, (region, rows) in zip(figure.subplots(len(drawn), 1 + has_paths, squeeze=False), drawn, strict=True):
        _draw_budgets(axes[-1], rows, mass)
        if has_paths:
            _draw_paths(axes[0], paths[paths["region"] == region], rows["name"].iloc[0])
            axes[0].set_ylabel(labelled("Entitlement", result.units["permits"]))
    rows = drawn[0][1]
    span = " to ".join(dict.fromkeys(map(amount, rows["budget"].iloc[[-1, 0]])))
    rules = f"Across {len(rows)} rules" if len(rows) > 1 else f"Under {short(rows['rule'].iloc[0])}"
    return finished(figure, f"{rules}, the share of {short(rows['name'].iloc[0])} is {span} {mass}")


def _draw_paths(axes: "Axes", paths: pd.DataFrame, name: str) -> None:
    by_rule = paths.assign(rule=paths.get("rule", "")).pivot_table("permits", "year", "rule")
    axes.fill_between(by_rule.index, by_rule.min(axis=1), by_rule.max(axis=1), color=_BLUE, alpha=0.12, linewidth=0)
    lines = axes.plot(by_rule.index, by_rule.to_numpy(), color=_BLUE, linewidth=0.8 if by_rule.shape[1] > 3 else 1.6)
    lines[0].set_label("A rule")
    facts = paths.drop_duplicates("year")
    axes.plot(facts["year"], facts["baseline"], "--", color=_GREY, linewidth=1.8, label="Baseline")
    if "pledge" in facts:
        axes.plot(facts["year"], facts["pledge"], color=_ORANGE, linewidth=2.2, label="Pledge")
    axes.axhline(0, color=_GREY, linewidth=0.6)
    axes.set(title=f"{short(name, 40)}, year by year", xlabel="Year")
    axes.grid(axis="y")


def _draw_budgets(axes: "Axes", rows: pd.DataFrame, mass: str) -> None:
    axes.barh(range(len(rows)), rows["budget"], 0.7, color=_BLUE)
    axes.set(yticks=range(len(rows)), yticklabels=map(short, rows["rule"]), ylim=(len(rows) - 0.4, -0.6))
    title = f"{short(rows['name'].iloc[0], 25)}, in all"
    if "pledged" in rows:
        axes.axvline(rows["pledged"].iloc[0], color=_ORANGE, linewidth=2.2)
        met = rows["pledge_meets"].sum()
        title = (
            f"Its pledge meets {met} of {len(rows)}"
            if len(rows) > 1
            else f"Its pledge is {'within' if met else 'over'} it"
        )
    axes.set(title=title, xlabel=f"Budget ({mass})")
    axes.xaxis.set_major_formatter("{x:,.12g}")
    axes.locator_params(axis="x", nbins=4)
    axes.grid(axis="x")


CHART = Chart("countries", "budget", "The share under each rule, beside the baseline and the pledge.", _chart)
