"""From a file's names to regions, each spelt one way and given once. Cells gain the columns region and key."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cge_core.data.places import AGGREGATE, WORLD, countries_in, country_code, loose_key, place_key, place_keys
from cge_core.errors import InputError, listing, unknown


def as_countries(cells: pd.DataFrame, file: str) -> tuple[pd.DataFrame, list[str]]:
    """Name the `cells` of a list of countries by ISO code, and leave out all other places but the world.

    Return the cells that are kept, and notes on those left out, which name the `file`.
    """
    places = cells[["name", "code"]].drop_duplicates().to_numpy()
    keys = place_keys(places[:, 0]) | place_keys(places[:, 1])
    regions = {}
    totals = []
    strangers = []
    for name, code in places:
        own = (keys[text] for text in (code, name) if "+" in keys[text] or countries_in(keys[text]) == {keys[text]})
        found = country_code(code, name) or next(filter(countries_in, own), None)
        if keys[name] == WORLD:
            regions[name, code] = WORLD
        elif found == AGGREGATE or (found is None and (countries_in(keys[name]) or name.endswith("region)"))):
            totals.append(name)
        elif found is None:
            strangers.append(name)
        else:
            regions[name, code] = found
    notes = []
    if totals:
        notes.append(f"{file}: groups of countries, left out: {listing(totals)}.")
    if strangers:
        notes.append(f"{file}: these names match no country, and are left out: {listing(strangers)}.")
    codes = [regions.get(place) for place in zip(cells["name"], cells["code"], strict=True)]
    return cells.assign(region=codes, key=codes).dropna(subset="region"), notes


def as_regions(cells: pd.DataFrame, defined: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Name the `cells` of any other file by the first spelling of each place.

    A name that we do not know may be a region that the scenario has `defined` by its countries. Or else it is the
    place of the code beside it, unless other names have that code too.
    """
    keys = place_keys(cells["name"].unique())
    of_regions = {loose_key(name): "+".join(codes) for name, codes in defined.items()}
    keys = {name: key if countries_in(key) else of_regions.get(key, key) for name, key in keys.items()}
    coded = cells.loc[cells["code"] != "", ["name", "code"]].drop_duplicates().to_numpy()
    of_codes = place_keys(coded[:, 1])
    uses = Counter(of_codes[code] for _, code in coded) + Counter(set(keys.values()))
    for name, code in coded:
        is_unknown = keys[name] != WORLD and not countries_in(keys[name])
        if is_unknown and countries_in(of_codes[code]) and uses[of_codes[code]] == 1:
            keys[name] = of_codes[code]
    spellings: dict[tuple[str, str], str] = {}
    regions = {}
    for name, key in keys.items():
        place = (scheme_of(name, key), key if countries_in(key) else name.casefold())
        regions[name] = WORLD if key == WORLD else spellings.setdefault(place, name)
    return cells.assign(region=cells["name"].map(regions), key=cells["name"].map(keys))


def scheme_of(name: str, key: str) -> str:
    """Return the set of regions that a `name` with this `key` says it is from: a model's own, or one of the IAMC's."""
    marks = r"\((R5|R9|R10)\)|^(R5|R9|R10)[._ ]?(2?[A-Z]{2})|^(R1[12])_"
    if standard := re.search(marks, name if key.islower() else key):
        return (standard[1] or standard[2] or "R11").upper()
    return name.rpartition("|")[0]


def without_places(cells: pd.DataFrame, skip: str | Sequence[str], file: str) -> tuple[pd.DataFrame, list[str]]:
    """Return the `cells` without the places that the user wants to `skip`, and a note that names the `file`."""
    names = [skip] if isinstance(skip, str) else skip
    for name in names:
        is_named = cells["name"].map(loose_key) == loose_key(name)
        is_named = is_named if is_named.any() else cells["key"] == place_key(name)
        if not is_named.any():
            raise InputError(f"{file}: {unknown('place to skip', name, cells['name'].unique())}")
        cells = cells[~cells["region"].isin(cells["region"][is_named])]
    return cells, [f"{file}: left out, as files.{{file}}.skip asks: {listing(names)}."] if names else []


def merge_repeats(cells: pd.DataFrame, file: str, labels: Sequence[str] = ()) -> tuple[pd.DataFrame, list[str]]:
    """Merge `cells` for the same region, `labels`, quantity and year if they agree, and mark a fault if they do not.

    With `labels`, such as the sector, every repeat is a fault. Return the cells, and notes that name the `file`.
    """
    cells = cells.reset_index(drop=True)
    for label in labels:  # spellings that differ only in letter case become one
        cells[label] = cells[label].groupby(cells[label].str.casefold()).transform("first")
    identity = ["region", *labels, "quantity", "year"]
    repeats = cells[cells.duplicated(identity)]
    if repeats.empty:
        return cells, []
    kept = cells.drop(repeats.index)
    pairs = repeats.merge(kept.reset_index(names="at"), on=identity, suffixes=("", "_first"))
    agree = np.isclose(pairs["value"], pairs["value_first"], rtol=1e-9, atol=0)
    agree &= not labels  # a second row for a sector may be a second plant, so it is not merged
    clashes = pairs[~agree].drop_duplicates("at")
    messages = []
    for pair in clashes.to_dict("records"):
        place = listing([pair["name_first"], *map(pair.get, labels), *([f"{pair['year']:g}"] if pair["year"] else [])])
        faults = [fault for fault in (pair["fault_first"], pair["fault"]) if isinstance(fault, str)]
        difference = "" if labels else f", with other {pair['quantity']}"
        cause = f"{place} is already in row {pair['row_first']}{difference}."
        messages.append(faults[0] if faults else f"{file}, row {pair['row']}: {cause}")
    kept.loc[clashes["at"], "value"] = np.inf
    kept.loc[clashes["at"], "fault"] = messages
    merged = pairs[agree][["name_first", "name"]].drop_duplicates().to_numpy()
    names = [first if first == second else f"{first} and {second}" for first, second in merged]
    return kept, [f"{file}: rows that repeat one place and agree are merged: {listing(names)}."] if names else []
