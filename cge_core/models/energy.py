"""The intertemporal model's energy side, as trees: users' energy, mines, and the removal of CO2."""

from typing import NamedTuple

from cge_core.data.countries import FUELS, USERS
from cge_core.economy import CES, Economy, Endowment, Leaf, Leontief, Sink, Tax, Term, leaves_of
from cge_core.models.energy_path import LAND_SHARE, SITES_SHARE, EnergyPath
from cge_core.models.growth_settings import Assumptions

_ROUNDING = 0.005  # the m of `round_off_removal`, as a share of the potential


class Place(NamedTuple):
    """A place is one region in one period. `r` and `t` are their positions in the baseline's arrays."""

    region: str
    r: int
    t: int
    permit: str | None  # the permit that its fuel needs
    length: float  # what 1 Mt a year counts for in permits
    weight: float  # the present value of 1 a year

    def name(self, kind: str) -> str:
        """Return the name of this place's sector or commodity of some `kind`, such as `labour[USA,3]`."""
        return label(kind, self.region, self.t)


def label(kind: str, region: str, period: int) -> str:
    """Name the sector or commodity of some `kind` in a `region` and a numbered `period`, as in `labour[USA,3]`."""
    return f"{kind}[{region},{period}]"


def add_energy(economy: Economy, path: EnergyPath, own: Assumptions, at: Place, flexibility: float = 1.0) -> list[Leaf]:
    """Add to `economy` the sectors that make industry's and households' energy, and return their two outputs.

    Each combines a mix of fuels with carbon-free energy, and a backstop may replace it altogether. They are those of
    the region and period `at`, calibrated to the baseline `path` under the region's `own` assumptions. The
    elasticities among fuels, and between them and carbon-free energy, are multiplied by `flexibility`.
    """
    sigma = own.sigma
    technology = own.technology
    good = at.name("good")
    backstop_costs = own.growth.backstop_cost, technology.household_backstop_cost or own.growth.backstop_cost
    energies = []
    for u, user in enumerate(USERS):
        fuels = path.fuel[u, :, at.r, at.t].tolist()
        margins = path.margins[u, :, at.r, at.t].tolist()
        carbons = (path.carbon[u, :, at.r] * (at.length / at.weight)).tolist()
        taxes = [0.0] * len(FUELS) if path.taxes is None else path.taxes[u, :, at.r, at.t].tolist()
        coal, oil, gas = (
            Leontief(Leaf(label(name, "world", at.t), value, 1.0, (), carbon, at.permit, str(at.t)), _margin(at, *rest))
            for name, value, carbon, *rest in zip(FUELS, fuels, carbons, margins, taxes, strict=True)
        )
        if user == "industry":
            fossil = CES(flexibility * sigma.coal, coal, CES(flexibility * sigma.oil_gas, oil, gas))
        else:
            fossil = CES(flexibility * sigma.household_fuels, coal, oil, gas)
        clean = Leaf(at.name("clean energy"), path.clean[u, at.r, at.t])
        made = Leaf(at.name(f"{user} energy"), sum(fuels) + sum(margins) + clean.quantity)
        economy.add_sector(made.commodity, made, CES(flexibility * technology.clean_substitution, fossil, clean))
        if cost := backstop_costs[u]:
            economy.add_sector(at.name(f"{user} backstop"), made, Leaf(good, cost * made.quantity), start=0)
        energies.append(made)
    return energies


def _margin(at: Place, margin: float, tax: float) -> Leaf:
    """Return what users in the place `at` pay beyond a fuel's wholesale price: a `margin`, of which `tax` is revenue.

    The tax is levied on the home goods that make up the rest. So, like an excise, it is a fixed real amount on each
    tonne of fuel, whatever the world price does.
    """
    if not tax:
        return Leaf(at.name("good"), margin)
    cost = margin - tax
    return Leaf(at.name("good"), cost, margin / cost, (Tax(at.region, tax / cost),))


def add_supply(economy: Economy, path: EnergyPath, own: Assumptions, at: Place) -> list[Endowment]:
    """Add to `economy` the mines and the maker of carbon-free energy, and return their fixed resources.

    They are those of the region and period `at`, calibrated to the baseline `path` under the region's `own`
    assumptions. The caller gives the resources to the region. Because they are fixed, costs rise with output.

    With a resource's share s in the cost, the elasticity of supply is that of substitution times (1 - s) / s.
    """
    sigma = own.sigma
    technology = own.technology
    elasticities = sigma.coal_supply, sigma.oil_supply, sigma.gas_supply
    mines = zip(FUELS, path.production[:, at.r, at.t].tolist(), own.growth.resource_shares, elasticities, strict=True)
    supplies = [(name, Leaf(label(name, "world", at.t), value), share, e) for name, value, share, e in mines]
    clean = Leaf(at.name("clean energy"), float(path.clean[:, at.r, at.t].sum()))
    resources = []
    for name, made, share, elasticity in [*supplies, ("clean energy", clean, SITES_SHARE, technology.clean_supply)]:
        if made.quantity:
            resource = Leaf(at.name(f"{name} resource"), share * made.quantity)
            others = Leaf(at.name("good"), (1 - share) * made.quantity)
            economy.add_sector(at.name(name), made, CES(elasticity * share / (1 - share), resource, others))
            resources.append(Endowment(resource.commodity, resource.quantity))
    return resources


def add_removal(economy: Economy, path: EnergyPath, at: Place) -> None:
    """Add to `economy` the sector that removes CO2 and so earns permits, in the region and period `at`.

    There is none if the place needs no permits, or `path` gives it no potential. At level 1 it would take all the land
    that is fit for it. That land also makes output, with the elasticity s, so at level x its rent is (1 - x)**(-1 / s)
    times the baseline's. The cost of a further tonne thus rises without limit toward the potential.
    """
    land = path.land[at.r, at.t]
    if land and at.permit:
        removed = path.removal_potential[at.r, at.t] * at.length
        inputs = Leontief(Leaf(at.name("land"), land), Leaf(at.name("good"), land * (1 - LAND_SHARE) / LAND_SHARE))
        economy.add_sector(at.name("removal"), Leaf(at.permit, removed, land / LAND_SHARE / removed), inputs, start=0)
        economy.add_sink(at.name("removal"), Sink(removed, str(at.t)))


def round_off_removal(economy: Economy, region: str, period: int) -> None:
    """Change `economy` so that removal in this `region` and `period` begins gradually as the permit price rises.

    Otherwise it begins abruptly at its cost. The slopes of welfare jump there, and a best cap would often lie on that
    corner. So the region subsidises the share  m / (x + m)  of the cost at level x, for a small m. A little is then
    removed at any price.
    """
    name = label("removal", region, period)
    if sector := economy.sectors.get(name):
        share = f"share paid of {name}"
        inputs = [leaf._replace(taxes=(Tax(region, -1.0, share),)) for leaf in leaves_of(sector.inputs)]
        economy.sectors[name] = sector._replace(inputs=Leontief(*inputs))
        paid = [
            Term(1 / _ROUNDING, {f"aux:{share}": 1, f"level:{name}": 1}),
            Term(1, {f"aux:{share}": 1}),
            Term(-1, {}),
        ]
        economy.add_auxiliary(share, paid, start=0.9)
