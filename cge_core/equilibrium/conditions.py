"""An economy compiled to its equilibrium conditions.

Each condition compares two sides, so that the solver can work with their ratio:

    level     unit cost        >= unit revenue
    price     supply           >= demand
    welfare   spending         == income
    income    income           == endowments' value + tax receipts
    aux       positive terms   >= negative terms

Both sides are polynomials in the variables, the leaves' flows and the trees' unit values. Only
those last two are not polynomial, and the forest supplies them.
"""

from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cge_core.arrays import Floats, Ints, Mask
from cge_core.economy import Damage, Economy, Term, Tree, building, is_empty
from cge_core.equilibrium.blocks import WORLD, Links, find_blocks, is_worth_it
from cge_core.equilibrium.forest import Forest
from cge_core.equilibrium.jacobian import Jacobian, Point
from cge_core.equilibrium.polynomials import ONE, Polynomials
from cge_core.equilibrium.variables import Variables
from cge_core.errors import InputError

_WIDE = 15  # leaves under a nest


class Endowments(NamedTuple):
    """These arrays list every endowment's quantity, and the positions of the variables that it touches.

    Those are its owner's income, its commodity's price, and the auxiliary and the damage that scale it.
    """

    quantity: Floats
    income: Ints
    price: Ints
    aux: Ints
    intact: Ints


class Taxes(NamedTuple):
    """These arrays list every tax's rate, the leaf that it is on, and the positions of the variables it touches."""

    rate: Floats
    leaf: Ints
    aux: Ints
    income: Ints  # the position of the income that receives the tax


class _OwnedTree(NamedTuple):
    root: Tree
    role: str  # inputs, demand or outputs
    owner: str
    level: int  # the position of the owner's level or welfare
    damage: str | None

    def in_words(self) -> str:
        return f"the {self.role} of {'consumer' if self.role == 'demand' else 'sector'} {self.owner!r}"


def _trees(economy: Economy) -> list[_OwnedTree]:
    """List the sectors' inputs, the consumers' demand and the sectors' outputs, without the empty trees."""
    sectors = list(enumerate(economy.sectors.items()))
    consumers = enumerate(economy.consumers.items(), len(sectors))
    trees = [_OwnedTree(sector.inputs, "inputs", name, i, None) for i, (name, sector) in sectors]
    trees += [_OwnedTree(consumer.demand, "demand", name, i, None) for i, (name, consumer) in consumers]
    trees += [_OwnedTree(sector.outputs, "outputs", name, i, sector.damage) for i, (name, sector) in sectors]
    return [tree for tree in trees if not is_empty(tree.root)]


class Conditions:
    """The equilibrium conditions of an `economy` are compiled here once, to be solved any number of times.

    Later changes to the economy do not affect them.
    """

    @building()
    def __init__(self, economy: Economy) -> None:
        self.economy = economy.copy()
        trees = _trees(economy)
        self.tree_level = np.array([tree.level for tree in trees], dtype=int)  # the level or welfare that runs each
        signs = np.array([-1 if tree.role == "outputs" else 1 for tree in trees], dtype=int)
        self.forest = forest = Forest([tree.root for tree in trees], signs, lambda t: trees[t].in_words())
        self.variables = v = Variables(economy, forest.leaves)
        self.tree_intact = v.at("intact", [tree.damage for tree in trees])
        self.leaf_price = v.at("price", [leaf.commodity for leaf in forest.leaves])
        self.leaf_permit = v.at("price", [leaf.permit for leaf in forest.leaves])
        self.leaf_sells = forest.sign[forest.leaf_node] < 0
        self.endowments = _endowments(economy, v)
        self.taxes = _taxes(forest, v)
        self.homogeneous = True  # whether only relative prices matter

        self._flow = v.size + np.arange(len(forest.leaves))  # positions in the polynomials' argument
        self._value = v.size + len(forest.leaves) + np.arange(len(trees))
        self.leaf_prices = Polynomials(len(forest.leaves))
        self.sides = Polynomials(2 * v.size)  # all left sides, then all right sides
        self._add_trees()
        self._add_taxes()
        self._add_endowments()
        self._add_carbon()
        self._add_terms(economy)
        self._check_markets()
        self.scale, self.magnitude = self._scales()

    def at(self, x: Floats) -> Point:
        """Evaluate all flows, and both sides of every condition, where the variables have the values `x`."""
        choices = self.forest.choose(self.leaf_prices(x))
        flows = choices.flow * x[self.tree_level][self.forest.leaf_tree]
        argument = np.concatenate([x, flows, choices.value[: len(self._value)]])
        left, right = self.sides(argument).reshape(2, -1)
        return Point(x, left, right, choices, flows, argument)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore pickled conditions. Those of release 0.1 lack the table of taxes, and are compiled again."""
        vars(self).update(state if "taxes" in state else vars(Conditions(state["economy"])))

    def unit_taxes(self, x: Floats) -> Floats:
        """Return the money that each of `taxes` takes on a unit of its flow, at the variables' values `x`."""
        return self.taxes.rate * np.append(x, 1)[self.taxes.aux] * x[self.leaf_price[self.taxes.leaf]]

    @cached_property
    def jacobian(self) -> Jacobian:
        """Return the function that gives the conditions' exact derivatives at a point."""
        return Jacobian(self.forest, self.tree_level, self.sides, self.leaf_prices, self._wide_nests)

    @cached_property
    def regions(self) -> Ints | None:
        """Return the region of each variable, followed by that of each unknown in the Jacobian's border.

        The linear solver works region by region on these. If a direct solve would be as fast, return None.
        """
        if self._blocks is None:
            return None
        return np.append(self._blocks, self._blocks[self.tree_level[self.forest.tree[self._wide_nests]]])

    @cached_property
    def _blocks(self) -> Ints | None:
        v = self.variables
        owned = self.endowments
        sells = self.leaf_sells
        if not is_worth_it(len(v.labels["welfare"]), v.size, len(sells)):
            return None
        activity = self.tree_level[self.forest.leaf_tree]
        is_factor = (owned.aux == ONE) & ~np.isin(owned.price, np.append(self.leaf_price[sells], self.leaf_permit))
        side, argument = self.sides.positions()
        blocks = find_blocks(
            v,
            owned=Links(owned.price[is_factor], owned.income[is_factor]),
            sold=Links(self.leaf_price[sells], activity[sells]),
            bought=Links(self.leaf_price[~sells], activity[~sells]),
            appears=Links(argument, side % v.size),
        )
        return blocks if is_worth_it(len(set(blocks[v.span["welfare"]])), v.size, len(sells)) else None

    @cached_property
    def _wide_nests(self) -> Ints:
        """Find the nests that would make the Jacobian dense: consumers' long ones, and those with many imports."""
        forest = self.forest
        leaf, node = forest.kinks
        is_consumers = self.tree_level[forest.tree] >= self.variables.span["welfare"].start
        wide = is_consumers & (np.bincount(node, minlength=forest.size) >= _WIDE)
        if self._blocks is not None:
            origin = self._blocks[self.leaf_price]
            home = self._blocks[self.tree_level[forest.leaf_tree]]
            wide |= np.bincount(node, ((origin != home) & (origin != WORLD))[leaf], forest.size) >= _WIDE
        return np.flatnonzero(wide)

    @cached_property
    def positive(self) -> Mask:
        """Mark the prices that can approach zero but never be zero, because demand would then be infinite.

        They are those of commodities that stand in a price-sensitive nest with no permit to add to their cost.
        """
        mask = np.zeros(self.variables.size, dtype=bool)
        mask[self.leaf_price[self.forest.price_sensitive & (self.leaf_permit == ONE)]] = True
        return mask

    @cached_property
    def rent_elasticity(self) -> Floats:
        """Return, by variable, the elasticity of substitution in the nest of a sector-specific resource.

        It stands at the price of each commodity that nobody makes and only one leaf buys. All other entries are 0.
        """
        forest = self.forest
        n = self.variables.size
        specific = np.bincount(self.leaf_price, minlength=n)[self.leaf_price] == 1
        specific &= ~self.leaf_sells & (forest.parent[forest.leaf_node] >= 0)
        elasticity = forest.elasticity[forest.parent[forest.leaf_node]]
        return np.bincount(self.leaf_price, specific * elasticity, n) * self.positive.astype(float)

    @cached_property
    def never_idle(self) -> Mask:
        """Mark the levels of the sectors that never close, because a falling rent keeps them profitable.

        They are those with a specific resource in a nest whose elasticity is 1 or more.
        """
        mask = np.zeros(self.variables.size, dtype=bool)
        mask[self.tree_level[self.forest.leaf_tree[self.rent_elasticity[self.leaf_price] >= 1]]] = True
        return mask

    @cached_property
    def produced(self) -> Mask:
        """Mark the levels of all sectors, and the prices of what they sell, unless those may be negative."""
        mask = np.zeros(self.variables.size, dtype=bool)
        mask[self.variables.span["level"]] = mask[self.leaf_price[self.leaf_sells]] = True
        return mask & (self.variables.lower == 0)

    @cached_property
    def permits(self) -> Mask:
        """Mark the prices of the permits that some purchase needs."""
        mask = np.zeros(self.variables.size, dtype=bool)
        mask[self.leaf_permit[self.leaf_permit != ONE]] = True
        return mask

    @property
    def reference_spending(self) -> Floats:
        """Return what each consumer spends at a welfare of 1 and reference prices, in the economy's money."""
        return self.magnitude[self.variables.span["welfare"]]

    def _side(self, conditions: Ints, is_right: Mask | bool) -> Ints:
        """Return the rows of `sides` for the left sides of these conditions, or the right ones where `is_right`."""
        return conditions + self.variables.size * np.asarray(is_right)

    def _add_trees(self) -> None:
        v = self.variables
        forest = self.forest
        level = self.tree_level
        self.leaf_prices.add(np.arange(len(forest.leaves)), 1, self.leaf_price)
        # Markets: sales on the left, purchases on the right.
        self.sides.add(self._side(self.leaf_price, ~self.leaf_sells), 1, self._flow, self.tree_intact[forest.leaf_tree])
        # Profits and budgets: unit cost (for a consumer, times its welfare) on the left, unit revenue on the right.
        sells = forest.sign[: len(level)] < 0
        welfare = np.where(level >= v.span["welfare"].start, level, ONE)
        self.sides.add(self._side(level, sells), 1, self._value, self.tree_intact, welfare)
        self.sides.add(self._side(v.at("welfare"), True), 1, v.at("income"))
        self.sides.add(self._side(v.at("income"), False), 1, v.at("income"))

    def _add_taxes(self) -> None:
        """Let each tax raise what a buyer pays or lower what a seller keeps, and pay it to its recipient."""
        v = self.variables
        forest = self.forest
        rate, leaf, aux, income = self.taxes
        wedge = np.where(self.leaf_sells[leaf], -rate, rate)
        total = np.bincount(leaf, wedge * (aux == ONE), len(forest.leaves))
        if len(faulty := leaf[~np.isfinite(rate) | (total[leaf] < -1)]):
            i = faulty[0]
            raise InputError(
                f"The tax rates on {forest.leaves[i].commodity!r} in "
                f"{v.names[self.tree_level[forest.leaf_tree[i]]]!r} must be finite and leave a price of zero or more."
            )
        price = self.leaf_price[leaf]
        intact = self.tree_intact[forest.leaf_tree[leaf]]
        self.leaf_prices.add(leaf, wedge, price, aux)
        self._add_receipts(income, rate, price, self._flow[leaf], aux, intact)

    def _add_endowments(self) -> None:
        quantity, income, price, aux, intact = self.endowments
        self.sides.add(self._side(price, quantity < 0), abs(quantity), aux, intact)
        self._add_receipts(income, quantity, price, aux, intact)

    def _add_receipts(self, income: Ints, coefficients: Floats, *factors: Ints) -> None:
        """Add receipts to the right of the income conditions, and payments to the left, so both stay positive."""
        self.sides.add(self._side(income, coefficients > 0), abs(coefficients), *factors)

    def _add_carbon(self) -> None:
        v = self.variables
        carbon = self.forest.carbon
        if len(sold := np.flatnonzero(self.leaf_sells & ((carbon > 0) | (self.leaf_permit != ONE)))):
            raise InputError(f"The output {self.forest.leaves[sold[0]].commodity!r} has carbon: only purchases emit.")
        covered = np.flatnonzero(self.leaf_permit != ONE)
        burnt = np.flatnonzero(carbon)
        self.leaf_prices.add(covered, carbon[covered], self.leaf_permit[covered])
        self.sides.add(self._side(self.leaf_permit[covered], True), carbon[covered], self._flow[covered])
        pools = dict(zip(v.labels["emissions"], v.at("emissions"), strict=True))
        pool = np.array([pools.get(self.forest.leaves[i].pool, ONE) for i in burnt], dtype=int)
        self.sides.add(v.at("emissions"), 1, v.at("emissions"))
        pool, burnt = pool[pool != ONE], burnt[pool != ONE]  # other pools are not counted
        self.sides.add(self._side(pool, True), carbon[burnt], self._flow[burnt])
        sinks = {sector: sink for sector, sink in self.economy.sinks.items() if sink.pool in pools}
        drained = v.at("emissions", [sink.pool for sink in sinks.values()])
        self.sides.add(drained, [sink.amount for sink in sinks.values()], v.at("level", sinks))

    def _add_terms(self, economy: Economy) -> None:
        """Add the conditions of auxiliaries and damages, and note whether any makes the price level matter.

        One does if its terms are not all of the same degree in prices and incomes.
        """
        v = self.variables
        conditions = {f"aux:{name}": aux.condition or () for name, aux in economy.auxiliaries.items()}
        conditions |= {f"intact:{name}": _damage_terms(name, d) for name, d in economy.damages.items()}
        terms = [(v.position(name), term) for name, condition in conditions.items() for term in condition]
        width = max([1, *(len(term.powers) for _, term in terms)])
        factors = np.full((width, len(terms)), ONE)
        powers = np.ones((width, len(terms)))
        degrees: dict[int, float] = {}
        for j, (row, term) in enumerate(terms):
            if not np.isfinite([term.coefficient, *term.powers.values()]).all():
                raise InputError(f"A term in {v.condition(row)} is not a finite number.")
            for k, (name, power) in enumerate(term.powers.items()):
                if power:
                    factors[k, j], powers[k, j] = self._position(name), power
            degree = sum(
                powers[k, j] for k, i in enumerate(factors[:, j]) if i >= v.size or (i != ONE and v.nominal[i])
            )
            self.homogeneous &= abs(degrees.setdefault(row, degree) - degree) < 1e-12
        rows = np.array([row + v.size * (term.coefficient < 0) for row, term in terms], dtype=int)
        self.sides.add(rows, [abs(term.coefficient) for _, term in terms], *factors, powers=powers)

    def _position(self, name: str) -> int:
        """Find a variable in the polynomials' argument. The name `cost:<sector>` gives that sector's unit cost."""
        if not name.startswith("cost:"):
            return self.variables.position(name)
        (level,) = self.variables.at("level", [name.removeprefix("cost:")])
        costs = self._value[(self.tree_level == level) & (self.forest.sign[: len(self._value)] > 0)]
        if not len(costs):
            raise InputError(f"{name!r} does not exist: the sector has no inputs.")
        return costs[0]

    def _check_markets(self) -> None:
        owned = self.endowments
        supplied = np.zeros(self.variables.size, dtype=bool)
        supplied[self.leaf_price[self.leaf_sells]] = True
        supplied[owned.price[(owned.quantity >= 0) | (owned.aux != ONE)]] = True
        permits = self.leaf_permit[self.leaf_permit != ONE]
        demanded = np.concatenate([self.leaf_price, permits, owned.price[owned.quantity < 0]])
        if len(lacking := demanded[~supplied[demanded]]):
            commodity = self.variables.names[lacking[0]].removeprefix("price:")
            raise InputError(f"The commodity {commodity!r} is demanded, but nobody makes or owns any.")

    def _scales(self) -> tuple[Floats, Floats]:
        """Return the typical size of each variable and of each condition's sides, from the reference flows."""
        v = self.variables
        forest = self.forest
        owned = self.endowments
        n = v.size
        prices = v.span["price"]
        worth = forest.quantity * forest.price
        covered = self.leaf_permit != ONE
        markets = np.concatenate([self.leaf_price, self.leaf_permit[covered]])
        volume = np.bincount(markets, np.append(forest.quantity, (forest.quantity * forest.carbon)[covered]), n)
        value = np.bincount(markets, np.append(worth, worth[covered]), n)
        backed, budgets = v.at("price", self.economy.budgets), v.at("price", self.economy.budgets.values())
        volume += np.bincount(budgets, volume[backed], n)
        value += np.bincount(budgets, value[backed], n)
        scale = np.divide(value, volume, out=np.maximum(abs(v.start), 1), where=volume > 0)

        magnitude = np.ones(n)
        stock = np.bincount(owned.price, abs(owned.quantity) * (owned.aux == ONE), n)
        magnitude[prices] = np.where(stock > 0, np.minimum(stock, volume), volume / 2)[prices]
        magnitude[self.tree_level] = forest.worth[: len(self.tree_level)]
        scale[v.span["income"]] = magnitude[v.span["income"]] = magnitude[v.span["welfare"]]
        magnitude[v.span["emissions"]] = scale[v.span["emissions"]]
        return scale, np.where(magnitude > 0, magnitude, 1.0)


def _taxes(forest: Forest, v: Variables) -> Taxes:
    by_leaf = [leaf.taxes for leaf in forest.leaves]
    taxes = list(chain.from_iterable(by_leaf))
    return Taxes(
        np.array([tax.rate for tax in taxes], dtype=float),
        np.repeat(np.arange(len(by_leaf)), np.fromiter(map(len, by_leaf), int)),
        v.at("aux", [tax.times_aux for tax in taxes]),
        v.at("income", [tax.to for tax in taxes]),
    )


def _endowments(economy: Economy, v: Variables) -> Endowments:
    owned = [(name, e) for name, consumer in economy.consumers.items() for e in consumer.endowments]
    quantity = np.array([e.quantity for _, e in owned], dtype=float)
    if not np.isfinite(quantity).all():
        name, endowment = owned[np.isfinite(quantity).argmin()]
        raise InputError(f"The endowment of {endowment.commodity!r} of consumer {name!r} is {endowment.quantity}.")
    return Endowments(
        quantity,
        v.at("income", [name for name, _ in owned]),
        v.at("price", [e.commodity for _, e in owned]),
        v.at("aux", [e.times_aux for _, e in owned]),
        v.at("intact", [e.damage for _, e in owned]),
    )


def _damage_terms(name: str, damage: Damage) -> tuple[Term, ...]:
    """Write `intact + (the fraction lost) - 1 = 0` as terms in powers of emissions."""
    reference, slope, curvature, pool = damage
    return (
        Term(1, {f"intact:{name}": 1}),
        Term(curvature / 2, {f"emissions:{pool}": 2}),
        Term(slope - curvature * reference, {f"emissions:{pool}": 1}),
        Term(curvature * reference**2 / 2 - slope * reference - 1, {}),
    )
