"""A user's own baseline, spliced onto the embedded one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cge_core.data.countries import FUELS, Countries
from cge_core.data.groups import assign, named_groups, partition, select
from cge_core.data.iamc import IamcChoice
from cge_core.data.series import read_series
from cge_core.data.tables import Source, refuse_rows
from cge_core.errors import InputError

_SCALES = {"population": ["population"], "gdp": ["gdp", "gdp_ppp"], "emissions": FUELS} | {
    fuel: [fuel] for fuel in FUELS
}


def with_baseline(
    countries: Countries, source: Source, regions: Mapping[str, Sequence[str]], iamc: IamcChoice
) -> tuple[Countries, list[str]]:
    """Scale the countries' paths to a table of region, year and any of population, gdp, emissions, coal, oil, gas.

    A row's region is one of `regions`, a country or a group. Outside the table's years the scale stays as
    it is at their ends. Of GDP only the growth is taken, since its price base is unknown. Also returns notes.
    """
    table, _, layout, notes = read_series(source, ["year", *_SCALES], ["year"], iamc)
    name, given = table.attrs["name"], [column for column in _SCALES if column in table]
    if not given:
        raise InputError(f"{name} needs at least one of the columns {', '.join(_SCALES)}.")
    own = partition(regions, countries.regions)
    groups, strangers = _match(list(table["region"].unique()), own, countries.regions, layout == "iamc")
    if strangers and (layout == "own" or not groups):
        raise InputError(
            f"{name} has regions that match no country, group or region of the scenario: {', '.join(strangers)}."
        )
    notes += [f"{name}: regions that match none of ours, left out: {', '.join(strangers)}."] * bool(strangers)
    table, base = table[table["region"].isin(groups)], countries.years[0]
    refuse_rows(table, table["year"] > 2500, "the year {year:g} is after 2500.")
    years = np.union1d(countries.years, table["year"][table["year"] > base])
    embedded = replace(
        countries, years=years, paths={series: countries.at(series, years) for series in countries.paths}
    )
    paths = {series: path.copy() for series, path in embedded.paths.items()}
    for column in given:
        advice = f" A baseline has no climate policy. To pass over the variable, set iamc.{column} = 'none'." * (
            layout == "iamc"
        )
        refuse_rows(table, table[column] < 0, f"{column} is negative for {{region}} in {{year:g}}.{advice}")
        for label, rows in table[table[column] > 0].sort_values("year").groupby("region"):
            if rows["year"].iloc[-1] < base:
                notes.append(f"{name}: {column} for {label} ends before the base year {base:g}, and is not used.")
                continue
            inside, known = np.isin(countries.regions, groups[label]), np.clip(years, *rows["year"].iloc[[0, -1]])
            ours = replace(embedded, paths=paths).at(column, known)[inside].sum(axis=0)
            if not ours.all():
                raise InputError(f"{name}: {label!r} has no {column} in the embedded baseline to scale.")
            scale = np.exp(np.interp(known, rows["year"], np.log(rows[column]))) / ours
            for series in _SCALES[column]:
                paths[series][inside] *= scale / scale[0] if column == "gdp" else scale
    covered = {code for members in groups.values() for code in members}
    kept = [region for region, members in own.items() if covered.isdisjoint(members)]
    notes += [f"{name} does not cover {', '.join(kept)}: the embedded baseline stands there."] * bool(kept)
    return replace(embedded, paths=paths), notes


def _match(
    labels: list[str], own: Mapping[str, Sequence[str]], codes: Sequence[str], iamc: bool
) -> tuple[dict[str, tuple[str, ...]], list[str]]:
    """Each label's countries, and the labels that match nothing."""
    meanings = {name.casefold(): members for name, members in own.items()} | {"world": ("all",)}
    iiasa = {label: "R11_" + re.sub(r"^R1[12]_", "", label.upper()) for label in labels}
    if iamc and sum(group in named_groups() for group in iiasa.values()) > 2:  # so NAM is not Namibia
        twelve = {"R11_CHN": ("CHN", "HKG"), "R11_RCPA": ("R11_CPA", "-CHN", "-HKG")}
        meanings |= {label.casefold(): twelve.get(group, (group,)) for label, group in iiasa.items()}
    groups, strangers = {}, []
    for label in labels:
        try:
            groups[label] = select(meanings.get(label.casefold(), [label]), codes)
        except InputError:
            strangers.append(label)
    return assign(groups, codes), strangers
