"""One description of a permit market's design, for the CGE model and the abatement curves alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from cge_core.errors import InputError, unknown

Pair = tuple[str, str]  # a region and a sector


class Holding(NamedTuple):
    """A holding is a region's permits for some of its sectors, which must cover their emissions on one market.

    `target` is the cut below baseline that the permits stand for, in Mt: negative for hot air, and zero
    for a host of offset credits. `row` says where the holding came from, for messages.
    """

    region: str
    sectors: tuple[str, ...]
    market: str | None  # None leaves the sectors uncapped
    target: float
    row: str
    free: bool = False  # the permits' value is paid back as a subsidy on the sectors' output


class Link(NamedTuple):
    """A link makes the permits of the market `seller` good on the market `buyer`, up to `limit` Mt.

    The region `holder` earns the limit's rent. `row` says where the link came from, for messages.
    """

    seller: str
    buyer: str
    row: str
    limit: float | None = None
    holder: str | None = None


class PriceRule(NamedTuple):
    """A price rule sets a floor under the permit price on a `market`, or with `is_tax` fixes that price.

    On a floor, permits are withdrawn until their price reaches it. Under a tax they are also issued at it.
    """

    market: str
    price: float  # dollars a tonne
    is_tax: bool
    row: str


@dataclass(frozen=True, eq=False)
class Design:
    """A design says who holds which permits, how their markets are linked, and where a price is set.

    Markets that reach each other by unlimited links form a zone, with one price. Without `hot_air`, no holding has more
    permits than its baseline emissions.
    """

    holdings: tuple[Holding, ...]
    links: tuple[Link, ...] = ()
    hot_air: bool = True
    price_rules: tuple[PriceRule, ...] = ()

    @cached_property
    def capped(self) -> list[Holding]:
        """List the holdings that are on a market. If hot air is barred, negative targets are raised to zero."""
        return [
            h if self.hot_air else h._replace(target=max(h.target, 0.0)) for h in self.holdings if h.market is not None
        ]

    @cached_property
    def zone(self) -> dict[str, int]:
        """Map each market's name to the number of its zone. Zones are numbered in order of appearance."""
        markets = dict.fromkeys([*(str(h.market) for h in self.capped), *(m for link in self.links for m in link[:2])])
        graph = nx.DiGraph([link[:2] for link in self.links if link.limit is None])
        graph.add_nodes_from(markets)
        component = nx.condensation(graph).graph["mapping"]
        numbers = {number: i for i, number in enumerate(dict.fromkeys(component[market] for market in markets))}
        return {market: numbers[component[market]] for market in markets}

    @property
    def zones(self) -> int:
        """Count the zones, which are the groups of markets that share one permit price."""
        return len(set(self.zone.values()))

    @cached_property
    def crossings(self) -> list[Link]:
        """List the links whose seller and buyer are in different zones."""
        return [link for link in self.links if self.zone[link.seller] != self.zone[link.buyer]]

    def zone_of(self, holding: Holding) -> int:
        """Return the number of the zone in which `holding` trades its permits."""
        return self.zone[str(holding.market)]

    def members(self, rule: PriceRule) -> list[Holding]:
        """List the holdings whose permit price `rule` sets, which are all those in its market's zone."""
        return [h for h in self.capped if self.zone_of(h) == self.zone[rule.market]]

    def settled(self, abatement: Sequence[float], withdrawn: Mapping[Holding, float]) -> "Design":
        """Return the design with the targets that its price rules came to in a solution.

        `abatement` is the Mt that each of `capped` cut, which becomes the target of whoever pays a tax. Any other
        holding's target rises by the Mt of permits that a floor has `withdrawn` from it.
        """
        taxed = {h for rule in self.price_rules if rule.is_tax for h in self.members(rule)}
        capped = [
            h._replace(target=abated if h in taxed else h.target + withdrawn.get(h, 0.0))
            for h, abated in zip(self.capped, abatement, strict=True)
        ]
        return replace(self, holdings=(*capped, *(h for h in self.holdings if h.market is None)), hot_air=True)

    def rent_shares(self, link: Link) -> dict[str, float]:
        """Return each region's share of the rent that the limit on `link` earns.

        All goes to the link's holder. If it has none, the regions of the buying zone share equally.
        """
        regions = (
            [link.holder]
            if link.holder
            else {h.region for h in self.capped if self.zone_of(h) == self.zone[link.buyer]}
        )
        if not regions:
            raise InputError(f"{link.row}: nobody holds permits on {link.buyer!r}, so name the holder of its limit.")
        return dict.fromkeys(sorted(regions), 1 / len(regions))

    def check(self, emissions: Mapping[Pair, float], rows: Mapping[Pair, str]) -> None:
        """Raise `InputError` for a sector with two targets or none, a faulty link or rule, or an impossible cap.

        `emissions` are the baseline Mt of each pair of a region and a sector, and may be infinite. `rows` has the pairs
        that need a market, each with where it came from, for messages.
        """
        covered: dict[Pair, str] = {}
        for holding in self.holdings:
            for pair in ((holding.region, sector) for sector in holding.sectors):
                if pair in covered:
                    raise InputError(
                        f"{holding.row}: {pair[1]} in {pair[0]} has two targets; the other is {covered[pair]}."
                    )
                covered[pair] = holding.row
        for (region, sector), row in rows.items():
            if (region, sector) not in covered:
                raise InputError(f"{row}: {sector} in {region} is in no market. Give it one, or the market 'none'.")
        self._check_links()
        self._check_price_rules()
        self._check_caps(emissions)

    def _check_price_rules(self) -> None:
        seen: dict[int, PriceRule] = {}
        linked = {market for link in self.links for market in link[:2]}
        for rule in self.price_rules:
            if (other := seen.setdefault(self.zone[rule.market], rule)) is not rule:
                raise InputError(f"{rule.row}: the price on {rule.market!r} is also set by {other.row}.")
            if rule.is_tax and (rule.market in linked or len({h.region for h in self.members(rule)}) > 1):
                raise InputError(f"{rule.row}: a tax needs a market of one region with no links, such as '{{region}}'.")
            if any(h.free for h in self.members(rule)):
                raise InputError(f"{rule.row}: a market with a tax or a floor cannot have free permits.")

    def _check_links(self) -> None:
        graph = nx.DiGraph([link[:2] for link in self.links])
        held = dict.fromkeys(str(h.market) for h in self.capped)
        for link in self.links:
            for market, reach in [(link.seller, nx.ancestors), (link.buyer, nx.descendants)]:
                if market not in held and held.keys().isdisjoint(reach(graph, market) - {link.seller, link.buyer}):
                    raise InputError(f"{link.row}: {unknown('market', market, held)}")

    def _check_caps(self, emissions: Mapping[Pair, float]) -> None:
        """Raise `InputError` if some cap cannot be met even with no emissions at all.

        It can be met if the permits that are then spare can flow through the links to cover every zone's debt.
        """
        spare = np.zeros(self.zones)
        for holding in self.capped:
            spare[self.zone_of(holding)] += sum(emissions[holding.region, s] for s in holding.sectors) - holding.target
        debt = -spare[spare < 0].sum()
        if not debt:
            return
        network = nx.DiGraph()
        network.add_nodes_from(["spare", "debt", *range(self.zones)])
        capacities: list[tuple] = [("spare", z, s) if s >= 0 else (z, "debt", -s) for z, s in enumerate(spare)]
        capacities += [
            (self.zone[k.seller], self.zone[k.buyer], debt if k.limit is None else k.limit) for k in self.crossings
        ]
        for source, sink, amount in capacities:
            network.add_edge(
                source,
                sink,
                capacity=min(amount, debt) + network.get_edge_data(source, sink, {"capacity": 0})["capacity"],
            )
        delivered, flows = nx.maximum_flow(network, "spare", "debt")
        if delivered < debt * (1 - 1e-12):
            zone = max(np.flatnonzero(spare < 0), key=lambda z: -spare[z] - flows[z]["debt"])
            worst = max(
                (h for h in self.capped if self.zone_of(h) == zone),
                key=lambda h: h.target - sum(emissions[h.region, s] for s in h.sectors),
            )
            raise InputError(
                f"{worst.row}: the cap on the market {worst.market!r} cannot be met. With no emissions at all and "
                f"every import allowed, it is {-spare[zone] - flows[zone]['debt']:,.4g} Mt short."
            )


def effective_cut(nominal_cut: float, base_year_emissions: float, baseline_emissions: float) -> float:
    """Restate a cut from a past year's emissions as a cut from the baseline. A negative result means hot air.

    `nominal_cut` is a share of `base_year_emissions`, and the result a share of `baseline_emissions`. Both emissions
    are in the same unit.

    >>> round(effective_cut(0.07, 4931.7, 6541.2), 3)
    0.299
    """
    return 1 - (1 - nominal_cut) * base_year_emissions / baseline_emissions
