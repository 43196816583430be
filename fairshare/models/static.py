"""The static model as a scenario sets it up: one year of a benchmark, merged into regions, with damages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cge_core import Economy, Endowment, Equilibrium, InputError, Leaf
from cge_core.arrays import Floats
from cge_core.data.benchmark import HOUSEHOLDS, Benchmark
from cge_core.data.groups import lacking_members, partition
from cge_core.data.overlaps import separate
from cge_core.data.places import country_code
from cge_core.data.pledges import Pledges, PledgeSource, shares_pledged
from cge_core.models.border import Switch, add_carbon_charge, add_tariff
from cge_core.models.damages import Damages
from cge_core.models.elasticities import Elasticities
from cge_core.models.intertemporal import Coverage
from cge_core.models.outcome import StaticOutcome
from cge_core.models.parts import Path
from cge_core.models.sourcing import Sourcing
from cge_core.models.static import Capital, label, specific_factors, static_economy
from fairshare.models.benchmark import Data, load_data
from fairshare.models.compared_regions import compared_regions
from fairshare.models.damage_shares import damage_shares
from fairshare.models.estimates import on_estimates
from fairshare.models.model import Model, Span
from fairshare.models.players import (
    PERMIT,
    Members,
    absentees,
    assign_players,
    capped_regions,
    model_regions,
    on_overlaps,
    present_players,
    with_outsiders,
)
from fairshare.models.settings import SIX_REGIONS, GameSettings, WorldSettings
from fairshare.reports.record import BILLIONS, DOLLARS, MT

_LARGE_EMITTER = 0.03  # of the world's CO2


@dataclass(eq=False)
class StaticModel(Model):
    """This is the model of one year. Each of its regions is part of one player, or of none."""

    benchmark: Benchmark  # merged into the model's regions
    regions: Members
    shown: Members
    players: Members
    sigma: Elasticities
    damages: Damages | None
    notes: Sequence[str]
    year: int = 2023
    by_place: pd.DataFrame = field(default_factory=pd.DataFrame)  # population, emissions and gdp
    absent: Members = field(default_factory=dict)
    place_shares: Floats | None = None  # of the damages, if they do not go by GDP
    capital: Capital = "regional"
    sourcing: Sourcing = "shared"

    def __post_init__(self) -> None:
        benchmark = self.benchmark
        self.members = self.regions
        self.places = tuple(self.by_place.index)
        self.years = np.array([float(self.year)])
        self.usual_start = self.year
        self.weights = self.permit_lengths = np.ones(1)
        self.baseline = benchmark.emissions[:, None]
        self.population = benchmark.population[:, None]
        self.removal_potential = np.zeros(self.baseline.shape)
        spent = zip(benchmark.regions, benchmark.spending[:, HOUSEHOLDS], strict=True)
        self.baskets = [[Leaf(label("households", region), value) for region, value in spent if value]]

    @classmethod
    def for_players(cls, settings: GameSettings) -> tuple["StaticModel", Members, tuple[str, ...]]:
        """Build the model that the `settings` of a deal ask for, with no region shared between two players.

        Also return the data's regions that belong to each player, and those that have a cap if there is no deal.
        """
        data = load_data(settings)
        capped = capped_regions(settings, player_members(settings, data.benchmark), data.benchmark.regions)
        model = static_model(settings, data, capped)
        return model, model.players, capped

    @classmethod
    def for_regions(cls, settings: Any) -> tuple["StaticModel", list[str]]:
        """Build the model for the `settings` of `compare`. Also return the regions that `countries` sets apart."""
        data = load_data(settings)
        source = data.benchmark
        notes = data.notes
        grouping = SIX_REGIONS if settings.regions is None and settings.benchmark is None else settings.regions or {}
        notes += lacking_members([*grouping.values(), settings.countries, settings.absent], source.regions)
        notes += settings.idle(["land_use"], "The static model has no history.")
        grouping, on_shared = separate(grouping, source.regions)
        notes += on_shared
        grouping, asked, absent, on_asked = compared_regions(settings, grouping, source.regions)
        notes += on_asked
        members = partition(grouping, source.regions)
        benchmark = source.aggregate(members)
        if not settings.one_economy:  # then any folding of taxes follows the merging
            benchmark = load_data(settings, grouping).benchmark if grouping else source
        if not benchmark.population.all():
            raise InputError("compare needs every region's population, which the benchmark lacks.")
        damages = by_place = None
        if settings.social_cost:
            shares = benchmark.gdp / benchmark.gdp.sum()
            if settings.damage_shares != "gdp":
                by_place, on_shares = damage_shares(settings.file("damage_shares"), source, members, {})
                shares = _summed(by_place, source, members)
                notes += on_shares
            damages = Damages(settings.social_cost * shares, settings.damage_curvature)
        sigma = settings.elasticities
        sizes = sizes_of(source)
        model = cls(benchmark, members, members, members, sigma, damages, notes, settings.year, sizes, absent)
        model.place_shares = by_place
        model.capital = settings.capital
        model.sourcing = settings.sourcing
        model.first_notes = on_estimates(members, source, data.estimated)
        return model, asked

    @property
    def owners(self) -> list[str | None]:
        """List the player of each of the model's regions. That of an outsider is None."""
        owner = {member: player for player, members in self.players.items() for member in members}
        return [owner.get(members[0]) for members in self.regions.values()]

    def economy(self, permits: Coverage | Sequence[str | None], damaged: bool = True) -> Economy:
        """Build the economy in which fuel needs `permits`: a coverage, or a list with a name or None for each region.

        Nobody holds permits yet. The economy has climate damages only if `damaged` is true.
        """
        needed = {region: permits(r, 0) if callable(permits) else permits[r] for r, region in enumerate(self.regions)}
        damages = self.damages if damaged else None
        return static_economy(
            self.benchmark, self.sigma, lambda region, _: needed[region], damages, self.capital, self.sourcing
        )

    def efficient_economy(self) -> Economy:
        """Build the economy with one world market under the efficient cap, held in proportion to emissions today."""
        economy = self.economy([PERMIT] * len(self.regions))
        emissions = self.benchmark.emissions
        economy.add_efficient_cap("cap", PERMIT)
        for r in np.flatnonzero(emissions):
            economy.endow(self.names[r], Endowment(PERMIT, emissions[r] / emissions.sum(), "cap"))
        return economy

    def add_border(self, economy: Economy, coverage: Coverage, switch: Switch, on_carbon: bool) -> None:
        """Add to `economy` a tariff, or if `on_carbon` a charge on imports' CO2 at the permit price under `coverage`.

        `switch(importer, origin)` names the parameter that sets its strength, if that flow is charged.
        """
        if on_carbon:
            add_carbon_charge(economy, self.benchmark, lambda name, _: coverage(self.names.index(name), 0), switch)
        else:
            add_tariff(economy, self.benchmark, switch)

    def emissions(self, equilibrium: Equilibrium) -> Floats:
        """Return each region's emissions in `equilibrium`, in Mt a year, as a column for the one period."""
        return StaticOutcome(self.benchmark, equilibrium).emissions[:, None]

    def price_levels(self, equilibrium: Equilibrium) -> Floats:
        """Return the world consumer price index in `equilibrium`, as an array of one. It is 1 in the benchmark."""
        return np.array([StaticOutcome(self.benchmark, equilibrium).price_level])

    def rents(self, r: int) -> Mapping[str, Sequence[str]]:
        """Name the factors of region `r` that only one sector uses, under that sector. Their income is its rent."""
        return specific_factors(self.benchmark, r)

    def pledges(self, source: PledgeSource, years: Floats) -> Pledges:
        """Return the pledges in Mt a year by region of the data according to `source`, with notes and their targets.

        The pledge for 2030, or for the model's year if that is later, is applied as a share of the benchmark's
        emissions, whatever the `years`.
        """
        shares = shares_pledged(self.places, self.year, source)
        return shares._replace(amounts=shares.amounts * self.by_place[["emissions"]].to_numpy())

    def facts(self, merged: bool, land_use: bool = False) -> tuple[int, dict[str, Floats]]:
        """Return the model's year, and that year's population (millions), emissions (Mt) and GDP (bn $).

        The rows are the model's regions if `merged`, and otherwise those of the data. There are no figures on
        `land_use`.
        """
        table = sizes_of(self.benchmark) if merged else self.by_place
        return self.year, {name: table[[name]].to_numpy() for name in table}

    def size(self, measure: str) -> Floats:
        """Return each region's `measure` in the benchmark: population (millions), gdp (bn $) or emissions (Mt)."""
        return getattr(self.benchmark, measure)

    def marginal_damages(self) -> Floats:
        """Return what one more tonne costs each region at the benchmark's emissions, in dollars."""
        return self.damages.costs if self.damages else np.zeros(len(self.regions))

    def harm(self) -> Floats:
        """Return each region's marginal damage, in which a place that gains from warming counts as nothing."""
        if self.place_shares is None:
            return self.marginal_damages()
        return self.marginal_damages().sum() * self.membership @ np.maximum(self.place_shares, 0)

    def span(self) -> Span:
        """Return the span of a deal's permits, which is the model's one year, with its units."""
        return Span(0, np.ones(1), {"permits": MT, "gain": BILLIONS, "price": DOLLARS}, {})

    def kyoto_targets(self) -> Floats:
        """Return each region's Kyoto target in Mt a year, as a column, with zero where it has none."""
        return self.benchmark.kyoto[:, None]

    def by_sector(self, equilibrium: Equilibrium) -> StaticOutcome:
        """Return `equilibrium` as read in the regions and sectors of the model's benchmark."""
        return StaticOutcome(self.benchmark, equilibrium)

    def policy_path(self, equilibrium: Equilibrium, no_policy: dict[str, float], like: Path | None = None) -> Path:
        """Return the path of equilibria to `equilibrium` from the parameters `no_policy`, on which gains are split."""
        return Path(self.benchmark, equilibrium, no_policy, like)


def player_members(settings: WorldSettings, benchmark: Benchmark) -> Members:
    """Return the regions of `benchmark` that belong to each of the players in `settings`."""
    names = benchmark.regions
    if "players" not in settings.model_fields_set and not all(country_code(name) for name in names[:-1]):
        raise InputError(f"Set players: the usual ones are countries, but the regions here are {', '.join(names)}.")
    return assign_players(settings.players, names)


def static_model(settings: WorldSettings, data: Data, capped: Sequence[str] = ()) -> StaticModel:
    """Aggregate `data` as `settings` ask, and add the damages. No model region mixes `capped` regions with others."""
    source = data.benchmark
    players = player_members(settings, source)
    sides = with_outsiders(players, source.regions)
    absent = absentees(settings, players, source.regions)
    regions = shown = model_regions(settings.regions, source.regions, sides, capped, absent)
    if settings.regions == "auto":
        regions = {name: part for side, members in shown.items() for name, part in _parted(side, members, source)}

    shares, notes = damage_shares(settings.file("damage_shares"), source, sides, players)
    costs = settings.social_cost * _summed(shares, source, regions)
    damages = Damages(costs, settings.damage_curvature, settings.damage_on)
    named = [*settings.players.values(), getattr(settings, "capped", None) or (), getattr(settings, "absent", ())]
    if isinstance(settings.regions, dict):
        named += settings.regions.values()
    notes = data.notes + notes + lacking_members(named, source.regions)
    sigma = settings.elasticities
    merged = source.aggregate(regions)
    players = present_players(players, absent)
    model = StaticModel(merged, regions, shown, players, sigma, damages, notes, settings.year, sizes_of(source), absent)
    model.place_shares = shares
    model.capital = settings.capital
    model.sourcing = settings.sourcing
    apart = {name: members for name, members in shown.items() if source.regions[-1] not in members}
    playing = {place for members in players.values() for place in members}
    bystanders = {name: members for name, members in apart.items() if members[0] not in playing}
    overlaps = on_overlaps(settings.players, settings.regions, source.regions)
    model.first_notes = [*on_estimates({**players, **bystanders}, source, data.estimated), *overlaps]
    return model


def sizes_of(benchmark: Benchmark) -> pd.DataFrame:
    """Return the population (millions), emissions (Mt) and GDP (bn $) of each region of `benchmark`."""
    sizes = {name: getattr(benchmark, name) for name in ("population", "emissions", "gdp")}
    return pd.DataFrame(sizes, benchmark.regions)


def _summed(values: Floats, source: Benchmark, regions: Members) -> Floats:
    """Add up `values`, which are by region of `source`, within each of the `regions`."""
    return np.array([values[np.isin(source.regions, members)].sum() for members in regions.values()])


def _parted(side: str, members: Sequence[str], source: Benchmark) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Split the `members` of a `side` into the large emitters, the fuel exporters and the rest, by the data `source`.

    Merging them would hide the differences in their costs and fuel trade, from which a deal's gains come.
    """
    is_fuel = np.isin(list(source.sectors.values()), ["coal", "crude", "gas", "oil"])
    surplus = (source.exports - source.imports)[:, is_fuel].sum(axis=1)
    parts: dict[str, list[str]] = {}
    for region in members:
        r = source.regions.index(region)
        if source.emissions[r] > _LARGE_EMITTER * source.co2.sum():
            parts[region] = [region]
        else:
            parts.setdefault(f"{'fuel exporters' if surplus[r] > 0 else 'the rest'} of {side}", []).append(region)
    for name, part in parts.items():
        yield side if len(parts) == 1 else name, tuple(part)
