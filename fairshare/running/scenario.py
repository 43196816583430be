"""Scenarios: settings from a TOML file, keywords and `--set`, merged and checked."""

import json
import os
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from cge_core import InputError
from cge_core.data.formats.text import read_text
from cge_core.schema import Schema, plain_key
from fairshare.running.editions import FIRST
from fairshare.running.inputs import names_a_file, saved_result

Scenario = str | Path | Mapping[str, Any] | None
Kind = TypeVar("Kind", bound=Schema)

LARGEST_SCENARIO = 1_000_000  # characters
LARGEST_RESULT = 4 * 10**9  # bytes
DEEPEST_SETTING = 10
_ALTERNATIVES = {"cut", "budget", "cap", "temperature", "price"}  # overriding with one replaces the others
_BY_NAME = {"discount", "proposer_probabilities", "nash_weights", "permits", "weights"}
_BY_LABEL = {"cap", "cut", "price", "damage_shares", "others_cut", "credit_share"}
_TOKEN = re.compile(
    r"""
    "(?:[^"\\]|\\.)*"                                       # text in double quotes
    | '(?:[^']|'(?=\w))*'                                   # in single quotes; one before a letter is an apostrophe
    | \w+\([^()]*\)                                         # a distribution, such as uniform(1,2)
    | [^\s,=\[\]{}"'](?:[ ]*[^\s,=\[\]{}"])*                 # bare words, which may hold apostrophes
    """,
    re.VERBOSE,
)


def settle(schema: type[Kind], scenario: Scenario, overrides: Mapping[str, Any]) -> Kind:
    """Put the `overrides` on top of the `scenario`, and check them against `schema`."""
    return schema.parse(merged(schema, read_scenario(scenario), overrides))


def merged(
    schema: type[Schema],
    scenario: Mapping[str, Any],
    overrides: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Put the `overrides` on top of the `scenario`, and fill in from `defaults` what neither gives.

    A dotted key changes one entry of a table, and keeps the rest, which may be the default of `schema`.
    """
    if "sweep" in scenario:
        raise InputError("The scenario has a table [sweep]. Run it with: fairshare sweep COMMAND SCENARIO.")
    values = dict(scenario)
    defaults = defaults or {}
    for key, value in plain_settings(overrides).items():
        first, *rest = key.split(".")
        first = plain_key(first)
        if rest and first not in values and first in schema.model_fields:
            usual = schema.model_fields[first].get_default(call_default_factory=True)
            values[first] = {} if isinstance(usual, Schema) else defaults.get(first, plain(usual))
        if first in _ALTERNATIVES:
            values = {name: old for name, old in values.items() if name not in _ALTERNATIVES or name in overrides}
        values[first] = _replace(values.get(first), rest, value)
    for key, default in defaults.items():
        if key not in schema.model_fields:
            continue
        usual = schema.model_fields[key].default
        if not isinstance(usual, Schema):
            values.setdefault(key, default)
        elif isinstance(given := values.get(key, {}), dict):  # a table of settings
            own = {name: value for name, value in default.items() if name in type(usual).model_fields}
            values[key] = own | {plain_key(name): value for name, value in given.items()}
    return values


def read_scenario(scenario: Scenario) -> dict[str, Any]:
    """Return the keys and values of `scenario`: a dict, a TOML file, or a saved result's folder or JSON file."""
    if saved := read_saved(scenario):
        return _lower_keys(plain_settings({"edition": FIRST} | saved["scenario"]), str(scenario))
    if scenario is None or isinstance(scenario, Mapping):
        return _lower_keys(plain_settings(scenario or {}), "The scenario")
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(
            f"A scenario is the name of a TOML file or of a saved result, or a dict, not a {type(scenario).__name__}."
        )
    text = read_text(scenario)
    if len(text) > LARGEST_SCENARIO:
        raise InputError(f"{scenario} is longer than the limit of {LARGEST_SCENARIO:,} characters.")
    try:
        if re.search(rf"^[ \t\[]*(?:(?:[\w-]+|\"[^\"\n]*\"|'[^'\n]*') *\. *){{{DEEPEST_SETTING}}}", text, re.MULTILINE):
            raise RecursionError  # the parser would take minutes over a key with very many dots
        values = plain(tomllib.loads(text.replace("\u00a0", " ")))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        hint = _hint(text.split("\n")[int(line[1]) - 1]) if line else ""
        raise InputError(f"{scenario}: {error}.{hint}") from None
    except (RecursionError, InputError):
        raise InputError(f"{scenario} nests settings deeper than the limit of {DEEPEST_SETTING}.") from None
    except ValueError as error:
        raise InputError(f"{scenario}: {error}") from None
    folder = Path(scenario).parent
    return {key: _beside(folder, key, value) for key, value in _lower_keys(values, str(scenario)).items()}


def read_saved(name: Any) -> dict[str, Any] | None:
    """Return the JSON of the result that is saved under `name`, a file or its folder; or None if there is none."""
    if (file := saved_result(name)) is None:
        return None
    text = read_text(file, limit=LARGEST_RESULT)
    try:
        content = json.loads(text)
        if isinstance(content["scenario"], dict) and isinstance(content["tables"], dict):
            return content
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{file} is not a whole fairshare result, so it cannot serve as a scenario.")


def parse_setting(text: str) -> tuple[str, Any]:
    """Split `text`, which is `KEY=VALUE` from the command line, into its key and its value."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"{text!r} is not of the form KEY=VALUE.")
    return key.strip(), parse_value(value)


def parse_value(text: str) -> Any:
    """Read `text` as a value in TOML or JSON. A bare word is a string, also inside TOML's lists and tables."""
    text = text.strip()
    if not text.startswith(("[", "{")):
        return text if (value := _toml(text)) is None else value
    if (value := _toml(_TOKEN.sub(_as_toml_token, text))) is not None:
        return value
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(
            f"{text[:60]!r} is not a valid list or table. Are its brackets closed? "
            "Write a list as [USA,EU], and a table as {north=[USA,EU],south=[IND]} or in JSON."
        ) from None


def _as_toml_token(token: re.Match[str]) -> str:
    """Put a word in double quotes, unless it has them already, or is a number or a truth value."""
    word = token[0]
    if word.startswith("'"):
        return json.dumps(word[1:-1], ensure_ascii=False)
    return word if word.startswith('"') or _toml(word) is not None else json.dumps(word, ensure_ascii=False)


def _without_repeats(entries: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a table of JSON's `entries`. JSON itself would keep the last value of a key that comes twice."""
    if repeats := [key for key, count in Counter(key for key, _ in entries).items() if count > 1]:
        raise InputError(f"The table gives {repeats[0]} twice.")
    return dict(entries)


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Turn each of the `settings` into what JSON can hold.

    Where a setting can be a table by player, region or year, a pandas Series keeps its labels.
    """
    values = {}
    for key, value in settings.items():
        if hasattr(value, "to_frame") and _has_labels(plain_key(key), list(value.index)):
            if value.index.has_duplicates:
                raise InputError(f"{key} gives {value.index[value.index.duplicated()][0]} twice.")
            value = value.to_dict()
        values[str(key)] = plain(value)
    return values


def _has_labels(key: str, index: list[Any]) -> bool:
    if key in _BY_NAME:
        return all(isinstance(label, str) for label in index)
    return key in _BY_LABEL and index != list(range(len(index)))


def _lower_keys(values: dict[str, Any], name: str) -> dict[str, Any]:
    """Return `values` with its keys in lower case. `name` says in an error where they are from."""
    keys = [plain_key(key) for key in values]
    if repeats := [key for key, count in Counter(keys).items() if count > 1]:
        raise InputError(f"{name} gives {repeats[0]} twice.")
    return dict(zip(keys, values.values(), strict=True))


def _toml(text: str) -> Any:
    """Read `text` as a TOML value, or return None if it is not one."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return None


def _hint(line: str) -> str:
    """Suggest what is wrong with a `line` that TOML refuses."""
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return " Use straight quotes."
    if re.search(r"=\s*-?\d+,\d", line):
        return " Write numbers with a decimal point and no thousands separators."
    if "\\" in line:
        return " Write paths with forward slashes, or in single quotes."
    return " Is text in quotes?" if re.search(r"=\s*\[?\s*[A-Za-z]", line) else ""


def _beside(folder: Path, key: str, value: Any) -> Any:
    """Return the `value` of the setting `key`, with the path of any file that it names and `folder` holds."""
    if key in ("sweep", "vary") and isinstance(value, dict):
        return {inner: _beside(folder, inner, item) for inner, item in value.items()}
    if isinstance(value, list):
        return [_beside(folder, key, item) for item in value]
    return str(folder / value) if names_a_file(key, value) and os.path.exists(folder / value) else value


def _replace(table: Any, keys: list[str], value: Any) -> Any:
    """Return a copy of the nested `table` in which the path `keys` leads to `value`."""
    if not keys:
        return value
    entries = dict(table) if isinstance(table, Mapping) else {}
    key = next((name for name in entries if plain_key(name) == plain_key(keys[0])), keys[0])
    return entries | {key: _replace(entries.get(key), keys[1:], value)}


def plain(value: Any, depth: int = 0) -> Any:
    """Turn paths, arrays, data frames and settings objects into the strings, lists and dicts that JSON can hold.

    `depth` is how many tables and lists lie around `value`.
    """
    if depth > DEEPEST_SETTING:
        raise InputError(f"Settings nest deeper than the limit of {DEEPEST_SETTING}.")
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if hasattr(value, "columns"):
        value = value.reset_index(drop=all(name is None or name in value for name in value.index.names))
        return value.astype(object).where(value.notna(), None).rename(columns=str).to_dict("records")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, Path):
        return str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.strip() if isinstance(value, str) else value
