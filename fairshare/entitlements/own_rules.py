"""A user's own rule: its table matched to the regions, and its amounts scaled to the cap."""

from collections.abc import Sequence

import numpy as np

from cge_core import InputError
from cge_core.arrays import Floats
from cge_core.data.formats.choices import UserFile
from cge_core.data.formats.columns import Kind
from cge_core.data.formats.series import Series, read_figures
from cge_core.data.formats.tables import refuse_rows
from cge_core.data.groups import group_named, named_groups
from cge_core.data.places import countries_in, is_rest, place_keys
from cge_core.data.territories import territories
from cge_core.errors import listing
from fairshare.entitlements.situation import Situation

_RULE = Kind(["permits"], required=["permits"], prefer="all")
_ROUNDING = 1e-3  # a gap to the cap is only rounding if it is within this share of the amounts' gross size


def from_table(file: UserFile, situation: Situation, notes: list[str]) -> Floats:
    """Return the amounts in a rule's `file`, by the regions and years of a `situation`, and add to the `notes`.

    A row is for one of the regions, or for a group of them. A group's amount is split by its members' baselines. The
    amounts are not yet scaled to the cap.
    """
    series = read_figures(file, _RULE)
    table = series.table if "year" in series.table else series.table.assign(year=0)
    notes += series.notes
    if len(series.totals):
        notes.append(f"{series.name}: its total is left out.")
    members = _members(series, situation.regions)
    rest = [name for name, its in members.items() if not its and is_rest(name)]
    strangers = [name for name, its in members.items() if not its and not is_rest(name)]
    refuse_rows(table, table["region"].isin(strangers), "{region!r} is not one of the regions.")
    series.refuse_faults(table, "permits")
    found = territories({name: its for name, its in members.items() if its}, series.name, rest, situation.regions)
    covered = {region for territory in found.values() for region in territory.own}
    if lacking := [region for region in situation.regions if region not in covered]:
        raise InputError(f"{series.name} has no row for {listing(map(repr, lacking), 10)}, nor one for the rest.")

    table = table.sort_values("year")
    figures = table[["year", "permits"]].to_numpy(float)
    rows_by_name = table.groupby("region").indices
    paths = {name: np.interp(situation.years, *figures[at].T) for name, at in rows_by_name.items()}
    positions = {region: row for row, region in enumerate(situation.regions)}
    amounts = np.zeros((len(positions), len(situation.years)))
    for name, territory in found.items():
        rows = [positions[region] for region in territory.own]
        left = paths[name] - sum(paths[inner] for inner in territory.inner)
        if not rows:
            notes.append(f"{series.name}: {name} is left out, since all its members have rows of their own.")
        elif len(rows) == 1 and not territory.inner:
            amounts[rows] = left
        else:
            baselines = situation.ahead("emissions")[rows]
            if not baselines.sum(axis=0).all():
                raise InputError(f"{series.name}: the members of {name} have no emissions by which to split its row.")
            amounts[rows] = left * baselines / baselines.sum(axis=0)
            others = f", less that of {listing(territory.inner, 10)}," if territory.inner else ""
            notes.append(f"{series.name}: the row of {name}{others} is split among {len(rows)} regions by baselines.")
    return amounts


def _members(series: Series, regions: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Return the regions that each name in a file stands for: itself in any spelling, or those inside it."""
    ours = place_keys(regions)
    by_key = {key: region for region, key in ours.items()}
    known = {region: countries_in(key) for region, key in ours.items() if countries_in(key)}
    members: dict[str, tuple[str, ...]] = {}
    for name in series.table["region"].unique():
        if same := name if name in ours else by_key.get(series.keys[name]):
            members[name] = (same,)
        else:
            codes = countries_in(series.keys[name]) or set(named_groups().get(group_named(name) or "", ()))
            members[name] = tuple(region for region, its in known.items() if its <= codes)
    return members


def scaled_to_cap(amounts: Floats, situation: Situation, rule: str, notes: list[str]) -> Floats:
    """Scale a `rule`'s `amounts`, by region and perhaps by year, so that they sum to the cap of a `situation`.

    Amounts that are all zero or more are weights. Amounts with a debt among them must keep their signs: a gap that is
    only rounding is spread in proportion to their sizes, and a cap of the other sign than their sum is refused.
    The result is in Mt CO2, by region and year. Remarks for the user are appended to `notes`.
    """
    cap = situation.cap
    regions = len(situation.regions)
    amounts = amounts[:, None] if amounts.ndim == 1 else amounts
    if amounts.shape not in [(regions, len(cap)), (regions, 1)] or not np.isfinite(amounts).all():
        raise InputError(
            f"The rule {rule!r} must give finite numbers for {regions} regions, once or for each of {len(cap)} years."
        )
    amounts = np.broadcast_to(amounts, (regions, len(cap)))
    total = amounts.sum(axis=0)
    size = abs(amounts).sum(axis=0)
    is_near = abs(total - cap) <= _ROUNDING * size + 1e-9
    are_weights = (amounts >= 0).all(axis=0) & (total > 0)
    if (is_wrong := ~(is_near | are_weights | (total * cap > 0) | ((total > 0) & (cap == 0)))).any():
        first, at = np.flatnonzero(is_wrong)[[0, -1]]
        when = f" in {situation.years[at]:g}" if situation.start_year else ""
        when += f" (and in other years from {situation.years[first]:g})" if first < at else ""
        raise InputError(
            f"The rule {rule!r} gives amounts that sum to {total[at]:g} Mt{when}, but the cap is {cap[at]:g} Mt. "
            "Scaling them would turn their signs. Give amounts that sum to the cap, or weights of zero or more with a "
            "positive sum."
        )
    if (turned := are_weights & (cap < 0) & ~is_near).any():
        notes.append(
            f"The cap is below zero from {situation.years[turned.argmax()]:g}. The rule {rule!r} then shares a duty to "
            "remove CO2: the larger a region's amount, the larger its debt."
        )
    part_of_gap = np.divide(abs(amounts), size, out=np.full(amounts.shape, 1 / regions), where=size > 0)
    spread = amounts + (cap - total) * part_of_gap
    return np.where(is_near, spread, amounts * cap / np.where(is_near, 1, total))
