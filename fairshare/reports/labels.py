"""The text on charts. Widths are in Latin letters, of which a Chinese or Japanese sign takes two."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fairshare.reports.text import printable

_SECOND_HALF = "\0"
_plain_name: ContextVar[Callable[[str], str]] = ContextVar("plain_name", default=str)


@contextmanager
def naming(plain_name: Callable[[str], str]) -> Iterator[None]:
    """Let `short` show every label by its `plain_name`, while one result's chart is drawn."""
    token = _plain_name.set(plain_name)
    try:
        yield
    finally:
        _plain_name.reset(token)


def labelled(quantity: str, unit: str | None) -> str:
    """Return an axis label that names the `quantity`, with its `unit` in brackets if it has one."""
    return f"{quantity} ({unit})" if unit else quantity


def amount(value: float) -> str:
    """Write the number `value` for a chart: whole from 100 upwards, and otherwise to three digits."""
    if math.isnan(value):
        return "unknown"
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{round(value, 8):z.3g}"


def width_of(label: object) -> int:
    """Return the width of the longest line of `label`, in Latin letters, of which a wide character takes two."""
    return max(map(len, _padded(label).split("\n")))


def short(label: object, width: int = 30) -> str:
    """Return `label` as text, by its plain name if it has one, cut to `width` letters with an ellipsis.

    A leading underscore gets a space in front, or matplotlib would leave the label out of a legend.
    """
    text = _padded(_plain_name.get()(str(label)))
    text = (text if len(text) <= width else text[: width - 1] + "\u2026").replace(_SECOND_HALF, "")
    return f" {text}" if text.startswith("_") else text


def wrapped(text: str, width: int) -> str:
    """Break `text` into lines of at most `width` letters. A longer word breaks after its underscores, if any."""
    words = [re.sub(r"_(?=\w)", "_ ", word) if width_of(word) > width else word for word in text.split(" ")]
    return textwrap.fill(_padded(" ".join(words)), width).replace(_SECOND_HALF, "").replace("_ ", "_")


def _padded(label: object) -> str:
    """Return the label as printable text, with a filler before each wide sign so that its length is its width."""
    text = printable(str(label))
    return "".join(_SECOND_HALF * (unicodedata.east_asian_width(sign) in "WF") + sign for sign in text)
