"""A bargain's tables and sentences."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cge_core.errors import listing
from cge_core.models.parts import PARTS
from fairshare.deals import power
from fairshare.deals.solutions import SOLUTIONS
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.negotiation import charts, explaining, reasons, surroundings
from fairshare.negotiation.offers import Bargain, Offer, chances
from fairshare.negotiation.settings import ROBUSTNESS_LISTS, OfferSettings
from fairshare.reports import pledge_report, warming
from fairshare.reports.amounts import money, price, tonnes
from fairshare.reports.presentation import Chart, Headline, Presentation
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import PER_CENT, Record

_OF_DAMAGES = ["social_cost", "warming_damage", "damage_shares"]
_COLUMNS = {  # by the kind of their unit
    "permits": ["permits", "today", "no_deal", "emissions", "bought"],
    "gain": ["gain", "objective", "transfer", "received", "in_deal", "difference", "asks", "accepts"],
    "price": ["price", "marginal_damage"],
}


def units(game: UtilityMap) -> dict[str, str]:
    """Return the unit of each column in the tables of a bargain on `game`."""
    found = {column: unit for kind, unit in game.units.items() for column in _COLUMNS[kind]}
    found |= {"change": PER_CENT, "output": f"{PER_CENT} over no deal"}
    return pledge_report.UNITS | found | game.units_over_time()


# Tables


def bargain_tables(game: UtilityMap, bargain: Bargain) -> dict[str, pd.DataFrame]:
    """Build the tables of a `bargain` on `game`, by name: `offers`, `regions` and those that were asked for."""
    tables = {"offers": _by_player(game, bargain.offers), "regions": _by_region(game, bargain.offers)}
    if bargain.power and bargain.power.source not in ("turns", "equal"):
        tables["power"] = _power(game, bargain, bargain.power)
    if bargain.parts:
        tables["parts"] = _parts(game, bargain)
    by_offer = [
        (proposer, game.tables_of_markets(deal) | game.tables_over_time(deal)) for proposer, deal, _ in bargain.offers
    ]
    for name in by_offer[0][1]:
        tables[name] = pd.concat(pd.DataFrame({"proposer": proposer, **its[name]}) for proposer, its in by_offer)
    judged = ["gain", "objective"] if game.has_lobbies else ["gain"]
    if bargain.solutions:
        solutions = [_by_player(game, offers).assign(solution=name) for name, offers in bargain.solutions.items()]
        columns = ["solution", "proposer", "player", "permits", "price", *judged, "weight"]
        tables["solutions"] = pd.concat(solutions)[columns]
    for name, points in {"frontier": bargain.frontier, "lens": bargain.around}.items():
        if points:
            tables[name] = _points(game, [point.deal for point in points])[
                ["point", "player", "permits", "price", *judged]
            ]
    if bargain.audits:
        tables["audit"] = _audits(game, bargain)
    return tables


def evaluation_tables(game: UtilityMap, bargain: Bargain) -> dict[str, pd.DataFrame]:
    """Build the tables of `evaluate` on `game`, by name. `bargain` holds the given permits as its one offer."""
    tables = bargain_tables(game, bargain)
    tables = {"gains": tables.pop("offers").drop(columns="weight"), **tables}
    return {name: table.drop(columns="proposer") for name, table in tables.items()}


def _by_player(game: UtilityMap, offers: Sequence[Offer]) -> pd.DataFrame:
    """Tabulate each player's permits, gain and welfare weight under each of the `offers` on `game`."""
    tables = []
    for proposer, deal, weights in offers:
        table = pd.DataFrame({"proposer": proposer, "player": game.players, "permits": deal.permits})
        if game.today is not None:
            table["today"] = game.membership @ game.today
            table["bought"] = game.membership @ game.emissions(deal.equilibrium) - deal.permits
        table["price"] = deal.price
        table["gain"] = game.membership @ deal.consumer_gains
        if game.has_lobbies:
            table["objective"] = deal.gains
        table["change"] = 100 * table["gain"] / (game.membership @ game.spending_without_deal())
        table["weight"] = weights
        if (transfers := game.further_columns(deal).get("transfer")) is not None:
            table["transfer"] = game.membership @ transfers
        if game.today is not None:
            table["received"] = 0.0 - table["bought"] * game.money_price(deal)  # free permits give 0, and not -0
        tables.append(table)
    return pd.concat(tables)


def _points(game: UtilityMap, deals: Sequence[Deal]) -> pd.DataFrame:
    """Tabulate each player's permits, gain and objective under each of the `deals` on `game`, numbered from 1."""
    n = len(game.players)
    return pd.DataFrame(
        {
            "point": np.arange(1, len(deals) + 1).repeat(n),
            "player": list(game.players) * len(deals),
            "permits": np.concatenate([deal.permits for deal in deals]),
            "price": np.repeat([deal.price for deal in deals], n),
            "gain": np.concatenate([game.membership @ deal.consumer_gains for deal in deals]),
            "objective": np.concatenate([deal.gains for deal in deals]),
        }
    )


def table_of_rounds(game: UtilityMap, bargain: Bargain, settings: OfferSettings) -> dict[str, pd.DataFrame]:
    """Build the table `rounds`, if the `bargain` on `game` under `settings` is one of two players' offers."""
    if len(bargain.offers) != 2 or not bargain.frontier:
        return {}
    efficient = np.array([point.deal.gains for point in (*bargain.frontier, *bargain.offers)])
    discount = np.array(settings.among(game.players).discount)
    odds = bargain.power.weights if bargain.power else None
    return {"rounds": surroundings.rounds(game.players, efficient, discount, odds)}


def _power(game: UtilityMap, bargain: Bargain, held: power.Power) -> pd.DataFrame:
    """Tabulate the power `held` by each player of `game`, its parts, and its expected gain from the `bargain`."""
    gains = game.membership @ (chances(bargain.offers, held) @ [offer.deal.consumer_gains for offer in bargain.offers])
    parts = {f"share_of_{name}": shares for name, shares in held.parts.items()}
    return pd.DataFrame({"player": game.players, "power": held.shares, **parts, "gain": gains})


def _summed(game: UtilityMap, by_consumer: np.ndarray) -> np.ndarray:
    """Add up the values `by_consumer` of `game` within each region that the tables show."""
    return np.array([by_consumer[members > 0].sum(axis=0) for members in game.shown.values()])


def _by_region(game: UtilityMap, offers: Sequence[Offer]) -> pd.DataFrame:
    """Tabulate each region's permits, emissions and gain under each of the `offers` on `game`."""
    owners = [game.players[row.argmax()] if row.any() else None for row in _summed(game, game.membership.T)]
    tables = []
    for proposer, deal, _ in offers:
        table = pd.DataFrame({"proposer": proposer, "region": list(game.shown), "player": owners})
        table["permits"] = _summed(game, game.holdings(deal))
        if game.today is not None:
            table["today"] = _summed(game, game.today)
            table["no_deal"] = _summed(game, game.emissions(game.disagreement))
            table["emissions"] = _summed(game, game.emissions(deal.equilibrium))
        table["gain"] = _summed(game, deal.consumer_gains)
        table["change"] = 100 * table["gain"] / _summed(game, game.spending_without_deal())
        tables.append(table.assign(**{name: _summed(game, its) for name, its in game.further_columns(deal).items()}))
    return pd.concat(tables)


def _parts(game: UtilityMap, bargain: Bargain) -> pd.DataFrame:
    """Tabulate the parts of each region's gain under each offer of a `bargain` on `game`."""
    rows = [
        (offer.proposer, list(game.shown)[r], PARTS[k], gain)
        for offer, parts in zip(bargain.offers, bargain.parts, strict=True)
        for (r, k), gain in np.ndenumerate(_summed(game, parts))
    ]
    return pd.DataFrame(rows, columns=["proposer", "region", "part", "gain"])


def _audits(game: UtilityMap, bargain: Bargain) -> pd.DataFrame:
    """Tabulate each test's verdict on each offer of a `bargain` on `game`, with the gains of any counter-example."""
    rows: list[tuple] = []
    for offer, audit in zip(bargain.offers, bargain.audits, strict=True):
        for test, verdict in audit._asdict().items():
            gains = [(None, np.nan)] if verdict.holds else zip(game.players, verdict.counter_example, strict=True)
            rows += [(offer.proposer, test, bool(verdict.holds), *gain) for gain in gains]
    table = pd.DataFrame(rows, columns=["proposer", "test", "holds", "player", "gain"])
    # With lobbies a counter-example is a point of objectives, and the gains behind it are not known.
    return table.assign(objective=table["gain"], gain=np.nan) if game.has_lobbies else table


# Sentences


def sentences(
    game: UtilityMap, bargain: Bargain, settings: OfferSettings | None, asked: Sequence[str] = ()
) -> Iterator[str]:
    """Write the summary of a `bargain` on `game`: one offer in full, the players' power, and what proposing is worth.

    `settings` say how the players bargained. They are None for permits that the user gave. The answers to what else
    was `asked` follow the offer, and the bargain's notes come last.
    """
    offers = bargain.offers
    offer = bargain.told
    solution = settings.answer if settings else None
    if offer.proposer:
        subject = f"Proposing first, {offer.proposer} offers a deal that"
    else:
        subject = f"The {SOLUTIONS[solution].title} solution" if solution else "This allocation"
    if game.today is None:
        headline, *lots = _deal_in_own_units(game, offer, subject)
    else:
        headline, *lots = _deal_in_tonnes(game, game.today, offer, subject)
    yield Answer(headline)
    yield from reasons.on_the_players(game)
    yield from map(Qualification, game.on_the_parties(offer.deal))
    yield from lots
    yield Qualification(f"Gains are over no deal, in which {game.no_deal}.")
    yield from (note for note in bargain.notes if isinstance(note, Qualification))
    yield from map(Qualification, _losing_members(game, offer.deal))
    if not settings and len(losers := np.compress(offer.deal.gains < -1e-6, game.players)):
        yield Qualification(f"{listing(losers)} would be better off without a deal than with these permits.")
    yield from reasons.on_the_cap(game, bargain, is_agreed=settings is not None)
    if settings:
        yield from reasons.on_the_split(game, bargain, settings)
        for line in _on_power(game, bargain, settings):
            yield line if line.startswith(power.WARNING) else Answer(line)
    yield from asked
    if solution and len(bare := np.compress(abs(offer.deal.permits - game.lowest_permits) < 1e-6, game.players)):
        yield Qualification(
            f"{listing(bare)} would pay more, but cannot hold fewer than no permits. See negative_permits."
        )
    if len(offers) > 1:
        yield _first_movers_advantage(game, bargain)
    if game.today is not None and not game.membership.any(axis=0).all():
        yield Qualification(game.words["outsiders"]) if "outsiders" in game.words else _outsiders(game, offer)
    yield from game.on_warming(offer.deal)
    if game.has_lobbies:
        worth = listing(f"{money(gain)} to {name}" for name, gain in zip(game.players, offer.deal.gains, strict=True))
        yield Qualification(f"Offers are judged with the lobbies' rents counted. So judged, the deal is worth {worth}.")
    yield from reasons.on_assumptions(game, settings)
    yield from (note for note in bargain.notes if not isinstance(note, Qualification))


def _on_power(game: UtilityMap, bargain: Bargain, settings: OfferSettings) -> Iterator[str]:
    """Say what power the players of `game` had in the `bargain` under `settings`, and warn if it misleads."""
    solution = SOLUTIONS[settings.answer]
    if bargain.power and (key := settings.power_key(settings.answer)):
        yield from power.sentences(game, bargain.power, solution.role_of_power, key)
    elif settings.answer != "utilitarian":
        yield from power.on_unequal_players(game, f"The {solution.title} solution has no weights here, but Nash's has.")


def _deal_in_tonnes(game: UtilityMap, emissions_today: np.ndarray, offer: Offer, subject: str) -> Iterator[str]:
    """Tell the cap, the price and each player's lot under `offer`. The first sentence begins with `subject`."""
    held = game.holdings(offer.deal)
    cap = float(np.nansum(held))
    today = emissions_today[np.isfinite(held)].sum()
    words = game.words
    is_slack = offer.deal.price < surroundings.FREE
    cost = f"A permit costs {price(offer.deal.price, 2)} $ a tonne{words['price_year']}."
    if is_slack:
        cost = "The cap does not bind, so permits are free."
    yield (
        f"{subject} caps {words['capped']} at {tonnes(cap)} CO2 "
        f"{words['span']}, {_against(cap, today)} {words['reference']}'s {tonnes(today)}. {cost}"
    )
    yield from map(Qualification, _loosening(game, offer.deal))
    for row in _by_player(game, [offer]).itertuples():
        weight = _weight(row.weight) if len(game.players) == 2 else ""  # among more, it would pass for their power
        trade = f"{'buys' if row.bought > 0 else 'sells'} {tonnes(abs(row.bought))}"
        trade += f" for {money(abs(row.bought) * game.money_price(offer.deal))}{words['payments']}"
        rounding = 1e-5 * row.today
        if is_slack and row.bought < rounding:
            trade = f"leaves {tonnes(-row.bought)} unused" if row.bought < -rounding else "trades no permits"
        yield Answer(
            f"{row.player} holds {tonnes(row.permits)}, {_against(row.permits, row.today)} {words['own_reference']}, "
            f"and {trade}. It {_gains(game, row.gain)} ({row.change:+z.2f}%){weight}."
        )


def _loosening(game: UtilityMap, deal: Deal) -> Iterator[str]:
    """Warn if the players emit more under `deal` than without it, since any cap below the baseline reads as a cut."""
    emitted, without = ((game.membership @ game.emissions(one)).sum() for one in (deal.equilibrium, game.disagreement))
    if emitted > 1.001 * without:
        yield f"This is looser than no deal: the players emit {tonnes(emitted - without)} more than they would then."


def _deal_in_own_units(game: UtilityMap, offer: Offer, subject: str) -> Iterator[str]:
    """Tell the permits, the price and the gains under `offer`, for a user's economy whose units are unknown."""
    yield (
        f"{subject} gives the players {offer.deal.permits.sum():,.5g} permits. One costs {offer.deal.price:,.5g}, "
        "at reference prices."
    )
    for row in _by_player(game, [offer]).itertuples():
        gain = f"{'gains' if row.gain >= 0 else 'loses'} {abs(row.gain):,.5g}"
        yield Answer(f"{row.player} holds {row.permits:,.5g}. It {gain} ({row.change:+.2f}%){_weight(row.weight)}.")


def _first_movers_advantage(game: UtilityMap, bargain: Bargain) -> str:
    """Say how much more a player gains from its own offer in a `bargain` than from the others', on average."""
    offers = bargain.offers
    gains = np.array([offer.deal.gains for offer in offers])
    as_responder = (gains.sum(axis=0) - gains.diagonal()) / (len(offers) - 1)
    edges = [money(edge, 2) if game.units else f"{edge:,.3g}" for edge in gains.diagonal() - as_responder]
    worth = [f"{edge} to {player}" for edge, player in zip(edges, game.players, strict=True)]
    counted = ", with the lobbies' rents counted" if game.has_lobbies else ""
    if bargain.power and bargain.power.source in power.BY_MERIT:
        proposer = str(bargain.told.proposer)
        return (
            f"The offer told here is that of {proposer}, which is the likeliest to propose. Moving first is worth "
            f"{edges[game.players.index(proposer)]} to it{counted}. The table power has the gains before that is known."
        )
    return f"The first mover's advantage is worth {', '.join(worth[:-1])} and {worth[-1]}{counted}."


def _losing_members(game: UtilityMap, deal: Deal) -> Iterator[str]:
    """Name the regions that lose from `deal` although their player gains as a whole."""
    totals = game.membership @ deal.consumer_gains
    for player, gain, members in zip(game.players, totals, game.membership, strict=True):
        losers = np.compress((members > 0) & (deal.consumer_gains < -1e-9 * game.spending), game.consumers)
        if gain > 0 and len(losers):
            named = listing(game.with_members(region) for region in losers)
            yield f"{player} gains as a whole, but these of its members lose: {named}."


def _outsiders(game: UtilityMap, offer: Offer) -> str:
    """Say what those who do not play gain under `offer`, and how much of the players' cut leaks to them."""
    playing = game.membership.any(axis=0)
    change = game.emissions(offer.deal.equilibrium) - game.emissions(game.disagreement)
    leak, cut = change[~playing].sum(), -change[playing].sum()
    gain = _gains(game, offer.deal.consumer_gains[~playing].sum())
    rest = "The rest of the world, with the absent," if game.scenario.get("absent") else "The rest of the world"
    sentence = f"{rest} {gain} and emits {tonnes(abs(leak))} {'more' if leak > -1e-5 else 'less'}"
    if cut > 1e-4 * game.emissions(game.disagreement)[playing].sum():
        sentence += f": {leak / cut:z.1%} of the players' cut leaks"
    return f"{sentence}."


def _against(value: float, reference: float) -> str:
    if value > 10 * reference:
        return f"{value / reference:,.0f} times"
    return f"{abs(value / reference - 1):.1%} {'below' if value < reference else 'above'}"


def _gains(game: UtilityMap, gain: float) -> str:
    return f"{'gains' if gain > -1e-9 else 'loses'} {money(abs(gain))} {game.words['gains']}"


def _weight(weight: float | None) -> str:
    return "" if weight is None else f", with a welfare weight of {weight:.3f}"


# Presentation


def _unread(scenario: Mapping[str, Any]) -> list[str]:
    """List the settings of a `scenario` that had no part in its result, so that the report leaves them out."""
    keys = [] if scenario.get("disagreement") == "cut" else ["disagreement_cut"]
    if "permits" in scenario or not scenario.get("robustness"):
        keys += ROBUSTNESS_LISTS
    return [*keys, "discount", "solution", "robustness", "nash_point", "lens"] if "permits" in scenario else keys


def _title_of(result: Record) -> str:
    players = list(result["offers" if "offers" in result.tables else "gains"]["player"].unique())
    names = f"{listing(players[:-1], 5)} and {players[-1]}" if len(players) <= 6 else f"{len(players)} players"
    if "offers" in result.tables:
        return f"The permits that {names} would agree on"
    return f"What these permits would give {names}"


PRESENTATION = Presentation(
    charts={
        "permits": Chart("regions", "permits", "Emissions and permits, by player.", charts.permits),
        "lens": Chart(
            "lens",
            "gain",
            "Each point is a deal: the two players' permits, whose sum is the cap. A player gains from more permits of "
            "its own, and loses from the other's, which add to the damage.",
            explaining.lens,
        ),
        "rounds": Chart(
            "rounds",
            "asks",
            "What each player would ask for itself, and the least that it would accept, if the talks had a deadline. "
            "A player accepts what waiting one round would be worth to it.",
            explaining.rounds,
        ),
        "parts": Chart("parts", "gain", "Why each region gains or loses. Zero is no deal.", charts.parts),
        "assumptions": Chart(
            "assumptions", "permits", "The deal under other assumptions. A gain of zero is no deal.", charts.assumptions
        ),
        "climate": warming.CHART,
        "frontier": Chart(
            "frontier",
            "gain",
            "The frontier of gains over no deal, with the offers, the Nash solution, the Kalai-Smorodinsky solution, "
            "the egalitarian solution and the utilitarian one.",
            charts.frontier,
        ),
        "gains": Chart("regions", "gain", "Each region's gain. Zero is no deal.", charts.gains),
    },
    headlines={
        "offers": Headline(["proposer", "player"], ["gain", "permits", "price"], charts.told_rows),
        "gains": Headline(["player"], ["gain"]),
    },
    side_by_side={"parts": (["part"], "gain")},
    never_printed=["pledges", "frontier", "lens", "rounds", "paths", "prices", "sectors"],
    paths=warming.PATHS,
    title=_title_of,
    unread=_unread,
    chief_settings=["players", *_OF_DAMAGES, "disagreement", "disagreement_cut", "discount", "interest_rate", "data"],
)
