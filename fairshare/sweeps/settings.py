"""A plan holds the settings of `sweep`, and gives the points that follow from them."""

import math
import re
import sys
import zlib
from itertools import product
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_serializer, model_validator

from cge_core import InputError
from cge_core.errors import unknown
from cge_core.schema import Schema, plain_key, setting

MOST_POINTS = 1_000_000

_DISTRIBUTIONS = {
    "uniform": ("low, high", lambda rng, low, high: rng.uniform(low, high)),
    "loguniform": ("low, high", lambda rng, low, high: math.exp(rng.uniform(math.log(low), math.log(high)))),
    "normal": ("mean, deviation", lambda rng, mean, deviation: rng.normal(mean, deviation)),
    "lognormal": (
        "median, deviation of the logarithm",
        lambda rng, median, spread: rng.lognormal(math.log(median), spread),
    ),
    "triangular": ("low, mode, high", lambda rng, low, mode, high: rng.triangular(low, mode, high)),
}


class Plan(Schema):
    """A plan says which settings a sweep changes, and which values they take."""

    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = setting(
        {}, "Values for any of the command's keys. Several keys form a grid"
    )
    one_at_a_time: bool = setting(False, "Instead of a grid: the scenario itself, then each value alone")
    draw: dict[str, Any] = setting(
        {},
        "A distribution for any key: `uniform(low,high)`, `loguniform(low,high)`, `normal(mean,deviation)`, "
        "`lognormal(median,deviation of the logarithm)` or `triangular(low,mode,high)`; a list of them for a "
        "key that takes a list",
    )
    draws: int = setting(
        100, "How many draws. Every cell of a grid gets the same ones, and more draws extend the same sequence", gt=0
    )
    seed: int = setting(0, "Of the draws", ge=0)

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Return `values` with the nested tables under `vary` and `draw` turned into dotted keys."""
        return values | {key: _dotted(values[key]) for key in ("vary", "draw") if isinstance(values.get(key), dict)}

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if not (self.vary or self.draw):
            raise InputError("A sweep needs something to change: --vary KEY=V1,V2 or --draw 'KEY=uniform(1,2)'.")
        if self.one_at_a_time and self.draw:
            raise InputError("one_at_a_time does not go with draw.")
        spelled: dict[str, str] = {}
        for key in self.keys:
            if (earlier := spelled.get(plain_key(key))) is not None:
                is_both = earlier in self.vary and key in self.draw
                raise InputError(f"{key} is both varied and drawn." if is_both else f"{key} is given twice.")
            spelled[plain_key(key)] = key
        for key, values in (self.vary | self.draw).items():
            _check_value(key, values)
        for key, values in self.vary.items():
            distinct = {float(value) if isinstance(value, int | float) else repr(value) for value in values}
            if len(distinct) < len(values):
                raise InputError(f"The values of {key} must differ.")
        if self.size > MOST_POINTS:
            raise InputError(f"The sweep has {self.size:,} points, more than the limit of {MOST_POINTS:,}.")
        return self

    @field_serializer("vary", when_used="json")
    def _with_names_for_functions(self, vary: dict[str, Any]) -> dict[str, Any]:
        return recorded(vary)

    @property
    def size(self) -> int:
        """Return the number of points."""
        sizes = [len(values) for values in self.vary.values()]
        return 1 + sum(sizes) if self.one_at_a_time else math.prod(sizes) * (self.draws if self.draw else 1)

    @property
    def keys(self) -> list[str]:
        """Return the keys that the sweep varies, and then those that it draws."""
        return [*self.vary, *self.draw]

    @property
    def changing_keys(self) -> list[str]:
        """Return the keys that have more than one value in the sweep."""
        return [*(key for key, values in self.vary.items() if self.one_at_a_time or len(values) > 1), *self.draw]

    def points(self) -> list[dict[str, Any]]:
        """Return the settings that each point changes, in the order of the points' numbers.

        A draw depends only on the seed, its key and its number, so a longer sweep begins with the same points.
        """
        if self.one_at_a_time:
            return [{}, *({key: value} for key, values in self.vary.items() for value in values)]
        grid = [dict(zip(self.vary, values, strict=True)) for values in product(*self.vary.values())]
        streams = {key: np.random.default_rng([self.seed, zlib.crc32(key.encode())]) for key in self.draw}
        drawn = [
            {key: _sample(key, self.draw[key], streams[key]) for key in self.draw}
            for _ in range(self.draws if self.draw else 1)
        ]
        return [cell | draw for draw in drawn for cell in grid]


def recorded(value: Any) -> Any:
    """Return a setting's `value` as a result records it, with each function replaced by its name."""
    if isinstance(value, dict):
        return {key: recorded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [recorded(item) for item in value]
    return getattr(value, "__name__", "own") if callable(value) else value


def _check_value(key: str, value: Any) -> None:
    """Refuse what no setting takes and no result could record, at any depth of a list or table."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _check_value(key, item)
    elif isinstance(value, int | float):
        if not abs(value) <= sys.float_info.max:
            shown = value if isinstance(value, float) else "too large"
            raise InputError(f"A value of {key} is {shown}: numbers must be finite, and none may be NaN.")
    elif not (value is None or isinstance(value, str) or callable(value)):
        raise InputError(
            f"A value of {key} is the {type(value).__name__} {value!s:.60}: "
            "it should be a number, text, a list or a table."
        )


def _dotted(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten a nested `table` into dotted keys that start with `prefix`. TOML reads such keys as nested tables."""
    parts = (
        _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        for key, value in table.items()
    )
    return {key: value for part in parts for key, value in part.items()}


def _sample(key: str, spec: Any, rng: np.random.Generator) -> Any:
    """Draw a value for `key` with `rng`. `spec` names a distribution, or is a list of those and of fixed numbers."""
    if isinstance(spec, list):
        return [item if isinstance(item, int | float) else _sample(key, item, rng) for item in spec]
    if not (match := re.fullmatch(r"(\w+)\((.*)\)", str(spec))):
        raise InputError(f"The draw for {key} is {spec!r}: it should be a distribution, such as uniform(1, 2).")
    if match[1] not in _DISTRIBUTIONS:
        raise unknown("distribution", match[1], _DISTRIBUTIONS)
    parameters, sample = _DISTRIBUTIONS[match[1]]
    try:
        if math.isfinite(value := sample(rng, *map(float, match[2].split(",")))):  # type: ignore[operator]
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"The draw for {key} is {spec}: {match[1]} needs valid numbers for {parameters}.")
