"""The world's emissions by year, as a cap: from a column of the user's own, or from any file of country figures."""

import pandas as pd

from cge_core.data.formats.choices import IamcChoice, Reading, UserFile
from cge_core.data.formats.columns import Kind
from cge_core.data.formats.series import read_figures
from cge_core.data.formats.sheets import Source
from cge_core.errors import InputError, listing

_CAP = Kind(["emissions"], required=["year", "emissions"], prefer="world", names=["cap"])


def world_path(
    source: Source, iamc: IamcChoice, reading: Reading, first: float, last: float
) -> tuple[pd.Series, list[str]]:
    """Return a `source`'s Mt CO2 by year, in the years needed to interpolate from `first` to `last`, and notes.

    `iamc` and `reading` say how to read the file.
    """
    series = read_figures(UserFile(source, iamc, reading), _CAP)
    rows = series.table
    if "year" not in rows:
        raise InputError(f"{series.name} needs years to serve as the cap.")
    notes = list(series.notes)
    if series.layout != "own" or series.totals.empty:
        notes.append(f"The cap is the {'summed' if series.totals.empty else 'world'} emissions of {series.name}.")
    counts = rows.groupby("year")["emissions"].count()
    if len(partial := counts.index[counts < counts.max()]):
        notes.append(f"{series.name}: years that some regions lack, left out: {listing(partial.astype(int))}.")
    rows = rows[rows["year"].isin(_spanning(counts.index.drop(partial), first, last))]
    series.refuse_faults(rows, "emissions")
    return rows.groupby("year")["emissions"].sum(), notes


def _spanning(years: pd.Index, first: float, last: float) -> pd.Index:
    """Return the years from the last one up to `first`, to the first one from `last` on."""
    return years[max(years.searchsorted(first, "right") - 1, 0) : years.searchsorted(last) + 1]
