"""Any source of tables as rows of cells: delimited text, an xlsx workbook, a zip archive of those, or a DataFrame."""

import bz2
import csv
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from cge_core.data.formats.numbers import Formula
from cge_core.data.formats.text import LARGEST_FILE, decode, read_bytes
from cge_core.errors import InputError

Source: TypeAlias = str | Path | pd.DataFrame | Sequence[Mapping[str, Any]]
Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ": lzma}  # by a file's first bytes
_SEPARATORS = ",;\t|"
_LONGEST_LINE = 1_000_000  # characters
_WIDEST_ROW = 16_384  # cells, as in a spreadsheet


class Sheet(NamedTuple):
    """A sheet is one way to cut a source into rows. A text has one, under the same name, for each likely separator."""

    name: str
    rows: Iterator[Row]  # those that are not empty, read as they are needed
    decimal: str | None  # the decimal mark that the format implies, if any


def read_sheets(source: Source, most_lines: int, most_unpacked: int) -> list[Sheet]:
    """Return the sheets of a `source`, which may have `most_lines` rows and unpack to `most_unpacked` bytes."""
    if not isinstance(source, str | Path):
        return [_frame(source)]
    name = str(source)
    data = _unpacked(read_bytes(source), name)
    if not data.startswith(_ZIP):
        return _text_sheets(data, name, "", most_lines)
    with _readable(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > most_unpacked:
            raise _too_large(name, most_unpacked)
        if "[Content_Types].xml" in archive.namelist():
            return _workbook_sheets(data, name, most_lines)
        members = [member for member in archive.namelist() if Path(member).suffix.casefold() in (".csv", ".tsv")]
        if not members:
            raise InputError(
                f"{name} is an archive with no CSV file in it. Unpack it, and save its table as CSV or xlsx."
            )
        sheets = []
        for member in members:
            if not Path(member).name.casefold().startswith(("metadata", "._")):
                if archive.getinfo(member).file_size > LARGEST_FILE:
                    raise _too_large(f"{name} ({member})", LARGEST_FILE)
                sheets += _text_sheets(archive.read(member), f"{name} ({member})", member, most_lines)
        return sheets


def _unpacked(data: bytes, name: str) -> bytes:
    """Return the content of a gzip, bzip2 or xz file, and any other file as it is."""
    for mark, packer in _PACKERS.items():
        if data.startswith(mark):
            with _readable(name, "compressed file"), packer.open(io.BytesIO(data)) as file:
                data = file.read(LARGEST_FILE + 1)
            if len(data) > LARGEST_FILE:
                raise _too_large(name, LARGEST_FILE)
            break
    return data


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name} unpacks to more than the limit of {limit // 10**6} MB.")


@contextmanager
def _readable(name: str, kind: str = "xlsx workbook or zip archive") -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{name} is not a readable {kind}: {error}.") from None


def _frame(source: Any) -> Sheet:
    try:
        frame = pd.DataFrame(source)
    except (TypeError, ValueError):
        raise InputError(
            f"A table should be a file's name, a DataFrame or a list of rows, not {source!r:.60}."
        ) from None
    frame = frame.reset_index(drop=all(name is None or name in frame for name in frame.index.names))
    cells = frame.astype(object).where(frame.notna(), None)
    return Sheet("", _filled(enumerate([list(frame.columns), *cells.to_numpy().tolist()])), ".")


def _text_sheets(data: bytes, file: str, name: str, most_lines: int) -> list[Sheet]:
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{file} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    text = decode(data, file)
    if text.count("\n") > most_lines:
        raise InputError(f"{file} has more rows than the limit of {most_lines:,}.")
    declared = re.match(r'\s*"?sep=(.)', text, re.IGNORECASE)
    separators = declared[1] if declared else _SEPARATORS
    return [Sheet(name, _filled(_lines(text, mark, file)), "." if mark == "," else None) for mark in separators]


def _lines(text: str, separator: str, file: str) -> Iterator[Row]:
    """Cut a text into cells. Its limits are checked line by line, before the cells fill the memory."""

    def trimmed() -> Iterator[str]:
        for number, match in enumerate(re.finditer(r"(.*)\n?", text), 1):
            line = match[1].rstrip(_SEPARATORS) if len(match[1]) > 1000 else match[1]
            if len(line) > _LONGEST_LINE or line.count(separator) >= _WIDEST_ROW:
                raise InputError(
                    f"{file}, row {number}: a row is larger than the limit of {_WIDEST_ROW:,} cells "
                    f"and {_LONGEST_LINE:,} characters."
                )
            yield line + "\n"

    reader = csv.reader(trimmed(), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _workbook_sheets(data: bytes, file: str, most_lines: int) -> list[Sheet]:
    """Return the sheets of an xlsx workbook.

    A workbook stores each formula beside its last value, so it is opened once for the values and once for the text.
    Programs that cannot calculate store no value, or store 0 and ask for a calculation on loading.
    """
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {
        name: archive.read(name) for name in archive.namelist() if re.search(r"(worksheets/.*|workbook)\.xml$", name)
    }
    has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", part) for part in parts.values())
    uncalculated = any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts.values())
    width = _filled_width(parts.values())
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None

    def content(stored: Any, written: Any) -> Any:
        is_empty_text = stored.data_type == "str" and not uncalculated
        is_placeholder = (stored.value is None and not is_empty_text) or (stored.value == 0 and uncalculated)
        if written.data_type == "f" and is_placeholder:
            return Formula(getattr(written.value, "text", written.value))
        return stored.value

    def rows(title: str) -> Iterator[list[Any]]:
        with _readable(file):
            values[title].reset_dimensions()  # some writers state them wrongly
            if formulas is None:
                yield from map(list, values[title].iter_rows(max_col=width, values_only=True))
                return
            formulas[title].reset_dimensions()
            both = (book[title].iter_rows(max_col=width) for book in (values, formulas))
            for stored, written in zip(*both, strict=True):
                yield list(map(content, stored, written))

    def numbered(title: str) -> Iterator[Row]:
        for number, cells in enumerate(rows(title), 1):
            if number > most_lines:
                raise InputError(f"{file} has more rows than the limit of {most_lines:,}, counting empty ones.")
            if cells.count(None) < len(cells):
                yield number, cells

    return [Sheet(sheet.title, _filled(numbered(sheet.title)), None) for sheet in values.worksheets]


def _filled_width(parts: Iterable[bytes]) -> int | None:
    """Return the last column that holds anything, if a workbook's XML `parts` have empty cells beyond it.

    A cell that is only formatted would otherwise make its row as long as if it were filled.
    """
    from openpyxl.utils import column_index_from_string

    widths = {True: 1, False: 1}  # the last column with a filled cell (True), and with an empty one (False)
    cell = re.compile(rb'<(?:\w+:)?c(?=[\s>/])(?:[^>]*?\sr="([A-Z]{1,3})\d)?[^>]*>\s*(<(?:\w+:)?(?:v|is|f)\b)?')
    for part in parts:
        for letters, content in {match.groups() for match in cell.finditer(part)}:
            if not letters:
                return None
            widths[bool(content)] = max(widths[bool(content)], column_index_from_string(letters.decode()))
    return widths[True] if widths[False] > widths[True] else None


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for number, cells in rows:
        cleaned = list(map(_clean, cells))
        while cleaned and isinstance(cleaned[-1], str) and not cleaned[-1]:
            cleaned.pop()
        if cleaned:
            yield number, cleaned


def _clean(cell: Any) -> Any:
    if cell is None:
        return ""
    if not isinstance(cell, str) or isinstance(cell, Formula):
        return cell
    if cell.isascii():
        return cell.strip()
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell)).split())
