"""Each region's assumptions in the intertemporal model, and which of them is at fault if a baseline fails."""

from collections.abc import Mapping, Sequence
from typing import Any

from cge_core import InputError
from cge_core.data.countries import Countries
from cge_core.data.groups import same_place, select
from cge_core.errors import listing, unknown
from cge_core.models.growth_path import AccountsError, growth_path
from cge_core.models.growth_settings import Assumptions, Technology
from cge_core.schema import plain_key
from fairshare.models.century_settings import CenturySettings
from fairshare.models.players import Members
from fairshare.running.scenario import Kind

_OWN_GROWTH = ("depreciation", "backstop_cost", "resource_shares", "fuel_margins", "household_shares")
USUAL_START = {2000: 2010, 2023: 2025}  # of a cap, by base year


def start_year_of(settings: CenturySettings) -> int:
    """Return the year in which any cap starts under `settings`."""
    return getattr(settings, "start_year", None) or USUAL_START[settings.year]


def regional_assumptions(settings: CenturySettings, members: Members, codes: Sequence[str]) -> list[Assumptions]:
    """Return each region's assumptions, after the setting `regional`.

    An entry there names a region, or a group that holds whole regions. Later entries go on top.
    """
    start = settings.technology.inertia_from or start_year_of(settings)
    technology = settings.technology.model_copy(update={"inertia_from": start})
    found = dict.fromkeys(members, Assumptions(settings, settings.elasticities, technology))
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
    """Return a region's `own` assumptions with the `values` of an entry in `regional` that covers so many `regions`."""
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
    """Return the settings `part`, with those of the `given` values whose keys it has."""
    return type(part).parse(dict(part) | {key: value for key, value in given.items() if key in type(part).model_fields})


def blame_a_setting(
    settings: CenturySettings, regions: Countries, members: Members, codes: Sequence[str], error: AccountsError
) -> None:
    """Raise an `InputError` that names the settings at whose defaults the accounts of `error`'s first region add up."""
    usual = settings.read(None, {"energy": settings.energy, "edition": settings.edition, "model": "intertemporal"})
    keys = (*_OWN_GROWTH, "interest_rate", "regional")
    changed = [key for key in keys if getattr(settings, key) != getattr(usual, key)]
    resets = {key: {key: getattr(usual, key)} for key in changed}
    for key, value in usual.technology:
        if getattr(settings.technology, key) != value:
            resets[f"technology.{key}"] = {"technology": settings.technology.model_copy(update={key: value})}

    def adds_up(reset: dict[str, Any]) -> bool:
        trial = settings.model_copy(update=reset)
        try:
            growth_path(regions, trial, regional_assumptions(trial, members, codes))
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
