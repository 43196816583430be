"""Which variables belong together: an economy's regions, found from who owns, makes and buys what.

Names play no part, so this works on any economy. The blocks only guide the linear solver: a poor guess costs
time, and never changes an answer.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cge_core.arrays import Ints
from cge_core.equilibrium.variables import Variables

WORLD = -1  # the block of a variable that belongs to no region, such as a world market's price


class Links(NamedTuple):
    """Links pair variables by position: each variable in `to` may take its block from the one beside it in `by`."""

    to: Ints
    by: Ints

    def reversed(self) -> "Links":
        """Return the same pairs, with blocks passing in the opposite direction."""
        return Links(self.by, self.to)


def is_worth_it(regions: int, variables: int, leaves: int) -> bool:
    """Tell whether solving region by region beats a direct solve, for these counts of an economy's parts.

    As measured, it does with many `regions`, or with a few if there are many `variables` and many `leaves` for each.
    """
    return regions >= 12 or (regions >= 4 and variables >= 1000 and leaves >= 5 * variables)


def find_blocks(variables: Variables, owned: Links, sold: Links, bought: Links, appears: Links) -> Ints:
    """Return a number for each of the `variables` that identifies its region, or `WORLD` if it has none.

    `owned` links factors' prices to their owners' incomes. `sold` and `bought` link commodities' prices to the
    activities that sell and buy them. `appears` links variables to the conditions that they appear in.

    A region starts as consumers and the primary factors that they own; whoever shares a factor shares a region.
    It then grows along the `Links` from commodities to the activities that sell and buy them. A variable joins when
    all its neighbours of one kind that have a region agree on it. The surest kind is always tried first: a sector is
    where its factors are, and a good is where it is made. Only then is a good placed where it is used, and a sector
    where its output is or, last, its inputs. Auxiliaries and damages follow the conditions they appear in.
    """
    size = variables.size
    consumers = variables.at("welfare")
    is_local = np.bincount(owned.to, minlength=size)[owned.to] < len(consumers) / 2
    owned = Links(np.append(owned.to[is_local], consumers), np.append(owned.by[is_local], variables.at("income")))
    ownership = sparse.coo_array((np.ones(len(owned.to)), owned), shape=(size, size))
    _, components = connected_components(ownership, directed=False)
    blocks = np.where(np.isin(components, components[consumers]), components, WORLD)
    is_factor = np.isin(bought.to, owned.to)
    rules = [Links(bought.by[is_factor], bought.to[is_factor]), sold, bought, sold.reversed(), bought.reversed()]
    while any(_spread(blocks, links) for links in rules):  # after any gain, start again from the surest rule
        rules = [Links(*(side[blocks[links.to] == WORLD] for side in links)) for links in rules]
    is_other = (appears.to >= variables.span["aux"].start) & (appears.to < size)
    _spread(blocks, Links(appears.to[is_other], appears.by[is_other]))
    return blocks


def _spread(blocks: Ints, links: Links) -> bool:
    """Give a block to each variable whose placed neighbours agree, and say whether there was any."""
    is_open = (blocks[links.to] == WORLD) & (blocks[links.by] != WORLD)
    to, offered = links.to[is_open], blocks[links.by[is_open]]
    chosen = np.full(len(blocks), WORLD)
    chosen[to] = offered  # any one of the offers
    chosen[to[offered != chosen[to]]] = WORLD
    blocks[chosen != WORLD] = chosen[chosen != WORLD]
    return bool((chosen != WORLD).any())
