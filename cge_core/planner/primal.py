"""An economy in quantities: the arrays that the planner's program is written in."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cge_core.arrays import Floats, Ints
from cge_core.equilibrium.conditions import Conditions
from cge_core.equilibrium.polynomials import ONE
from cge_core.errors import InputError

_NEARLY_LEONTIEF = 1e-6  # marginal products have the exponent 1 / elasticity, which would leave them no digits


class Solution(NamedTuple):
    """A solution holds the planner's quantities and their shadow prices, in units of the planner's objective."""

    volumes: Floats
    nest_values: Floats  # the shadow price of a unit of each nest's volume
    prices: Floats
    emissions: float


class Exposed(NamedTuple):
    """These arrays list the outputs that a damage shrinks. Each supplies `quantity * volume * intact` to its market."""

    leaf: Ints
    quantity: Floats
    market: Ints
    volume: Ints
    damage: Ints


class Primal:
    """This states the economy of `conditions` in quantities, with the parameters in `fixed` at those values.

    Markets read `net_output @ volumes + stocks @ intact + permits * emissions >= 0`. A volume is a quantity relative to
    its reference, and the first are the sectors' levels and the consumers' welfare. `stocks` has a column for each
    damage, and a last one for endowments that no damage touches. The outputs that are `exposed` to a damage come
    on top of `net_output`. An economy that no such program describes raises `InputError`.
    """

    def __init__(self, conditions: Conditions, fixed: Mapping[str, float]) -> None:
        if obstacle := _obstacle(conditions, fixed):
            raise InputError(f"The planner's convex program does not apply: {obstacle}.")
        self.conditions = conditions
        economy = conditions.economy
        variables = conditions.variables
        self._given = variables.start.copy()
        self._given[[variables.position(name) for name in fixed]] = list(fixed.values())
        self.cap = None if economy.efficient_cap is None else variables.position(f"aux:{economy.efficient_cap}")
        self.usual_emissions = self._given[variables.span["emissions"]].sum()
        self.reference, self.slope, self.curvature = np.array(
            [*(d[:3] for d in economy.damages.values()), (0, 0, 0)], float
        ).T

        exact = conditions.forest.elasticity
        self.elasticity = np.where(abs(exact) < _NEARLY_LEONTIEF, 0.0, exact)
        self._number_volumes()
        self._add_markets()

    def _number_volumes(self) -> None:
        """Give each node a volume of its own, unless its parent is Leontief and so shares its volume with it."""
        conditions = self.conditions
        forest = self.conditions.forest
        variables = self.conditions.variables
        self.volume = np.zeros(forest.size, dtype=int)  # each node's position among the volumes
        self.volume[: len(conditions.tree_level)] = conditions.tree_level
        self.size = variables.span["welfare"].stop
        for layer in forest.layers:
            parent = forest.parent[layer.nodes]
            own = self.elasticity[parent] != 0
            self.volume[layer.nodes] = np.where(own, self.size + np.cumsum(own) - 1, self.volume[parent])
            self.size += own.sum()
        self.children = np.flatnonzero((forest.parent >= 0) & (self.elasticity[forest.parent] != 0))
        self.nests, self.family = np.unique(forest.parent[self.children], return_inverse=True)

    def _add_markets(self) -> None:
        conditions = self.conditions
        forest = self.conditions.forest
        variables = self.conditions.variables
        economy = conditions.economy
        owned = conditions.endowments
        prices = variables.span["price"]
        shape = (variables.size, self.size)
        leaves = self.volume[forest.leaf_node]
        covered = conditions.leaf_permit != ONE
        leaf_intact = conditions.tree_intact[forest.leaf_tree]
        at = np.flatnonzero(leaf_intact != ONE)
        markets = conditions.leaf_price[at] - prices.start
        self.exposed = Exposed(
            at, forest.quantity[at], markets, leaves[at], leaf_intact[at] - variables.span["intact"].start
        )
        unharmed = np.where(conditions.leaf_sells, 1, -1) * forest.quantity * (leaf_intact == ONE)
        goods = unharmed, (conditions.leaf_price, leaves)
        carbon = (
            (forest.quantity * forest.carbon)[covered],
            (conditions.leaf_permit[covered], leaves[covered]),
        )
        self.net_output = (sparse.csr_array(goods, shape=shape) - sparse.csr_array(carbon, shape=shape))[prices]
        is_cap = owned.aux == self.cap
        damages = len(economy.damages)
        quantity = owned.quantity * np.append(self._given, 1)[owned.aux] * ~is_cap
        damage = np.where(owned.intact == ONE, damages, owned.intact - variables.span["intact"].start)
        self.stocks = sparse.csr_array((quantity, (owned.price, damage)), shape=(variables.size, damages + 1))[prices]
        self.permits = np.bincount(owned.price, owned.quantity * is_cap, variables.size)[prices]

    def intact(self, emissions: float) -> Floats:
        """Return the fraction that each damage leaves at these total `emissions`, and last a 1 for no damage."""
        excess = emissions - self.reference
        return 1 - self.slope * excess - self.curvature * excess**2 / 2

    @cached_property
    def is_convex(self) -> bool:
        """Say whether every point that meets the planner's first-order conditions is its best of all.

        A damaged output is a volume times the fraction left intact. If the planner chooses emissions, it chooses both
        factors, and their product is not concave. One case is still convex: the output is the only supply of a good
        that one consumer alone buys, with a fixed share of its spending. The fraction then multiplies that consumer's
        welfare, and so adds a concave term to the logarithm that the planner maximises.
        """
        if self.cap is None:
            return True
        conditions = self.conditions
        forest = conditions.forest
        for leaf in self.exposed.leaf:
            price = conditions.leaf_price[leaf]
            others = np.setdiff1d(np.flatnonzero(conditions.leaf_price == price), leaf)
            is_only_output = forest.parent[forest.leaf_node[leaf]] < 0
            if not is_only_output or len(others) != 1 or price in conditions.endowments.price:
                return False
            (buyer,) = others
            tree = forest.leaf_tree[buyer]  # a tree's number is that of its root
            parent = forest.parent[forest.leaf_node[buyer]]
            has_fixed_share = parent < 0 or (parent == tree and self.elasticity[tree] == 1)
            is_consumer = conditions.tree_level[tree] >= conditions.variables.span["welfare"].start
            if not (is_consumer and has_fixed_share) or forest.carbon[buyer]:
                return False
        return True

    def charges(self, x: Floats) -> Floats:
        """Return the taxes due on a unit of each volume at the variables' values `x`, as a share of all spending.

        Those on `exposed` outputs shrink with the damage, and are left to `exposed_charges`.
        """
        amounts = self._taxes_by_leaf(x)
        amounts[self.exposed.leaf] = 0
        return np.bincount(self.volume[self.conditions.forest.leaf_node], amounts, self.size).astype(float)

    def exposed_charges(self, x: Floats) -> Floats:
        """Return the taxes due on each of the `exposed` outputs if it is undamaged, in the unit of `charges`."""
        return self._taxes_by_leaf(x)[self.exposed.leaf]

    def _taxes_by_leaf(self, x: Floats) -> Floats:
        conditions = self.conditions
        quantity = conditions.forest.quantity
        per_unit = np.bincount(conditions.taxes.leaf, conditions.unit_taxes(x), len(quantity))
        return per_unit * quantity / x[conditions.variables.span["income"]].sum()

    def as_variables(self, solution: Solution) -> Floats:
        """Translate the planner's `solution` into values of the equilibrium's variables.

        A consumer's income is what it spends. Prices are scaled so that total spending has its reference value.
        """
        conditions = self.conditions
        x = self._given.copy()
        variables = conditions.variables
        forest = conditions.forest
        span = conditions.variables.span
        x[: span["welfare"].stop] = solution.volumes[: span["welfare"].stop]
        x[span["price"]] = solution.prices
        x[span["emissions"]] = solution.emissions
        x[span["intact"]] = self.intact(solution.emissions)[:-1]
        if self.cap is not None:
            x[self.cap] = solution.emissions
        outlay = conditions.leaf_prices(x) * forest.quantity * solution.volumes[self.volume[forest.leaf_node]]
        x[span["income"]] = np.bincount(conditions.tree_level[forest.leaf_tree], outlay)[span["welfare"]]
        x[variables.nominal] *= conditions.reference_spending.sum() / x[span["income"]].sum()
        return x


def _obstacle(conditions: Conditions, fixed: Mapping[str, float]) -> str | None:
    economy = conditions.economy
    variables = conditions.variables
    owned = conditions.endowments
    for name, aux in economy.auxiliaries.items():
        if aux.condition is not None and name != economy.efficient_cap:
            return f"the auxiliary variable {name!r} has a condition"
    for name in fixed:
        if not variables.parameter[variables.position(name)]:
            return f"{name!r} is fixed"
    if economy.sinks:
        return f"{min(economy.sinks)!r} removes emissions"
    if economy.exact_markets:
        return f"{min(economy.exact_markets)!r} has no free disposal"
    if len(variables.labels["emissions"]) > 1:
        return "damages depend on more than one pool of emissions"
    if any(d.curvature < 0 for d in economy.damages.values()) or (owned.quantity[owned.intact != ONE] < 0).any():
        return (
            "damages with a negative curvature, or on a negative endowment, are not convex. Nor is a region's gain "
            "from warming, unless the damages' curvature is 0"
        )
    return None if economy.consumers else "the economy has no consumers"
