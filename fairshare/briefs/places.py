"""The places in a brief: the country or group that it is about, its peers, and the large emitters."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from cge_core import InputError
from cge_core.arrays import Floats
from cge_core.data.countries import Countries, embedded_countries
from cge_core.data.groups import asked_names, assign, named_groups
from cge_core.data.places import WORLD, countries_in, place_key
from cge_core.errors import unknown
from fairshare.reports.names import USUAL_NAMES

_USUAL_PEERS = 3
_LARGE_EMITTERS = 5
# The negotiating blocs, in families that take like positions. This grouping is our judgement.
_FAMILIES = (
    ("AOSIS", "LDC", "African Group", "AILAC"),
    ("G77", "LMDC", "BASIC", "Arab Group"),
    ("EU", "EIG", "Umbrella"),
)
_SIZE_WEIGHT = 1 / 3  # population spans far more orders of magnitude than income does
_OTHER_REGION = 1.0  # as much as an income that differs by a factor of e
_OTHER_FAMILY = 100.0  # more than any other distance

_NAMES = {
    **USUAL_NAMES,
    "EU": "European Union",
    "EIG": "Environmental Integrity Group",
    "LDC": "Least Developed Countries",
    "SIDS": "Small Island Developing States",
    "Umbrella": "Umbrella Group",
    **{f"{level} income": f"{level}-income group".lower() for level in ("High", "Upper middle", "Lower middle", "Low")},
}
_WITH_ARTICLE = ("United", "Islands", "Republic", "Union", "Group", "group", "Countries", "States")  # words in a name
_ALSO_WITH_ARTICLE = ("BHS", "COM", "GMB", "MDV", "NLD", "PHL", "EU28", "OECD", "G7", "G20", "G77", "LMDC")


class Place(NamedTuple):
    """A place is a country or a group. `key` is its name in `allocate` and `compare`, and `members` are ISO codes."""

    key: str
    members: tuple[str, ...]

    @property
    def name(self) -> str:
        """Return the name that a reader knows it by."""
        return name_of(self.key)

    @property
    def is_group(self) -> bool:
        """Tell whether it is a group of countries."""
        return self.members != (self.key,)

    def total(self, by_country: Floats) -> Floats:
        """Add up its members' rows of `by_country`, which has a row for each embedded country."""
        return by_country[[_rows()[code] for code in self.members]].sum(axis=0)


@cache
def _rows() -> dict[str, int]:
    return {code: row for row, code in enumerate(embedded_countries().regions)}


def name_of(key: str) -> str:
    """Return the name in words of the country or group that tables call `key`."""
    return _NAMES.get(key) or embedded_countries().accounts["name"].get(key, key)


def in_sentence(key: str) -> str:
    """Return the name of the place `key` as it stands inside a sentence.

    >>> [in_sentence(key) for key in ("KEN", "USA", "EU", "AOSIS")]
    ['Kenya', 'the United States', 'the European Union', 'AOSIS']
    """
    name = name_of(key)
    return f"the {name}" if key in _ALSO_WITH_ARTICLE or set(name.split()) & set(_WITH_ARTICLE) else name


def place_named(name: str) -> Place:
    """Return the country or group that a user means by `name`, or raise an `InputError` that suggests one."""
    known = embedded_countries().regions
    if name.strip().startswith("-"):
        raise InputError(f"{name!r} is no country or group. A brief cannot take one away with a minus.")
    (key,) = asked_names(["all" if place_key(name) == WORLD else name], known)
    try:
        members = assign({key: [key]}, known)[key]
    except InputError:
        if countries_in(place_key(name)):
            raise InputError(f"{name!r} is not among the {len(known)} countries for which we have data.") from None
        groups = [group for group in named_groups() if not re.match(r"R\d", group)]
        raise unknown("country or group", name, [*map(name_of, known), *groups]) from None
    if len(members) == len(known):
        raise InputError("A brief sets one country or group beside the others. For the whole world, use allocate.")
    return Place(key, members)


def large_emitters(countries: Countries) -> list[Place]:
    """List the places among `countries` that emit most in the base year, largest first. The EU counts as one."""
    union = place_named("EU")
    places = [union, *(Place(code, (code,)) for code in countries.regions if code not in union.members)]
    emissions = countries.at("basket", countries.years[:1])[:, 0]
    return sorted(places, key=lambda place: -place.total(emissions))[:_LARGE_EMITTERS]


def nearest_peers(place: Place, countries: Countries, taken: Sequence[Place]) -> list[Place]:
    """List the places that are most like `place` among `countries`, leaving out those already `taken`.

    A country's peers are countries, and a group's are negotiating blocs. The distance adds up the differences in the
    logarithms of income a head, of emissions a head and of population, and is greater between regions of the world,
    and between families of blocs.
    """
    if place.is_group:
        others = [place_named(name) for family in _FAMILIES for name in family]
    else:
        others = [Place(code, (code,)) for code in countries.regions]
    gone = [one.members for one in (place, *taken)]
    facts = np.hstack([countries.at(name, countries.years[:1]) for name in ("gdp_ppp", "basket", "population")])
    regions = [members for name, members in named_groups().items() if name.startswith("R11_")]
    home = next((members for members in (*regions, *_FAMILIES) if place.key in members), ())
    away = _OTHER_FAMILY if place.is_group else _OTHER_REGION

    def features(one: Place) -> Floats:
        income, emissions, people = np.log(one.total(facts))
        return np.array([income - people, emissions - people, _SIZE_WEIGHT * people])

    own = features(place)

    def distance(other: Place) -> float:
        return abs(features(other) - own).sum() + away * (other.key not in home)

    return sorted((other for other in others if other.members not in gone), key=distance)[:_USUAL_PEERS]
