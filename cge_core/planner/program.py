"""The planner's convex program in quantities, compiled from the same trees as the equilibrium conditions.

Each node of a tree has a volume, relative to its reference. A CES nest ties its volume to its children's
by exact cones; the children of a Leontief nest simply share its variable. The duals of the market
constraints are prices.
"""

from collections.abc import Mapping
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from cge_core.arrays import Floats
from cge_core.economy import Economy
from cge_core.equilibrium.conditions import Conditions
from cge_core.errors import InputError
from cge_core.planner.cones import geometric_mean
from cge_core.planner.conic import optimise
from cge_core.planner.optimality import refine
from cge_core.planner.primal import Primal, Solution

# A power cone flattens as its elasticity nears 1, until the solver cannot see its curve. The exponential cone is
# then the better model of it. `optimum` refines the solution with the exact elasticity.
_NEARLY_COBB_DOUGLAS = 1e-3


class Program(NamedTuple):
    """A program holds one copy of the economy's cvxpy variables and constraints, with no objective."""

    constraints: list[cp.Constraint]
    welfare: cp.Expression
    volumes: cp.Variable
    emissions: cp.Expression
    nests: cp.Constraint
    markets: cp.Constraint


class Planner:
    """The planner maximises welfare subject to the technology and markets of `economy`, as a convex program.

    `fixed` gives values to parameters. If no convex program describes the economy, an `InputError` says why.
    """

    def __init__(self, economy: Economy | Conditions, fixed: Mapping[str, float] | None = None) -> None:
        self.conditions = economy if isinstance(economy, Conditions) else Conditions(economy)
        self._primal = Primal(self.conditions, fixed or {})
        self.has_taxes = bool(self.conditions.taxes.rate.any())
        exact = self._primal.elasticity
        self._elasticity = np.where(abs(exact - 1) < _NEARLY_COBB_DOUGLAS, 1.0, exact)
        self._market_size = self.conditions.magnitude[self.conditions.variables.span["price"]]

    def program(self, emissions: float | None = None) -> Program:
        """Build a fresh copy of the economy's cvxpy variables and constraints, for the caller to give an objective.

        Under an efficient cap, total emissions are a variable. Otherwise damages are those of the given total
        `emissions`, or by default of the reference emissions.
        """
        primal = self._primal
        volumes = cp.Variable(primal.size, nonneg=True)
        *constraints, nests = self._nests(volumes)
        if primal.cap is None:
            total = cp.Constant(primal.usual_emissions if emissions is None else emissions)
            intact = cp.Constant(primal.intact(total.value))
        else:
            total = primal.usual_emissions * cp.Variable()
            intact = cp.Variable(len(primal.slope))
            excess = (total - primal.reference) / primal.usual_emissions
            lost = cp.multiply(primal.slope * primal.usual_emissions, excess)
            lost += cp.multiply(primal.curvature * primal.usual_emissions**2 / 2, cp.square(excess))
            constraints.append(intact <= 1 - lost)
        surplus = primal.net_output @ volumes + primal.stocks @ intact + primal.permits * total
        markets = surplus / self._market_size >= 0
        welfare = volumes[self.conditions.variables.span["welfare"]]
        return Program([*constraints, nests, markets], welfare, volumes, total, nests, markets)

    def optimum(self, weights: Floats, emissions: float | None = None, taxed_at: Floats | None = None) -> Floats:
        """Maximise the sum of the consumers' log welfare times `weights`, and return the equilibrium's variables.

        Prices are the markets' duals, and incomes are what consumers spend. Without an efficient cap, damages are those
        of the total `emissions`. The planner is charged each tax at its amount a unit under the variables' values
        `taxed_at`, which an economy with taxes must give.
        """
        program = self.program(emissions)
        weights = weights / weights.sum()
        objective = weights @ cp.log(program.welfare)
        charges = np.zeros(self._primal.size)
        if self.has_taxes:
            if taxed_at is None:
                raise InputError("This economy has taxes, so the planner needs the prices at which to charge them.")
            charges = self._primal.charges(taxed_at)
            objective -= charges @ program.volumes
        optimise(cp.Problem(cp.Maximize(objective), program.constraints), "The planner's program", tolerance=1e-7)
        return self._primal.as_variables(refine(self._primal, weights, charges, self._solution(program)))

    def read(self, program: Program) -> Floats:
        """Translate a solved `program` into the equilibrium's variables: prices are duals, and incomes spending."""
        return self._primal.as_variables(self._solution(program))

    def _solution(self, program: Program) -> Solution:
        s = self._elasticity[self._primal.nests]
        slope = np.where(s == 1, 1, abs(1 - 1 / s))  # the derivative of a nest's sum in the nest's own volume
        return Solution(
            np.maximum(program.volumes.value, 1e-30),
            np.maximum(np.atleast_1d(program.nests.dual_value)[: len(s)] * slope, 1e-30),
            np.maximum(program.markets.dual_value, 1e-30) / self._market_size,
            float(program.emissions.value),
        )

    def _nests(self, volumes: cp.Variable) -> list[cp.Constraint]:
        """Return the cones that bound each child's term in its nest, and last the constraint on the terms' sums.

        With r = 1 - 1 / s, a CES nest Y of children X means  Y = sum of share * term,  term = X**r * Y**(1 - r).
        That term is a geometric mean, or has one when solved for Y or for X, so each is one cone. Where s = 1 it is
        Y + Y ln(X / Y), an exponential cone. Outputs have s < 0.
        """
        primal = self._primal
        forest = self.conditions.forest
        if not len(primal.children):
            return [cp.sum(volumes) >= 0]
        parents = forest.parent[primal.children]
        s = self._elasticity[parents]
        terms = cp.Variable(len(parents))
        constraints = []
        for kind, cones in [
            (s < 0, lambda child, nest, term, s: geometric_mean(term, nest, child, s / (s - 1))),
            ((s > 0) & (s < 1), lambda child, nest, term, s: geometric_mean(term, child, nest, s)),
            (s == 1, lambda child, nest, term, s: [cp.ExpCone(term - nest, nest, child)]),
            (s > 1, lambda child, nest, term, s: geometric_mean(child, nest, term, 1 - 1 / s)),
        ]:
            if len(at := np.flatnonzero(kind)):
                child, nest = (volumes[primal.volume[nodes[at]]] for nodes in (primal.children, parents))
                constraints += cones(child, nest, terms[at], s[at])
        sums = sparse.csr_array((forest.share[primal.children], (primal.family, np.arange(len(parents))))) @ terms
        sense = np.where(self._elasticity[primal.nests] >= 1, 1, -1)
        return [*constraints, cp.multiply(sense, sums - volumes[primal.volume[primal.nests]]) >= 0]
