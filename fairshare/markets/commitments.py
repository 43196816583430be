"""Who takes part in a market, and each sector's target."""

from collections.abc import Sequence

import numpy as np

from cge_core import InputError
from cge_core.arrays import Floats
from cge_core.data.benchmark import Benchmark
from cge_core.data.groups import assign, lacking_members, select
from cge_core.errors import listing
from cge_core.markets.design import effective_cut
from fairshare.markets.designs import Commitments
from fairshare.markets.entries import entry_for_each
from fairshare.markets.settings import MarketSettings
from fairshare.models.benchmark import load_data
from fairshare.running.settings import Names

_REST = "Rest of the world"


def participants(
    settings: MarketSettings, regions: Sequence[str], usual_group: Names, others: Names = ()
) -> tuple[Names, Names, list[str]]:
    """Return those of `regions` that trade, those that host offset projects, and notes on named members they lack.

    Both come from `settings`. If those name no group, it is `usual_group` without the hosts. `others` are further
    names, which only the notes cover.
    """
    hosts = select(settings.hosts, regions)
    if settings.group is None:
        group = tuple(region for region in select(usual_group, regions) if region not in hosts)
    else:
        group = assign({"group": settings.group} | ({"hosts": hosts} if hosts else {}), regions)["group"]
    if not group:
        raise InputError(f"Set group to those that trade, among: {', '.join(regions)}.")
    caps = [cap.regions for design in settings.designs.values() for cap in design.caps]
    return group, hosts, lacking_members([settings.group or usual_group, settings.hosts, others, *caps], regions)


def commitments_on_benchmark(settings: MarketSettings) -> tuple[Benchmark, Commitments, list[str]]:
    """Load the benchmark that `settings` name, and return it with each sector's emissions and target, and notes.

    Unless the setting `regions` is given, the regions that play no part are merged into one.
    """
    data = load_data(settings, settings.regions)
    benchmark = data.benchmark
    named_others = ("annex_b",) if settings.others is None else settings.others
    group, hosts, lacking = participants(settings, benchmark.regions, ("EU",), named_others)
    others = [region for region in select(named_others, benchmark.regions) if region not in group + hosts]
    others_cuts = _others_cuts(settings, others, benchmark.regions)
    if settings.regions is None:
        benchmark = _merge_bystanders(benchmark, settings, group, [*hosts, *others])

    cuts = dict(zip(group, _group_cuts(settings, benchmark, group), strict=True))
    cuts |= others_cuts
    by_user = benchmark.co2.sum(axis=1)
    emissions = {(benchmark.regions[r], benchmark.users[u]): float(by_user[r, u]) for r, u in np.argwhere(by_user)}
    targets = {(region, user): cuts[region] * amount for (region, user), amount in emissions.items() if region in cuts}
    rows = {(region, user): f"cut for {region}" for region, user in emissions}
    clean = np.compress(~by_user.any(axis=0)[: len(benchmark.sectors)], list(benchmark.sectors)).tolist()
    trading = _trading_sectors(settings, benchmark)
    commitments = Commitments(
        emissions,
        targets,
        group,
        trading,
        hosts,
        settings.credit_share,
        settings.hot_air,
        rows,
        clean,
        data.first_notes,
        data.benchmark.regions,
    )
    return benchmark, commitments, data.notes + lacking


def _merge_bystanders(benchmark: Benchmark, settings: MarketSettings, group: Names, others: list[str]) -> Benchmark:
    regions = benchmark.regions
    named = [
        region for design in settings.designs.values() for cap in design.caps for region in select(cap.regions, regions)
    ]
    bystanders = [region for region in regions if region not in [*group, *others, *named]]
    if len(bystanders) < 2:
        return benchmark
    apart = [*group, *(region for region in regions if region not in [*group, *bystanders])]
    return benchmark.aggregate({region: [region] for region in apart} | {_REST: bystanders})


def _trading_sectors(settings: MarketSettings, benchmark: Benchmark) -> Names:
    if settings.trading_sectors is not None:
        return select(settings.trading_sectors, benchmark.users, "sector")
    roles = ["electricity", "grid"] if settings.model == "cge" else ["electricity", "grid", "energy_intensive", "oil"]
    return tuple(sector for sector, role in benchmark.sectors.items() if role in roles)


def _others_cuts(settings: MarketSettings, others: Sequence[str], regions: Sequence[str]) -> dict[str, float]:
    """Return the cut of each of the `others`, as a share of its emissions. Names are looked up among `regions`."""
    if isinstance(settings.others_cut, dict):
        cuts = entry_for_each("others_cut", settings.others_cut, others, regions, "the `others` outside the group")
    else:
        cuts = dict.fromkeys(others, settings.others_cut)
    too_deep = [region for region, cut in cuts.items() if cut > 1]
    if too_deep and not settings.designs:  # a user's own design may let them buy permits
        cut = cuts[too_deep[0]]
        raise InputError(
            f"others_cut is {cut:g} for {too_deep[0]}, which cannot cut more than all its emissions at home. "
            f"A cut is a share: write {cut:g}% as {cut / 100:g}."
        )
    return cuts


def _group_cuts(settings: MarketSettings, benchmark: Benchmark, group: Names) -> Floats:
    cut = settings.cut
    at = [benchmark.regions.index(region) for region in group]
    if cut == "kyoto":
        if len(without_target := np.compress(benchmark.kyoto[at] == 0, group)):
            raise InputError(f"cut is 'kyoto', but there is no Kyoto target for {listing(without_target)}.")
        return np.array([effective_cut(0, benchmark.kyoto[r], benchmark.emissions[r]) for r in at])
    if isinstance(cut, dict):
        return np.array(list(entry_for_each("cut", cut, group, group, "the group").values()))
    if isinstance(cut, float):
        return np.full(len(group), cut)
    if not benchmark.population[at].all():
        raise InputError("A cut that rises with income needs population, which the benchmark lacks. Give one number.")
    income = np.log(benchmark.gdp[at] / benchmark.population[at])
    rank = (income - income.min()) / np.ptp(income) if np.ptp(income) else np.full(len(at), 0.5)
    return cut[0] + rank * (cut[1] - cut[0])
