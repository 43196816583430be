"""This module finds what a sweep's points say together: quantiles, and how far each key moves each outcome."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cge_core.errors import listing
from fairshare.questions import QUESTIONS
from fairshare.reports.record import Record
from fairshare.sweeps.settings import Plan

_QUANTILES = {"p05": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}
_MOST_TOLD = 6  # the most headline figures that `chief` chooses
_FIRST_PRICE = "price: first offer"
_QUANTITIES = {"change": "welfare change", "permits": "holding"}
_OF_A_BRIEF = {"permits_2035": "share for 2035", "finance_2035": "finance for 2035", "warming": "warming"}


def outcomes(command: str, results: Mapping[int, Record]) -> pd.DataFrame:
    """Return the figures of the main table of `command`, with a row for each point and a column for each outcome.

    `results` holds the finished points by their numbers. A column's label is the outcome's name, such as 'gain: offer
    of north, south', and its unit. A point that lacks an outcome has NaN there.
    """
    headlines = QUESTIONS[command].room("report").PRESENTATION.headlines
    name = next(name for name in headlines if all(name in result.tables for result in results.values()))
    labels, numbers, first = headlines[name]
    tables = {point: result.tables[name] for point, result in results.items()}
    if first:
        told = {point: first(result, name) for point, result in results.items()}
        tables = {point: pd.concat([rows, tables[point].drop(rows.index)]) for point, rows in told.items()}
    tables = _comparable(tables, labels)
    rows: dict[int, dict[tuple[str, str], float]] = {}
    for point, result in results.items():
        rows[point] = {}
        for row in tables[point].to_dict("records"):
            words = [
                f"offer of {row[key]}" if key == "proposer" else str(row[key])
                for key in labels
                if pd.notna(row.get(key))
            ]
            rows[point] |= {(f"{n}: {', '.join(words)}", result.units.get(n, "")): row[n] for n in numbers if n in row}
    _add_first_price(list(rows.values()))
    return pd.DataFrame(list(rows.values()), list(rows)).astype(float).dropna(axis=1, how="all")


def _add_first_price(rows: Sequence[dict[tuple[str, str], float]]) -> None:
    """Give the price one label where the points have other players, since it is the market's and not a player's."""
    firsts = [next((label for label in row if label[0].startswith("price: ")), None) for row in rows]
    if len({label[0] for label in firsts if label}) > 1:
        for row, label in zip(rows, firsts, strict=True):
            if label:
                row[_FIRST_PRICE, label[1]] = row[label]


def _comparable(tables: dict[int, pd.DataFrame], labels: Sequence[str]) -> dict[int, pd.DataFrame]:
    """Return the points' `tables` without those `labels` that differ only because the sweep varies them.

    If each point has one rule, regime or solution, and it is not the same one, its name would otherwise keep the
    points' figures apart.
    """
    for label in ("rule", "regime", "proposer"):
        if label in labels and all(label in table for table in tables.values()):
            found = {tuple(table[label].dropna().unique()) for table in tables.values()}
            if len(found) > 1 and (() in found or all(len(values) == 1 for values in found)):
                tables = {point: _first_only(table, label) for point, table in tables.items()}
    return tables


def _first_only(table: pd.DataFrame, label: str) -> pd.DataFrame:
    """Return the rows of `table` that have its first value of `label` or no value, and drop that column."""
    return table[table[label].isna() | (table[label] == table[label].iloc[0])].drop(columns=label)


def chief(outcomes: Sequence[str]) -> list[str]:
    """Choose the headline figures among the names of `outcomes`, and return at most six.

    They are the totals for the world or the group, if there are any. Otherwise one price comes first, and then the
    other figures, quantity by quantity. Of a bargain, only the offer that it tells is taken.
    """
    totals = [name for name in outcomes if re.search("[:,] (World|Group)$", name)]
    if totals:
        return ([name for name in totals if ", trade, " in name] or totals)[:_MOST_TOLD]
    has_first_price = _FIRST_PRICE in outcomes
    prices = [name for name in outcomes if name.startswith("price: ") and name != _FIRST_PRICE][:1]
    if prices and prices[0].startswith("price: offer of "):
        offer = prices[0].removeprefix("price: ").rpartition(", ")[0]
        outcomes = [name for name in outcomes if f": {offer}, " in name]
    others = [name for name in outcomes if not name.startswith("price: ")]
    quantities = list(dict.fromkeys(name.partition(":")[0] for name in others))
    by_quantity = sorted(others, key=lambda name: quantities.index(name.partition(":")[0]))
    return [*([_FIRST_PRICE] if has_first_price else prices), *by_quantity][:_MOST_TOLD]


def in_words(outcome: str, names: Callable[[str], str] = str) -> str:
    """Return the name of an `outcome` as a phrase for a sentence or a title, with its labels by their `names`.

    The phrase does not say whose offer or price it is, because the headline figures have only one of each.

    >>> in_words("gain: offer of north, south"), in_words("change: egalitarian, trade, World")
    ('the gain of south', 'the welfare change of World (egalitarian, trade)')
    """
    quantity, _, labels = outcome.partition(": ")
    *case, subject = [names(label) for label in labels.split(", ") if not label.startswith("offer of ")] or [""]
    if quantity == "price":
        return "the price"
    if quantity in _OF_A_BRIEF:  # its subject is a principle
        return f"the {_OF_A_BRIEF[quantity]} by {subject.replace('_', ' ')}"
    if subject.isdigit() and case:  # a year
        subject = f"{case.pop()} in {subject}"
    words = f"the {_QUANTITIES.get(quantity, quantity)} of {subject}"
    return f"{words} ({', '.join(case)})" if case else words


def headlines(found: pd.DataFrame) -> pd.DataFrame:
    """Return the chief outcomes at each point, from the table `found` that `outcomes` gives.

    They are those of the first point. A point that lacks some of them, as one with other players does, adds its own.
    """
    chosen: list[tuple[str, str]] = []
    for has in {row.tobytes(): row for row in found.notna().to_numpy()}.values():
        units = dict(list(found.columns[has]))
        own = [(name, units[name]) for name in chief(list(units))]
        if sum(units.get(name) == unit for name, unit in chosen) < len(own):
            chosen += [label for label in own if label not in chosen]
    rows = [(point, *label, value) for label in chosen for point, value in found[label].dropna().items()]
    return pd.DataFrame(rows, columns=["point", "outcome", "unit", "value"])


def rows_of(table: pd.DataFrame, outcome: str, unit: str) -> pd.DataFrame:
    """Return the rows of `table` that are about this `outcome` in this `unit`."""
    return table[(table["outcome"] == outcome) & (table["unit"] == unit)]


def measured(tornado: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `tornado` whose effect is known, because two or more of the key's values have the outcome."""
    return tornado[tornado["values"] > 1] if "values" in tornado else tornado  # older results have no such count


def strongest_key(tornado: pd.DataFrame, outcome: str) -> str:
    """Return the key that moves `outcome` most, among the rows of `tornado`."""
    rows = tornado[tornado["outcome"] == outcome]
    return rows["key"].iloc[(rows["high"] - rows["low"]).argmax()]


def unmeasured_keys(rows: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """Return those `keys` that have none of these `rows` of the tornado, not even for one entry of a list."""
    present = {name.partition("[")[0] for name in rows["key"]}
    return [key for key in keys if key not in present]


def doubts(rows: pd.DataFrame, values: pd.Series, keys: Sequence[str], is_drawn: bool, points: int) -> str:
    """Return a clause on why the strongest key may not truly be so, or an empty string if there is no such reason.

    `rows` are an outcome's measured rows of the tornado, and `values` its values at the points that have it. The
    sweep changes these `keys` over this many `points`, and `is_drawn` says whether it draws any of them.
    """
    if unknown := unmeasured_keys(rows, keys):
        return f", but the effect of {listing(unknown)} is not known"
    outcome = rows["outcome"].iloc[0]
    if is_drawn and may_be_chance(rows, outcome, strongest_key(rows, outcome), values):
        return ", but with so few draws that may be chance"
    return ", but the points that lack it might change that" if len(values) < points else ""


def may_be_chance(tornado: pd.DataFrame, outcome: str, key: str, values: pd.Series) -> bool:
    """Say whether a drawn `key` with no effect could well show the spread that `tornado` gives it for `outcome`.

    It could, because the other keys differ between the quarters of its draws. `values` are the outcome at each point.
    The range of four normal means exceeds 3.63 standard errors once in twenty. An unknown error rules nothing out.
    """
    row = tornado[(tornado["outcome"] == outcome) & (tornado["key"] == key)].iloc[0]
    return not row["high"] - row["low"] >= 3.63 * values.std() / np.sqrt(len(values) / 4)


def quantiles(found: pd.DataFrame) -> pd.DataFrame:
    """Return each outcome's number of points, mean, and quantiles at 5, 25, 50, 75 and 95%, in its own unit.

    `found` is the table that `outcomes` gives.
    """
    table = pd.DataFrame(list(found.columns), columns=["outcome", "unit"])
    table["points"] = found.count().to_numpy()
    table["mean"] = found.mean().to_numpy()
    return table.assign(**{name: found.quantile(level).to_numpy() for name, level in _QUANTILES.items()})


def tornado(plan: Plan, points: Sequence[Mapping[str, Any]], found: pd.DataFrame) -> pd.DataFrame:
    """Return a table of how far each key of `plan` moves each outcome, in the outcome's own unit.

    `points` holds each point's settings, and `found` is the table that `outcomes` gives. The points are grouped by the
    key's value, or by the quarter in which its draw lies. `low` and `high` are the lowest and the highest of the
    groups' means, `low_at` and `high_at` name those groups, and `values` counts the groups. `centre` is the mean of all
    points, or the scenario's own outcome if the keys change one at a time.
    """
    has_base = plan.one_at_a_time and 0 in found.index
    centre = found.loc[0] if has_base else found.mean()
    rows = []
    for key, groups in _groups(plan, [points[i] for i in found.index]).items():
        means = found.groupby(np.array(groups), sort=False).mean().drop(index="", errors="ignore")
        means = means.dropna(axis=1, how="all")
        if means.empty:
            continue
        figures = centre[means.columns], means.min(), means.max(), means.idxmin(), means.idxmax(), means.count()
        rows += [(*outcome, key, *its) for outcome, *its in zip(means.columns, *figures, strict=True)]
    columns = ["outcome", "unit", "key", "centre", "low", "high", "low_at", "high_at", "values"]
    return pd.DataFrame(rows, columns=columns)


def _groups(plan: Plan, points: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
    """Return, for each key, the name of the group that each of the `points` belongs to.

    A drawn key's groups are the quarters of its draws, named by their means. If the keys change one at a time, a point
    that changes another key has an empty name.
    """
    groups = {key: [str(point.get(key, "" if point else "base")) for point in points] for key in plan.vary}
    for key in plan.draw:
        draws = pd.DataFrame([np.ravel(point[key]) for point in points])
        for i, values in draws.loc[:, draws.nunique() > 1].items():
            quarter = np.ceil(4 * values.rank(pct=True))
            groups[key if draws.shape[1] == 1 else f"{key}[{i}]"] = [
                f"{float(f'{mean:.4g}'):.10g}" for mean in values.groupby(quarter).transform("mean")
            ]
    return groups
