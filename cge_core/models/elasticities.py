"""The static models' elasticities. Böhringer's are from the last table of his paper on the EU's power producers."""

from typing import Self

import numpy as np
from pydantic import ConfigDict

from cge_core.data.benchmark import Benchmark
from cge_core.ranges import Elasticity, PositiveElasticity
from cge_core.schema import Schema, setting

# The settings that a data set's own elasticities can stand in for, and their names there.
FROM_DATA = {
    "armington": ("home", "origins"),
    **{name: (name,) for name in ("value_added", "energy", "electricity", "coal", "oil_gas")},
    **dict.fromkeys(["coal_supply", "oil_supply", "gas_supply"], ("supply",)),
}


class Elasticities(Schema):
    """These are the static models' elasticities of substitution, of transformation and of supply."""

    model_config = ConfigDict(defer_build=False)  # so that it shows its signature before its first use

    value_added: Elasticity = setting(
        0.5, "Among labour, land and capital (with energy). Böhringer's capital-labour elasticity"
    )
    energy: Elasticity = setting(0.3, "Energy against capital, or against value added. Böhringer")
    electricity: Elasticity = setting(1.0, "Electricity against fuels. Böhringer")
    generation: Elasticity = setting(1.0, "Among kinds of electricity, where a benchmark has several. Our assumption")
    coal: Elasticity = setting(0.5, "Coal against the other fuels. Böhringer")
    oil_gas: Elasticity = setting(1.0, "Oil against gas. Böhringer")
    household_energy: Elasticity = setting(0.5, "Households' energy against other goods. Böhringer")
    household_fuels: Elasticity = setting(0.5, "Among households' energy goods. Böhringer")
    armington: tuple[Elasticity, Elasticity] = setting(
        (4.0, 8.0), "Home goods against imports, and among origins. Böhringer"
    )
    transformation: Elasticity = setting(2.0, "Between home and export sales. Böhringer and Welsch, table A1")
    coal_supply: PositiveElasticity = setting(
        0.5, "Of coal's supply. It sets the elasticity in the nest of the mine's resource. Böhringer"
    )
    oil_supply: PositiveElasticity = setting(1.0, "Of crude oil's supply, likewise. Böhringer")
    gas_supply: PositiveElasticity = setting(1.0, "Of gas's supply, likewise. Böhringer")
    renewable_supply: PositiveElasticity = setting(
        1.5, "Of wind and solar power's supply, likewise. Mu's CHEER model", since=2
    )

    def supply(self, role: str) -> float | None:
        """Return the elasticity of supply of a sector whose `role` is `coal`, `crude` or `gas`, or else None."""
        return {"coal": self.coal_supply, "crude": self.oil_supply, "gas": self.gas_supply}.get(role)

    def in_sector(self, benchmark: Benchmark, r: int, g: int) -> Self:
        """Return the elasticities for sector `g` of region `r`, with any that `benchmark` has in place of these.

        Both are given by position.
        """
        own = {
            name: float(values[r, g]) for name, values in benchmark.elasticities.items() if not np.isnan(values[r, g])
        }
        if not own:
            return self
        armington = own.pop("home", self.armington[0]), own.pop("origins", self.armington[1])
        supply = own.pop("supply", 0.0)
        supplies = dict.fromkeys(["coal_supply", "oil_supply", "gas_supply"], supply) if supply else {}
        return self.model_copy(update=own | supplies | {"armington": armington})
