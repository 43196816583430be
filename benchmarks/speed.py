"""The tables of docs/performance.md: python -m benchmarks.speed [sizes] [commands] [peers] [--beside CHECKOUT]"""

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

from benchmarks.timing import agree, header, row, seconds
from benchmarks.works import COMMANDS, MODELS

_HERE = Path(__file__).parent
_TOO_LARGE_FOR_OTHERS = "Static, 164 x 60"


def measure(name: str, checkout: Path = _HERE.parent) -> dict[str, Any]:
    """Run the job `name` in a fresh process with the packages in `checkout`, and return its time, memory and answers.

    A short job is run up to three times, and the fastest run counts.
    """
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(_HERE, Path(folder, "benchmarks"))
        call = [sys.executable, "-m", "benchmarks.works", name]
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        runs: list[dict[str, Any]] = []
        while len(runs) < 3 and sum(run["seconds"] for run in runs) < 15:
            runs.append(json.loads(subprocess.check_output(call, cwd=folder, env=environment)))
    return min(runs, key=lambda run: run["seconds"])


def beside(name: str, ours: dict[str, Any], other: Path | None) -> list[str]:
    """Run the job `name` in the `other` checkout, and return table cells that compare it with the run `ours`.

    They are its time and memory, how many times faster ours is, and how far the answers differ. There are none if
    `other` is None, or if the job is too large for it.
    """
    if other is None or name == _TOO_LARGE_FOR_OTHERS:
        return []
    theirs = measure(name, other)
    first, second = np.array(ours["answers"]), np.array(theirs["answers"])
    agree(first, second, abs(second).max(), 1e-6)
    ratio = theirs["seconds"] / ours["seconds"]
    difference = abs(first - second).max() / abs(second).max()
    return [seconds(theirs["seconds"]), f"{theirs['gigabytes']:.2f} GB", f"{ratio:.1f}", f"{difference:.0e}"]


def main(parts: list[str], other: Path | None) -> None:
    """Print the tables named in `parts` (sizes, commands, peers), the first two beside any `other` checkout."""
    more = ["Other", "Its memory", "Times faster", "Difference"] if other else []
    if "sizes" in parts:
        header("Model", "Flows", "Unknowns", "Build", "Solve", "Floor", "A million flows", "Memory", *more)
        for name in MODELS:
            ours = measure(name)
            times = [
                ours["build"],
                ours["seconds"] - ours["build"],
                ours["floor"],
                1e6 * ours["seconds"] / ours["flows"],
            ]
            sizes = f"{ours['flows']:,}", f"{ours['unknowns']:,}"
            row(name, *sizes, *map(seconds, times), f"{ours['gigabytes']:.2f} GB", *beside(name, ours, other))
    if "commands" in parts:
        header("Command", "Time", "Memory", *more)
        for name in COMMANDS:
            ours = measure(name)
            row(name, seconds(ours["seconds"]), f"{ours['gigabytes']:.2f} GB", *beside(name, ours, other))
    if "peers" in parts:
        from benchmarks import races

        races.main()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["sizes", "commands", "peers"])
    parser.add_argument("--beside", type=Path, help="a checkout of another version, to time in the same run")
    arguments = parser.parse_args()
    main(arguments.parts, arguments.beside)
