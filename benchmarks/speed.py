"""The tables of docs/performance.md: python -m benchmarks.speed [commands] [players] [sizes] [peers] [options]"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # one core, for everybody

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.commands import BY_PLAYERS, COMMANDS
from benchmarks.timing import agree, header, row, seconds
from benchmarks.works import MODELS

_HERE = Path(__file__).parent
_PARTS = ["commands", "players", "sizes", "peers"]


def measure(job: list[str], checkout: Path = _HERE.parent) -> dict[str, Any]:
    """Run a `job`, which is a module and its arguments, with the packages in `checkout`, and return what it measured.

    Each run is a fresh process on one core. A short job is run up to three times, and the fastest run counts.
    """
    core = max(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(_HERE, Path(folder, "benchmarks"))
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        runs: list[dict[str, Any]] = []
        while len(runs) < 3 and sum(run["seconds"] for run in runs) < 10:
            printed = subprocess.check_output(
                [sys.executable, "-m", *job],
                cwd=folder,
                env=environment,
                preexec_fn=lambda: os.sched_setaffinity(0, {core}),
            )
            runs.append(json.loads(printed))
    return min(runs, key=lambda run: run["seconds"])


def beside(job: list[str], ours: dict[str, Any], other: Path | None) -> list[str]:
    """Run the `job` in any `other` checkout, and return table cells that compare it with the run `ours`.

    They are its time and memory, how many times faster ours is, and how far the answers differ, relative to the
    largest. The program ends if that is more than 1e-6.
    """
    if other is None:
        return []
    theirs = measure(job, other)
    first, second = np.array(ours["answers"]), np.array(theirs["answers"])
    agree(first, second, abs(second).max(), 1e-6)
    ratio = theirs["seconds"] / ours["seconds"]
    difference = abs(first - second).max() / abs(second).max()
    return [seconds(theirs["seconds"]), f"{theirs['gigabytes']:.2f} GB", f"{ratio:.1f}", f"{difference:.0e}"]


def main(parts: list[str], only: list[str], edition: list[str], other: Path | None) -> None:
    """Print the tables named in `parts`, beside any `other` checkout, with `only` the named rows if any are named."""
    more = ["Other", "Its memory", "Times faster", "Difference"] if other else []
    for part, jobs in {"commands": COMMANDS, "players": BY_PLAYERS}.items():
        if part in parts and (names := [name for name in jobs if name in (only or jobs)]):
            header("Command", "Time", "Memory", *more)
            for name in names:
                ours = measure(job := ["benchmarks.commands", name, *edition])
                row(name, seconds(ours["seconds"]), f"{ours['gigabytes']:.2f} GB", *beside(job, ours, other))
    if "sizes" in parts and (names := [name for name in MODELS if name in (only or MODELS)]):
        header("Model", "Flows", "Unknowns", "Steps", "Build", "Solve", "Floor", "Memory", *more)
        for name in names:
            ours = measure(job := ["benchmarks.works", name])
            times = ours["build"], ours["seconds"] - ours["build"], ours["floor"]
            sizes = f"{ours['flows']:,}", f"{ours['unknowns']:,}", ours["steps"]
            row(name, *sizes, *map(seconds, times), f"{ours['gigabytes']:.2f} GB", *beside(job, ours, other))
    if "peers" in parts and not only:
        from benchmarks import races

        races.main()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=_PARTS, help=f"any of {', '.join(_PARTS)}")
    parser.add_argument("--only", action="append", default=[], help="a row to time, by its name; may be repeated")
    parser.add_argument("--edition", nargs=1, default=[], help="the edition of the commands' defaults")
    parser.add_argument("--beside", type=Path, help="a checkout of another version, to time in the same run")
    arguments = parser.parse_args()
    main(arguments.parts, arguments.only, arguments.edition, arguments.beside)
