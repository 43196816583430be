"""Countries, groups of them and the world, by any of their usual names or codes.

Every file and setting matches places by `place_key`.
"""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

EMBEDDED = Path(__file__).parent / "embedded"
AGGREGATE = "aggregate"
WORLD = "World"

_WORLD_NAMES = re.compile(
    r"(owid)?wrl|wld|glo|glb|global|globe|earth|sum|allregions|allcountries|(grand|global|world)?totals?(world)?|world"
)
_IIASA = {"AFR", "CPA", "EEU", "FSU", "LAM", "MEA", "NAM", "PAO", "PAS", "RCPA", "SAS", "WEU"}
_REST = re.compile(r"row|rest(of(the)?world)?|(all)?(others?|(other|remaining)(countries|regions))")
_BUNKERS = re.compile(
    r"(int(l|ernational)?)?(marine|aviation)?bunker(s|fuels)?|int(l|ernational)?(aviation|shipping|transport)"
)
_EUROPEAN_BLOC = re.compile(r"(ea|eu)\d\d(\d{4})?|ea|emu|euroarea.*|eurozone|europeanunion\d\dcountries.*")
_JOINER = re.compile(r"(,? (?:and|with|including|incl\.?) | ?[&+] ?|, )", re.IGNORECASE)
_TRIMMINGS = re.compile(
    r"^(total|of which):? |,? \(?(total|members|member states|countries)\)?$"
    r"| ?([(\[][1-9a-z][)\]]|[\u00b9\u00b2\u00b3])$",
    re.IGNORECASE,
)
_ALL_INCLUDED = re.compile(r" ?\((incl|all ).*\)$", re.IGNORECASE)  # as in "World (incl. bunkers)"
_MICROSTATES = {"AND", "LIE", "MCO", "SMR", "VAT"}  # energy statistics count them with a neighbour
_ALSO_CONTINENTS = {"AF", "AS", "LA", "ME", "NA", "SA"}  # NA is Namibia, but more often North America


def name_key(name: str) -> str:
    """Return `name` without letter case, accents, spaces or punctuation, so that its spellings compare equal."""
    with suppress(UnicodeError):  # some files hold UTF-8 that was read as Windows-1252
        name = name.encode("cp1252").decode()
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", "and"))
    return re.sub(r"[\W_]|^the\b|\(the\)|, the$", "", letters)


def loose_key(name: str) -> str:
    """Return a user's own `name` without letter case, spaces, dashes or a closing full stop."""
    return re.sub(r"[\s_]|(?<=.)-(?=.)|\.$", "", name.casefold())


def country_code(*names: str) -> str | None:
    """Return the ISO code for the first of the `names` that is known, or `AGGREGATE` for a total such as World."""
    for name in names:
        short, _, title = name.partition(", ")  # as in "Korea, Republic of"
        if code := _spellings("places").get(name_key(name)) or _spellings("places").get(name_key(f"{title} {short}")):
            return code
    return None


@cache
def group_members() -> dict[str, list[str]]:
    """Return the ISO codes of the members of each group that files may name."""
    return json.loads((EMBEDDED / "groups.json").read_text(encoding="utf-8"))


@lru_cache(maxsize=10_000)
def place_key(name: str) -> str:
    """Return the key that all spellings of the place `name` share.

    That is its ISO code, the name of its group, the codes of a joint name, `WORLD`, or else its `loose_key`.

    >>> [place_key(name) for name in ("Türkiye", "REMIND 3.2|India", "Asia (R5)", "GLO", "My Region")]
    ['TUR', 'IND', 'R5ASIA', 'World', 'myregion']
    >>> [place_key(name) for name in ("France and Monaco", "Sudan and South Sudan")]
    ['FRA', 'SDN+SSD']
    """
    bare = name.rpartition("|")[2].strip()
    if _WORLD_NAMES.fullmatch(name_key(bare)):
        return WORLD
    if name_key(bare) in ("restofworld", "restoftheworld"):
        return "row"
    if group := _spellings("group_names").get(name_key(bare)):
        return group
    code = country_code(bare)
    if code is None and (joined := _joined_countries(bare)):
        return "+".join(sorted(joined - _MICROSTATES or joined))
    if code is None or code == AGGREGATE or "+" in bare:  # China+ is more than China
        return loose_key(bare)
    return code


def _joined_countries(name: str) -> set[str]:
    """Return the codes in a name that lists several countries, and none for any other name.

    A country's own name may hold "and" or a comma, so the longest run of parts that is a country is taken first.
    """
    parts = _JOINER.split(re.sub(r"[()]", "", name))  # every second one is a joiner
    if not 1 < len(parts) < 40 or set(parts[1::2]) == {", "}:  # "Hong Kong, China" is one place
        return set()
    codes = set()
    while parts:
        runs = {end: country_code("".join(parts[:end])) for end in range(len(parts), 0, -2)}
        end = next((end for end, code in runs.items() if code in _codes()), 0)
        if not end:
            return set()
        codes.add(str(runs[end]))
        parts = parts[end + 1 :]
    return codes


def place_keys(names: Iterable[str]) -> dict[str, str]:
    """Return the key of each of the `names` in one file, where the others show what a short code means.

    Among IIASA's regions NAM is North America, and not Namibia. Codes of two letters are countries if all of them
    can be, and not all could be continents. "Total OECD" and "France (1)" are those places, unless another name is too.

    >>> list(place_keys(["DE", "EL", "NA"]).values()), list(place_keys(["NA", "SA", "EU"]).values())
    (['DEU', 'GRC', 'NAM'], ['na', 'sa', 'EU'])
    """
    bare = {name: name.rpartition("|")[2].strip().upper() for name in names}
    codes = _IIASA.intersection(bare.values())
    keys = {name: place_key(name) for name in bare}
    if len(codes) > 2 and not all(map(country_code, codes)):
        keys |= {name: place_key(f"R12_{code}") for name, code in bare.items() if code in codes}
        if "RCPA" in codes:
            keys |= {name: "R12_CHN" for name, code in bare.items() if code == "CHN"}
    short = {code for name, code in bare.items() if len(code) == 2 and code != "EA" and not countries_in(keys[name])}
    if short <= _two_letter_codes().keys() and short - _ALSO_CONTINENTS:
        keys |= {name: _two_letter_codes()[code] for name, code in bare.items() if code in short}
    taken = set(keys.values())
    plain = {name: key for name in bare if not countries_in(keys[name]) and (key := _without_trimmings(name))}
    uses = Counter(plain.values())
    return keys | {name: key for name, key in plain.items() if uses[key] == 1 and key not in taken}


def _without_trimmings(name: str) -> str | None:
    """Return the key of a known place that is written as in "Total OECD", or with a footnote's mark."""
    if place_key(trimmed(_ALL_INCLUDED.sub("", name))) == WORLD:
        return WORLD
    bare = trimmed(name)
    return place_key(bare) if bare != name and countries_in(place_key(bare)) else None


def trimmed(name: str) -> str:
    """Return a `name` without a footnote's mark, and without a word such as "total" or "members"."""
    return _TRIMMINGS.sub("", name)


def countries_in(key: str) -> frozenset[str]:
    """Return the ISO codes that a place's `key` stands for; none if the place is not known."""
    if key in group_members():
        return frozenset(group_members()[key])
    codes = frozenset(key.split("+"))
    return codes if codes <= _codes() else frozenset()


def is_rest(name: str) -> bool:
    """Tell whether `name` means all that a file does not name, as "Rest of world" does."""
    return bool(_REST.fullmatch(name_key(name.rpartition("|")[2])))


def is_bunkers(name: str) -> bool:
    """Tell whether `name` means international shipping or aviation, which belong to no country."""
    return bool(_BUNKERS.fullmatch(name_key(name.rpartition("|")[2])))


def is_european_bloc(name: str) -> bool:
    """Tell whether `name` is the euro area or an earlier EU, whose members we do not list."""
    return bool(_EUROPEAN_BLOC.fullmatch(name_key(name))) and not countries_in(place_key(name))


@cache
def _two_letter_codes() -> dict[str, str]:
    return json.loads((EMBEDDED / "two_letter_codes.json").read_text(encoding="utf-8"))


@cache
def _codes() -> set[str]:
    return set(_spellings("places").values()) - {AGGREGATE}


@cache
def _spellings(file: str) -> dict[str, str]:
    places = json.loads((EMBEDDED / f"{file}.json").read_text(encoding="utf-8"))
    return {name: place for place, names in places.items() for name in names.split()}
