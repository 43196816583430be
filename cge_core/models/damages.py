"""Climate damages: from a social cost of carbon to the fraction that each region loses."""

from typing import Literal, NamedTuple

from cge_core.arrays import Floats
from cge_core.economy import Damage

Channel = Literal["endowments", "consumption", "productivity"]

DOLLARS_A_TONNE = 1000.0  # in a billion dollars a megatonne


class Damages(NamedTuple):
    """Region r loses `costs[r] * (e + curvature * e**2 / (2 * E0))` when world emissions exceed E0 by e."""

    costs: Floats  # dollars a tonne, by region: they sum to the social cost of carbon
    curvature: float = 0.25
    channel: Channel = "endowments"

    def fraction(self, region: int, base: float, world_emissions: float) -> Damage:
        """The damage as a fraction of `base`, the value in billion dollars of whatever it falls on."""
        slope = self.costs[region] / DOLLARS_A_TONNE / base
        return Damage(world_emissions, slope, slope * self.curvature / world_emissions)
