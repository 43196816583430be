"""Benchmarks as a folder of tidy tables. docs/data.md gives the format."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from cge_core.data.benchmark import AXES, FINAL_USERS, Benchmark
from cge_core.data.groups import EMBEDDED
from cge_core.data.tables import read_table, refuse_rows
from cge_core.errors import InputError

# Each table's arrays. The first is required.
_TABLES = {
    "regions": ("population", "kyoto"),
    "use": ("use", "co2", "use_tax"),
    "factor_use": ("factor_use", "factor_tax"),
    "supply": ("domestic", "margin_supply", "output_tax"),
    "trade": ("trade", "export_tax", "margin", "tariff"),
}


@cache
def embedded_benchmark() -> Benchmark:
    """WIOD's 41 regions in 2011, in ten sectors."""
    folder = EMBEDDED / "benchmark_2011"
    tables = {path.stem: pd.read_csv(path, keep_default_na=False) for path in folder.glob("*.csv")}
    return _assemble(tables)


def read_benchmark(folder: str | Path) -> Benchmark:
    """Read and check a user's tables. The accounts need not balance yet."""
    tables = {
        name: read_table(_find(folder, name), AXES[arrays[0]], arrays, optional=arrays[1:])
        for name, arrays in _TABLES.items()
    }
    for kind in ("sector", "factor"):
        tables[f"{kind}s"] = read_table(_find(folder, f"{kind}s"), [kind], [], texts=["role"])
    return _assemble(tables)


def write_benchmark(benchmark: Benchmark, folder: str | Path) -> None:
    tables = {
        "sectors": pd.DataFrame(benchmark.sectors.items(), columns=["sector", "role"]),
        "factors": pd.DataFrame(benchmark.factors.items(), columns=["factor", "role"]),
    }
    for name, arrays in _TABLES.items():
        axes = AXES[arrays[0]]
        index = pd.MultiIndex.from_product([benchmark.labels(axis) for axis in axes], names=axes)
        table = pd.DataFrame({array: getattr(benchmark, array).ravel() for array in arrays}, index)
        filled = table != 0
        rows = filled.any(axis=1) | (name == "regions")
        tables[name] = table.loc[rows, filled.any() | (table.columns == arrays[0])].reset_index()
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(Path(folder) / f"{name}.csv", index=False, lineterminator="\n", float_format="%.15g")


def _find(folder: str | Path, name: str) -> Path:
    if not Path(folder).is_dir():
        raise InputError(f"The benchmark folder {folder} does not exist.")
    paths = [
        path
        for path in Path(folder).iterdir()
        if path.stem.casefold() == name and path.suffix.casefold() in (".csv", ".tsv", ".txt", ".xlsx")
    ]
    if len(paths) != 1:
        raise InputError(f"{folder} needs one {name}.csv or {name}.xlsx, but has {len(paths)}.")
    return paths[0]


def _assemble(tables: dict[str, pd.DataFrame]) -> Benchmark:
    regions = tuple(tables["regions"]["region"])
    sectors, factors = (
        dict(zip(table[kind], table["role"].str.lower().str.replace(" ", "_"), strict=True))
        for kind, table in [("sector", tables["sectors"]), ("factor", tables["factors"])]
    )
    labels = {"good": sectors, "sector": sectors, "factor": factors, "user": (*sectors, *FINAL_USERS)}
    arrays = {}
    for name, columns in _TABLES.items():
        table, cells, shape = tables[name], [], []
        for axis in AXES[columns[0]]:
            known = {label.casefold(): i for i, label in enumerate(labels.get(axis, regions))}
            codes, seen = pd.factorize(table[axis])
            cells.append(np.array([known.get(label.casefold(), -1) for label in seen])[codes])
            shape.append(len(known))
            refuse_rows(table, cells[-1] < 0, f"the {axis} {{{axis}!r}} is not declared.")
        for column in table.columns.intersection(columns):
            arrays[column] = np.zeros(shape)
            arrays[column][tuple(cells)] = table[column].fillna(0)
    arrays.setdefault("co2", np.zeros_like(arrays["use"]))
    return Benchmark(regions, sectors, factors, **arrays)
