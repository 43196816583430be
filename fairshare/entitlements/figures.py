"""What `allocate` works from: the user's tables joined, and cut to the regions and years that they cover."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cge_core import InputError
from cge_core.data.formats.cells import NO_YEAR
from cge_core.data.formats.series import Faults, Reading, Series
from cge_core.data.places import countries_in
from cge_core.errors import listing
from fairshare.entitlements.settings import CapSettings

ESSENTIAL = ("population", "emissions")
_NEARLY_ALL = 0.9  # a year is full if it has this share of the regions of the best-covered year
_RECORDS_END = 2029  # a table in the user's own layout that reaches further is a scenario
_TIMELESS = ("gini", "rci")  # a figure for one year serves for all
_BEYOND_THE_WORLD = {"population": (5e4, "millions", "people"), "emissions": (5e5, "Mt CO2 a year", "t")}


class Figures(NamedTuple):
    """This holds the user's tables, joined into one `table` with the columns region, perhaps year, and quantities.

    A cell that cannot be used is infinite, and `faults` says why. `name` is the first file's, for messages.
    """

    name: str
    table: pd.DataFrame
    faults: Faults
    layouts: set[str]
    is_scenario: bool  # whether its emissions are a projection, and not a record of the past

    @property
    def has_gaps(self) -> bool:
        """Tell whether figures may be missing, as in a publisher's file. In a user's own table a gap is a slip."""
        return self.layouts != {"own"}


def readings(settings: CapSettings, sources: Sequence[tuple[str, Any]]) -> list[Reading]:
    """Return how `settings` say to read each of the `sources`, and after those how to read the cap.

    Each source comes as a pair: the key of the setting that names it, and the file or table itself.
    """
    table = dict(sources).get("table")
    settings.refuse_stray_files(table)
    return [settings.reading(role, source, table) for role, source in [*sources, ("cap", settings.cap)]]


def join(tables: Sequence[Series]) -> Figures:
    """Join the `tables` by place and year. A region keeps the first spelling that it has in any of them."""
    name = tables[0].name
    _refuse_unlike_groups(tables)
    joint = {key: region for series in tables[::-1] for region, key in series.keys.items() if _is_joint(key)}
    spellings: dict[str, str] = {}
    faults: Faults = {}
    joined = None
    for series in (_with_joint_places(series, joint) for series in tables):
        file = series.name
        keys = {region: series.keys[region] for region in series.table["region"].unique()}
        regions = {region: spellings.get(key, region) for region, key in keys.items()}
        spellings = {key: regions[region] for region, key in keys.items()} | spellings
        table, out_of_range = _checked(series)
        for (quantity, region), messages in [*series.faults.items(), *out_of_range.items()]:
            faults.setdefault((quantity, regions.get(region, region)), {}).update(messages)
        table = table.assign(region=table["region"].map(regions))
        if joined is None:
            joined = table
            continue
        on = ["region", "year"] if "year" in joined and "year" in table else ["region"]
        if len(twice := joined.columns.intersection(table.columns).difference(on)):
            raise InputError(f"{file} has {listing(twice)}, but so has a table before it.")
        joined = joined.merge(table, "outer", on)
    assert joined is not None
    if lacking := [quantity for quantity in ESSENTIAL if quantity not in joined]:
        unread = [note for series in tables for note in series.notes if "iamc.emissions" in note]
        raise InputError(" ".join([f"{name} has no {lacking[0]}. Name a file that does in more_tables.", *unread]))
    of_emissions = next(series for series in tables if "emissions" in series.table)
    return Figures(name, joined, faults, {series.layout for series in tables}, _is_scenario(of_emissions))


def _refuse_unlike_groups(tables: Sequence[Series]) -> None:
    """Raise if a group stands for other countries in one table than in another, since their members' rows differ."""
    seen: dict[str, tuple[str, frozenset[str]]] = {}
    for series in tables:
        for region in series.table["region"].unique():
            inner = series.inner.get(region, frozenset())
            file, earlier = seen.setdefault(series.keys[region], (series.name, inner))
            if earlier != inner:
                raise InputError(
                    f"{region} stands for other countries in {series.name} than in {file}, since only one of them has "
                    f"rows for {listing(sorted(earlier ^ inner), 10)}. Leave those out with files.NAME.skip."
                )


def _is_joint(key: str) -> bool:
    return set(key.split("+")) == countries_in(key) != {key}


def _with_joint_places(series: Series, joint: Mapping[str, str]) -> Series:
    """Add up a table's countries where another table has one row for them, such as "Sudan and South Sudan"."""
    for key, name in joint.items():
        table = series.table
        is_part = table["region"].map(series.keys).isin(countries_in(key))
        if key in series.keys.values() or table["region"][is_part].nunique() < len(countries_in(key)):
            continue
        parts = table[is_part].drop(columns=["region", "gini"], errors="ignore").reset_index()
        years = parts.groupby("year") if "year" in parts else parts.groupby(np.zeros(len(parts)))
        sums = years.sum(min_count=len(countries_in(key))).assign(region=name, row=years["row"].min())
        table = pd.concat([table[~is_part], sums.reset_index(drop="year" not in parts).set_index("row")])
        table.attrs = series.table.attrs
        series = series._replace(table=table, keys={**series.keys, name: key})
    return series


def _is_scenario(series: Series) -> bool:
    if series.layout not in ("own", "named", "coded") or "year" not in series.table:
        return series.layout == "iamc"
    return series.table.dropna(subset="emissions")["year"].max() > _RECORDS_END


def _checked(series: Series) -> tuple[pd.DataFrame, Faults]:
    """Return the table of `series` with each impossible number made infinite, and the message for each of those."""
    table = series.table.copy()
    faults = Faults()
    for quantity, is_wrong, rule in [
        ("population", lambda x: x <= 0, "positive"),
        ("emissions", lambda x: (x < 0) & (series.layout != "iamc"), "zero or more"),  # scenarios go net negative
        ("gdp", lambda x: x <= 0, "positive"),
        ("gini", lambda x: (x < 0) | (x >= 1), "from 0 to 1, not a percentage"),
        ("rci", lambda x: x < 0, "zero or more"),
    ]:
        if quantity not in table:
            continue
        wrong = (is_wrong(table[quantity]) & np.isfinite(table[quantity])).to_numpy()
        for row, cells in table[wrong].iterrows():
            message = f"{table.attrs['name']}, row {row}: {quantity} is {cells[quantity]:g}, but must be {rule}."
            faults.setdefault((quantity, cells["region"]), {})[cells.get("year", NO_YEAR)] = message
        table[quantity] = np.where(wrong, np.inf, table[quantity])
    return table, faults


def on_sizes(series: Series) -> list[str]:
    """Write a note on each quantity in `series` whose largest figure is far above the whole world's."""
    notes = []
    for quantity, (most, unit, likely) in _BEYOND_THE_WORLD.items():
        figures = series.table.get(quantity, pd.Series(dtype=float))
        if (largest := figures[np.isfinite(figures)].max()) > most:
            notes.append(
                f"{series.name}: {quantity} is read in {unit}, but reaches {largest:,.0f}, far more than the whole "
                f"world's. If it is in another unit, name that in the header, as in '{quantity} ({likely})'."
            )
    return notes


class Coverage(NamedTuple):
    """This holds the part of a table that has the figures needed, and notes on what was left out."""

    table: pd.DataFrame
    start_year: int  # the year in which the cap starts, unless a path of caps begins later
    notes: list[str]


def covered(figures: Figures, needed: Sequence[str], start_year: int | None) -> Coverage:
    """Keep those regions and years of `figures` that have the `needed` quantities, and say when the cap starts.

    Unless `start_year` is given, records of the past start the cap in their last full year, and scenarios in their
    first. A full year is one that nearly all regions have. A region stays if it has the figures in the start year and
    in the last year. A table in the user's own layout is kept whole, and starts in its first year.
    """
    table = figures.table
    if not figures.has_gaps:
        return Coverage(table, int(table["year"].min()) if "year" in table else 0, [])
    dated = table if "year" in table else table.assign(year=NO_YEAR)
    yearly = [quantity for quantity in needed if quantity not in _TIMELESS]
    complete = dated.dropna(subset=yearly).groupby("year")["region"].agg(set)
    if complete.empty:
        raise InputError(
            f"{figures.name} has no region with {' and '.join(yearly)} in one year. {_spans(dated, yearly)}"
        )
    counts = complete.map(len)
    full = counts.index[counts >= _NEARLY_ALL * counts.max()]
    notes = []
    if start_year is None:
        start_year = int(full[0] if figures.is_scenario else full[-1])
        if figures.is_scenario and (first := dated["year"].min()) < start_year:
            notes.append(
                f"The cap starts in {start_year}: from {first:g} on, "
                f"too few regions have {' and '.join(yearly)} until then."
            )
    last = max(full[-1], start_year)
    if not complete.index[0] <= start_year <= complete.index[-1]:
        raise InputError(f"start_year is {start_year}, but {figures.name} has no such year. {_spans(dated, yearly)}")

    regions = complete.loc[:start_year].iloc[-1] & complete.loc[last:].iloc[0]
    notes += left_out(dated, set(table["region"]) - regions, " or ".join(yearly), start_year, last)
    if len(later := dated["year"][dated["year"] > complete.loc[last:].index[0]]):
        years = f"{later.min():g}" if later.min() == later.max() else f"{later.min():g} to {later.max():g}"
        notes.append(f"Left out, since too few regions have {' and '.join(yearly)} then: {years}.")
    kept = dated["region"].isin(regions) & (dated["year"] <= complete.loc[last:].index[0])
    return Coverage(table[kept], start_year, notes)


def left_out(table: pd.DataFrame, regions: set[str], lacked: str, first: float, last: float) -> list[str]:
    """Return a note that `regions` were left out for want of the quantity `lacked`, or no note if there are none.

    It names the years from `first` to `last`, and those regions' share of the last year's emissions in `table`.
    """
    if not regions:
        return []
    when = "" if not first else f" in {first:g}" if first == last else f" between {first:g} and {last:g}"
    note = f"Left out for lack of {lacked}{when}: {listing(sorted(regions))}."
    emissions = table[table["year"] == last] if "year" in table else table
    emissions = emissions.set_index("region")["emissions"].replace(np.inf, np.nan).clip(lower=0)
    if (theirs := emissions[emissions.index.isin(regions)].sum()) > 0:
        note += f" They have {theirs / emissions.sum():.1%} of the emissions."
    return [note]


def _spans(table: pd.DataFrame, quantities: Sequence[str]) -> str:
    spans = []
    for quantity in quantities:
        rows = table.dropna(subset=quantity)
        years = f" from {rows['year'].min():g} to {rows['year'].max():g}" if rows["year"].any() else ""
        spans.append(f"{quantity}{years} for {listing(rows['region'].unique(), 3)}")
    return f"It has {'; '.join(spans)}."
