"""Which coalitions hold together when members may leave and outsiders may join."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, finite, per_player
from games.errors import InputError
from games.rounding import EPSILON, exceeds


class Stability(NamedTuple):
    """This says which coalitions hold together, in the order of `CoalitionGame.values`."""

    internal: np.ndarray  # no member gains by leaving
    external: np.ndarray  # no outsider gains by joining

    @property
    def stable(self) -> np.ndarray:
        """Return for each coalition whether it is both internally and externally stable."""
        return self.internal & self.external


def stability(payoffs: ArrayLike, transfers: bool = False) -> Stability:
    """Return for each coalition whether no member gains by leaving, and whether no outsider gains by joining.

    `payoffs[m - 1, i]` is what player i gets, member or not, when the coalition with bit mask m forms. With
    `transfers`, members share so that each gets its payoff from leaving and a part of what is left (Eyckmans and
    Finus), so all payoffs must be in one unit. Ties count as stable, and so does a coalition of one, internally.
    """
    table = finite("payoffs", payoffs, dimensions=2)
    n = table.shape[1]
    if len(table) != 2**n - 1:
        raise InputError(f"payoffs has {len(table)} rows, but {n} players have {2**n - 1} coalitions.")
    masks = np.arange(1, 2**n)[:, None]
    bits = 1 << np.arange(n)
    inside = (masks & bits) > 0
    other = np.where(masks == bits, masks, masks ^ bits) - 1  # the row in which player i has switched sides
    temptation = table[other, np.arange(n)] - table
    stake = np.ptp(table, axis=0)
    rounding = 2 * EPSILON * abs(table).max(axis=0)
    if transfers:
        shortfall = (temptation * inside).sum(axis=1)
        temptation = np.where(inside, shortfall[:, None], -shortfall[other])
        sharing = np.where(inside, masks - 1, other)  # the row of the coalition that has player i as a member
        stake = (inside @ stake)[sharing]
        rounding = (inside @ rounding)[sharing]
    tempted = exceeds(temptation, stake, rounding)
    return Stability(~(tempted & inside).any(axis=1), ~(tempted & ~inside).any(axis=1))


def chander_tulkens(cost_increases: ArrayLike, marginal_damages: ArrayLike) -> Floats:
    """Return the transfer that each player receives under the rule of Chander and Tulkens (1995).

    `cost_increases` are the rises in abatement cost from the Nash outcome to the optimum. Each player receives its own,
    less a share of everybody's in proportion to `marginal_damages`. Transfers are in the unit of the costs, and sum to
    zero.
    """
    costs = finite("cost_increases", cost_increases)
    damages = per_player("marginal_damages", marginal_damages, len(costs))
    if damages.min() < 0 or not damages.any():
        raise InputError("marginal_damages must be zero or more, and not all zero.")
    return costs - damages / damages.sum() * costs.sum()
