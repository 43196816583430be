"""A result as a brief: one self-contained HTML page. A notebook shows its first part."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import pandas as pd

from fairshare.questions import QUESTIONS
from fairshare.reports import glossary, ranks
from fairshare.reports.assumptions import as_scenario_file, assumptions, changes, in_words, without_folders
from fairshare.reports.formatting import legend, readable, titled
from fairshare.reports.limits import limits
from fairshare.reports.names import Names, capitalised, entries_in
from fairshare.reports.pictures import Gallery, draw_all
from fairshare.reports.presentation import command_of, presentation_of
from fairshare.reports.record import Record
from fairshare.reports.text import printable
from fairshare.running.inputs import named_files

PAGE_ROWS = 300  # the most rows of a table that a report shows
_NOTEBOOK_ROWS = 40
_MANY_REGIONS = 10  # from this many, the reader can pick one
_MOST_ROWS_A_REGION = 70


def as_html(result: Record, whole_page: bool = True, gallery: Gallery | None = None) -> str:
    """Return `result` as an HTML page, or as its first part for a notebook if `whole_page` is false.

    `gallery` holds the charts, if they have been drawn already.
    """
    pictures, notes = gallery = gallery or draw_all(result, most=None if whole_page else 1)
    if whole_page and (own_page := presentation_of(result).page):
        return printable(own_page(result, gallery))
    most = PAGE_ROWS if whole_page else _NOTEBOOK_ROWS
    leading, details = ranks.split(result.tables.get("summary"))
    names = Names(result)
    tables = [_for_readers(*titled(result, name), most, names) for name in result.tables if name != "summary"]
    said = [result.summary, *(f"{one.finding} {one.caption}" for one in pictures.values())]
    said += [" ".join([table["title"], *table["columns"]]) for table in tables]
    said += list(dict.fromkeys(result.tables.get("sentences", {}).get("sentence", ())))  # those of a sweep's points
    page = rendered(
        "page.html",
        whole_page=whole_page,
        leading=leading,
        details=details,
        pictures=pictures.values(),
        notes=notes,
        tables=tables,
        **(_brief(result, names, said) if whole_page else {}),
    )
    return printable(page)


def rendered(template: str, package: str = "fairshare.reports", /, **content: Any) -> str:
    """Fill the HTML `template`, a file in the folder of `package`, with `content`, escaping all its text."""
    from jinja2 import Environment, PackageLoader

    return Environment(loader=PackageLoader(package, "."), autoescape=True).get_template(template).render(content)


def as_cells(title: str, table: pd.DataFrame, most: int, show_tiny: bool = True) -> dict[str, Any]:
    """Return the first `most` rows of `table` as text under this `title`, in the form that the templates take.

    `show_tiny` gives more decimals to a number that would read as zero.
    """
    return {
        "title": title,
        "columns": list(table.columns),
        "kinds": ["number" if pd.api.types.is_numeric_dtype(kind) else "text" for kind in table.dtypes],
        "rows": readable(table.head(most), show_tiny).to_numpy().tolist(),
        "more": max(len(table) - most, 0),
    }


def _for_readers(title: str, table: pd.DataFrame, most: int, names: Names) -> dict[str, Any]:
    """Return `as_cells` of `table`, with the plain `names` of its labels, and with words for its headings."""
    cells = as_cells(title.replace("_", " "), names.table(table.head(most)), most)
    headings = [column.replace("_", " ") for column in cells["columns"]]
    return cells | {"columns": headings, "more": max(len(table) - most, 0)}


def _brief(result: Record, names: Names, said: Iterable[str]) -> dict[str, Any]:
    """Return what the whole page adds to a notebook's view: regions, terms, assumptions, limits, checks and scenario.

    `names` are those of the labels in `result`, and the terms explained are those in what the page has `said`.
    """
    command = command_of(result)
    presentation = presentation_of(result)
    scenario = result.scenario
    plan = scenario.get("sweep")
    plan = plan and {**plan, "vary": without_folders(plan["vary"])}
    changed = changes(command, scenario)
    to_repeat = {key: value for key, value in scenario.items() if key != "sweep"} if changed is None else changed
    scenario = without_folders(scenario)
    left_out = {*presentation.unread(scenario), *([*plan["vary"], *plan["draw"]] if plan else [])}
    every = [
        one for one in assumptions(command, scenario, changed or {}) if not left_out & {one.key, one.key.split(".")[0]}
    ]
    has_pledges = "pledge" in result.tables.get("entitlements", ())
    # If it is unknown which settings are at their defaults, all are listed, and none is marked either way.
    is_chief = [changed is None or one.is_changed or one.key in presentation.chief_settings for one in every]
    title = presentation.title(result)
    coded = entries_in(result)
    terms = glossary.terms_in(" ".join([title, *said, *(entry.meaning for _, _, entry in coded)]))
    return {
        "explorer": QUESTIONS["sweep"].room("explorer").explorer_of(result) if plan else None,
        "title": names(title),
        "coded": [(capitalised(entry.name), code, entry.meaning) for _, code, entry in coded],
        "terms": [(term.name, term.meaning) for term in terms],
        "files": result.input_names or named_files(scenario),
        "regions": [] if plan else _by_region(result, names),
        "chief": [one for one, chief in zip(every, is_chief, strict=True) if chief],
        "others": [one for one, chief in zip(every, is_chief, strict=True) if not chief],
        "varied": {key: in_words(value) for key, value in (plan["vary"] | plan["draw"]).items()} if plan else {},
        "limits": limits(command, scenario, has_pledges),
        "checks": result.checks,
        "command": f"sweep {command}" if plan else command,
        "takes_a_file": command == "solve" or (command == "allocate" and not has_pledges),
        "scenario_file": as_scenario_file(without_folders(to_repeat), plan),
        "version": version("fairshare"),
        "edition": scenario.get("edition", 1),
    }


def _by_region(result: Record, plain: Names) -> list[dict[str, Any]]:
    """Gather each region's rows of the shorter tables, so that the reader of a report on many can pick one."""
    from cge_core.data.countries import embedded_table

    tables = {name: table for name, table in result.tables.items() if "region" in table and name != "countries"}
    regions = list(dict.fromkeys(region for table in tables.values() for region in table["region"].unique()))
    if len(regions) < _MANY_REGIONS:
        return []
    names = embedded_table("accounts_2023")["name"]
    parts: dict[str, list] = {}
    for name, table in tables.items():
        if len(table) <= _MOST_ROWS_A_REGION * len(regions) and table["region"].nunique() > 1:
            rows = table.drop(columns="region")
            cells = _for_readers(f"{name} ({legend(rows, result.units)})".removesuffix(" ()"), rows, len(rows), plain)
            for region, places in table.groupby("region", sort=False).indices.items():
                parts.setdefault(region, []).append(cells | {"rows": [cells["rows"][i] for i in places]})
    labels = {region: f"{names[region]} ({region})" if region in names.index else str(region) for region in parts}
    asked = list(result.tables["countries"]["region"].unique()) if "countries" in result.tables else []
    order = sorted(parts, key=lambda region: (region not in asked, labels[region].casefold()))
    return [{"name": labels[region], "tables": parts[region]} for region in order]
