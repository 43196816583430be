"""What the rows of a file stand for when one of its places holds another. It is the same in every kind of file.

A group's figure is for the whole group. Members that have rows of their own keep those, and the other members have
what is left. "Rest of world" is all that the file does not name.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from cge_core.data.places import countries_in
from cge_core.errors import InputError, listing


class Territory(NamedTuple):
    """A territory says what one row of a file stands for: its `own` members, and the `inner` rows that it includes."""

    own: tuple[str, ...]  # its members that no row inside it names
    inner: tuple[str, ...]  # the largest rows inside it, whose figures are part of its own


def territories(
    members: Mapping[str, Collection[str]], file: str, rest: Sequence[str] = (), everybody: Sequence[str] = ()
) -> dict[str, Territory]:
    """Return the territory of each row of a `file`, from the `members` of each. A row comes after those inside it.

    The row in `rest`, if there is one, gets those of `everybody` that no other row has. Rows that overlap without one
    holding the other are an error.

    >>> territories({"EU": ["DEU", "FRA"], "Germany": ["DEU"]}, "a file", ["Others"], ["DEU", "FRA", "USA"])["EU"]
    Territory(own=('FRA',), inner=('Germany',))
    """
    if len(rest) > 1:
        raise InputError(f"{file} has the rest of the world twice: as {rest[0]!r} and as {rest[1]!r}.")
    if clash := crossing(members):
        one, other, shared = clash
        if set(members[one]) == set(members[other]):
            raise InputError(f"{file} gives one place twice: as {one!r} and as {other!r}.")
        raise InputError(
            f"{file} has {one!r} and {other!r}, which both hold {listing(shared, 10)}, though neither holds the other. "
            "Give the shared members rows of their own in place of one of the two."
        )
    outermost: dict[str, str] = {}  # for each member, the largest row so far that has it
    found = {}
    for name in sorted(members, key=lambda name: len(members[name])):
        inner = dict.fromkeys(outermost[member] for member in members[name] if member in outermost)
        found[name] = Territory(tuple(member for member in members[name] if member not in outermost), tuple(inner))
        outermost |= dict.fromkeys(members[name], name)
    return found | {name: Territory(tuple(one for one in everybody if one not in outermost), ()) for name in rest}


def crossing(members: Mapping[str, Collection[str]]) -> tuple[str, str, list[str]] | None:
    """Return two rows whose `members` overlap though neither is a part of the other, and what they share; or None."""
    names: dict[frozenset[str], str] = {}
    for name, its in members.items():
        if its and names.setdefault(frozenset(its), name) != name:
            return names[frozenset(its)], name, sorted(its)
    for one, other in combinations([group for group in names if len(group) > 1], 2):
        if one & other and not (one < other or other < one):
            return names[one], names[other], sorted(one & other)
    return None


def means_countries(keys: Mapping[str, str], regions: Mapping[str, Collection[str] | None]) -> bool:
    """Tell whether a file's India is the country, where the scenario has a larger region of that name.

    It is if the file also names another country of such a region, as Pakistan. `keys` has the place key of each name
    in the file, and `regions` has the countries of the scenario's region by that name, if there is one.
    """
    named = {key for key in keys.values() if countries_in(key) == {key}}
    return any(key in named and named.intersection(regions.get(name) or ()) - {key} for name, key in keys.items())
