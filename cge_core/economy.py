"""The description of an economy: trees of CES nests, endowments, auxiliary conditions and damages.

Nothing here solves anything. docs/economies.md defines what each part means.

>>> economy = Economy()
>>> economy.add_sector("farm", outputs=Leaf("corn", 100), inputs=CES(0.5, Leaf("work", 60), Leaf("land", 40)))
>>> economy.add_consumer("village", Leaf("corn", 100), [Endowment("work", 60), Endowment("land", 40)])
"""

from __future__ import annotations

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import NamedTuple, TypeVar

from cge_core.errors import InputError, unknown


class Tax(NamedTuple):
    """A tax takes the share `rate` of a flow's value at market prices, and pays it to the consumer `to`.

    A negative rate is a subsidy. If `times_aux` names an auxiliary variable, the rate is multiplied by it.
    """

    to: str
    rate: float
    times_aux: str | None = None


class Leaf(NamedTuple):
    """A leaf is a flow of one `commodity`: its reference `quantity`, at a reference `price` that includes `taxes`.

    Each unit bought emits `carbon` into `pool`, and needs as much of the commodity `permit` if one is named.
    """

    commodity: str
    quantity: float
    price: float = 1.0
    taxes: tuple[Tax, ...] = ()
    carbon: float = 0.0
    permit: str | None = None
    pool: str = "world"


class Nest(NamedTuple):
    """A nest's `children` substitute (among inputs) or transform (among outputs) with one constant `elasticity`."""

    elasticity: float
    children: tuple[Nest | Leaf, ...]


Tree = Nest | Leaf


@contextmanager
def building() -> Iterator[None]:
    """Pause Python's garbage collector while a large economy is built, to save time.

    It would walk a million leaves again and again, and trees hold no cycles for it to find.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def is_empty(tree: Tree) -> bool:
    """Tell whether `tree` is a nest with no children, or a leaf with no quantity."""
    return not (tree.children if isinstance(tree, Nest) else tree.quantity)


def leaves_of(tree: Tree) -> Iterator[Leaf]:
    """Yield the leaves of `tree`, from left to right."""
    if isinstance(tree, Leaf):
        yield tree
    else:
        for child in tree.children:
            yield from leaves_of(child)


def CES(elasticity: float, *children: Tree) -> Tree:
    """Nest the `children` with a constant `elasticity` of substitution.

    Children with no flow are dropped, so that models need not mind the holes in real tables.
    """
    kept = tuple([child for child in children if not is_empty(child)])
    return kept[0] if len(kept) == 1 else Nest(elasticity, kept)


CET = CES  # a nest transforms rather than substitutes by standing among a sector's outputs


def Leontief(*children: Tree) -> Tree:
    """Nest the `children` in fixed proportions."""
    return CES(0.0, *children)


def CobbDouglas(*children: Tree) -> Tree:
    """Nest the `children` with fixed shares of spending."""
    return CES(1.0, *children)


class Endowment(NamedTuple):
    """An endowment is a `quantity` of a `commodity` that a consumer owns, or owes if it is negative.

    It is multiplied by the auxiliary variable `times_aux`, and by the fraction that `damage` leaves, if named.
    """

    commodity: str
    quantity: float
    times_aux: str | None = None
    damage: str | None = None


class Term(NamedTuple):
    """A term is `coefficient` times a product of variables. `powers` maps each variable's name to its exponent."""

    coefficient: float
    powers: Mapping[str, float]


class Sector(NamedTuple):
    """A sector turns `inputs` into `outputs` with constant returns, and has the reference flows at level 1.

    The solver begins at the level `start`. If a `damage` is named, it shrinks the outputs.
    """

    outputs: Tree
    inputs: Tree
    start: float
    damage: str | None


class Consumer(NamedTuple):
    """A consumer spends the value of its `endowments`, and the taxes paid to it, on the tree `demand`."""

    demand: Tree
    endowments: tuple[Endowment, ...]


class Auxiliary(NamedTuple):
    """An auxiliary variable adjusts until the terms of its `condition` sum to zero.

    At its bound `lower`, the sum may be positive. With no condition it is a parameter, held at `start`.
    """

    condition: tuple[Term, ...] | None
    lower: float | None
    start: float


class Damage(NamedTuple):
    """A damage destroys a fraction of whatever it falls on, which depends on the emissions into `pool`.

    When those exceed `reference` by e, the fraction is `slope * e + curvature * e**2 / 2`.
    """

    reference: float
    slope: float
    curvature: float = 0.0
    pool: str = "world"


class Sink(NamedTuple):
    """A sink lets a sector take `amount` out of the emissions into `pool`, for each unit of its level."""

    amount: float
    pool: str = "world"


Part = TypeVar("Part")


class Economy:
    """An economy collects sectors, consumers, auxiliaries and damages. Commodities exist by being named in them."""

    def __init__(self) -> None:
        self.sectors: dict[str, Sector] = {}
        self.consumers: dict[str, Consumer] = {}
        self.auxiliaries: dict[str, Auxiliary] = {}
        self.damages: dict[str, Damage] = {}
        self.pools: dict[str, float] = {}  # the reference emissions of those that are counted without a damage
        self.sinks: dict[str, Sink] = {}  # by sector
        self.efficient_cap: str | None = None
        self.exact_markets: set[str] = set()  # commodities without free disposal: their prices have no bound
        self.budgets: dict[str, str] = {}  # by permit: any other that backs it, and is started and scaled as it is

    def __setstate__(self, state: dict[str, object]) -> None:
        """Restore a pickled economy. Parts that the release which pickled it did not have are empty."""
        vars(self).update(vars(Economy()) | state)

    def copy(self) -> Economy:
        """Return an economy with the same parts, to which more can be added without changing this one."""
        twin = Economy()
        twin.__dict__ = {name: copy(part) for name, part in vars(self).items()}
        return twin

    def purchases(self) -> Iterator[Leaf]:
        """Yield every leaf that a sector or a consumer buys."""
        for sector in self.sectors.values():
            yield from leaves_of(sector.inputs)
        for consumer in self.consumers.values():
            yield from leaves_of(consumer.demand)

    def add_sector(self, name: str, outputs: Tree, inputs: Tree, start: float = 1.0, damage: str | None = None) -> None:
        """Add the sector `name`, which turns `inputs` into `outputs` with constant returns, unless both are empty.

        The solver begins at the level `start`, where 1 gives the reference flows. If a `damage` is named, it shrinks
        the outputs.
        """
        if not (is_empty(outputs) and is_empty(inputs)):
            _add(self.sectors, "sector", name, Sector(outputs, inputs, start, damage))

    def add_consumer(self, name: str, demand: Tree, endowments: Iterable[Endowment] = ()) -> None:
        """Add the consumer `name`, who spends the value of its `endowments` on the tree `demand`."""
        if is_empty(demand):
            raise InputError(f"Consumer {name!r} demands nothing.")
        _add(self.consumers, "consumer", name, Consumer(demand, tuple(endowments)))

    def endow(self, consumer: str, *endowments: Endowment) -> None:
        """Add `endowments` to what the `consumer` of this name owns."""
        if consumer not in self.consumers:
            raise unknown("consumer", consumer, self.consumers)
        demand, owned = self.consumers[consumer]
        self.consumers[consumer] = Consumer(demand, owned + endowments)

    def add_auxiliary(
        self, name: str, condition: Iterable[Term], lower: float | None = None, start: float = 0.0
    ) -> None:
        """Add the variable `aux:<name>`, which adjusts until the terms of `condition` sum to zero.

        At its bound `lower`, the sum may be positive. The solver begins at the value `start`.
        """
        _add(self.auxiliaries, "auxiliary", name, Auxiliary(tuple(condition), lower, start))

    def add_parameter(self, name: str, value: float) -> None:
        """Add `aux:<name>` as a given `value`, which `solve(fixed=...)` can change without a rebuild."""
        _add(self.auxiliaries, "auxiliary", name, Auxiliary(None, None, value))

    def add_damage(self, name: str, damage: Damage) -> None:
        """Add a `damage` that endowments and sectors can refer to by `name`. It leaves the fraction `intact:<name>`."""
        _add(self.damages, "damage", name, damage)

    def add_pool(self, name: str, reference: float) -> None:
        """Add the variable `emissions:<name>`: the carbon emitted into the pool `name`, less what sinks remove.

        `reference` is its usual value, at which the solver begins. A pool that a damage names has the variable anyway.
        """
        _add(self.pools, "pool", name, reference)

    def add_sink(self, sector: str, sink: Sink) -> None:
        """Let the named `sector` remove emissions as `sink` says. To earn permits too, it needs them as an output."""
        if sector not in self.sectors:
            raise unknown("sector", sector, self.sectors)
        _add(self.sinks, "sink", sector, sink)

    def exposed_values(self) -> Iterator[tuple[str, Term]]:
        """Yield the value of each thing that a damage falls on, as it would be undamaged, with the damage's name.

        A sector breaks even, so its undamaged output is worth its costs over the fraction that is left intact.
        """
        for commodity, quantity, _, damage in (e for c in self.consumers.values() for e in c.endowments):
            if damage is not None:
                yield damage, Term(quantity, {f"price:{commodity}": 1})
        for name, sector in self.sectors.items():
            if sector.damage is not None:
                yield sector.damage, Term(1, {f"level:{name}": 1, f"cost:{name}": 1, f"intact:{sector.damage}": -1})

    def add_efficient_cap(self, name: str, permit: str) -> None:
        """Add `aux:<name>`, the cap at which `permit` costs the sum of all marginal damages.

        Call it once the sectors, consumers and damages are in. All emissions must need the permit. For the
        planner, the consumers' holdings of it must be shares of this variable that sum to 1.
        """
        condition = [Term(1, {f"price:{permit}": 1})]
        for damage, (quantity, powers) in self.exposed_values():
            reference, slope, curvature, pool = self.damages[damage]
            condition += [
                Term(quantity * (curvature * reference - slope), powers),
                Term(-quantity * curvature, {**powers, f"emissions:{pool}": 1}),
            ]
        self.add_auxiliary(name, condition, start=max((d.reference for d in self.damages.values()), default=0))
        self.efficient_cap = name


def _add(parts: dict[str, Part], kind: str, name: str, part: Part) -> None:
    if name in parts:
        raise InputError(f"The {kind} {name!r} is defined twice.")
    parts[name] = part
