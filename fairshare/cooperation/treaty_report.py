"""The table `treaties`, and the sentences that open the summary of `coalitions`."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from cge_core.errors import listing
from fairshare.cooperation.treaties import MEASURES, Treaties, Treaty
from fairshare.deals.utility_map import UtilityMap
from fairshare.reports.ranks import Answer, Qualification

Money = Callable[[float], str]  # writes an amount with its unit

_WAYS = {"none": "with no payments"}
_WAYS |= {measure: f"if members share their surplus by {name}" for measure, name in MEASURES.items()}
_WAYS["optimal"] = "if payments are set to keep members in"


def table(game: UtilityMap, treaties: Treaties) -> pd.DataFrame:
    """Tabulate each player's gain and transfer in the best of the `treaties` on `game`, for each way of sharing."""
    parts = [
        {
            "sharing": sharing,
            "coalition": _name(game, treaty) or "none",
            "player": game.players,
            "member": treaty.members,
            "gain": treaty.gains,
            "transfer": treaty.transfers,
            "if_switched": treaty.if_switched,
            "closes": treaty.closes,
        }
        for sharing, treaty in treaties.best.items()
    ]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def sentences(game: UtilityMap, treaties: Treaties, money: Money) -> Iterator[str]:
    """Say which of the `treaties` is best, what payments hold it together, and what the other ways of sharing reach."""
    stable = {sharing: treaty for sharing, treaty in treaties.best.items() if treaty.members.any()}
    if not stable:
        yield Answer(
            "No treaty of two or more players is stable under any way of sharing that was tested: some member would "
            f"leave, or some outsider would join. {_on_the_gap(game, treaties, money)}"
        )
        yield from map(Qualification, treaties.notes)
        return
    sharing = max(stable, key=lambda name: stable[name].adds)  # a tie goes to the first, so to no payments
    best = stable[sharing]
    yield Answer(f"{_on_the_best(game, treaties, best, money)} {_on_the_payments(game, sharing, best, money)}")
    yield Qualification(" ".join(_on_the_others(game, treaties, sharing)))
    leaning = {player for treaty in stable.values() for player in np.compress(treaty.members, game.players)}
    if leaning := leaning.intersection(game.many_governments):
        yield Qualification(
            f"These treaties lean on {listing(sorted(leaning))}, as if many governments acted as one. "
            "Each of them would have its own reason to leave."
        )
    yield from map(Qualification, treaties.notes)


def _name(game: UtilityMap, treaty: Treaty) -> str:
    return " + ".join(np.compress(treaty.members, game.players))


def _span(game: UtilityMap) -> str:
    """Return the words that follow an amount of gains, such as " a year", if the map knows its units."""
    return f" {game.words['gains']}" if game.units else ""


def _share(closes: float) -> str:
    """Write a share of the gap, so that a little does not pass for nothing, nor nearly all for all."""
    if 0 < closes < 0.001:
        return "under 0.1%"
    return f"{closes:.1%}" if 0 < closes < 0.01 or 0.99 < closes < 1 else f"{closes:.0%}"


def _on_the_gap(game: UtilityMap, treaties: Treaties, money: Money) -> str:
    """Say what full cooperation adds to no cooperation, which may be nothing or less."""
    amount = money(abs(treaties.gap)) + _span(game)
    if treaties.gap > 0:
        return f"Full cooperation would add {amount} to no cooperation."
    outcome = f"leaves the players {amount} worse off than" if treaties.gap else "adds nothing to"
    return f"There is no gap to close: full cooperation {outcome} no cooperation."


def _on_the_best(game: UtilityMap, treaties: Treaties, best: Treaty, money: Money) -> str:
    """Name the `best` of the `treaties`, and say how much of the gap it closes."""
    who = "has all the players" if best.members.all() else f"is {_name(game, best)}"
    opening = f"The best stable treaty, which no member would leave and no outsider join, {who}."
    if treaties.gap <= 0:
        return f"{opening} {_on_the_gap(game, treaties, money)}"
    amount = money(abs(best.adds)) + _span(game)
    if best.adds < 0:
        loss = f"It leaves the players as a whole {amount} worse off than no cooperation."
        return f"{opening} {loss} {_on_the_gap(game, treaties, money)}"
    gap = "the gap between no cooperation and full cooperation"
    if best.members.all():
        return f"{opening} It closes all of {gap}, which is {amount}."
    return (
        f"{opening} It closes {_share(best.closes)} of {gap}: it adds {amount} to all players' gains, where full "
        f"cooperation adds {money(treaties.gap)}."
    )


def _on_the_payments(game: UtilityMap, sharing: str, treaty: Treaty, money: Money) -> str:
    """Say who pays and who receives in `treaty`, whose members share in the way `sharing`."""
    if sharing == "none":
        return "It holds with no payments beyond trade in permits."
    order = [i for i in np.argsort(treaty.transfers) if treaty.members[i]]
    first, *others = (
        f"{game.players[i]} {'pays' if treaty.transfers[i] < 0 else 'receives'} {money(abs(treaty.transfers[i]))}"
        for i in order
    )
    return f"It holds {_WAYS[sharing]}: {listing([first + _span(game), *others])}."


def _on_the_others(game: UtilityMap, treaties: Treaties, named: str) -> Iterator[str]:
    """Say what each way of sharing reaches, but for that already `named`. Ways with the same treaty go together."""
    groups: dict[str, list[str]] = {}
    for sharing, treaty in treaties.best.items():
        if sharing != named:
            groups.setdefault(_name(game, treaty), []).append(sharing)
    for name, ways in groups.items():
        treaty = treaties.best[ways[0]]
        if not name:
            outcome = "no treaty of two or more is stable"
        elif name == _name(game, treaties.best[named]):
            outcome = "all the players would stay in too" if treaty.members.all() else f"the best is again {name}"
        elif treaty.adds < 0:
            outcome = f"the best is {name}, which is worse than no cooperation"
        else:
            outcome = f"the best is {name}" + (f", which closes {_share(treaty.closes)}" if treaties.gap > 0 else "")
        condition = _in_words(ways)
        yield f"{condition[0].upper()}{condition[1:]}, {outcome}."


def _in_words(ways: list[str]) -> str:
    """Join several `ways` of sharing into one condition.

    >>> _in_words(["none", "gdp", "emissions"])
    'with no payments, or if members share their surplus by GDP or emissions'
    """
    measures = [way for way in ways if way in MEASURES]
    words = {way: _WAYS[way] for way in ways if way not in measures[1:]}
    for way in measures[1:]:
        words[measures[0]] += f"{' or' if way == measures[-1] else ','} {MEASURES[way]}"
    return ", or ".join(words.values())
