"""Who pays whom: the money that crosses borders under a rule, year by year.

A region receives its net sales of permits times that year's price. Under the regime `bounded` it also receives its
transfer. The model settles that as one present value, which is spread here over the years of the cap in equal
instalments. Whatever one region receives another pays, so each year sums to zero over the world.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.comparison.regimes import RegimeResult, Regimes
from fairshare.reports.amounts import money
from fairshare.reports.names import case_title, rule_title
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import BILLIONS

UNITS = {"received": BILLIONS, "present_value": "billion US dollars over the whole period, present value"}
LEFT_OUT = "This money pays for cutting emissions only. Adaptation, and loss and damage, are not in it."

_YEAR_TOLD = 2035
_MOST_RULES_TOLD = 3  # one by one
_MOST_REGIONS_TOLD = 2  # of those that pay, and of those that receive
_LEAST_TOLD = 1e-6  # billion dollars. Less is the solver's rounding
_ON_BANKING = (
    "With banking the market settles only each region's present value. Its yearly payments assume that all bank in "
    "proportion to their baselines."
)


def permit_trade(regimes: Regimes, outcome: RegimeResult, trades: bool = True) -> tuple[Floats, Floats]:
    """Return the permits that each region sells in `outcome`, and those that it banks, in Mt a year by period.

    `trades` is false if each region has a market of its own.
    """
    unused = np.where(outcome.prices > 0, outcome.entitlements - outcome.emissions, 0.0)
    banked = unused if regimes.model.banking else np.zeros(unused.shape)
    if not trades:
        return np.zeros(unused.shape), banked
    # The market settles only each region's total trade. Let parties bank in proportion to their baselines.
    baselines = regimes.baseline * regimes.is_party[:, None]
    banked = np.outer(baselines.sum(axis=1) / baselines.sum(), banked.sum(axis=0))
    return unused - banked, banked


def discounting(regimes: Regimes, outcome: RegimeResult) -> Floats:
    """Return the present value of 1 bn $ a year throughout each capped period, at the interest rates of `outcome`."""
    model = regimes.model
    levels = model.price_levels(outcome.equilibrium)
    return (model.permit_lengths * levels / levels[0] / model.compounding)[regimes.first :]


def received(regimes: Regimes, outcome: RegimeResult, trades: bool = True) -> Floats:
    """Return what each region receives in `outcome`, in bn $ a year by capped period. A payment is negative.

    `trades` is false if each region has a market of its own.
    """
    sold, _ = permit_trade(regimes, outcome, trades)
    instalments = outcome.transfers / discounting(regimes, outcome).sum()
    return sold * outcome.prices / DOLLARS_A_TONNE + instalments[:, None]


def imbalance(regimes: Regimes, outcome: RegimeResult, trades: bool = True) -> float:
    """Return the largest sum of one year's receipts in `outcome`, over the world's spending in an average year."""
    spending = outcome.spending.sum() / discounting(regimes, outcome).sum()
    return float(abs(received(regimes, outcome, trades).sum(axis=0)).max() / spending)


def sentences(finance: pd.DataFrame, asked: Sequence[str], banking: bool) -> Iterator[str]:
    """Say who pays whom in the table `finance`, under its first regime with trade, and what that leaves out.

    `asked` are the regions that the user asks about, and `banking` says whether permits move between periods.
    """
    regimes = list(finance.loc[finance["received"].abs() > _LEAST_TOLD, "regime"].unique())
    if not regimes:
        return
    regime = "trade" if "trade" in regimes else regimes[0]
    years = finance["year"].unique()
    year = next((year for year in years[1:] if year >= _YEAR_TOLD), years[-1])
    when = f"in {year:g}" if len(years) > 1 else "a year"
    rows = finance[(finance["regime"] == regime) & (finance["year"] == year)]
    by_rule = {rule: its.set_index("region")["received"] for rule, its in rows.groupby("rule", sort=False)}
    moved = pd.Series({rule: amounts.clip(lower=0).sum() for rule, amounts in by_rule.items()})
    for rule in by_rule if len(by_rule) <= _MOST_RULES_TOLD else dict.fromkeys([moved.idxmin(), moved.idxmax()]):
        rank = "" if len(by_rule) <= _MOST_RULES_TOLD else ", the most" if moved[rule] == moved.max() else ", the least"
        rank += f" of {len(by_rule)} rules" if rank else ""
        if moved[rule] <= _LEAST_TOLD:
            yield f"Under {case_title(str(rule), regime)}, no money changes hands {when}."
            continue
        yield (
            f"Under {case_title(str(rule), regime)}, {money(moved[rule], 0)} changes hands {when}{rank}. "
            f"Most is paid by {_largest(-by_rule[rule])}, and most is received by {_largest(by_rule[rule])}."
        )
    for region in asked:
        own = pd.Series({rule: amounts[region] for rule, amounts in by_rule.items()})
        ends = dict.fromkeys(
            f"{_paid(own[rule])} under {rule_title(str(rule))}" for rule in (own.idxmin(), own.idxmax())
        )
        yield Answer(f"{region} {', and '.join(ends)}{',' * (len(ends) > 1)} {when}.")
    caveat = f"{LEFT_OUT} {_ON_BANKING}" if banking else LEFT_OUT
    yield Qualification(caveat) if asked else caveat


def _largest(amounts: pd.Series) -> str:
    """Name the regions with the largest of the positive `amounts`, which are in bn $."""
    largest = amounts[amounts > _LEAST_TOLD].nlargest(_MOST_REGIONS_TOLD)
    return " and ".join(f"{region} ({money(amount, 0)})" for region, amount in largest.items())


def _paid(billions: float) -> str:
    return f"{'pays' if billions < 0 else 'receives'} {money(abs(billions), 0)}"
