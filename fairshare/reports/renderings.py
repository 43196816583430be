"""Tables as the bytes of CSV files and of a workbook."""

import io
import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from fairshare.reports.columns import csv_text
from fairshare.reports.record import Record
from fairshare.reports.text import printable

_SHEET_ROWS = 1_048_575
_SLOW_ROWS = 50_000  # more entitlements than this stay out of the workbook, which would take a minute to write
# A spreadsheet may split a line at semicolons or tabs, whatever the quotes, so a formula can also start after those.
_FORMULA_START = re.compile(r'^(?=\s*[=+\-@]|\t)|(?<=[;\t\n])(?=[\s"]*[=+\-@])')


def file_stem(table: str) -> str:
    """Return the name `table` as it is used for a file or a sheet, with an underscore for each unusual sign."""
    return re.sub(r"\W", "_", table)


def _inert(text: str) -> str:
    """Put an apostrophe wherever a spreadsheet could take the text for a formula."""
    return _FORMULA_START.sub("'", printable(text))


def as_csv(table: pd.DataFrame, make_safe: Callable[[str], str] = _inert) -> bytes:
    """Return `table` as a CSV file. All its text passes through `make_safe`, so that none runs as a formula."""
    text = csv_text(table, make_safe)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def as_workbook(result: Record) -> bytes:
    """Return `result` as an xlsx file, with a sheet for each table and one of its settings, units and checks."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        text = WriteOnlyCell(sheet, printable(str(value)))
        text.data_type = "s"  # never a formula
        return text

    book = Workbook(write_only=True)
    for name, rows in _sheets(result):
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        try:
            for row in rows:
                sheet.append([cell(sheet, value) for value in row])
            sheet.close()
        except OSError:
            _abandon(sheet)
            raise
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _abandon(sheet: Any) -> None:
    """Stop a sheet whose temporary file cannot be written, or it would print tracebacks when Python discards it."""
    for _ in ("the writer of its rows", "the writer of its file"):  # an attempt ends at the first that fails
        with suppress(Exception):
            sheet.close()


def _sheets(result: Record) -> Iterator[tuple[str, list[list[Any]]]]:
    """Yield each sheet's name and rows. A table that is too long for one sheet goes on in further ones."""
    about: list[tuple] = [
        ("setting", key, json.dumps(value, ensure_ascii=False)) for key, value in result.scenario.items()
    ]
    about += [("unit", *entry) for entry in result.units.items()]
    about += [("check", *entry) for entry in result.checks.items()]
    tables = dict(result.tables)
    if "budgets" in tables and len(tables.get("entitlements", ())) > _SLOW_ROWS:
        about.append(("left out", "entitlements", f"Its {len(tables.pop('entitlements')):,} rows are in its CSV file."))
    for name, table in {**tables, "about": pd.DataFrame(about, columns=["kind", "name", "value"])}.items():
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        for first in range(0, len(rows), _SHEET_ROWS):
            yield file_stem(name)[:28], [list(table.columns), *rows[first : first + _SHEET_ROWS]]
