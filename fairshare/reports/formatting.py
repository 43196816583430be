"""Tables as people read them."""

import math
from collections.abc import Mapping

import pandas as pd

from fairshare.reports.presentation import presentation_of
from fairshare.reports.record import Record


def titled(result: Record, name: str) -> tuple[str, pd.DataFrame]:
    """A title with the units; and the table, or its main column by region with the scenarios side by side."""
    table, units = result.tables[name], result.units
    spread, value = presentation_of(result).side_by_side.get(name, ([], ""))
    if not spread:
        return f"{name} ({legend(table, units)})".removesuffix(" ()"), table
    labels = [label for label in ("proposer", "region") if label in table and table[label].notna().all()]
    columns = {"\n".join(key): rows.set_index(labels)[value] for key, rows in table.groupby(spread, sort=False)}
    return f"{name} ({legend(table[[value]], units)})", pd.DataFrame(columns).round(2).reset_index()


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text. A column of numbers shares its decimals, enough for five digits of its largest."""
    return pd.DataFrame({name: _column(str(name), values) for name, values in table.items()})


def legend(table: pd.DataFrame, units: Mapping[str, str]) -> str:
    """The units of a table's columns, in one line."""
    columns: dict[str, list[str]] = {}
    for column in table.columns.intersection(list(units)):
        columns.setdefault(units[column], []).append(column)
    return "; ".join(f"{', '.join(names)}: {unit}" for unit, names in columns.items())


def _column(name: str, values: pd.Series) -> pd.Series:
    pattern = "{}"
    if pd.api.types.is_float_dtype(values):
        largest = values[values.abs() < math.inf].abs().max()
        decimals = min(max(4 - math.floor(math.log10(largest)), 0), 6) if largest > 1e-9 else 0
        decimals = next((fewer for fewer in range(decimals) if values.round(fewer).equals(values)), decimals)
        pattern = {"value": "{:.7g}", "slack": "{:.2g}"}.get(name, f"{{:z,.{decimals}f}}")
    return values.map(lambda value: "" if pd.isna(value) is True else pattern.format(_rounded(value)))


def _rounded(value: object) -> object:
    return (
        [float(f"{item:.5g}") if isinstance(item, float) else item for item in value]
        if isinstance(value, list)
        else value
    )
