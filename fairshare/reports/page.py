"""A result as one self-contained HTML page, or as a notebook's output."""

import base64
import json
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader

from fairshare.reports.formatting import readable, side_by_side
from fairshare.result import Result

_PAGE_ROWS, _NOTEBOOK_ROWS = 300, 40


def as_html(result: Result, whole_page: bool = True) -> str:
    from fairshare.reports.charts import CHARTS
    from fairshare.reports.drawing import as_svg

    most = _PAGE_ROWS if whole_page else _NOTEBOOK_ROWS
    charts = [
        (CHARTS[name].caption, base64.b64encode(as_svg(result.plot(name)).encode()).decode())
        for name in result.charts[: None if whole_page else 1]
    ]
    tables = [
        _table(*side_by_side(name, table, result.units), most)
        for name, table in result.tables.items()
        if name != "summary"
    ]
    settings = {
        key: json.dumps(value, ensure_ascii=False)[:2000]
        for key, value in result.scenario.items()
        if value not in (None, {}, [])
    }
    template = Environment(loader=PackageLoader("fairshare.reports", "."), autoescape=True).get_template("page.html")
    return template.render(
        whole_page=whole_page,
        sentences=result.summary.split("\n"),
        charts=charts,
        tables=tables,
        settings=settings,
        checks=result.checks,
    )


def _table(title: str, table: pd.DataFrame, most: int) -> dict[str, Any]:
    return {
        "title": title,
        "columns": list(table.columns),
        "kinds": ["number" if pd.api.types.is_numeric_dtype(kind) else "text" for kind in table.dtypes],
        "rows": readable(table.head(most)).to_numpy().tolist(),
        "more": max(len(table) - most, 0),
    }
