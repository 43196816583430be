"""A result as plain text."""

import shutil
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd

from fairshare.reports import ranks
from fairshare.reports.formatting import readable, titled
from fairshare.reports.presentation import presentation_of
from fairshare.reports.record import Record
from fairshare.reports.text import printable

_MOST_ROWS = 60
_WIDEST_CELL = 45


def as_text(result: Record) -> str:
    """Return `result` as it is printed: its summary, its tables and its checks. Long tables are only named."""
    width = min(shutil.get_terminal_size((110, 0)).columns, 110)
    blocks = _summary(result, width)
    presentation = presentation_of(result)
    long = []
    for name in result.tables:
        title, table = titled(result, name)
        is_long = len(table) > _MOST_ROWS and name not in presentation.always_printed and not _is_all(result, name)
        if name != "summary" and (is_long or name in presentation.never_printed):
            long.append(f"{name} ({len(table):,} rows)")
        elif len(table) and name != "summary":
            parts = _in_parts(table, width) if name in presentation.side_by_side else [table]
            blocks.append(textwrap.fill(title, width) + "\n" + "\n\n".join(map(_aligned, parts)))
    if long:
        blocks.append(textwrap.fill(f"Also in --json and --out: {', '.join(long)}.", width))
    # The null character keeps a name and its residual on one line. It is printed as a space.
    checks = ", ".join(f"{name}\0{residual:.0e}" for name, residual in result.checks.items())
    blocks.append(textwrap.fill(f"Checks passed: {checks}" if checks else "No checks were made.", width))
    return printable("\n\n".join(blocks))


def _summary(result: Record, width: int) -> list[str]:
    """Return the answer with its qualifications as one block of this `width`, and any details as another."""
    parts: list[Sequence[str]] = [result.summary.split("\n")]
    if "rank" in result.tables.get("summary", ()):
        leading, details = ranks.split(result.tables["summary"])
        parts = [leading, ["Details:", *details]] if details else [leading]
    return ["\n".join(textwrap.fill(line, width, subsequent_indent="  ") for line in part) for part in parts]


def _is_all(result: Record, name: str) -> bool:
    """Tell whether this table is the whole answer, and so is printed however long it is.

    That is so if it covers a single rule, and the only other tables are the summary and the budgets.
    """
    tables = result.tables.keys() - {"summary", "budgets"}
    return tables == {name} and "rule" not in result.tables[name]


def _in_parts(table: pd.DataFrame, width: int) -> list[pd.DataFrame]:
    """Split a table into parts that fit `width` characters. Each part repeats the columns of labels."""
    numbers = list(table.select_dtypes("number"))
    labels = list(table.columns.drop(numbers))
    widths = {name: max(map(len, _aligned(table[[name]]).split("\n"))) for name in table}
    parts: list[list[str]] = []
    for column in numbers:
        if not parts or sum(widths[name] for name in [*labels, *parts[-1], column]) > width:
            parts.append([])
        parts[-1].append(column)
    return [table[[*labels, *part]] for part in parts]


def _aligned(table: pd.DataFrame) -> str:
    """Lay out a table as text, with numbers aligned to the right and long text over several lines."""
    header = [name.split("\n") for name in table.columns]
    rows = [[textwrap.wrap(cell, _WIDEST_CELL) for cell in row] for row in readable(table).to_numpy()]
    sizes = [max(len(line) for cell in column for line in cell) for column in zip(header, *rows, strict=True)]
    aligns = [str.rjust if pd.api.types.is_numeric_dtype(kind) else str.ljust for kind in table.dtypes]
    return "\n".join(
        "  ".join(["", *(align(text, size) for text, size, align in zip(line, sizes, aligns, strict=True))]).rstrip()
        for row in [header, [["-" * size] for size in sizes], *rows]
        for line in zip_longest(*row, fillvalue="")
    )
