"""Tables as people read them."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fairshare.reports.presentation import presentation_of
from fairshare.reports.record import Record

_NOISE = 1e-8  # of the largest number beside it: less is the solver's rounding
_LEAST = 1e-6  # and so is less than this, in any unit
_IN_DIGITS = {"value": "{:.7g}", "slack": "{:.2g}"}


def titled(result: Record, name: str, show_tiny: bool = True) -> tuple[str, pd.DataFrame]:
    """Return a title with the units, and the table `name` of `result` laid out for reading.

    A long table that its command shows side by side becomes its main column, with a row for each region and a column
    for each case. Its numbers have two decimals, or with `show_tiny` two digits if they would otherwise be zero.
    """
    table = result.tables[name]
    units = result.units
    spread, value = presentation_of(result).side_by_side.get(name, ([], ""))
    if not spread:
        return f"{name} ({legend(table, units)})".removesuffix(" ()"), table
    labels = [label for label in ("proposer", "region") if label in table and table[label].notna().all()]
    columns = {"\n".join(key): rows.set_index(labels)[value] for key, rows in table.groupby(spread, sort=False)}
    exact = pd.DataFrame(columns)
    shown = exact.round(2)
    if show_tiny:
        shown = shown.mask((shown == 0) & (exact.abs() >= max(_NOISE * exact.abs().max(axis=None), _LEAST)), exact)
    return f"{name} ({legend(table[[value]], units)})", shown.reset_index()


def readable(table: pd.DataFrame, show_tiny: bool = True) -> pd.DataFrame:
    """Return `table` with every cell as text, and with missing values blank.

    The numbers of a column share their decimals, which are enough to show five digits of the largest. With
    `show_tiny`, one that would then read as zero gets two digits of its own, unless it is only the solver's rounding.
    """
    return pd.DataFrame({name: _column(str(name), values, show_tiny) for name, values in table.items()})


def legend(table: pd.DataFrame, units: Mapping[str, str]) -> str:
    """Write in one line the units of the columns of `table`. `units` gives them by column.

    A table of prices that has a column `unit` states them row by row.
    """
    columns: dict[str, list[str]] = {}
    if "unit" in table:
        table = table.drop(columns="price", errors="ignore")
    for column in table.columns.intersection(list(units)):
        columns.setdefault(units[column], []).append(column)
    return "; ".join(f"{', '.join(names)}: {unit}" for unit, names in columns.items())


def _column(name: str, values: pd.Series, show_tiny: bool) -> pd.Series:
    """Write one column as text. The solver's `value` and `slack` span many sizes, so they get significant digits."""
    pattern = "{}"
    is_tiny = pd.Series(False, values.index)
    if pd.api.types.is_float_dtype(values):
        largest = values[values.abs() < math.inf].abs().max()
        decimals = min(max(4 - math.floor(math.log10(largest)), 0), 6) if largest > 1e-9 else 0
        if show_tiny and name not in _IN_DIGITS:
            is_tiny = (values.round(decimals) == 0) | (values.abs() < 0.005)
            is_tiny &= values.abs() >= max(_NOISE * largest, _LEAST)
        usual = values[~is_tiny]
        decimals = next((fewer for fewer in range(decimals) if usual.round(fewer).equals(usual)), decimals)
        is_tiny &= values.round(decimals) == 0
        pattern = _IN_DIGITS.get(name, f"{{:z,.{decimals}f}}")
    cells = values.map(lambda value: "" if pd.isna(value) is True else pattern.format(_rounded(value)))
    return cells.mask(is_tiny, values[is_tiny].map(_two_digits)) if is_tiny.any() else cells


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _rounded(value: object) -> object:
    """Round the numbers in a list to five digits, and leave any other value as it is."""
    return (
        [float(f"{item:.5g}") if isinstance(item, float) else item for item in value]
        if isinstance(value, list)
        else value
    )
