"""Economies as trees of CES nests, their equilibria, and the data and carbon policy that go with them."""

from cge_core.conditions import Conditions
from cge_core.economy import (
    CES,
    CET,
    CobbDouglas,
    Damage,
    Economy,
    Endowment,
    Leaf,
    Leontief,
    Nest,
    Tax,
    Term,
)
from cge_core.equilibrium import Equilibrium, solve
from cge_core.errors import InputError, NoSolutionError

__all__ = [
    "CES",
    "CET",
    "CobbDouglas",
    "Conditions",
    "Damage",
    "Economy",
    "Endowment",
    "Equilibrium",
    "InputError",
    "Leaf",
    "Leontief",
    "Nest",
    "NoSolutionError",
    "Tax",
    "Term",
    "solve",
]
