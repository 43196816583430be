"""The one reader for tables that users type or save: CSV in any dialect, xlsx, or a DataFrame.

A table is read the same however it was saved. Where a file could mean two things, the error names the
file, the row and the cause.
"""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from cge_core.data.numbers import NumberError, parse_numbers
from cge_core.data.text import read_bytes, read_text
from cge_core.errors import InputError

MOST_ROWS = 2_000_000
MOST_COLUMNS = 1_000
LARGEST_WORKBOOK = 500_000_000  # bytes, unpacked
_HEADER_WITHIN = 50  # rows that are not empty

Source: TypeAlias = str | Path | pd.DataFrame | Sequence[Mapping[str, Any]]
Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells


class Grid(NamedTuple):
    """A header and the rows under it. Cells are stripped text, or numbers from a spreadsheet."""

    name: str
    header: list[str]
    rows: list[Row]
    decimal: str | None  # the decimal mark that the file's format implies, if any

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.name}, row {row}: {cause}")

    def texts(self, column: str) -> list[str]:
        cells = (cells[self.header.index(column)] for _, cells in self.rows)
        return [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells]

    def numbers(self, columns: Sequence[str]) -> pd.DataFrame:
        """These columns as floats, indexed by row number; an empty cell is NaN."""
        at = [self.header.index(column) for column in columns]
        try:
            values = parse_numbers([cells[i] for _, cells in self.rows for i in at], self.decimal)
        except NumberError as error:
            row, column = divmod(error.position, len(at))
            raise self.fault(self.rows[row][0], f"in the column {columns[column]!r}, {error}") from None
        return pd.DataFrame(values.reshape(len(self.rows), len(at)), [row for row, _ in self.rows], list(columns))

    def by_year(self) -> pd.DataFrame:
        """Year and value for each filled cell, whether years run across the header or down a column."""
        if {"year", "value"} <= set(self.header):
            return self.numbers(["year", "value"]).dropna()
        years = [column for column in self.header if re.fullmatch(r"x?\d{4}(_\[yr\d{4}\])?", column)]
        if not years:
            raise InputError(f"{self.name} has no columns of years.")
        cells = self.numbers(years).melt(var_name="year", ignore_index=False).dropna()
        return cells.assign(year=cells["year"].str.extract(r"(\d{4})")[0].astype(float))


def read_table(
    source: Source,
    keys: Sequence[str],
    numbers: Sequence[str],
    optional: Sequence[str] = (),
    texts: Sequence[str] = (),
) -> pd.DataFrame:
    """Read the columns `keys` (text that identifies a row), `texts` and `numbers`.

    Columns named in `optional` may be absent or have empty cells. The index is the row number and
    `attrs["name"]` the file's name, for later messages. Names that differ only in letter case are one.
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
    for column in wanted:
        if column in required and column not in grid.header:
            raise InputError(f"{grid.name} has no column {column!r}. It has: {', '.join(grid.header)[:200]}.")
        if grid.header.count(column) > 1:
            raise InputError(f"{grid.name} has two columns called {column!r}.")
    if absent := [column for column in optional if column not in grid.header]:
        for column in (column for column in grid.header if column not in wanted):
            for meant in get_close_matches(column, absent, n=1, cutoff=0.8):
                raise InputError(f"{grid.name} has the column {column!r}. Call it {meant!r}, or remove it.")
    table = grid.numbers([column for column in numbers if column in grid.header])
    for column in reversed([*keys, *texts]):
        if column in grid.header:
            spelling: dict[str, str] = {}
            table.insert(0, column, [spelling.setdefault(text.casefold(), text) for text in grid.texts(column)])
    for column in required:
        for row in table.index[table[column].isna() | (table[column] == "")]:
            raise grid.fault(row, f"the column {column!r} is empty{' or not a number' * (column in numbers)}.")
    table.attrs["name"] = grid.name
    refuse_repeats(table, [column for column in [*keys, "year"] if column in table])
    return table


def refuse_repeats(table: pd.DataFrame, keys: list[str]) -> None:
    for at in np.flatnonzero(table.duplicated(keys)) if keys else ():
        cells = table[keys].iloc[at]
        first = table.index[(table[keys] == cells).all(axis=1)].min()
        what = ", ".join(f"{value:g}" if isinstance(value, float) else value for value in cells)
        raise InputError(f"{table.attrs['name']}, row {table.index[at]}: {what} is already in row {first}.")


def refuse_rows(table: pd.DataFrame, faulty: pd.Series, cause: str) -> None:
    """Raise for the first faulty row. `cause` may name the row's cells, as in `{region}`."""
    for at in np.flatnonzero(faulty):
        raise InputError(f"{table.attrs['name']}, row {table.index[at]}: {cause.format_map(table.iloc[at])}")


def read_grid(source: Source, is_header: Callable[[list[str]], bool], wanted: str) -> Grid:
    """Find the header, whose cells `is_header` sees in lower case, past any title rows and other sheets."""
    name = str(source) if isinstance(source, str | Path) else "The table"
    found, widest = [], [""]
    for rows, decimal in _readings(source):
        cleaned = ((number, _clean(cells)) for number, cells in rows)
        kept = ((number, cells) for number, cells in cleaned if any(cell != "" for cell in cells))
        try:
            for _, (_, cells) in zip(range(_HEADER_WITHIN), kept, strict=False):
                header = [_column(cell) for cell in cells]
                widest = max(widest, [cell for cell in header if cell], key=len)
                if is_header(header):
                    found.append(Grid(name, header, _body(name, header, kept), decimal))
                    break
        except csv.Error as error:
            raise InputError(f"{name} is not a readable table: {error}.") from None
    if len(found) > 1:
        raise InputError(f"{name} has {len(found)} sheets with {wanted}. Keep one.")
    if not found:
        raise InputError(f"{name} has no header row with {wanted}. It has: {', '.join(widest)[:200] or 'nothing'}.")
    return found[0]


def _body(name: str, header: list[str], rows: Iterable[Row]) -> list[Row]:
    width = max(i for i, cell in enumerate(header, 1) if cell)
    if width > MOST_COLUMNS:
        raise InputError(f"{name} has more columns than the limit of {MOST_COLUMNS:,}.")
    body: list[Row] = []
    for number, cells in rows:
        if any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"{name}, row {number}: there are more cells than the header has columns. "
                "Quote any number or name that holds the separator."
            )
        if len(body) == MOST_ROWS:
            raise InputError(f"{name} has more rows than the limit of {MOST_ROWS:,}.")
        body.append((number, cells + [""] * (width - len(cells))))
    if not body:
        raise InputError(f"{name} has a header but no rows.")
    return body


def _readings(source: Source) -> Iterable[tuple[Iterable[Row], str | None]]:
    """Each way to cut the source into rows: one for each sheet, or for each likely separator."""
    if not isinstance(source, str | Path):
        frame = pd.DataFrame(source)
        frame = frame.reset_index(drop=all(name is None or name in frame for name in frame.index.names))
        cells = frame.astype(object).where(frame.notna(), None)
        return [(enumerate([list(frame.columns), *cells.to_numpy().tolist()]), ".")]
    data = read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        return [(rows, None) for rows in _sheets(source, data)]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    text = read_text(source)
    if text.count("\n") > MOST_ROWS + _HEADER_WITHIN:
        raise InputError(f"{source} has more rows than the limit of {MOST_ROWS:,}.")
    declared = re.match(r'\s*"?sep=(.)', text, re.IGNORECASE)
    return [(_lines(text, mark), "." if mark == "," else None) for mark in (declared[1] if declared else ",;\t|")]


def _lines(text: str, separator: str) -> Iterable[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _sheets(path: str | Path, data: bytes) -> list[list[Row]]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > LARGEST_WORKBOOK:
            raise InputError(f"{path} unpacks to more than the limit of {LARGEST_WORKBOOK // 10**6} MB.")
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()
        return [[(i, list(row)) for i, row in enumerate(sheet.iter_rows(values_only=True), 1)] for sheet in sheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path} is not a readable xlsx workbook: {error}.") from None


def _clean(cells: list[Any]) -> list[Any]:
    return [
        (cell.strip() if cell.isascii() else _plain(cell)) if isinstance(cell, str) else "" if cell is None else cell
        for cell in cells
    ]


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", text)).split())


def _column(cell: Any) -> str:
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return re.sub(r"[\s_-]+", "_", text.casefold())
