"""A sweep's tables and sentences."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from cge_core.errors import listing
from fairshare.reports.labels import amount, short
from fairshare.reports.presentation import Chart, Presentation, command_of
from fairshare.reports.record import Record
from fairshare.sweeps import charts, statistics
from fairshare.sweeps.settings import Plan


def tables(
    command: str,
    plan: Plan,
    points: Sequence[Mapping[str, Any]],
    results: Mapping[int, Record],
    reasons: Sequence[str | None],
) -> dict[str, pd.DataFrame]:
    usual = next(iter(results.values())).scenario
    values = pd.DataFrame([{key: point.get(key, _setting(usual, key)) for key in plan.keys} for point in points])
    status = pd.DataFrame({"point": range(len(points))}).join(values)
    status["status"], status["reason"] = ["failed" if reason else "done" for reason in reasons], reasons
    outcomes = statistics.outcomes(command, results)
    own = {
        "points": status,
        "quantiles": statistics.quantiles(outcomes),
        "tornado": statistics.tornado(plan, points, outcomes),
    }
    said = [(i, line) for i, result in results.items() for line in result.summary.split("\n")]
    last = {"headlines": statistics.headlines(outcomes), "sentences": pd.DataFrame(said, columns=["point", "sentence"])}
    return own | _stacked(results, values) | last


def sentences(
    command: str,
    plan: Plan,
    results: Mapping[int, Record],
    reasons: Sequence[str | None],
    on_the_store: Sequence[str],
    found: Mapping[str, pd.DataFrame],
) -> list[str]:
    failures = [reason for reason in reasons if reason]
    lines = [f"{command} ran at {len(reasons):,} points: {len(results):,} done, {len(failures):,} failed."]
    lines += on_the_store
    if failures:
        lines.append(f"Quantiles leave out the failed points. The first reason: {failures[0]}")
    if len(editions := {result.scenario["edition"] for result in results.values()}) > 1:
        lines.append(f"The points ran under different editions: {listing(sorted(editions))}. See the table sentences.")
    return [*lines, *_on_the_headlines(found, plan, len(results)), *_shared_notes(results)]


def _on_the_headlines(found: Mapping[str, pd.DataFrame], plan: Plan, done: int) -> Iterator[str]:
    tornado = found["tornado"]
    for (outcome, unit), rows in found["headlines"].groupby(["outcome", "unit"], sort=False):
        name, values = statistics.in_words(outcome).removeprefix("the "), rows["value"]
        low, high = map(amount, (values.min(), values.max()))
        if len(plan.keys) == 1:
            at = rows["point"].map(found["points"][plan.keys[0]]).map(_as_words)
            low, high = f"{low} ({plan.keys[0]} {at.iloc[values.argmin()]})", f"{high} ({at.iloc[values.argmax()]})"
        sentence = f"The {name} has a median of {amount(values.median())} {unit}".strip()
        sentence += f", and runs from {low} to {high}"
        if len(values) >= 20:
            sentence += f"; nine in ten lie between {' and '.join(map(amount, values.quantile([0.05, 0.95])))}"
        if len(values) < done:
            sentence += f". Only {len(values)} of the points have it"
        if tornado["key"].nunique() > 1 and low != high and outcome in set(tornado["outcome"]):
            key = statistics.strongest_key(tornado, outcome)
            sentence += f". {key} moves it most"
            if plan.draw and statistics.may_be_chance(tornado, outcome, key, values):
                sentence += ", but with so few draws that may be chance"
        yield f"{sentence}."


def _as_words(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else short(value)


def _shared_notes(results: Mapping[int, Record]) -> list[str]:
    """What every point says alike: above all, what was left out of the files."""
    summaries = [result.summary.split("\n") for result in results.values()]
    shared = set(summaries[0]).intersection(*summaries[1:])
    return [line for line in summaries[0] if line in shared]


def _setting(scenario: Any, key: str) -> Any:
    for part in key.split("."):
        scenario = scenario.get(part) if isinstance(scenario, Mapping) else None
    return scenario


def _stacked(results: Mapping[int, Record], values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each of the command's tables, with the point and its settings in front."""
    tables = {}
    for name in dict.fromkeys(name for result in results.values() for name in result.tables if name != "summary"):
        table = pd.concat({i: result.tables[name] for i, result in results.items() if name in result.tables})
        table = table.rename(columns={"point": f"{name}_point"})
        numbers = table.index.get_level_values(0)
        front = (
            values.loc[numbers]
            .rename(columns={key: f"{key}_setting" for key in table.columns})
            .reset_index(names="point")
        )
        tables[name] = front.join(table.reset_index(drop=True))
    return tables


def _title_of(result: Record) -> str:
    plan = result.scenario["sweep"]
    return f"How the answer of {command_of(result)} depends on {listing([*plan['vary'], *plan['draw']], 4)}"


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
