"""The explorer's controls: one for each key that a sweep changes, with each point's position on it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cge_core.schema import plain_key
from fairshare.questions import settings_of
from fairshare.reports.assumptions import in_words
from fairshare.reports.basket import in_basket
from fairshare.reports.labels import short
from fairshare.reports.names import Names
from fairshare.reports.presentation import command_of
from fairshare.reports.record import Record, as_rows
from fairshare.running import manual

_MOST_BUTTONS = 4  # more words than this go into a list that drops down
_LONGEST_LABEL = 120
_PLAIN_NAMES = {"discount": "patience", "disagreement": "threat", "social_cost": "social cost of carbon"}


class Control(NamedTuple):
    """A control lets the reader choose among the values of one key."""

    key: str
    title: str
    kind: str  # "slider", "buttons" or "list"
    labels: list[str]  # the values in words
    positions: list[int]  # for each point, the place of its value among the labels
    unit: str
    meaning: str


def controls_of(result: Record, points: pd.DataFrame) -> list[Control]:
    """Return a control for each key of the sweep's `result`, over these rows of its table of `points`.

    Numbers get a slider in rising order, so a drawn key's slider runs through the draws from its least to its greatest.
    """
    variants = settings_of(command_of(result)).variants()
    entries = {plain_key(entry.key): entry for kind in reversed(variants) for entry in manual.entries(kind)}
    names = Names(result)
    controls = []
    for key, name, values, is_drawn in _changes(result.scenario["sweep"], as_rows(points)):
        distinct = {_identity(value): value for value in values}
        if all(isinstance(identity, float) for identity in distinct) and len(distinct) > 1:
            kind = "slider"
            distinct = dict(sorted(distinct.items()))
        else:
            kind = "buttons" if len(distinct) <= _MOST_BUTTONS else "list"
        places = {identity: place for place, identity in enumerate(distinct)}
        labels = [_label(float(f"{value:.4g}") if is_drawn else value) for value in distinct.values()]
        if key in ("rule", "rules", "regimes", "country", "countries"):
            labels = [", ".join(map(names, label.split(", "))) for label in labels]
        entry = entries.get(plain_key(key)) or entries.get(plain_key(key.partition(".")[0]))
        unit = in_basket(entry.unit, result.scenario) if entry else ""
        meaning = f"{entry.meaning}.".replace("`", "") if entry else ""
        positions = [places[_identity(value)] for value in values]
        controls.append(Control(name, key_in_words(name), kind, labels, positions, unit, meaning))
    return controls


def key_in_words(key: str) -> str:
    """Return a setting's dotted `key` as a phrase.

    >>> key_in_words("discount.developing"), key_in_words("elasticities.oil_supply")
    ('patience of developing', 'elasticities of oil supply')
    """
    first, *inner = key.split(".")
    return " of ".join([_PLAIN_NAMES.get(first, first), *inner]).replace("_", " ")


def _changes(plan: Mapping[str, Any], points: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str, list, bool]]:
    """Yield each key of `plan`, its control's name, its value at each of the `points`, and whether it is drawn.

    A drawn list yields each of its entries that change.
    """
    for key in plan["vary"]:
        yield key, key, [point[key] for point in points], False
    for key in plan["draw"]:
        draws = np.array([np.ravel(point[key]) for point in points], dtype=float)
        for i, values in enumerate(draws.T):
            if draws.shape[1] == 1:
                yield key, key, values.tolist(), True
            elif np.ptp(values) > 0 or len(points) == 1:
                yield key, f"{key}[{i}]", values.tolist(), True


def _identity(value: Any) -> float | str:
    """Return what equal values of a setting share: a number as a float, and anything else as JSON."""
    if type(value) in (int, float):
        return float(value)
    return json.dumps([_identity(item) for item in value] if isinstance(value, list) else value, sort_keys=True)


def _label(value: Any) -> str:
    """Write a setting's `value` for its control."""
    return "not set" if value is None else short(in_words(value) or "none", _LONGEST_LABEL)
