"""Equilibria that are solved for some holdings of permits, as starts for others: the nearest, and which to keep."""

from collections.abc import Sequence
from typing import NamedTuple

from cge_core.arrays import Floats, Mask
from cge_core.equilibrium.solution import Equilibrium

_REMEMBERED = 30  # equilibria, as starts for the next
_MOST_FLOWS = 1_000_000  # in all remembered equilibria together, beyond the latest
_WITH_FACTORS = 4  # at least so many more equilibria than there are holders keep their factorised Jacobians
_COST_OF_FACTORS = 5  # with those, an equilibrium takes so many times the memory


class Start(NamedTuple):
    """A start is an `equilibrium` that has been solved, with the permits that led to it."""

    asked: Floats  # the permits that were given, or the allocation
    held: Floats  # by holder
    equilibrium: Equilibrium


def nearest_start(starts: Sequence[Start], permits: Floats, is_given: Mask) -> Start:
    """Choose the start nearest to the `permits` of the holders in `is_given`. The cap counts most: it sets prices."""

    def distance(start: Start) -> float:
        change = start.held[is_given] - permits
        return float(abs(change).sum() + 10 * abs(change.sum()))

    return min(starts, key=distance)


def with_start(starts: Sequence[Start], new: Start) -> list[Start]:
    """Add a `new` start to the `starts`, and let go of old ones and their factors to save memory."""
    latest = len(new.held) + _WITH_FACTORS
    affordable = _MOST_FLOWS // len(new.equilibrium.flows)
    kept = [*starts[-min(_REMEMBERED, max(latest, affordable)) :], new]
    in_use = [start.equilibrium for start in kept[-max(latest, affordable // _COST_OF_FACTORS) :]]
    for start in kept:
        if start.equilibrium not in in_use:
            start.equilibrium.forget_factors()
    return kept
