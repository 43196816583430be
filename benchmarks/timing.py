"""Timing, and the rows of the tables in docs/performance.md."""

import gc
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """Call `work` `repeats` times, and return the least CPU time in seconds, and the last answer."""
    times = []
    for _ in range(repeats):
        answer = None
        gc.collect()
        start = time.process_time()
        answer = work()
        times.append(time.process_time() - start)
    return min(times), answer


def peak_memory() -> float:
    """Return the most memory that this process has held so far, in GB. It works only on Linux."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e6


def row(*cells: object) -> None:
    """Print the `cells` as one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    """Print an empty line, and then the head of a Markdown table with these `cells`."""
    print()
    row(*cells)
    row(*["---"] * len(cells))


def seconds(value: float) -> str:
    """Write a `value` in seconds to two significant digits, with its unit."""
    return f"{float(f'{value:.2g}'):g} s"


def agree(ours: np.ndarray, theirs: np.ndarray, scale: Any, tolerance: float = 1e-7) -> None:
    """End the program with an error unless `ours` and `theirs` differ by less than `tolerance` times `scale`."""
    if not (difference := abs((ours - theirs) / scale).max()) < tolerance:
        sys.exit(f"The answers differ by {difference:.2g}.")
