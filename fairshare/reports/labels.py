"""The text on charts. Widths are in Latin letters, of which a Chinese or Japanese sign takes two."""

import math
import re
import textwrap
import unicodedata

from fairshare.reports.text import printable

_SECOND_HALF = "\0"


def labelled(quantity: str, unit: str | None) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def amount(value: float) -> str:
    if math.isnan(value):
        return "unknown"
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{round(value, 8):z.3g}"


def width_of(label: object) -> int:
    """Of its longest line."""
    return max(map(len, _padded(label).split("\n")))


def short(label: object, width: int = 30) -> str:
    """A leading underscore would hide it from a legend."""
    text = _padded(label)
    text = (text if len(text) <= width else text[: width - 1] + "\u2026").replace(_SECOND_HALF, "")
    return f" {text}" if text.startswith("_") else text


def wrapped(text: str, width: int) -> str:
    """A word that is too long for a line breaks after its underscores, where it has any."""
    words = [re.sub(r"_(?=\w)", "_ ", word) if width_of(word) > width else word for word in text.split(" ")]
    return textwrap.fill(_padded(" ".join(words)), width).replace(_SECOND_HALF, "").replace("_ ", "_")


def _padded(label: object) -> str:
    """Return the label as printable text, with a filler before each wide sign so that its length is its width."""
    text = printable(str(label))
    return "".join(_SECOND_HALF * (unicodedata.east_asian_width(sign) in "WF") + sign for sign in text)
