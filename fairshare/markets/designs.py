"""Market designs from presets, and from the rows of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat

from cge_core import InputError
from cge_core.data.groups import select
from cge_core.markets.design import Design, Holding, Link, Pair
from cge_core.schema import Schema
from fairshare.benchmarks import Names

PRESETS = [
    "NTR", "TRD", "ELE_AP", "ELE_GP", "NOTRADE",
    *(scheme + credits for scheme in ("ETS", "PARALLEL", "JOINT") for credits in ("", "_CDM", "_SUP")),
]  # fmt: skip


class CapRow(Schema):
    regions: Names
    sectors: Names = ("all",)
    market: str = "{region}"
    cut: Annotated[float, Field(gt=-10)] | None = None
    permits: float | None = None
    free: bool = False


class LinkRow(Schema):
    seller: str
    buyer: str
    two_way: bool = False
    limit: NonNegativeFloat | None = None
    holder: str | None = None


class DesignRows(Schema):
    caps: Annotated[tuple[CapRow, ...], Field(min_length=1)]
    links: tuple[LinkRow, ...] = ()
    hot_air: bool | None = None


@dataclass(frozen=True)
class Commitments:
    """What is given, whatever the design: each pair's baseline and target in Mt, and who takes part."""

    emissions: Mapping[Pair, float]
    targets: Mapping[Pair, float]  # only for regions that have one
    group: Sequence[str]
    trading_sectors: Sequence[str]
    hosts: Sequence[str] = ()
    credit_share: float = 0.5
    hot_air: bool = True
    rows: Mapping[Pair, str] = field(default_factory=dict)

    @property
    def regions(self) -> list[str]:
        return list(dict.fromkeys(region for region, _ in self.emissions))

    def sectors(self, region: str) -> list[str]:
        return [sector for owner, sector in self.emissions if owner == region]

    def preset(self, name: str, abated_alone: Mapping[Pair, float] | None = None) -> Design:
        """One of PRESETS. The ELE regimes need `abated_alone`: each pair's abatement under NTR."""
        scheme, _, variant = name.partition("_")
        if variant in ("CDM", "SUP") and not self.hosts:
            raise InputError("credits need hosts: set hosts to the regions that sell them.")
        # Where the group's trading sectors, and its other sectors, cover their emissions.
        markets = {"TRD": ("joint", "joint"), "JOINT": ("joint", "joint"), "PARALLEL": ("ETS", "governments")}
        trading, other = markets.get(scheme, (None if scheme in ("NTR", "NOTRADE") else "ETS", None))
        holdings, links = [], []
        for region in dict.fromkeys([*(region for region, _ in self.targets), *self.hosts]):
            member, hosting = region in self.group, region in self.hosts and variant in ("CDM", "SUP")
            if not (hosting or any(owner == region for owner, _ in self.targets)):
                continue
            total = sum(self.targets.get((region, sector), 0.0) for sector in self.sectors(region))
            for sector in self.sectors(region):
                pair, trades = (region, sector), sector in self.trading_sectors
                market = "CDM" if hosting else (trading if trades else other) if member else None
                target = self.targets.get(pair, 0.0)
                if member and scheme == "ELE" and abated_alone is not None:
                    # Any hot air is the government's, so it stays with the sectors that do not trade.
                    unused = total - sum(abated_alone[region, s] for s in self.sectors(region))
                    rest = [s for s in self.sectors(region) if s not in self.trading_sectors] or self.sectors(region)
                    target = abated_alone[pair] + unused * (sector == rest[0])
                free = member and trades and variant == "GP"
                holdings.append(Holding(region, (sector,), market or region, target, self.rows.get(pair, region), free))
            if member and variant in ("CDM", "SUP"):
                gate, limit = f"credits of {region}", self.credit_share * max(total, 0) if variant == "SUP" else None
                links.append(Link("CDM", gate, name, limit, region))
                links += [Link(gate, market, name) for market in dict.fromkeys([trading, other]) if market]
        return Design(tuple(holdings), tuple(links), self.hot_air)

    def own(self, name: str, rows: DesignRows) -> Design:
        """A user's design. A cap row with no `cut` or `permits` keeps the scenario's targets."""
        holdings, links = [], []
        known = list(dict.fromkeys(sector for _, sector in self.emissions))
        for i, cap in enumerate(rows.caps):
            row = f"designs.{name}.caps[{i}]"
            try:
                regions, sectors = select(cap.regions, self.regions), select(cap.sectors, known, "sector")
                pairs = [(r, s) for r in regions for s in sectors if (r, s) in self.emissions]
                targets = self._targets(cap, pairs)
            except InputError as error:
                raise InputError(f"{row}: {error}") from None
            for (region, sector), target in zip(pairs, targets, strict=True):
                market = None if cap.market == "none" else cap.market.replace("{region}", region)
                holdings.append(Holding(region, (sector,), market, target, row, cap.free))
        for i, link in enumerate(rows.links):
            holder = None if link.holder is None else select([link.holder], self.regions)[0]
            directions = [(link.seller, link.buyer), (link.buyer, link.seller)][: 1 + link.two_way]
            links += [Link(*ends, f"designs.{name}.links[{i}]", link.limit, holder) for ends in directions]
        return Design(tuple(holdings), tuple(links), self.hot_air if rows.hot_air is None else rows.hot_air)

    def _targets(self, cap: CapRow, pairs: list[Pair]) -> list[float]:
        if not pairs:
            raise InputError("it covers no sector of any region.")
        if cap.cut is None and cap.permits is None:
            return [self.targets.get(pair, 0.0) for pair in pairs]
        emissions = np.array([self.emissions[pair] for pair in pairs])
        if cap.cut is not None and cap.permits is not None:
            raise InputError("it has two targets, cut and permits. Give one.")
        if not 0 < emissions.sum() < np.inf:
            raise InputError("cut and permits need baseline emissions, and these sectors have none on record.")
        return list(emissions * (cap.cut if cap.permits is None else 1 - cap.permits / emissions.sum()))
