"""A result as plain text."""

import shutil
import textwrap

import pandas as pd

from fairshare.reports.formatting import legend, readable
from fairshare.result import Result

_MOST_ROWS = 100


def as_text(result: Result) -> str:
    width = min(shutil.get_terminal_size((110, 0)).columns, 110)
    blocks = ["\n".join(textwrap.fill(line, width, subsequent_indent="  ") for line in result.summary.split("\n"))]
    tables = {name: table for name, table in result.tables.items() if name != "summary" and len(table)}
    long = [name for name, table in tables.items() if len(table) > _MOST_ROWS and name != "variables"]
    for name, table in tables.items():
        if name not in long:
            units = legend(table, result.units)
            blocks.append(textwrap.fill(f"{name} ({units})" if units else name, width) + "\n" + _aligned(table))
    if long:
        sizes = ", ".join(f"{name} ({len(tables[name]):,} rows)" for name in long)
        blocks.append(textwrap.fill(f"Too long to show, but in --json and --out: {sizes}.", width))
    checks = ", ".join(f"{name}\0{residual:.0e}" for name, residual in result.checks.items())
    return "\n\n".join([*blocks, textwrap.fill(f"Checks passed: {checks}", width).replace("\0", " ")])


def _aligned(table: pd.DataFrame) -> str:
    columns = []
    for name, cells in readable(table).items():
        size = max(len(name), cells.str.len().max())
        align = str.rjust if pd.api.types.is_numeric_dtype(table[name]) else str.ljust
        columns.append([align(cell, size) for cell in [name, "-" * size, *cells]])
    return "\n".join("  ".join(["", *row]).rstrip() for row in zip(*columns, strict=True))
