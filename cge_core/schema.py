"""Validation of users' settings and files, with one plain message for the first fault."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from cge_core.errors import InputError, unknown


class Schema(BaseModel):
    """A schema is an immutable record of settings that refuses unknown keys, NaN and infinity."""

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
        """Return `values` with its keys, and those values that are one of a few words, in the schema's letter case."""
        tidied = {}
        for given, value in values.items():
            if (key := plain_key(given)) not in cls.model_fields:
                raise unknown("key", str(given), cls.model_fields)
            if key in tidied:
                raise InputError(f"{key} is given twice.")
            kinds = parts_of_type(cls.model_fields[key].annotation)
            words = {plain_key(kind): kind for kind in kinds if isinstance(kind, str)}
            items = list(value) if isinstance(value, list | tuple) else [value]
            if bool not in kinds and any(isinstance(item, bool) for item in items):
                raise InputError(f"{key} cannot be true or false.")
            items = [words.get(plain_key(item), item) if isinstance(item, str) else item for item in items]
            tidied[key] = items if isinstance(value, list | tuple) else items[0]
        return tidied

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Return `values` with the defaults that depend on its other keys."""
        return values

    @classmethod
    def parse(cls, values: Any) -> Self:
        """Check the table `values` and make a record of it. An `InputError` names the first key at fault."""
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

    @classmethod
    def since(cls, key: str, value: str | None = None) -> int:
        """Return the edition that brought the setting `key`, or else its `value`, as `setting` was told."""
        extra: Any = cls.model_fields[key].json_schema_extra or {}
        return extra.get("values_since", {}).get(plain_key(value), extra.get("since", 1))

    def is_changed(self, key: str) -> bool:
        """Tell whether the setting `key` differs from its default."""
        return getattr(self, key) != type(self).model_fields[key].default

    def idle(self, keys: Iterable[str], reason: str) -> list[str]:
        """Return a note that names those of `keys` that were changed from their defaults but have no effect.

        The note ends with the sentence `reason`. It comes in a list, which is empty if none was changed.
        """
        changed = [key for key in keys if self.is_changed(key)]
        return [f"Without effect: {', '.join(changed)}. {reason}"] if changed else []


def setting(
    default: Any,
    meaning: str,
    unit: str = "",
    *,
    shown: str = "",
    example: Any = None,
    since: int = 1,
    values_since: Mapping[str, int] | None = None,
    **limits: Any,
) -> Any:
    """Describe a setting by its `default`, `meaning` and `unit`, for the help, the docs' tables and the templates.

    `shown` puts a default in words, where it depends on other settings or is too long. `example` is a value for the
    template, where there is no default. `since` is the edition of fairshare that brought the setting, and
    `values_since` gives that of each word which it took later. `limits` are pydantic's, such as `ge=0`.
    """
    extra = {"unit": unit, "shown": shown, "example": example, "since": since, "values_since": dict(values_since or {})}
    return Field(default, description=meaning, json_schema_extra=extra, **limits)


def plain_key(text: Any) -> str:
    """Return `text` in lower case, with underscores for its spaces and dashes."""
    return str(text).strip().casefold().replace("-", "_").replace(" ", "_")


def parts_of_type(annotation: Any) -> list[Any]:
    """Return the type `annotation`, and all the types and literal values inside it."""
    return [annotation, *(part for argument in get_args(annotation) for part in parts_of_type(argument))]


def _path(values: Any, location: tuple[int | str, ...], missing: bool) -> str:
    """Join the keys that lead to a fault, without the type names that pydantic puts among them."""
    path = ""
    for i, key in enumerate(location):
        if isinstance(key, int):
            path = f"{path}[{key}]"
            values = values[key] if isinstance(values, list | tuple) and key < len(values) else None
        elif isinstance(values, Mapping):
            entries = {plain_key(name): value for name, value in values.items()}
            if plain_key(key) in entries or (missing and i == len(location) - 1):
                path = f"{path}.{key}"
                values = entries.get(plain_key(key))
    return path.lstrip(".")
