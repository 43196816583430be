"""What the commands know of an economy: one interface, by region and period.

A model of one year has one period. Each region is one consumer, and is made of places: the countries or regions of the
data. Emissions are in Mt CO2 a year, or in Mt CO2e if the model has other gases, and money is in billion dollars.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from cge_core import Conditions, Economy, Equilibrium, InputError, Leaf
from cge_core.arrays import Floats, Mask
from cge_core.data.pledges import Pledges, PledgeSource
from cge_core.models.border import Switch
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.intertemporal import Coverage
from cge_core.models.outcome import StaticOutcome
from cge_core.models.parts import Path
from fairshare.models.players import Members


class Span(NamedTuple):
    """A span says which periods a deal's permits cover, and holds the units and words that go with them."""

    first: int  # the first period with a cap
    lengths: Floats  # by period: what 1 Mt a year counts for in a player's permits
    units: Mapping[str, str]  # of permits, gain and price
    words: Mapping[str, str]  # those that differ from `UtilityMap.words`
    notes: Sequence[str] = ()


class Model(ABC):
    """A model is an economy as a scenario sets it up. A subclass sets these attributes, and builds and reads it."""

    members: Members  # the places of each region
    shown: Members  # the places of each region in a deal's tables, which may merge some
    places: Sequence[str]
    notes: Sequence[str]  # on the data
    first_notes: Sequence[str] = ()  # those that belong in an answer's first lines, such as what is only estimated
    years: Floats  # of the periods
    usual_start: int  # the year in which a cap starts unless the user names another
    weights: Floats  # by period: what 1 a year counts for in a lifetime budget
    permit_lengths: Floats  # by period: what 1 Mt a year counts for in permits
    baseline: Floats  # emissions with no policy
    population: Floats  # in millions
    removal_potential: Floats
    baskets: Sequence[Sequence[Leaf]]  # the world's consumption in each period
    absent: Members = {}  # the places that are no party, under the user's names. No region mixes them with others
    interest_rate = 0.0
    has_other_gases = False
    banking: bool = False  # whether one permit is good in every period

    @classmethod
    @abstractmethod
    def for_players(cls, settings: Any) -> tuple[Self, Members, tuple[str, ...]]:
        """Build the model that the `settings` of a deal ask for, with no region shared between two players.

        Also return the places of each player, and the places that have a cap if there is no deal.
        """

    @classmethod
    @abstractmethod
    def for_regions(cls, settings: Any) -> tuple[Self, list[str]]:
        """Build the model for the `settings` of `compare`. Also return the regions that `countries` sets apart."""

    @abstractmethod
    def economy(self, coverage: Coverage, /) -> Economy:
        """Build the economy, with its damages. `coverage(region, period)` names the permit that fuel needs, if any.

        Nobody holds permits yet.
        """

    @abstractmethod
    def add_border(self, economy: Economy, coverage: Coverage, switch: Switch, on_carbon: bool) -> None:
        """Add to `economy` a tariff, or if `on_carbon` a charge on imports' CO2 at the permit price under `coverage`.

        `switch(importer, origin)` names the parameter that sets its strength, if that flow is charged.
        """

    @abstractmethod
    def emissions(self, equilibrium: Equilibrium) -> Floats:
        """Return the emissions in `equilibrium`, net of removals, in Mt a year by region and period."""

    @abstractmethod
    def price_levels(self, equilibrium: Equilibrium) -> Floats:
        """Return the world consumer price index of each period in `equilibrium`. It is 1 on the baseline."""

    @abstractmethod
    def rents(self, r: int) -> Mapping[str, Sequence[str]]:
        """Return, for each sector of region `r` that earns rents, the commodities whose income they are."""

    @abstractmethod
    def pledges(self, source: PledgeSource, years: Floats) -> Pledges:
        """Return the pledges in Mt a year by place and `years` according to `source`, with notes and their targets."""

    @abstractmethod
    def facts(self, merged: bool, land_use: bool = False) -> tuple[int, dict[str, Floats]]:
        """Return the first year on record, and population, emissions and GDP in every year from then on.

        The rows are regions if `merged`, and otherwise places. `land_use` asks for the CO2 from land use too.
        """

    @abstractmethod
    def size(self, measure: str) -> Floats:
        """Return each region's `measure` in the first year: population (millions), gdp (bn $) or emissions (Mt)."""

    @abstractmethod
    def marginal_damages(self) -> Floats:
        """Return what one more tonne under a deal costs each region on the baseline, in dollars of the first year."""

    @abstractmethod
    def span(self) -> Span:
        """Return the periods that a deal's permits cover."""

    @property
    def gas(self) -> str:
        """Name what the model's tonnes are of: CO2, or CO2e if it has other gases."""
        return "CO2e" if self.has_other_gases else "CO2"

    @cached_property
    def names(self) -> list[str]:
        """List the names of the regions."""
        return list(self.members)

    @cached_property
    def membership(self) -> Floats:
        """Return a matrix of regions by places, with a 1 where the region holds the place."""
        return np.array([np.isin(self.places, members) for members in self.members.values()], dtype=float)

    @cached_property
    def is_absent(self) -> Mask:
        """Mark the regions that are no party: they have no cap and keep no pledge, with a deal and without."""
        gone = [place for places in self.absent.values() for place in places]
        return np.array([places[0] in gone for places in self.members.values()])

    @cached_property
    def compounding(self) -> Floats:
        """Return, by period, the factor from a permit's price in an equilibrium to its price in the period's year."""
        return (1 + self.interest_rate * self.banking) ** (self.years - self.years[0])

    def in_dollars(self, equilibrium: Equilibrium, prices: Floats | float) -> Floats:
        """Turn permits' `prices` in `equilibrium` into dollars a tonne of each period. Periods are the last axis."""
        return DOLLARS_A_TONNE * prices * self.compounding / self.price_levels(equilibrium)

    # A model overrides those of the following that it can do better, or at all.

    def with_banking(self) -> Self:
        """Return the same model, in which one permit is good in every period."""
        return self

    def harm(self) -> Floats:
        """Return each region's marginal damage, in which a place that gains from warming counts as nothing."""
        return np.maximum(self.marginal_damages(), 0)

    def removals(self, equilibrium: Equilibrium) -> Floats:
        """Return the CO2 that is removed in `equilibrium`, in Mt a year by region and period."""
        return np.zeros(self.baseline.shape)

    @property
    def most_removed(self) -> Floats:
        """Return how far below zero any price could take emissions, in Mt a year by region and period.

        It is negative where removal cannot make up for the sources that cannot be abated.
        """
        return self.removal_potential

    def by_gas(self, equilibrium: Equilibrium | None = None) -> dict[str, Floats]:
        """Split the emissions in `equilibrium`, or else the baseline's, by gas, in Mt a year by region and period.

        Removals are taken off the CO2 from `fuels`, which is all that a model without other gases has.
        """
        return {"fuels": self.emissions(equilibrium) if equilibrium else self.baseline}

    def farms_given_up(self, equilibrium: Equilibrium) -> Floats:
        """Return the share of its farming that each region does without in `equilibrium`, by period."""
        return np.zeros(self.baseline.shape)

    def spending(self, conditions: Conditions) -> Floats:
        """Return what each region of the economy in `conditions` spends on the baseline until the horizon, in bn $."""
        return conditions.reference_spending

    def money(self, region: str) -> str | None:
        """Name a commodity of `region` in which to pay transfers, or return None if any will do."""
        return None

    def kyoto_targets(self) -> Floats:
        """Return the Kyoto targets in Mt a year by region and period, with zero where there is none."""
        raise InputError("This model has no Kyoto targets.")

    def by_sector(self, equilibrium: Equilibrium) -> StaticOutcome | None:
        """Return `equilibrium` as read in the sectors of a benchmark, or None if the model has no such sectors."""
        return None

    def policy_path(
        self, equilibrium: Equilibrium, no_policy: dict[str, float], like: Path | None = None
    ) -> Path | None:
        """Return the path of equilibria that leads to `equilibrium` from the parameters `no_policy`.

        Gains are split into their parts along it. A model that cannot split them returns None. `like` may be the
        path to a similar deal, from which this one is found sooner.
        """
        return None

    def warming(self, emissions: Floats) -> pd.DataFrame:
        """Tabulate the warming by year that follows from the world's CO2 from fuels, `emissions`, in Mt a year.

        A model with no climate returns an empty table.
        """
        return pd.DataFrame()
