"""Progress bars on standard error, where somebody is watching it, and a notice there if work will take minutes."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Timer
from time import monotonic
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

DELAY = 1.5  # seconds before anything is shown
LONG = 60.0  # seconds, from which work is announced
_LONG_ENOUGH_TO_TELL = 5.0  # seconds of work, whose pace is then taken for that of the rest
_silent = ContextVar("silent", default=False)
_bars: ContextVar["Progress | None"] = ContextVar("bars", default=None)


@contextmanager
def silenced() -> Iterator[None]:
    """Hide all progress bars inside this `with` block, for work that is one step of a larger bar."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def announce(work: str, seconds: float) -> None:
    """Say on standard error that some `work` will take minutes, if it is expected to take so many `seconds`."""
    if seconds >= LONG and not _silent.get():
        minutes = max(round(seconds / 60), 1)
        span = f"{round(minutes / 60)} hours" if minutes > 100 else f"{minutes} minute{'s' * (minutes > 1)}"
        print(f"{work} will take about {span}.", file=sys.stderr, flush=True)


@contextmanager
def working(description: str) -> Iterator[None]:
    """Show a pulsing bar with this `description` and the time so far, during a `with` block of unknown length."""
    with _display() as bars:
        task = bars.add_task(description, total=None)
        try:
            yield
        finally:
            bars.remove_task(task)


def progress(items: Iterable[Item], total: int, description: str) -> Iterator[Item]:
    """Yield the `items` unchanged, while a bar with this `description` fills towards their `total` number.

    If the pace of the first few shows that the rest will take minutes, that is announced, also where no bar shows.
    """
    start = monotonic()
    has_judged = False
    with _display() as bars:
        task = bars.add_task(description, total=total)
        try:
            for done, item in enumerate(items, 1):
                yield item
                bars.advance(task)
                if not has_judged and done >= min(3, total) and (taken := monotonic() - start) > _LONG_ENOUGH_TO_TELL:
                    announce(f"{description}: the rest", taken / done * (total - done))
                    has_judged = True
        finally:
            bars.remove_task(task)


@contextmanager
def _display() -> Iterator["Progress"]:
    """Yield the display of bars that is already open, or else a new one."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn, TimeRemainingColumn

    if (open_bars := _bars.get()) is not None and not _silent.get():
        yield open_bars
        return
    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TimeRemainingColumn()
    bars = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    if _silent.get() or not console.is_terminal:
        yield bars  # it is never started, so nothing shows
        return
    timer = Timer(DELAY, bars.start)
    timer.start()
    _bars.set(bars)
    try:
        yield bars
    finally:
        _bars.set(None)
        timer.cancel()
        timer.join()
        if bars.live.is_started:
            bars.stop()
