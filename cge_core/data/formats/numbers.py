"""Numbers as people write them: decimal points or commas, with or without thousands separators."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from cge_core.arrays import Floats

_MISSING = {"", "..", "...", "na", "n/a", "nan", "null", "none", "false"}
_STYLES = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?P<gap>[ '\u2019{other}])(\d{{2,3}}(?P=gap))*\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_NO_NUMBER = dict.fromkeys(_STYLES, math.nan)
_ERROR = re.compile(r"#(N/?A|NV|DIV/0!|[A-Z_]+[!?])|Err:\d+", re.IGNORECASE)


class Formula(str):
    """This marks the text of a workbook's formula that has no stored value."""


class NumberError(ValueError):
    """This error says that the cell at `position` holds no usable number, and gives the `cause`."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


def parse_numbers(cells: Sequence[Any], decimal: str | None) -> Floats:
    """Return the numbers in `cells` as `read_numbers` does, but raise `NumberError` for the first faulty cell.

    `decimal` is the decimal mark that the file's format implies, if any.
    """
    values, faults = read_numbers(cells, decimal)
    if faults:
        raise NumberError(min(faults), faults[min(faults)])
    return values


def read_numbers(cells: Sequence[Any], decimal: str | None) -> tuple[Floats, dict[int, str]]:
    """Return the numbers in all the `cells` of one table, and by position why any faulty cell could not be read.

    Missing and faulty cells are NaN. Cells such as `1.5` or `1.234,5` settle the decimal mark for the whole table. If
    none does, `1.234` is read with the `decimal` that the file's format implies; any other doubt is a fault.
    """
    readings = [_readings(cell) for cell in cells]
    witnesses: dict[str, Any] = {}  # for each mark, the first cell that makes sense with no other
    for cell, reading in zip(cells, readings, strict=True):
        if len(reading) == 1:
            witnesses.setdefault(next(iter(reading)), cell)
    mark = next(iter(witnesses), ".")
    settled = len(witnesses) == 1

    values = np.full(len(cells), math.nan)
    faults = {}
    for i, (cell, reading) in enumerate(zip(cells, readings, strict=True)):
        if not reading:
            faults[i] = spreadsheet_fault(cell) or f"{cell!r} is not a finite number."
        elif mark not in reading:
            faults[i] = f"{cell!r} has another decimal mark than {witnesses[mark]!r} before it."
        elif not settled and _is_doubtful(reading) and (witnesses or decimal is None or decimal not in cell):
            faults[i] = (
                f"{cell!r} could be {reading['.']:g} or {reading[',']:g}. "
                "Remove the thousands separators, or write one more decimal."
            )
        else:
            values[i] = reading[mark]
    return values, faults


def is_number(cell: Any) -> bool:
    """Tell whether `cell` is a finite number, with either a decimal point or a decimal comma."""
    return any(math.isfinite(value) for value in _readings(cell).values())


def spreadsheet_fault(cell: Any) -> str | None:
    """Say what is wrong if `cell` holds a spreadsheet's error or a formula never calculated, or else return None."""
    if isinstance(cell, Formula):
        return f"the formula {cell} has no stored value. Open the workbook in a spreadsheet, and save it again."
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return f"the cell holds the error {cell}. Correct it, or empty it."
    return None


def _is_doubtful(reading: dict[str, float]) -> bool:
    return len(reading) == 2 and abs(reading["."] - reading[","]) > 0


def _readings(cell: Any) -> dict[str, float]:
    """Return the value of `cell` under each decimal mark that makes sense of it."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        readings = dict.fromkeys(_STYLES, float(cell))
    elif (text := str(cell).replace("\u2212", "-")).casefold() in _MISSING:
        return _NO_NUMBER
    else:
        readings = {}
        for mark, style in _STYLES.items():
            if match := style.fullmatch(text):
                readings[mark] = float(text.replace(match["gap"] or "_", "").replace(mark, "."))
    return {mark: value for mark, value in readings.items() if not math.isinf(value)}
