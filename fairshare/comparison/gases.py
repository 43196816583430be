"""The split by gas in `compare`, if all gases count: its tables, sentences and chart."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.gas_sources import GASES
from cge_core.errors import listing
from fairshare.comparison.charts import one_regime
from fairshare.comparison.regimes import Regimes
from fairshare.comparison.study import Study
from fairshare.entitlements import gas_report
from fairshare.entitlements.country_report import asked_in
from fairshare.reports.amounts import tonnes
from fairshare.reports.basket import GAS_NAMES
from fairshare.reports.drawing import finished, new_figure
from fairshare.reports.labels import short
from fairshare.reports.names import case_title
from fairshare.reports.presentation import Chart
from fairshare.reports.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = gas_report.UNITS
PATHS = [(gas, variable.removeprefix("Baseline "), unit) for gas, variable, unit in gas_report.PATHS]
_YEAR_DRAWN = 2050
_LEAST_WARMING = 0.005  # degrees C


def table(regimes: Regimes, by_gas: Mapping[str, Floats]) -> pd.DataFrame:
    """Tabulate the emissions `by_gas` of the regions of `regimes`, in Mt CO2e a year in each capped period."""
    years = regimes.years.astype(int) if (regimes.years % 1 == 0).all() else regimes.years
    cells = pd.MultiIndex.from_product([regimes.model.names, years], names=["region", "year"]).to_frame(index=False)
    columns = {gas: amounts[:, -len(years) :].ravel() for gas, amounts in by_gas.items()}
    return cells.assign(**columns, all_gases=np.sum(list(columns.values()), axis=0))


def sentences(study: Study, case: tuple[str, str], t: int) -> Iterator[str]:
    """Say how far each gas is cut in the capped period `t` of one `case` of `study`, and what the warming rests on."""
    regimes = study.regimes
    if not regimes.model.has_other_gases:
        return
    emitted = {gas: amounts[:, t].sum() for gas, amounts in study.outcomes[case].by_gas.items()}
    usual = {gas: amounts[:, regimes.first + t].sum() for gas, amounts in regimes.model.by_gas().items()}
    parts = (
        f"{GAS_NAMES[gas]} {tonnes(emitted[gas])} ({emitted[gas] / usual[gas] - 1:+z.0%})"
        for gas in GASES
        if usual[gas]
    )
    yield (
        f"Under {case_title(*case)}, the world's emissions in {regimes.years[t]:g} are, in CO2e and against the "
        f"baseline: {listing(parts)}. One permit covers them all, so each is cut as far as its cost allows. Warming is "
        "read from the CO2 from fuels alone, on a line that assumes a like effort on the other gases."
    )
    if study.cap_on_fuels is not None and regimes.is_party.all() and case[1] != "no_trade":
        yield from _on_the_target(regimes, study.outcomes[case].world_emissions, study.cap_on_fuels)


def _on_the_target(regimes: Regimes, emitted: Floats, meant: Floats) -> Iterator[str]:
    """Explain why the CO2 `emitted` in all periods does not warm as the part of the cap `meant` for it would."""
    paths = emitted, np.append(emitted[: regimes.first], meant)
    found, target = (regimes.model.warming(path)["warming"].iloc[-1] for path in paths)
    if abs(found - target) >= _LEAST_WARMING:
        more, less, way = ("more", "less", "above") if found > target else ("less", "more", "below")
        yield (
            f"The market leaves {more} CO2 from fuels than the target allows for, and {less} of the other gases. The "
            f"line counts only the former, so it reads {abs(found - target):.2f} C {way} the target's path."
        )


def _chart(result: Record) -> "Figure":
    emitted = one_regime(result["gases"])
    rule, regime = emitted[["rule", "regime"]].iloc[0]
    panels = {
        "On the baseline": result["baseline_gases"],
        f"Under {short(rule)} with {short(regime)}": emitted.query("rule == @rule"),
    }
    name = "the world"
    if asked := asked_in(result):
        panels = {title: rows[rows["region"] == asked[0]] for title, rows in panels.items()}
        name = short(result["countries"]["name"].iloc[0])
    totals = {title: rows.groupby("year")[list(GASES)].sum() for title, rows in panels.items()}
    figure = new_figure(10, 3.8)
    for axes, (title, by_gas) in zip(figure.subplots(1, 2, sharey=True), totals.items(), strict=True):
        gas_report.stack(axes, by_gas, title)
    usual, left = (by_gas.iloc[abs(by_gas.index - _YEAR_DRAWN).argmin()] for by_gas in totals.values())
    fuels, others = (left[gases].sum() / usual[gases].sum() - 1 for gases in (["fuels"], list(GASES[1:])))
    changes = f"CO2 from fuels changes by {fuels:+z.0%} and the rest by {others:+z.0%}"
    return finished(figure, f"For {name} in {usual.name:g}, {changes} from the baseline")


CHART = Chart(
    "gases",
    "all_gases",
    "Emissions by gas, on the baseline and under the first rule.",
    _chart,
    lambda result: result["gases"]["year"].nunique() > 1,
)
