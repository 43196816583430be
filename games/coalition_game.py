"""Games in which every coalition has a value that its members can share as they like."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats
from games.errors import InputError
from games.rounding import EPSILON

MOST_PLAYERS = 24  # for anything that looks at every coalition


class CoalitionGame:
    """A coalition game gives every coalition a value, in a unit that players can transfer, such as money.

    `values[m - 1]` belongs to the coalition with bit mask m, in which player i (from 0) is bit i. `values` may also map
    each coalition, as a tuple of players, to its value.
    """

    def __init__(self, values: ArrayLike | Mapping[Iterable[int], float]) -> None:
        try:
            array = _from_mapping(values) if isinstance(values, Mapping) else np.asarray(values, dtype=float)
        except (TypeError, ValueError) as error:
            raise error if isinstance(error, InputError) else InputError("values must be a list of numbers.") from None
        if array.ndim != 1 or not len(array):
            raise InputError("values must be a list of numbers, one for each coalition.")
        self.players = n = len(array).bit_length()
        require_few(n)
        if len(array) < 2**n - 1:
            raise InputError(
                f"values has {len(array)} entries, but {n} players have {2**n - 1} coalitions: "
                f"the first one missing is {members(len(array) + 1)}."
            )
        if not np.isfinite(array).all():
            mask = int(np.isfinite(array).argmin()) + 1
            raise InputError(f"The value of the coalition {members(mask)} is missing or not finite.")
        self.by_mask: Floats = np.append(0.0, array)  # with the empty coalition first
        self.by_mask.flags.writeable = False

    @classmethod
    def from_function(cls, players: int, value: Callable[[tuple[int, ...]], float]) -> CoalitionGame:
        """Return the game among a number of `players` in which each coalition is worth `value(members)`.

        The members are a sorted tuple of players, counted from 0.
        """
        require_few(players)
        return cls([value(members(mask)) for mask in range(1, 2**players)])

    @property
    def values(self) -> Floats:
        """Return the coalitions' values, with that of bit mask m at index m - 1."""
        return self.by_mask[1:]

    @property
    def alone(self) -> Floats:
        """Return what each player gets by itself, in the units of the values."""
        return self.by_mask[1 << np.arange(self.players)]

    def savings(self) -> CoalitionGame:
        """Turn a game of costs into the game of what each coalition saves, in the same units.

        A player's cost is then its entry in `alone`, less its share of the savings.
        """
        return CoalitionGame((coalition_sums(self.alone) - self.by_mask)[1:])


def as_game(game: CoalitionGame | ArrayLike) -> CoalitionGame:
    """Return `game` as a `CoalitionGame`, whether it is one or only lists the coalitions' values."""
    return game if isinstance(game, CoalitionGame) else CoalitionGame(game)


def gains_over_alone(game: CoalitionGame) -> tuple[Floats, float, float]:
    """Return each coalition's gain over what its members get alone, by bit mask, with the stake and the rounding.

    The stake is the largest gain, or everybody's loss if that is larger. The rounding is the most that floating point
    may have added to a gain. All three are in the units of the values of `game`.
    """
    gains = game.by_mask - coalition_sums(game.alone)
    return gains, float(max(gains.max(), -gains[-1])), game.players * EPSILON * float(abs(game.alone).sum())


def members(mask: int) -> tuple[int, ...]:
    """Return the players, counted from 0, in the coalition with the bit `mask`."""
    return tuple(i for i in range(int(mask).bit_length()) if mask >> i & 1)


def coalition_sums(amounts: Floats) -> Floats:
    """Sum the players' `amounts` over the members of each coalition, by bit mask from the empty one on."""
    sums = np.zeros(1 << len(amounts), dtype=amounts.dtype)
    for i, amount in enumerate(amounts):
        np.add(sums[: 1 << i], amount, out=sums[1 << i : 2 << i])
    return sums


def require_few(
    players: int, what: str = "An exact method", instead: str = "Use sampled_shapley, or merge players."
) -> None:
    """Refuse more than `MOST_PLAYERS` `players`. The error says `what` is limited, and what to do `instead`."""
    if players > MOST_PLAYERS:
        raise InputError(f"{what} takes at most {MOST_PLAYERS} players, not {players}. {instead}")


def _from_mapping(values: Mapping[Iterable[int], float]) -> Floats:
    masks = {sum(1 << i for i in set(coalition)): value for coalition, value in values.items()}
    require_few(players := max(masks).bit_length())
    array = np.full(1 << players, np.nan)
    array[list(masks)] = list(masks.values())
    return array[1:]
