"""A coalition's prices and equilibrium, predicted from those of coalitions that are already solved.

What a member changes by joining depends little on who else has joined. So for any outcome f, and members i and j of S,

    f(S)  is about  f(S - i) + f(S - j) - f(S - i - j).

This is inclusion and exclusion. With three members left out it also catches how each pair of them interacts, and so
on. A prediction only saves work: the search from it ends at the same conditions as any other.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

import games
from cge_core.arrays import Floats, Mask
from cge_core.equilibrium.tracking import Estimate
from fairshare.deals.price_search import LEAST_PRICE, USUAL_SLOPE, BestPrices

_MOST_LEFT_OUT = 4
_FIRST_GUESS = 0.8  # of a bloc's marginal damage: leakage makes its best price lower


class Blocs(NamedTuple):
    """These are the blocs that choose their caps when one coalition forms."""

    players: Mask  # by bloc and player
    damages: Floats  # marginal, by bloc
    has_coalition: bool  # if so, that is the first bloc

    @property
    def guess(self) -> Floats:
        """Guess the blocs' prices from their damages alone."""
        return _FIRST_GUESS * self.damages

    @property
    def is_coalition(self) -> Mask:
        """Mark the bloc that is the coalition, if there is one."""
        return self.has_coalition & (np.arange(len(self.players)) == 0)


class Start(NamedTuple):
    """This is what the search for one coalition's best caps leaves for the searches of others."""

    blocs: Blocs
    best: BestPrices
    estimate: Estimate


Weighted = tuple[int, Start]


def neighbours(mask: int, solved: Mapping[int, Start], sizes: Floats) -> list[Weighted]:
    """Choose the `solved` coalitions that predict the coalition `mask`, with their weights, and the nearest first.

    Members are left out, from the smallest in `sizes` up, as long as all the coalitions that remain are solved. If
    none can be, the nearest solved coalition stands alone.
    """
    weights = {mask: -1}
    for i in sorted(games.members(mask), key=lambda i: sizes[i]):
        without = {part ^ (1 << i): -weight for part, weight in weights.items()}
        if len(weights) < 2**_MOST_LEFT_OUT and all(part in solved for part in without):
            weights |= without
    del weights[mask]
    if solved and not weights:
        weights = {min(solved, key=lambda other: sizes[list(games.members(mask ^ other))].sum()): 1}
    return [(weight, solved[part]) for part, weight in weights.items()]


def predict(blocs: Blocs, near: Sequence[Weighted]) -> tuple[Floats, Floats, Estimate | None]:
    """Predict the prices that the `blocs` want, the slope of their worth, and the equilibrium, from those `near`.

    The neighbours tell how far the guess from damages is off. Each one's equilibrium is moved along its tangents to
    the predicted prices before they are summed, since a higher price for all is most of what makes members interact.
    With no neighbours, no equilibrium is predicted.
    """
    wanted = blocs.guess
    if not near:
        return wanted, USUAL_SLOPE * np.eye(len(wanted)), None
    links = [_links(start.blocs, blocs) for _, start in near]
    for (weight, start), (_, same) in zip(near, links, strict=True):
        wanted += weight * (start.best.wanted - start.blocs.guess) @ same
    prices = np.maximum(wanted, LEAST_PRICE)
    place = tangents = np.zeros(1)
    for (weight, start), (is_in, same) in zip(near, links, strict=True):
        moved = is_in if len(near) == 1 else same  # of several neighbours, others show what joining changes
        change = moved @ prices - moved.sum(axis=1) * start.best.prices
        place = place + weight * (start.estimate.place + start.estimate.tangents @ change)
        tangents = tangents + weight * start.estimate.tangents @ is_in
    _, nearest = near[0]
    _, same = links[0]
    slope = same.T @ nearest.best.slope @ same + USUAL_SLOPE * np.diag(~same.any(axis=0))
    return wanted, slope, Estimate(place, tangents)


def _links(old: Blocs, new: Blocs) -> tuple[Floats, Floats]:
    """Mark with 1 the `new` bloc (column) that each `old` one (row) is now in, and then those that are the same.

    A coalition goes on as the coalition, and an outsider as itself unless it has joined others.
    """
    was_coalition = old.is_coalition[:, None]
    is_in = np.where(was_coalition, new.is_coalition, old.players @ new.players.T)
    is_same = (was_coalition == new.is_coalition) | (old.players[:, None] == new.players).all(axis=2)
    return is_in * 1.0, (is_in & is_same) * 1.0
