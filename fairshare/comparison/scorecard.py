"""How fair the outcome of a rule and a regime is."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cge_core import NoSolutionError
from cge_core.arrays import Floats, Mask
from cge_core.errors import listing
from fairshare.comparison.negotiation import Negotiation
from fairshare.comparison.regimes import Impossible, RegimeResult, Regimes
from fairshare.reports.names import rule_title

UNITS = {
    "worst": "per cent",
    "inequality": "percentage points",
    "envy": "US dollars a head a year",
    "from_negotiated": "billion US dollars, present value",
}
NEGLIGIBLE = 1e-6  # per cent
_MOST_REGIONS = 15  # for what needs an equilibrium for each


class Signing(NamedTuple):
    """This holds each region's gain over the baseline, in bn $, in the cases that it would set beside a rule."""

    no_deal: Floats
    staying_out: dict[str, Floats]  # by rule; NaN where it is unknown, and for the absent
    negotiated: dict[str, Floats]  # by rule, since the parties' part of the cap depends on it if some are absent
    is_party: Mask

    def would_sign(self, outcome: RegimeResult) -> np.ndarray:
        """Mark the parties that are no worse off in `outcome` than without a deal."""
        return self.is_party & (100 * (outcome.gains - self.no_deal) / outcome.spending > -NEGLIGIBLE)

    def card(self, regions: list[str], rule: str, regime: str, outcome: RegimeResult) -> dict[str, Any]:
        """Return the scorecard's entries on consent for the `outcome` of a `rule` under a `regime`.

        They name the `regions` that would sign and those that would rather stay out, and give the bn $ that would have
        to change hands to reach the negotiated division.
        """
        card: dict[str, Any] = {"would_sign": ", ".join(np.compress(self.would_sign(outcome), regions))}
        if self.staying_out:
            card["would_stay_out"] = card["staying_out_unknown"] = None
            if regime == "trade":
                leavers = ", ".join(np.compress(self.staying_out[rule] > outcome.gains, regions))
                unknown = ", ".join(np.compress(np.isnan(self.staying_out[rule]) & self.is_party, regions))
                card["would_stay_out"] = leavers if leavers or not unknown else None  # an empty list says "nobody"
                card["staying_out_unknown"] = unknown
        if self.negotiated:
            card["from_negotiated"] = None
            if rule in self.negotiated:
                card["from_negotiated"] = abs(outcome.gains - self.negotiated[rule])[self.is_party].sum() / 2
        return card


def find_signing(
    regimes: Regimes,
    negotiation: Negotiation,
    outcomes: Mapping[tuple[str, str], RegimeResult],
    in_full: bool,
    notes: list[str],
) -> Signing:
    """Work out each region's gain in the cases that it would weigh against signing up to a rule.

    The gain without a deal comes from the `negotiation`. If `in_full`, so does the gain in Nash's solution, and
    `regimes` gives the gain from staying out of each rule that has trade among the `outcomes`. What cannot be found is
    explained in `notes`.
    """
    traded = {rule: outcome.entitlements for (rule, regime), outcome in outcomes.items() if regime == "trade"}
    names = regimes.model.names
    signing = Signing(negotiation.no_deal, {}, {}, regimes.is_party)
    if not (in_full and traded and len(regimes.parties) > 1):
        return signing
    if len(regimes.parties) > _MOST_REGIONS:
        notes.append(f"Among more than {_MOST_REGIONS} regions, the scorecard leaves out staying out and negotiating.")
        return signing
    alike: dict[bytes, list[str]] = {}  # the rules that leave the parties the same part of the cap
    for rule, entitlements in traded.items():
        alike.setdefault(regimes.withheld(entitlements), []).append(rule)
    for rules in alike.values():
        under = f" under {listing(map(rule_title, rules), 4)}" if len(alike) > 1 else ""
        try:
            if isinstance(nash := negotiation.negotiated("nash", traded[rules[0]]), RegimeResult):
                signing.negotiated.update(dict.fromkeys(rules, nash.gains))
            else:
                notes.append(f"There is no negotiated division to compare with{under}: {nash.reason}.")
        except NoSolutionError as error:
            notes.append(f"The negotiated division is left out{under}. {error}")
    for rule, entitlements in traded.items():
        signing.staying_out[rule] = np.full(len(names), np.nan)
        for r in np.flatnonzero(regimes.is_party).tolist():
            if isinstance(gain := regimes.gain_outside(r, entitlements), Impossible):
                notes.append(
                    f"Under {rule_title(rule)}, it is unknown whether {names[r]} would stay out: {gain.reason}."
                )
            else:
                signing.staying_out[rule][r] = gain
    return signing


def scorecard(regimes: Regimes, outcome: RegimeResult, no_trade: RegimeResult | None) -> dict[str, Any]:
    """Measure how fair an `outcome` in the model of `regimes` is: who fares worst, inequality and envy.

    `no_trade` is the same rule without trade, if that was solved, and shows who loses from trade. docs/compare.md
    defines each entry. The absent are left out of all of them.
    """
    model = regimes.model
    rows = regimes.is_party
    change = outcome.change[rows]
    people = model.population[rows, regimes.first :]
    weights = model.weights[regimes.first :]
    lives = people @ weights
    # What each region would have a head with each region's permits and transfers a head, at its own prices.
    worth = (outcome.values[rows] * people) @ (outcome.entitlements[rows] / people).T / lives[:, None]
    worth += outcome.transfers[rows] / lives
    envy = 1000 * (worth.max(axis=1) - worth.diagonal())

    def names(chosen: np.ndarray) -> str:
        return ", ".join(np.compress(chosen, regimes.parties))

    return {
        "worst_off": regimes.parties[int(change.argmin())],
        "worst": change.min(),
        "inequality": lives @ abs(change[:, None] - change) @ lives / lives.sum() ** 2,
        "envy": envy.max(),
        "most_envious": regimes.parties[envy.argmax()] if envy.max() > 1e-6 else "",
        "above_baseline": names(change > NEGLIGIBLE),
        "loses_from_trade": None if no_trade is None else names(change < no_trade.change[rows] - NEGLIGIBLE),
    }
