"""A result as a brief: one self-contained HTML page. A notebook shows its first part."""

from importlib.metadata import version
from typing import Any

import pandas as pd

from fairshare.questions import QUESTIONS
from fairshare.reports import ranks
from fairshare.reports.assumptions import as_scenario_file, assumptions, changes, in_words
from fairshare.reports.formatting import legend, readable, titled
from fairshare.reports.limits import limits
from fairshare.reports.pictures import Gallery, draw_all
from fairshare.reports.presentation import command_of, presentation_of
from fairshare.reports.record import Record
from fairshare.reports.text import printable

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
    page = rendered(
        "page.html",
        whole_page=whole_page,
        leading=leading,
        details=details,
        pictures=pictures.values(),
        notes=notes,
        tables=[as_cells(*titled(result, name), most) for name in result.tables if name != "summary"],
        **(_brief(result) if whole_page else {}),
    )
    return printable(page)


def rendered(template: str, package: str = "fairshare.reports", /, **content: Any) -> str:
    """Fill the HTML `template`, a file in the folder of `package`, with `content`, escaping all its text."""
    from jinja2 import Environment, PackageLoader

    return Environment(loader=PackageLoader(package, "."), autoescape=True).get_template(template).render(content)


def as_cells(title: str, table: pd.DataFrame, most: int) -> dict[str, Any]:
    """Return the first `most` rows of `table` as text under this `title`, in the form that the templates take."""
    return {
        "title": title,
        "columns": list(table.columns),
        "kinds": ["number" if pd.api.types.is_numeric_dtype(kind) else "text" for kind in table.dtypes],
        "rows": readable(table.head(most)).to_numpy().tolist(),
        "more": max(len(table) - most, 0),
    }


def _brief(result: Record) -> dict[str, Any]:
    """Return what the whole page adds to a notebook's view: regions, assumptions, limits, checks and the scenario."""
    command = command_of(result)
    presentation = presentation_of(result)
    scenario = result.scenario
    plan = scenario.get("sweep")
    changed = changes(command, scenario)
    to_repeat = {key: value for key, value in scenario.items() if key != "sweep"} if changed is None else changed
    left_out = {*presentation.unread(scenario), *([*plan["vary"], *plan["draw"]] if plan else [])}
    every = [
        one for one in assumptions(command, scenario, changed or {}) if not left_out & {one.key, one.key.split(".")[0]}
    ]
    has_pledges = "pledge" in result.tables.get("entitlements", ())
    # If it is unknown which settings are at their defaults, all are listed, and none is marked either way.
    is_chief = [changed is None or one.is_changed or one.key in presentation.chief_settings for one in every]
    return {
        "title": presentation.title(result),
        "explorer": QUESTIONS["sweep"].room("explorer").explorer_of(result) if plan else None,
        "regions": [] if plan else _by_region(result),
        "chief": [one for one, chief in zip(every, is_chief, strict=True) if chief],
        "others": [one for one, chief in zip(every, is_chief, strict=True) if not chief],
        "varied": {key: in_words(value) for key, value in (plan["vary"] | plan["draw"]).items()} if plan else {},
        "limits": limits(command, scenario, has_pledges),
        "checks": result.checks,
        "command": f"sweep {command}" if plan else command,
        "takes_a_file": command == "solve" or (command == "allocate" and not has_pledges),
        "scenario_file": as_scenario_file(to_repeat, plan),
        "version": version("fairshare"),
        "edition": scenario.get("edition", 1),
    }


def _by_region(result: Record) -> list[dict[str, Any]]:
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
            cells = as_cells(f"{name} ({legend(rows, result.units)})".removesuffix(" ()"), rows, len(rows))
            for region, places in table.groupby("region", sort=False).indices.items():
                parts.setdefault(region, []).append(cells | {"rows": [cells["rows"][i] for i in places]})
    labels = {region: f"{names[region]} ({region})" if region in names.index else str(region) for region in parts}
    asked = list(result.tables["countries"]["region"].unique()) if "countries" in result.tables else []
    order = sorted(parts, key=lambda region: (region not in asked, labels[region].casefold()))
    return [{"name": labels[region], "tables": parts[region]} for region in order]
