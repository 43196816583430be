"""A command's settings as help, as a table for the docs, and as a scenario file to start from."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import PydanticUndefined

from cge_core.schema import Schema
from fairshare.running.scenario import plain

_WIDTH = 100


class Entry(NamedTuple):
    """An entry describes one setting: its dotted key, meaning, unit, default and an example."""

    key: str
    meaning: str
    unit: str
    default: Any  # None if there is none, or if it depends on other settings
    shown: str  # the default in words, where a value will not do
    example: Any

    @property
    def default_text(self) -> str:
        """Return the default in words or as TOML, or an empty string if there is none."""
        return self.shown or ("" if self.default in (None, [], {}) else as_toml(self.default))

    @property
    def sentence(self) -> str:
        """Return the meaning and the unit as plain sentences."""
        unit = f" In {self.unit}." if self.unit else ""
        return f"{self.meaning}.{unit}".replace("`", "")


def entries(kind: type[Schema], keys: Iterable[str] | None = None, prefix: str = "") -> Iterator[Entry]:
    """Yield an entry for each setting of the class `kind`, or for those named in `keys`.

    A table of settings yields the settings inside it, under dotted keys. `prefix` goes in front of every key.
    """
    for key in kind.model_fields if keys is None else keys:
        field = kind.model_fields[key]
        extra: Any = field.json_schema_extra
        if isinstance(field.default, Schema):
            yield from entries(type(field.default), prefix=f"{prefix}{key}.")
            continue
        default = None if field.default is PydanticUndefined else plain(field.default)
        yield Entry(prefix + key, str(field.description), extra["unit"], default, extra["shown"], extra["example"])
        for inner in get_args(field.annotation):
            if isinstance(inner, type) and issubclass(inner, Schema):
                yield from entries(
                    inner, prefix=prefix + key + (".NAME." if get_origin(field.annotation) is dict else "[].")
                )


def sections(kind: Any) -> Iterator[tuple[str, list[Entry]]]:
    """Yield a title and the entries under it for each model of the settings class `kind`.

    The default model comes first, with all its settings. Another model adds only those in which it differs.
    """
    seen: list[Entry] = []
    for variant in kind.variants() if hasattr(kind, "variants") else [kind]:
        keys = dict.fromkeys(key for base in variant.__mro__ for key in vars(base).get("__annotations__", {}))
        own = [
            entry
            for entry in entries(variant, [key for key in keys if key in variant.model_fields])
            if entry not in seen
        ]
        yield f"With model = {variant.model_fields['model'].default}" if seen else "Settings", own
        seen += own


def defaults(kind: Any) -> dict[str, Any]:
    """Return the default of each setting of the class `kind` by key, over all the command's models."""
    found: dict[str, Any] = {}
    for _, section in sections(kind):
        for entry in section:
            key, dot, _ = entry.key.partition(".")
            found.setdefault(key, {} if dot else entry.default)
    return found


def as_help(kind: type[Schema]) -> str:
    """Write the settings of the class `kind` as the text that `--help` and `help()` show."""
    lines = []
    for title, section in sections(kind):
        lines += ["", f"{title}:"]
        for entry in section:
            default = f" ({entry.default_text})" if entry.shown else f" = {entry.default_text}"
            lines.append(_wrapped(entry.key + (default if entry.default_text else ""), "  ", "    "))
            lines.append(_wrapped(entry.sentence, "      ", "      "))
    return "\n".join(lines[1:])


def as_table(some: Iterable[Entry]) -> str:
    """Write the entries in `some` as a Markdown table for the manual."""
    rows = ["| Key | Default | Meaning |", "| --- | --- | --- |"]
    for entry in some:
        default = entry.shown or (entry.default_text and f"`{entry.default_text}`")
        meaning = f"{entry.meaning}. In {entry.unit}" if entry.unit else entry.meaning
        cells = [f"`{entry.key}`", default, meaning]
        rows.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(rows)


def as_template(command: str, kind: type[Schema]) -> str:
    """Write a scenario file for `command`, whose settings are those of the class `kind`.

    Every setting is commented out, so the file runs the default until a line is changed.
    """
    lines = [f"## A scenario for: fairshare {command}", "## To change a setting, remove the # in front of it."]
    for title, section in sections(kind):
        lines += [] if title == "Settings" else ["", f"## ---- {title}, these take the place of those above"]
        for entry in section:
            if ".NAME." in entry.key:
                continue
            is_example = entry.example is not None
            remark = f" By default: {entry.default_text or 'none'}. For example:" if is_example else ""
            lines += ["", _wrapped(entry.sentence + remark, "## ", "## ")]
            lines.append(f"# {entry.key} = {as_toml(entry.example if is_example else entry.default)}")
    return "\n".join(lines)


def as_toml(value: Any) -> str:
    """Write `value` as TOML on one line, as it would stand after the equals sign."""
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[\w-]+", str(key), re.ASCII) else _quoted(str(key)) for key in value]
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in zip(keys, value.values(), strict=True)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, str):
        return _quoted(value)
    return json.dumps(value).removesuffix(".0").replace("Infinity", "inf").replace("NaN", "nan")


def _quoted(text: str) -> str:
    """Write a TOML string. It escapes as JSON does, except that one code stands for a character of any size."""
    signs = json.dumps(text, ensure_ascii=False)
    return "".join(sign if sign.isprintable() else f"\\U{ord(sign):08x}" for sign in signs)


def _wrapped(text: str, first: str, later: str) -> str:
    """Break text into lines, putting `first` in front of the first line and `later` in front of the others."""
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)
