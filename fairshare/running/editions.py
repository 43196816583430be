"""Editions: sets of defaults. A default changes only here, so that an earlier result can always be repeated.

The default beside each setting is the latest edition's. To change one, give the setting its new default, and put the
old one in the table of the last edition that had it. A new setting or value says `since` which edition it exists.
"""

from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from cge_core.data.groups import group_named, group_since
from cge_core.schema import Schema, parts_of_type, plain_key

FIRST = 1  # the edition of a saved result that names none
FELL_BACK = "This ran under edition"  # how an answer starts if its edition is an earlier one that was not asked for

_FIRST_DATA = {"data": "wiod", "elasticities": {"generation": 1.0}}
_FIRST_CAPS = {"cut_year": 2050, "convergence_form": "per_head"}
_SECOND_CAPS = {"cap_path": "straight", "removal_duty": "by_rule", "claimants": "regions"}
_SECOND_PLEDGES = {"pledges": "2021", "other_pledges": "2021"}
_SECOND_BARGAINS = {"robustness_shares": ["gdp", "population", "tol", "rice"], "robustness_outlooks": [], "lens": False}
_SECOND_POWER = {"power": "equal", "weighted_egalitarian": False}
_SECOND_DEALS = {"timing": "interest", "other_warming": "in_step"}
_SECOND_CENTURY = {
    "technology": {
        "clean_substitution": 2.7,
        "removal_cost": 480.0,
        "removal_grows_until": 2100,
        "fuel_taxes": False,
        "inertia": 0.0,
    },
    "elasticities": {"armington": [1.0, 2.0]},
}

# For each edition and command or model, the settings in which it differs from the next edition. The latest has none.
EDITIONS: dict[int, dict[str, dict[str, Any]]] = {
    1: {
        **dict.fromkeys(["negishi", "market", "benchmark"], _FIRST_DATA),
        "compare": _FIRST_DATA
        | {"energy": "papers", "apply_to": "regions", "consent": False, "whole_debt": False}
        | _FIRST_CAPS,
        "allocate": _FIRST_CAPS,
        **dict.fromkeys(["bargain", "evaluate"], _FIRST_DATA | {"regions": "players", "nash_point": False}),
        "coalitions": _FIRST_DATA | {"regions": "players", "outsiders": "baseline"},
    },
    2: {
        "allocate": _SECOND_PLEDGES | _SECOND_CAPS,
        "compare": _SECOND_PLEDGES | _SECOND_CAPS | {"smooth_removal": False, "one_economy": False, "power": "equal"},
        **dict.fromkeys(["bargain", "evaluate"], _SECOND_PLEDGES | _SECOND_DEALS | _SECOND_BARGAINS | _SECOND_POWER),
        "coalitions": _SECOND_PLEDGES | _SECOND_DEALS,
        "intertemporal": _SECOND_CENTURY,
        **{name: {"estimate_countries": False} for name in ("static", "negishi", "market", "benchmark")},
    },
    3: {},
}
LATEST = max(EDITIONS)


def defaults_of(edition: int, command: str, model: str = "") -> dict[str, Any]:
    """Return the settings of `command` on `model` whose defaults in `edition` differ from the latest edition's."""
    defaults: dict[str, Any] = {}
    for number in sorted((number for number in EDITIONS if number >= edition), reverse=True):
        for key, value in [*EDITIONS[number].get(command, {}).items(), *EDITIONS[number].get(model, {}).items()]:
            is_table = isinstance(value, dict) and isinstance(defaults.get(key), dict)
            defaults[key] = defaults[key] | value if is_table else value
    return defaults


def keys_of(kind: type[Schema], edition: int) -> set[str]:
    """Return the keys that the settings `kind` had in `edition`, apart from `edition` itself."""
    return {key for key in kind.model_fields if kind.since(key) <= edition} - {"edition"}


def edition_that_saved(kind: type[Schema], given: Mapping[str, Any]) -> int | None:
    """Return the latest edition of which `given` holds every key of the settings `kind`, as only a saved scenario does.

    If there is none, a person wrote the scenario, and the result is None.
    """
    return max((edition for edition in EDITIONS if set() < keys_of(kind, edition) <= given.keys()), default=None)


def oldest_edition(kind: type[Schema], given: Mapping[str, Any]) -> int:
    """Return the oldest edition that had every key, value and group of countries that `given` uses.

    `given` holds a user's values for the settings `kind`. A name that the user gives to a player or a region is
    no group, and in a user's own benchmark any name may be a region.
    """
    groupings = [given[key] for key in ("players", "regions") if isinstance(given.get(key), Mapping)]
    labels = {plain_key(label) for grouping in groupings for label in grouping}
    members = [name for grouping in groupings for name in _words(list(grouping.values()))]
    editions = [FIRST]
    names = []
    for schema, key, value in _settings(kind, given):
        editions += [schema.since(key), *(schema.since(key, word) for word in _words(value))]
        if _may_name_places(schema.model_fields[key], value):
            names += [name for name in _words(value) if plain_key(name) not in labels]
    if not given.get("benchmark"):
        groups = (group_named(name.removeprefix("-")) for name in {*members, *names})
        editions += [group_since(group) for group in groups if group]
    return max(editions)


def _settings(kind: type[Schema], given: Mapping[str, Any]) -> Iterator[tuple[type[Schema], str, Any]]:
    """Yield the class, key and value of each known setting in `given`, and of those in its tables of settings."""
    for name, value in given.items():
        if (key := plain_key(name)) not in kind.model_fields:
            continue
        annotation = kind.model_fields[key].annotation
        inner: list[Any] = [part for part in (annotation, *get_args(annotation)) if _is_schema(part)]
        yield kind, key, None if inner else value
        if get_origin(annotation) is dict and isinstance(value, Mapping):
            value = list(value.values())
        for table in value if isinstance(value, list) else [value]:
            if inner and isinstance(table, Mapping):
                yield from _settings(inner[0], table)


def _is_schema(part: Any) -> bool:
    return get_origin(part) is None and isinstance(part, type) and issubclass(part, Schema)


def _may_name_places(field: FieldInfo, value: Any) -> bool:
    """Tell whether a setting takes lists or tables. Names in a data frame have their own meaning, and do not count."""
    is_rows = isinstance(value, list) and any(isinstance(row, Mapping) for row in value)
    return not is_rows and any(get_origin(part) in (tuple, dict) for part in parts_of_type(field.annotation))


def _words(value: Any) -> list[str]:
    """Return the text in `value`: the value itself, the entries of a list, or the keys of a table."""
    if isinstance(value, Mapping | list):
        return [word for item in value for word in _words(item)]
    return [value] if isinstance(value, str) else []
