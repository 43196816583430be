"""An equilibrium of a static model, read in the benchmark's terms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.benchmark import FINAL_USERS, HOUSEHOLDS, Benchmark
from cge_core.equilibrium.solution import Equilibrium
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.static import label


@dataclass(frozen=True)
class StaticOutcome:
    """This reads an `equilibrium` of a static model in the regions, users and units of its `benchmark`.

    Money is in billion dollars at the benchmark's world consumer prices.
    """

    benchmark: Benchmark
    equilibrium: Equilibrium

    @property
    def base(self) -> Floats:
        """Return each region's benchmark spending on all that enters its welfare, in billion dollars."""
        return self.equilibrium.conditions.reference_spending

    @property
    def welfare(self) -> Floats:
        """Return each region's gain over the benchmark, as an equivalent variation in billion dollars."""
        return (self.equilibrium.values("welfare") - 1) * self.base

    @cached_property
    def price_level(self) -> float:
        """Return the world consumer price index, permit costs included. It is 1 at the benchmark's prices."""
        weights = self.benchmark.spending[:, HOUSEHOLDS]
        regions = np.compress(weights > 0, self.benchmark.regions)
        return self.equilibrium.unit_costs([label("households", region) for region in regions]).sum() / weights.sum()

    def refuse_ruin(self, debts: str) -> None:
        """Raise `RuinError` if a region has nothing left to consume. `debts` names what it cannot pay for."""
        self.equilibrium.refuse_ruin(debts)

    def permit_price(self, permit: str) -> float:
        """Return the price of the named `permit` in dollars a tonne, deflated by the world consumer price index."""
        return DOLLARS_A_TONNE * self.equilibrium[f"price:{permit}"] / self.price_level

    @cached_property
    def emissions_by_user(self) -> Floats:
        """Return the Mt of CO2 emitted, by region and user: the sectors, then the final users."""
        emissions = self.equilibrium.emissions
        return np.array([[emissions.get(name, 0.0) for name in row] for row in self._sectors])

    @property
    def emissions(self) -> Floats:
        """Return the Mt of CO2 that each region emits."""
        return self.emissions_by_user.sum(axis=1)

    @property
    def levels(self) -> Floats:
        """Return each activity relative to the benchmark's, by region and user. One that does not exist has 1."""
        names = self.equilibrium.conditions.variables.labels["level"]
        levels = dict(zip(names, self.equilibrium.values("level"), strict=True))
        return np.array([[levels.get(name, 1.0) for name in row] for row in self._sectors])

    @property
    def _sectors(self) -> list[list[str]]:
        b = self.benchmark
        return [
            [label("output", r, good) for good in b.sectors] + [label(u, r) for u in FINAL_USERS] for r in b.regions
        ]


Outcome = StaticOutcome  # the name under which it was released
