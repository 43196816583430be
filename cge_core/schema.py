"""Validation of users' settings and files, with one plain message for the first fault."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from cge_core.errors import InputError, unknown


class Schema(BaseModel):
    """An immutable record that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, values: Any) -> Any:
        for key, value in values.items() if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise unknown("key", str(key), cls.model_fields)
            if isinstance(value, bool) and cls.model_fields[key].annotation is not bool:
                raise InputError(f"{key} cannot be true or false.")
        return values

    @classmethod
    def parse(cls, values: Any) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as errors:
            # Of the faults that a union of types reports, the deepest is in the type that was meant.
            error = max(errors.errors(), key=lambda e: len(e["loc"]))
            where = _path(values, error["loc"], missing=error["type"] == "missing")
            if error["type"] == "value_error":
                raise InputError(f"{where}{': ' if where else ''}{error['ctx']['error']}") from None
            if error["type"] == "missing":
                raise InputError(f"{where} is missing.") from None
            rule = error["msg"].replace("Input should", "it should").split(" or instance of")[0]
            raise InputError(f"{where or 'The input'} is {error['input']!r:.60}: {rule}.") from None


def _path(values: Any, location: tuple[int | str, ...], missing: bool) -> str:
    """The keys that lead to a fault, without the type names that pydantic puts among them."""
    path = ""
    for i, key in enumerate(location):
        if isinstance(key, int):
            path, values = (
                f"{path}[{key}]",
                values[key] if isinstance(values, list | tuple) and key < len(values) else None,
            )
        elif isinstance(values, Mapping) and (key in values or (missing and i == len(location) - 1)):
            path, values = f"{path}.{key}", values.get(key)
    return path.lstrip(".")
