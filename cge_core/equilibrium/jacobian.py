"""The exact, sparse Jacobian of the equilibrium conditions, by the chain rule.

Each sector's inputs, its outputs and each consumer's demand are a tree of CES nests, whose leaves are the flows of
single commodities. The conditions F are polynomials in the variables x, the leaves' flows q and the trees' unit
values v. Flows and values depend on the prices p that the leaves pay, which are polynomials in x again. So a change
dx works through four linear steps, each a sparse matrix with one class below:

    1. prices       dp_l = (dp_l / dx) dx                            taxes and permits included
    2. nests        dv_t = sum over the leaves l of tree t of a_l dp_l          (Shephard's lemma)
                    dz_n = w_n * sum over the leaves l under node n of a_l dp_l
    3. flows        dq_l = a_l * (dy_t + sum over the nodes n at or above leaf l of dz_n)
    4. conditions   dF   = (dF / dx) dx + (dF / dq) dq + (dF / dv) dv

Here a_l is the leaf's flow for one unit of its tree's level y_t. Steps 2 and 3 are the slope of nested CES demand.
With P the price index and s the elasticity of each nest on the way down to a leaf,

    d ln a_l = sum over those nests of s * (d ln P of the nest - d ln P of its child on the way).

Collecting terms by node gives each d ln P_n the coefficient (its own s) - (its parent's s), with s = 0 for a leaf.
Since d ln P_n = (sum of a_l dp_l) / (the node's value), w_n is y_t times that step in elasticity over that value.
Among outputs s is negative. Nodes with no step drop out; the code calls the others kinks.

Each step also hands dx on to the next, so that the Jacobian is the plain product of the four matrices. Their
entries change from point to point, but their positions are found once.

A nest ties together all the prices under it. A lifetime's consumption would so tie every period to every other, and
a nest of imports every origin to every other. For such a wide nest, dz_n stays an unknown of its own, with its
definition as an equation. These rows and columns are the `border`; eliminating them gives the Jacobian in x alone.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cge_core.arrays import Floats, Ints
from cge_core.equilibrium.forest import Choices, Forest
from cge_core.equilibrium.pattern import Pattern
from cge_core.equilibrium.polynomials import Polynomials


class Point(NamedTuple):
    """A point holds the values `x` of all variables, with the flows and both sides of each condition there."""

    x: Floats
    left: Floats
    right: Floats
    choices: Choices
    flows: Floats
    argument: Floats  # what the polynomials are evaluated at: x, the flows, and the trees' unit values


class Jacobian:
    """Call this at a point to get the exact, sparse derivatives of the equilibrium conditions.

    `tree_level` is the position of the variable that runs each tree of the `forest`. `sides` are the conditions' sides,
    and `leaf_prices` what the leaves pay. Each of the `wide` nests gets an extra row and column, which together are the
    border, so that the matrix stays sparse.
    """

    def __init__(
        self, forest: Forest, tree_level: Ints, sides: Polynomials, leaf_prices: Polynomials, wide: Ints
    ) -> None:
        self.border = len(wide)
        self._wide = wide
        self._moves_flows = np.isin(np.arange(sides.size // 2), np.append(leaf_prices.positions()[1], tree_level))
        unknowns = sides.size // 2 + self.border
        self._prices = _PricesByVariables(leaf_prices, unknowns, self.border)
        self._nests = _NestsByPrices(forest, tree_level, unknowns)
        self._flows = _FlowsByNests(forest, tree_level, unknowns, wide)
        self._conditions = _ConditionsByFlows(sides, len(forest.leaves), len(tree_level), self.border)

    def __call__(
        self, point: Point, left: Floats, right: Floats, columns: Floats, diagonal: Floats
    ) -> sparse.csr_array:
        """Differentiate `left * (left sides) - right * (right sides) + diagonal * x` in the variables at `point`.

        The solvers compare the two sides of a condition through some function of each, whose slopes are the weights
        `left` and `right`. `diagonal` is the part of their equations that depends on a variable's distance from its
        bound, and `columns` the unit in which each variable steps. A weight of zero leaves a row or column empty.
        """
        conditions_by_nests = self._conditions(point, left, right, diagonal) @ self._flows(point)
        nests_by_variables = self._nests(point) @ self._prices(point, columns)
        return conditions_by_nests @ nests_by_variables

    def columns(self, point: Point, left: Floats, right: Floats, variables: list[int]) -> Floats:
        """Differentiate `left * (left sides) - right * (right sides)` at `point` in a few `variables`.

        Those are given by position. The result is a dense array, with a row for each condition and a column for each.
        """
        n = len(left)
        if self._moves_flows[variables].any():
            return self.differential(point, left, right)(np.equal.outer(np.arange(n), variables) * 1.0)
        conditions = self._conditions(point, left, right, np.zeros(n))  # most are endowments, which skip steps 1 to 3
        change = np.zeros((conditions.shape[1], len(variables)))
        change[variables, range(len(variables))] = 1
        return (conditions @ change)[:n]

    def differential(self, point: Point, left: Floats, right: Floats) -> Callable[[Floats], Floats]:
        """Return the function that gives the change in `left * (left sides) - right * (right sides)` at `point`.

        It takes a column for each change in the variables. Sending a few of those through the four steps costs far less
        than multiplying the steps' matrices together.
        """
        n = len(left)
        by_variables = self._prices(point, np.ones(n))
        by_prices = self._nests(point)
        by_nests = self._flows(point)
        by_flows = self._conditions(point, left, right, np.zeros(n))

        def change_along(changes: Floats) -> Floats:
            nests = by_prices @ (by_variables @ np.vstack([changes, np.zeros((self.border, changes.shape[1]))]))
            nests[n : n + self.border] = nests[n + self.border + self._wide]  # the border's unknowns are their dz
            return (by_flows @ (by_nests @ nests))[:n]

        return change_along


def _stacked(*sizes: int) -> list[Ints]:
    """Return the positions of each part of a vector that has parts of these sizes, one after the other."""
    return np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])


class _PricesByVariables:
    """Step 1 maps dx to (dx, dp). It also applies the scale of the columns."""

    def __init__(self, leaf_prices: Polynomials, unknowns: int, border: int) -> None:
        x, p = _stacked(unknowns, leaf_prices.size)
        leaf, self._variable = leaf_prices.positions()
        self._leaf_prices = leaf_prices
        self._border = np.ones(border)
        self._matrix = Pattern((len(x) + len(p), len(x)), (x, x), (p[leaf], self._variable))

    def __call__(self, point: Point, columns: Floats) -> sparse.csr_array:
        slopes = self._leaf_prices.derivative(point.x)
        return self._matrix(columns, self._border, slopes * columns[self._variable])


class _NestsByPrices:
    """Step 2 maps (dx, dp) to (dx, dz, dv):  dz_n = w_n sum a_l dp_l  and  dv_t = sum a_l dp_l."""

    def __init__(self, forest: Forest, tree_level: Ints, unknowns: int) -> None:
        x, z, v = _stacked(unknowns, forest.size, len(tree_level))
        _, p = _stacked(unknowns, len(forest.leaves))
        leaf, node = forest.kinks
        self._forest = forest
        self._tree_level = tree_level
        self._unchanged = np.ones(unknowns)
        shape = len(x) + len(z) + len(v), len(x) + len(p)
        self._matrix = Pattern(shape, (x, x), (z[node], p[leaf]), (v[forest.leaf_tree], p))

    def __call__(self, point: Point) -> sparse.csr_array:
        leaf, node = self._forest.kinks
        a = point.choices.flow
        w = self._forest.curvature(point.choices, point.x[self._tree_level])
        return self._matrix(self._unchanged, w[node] * a[leaf], a)


class _FlowsByNests:
    """Step 3 maps (dx, dz, dv) to (dx, dq, dv, the wide nests' dz):  dq_l = a_l (dy_t + sum dz_n)."""

    def __init__(self, forest: Forest, tree_level: Ints, unknowns: int, wide: Ints) -> None:
        x, q, v, wide_z = _stacked(unknowns, len(forest.leaves), len(tree_level), len(wide))
        _, z, v_before = _stacked(unknowns, forest.size, len(tree_level))
        source = z.copy()  # where each node's dz is read: from step 2, or for a wide nest from its own unknown
        source[wide] = x[unknowns - len(wide) :]
        self._leaf, node = forest.kinks
        self._unchanged = np.ones(len(x) + len(v) + len(wide))
        shape = len(x) + len(q) + len(v) + len(wide), len(x) + len(z) + len(v)
        handed_on = [(x, x), (v, v_before), (wide_z, z[wide])]
        by_level = (q, tree_level[forest.leaf_tree])
        by_nests = (q[self._leaf], source[node])
        self._matrix = Pattern(shape, *handed_on, by_level, by_nests)

    def __call__(self, point: Point) -> sparse.csr_array:
        a = point.choices.flow
        return self._matrix(self._unchanged, a, a[self._leaf])


class _ConditionsByFlows:
    """Step 4 maps (dx, dq, dv, the wide nests' dz) to dF. A row of the border is  dz_n - its own unknown."""

    def __init__(self, sides: Polynomials, leaves: int, trees: int, border: int) -> None:
        x, own, q, v, wide_z = _stacked(sides.size // 2, border, leaves, trees, border)
        self._side, argument = sides.positions()  # left sides first, then right sides
        self._sides = sides
        self._border = np.ones(border)
        by_argument = self._side % len(x), np.concatenate([x, q, v])[argument]
        shape = len(x) + border, len(x) + leaves + trees + 2 * border
        self._matrix = Pattern(shape, (x, x), by_argument, (own, own), (own, wide_z))

    def __call__(self, point: Point, left: Floats, right: Floats, diagonal: Floats) -> sparse.csr_array:
        slopes = self._sides.derivative(point.argument) * np.append(left, -right)[self._side]
        return self._matrix(diagonal, slopes, -self._border, self._border)
