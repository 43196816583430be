"""The static world economy, after GTAP-E as Houba and Kremers use it. docs/static-model.md draws its nests."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.benchmark import FINAL, GOVERNMENT, HOUSEHOLDS, INVESTMENT, Benchmark
from cge_core.economy import CES, CET, CobbDouglas, Economy, Endowment, Leaf, Leontief, Tax, Tree, building
from cge_core.errors import InputError, unknown
from cge_core.models.damages import Damages
from cge_core.models.elasticities import Elasticities
from cge_core.models.sourcing import Sourcing, purchases_by_source

Coverage = Callable[[str, str], str | None]  # from region and user, the permit that its fuel needs
Capital = Literal["regional", "mobile"]  # whether capital has a market in each region, or one for the world

FUELS = ("coal", "gas", "oil")
POWER = ("electricity", "grid")
ENERGY = (*FUELS, *POWER)
SAVING = "saving"
_TRANSPORT = "transport margin"


def label(kind: str, region: str, item: str = "") -> str:
    """Name the sector or commodity of some `kind` in a `region`, and for an `item` if given: `output[USA,coal]`."""
    return f"{kind}[{region},{item}]" if item else f"{kind}[{region}]"


def for_buyer(good: str, user: str) -> str:
    """Name, as an item for `label`, the mix of a `good` from home and abroad that one `user` buys."""
    return f"{good},{user}"


class Purchases(NamedTuple):
    """These are the goods and factors that one user buys, each as its role (such as `coal`) and its leaf."""

    leaves: Sequence[tuple[str, Leaf]]

    def of(self, *roles: str) -> list[Leaf]:
        """List the leaves of the goods and factors that have any of these `roles`."""
        return [leaf for role, leaf in self.leaves if role in roles]

    def worth(self, *roles: str) -> float:
        """Return the benchmark spending on the goods and factors with these `roles`, in billion dollars with taxes."""
        return sum(leaf.quantity * leaf.price for leaf in self.of(*roles))

    @property
    def materials(self) -> list[Leaf]:
        """List the leaves of the goods that are not bought as energy. Crude oil is one of them."""
        return self.of("crude", "energy_intensive", "other")


Technology = Callable[[str, Purchases, Elasticities], Tree]  # from a sector's role and purchases, its inputs


def fuel_mix(buys: Purchases, sigma: Elasticities) -> Tree:
    """Nest the fuels that a user `buys`: coal against a nest of oil and gas, with the elasticities in `sigma`."""
    return CES(sigma.coal, Leontief(*buys.of("coal")), CES(sigma.oil_gas, *buys.of("gas", "oil")))


def power_mix(buys: Purchases, sigma: Elasticities) -> Tree:
    """Nest the electricity that a user `buys`: the grid, in fixed proportion to a mix of kinds of generation.

    Those substitute for each other with the elasticity `sigma.generation`.
    """
    return Leontief(*buys.of("grid"), CES(sigma.generation, *buys.of("electricity")))


def gtap_e(role: str, buys: Purchases, sigma: Elasticities) -> Tree:
    """Nest what a sector `buys` as GTAP-E does, given its `role` and the elasticities `sigma`.

    Materials are in fixed proportion to a nest of labour, land, resources and a composite of capital and energy. In a
    mine, that nest's elasticity is set to give the fuel its elasticity of supply.
    """
    if role in POWER:  # its own use of power is a material
        own_power = buys.of(*POWER)
        energy = fuel_mix(buys, sigma)
    else:
        own_power = []
        energy = CES(sigma.electricity, power_mix(buys, sigma), fuel_mix(buys, sigma))
    capital_energy = CES(sigma.energy, Leontief(*buys.of("capital")), energy)
    elasticity = sigma.value_added
    rent = buys.worth("resource")
    others = buys.worth("labour", "land", "capital", *ENERGY)
    if (supply := sigma.supply(role)) and rent and others:
        sales = rent + others + buys.worth("crude", "energy_intensive", "other")
        elasticity = supply * rent / sales * (rent + others) / others  # gives the fuel that elasticity of supply
    value_added = CES(elasticity, Leontief(*buys.of("labour")), *buys.of("land", "resource"), capital_energy)
    return Leontief(*buys.materials, *own_power, value_added)


def static_economy(
    benchmark: Benchmark,
    sigma: Elasticities | None = None,
    coverage: Coverage | None = None,
    damages: Damages | None = None,
    capital: Capital = "regional",
    sourcing: Sourcing = "shared",
) -> Economy:
    """Build the static world economy, after GTAP-E, from `benchmark` and the elasticities `sigma`.

    Each region is a consumer that splits its income among private use, government and saving, and may bear `damages`
    from the world's emissions. `coverage` takes the names of a region and a user, and names the permit that its fuel
    needs, if any. The caller endows the regions with those permits.

    If `capital` is `mobile`, it has one market for the world. Each region still owns its benchmark capital, and earns
    the world's return on it wherever it is used. If `sourcing` is `by_buyer`, each user has its own mix of home and
    imported goods.
    """
    economy = production(benchmark, sigma or Elasticities(), coverage, damages, gtap_e, capital, sourcing)
    private, public, investment = benchmark.spending[:, FINAL].T
    if not investment.any():
        raise InputError("The benchmark has no investment, so nothing can absorb the regions' saving.")
    funds = [
        Leaf(label("investment", region), value) for region, value in zip(benchmark.regions, investment, strict=True)
    ]
    economy.add_sector("bank", outputs=Leaf(SAVING, investment.sum()), inputs=Leontief(*funds))
    for r, region in enumerate(benchmark.regions):
        saving = benchmark.gdp[r] - private[r] - public[r]
        uses = Leaf(label("households", region), private[r]), Leaf(label("government", region), public[r])
        borrowing = [Endowment(SAVING, -saving)] if saving < 0 else []
        demand = CobbDouglas(*uses, Leaf(SAVING, max(saving, 0.0)))
        economy.add_consumer(region, demand, [*factor_endowments(benchmark, r, damages, capital), *borrowing])
    return economy


@building()
def production(
    benchmark: Benchmark,
    sigma: Elasticities,
    coverage: Coverage | None,
    damages: Damages | None,
    technology: Technology,
    capital: Capital = "regional",
    sourcing: Sourcing = "shared",
) -> Economy:
    """Build a static economy from `benchmark` with all its sectors, but no consumers yet.

    The sectors are the industries, trade, and the makers of the goods of households, government and investment.
    `technology` nests each industry's inputs. The other arguments are as in `static_economy`.
    """
    if capital not in get_args(Capital):
        raise unknown("market for capital", capital, get_args(Capital))
    if sourcing not in get_args(Sourcing):
        raise unknown("sourcing", sourcing, get_args(Sourcing))
    if capital == "mobile" and not world_capital(benchmark):
        raise InputError("capital is 'mobile', but no sector of the benchmark uses a factor with the role 'capital'.")
    benchmark.check_balance()
    economy = Economy()
    b = benchmark
    sources = purchases_by_source(b) if sourcing == "by_buyer" else None
    for r, region in enumerate(b.regions):
        damage_to = _add_damages(economy, b, r, damages) if damages else {}
        private, public, investment = (
            _purchases(b, r, u, coverage, capital, sourcing) for u in range(len(b.sectors), len(b.users))
        )
        for g, (good, role) in enumerate(b.sectors.items()):
            own = sigma.in_sector(b, r, g)
            economy.add_sector(
                label("output", region, good),
                outputs=_sales(b, r, g, sigma),
                inputs=_inputs(role, _purchases(b, r, g, coverage, capital, sourcing), own, technology),
                damage=damage_to.get(good),
            )
            _add_supply(economy, b, r, g, own, sources)
        for user, value, inputs, damage in [
            (
                "households",
                b.spending[r, HOUSEHOLDS],
                _basket(private, sigma),
                damage_to.get("households"),
            ),
            ("government", b.spending[r, GOVERNMENT], _basket(public, sigma), None),
            ("investment", b.spending[r, INVESTMENT], Leontief(*investment.materials, *investment.of(*ENERGY)), None),
        ]:
            economy.add_sector(label(user, region), Leaf(label(user, region), value), inputs, damage=damage)
    carriers = [
        Leaf(label("export", b.regions[r], b.users[g]), b.margin_supply[r, g]) for r, g in np.argwhere(b.margin_supply)
    ]
    economy.add_sector(_TRANSPORT, outputs=Leaf(_TRANSPORT, b.margin_supply.sum()), inputs=CobbDouglas(*carriers))
    return economy


def factor_endowments(b: Benchmark, r: int, damages: Damages | None, capital: Capital = "regional") -> list[Endowment]:
    """List the factors that the region at position `r` owns in the benchmark `b`, in billion dollars.

    If some of the `damages` fall on endowments, each is marked as bearing the region's damage. That holds for
    mobile `capital` too, so its owner bears the damage, wherever it is used.
    """
    region = b.regions[r]
    owned = dict[str, float]()
    for f, g in np.argwhere(b.factor_use[r]):
        factor = _factor(b, r, f, g, capital)
        owned[factor] = owned.get(factor, 0.0) + b.factor_use[r, f, g]
    is_exposed = damages and any(channel == "endowments" for channel, _ in damages.shares(list(b.sectors)))
    return [Endowment(name, value, damage=region if is_exposed else None) for name, value in owned.items()]


def world_capital(b: Benchmark) -> list[str]:
    """Name the commodities that mobile capital is traded as: one for each kind of capital that `b` uses."""
    used = np.flatnonzero(b.factor_use.any(axis=(0, 2))).tolist()
    return [_factor(b, 0, f, 0, "mobile") for f in used if b.factors[b.labels("factor")[f]] == "capital"]


def specific_factors(b: Benchmark, r: int) -> dict[str, list[str]]:
    """Name, by sector, the factors that cannot leave it and so earn its rents, in region `r` of the benchmark `b`.

    They are all but labour and capital. A sector that has none is left out.
    """
    found: dict[str, list[str]] = {}
    for f, g in np.argwhere(b.factor_use[r]):
        if b.factors[b.labels("factor")[f]] not in ("labour", "capital"):
            found.setdefault(b.users[g], []).append(_factor(b, r, f, g))
    return found


def _inputs(role: str, buys: Purchases, sigma: Elasticities, technology: Technology) -> Tree:
    """Nest a sector's inputs by `technology`, unless it makes carbon-free power.

    Such power is held back by a factor of its own. Hydro and nuclear cannot exceed their capacity, and wind and solar
    move to ever worse sites, at a rate that gives them their elasticity of supply.
    """
    specific = buys.of("capacity", "sites")
    if len(specific) == 1 and not buys.of(*FUELS):
        rest = [leaf for _, leaf in buys.leaves if leaf is not specific[0]]
        ratio = buys.worth("sites") / (sum(leaf.quantity * leaf.price for leaf in rest) or 1)
        return CES(sigma.renewable_supply * ratio, *specific, Leontief(*rest))
    if specific:  # merged with other sectors, they are fixed factors like any other
        buys = Purchases([("land" if kind in ("capacity", "sites") else kind, leaf) for kind, leaf in buys.leaves])
    return technology(role, buys, sigma)


def _add_supply(
    economy: Economy, b: Benchmark, r: int, g: int, sigma: Elasticities, sources: tuple[Floats, Floats] | None
) -> None:
    """Add the sectors that mix good `g` from home and abroad for the buyers of region `r`.

    Without `sources` there is one for all. With each buyer's purchases from home and abroad, that sector only mixes the
    origins of imports, and each buyer has a sector that joins those to the home good.
    """
    region = b.regions[r]
    good = b.users[g]
    supply, home, foreign = (label(kind, region, good) for kind in ("supply", "home", "import"))
    origins = CES(sigma.armington[1], *_imports(b, r, g))
    if sources is None:
        mix = CES(sigma.armington[0], Leaf(home, b.domestic[r, g]), origins)
        economy.add_sector(supply, outputs=Leaf(label("good", region, good), b.use[r, g].sum()), inputs=mix)
        return
    economy.add_sector(supply, outputs=Leaf(foreign, b.imports[r, g]), inputs=origins)
    for user, total, at_home, abroad in zip(b.users, *(a[r, g].tolist() for a in (b.use, *sources)), strict=True):
        economy.add_sector(
            label("supply", region, for_buyer(good, user)),
            outputs=Leaf(label("good", region, for_buyer(good, user)), total),
            inputs=CES(sigma.armington[0], Leaf(home, at_home), Leaf(foreign, abroad)),
        )


def damage_names(benchmark: Benchmark, region: str) -> list[str]:
    """List the names that the damages to a `region` of the `benchmark` can have in its economy."""
    return [region, *(label("damage", region, user) for user in benchmark.users)]


def _add_damages(economy: Economy, b: Benchmark, r: int, damages: Damages) -> dict[str, str]:
    """Add a region's damages, and name the one on each user's output. That on endowments has the region's name."""
    region = b.regions[r]
    shares = damages.shares(list(b.sectors))
    damage_to = dict[str, str]()
    for (channel, sectors), share in shares.items():
        users, base = {
            "endowments": ((), b.factor_use[r].sum()),
            "consumption": (("households",), b.spending[r, HOUSEHOLDS]),
            "productivity": (sectors, b.output[r] @ np.isin(list(b.sectors), sectors)),
        }[channel]
        if not base > 0:
            raise InputError(f"Damage falls on {' and '.join(users) or channel}, of which {region} has none.")
        name = region if len(shares) == 1 or not users else label("damage", region, users[0])
        economy.add_damage(name, damages.fraction(r, base / share, b.co2.sum()))
        damage_to |= dict.fromkeys(users, name)
    return damage_to


def _factor(b: Benchmark, r: int, f: int, g: int, capital: Capital = "regional") -> str:
    """Name factor `f` as sector `g` of region `r` buys it.

    Only labour and capital are shared among sectors, and only mobile `capital` among regions.
    """
    name = list(b.factors)[f]
    if capital == "mobile" and b.factors[name] == "capital":
        return f"factor:{name}"
    return label(f"factor:{name}", b.regions[r], "" if b.factors[name] in ("labour", "capital") else b.users[g])


def _taxed(commodity: str, value: float, taxes: Sequence[tuple[str, float]]) -> Leaf:
    """Return the leaf for a purchase of `value` at market prices, with `taxes` as pairs of a region and an amount."""
    rates: tuple[Tax, ...] = ()
    wedge = 0.0
    for to, amount in taxes:
        if amount:
            rate = amount / value
            rates += (Tax(to, rate),)
            wedge += rate
    return Leaf(commodity, value, 1 + wedge, rates)


def _purchases(
    b: Benchmark, r: int, u: int, coverage: Coverage | None, capital: Capital, sourcing: Sourcing
) -> Purchases:
    region = b.regions[r]
    leaves = []
    permit = coverage(region, b.users[u]) if coverage else None
    columns = (array[r, :, u].tolist() for array in (b.use, b.use_tax, b.co2))
    for (good, role), value, tax, co2 in zip(b.sectors.items(), *columns, strict=True):
        if value:
            item = for_buyer(good, b.users[u]) if sourcing == "by_buyer" else good
            leaf = _taxed(label("good", region, item), value, [(region, tax)])
            leaves.append((role, leaf._replace(carbon=co2 / value, permit=permit) if co2 else leaf))
    for f, role in enumerate(b.factors.values() if u < len(b.sectors) else ()):
        if value := b.factor_use.item(r, f, u):
            leaves.append((role, _taxed(_factor(b, r, f, u, capital), value, [(region, b.factor_tax.item(r, f, u))])))
    return Purchases(leaves)


def _basket(buys: Purchases, sigma: Elasticities) -> Tree:
    energy = [*buys.of(*FUELS), power_mix(buys, sigma)] if buys.of("grid") else buys.of(*ENERGY)
    return CES(sigma.household_energy, CES(sigma.household_fuels, *energy), CobbDouglas(*buys.materials))


def _sales(b: Benchmark, r: int, g: int, sigma: Elasticities) -> Tree:
    region = b.regions[r]
    good = b.users[g]
    rate = b.output_tax[r, g] / b.output[r, g] if b.output[r, g] else 0.0
    taxes = (Tax(region, rate),) if rate else ()
    markets = [("home", b.domestic[r, g]), ("export", b.exports[r, g])]
    return CET(
        sigma.transformation,
        *(Leaf(label(kind, region, good), sold, 1 - rate, taxes) for kind, sold in markets),
    )


def _imports(b: Benchmark, r: int, g: int) -> list[Tree]:
    """List region `r`'s imports of good `g` by origin: the good with its export tax, and its transport.

    The tariff falls on both.
    """
    importer = b.regions[r]
    good = b.users[g]
    imports = []
    columns: list[Floats] = [array[g, :, r].tolist() for array in (b.trade, b.export_tax, b.margin, b.tariff)]
    for origin, value, export_tax, margin, tariff in zip(b.regions, *columns, strict=True):
        if export_tax or margin or tariff:
            on_margin = tariff * margin / (value + export_tax + margin)
            shipped = _taxed(
                label("export", origin, good), value, [(origin, export_tax), (importer, tariff - on_margin)]
            )
            imports.append(Leontief(shipped, _taxed(_TRANSPORT, margin, [(importer, on_margin)])))
        elif value:
            imports.append(Leaf(label("export", origin, good), value))
    return imports
