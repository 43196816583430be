"""Rows and columns of units that no name announces, and that are known by what they hold."""

import re
from collections.abc import Sequence

from cge_core.data.formats.columns import YEAR_COLUMNS, count_places
from cge_core.data.formats.numbers import is_number, read_numbers, spreadsheet_fault
from cge_core.data.formats.stated_units import MULTIPLIER, unit_columns
from cge_core.data.formats.tables import Grid
from cge_core.data.formats.units import is_unit, power_of_ten, unit_factor
from cge_core.data.formats.years import year_in

_SCALE_COLUMNS = ("scale", "multiplier", "magnitude", "powercode")
_THOUSANDS = ("1000", "000")  # these are numbers, but in a row of units they are units
_SAMPLE = 50  # this many rows show which columns hold figures


def with_units_found(grid: Grid, named: Sequence[str]) -> Grid:
    """Return a `grid` whose row of units is set apart, and whose columns of units and of scales have our names.

    Columns that the user has `named` for another purpose keep their names.
    """
    return _with_scale_column(_with_unit_column(_with_row_of_units(grid), named))


def _with_row_of_units(grid: Grid) -> Grid:
    """Take the columns' units from the first row, from the last one, or from the line above the header."""
    first, last = ([str(cell) for cell in grid.rows[at][1]] for at in (0, -1))
    rest = grid._replace(rows=grid.rows[1:])
    if units := _units_of_columns(first, rest):
        return rest._replace(units=units)
    filled = [column for column, cell in zip(grid.header, first, strict=True) if cell]
    if rest.rows and set(filled) <= set(unit_columns(grid.header)):  # the column of units has its unit only at the top
        rows = [
            (row, [top if cell == "" else cell for cell, top in zip(cells, first, strict=True)])
            for row, cells in rest.rows
        ]
        return grid._replace(rows=rows)
    if unit_columns([last[0].casefold()]) and (
        units := _units_of_columns(last, rest := grid._replace(rows=grid.rows[:-1]))
    ):
        return rest._replace(units=units)
    above = [str(cell) for cell in grid.above]
    if sum(map(is_unit, above)) > 1 and (units := _units_of_columns(above, grid)):  # one alone may be for any column
        return grid._replace(units=units, title=grid.title.rpartition("\n")[0])
    return grid


def _units_of_columns(cells: Sequence[str], grid: Grid) -> dict[str, str]:
    """Return by column the units in a row of `cells`, or nothing if that row could be data like the rows of a `grid`.

    A row of units has text where the other rows have figures. If none of that text is a unit that we know, the row
    must also lack a place, and its units are then refused by name.
    """
    figures = [cell for cell in cells if _is_figure(cell) and cell not in _THOUSANDS]
    if not grid.rows or figures or any(map(spreadsheet_fault, cells)):
        return {}
    units = {
        column: cell
        for at, (column, cell) in enumerate(zip(grid.header, cells, strict=False))
        if column not in YEAR_COLUMNS
        and (cell in _THOUSANDS or read_numbers([cell], ".")[1])  # neither empty nor marked as missing
        and any(_is_figure(str(row[at])) for _, row in grid.rows[:_SAMPLE])
    }
    words = [unit for unit in units.values() if unit not in _THOUSANDS]
    has_no_label = not cells[0] or bool(unit_columns([cells[0].casefold()]))
    is_data = bool(year_in(cells[0]) or (cells[0] not in words and count_places(cells[:1])))
    return units if words and (has_no_label or (any(map(is_unit, words)) and not is_data)) else {}


def _is_figure(cell: str) -> bool:
    return is_number(cell.rstrip("% "))


def _with_unit_column(grid: Grid, named: Sequence[str]) -> Grid:
    """Give a name of ours to a column that holds nothing but units of mass. GT and MT alone are countries."""
    for at, column in enumerate(grid.header):
        if not _is_mass(str(grid.rows[0][1][at])) or column in [*named, *unit_columns(grid.header)]:
            continue
        if all(map(_is_mass, {str(cells[at]) for _, cells in grid.rows} - {""})):
            grid = _renamed(grid, at, f"unit_({column})")
    return grid


def _is_mass(text: str) -> bool:
    return bool(unit_factor("emissions", text)) and not re.fullmatch(r"[A-Z]{1,3}|.", text) and not count_places([text])


def _with_scale_column(grid: Grid) -> Grid:
    """Turn a column of scales, such as "Millions" beside the unit "Tonnes", into one of powers of ten."""
    for at, column in enumerate(grid.header):
        if column not in _SCALE_COLUMNS or MULTIPLIER in grid.header:
            continue
        powers = {text: power_of_ten(text) for text in {str(cells[at]) for _, cells in grid.rows}}
        if any(powers.values()):
            written = {text: text if power is None else str(power or "") for text, power in powers.items()}
            rows = [(row, [*cells[:at], written[str(cells[at])], *cells[at + 1 :]]) for row, cells in grid.rows]
            grid = _renamed(grid._replace(rows=rows), at, MULTIPLIER)
    return grid


def _renamed(grid: Grid, at: int, name: str) -> Grid:
    return grid._replace(header=[*grid.header[:at], name, *grid.header[at + 1 :]])
