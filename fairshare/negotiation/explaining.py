"""The two charts that show why two players agree where they do: the lens of better deals, and the rounds of offers."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from fairshare.negotiation.charts import told_rows
from fairshare.negotiation.surroundings import Surface, as_permits
from fairshare.reports.drawing import COLOURS, GREY, finished, new_figure
from fairshare.reports.labels import amount, labelled, short, wrapped
from fairshare.reports.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 150  # along each side of the mesh on which lines of equal gain are traced
_BETTER = "#d5eadf"


def _pairs(table: pd.DataFrame, column: str) -> Floats:
    """Return the `column` of a `table` that lists two players in turn, with a row for each pair."""
    return table[column].to_numpy(float).reshape(-1, 2)


def _judged(result: Record) -> str:
    """Name the column by which the players of `result` judge an offer."""
    return "objective" if "objective" in result["offers"] else "gain"


def lens(result: Record) -> "Figure":
    """Chart the two players' permits in `result`: lines of equal gain, the deals that both prefer, and the offers."""
    judged = _judged(result)
    offers = result["offers"]
    players = [short(name) for name in offers["player"][:2]]
    surface = Surface(_pairs(result["lens"], "permits"), _pairs(result["lens"], judged))
    permits = as_permits(*np.linspace(surface.lowest, surface.highest, _POINTS).T)
    gains = surface(permits)
    x, y = np.moveaxis(permits, -1, 0)
    figure = new_figure(7, 6)
    axes = figure.subplots()
    axes.contourf(x, y, gains.min(axis=-1), [0, np.inf], colors=[_BETTER])
    axes.fill([], [], color=_BETTER, label="Both prefer these to no deal")
    axes.plot(*_pairs(result["frontier"], "permits").T, color="black", linewidth=2, label="Efficient deals")
    agreed = told_rows(result, "offers")
    for i, (proposer, rows) in enumerate(offers.groupby("proposer", sort=False, dropna=False)):
        label = f"Offer of {short(proposer)}" if isinstance(proposer, str) else "The solution"
        style: dict[str, Any] = {"markersize": 11 - 4 * i, "markeredgecolor": "white", "color": COLOURS[i], "zorder": 5}
        axes.plot(*rows["permits"], "o", label=label, **style)
    is_better = gains.min(axis=-1) > 0
    shown = [*permits[is_better], *_pairs(result["frontier"], "permits")]
    if "no_deal" in (regions := told_rows(result, "regions")):
        without = regions.groupby("player")["no_deal"].sum()[offers["player"][:2]]
        axes.plot(*without, "X", color="black", markersize=9, label="Emissions without a deal", zorder=5)
        shown.append(without.to_numpy())
    margin = 0.15 * np.ptp(shown, axis=0)
    lowest, highest = np.min(shown, axis=0) - margin, np.max(shown, axis=0) + margin
    axes.set(xlim=(lowest[0], highest[0]), ylim=(lowest[1], highest[1]))
    for i, name in enumerate(players):
        _lines_of_equal_gain(axes, x, y, gains[..., i], agreed[judged].iloc[i], name, i)
    unit = result.units.get("permits")
    axes.set_xlabel(wrapped(labelled(f"Permits of {players[0]}", unit), 70))
    axes.set_ylabel(wrapped(labelled(f"Permits of {players[1]}", unit), 55))
    if unit := result.units.get("gain"):
        axes.set_title(wrapped(f"Numbers on the lines are {judged}s over no deal, in {unit}", 80), loc="left", size=9)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:z,.10g}")
    axes.locator_params(nbins=6)
    where = "their lines of equal gain touch" if abs(agreed["permits"]).min() > 1e-6 else "one has no permits left"
    return finished(figure, f"Both gain from any deal in the green lens, and they agree where {where}")


def _lines_of_equal_gain(
    axes: "Axes", x: Floats, y: Floats, gains: Floats, agreed: float, name: str, player: int
) -> None:
    """Draw the lines on which `name` gains nothing, what was `agreed`, and twice that, each with its amount.

    `player` is its position, 0 or 1. The amounts stand where it holds the most, so the two players' stay apart.
    """
    colour = COLOURS[player]
    levels = [level for level in (0, agreed, 2 * agreed) if gains.min() < level < gains.max()]
    widths = [1.8 if level == 0 else 1.0 for level in levels]
    styles = ["solid" if level == 0 else "dashed" for level in levels]
    lines = axes.contour(x, y, gains, levels, colors=colour, linewidths=widths, linestyles=styles)
    for level, path in zip(levels, lines.get_paths(), strict=True):
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        points = np.asarray(path.vertices)
        place = (points - [left, bottom]) / [right - left, top - bottom]
        if len(seen := points[(abs(place - 0.5) < 0.45).all(axis=1)]):
            words = amount(level) if level else "no deal"
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
            across, up = seen[seen[:, player].argmax()]
            axes.text(
                across,
                up,
                words,
                color=colour,
                size=9,
                ha="center",
                va="center",
                bbox=box,
                in_layout=False,
            )
    axes.plot([], [], color=colour, label=f"Equal gain of {name}")


def rounds(result: Record) -> "Figure":
    """Chart what each of two players in `result` would ask and accept, by the rounds that are left to a deadline."""
    table = result["rounds"]
    judged = _judged(result)
    offers = result["offers"]
    players = list(offers["player"][:2])
    figure = new_figure(7, 5.6)
    for axes, player in zip(figure.subplots(2, 1, sharex=True), players, strict=True):
        own = table[table["player"] == player]
        for i, (last, rows) in enumerate(own.groupby("last_word", sort=False, dropna=False)):
            case = f", if {short(last, 20)} has the last word" if isinstance(last, str) else ""
            for column, words, dashes in [("asks", "Asks", "solid"), ("accepts", "Accepts", "dashed")]:
                line = rows.dropna(subset=column)
                style: dict[str, Any] = {"color": COLOURS[i], "linestyle": dashes, "marker": "." * (len(line) < 20)}
                axes.plot(line["rounds_left"], line[column], label=words + case, **style)
        asked = offers.loc[(offers["proposer"] == player) & (offers["player"] == player), judged].iloc[0]
        axes.axhline(asked, color="black", linewidth=0.9, linestyle=":", label="Asks, with no deadline")
        axes.axhline(0, color=GREY, linewidth=0.9)
        axes.annotate("no deal", (1, 0), xycoords=axes.get_yaxis_transform(), ha="right", va="bottom", color=GREY)
        axes.set_title(f"{judged.title()} of {short(player)}", loc="left")
        axes.set_ylabel(wrapped(result.units.get("gain", ""), 26))
    axes.set_xlabel("Rounds left before the deadline")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params(axis="x", nbins=6, integer=True)
    if table["last_word"].isna().all():
        return finished(
            figure, "Near a deadline the proposer takes all; as it recedes, the offers close in on the deal"
        )
    return finished(figure, "Near a deadline the last word wins all; as it recedes, the offers close in on the deal")
