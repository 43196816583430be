"""Named groups of countries, and users' own groupings of regions or sectors."""

import json
from collections.abc import Mapping, Sequence
from functools import cache

from cge_core.data.places import EMBEDDED, country_code
from cge_core.errors import InputError, unknown


@cache
def named_groups() -> dict[str, list[str]]:
    """ISO codes by group, such as `annex_b` and `EU`."""
    return json.loads((EMBEDDED / "groups.json").read_text(encoding="utf-8"))


def select(entries: Sequence[str], known: Sequence[str], kind: str = "region") -> tuple[str, ...]:
    """The members of `known` that the entries name.

    A country may go by its name, `all` is every one, and a leading minus takes away.

    >>> select(["annex_b", "-EU"], ["USA", "FRA", "CHN", "JPN"])
    ('USA', 'JPN')
    """
    groups = {"all": list(known)} | (named_groups() if kind == "region" else {})
    present = {_key(name): name for name in known}
    meanings = {_key(name): [present[c] for c in map(_key, codes) if c in present] for name, codes in groups.items()}
    meanings |= {key: [name] for key, name in present.items()}
    added: set[str] = set()
    removed: set[str] = set()
    for entry in entries:
        minus = entry.strip().startswith("-") and entry not in known
        name = entry.strip()[1:] if minus else entry.strip()
        if _key(name) not in meanings and kind == "region" and _key(country_code(name) or "") in present:
            name = present[_key(str(country_code(name)))]
        if _key(name) not in meanings and kind == "region" and country_code(name):
            raise InputError(f"The country {name!r} is not among the regions here: {', '.join(known)}.")
        if _key(name) not in meanings:
            raise unknown(kind, name, [*known, *groups])
        (removed if minus else added).update([name] if name in known else meanings[_key(name)])
    return tuple(name for name in known if name in added - removed)


def assign(
    grouping: Mapping[str, Sequence[str]], known: Sequence[str], kind: str = "region"
) -> dict[str, tuple[str, ...]]:
    """Each group's members. No group may be empty, and nothing may be in two."""
    groups = {name: select(entries, known, kind) for name, entries in grouping.items()}
    owner: dict[str, str] = {}
    for name, members in groups.items():
        if not members:
            raise InputError(f"{name!r} holds no {kind}. The {kind}s are: {', '.join(known)}.")
        for member in members:
            if owner.setdefault(member, name) != name:
                raise InputError(f"The {kind} {member!r} is assigned to both {owner[member]!r} and {name!r}.")
    return groups


def partition(
    grouping: Mapping[str, Sequence[str]], known: Sequence[str], kind: str = "region"
) -> dict[str, tuple[str, ...]]:
    """The groups, followed by a group of one for everything that they leave out."""
    groups = assign(grouping, known, kind)
    taken = {member for members in groups.values() for member in members}
    rest = {name: (name,) for name in known if name not in taken}
    for name in groups.keys() & rest.keys():
        raise InputError(f"The group {name!r} has the name of a {kind} that is not in it.")
    return groups | rest


def _key(name: str) -> str:
    return "".join(character for character in name.casefold() if character not in " _-")
