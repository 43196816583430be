"""Warming as a straight line in cumulative CO2, through the remaining carbon budgets.

Those are from the Indicators of Global Climate Change 2024.
They allow for the warming from other gases, and are for all CO2. Fuels have a given share of that.

That line is right for a cap on the whole world, under which other sources of warming fall in step. If only the CO2 from
fuels changes, a tonne counts for less: warming leaves the baseline's by the IPCC's response to CO2 alone.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cge_core.arrays import Floats
from cge_core.data.countries import embedded_countries, embedded_table

BUDGET_YEAR = 2025  # the budgets run from its start
LAST_TABULATED = 2.5  # degrees C
LIKELY = (0.17, 0.83)
_RESPONSE = 0.45e-6  # C for each Mt of CO2 alone: AR6's best estimate
_LIKELY_ERROR = 0.18e-6  # its likely range is 0.27 to 0.63 C for 1,000 Gt


class Line(NamedTuple):
    """A line gives the warming that is not exceeded, with some probability, for any cumulative CO2 from fuels."""

    start: float  # the warming in degrees C over 1850-1900, if no CO2 is emitted from `BUDGET_YEAR` on
    slope: float  # degrees C for each Mt of CO2 from fuels

    def warming(self, emitted: Floats) -> Floats:
        """Return the degrees C over 1850-1900 once fuels have `emitted` this many Mt from `BUDGET_YEAR` on."""
        return self.start + self.slope * emitted

    def budget(self, temperature: float) -> float:
        """Return the Mt from fuels, from the start of `BUDGET_YEAR`, that bring warming to `temperature` degrees C."""
        return (temperature - self.start) / self.slope


@cache
def warming_line(probability: float, fuel_share: float) -> Line:
    """Return the line from cumulative CO2 from fuels to the warming that is not exceeded with this `probability`.

    `fuel_share` is the share of all CO2 that is from fuels. Between the tabulated probabilities, the budgets are
    interpolated.
    """
    lines = embedded_table("warming")
    per_degree = np.interp(probability, lines.index, 1 / lines["slope"])
    start = np.interp(probability, lines.index, lines["start"] / lines["slope"]) / per_degree
    return Line(float(start), float(1e-6 / per_degree / fuel_share))


@cache
def recorded_since(year: float) -> float:
    """Return the world's CO2 from fuels from the start of `year` to the start of `BUDGET_YEAR`, in Mt.

    Years after the record ends are taken from the baseline. A `year` from `BUDGET_YEAR` on gives zero.
    """
    countries = embedded_countries()
    latest = np.arange(countries.years[0], BUDGET_YEAR)
    past = countries.history["emissions"].sum()
    return past[past.index >= year].sum() + countries.at("emissions", latest)[:, latest >= year].sum()


def accumulation(years: Floats) -> Floats:
    """Return the matrix that turns yearly emissions in these `years` into cumulative emissions at each of them.

    The sums run from the start of the first year to the end of each, and the years in between are interpolated. The
    last row is thus the number of years that each period stands for.
    """
    steps = np.diff(years)
    sums = np.zeros((len(years), len(years)))
    for t in range(1, len(years)):
        sums[t:, t - 1 : t + 1] += steps[t - 1] / 2
    sums[:, 0] += 0.5  # the first and the last year count whole
    return sums + np.eye(len(years)) / 2


class Climate(NamedTuple):
    """The climate turns the world's CO2 from fuels into warming. Caps and damages both ask it.

    Warming is in degrees C over 1850-1900.
    """

    years: Floats  # the years in which emissions are given; the first is no later than `BUDGET_YEAR`
    fuel_share: float  # the share of all CO2 that is from fuels
    baseline: Floats | None = None  # the world's Mt a year, if all other sources of warming stay as they are with it

    def warming(self, emissions: Floats, probability: float = 0.5) -> Floats:
        """Return the degrees C at the end of each of `years`, given the world's `emissions` in them, in Mt a year.

        That warming is not exceeded with the given `probability`.
        """
        counts = accumulation(self.years)
        on_line = emissions if self.baseline is None else self.baseline
        warming = warming_line(probability, self.fuel_share).warming(counts @ on_line - recorded_since(self.years[0]))
        return warming + self.slope(probability) * counts @ (emissions - on_line)

    def slope(self, probability: float = 0.5) -> float:
        """Return the degrees C that one more Mt adds, for good, to the warming not exceeded with this `probability`."""
        if self.baseline is None:
            return warming_line(probability, self.fuel_share).slope
        return float(_RESPONSE + _LIKELY_ERROR * ndtri(probability) / ndtri(LIKELY[1]))

    def budget(self, temperature: float, probability: float = 0.5) -> float:
        """Return the Mt that may be emitted from the start of the first of `years`, for a limit on warming.

        Once they are emitted, warming is at most `temperature` degrees C with the given `probability`.
        """
        if self.baseline is None:
            return warming_line(probability, self.fuel_share).budget(temperature) + recorded_since(self.years[0])
        excess = self.warming(self.baseline, probability)[-1] - temperature
        return float(accumulation(self.years)[-1] @ self.baseline - excess / self.slope(probability))
