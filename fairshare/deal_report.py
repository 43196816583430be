"""Offers as tables and sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import games
from cge_core.arrays import Floats
from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.first_best import FirstBest
from fairshare.permit_game import Deal, PermitGame
from fairshare.result import BILLIONS, DOLLARS, MT, PER_CENT

UNITS = {
    **dict.fromkeys(["permits", "today", "no_deal", "emissions", "bought"], MT),
    **dict.fromkeys(["gain", "transfer"], BILLIONS),
    **dict.fromkeys(["price", "marginal_damage"], DOLLARS),
    "change": PER_CENT,
}
_TITLES = {
    "nash": "The Nash solution",
    "kalai_smorodinsky": "The Kalai-Smorodinsky solution",
    "egalitarian": "The egalitarian solution",
    "utilitarian": "The utilitarian solution",
    None: "This allocation",
}


class Offer(NamedTuple):
    proposer: str | None
    deal: Deal
    weights: Floats | None

    @classmethod
    def of(cls, game: PermitGame, proposer: str | None, outcome: games.Outcome) -> Offer:
        return cls(proposer, game.deal(game.deal(np.asarray(outcome.allocation)).permits), outcome.weights)


def offers(game: PermitGame, found: Sequence[Offer]) -> pd.DataFrame:
    total, tables = game.world.membership, []
    for proposer, deal, weights in found:
        table = {
            "proposer": proposer,
            "player": game.players,
            "permits": deal.permits,
            "today": total @ game.world.benchmark.emissions,
            "bought": total @ deal.outcome.emissions - deal.permits,
            "price": deal.price,
            "gain": deal.gains,
            "change": 100 * deal.gains / (total @ (game.disagreement.base + game.disagreement.welfare)),
            "weight": weights,
        }
        if isinstance(game, FirstBest):
            table["transfer"] = -table["bought"] * deal.price / DOLLARS_A_TONNE  # type: ignore[operator]
        tables.append(pd.DataFrame(table))
    return pd.concat(tables)


def regions(game: PermitGame, found: Sequence[Offer]) -> pd.DataFrame:
    tables = []
    for proposer, deal, _ in found:
        table = pd.DataFrame(
            {"proposer": proposer, "region": game.world.benchmark.regions, "player": game.world.owners}
        )
        table["permits"] = game.holdings(deal)
        table["today"], table["no_deal"] = game.world.benchmark.emissions, game.disagreement.emissions
        table["emissions"], table["gain"] = deal.outcome.emissions, deal.regional_gains
        table["change"] = 100 * deal.regional_gains / (game.disagreement.base + game.disagreement.welfare)
        if isinstance(game, FirstBest):
            table["transfer"] = (table["permits"] - table["emissions"]) * deal.price / DOLLARS_A_TONNE
            table["marginal_damage"] = game.marginal_damages(deal)
        tables.append(table)
    return pd.concat(tables)


def solutions(game: PermitGame, found: Mapping[str, Sequence[Offer]]) -> pd.DataFrame:
    table = pd.concat({name: offers(game, some) for name, some in found.items()}, names=["solution"])
    return table.reset_index("solution")[["solution", "proposer", "player", "permits", "price", "gain", "weight"]]


def frontier(game: PermitGame, points: Sequence[games.Outcome]) -> pd.DataFrame:
    found = {i: offers(game, [Offer.of(game, None, point)]) for i, point in enumerate(points, 1)}
    return pd.concat(found, names=["point"]).reset_index("point")[["point", "player", "permits", "price", "gain"]]


def audit(game: PermitGame, problem: games.Problem, offer: Offer) -> pd.DataFrame:
    """Each test's verdict, and the gains of its counter-example."""
    rows = [
        (offer.proposer, test, verdict.holds, player, gain)
        for test, verdict in games.audit(problem, None, offer.deal.gains)._asdict().items()
        for player, gain in ([(None, np.nan)] if verdict else zip(game.players, verdict.counter_example, strict=True))
    ]
    return pd.DataFrame(rows, columns=["proposer", "test", "holds", "player", "gain"])


def story(game: PermitGame, found: Sequence[Offer], solution: str | None) -> Iterator[str]:
    """The first offer in full, then what proposing first is worth."""
    offer, cap = found[0], game.disagreement_cap
    deal, benchmark, players = offer.deal, game.world.benchmark, game.world.membership.any(axis=0)
    everyone = isinstance(game, FirstBest)
    today = benchmark.emissions[players | everyone].sum()
    total = float(np.nansum(game.holdings(deal)))
    title = f"Proposing first, {offer.proposer} offers a deal that" if offer.proposer else _TITLES[solution]
    yield (
        f"{title} caps {'the world' if everyone else 'the players'} at {total:,.0f} Mt CO2 a year, "
        f"{_against(total, today)} today's {today:,.0f} Mt. A permit costs {deal.price:,.2f} $ a tonne."
    )
    for row in offers(game, [offer]).itertuples():
        money = abs(row.bought) * deal.price / DOLLARS_A_TONNE
        yield (
            f"{row.player} holds {row.permits:,.0f} Mt, {_against(row.permits, row.today)} its emissions today, and "
            f"{'buys' if row.bought > 0 else 'sells'} {abs(row.bought):,.0f} Mt for {money:,.1f} bn $. It "
            f"{_gains(row.gain)} ({row.change:+.2f}%)"
            + ("." if row.weight is None else f", with a welfare weight of {row.weight:.3f}.")
        )
    if len(found) > 1:
        gains = np.array([other.deal.gains for other in found])
        edge = gains.diagonal() - (gains.sum(axis=0) - gains.diagonal()) / (len(found) - 1)
        worth = [f"{value:,.2f} bn $ to {player}" for player, value in zip(game.players, edge, strict=True)]
        yield f"The first mover's advantage is worth {', '.join(worth[:-1])} and {worth[-1]}."
    if everyone and not players.all():
        yield "Outsiders price their emissions too, and hold just the permits that leave them as well off as before."
    elif not players.all():
        change = deal.outcome.emissions - game.disagreement.emissions
        leak, cut = change[~players].sum(), -change[players].sum()
        yield (
            f"The rest of the world {_gains(deal.regional_gains[~players].sum())} and emits {abs(leak):,.0f} Mt "
            f"{'more' if leak >= 0 else 'less'}"
            + (f": {leak / cut:.1%} of the players' cut leaks." if cut > 1 else ".")
        )
    capped = ", ".join(np.compress(game.world.within(game.capped), benchmark.regions))
    yield "Gains are over no deal, in which " + (
        "nobody has a cap."
        if cap is None
        else f"only {capped} {'have' if ',' in capped else 'has'} a cap: {cap:,.0f} Mt, at "
        f"{game.disagreement.permit_price('permit'):,.2f} $ a tonne."
    )


def _against(value: float, reference: float) -> str:
    return f"{abs(value / reference - 1):.1%} {'below' if value < reference else 'above'}"


def _gains(gain: float) -> str:
    return f"{'gains' if gain >= 0 else 'loses'} {abs(gain):,.1f} bn $ a year"
