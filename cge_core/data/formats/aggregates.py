"""Which rows an aggregate such as "Total Europe" or "Non-OECD" holds, as far as names and figures show.

Publishers draw such regions differently, so their members are never taken out of them. But each has a core on which
all agree: whatever Europe is, Germany is in it. That is enough to find a row that would count twice.
"""

import re
from collections.abc import Mapping
from functools import cache

import pandas as pd

from cge_core.data.groups import group_named, named_groups
from cge_core.data.places import countries_in, trimmed

_ROUNDING = 0.02  # the share of an aggregate by which a row inside it may exceed it
_RESIDUAL = re.compile(r"\b(others?|rest|remaining|excl|excluding|except|ex|without)\b")
_GROUP = re.compile(r"(non ?)?(oecd|opec|eu|annex [i1b])\b ?")


def held_rows(keys: Mapping[str, str], figures: pd.DataFrame | None = None) -> dict[str, list[str]]:
    """Return the rows that each aggregate among a file's regions holds, where one of the two has unknown members.

    `keys` has each region's place key. An aggregate does not hold a row whose `figures` are larger than its own. A
    residual such as "Other Asia" holds nothing. A total of a place that we do not know may hold any known place.

    >>> held_rows({"Germany": "DEU", "India": "IND", "Total Europe": "totaleurope", "Other Asia": "otherasia"})
    {'Total Europe': ['Germany']}
    """
    known = {name: countries_in(key) for name, key in keys.items() if countries_in(key)}
    words = {name: _words(name) for name in keys if name not in known}
    guessed = {name: area for name, text in words.items() if (area := _area(text, is_whole=False))}
    held = {name: [other for other, area in guessed.items() if area <= its] for name, its in known.items()}
    for name, text in words.items():
        if _RESIDUAL.search(text):
            continue
        if core := _area(text, is_whole=True):
            held[name] = [other for other, its in (known | guessed).items() if len(its & core) > len(its) / 2]
        elif re.search(r"(?i)\b(sub)?total\b", name):
            held[name] = [other for other, its in known.items() if name not in guessed or its & guessed[name]]
    held = {name: [row for row in rows if row != name and _fits(row, name, figures)] for name, rows in held.items()}
    return {name: rows for name, rows in held.items() if rows}


def _fits(row: str, aggregate: str, figures: pd.DataFrame | None) -> bool:
    """Tell whether a row is small enough to be in an aggregate. Since emissions may be net, one year will do."""
    if figures is None:
        return True
    both = figures[[row, aggregate]].dropna()
    return not (both[row] > both[aggregate] * (1 + _ROUNDING)).groupby("quantity").all().any()


def _words(name: str) -> str:
    """Return the words of a name in lower case, without a model's prefix, "total" or punctuation."""
    bare = trimmed(name.rpartition("|")[2].strip()).casefold().replace("&", " and ")
    return " ".join(re.findall(r"[^\W_]+", bare))


def _area(words: str, is_whole: bool) -> frozenset[str]:
    """Return the core of the area that `words` name, as "non oecd asia" does; or nothing if they name none.

    Unless the name must be that of the whole area, it may be that of a part, as "western africa" is.
    """
    find = re.fullmatch if is_whole else re.search
    everybody = frozenset().union(*_cores().values())
    area = everybody
    if group := _GROUP.match(words) if is_whole else _GROUP.search(words):
        members = named_groups()[str(group_named(group[2]))]
        area = everybody.difference(members) if group[1] else frozenset(members)
        words = words.replace(group[0], "").strip()
        if words in ("", "other", "rest of"):
            return area
    elif named := (group_named(words) if "income" in words else None):
        return frozenset(named_groups()[named])
    return next((area & core for pattern, core in _cores().items() if find(rf"\b({pattern})\b", words)), frozenset())


@cache
def _cores() -> dict[str, frozenset[str]]:
    """Return the countries that are in an area by any usual definition, by a pattern of its names. Parts come first."""
    groups = {name: frozenset(codes) for name, codes in named_groups().items()}
    middle_east = groups["R10MIDDLE_EAST"]
    former_soviet = groups["R11_FSU"]
    asia = groups["Asia"] - middle_east - former_soviet - {"TUR", "CYP"}
    latin_america = groups["R11_LAM"] - {"MEX"}
    return {
        "middle east and africa|africa and (the )?middle east": middle_east | groups["Africa"],
        "middle east( and n(orth)? africa)?": middle_east,
        "cis|eurasia|former soviet union": former_soviet,
        "sub saharan africa": groups["R11_AFR"],
        "africa": groups["Africa"],
        "europe( and (eurasia|central asia))?": groups["Europe"] - {"RUS"},
        "south asia": groups["R11_SAS"],
        "east asia( and (the )?pacific)?": groups["R11_CPA"],
        "asia (and )?(the )?(pacific|oceania)": asia | groups["Oceania"],
        "asia": asia,
        "oceania": groups["Oceania"],
        "north america": frozenset({"USA", "CAN"}),
        "latin america( and (the )?caribbean)?": latin_america,
        "(s|south) and cent(ral)? america|central and south america": latin_america,
        "south america": groups["South America"],
        "americas": groups["North America"] | groups["South America"],
    }
