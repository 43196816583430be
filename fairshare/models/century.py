"""The intertemporal model as a scenario sets it up: its regions, their assumptions, its climate and its damages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cge_core import Economy, InputError
from cge_core.arrays import Floats
from cge_core.data.countries import Countries, as_seen_in_2000, embedded_countries
from cge_core.data.groups import partition, same_place, select
from cge_core.errors import listing, unknown
from cge_core.models.climate import Climate
from cge_core.models.damages import Damages
from cge_core.models.growth_path import EXPORTS_TOO_LARGE, AccountsError, GrowthPath, growth_path, period_years
from cge_core.models.growth_settings import Assumptions, Technology
from cge_core.models.intertemporal import Coverage, intertemporal_economy
from cge_core.models.warming_damages import WarmingDamages
from cge_core.schema import plain_key
from fairshare.models.century_settings import CenturySettings
from fairshare.models.damage_shares import shares_over_time
from fairshare.running.scenario import Kind
from fairshare.running.sizes import check_periods

Members = Mapping[str, Sequence[str]]  # the countries of each region

_OWN_GROWTH = ("depreciation", "backstop_cost", "resource_shares", "fuel_margins", "household_shares")
_MOST_HALVINGS = 4
USUAL_START = {2000: 2010, 2023: 2025}  # of a cap, by base year


@dataclass(frozen=True, eq=False)
class Century:
    settings: CenturySettings
    countries: Countries  # each apart
    members: Members
    regions: Countries  # merged
    regional: Sequence[Assumptions]
    path: GrowthPath
    climate: Climate
    notes: Sequence[str]
    warming_damages: WarmingDamages | None = None
    damages: list[Damages] | None = None  # at a constant social cost

    def economy(self, coverage: Coverage, lengths: Floats) -> Economy:
        """Build the economy in which `coverage` names the permit that each region needs in each period.

        `lengths` say what 1 Mt a year counts for in each period's permits.
        """
        sigma = self.settings.elasticities
        economy = intertemporal_economy(self.path, self.settings, sigma, coverage, self.damages, self.regional, lengths)
        if self.warming_damages:
            self.warming_damages.add_to(economy, lengths)
        return economy

    def with_damages(
        self, given_shares: Any, social_cost: float = 0.0, curvature: float = 0.0, sides: Members | None = None
    ) -> "Century":
        """Return the model with damages from warming, or else at a `social_cost` in dollars a tonne.

        `given_shares` and `curvature` are the settings `damage_shares` and `damage_curvature`. A table of shares may
        name the `sides`, or else the regions.
        """
        loss = self.settings.warming_damage / 100
        shares, notes = shares_over_time(given_shares, self.countries, self.members, self.path.years, sides)
        if not (loss or social_cost):
            return self
        if loss:
            warming = WarmingDamages(self.path, self.climate, loss, shares, self.settings.interest_rate)
            return replace(self, warming_damages=warming, notes=[*self.notes, *notes])
        damages = [Damages(social_cost * of_period, curvature) for of_period in shares.T]
        return replace(self, damages=damages, notes=[*self.notes, *notes])


def outlook(settings: CenturySettings) -> Countries:
    """Return the embedded countries, with the base year and the baseline that `settings` ask for."""
    if settings.outlook == "latest":
        return embedded_countries(settings.year)
    if settings.year != 2000:
        raise InputError(f"outlook {settings.outlook} is a projection from 2000, so it needs year = 2000.")
    return as_seen_in_2000(settings.outlook)


def century(
    settings: CenturySettings, countries: Countries, grouping: Members, fuel_share: float, notes: Sequence[str] = ()
) -> Century:
    """Merge `countries` into the regions of `grouping`, and find their baseline under `settings`.

    `fuel_share` is the share of all CO2 that is from fuels, and `notes` are those on the data so far. Where a region's
    accounts cannot add up, its trade is halved if that is the cause. Otherwise, if the grouping only left it apart, it
    is merged with the others that fail, or with the smallest.
    """
    members = dict(partition(grouping, countries.regions))
    check_periods(len(period_years(countries.years[0], settings.horizon, settings.step)), len(members))
    halved: list[str] = []
    apart = [name for name in members if name not in grouping]
    merged: list[str] = []
    while True:
        regions = _with_less_trade(countries.aggregate(members), halved)
        regional = _assumptions(settings, members, countries.regions)
        try:
            path = growth_path(regions, settings, regional)
            break
        except AccountsError as error:
            if error.fault == EXPORTS_TOO_LARGE and max(map(halved.count, error.regions)) < _MOST_HALVINGS:
                halved += error.regions
                continue
            if any(name in grouping for name in error.regions) or not apart:
                _blame_a_setting(settings, regions, members, countries.regions, error)
                raise
            joining = [name for name in error.regions if name in apart]
            if len(merged + joining) < 2 or not joining:
                sizes = dict(zip(regions.regions, regions.paths["gdp"][:, 0], strict=True))
                joining += sorted(set(apart) - set(joining), key=sizes.__getitem__)[:1]
            members = {name: codes for name, codes in members.items() if name not in [*joining, "+".join(merged)]}
            merged += joining
            apart = [name for name in apart if name not in joining]
            members["+".join(merged)] = tuple(merged)
    notes = list(notes)
    if repaired := [f"{name} by {2 ** halved.count(name)}" for name in dict.fromkeys(halved) if name in members]:
        notes.append(f"Trade would exceed output, so it is divided: that of {listing(repaired)}.")
    if merged:
        notes.append(f"The accounts of some of these cannot add up alone, so they are one region: {'+'.join(merged)}.")
    return Century(settings, countries, members, regions, regional, path, Climate(path.years, fuel_share), notes)


def _blame_a_setting(
    settings: CenturySettings, regions: Countries, members: Members, codes: Sequence[str], error: AccountsError
) -> None:
    """Raise an `InputError` that names the settings at whose defaults the accounts of `error`'s first region add up."""
    usual = CenturySettings.parse({"energy": settings.energy})
    resets: dict[str, dict[str, Any]] = {
        key: {key: getattr(usual, key)}
        for key in (*_OWN_GROWTH, "interest_rate", "regional")
        if getattr(settings, key) != getattr(usual, key)
    }
    for key, value in usual.technology:
        if getattr(settings.technology, key) != value:
            resets[f"technology.{key}"] = {"technology": settings.technology.model_copy(update={key: value})}

    def adds_up(reset: dict[str, Any]) -> bool:
        trial = settings.model_copy(update=reset)
        try:
            growth_path(regions, trial, _assumptions(trial, members, codes))
        except AccountsError as other:
            return other.fault != error.fault or error.regions[0] not in other.regions
        return True

    causes = [key for key, reset in resets.items() if adds_up(reset)]
    all_at_once = {key: getattr(usual, key) for reset in resets.values() for key in reset}
    if causes or (resets and adds_up(all_at_once)):
        raise InputError(
            f"With this value of {listing(causes or resets)}, the baseline of {error.regions[0]!r} does not add up: "
            f"{error.fault}. Choose a value nearer the default."
        ) from None


def _with_less_trade(regions: Countries, halved: list[str]) -> Countries:
    """Halve each region's trade once for each time that `halved` names it."""
    kept = 0.5 ** np.array([halved.count(name) for name in regions.regions])
    return replace(regions, trade=regions.trade * np.outer(kept, kept))


def _assumptions(settings: CenturySettings, members: Members, codes: Sequence[str]) -> list[Assumptions]:
    """Return each region's assumptions, after the setting `regional`.

    An entry there names a region, or a group that holds whole regions. Later entries go on top.
    """
    found = dict.fromkeys(members, Assumptions(settings, settings.elasticities, settings.technology))
    for name, values in settings.regional.items():
        try:
            regions = same_place(name, list(members)) or _regions_within(name, members, codes)
            for region in regions:
                found[region] = _changed(found[region], values, len(regions))
        except InputError as error:
            raise InputError(f"regional.{name}: {error}") from None
    return list(found.values())


def _regions_within(name: str, members: Members, codes: Sequence[str]) -> list[str]:
    """List the regions that make up the group `name`. It may not hold only a part of one."""
    try:
        inside = set(select([name], codes))
    except InputError:
        raise unknown("region", name, members) from None
    if split := [region for region, its in members.items() if inside & set(its) and not inside >= set(its)]:
        raise InputError(f"it is only a part of {listing(split)}. Make it a region of its own, under `regions`.")
    return [region for region, its in members.items() if inside >= set(its)]


def _changed(own: Assumptions, values: Mapping[str, Any], regions: int) -> Assumptions:
    given = {plain_key(key): value for key, value in values.items()}
    for table in ("technology", "elasticities"):  # their keys may stand under their names, as they do elsewhere
        if isinstance(given.get(table), Mapping):
            given |= {plain_key(key): value for key, value in given.pop(table).items()}
    known = [*_OWN_GROWTH, *type(own.sigma).model_fields, *Technology.model_fields]
    if strays := [key for key in given if key not in known]:
        raise unknown("key", strays[0], known)
    growth = _with(own.growth, given)
    sigma = _with(own.sigma, given)
    technology = _with(own.technology, given)
    if "removal_potential" not in given:
        return own._replace(growth=growth, sigma=sigma, technology=technology)
    if regions > 1 and technology.removal_potential:
        raise InputError("removal_potential is one region's own. Give it for each of them.")
    return Assumptions(growth, sigma, technology, technology.removal_potential)


def _with(part: Kind, given: Mapping[str, Any]) -> Kind:
    return type(part).parse(dict(part) | {key: value for key, value in given.items() if key in type(part).model_fields})
