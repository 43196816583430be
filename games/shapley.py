"""The Shapley value: each player's average contribution over all orders of joining."""

from collections.abc import Callable
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats
from games.coalition_game import CoalitionGame, as_game, coalition_sums
from games.errors import InputError


class Estimate(NamedTuple):
    """An estimate holds each player's sampled Shapley value and its standard error, in the game's units."""

    values: Floats
    standard_errors: Floats


def shapley(game: CoalitionGame | ArrayLike) -> Floats:
    """Return each player's average contribution to `game` over all orders of joining, in the units of its values.

    >>> shapley(CoalitionGame([0, 0, 1, 0, 1, 0, 1])).round(4)  # one left glove, two right ones
    array([0.6667, 0.1667, 0.1667])
    """
    game = as_game(game)
    n = game.players
    sizes = coalition_sums(np.ones(n, dtype=np.uint8))
    # A coalition counts for each member, who may have joined last, and against each outsider, who may join next.
    chance = np.array([1 / (n * comb(n - 1, size)) for size in range(n)])
    as_member, as_outsider = np.append(0, chance), np.append(chance, 0)
    weighted = game.by_mask * (as_member + as_outsider)[sizes]
    sums = np.empty(n)
    for i in reversed(range(n)):  # fold the highest player away, halving the work each time
        without, with_player = weighted.reshape(2, -1)
        sums[i] = with_player.sum()
        weighted = without + with_player
    return sums + (game.by_mask[-1] - sums.sum()) / n  # what counts against everybody is the same for all


def sampled_shapley(
    players: int, value: Callable[[tuple[int, ...]], float], samples: int = 1000, seed: int = 0
) -> Estimate:
    """Estimate the Shapley values of a number of `players`, from `samples` random orders and their reverses.

    `value` gets a coalition's members as a sorted tuple, and returns what it is worth. The estimates are in the same
    unit. The same `seed` gives the same orders.
    """
    if players < 1 or samples < 2:
        raise InputError("sampled_shapley needs at least one player and two samples.")
    rng = np.random.default_rng(seed)
    contributions = np.zeros((samples, players))
    for row in contributions:
        order = rng.permutation(players)
        for queue in (order, order[::-1]):
            coalitions = [tuple(sorted(queue[:size].tolist())) for size in range(1, players + 1)]
            values = np.array([value(coalition) for coalition in coalitions], dtype=float)
            if not np.isfinite(values).all():
                raise InputError(
                    f"The value of the coalition {coalitions[np.isfinite(values).argmin()]} is missing or not finite."
                )
            row[queue] += np.diff(values, prepend=0) / 2
    return Estimate(contributions.mean(axis=0), contributions.std(axis=0, ddof=1) / np.sqrt(samples))
