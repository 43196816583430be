"""Economies as JSON files. docs/economies.md gives the format."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Discriminator, Tag

from cge_core.data.formats.text import read_text
from cge_core.economy import CES, Economy, Endowment, Leaf, Tax, Term, Tree
from cge_core.errors import InputError, unknown
from cge_core.schema import Schema

DEEPEST_NEST = 50


class Run(NamedTuple):
    """A run is an economy read from a file, with the arguments that `solve` takes for it."""

    economy: Economy
    numeraire: dict[str, float]
    fixed: dict[str, float]
    start: dict[str, float]
    unused: list[str]  # commodities that nobody makes, owns or wants


class _Tax(Schema):
    to: str
    rate: float
    times_aux: str | None = None


class _Leaf(Schema):
    commodity: str
    quantity: float
    price: float = 1.0
    taxes: tuple[_Tax, ...] = ()


class _Nest(Schema):
    elasticity: float
    children: tuple[_Tree, ...]


_Tree = Annotated[
    Annotated[_Nest, Tag("nest")] | Annotated[_Leaf, Tag("leaf")],
    Discriminator(lambda v: "nest" if isinstance(v, dict) and v.keys() & {"children", "elasticity"} else "leaf"),
]


class _Sector(Schema):
    outputs: _Tree
    inputs: _Tree


class _Endowment(Schema):
    commodity: str
    quantity: float
    times_aux: str | None = None


class _Consumer(Schema):
    demand: _Tree
    endowments: tuple[_Endowment, ...] = ()


class _Term(Schema):
    coefficient: float
    powers: dict[str, float] = {}


class _Auxiliary(Schema):
    lower: float | None = None
    condition: tuple[_Term, ...]


class _Economy(Schema):
    commodities: tuple[str, ...] = ()
    sectors: dict[str, _Sector] = {}
    consumers: dict[str, _Consumer] = {}
    auxiliaries: dict[str, _Auxiliary] = {}


class _Run(Schema):
    economy: _Economy
    numeraire: dict[str, float] = {}
    fixed: dict[str, float] = {}
    start: dict[str, float] = {}
    name: str | None = None
    note: str | None = None
    indeterminate: tuple[str, ...] = ()
    equilibria: Any = None


def read_run(path: str | Path) -> Run:
    """Read an economy, and how to solve it, from the JSON file at `path`. An `InputError` names any fault."""
    text = read_text(path)
    try:
        return parse_run(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {error.msg} in JSON.") from None
    except RecursionError:
        raise InputError(f"{path}: nests may be at most {DEEPEST_NEST} deep.") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def parse_run(content: Any) -> Run:
    """Build an economy, and the arguments to solve it with, from `content`, the parsed JSON of an economy file."""
    if isinstance(content, dict) and isinstance(runs := content.get("runs"), list):
        if len(runs) != 1:
            raise InputError(f"it holds {len(runs)} runs. Save the one to solve as a file of its own.")
        content = runs[0]
    if _depth(content) > 2 * DEEPEST_NEST + 8:
        raise InputError(f"nests may be at most {DEEPEST_NEST} deep.")
    run = _Run.parse(content)
    declared = dict.fromkeys(run.economy.commodities)
    used = set()

    def commodity(name: str, quantity: float) -> str:
        if name not in declared:
            raise unknown("commodity", name, declared)
        if quantity:
            used.add(name)
        return name

    def tree(node: _Nest | _Leaf) -> Tree:
        if isinstance(node, _Leaf):
            taxes = tuple(Tax(tax.to, tax.rate, tax.times_aux) for tax in node.taxes)
            return Leaf(commodity(node.commodity, node.quantity), node.quantity, node.price, taxes)
        if node.elasticity < 0:
            raise InputError(f"an elasticity is {node.elasticity:g}: it must be zero or more, among outputs too.")
        return CES(node.elasticity, *map(tree, node.children))

    economy = Economy()
    for name, sector in run.economy.sectors.items():
        economy.add_sector(name, tree(sector.outputs), tree(sector.inputs))
        if name not in economy.sectors:
            raise InputError(f"sector {name!r} has neither inputs nor outputs.")
    for name, consumer in run.economy.consumers.items():
        owned = [Endowment(commodity(e.commodity, e.quantity), e.quantity, e.times_aux) for e in consumer.endowments]
        economy.add_consumer(name, tree(consumer.demand), [e for e in owned if e.quantity])
    for name, aux in run.economy.auxiliaries.items():
        economy.add_auxiliary(name, [Term(term.coefficient, term.powers) for term in aux.condition], aux.lower)
    unused = [name for name in declared if name not in used]
    start = {name: value for name, value in run.start.items() if name.removeprefix("price:") not in unused}
    return Run(economy, run.numeraire, run.fixed, start, unused)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"the key {key!r} appears twice in one object.")
        content[key] = value
    return content


def _depth(content: Any) -> int:
    depth = 0
    layer = [content]
    while layer:
        containers = [item for item in layer if isinstance(item, dict | list)]
        layer = [child for item in containers for child in (item.values() if isinstance(item, dict) else item)]
        depth += 1
    return depth
