"""The static model of the world, cut into players and outsiders, with its damages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cge_core import Economy, Endowment, InputError
from cge_core.arrays import Mask
from cge_core.data.benchmark import Benchmark
from cge_core.data.groups import assign, lacking_members, partition
from cge_core.data.places import country_code
from cge_core.models.damages import Damages
from cge_core.models.elasticities import Elasticities
from cge_core.models.static import static_economy
from fairshare.models.benchmark import Data
from fairshare.models.damage_shares import damage_shares
from fairshare.models.settings import WorldSettings

OUTSIDERS = "outsiders"
PERMIT = "permit"
_LARGE_EMITTER = 0.03  # of the world's CO2

Members = Mapping[str, tuple[str, ...]]  # under each name, regions of the data


@dataclass(frozen=True, eq=False)
class StaticModel:
    """`benchmark` holds the model's regions. Each is part of one player, or of none."""

    benchmark: Benchmark
    regions: Members
    shown: Members  # the regions of the tables: the same, or fewer
    players: Members
    sigma: Elasticities
    damages: Damages
    notes: Sequence[str]  # on the data

    @property
    def owners(self) -> list[str | None]:
        """List the player of each of the model's regions. That of an outsider is None."""
        owner = {member: player for player, members in self.players.items() for member in members}
        return [owner.get(members[0]) for members in self.regions.values()]

    def within(self, members: Sequence[str]) -> Mask:
        """Mark the model's regions that lie among `members`, which are regions of the data."""
        return np.array([parts[0] in members for parts in self.regions.values()])

    def economy(self, permits: Sequence[str | None], damaged: bool = True) -> Economy:
        """Build the economy in which each region's fuel needs its entry of `permits`, unless that is None.

        Nobody holds permits yet. The economy has climate damages only if `damaged` is true.
        """
        permit = dict(zip(self.benchmark.regions, permits, strict=True))
        damages = self.damages if damaged else None
        return static_economy(self.benchmark, self.sigma, lambda region, _: permit[region], damages)

    def efficient_economy(self) -> Economy:
        """Build the economy with one world market under the efficient cap, held in proportion to emissions today."""
        economy = self.economy([PERMIT] * len(self.regions))
        emissions = self.benchmark.emissions
        economy.add_efficient_cap("cap", PERMIT)
        for r in np.flatnonzero(emissions):
            economy.endow(self.benchmark.regions[r], Endowment(PERMIT, emissions[r] / emissions.sum(), "cap"))
        return economy


def player_members(settings: WorldSettings, benchmark: Benchmark) -> Members:
    """Return the regions of `benchmark` that belong to each of the players in `settings`."""
    names = benchmark.regions
    if "players" not in settings.model_fields_set and not all(country_code(name) for name in names[:-1]):
        raise InputError(f"Set players: the usual ones are countries, but the regions here are {', '.join(names)}.")
    if OUTSIDERS in settings.players:
        raise InputError(f"A player cannot be called {OUTSIDERS!r}: that is the name of those who do not play.")
    return assign(settings.players, names)


def static_model(settings: WorldSettings, data: Data, capped: Sequence[str] = ()) -> StaticModel:
    """Aggregate `data` as `settings` ask, and add the damages. No model region mixes `capped` regions with others."""
    source = data.benchmark
    players = player_members(settings, source)
    sides = with_outsiders(players, source.regions)
    regions = shown = model_regions(settings.regions, source.regions, sides, capped)
    if settings.regions == "auto":
        regions = {name: part for side, members in shown.items() for name, part in _parted(side, members, source)}

    shares, notes = damage_shares(settings.file("damage_shares"), source, sides, players)
    costs = [settings.social_cost * shares[np.isin(source.regions, members)].sum() for members in regions.values()]
    damages = Damages(np.array(costs), settings.damage_curvature, settings.damage_on)
    named = [*settings.players.values(), getattr(settings, "capped", None) or ()]
    if isinstance(settings.regions, dict):
        named += settings.regions.values()
    notes += lacking_members(named, source.regions)
    return StaticModel(
        source.aggregate(regions), regions, shown, players, settings.elasticities, damages, data.notes + notes
    )


def with_outsiders(players: Members, known: Sequence[str]) -> Members:
    """Return `players`, and then as one more side those regions of `known` that belong to none."""
    playing = {region for members in players.values() for region in members}
    outsiders = tuple(region for region in known if region not in playing)
    return {**players, OUTSIDERS: outsiders} if outsiders else players


def model_regions(wanted: str | Members, known: Sequence[str], sides: Members, capped: Sequence[str]) -> Members:
    """Merge the data's `known` regions into the model's, as the setting `regions` asks. `wanted` is its value.

    Each must lie within one of the `sides`. One that holds `capped` regions and others is split in two.
    """
    groups = sides
    if wanted not in ("players", "auto"):
        groups = partition({} if isinstance(wanted, str) else wanted, known)
    regions = {}
    for name, members in groups.items():
        among = [side for side, theirs in sides.items() if set(theirs) & set(members)]
        if len(among) > 1:
            raise InputError(f"The region {name!r} lies partly in {among[0]!r} and partly in {among[1]!r}.")
        with_cap = tuple(member for member in members if member in capped)
        without = tuple(member for member in members if member not in capped)
        if with_cap and without:
            regions[f"{name} (capped)"], regions[f"{name} (uncapped)"] = with_cap, without
        else:
            regions[name] = members
    return regions


def _parted(side: str, members: Sequence[str], source: Benchmark) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Split the `members` of a `side` into its large emitters, its fuel exporters and the rest.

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
