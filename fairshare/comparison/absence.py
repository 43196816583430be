"""By how much the world misses its cap if some regions are absent, and why.

The parties keep their entitlements, and the absent emit freely. Over the cap's years,

    world emissions - cap  =  (baseline - entitlement) of the absent     the cut that is forgone
                            + (emissions - baseline) of the absent       leakage
                            - (entitlement - emissions) of the parties   permits that go unused
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cge_core.errors import listing
from cge_core.models.climate import accumulation
from fairshare.comparison.charts import one_regime
from fairshare.comparison.regimes import RegimeResult
from fairshare.comparison.study import Study
from fairshare.reports.amounts import tonnes
from fairshare.reports.names import case_title

UNITS = {
    **dict.fromkeys(["excess", "forgone", "leaked", "unused"], "Mt CO2 over the cap's years"),
    "leakage": "per cent of the parties' cut",
    "extra_warming": "degrees C in the last year, over that under the cap",
}
_NO_CUT = 1e-6  # of the parties' baseline


def table(study: Study) -> pd.DataFrame:
    """Tabulate how far the world is from its cap in each solved case of `study`. With nobody absent it is empty."""
    if not study.regimes.model.absent:
        return pd.DataFrame()
    solved = [case for case in study.asked if case in study.outcomes]
    return pd.DataFrame(
        {"rule": rule, "regime": regime} | _missed(study, study.outcomes[rule, regime]) for rule, regime in solved
    )


def _missed(study: Study, outcome: RegimeResult) -> dict[str, float]:
    """Split the world's emissions above the cap of `study` in `outcome`, and find the warming that they add."""
    regimes = study.regimes
    model = regimes.model
    parties = regimes.is_party
    lengths = accumulation(model.years)[-1, regimes.first :]
    baseline, entitled, emitted = (
        path @ lengths for path in (regimes.baseline, outcome.entitlements, outcome.emissions)
    )
    leaked = (emitted - baseline)[~parties].sum()
    cut = (baseline - emitted)[parties].sum()
    row = {
        "excess": emitted.sum() - study.cap @ lengths,
        "forgone": (baseline - entitled)[~parties].sum(),
        "leaked": leaked,
        "unused": (entitled - emitted)[parties].sum(),
        "leakage": 100 * leaked / cut if cut > _NO_CUT * baseline[parties].sum() else np.nan,
    }
    # A cap on all gases does not say how much CO2 it leaves, so it has no warming to compare with.
    if not model.has_other_gases and len(climate := model.warming(outcome.world_emissions)):
        on_target = model.warming(np.append(outcome.world_emissions[: regimes.first], study.cap))
        row["extra_warming"] = climate["warming"].iloc[-1] - on_target["warming"].iloc[-1]
    return row


def sentences(study: Study, missed: pd.DataFrame) -> Iterator[str]:
    """Say who is absent in `study`, and how far the world is from its cap. `missed` is the result of `table`."""
    if missed.empty:
        return
    regimes = study.regimes
    model = regimes.model
    years = regimes.years
    is_one = len(model.absent) == 1
    share = model.baseline[model.is_absent, 0].sum() / model.baseline[:, 0].sum()
    yield (
        f"{listing(model.absent)} {'is' if is_one else 'are'} absent, with {_share(share)} of the world's {model.gas}, "
        f"and emit{'s' * is_one} freely. The others keep their entitlements."
    )
    rows = one_regime(missed)
    when = f" in all up to {years[-1]:g}" if len(years) > 1 else " a year"
    ends = rows.loc[list(dict.fromkeys([rows["excess"].idxmax(), rows["excess"].idxmin()]))]
    if len({tonnes(excess) for excess in ends["excess"]}) == 1:
        ends = rows[:1]
    for _, row in ends.iterrows():
        yield _on_a_case(row, when)
    if len(rows) > len(ends):
        yield f"The other rules {'lie between these' if len(ends) > 1 else 'do the same'}: see the table absence."


def _share(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "less than 0.1%"


def _on_a_case(row: pd.Series, when: str) -> str:
    """Put one `row` of the table into words. `when` names the cap's years."""
    verdict = "exceeds its cap" if row["excess"] >= 0 else "stays below its cap"
    case = case_title(row["rule"], row["regime"])
    sentence = f"Under {case}, the world {verdict} by {tonnes(abs(row['excess']))}{when}"
    if "extra_warming" in row:
        degrees = f"{abs(row['extra_warming']):.2f} C" if abs(row["extra_warming"]) >= 0.005 else "less than 0.01 C"
        sentence += f", and is {degrees} {'warmer' if row['extra_warming'] >= 0 else 'cooler'} for it"
    if row["forgone"] >= 0:
        parts = [f"The absent skip a cut of {tonnes(row['forgone'])}"]
    else:
        parts = [f"The absent have {tonnes(-row['forgone'])} of permits beyond their baseline, which nobody can buy"]
    leakage = "" if np.isnan(row["leakage"]) else f" (leakage of {row['leakage']:z.1f}% of the parties' cut)"
    more = "more" if row["leaked"] >= 0 else "less"
    parts.append(f"they emit {tonnes(abs(row['leaked']))} {more} than on the baseline{leakage}")
    if row["unused"] > 0.005 * abs(row["excess"]):
        parts.append(f"the parties leave {tonnes(row['unused'])} of permits unused")
    return f"{sentence}. {'; '.join(parts)}."
