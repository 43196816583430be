"""Deals whose cap hardly binds, in coordinates in which they can be searched.

Permits carry transfers only while they have a price. As the cap comes to bind, the slopes of gains in permits fall
to zero, and beyond it every allocation passes for an optimum. A small club often ends there, above all if its tariff
makes most of its gain.

So let E be what the players emit when permits are free, and give each player a part w of the cut below E. Then

    the cut is  c = sum of w,   and the player holds  (E - c) w / c.

The price rises about as c does, so w is about proportional to the value of the player's permits. Gains are smooth in
w, and all the allocations that do not bind become the one corner w = 0. If debts are allowed, the last coordinate is c
itself, which must stay positive.
"""

import numpy as np

import games
from cge_core import NoSolutionError
from cge_core.arrays import Floats
from fairshare.deals.game import ModelMap

_MILD = 0.1  # of E: where the best cut is less, permits themselves are poor coordinates
_FIRST_CUT = 0.02
_CORNER = 1e-6  # of E: below this cut, gains are read off a tangent
_LEAST_WITH_DEBTS = 1e-3  # of E
_EVER_LARGER_DEBTS = (
    "The players want ever larger debts of ever cheaper permits: a transfer, with no cut. "
    "Add damages, or do not allow negative_permits."
)


class Cuts:
    def __init__(self, game: ModelMap) -> None:
        self._game, n = game, len(game.players)
        self._free = game.deal(10 * game.membership @ game.today)
        self._emissions = game.membership @ game.emissions(self._free.equilibrium)
        self._total, self._to_parts, self._lower = self._emissions.sum(), np.eye(n), np.zeros(n)
        self._has_debts = game.lowest_permits < 0
        if self._has_debts:
            self._to_parts[-1, :-1] = -1
            self._lower = np.append(np.full(n - 1, -np.inf), _LEAST_WITH_DEBTS * self._total)

    def are_needed(self) -> bool:
        """Whether the search may come near the corner: if all would sign there, or the best cut is mild."""
        return bool(self._free.gains.min() > 0) or self._would_loosen(_MILD)

    def utilities(self) -> games.UtilitySet:
        if self._has_debts and self._free.gains.sum() > 0 and self._would_loosen(_LEAST_WITH_DEBTS):
            raise games.NoSolutionError(_EVER_LARGER_DEBTS)
        cut = _FIRST_CUT
        while cut < 0.4 and not self._would_loosen(2 * cut):
            cut *= 2
        start = np.linalg.solve(self._to_parts, cut * self._emissions)
        return games.UtilitySet.from_function(self._gains_and_slopes, start, self._lower)

    def permits(self, allocation: Floats) -> Floats:
        """At the corner, each player holds what it emits."""
        if self._has_debts and allocation[-1] < (1 + 1e-6) * self._lower[-1]:
            raise games.NoSolutionError(_EVER_LARGER_DEBTS)
        return self._holdings(self._to_parts @ allocation)

    def slopes_at_corner(self) -> Floats:
        return self._gains_and_slopes(np.zeros(len(self._lower)))[1]

    def _would_loosen(self, cut: float) -> bool:
        """Whether the sum of gains rises with the cap, if all cut this share."""
        by_holder = self._game.slopes_at(self._game.deal((1 - cut) * self._emissions)).sum(axis=0)
        return bool(by_holder @ self._emissions > 0)

    def _holdings(self, parts: Floats) -> Floats:
        return parts * (self._total / parts.sum() - 1) if parts.sum() > 1e-12 * self._total else self._emissions

    def _gains_and_slopes(self, allocation: Floats) -> tuple[Floats, Floats]:
        asked, n = self._to_parts @ allocation, len(allocation)
        is_corner = asked.sum() < _CORNER * self._total
        parts = _CORNER * self._emissions if is_corner else asked
        try:
            deal = self._game.deal(self._holdings(parts))
        except NoSolutionError:
            return np.full(n, np.nan), np.zeros((n, n))
        cut = parts.sum()
        by_part = (self._total / cut - 1) * np.eye(n) - self._total * parts[:, None] / cut**2
        slopes = self._game.slopes_at(deal) @ by_part
        return self._free.gains + slopes @ asked if is_corner else deal.gains, slopes @ self._to_parts
