"""A view chooses the figures of one command that the explorer shows at each point of a sweep."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from fairshare.reports.presentation import command_of, presentation_of
from fairshare.reports.record import Record

_YEAR = 2035  # paths over time are shown in the year nearest to this one, which the latest pledges are for


class Quantity(NamedTuple):
    """A quantity is one column of the explorer's table, which the reader can also see as bars."""

    title: str  # `{in_year}` in it stands for the year, if there is one
    zero: str = ""  # what a value of zero stands for
    negative: str = ""  # what a value below zero stands for
    beside: str = ""  # another quantity, which the chart marks on each bar
    decimals: int = 8  # further decimals are the solver's rounding


class View(NamedTuple):
    """A view names a command's `table`, the column that labels its `rows`, and its `quantities` by column."""

    table: str
    rows: str
    quantities: Mapping[str, Quantity]  # the first is charted when the page opens
    cases: Sequence[str] = ()  # the columns that tell apart several sets of rows at one point


_DEBT = "a debt, to be paid by buying permits or removing CO2"
_GAIN = Quantity("Gain", zero="no deal", decimals=6)
_HOLDINGS = {"permits": Quantity("Permits", beside="today"), "today": Quantity("Emissions today")}
_DEAL = {
    "gain": _GAIN,
    "change": Quantity("Change in welfare", zero="no deal"),
    **_HOLDINGS,
    "bought": Quantity("Permits bought", negative="a sale", decimals=4),
    "price": Quantity("Permit price", decimals=4),
}
_SHARES = {
    "per_head": Quantity("Permits a head{in_year}", negative=_DEBT),
    "permits": Quantity("Permits{in_year}", negative=_DEBT, beside="pledge"),
    "pledge": Quantity("Pledge or baseline{in_year}"),
}
VIEWS = {
    "bargain": View("offers", "player", _DEAL),
    "evaluate": View("gains", "player", _DEAL),
    "coalitions": View("shares", "player", {"gain": _GAIN, **_HOLDINGS}, ["rule"]),
    "allocate": View("entitlements", "region", _SHARES | {"budget": Quantity("Budget", negative=_DEBT)}, ["rule"]),
    "brief": View(
        "shares",
        "principle",
        {"permits": _SHARES["permits"]} | _SHARES | {"finance": Quantity("Finance received{in_year}", decimals=6)},
    ),
    "compare": View(
        "welfare",
        "region",
        {"change": Quantity("Change in welfare", zero="no policy"), "gain": _GAIN._replace(zero="no policy")},
        ["rule", "regime"],
    ),
    "market": View(
        "costs",
        "region",
        {"cost": Quantity("Cost", zero="no policy", decimals=6), "abatement": Quantity("Abatement", decimals=4)},
        ["regime"],
    ),
    "negishi": View(
        "weights",
        "region",
        {
            "gain": _GAIN._replace(zero="the benchmark"),
            "weight": Quantity("Welfare weight"),
            "transfer": Quantity("Transfer", decimals=3),
            "permits": Quantity("Permits", beside="emissions"),
            "emissions": Quantity("Emissions"),
        },
    ),
    "solve": View("variables", "name", {"value": Quantity("Value")}, ["kind"]),
}


def figures_of(result: Record) -> tuple[View, pd.DataFrame]:
    """Return the view of the sweep's `result`, and a table with its figures for each point, case and row.

    The view keeps only the quantities that the result has, and the cases that differ within a point.
    """
    view = VIEWS[command_of(result)]
    table = _own_columns(result, view.table)
    if view.table == "entitlements" and "country_paths" in result.tables:  # the whole of groups that overlap
        paths = _own_columns(result, "country_paths")
        table = pd.concat([table, paths]).drop_duplicates([*_labels(table), "year"]).sort_values("point", kind="stable")
    if view.table == "variables":  # prices, levels and incomes each need a scale of their own
        table = table.assign(kind=table["name"].str.partition(":")[0])
    year = None
    if "year" in table and table["year"].notna().any():  # a user's own table may have no years
        points_with = table.groupby("year")["point"].nunique()
        year = min(points_with.index, key=lambda year: (-points_with[year], abs(year - _YEAR)))
        table = table[table["year"] == year]
    if view.table == "entitlements" and "budgets" in result.tables:
        table = _with_budgets(result, table)
    if "proposer" in table:
        table = _told_offers(result, view.table, table)
    cases = [case for case in view.cases if case in table and table.groupby("point")[case].nunique().max() > 1]
    quantities = {
        column: quantity._replace(title=quantity.title.format(in_year=f" in {year:.0f}" if year is not None else ""))
        for column, quantity in view.quantities.items()
        if column in table and table[column].notna().any()
    }
    return view._replace(quantities=quantities, cases=cases), table.reset_index(drop=True)


def _own_columns(result: Record, name: str) -> pd.DataFrame:
    """Return the stacked table `name` without the swept settings, since one of them might pass for a figure."""
    table = result.tables[name]
    plan = result.scenario["sweep"]
    settings = [f"{key}_setting" if f"{key}_setting" in table else key for key in [*plan["vary"], *plan["draw"]]]
    return table.drop(columns=settings, errors="ignore")


def _with_budgets(result: Record, entitlements: pd.DataFrame) -> pd.DataFrame:
    """Add each region's budget to its `entitlements` in one year."""
    labels = _labels(entitlements)
    budgets = pd.concat(_own_columns(result, name) for name in ("budgets", "countries") if name in result.tables)
    budgets = budgets.filter([*labels, "budget", "budget_unit"]).drop_duplicates(labels)
    return entitlements.merge(budgets, how="left", on=labels)


def _labels(entitlements: pd.DataFrame) -> list[str]:
    """Return the columns that name a path in `entitlements`. A user's own table under one rule has no column rule."""
    return [label for label in ("point", "rule", "region") if label in entitlements]


def _told_offers(result: Record, name: str, offers: pd.DataFrame) -> pd.DataFrame:
    """Keep, of each point's `offers` from the table `name`, the one that the point's sentences tell."""
    told = presentation_of(result).headlines[name].first
    if told is None:
        return offers
    settings = result.tables["points"].set_index("point").to_dict("index")
    powers = dict(list(_own_columns(result, "power").groupby("point"))) if "power" in result.tables else {}
    kept = []
    for point, rows in offers.groupby("point"):
        tables = {name: rows} | ({"power": powers[point]} if point in powers else {})
        own = {key: value for key, value in settings[point].items() if value == value}  # NaN stands for no value
        kept.append(told(Record({**result.scenario, **own}, tables, {}, {}), name))
    return pd.concat(kept)
