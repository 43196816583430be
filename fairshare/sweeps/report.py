"""This module writes a sweep's tables and sentences."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import pandas as pd

from cge_core.errors import listing
from cge_core.schema import plain_key
from fairshare.reports.labels import amount, short
from fairshare.reports.names import Names
from fairshare.reports.presentation import Chart, Presentation, command_of
from fairshare.reports.ranks import Answer, Qualification, from_table
from fairshare.reports.record import Record
from fairshare.running.editions import FELL_BACK
from fairshare.sweeps import charts, statistics
from fairshare.sweeps.controls import key_in_words
from fairshare.sweeps.settings import Plan

_MOST_LINES = 12  # the most lines that the summary spends on the headline figures


def tables(
    command: str,
    plan: Plan,
    points: Sequence[Mapping[str, Any]],
    results: Mapping[int, Record],
    reasons: Sequence[str | None],
) -> dict[str, pd.DataFrame]:
    """Return a sweep's tables by name: its own statistics, and the tables of `command` stacked over the points.

    `points` holds the settings of each point of `plan`. `results` holds the finished points by their numbers, and
    `reasons` says for every point why it failed, or is None there.
    """
    usual = {key: _usual_value(key, points, results) for key in plan.keys}
    values = pd.DataFrame([{**usual, **point} for point in points])
    status = pd.DataFrame({"point": range(len(points))}).join(values)
    status["status"] = ["failed" if reason else "done" for reason in reasons]
    status["reason"] = reasons
    outcomes = statistics.outcomes(command, results)
    own = {
        "points": status,
        "quantiles": statistics.quantiles(outcomes),
        "tornado": statistics.tornado(plan, points, outcomes),
    }
    last = {"headlines": statistics.headlines(outcomes), "sentences": _sentences_by_point(results)}
    return own | _stacked(results, values) | last


def sentences(
    command: str,
    plan: Plan,
    results: Mapping[int, Record],
    reasons: Sequence[str | None],
    resumed: int,
    store: Any,
    found: Mapping[str, pd.DataFrame],
    unsaved: int = 0,
) -> list[str]:
    """Return the lines of a sweep's summary: how many points ran, and how the headline figures vary among them.

    `command`, `plan`, `results` and `reasons` are as for `tables`, and `found` is what that returned. `resumed` is the
    number of points that were read from the file `store`, and `unsaved` the number that could not be written to it.
    """
    failures = [reason for reason in reasons if reason]
    lines = [f"{command} ran at {len(reasons):,} points: {len(results):,} done, {len(failures):,} failed."]
    if resumed:
        lines.append(f"{resumed:,} points were already in {store}.")
    if unsaved:
        lines.append(f"{unsaved:,} points could not be kept in {store}, because another program holds it.")
    if failures:
        lines.append(f"Quantiles leave out the failed points. The first reason: {failures[0]}")
    if plan.one_at_a_time and reasons[0]:
        lines.append("The scenario itself failed, so the tornado's centre is the mean of the other points.")
    if older := [result for result in results.values() if result.summary.startswith(FELL_BACK)]:
        editions_used = listing(sorted({result.scenario["edition"] for result in older}))
        lines.append(f"{FELL_BACK} {editions_used} at {len(older):,} of the points. The table sentences says why.")
    elif len(editions := {result.scenario["edition"] for result in results.values()}) > 1:
        lines.append(f"The points ran under different editions: {listing(sorted(editions))}. See the table sentences.")
    if mixed := [column for column, its in _units_by_column(results).items() if len(its) > 1]:
        lines.append(f"The points differ in the unit of {listing(mixed)}. Columns that end in _unit give each point's.")
    names = Names(Record(next(iter(results.values())).scenario, found, {}, {}))
    figures = list(islice(_on_the_headlines(found, plan, len(results), names), _MOST_LINES + 1))
    if len(figures) > _MOST_LINES:
        figures[-1] = "The table headlines has the other points' figures."
    return [Answer(lines[0]), *map(Qualification, lines[1:]), *map(Answer, figures), *_shared_notes(results)]


def units(results: Mapping[int, Record]) -> dict[str, str]:
    """Return the unit of each column of the points' `results`. Where the points differ, it names them all.

    The tornado's `low` and `high` have the unit of each row's outcome, and not that of those columns in `pledges`.
    """
    found = _units_by_column(results)
    return {column: " or ".join(its) for column, its in found.items() if column not in ("low", "high")}


def _sentences_by_point(results: Mapping[int, Record]) -> pd.DataFrame:
    """Stack the summaries of the points' `results`, with each sentence's rank if they have any."""
    said = pd.concat({i: result.tables["summary"] for i, result in results.items()}, names=["point", None])
    return said.rename(columns={"text": "sentence"}).reset_index("point").reset_index(drop=True)


def _units_by_column(results: Mapping[int, Record]) -> dict[str, list[str]]:
    """Return, for each column, the different units that it has in the points' `results`."""
    found: dict[str, list[str]] = {}
    for column, unit in dict.fromkeys(pair for result in results.values() for pair in result.units.items()):
        found.setdefault(column, []).append(unit)
    return found


def _on_the_headlines(found: Mapping[str, pd.DataFrame], plan: Plan, done: int, names: Names) -> Iterator[str]:
    """Yield the range of each figure that several points share, and then the other figures point by point."""
    table = found["headlines"]
    points = found["points"]
    prices = table[table["outcome"].str.startswith("price: ")]
    if prices["unit"].nunique() > 1:
        ends = (prices.iloc[i] for i in (prices["value"].argmin(), prices["value"].argmax()))
        low, high = (f"{_figure(row)} ({_settings_at(row['point'], points, plan)})" for row in ends)
        yield f"The price runs from {low} to {high}."
    is_shared = table.duplicated(["outcome", "unit"], keep=False) | (done == 1)
    for _, rows in table[is_shared].groupby(["outcome", "unit"], sort=False):
        yield _on_a_range(rows, found, plan, done, names)
    for point, rows in table[~is_shared].groupby("point"):
        figures = [f"{statistics.in_words(row['outcome'], names)} is {_figure(row)}" for _, row in rows.iterrows()]
        yield f"With {_settings_at(point, points, plan)}: {'; '.join(figures)}."


def _on_a_range(rows: pd.DataFrame, found: Mapping[str, pd.DataFrame], plan: Plan, done: int, names: Names) -> str:
    """Return a sentence on the median and the range of one outcome, and on the key that moves it most."""
    outcome, unit = rows[["outcome", "unit"]].iloc[0]
    values = rows["value"]
    low, high = map(amount, (values.min(), values.max()))
    if len(plan.keys) == 1:
        at = rows["point"].map(found["points"][plan.keys[0]]).map(_as_words)
        at = at.map(names) if plan.keys[0] in ("rule", "rules", "regimes") else at
        low = f"{low} ({plan.keys[0]} {at.iloc[values.argmin()]})"
        high = f"{high} ({at.iloc[values.argmax()]})"
    name = statistics.in_words(outcome, names).removeprefix("the ")
    sentence = f"The {name} has a median of {amount(values.median())} {unit}".strip()
    sentence += f", and runs from {low} to {high}"
    if len(values) >= 20:
        sentence += f"; nine in ten lie between {' and '.join(map(amount, values.quantile([0.05, 0.95])))}"
    if len(values) < done:
        sentence += f". Only {len(values)} of the points have it"
    effects = statistics.measured(statistics.rows_of(found["tornado"], outcome, unit))
    if found["tornado"]["key"].nunique() > 1 and low != high and len(effects):
        doubts = statistics.doubts(effects, values, plan.changing_keys, bool(plan.draw), len(found["points"]))
        sentence += f". {statistics.strongest_key(effects, outcome)} moves it most{doubts}"
    return f"{sentence}."


def _figure(row: pd.Series) -> str:
    """Return the value in a `row` of the headlines as text, with its unit."""
    return f"{amount(row['value'])} {row['unit']}".strip()


def _settings_at(point: Any, points: pd.DataFrame, plan: Plan) -> str:
    """Return, in words, the values that the swept keys have at the point numbered `point`."""
    return ", ".join(f"{key} {_as_words(points[key][point])}" for key in plan.keys)


def _as_words(value: Any) -> str:
    """Return a setting's `value` as text that is short enough for a sentence."""
    if isinstance(value, list):
        return short(f"[{', '.join(map(_as_words, value))}]", 60)
    return f"{value:.4g}" if isinstance(value, float) else short(value)


def _shared_notes(results: Mapping[int, Record]) -> list[str]:
    """Return the lines that every point's summary has, such as the notes on what was left out of the files.

    They keep their ranks.
    """
    summaries = [from_table(result.tables["summary"]) for result in results.values()]
    shared = set(summaries[0]).intersection(*summaries[1:])
    return [line for line in summaries[0] if line in shared]


def _usual_value(key: str, points: Sequence[Mapping[str, Any]], results: Mapping[int, Record]) -> Any:
    """Return the value of a dotted key at the points that leave it alone, or None if none of them is done."""
    scenario: Any = next((result.scenario for i, result in results.items() if key not in points[i]), None)
    for part in key.split("."):
        entries = {plain_key(name): value for name, value in scenario.items()} if isinstance(scenario, Mapping) else {}
        scenario = entries.get(plain_key(part))
    return scenario


def _stacked(results: Mapping[int, Record], values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Stack each of the command's tables over the points, with the point's number and its `values` in front."""
    tables = {}
    mixed = [column for column, its in _units_by_column(results).items() if len(its) > 1]
    for name in dict.fromkeys(name for result in results.values() for name in result.tables if name != "summary"):
        table = pd.concat({i: result.tables[name] for i, result in results.items() if name in result.tables})
        table = table.rename(columns={"point": f"{name}_point"})
        numbers = table.index.get_level_values(0)
        for column in table.columns.intersection(mixed):
            table[f"{column}_unit"] = [results[i].units.get(column) for i in numbers]
        front = (
            values.loc[numbers]
            .rename(columns={key: f"{key}_setting" for key in table.columns})
            .reset_index(names="point")
        )
        tables[name] = front.join(table.reset_index(drop=True))
    return tables


def _title_of(result: Record) -> str:
    plan = result.scenario["sweep"]
    keys = [key_in_words(key) for key in [*plan["vary"], *plan["draw"]]]
    return f"How the answer of {command_of(result)} depends on {listing(keys, 4)}"


_TORNADO = "How far each setting moves the outcome. Under each key are its values at the two ends."
PRESENTATION = Presentation(
    title=_title_of,
    charts={
        "distribution": Chart(
            "headlines", "value", "The outcomes of the draws.", charts.distribution, charts.has_draws
        ),
        "response": Chart("headlines", "value", "The outcomes at each value.", charts.response, charts.has_one_number),
        "tornado": Chart("tornado", "centre", _TORNADO, charts.tornado),
    },
)
