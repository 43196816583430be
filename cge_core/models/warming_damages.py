"""Damages from warming, as conditions of the intertemporal model's equilibrium.

The world loses a T**2 of its baseline GDP at warming T. The baseline already bears the loss at its own warming, so
only the difference counts, and it is taken off labour. Warming stays at its last level after the horizon, while GDP
goes on growing at its last rate. That loss is taken off the consumption after the horizon, which each household owns
and cannot trade: it changes welfare, and no choice before the horizon.
"""

from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats
from cge_core.economy import Economy, Endowment, Leaf, Nest, Term
from cge_core.errors import InputError
from cge_core.models.climate import Climate, accumulation
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.growth_path import GrowthPath
from cge_core.models.intertemporal import label

REFERENCE_WARMING = 3.0  # degrees C


class WarmingDamages(NamedTuple):
    """These are the intertemporal model's damages, which grow with the square of the warming in `climate`.

    The regions of the baseline `path` bear the world's loss in these `shares`. `interest_rate` is a year's.
    """

    path: GrowthPath
    climate: Climate
    loss: float  # the share of world GDP at `REFERENCE_WARMING`
    shares: Floats  # regions by periods
    interest_rate: float

    @property
    def per_square_degree(self) -> Floats:
        """Return the world's loss in each period for each squared degree C, as a present value in billion dollars."""
        return self.loss / REFERENCE_WARMING**2 * self.path.gdp.sum(axis=0)

    @property
    def afterwards(self) -> float:
        """Return the present value of all GDP after the horizon, as a multiple of that of the last period.

        GDP goes on growing at its last rate. If the interest rate is not above that, an `InputError` says so.
        """
        years = self.path.years
        weights = self.path.weights
        before, last = (self.path.gdp.sum(axis=0) / weights)[-2:]
        growth = np.log(last / before) / (years[-1] - years[-2])
        rate = np.log1p(self.interest_rate)
        if rate <= growth:
            raise InputError(
                f"interest_rate is {self.interest_rate:g}, but must be above the world's growth at the horizon, "
                f"{np.expm1(growth):.4f}, or the damage after it has no finite value."
            )
        return float(np.exp(-rate * (years[-1] - years[0])) / (rate - growth) / weights[-1])

    def add_to(self, economy: Economy, lengths: Floats) -> None:
        """Add each period's warming to the intertemporal `economy`, and take its damage off the regions' endowments.

        `lengths` say what 1 Mt a year counts for in each period's pool of emissions, as when the economy was built.
        """
        path = self.path
        baseline = self.path.emissions.sum(axis=0)
        usual = self.climate.warming(baseline)
        slope = self.climate.slope()
        for t, counts in enumerate(accumulation(path.years)):
            economy.add_pool(str(t), baseline[t] * lengths[t])
            causes = [Term(-slope * counts[s] / lengths[s], {f"emissions:{s}": 1}) for s in range(t + 1)]
            constant = Term(slope * counts @ baseline - usual[t], {})
            economy.add_auxiliary(f"warming {t}", [Term(1, {f"aux:warming {t}": 1}), constant, *causes], start=usual[t])
            square = [Term(1, {f"aux:harm {t}": 1}), Term(-1 / usual[t] ** 2, {f"aux:warming {t}": 2})]
            economy.add_auxiliary(f"harm {t}", square, start=1)  # damage, over the baseline's

        losses = self.shares * self.per_square_degree * usual**2
        last = len(path.years) - 1
        for r, region in enumerate(path.regions):
            future = Leaf(label("consumption", region, last + 1), self.afterwards * path.consumption[r, -1])
            lifetime = economy.consumers[region].demand
            assert isinstance(lifetime, Nest)
            lifetime = Nest(lifetime.elasticity, (*lifetime.children, future))
            economy.consumers[region] = economy.consumers[region]._replace(demand=lifetime)
            economy.endow(region, Endowment(future.commodity, future.quantity))
            harmed = [(label("labour", region, t), losses[r, t], t) for t in range(last + 1)]
            for commodity, loss, t in [*harmed, (future.commodity, self.afterwards * losses[r, -1], last)]:
                economy.endow(region, Endowment(commodity, loss), Endowment(commodity, -loss, f"harm {t}"))

    def social_cost(self, warming: Floats, share: Floats | float = 1.0) -> Floats:
        """Return the damage from one more tonne of CO2 emitted in each period, in dollars of that period.

        `warming` is the path of degrees C along which it is measured, by period. The damage is the world's, or that of
        whoever bears this `share` of each period's. It includes what is lost after the horizon.
        """
        years = self.path.years
        counts = accumulation(self.path.years)
        marginal = 2 * share * warming * self.per_square_degree * self.climate.slope()
        marginal[-1] *= 1 + self.afterwards
        return DOLLARS_A_TONNE * marginal @ counts / counts[-1] * (1 + self.interest_rate) ** (years - years[0])
