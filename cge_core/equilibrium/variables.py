"""The unknowns of an economy: their names, positions, bounds and starting values."""

from collections.abc import Iterable

import numpy as np

from cge_core.arrays import Ints
from cge_core.economy import Economy, Leaf
from cge_core.equilibrium.polynomials import ONE
from cge_core.errors import InputError, unknown

_CONDITIONS = {
    "level": "zero profit in sector",
    "welfare": "the budget of consumer",
    "price": "the market for",
    "income": "the income of consumer",
    "aux": "the condition of auxiliary",
    "emissions": "the sum of emissions",
    "intact": "the damage",
}
_KINDS = {
    "level": "sector",
    "welfare": "consumer",
    "price": "commodity",
    "income": "consumer",
    "aux": "auxiliary",
}


class Variables:
    """This lists the variables of an `economy`, with their positions, lower bounds and starting values.

    Names are `kind:label`, as in `price:corn`. Each variable is paired with the condition at the same position.
    `leaves` are all the economy's flows, whose commodities and permits each get a price.
    """

    def __init__(self, economy: Economy, leaves: list[Leaf]) -> None:
        owned = [e.commodity for consumer in economy.consumers.values() for e in consumer.endowments]
        permits = dict.fromkeys([leaf.permit for leaf in leaves if leaf.permit])
        pools = economy.pools | {damage.pool: damage.reference for damage in economy.damages.values()}
        self.labels = {
            "level": list(economy.sectors),
            "welfare": list(economy.consumers),
            "price": list(dict.fromkeys([*[leaf.commodity for leaf in leaves], *permits, *owned])),
            "income": list(economy.consumers),
            "aux": list(economy.auxiliaries),
            "emissions": list(pools),
            "intact": list(economy.damages),
        }
        self.names: list[str] = []
        self.span: dict[str, slice] = {}
        self._positions: dict[str, dict[str | None, int]] = {}
        for kind, labels in self.labels.items():
            first = len(self.names)
            self.span[kind] = slice(first, first + len(labels))
            self._positions[kind] = {None: ONE} | {label: first + i for i, label in enumerate(labels)}
            self.names += [f"{kind}:{label}" for label in labels]
        self.size = len(self.names)
        if not self.size:
            raise InputError("The economy is empty: it has no sectors, consumers or auxiliaries.")

        auxiliaries = economy.auxiliaries.values()
        self.nominal = np.zeros(self.size, dtype=bool)
        self.nominal[self.span["price"]] = self.nominal[self.span["income"]] = True
        self.parameter = np.zeros(self.size, dtype=bool)
        self.parameter[self.span["aux"]] = [aux.condition is None for aux in auxiliaries]
        self.lower = np.full(self.size, -np.inf)
        self.lower[self.span["level"]] = self.lower[self.span["price"]] = 0
        self.lower[self.at("price", economy.exact_markets)] = -np.inf
        self.lower[self.span["aux"]] = [-np.inf if aux.lower is None else aux.lower for aux in auxiliaries]
        self.start = np.ones(self.size)
        self.start[self.span["level"]] = [sector.start for sector in economy.sectors.values()]
        self.start[self.span["aux"]] = [aux.start for aux in auxiliaries]
        self.start[self.span["emissions"]] = list(pools.values())
        self.start[self.at("price", [*permits, *economy.budgets.values()])] = 0
        sound = np.isfinite(self.start) & (self.lower < np.inf)
        if not sound.all():
            raise InputError(f"The start and the bound of {self.names[sound.argmin()]!r} must be finite numbers.")

    def at(self, kind: str, labels: Iterable[str | None] | None = None) -> Ints:
        """Return the positions of the variables of one `kind` that have these `labels`, or by default of them all.

        A label of None gives `ONE`, the position that stands for the constant 1.
        """
        positions = self._positions[kind]
        try:
            return np.fromiter(map(positions.__getitem__, self.labels[kind] if labels is None else labels), int)
        except KeyError as error:
            raise unknown(_KINDS.get(kind, "damage"), error.args[0], self.labels[kind]) from None

    def position(self, name: str) -> int:
        """Return the position of the variable with this `name`, such as `price:corn`, or raise `InputError`."""
        kind, _, label = name.partition(":")
        if label not in self._positions.get(kind, ()):
            raise unknown("variable", name, self.names)
        return self._positions[kind][label]

    def condition(self, position: int) -> str:
        """Describe in words, for a message, the condition that is paired with the variable at `position`."""
        kind, _, label = self.names[position].partition(":")
        return f"{_CONDITIONS[kind]} {label!r} ({self.names[position]})"
