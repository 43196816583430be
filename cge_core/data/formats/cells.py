"""What every layout of country figures is first turned into: one line for each filled cell.

A line says where the cell is (row, column), whose it is (name, code), and what it holds (year, quantity, value).
The value is as the file has it, and `factor` takes it to our unit unless the file states another; `sign` is the unit
in which the cell ends, such as "%" or "Gt". A cell that cannot be read has an infinite value, and its message in
`fault`. It is an error only if a run uses it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.data.formats.tables import Grid
from cge_core.data.formats.units import number_and_unit
from cge_core.data.formats.years import year_columns, year_in
from cge_core.data.places import WORLD
from cge_core.errors import InputError

NO_YEAR = 0.0  # the year of every cell in a table without years

Cells = tuple[pd.DataFrame, list[str]]  # the cells, and notes on how they were read


class Keys(NamedTuple):
    """These are the columns that hold a row's place, by name and by code, and its year."""

    name: str | None  # None if all figures are the world's
    code: str | None = None
    year: str | None = None


class Pick(NamedTuple):
    """A pick names the `columns` that add up to a quantity, and the `factor` that converts them to our unit."""

    columns: Sequence[str]
    factor: float = 1.0


def from_columns(grid: Grid, keys: Keys, picks: Mapping[str, Pick]) -> pd.DataFrame:
    """Return the cells of a `grid` that has columns for each quantity, as `picks` names them.

    `keys` are the columns of places and years.
    """
    columns = list(dict.fromkeys(column for pick in picks.values() for column in pick.columns))
    numbers, faults, signs = _figures(grid, columns)
    labels = places_and_years(grid, keys)
    parts = []
    for quantity, pick in picks.items():
        messages = {row: message for (row, column), message in faults.items() if column in pick.columns}
        values = numbers[list(pick.columns)].sum(axis=1, min_count=1)
        for row in signs.index[signs[list(pick.columns)].ne(signs[pick.columns[0]], axis=0).any(axis=1)]:
            messages[row] = str(grid.fault(row, f"the cells that add up to {quantity} must all have the same unit."))
            values[row] = np.inf
        part = labels.assign(quantity=quantity, factor=pick.factor, fault=pd.Series(messages, dtype=object))
        parts.append(part.assign(value=values, column=pick.columns[0], sign=signs[pick.columns[0]]))
    return _filled(pd.concat(parts))


def from_rows(grid: Grid, keys: Keys, picks: pd.DataFrame, value: str | None = None) -> pd.DataFrame:
    """Return the cells of a `grid` that has rows for each quantity: in the column `value`, or else under each year.

    `keys` are the columns of places and years. `picks` has the quantity and the factor of the rows to read, by row
    number.
    """
    grid = grid.only([row in picks.index for row, _ in grid.rows])
    columns = [value] if value else year_columns(grid.header)
    if not columns:
        raise InputError(f"{grid.name} has no columns of years.")
    numbers, faults, signs = _figures(grid, columns)
    labels = places_and_years(grid, keys).assign(quantity=picks["quantity"], factor=picks["factor"])
    parts = []
    for column in columns:
        messages = pd.Series({row: message for (row, at), message in faults.items() if at == column}, dtype=object)
        part = labels.assign(value=numbers[column], column=column, sign=signs[column], fault=messages)
        parts.append(part if value else part.assign(year=float(year_in(column) or NO_YEAR)))
    return _filled(pd.concat(parts))


def _figures(grid: Grid, columns: Sequence[str]) -> tuple[pd.DataFrame, dict[tuple[int, str], str], pd.DataFrame]:
    """Return the numbers in these columns, their faults, and the unit of each cell that ends in one."""
    numbers, faults = grid.numbers_and_faults(columns)
    signs = pd.DataFrame("", numbers.index, numbers.columns)
    rows = {row: list(cells) for row, cells in grid.rows} if faults else {}
    for row, column in faults:
        at = grid.position(column)
        if amount := number_and_unit(rows[row][at]):
            rows[row][at], signs.at[row, column] = amount
    if (signs != "").any(axis=None):
        numbers, faults = grid._replace(rows=list(rows.items())).numbers_and_faults(columns)
    return numbers, faults, signs


def labels_of(grid: Grid, columns: Sequence[str]) -> pd.DataFrame:
    """Return these `columns` of a `grid` as text, by row number."""
    return pd.DataFrame({column: grid.texts(column) for column in columns}, [row for row, _ in grid.rows], dtype=object)


def places_and_years(grid: Grid, keys: Keys) -> pd.DataFrame:
    """Return the name, the code and the year in each row of a `grid`, from the columns in `keys`."""
    names = WORLD if keys.name is None else grid.texts(keys.name)
    labels = pd.DataFrame({"name": names}, [row for row, _ in grid.rows], dtype=object)
    labels["code"] = grid.texts(keys.code) if keys.code else ""
    labels["year"] = grid.years(keys.year) if keys.year is not None else NO_YEAR
    if len(nameless := labels.index[(labels["name"] == "") & (labels["code"] == "")]):
        raise grid.fault(nameless[0], f"the column {keys.name!r} is empty.")
    return labels


def _filled(cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.reset_index(names="row").dropna(subset="value")
    cells["name"] = np.where(cells["name"] == "", cells["code"], cells["name"])
    return cells.sort_values("row", kind="stable")
