"""The explorer is the part of a sweep's report in which the reader moves a control for each key.

The page holds each point's sentences and a few of its figures as JSON, and `explorer.js` draws the chosen point from
them. No text of the user's ever becomes markup: the JSON has no angle brackets, and the script only writes text.
"""

import base64
import hashlib
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairshare.reports.names import Names
from fairshare.reports.page import rendered
from fairshare.reports.ranks import Detail
from fairshare.reports.record import Record
from fairshare.sweeps.controls import controls_of
from fairshare.sweeps.views import View, figures_of

# These limits keep the page light enough for a phone.
MOST_POINTS = 1000
MOST_NUMBERS = 450_000
MOST_LETTERS = 1_000_000  # of all the points' sentences
_LEADING = 3  # the sentences that are shown at once, if they have no ranks
_MOST_ROWS = 14  # with more, the page shows the largest and lets the reader choose another
_TOTALS = ("World", "Group")


class Explorer(NamedTuple):
    """An explorer is a piece of `html`, with the `script_hash` by which the page's policy lets its script run."""

    html: str
    script_hash: str


def explorer_of(result: Record) -> Explorer:
    """Return the explorer of a sweep's `result`, or else a note on why there is none."""
    try:
        return _explorer_of(result)
    except Exception as error:  # of any kind, as with a chart, since a long sweep's numbers must still be saved
        cause = escape(f"{type(error).__name__}: {error}")
        return Explorer(f"<p>The explorer could not be made, and is left out ({cause}).</p>", "none")


def _explorer_of(result: Record) -> Explorer:
    from jinja2.utils import htmlsafe_json_dumps

    view, table = figures_of(result)
    view, table, points, notes = _within_limits(view, table, result.tables["points"])
    controls = controls_of(result, points)
    data = _content(result, view, table, points)
    data["controls"] = [{"labels": one.labels, "positions": one.positions, "unit": one.unit} for one in controls]
    script = files("fairshare.sweeps").joinpath("explorer.js").read_text(encoding="utf-8")
    html = rendered(
        "explorer.html",
        "fairshare.sweeps",
        controls=controls,
        plan=result.scenario["sweep"],
        view=view,
        data=data,
        choices=sorted(enumerate(data["rows"]), key=lambda row: row[1].casefold()) if data["hasManyRows"] else [],
        notes=notes,
        json=htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False),
        script=script,
    )
    return Explorer(html, f"sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}")


def _within_limits(
    view: View, table: pd.DataFrame, points: pd.DataFrame
) -> tuple[View, pd.DataFrame, pd.DataFrame, list[str]]:
    """Cut `view`, its `table` and the `points` down to what a page can hold, and add notes on what is left out.

    The last quantities go first, then the last cases, and only then points, because the controls need those.
    """
    kept = points.head(MOST_POINTS)
    table = table[table["point"].isin(kept["point"])]
    notes = []
    columns = list(view.quantities)[: max(MOST_NUMBERS // max(len(table), 1), 1)]
    if left_out := [quantity.title.lower() for column, quantity in view.quantities.items() if column not in columns]:
        notes.append(f"To stay small, the explorer leaves out: {'; '.join(left_out)}.")
    if len(table) > MOST_NUMBERS and view.cases:
        cases = table.groupby(list(view.cases), sort=False, dropna=False).ngroup()
        count = max((np.bincount(cases).cumsum() <= MOST_NUMBERS).sum(), 1)
        notes.append(f"It holds the first {count} of {cases.max() + 1} choices of {' and '.join(view.cases)}.")
        table = table[cases < count]
    if len(table) > MOST_NUMBERS:
        last = max(table["point"].iloc[MOST_NUMBERS] - 1, table["point"].iloc[0])
        kept = kept[kept["point"] <= last]
        table = table[table["point"] <= last]
    if len(kept) < len(points):
        notes.append(f"The explorer holds the first {len(kept):,} of the {len(points):,} points.")
    if notes:
        notes.append("The CSV files have everything.")
    return view._replace(quantities={column: view.quantities[column] for column in columns}), table, kept, notes


def _content(result: Record, view: View, table: pd.DataFrame, points: pd.DataFrame) -> dict[str, Any]:
    """Return all that the script needs to show the `points`, whose figures are in `table`, except the controls."""
    names = Names(result)
    table = table.assign(row=table[view.rows].astype(str), case=_cases(view, table, names))
    has_many_rows = bool(len(table)) and bool(table.groupby(["point", "case"]).size().max() > _MOST_ROWS)
    rows = _by_importance(result, view, table) if has_many_rows else list(table["row"].unique())
    cases = list(table["case"].unique())
    own_rows = dict(list(table.groupby("point")))
    texts, said = _sentences(result, points)
    columns = list(view.quantities)
    return {
        "rowTitle": view.rows.capitalize(),
        "rows": rows if view.rows == "name" else list(map(names, rows)),
        "hasManyRows": has_many_rows,
        "cases": cases,
        "quantities": [
            {"title": one.title, "zero": one.zero, "negative": one.negative}
            | {"beside": columns.index(one.beside) if one.beside in columns else -1}
            for one in view.quantities.values()
        ],
        "texts": texts,
        "points": [
            {"number": point, "reason": reason if isinstance(reason, str) else ""}
            | said.get(point, {"leading": [], "further": []})
            | (_figures(result, view, own_rows[point], rows, cases) if point in own_rows else {"cases": []})
            for point, reason in zip(points["point"].tolist(), points["reason"], strict=True)
        ],
    }


def _cases(view: View, table: pd.DataFrame, names: Names) -> list[str]:
    """Return the name of the case of each row of `table`, such as its rule and its regime."""
    labels = table[list(view.cases)].to_numpy().tolist()
    return [", ".join(names(label) for label in row if isinstance(label, str)) for row in labels]


def _by_importance(result: Record, view: View, table: pd.DataFrame) -> list[str]:
    """Order the rows of `table`: the countries that the user asked about, any totals, and then the largest."""
    size = "baseline" if "baseline" in table else next(iter(view.quantities))
    largest = table[size].astype(float).abs().groupby(table["row"], sort=False).mean()
    largest = largest.sort_values(ascending=False, kind="stable")
    asked = result.tables["countries"]["region"].unique() if "countries" in result.tables else []
    return [row for row in dict.fromkeys([*asked, *_TOTALS, *largest.index]) if row in largest.index]


def _figures(result: Record, view: View, own: pd.DataFrame, rows: list[str], cases: list[str]) -> dict[str, Any]:
    """Return one point's figures from its `own` part of the table: by case, then by quantity, then by row."""
    by_case: list[Any] = [None] * len(cases)
    for case, part in own.groupby("case", sort=False):
        part = part.set_index("row").reindex(rows)
        by_case[cases.index(case)] = [
            [_rounded(value, quantity.decimals) for value in part[column].astype(float).tolist()]
            for column, quantity in view.quantities.items()
        ]
    first = own.iloc[0].dropna()
    return {
        "cases": by_case,
        "units": [first.get(f"{column}_unit", result.units.get(column, "")) for column in view.quantities],
        "offer": f"the offer of {first['proposer']}" if "proposer" in first else "",
    }


def _rounded(value: float, decimals: int) -> float | None:
    """Round `value` as the page shows it: whole from 1,000 upwards, and otherwise to four digits. NaN becomes None."""
    if value != value:
        return None
    return round(value) if abs(value) >= 1000 else round(float(f"{value:.4g}"), decimals) or 0


def _sentences(result: Record, points: pd.DataFrame) -> tuple[list[str], dict[int, dict[str, list[int]]]]:
    """Return each distinct sentence of the `points` once, and for each point the places of its own in that list."""
    if "sentences" not in result.tables:  # release 0.1 stored none
        return [], {}
    table = result.tables["sentences"]
    table = table[table["point"].isin(points["point"])]
    rank = table.get("rank", pd.Series(None, table.index, object))
    is_early = table.groupby("point").cumcount() < _LEADING
    table = table.assign(leads=(rank != Detail.rank) & (rank.notna() | is_early))
    if sum(map(len, table["sentence"].unique())) > MOST_LETTERS:
        pointer = table.drop_duplicates("point").assign(sentence="The table sentences has the rest.", leads=False)
        table = pd.concat([table[table["leads"]], pointer])
    places, texts = pd.factorize(table["sentence"])
    said = {
        point: {"leading": own["place"][own["leads"]].tolist(), "further": own["place"][~own["leads"]].tolist()}
        for point, own in table.assign(place=places).groupby("point")
    }
    return list(texts), said
