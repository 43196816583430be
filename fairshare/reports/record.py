"""What a result holds: named tables, the scenario behind them, their units and their checks."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from fairshare.reports import ranks
from fairshare.reports.columns import json_rows

FORMAT = 1
RESULT_FILE = "result.json"

MT = "Mt CO2 a year"
BILLIONS = "billion US dollars a year"
DOLLARS = "US dollars a tonne of CO2"
PER_CENT = "per cent"

Checks = dict[str, tuple[float, float]]  # by name: a residual, and the most that it may be


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A record holds the contents of a `Result`, which is all that its renderings see.

    `scenario` has the settings by key, `tables` the tables by name, `units` the unit of each column, and `checks` the
    residuals by name.
    """

    scenario: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    units: Mapping[str, str]
    checks: Mapping[str, float]
    inputs: tuple[Path, ...] = ()  # the files that the run read, which `save` will not replace
    input_names: tuple[str, ...] = ()  # the names of those and of any scenario file, which are saved too

    def __post_init__(self) -> None:
        for name in ("scenario", "tables", "units", "checks"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    def __reduce__(self) -> tuple[type, tuple]:
        contents = dict(self.scenario), dict(self.tables), dict(self.units), dict(self.checks)
        return type(self), (*contents, self.inputs, self.input_names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self._as_json({}) == other._as_json({})

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.tables:
            raise KeyError(f"There is no table {table!r}. The tables are: {', '.join(self.tables)}.")
        return self.tables[table].copy()

    @property
    def summary(self) -> str:
        """Return the answer in sentences, one to a line."""
        return "\n".join(self.tables["summary"]["text"]) if "summary" in self.tables else ""

    @property
    def answer(self) -> str:
        """Return the summary without its details: the answer and what qualifies it, one sentence to a line."""
        return "\n".join(ranks.split(self.tables.get("summary"))[0])

    def to_json(self) -> str:
        """Return the scenario, tables, units, checks and any input files' names as the text of `result.json`."""
        return self._as_json({"inputs": self.input_names} if self.input_names else {})

    def _as_json(self, more: Mapping[str, Any]) -> str:
        tables = ", ".join(f"{json.dumps(name)}: {json_rows(table)}" for name, table in self.tables.items())
        before = json.dumps({"format": FORMAT, "scenario": dict(self.scenario)}, allow_nan=False)
        after = json.dumps({"units": dict(self.units), "checks": dict(self.checks), **more}, allow_nan=False)
        return f'{before[:-1]}, "tables": {{{tables}}}, {after[1:]}'


def as_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return `table` as a dictionary for each row, with None for a missing value."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
