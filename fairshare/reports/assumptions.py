"""A result's settings in words, and the shortest scenario that repeats it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from cge_core import InputError
from fairshare.questions import settings_of
from fairshare.reports.basket import in_basket
from fairshare.running import manual
from fairshare.running.inputs import names_a_file

_LONGEST = 400  # characters of a value
# The defaults of other settings depend on these, so they are tried first, in this order.
_SET_OTHERS = ["year", "energy", "players", "elasticities", "temperature", "budget", "cap", "price"]


class Assumption(NamedTuple):
    """An assumption is one setting as a report lists it: its key, its value in words, and its meaning."""

    key: str
    value: str
    meaning: str  # what the setting means, with its source if it has one
    is_changed: bool


def changes(command: str, scenario: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the settings of `scenario` that `command` must be given for all the others to follow as defaults.

    Some defaults depend on other settings, so they are found by reading the scenario again. If it can no longer be
    read, as when a file has moved or a rule was the user's function, the answer is unknown and None is returned.
    """
    settings = {key: value for key, value in scenario.items() if key != "sweep"}
    given: dict[str, Any] = {key: settings[key] for key in ("edition", "model", "permits") if key in settings}
    try:
        while True:
            usual = settings_of(command).read(given, {}).model_dump(mode="json")
            differing = [key for key in settings if key not in given and usual.get(key) != settings[key]]
            if not differing:
                return given
            first = [key for key in _SET_OTHERS if key in differing][:1]
            given |= {key: _difference(settings[key], usual.get(key), key) for key in first or differing}
    except InputError:
        return None


def _difference(value: Any, usual: Any, key: str) -> Any:
    """Return the value of a setting; of a table of settings, only the entries that differ from the usual ones."""
    if key in ("elasticities", "technology", "iamc") and isinstance(usual, dict):
        return {name: item for name, item in value.items() if usual.get(name) != item}
    return value


def assumptions(command: str, scenario: Mapping[str, Any], changed: Mapping[str, Any]) -> Iterator[Assumption]:
    """Yield in words each setting of `command` that has a value in `scenario`.

    Those in `changed`, which `changes` returns, are marked as set for this run.
    """
    kinds = settings_of(command).variants()
    kind = next((k for k in kinds[1:] if k.model_fields["model"].default == scenario.get("model")), kinds[0])
    for entry in manual.entries(kind):
        first, _, inner = entry.key.partition(".")
        value = scenario.get(first)
        if inner:
            value = value.get(inner) if isinstance(value, Mapping) else None
        if value in (None, {}, []) or entry.key == "data_elasticities":
            continue
        is_changed = first in changed and first not in ("edition", "model") and (not inner or inner in changed[first])
        words = in_words(value)
        is_of_fuels = entry.key == "cap_floor" and scenario.get("temperature")
        unit = entry.unit if is_of_fuels or inner else in_basket(entry.unit, scenario)
        words = f"{words[:_LONGEST]}\u2026" if len(words) > _LONGEST else f"{words} {unit}".strip()
        yield Assumption(entry.key, words, f"{entry.meaning}.".replace("`", ""), is_changed)


def without_folders(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return `settings` with each file by its name alone, since a report is read on other machines.

    >>> without_folders({"rules": ["cea", "/home/me/own.csv"], "cut": 0.5})
    {'rules': ['cea', 'own.csv'], 'cut': 0.5}
    """

    def bare(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [bare(key, item) for item in value]
        return PurePath(value).name if names_a_file(key, value) else value

    return {key: bare(key, value) for key, value in settings.items()}


def _given(value: Any) -> Any:
    """Return the value without its entries that are None, which TOML cannot hold."""
    if isinstance(value, Mapping):
        return {key: _given(item) for key, item in value.items() if item is not None}
    return [_given(item) for item in value] if isinstance(value, list) else value


def in_words(value: Any) -> str:
    """Write the `value` of a setting for a reader, without brackets or quotes.

    >>> in_words({"rich": ["annex_b", "-USA"], "size": 12000.0, "known": True})
    'rich: annex_b, -USA; size: 12000; known: yes'
    """
    if isinstance(value, Mapping):
        return "; ".join(key if item == [key] else f"{key}: {in_words(item)}" for key, item in _given(value).items())
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ", ".join(map(in_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e6 else f"{value:.6g}"
    return str(value)


def as_scenario_file(changed: Mapping[str, Any], plan: Mapping[str, Any] | None) -> str | None:
    """Write the `changed` settings, and a sweep's `plan`, as TOML; or return None if that is too long to read."""
    lines = [f"{key} = {manual.as_toml(value)}" for key, value in _given(changed).items()]
    if plan:
        lines += ["", "[sweep]", *(f"{key} = {manual.as_toml(value)}" for key, value in plan.items() if value)]
    text = "\n".join(lines)
    return text if len(text) < 20_000 else None
