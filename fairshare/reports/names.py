"""Plain names for the rules, regimes, countries and groups that settings and saved tables know by a code.

A name that the user chose is never replaced, even if it looks like a code.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from cge_core.data.countries import embedded_countries
from cge_core.data.places import WORLD, place_key
from cge_core.errors import listing
from fairshare.reports.glossary import Entry, section
from fairshare.reports.record import Record

_ACCEPTABLE = " made acceptable"
USUAL_NAMES = {  # of places that the data call otherwise, or lack
    "ROW": "Rest of the world",
    "COK": "Cook Islands",
    "NIU": "Niue",
    "MCO": "Monaco",
    "ESH": "Western Sahara",
    "FLK": "Falkland Islands",
    "GUF": "French Guiana",
    "ASM": "American Samoa",
    "CYM": "Cayman Islands",
    "GLP": "Guadeloupe",
    "GUM": "Guam",
    "MNP": "Northern Mariana Islands",
    "MTQ": "Martinique",
    "PRI": "Puerto Rico",
    "SMR": "San Marino",
    "VAT": "Vatican City",
    "VIR": "US Virgin Islands",
    "MYT": "Mayotte",
    "REU": "R\u00e9union",
    "SHN": "Saint Helena",
    "PRK": "North Korea",
    "FSM": "Micronesia",
    "SXM": "Sint Maarten",
    "TLS": "Timor-Leste",
    "TUR": "T\u00fcrkiye",
    "CIV": "C\u00f4te d'Ivoire",
    "CPV": "Cabo Verde",
    "COD": "Democratic Republic of the Congo",
    "annex_i": "Annex I",
    "annex_b": "Annex B",
}
_SHORT_NAMES = {"USA": "USA", "COD": "DR Congo"}  # for charts and tables; a brief has room for the full ones
_MOST_NAMED = 6  # groups in a sentence, and members of each
_DESCRIBED = {
    "annex_b": "the industrialised countries of Annex B",
    "annex_i": "the industrialised countries of Annex I",
    WORLD: "the world",
}
# A code is a whole word, and is no part of a file's name, a quotation or a setting's value.
_CODE = re.compile(r"""(?<!\w)'[^']*'(?!\w)|(?<![\w/\\'"|])(?<!= )(?:[A-Z]{3}|annex_[bi])(?![\w/\\|]|\.\w)""")
_OF_PLACES = {"region", "player", "proposer", "absent", "coalition", "market", "seller", "buyer", "last_word", "party"}
_OF_PLACES |= {"worst_off", "most_envious", "above_baseline", "loses_from_trade", "would_sign", "would_stay_out"}


def rule_title(rule: str) -> str:
    """Return the plain name of a `rule` for dividing a cap or a gain. A user's own rule keeps its name.

    >>> rule_title("cel"), rule_title("ability_to_pay made acceptable"), rule_title("my_rule")
    ('equal losses', 'ability to pay made acceptable', 'my_rule')
    """
    code = rule.removesuffix(_ACCEPTABLE)
    entry = section("rules").get(code) or section("sharing").get(code)
    return entry.name + rule[len(code) :] if entry else rule


def regime_title(regime: str) -> str:
    """Return the plain name of a `regime` of `compare` or `market`. A user's own design keeps its name."""
    entry = section("regimes").get(regime) or section("markets").get(regime)
    return entry.name if entry else regime


def case_title(rule: str, regime: str) -> str:
    """Name a `rule` under a `regime`, to follow the word "under".

    >>> case_title("egalitarian", "no_trade")
    'equal rights per person with no trade'
    """
    return f"{rule_title(rule)} with {regime_title(regime)}"


def capitalised(text: str) -> str:
    """Return `text` with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def on_members(groups: Mapping[str, Sequence[str]]) -> list[str]:
    """Say in a sentence what the `groups` of a scenario contain. There is none if their names tell it.

    >>> on_members({"rich": ["OECD", "-USA", "-MEX"], "China": ["CHN"]})
    ['Here rich is OECD without USA and MEX.']
    """
    told = []
    for name, entries in groups.items():
        if not _is_that_place(name, entries):
            held = [_DESCRIBED.get(place_key(WORLD if one == "all" else one), one) for one in entries if one[:1] != "-"]
            without = [one[1:] for one in entries if one[:1] == "-"]
            told.append(f"{name} is {_joined(held)}" + (f" without {_joined(without)}" if without else ""))
    more = f"; the scenario defines {len(told) - _MOST_NAMED} more" if len(told) > _MOST_NAMED else ""
    return [f"Here {'; '.join(told[:_MOST_NAMED])}{more}."] if told else []


def _is_that_place(name: str, entries: Sequence[str]) -> bool:
    return list(map(place_key, entries)) == [place_key(name)]


def _joined(names: Sequence[str]) -> str:
    if 1 < len(names) <= _MOST_NAMED:
        return f"{listing(names[:-1])} and {names[-1]}"
    return listing(names, _MOST_NAMED)


def place_names(scenario: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """Return the names of places by their codes, for the result with this `scenario` and these `tables`.

    There are none if its regions come from the user's own data.
    """
    swept = (scenario.get("sweep") or {}).get("vary", ())
    is_embedded = "year" in scenario or "year" in swept or "pledge" in tables.get("entitlements", ())
    if not is_embedded or scenario.get("benchmark") or scenario.get("curves"):
        return {}
    names = embedded_countries().accounts["name"].to_dict() | USUAL_NAMES | _SHORT_NAMES
    own = set(_own_labels(scenario))
    return {code: name for code, name in names.items() if code not in own}


def _own_labels(scenario: Mapping[str, Any]) -> Iterator[str]:
    """Yield the names that `scenario` gives to designs, markets, players and regions, unless they mean that place."""
    for name, design in (scenario.get("designs") or {}).items():
        yield from [name, *(cap.get("market", "") for cap in design.get("caps", ()))]
    for key in ("players", "regions"):
        if isinstance(groups := scenario.get(key), Mapping):
            yield from (name for name, members in groups.items() if not _is_that_place(name, members))


def with_names(text: str, places: Mapping[str, str]) -> str:
    """Return `text` with each code of `places` replaced by its name.

    >>> with_names("KEN pays, says KEN.csv.", {"KEN": "Kenya"})
    'Kenya pays, says KEN.csv.'
    """

    def name(found: re.Match) -> str:
        plain = places.get(found[0], found[0])
        return found[0] if text.endswith(f"{plain} (", 0, found.start()) else plain  # as in "Kenya (KEN)"

    return _CODE.sub(name, text) if places else text


def entries_in(result: Record) -> list[tuple[str, str, Entry]]:
    """List the rules and regimes in the tables of `result`: each one's column, its code name and its entry."""
    known = {"rule": section("rules") | section("sharing"), "regime": section("regimes") | section("markets")}
    own = result.scenario.get("designs") or {}
    found = {}
    for column, entries in known.items():
        for table in result.tables.values():
            for label in table[column].unique() if column in table else ():
                if (code := str(label).removesuffix(_ACCEPTABLE)) in entries and code not in own:
                    found[column, code] = entries[code]
    return [(column, code, entry) for (column, code), entry in found.items()]


class Names:
    """This gives the plain names of the labels in one `result`."""

    def __init__(self, result: Record) -> None:
        self._places = place_names(result.scenario, result.tables)
        self._codes = {
            code + ending: entry.name + ending for _, code, entry in entries_in(result) for ending in ("", _ACCEPTABLE)
        }

    def __call__(self, label: str) -> str:
        """Return the plain name of a `label`, which is a rule, a regime, or text that may hold codes of places."""
        return self._codes.get(label) or with_names(label, self._places)

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return `table` with plain names for its rules, regimes and places, and for any cases that head columns."""
        shown = table.copy()
        for column in table.columns.intersection(["rule", "regime", *_OF_PLACES]):
            if not pd.api.types.is_numeric_dtype(table[column]):
                plain = partial(with_names, places=self._places) if column in _OF_PLACES else self
                labels = table[column].dropna().unique()
                shown[column] = table[column].map({one: plain(one) if isinstance(one, str) else one for one in labels})
        return shown.rename(columns=lambda name: "\n".join(self._codes.get(line, line) for line in name.split("\n")))
