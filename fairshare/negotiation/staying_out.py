"""What each player would get by staying out of a bargain while the others make one, and what that would cost them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import games
from cge_core import Equilibrium, InputError, NoSolutionError
from cge_core.arrays import Floats
from cge_core.errors import listing
from fairshare.deals.game import ModelMap
from fairshare.deals.power import best_cap
from fairshare.deals.remainder import Remainder
from fairshare.deals.solutions import noting_convexity
from fairshare.deals.utility_map import UtilityMap
from fairshare.negotiation.offers import Bargain, PlayersProblem, chances, told
from fairshare.negotiation.settings import OfferSettings
from fairshare.reports.amounts import money, tonnes
from fairshare.reports.ranks import Answer, Qualification
from fairshare.running.progress import progress

_SETTLED = 1e-6  # of its baseline: the most that the absent player may still want to move its cap
_MOST_ROUNDS = 12


class _Prospect(NamedTuple):
    """A prospect holds the `equilibria` that may follow, such as one for each proposer, and their `chances`."""

    equilibria: list[Equilibrium]
    chances: Floats

    def by_player(self, game: UtilityMap) -> pd.DataFrame:
        """Tabulate each player's expected gain over the disagreement point of `game`, and its emissions."""
        without_deal = game.disagreement.values("welfare")
        by_region = self.chances @ [(one.values("welfare") - without_deal) * game.spending for one in self.equilibria]
        table = pd.DataFrame({"player": game.players, "gain": game.membership @ by_region})
        if game.has_lobbies:
            table["objective"] = self.chances @ [game.gains_at(one) for one in self.equilibria]
        return table.assign(emissions=game.membership @ self.emissions(game))

    def emissions(self, game: UtilityMap) -> Floats:
        """Return the expected emissions of each region of `game`."""
        return self.chances @ [game.emissions(one) for one in self.equilibria]


def check_map(game: UtilityMap, settings: OfferSettings) -> None:
    """Raise an `InputError` if `settings` ask who would stay out, but nobody can stay out of a deal on `game`."""
    if settings.staying_out and game.today is None:
        raise InputError("staying_out needs an embedded model: an economy alone does not say whose fuel is whose.")
    if settings.staying_out and game.scenario.get("frontier") == "first_best":
        raise InputError("The first best prices every emission, so nobody can stay out. Use frontier = permits.")


def each_staying_out(game: ModelMap, settings: OfferSettings, bargain: Bargain) -> tuple[pd.DataFrame, list[str]]:
    """Repeat the `bargain` on `game` under `settings` without each player in turn.

    Return the table `staying_out`, and sentences on it and on any case that could not be solved.
    """
    with_all = _Prospect([offer.deal.equilibrium for offer in bargain.offers], chances(bargain.offers, bargain.power))
    in_deal = with_all.by_player(game)
    judged = "objective" if game.has_lobbies else "gain"
    tables = []
    more_emissions = {}
    notes: list[str] = []
    for k, absent in progress(enumerate(game.players), len(game.players), "Bargaining without each player"):
        try:
            with noting_convexity(notes, f"Without {absent}: "):
                prospect = _without(k, game, settings, bargain, notes)
        except (NoSolutionError, games.NoSolutionError) as error:
            notes.append(f"What follows if {absent} stays out is left out of the table: {error}")
            continue
        table = prospect.by_player(game)
        tables.append(table.assign(in_deal=in_deal[judged], difference=table[judged] - in_deal[judged]))
        tables[-1].insert(0, "absent", absent)
        more_emissions[absent] = (prospect.emissions(game) - with_all.emissions(game)).sum()
    if not tables:
        raise NoSolutionError(notes[-1])
    table = pd.concat(tables, ignore_index=True)
    return table, [*_sentences(game, table, more_emissions), *map(Qualification, notes)]


def _without(k: int, game: ModelMap, settings: OfferSettings, bargain: Bargain, notes: list[str]) -> _Prospect:
    """Find what follows if the player `k` stays out of the `bargain` on `game`. This may add to `notes`.

    The others bargain under `settings` with the power that they had, and it sets its own cap. Each side takes the
    other's cap as given, so they reply in turn until it would not move. A few rounds do, since leakage is small.
    """
    if len(game.players) == 2:
        return _Prospect([game.nash_point.equilibrium], np.ones(1))
    others = Remainder(game, k)
    settings = settings.among(game.players).among(others.players)
    power = bargain.power.among(others.is_present) if bargain.power else None
    for _ in range(2):  # the cap with the largest sum of gains is near theirs, and quicker to find
        others.reply_to(best_cap(others, others.membership @ game.today).permits)
    for _ in range(_MOST_ROUNDS):
        try:
            offers = PlayersProblem(others).settled_offers(settings, power)
        except games.NoAgreementError:
            notes.append(
                f"Without {game.players[k]}, the others find no deal that is better for all of them than none."
            )
            return _Prospect([others.disagreement], np.ones(1))
        if others.reply_to(told(offers, power).deal.permits) < _SETTLED:
            return _Prospect([offer.deal.equilibrium for offer in offers], chances(offers, power))
    raise NoSolutionError("its cap and the others' deal keep changing in reply to each other.")


def _sentences(game: UtilityMap, table: pd.DataFrame, more_emissions: dict[str, float]) -> Iterator[str]:
    """Say from the `table` of `game` who would gain by staying out, and what each absence costs the others.

    `more_emissions` holds what the world would emit in addition, under the name of the player that stays out.
    """
    is_own = table["absent"] == table["player"]
    own = table[is_own].set_index("absent")["difference"]
    to_others = table[~is_own].groupby("absent")["difference"].sum()
    others = "the others together gain" if len(game.players) > 2 else "the other gains"
    if (tempted := own.index[own > 0]).empty:
        yield Answer("No player would gain by staying out.")
    else:
        who = "Every player" if len(tempted) == len(game.players) else listing(tempted)
        each = " each" if 1 < len(tempted) < len(game.players) else ""
        yield Qualification(
            f"{who} would{each} gain by staying out alone, if the rest went on. "
            "So the deal holds only as long as the rest refuse to go on unless everybody signs."
        )
    for absent, difference in own.items():
        more = more_emissions[str(absent)]
        yield (
            f"If {absent} stays out and sets its own cap, it gains {_more_or_less(difference)} {game.words['gains']} "
            f"than in the deal, {others} {_more_or_less(to_others[absent])}, and the world emits "
            f"{tonnes(abs(more))} {'more' if more > 0 else 'less'}."
        )


def _more_or_less(difference: float) -> str:
    return f"{money(abs(difference))} {'more' if difference > 0 else 'less'}"
