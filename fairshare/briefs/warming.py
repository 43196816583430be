"""The warming that a pledge stands for: the temperature at which a principle's share equals the pledge.

A warmer world has a larger cap, and nearly every share grows with it. Equality is an exception for some poor countries,
because rights converge faster under a cap that leaves next to nothing. A share may then equal a pledge more than once.
The answer is the highest such temperature, so that the pledge is within the share there and at every warmer one. By
that definition a stricter pledge never stands for more warming.

The shares are first read on a grid. Brent's method then searches the last step in which they pass the pledge.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import scipy

from cge_core.arrays import Floats

COOLEST = 1.5
WARMEST = 3.0
GRID = np.linspace(COOLEST, WARMEST, 31).round(2)
_ROUNDING = 1e-9  # of the pledge


class Verdict(NamedTuple):
    """A verdict is the `warming` in degrees C, which is only a `bound` if the search reached one of its ends."""

    warming: float
    bound: Literal["below", "above"] | None = None
    also_at: float | None = None  # the lowest temperature searched at which the pledge is within, if that is cooler


def is_within(pledge: float | Floats, share: float | Floats) -> np.ndarray:
    """Tell whether the `pledge` is no more than the `share`, but for rounding."""
    return np.asarray(pledge <= share + _ROUNDING * np.abs(pledge))


def warming_of(pledge: float, share_at: Callable[[float], float], temperatures: Floats) -> Verdict:
    """Return the verdict on a `pledge`, where `share_at` gives the share in the same unit for each temperature.

    `temperatures` are the grid, in rising order.

    >>> warming_of(25, lambda degrees: 10 * degrees, GRID)
    Verdict(warming=2.5, bound=None, also_at=None)
    >>> warming_of(12, lambda degrees: 10 * degrees, GRID)
    Verdict(warming=1.5, bound='below', also_at=None)
    """
    grid = temperatures.tolist()
    within = is_within(pledge, np.array([share_at(degrees) for degrees in grid]))
    if within.all():
        return Verdict(grid[0], "below")
    last = np.flatnonzero(~within)[-1]
    also_at = grid[within.argmax()] if within[:last].any() else None
    if last == len(grid) - 1:
        return Verdict(grid[-1], "above", also_at)
    if share_at(grid[last + 1]) <= pledge:  # they are equal there, but for rounding
        return Verdict(grid[last + 1], None, also_at)
    return Verdict(
        scipy.optimize.brentq(lambda degrees: share_at(degrees) - pledge, *grid[last : last + 2], xtol=1e-8),
        None,
        also_at,
    )
