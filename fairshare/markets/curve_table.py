"""A user's table of abatement curves."""

import numpy as np
import pandas as pd

from cge_core import InputError
from cge_core.data.formats.aggregates import held_rows
from cge_core.data.formats.choices import UserFile
from cge_core.data.formats.columns import Kind
from cge_core.data.formats.series import Series, read_figures
from cge_core.data.formats.tables import refuse_rows
from cge_core.data.places import WORLD, countries_in, trimmed
from cge_core.errors import listing

_FIGURES = ["target", "a1", "a2", "a3"]
_CURVES = Kind([*_FIGURES, "emissions"], required=["sector", *_FIGURES], prefer="all", labels=["sector"])


def read_curves(file: UserFile, has_usual_sectors: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return the region, sector, target, a1, a2, a3 and emissions in each row of a `file`, and notes.

    Targets and emissions are in Mt, and emissions are infinite where none are given. If the table
    `has_usual_sectors`, each must be EIS or NEIS.
    """
    series = read_figures(file, _CURVES)
    table = series.undated(["sector"])
    for column in _FIGURES:
        if column not in table:
            raise InputError(f"{series.name} has no figures of {column}.")
        refuse_rows(table, table[column].isna(), f"{column} is missing.")
    if "target" in series.converted and "target" not in file.reading.choice.units:
        raise InputError(
            f"{series.name} has its targets in another unit than Mt, so the unit of a1, a2 and a3 is in doubt. They "
            f"must be for abatement in Mt. If they are, set files.{file.reading.key}.units.target to the targets' unit."
        )
    table["emissions"] = table.get("emissions", pd.Series(np.nan, table.index)).fillna(np.inf)
    refuse_rows(table, table["emissions"] < 0, "emissions are negative.")
    refuse_rows(table, table["region"].isin(["Group", WORLD]), "{region!r} is the name of a total. Remove its rows.")
    _refuse_overlaps(series, table)
    if has_usual_sectors:
        table["sector"] = table["sector"].str.upper()
        cause = "the sector {sector!r} is in no market: name it EIS or NEIS, or set trading_sectors."
        refuse_rows(table, ~table["sector"].isin(["EIS", "NEIS"]), cause)
    return table, series.notes


def _refuse_overlaps(series: Series, table: pd.DataFrame) -> None:
    """Raise if a country is in two rows of one sector, since one curve cannot be taken out of another."""
    holders: dict[tuple[str, str], str] = {}
    for region, sector in zip(table["region"], table["sector"], strict=True):
        for code in sorted(countries_in(series.keys[region])):
            if (other := holders.setdefault((code, sector), region)) != region:
                raise InputError(
                    f"{series.name}: {other} and {region} both hold {code}, whose abatement would count twice. If the "
                    "larger one stands for its other members only, give it a name of your own, such as 'Rest of EU'."
                )
    for _, regions in table.groupby("sector")["region"]:
        held = held_rows({region: series.keys[region] for region in regions})
        if held:
            name, rows = next(iter(held.items()))
            raise InputError(
                f"{series.name}: {name} seems to hold {listing(rows)}, whose abatement would count twice. Remove the "
                f"one or the other. If it stands for its other members only, call it 'Rest of {trimmed(name)}'."
            )
