"""A sweep's charts, of its headline figures."""

from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from fairshare.reports.drawing import COLOURS, GREY, finished, panels
from fairshare.reports.labels import amount, short
from fairshare.reports.record import Record
from fairshare.sweeps import statistics

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(name=table["outcome"].map(statistics.in_words))


def _on_failures(result: Record) -> str:
    failed = (result["points"]["status"] == "failed").sum()
    return f". Left out are {failed} of {len(result['points'])} points, which failed" if failed else ""


def _one_scale_a_quantity(drawn: list[tuple["Axes", str]], axis: str) -> None:
    """Where figures lie so far apart that one range would flatten them, each gets a range of the same length."""
    for quantity in dict.fromkeys(outcome.partition(":")[0] for _, outcome in drawn):
        alike = [axes for axes, outcome in drawn if outcome.partition(":")[0] == quantity]
        limits = np.array([getattr(axes, f"get_{axis}lim")() for axes in alike])
        longest = np.ptp(limits, axis=1).max()
        for axes, middle in zip(alike, limits.mean(axis=1), strict=True):
            own = middle - longest / 2, middle + longest / 2
            axes.set(**{f"{axis}lim": own if np.ptp(limits) > 4 * longest else (limits.min(), limits.max())})


def has_draws(result: Record) -> bool:
    return bool(result.scenario["sweep"]["draw"])


def distribution(result: Record) -> "Figure":
    table, drawn = _named(result["headlines"]), []
    for axes, rows in panels(table, "name", 2.3, 3, ""):
        low, median, high = rows["value"].quantile([0.05, 0.5, 0.95])
        axes.axvspan(low, high, color=GREY, alpha=0.12, linewidth=0, label="5 to 95%")
        spread = max(np.ptp(rows["value"]), 1e-6 * abs(median), 1e-12)
        edges = rows["value"].min() + spread * np.linspace(0, 1 + 1e-9, int(np.clip(len(rows) ** 0.5 * 1.5, 4, 30)))
        axes.hist(rows["value"], edges, color=COLOURS[0], edgecolor="white")
        axes.axvline(median, color="black", label="Median")
        axes.set(xlabel=short(rows["unit"].iloc[0], 40), ylabel="Draws")
        axes.locator_params(nbins=4)
        axes.locator_params(axis="y", integer=True)
        drawn.append((axes, rows["outcome"].iloc[0]))
    _one_scale_a_quantity(drawn, "x")
    first = table[table["outcome"] == table["outcome"].iloc[0]]
    low, high = first["value"].quantile([0.05, 0.95])
    title = f"In nine of ten draws, {first['name'].iloc[0]} lies between {amount(low)} and {amount(high)}"
    title += f" {first['unit'].iloc[0]}{_on_failures(result)}"
    return finished(cast("Figure", axes.figure), title)


def has_one_number(result: Record) -> bool:
    plan = result.scenario["sweep"]
    values: list = next(iter(plan["vary"].values()), [])
    is_a_line = len(plan["vary"]) == 1 and not plan["draw"] and result.tables["headlines"]["point"].nunique() > 1
    return is_a_line and all(type(value) in (int, float) for value in values)


def response(result: Record) -> "Figure":
    (key,), drawn = result.scenario["sweep"]["vary"], []
    table = (
        _named(result["headlines"]).assign(at=lambda rows: rows["point"].map(result["points"][key])).dropna(subset="at")
    )
    for axes, rows in panels(table.sort_values("at", kind="stable"), "name", 2.3, 3, "x"):
        axes.plot(rows["at"], rows["value"], "o-", color=COLOURS[0])
        axes.set(xlabel=short(key), ylabel=short(rows["unit"].iloc[0], 28))
        axes.locator_params(nbins=4)
        axes.grid(axis="y")
        drawn.append((axes, rows["outcome"].iloc[0]))
    _one_scale_a_quantity(drawn, "y")
    ends = table[table["outcome"] == table["outcome"].iloc[0]].sort_values("at").iloc[[0, -1]]
    (first, last), (before, after) = map(amount, ends["at"]), map(amount, ends["value"])
    title = f"As {key} goes from {first} to {last}, {ends['name'].iloc[0]} goes from {before} to {after}"
    title += f" {ends['unit'].iloc[0]}{_on_failures(result)}"
    return finished(cast("Figure", axes.figure), title)


def tornado(result: Record) -> "Figure":
    table, drawn = result["tornado"], []
    table = table.set_index("outcome").loc[statistics.chief(list(table["outcome"].unique()))].reset_index()
    for axes, rows in panels(_named(table), "name", 0.42 * table["key"].nunique() + 1.0, 2, ""):
        rows = rows.iloc[np.argsort((rows["high"] - rows["low"]).to_numpy())]
        centre, places = rows["centre"].iloc[0], range(len(rows))
        axes.barh(places, rows["low"] - centre, 0.6, centre, color=COLOURS[0], label="Lowest outcome")
        axes.barh(places, rows["high"] - centre, 0.6, centre, color=COLOURS[1], label="Highest outcome")
        axes.axvline(centre, color=GREY, linewidth=0.8)
        labels = [f"{short(row.key)}\n{short(row.low_at, 14)} | {short(row.high_at, 14)}" for row in rows.itertuples()]
        axes.set(yticks=places, yticklabels=labels, xlabel=rows["unit"].iloc[0])
        axes.use_sticky_edges = False
        axes.locator_params(axis="x", nbins=4)
        drawn.append((axes, rows["outcome"].iloc[0]))
    _one_scale_a_quantity(drawn, "x")
    moved = table[table["low"].map(amount) != table["high"].map(amount)]
    if moved.empty:
        return finished(cast("Figure", axes.figure), f"The outcomes hardly move{_on_failures(result)}")
    first = moved["outcome"].iloc[0]
    key = statistics.strongest_key(table, first)
    row = table[(table["outcome"] == first) & (table["key"] == key)].iloc[0]
    title = f"{key} moves {statistics.in_words(first)}{' most,' if table['key'].nunique() > 1 else ''} "
    title += f"from {amount(row.low)} to {amount(row.high)} {row.unit}"
    drawn_values = result.tables.get("headlines")  # release 0.1 stored none
    if drawn_values is not None and has_draws(result) and table["key"].nunique() > 1:
        values = drawn_values.loc[drawn_values["outcome"] == first, "value"]
        if statistics.may_be_chance(table, first, key, values):
            title += ", but with so few draws that may be chance"
    return finished(cast("Figure", axes.figure), title)
