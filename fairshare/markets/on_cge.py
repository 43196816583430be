"""Market designs on the CGE model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cge_core import InputError, NoSolutionError
from cge_core.data.groups import SECTOR_GROUPS
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.errors import listing
from cge_core.markets.cge import MarketEquilibrium
from cge_core.models.parts import ADDS_UP, PARTS
from fairshare.markets.commitments import commitments_on_benchmark
from fairshare.markets.findings import Findings, market_tables, with_totals
from fairshare.markets.settings import MarketSettings
from fairshare.running.progress import progress


def solve_regimes(settings: MarketSettings) -> Findings:
    """Solve each regime in `settings` on the static CGE model, and return their tables, checks and notes.

    NTR is solved first, even if it is not asked for, when another regime takes its targets from it.
    """
    benchmark, commitments, notes = commitments_on_benchmark(settings)
    needed = ["NTR"] if any(map(settings.needs_ntr, settings.regimes)) else []
    solved: dict[str, MarketEquilibrium] = {}
    abated = None
    tables = {}
    misses = []
    for name in progress(names := list(dict.fromkeys([*needed, *settings.regimes])), len(names), "Solving"):
        design = commitments.design(name, settings, abated)
        start = next((market.outcome.equilibrium for market in reversed(solved.values())), None)
        try:
            solved[name] = market = MarketEquilibrium(
                benchmark,
                settings.elasticities,
                design,
                None if design.links else start,
                settings.border,
                commitments.group,
                settings.capital,
                settings.sourcing,
            )
            if name == "NTR":
                abated = {
                    (h.region, h.sectors[0]): market.permits(h) + h.target - market.emissions(h) for h in design.capped
                }
            if name in settings.regimes:
                tables[name], miss = _tables(market, commitments.group)
                misses.append(miss)
        except (InputError, NoSolutionError) as error:
            raise type(error)(f"In the regime {name}, {error}") from None
    if settings.border != "none":
        charge = "the permit price on embodied CO2" if settings.border == "carbon" else f"{settings.border:.1%}"
        notes = [
            *notes,
            f"The group charges {charge} on imports from all others. It is {listing(commitments.group, 8)}.",
        ]
        idle = [name for name in settings.regimes if _is_uncapped(solved[name], commitments.group)]
        if settings.border == "carbon" and idle:
            notes.append(f"Without effect in {listing(idle)}: border. The group has no carbon price there. Set group.")
    residual = max(market.outcome.equilibrium.residual for market in solved.values())
    checks = {"equilibrium": (residual, TOLERANCE), "parts_add_up": (np.max(misses), ADDS_UP)}
    asked = {name: tables[name] for name in settings.regimes}
    return Findings(asked, checks, notes, {}, commitments.first_notes, commitments.group)


def _is_uncapped(market: MarketEquilibrium, group: Sequence[str]) -> bool:
    return not any(holder.region in group for holder in market.design.capped)


def _tables(market: MarketEquilibrium, group: Sequence[str]) -> tuple[dict[str, pd.DataFrame], float]:
    benchmark = market.benchmark
    outcome = market.outcome
    design = market.design
    split = market.parts()
    parts = pd.DataFrame(split.table, pd.Index(benchmark.regions, name="region"), pd.Index(PARTS, name="part"))
    costs = pd.DataFrame({"cost": -outcome.welfare, "change": outcome.base}, benchmark.regions)
    costs["domestic"] = costs["cost"] + parts["terms_of_trade"]
    costs["terms_of_trade"] = -parts["terms_of_trade"]
    costs["baseline"] = benchmark.emissions
    costs["emissions"] = outcome.emissions
    costs = with_totals(costs, group)
    costs["change"] = -100 * costs["cost"] / costs["change"]

    abatement = [market.permits(h) + h.target - market.emissions(h) for h in design.capped]
    tables = {"costs": costs} | market_tables(design, abatement, market.prices, market.flows)
    levels = pd.DataFrame(outcome.levels[:, : len(benchmark.sectors)], benchmark.regions, list(benchmark.sectors))
    sales = pd.DataFrame(benchmark.output, levels.index, levels.columns)
    after, before = (with_totals(_with_groups(s), group).set_index("region") for s in (levels * sales, sales))
    change = 100 * (after / before - 1)
    tables["output"] = change.rename_axis(columns="sector").stack().dropna().reset_index(name="change")
    leaked = (outcome.emissions - benchmark.emissions).sum() + sum(abatement)
    rate = 100 * leaked / sum(abatement) if sum(abatement) > 1e-6 else np.nan
    tables["leakage"] = pd.DataFrame({"abatement": [sum(abatement)], "leaked": leaked, "rate": rate})
    tables["parts"] = parts.stack().reset_index(name="gain")
    return tables, split.miss


def _with_groups(by_sector: pd.DataFrame) -> pd.DataFrame:
    groups = {name: list(sectors) for name, sectors in SECTOR_GROUPS.items() if set(sectors) <= set(by_sector)}
    return by_sector.assign(**{name: by_sector[sectors].sum(axis=1) for name, sectors in groups.items()})
