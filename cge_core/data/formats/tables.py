"""Headers, rows and footers of the tables that users type or save: CSV in any dialect, xlsx, or a DataFrame.

A table is read the same however it was saved. Where a file could mean two things, the error names the
file, the row and the cause.
"""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cge_core.data.formats.numbers import is_number, read_numbers, spreadsheet_fault
from cge_core.data.formats.sheets import Row, Sheet, Source, read_sheets
from cge_core.data.formats.units import number_and_unit
from cge_core.data.formats.years import year_in
from cge_core.data.places import countries_in, place_key
from cge_core.errors import InputError, listing, unknown

MOST_ROWS = 2_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 50_000_000
LARGEST_WORKBOOK = 500_000_000  # bytes, unpacked
_HEADER_WITHIN = 50  # a header must come within this many rows that are not empty
_REMARK = re.compile(
    r"[#*(]?\s*(©|\(c\) |copyright\b|(data )?sources?\b|notes?\b|data from\b|last updated\b)|[#*]", re.IGNORECASE
)
_ABOUT_THE_FILE = re.compile(  # the first of two cells, as in "Version,2". None is a place, a year or a unit
    r"((data )?sources?|notes?|title|author|version|revision|edition|release|page|date|(last )?(updated|modified)"
    r"|(accessed|downloaded|retrieved|published|created)( on)?):?",
    re.IGNORECASE,
)


class Grid(NamedTuple):
    """A grid holds a table's header and the rows under it. Cells are stripped text, or numbers from a spreadsheet."""

    name: str
    header: list[str]  # as `column_key` spells it
    rows: list[Row]
    decimal: str | None  # the decimal mark that the file's format implies, if any
    title: str = ""  # the lines above the header
    notes: tuple[str, ...] = ()  # notes on the rows and sheets that were left out
    footer: str = ""  # the lines below the data
    units: Mapping[str, str] = {}  # by column, from a row of units
    above: Sequence[Any] = ()  # the cells of the title's last line

    def fault(self, row: int, cause: str) -> InputError:
        """Return the error that names this file, the `row` and the `cause`."""
        return InputError(f"{self.name}, row {row}: {cause}")

    def only(self, wanted: Sequence[bool] | pd.Series) -> "Grid":
        """Return the grid with only the rows whose entry in `wanted` is true."""
        return self._replace(rows=[row for row, keep in zip(self.rows, wanted, strict=True) if keep])

    def texts(self, column: str) -> list[str]:
        """Return a `column` as text, and raise at a spreadsheet's error."""
        at = self.position(column)
        texts = []
        for row, cells in self.rows:
            if cause := spreadsheet_fault(cells[at]):
                raise self.fault(row, f"in the column {column!r}, {cause}")
            texts.append(_text(cells[at]))
        return texts

    def numbers(self, columns: Sequence[str]) -> pd.DataFrame:
        """Return the `columns` as floats, indexed by row number. An empty cell is NaN, and a faulty one raises."""
        values, faults = self.numbers_and_faults(columns)
        if faults:
            raise InputError(next(iter(faults.values())))
        return values

    def numbers_and_faults(self, columns: Sequence[str]) -> tuple[pd.DataFrame, dict[tuple[int, str], str]]:
        """Return the `columns` as floats, with faulty cells infinite, and the message for each by row and column."""
        at = [self.position(column) for column in columns]
        values, causes = read_numbers([cells[i] for _, cells in self.rows for i in at], self.decimal)
        values[list(causes)] = np.inf
        faults = {}
        for position, cause in causes.items():
            row, column = self.rows[position // len(at)][0], columns[position % len(at)]
            faults[row, column] = str(self.fault(row, f"in the column {column!r}, {cause}"))
        numbers = pd.DataFrame(values.reshape(len(self.rows), len(at)), [row for row, _ in self.rows], list(columns))
        return numbers, faults

    def years(self, column: str) -> pd.Series:
        """Return a `column` of years as floats, by row number. The mark in 2,030 or 2.030 is read as thousands."""
        texts = pd.Series(self.texts(column), [row for row, _ in self.rows], dtype=object)
        years = {}
        for text in texts.unique():
            digits = re.sub(r"^([12])[.,' ](\d{3})$", r"\1\2", text)
            whole = re.fullmatch(r"(-?\d+)([.,]0*)?", digits)
            years[text] = float(whole[1]) if whole else year_in(digits)
            if years[text] is None:
                raise self.fault(texts.eq(text).idxmax(), f"{column} is {text!r}, but must be a whole number.")
        return texts.map(years).astype(float)

    def position(self, column: str) -> int:
        """Return the index of a `column`, which the header must have exactly once."""
        if column not in self.header:
            raise InputError(f"{self.name} has no column {column!r}. It has: {listing(filter(None, self.header), 30)}.")
        if self.header.count(column) > 1:
            raise InputError(f"{self.name} has two columns called {column!r}.")
        return self.header.index(column)

    def unread(self, read: Sequence[str]) -> list[str]:
        """Return a note on the columns that hold anything, other than those that were `read`."""
        others = [
            column or f"column {i + 1}"
            for i, column in enumerate(self.header)
            if column not in read and any(cells[i] != "" for _, cells in self.rows)
        ]
        return [f"{self.name}: columns that are not read: {listing(others)}."] if others else []


def read_table(
    source: Source,
    keys: Sequence[str],
    numbers: Sequence[str],
    optional: Sequence[str] = (),
    texts: Sequence[str] = (),
) -> pd.DataFrame:
    """Read from a `source` the columns `keys` (text that identifies a row), `texts` and `numbers`.

    Columns named in `optional` may be absent or have empty cells. The index is the row number and
    `attrs["name"]` the file's name, for later messages. `attrs["notes"]` says what was left out.
    Names that differ only in letter case are one.
    """
    required = [column for column in [*keys, *texts, *numbers] if column not in optional]
    grid = read_grid(source, lambda header: set(required) <= set(header), f"the columns {', '.join(required)}")
    return table_of(grid, keys, numbers, optional, texts)


def table_of(
    grid: Grid, keys: Sequence[str], numbers: Sequence[str], optional: Sequence[str] = (), texts: Sequence[str] = ()
) -> pd.DataFrame:
    """Return the columns `keys`, `texts` and `numbers` of a `grid` that is already read, as `read_table` would.

    Columns named in `optional` may be absent or have empty cells.
    """
    wanted = [*keys, *texts, *numbers]
    required = [column for column in wanted if column not in optional]
    for column in required:
        grid.position(column)
    refuse_near_misses(grid, wanted)
    table = grid.numbers([column for column in numbers if column in grid.header])
    for column in reversed([*keys, *texts]):
        if column in grid.header:
            spelling: dict[str, str] = {}
            table.insert(0, column, [spelling.setdefault(text.casefold(), text) for text in grid.texts(column)])
    for column in required:
        empty = table.index[table[column].isna() | (table[column] == "")]
        if len(empty):
            raise grid.fault(
                empty[0], f"the column {column!r} is empty{' or not a number' if column in numbers else ''}."
            )
    table.attrs = {"name": grid.name, "notes": [*grid.notes, *grid.unread(wanted), *_marked_missing(grid, table)]}
    refuse_repeats(table, [column for column in [*keys, "year"] if column in table])
    return table


def _marked_missing(grid: Grid, table: pd.DataFrame) -> list[str]:
    notes = []
    for column in table.columns[table.isna().any()]:
        marked = table.index[table[column].isna() & (np.array(grid.texts(column)) != "")]
        if len(marked):
            notes.append(
                f"{grid.name}: {column} is marked as missing, and counts as empty, in row {listing(marked, 30)}."
            )
    return notes


def refuse_near_misses(grid: Grid, wanted: Sequence[str]) -> None:
    """Raise if a column of `grid` is nearly named like a `wanted` one that is absent, since that is a slip."""
    absent = [column for column in wanted if column not in grid.header]
    for column in grid.header:
        if column not in wanted and (meant := get_close_matches(column, absent, n=1, cutoff=0.8)):
            raise InputError(f"{grid.name} has the column {column!r}. Call it {meant[0]!r}, or remove it.")


def refuse_repeats(table: pd.DataFrame, keys: list[str]) -> None:
    """Raise if two rows of a `table` agree in all the columns `keys`."""
    if not keys or not table.duplicated(keys).any():
        return
    at = table.duplicated(keys).argmax()
    cells = table[keys].iloc[at]
    first = table.index[(table[keys] == cells).all(axis=1)].min()
    what = ", ".join(map(_text, cells))
    raise InputError(f"{table.attrs['name']}, row {table.index[at]}: {what} is already in row {first}.")


def refuse_rows(table: pd.DataFrame, faulty: pd.Series, cause: str) -> None:
    """Raise `InputError` for the first `faulty` row of `table`. `cause` may name its cells, as in `{region}`."""
    if np.any(faulty):
        at = np.argmax(faulty)
        raise InputError(f"{table.attrs['name']}, row {table.index[at]}: {cause.format_map(table.iloc[at])}")


class Found(NamedTuple):
    """This holds a header that was found in one sheet. The rows under it are not read until `grid` is called."""

    sheet: Sheet
    header: list[str]
    title: str
    rows: Iterator[Row]
    written: Row = (0, [])  # the header as the file has it
    above: Sequence[Any] = ()  # the cells of the title's last line

    def grid(self, name: str) -> Grid:
        """Read the rows under the header, and set footers aside. `name` is the file's, for messages."""
        width = len(self.header)
        body: list[Row] = []
        size = 0
        try:
            for row, cells in self.rows:
                body.append((row, cells))
                size += max(width, len(cells))
                if max(width, len(cells)) > MOST_COLUMNS or len(body) > MOST_ROWS or size > MOST_CELLS:
                    raise InputError(
                        f"{name} is larger than the limit of {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns, "
                        f"or of {MOST_CELLS:,} cells."
                    )
        except csv.Error as error:
            raise InputError(f"{name} is not a readable table: {error}.") from None
        footers = [body.pop() for _ in range(_count_footers(body, width))][::-1]
        notes = [f"{name}: row {row} is a remark, and is left out: {_words(cells)[:60]!r}." for row, cells in footers]
        if not body:
            raise InputError(f"{name} has a header but no rows.")
        for row, cells in body:
            if len(cells) > width:
                raise InputError(
                    f"{name}, row {row}: there are more cells than the header has columns. "
                    "Quote any number or name that holds the separator."
                )
            cells += [""] * (width - len(cells))
        footer = "\n".join(_words(cells) for _, cells in footers)
        return Grid(name, self.header, body, self.sheet.decimal, self.title, tuple(notes), footer, above=self.above)


def read_grid(source: Source, is_header: Callable[[list[str]], bool], wanted: str) -> Grid:
    """Read the one table of a `source` whose header `is_header` accepts. `wanted` describes it, for the error."""
    name = source_name(source)
    found = find_headers(source, is_header, wanted)
    if len(found) > 1:
        raise InputError(
            f"{name} has {len(found)} sheets with {wanted}: {listing(f.sheet.name for f in found)}. Keep one."
        )
    return found[0].grid(name)


class NoHeaderError(InputError):
    """No row of a file is a header of the kind that was sought."""


def find_headers(
    source: Source,
    is_header: Callable[[list[str]], bool],
    wanted: str,
    only: str | None = None,
    must_be_widest: bool = False,
) -> list[Found]:
    """Find in each sheet of a `source` the first row that `is_header` accepts, as `column_key` spells its cells.

    `wanted` describes the header, for the error. `only` names the one sheet to search. With `must_be_widest`, a row
    is no header if a row above it has as many cells, which keeps a loose test from taking figures for a header.
    """
    name = source_name(source)
    sheets = read_sheets(source, MOST_ROWS + _HEADER_WITHIN, LARGEST_WORKBOOK)
    if only is not None:
        titles = [sheet.name for sheet in sheets]
        if not (sheets := [sheet for sheet in sheets if sheet.name.casefold() == only.casefold()]):
            raise InputError(f"{name}: {unknown('sheet', only, filter(None, titles))}")
    found: dict[str, Found] = {}
    widest: list[str] = []
    for sheet in sheets:
        above: list[list[Any]] = [[]]
        width_above = 0
        cells_above = 0  # this also counts short lines of text, which only a row with no number may match in width
        try:
            for row, cells in islice(sheet.rows, _HEADER_WITHIN):
                header = [column_key(cell) for cell in cells]
                named = [column for column in header if column]
                widest = max(widest, named, key=len)
                is_widest = len(named) > (cells_above if any(map(is_number, cells)) else width_above)
                if (is_widest or not must_be_widest) and is_header(header):
                    if causes := list(filter(None, map(spreadsheet_fault, cells))):
                        raise InputError(f"{name}, row {row}: in the header, {causes[0]}")
                    if sheet.name not in found or len(header) > len(
                        found[sheet.name].header
                    ):  # another separator may cut the same sheet better
                        title = "\n".join(map(_words, above[1:]))
                        found[sheet.name] = Found(sheet, header, title, sheet.rows, (row, cells), above[-1])
                    break
                above.append(cells)
                if is_about_the_file(cells):
                    continue
                cells_above = max(cells_above, len(named))
                width_above = max(width_above, len(named) if any(map(is_number, cells)) or len(named) > 2 else 0)
        except csv.Error as error:
            raise InputError(f"{name} is not a readable table: {error}.") from None
    if not found:
        where = name if only is None else f"The sheet {only!r} of {name}"
        has = listing(widest, 30)[:300] or "no text"
        raise NoHeaderError(f"{where} has no header row with {wanted}. It has: {has}.")
    return list(found.values())


def source_name(source: Source) -> str:
    """Return what messages call a `source`."""
    return str(source) if isinstance(source, str | Path) else "The table"


def column_key(cell: Any) -> str:
    """Return the header `cell` as a column's name: in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", _text(cell).strip().casefold())


def _count_footers(body: list[Row], width: int) -> int:
    """Count the last rows of a table's `body` that are text below the data, whatever they say.

    A row of data whose figures are missing is told from them by its label: a known place, a year, or a label that
    another row has in the same column.
    """
    with_units = {at for _, cells in body[:1] for at, cell in enumerate(cells) if number_and_unit(cell)}

    def is_data(cells: list[Any]) -> bool:
        has_amount = any(number_and_unit(cell) for at, cell in enumerate(cells) if at in with_units)
        return (has_amount or _has_figures(cells)) and not is_about_the_file(cells)

    last = len(body)
    while last and not is_data(body[last - 1][1]):
        last -= 1
    labels = {label for _, cells in body[:last] for label in enumerate(cells)} if last < len(body) else set()
    for count, at in enumerate(range(len(body) - 1, last - 1, -1)):
        filled = [(column, cell) for column, cell in enumerate(body[at][1]) if cell != ""]
        first = _text(filled[0][1])
        if (_REMARK.match(first) and not spreadsheet_fault(first)) or is_about_the_file(body[at][1]):
            continue
        is_label = filled[0] in labels or year_in(first) or countries_in(place_key(first)) or spreadsheet_fault(first)
        is_alone = len(filled) == 1 < width
        is_set_off = last > 0 and body[at][0] - body[last - 1][0] > at - last + 1  # an empty row lies above it
        is_sentence = last > 0 and any(len(_text(cell).split()) > 3 for _, cell in filled)
        if is_label or not (is_alone or is_set_off or is_sentence):
            return count
    return len(body) - last


def is_about_the_file(cells: Sequence[Any]) -> bool:
    """Tell whether a row's `cells` are only a word such as "Source" or "Version", and its value."""
    filled = [_text(cell) for cell in cells if cell != ""]
    return len(filled) == 2 and bool(_ABOUT_THE_FILE.fullmatch(filled[0]))


def _has_figures(cells: list[Any]) -> bool:
    """Tell whether a row has a number. In a row that begins like a source or a copyright, a year is none."""
    figures = (cell for cell in cells if is_number(_text(cell).rstrip("% ") if isinstance(cell, str) else cell))
    if _REMARK.match(first := _words(cells)):
        return not first.startswith("©") and any(not re.fullmatch(r"(19|20)\d\d\.?", _text(cell)) for cell in figures)
    return any(True for _ in figures)


def _words(cells: list[Any]) -> str:
    return " ".join(_text(cell) for cell in cells if cell != "")


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
