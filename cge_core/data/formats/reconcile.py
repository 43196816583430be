"""From a file's regions to one set of them: none inside another, and within the file's total."""

import json
import re
from collections.abc import Collection, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.data.formats.aggregates import held_rows
from cge_core.data.formats.naming import scheme_of
from cge_core.data.places import (
    AGGREGATE,
    WORLD,
    countries_in,
    country_code,
    is_bunkers,
    is_european_bloc,
    is_rest,
    trimmed,
)
from cge_core.data.territories import crossing, territories
from cge_core.errors import InputError, listing

_ROUNDING = 0.02  # the share of a total by which its regions may exceed it
_EXACT = 1e-4  # a total that is met so well shows that regions do not overlap, whatever their names say
_WORTH_A_NOTE = 0.005
_TOTAL_WORDS = re.compile(r"total|overall|aggregate|combined|gesamt|\b(all|sum|summe)\b", re.IGNORECASE)
_AVERAGES = ("average", "world average", "global average")
_SKIP = "To leave a region out, name it in files.{file}.skip."
_MOST_AGGREGATES = 100  # the most totals, such as Asia, that are each tried as the one region too many


class Reconciled(NamedTuple):
    """This holds the `cells` of a file's total and of one set of regions that do not overlap."""

    cells: pd.DataFrame
    inner: dict[str, frozenset[str]]  # for a group, the countries whose own rows were taken out of its figures
    notes: list[str]


def with_total(cells: pd.DataFrame) -> pd.DataFrame:
    """Take a region among the `cells` for the world if it is called something like "all", and is the others' sum."""
    names = cells["region"].unique()
    if WORLD in names or not any(map(_TOTAL_WORDS.search, names)):
        return cells
    total = _sum_of_the_others(_figures(cells))
    is_total = (cells["region"] == total) & bool(_TOTAL_WORDS.search(total))
    return cells.assign(region=cells["region"].mask(is_total, WORLD), key=cells["key"].mask(is_total, WORLD))


def one_set(
    cells: pd.DataFrame, file: str, strict: bool, usable: Collection[str] | None = None, keep_bunkers: bool = False
) -> Reconciled:
    """Keep those `cells` of a `file` whose regions count everybody once.

    The file's total decides whether regions overlap; without one, what is known of their countries does. Of several
    sets that each cover the world, the one with most `usable` regions is kept. If there is no such set, a group
    beside its members is cut down to its other members. An overlap that remains is an error if `strict`, and else a
    note. Shipping and aviation count toward the total, but are no region unless the caller wants to `keep_bunkers`.
    An aggregate whose members are unknown, beside rows that its name says it holds, needs the total to settle it.
    """
    found = _by_known_members(cells, file, strict, usable, keep_bunkers)
    if usable is not None:  # the caller uses no region whose members are unknown
        return found
    bunkers = cells[cells["region"].isin([name for name in cells["region"].unique() if is_bunkers(name)])]
    return _without_aggregates(found, bunkers, file)


def _without_aggregates(found: Reconciled, bunkers: pd.DataFrame, file: str) -> Reconciled:
    """Settle by a file's total whether aggregates such as "Total Europe" hold the rows that their names suggest.

    The total must be met so well, with them or without them, that the smallest such overlap would show. `bunkers`
    are the cells of shipping and aviation, which count toward it.
    """
    cells = found.cells
    counted = cells[cells["value"].abs().between(0, np.inf, "neither") & (cells["region"] != WORLD)]
    keys = dict(zip(counted["region"], counted["key"], strict=True))  # zeros and faulty cells cannot count twice
    if not held_rows(keys):
        return found
    figures = _figures(pd.concat([cells, bunkers[~bunkers["region"].isin(cells["region"])]]))
    if figures.empty or not (held := held_rows(keys, figures)):
        return found
    if WORLD in figures:
        world = figures.pop(WORLD)
        smallest = min(_coverage(figures[rows], world) or 0 for rows in held.values())
        margin = np.clip(smallest / 2, _EXACT, _ROUNDING)
        if abs((_coverage(figures, world) or 0) - 1) < margin:
            note = f"{file}: its total shows that these hold none of its other regions: {listing(held)}."
            return found._replace(notes=[*found.notes, note])
        if abs((_coverage(figures.drop(columns=list(held)), world) or 0) - 1) < margin:
            note = f"{file}: its total shows that these hold its other regions, so they are left out: {listing(held)}."
            return found._replace(cells=cells[~cells["region"].isin(list(held))], notes=[*found.notes, note])
    name, rows = next(iter(held.items()))
    raise InputError(
        f"{file}: {name} seems to hold {listing(rows)}, which would count twice, and no world total settles it. "
        f"Leave out the one or the other, as with files.{{file}}.skip={json.dumps(list(held), ensure_ascii=False)}. "
        f"If it stands for its other members only, call it 'Rest of {trimmed(name)}'."
    )


def _by_known_members(
    cells: pd.DataFrame, file: str, strict: bool, usable: Collection[str] | None, keep_bunkers: bool
) -> Reconciled:
    """Do what `one_set` says, but leave in any aggregate of unknown members that does not break the file's total."""
    cells, notes = _without_european_blocs(cells, file)
    averages = [name for name in cells["region"].unique() if name.casefold() in _AVERAGES]
    if averages and any(map(countries_in, set(cells["key"]))):  # beside "Rich" and "Poor", "Average" is a region
        cells = cells[~cells["region"].isin(averages)]
        notes.append(f"{file}: an average is no region, and is left out: {listing(averages)}.")
    keys = {region: key for region, key in zip(cells["region"], cells["key"], strict=True) if region != WORLD}
    figures = _figures(cells)
    world = figures.pop(WORLD) if WORLD in figures else pd.Series(np.nan, figures.index)
    peopled = set(cells["region"][(cells["quantity"] == "population") & cells["value"].between(0, np.inf, "neither")])
    if not keep_bunkers and (bunkers := [name for name in keys if is_bunkers(name) and name not in peopled]):
        world = world - figures[bunkers].sum(axis=1)
        figures = figures.drop(columns=bunkers)
        keys = {name: key for name, key in keys.items() if name not in bunkers}
        cells = cells[~cells["region"].isin(bunkers)]
        notes.append(f"{file}: shipping and aviation belong to no country, and are left out: {listing(bunkers)}.")

    overlap = _overlap(keys)
    coverage = _coverage(figures, world)
    if coverage is not None and (abs(coverage - 1) < _EXACT if overlap else coverage <= 1 + _ROUNDING):
        return Reconciled(cells, {}, notes + _shortfall(figures, world, file))
    if coverage is None and not overlap:
        return Reconciled(cells, {}, notes + _unnamed_total(figures, file) + _unknown_groups(keys, file))
    if whole := _whole_set(figures, world, keys, strict, usable):
        others = listing(figures.columns.difference(whole, sort=False))
        notes.append(f"{file}: {listing(whole, 30)} cover its world. These overlap them, and are left out: {others}.")
        return Reconciled(cells[cells["region"].isin([*whole, WORLD])], {}, notes)

    parted = _groups_without_members(cells, figures, keys, file)
    left = _figures(parted.cells).drop(columns=WORLD, errors="ignore")
    after = _coverage(left, world.reindex(left.index))
    is_rest = coverage is not None and after is not None and abs(coverage - 1) < min(abs(after - 1), _ROUNDING)
    if is_rest and not strict:
        return Reconciled(cells, {}, [*notes, f"{file}: {overlap} Its total shows that the larger one is the rest."])
    if after is not None and after > 1 + _ROUNDING:
        cause = overlap or f"Do some of these overlap: {listing(keys, 30)}?"
        raise InputError(
            f"{file}: its regions add up to {coverage:.0%} of its own total for the world. {cause} {_SKIP}"
        )
    kept = {name: keys[name] for name in left.columns}
    if remaining := _overlap(kept, parted.inner):
        if strict:
            raise InputError(f"{file} has regions that overlap. {remaining} {_SKIP}")
        notes.append(f"{file}: {remaining} Both are counted in full, which is right only if one of them is the rest.")
    return parted._replace(notes=notes + parted.notes)


def _without_european_blocs(cells: pd.DataFrame, file: str) -> tuple[pd.DataFrame, list[str]]:
    """Leave out the euro area and earlier EUs from a list of the EU's members, as Eurostat's files have them."""
    blocs = [name for name in cells["region"].unique() if is_european_bloc(name)]
    if not blocs or len(countries_in("EU").intersection(cells["key"])) <= len(countries_in("EU")) / 2:
        return cells, []
    return cells[~cells["region"].isin(blocs)], [f"{file}: groups of its countries, left out: {listing(blocs)}."]


def _whole_set(
    figures: pd.DataFrame, world: pd.Series, keys: Mapping[str, str], strict: bool, usable: Collection[str] | None
) -> list[str]:
    """Return some of the regions that cover the world, if there are any. The largest sets may stand in for a total."""
    sets = _possible_sets(keys, held_rows(keys, figures))
    sets.sort(key=lambda some: sum(usable is None or name in usable for name in some), reverse=True)
    coverage = _coverage(figures, world)
    if coverage is None:
        world = pd.concat([figures[some].sum(axis=1, skipna=False) for some in sets] or [world], axis=1).max(axis=1)
        wholes = [some for some in sets if _covers(figures[some], world)]
        sets = wholes if any(set(one).isdisjoint(other) for one, other in combinations(wholes, 2)) else []
    elif not strict:  # leave no region out unless that brings the sum nearer to the total
        sets = [some for some in sets if abs((_coverage(figures[some], world) or 0) - 1) < abs(coverage - 1)]
    return next((some for some in sets if _covers(figures[some], world)), [])


def _groups_without_members(
    cells: pd.DataFrame, figures: pd.DataFrame, keys: Mapping[str, str], file: str
) -> Reconciled:
    """Take the figures of members that have rows of their own out of their groups'. A group with none left goes."""
    members = {name: sorted(countries_in(key)) for name, key in keys.items() if countries_in(key)}
    if crossing(members):
        return Reconciled(cells, {}, [])
    whole = cells
    inner = {}
    notes = []
    for name, territory in territories(members, file).items():
        if not territory.inner:
            continue
        parts = listing(territory.inner, 10)
        share = _coverage(figures[list(territory.inner)], figures[name]) or 0
        if share > 1 + _ROUNDING and territory.own:
            continue  # it is too small to hold them
        inner[name] = frozenset(members[name]).difference(territory.own)
        cells = cells[cells["region"] != name]
        if territory.own and share < 1 - _EXACT:
            cells = pd.concat([cells, _remainder(whole, name, territory.inner, file)]).sort_index()
            notes.append(f"{file}: {name} holds {parts}, so it stands for its other members, with what those leave.")
        else:
            notes.append(f"{file}: {name} is left out, since its members have rows of their own.")
    return Reconciled(cells, inner, notes)


def _remainder(cells: pd.DataFrame, group: str, inner: Collection[str], file: str) -> pd.DataFrame:
    """Return the cells of a group less those of the rows inside it. One that lacks a year is interpolated."""
    rest = cells[cells["region"] == group].copy()
    parts = cells[cells["region"].isin(inner)].sort_values("year")
    for quantity in set(rest["quantity"]) - {"gini"}:
        at = rest.index[rest["quantity"] == quantity]
        for name in inner:
            its = parts[(parts["region"] == name) & (parts["quantity"] == quantity) & np.isfinite(parts["value"])]
            amounts = np.interp(rest["year"][at], its["year"], its["value"], np.nan, np.nan) if len(its) else np.nan
            rest.loc[at, "value"] -= amounts
            lacking = at[rest["value"][at].isna()]
            rest.loc[lacking, "value"] = np.inf
            rest.loc[lacking, "fault"] = (
                f"{file}: {group} holds {name}, which lacks {quantity} where {group} has it, so what is left for its "
                f"other members is unknown. {_SKIP}"
            )
    return rest


def _possible_sets(keys: Mapping[str, str], by_name: Mapping[str, list[str]]) -> list[list[str]]:
    """Return the sets of regions to try: each scheme's, the countries alone, the smallest and the largest.

    `by_name` has the rows that each aggregate holds to judge by its name.
    """
    schemes: dict[str, list[str]] = {}
    for name, key in keys.items():
        schemes.setdefault(scheme_of(name, key), []).append(name)
    members = {name: countries_in(key) for name, key in keys.items()}
    known = set(filter(None, members.values()))
    holding = {one for one in known if any(other < one for other in known)}
    held = {one for one in known if any(one < other for other in known)}
    smallest = [name for name in keys if members[name] not in holding]
    largest = [name for name in keys if members[name] not in held]
    countries = [name for name in keys if members[name] == {keys[name]}]
    aggregates = [name for name in keys if country_code(name) == AGGREGATE][:_MOST_AGGREGATES]
    inside = {row for rows in by_name.values() for row in rows}
    sets = [*schemes.values(), smallest, [name for name in smallest if name not in by_name]]
    sets += [[name for name in smallest if name not in aggregates], countries, largest]
    if not any(map(is_rest, keys)):  # nobody can tell whether a row "Other" is inside an aggregate
        sets += [[name for name in largest if name not in inside]]
    sets += [[other for other in keys if other != name] for name in aggregates]
    return [some for some in sets if 0 < len(some) < len(keys)]


def _overlap(keys: Mapping[str, str], inner: Mapping[str, frozenset[str]] | None = None) -> str:
    """Return a sentence on two regions that are known to overlap, if any do once groups lose their `inner` members."""
    holders: dict[str, str] = {}
    for name, key in keys.items():
        for code in sorted(countries_in(key).difference((inner or {}).get(name, ()))):
            if holders.setdefault(code, name) != name:
                return f"{holders[code]} and {name} both hold {code}."
    schemes = {scheme_of(name, key): name for name, key in keys.items() if not countries_in(key) and "|" in name}
    standard = [name for name, key in keys.items() if re.fullmatch(r"R\d+", scheme_of(name, key))]
    if schemes and len(names := [*schemes.values(), *standard[:1]]) > 1:
        return f"{names[0]} and {names[1]} are from two ways to divide the world."
    return ""


def _unknown_groups(keys: Mapping[str, str], file: str) -> list[str]:
    """Return a note on groups such as Asia in what is mostly a list of countries, since they may hold some of those."""
    groups = [name for name, key in keys.items() if not countries_in(key) and _is_named_like_a_group(name)]
    countries = sum(countries_in(key) == {key} for key in keys.values())
    if not groups or countries <= len(keys) / 2:
        return []
    return [f"{file}: {listing(groups)} count in full beside its countries, and must not hold any of them. {_SKIP}"]


def _is_named_like_a_group(name: str) -> bool:
    return AGGREGATE in (country_code(name), country_code(trimmed(name))) or name.casefold().startswith("non-")


def _figures(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the figures that add up, by year (rows) and region, in the years in which most regions have them."""
    sound = cells[cells["quantity"].isin(["population", "emissions", "permits", "share"]) & np.isfinite(cells["value"])]
    figures = sound.pivot(index=["quantity", "year"], columns="region", values="value")
    figures = figures.reindex(columns=cells["region"].unique())
    counts = figures.count(axis=1)
    return figures[counts == counts.groupby("quantity").transform("max")]


def _ratios(figures: pd.DataFrame, world: pd.Series) -> pd.Series:
    """Return the regions' sum over the total. Where emissions near zero, a gap is measured against their gross size."""
    size = np.maximum(world.abs(), figures.clip(upper=0).abs().sum(axis=1) * 2)
    return (1 + (figures.sum(axis=1) - world) / size.where(size > 0)).dropna()


def _coverage(figures: pd.DataFrame, world: pd.Series) -> float | None:
    """Return the share of the total that the regions hold: of population if all have that, or else of emissions."""
    ratios = _ratios(figures, world)
    if ratios.empty or figures.columns.empty:
        return None
    by_quantity = ratios.groupby("quantity").median()
    if "population" in by_quantity and figures.loc["population"].notna().all(axis=None):
        return float(by_quantity["population"])
    return float(by_quantity.max())


def _covers(figures: pd.DataFrame, world: pd.Series) -> bool:
    coverage = _coverage(figures, world)
    return coverage is not None and abs(coverage - 1) <= _ROUNDING


def _shortfall(figures: pd.DataFrame, world: pd.Series, file: str) -> list[str]:
    notes = []
    for quantity, ratios in _ratios(figures, world).groupby("quantity"):
        _, year = worst = (ratios - 1).abs().idxmax()
        if abs(ratios[worst] - 1) > _WORTH_A_NOTE:
            when = f" in {year:g}" if year else ""
            notes.append(f"{file}: its regions have {ratios[worst]:.1%} of its world's {quantity}{when}.")
    return notes


def _sum_of_the_others(figures: pd.DataFrame) -> str:
    """Return the region whose figures are all the sum of the others', if there is one."""
    if len(figures.columns) < 3 or figures.empty:
        return ""
    halves = (figures.div(figures.sum(axis=1), axis=0) - 0.5).abs().max(skipna=False)
    return halves.idxmin() if halves.min() < 1e-3 else ""


def _unnamed_total(figures: pd.DataFrame, file: str) -> list[str]:
    if name := _sum_of_the_others(figures):
        return [
            f"{file}: {name} equals the sum of the other regions, but counts as one of them. "
            "If it is their total, call it World."
        ]
    return []
