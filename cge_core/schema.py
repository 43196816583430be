"""Validation of users' settings and files, with one plain message for the first fault."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from cge_core.errors import InputError, unknown


class Schema(BaseModel):
    """An immutable record that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _tidy(cls, values: Any, validate: Callable[[Any], Self]) -> Self:
        return validate(cls.defaults(cls.tidy(values)) if isinstance(values, Mapping) else values)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Restore a pickled record. Keys that the release which pickled it did not have take their defaults."""
        usual = {key: field.default for key, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": usual | state["__dict__"]})

    @classmethod
    def tidy(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Keys, and values that are one of a few words, in the schema's own letter case."""
        tidied = {}
        for given, value in values.items():
            if (key := plain_key(given)) not in cls.model_fields:
                raise unknown("key", str(given), cls.model_fields)
            if key in tidied:
                raise InputError(f"{key} is given twice.")
            kinds = _parts(cls.model_fields[key].annotation)
            words = {plain_key(kind): kind for kind in kinds if isinstance(kind, str)}
            items = list(value) if isinstance(value, list | tuple) else [value]
            if bool not in kinds and any(isinstance(item, bool) for item in items):
                raise InputError(f"{key} cannot be true or false.")
            items = [words.get(plain_key(item), item) if isinstance(item, str) else item for item in items]
            tidied[key] = items if isinstance(value, list | tuple) else items[0]
        return tidied

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Add the defaults that depend on other keys."""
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
            alike = [e for e in errors.errors() if _path(values, e["loc"], missing=False) == where]
            rules = [e["msg"].replace("valid tuple", "list").split(" or instance of")[0] for e in [error, *alike]]
            rules = [rule for rule in dict.fromkeys(rules) if rule == rules[0] or rule.startswith("Input should be")]
            rule = ", or ".join([rules[0], *(other.removeprefix("Input should ") for other in rules[1:])])
            rule = rule.replace("Input should", "it should")
            raise InputError(f"{where or 'The input'} is {error['input']!r:.60}: {rule}.") from None

    def idle(self, keys: Iterable[str], reason: str) -> list[str]:
        """A note on those of these keys that were changed, though they do not apply."""
        changed = [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]
        return [f"Without effect: {', '.join(changed)}. {reason}"] if changed else []


def setting(default: Any, meaning: str, unit: str = "", *, shown: str = "", example: Any = None, **limits: Any) -> Any:
    """A setting's one description, from which come the help, the docs' tables and the scenario templates.

    `shown` puts a default in words, where it depends on other settings or is too long. `example` is a value for the
    template, where there is no default. `limits` are pydantic's, such as `ge=0`.
    """
    extra = {"unit": unit, "shown": shown, "example": example}
    return Field(default, description=meaning, json_schema_extra=extra, **limits)


def plain_key(text: Any) -> str:
    return str(text).strip().casefold().replace("-", "_").replace(" ", "_")


def _parts(annotation: Any) -> list[Any]:
    return [annotation, *(part for argument in get_args(annotation) for part in _parts(argument))]


def _path(values: Any, location: tuple[int | str, ...], missing: bool) -> str:
    """The keys that lead to a fault, without the type names that pydantic puts among them."""
    path = ""
    for i, key in enumerate(location):
        if isinstance(key, int):
            path, values = (
                f"{path}[{key}]",
                values[key] if isinstance(values, list | tuple) and key < len(values) else None,
            )
        elif isinstance(values, Mapping):
            entries = {plain_key(name): value for name, value in values.items()}
            if plain_key(key) in entries or (missing and i == len(location) - 1):
                path, values = f"{path}.{key}", entries.get(plain_key(key))
    return path.lstrip(".")
