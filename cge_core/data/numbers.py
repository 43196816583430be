"""Numbers as people write them: decimal points or commas, with or without thousands separators."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from cge_core.arrays import Floats

_MISSING = {"", "..", "...", "na", "n/a", "#n/a", "nan", "null", "none"}
_STYLES = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?P<gap>[ '\u2019{other}])(\d{{2,3}}(?P=gap))*\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


class NumberError(ValueError):
    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


def parse_numbers(cells: Sequence[Any], decimal: str | None) -> Floats:
    """Read all the numbers of one table, with NaN for missing ones.

    Cells such as `1.5` or `1.234,5` settle the decimal mark for the whole table. If none does, `1.234`
    is read with the `decimal` that the file's format implies; any other doubt is an error.
    """
    readings = [_readings(i, cell) for i, cell in enumerate(cells)]
    evidence = {next(iter(reading)): i for i, reading in reversed(list(enumerate(readings))) if len(reading) == 1}
    if len(evidence) == 2:
        first, second = sorted(evidence.values())
        raise NumberError(second, f"{cells[second]!r} has another decimal mark than {cells[first]!r} before it.")
    if evidence:
        mark = next(iter(evidence))
        return np.array([reading[mark] for reading in readings], dtype=float)
    for i, reading in enumerate(readings):
        if abs(reading["."] - reading[","]) > 0 and not (decimal and decimal in cells[i]):
            raise NumberError(
                i,
                f"{cells[i]!r} could be {reading['.']:g} or {reading[',']:g}. "
                "Remove the thousands separators, or write one more decimal.",
            )
    return np.array([reading["."] for reading in readings], dtype=float)


def _readings(position: int, cell: Any) -> dict[str, float]:
    """The cell's value under each decimal mark that makes sense of it."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        readings = dict.fromkeys(_STYLES, float(cell))
    elif (text := str(cell).replace("\u2212", "-")).casefold() in _MISSING:
        return dict.fromkeys(_STYLES, math.nan)
    else:
        readings = {
            mark: float(text.replace(match["gap"] or "_", "").replace(mark, "."))
            for mark, style in _STYLES.items()
            if (match := style.fullmatch(text))
        }
    if not readings or any(math.isinf(value) for value in readings.values()):
        raise NumberError(position, f"{cell!r} is not a finite number.")
    return readings
