"""The table `climate` of an intertemporal result, and its sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.models.climate import BUDGET_YEAR, LAST_TABULATED, LIKELY
from fairshare.models.century import Century
from fairshare.reports.record import DOLLARS

DEGREES = "degrees C over 1850-1900"
UNITS = dict.fromkeys(["warming", "warming_low", "warming_high", "baseline_warming"], DEGREES) | {
    "social_cost": DOLLARS
}


def table(century: Century, emissions: Floats) -> pd.DataFrame:
    """`emissions` are the world's, by period."""
    years, climate = century.path.years, century.climate
    found = pd.DataFrame({"year": years.astype(int) if (years % 1 == 0).all() else years, "emissions": emissions})
    found["warming"] = climate.warming(emissions)
    found["warming_low"], found["warming_high"] = np.sort([climate.warming(emissions, p) for p in LIKELY], axis=0)
    found["baseline_warming"] = climate.warming(century.path.emissions.sum(axis=0))
    if century.warming_damages:
        found["social_cost"] = century.warming_damages.social_cost(found["warming"].to_numpy())
    return found


def sentences(century: Century, emissions: Floats, case: str, without_deal: Floats | None = None) -> Iterator[str]:
    found = table(century, emissions)
    last, peak = found.iloc[-1], found.loc[found["warming"].idxmax()]
    others = f"{last['baseline_warming']:.2f} C on the baseline"
    if without_deal is not None:
        others = f"{century.climate.warming(without_deal)[-1]:.2f} C without a deal and {others}"
    sentence = (
        f"Under {case}, warming in {last['year']:g} is {last['warming']:.2f} C (likely {last['warming_low']:.1f} to "
        f"{last['warming_high']:.1f}), against {others}."
    )
    if peak["warming"] > last["warming"] + 0.01:
        sentence += f" It peaks at {peak['warming']:.2f} C in {peak['year']:g}."
    yield (
        f"{sentence} Warming is a line through the carbon budgets: it starts at 1.43 C in {BUDGET_YEAR}, above the "
        f"1.36 observed, and is extrapolated beyond {LAST_TABULATED} C."
    )
    if century.warming_damages:
        first = found.iloc[abs(found["year"] - BUDGET_YEAR).argmin()]
        yield (
            f"On that path, these damages imply a social cost of {first['social_cost']:,.0f} $ a tonne in "
            f"{first['year']:g}, at {century.settings.interest_rate:.1%} interest. "
            "The usual 185 $ rests on a rate near 2%."
        )
