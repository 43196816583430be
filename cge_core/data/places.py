"""Countries by any of their usual names or codes."""

import json
import re
import unicodedata
from functools import cache
from pathlib import Path

EMBEDDED = Path(__file__).parent / "embedded"
AGGREGATE = "aggregate"


def name_key(name: str) -> str:
    """A name without letter case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", "and"))
    return re.sub(r"[\W_]|^the\b|\(the\)|, the$", "", letters)


@cache
def _places() -> dict[str, str]:
    places = json.loads((EMBEDDED / "places.json").read_text(encoding="utf-8"))
    return {name: code for code, names in places.items() for name in names.split()}


def country_code(*names: str) -> str | None:
    """The ISO code for the first of the names that is known, or `AGGREGATE` for a total such as World."""
    return next(filter(None, (_places().get(name_key(name)) for name in names)), None)
