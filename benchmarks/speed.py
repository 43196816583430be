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


def measure(job: list[str], other: Path | None) -> list[dict[str, Any]]:
    """Run a `job`, which is a module and its arguments, here and in any `other` checkout, and return the results.

    Each run is a fresh process on one core. The two take turns, so that a busy moment of the machine slows both. A
    short job is run up to five times, and the fastest run counts.
    """
    core = max(os.sched_getaffinity(0))
    runs: list[list[dict[str, Any]]] = []
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(_HERE, Path(folder, "benchmarks"))

        def run(checkout: Path) -> dict[str, Any]:
            printed = subprocess.check_output(
                [sys.executable, "-m", *job],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
                preexec_fn=lambda: os.sched_setaffinity(0, {core}),
            )
            return json.loads(printed)

        while len(runs) < 5 and sum(turn[0]["seconds"] for turn in runs) < 8:
            runs.append([run(checkout) for checkout in (_HERE.parent, other) if checkout])
    return [min(own, key=lambda one: one["seconds"]) for own in zip(*runs, strict=True)]


def beside(ours: dict[str, Any], theirs: dict[str, Any] | None = None) -> list[str]:
    """Return table cells that compare the run `ours` with the run `theirs` of another checkout, if there is one.

    They are its time and memory, how many times faster ours is, and how far the answers differ, relative to the
    largest. The program ends if that is more than 1e-6.
    """
    if theirs is None:
        return []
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
                ours, *theirs = measure(["benchmarks.commands", name, *edition], other)
                row(name, seconds(ours["seconds"]), f"{ours['gigabytes']:.2f} GB", *beside(ours, *theirs))
    if "sizes" in parts and (names := [name for name in MODELS if name in (only or MODELS)]):
        header("Model", "Flows", "Unknowns", "Steps", "Build", "Solve", "Floor", "Memory", *more)
        for name in names:
            ours, *theirs = measure(["benchmarks.works", name], other)
            times = ours["build"], ours["seconds"] - ours["build"], ours["floor"]
            sizes = f"{ours['flows']:,}", f"{ours['unknowns']:,}", ours["steps"]
            row(name, *sizes, *map(seconds, times), f"{ours['gigabytes']:.2f} GB", *beside(ours, *theirs))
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
