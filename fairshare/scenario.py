"""Scenarios: settings from a TOML file, keywords and `--set`, merged and checked."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from cge_core import InputError
from cge_core.data.text import read_text
from cge_core.schema import Schema

Scenario = str | Path | Mapping[str, Any] | None
Settings = TypeVar("Settings", bound=Schema)

LARGEST_SCENARIO = 1_000_000  # characters
DEEPEST_SETTING = 10
_FILE_KEYS = {"benchmark", "damage_shares"}


def settle(schema: type[Settings], scenario: Scenario, overrides: Mapping[str, Any]) -> Settings:
    """The scenario with the overrides on top. A dotted key changes one entry of a table, and keeps the rest."""
    values = read_scenario(scenario)
    for key, value in overrides.items():
        first, *rest = key.split(".")
        if rest and first not in values and first in schema.model_fields:
            values[first] = schema.model_fields[first].get_default(call_default_factory=True)
        values[first] = _replace(values.get(first), rest, _plain(value))
    return schema.parse(values)


def read_scenario(scenario: Scenario) -> dict[str, Any]:
    if scenario is None or isinstance(scenario, Mapping):
        return _plain(scenario or {})
    text = read_text(scenario)
    if len(text) > LARGEST_SCENARIO:
        raise InputError(f"{scenario} is longer than the limit of {LARGEST_SCENARIO:,} characters.")
    try:
        values = _plain(tomllib.loads(text.replace("\u00a0", " ")))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        raise InputError(f"{scenario}: {error}.{_hint(text.splitlines()[int(line[1]) - 1]) if line else ''}") from None
    except (RecursionError, InputError):
        raise InputError(f"{scenario} nests settings deeper than the limit of {DEEPEST_SETTING}.") from None
    except ValueError as error:
        raise InputError(f"{scenario}: {error}") from None
    folder = Path(scenario).parent
    return {key: _beside(folder, value) if key.casefold() in _FILE_KEYS else value for key, value in values.items()}


def parse_setting(text: str) -> tuple[str, Any]:
    """`KEY=VALUE` from the command line."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"{text!r} is not of the form KEY=VALUE.")
    return key.strip(), parse_value(value)


def parse_value(text: str) -> Any:
    """TOML, in which a bare word is a string, also inside lists and tables."""

    def quote(token: re.Match[str]) -> str:
        word = token[0]
        return word if word[0] in "\"'" or _toml(word) is not None else f"'{word}'"

    text = text.strip()
    if not text.startswith(("[", "{")):
        return text if (value := _toml(text)) is None else value
    value = _toml(re.sub(r"""\"[^"]*"|'[^']*'|[^\s,=\[\]{}"']+(?: +[^\s,=\[\]{}"']+)*""", quote, text))
    if value is None:
        raise InputError(f"{text[:60]!r} is not a valid list or table. Are its brackets closed?")
    return value


def _toml(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return None


def _hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return " Use straight quotes."
    if re.search(r"=\s*-?\d+,\d", line):
        return " Write numbers with a decimal point and no thousands separators."
    if "\\" in line:
        return " Write paths with forward slashes, or in single quotes."
    return " Is text in quotes?" if re.search(r"=\s*\[?\s*[A-Za-z]", line) else ""


def _beside(folder: Path, value: Any) -> Any:
    """A file that a scenario names is looked for beside the scenario."""
    return str(folder / value) if isinstance(value, str) and os.path.exists(folder / value) else value


def _replace(table: Any, keys: list[str], value: Any) -> Any:
    if not keys:
        return value
    entries = dict(table) if isinstance(table, Mapping) else {}
    return entries | {keys[0]: _replace(entries.get(keys[0]), keys[1:], value)}


def _plain(value: Any, depth: int = 0) -> Any:
    """Paths, arrays, data frames and settings objects as the strings, lists and dicts that JSON can hold."""
    if depth > DEEPEST_SETTING:
        raise InputError(f"Settings nest deeper than the limit of {DEEPEST_SETTING}.")
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if hasattr(value, "columns"):
        value = value.reset_index(drop=all(name is None or name in value for name in value.index.names))
        return value.astype(object).where(value.notna(), None).to_dict("records")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value.strip() if isinstance(value, str) else value
