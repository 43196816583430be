"""The deal that is left to the other players when one stays out.

The one that stays out has a permit market of its own. It takes the others' cap as given, and they take its cap as
given. If they do not agree either, they do what they would do without any deal, and it replies to that.
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
import scipy

from cge_core import Economy, Equilibrium, NoSolutionError, solve
from cge_core.arrays import Floats
from cge_core.equilibrium.phasing import solve_or_phase_in
from fairshare.deals.game import ModelMap
from fairshare.deals.parties import around
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.models.players import PERMIT

_OWN_PERMIT = "own permit"
_OWN_CAP = "own cap"  # as a share of the baseline of the player that stays out
_NO_CAP = 10.0
_TIGHTER = (
    0.9999,
    0.95,
    0.85,
    0.7,
    0.5,
    0.3,
    0.1,
)  # of what it emits with no cap: the steps in the search for its best


class Remainder(ModelMap):
    """This is the map of the players of `whole` without the player at the position `absent`, which has `own_cap`."""

    def __init__(self, whole: ModelMap, absent: int) -> None:
        self.whole = whole
        self.absent = absent
        self.is_present = np.arange(len(whole.players)) != absent
        for shared in ("settings", "parties", "model", "today", "units", "words", "has_lobbies"):
            setattr(self, shared, getattr(whole, shared))
        parties = whole.parties
        permits = [PERMIT if present else _OWN_PERMIT for present in self.is_present]
        club = (parties.owner >= 0) & (parties.owner != absent)
        economy = self._with_own_cap(parties.with_markets(permits, around(club), parties.strength))
        others = {
            player: np.compress(parties.owner == i, self.model.names).tolist()
            for i, player in enumerate(whole.players)
            if i != absent
        }
        UtilityMap.__init__(self, economy, PERMIT, others, self._without_a_deal(), whole.lowest_permits < 0)
        self.own_cap = _NO_CAP
        self._last: Deal | None = None

    def reply_to(self, permits: Floats) -> float:
        """Let the absent player take the cap that is best for it if the others hold `permits`.

        Return how far that cap moved, as a share of its baseline.
        """
        before = self.own_cap
        self.own_cap, _ = self._best_reply(self.deal(permits).equilibrium)
        self._parameters = {f"aux:{_OWN_CAP}": self.own_cap}
        self._solved = [known._replace(asked=np.zeros(0)) for known in self._solved]  # they are now only starts
        vars(self).pop("utilities", None)
        self._last = self.deal(permits)
        return abs(self.own_cap - before)

    @cached_property
    def objective(self) -> tuple[list[str], Floats]:
        """Return the variables that the players care for, and the weights that those present give them."""
        names, weights = self.whole.objective
        return names, weights[self.is_present]

    def _with_own_cap(self, economy: Economy) -> Economy:
        """Give the absent player its own permits in `economy`, and return that."""
        economy.add_parameter(_OWN_CAP, _NO_CAP)
        self.whole.grant(economy, self.absent, _OWN_PERMIT, self.whole.membership[self.absent] @ self.today, _OWN_CAP)
        return economy

    def _without_a_deal(self) -> Equilibrium:
        """Solve the world in which the others have no deal either, and the absent player makes its best reply."""
        if self.settings.disagreement == "nash":  # it does so already
            return self.whole.disagreement
        policy = self.whole.threat.policy.with_own_market(self.parties.owner == self.absent, _OWN_PERMIT)
        return self._best_reply(solve(self._with_own_cap(policy.economy(self.parties))), {})[1]

    def _best_reply(self, start: Equilibrium, held: dict[str, float] | None = None) -> tuple[float, Equilibrium]:
        """Find the absent player's best cap from the equilibrium `start`, with the equilibrium that it gives.

        The others keep the parameters `held`, or else their permits in `start`.
        """
        if held is None:
            held = {name: start[name] for name in (f"aux:{self._holding(player)}" for player in self.players)}
        names, weights = self.whole.objective
        last = start

        @cache
        def under(cap: float) -> Equilibrium:
            nonlocal last
            last = solve_or_phase_in(start.conditions, held | {f"aux:{_OWN_CAP}": cap}, last, lambda: last)
            return last

        def worth(cap: float) -> float:
            return (weights[self.absent] @ under(cap).derivatives(names, [f"aux:{_OWN_CAP}"])).item()

        regions = self.whole.membership[self.absent]
        best = _best_cap(worth, regions @ self.emissions(under(_NO_CAP)) / (regions @ self.today))
        return best, under(best)

    def _first_guess(self) -> Floats:
        """Return the permits from which to search: those that were last replied to, if all gain by them."""
        if self._last is not None and self._last.gains.min() > 0 and self._last.price > 0:
            return self._last.permits
        return super()._first_guess()


def _best_cap(worth: Callable[[float], float], free: float) -> float:
    """Find the cap at which a looser one is `worth` nothing to a player that emits `free` with none.

    If even the first tonne that it cuts is a loss, it has no cap.
    """
    looser = None
    for cap in np.multiply(_TIGHTER, free).tolist():
        if worth(cap) >= 0:
            return _NO_CAP if looser is None else scipy.optimize.brentq(worth, cap, looser, xtol=1e-8)
        looser = cap
    raise NoSolutionError("it would cut its emissions by over nine tenths on its own, and no best cap was found.")
