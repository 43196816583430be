"""How a question wants its tables shown. Its `report.PRESENTATION` says so, and the renderings follow that."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from cge_core.errors import InputError, unknown
from fairshare.questions import QUESTIONS, command_with
from fairshare.reports.drawing import STYLE
from fairshare.reports.hosting import drawing_on
from fairshare.reports.labels import naming
from fairshare.reports.names import Names
from fairshare.reports.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Paths = Mapping[str, Sequence[tuple[str, str, str]]]  # by table: a column, and its IAMC variable and unit


class Chart(NamedTuple):
    """A chart is drawn by `draw` if it `applies` to a result, and `column` of `table` has something to show."""

    table: str
    column: str  # the table must have it, with something other than zero in it
    caption: str
    draw: Callable[[Record], "Figure"]  # its title states the finding
    applies: Callable[[Record], bool] = lambda _: True


class Headline(NamedTuple):
    """A headline names the columns of a main table that a sweep follows from point to point."""

    labels: Sequence[str]  # the columns that name its rows
    numbers: Sequence[str]
    first: Callable[[Record, str], pd.DataFrame] | None = None  # gives the rows to tell, if they are not the first


class Presentation(NamedTuple):
    """A presentation says how one command's results are charted, printed, reported and written as IAMC paths."""

    charts: Mapping[str, Chart] = {}  # the main one first
    headlines: Mapping[str, Headline] = {}  # by main table
    side_by_side: Mapping[str, tuple[list[str], str]] = {}  # by long table: the columns to spread, and the value
    always_printed: Sequence[str] = ()  # tables that are printed however long they are
    never_printed: Sequence[str] = ()
    paths: Paths = {}
    title: Callable[[Record], str] = lambda _: "An economy and its equilibrium"
    chief_settings: Sequence[str] = ()  # a report states these even at their defaults
    unread: Callable[[Mapping[str, Any]], Sequence[str]] = lambda _: ()  # the settings that a scenario does not use
    page: Callable[[Record, Any], str] | None = None  # writes a report of its own, from a result and its `Gallery`


def command_of(result: Record) -> str:
    """Return the name of the command that gave `result`, judged by its main table. For a sweep it is the one swept."""
    return command_with(result.tables)


def presentation_of(result: Record) -> Presentation:
    """Return how `result` is to be shown. A sweep has its own charts, and otherwise follows the command swept."""
    presentation = QUESTIONS[command_of(result)].room("report").PRESENTATION
    if "sweep" in result.scenario:
        own = QUESTIONS["sweep"].room("report").PRESENTATION
        return presentation._replace(
            charts=own.charts,
            title=own.title,
            page=None,
            side_by_side={},
            always_printed=(),
            never_printed=[*presentation.never_printed, "sentences", "headlines"],
        )
    return presentation


def has_something_to_show(chart: Chart, result: Record) -> bool:
    """Tell whether `chart` applies to `result`, and its column there holds a number other than zero."""
    column = result.tables.get(chart.table, {}).get(chart.column)
    return column is not None and (column.astype(float).abs() > 1e-9).any() and chart.applies(result)


def available(result: Record) -> dict[str, Chart]:
    """Return the charts of `result` that have something to show, by name, with the main one first."""
    charts = presentation_of(result).charts
    return {name: chart for name, chart in charts.items() if has_something_to_show(chart, result)}


def draw(result: Record, name: str | None, ax: "Axes | None" = None) -> "Figure":
    """Draw the chart of `result` that is called `name`, or else its main chart, on `ax` or else on a new figure."""
    chart = presentation_of(result).charts.get(name or "")
    if chart is None or not has_something_to_show(chart, result):
        charts = available(result)
        if not charts:
            raise InputError("This result has no chart.")
        if name is not None:
            raise unknown("chart", name, charts)
        chart = next(iter(charts.values()))
    _import_matplotlib()
    from matplotlib import rc_context

    from fairshare.reports.figure import fonts_for

    with rc_context(STYLE | {"font.family": fonts_for(_letters(result))}), naming(Names(result)):
        if ax is None:
            return chart.draw(result)
        with drawing_on(ax):
            chart.draw(result)
    return ax.figure.figure  # the whole figure, also if the axes are in a part of it


def _import_matplotlib() -> None:
    """Import matplotlib even if MPLBACKEND names a backend that is not installed, since our figures need none.

    Jupyter sets that variable, and a program that it starts in another environment inherits it.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", "")):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend  # as its import would have, for the user's own figures


def _letters(result: Record) -> frozenset[str]:
    """Return the letters beyond ASCII in the result's text, which may need another font."""
    texts = (
        table[name].astype(str).unique()
        for table in result.tables.values()
        for name in table.select_dtypes(exclude="number")
    )
    return frozenset(letter for names in texts for name in names for letter in str(name) if not letter.isascii())
