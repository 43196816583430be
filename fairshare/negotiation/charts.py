"""A bargain's charts. Where there are several offers they show the one that the summary tells."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fairshare.deals.power import BY_MERIT
from fairshare.negotiation.robustness import BASE, chief_purchases
from fairshare.negotiation.surroundings import FREE
from fairshare.reports.drawing import COLOURS, GREY, bars, finished, label_rows, name_zero, new_figure, stacked_gains
from fairshare.reports.labels import amount, labelled, short, wrapped
from fairshare.reports.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def told_rows(result: Record, name: str) -> pd.DataFrame:
    """Return the rows of the table `name` in `result` that belong to the offer which its summary tells."""
    table = result[name]
    if "proposer" not in table or table["proposer"].isna().all():
        return table
    proposer = table["proposer"].iloc[0]
    if (result.scenario.get("proposer_probabilities") or result.scenario.get("power")) in BY_MERIT:
        proposer = result["power"].set_index("player")["power"].idxmax() if "power" in result.tables else proposer
    return table[table["proposer"] == proposer]


def permits(result: Record) -> "Figure":
    """Chart what each player in `result` emits today and without a deal, and the permits it holds, buys or sells."""
    table = told_rows(result, "offers" if "offers" in result.tables else "gains").set_index("player")
    unit = labelled("Permits", result.units.get("permits"))
    rows = np.arange(len(table))
    if "today" not in table:
        shares = table["permits"] / table["permits"].sum()
        title = f"{short(shares.idxmax())} holds {shares.max():.0%} of the permits"
        return finished(bars(table.reset_index(), "player", "permits", unit), title)
    no_deal = told_rows(result, "regions").groupby("player")["no_deal"].sum()[table.index]
    today = "Baseline" if "climate" in result.tables else "Today"
    figure = new_figure(8.5, (0.85 if len(table) < 7 else 0.5) * len(table) + 1.3)
    axes = figure.subplots()
    held = table["permits"]
    bought = table["bought"]
    is_slack = bool(table["price"].iloc[0] < FREE)
    sold, sells = ("unused", "leaves") if is_slack else ("sold", "sells")
    axes.barh(rows - 0.27, table["today"], 0.25, color="#cccccc", label=today)
    axes.barh(rows, no_deal, 0.25, color="#888888", label="Without a deal")
    axes.barh(rows + 0.27, held, 0.25, color=COLOURS[0], label="Agreed permits")
    axes.barh(rows + 0.27, bought.clip(lower=0), 0.25, held, color=COLOURS[1], label="Bought")
    axes.barh(rows + 0.27, bought.clip(upper=0), 0.25, held, color=COLOURS[4], hatch="////", label=f"Of those, {sold}")
    for row, (own, more) in enumerate(zip(held, bought, strict=True)):
        words = f"  holds {amount(own)}, {'buys' if more > 0 else sells} {amount(abs(more))}"
        axes.annotate(words, (max(own, own + more, 0), row + 0.27), va="center", size=8.5)
    label_rows(axes, list(table.index))
    axes.set(xlabel=unit, xlim=(None, max(1.03 * table["today"].max(), 1.35 * np.maximum(held, held + bought).max())))
    cut = 1 - (held + bought).sum() / table["today"].sum()
    title = f"The players emit {abs(cut):.0%} {'less' if cut > 0 else 'more'} than "
    title += "on the baseline" if today == "Baseline" else "today"
    if (more := (held + bought).sum() / no_deal.sum() - 1) > 0.001:
        title = f"The players emit {more:.1%} more than without a deal"
    if is_slack:
        title = "The cap does not bind, so permits are free"
    elif bought.max() > 0:
        title += f", and {short(bought.idxmax())} buys {'permits' if len(table) == 2 else 'the most permits'}"
    return finished(figure, title)


def parts(result: Record) -> "Figure":
    """Chart each region's gain in `result` as stacked bars of its parts, such as abatement and damage avoided."""
    table = told_rows(result, "parts").pivot_table("gain", "region", "part", sort=False)
    totals = table.sum()
    best, worst = (part.replace("_", " ") for part in (totals.idxmax(), totals.idxmin()))
    title = f"The world gains most from {best.replace('damages', 'damage avoided')}, and loses most from {worst}"
    spending = told_rows(result, "regions").set_index("region").eval("100 * gain / change")
    unit = labelled("Gain over no deal", result.units["gain"])
    figure = stacked_gains(table.rename(columns={"damages": "damage avoided"}), unit, spending)
    return finished(name_zero(figure, "no deal"), title)


def gains(result: Record) -> "Figure":
    """Chart each region's gain over no deal in `result`, in per cent of its spending."""
    table = told_rows(result, "regions")
    best = table.loc[table["change"].idxmax()]
    losers = (table["gain"] < -1e-6).sum()
    stays_out = ", which is no party" if pd.isna(best["player"]) and best["region"] != "outsiders" else ""
    title = f"The deal is best for {short(best['region'])}{stays_out} ({best['change']:+.2f}%)"
    if losers:
        title += f", and {losers} of {len(table)} regions would lose"
    return finished(name_zero(bars(table, "region", "change", "Gain over no deal (per cent)"), "no deal"), title)


def assumptions(result: Record) -> "Figure":
    """Chart the cap, the permits traded, the price and the gains in `result` under each other assumption."""
    table = result["assumptions"]
    cases = list(table["case"].unique())
    players = list(table["player"].unique())
    caps = table.groupby("case")["permits"].sum()[cases]
    purchases = chief_purchases(table)
    figure = new_figure(9.5, 0.3 * len(cases) + 1.4)
    cap, traded, price, gain = figure.subplots(1, 4, sharey=True)
    for axes, values, name, column in [
        (cap, caps, "The cap", "permits"),
        (traded, purchases[cases], f"Bought by {short(purchases.name, 14)}", "permits"),
        (price, table.groupby("case")["price"].first()[cases], "Price", "price"),
    ]:
        axes.barh(range(len(cases)), values, 0.65, color=["#333333" if case == BASE else "#aaaaaa" for case in cases])
        axes.axvline(values[BASE], color="black", linewidth=0.8, linestyle=":")
        axes.set(title=name, xlabel=wrapped(result.units[column].partition(",")[0], 20))
    for i, player in enumerate(players):
        own = table[table["player"] == player].set_index("case")["gain"][cases]
        style = {"color": COLOURS[i % 7], "markerfacecolor": "none", "markeredgewidth": 1.5}
        gain.plot(own, range(len(cases)), "osD^v"[i % 5], label=short(player), **style)
    gain.set(title="Gain over no deal", xlabel=wrapped(result.units["gain"], 20))
    for axes in figure.axes:
        label_rows(axes, cases)
        axes.locator_params(axis="x", nbins=3 if caps.max() < 1e5 else 2)
    title = f"The cap lies between {amount(caps.min())} and {amount(caps.max())} Mt. "
    return finished(figure, f"{title}It moves most with {(caps - caps[BASE]).abs().idxmax()}")


def frontier(result: Record) -> "Figure":
    """Chart the gains that the two players in `result` could reach, with each solution marked on that frontier."""
    players = result["frontier"]["player"][:2]
    judged = "objective" if "objective" in result["frontier"] else "gain"
    curve = result["frontier"][judged].to_numpy().reshape(-1, 2)
    points = {}
    for (solution, proposer), rows in result["solutions"].groupby(["solution", "proposer"], sort=False, dropna=False):
        name = f"Offer of {short(proposer)}" if isinstance(proposer, str) else solution.replace("_", "-").title()
        points[name] = rows[judged].to_numpy()
    central = np.array([gains for name, gains in points.items() if name != "Utilitarian"])
    figure = new_figure(9.5, 4.7)
    whole, close = figure.subplots(1, 2)
    labels = [wrapped(labelled(f"{judged.title()} of {short(name)}", result.units.get("gain")), 50) for name in players]
    for axes, line in [(whole, curve), (close, np.array(sorted([*curve.tolist(), *central.tolist()])))]:
        axes.plot(*line.T, color=GREY, linewidth=1.2, label="Frontier")
        for (name, gains), marker, colour in zip(points.items(), cycle("^vosDP*h"), cycle(COLOURS)):
            face = colour if "Offer" in name else "none"
            axes.plot(*gains, marker, color=colour, markerfacecolor=face, markersize=8, markeredgewidth=1.5, label=name)
        axes.set_xlabel(labels[0])
        axes.set_ylabel(labels[1])
        axes.locator_params(nbins=5)
    whole.fill_between(*curve.T, color="#f1f1f1", zorder=0)
    whole.plot(0, 0, "X", color="black", markersize=8, label="No deal")
    margin = 0.3 * np.maximum(np.ptp(central, axis=0), 1e-4 * curve.max(axis=0))
    (left, bottom), (right, top) = central.min(axis=0) - margin, central.max(axis=0) + margin
    whole.set_title("All agreements")
    close.set(xlim=(left, right), ylim=(bottom, top), title="Close to the solutions, enlarged")
    shares = central[:, 0] / central.sum(axis=1)
    span = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (shares.min(), shares.max())))
    return finished(figure, f"All solutions but the utilitarian give {short(players[0])} {span} of the joint {judged}")
