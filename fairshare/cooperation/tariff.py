"""The smallest tariff that holds the grand coalition together, as in Nordhaus's (2015) climate clubs."""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from cge_core.arrays import Floats
from fairshare.deals.best_replies import SeparateMarkets
from fairshare.deals.coalitions import solve_coalitions
from fairshare.deals.utility_map import UtilityMap

TRIED = (0.0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)


class SmallestTariff(NamedTuple):
    """This holds the smallest tariff at which nobody leaves the grand coalition, and the tariffs tried on the way."""

    tariff: float | None  # None if none of those that are tried will do
    advantages: dict[float, Floats]  # at each tariff on the way: what each player gains by leaving


def smallest_tariff(game: UtilityMap, best_replies: bool) -> SmallestTariff:
    """Find the smallest tariff on outsiders' goods at which no player of `game` would leave the grand coalition.

    A player that leaves chooses its own cap if `best_replies`, and otherwise keeps its permits without a deal. A tariff
    hurts those who charge it too, so leaving may pay again at a high one. The search therefore goes up from zero.
    """
    game = game.with_tariffs()
    markets = SeparateMarkets.of(game)
    n = len(game.players)
    everybody = 2**n - 1

    @cache
    def advantages(tariff: float) -> Floats:
        masks = [everybody, *(everybody - 2**i for i in range(n))]
        outcomes = solve_coalitions(game, markets, best_replies, masks, tariff)
        return np.array([outcomes[masks[1 + i]].gains[i] for i in range(n)]) - outcomes[everybody].gains

    for k, tariff in enumerate(TRIED):
        if advantages(tariff).max() <= 0:
            root = scipy.optimize.brentq(lambda t: advantages(t).max(), TRIED[k - 1], tariff, rtol=1e-5) if k else 0.0
            return SmallestTariff(root, {t: advantages(t) for t in (*TRIED[:k], root)})
    return SmallestTariff(None, {t: advantages(t) for t in TRIED})
