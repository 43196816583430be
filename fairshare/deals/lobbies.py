"""Lobbies: a player's objective is its gain, plus a weight times the change in a sector's rents."""

from collections.abc import Mapping

from cge_core import Economy, Term
from cge_core.economy import leaves_of


def add_rents(economy: Economy, name: str, weights: Mapping[str, Mapping[str, float]]) -> None:
    """Add `aux:<name>`, the weighted income from these commodities of these consumers.

    It is in the unit of the gains: each rent is divided by its owner's cost of living, income / (welfare * spending).
    """
    terms, start = [Term(1, {f"aux:{name}": 1})], 0.0
    for consumer, by_commodity in weights.items():
        demand, owned = economy.consumers[consumer]
        spending = sum(leaf.quantity * leaf.price for leaf in leaves_of(demand))
        for commodity, quantity, _, damage in owned:
            if weight := by_commodity.get(commodity):
                powers = {f"price:{commodity}": 1, f"welfare:{consumer}": 1, f"income:{consumer}": -1}
                terms.append(Term(-weight * quantity * spending, powers | ({f"intact:{damage}": 1} if damage else {})))
                start += weight * quantity
    economy.add_auxiliary(name, terms, start=start)
