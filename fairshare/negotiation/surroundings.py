"""What surrounds the deal of two players: the other deals near it, and the offers that a deadline would bring."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev

from cge_core import NoSolutionError
from cge_core.arrays import Floats
from fairshare.deals.utility_map import Deal, UtilityMap
from games.deadline import before_a_deadline

FREE = 1e-6  # a permit that costs less has no price
_CAPS = 5
_SPLITS = 3
_MOST_MISS = 0.03  # of a player's largest gain on the frontier
_MOST_ROUNDS = 60  # that the table lists for each order of play


class Surface:
    """This gives two players' gains at any permits, from the `gains` at the `permits` of a grid of caps and splits.

    Each has a row for each deal. At a given cap a permit is nearly a transfer, so gains are nearly straight in the
    split. They curve in the cap, since abatement gets dearer. So a polynomial through the grid, of low degree in the
    split, is accurate between its points.
    """

    def __init__(self, permits: Floats, gains: Floats) -> None:
        places = _cap_and_split(permits)
        self.lowest = places.min(axis=0)
        self.highest = places.max(axis=0)
        self._coefficients = np.linalg.lstsq(self._terms(permits), gains)[0]

    def __call__(self, permits: Floats) -> Floats:
        """Return the two gains at each row of `permits`."""
        return self._terms(permits) @ self._coefficients

    def _terms(self, permits: Floats) -> Floats:
        cap, split = np.moveaxis(2 * (_cap_and_split(permits) - self.lowest) / (self.highest - self.lowest) - 1, -1, 0)
        return chebyshev.chebvander2d(cap, split, [_CAPS - 1, _SPLITS - 1])


def _cap_and_split(permits: Floats) -> Floats:
    """Restate two players' `permits` as their sum, and the first player's share of it."""
    cap = permits.sum(axis=-1)
    return np.stack([cap, permits[..., 0] / cap], axis=-1)


def as_permits(caps: Floats, splits: Floats) -> Floats:
    """Return two players' permits, by each of the `caps` and each of the first player's shares in `splits`."""
    return caps[:, None, None] * np.column_stack([splits, 1 - splits])


def deals_around(game: UtilityMap, agreed: Deal, frontier: Sequence[Deal]) -> list[Deal]:
    """Solve a grid of caps and splits on `game` that reaches past the `agreed` deal and the deals of the `frontier`.

    The caps run from about what the players emit without a deal to as far on the other side of the agreed one. Return
    no deals if permits are free in an efficient deal, since all looser caps are then alike; if one player holds all
    permits in every efficient deal; or if the grid is too coarse to give the frontier's gains again.
    """
    if min(deal.price for deal in (agreed, *frontier)) < FREE:
        return []
    efficient = np.array([deal.permits for deal in frontier])
    caps, splits = _cap_and_split(efficient).T
    if not (caps.min() > 0 and np.ptp(splits) > 1e-10):
        return []
    cap = agreed.permits.sum()
    without = cap if game.today is None else (game.membership @ game.emissions(game.disagreement)).sum()
    reach = max(1.2 * abs(without - cap), 1.5 * np.ptp(caps), (0.25 if game.today is None else 0.02) * cap)
    margin = 1.2 * np.ptp(splits)
    least = -np.inf if game.lowest_permits < 0 else 0.0
    grid = np.linspace(max(splits.min() - margin, least), min(splits.max() + margin, 1 - least), _SPLITS)
    try:
        loosest = cap + reach
        if game.today is not None and (top := game.deal(agreed.permits * loosest / cap)).price < FREE:
            loosest = (game.membership @ game.emissions(top.equilibrium)).sum()  # beyond this, gains have a kink
        if not loosest > cap:
            return []
        levels = np.interp(chebyshev.chebpts2(_CAPS), [-1, 1], [loosest, max(cap - reach, min(caps.min(), cap / 2))])
        deals = [game.deal(permits, persist=False) for permits in as_permits(levels, grid).reshape(-1, 2)]
    except NoSolutionError:
        return []
    surface = Surface(np.array([deal.permits for deal in deals]), np.array([deal.gains for deal in deals]))
    gains = np.array([deal.gains for deal in frontier])
    return deals if (abs(surface(efficient) - gains) <= _MOST_MISS * gains.max(axis=0)).all() else []


def rounds(players: Sequence[str], efficient: Floats, discount: Floats, chances: Floats | None) -> pd.DataFrame:
    """Tabulate what two `players` ask and accept as a deadline recedes, on the frontier through the `efficient` gains.

    They take turns, with either one having the last word, unless they have `chances` to propose. The table lists the
    first rounds before the deadline, and then ever fewer.
    """
    tables = []
    for name, last_word in {players[0]: 0, players[1]: 1}.items() if chances is None else [(None, chances)]:
        rounds_left, asks, accepts = before_a_deadline(efficient, discount, last_word)
        pairs = np.unique(np.linspace(0, (len(asks) // 2 - 1) ** 0.5, _MOST_ROUNDS // 2) ** 2 // 1).astype(int)
        steps = np.ravel(2 * pairs[:, None] + [0, 1])  # each player's turn
        table = {"last_word": name, "rounds_left": rounds_left[steps].astype(int).repeat(2)}
        table |= {
            "player": np.tile(players, len(steps)),
            "asks": asks[steps].ravel(),
            "accepts": accepts[steps].ravel(),
        }
        tables.append(pd.DataFrame(table))
    return pd.concat(tables)
