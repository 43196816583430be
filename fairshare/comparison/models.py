"""The two economies on which rules are compared, behind one interface."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cge_core import Economy, Equilibrium, InputError, Leaf
from cge_core.arrays import Floats
from cge_core.data.baselines import with_baseline
from cge_core.data.benchmark import HOUSEHOLDS, Benchmark
from cge_core.data.countries import embedded_countries
from cge_core.data.formats.series import Reading
from cge_core.data.groups import TEN_REGIONS, lacking_members, partition, set_apart
from cge_core.data.pledges import pledged_shares
from cge_core.models import intertemporal, static
from cge_core.models.climate import accumulation
from cge_core.models.damages import Damages
from cge_core.models.elasticities import Elasticities
from cge_core.models.outcome import Outcome
from fairshare.comparison.settings import CompareSettings, StaticCompareSettings
from fairshare.entitlements.embedded import situation_of, with_pledges
from fairshare.entitlements.situation import Situation
from fairshare.models.benchmark import load_data
from fairshare.models.century import USUAL_START, Century, century, outlook
from fairshare.models.damage_shares import damage_shares
from fairshare.models.settings import SIX_REGIONS


@dataclass(frozen=True, eq=False)
class Model:
    """Arrays are by region and period. Regions are the economy's consumers."""

    regions: Sequence[str]
    years: Floats
    weights: Floats  # by period: what 1 a year counts for in a lifetime budget
    population: Floats
    situation: Situation
    in_detail: Situation  # of countries, with their pledges where those are known
    membership: Floats  # regions by those countries
    baskets: Sequence[Sequence[Leaf]]  # world consumption in each period. Transfers are paid in the first's
    economy: Callable[[intertemporal.Coverage], Economy]
    emissions: Callable[[Equilibrium], Floats]  # net of removals
    removals: Callable[[Equilibrium], Floats]
    price_levels: Callable[[Equilibrium], Floats]
    removal_potential: Floats
    permit_lengths: Floats  # by period: what 1 Mt a year counts for in permits
    banking: bool = False
    century: Century | None = None
    asked: Mapping[str, str] = field(default_factory=dict)  # the regions that the user asks about, with their names


def build_model(settings: CompareSettings | StaticCompareSettings, baseline: Reading) -> tuple[Model, int, list[str]]:
    """The model, the year in which the cap usually starts, and notes on the data."""
    if isinstance(settings, StaticCompareSettings):
        return _build_static(settings)
    countries, notes = outlook(settings), list[str]()
    if settings.baseline is not None:
        countries, notes = with_baseline(countries, settings.baseline, settings.regions, settings.iamc, baseline)
    if settings.regions != TEN_REGIONS:
        notes += lacking_members(settings.regions.values(), countries.regions)
    grouping, asked = set_apart(settings.regions, settings.countries, countries.regions)
    world = century(settings, countries, grouping, settings.fuel_share)
    world = world.with_damages(settings.file("damage_shares"), settings.social_cost, settings.damage_curvature)
    model = replace(intertemporal_model(world, settings.banking, settings.land_use), asked=_full_names(asked))
    notes += world.notes
    if settings.uses_pledges or asked:
        in_detail, on_pledges = with_pledges(model.in_detail, countries, settings.file("pledges"))
        model, notes = replace(model, in_detail=in_detail), notes + on_pledges
    return model, USUAL_START[settings.year], notes


def _full_names(regions: Sequence[str]) -> dict[str, str]:
    return {region: embedded_countries().accounts["name"].get(region, region) for region in regions}


def intertemporal_model(world: Century, banking: bool = False, land_use: bool = False) -> Model:
    path = world.path
    lengths = accumulation(path.years)[-1] if banking else path.weights
    baskets = [
        [Leaf(intertemporal.label("consumption", r, t), value) for r, value in zip(path.regions, spent, strict=True)]
        for t, spent in enumerate(path.consumption.T.tolist())
    ]
    return Model(
        path.regions,
        path.years,
        path.weights,
        world.regions.at("population", path.years),
        situation_of(world.regions, world.settings.horizon, land_use),
        situation_of(world.countries, world.settings.horizon, land_use),
        np.array([np.isin(world.countries.regions, codes) for codes in world.members.values()], dtype=float),
        baskets,
        lambda coverage: world.economy(coverage, lengths),
        lambda equilibrium: intertemporal.emissions(path, equilibrium, lengths),
        lambda equilibrium: intertemporal.removals(path, equilibrium),
        lambda equilibrium: intertemporal.price_levels(path, equilibrium),
        path.removal_potential,
        lengths,
        banking,
        world,
    )


def _build_static(settings: StaticCompareSettings) -> tuple[Model, int, list[str]]:
    source, _, notes = load_data(settings)
    grouping = SIX_REGIONS if settings.regions is None and settings.benchmark is None else settings.regions or {}
    notes += lacking_members([*grouping.values(), settings.countries], source.regions)
    notes += settings.idle(["land_use"], "The static model has no history.")
    grouping, asked = set_apart(grouping, settings.countries, source.regions)
    members = partition(grouping, source.regions)
    benchmark = load_data(settings, grouping).benchmark if grouping else source
    membership = np.array([np.isin(source.regions, members[name]) for name in benchmark.regions], dtype=float)
    if not benchmark.population.all():
        raise InputError("compare needs every region's population, which the benchmark lacks.")
    damages = None
    if settings.social_cost:
        shares = benchmark.gdp / benchmark.gdp.sum()
        if settings.damage_shares != "gdp":
            by_source, on_shares = damage_shares(settings.file("damage_shares"), source, members, {})
            shares, notes = membership @ by_source, notes + on_shares
        damages = Damages(settings.social_cost * shares, settings.damage_curvature)
    in_detail = _one_year(source, settings.year)
    if settings.uses_pledges:
        pledged, on_pledges = pledged_shares(source.regions, settings.file("pledges"))
        facts = {**in_detail.facts, "pledge": (pledged * source.emissions)[:, None]}
        in_detail, notes = replace(in_detail, facts=facts), notes + on_pledges
    model = static_model(benchmark, settings.year, settings.elasticities, damages)
    return replace(model, in_detail=in_detail, membership=membership, asked=_full_names(asked)), settings.year, notes


def _one_year(benchmark: Benchmark, year: int) -> Situation:
    facts = {"population": benchmark.population, "emissions": benchmark.emissions, "gdp": benchmark.gdp}
    return Situation(benchmark.regions, year, {name: x[:, None] for name, x in facts.items()}, year, np.zeros(0))


def static_model(benchmark: Benchmark, year: int, sigma: Elasticities, damages: Damages | None) -> Model:
    regions, none = benchmark.regions, np.zeros((len(benchmark.regions), 1))
    basket = zip(regions, benchmark.spending[:, HOUSEHOLDS], strict=True)

    def economy(coverage: intertemporal.Coverage) -> Economy:
        return static.static_economy(benchmark, sigma, lambda region, _: coverage(regions.index(region), 0), damages)

    return Model(
        regions,
        np.array([float(year)]),
        np.ones(1),
        benchmark.population[:, None],
        _one_year(benchmark, year),
        _one_year(benchmark, year),
        np.eye(len(regions)),
        [[Leaf(static.label("households", region), value) for region, value in basket if value]],
        economy,
        lambda equilibrium: Outcome(benchmark, equilibrium).emissions[:, None],
        lambda _: none,
        lambda equilibrium: np.array([Outcome(benchmark, equilibrium).price_level]),
        none,
        np.ones(1),
    )
