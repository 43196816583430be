"""Tables as CSV and JSON text, written a column at a time.

A long table repeats a few names and years, so each distinct value is written only once, and the rows are joined at the
end. The text is the same as `DataFrame.to_csv` and `json.dumps` give, since checksums of saved files rest on it.
"""

import json
from collections.abc import Callable
from itertools import chain, repeat
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from pydantic_core import to_json

from cge_core.arrays import Floats


def csv_text(table: pd.DataFrame, make_safe: Callable[[str], str]) -> str:
    """Return `table` as the text of a CSV file, with all its text passed through `make_safe`."""
    empty = '""' if table.shape[1] == 1 else ""  # a line with nothing on it would be no row

    def written(cell: Any) -> str:
        text = make_safe(cell) if isinstance(cell, str) else str(cell)
        return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in ',"\n\r') else text or empty

    columns = [_cells(column, written, empty) for _, column in table.items()]
    return "\n".join([",".join(map(written, table.columns)), *map(",".join, zip(*columns, strict=True)), ""])


def json_rows(table: pd.DataFrame) -> str:
    """Return `table` as a JSON list with an object for each row, and null for a missing value.

    An infinite number raises `ValueError`, since JSON has none.
    """
    if table.empty:
        return "[]"
    parts: list[Any] = []
    for name, column in table.items():
        key = f"{', ' if parts else '{'}{json.dumps(str(name))}: "
        parts += [repeat(key), _cells(column, lambda cell: json.dumps(cell, allow_nan=False), "null")]
    return "[" + "".join(chain.from_iterable(zip(*parts, repeat("}, "), strict=False)))[:-2] + "]"


def _cells(column: pd.Series, written: Callable[[Any], str], missing: str) -> list[str]:
    """Return the text of each cell of `column`: `missing` if it has no value, and otherwise as it is `written`."""
    if column.dtype == np.float64:
        return _numbers(column.to_numpy(), written, missing)
    if infer_dtype(column) not in ("string", "integer", "boolean"):  # 1, 1.0 and True would count as one value
        cells = column.astype(object).where(column.notna(), None)
        return [missing if cell is None else written(_plain(cell)) for cell in cells]
    codes, values = pd.factorize(column)
    return np.array([*(written(_plain(value)) for value in values), missing], dtype=object)[codes].tolist()


def _numbers(values: Floats, written: Callable[[Any], str], missing: str) -> list[str]:
    """Write each of `values` with the fewest digits that give it back.

    Pydantic's writer is many times faster than Python's, and gives the same text unless that has an exponent.
    """
    texts = to_json(values.tolist()).decode()[1:-1].split(",") if len(values) else []
    is_usual = (values == 0) | ((abs(values) >= 1e-4) & (abs(values) < 1e15))
    for i, value in zip(np.flatnonzero(~is_usual).tolist(), values[~is_usual].tolist(), strict=True):
        texts[i] = written(value) if value == value else missing
    return texts


def _plain(cell: Any) -> Any:
    """Turn one of NumPy's numbers into Python's."""
    return cell.item() if isinstance(cell, np.generic) else cell
