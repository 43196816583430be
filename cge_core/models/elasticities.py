"""The static models' elasticities. docs/static-model.md gives each one's source."""

from typing import Self

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from cge_core.data.benchmark import Benchmark
from cge_core.schema import Schema

# The settings that a data set's own elasticities can stand in for, and their names there.
FROM_DATA = {
    "armington": ("home", "origins"),
    **{name: (name,) for name in ("value_added", "energy", "electricity", "coal", "oil_gas")},
    **dict.fromkeys(["coal_supply", "oil_supply", "gas_supply"], ("supply",)),
}


class Elasticities(Schema):
    value_added: NonNegativeFloat = 0.5  # among labour, land and capital(-energy)
    energy: NonNegativeFloat = 0.3  # energy against capital, or against value added
    electricity: NonNegativeFloat = 1.0  # against fuels
    generation: NonNegativeFloat = 1.0  # among kinds of electricity, where a benchmark has several
    coal: NonNegativeFloat = 0.5  # against the other fuels
    oil_gas: NonNegativeFloat = 1.0
    household_energy: NonNegativeFloat = 0.5  # against other goods
    household_fuels: NonNegativeFloat = 0.5  # among the energy goods
    armington: tuple[NonNegativeFloat, NonNegativeFloat] = (4.0, 8.0)  # home against imports; among origins
    transformation: NonNegativeFloat = 2.0  # between home and export sales
    coal_supply: PositiveFloat = 0.5
    oil_supply: PositiveFloat = 1.0
    gas_supply: PositiveFloat = 1.0

    def supply(self, role: str) -> float | None:
        return {"coal": self.coal_supply, "crude": self.oil_supply, "gas": self.gas_supply}.get(role)

    def in_sector(self, benchmark: Benchmark, r: int, g: int) -> Self:
        """With the benchmark's own elasticities for one region and sector, where it has any."""
        own = {
            name: float(values[r, g]) for name, values in benchmark.elasticities.items() if not np.isnan(values[r, g])
        }
        if not own:
            return self
        armington = own.pop("home", self.armington[0]), own.pop("origins", self.armington[1])
        supply = own.pop("supply", 0.0)
        supplies = dict.fromkeys(["coal_supply", "oil_supply", "gas_supply"], supply) if supply else {}
        return self.model_copy(update=own | supplies | {"armington": armington})
