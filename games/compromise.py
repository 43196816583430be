"""Two divisions between what each player can insist on and the most that it could ask."""

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats
from games.coalition_game import CoalitionGame, as_game, coalition_sums, gains_over_alone
from games.errors import NoSolutionError
from games.rounding import exceeds


def gately(game: CoalitionGame | ArrayLike) -> Floats:
    """Return the division of `game` at which all players have the same propensity to disrupt (Gately 1974).

    Each gets what it gets alone, and the same fraction of the way from there to its marginal contribution to the
    coalition of everybody. Shares are in the units of the game's values.
    """
    game = as_game(game)
    gains, stake, rounding = gains_over_alone(game)
    if not exceeds(abs(gains[-1]), stake, rounding):
        return game.alone
    return game.alone + _between(np.zeros(game.players), gains, stake, rounding)


def tau_value(game: CoalitionGame | ArrayLike) -> Floats:
    """Return the tau value of `game` (Tijs 1981), in the units of its values.

    A player can insist on the most that is left in any coalition after paying the others their marginal
    contributions. Each gets that, and the same fraction of the way to its own contribution. The value exists only if
    the game is quasi-balanced: nobody can insist on more than it contributes, and there is enough for all that.
    """
    game = as_game(game)
    gains, stake, rounding = gains_over_alone(game)
    contributions = _contributions(gains)
    masks = np.arange(len(gains))
    left = gains - coalition_sums(contributions)
    least = contributions + [left[masks >> i & 1 == 1].max() for i in range(game.players)]
    return game.alone + _between(least, gains, stake, game.players * rounding)


def _contributions(gains: Floats) -> Floats:
    """Return what each player adds by joining all the others, given the coalitions' `gains` by bit mask."""
    return gains[-1] - gains[::-1][1 << np.arange(len(gains).bit_length() - 1)]


def _between(least: Floats, gains: Floats, stake: float, rounding: float) -> Floats:
    """Give each player `least`, and the same fraction of the way from there to its marginal contribution."""
    room = _contributions(gains) - least
    surplus = gains[-1] - least.sum()
    if exceeds(-room.min(), stake, rounding):
        raise NoSolutionError("This division does not exist: a player can insist on more than it contributes.")
    if exceeds(-surplus, stake, rounding):
        raise NoSolutionError("This division does not exist: the players can insist on more than there is.")
    if exceeds(room.sum(), stake, rounding):
        return least + room * surplus / room.sum()
    if exceeds(surplus, stake, rounding):
        raise NoSolutionError("This division does not exist: no player contributes more than it gets alone.")
    return least
