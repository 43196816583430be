"""Bargaining power: each player's chance to propose, and its weight in the solutions that have weights.

With equal power every seat has an equal veto, and wins about equal dollars however small it is. A player's
*contribution* is instead its share in what a deal is made of. If the players' marginal damage is D, and they abate A
for each dollar of price, cooperation is worth D^2 A / 2. The Aumann-Shapley shares of that product are

    2/3 x the player's share of D  +  1/3 x its share of A.

These add up over a player's members, so nobody gains power by taking more seats.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy

import games
from cge_core import InputError, NoSolutionError
from cge_core.arrays import Floats, Mask
from cge_core.errors import listing
from fairshare.deals.coalitions import coalition_outcomes
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.running.settings import in_order
from fairshare.running.workers import Workers

BY_MERIT = ("contribution", "shapley")  # the sources that measure what a player brings
WARNING = "Warning: "  # how a sentence begins that belongs beside the answer
MOST_FOR_SHAPLEY = 12  # players: each doubles the number of coalitions
_PARTS = {"damages": 2 / 3, "abatement": 1 / 3}
_LEAST = 1e-9  # of all power: a player with none could never propose, and would sign for nothing
_VERY_UNEQUAL = 10  # times another player's size
_CUTS = (0.02, 0.1, 0.25, 0.45, 0.65, 0.8, 0.9)  # of the baseline: the steps in the search for the best cap

_SOURCES = {
    "contribution": "is what each player brings to a deal: two thirds its share of the damage that a cut avoids, "
    "and one third its share of the cut",
    "shapley": "is each player's Shapley value over the Nash point, which is what it adds on average when it joins "
    "a coalition",
    "gdp": "goes by GDP",
    "population": "goes by population",
    "emissions": "goes by emissions today",
    "given": "is as you gave it",
}


class Seats(Protocol):
    """This is what must be known of the players at a bargaining table to tell their power."""

    players: list[str]

    def size(self, measure: str) -> Floats:
        """Return each player's `measure` today: population, gdp or emissions."""

    def brought(self) -> Mapping[str, Floats] | None:
        """Return each player's marginal `damages` and `abatement` under a deal, or None if they cannot be told."""

    def for_coalitions(self) -> UtilityMap:
        """Return the map on which the players' coalitions are valued."""


class Power(NamedTuple):
    """This holds the players' bargaining power, and says where it comes from."""

    source: str  # a key of `_SOURCES`; or `equal`; or `turns`, if two players take turns to propose
    shares: Floats  # they sum to 1
    parts: Mapping[str, Floats] = {}  # of a contribution: the players' shares of the damages and of the abatement
    note: str = ""  # why it is not the power that was asked for

    @property
    def is_equal(self) -> bool:
        """Tell whether all players have the same power."""
        return bool(np.ptp(self.shares) < 1e-12)

    @property
    def weights(self) -> Floats | None:
        """Return the shares as `solutions.agree` takes them, which is None if two players take turns."""
        return None if self.source == "turns" else self.shares

    def among(self, present: Mask) -> "Power":
        """Return the power of the players marked as `present`, if the others leave the table."""
        if self.parts:
            return _contribution({name: shares[present] for name, shares in self.parts.items()})
        return self._replace(shares=self.shares[present] / self.shares[present].sum())


def power_at(seats: Seats, key: str, given: Any, usual: str) -> Power:
    """Work out the power of the players in the `seats`, from the value `given` to the setting `key`.

    That is a list, a table by player, a word, or None. None means turns for two players, and the word `usual` for more.
    """
    n = len(seats.players)
    if given is None:
        given = "turns" if n == 2 else usual
    if not isinstance(given, str):
        numbers = in_order(key, given, seats.players) if isinstance(given, dict) else given
        return Power("given", _shares(np.array(numbers)))
    if given in ("turns", "equal"):
        return Power(given, np.full(n, 1 / n))
    if given == "contribution":
        if (brought := seats.brought()) is None:
            note = "An economy alone does not say what each player contributes, so all have equal power."
            return Power("equal", np.full(n, 1 / n), note=note)
        return _contribution(brought)
    if given == "shapley":
        return Power(given, _above_zero(_shapley_values(seats)))
    if not (sizes := seats.size(given)).all():
        raise InputError(f"The data lack the players' {given}, so give the weights as numbers.")
    return Power(given, _shares(sizes))


def _shares(amounts: Floats) -> Floats:
    return amounts / amounts.sum()


def _above_zero(amounts: Floats) -> Floats:
    """Turn `amounts` into shares that are all positive."""
    return _shares(np.maximum(amounts, _LEAST * np.maximum(amounts, 0).sum() or 1))


def _contribution(brought: Mapping[str, Floats]) -> Power:
    """Weigh the damages and the abatement that the players have `brought`. Without damages, abatement is all."""
    counted = {name: np.maximum(amounts, 0) for name, amounts in brought.items()}
    parts = {name: _shares(amounts) if amounts.any() else amounts for name, amounts in counted.items()}
    return Power("contribution", _above_zero(np.sum([_PARTS[name] * parts[name] for name in _PARTS], axis=0)), parts)


def _shapley_values(seats: Seats) -> Floats:
    """Return the Shapley values of the players in the `seats`, over the Nash point, with outsiders' best replies."""
    if (n := len(seats.players)) > MOST_FOR_SHAPLEY:
        raise InputError(
            f"Power by shapley needs all {2**n - 1:,} coalitions of {n} players, and the limit is {MOST_FOR_SHAPLEY} "
            "players. Use contribution."
        )
    outcomes = coalition_outcomes(seats.for_coalitions(), range(2**n), True, Workers(1))

    def value(coalition: tuple[int, ...]) -> float:
        gains = outcomes[sum(1 << i for i in coalition)].gains - outcomes[0].gains
        return gains[list(coalition)].sum()

    if not (values := games.shapley(games.CoalitionGame.from_function(n, value))).sum() > 1e-6:
        raise NoSolutionError("The players gain nothing over the Nash point, so shapley gives no power. Use another.")
    return values


def best_cap(game: UtilityMap, today: Floats) -> Deal:
    """Find the deal on `game` with the largest sum of gains, among those that cut each player's `today` alike.

    Its price is about that of any bargain, and it does not depend on how the players are grouped. A cut of less than
    2% counts as 2%, since it must show who abates.
    """

    @cache
    def slope(cut: float) -> float:
        return -game.slopes_at(game.deal((1 - cut) * today)).sum(axis=0) @ today

    step = _CUTS.index(0.25)
    direction = 1 if slope(_CUTS[step]) > 0 else -1
    with suppress(NoSolutionError):  # a cut too deep to solve leaves the last one
        while 0 <= step + direction < len(_CUTS):
            if direction * slope(_CUTS[step + direction]) <= 0:
                return game.deal(
                    (1 - scipy.optimize.brentq(slope, _CUTS[step], _CUTS[step + direction], xtol=1e-3)) * today
                )
            step += direction
    return game.deal((1 - _CUTS[step]) * today)


def sentences(seats: Seats, power: Power, role: str, key: str) -> list[str]:
    """Say what `power` the players in the `seats` have, and warn if equal power misleads.

    `role` says what the power is in this solution, such as "the chance to propose". `key` is the setting for it.
    """
    each = listing(f"{name} {_per_cent(share)}" for name, share in zip(seats.players, power.shares, strict=True))
    if power.source in _SOURCES:
        said = [f"Bargaining power, which is {role}, {_SOURCES[power.source]}: {each}."]
        if power.parts and not power.parts["damages"].any():
            said = [f"With no damages, bargaining power, which is {role}, is each player's share of the cut: {each}."]
    else:
        said = [power.note or f"All players have equal bargaining power, which is {role}."] * (power.source == "equal")
    return said + (on_unequal_players(seats, f"Set {key} = contribution.") if power.is_equal else [])


def on_unequal_players(seats: Seats, advice: str) -> list[str]:
    """Warn, and end with the `advice`, if a player in the `seats` is over ten times another in GDP and in emissions."""
    try:
        sizes = np.array([seats.size("gdp"), seats.size("emissions")])
    except InputError:
        return []
    ratios = (sizes[:, :, None] / sizes[:, None, :]).min(axis=0)
    if ratios.max() <= _VERY_UNEQUAL:
        return []
    large, small = (seats.players[i] for i in np.unravel_index(ratios.argmax(), ratios.shape))
    return [
        f"{WARNING}{small} has the same power as {large}, whose GDP and emissions are at least "
        f"{np.floor(ratios.max()):,.0f} times its own. An equal veto wins about equal dollars, which is hard to "
        f"believe here. {advice}"
    ]


def _per_cent(share: float) -> str:
    """Write a `share` in per cent, with the digits that a tiny one needs."""
    return f"{share:.1%}" if share >= 0.001 else f"{np.format_float_positional(100 * share, 1, fractional=False)}%"
