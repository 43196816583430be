"""Rebuild the embedded figures from a folder of source files."""

import argparse
import json
from pathlib import Path

from cge_core.data.benchmark_files import write_benchmark
from cge_core.data.builder import plausibility, sectors, wiod
from cge_core.data.builder.sources import Sources
from cge_core.data.groups import EMBEDDED
from cge_core.errors import InputError


def build(sources: Sources, out: Path) -> None:
    benchmark = sectors.build(sources)
    plausibility.check(benchmark, wiod.by_region(sources.emissions(wiod.YEAR), benchmark.regions))
    write_benchmark(benchmark, out / "benchmark_2011")
    groups = ",\n".join(f" {json.dumps(name)}: {json.dumps(codes)}" for name, codes in sources.groups().items())
    (out / "groups.json").write_text(f"{{\n{groups}\n}}\n", encoding="utf-8")
    print(f"{benchmark}: power emits {plausibility.power_share(benchmark):.1%}")
    print(plausibility.fuel_prices(benchmark).agg(["min", "median", "max"]).round().to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, help="the folder laid out in docs/data.md")
    parser.add_argument("--out", type=Path, default=EMBEDDED, help="by default, the package's own figures")
    arguments = parser.parse_args()
    try:
        build(Sources(arguments.sources), arguments.out)
    except InputError as error:
        parser.exit(2, f"{error}\n")
