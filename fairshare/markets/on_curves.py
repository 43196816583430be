"""Market designs on abatement curves: the user's, or ones fitted to the CGE model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cge_core import InputError
from cge_core.data.benchmark import Benchmark
from cge_core.data.groups import select
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.markets.cge import MarketEquilibrium
from cge_core.markets.curves import Clearing, Curve, clear, fit_curve
from cge_core.markets.design import Design, Holding, Pair
from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.markets.commitments import commitments_on_benchmark, participants
from fairshare.markets.curve_table import read_curves
from fairshare.markets.designs import Commitments
from fairshare.markets.findings import Findings, market_tables, with_totals
from fairshare.markets.settings import MarketSettings
from fairshare.running.progress import progress

_Curves = tuple[dict[Pair, Curve], Commitments, dict[str, pd.DataFrame]]  # the last holds the table of the fit
_FITTED_CUTS = np.linspace(0.05, 0.4, 8)


def solve_regimes(settings: MarketSettings) -> Findings:
    """Clear each regime in `settings` on abatement cost curves, and return their tables, checks and notes.

    The curves are the user's if the setting `curves` is given, and are otherwise fitted to the CGE model.
    """
    notes: list[str] = []
    curves, commitments, extra = _fitted(settings, notes) if settings.curves is None else _given(settings, notes)
    tables = {}
    clearings = []
    for name in settings.regimes:
        try:
            alone = clear(commitments.preset("NTR"), curves).abatement if settings.needs_ntr(name) else None
            design = _complete(commitments.design(name, settings, alone), commitments)
            if any(holding.free for holding in design.holdings):
                raise InputError("free permits subsidise output, which curves do not have. Use model = 'cge'.")
            clearings.append(clear(design, curves))
        except InputError as error:
            raise InputError(f"In the regime {name}, {error}") from None
        if design.price_rules:
            design = _settled(design, clearings[-1])
        tables[name] = _tables(design, curves, clearings[-1], commitments)
    checks = {"conditions": (max(clearing.residual for clearing in clearings), TOLERANCE)}
    if gaps := [clearing.program_gap for clearing in clearings if clearing.program_gap is not None]:
        checks["program_matches_conditions"] = max(gaps), 1e-6
    if extra:
        notes.append(
            f"The curves are fitted to the CGE model at cuts of 5 to 40%, "
            f"within {extra['curves']['error'].max():.1f}% of its prices."
        )
        if deep := {
            f"{s} in {r}"
            for c in clearings
            for (r, s), d in c.abatement.items()
            if d > _FITTED_CUTS[-1] * curves[r, s].emissions
        }:
            notes.append(f"Deeper cuts, where the curves are extrapolated, occur in: {', '.join(sorted(deep))}.")
    return Findings(tables, checks, notes, extra, commitments.first_notes, commitments.group)


def _settled(design: Design, clearing: Clearing) -> Design:
    """Return `design` with the targets that its taxes and floors came to. A floor withdraws by shares of abatement."""
    abated = {h: sum(clearing.abatement[h.region, sector] for sector in h.sectors) for h in design.capped}
    withdrawn: dict[Holding, float] = {}
    for rule, amount in zip(design.price_rules, clearing.withdrawn, strict=True):
        members = design.members(rule)
        withdrawn |= {h: amount * abated[h] / (sum(map(abated.__getitem__, members)) or 1) for h in members}
    return design.settled([abated[h] for h in design.capped], withdrawn)


def _complete(design: Design, commitments: Commitments) -> Design:
    """Add to `design`, as uncapped, the regions that have no target and that it does not mention."""
    named = {holding.region for holding in design.holdings} | {region for region, _ in commitments.targets}
    idle = [Holding(r, tuple(commitments.sectors(r)), None, 0.0, r) for r in commitments.regions if r not in named]
    return replace(design, holdings=(*design.holdings, *idle))


def _given(settings: MarketSettings, notes: list[str]) -> _Curves:
    of_the_model = [
        "cut",
        "others",
        "others_cut",
        "regions",
        "sectors",
        "year",
        "benchmark",
        "elasticities",
        "capital",
        "sourcing",
    ]
    notes += settings.idle(of_the_model, "The table of curves sets the regions, their costs and their targets.")
    table, on_table = read_curves(settings.file("curves"), has_usual_sectors=settings.trading_sectors is None)
    pairs = list(zip(table["region"], table["sector"], strict=True))
    rows = [
        f"{table.attrs['name']}, row {row} ({region}, {sector})"
        for row, (region, sector) in zip(table.index, pairs, strict=True)
    ]
    numbers = table[["a1", "a2", "a3", "emissions"]].to_numpy().tolist()
    curves = {
        pair: Curve(a1, a2, a3, most, row) for pair, (a1, a2, a3, most), row in zip(pairs, numbers, rows, strict=True)
    }
    group, hosts, lacking = participants(settings, list(table["region"].unique()), ("all",))
    notes += on_table + lacking
    trading = (
        ("EIS",)
        if settings.trading_sectors is None
        else select(settings.trading_sectors, list(table["sector"].unique()), "sector")
    )
    emissions, targets = (dict(zip(pairs, table[column], strict=True)) for column in ("emissions", "target"))
    names = dict(zip(pairs, rows, strict=True))
    return (
        curves,
        Commitments(emissions, targets, group, trading, hosts, settings.credit_share, settings.hot_air, names),
        {},
    )


def _fitted(settings: MarketSettings, notes: list[str]) -> _Curves:
    benchmark, detailed, on_data = commitments_on_benchmark(settings)
    notes += on_data
    classes: dict[Pair, list[str]] = {}
    for region, sector in detailed.emissions:
        classes.setdefault((region, "EIS" if sector in detailed.trading_sectors else "NEIS"), []).append(sector)
    emissions = {pair: sum(detailed.emissions[pair[0], s] for s in sectors) for pair, sectors in classes.items()}
    targets = {
        pair: sum(detailed.targets[pair[0], s] for s in sectors)
        for pair, sectors in classes.items()
        if (pair[0], sectors[0]) in detailed.targets
    }
    prices = _marginal_costs(benchmark, settings, classes, emissions)
    fits = {
        pair: fit_curve(_FITTED_CUTS * emissions[pair], row, emissions[pair], f"the curve of {pair[1]} in {pair[0]}")
        for pair, row in zip(classes, prices, strict=True)
    }
    rows = [(*pair, targets.get(pair, 0.0), *curve[:4], 100 * error) for pair, (curve, error) in fits.items()]
    table = pd.DataFrame(rows, columns=["region", "sector", "target", "a1", "a2", "a3", "emissions", "error"])
    commitments = replace(
        detailed,
        emissions=emissions,
        targets=targets,
        trading_sectors=("EIS",),
        rows={pair: f"cut for {pair[0]}" for pair in classes},
    )
    return {pair: curve for pair, (curve, _) in fits.items()}, commitments, {"curves": table}


def _marginal_costs(
    benchmark: Benchmark, settings: MarketSettings, classes: dict[Pair, list[str]], emissions: dict[Pair, float]
) -> np.ndarray:
    """Return permit prices in dollars a tonne, by class and cut, if every class makes that cut on its own market."""
    prices = []
    start = None
    for cut in progress(_FITTED_CUTS, len(_FITTED_CUTS), "Fitting curves"):
        holdings = [
            Holding(pair[0], tuple(sectors), str(pair), cut * emissions[pair], str(pair))
            for pair, sectors in classes.items()
        ]
        design = Design(tuple(holdings))
        market = MarketEquilibrium(
            benchmark, settings.elasticities, design, start, capital=settings.capital, sourcing=settings.sourcing
        )
        prices.append(market.prices)
        start = market.outcome.equilibrium
    return np.maximum(np.array(prices).T, 0.01)


def _tables(
    design: Design, curves: dict[Pair, Curve], clearing: Clearing, commitments: Commitments
) -> dict[str, pd.DataFrame]:
    sectors = pd.DataFrame(list(curves), columns=["region", "sector"])
    sectors["abatement"] = [clearing.abatement[pair] for pair in curves]
    bills = {
        (h.region, h.sectors[0]): (h.target - clearing.abatement[h.region, h.sectors[0]])
        * clearing.prices[design.zone_of(h)]
        for h in design.capped
    }
    sectors["cost"] = [
        (curve.cost(clearing.abatement[pair]) + bills.get(pair, 0.0)) / DOLLARS_A_TONNE
        for pair, curve in curves.items()
    ]
    costs = sectors.groupby("region", sort=False)[["cost", "abatement"]].sum()
    for link, flow, rent in zip(design.crossings, clearing.flows, clearing.rents, strict=True):
        if link.limit is None:
            continue
        for region, share in design.rent_shares(link).items():
            costs.loc[region, "cost"] -= share * flow * rent / DOLLARS_A_TONNE
    abatement = [clearing.abatement[h.region, h.sectors[0]] for h in design.capped]
    return {
        "costs": with_totals(costs, commitments.group),
        **market_tables(design, abatement, clearing.prices, clearing.flows),
        "sectors": sectors,
    }
