"""The one shape of every answer: named tables, the scenario behind them, their units and their checks."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import pandas as pd

from cge_core import NoSolutionError
from cge_core.schema import Schema

FORMAT = 1

MT = "Mt CO2 a year"
BILLIONS = "billion US dollars a year"
DOLLARS = "US dollars a tonne of CO2"
PER_CENT = "per cent"


@dataclass(frozen=True, eq=False)
class Result:
    """`result["offers"]` is a table, `result.summary` the answer in sentences, and `print(result)` both.

    `units` is by column. Each of `checks` is a residual measured on the final answer.
    """

    scenario: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    units: Mapping[str, str]
    checks: Mapping[str, float]

    def __post_init__(self) -> None:
        for name in ("scenario", "tables", "units", "checks"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    def __reduce__(self) -> tuple[type, tuple[dict, ...]]:
        return Result, tuple(dict(part) for part in (self.scenario, self.tables, self.units, self.checks))

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.tables:
            raise KeyError(f"There is no table {table!r}. The tables are: {', '.join(self.tables)}.")
        return self.tables[table].copy()

    @property
    def summary(self) -> str:
        return "\n".join(self.tables["summary"]["text"])

    def __repr__(self) -> str:
        from fairshare.reports.terminal import as_text

        return as_text(self)

    def to_json(self) -> str:
        tables = {
            name: table.astype(object).where(table.notna(), None).to_dict("records")
            for name, table in self.tables.items()
        }
        content = {
            "scenario": dict(self.scenario),
            "tables": tables,
            "units": dict(self.units),
            "checks": dict(self.checks),
        }
        return json.dumps({"format": FORMAT} | content, allow_nan=False)


def conclude(
    scenario: Schema,
    summary: Iterable[str],
    tables: Mapping[str, pd.DataFrame],
    units: Mapping[str, str],
    checks: Mapping[str, tuple[float, float]],
) -> Result:
    """Make a result, unless a check fails. Each check is a residual and the most that it may be."""
    for name, (residual, tolerance) in checks.items():
        if not abs(residual) <= tolerance:
            raise NoSolutionError(f"The answer fails its check {name!r}: {residual:.2g} is more than {tolerance:g}.")
    columns = {column for table in tables.values() for column in table}
    return Result(
        scenario.model_dump(mode="json"),
        {"summary": pd.DataFrame({"text": list(summary)})} | {n: t.reset_index(drop=True) for n, t in tables.items()},
        {column: unit for column, unit in units.items() if column in columns},
        {name: abs(float(residual)) for name, (residual, _) in checks.items()},
    )
