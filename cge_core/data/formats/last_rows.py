"""A spreadsheet's last row "Total", which has no year or no sector."""

import re

from cge_core.data.formats.choices import FileChoice
from cge_core.data.formats.columns import YEAR_COLUMNS, Kind, first_of
from cge_core.data.formats.tables import Grid, column_key

_TOTAL = re.compile(r"((grand|overall|cumulative) )?totals?( \(?[\d\u2013 -]+\)?)?|sum|cumulative", re.IGNORECASE)


def with_last_total_settled(grid: Grid, kind: Kind, choice: FileChoice) -> Grid:
    """Return a `grid` without a last row "Total" that cannot be placed, and with a note on it.

    Such a row adds up years or sectors, so it is no figure of any one of them. But if all other rows are for one year,
    it is that year's total, which damage shares need and against which regions are checked. A row that is called as
    other rows are stays, because it has only lost its year.

    The `kind` of file and the user's `choice` say which columns hold the year and the sector.
    """
    *others, (row, cells) = grid.rows
    at = next(at for at, cell in enumerate(cells) if cell != "")
    label = str(cells[at])
    if not others or not _TOTAL.fullmatch(label) or any(its[at] == label for _, its in others):
        return grid
    year = column_key(choice.year) if choice.year else first_of(YEAR_COLUMNS, grid.header)
    keys = [column for column in (*kind.labels, year) if column and column in grid.header]
    if not (lacking := [column for column in keys if cells[grid.position(column)] in ("", label)]):
        return grid
    column = grid.position(lacking[0])
    years = {its[column] for _, its in others}
    if lacking == [year] and column != at and len(years) == 1 and kind.prefer != "world":
        return grid._replace(rows=[*others, (row, [*cells[:column], *years, *cells[column + 1 :]])])
    note = f"{grid.name}: row {row} is a total with no {lacking[0]}, and is left out."
    return grid._replace(rows=others, notes=(*grid.notes, note))
