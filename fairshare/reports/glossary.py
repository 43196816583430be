"""The glossary in glossary.toml: the meaning of each term, and the plain name and principle of each rule and regime."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Entry(NamedTuple):
    """An entry has a `name` and a `meaning`. A text uses it if it has one of the phrases that it is `seen_as`."""

    name: str
    meaning: str
    seen_as: tuple[str, ...]


@cache
def section(title: str) -> dict[str, Entry]:
    """Return the entries under `title` (terms, rules, sharing, regimes or markets), by term or by code name."""
    entries = tomllib.loads(files(__package__).joinpath("glossary.toml").read_text(encoding="utf-8"))[title]
    return {
        key: Entry(entry.get("name", key), entry["meaning"], tuple(entry.get("seen_as", [key])))
        for key, entry in entries.items()
    }


def terms_in(text: str) -> list[Entry]:
    """List the terms that `text` uses, in the singular or the plural, in the glossary's order.

    >>> [term.name for term in terms_in("7% of the players' cut leaks from the capital.")]
    ['leakage', 'player']
    """
    return [
        term
        for term in section("terms").values()
        if re.search(rf"\b({'|'.join(map(re.escape, term.seen_as))})s?(?!\w)", text, re.IGNORECASE)
    ]
