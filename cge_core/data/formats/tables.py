"""The one reader for tables that users type or save: CSV in any dialect, xlsx, or a DataFrame.

A table is read the same however it was saved. Where a file could mean two things, the error names the
file, the row and the cause.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cge_core.data.formats.numbers import is_number, read_numbers, spreadsheet_fault
from cge_core.data.formats.sheets import Row, Sheet, Source, read_sheets
from cge_core.errors import InputError, listing

MOST_ROWS = 2_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 50_000_000
LARGEST_WORKBOOK = 500_000_000  # bytes, unpacked
_HEADER_WITHIN = 50  # rows that are not empty
_REMARK = re.compile(
    r"[#*(]?\s*(©|\(c\) |copyright\b|(data )?sources?\b|notes?\b|data from\b|last updated\b)|[#*]", re.IGNORECASE
)
_PROSE = re.compile(r":|rights reserved|\((19|20)\d\d\)|^\(?\d\d?[.)] \w", re.IGNORECASE)


class Grid(NamedTuple):
    """A header and the rows under it. Cells are stripped text, or numbers from a spreadsheet."""

    name: str
    header: list[str]  # as `column_key` spells it
    rows: list[Row]
    decimal: str | None  # the decimal mark that the file's format implies, if any
    title: str = ""  # the text above the header
    notes: tuple[str, ...] = ()  # on the rows and sheets that were left out

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.name}, row {row}: {cause}")

    def only(self, wanted: Sequence[bool] | pd.Series) -> "Grid":
        return self._replace(rows=[row for row, keep in zip(self.rows, wanted, strict=True) if keep])

    def texts(self, column: str) -> list[str]:
        at, texts = self.position(column), []
        for row, cells in self.rows:
            if cause := spreadsheet_fault(cells[at]):
                raise self.fault(row, f"in the column {column!r}, {cause}")
            texts.append(_text(cells[at]))
        return texts

    def numbers(self, columns: Sequence[str]) -> pd.DataFrame:
        """These columns as floats, indexed by row number; an empty cell is NaN."""
        values, faults = self.numbers_and_faults(columns)
        if faults:
            raise InputError(next(iter(faults.values())))
        return values

    def numbers_and_faults(self, columns: Sequence[str]) -> tuple[pd.DataFrame, dict[tuple[int, str], str]]:
        """The same, but a faulty cell is infinite, and has a message under its row and column."""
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
        """By row number. A year needs no decimal mark settled: 2,030 can mean only one thing."""
        rows = [row for row, _ in self.rows]
        texts = pd.Series(self.texts(column), rows, dtype=str)
        digits = texts.str.replace(r"^([12])[.,' ](\d{3})$", r"\1\2", regex=True)
        years = digits.str.extract(r"^(?:YR)?(-?\d+)(?:[.,]0*)?$")[0].astype(float)
        if len(undated := years.index[years.isna()]):
            raise self.fault(undated[0], f"{column} is {texts[undated[0]]!r}, but must be a whole number.")
        return years

    def position(self, column: str) -> int:
        if column not in self.header:
            raise InputError(f"{self.name} has no column {column!r}. It has: {listing(filter(None, self.header), 30)}.")
        if self.header.count(column) > 1:
            raise InputError(f"{self.name} has two columns called {column!r}.")
        return self.header.index(column)

    def unread(self, read: Sequence[str]) -> list[str]:
        """A note on the other columns that hold anything."""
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
    """Read the columns `keys` (text that identifies a row), `texts` and `numbers`.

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
    """`read_table`, from a grid."""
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
    """A column that is nearly named like an absent one is a slip, and not a column to pass over."""
    absent = [column for column in wanted if column not in grid.header]
    for column in grid.header:
        if column not in wanted and (meant := get_close_matches(column, absent, n=1, cutoff=0.8)):
            raise InputError(f"{grid.name} has the column {column!r}. Call it {meant[0]!r}, or remove it.")


def refuse_repeats(table: pd.DataFrame, keys: list[str]) -> None:
    if not keys or not table.duplicated(keys).any():
        return
    at = table.duplicated(keys).argmax()
    cells = table[keys].iloc[at]
    first = table.index[(table[keys] == cells).all(axis=1)].min()
    what = ", ".join(map(_text, cells))
    raise InputError(f"{table.attrs['name']}, row {table.index[at]}: {what} is already in row {first}.")


def refuse_rows(table: pd.DataFrame, faulty: pd.Series, cause: str) -> None:
    """Raise for the first faulty row. `cause` may name the row's cells, as in `{region}`."""
    if np.any(faulty):
        at = np.argmax(faulty)
        raise InputError(f"{table.attrs['name']}, row {table.index[at]}: {cause.format_map(table.iloc[at])}")


class Found(NamedTuple):
    """A header in one sheet. The rows under it are not read until `grid` is called."""

    sheet: Sheet
    header: list[str]
    title: str
    rows: Iterator[Row]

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
        notes: list[str] = []
        while body and _is_remark(body[-1][1]):
            row, cells = body.pop()
            notes.insert(0, f"{name}: row {row} is a remark, and is left out: {_words(cells)[:60]!r}.")
        if not body:
            raise InputError(f"{name} has a header but no rows.")
        for row, cells in body:
            if len(cells) > width:
                raise InputError(
                    f"{name}, row {row}: there are more cells than the header has columns. "
                    "Quote any number or name that holds the separator."
                )
            cells += [""] * (width - len(cells))
        return Grid(name, self.header, body, self.sheet.decimal, self.title, tuple(notes))


def read_grid(source: Source, is_header: Callable[[list[str]], bool], wanted: str) -> Grid:
    """The one table whose header `is_header` accepts, past any title rows and other sheets."""
    name = source_name(source)
    found = find_headers(source, is_header, wanted)
    if len(found) > 1:
        raise InputError(
            f"{name} has {len(found)} sheets with {wanted}: {listing(f.sheet.name for f in found)}. Keep one."
        )
    return found[0].grid(name)


def find_headers(source: Source, is_header: Callable[[list[str]], bool], wanted: str) -> list[Found]:
    """In each sheet, the first row that `is_header` accepts, as `column_key` spells its cells."""
    name = source_name(source)
    found: dict[str, Found] = {}
    widest: list[str] = []
    for sheet in read_sheets(source, MOST_ROWS + _HEADER_WITHIN, LARGEST_WORKBOOK):
        above: list[str] = []
        try:
            for row, cells in islice(sheet.rows, _HEADER_WITHIN):
                header = [column_key(cell) for cell in cells]
                widest = max(widest, [column for column in header if column], key=len)
                if is_header(header):
                    if causes := list(filter(None, map(spreadsheet_fault, cells))):
                        raise InputError(f"{name}, row {row}: in the header, {causes[0]}")
                    if sheet.name not in found or len(header) > len(found[sheet.name].header):  # a better separator
                        found[sheet.name] = Found(sheet, header, " ".join(above), sheet.rows)
                    break
                above.append(_words(cells))
        except csv.Error as error:
            raise InputError(f"{name} is not a readable table: {error}.") from None
    if not found:
        raise InputError(f"{name} has no header row with {wanted}. It has: {listing(widest, 30)[:300] or 'no text'}.")
    return list(found.values())


def source_name(source: Source) -> str:
    return str(source) if isinstance(source, str | Path) else "The table"


def column_key(cell: Any) -> str:
    """A column's name in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", _text(cell).strip().casefold())


def _is_remark(cells: list[Any]) -> bool:
    """Whether a last row is a footer, such as a source or a copyright."""
    first, *others = (cell for cell in cells if cell != "")
    if not isinstance(first, str) or spreadsheet_fault(first):
        return False
    if first.startswith("©"):
        return True
    figures = [cell for cell in others if is_number(cell) and not re.fullmatch(r"(19|20)\d\d\.?", _text(cell))]
    is_sentence = not others and (len(first.split()) > 6 or bool(_PROSE.search(first)))
    return not figures and (is_sentence or bool(_REMARK.match(first)))


def _words(cells: list[Any]) -> str:
    return " ".join(_text(cell) for cell in cells if cell != "")


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
