"""Folders saved by the first release, which kept no checksums.

Such a file is as fairshare wrote it if the result beside it, rendered as that release did, gives it again.
"""

import io
import json
import re
import zipfile
from pathlib import Path

import pandas as pd

from fairshare.reports.formatting import titled
from fairshare.reports.iamc_paths import iamc_paths, long_paths, years_across
from fairshare.reports.page import PAGE_ROWS, as_cells, as_html, rendered
from fairshare.reports.record import RESULT_FILE, Record
from fairshare.reports.renderings import as_csv, as_workbook

_VARIABLES = {
    "entitlements": [
        ("permits", "Emissions|CO2|Entitlement", "Mt CO2/yr"),
        ("baseline", "Emissions|CO2|Baseline", "Mt CO2/yr"),
    ],
    "flows": [
        ("emissions", "Emissions|CO2", "Mt CO2/yr"),
        ("exports", "Trade|Emissions Allowances|Volume", "Mt CO2/yr"),
    ],
    "prices": [("price", "Price|Carbon", "US$/t CO2")],
}


def saved_result(folder: Path) -> Record | None:
    """Return the result in `folder` exactly as it is stored, or None if it has none."""
    try:
        content = json.loads((folder / RESULT_FILE).read_bytes())
        tables = {name: pd.DataFrame(rows) for name, rows in content["tables"].items()}
        return Record(
            content["scenario"], tables, content["units"], content["checks"], (), tuple(content.get("inputs", ()))
        )
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None


def is_unchanged(path: Path, result: Record) -> bool:
    """Tell whether the file at `path` is shown to be as fairshare wrote it for `result`."""
    content = path.read_bytes()
    try:
        if path.name == RESULT_FILE:
            return content == result.to_json().encode()
        if path.name == "report.html":
            return _without_charts(content.decode()) in map(_without_charts, [_first_page(result), as_html(result)])
        if path.name == "result.xlsx":
            return _workbook(content) == _workbook(as_workbook(result))
        if path.name == "paths_iamc.csv":
            return content in (_first_csv(years_across(long_paths(result, _VARIABLES))), as_csv(iamc_paths(result)))
        return content in (_first_csv(result.tables[path.stem]), as_csv(result.tables[path.stem]))
    except (ValueError, KeyError, SyntaxError, zipfile.BadZipFile):  # an edit has made it unreadable
        return False


def _first_csv(table: pd.DataFrame) -> bytes:
    """Render a table as the first release did, which looked for a formula only at the start of a cell."""
    return as_csv(table, lambda text: f"'{text}" if re.match(r"\s*[=+\-@]|[\t\r]", text) else text)


def _first_page(result: Record) -> str:
    """Render the report as the first release did, without its charts."""
    settings = {
        key: json.dumps(value, ensure_ascii=False)[:2000]
        for key, value in result.scenario.items()
        if value not in (None, {}, [])
    }
    names = [name for name in result.tables if name != "summary"]
    tables = [as_cells(*titled(result, name, show_tiny=False), PAGE_ROWS, show_tiny=False) for name in names]
    sentences = result.summary.split("\n")
    return rendered(
        "first_page.html", whole_page=True, sentences=sentences, tables=tables, settings=settings, checks=result.checks
    )


def _without_charts(page: str) -> str:
    """Remove the charts from a report, since their bytes depend on matplotlib's version."""
    picture = r"(<div [^<>]*>)?<img [^<>]*>(</div>)?"
    finding = r"(<p class=\"finding\">[^<>]*</p>)?"
    switch = r"(<label class=\"enlarge\"><input [^<>]*>[^<>]*</label>)?"
    caption = r"<figcaption>(<b>[^<>]*</b>)?[^<>]*</figcaption>"
    return re.sub(rf"<figure>{finding}{picture}{switch}{caption}</figure>\n", "", page)


def _workbook(content: bytes) -> list:
    """Return what an edit of a workbook would change: its parts, its last author, and its cells and their styles."""
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content))
    cells = [(sheet.title, [(cell.value, cell.has_style) for row in sheet for cell in row]) for sheet in book]
    parts = set(zipfile.ZipFile(io.BytesIO(content)).namelist()) - {"xl/sharedStrings.xml"}
    return [parts, book.properties.lastModifiedBy, cells]
