"""This module draws the charts of a sweep's headline figures."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fairshare.reports.drawing import COLOURS, GREY, figure_of, finished, panels
from fairshare.reports.labels import amount, short
from fairshare.reports.names import Names
from fairshare.reports.record import Record
from fairshare.sweeps import statistics
from fairshare.sweeps.settings import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_UNKNOWN = "Too few points share a figure to show what moves it"


def _named(result: Record, table: pd.DataFrame) -> pd.DataFrame:
    """Return `table` with a column `name`, which gives each outcome of the sweep's `result` in words."""
    names = Names(result)
    return table.assign(name=[statistics.in_words(outcome, names) for outcome in table["outcome"]])


def _charted(result: Record) -> pd.DataFrame:
    """Return the headline figures of the first point that is done, at every point that has them in the same unit."""
    table = result["headlines"]
    own = table.loc[table["point"] == table["point"].min(), ["outcome", "unit"]]
    return _named(result, table.merge(own.drop_duplicates("outcome")))


def _on_those_left_out(result: Record, shown: int | None = None) -> str:
    """Return a sentence on the points that failed, or that are not among the `shown` ones with the title's figure."""
    points = len(result["points"])
    failed = (result["points"]["status"] == "failed").sum()
    if shown is not None and shown < points - failed:
        why = "failed or lack that figure" if failed else "lack that figure"
        return f". Left out are {points - shown} of {points} points, which {why}"
    return f". Left out are {failed} of {points} points, which failed" if failed else ""


def _one_scale_a_quantity(drawn: list[tuple["Axes", str]], axis: str) -> None:
    """Give the `drawn` panels of each quantity one range on their `axis`, which is 'x' or 'y'.

    Where the figures lie so far apart that one range would flatten them, each gets its own range of the same length.
    """
    for quantity in dict.fromkeys(outcome.partition(":")[0] for _, outcome in drawn):
        alike = [axes for axes, outcome in drawn if outcome.partition(":")[0] == quantity]
        limits = np.array([getattr(axes, f"get_{axis}lim")() for axes in alike])
        longest = np.ptp(limits, axis=1).max()
        for axes, middle in zip(alike, limits.mean(axis=1), strict=True):
            own = middle - longest / 2, middle + longest / 2
            axes.set(**{f"{axis}lim": own if np.ptp(limits) > 4 * longest else (limits.min(), limits.max())})


def has_draws(result: Record) -> bool:
    """Say whether the sweep that gave `result` drew any setting at random."""
    return bool(result.scenario["sweep"]["draw"])


def distribution(result: Record) -> "Figure":
    """Draw a histogram of each headline figure in the sweep's `result`, with its median and its 5 to 95% range."""
    table = _charted(result)
    drawn = []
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
    title += f" {first['unit'].iloc[0]}{_on_those_left_out(result, len(first))}"
    return finished(figure_of(axes), title)


def has_one_number(result: Record) -> bool:
    """Say whether the sweep's `result` can be drawn as a line.

    It can if one numerical setting was varied, none was drawn, and at least two points have figures.
    """
    plan = result.scenario["sweep"]
    values: list = next(iter(plan["vary"].values()), [])
    is_a_line = len(plan["vary"]) == 1 and not plan["draw"] and result.tables["headlines"]["point"].nunique() > 1
    return is_a_line and all(type(value) in (int, float) for value in values)


def response(result: Record) -> "Figure":
    """Draw each headline figure in the sweep's `result` against the one setting that was varied."""
    (key,) = result.scenario["sweep"]["vary"]
    table = _charted(result).assign(at=lambda rows: rows["point"].map(result["points"][key])).dropna(subset="at")
    drawn = []
    for axes, rows in panels(table.sort_values("at", kind="stable"), "name", 2.3, 3, "x"):
        axes.plot(rows["at"], rows["value"], "o-", color=COLOURS[0])
        axes.set(xlabel=short(key), ylabel=short(rows["unit"].iloc[0], 28))
        axes.locator_params(nbins=4)
        axes.grid(axis="y")
        drawn.append((axes, rows["outcome"].iloc[0]))
    _one_scale_a_quantity(drawn, "y")
    shared = table[table.duplicated("outcome", keep=False)]
    if shared.empty:
        return finished(figure_of(axes), _UNKNOWN)
    line = shared[shared["outcome"] == shared["outcome"].iloc[0]].sort_values("at")
    ends = line.iloc[[0, -1]]
    first, last = map(amount, ends["at"])
    before, after = map(amount, ends["value"])
    title = f"As {key} goes from {first} to {last}, {ends['name'].iloc[0]} goes from {before} to {after}"
    title += f" {ends['unit'].iloc[0]}{_on_those_left_out(result, len(line))}"
    return finished(figure_of(axes), title)


def tornado(result: Record) -> "Figure":
    """Draw a bar for each swept setting in `result`, from the lowest to the highest mean of each headline figure."""
    table = result["tornado"]
    if "headlines" in result.tables:
        table = _charted(result)[["outcome", "unit"]].drop_duplicates().merge(table)
    else:  # release 0.1 stored no table of headlines
        table = table.set_index("outcome").loc[statistics.chief(list(table["outcome"].unique()))].reset_index()
    known = statistics.measured(table).index
    drawn = []
    for axes, rows in panels(_named(result, table), "name", 0.42 * table["key"].nunique() + 1.0, 2, ""):
        rows = rows.iloc[np.argsort((rows["high"] - rows["low"]).to_numpy())]
        centre = rows["centre"].iloc[0]
        places = range(len(rows))
        axes.barh(places, rows["low"] - centre, 0.6, centre, color=COLOURS[0], label="Lowest outcome")
        axes.barh(places, rows["high"] - centre, 0.6, centre, color=COLOURS[1], label="Highest outcome")
        axes.axvline(centre, color=GREY, linewidth=0.8)
        ends = [f"{short(row.low_at, 14)} | {short(row.high_at, 14)}" for row in rows.itertuples()]
        ends = np.where(rows.index.isin(known), ends, "not known").tolist()
        labels = [f"{short(key)}\n{its}" for key, its in zip(rows["key"], ends, strict=True)]
        axes.set(yticks=places, yticklabels=labels, xlabel=rows["unit"].iloc[0])
        axes.use_sticky_edges = False
        axes.locator_params(axis="x", nbins=4)
        drawn.append((axes, rows["outcome"].iloc[0]))
    _one_scale_a_quantity(drawn, "x")
    return finished(figure_of(axes), _tornado_title(result, table))


def _tornado_title(result: Record, table: pd.DataFrame) -> str:
    """Return the finding of the tornado's rows in `table`, with any reason to doubt it."""
    plan = Plan.model_construct(**result.scenario["sweep"])
    known = statistics.measured(table)
    if known.empty:
        return f"{_UNKNOWN}{_on_those_left_out(result)}"
    moved = known[known["low"].map(amount) != known["high"].map(amount)]
    if moved.empty:
        outcomes = [statistics.rows_of(known, *label) for label in table[["outcome", "unit"]].to_numpy()]
        if any(statistics.unmeasured_keys(rows, plan.changing_keys) for rows in outcomes):
            return f"Some effects are not known, and the others are slight{_on_those_left_out(result)}"
        return f"The outcomes hardly move{_on_those_left_out(result)}"
    outcome, unit = moved[["outcome", "unit"]].iloc[0]
    rows = statistics.rows_of(known, outcome, unit)
    row = rows[rows["key"] == statistics.strongest_key(rows, outcome)].iloc[0]
    has_rivals = table["key"].nunique() > 1
    title = f"{row['key']} moves {statistics.in_words(outcome, Names(result))}{' most,' if has_rivals else ''} "
    title += f"from {amount(row['low'])} to {amount(row['high'])} {unit}"
    if "headlines" not in result.tables:
        return title
    values = statistics.rows_of(result["headlines"], outcome, unit)["value"]
    if has_rivals:
        return title + statistics.doubts(rows, values, plan.changing_keys, bool(plan.draw), len(result["points"]))
    return title + _on_those_left_out(result, len(values))
