"""Named groups of countries, and users' own groupings of regions or sectors."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

from cge_core.data.places import EMBEDDED, countries_in, group_members, loose_key, name_key, place_key, place_keys
from cge_core.errors import InputError, listing, unknown

# The papers' ten regions, from IIASA's eleven.
TEN_REGIONS = {
    "Sub-Saharan Africa": ("R11_AFR",),
    "China": ("R11_CPA",),
    "India": ("R11_SAS",),
    "Latin America": ("R11_LAM",),
    "Middle East and N. Africa": ("R11_MEA",),
    "North America": ("R11_NAM",),
    "Pacific OECD": ("R11_PAO",),
    "Other Pacific Asia": ("R11_PAS",),
    "Former Eastern Bloc": ("R11_FSU", "R11_EEU"),
    "Western Europe": ("R11_WEU",),
}

# Two sectors of the WIOD benchmark, as groups of the OECD benchmark's.
SECTOR_GROUPS = {
    "electricity": ("fossil_power", "hydro_nuclear", "wind_solar", "grid"),
    "energy_intensive": ("iron_steel", "other_metals", "minerals", "chemicals", "paper", "mining"),
}

# The named groups that each edition of fairshare brought, as patterns. Their members are in the embedded files.
_GROUPS_SINCE = {
    1: r"annex_b|annex_i|EU|EU28|OECD|OPEC|LDC|BASIC|R11_.+",
    2: r"G7|G20|G77|AOSIS|SIDS|BRICS|Umbrella|Arab Group|Africa|Asia|Europe|(North|South) America|Oceania"
    r"|(High|Upper middle|Lower middle|Low) income|R(5|9|10|12).+",
    3: r"African Group|LMDC|AILAC|EIG",
}

# What else delegations call some groups. A closing "group", "countries" or "states" may be left out or added.
_OTHER_NAMES = {
    "African Group": ("AGN", "African Group of Negotiators"),
    "LMDC": ("LMDCs", "Like-Minded Developing Countries", "Like-Minded Group of Developing Countries", "Like-Minded"),
    "AILAC": (
        "Independent Association of Latin America and the Caribbean",
        "Independent Alliance of Latin America and the Caribbean",
    ),
    "EIG": ("Environmental Integrity Group",),
    "AOSIS": ("Alliance of Small Island States",),
    "G77": ("G77+China", "Group of 77"),
}


def group_since(group: str) -> int:
    """Return the edition that brought the named `group`. One that is not listed is newer than all that are."""
    editions = (edition for edition, pattern in _GROUPS_SINCE.items() if re.fullmatch(pattern, group))
    return next(editions, max(_GROUPS_SINCE) + 1)


def named_groups() -> dict[str, list[str]]:
    """Return the ISO codes of the members of each named group, such as `annex_b` and `EU`."""
    return group_members() | _more_groups()


def groups(*names: str) -> dict[str, list[str]]:
    """Return the ISO codes of the members of the groups `names`, or of every group if none is named."""
    if strays := [name for name in names if group_named(name) is None]:
        raise unknown("group", strays[0], named_groups())
    return {str(group): list(named_groups()[str(group)]) for group in map(group_named, names or named_groups())}


def group_named(name: str) -> str | None:
    """Return the group that a setting means by `name`, or None if it is no group.

    >>> [group_named(name) for name in ("g-77", "High-income countries", "the Umbrella Group", "France")]
    ['G77', 'High income', 'Umbrella', None]
    """
    if place_key(name) in group_members():
        return place_key(name)
    return _spellings().get(_bare(name))


@cache
def _spellings() -> dict[str, str]:
    """Return the groups that only settings can name, under the bare form of each of their names."""
    return {_bare(name): group for group in _more_groups() for name in (group, *_OTHER_NAMES.get(group, ()))}


def _bare(name: str) -> str:
    return re.sub(r"(group|countries|states|andchina)$", "", name_key(name))


@cache
def _more_groups() -> dict[str, list[str]]:
    """Read the groups that only settings can name. In a file, a name such as Asia has its publisher's own meaning."""
    return json.loads((EMBEDDED / "more_groups.json").read_text(encoding="utf-8"))


def select(entries: Sequence[str], known: Sequence[str], kind: str = "region") -> tuple[str, ...]:
    """Return the members of `known` that the `entries` name. `kind` says what they are: regions, or else sectors.

    A place may go by any of its names, `all` is every one, and a leading minus takes away.

    >>> select(["annex_b", "-EU"], ["USA", "FRA", "CHN", "JPN"])
    ('USA', 'JPN')
    """
    added: set[str] = set()
    removed: set[str] = set()
    for entry in entries:
        if entry.strip().startswith("-") and entry not in known:
            removed.update(_meaning(entry.strip()[1:], known, kind))
        else:
            added.update(_meaning(entry, known, kind))
    return tuple(name for name in known if name in added and name not in removed)


def same_place(name: str, known: Sequence[str]) -> list[str]:
    """List those of `known` that are the place `name`: as it is written, or else in another spelling."""
    if name in known:
        return [name]
    alike = [other for other in known if loose_key(other) == loose_key(name)]
    key = place_keys([name])[name]
    return alike or [
        other for other, its in place_keys(known).items() if key == its or place_key(name) == place_key(other)
    ]


def _meaning(name: str, known: Sequence[str], kind: str) -> list[str]:
    same = same_place(name, known)
    if same:
        return same
    if loose_key(name) == "all":
        return list(known)
    if kind != "region":
        for name_of_group, sectors in SECTOR_GROUPS.items():
            if loose_key(name_of_group) == loose_key(name) and set(sectors) <= set(known):
                return list(sectors)
        raise unknown(kind, name, [*known, "all"])
    if group := group_named(name):
        members = set(named_groups()[group])
        return [region for region, key in place_keys(known).items() if set(key.split("+")) <= members]
    if countries_in(place_key(name)):
        raise InputError(f"The country {name!r} is not among the regions here: {', '.join(known)}.")
    raise unknown(kind, name, [*known, "all", *(group for group in named_groups() if not re.match(r"R\d", group))])


def lacking_members(lists: Iterable[Sequence[str]], known: Sequence[str]) -> list[str]:
    """Write a note on those members of the named groups in any of the `lists` that are not among `known`.

    It is a warning if a group lacks most of its members.
    """
    present = {code for key in place_keys(known).values() for code in key.split("+")}
    lacking: dict[str, set[str]] = {}
    for entries in lists:
        taken_away = [entry[1:] for entry in entries if entry.startswith("-")]
        unwanted = [named_groups().get(group_named(name) or "", [place_key(name)]) for name in taken_away]
        for entry in entries:
            if not entry.startswith("-") and (group := group_named(entry)) and not same_place(entry, known):
                lacking.setdefault(group, set()).update(set(named_groups()[group]).difference(present, *unwanted))
    gaps = []
    for group, codes in lacking.items():
        has = sorted(present.intersection(named_groups()[group]))
        if codes:
            only = f", and has only {listing(has)}" if 0 < len(has) < len(codes) else ""
            gaps.append(f"{group} lacks {listing(sorted(codes))}{only}")
    if not gaps:
        return []
    warning = "Warning: " * any(2 * len(codes) > len(named_groups()[group]) for group, codes in lacking.items())
    cause = "Some countries have no figures of their own in the data, and are left out of their group"
    return [f"{warning}{cause}: {'; '.join(gaps)}."]


def assign(
    grouping: Mapping[str, Sequence[str]], known: Sequence[str], kind: str = "region"
) -> dict[str, tuple[str, ...]]:
    """Return the members of `known` in each group of `grouping`. No group may be empty, and nothing may be in two.

    `kind` says in errors what the members are.
    """
    return _without_overlap(grouping, known, kind, "Take {them} out of all groups but one, with a minus: {table}")


def _without_overlap(
    grouping: Mapping[str, Sequence[str]], known: Sequence[str], kind: str, remedy: str
) -> dict[str, tuple[str, ...]]:
    """Do what `assign` says. An error on overlap ends in `remedy`, with a `{table}` that has none."""
    groups = {name: select(entries, known, kind) for name, entries in grouping.items()}
    owners: dict[str, list[str]] = {}
    for name, members in groups.items():
        if not members:
            raise InputError(f"{name!r} holds no {kind}. The {kind}s are: {', '.join(known)}.")
        for member in members:
            owners.setdefault(member, []).append(name)
    shared = {member: names for member, names in owners.items() if len(names) > 1}
    if not shared:
        return groups

    # Each shared member stays in the smallest of its groups, which is the least likely to be left empty.
    mended = {name: list(entries) for name, entries in grouping.items()}
    emptied = {name for name, members in groups.items() if set(members) <= shared.keys()}
    for member, names in shared.items():
        keeper, *others = sorted(names, key=lambda name: len(groups[name]))
        emptied.discard(keeper)
        for name in others:
            mended[name].append(f"-{member}")
    rows = [f"{_as_word(name)}=[{','.join(map(_as_word, mended[name]))}]" for name in mended if name not in emptied]
    way_out = remedy.format(them="it" if len(shared) == 1 else "them", table="{" + ",".join(rows) + "}")
    raise InputError(" ".join([*_overlaps(shared, kind), way_out]))


def _overlaps(shared: Mapping[str, Sequence[str]], kind: str) -> Iterator[str]:
    """Yield a sentence for each set of groups that share members. `shared` holds each such member's groups."""
    by_groups: dict[tuple[str, ...], list[str]] = {}
    for member, names in shared.items():
        by_groups.setdefault(tuple(names), []).append(member)
    for (*others, last), members in by_groups.items():
        who = f"The {kind} {members[0]!r} is" if len(members) == 1 else f"The {kind}s {listing(members)} are"
        yield f"{who} assigned to {'both ' * (len(others) == 1)}{listing(map(repr, others))} and {last!r}."


def _as_word(name: str) -> str:
    """Write `name` as a setting takes it, in quotes only if it needs them."""
    return name if re.fullmatch(r"-?[^\W\d][\w .+'-]*", name) else json.dumps(name, ensure_ascii=False)


def partition(
    grouping: Mapping[str, Sequence[str]], known: Sequence[str], kind: str = "region"
) -> dict[str, tuple[str, ...]]:
    """Return the members of each group in `grouping`, and then a group of one for each of `known` that is in none.

    Groups are checked as in `assign`. `kind` says what the members are: regions, or else sectors.
    """
    groups = assign(grouping, known, kind)
    taken = {member for members in groups.values() for member in members}
    rest = {name: (name,) for name in known if name not in taken}
    if clashes := groups.keys() & rest.keys():
        raise InputError(f"The group {min(clashes)!r} has the name of a {kind} that is not in it.")
    return groups | rest


def set_apart(
    grouping: Mapping[str, Sequence[str]], wanted: Sequence[str], known: Sequence[str]
) -> tuple[dict[str, tuple[str, ...]], list[str]]:
    """Take each `wanted` country or group out of `grouping`, as a region of its own. `known` are all the countries.

    Returns the new grouping, and the names of the regions that were wanted.
    """
    names = asked_names(wanted, known)
    remedy = "Ask about each in a run of its own; or, in place of countries, set regions={table}"
    apart = _without_overlap({name: [name] for name in names}, known, "region", remedy)
    return apart | left_beside(grouping, apart, known), names


def asked_names(wanted: Sequence[str], known: Sequence[str]) -> list[str]:
    """Return the `wanted` countries and groups under their names in tables. `known` are all the countries."""
    if taken_away := [name for name in wanted if name.strip().startswith("-")]:
        raise InputError(f"countries lists those to ask about, so it cannot take away {taken_away[0]!r}.")
    names = [(same_place(name, known) or [group_named(name) or name])[0] for name in wanted]
    if len(set(names)) < len(names):
        raise InputError(f"countries names one place twice: {listing(wanted)}.")
    return names


def left_beside(
    grouping: Mapping[str, Sequence[str]], apart: Mapping[str, Sequence[str]], known: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    """Return what is left of each group in `grouping` without the members of those `apart`, among the `known` places.

    A group that has the name of one of those is renamed, as the region China is to "China without CHN".
    """
    taken = {member for members in apart.values() for member in members}
    regions = {}
    for name, members in assign(grouping, known).items():
        if left := tuple(member for member in members if member not in taken):
            namesakes = [other for other in apart if place_key(other) == place_key(name)]
            regions[f"{name} without {namesakes[0]}" if namesakes else name] = left
    return regions
