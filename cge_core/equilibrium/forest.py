"""All the CES trees of an economy in flat arrays: price indices go up, flows come down, a depth at a time."""

from collections.abc import Callable, Sequence
from itertools import chain, compress
from operator import attrgetter
from typing import Any, NamedTuple, cast

import numpy as np

from cge_core.arrays import Floats, Ints, Mask
from cge_core.economy import Leaf, Nest, Tree
from cge_core.errors import InputError

_NEARLY_FREE = 1e-100  # stands in for an index of zero, whose logarithm would spread NaN
_SAFE_POWER = 600.0  # the exponential of this is well within the range of floating point


class Layer(NamedTuple):
    """A layer holds the nodes at one depth of all trees, with siblings next to each other.

    `families` is where each run of siblings starts, `parents` has each run's parent, and `family` each node's run.
    """

    nodes: slice
    families: Ints
    parents: Ints
    family: Ints


class Choices(NamedTuple):
    """These are the values and flows of every tree at given prices, for one unit of its activity."""

    value: Floats  # by node: cost, revenue or expenditure
    flow: Floats  # by leaf


class Forest:
    """A forest holds many `trees` of CES nests in flat arrays, so that all are evaluated at once.

    Nodes are numbered breadth first, so tree `t` has its root at node `t`.

    `signs` is +1 for a tree that buys and -1 for one that sells; `owners` names each tree in errors.
    """

    def __init__(self, trees: Sequence[Tree], signs: Ints, owners: Callable[[Any], str]) -> None:
        nodes, parents, self.layers = _breadth_first(trees)
        self.size = len(nodes)
        self.parent = parents
        self.tree = np.arange(self.size)
        for layer in self.layers:
            self.tree[layer.nodes] = self.tree[self.parent[layer.nodes]]
        is_leaf = np.bincount(self.parent[len(trees) :], minlength=self.size) == 0
        self.leaf_node = np.flatnonzero(is_leaf)
        self.leaf_tree = self.tree[self.leaf_node]
        self.leaves = cast(list[Leaf], list(compress(nodes, is_leaf.tolist())))
        if Nest in set(map(type, self.leaves)):
            raise InputError(
                f"In {owners(self.leaf_tree[list(map(type, self.leaves)).index(Nest)])}, a nest has no children."
            )
        self.quantity, self.price, self.carbon = (
            np.fromiter(map(attrgetter(name), self.leaves), float) for name in ("quantity", "price", "carbon")
        )
        elasticity = np.zeros(self.size)
        elasticity[~is_leaf] = list(map(attrgetter("elasticity"), compress(nodes, (~is_leaf).tolist())))
        self._validate(elasticity, owners)

        self.sign = signs[self.tree]
        self.elasticity = elasticity * self.sign
        self.worth = np.zeros(self.size)
        self.worth[self.leaf_node] = self.quantity * self.price
        for layer in reversed(self.layers):
            self.worth[layer.parents] = np.add.reduceat(self.worth[layer.nodes], layer.families)
        is_root = self.parent < 0
        self.share = np.where(is_root, 1.0, self.worth / self.worth[np.where(is_root, self.tree, self.parent)])
        self._kink = self.elasticity - np.where(is_root, 0.0, self.elasticity[self.parent])
        self.kinks = self._ancestors(self._kink != 0)  # pairs of a leaf and a node at or above it, for `curvature`

    @property
    def price_sensitive(self) -> Mask:
        """Mark the leaves whose flow responds to prices, because some nest above them is not Leontief."""
        return np.bincount(self.kinks[0], minlength=len(self.leaves)) > 0

    def choose(self, prices: Floats) -> Choices:
        """Return the cost-minimising purchases and revenue-maximising sales at `prices`, one for each leaf.

        In calibrated share form, with every price and quantity relative to its reference, a nest with elasticity s has

            the price index   P = (sum of share * P_child**(1 - s))**(1 / (1 - s)),   from the leaves up;
            the volumes       Q_child = Q * (P / P_child)**s,                         from the root down.

        Among outputs s is negative. All is in logarithms, so that no power overflows.
        """
        index = np.zeros(self.size)  # logarithms, like `volume` below
        index[self.leaf_node] = np.log(np.where(prices == 0, _NEARLY_FREE, prices / self.price))
        for layer in reversed(self.layers):
            exponent = 1 - self.elasticity[layer.parents]
            index[layer.parents] = _power_mean(index[layer.nodes], self.share[layer.nodes], exponent, layer)
        volume = np.zeros(self.size)
        for layer in self.layers:
            parent = self.parent[layer.nodes]
            relative_price = index[layer.nodes] - index.take(parent)
            volume[layer.nodes] = volume.take(parent) - self.elasticity.take(parent) * relative_price
        return Choices(self.worth * np.exp(index + volume), self.quantity * np.exp(volume[self.leaf_node]))

    def curvature(self, choices: Choices, levels: Floats) -> Floats:
        """Return each node's weight w in the slope of the leaves' flows in their prices, which is `sum of w X X'`.

        X is the vector of the flows under the node in `choices`. The weight is the node's elasticity less its parent's,
        times its tree's activity in `levels`, over the node's value.
        """
        weights = self._kink * levels[self.tree]
        return np.divide(weights, choices.value, out=np.zeros(self.size), where=choices.value > 0)

    def _ancestors(self, wanted: Mask) -> Ints:
        leaf: Ints = np.arange(len(self.leaves))
        node: Ints = self.leaf_node
        pairs: list[Ints] = [np.zeros((2, 0), dtype=int)]
        while len(node):
            kept = wanted[node]
            pairs.append(np.stack([leaf[kept], node[kept]]))
            node = self.parent[node]
            leaf, node = leaf[node >= 0], node[node >= 0]
        return np.hstack(pairs)

    def _validate(self, elasticity: Floats, owners: Callable[[Any], str]) -> None:
        for what, values, valid, rule in [
            ("quantity", self.quantity, self.quantity > 0, "positive"),
            ("price", self.price, self.price > 0, "positive"),
            ("carbon", self.carbon, self.carbon >= 0, "zero or more"),
        ]:
            if len(faulty := np.flatnonzero(~(valid & np.isfinite(values)))):
                i = faulty[0]
                raise InputError(
                    f"In {owners(self.leaf_tree[i])}, the {what} of {self.leaves[i].commodity!r} is "
                    f"{values[i]:g}: it must be a finite number, {rule}."
                )
        if len(faulty := np.flatnonzero(~((elasticity >= 0) & np.isfinite(elasticity)))):
            i = faulty[0]
            raise InputError(
                f"In {owners(self.tree[i])}, an elasticity is {elasticity[i]:g}: "
                "it must be a finite number, zero or more."
            )


def _breadth_first(trees: Sequence[Tree]) -> tuple[list[Tree], Ints, list[Layer]]:
    nodes = list(trees)
    parents = [np.full(len(trees), -1)]
    layers = list[Layer]()
    first = 0
    while True:
        broods = [node.children if isinstance(node, Nest) else () for node in nodes[first:]]
        sizes = np.fromiter(map(len, broods), int)
        last = len(nodes)
        if not sizes.any():
            return nodes, np.concatenate(parents), layers
        nodes += chain.from_iterable(broods)
        heads = first + np.flatnonzero(sizes)
        sizes = sizes[sizes > 0]
        family = np.repeat(np.arange(len(heads)), sizes)
        parents.append(heads[family])
        layers.append(Layer(slice(last, len(nodes)), sizes.cumsum() - sizes, heads, family))
        first = last


def _power_mean(logs: Floats, shares: Floats, exponent: Floats, layer: Layer) -> Floats:
    """Return the logarithm of each family's weighted power mean, exactly at exponent 0 and stably near it."""
    powers = exponent[layer.family] * logs
    largest: Floats | float = 0.0
    if not abs(powers).max() < _SAFE_POWER:  # take out each family's largest power, so that none overflows
        largest = np.maximum.reduceat(powers, layer.families)
        powers -= largest[layer.family]
    shortfall = np.add.reduceat(shares * np.expm1(powers), layer.families)
    total = np.log1p(np.maximum(shortfall, -0.9))
    if (lopsided := shortfall < -0.9).any():  # 1 + shortfall has lost its digits
        total[lopsided] = np.log(np.add.reduceat(shares * np.exp(powers), layer.families)[lopsided])
    if exponent.all():
        return (largest + total) / exponent
    geometric = np.add.reduceat(shares * logs, layer.families)
    return np.divide(largest + total, exponent, out=geometric, where=exponent != 0)
