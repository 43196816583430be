"""How fair the outcome of a rule and a regime is."""

from typing import Any

import numpy as np

from fairshare.regimes import Regimes, Run

UNITS = {"worst": "per cent", "inequality": "percentage points", "envy": "US dollars a head a year"}
NEGLIGIBLE = 1e-6  # per cent


def scorecard(regimes: Regimes, run: Run, no_trade: Run | None) -> dict[str, Any]:
    """docs/compare.md defines each entry."""
    stage, change = regimes.stage, run.change
    people, weights = stage.population[:, regimes.first :], stage.weights[regimes.first :]
    lives = people @ weights
    # What each region would have a head with each region's permits and transfers a head, at its own prices.
    worth = (run.values * people) @ (run.entitlements / people).T / lives[:, None] + run.transfers / lives
    envy = 1000 * (worth.max(axis=1) - worth.diagonal())

    def names(chosen: np.ndarray) -> str:
        return ", ".join(np.compress(chosen, stage.regions))

    return {
        "worst_off": stage.regions[int(change.argmin())],
        "worst": change.min(),
        "inequality": lives @ abs(change[:, None] - change) @ lives / lives.sum() ** 2,
        "envy": envy.max(),
        "most_envious": stage.regions[envy.argmax()] if envy.max() > 1e-6 else "",
        "above_baseline": names(change > NEGLIGIBLE),
        "loses_from_trade": None if no_trade is None else names(change < no_trade.change - NEGLIGIBLE),
    }
