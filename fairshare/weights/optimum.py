"""The planner's optimum on the static model, and the market equilibrium that supports it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cge_core import Conditions, InputError, solve
from cge_core.arrays import Floats
from cge_core.data.benchmark import Benchmark
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.models.outcome import Outcome
from fairshare.models.benchmark import load_data
from fairshare.models.static import static_model
from fairshare.reports.limits import LOCAL_OPTIMUM
from fairshare.reports.record import Checks
from fairshare.running.settings import in_order
from fairshare.weights.settings import NegishiSettings

if TYPE_CHECKING:
    from cge_core.negishi import Optimum


class EfficientOutcome(NamedTuple):
    """This holds the planner's `optimum` for some welfare weights, and the `market` equilibrium that supports it."""

    optimum: "Optimum"
    market: Outcome  # each region has as much to spend here as the planner gives it
    distance: float  # how far the market is from the planner's optimum
    notes: list[str]
    first_notes: Sequence[str] = ()  # those that belong in the answer's first lines

    @property
    def transfers(self) -> Floats:
        """Return what each region receives, in billion dollars a year at the benchmark's price level."""
        return self.optimum.transfers / self.market.price_level

    def checks(self) -> Checks:
        """Return each check's residual, and the most that it may be."""
        return {
            "equilibrium": (self.market.equilibrium.residual, TOLERANCE),
            "planner_matches_market": (self.distance, 1e-5),
            "transfers_sum_to_zero": (self.transfers.sum() / self.market.base.sum(), 1e-9),
        }


def efficient_outcome(settings: NegishiSettings) -> EfficientOutcome:
    """Solve the planner's program for the weights in `settings`, and then the market that supports its optimum."""
    from cge_core.negishi import distance, negishi, optimum  # cvxpy is slow to import

    model = static_model(settings, load_data(settings))
    regions = model.benchmark.regions
    economy = (
        model.efficient_economy() if settings.social_cost else model.economy([None for _ in regions], damaged=False)
    )
    conditions = Conditions(economy)
    planned = (
        negishi(conditions)
        if settings.weights == "market"
        else optimum(conditions, _weights(settings, model.benchmark))
    )
    spending = {f"income:{region}": planned[f"income:{region}"] for region in regions}
    market = solve(conditions, fixed=spending, start=planned.as_start())
    outcome = Outcome(model.benchmark, market)
    first_notes = [*model.first_notes, *([LOCAL_OPTIMUM] if planned.is_local else [])]
    return EfficientOutcome(planned, outcome, distance(planned, market), list(model.notes), first_notes)


def _weights(settings: NegishiSettings, benchmark: Benchmark) -> Floats:
    """Return the welfare weight of each of the `benchmark`'s regions, before they are scaled to sum to 1."""
    named = {"equal": np.ones(len(benchmark.regions)), "population": benchmark.population}
    if isinstance(settings.weights, dict):
        return np.array(in_order("weights", settings.weights, benchmark.regions))
    weights = named[settings.weights] if isinstance(settings.weights, str) else np.array(settings.weights)
    if len(weights) != len(benchmark.regions) or not (weights > 0).all():
        raise InputError(f"weights needs a positive number for each of: {', '.join(benchmark.regions)}.")
    return weights
