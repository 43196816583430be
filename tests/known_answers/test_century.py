"""The intertemporal model's energy demand and damages, each against an answer that is worked out in the test."""

import numpy as np
import pytest

import fairshare
from cge_core.data.countries import embedded_countries
from cge_core.models.climate import Climate
from cge_core.models.growth_path import Growth, growth_path
from cge_core.models.intertemporal import label
from cge_core.models.warming_damages import WarmingDamages


def test_the_energy_elasticity_rises_for_fifty_years_and_then_stays():
    """It goes from 0.2 in 2023 to 0.8 in 2073, as in Boehringer and Helm. Here it is measured on households' demand.

    With a constant elasticity s, energy for each unit of consumption is  (price of consumption / price of energy)**s.
    """
    equilibrium = fairshare.utility_map(model="intertemporal", step=25, regions="players", edition=2).disagreement

    def log_ratio(kind, t):
        energy, consumption = (label(name, "developed", t) for name in ("household energy", "consumption"))
        return np.log(equilibrium[f"{kind}:{energy}"] / equilibrium[f"{kind}:{consumption}"])

    measured = [-log_ratio("level", t) / log_ratio("price", t) for t in (1, 2, 3, 4)]  # 2025, 2050, 2075 and 2100
    assert measured == pytest.approx([0.2 + 0.6 * 2 / 50, 0.2 + 0.6 * 27 / 50, 0.8, 0.8], rel=1e-5)


@pytest.mark.parametrize("interest_rate", [0.03, 0.05])
def test_damage_after_the_horizon_falls_on_a_gdp_that_goes_on_growing(interest_rate):
    """The loss is added up day by day, for 2,000 years after 2100, and discounted to 2023."""
    countries = embedded_countries()
    world = countries.aggregate({"world": countries.regions})
    path = growth_path(world, Growth(step=25, interest_rate=interest_rate))
    damages = WarmingDamages(path, Climate(path.years, 0.81), 0.045, np.ones((1, len(path.years))), interest_rate)

    gdp_2075, gdp_2100 = world.at("gdp", np.array([2075.0, 2100.0]))[0]
    later = (np.arange(2000 * 365) + 0.5) / 365
    gdp = gdp_2100 * (gdp_2100 / gdp_2075) ** (later / 25)
    loss_at_three_degrees = 0.045 * (gdp / (1 + interest_rate) ** (2100 - 2023 + later)).sum() / 365
    assert damages.afterwards * damages.per_square_degree[-1] * 3**2 == pytest.approx(loss_at_three_degrees, rel=1e-4)
