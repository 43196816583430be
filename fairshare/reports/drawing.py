"""The kinds of chart that most results need: bars by region, a table in colour, and paths over time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from fairshare.reports.hosting import host
from fairshare.reports.labels import amount, short, width_of, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart. Further series differ by hatching.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]
GREY = "#555555"
_HATCHES = ["", "////", "...."]
MOST_ROWS = 45
_MOST_PANELS = 12
STYLE = {
    "font.size": 9.5,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#e5e5e5",
    "legend.frameon": False,
    "hatch.color": "white",
}


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this `width` and `height` in inches, plus room for a title and a legend.

    While a chart is drawn on a user's axes, return the stand-in for those.
    """
    from fairshare.reports.figure import NotebookFigure

    return cast("Figure", host.get() or NotebookFigure((width, height + 0.6), layout="constrained"))


def figure_of(axes: Axes) -> Figure:
    """Return what `new_figure` gave for the chart that `axes` is a panel of."""
    return cast("Figure", host.get() or axes.figure)


def finished(figure: Figure, finding: str) -> Figure:
    """Give `figure` the sentence `finding` as its title and one legend for all its panels, and return it."""
    title = wrapped(finding, int(9.5 * figure.get_figwidth()))
    figure.suptitle(title, x=0.01, ha="left", size=11.5, weight="bold")
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if len(entries) > 1:
        columns = max(1, min(len(entries), int(11 * figure.get_figwidth() / (max(map(width_of, entries)) + 8))))
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.2 * (math.ceil(len(entries) / columns) - 1))
    return figure


def chosen(sizes: pd.Series, most: int, first: Sequence[str] = ()) -> list[str]:
    """Choose at most `most` labels to show, from the index of `sizes`.

    If all fit, they keep their order. Otherwise those in `first` are taken, and then those with the largest sizes.
    """
    if len(sizes) <= most:
        return list(sizes.index)
    wanted = [label for label in first if label in sizes.index]
    return [*wanted, *sizes.drop(wanted).nlargest(most).index][:most]


def of_how_many(unit: str, shown: int, count: int) -> str:
    """Return the axis label `unit`, adding that only `shown` of the `count` regions appear, if that is so."""
    return unit if shown == count else f"{unit}; {shown} of {count} regions"


def panels(
    table: pd.DataFrame, by: str | None, height: float, columns: int, share: str
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """Start a figure, and yield a panel and its rows of `table` for each value of the column `by`.

    If `by` is None there is one panel. Each is `height` inches high, and at most `columns` stand side by side. `share`
    names the axes that they have in common: "x", "y", "xy" or "".
    """
    parts = list(table.groupby(by, sort=False)) if by else [("", table)]
    columns = min(columns, len(parts))
    rows = math.ceil(len(parts) / columns)
    figure = new_figure(9.5 if columns > 1 else 7.5, rows * height + 0.7)
    first = None
    letters = {1: 70, 2: 36, 3: 30}.get(columns, 22)  # how many letters fit in one line of a panel's title
    for i, (title, part) in enumerate(parts):
        linked = {f"share{axis}": first for axis in share}
        axes = figure.add_subplot(rows, columns, i + 1, **linked)
        first = first or axes
        axes.set_title(wrapped(short(title, 3 * letters - 10), letters))
        axes.tick_params(labelleft=i % columns == 0 or "y" not in share)
        yield axes, part


def label_rows(axes: Axes, labels: Sequence[object]) -> None:
    """Prepare `axes` for horizontal bars, with a row for each of `labels` from the top down and a line at zero."""
    axes.set(yticks=range(len(labels)), yticklabels=list(map(short, labels)), ylim=(len(labels) - 0.4, -0.6))
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:z,.10g}")
    axes.grid(axis="x")


def name_zero(figure: Figure, meaning: str) -> Figure:
    """Write the `meaning` of zero, such as "no deal", above that line of a `figure` of horizontal bars."""
    axes = figure.axes[0]
    above: dict[str, Any] = {"xycoords": axes.get_xaxis_transform(), "xytext": (0, 2), "textcoords": "offset points"}
    axes.annotate(meaning, (0, 1), ha="center", va="bottom", size=8.5, color=GREY, **above)
    return figure


def _mark_unknown(axes: Axes, positions: Iterable[float]) -> None:
    """Say so where a bar has no value, since a missing bar would be read as zero."""
    for position in positions:
        axes.text(0, position, " no value", va="center", size=7, color=GREY)


def bars(
    table: pd.DataFrame, label: str, value: str, unit: str, series: str | None = None, panel: str | None = None
) -> Figure:
    """Draw the column `value` of `table` as horizontal bars, with a row for each entry of the column `label`.

    `unit` labels the axis. The column `series`, if given, sets the bars' colours, and the column `panel` splits them
    into panels. Of very many rows, the largest are shown.
    """
    sizes = table[value].abs().groupby(table[label], sort=False).max()
    labels = chosen(sizes, MOST_ROWS)
    names: Sequence[str] = list(table[series].unique()) if series else [""]
    thickness = 0.8 / len(names)
    for axes, part in panels(table, panel, len(labels) * (0.13 + 0.08 * len(names)) + 0.7, 2 if series else 4, "xy"):
        for i, (name, (hatch, colour)) in enumerate(zip(names, product(_HATCHES, COLOURS), strict=False)):
            rows = part[part[series] == name] if series else part
            values = rows.set_index(label)[value].reindex(labels)
            positions = np.arange(len(labels)) + (i + 0.5) * thickness - 0.4
            axes.barh(positions, values.astype(float), thickness, color=colour, hatch=hatch, label=short(name))
            _mark_unknown(axes, positions[values.isna() & values.index.isin(rows[label])])
        label_rows(axes, labels)
        axes.set_xlabel(wrapped(of_how_many(unit, len(labels), len(sizes)), 30 if panel else 90))
    return figure_of(axes)


def stacked_gains(table: pd.DataFrame, unit: str, spending: pd.Series) -> Figure:
    """Draw each region's gain as a stack of its parts: gains to the right, losses to the left, and a dot at the sum.

    `table` has a row for each region and a column for each part, and `unit` labels the axis. Among many regions the
    large would hide the small, so the parts are then in per cent of each region's `spending`, which is in the same unit
    as the table.
    """
    scale = 100 / spending.reindex(table.index)
    if len(table) > _MOST_PANELS and np.isfinite(scale).all():
        table = table.mul(scale, axis=0)
        unit = f"{unit.partition(' (')[0]} (per cent of the region's spending)"
    is_negligible = table.abs().max() <= 1e-6 * table.abs().max(axis=None)
    shown = table.loc[chosen(table.abs().sum(axis=1), MOST_ROWS), ~is_negligible]
    is_complete = table.loc[shown.index].notna().all(axis=1)
    figure = new_figure(8.5, 0.36 * len(shown) + 1.3 if len(shown) < 12 else 0.22 * len(shown) + 1.5)
    axes = figure.subplots()
    right = np.zeros(len(shown))
    left = np.zeros(len(shown))
    for part, values in shown.fillna(0).items():
        colour = COLOURS[list(table).index(part)]
        axes.barh(
            range(len(shown)),
            values,
            0.7,
            np.where(values > 0, right, left),
            color=colour,
            label=short(part).replace("_", " "),
        )
        right = right + values.clip(lower=0)
        left = left + values.clip(upper=0)
    totals = np.where(is_complete, right + left, np.nan)
    axes.plot(totals, range(len(shown)), "o", color="black", markeredgecolor="white", label="in all")
    _mark_unknown(axes, np.flatnonzero(~is_complete))
    label_rows(axes, list(shown.index))
    axes.use_sticky_edges = False
    axes.set_xlabel(of_how_many(unit, len(shown), len(table)))
    return figure


def coloured_table(tables: dict[str, pd.DataFrame], unit: str, first: Sequence[str] = ()) -> Figure:
    """Draw each of `tables`, by title, as a panel of coloured numbers with regions down and rules across.

    All share one scale of colours, which is compressed so that no large region hides a small one. `unit` names the
    quantity and its unit. If there are too many regions to show, those in `first` are kept.
    """
    from matplotlib.colors import AsinhNorm

    every = pd.concat(tables.values(), axis=1)
    regions = chosen(every.abs().max(axis=1), MOST_ROWS, first)
    rules = list(dict.fromkeys(every.columns))
    if len(regions) < len(every):
        regions = list(every.loc[regions].mean(axis=1).sort_values().index)
    sizes = pd.Series(every.loc[regions].abs().to_numpy(float).ravel()).dropna()
    limit = max(sizes.max(), 1e-9) if len(sizes) else 1.0
    norm = AsinhNorm(max(sizes.median() if len(sizes) else 1.0, limit / 50), -1.3 * limit, 1.3 * limit)
    across = len(tables) if len(tables) * len(rules) <= 16 else 1
    columns = across * len(rules)
    names = [short(rule) for rule in rules]
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    if columns <= 4 or (across > 1 and max(map(width_of, names)) > 14):  # slanted, they would squeeze the panels
        names = [wrapped(name, 14) for name in names]
        slant = {"rotation": 90} if columns > 4 else {}
    height = 0.24 * len(regions) + (1.5 if slant else 1.0)
    width = max(2.6, 0.085 * max(width_of(short(region)) for region in regions) + 0.6)
    width += columns * (0.55 if slant else 1.15)
    figure = new_figure(max(7.0, width), height * len(tables) / across + 0.3)
    grid = figure.subplots(len(tables) // across, across, sharey=True, squeeze=False)
    for axes, (title, table) in zip(grid.flat, tables.items(), strict=True):
        values = table.reindex(regions, columns=rules).to_numpy(float)
        axes.imshow(values, cmap="RdBu", norm=norm, aspect="auto")
        for (r, c), value in np.ndenumerate(values):
            text = "\u2013" if np.isnan(value) else f"{value:z.2f}" if abs(value) < 10 else amount(value)
            is_dark = not np.isnan(value) and abs(norm(value) - 0.5) > 0.32
            axes.text(c, r, text, ha="center", va="center", size=8, color="white" if is_dark else "black")
        axes.set_xticks(range(len(rules)), names, **slant)
        axes.set(yticks=range(len(regions)), yticklabels=list(map(short, regions)), title=title)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    totals = {"World", "World market"}
    figure.supxlabel(of_how_many(unit, len(set(regions) - totals), len(set(every.index) - totals)), size="medium")
    return figure


def _compress(axes: Axes, unit: str, usual: float) -> str:
    """Make the vertical scale linear up to about the `usual` size and logarithmic beyond, and return its label."""
    edge = 10.0 ** round(math.log10(usual))
    axes.set_yscale("symlog", linthresh=edge, linscale=1.5)
    low, high = axes.dataLim.intervaly
    for other in figure_of(axes).axes:
        low, high = min(low, other.dataLim.y0), max(high, other.dataLim.y1)
    ticks = edge * np.array([-100, -10, -1, 0, 0.5, 1, 3, 10, 100])
    axes.set(ylim=(min(1.15 * low, -0.05 * edge), max(1.15 * high, 0.05 * edge)))
    axes.set_yticks([tick for tick in ticks if 1.15 * min(low, 0) <= tick <= 1.15 * max(high, 0)])
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return f"{unit}, compressed beyond {edge:,.10g}"


def in_panels(table: pd.DataFrame, size: str, first: Sequence[str]) -> list[str]:
    """Choose the regions of `table` that get a panel: those in `first`, then the largest by the column `size`."""
    return chosen(table[size].abs().groupby(table["region"], sort=False).max(), _MOST_PANELS, first)


def paths_by_region(table: pd.DataFrame, value: str, unit: str, size: str, first: Sequence[str] = ()) -> Figure:
    """Draw the column `value` of `table` over the years, with a panel for each region and a line for each rule.

    The panels share one scale, which `unit` labels. Of many regions, those in `first` are shown, and then the largest
    by the column `size`.
    """
    regions = in_panels(table, size, first)
    shown = table.assign(rule=table.get("rule", "")).set_index("region").loc[regions].reset_index()
    rules = list(shown["rule"].unique())
    peaks = shown[value].abs().groupby(shown["region"]).max()
    is_lopsided = peaks.max() > 3 * peaks.median() > 0
    for axes, part in panels(shown, "region", 1.9 if len(regions) > 4 else 2.8, 4, "xy"):
        for rule, line in part.groupby("rule", sort=False):
            if len(rules) <= len(COLOURS):
                axes.plot(line["year"], line[value], color=COLOURS[rules.index(rule)], label=short(rule))
            else:
                axes.plot(line["year"], line[value], color=COLOURS[0], linewidth=0.7, alpha=0.7)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.locator_params(axis="x", nbins=3, integer=True)
        axes.grid(axis="y")
    figure = figure_of(axes)
    if len(rules) > len(COLOURS):
        figure.supxlabel(f"Each line is one of the {len(rules)} rules", size="medium")
    if is_lopsided:  # one region would flatten the others
        unit = _compress(axes, unit, peaks.median())
    figure.supylabel(
        wrapped(of_how_many(unit, len(regions), table["region"].nunique()), 45 if len(regions) <= 4 else 75),
        size="medium",
    )
    figure.axes[0].set_xlabel("Year", visible=len(regions) <= 4)
    return figure
