"""Write what follows from the settings' definitions: python tools/write_manual.py

That is fairshare/keywords.py, for editors, and each table in docs/ under a line `<!-- settings: CLASS KEY... -->`.
It also writes docs/glossary.md from the package's glossary. A test fails if any of them is out of date.
"""

import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from cge_core.schema import Schema
from fairshare.entitlements.settings import EntitlementSettings
from fairshare.models.settings import BenchmarkSettings, WorldSettings
from fairshare.questions import QUESTIONS, settings_of
from fairshare.reports import glossary
from fairshare.running import manual
from fairshare.running.inputs import FILE_KEYS
from fairshare.running.settings import Settings

ROOT = Path(__file__).parent.parent
_HEAD = '''"""Each command's keywords, for editors and type checkers. Written by tools/write_manual.py."""

# fmt: off
from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    import pandas as pd

Names: TypeAlias = str | Iterable[str]
Table: TypeAlias = "pd.DataFrame | pd.Series | Iterable[Mapping[str, Any]]"
'''


def accepted(annotation: Any) -> list[str]:
    """List, as source text, the types that a user may pass for a setting with this `annotation`.

    They are more than the checked setting holds: one name may stand for a list of names, for example.
    """
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin is Annotated:
        return accepted(parts[0])
    if origin in (Union, UnionType):
        return [kind for part in parts for kind in accepted(part)]
    if origin is Literal:
        return [f"Literal[{', '.join(map(manual.as_toml, parts))}]"]
    if origin is tuple:
        if not parts:
            return ["Names"]
        item = " | ".join(accepted(parts[0]))
        return ["Names"] if item == "str" else [*accepted(parts[0]), f"Iterable[{item}]"]
    if origin is dict:
        values = " | ".join(accepted(parts[1]))
        keys = "str" if parts[0] is str else "Any"
        return [f"Mapping[{keys}, {values}]", *(["Iterable[str]"] if values == "Names" else [])]
    if origin is list:
        return ["Table"]
    if origin is Callable:
        return ["Callable[..., Any]"]
    if issubclass(annotation, Schema):
        return ["Mapping[str, Any]"]
    return ["None" if annotation is NoneType else annotation.__name__]


def keywords_of(kind: type[Settings]) -> dict[str, str]:
    """Return, for each key of the settings class `kind`, the source text of its type annotation and its docstring."""
    types: dict[str, list[str]] = {}
    meanings: dict[str, str] = {}
    for variant in kind.variants():
        for key, field in variant.model_fields.items():
            types.setdefault(key, []).extend(accepted(field.annotation))
            inner = list(manual.entries(variant, [key]))
            is_table = isinstance(field.default, Schema)
            meanings.setdefault(
                key, f"Any of: {', '.join(type(field.default).model_fields)}." if is_table else inner[0].sentence
            )
            if key in ("discount", "proposer_probabilities", "nash_weights", "permits"):
                types[key].append("Mapping[str, float]")
            if key in FILE_KEYS:
                types[key] += (
                    ["PathLike", "Iterable[PathLike]"] if get_origin(field.annotation) is tuple else ["PathLike"]
                )
    lines = {}
    for key, kinds in types.items():
        union = " | ".join(sorted(dict.fromkeys(kinds), key=lambda kind: kind == "None"))
        if len(key + union) > 110:
            union = "(\n" + textwrap.fill(union, 116, initial_indent=" " * 8, subsequent_indent=" " * 8) + "\n    )"
        lines[key] = f"    {key}: {union}\n" + textwrap.fill(
            f'"""{meanings[key]}"""', 118, initial_indent="    ", subsequent_indent="    "
        )
    return lines


def keywords_file() -> str:
    """Return the source text of fairshare/keywords.py, which has a `TypedDict` of keywords for each command."""
    kinds: dict[str, Any] = {
        "Common": Settings,
        "Data": BenchmarkSettings,
        "World": WorldSettings,
        "Entitlement": EntitlementSettings,
    }
    kinds |= {command.title(): settings_of(command) for command in QUESTIONS if command != "sweep"}
    written: dict[str, dict[str, str]] = {"TypedDict": {}}
    text = _HEAD
    for name, kind in kinds.items():
        lines = keywords_of(kind)
        base = max((b for b in written if written[b].items() <= lines.items()), key=lambda b: len(written[b]))
        own = [line for key, line in lines.items() if key not in written[base]]
        users = f"of `{name.lower()}`" if name.lower() in QUESTIONS else "that several commands share"
        text += f'\n\nclass {name}Keywords({base}, total=False):\n    """These are the keywords {users}."""\n\n'
        text += "\n".join(own) + "\n"
        written[f"{name}Keywords"] = lines
    return text


def with_tables(page: str) -> str:
    """Return the Markdown `page` with a fresh table of settings under each `<!-- settings: CLASS KEY... -->` line.

    If the line names no keys, the table has the settings that its class defines itself.
    """
    kinds = [kind for command in QUESTIONS if command != "sweep" for kind in settings_of(command).variants()]
    classes = {base.__name__: base for kind in [*kinds, settings_of("sweep")] for base in kind.__mro__}

    def table(match: re.Match) -> str:
        entries: list[manual.Entry] = []
        for part in match[2].split(";"):
            name, *keys = part.split()
            own = [key for key in vars(classes[name])["__annotations__"] if key in classes[name].model_fields]
            entries += manual.entries(classes[name], keys or own)
        return f"{match[1]}\n\n{manual.as_table(entries)}\n"

    return re.sub(r"(<!-- settings: (.*?) -->)\n(?:\n(?:\|.*\n)+)?", table, page)


def glossary_page() -> str:
    """Return the text of docs/glossary.md."""
    lines = ["# Glossary", "", "<!-- Written by tools/write_manual.py from fairshare/reports/glossary.toml. -->", ""]
    lines += ["Each report explains those of these terms and rules that it uses.", "", "## Terms", ""]
    lines += ["| Term | Meaning |", "| --- | --- |"]
    lines += [f"| {term.name} | {term.meaning} |" for term in glossary.section("terms").values()]
    headings = {
        "rules": "Rules for dividing a cap",
        "regimes": "Regimes in compare",
        "sharing": "Rules for sharing a gain in coalitions",
        "markets": "Regimes in market",
    }
    for title, heading in headings.items():
        lines += ["", f"## {heading}", "", "| Name | In settings and tables | Principle |", "| --- | --- | --- |"]
        lines += [f"| {one.name} | `{code}` | {one.meaning} |" for code, one in glossary.section(title).items()]
    return "\n".join(lines) + "\n"


def written_files() -> dict[Path, str]:
    """Return the text that keywords.py and each page of the docs should have, by path. Nothing is written yet."""
    pages = {page: with_tables(page.read_text(encoding="utf-8")) for page in (ROOT / "docs").glob("*.md")}
    return {
        ROOT / "fairshare" / "keywords.py": keywords_file(),
        **pages,
        ROOT / "docs" / "glossary.md": glossary_page(),
    }


if __name__ == "__main__":
    for path, content in written_files().items():
        path.write_text(content, encoding="utf-8")
