"""The multi-region Ramsey model of Boehringer and Helm, and Boehringer and Welsch.

Quantities are baseline present values, so that every price is 1 in the baseline. A permit is a tonne a
year throughout its period, weighted likewise: its price is that of the period's own year.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.countries import USERS
from cge_core.economy import CES, CET, CobbDouglas, Economy, Endowment, Leaf, Leontief, Term, building
from cge_core.equilibrium.solution import Equilibrium
from cge_core.models.damages import Damages
from cge_core.models.energy import Place, add_energy, add_removal, add_supply
from cge_core.models.energy import label as label
from cge_core.models.energy_path import EnergyPath, flexibility
from cge_core.models.growth_path import DynamicElasticities, Growth, GrowthPath
from cge_core.models.growth_settings import Assumptions

Coverage = Callable[[int, int], str | None]  # from region and period, the permit that fuel needs

_ADJUSTMENT_YEARS = 50


@building()
def intertemporal_economy(
    path: GrowthPath,
    settings: Growth,
    sigma: DynamicElasticities,
    coverage: Coverage | None = None,
    damages: list[Damages] | None = None,
    regional: Sequence[Assumptions] = (),
    lengths: Floats | None = None,
) -> Economy:
    """Build the multi-region Ramsey economy whose equilibrium without a policy is the baseline `path`.

    Each region is one consumer with a lifetime budget. `settings` and the elasticities `sigma` hold for all regions,
    unless `regional` gives each its own. They must be those that the path was built with. `damages`, one a period, fall
    on labour.

    `coverage` takes the positions of a region and a period, and names the permit that fuel needs there, if any. The
    caller endows the regions with those permits. `lengths` are the permits that 1 Mt a year needs in each period: by
    default the path's weights. If they are the periods' lengths in years, a permit is one Mt at any time, so that the
    same permit can cover several periods.
    """
    economy = Economy()
    periods = len(path.years)
    regional = regional or [Assumptions(settings, sigma)] * len(path.regions)
    lengths = path.weights if lengths is None else lengths
    world_emissions = path.emissions.sum(axis=0) * lengths
    energy = path.energy_side(settings)
    for r, (region, own) in enumerate(zip(path.regions, regional, strict=True)):
        owned = [Endowment(label("capital", region, 0), path.capital[r, 0])]
        for t in range(periods):
            at = Place(region, r, t, coverage(r, t) if coverage else None, lengths[t], path.weights[t])
            owned += _add_period(economy, path, energy, own, at)
            damage = at.name("damage") if damages else None
            if damages and damage:
                fraction = damages[t].fraction(r, path.labour[r, t] * (at.length / at.weight), world_emissions[t])
                economy.add_damage(damage, fraction._replace(pool=str(t)))
            owned.append(Endowment(at.name("labour"), path.labour[r, t], damage=damage))

        # The household buys as much capital for after the horizon as keeps investment growing with consumption.
        terminal = label("terminal capital", region, periods)
        owned.append(Endowment(label("capital", region, periods), -path.capital[r, -1], terminal))
        (invest_before, invest), (consume_before, consume) = (
            [f"level:{label(kind, region, t)}" for t in (periods - 2, periods - 1)]
            for kind in ("investment", "consumption")
        )
        growth_gap = [Term(1, {invest: 1, consume_before: 1}), Term(-1, {invest_before: 1, consume: 1})]
        economy.add_auxiliary(terminal, growth_gap, lower=0, start=1)
        lifetime = [
            Leaf(label("consumption", region, t), value) for t, value in enumerate(path.consumption[r].tolist())
        ]
        economy.add_consumer(region, CES(own.sigma.intertemporal, *lifetime), owned)
    return economy


def emissions(path: GrowthPath, equilibrium: Equilibrium, lengths: Floats | None = None) -> Floats:
    """Return the Mt of CO2 a year in `equilibrium`, net of removals, by region and period.

    `path` and `lengths` are those that the economy was built with.
    """
    burnt = equilibrium.emissions
    periods = range(len(path.years))
    totals = [[sum(burnt[label(f"{user} energy", r, t)] for user in USERS) for t in periods] for r in path.regions]
    return np.array(totals) / (path.weights if lengths is None else lengths) - removals(path, equilibrium)


def removals(path: GrowthPath, equilibrium: Equilibrium) -> Floats:
    """Return the Mt of CO2 a year that are removed in `equilibrium`, by region and period of the baseline `path`."""
    sinks = list(equilibrium.conditions.economy.sinks)
    levels = dict(zip(sinks, equilibrium.values("level", sinks), strict=True))
    used = [[levels.get(label("removal", r, t), 0.0) for t in range(len(path.years))] for r in path.regions]
    return used * path.removal_potential


def price_levels(path: GrowthPath, equilibrium: Equilibrium) -> Floats:
    """Return the world consumer price index of each period in `equilibrium`.

    It is the mean of the regions' present-value prices of consumption, weighted by consumption on the baseline `path`.
    """
    names = [label("consumption", region, t) for region in path.regions for t in range(len(path.years))]
    return np.average(equilibrium.values("price", names).reshape(path.consumption.shape), 0, path.consumption)


def _add_period(economy: Economy, path: GrowthPath, energy: EnergyPath, own: Assumptions, at: Place) -> list[Endowment]:
    """Add one region's activities in one period, and return its natural resources."""
    sigma = own.sigma
    r = at.r
    t = at.t
    good = at.name("good")
    progress = min((path.years[t] - path.years[0]) / _ADJUSTMENT_YEARS, 1)
    energy_elasticity = sigma.energy_short_run + progress * (sigma.energy_long_run - sigma.energy_short_run)
    flexible = flexibility(own.technology, path.years[t], path.years[0])
    industry_energy, household_energy = add_energy(economy, energy, own, at, flexible)
    resources = add_supply(economy, energy, own, at)
    add_removal(economy, energy, at)

    land = Leaf(at.name("land"), energy.land[r, t])
    if land.quantity:
        resources.append(Endowment(land.commodity, land.quantity))
    home = Leaf(at.name("home"), path.home_sales[r, t])
    rental = Leaf(at.name("rental"), path.rental[r, t])
    value_added = CES(
        own.technology.removal_supply, land, CobbDouglas(Leaf(at.name("labour"), path.labour[r, t]), rental)
    )
    economy.add_sector(
        at.name("output"),
        outputs=CET(sigma.transformation, home, Leaf(at.name("export"), path.trade[r, :, t].sum())),
        inputs=CES(energy_elasticity, industry_energy, value_added),
    )
    bought = zip(path.regions, path.trade[:, r, t].tolist(), strict=True)
    imports = [Leaf(label("export", origin, t), value) for origin, value in bought if value]
    economy.add_sector(
        good,
        outputs=Leaf(good, home.quantity + sum(leaf.quantity for leaf in imports)),
        inputs=CES(sigma.armington[0], home, CES(sigma.armington[1], *imports)),
    )
    spent = Leaf(at.name("consumption"), path.consumption[r, t])
    others = Leaf(good, spent.quantity - household_energy.quantity)
    economy.add_sector(spent.commodity, spent, CES(energy_elasticity, household_energy, others))

    stock = Leaf(at.name("capital"), path.capital[r, t])
    later = label("capital", at.region, t + 1)
    economy.add_sector(stock.commodity, Leontief(rental, Leaf(later, stock.quantity - rental.quantity)), stock)
    economy.add_sector(at.name("investment"), Leaf(later, path.investment[r, t]), Leaf(good, path.investment[r, t]))
    return resources
