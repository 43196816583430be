"""Tables as people read them."""

import math
from collections.abc import Mapping

import pandas as pd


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
        largest = values.abs().max()
        decimals = min(max(4 - math.floor(math.log10(largest)), 0), 6) if largest > 1e-9 else 0
        pattern = {"value": "{:.8g}", "slack": "{:.2g}"}.get(name, f"{{:z,.{decimals}f}}")
    return values.map(lambda value: "" if pd.isna(value) else pattern.format(value))
