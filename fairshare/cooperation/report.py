"""The tables, sentences and chart of `coalitions`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import games
from cge_core.errors import listing
from fairshare.cooperation import treaty_report
from fairshare.cooperation.shares import Cooperation
from fairshare.cooperation.tariff import SmallestTariff
from fairshare.deals.utility_map import UtilityMap
from fairshare.reports import amounts, pledge_report, warming
from fairshare.reports.drawing import bars, finished, name_zero
from fairshare.reports.labels import amount, labelled, short
from fairshare.reports.names import on_members, rule_title
from fairshare.reports.presentation import Chart, Headline, Presentation
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_RULES = ["gain", "standard_error", "delivered", "value", "excess", "realised", "gap"]
_GAINS = [*_OF_RULES, "as_member", "as_outsider", "advantage", "transfer", "if_switched", "no_deal_gain"]
_COLUMNS = {"gain": _GAINS, "permits": ["permits", "today", "cap"], "price": ["price"]}  # by the kind of their unit


def units(game: UtilityMap) -> dict[str, str]:
    """Return the unit of each column in the tables of `coalitions` on `game`."""
    found = {column: game.units[kind] for kind, columns in _COLUMNS.items() for column in columns if game.units}
    return pledge_report.UNITS | found | game.units_over_time()


def tables(game: UtilityMap, cooperation: Cooperation) -> dict[str, pd.DataFrame]:
    """Build the tables of `coalitions`, by name, from what `cooperation` found on `game`."""
    makers = {"shares": _shares, "rules": _rules, "free_riding": _free_riding}
    found = {name: make(game, cooperation) for name, make in makers.items()}
    if cooperation.values is not None:
        found["stability"] = _stability(game, cooperation, cooperation.values)
    if cooperation.treaties is not None:
        found["treaties"] = treaty_report.table(game, cooperation.treaties)
    found |= game.tables_over_time(cooperation.first_deal)
    if cooperation.tariff is not None:
        by_tariff = cooperation.tariff.advantages.items()
        rows = [(t, *row) for t, gains in by_tariff for row in zip(game.players, gains, strict=True)]
        found["tariff"] = pd.DataFrame(rows, columns=["tariff", "player", "advantage"])
    return found


def _names(game: UtilityMap, coalition: tuple[int, ...]) -> str:
    return " + ".join(game.players[i] for i in coalition)


def _shares(game: UtilityMap, cooperation: Cooperation) -> pd.DataFrame:
    """Tabulate each player's gain under each rule, with the permits that deliver it."""
    parts = []
    for rule, gains in cooperation.shares.items():
        table = pd.DataFrame({"rule": rule, "player": game.players, "gain": gains})
        if cooperation.standard_errors is not None:
            table["standard_error"] = cooperation.standard_errors
        deal = cooperation.deals.get(rule)
        table["permits"] = deal.permits if deal else np.nan
        if game.today is not None:
            table["today"] = game.membership @ game.today
        table["delivered"] = deal.gains if deal else np.nan
        parts.append(table)
    return pd.concat(parts)


def _rules(game: UtilityMap, cooperation: Cooperation) -> pd.DataFrame:
    """Tabulate the total that each rule shares, and the coalition that has most reason to object to it."""
    divisions = cooperation.shares.values()
    values = cooperation.values
    table = pd.DataFrame({"rule": list(cooperation.shares), "value": [gains.sum() for gains in divisions]})
    table["realised"] = table["rule"].map({rule: deal.gains.sum() for rule, deal in cooperation.deals.items()})
    table["gap"] = table["realised"] - table["value"]
    if values is not None:
        objections = [games.strongest_objection(values, gains) for gains in divisions]
        table["blocked"] = [not games.in_core(values, gains) for gains in divisions]
        table["excess"] = [objection.excess for objection in objections]
        table["coalition"] = [_names(game, objection.coalition) for objection in objections]
    return table


def _free_riding(game: UtilityMap, cooperation: Cooperation) -> pd.DataFrame:
    """Tabulate each player's gain in the grand coalition, as the only one outside, and with no coalition."""
    everybody = 2 ** len(game.players) - 1
    inside = cooperation.grand.gains
    outside = np.array([cooperation.outcomes[everybody - 2**i].gains[i] for i in range(len(game.players))])
    table = pd.DataFrame({"player": game.players, "as_member": inside, "as_outsider": outside})
    table["advantage"] = outside - inside
    return table.assign(no_deal_gain=cooperation.outcomes[0].gains) if 0 in cooperation.outcomes else table


def _stability(game: UtilityMap, cooperation: Cooperation, values: games.CoalitionGame) -> pd.DataFrame:
    """Tabulate each coalition's value, cap and price, and whether anybody would leave it or join it."""
    masks = range(1, 2**values.players)
    outcomes = [cooperation.outcomes[mask] for mask in masks]
    payoffs = [outcome.gains for outcome in outcomes]
    stability = games.stability(payoffs)
    table = {
        "coalition": [_names(game, games.members(mask)) for mask in masks],
        "size": [mask.bit_count() for mask in masks],
        "value": values.values,
        "cap": [outcome.cap for outcome in outcomes],
        "price": [outcome.price for outcome in outcomes],
        "internal": stability.internal,
        "external": stability.external,
        "stable": stability.stable,
        "stable_with_transfers": games.stability(payoffs, transfers=True).stable,
    }
    return pd.DataFrame(table).sort_values(["size", "value"], ascending=False)


def sentences(game: UtilityMap, cooperation: Cooperation, found: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Write the summary of `coalitions`, from the `cooperation` on `game` and the tables `found` for it."""
    grand = cooperation.grand

    def money(amount: float, sign: str = "") -> str:
        return amounts.money(amount, signed=bool(sign)) if game.units else f"{amount:{sign},.4g}"

    on_treaties = [] if cooperation.treaties is None else [*treaty_report.sentences(game, cooperation.treaties, money)]
    yield from on_treaties[:1]
    yield from map(Qualification, game.on_the_parties(cooperation.first_deal))
    yield from on_treaties[1:]
    if game.today is None:
        yield Answer(
            f"In full cooperation the players would hold {grand.cap:,.5g} permits, at a price of "
            f"{grand.price:,.5g}, and gain {money(grand.gains.sum())}."
        )
    else:
        cut = 1 - grand.cap / (game.membership @ game.today).sum()
        yield Answer(
            f"In full cooperation the players would cap themselves at {amounts.tonnes(grand.cap)} CO2 "
            f"{game.words['span']}, {abs(cut):.1%} {'below' if cut >= 0 else 'above'} {game.words['reference']}, at "
            f"{amounts.price(grand.price, 2)} $ a tonne, and gain {money(grand.gains.sum())} {game.words['gains']}."
        )
    if game.today is not None:
        yield from map(Answer, on_members(game.scenario.get("players") or {}))
    if game.scenario.get("disagreement") in ("nash", "pledges"):
        yield Qualification(f"Gains are over no deal, in which {game.no_deal}.")
    elif game.today is not None:
        yield Qualification("Gains are over the baseline, in which nobody has a cap.")
    if 0 in cooperation.outcomes and abs(apart := cooperation.outcomes[0].gains.sum()) > 1e-3 * grand.gains.sum():
        yield Qualification(
            f"With no coalition, the players' best replies gain them {money(apart)}. "
            f"Cooperation adds {money(added) if (added := grand.gains.sum() - apart) > 0 else 'nothing'} to that."
        )
    if game.has_lobbies:
        yield Qualification("Every gain here counts the lobbies' rents, with their weights.")
    yield from game.on_warming(cooperation.first_deal)
    for row in found["rules"].itertuples():
        shares = f"shares of the {rule_title(str(row.rule))}"
        if cooperation.values is None:
            verdict = f"The {shares} are estimates."
        elif row.blocked:
            verdict = f"{row.coalition} would block the {shares}: alone it gains {money(row.excess)} more."
        else:
            verdict = f"No coalition would block the {shares}."
        if row.rule in cooperation.deals:
            effect = f"adds {money(row.gap)} to" if row.gap >= 0 else f"takes {money(-row.gap)} off"
            verdict += f" Paying them in permits moves prices, which {effect} the total."
        yield Qualification(verdict) if cooperation.values is None or row.blocked else verdict
    leavers = found["free_riding"].query("advantage > 0")
    riders = ", ".join(f"{row.player} ({money(row.advantage)})" for row in leavers.itertuples())
    basis = "those without a deal" if game.today is None else "emissions"
    yield Qualification(
        f"With permits in proportion to {basis}, these would gain by leaving the others to act: {riders or 'none'}."
    )
    if cooperation.tariff is not None:
        yield Answer(_on_the_tariff(game, cooperation.tariff))


def _on_the_tariff(game: UtilityMap, found: SmallestTariff) -> str:
    """Say which tariff was `found` to hold the grand coalition together, or who would leave at the highest."""
    highest = max(found.advantages)
    if found.tariff is None:
        leavers = listing(np.compress(found.advantages[highest] > 0, game.players))
        return f"No tariff up to {highest:.0%} holds the grand coalition together: even then {leavers} would leave."
    if found.tariff == 0:
        return "Nobody gains by leaving the grand coalition, even with no tariff."
    last = game.players[found.advantages[found.tariff].argmax()]
    return f"The smallest tariff at which nobody leaves the grand coalition is {found.tariff:.2%}, which {last} needs."


def _gain_bars(result: Record, table: pd.DataFrame, series: str) -> "Figure":
    """Draw the players' gains in `table` with a bar for each of its `series`, and mark no deal in `result`."""
    zero = {"nash": "the Nash point", "pledges": "the pledges"}.get(result.scenario.get("disagreement", ""))
    zero = zero or ("the baseline" if "gain" in result.units else "no deal")
    figure = bars(table, "player", "gain", labelled(f"Gain over {zero}", result.units.get("gain")), series)
    alone = result["free_riding"].set_index("player").get("no_deal_gain")
    if alone is None or alone.abs().max() <= 1e-3 * table["gain"].abs().max():
        return name_zero(figure, "no deal")
    rows = np.arange(len(alone))
    figure.axes[0].vlines(alone, rows - 0.45, rows + 0.45, "black", linewidth=2, label="No deal: each sets its own cap")
    return name_zero(figure, zero)


def _treaties_chart(result: Record) -> "Figure":
    table = result["treaties"]
    best = table[table["sharing"] == table.loc[table["closes"].idxmax(), "sharing"]]
    members = best["member"].sum()
    cases = np.where(best["member"], "Member of the treaty", "Outside it")
    figure = _gain_bars(result, best.assign(case=cases), "case")
    closes = best["closes"].iloc[0]
    title = f"The best stable treaty has {members} of {len(best)} players, "
    title += f"and adds {closes:.0%} of what full cooperation would"
    return finished(figure, title)


def _has_treaty(result: Record) -> bool:
    return bool(result.tables["treaties"]["closes"].astype(float).max() > 0)


def _shares_chart(result: Record) -> "Figure":
    table = result["shares"]
    means = table.groupby("player")["gain"].mean()
    money = " bn $" if "gain" in result.units else ""
    title = f"Of a joint gain of {amount(means.sum())}{money}, {short(means.idxmax())} gets the most: "
    title += f"{means.max() / means.sum():.0%} on the rules' average"
    return finished(_gain_bars(result, table, "rule"), title)


def _free_riding_chart(result: Record) -> "Figure":
    cases = {"as_member": "As a member", "as_outsider": "Leaving the others to act"}
    table = result["free_riding"].rename(columns=cases)
    both = table.melt("player", list(cases.values()), "case", "gain")
    leavers = (table["advantage"] > 0).sum()
    title = f"{leavers or 'None'} of the {len(table)} players would gain by leaving the grand coalition"
    return finished(_gain_bars(result, both, "case"), title)


PRESENTATION = Presentation(
    title=lambda result: (
        f"Which of {result['shares']['player'].nunique()} players would cooperate, and how they could share the gain"
    ),
    chief_settings=["players", "outsiders", "social_cost", "warming_damage", "damage_shares", "data"],
    charts={
        "shares": Chart("shares", "gain", "Each rule's shares of the gain if all cooperate.", _shares_chart),
        "free_riding": Chart(
            "free_riding", "as_member", "With permits in proportion to emissions.", _free_riding_chart
        ),
        "treaties": Chart(
            "treaties", "closes", "Each player's gain under that treaty, after payments.", _treaties_chart, _has_treaty
        ),
        "climate": warming.CHART,
    },
    headlines={"shares": Headline(["rule", "player"], ["gain", "permits"])},
    always_printed=["shares"],
    never_printed=["pledges", "paths"],
    paths=warming.PATHS,
)
