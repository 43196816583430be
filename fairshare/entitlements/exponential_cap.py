"""The cap that spends a budget by falling fastest at first.

In the year t it is  F + (E0 - F) exp(-k (t - t0)),  and never above the baseline. E0 is the baseline's emissions in
the start year t0, and the rate k is the one that spends the budget. The floor F is minus half the potential for
removing CO2. The other half is left to offset the emissions that remain, since the last tonne of that potential is
infinitely dear.
"""

from collections.abc import Callable

import numpy as np
import scipy

from cge_core import InputError
from cge_core.arrays import Floats
from cge_core.data.countries import embedded_countries
from cge_core.models.growth_settings import REMOVAL_GROWS, Technology
from fairshare.reports.amounts import tonnes

_NET_REMOVAL = 0.5  # the share of the removal potential that the floor counts on
_ROUNDING = 1e-10  # of a year's emissions


def exponential_cap(baseline: Floats, budget: float, floor: float, total: Callable[[Floats], float]) -> Floats:
    """Return the yearly cap that falls from the `baseline` toward the `floor`, and whose `total` is the `budget`.

    The search is for exp(-k), the part of the distance to the floor that is left after a year. Every year's cap rises
    with it, so there is one answer, and a smaller budget lowers every year's cap after the first. At 0 the cap drops to
    the floor at once. Above 1 it rises, as it must to spend a budget close to that of a growing baseline.
    """
    distance = baseline[0] - floor
    if distance <= 0:
        raise InputError("Nothing is emitted in the start year, so no cap can fall from it. Set cap_path = straight.")

    def path(left: float) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(floor + distance * left ** np.arange(len(baseline)), baseline)

    least = total(path(0.0))
    if abs(budget - least) <= _ROUNDING * distance:
        return path(0.0)
    if budget < least:
        raise InputError(
            f"The budget is {tonnes(budget)}, but even a cap that drops at once to its floor of {tonnes(floor)} a year "
            f"allows {tonnes(least)}. Allow more, start earlier or set a lower cap_floor."
        )
    at_baseline = 2 * (baseline.max() - floor) / distance  # this reaches the baseline in the second year
    return path(scipy.optimize.brentq(lambda left: total(path(left)) - budget, 0, at_baseline, xtol=1e-15, maxiter=500))


def floor_for_periods(baseline: Floats, budget: float, floor: float, total: Callable[[Floats], float]) -> float:
    """Return the `floor`, or a lower one if only the length of a model's periods puts the `budget` out of reach.

    A model's `total` counts a straight line to its next period, however fast the cap falls. Where that alone overspends
    a budget that could be met year by year, the floor is the level at which a cap that drops at once meets it.
    """

    def dropping_to(level: float) -> Floats:
        return np.append(baseline[0], np.full(len(baseline) - 1, level))

    least = total(dropping_to(floor))
    if not dropping_to(floor).sum() <= budget < least:
        return floor
    years_at_floor = (least - total(dropping_to(floor - baseline[0]))) / baseline[0]
    return floor - (least - budget) / years_at_floor


def floor_of_economy(periods: Floats, potential: Floats) -> float:
    """Return the floor, in Mt a year, for a model that can remove `potential` Mt a year in its `periods`.

    The potential that counts is that of 2050, or of the last period if that is earlier. It grows in a straight line
    until then, so it can be read from an earlier period where none falls in 2050.
    """
    first, full = REMOVAL_GROWS
    growing = np.flatnonzero((periods > first) & (periods <= full))
    t = growing[-1] if len(growing) else -1
    if not potential[t]:
        return 0.0
    return -_NET_REMOVAL * potential[t] * _grown(periods[-1]) / _grown(periods[t])


def usual_floor(emissions: float, start_year: int, last_year: int) -> float:
    """Return the floor, in Mt a year, for regions that have these `emissions` in `start_year`, and no model.

    They have the default removal potential of 2050, or of `last_year` if that is earlier, in proportion to their share
    of the world's emissions. For a start outside the embedded baseline's years, the world is that of the nearest.
    """
    countries = embedded_countries()
    world = countries.at("emissions", [np.clip(start_year, countries.years[0], countries.years[-1])]).sum()
    return -_NET_REMOVAL * Technology().removal_potential * _grown(last_year) * emissions / world


def _grown(year: float) -> float:
    """Return the share of 2050's removal potential that exists in `year`, and at most 1."""
    return float(np.interp(year, REMOVAL_GROWS, [0, 1]))
