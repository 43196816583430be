"""Two players' offers when a deadline ends the talks, found by backward induction (Stahl 1972).

In the last round the proposer takes everything, since a refusal gives both nothing. One round earlier, the other must
leave it that gain, discounted. So the induction goes on, and as the deadline recedes, the offers close in on those of
the game without one, whoever has the last word.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, finite
from games.errors import InputError

_LEAST_LOSS = 1e-3  # of the gains, in one step of the induction
_CLOSE = 5.0  # the induction ends when the last word's weight has fallen to exp(-_CLOSE)


class Countdown(NamedTuple):
    """A countdown holds what each player asks for itself and the least that it accepts, by round and player."""

    rounds_left: Floats  # this round included
    asks: Floats
    accepts: Floats


def before_a_deadline(frontier: ArrayLike, discount: ArrayLike, last_word: int | ArrayLike) -> Countdown:
    """Return two players' offers in each round, counted back from a deadline until they have nearly settled.

    `frontier` has a row for each of some efficient points, with the two gains over no deal, and is taken as straight
    between them. `discount` has each player's factor. `last_word` is the player, 0 or 1, who proposes in the last
    round, and they take turns before it. A round in which a player does not propose then has NaN for its demand, and
    one in which it does has NaN for what it accepts. Or `last_word` is their two chances to propose in any round.

    Very patient players need millions of rounds. So one step stands for as many as lose a thousandth of the gains,
    which moves no offer by more than about that.

    >>> countdown = before_a_deadline([[0, 1], [1, 0]], [0.5, 0.5], last_word=0)
    >>> countdown.asks[:5:2, 0].tolist()
    [1.0, 0.75, 0.6875]
    """
    points = finite("frontier", frontier, 2)
    factors = finite("discount", discount)
    if points.shape[1] != 2 or factors.shape != (2,) or not ((factors > 0) & (factors < 1)).all():
        raise InputError("A deadline needs two players' gains, and two discount factors strictly between 0 and 1.")
    curves = [points[np.argsort(points[:, 1 - i]), :][:, [1 - i, i]].T.copy() for i in (0, 1)]  # other's gain, own gain
    loss = -np.log(factors).sum()
    stride = 2 * int(_LEAST_LOSS / loss / 2) + 1  # an odd number keeps the order of turns
    factors = factors**stride
    takes_turns = np.ndim(last_word) == 0
    chances = 1.0 * (np.arange(2) == last_word) if takes_turns else finite("last_word", last_word)
    if chances.shape != (2,) or chances.min() < 0 or abs(chances.sum() - 1) > 1e-9:
        raise InputError("last_word must be the player 0 or 1, or two chances that sum to 1.")
    rate = loss / 2 if takes_turns else -np.log(np.mean(factors)) / stride
    steps = max(8, int(np.ceil(_CLOSE / rate / stride)))
    asks, accepts = np.full((2, steps, 2), np.nan)
    least = np.zeros(2)
    for step in range(steps):
        most = np.array([np.interp(least[1 - i], *curves[i]) for i in (0, 1)])
        asks[step, chances > 0] = most[chances > 0]
        accepts[step, chances < 1] = least[chances < 1]
        least = factors * (chances * most + (1 - chances) * least)
        chances = chances[::-1] if takes_turns else chances
    return Countdown(1.0 + stride * np.arange(steps), asks, accepts)
