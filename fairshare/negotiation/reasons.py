"""The sentences that say who the players of a bargain are, why their deal is what it is, and what it rests on."""

from collections.abc import Iterator

import numpy as np

from cge_core.models.parts import PARTS
from fairshare.deals.utility_map import UtilityMap
from fairshare.negotiation.offers import Bargain
from fairshare.negotiation.settings import OfferSettings
from fairshare.negotiation.surroundings import FREE
from fairshare.reports.amounts import money
from fairshare.reports.names import on_members
from fairshare.reports.ranks import Answer, Qualification

_PRINCIPLES = {
    "nash": "makes the product of the gains largest",
    "kalai_smorodinsky": "gives each the same fraction of the most that it could hope for",
    "egalitarian": "makes the gains equal",
    "leximin": "makes the smallest gain as large as it can be",
    "utilitarian": "makes the sum of the gains largest, whoever gets them",
}
_WITH_UNEQUAL_POWER = {
    "nash": "makes the product of the gains largest, with each raised to that player's bargaining power",
    "egalitarian": "puts the gains in proportion to bargaining power",
    "leximin": "makes the smallest gain for each unit of bargaining power as large as it can be",
}
_ALIKE = 0.1  # gains count as about the same if they differ by less than this share of the largest


def on_the_players(game: UtilityMap) -> Iterator[str]:
    """Say what each player of `game` contains where its name does not tell, and what part of the world they are."""
    if game.today is None or not (players := game.scenario.get("players")):
        return
    share = (game.membership @ game.today).sum() / game.today.sum()
    who = on_members({player: players[player] for player in game.players if player in players})
    but = ", without the absent," if game.scenario.get("absent") else ""
    when = f" on the baseline {game.words['span']}" if game.scenario.get("model") == "intertemporal" else ""
    yield Answer(" ".join([*who, f"The players{but} emit {_per_cent(share)} of the world's CO2{when}."]))


def _per_cent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def on_the_cap(game: UtilityMap, bargain: Bargain, is_agreed: bool) -> Iterator[str]:
    """Say where the players' joint gain from a `bargain` on `game` comes from, and if it `is_agreed`, why this cap."""
    said = []
    if is_agreed and bargain.told.deal.price >= FREE:
        said.append("The cap is set where neither a deeper nor a milder cut could make every player better off.")
    if bargain.parts and game.units:
        split = next(its for offer, its in zip(bargain.offers, bargain.parts, strict=True) if offer is bargain.told)
        parts = dict(zip(PARTS, (game.membership @ split).sum(axis=0), strict=True))
        avoided = parts.pop("damages")
        abatement = parts.pop("abatement")
        others = sum(parts.values())
        said.append(
            f"Together the players {'avoid' if avoided >= 0 else 'add'} {money(abs(avoided))} of climate damage "
            f"{game.words['gains']}, {'spend' if abatement < 0 else 'save'} {money(abs(abatement))} on abatement, and "
            f"{'gain' if others >= 0 else 'lose'} {money(abs(others))} through taxes, trade and other effects."
        )
        to_all = split[:, PARTS.index("damages")].sum()
        if is_agreed and "outsiders" not in game.words and 0 < avoided < 0.99 * to_all:
            said.append(
                f"That damage is {_per_cent(avoided / to_all)} of what the whole world avoids. "
                "The players do not count the outsiders' part when they set the cap."
            )
    if said:
        yield Answer(" ".join(said))


def on_the_split(game: UtilityMap, bargain: Bargain, settings: OfferSettings) -> Iterator[str]:
    """Say why the `bargain` on `game` under `settings` divides the gain as it does, and why one of two players pays."""
    if settings.answer in _PRINCIPLES:
        is_weighted = settings.power_key(settings.answer) and _has_unequal_power(bargain)
        principles = _WITH_UNEQUAL_POWER if is_weighted else _PRINCIPLES
        said = f"The permits are divided in the way that {principles[settings.answer]}."
    else:
        said = "The permits are divided so that nobody gains by refusing and waiting. "
        said += _on_patience(game, bargain, settings)
    if game.has_lobbies:
        said += " Here each player counts its lobbies' rents, which the gains above leave out."
    yield Answer(said + _on_the_payment(game, bargain))


def _has_unequal_power(bargain: Bargain) -> bool:
    return bargain.power is not None and not bargain.power.is_equal


def _are_alike(gains: np.ndarray) -> bool:
    return bool(np.ptp(gains) < _ALIKE * gains.max())


def _on_the_payment(game: UtilityMap, bargain: Bargain) -> str:
    """Say what each of two players gains before permits are paid for, if the buyer is then ahead.

    That lead is given as the reason for the payment only if the payment does no more than close it. A buyer that ends
    up well behind pays for its weakness too.
    """
    if len(game.players) != 2 or game.today is None:
        return ""
    deal = bargain.told.deal
    paid = (game.membership @ game.emissions(deal.equilibrium) - deal.permits) * game.money_price(deal)
    after = game.membership @ deal.consumer_gains
    before = after + paid
    buyer, seller = np.argsort(-paid)
    if paid[buyer] <= 1e-3 * abs(before).sum() or before[buyer] <= before[seller]:
        return ""
    is_the_reason = after[buyer] >= after[seller] or _are_alike(after)
    why = f", which is why {game.players[buyer]} pays" if is_the_reason else ""
    return (
        f" Before payments for permits, {game.players[buyer]} {_gains(before[buyer])} and "
        f"{game.players[seller]} {_gains(before[seller])}{why}."
    )


def _gains(billions: float) -> str:
    return f"{'gains' if billions >= 0 else 'loses'} {money(abs(billions))}"


def _on_patience(game: UtilityMap, bargain: Bargain, settings: OfferSettings) -> str:
    """Say how the players' patience and power bear on their shares under alternating offers."""
    discount = np.broadcast_to(settings.among(game.players).discount, len(game.players))
    if np.ptp(discount) > 0:
        most, least = discount.argmax(), discount.argmin()
        lead = "Patience wins a larger share, and"
        if _has_unequal_power(bargain):
            lead = "The shares depend on bargaining power and on patience. For the same power, patience wins more, and"
        return (
            f"{lead} {game.players[most]} is more patient than {game.players[least]}: their "
            f"discount factors are {discount[most]:g} and {discount[least]:g}."
        )
    if _has_unequal_power(bargain):
        return "The players are equally patient, so their shares follow their bargaining power."
    alike = ", so the deal is worth about the same to each" if game.has_lobbies else ", so they gain about the same"
    outcome = alike if _are_alike(bargain.told.deal.gains) else ""
    is_drawn = bargain.power is not None and bargain.power.weights is not None
    order = "have equal chances" if is_drawn else "take turns"
    return f"The players are equally patient and {order} to propose{outcome}."


def on_assumptions(game: UtilityMap, settings: OfferSettings | None) -> Iterator[str]:
    """Name the assumptions that could overturn a deal on `game`, unless `settings` have put them to the test."""
    if game.today is None:
        return
    if settings and len(game.players) > 2 and not settings.staying_out:
        yield Qualification(
            "The deal needs every player to sign. One might gain more by staying out while the others go on, which "
            "staying_out = true tests."
        )
    if loss := game.scenario.get("warming_damage"):
        damage = f"a loss of {loss:g}% of the world's GDP at 3 C of warming"
    elif cost := game.scenario.get("social_cost"):
        damage = f"a social cost of carbon of {cost:g} $ a tonne"
    else:
        return
    effects = "Who gains most depends on who bears the damage."
    if settings:  # bargaining passes a player's avoided damage on to the others
        effects = "The cap, and who pays whom, also depend on who bears the damage."
    yield Qualification(
        f"All this assumes {damage}, which is uncertain. With less damage, a cut is worth less"
        f"{' and the cap is higher' if settings else ''}. {effects}"
    )
