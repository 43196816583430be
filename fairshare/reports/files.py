"""A result as a folder of files."""

import io
import json
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from cge_core import InputError
from fairshare.result import RESULT_FILE, Result

_WORKBOOK, _PATHS, _REPORT = "result.xlsx", "paths_iamc.csv", "report.html"
_SHEET_ROWS = 1_048_575
# A table's columns that are paths over time, as IAMC variables with their units.
_IAMC = {
    "entitlements": {
        "permits": ("Emissions|CO2|Entitlement", "Mt CO2/yr"),
        "baseline": ("Emissions|CO2|Baseline", "Mt CO2/yr"),
    },
    "flows": {
        "emissions": ("Emissions|CO2", "Mt CO2/yr"),
        "exports": ("Trade|Emissions Allowances|Volume", "Mt CO2/yr"),
    },
    "prices": {"price": ("Price|Carbon", "US$/t CO2")},
}


def refuse_to_overwrite(folder: Path, names: list[str] | None = None) -> None:
    """By default looks for the files that every result has, so that a run can be refused before it starts."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    for name in names or [RESULT_FILE, _WORKBOOK, _REPORT]:
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists. Choose another folder, or use --overwrite (overwrite=True).")


def save(result: Result, folder: Path, overwrite: bool) -> list[Path]:
    """All files are complete before the first takes its place, and the JSON comes last."""
    from fairshare.reports.page import as_html

    contents = {f"{_file_name(name)}.csv": _csv(table) for name, table in result.tables.items()}
    if len(paths := _iamc(result)):
        contents[_PATHS] = _csv(paths)
    contents |= {
        _WORKBOOK: _workbook(result),
        _REPORT: as_html(result).encode(),
        RESULT_FILE: result.to_json().encode(),
    }
    if not overwrite:
        refuse_to_overwrite(folder, list(reversed(contents)))
    try:
        outdated = _earlier_files(folder) - contents.keys()
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            for name, content in contents.items():
                with open(Path(staging, name), "wb") as file:
                    file.write(content)
                    os.fsync(file.fileno())
            for name in contents:
                os.replace(Path(staging, name), folder / name)
        for name in outdated:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    return [folder / name for name in contents]


def _earlier_files(folder: Path) -> set[str]:
    """The tables of the result that is being replaced, which must not be mistaken for the new one's."""
    try:
        tables = json.loads((folder / RESULT_FILE).read_bytes())["tables"]
        return {_PATHS, *(f"{_file_name(name)}.csv" for name in tables)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _file_name(table: str) -> str:
    return re.sub(r"\W", "_", table)


def _csv(table: pd.DataFrame) -> bytes:
    """An apostrophe keeps a spreadsheet from running text as a formula."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell

    texts = {name: table[name].map(inert) for name in table if not pd.api.types.is_numeric_dtype(table[name])}
    text = table.assign(**texts).rename(columns=inert).to_csv(index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _workbook(result: Result) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def cell(sheet: Any, value: Any) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        text.data_type = "s"  # never a formula
        return text

    about: list[tuple] = [
        ("setting", key, json.dumps(value, ensure_ascii=False)) for key, value in result.scenario.items()
    ]
    about += [
        (kind, *entry) for kind, part in [("unit", result.units), ("check", result.checks)] for entry in part.items()
    ]
    book, stream = Workbook(write_only=True), io.BytesIO()
    for name, table in {**result.tables, "about": pd.DataFrame(about, columns=["kind", "name", "value"])}.items():
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        for first in range(0, len(rows), _SHEET_ROWS):
            sheet = book.create_sheet(_file_name(name)[:28])
            sheet.freeze_panes = "A2"
            for row in [list(table.columns), *rows[first : first + _SHEET_ROWS]]:
                sheet.append([cell(sheet, value) for value in row])
    book.save(stream)
    return stream.getvalue()


def _iamc(result: Result) -> pd.DataFrame:
    parts = []
    for name, variables in _IAMC.items():
        table = result.tables.get(name, pd.DataFrame())
        if "region" in table and "year" in table and table["year"].notna().all():
            keys = (
                table.loc[:, : table.columns[table.columns.get_loc("region") - 1]]
                if table.columns[0] != "region"
                else None
            )
            scenario = str(result.scenario.get("rule"))[:60] if keys is None else keys.map(str).agg(" ".join, axis=1)
            for column, (variable, unit) in variables.items():
                labels = {
                    "Model": "fairshare",
                    "Scenario": scenario,
                    "Region": table["region"],
                    "Variable": variable,
                    "Unit": unit,
                }
                parts.append(pd.DataFrame(labels | {"year": table["year"], "value": table[column]}))
    if not parts:
        return pd.DataFrame()
    wide = pd.concat(parts).pivot_table("value", list(labels), "year", sort=False).sort_index(axis=1)
    return wide.rename(columns="{:g}".format).reset_index()
