"""The planner's convex program in quantities, compiled from the same trees as the equilibrium conditions.

Each node of a tree has a volume, relative to its reference. A CES nest ties its volume to its children's
by exact cones; the children of a Leontief nest simply share its variable. The duals of the market
constraints are prices.

A damage on output multiplies a volume by the fraction left intact. At given emissions that is linear. Where the planner
chooses emissions, the product is replaced by its tangent plane at the last solution, and the program is solved again
until the two agree. `Primal.is_convex` says when that point is the best of all. Otherwise only one number, the cap,
can be at fault, so `refuse_better_caps` solves the exact program at others.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from cge_core.arrays import Floats
from cge_core.economy import Economy
from cge_core.equilibrium.conditions import Conditions
from cge_core.errors import InputError, NoSolutionError
from cge_core.planner.cones import geometric_mean
from cge_core.planner.conic import optimise
from cge_core.planner.optimality import refine
from cge_core.planner.primal import Primal, Solution

# A power cone flattens as its elasticity nears 1, until the solver cannot see its curve. The exponential cone is
# then the better model of it. `optimum` refines the solution with the exact elasticity.
_NEARLY_COBB_DOUGLAS = 1e-3
_SETTLED = 1e-6  # how far a damaged output may lie from its tangent plane, relative to its size
_MOST_TANGENTS = 30
_NO_BETTER = 1e-6  # in log welfare, and ten times the conic solver's tolerance
_OTHER_CAPS = np.array([0.1, 0.3, 0.5, 0.7, 1.0])  # as shares of the reference emissions
_NEARBY_CAPS = np.array([0.9, 1.1])  # as shares of the cap that was found
_NOT_CONVEX = (
    "Damage on productivity multiplies output by a fraction that the cap decides, so the planner's program is not "
    "convex, and here "
)
_WAY_OUT = " Lower the damages, or put them on endowments or consumption."


class Program(NamedTuple):
    """A program holds one copy of the economy's cvxpy variables and constraints, with no objective."""

    constraints: list[cp.Constraint]
    welfare: cp.Expression
    volumes: cp.Variable
    emissions: cp.Expression
    nests: cp.Constraint
    markets: cp.Constraint
    exposed: cp.Expression | None = None  # the damaged outputs, relative to their references, if there are any
    tangent_at: tuple[Floats, Floats] | None = None  # their volumes and fractions intact, where the planes touch


class Planner:
    """The planner maximises welfare subject to the technology and markets of `economy`, as a convex program.

    `fixed` gives values to parameters. If no convex program describes the economy, an `InputError` says why.
    """

    def __init__(self, economy: Economy | Conditions, fixed: Mapping[str, float] | None = None) -> None:
        self.conditions = economy if isinstance(economy, Conditions) else Conditions(economy)
        self._primal = Primal(self.conditions, fixed or {})
        self.has_taxes = bool(self.conditions.taxes.rate.any())
        self.is_convex = self._primal.is_convex
        exact = self._primal.elasticity
        self._elasticity = np.where(abs(exact - 1) < _NEARLY_COBB_DOUGLAS, 1.0, exact)
        self._market_size = self.conditions.magnitude[self.conditions.variables.span["price"]]

    def program(self, emissions: float | None = None) -> Program:
        """Build a fresh copy of the economy's cvxpy variables and constraints, for the caller to give an objective.

        Under an efficient cap, total emissions are a variable. Otherwise damages are those of the given total
        `emissions`, or by default of the reference emissions. With an efficient cap and damages on output, the copy
        is exact only at the reference, and `settle` is the way to solve it.
        """
        if self._primal.cap is not None:
            return self._program(None)
        return self._program(self._primal.usual_emissions if emissions is None else emissions)

    def settle(self, solve: Callable[[Callable[[], Program]], object]) -> list[Program]:
        """Solve a program on copies of an economy with an efficient cap, and return the solved copies.

        `solve` is given a function that makes a fresh copy, and solves its own program on those that it asks for. With
        damages on output it is called again, with the tangent planes at its last solution, until they are exact.
        """
        earlier: list[Program] = []
        copies: list[Program] = []

        def fresh() -> Program:
            copies.append(self._program(None, earlier[len(copies)] if earlier else None))
            return copies[-1]

        for _ in range(_MOST_TANGENTS):
            solve(fresh)
            if all(self._miss(copy) < _SETTLED for copy in copies):
                return copies
            earlier, copies = copies, []
        raise NoSolutionError(f"{_NOT_CONVEX}its convex approximations do not settle on one cap.{_WAY_OUT}")

    def refuse_better_caps(self, x: Floats) -> None:
        """Raise `NoSolutionError` if the program is not convex, and another cap beats its optimum `x`.

        At a given cap the program is convex, so it is solved exactly at the weights of `x`, for two caps near that of
        `x` and five from a tenth of the reference emissions to all of them. That is a search and no proof: a better cap
        between or beyond those would be missed.
        """
        if self.is_convex:
            return
        span = self.conditions.variables.span
        cap = float(x[span["emissions"]].sum())
        weights = x[span["income"]] / x[span["income"]].sum()
        own = self._maximise(self._program(cap), weights, x)
        for other in [*cap * _NEARBY_CAPS, *self._primal.usual_emissions * _OTHER_CAPS]:
            is_ruinous = self._primal.intact(other).min() <= 0
            if not is_ruinous and self._maximise(self._program(other), weights, x) > own + _NO_BETTER:
                raise NoSolutionError(
                    f"{_NOT_CONVEX}the cap of {cap:,.6g}, at which a permit costs its marginal damage, is not the "
                    f"best: one of {other:,.6g} gives more welfare.{_WAY_OUT}"
                )

    def optimum(self, weights: Floats, emissions: float | None = None, taxed_at: Floats | None = None) -> Floats:
        """Maximise the sum of the consumers' log welfare times `weights`, and return the equilibrium's variables.

        Prices are the markets' duals, and incomes are what consumers spend. Without an efficient cap, damages are those
        of the total `emissions`. The planner is charged each tax at its amount a unit under the variables' values
        `taxed_at`, which an economy with taxes must give.
        """
        primal = self._primal
        weights = weights / weights.sum()
        if taxed_at is None:
            if self.has_taxes:
                raise InputError("This economy has taxes, so the planner needs the prices at which to charge them.")
            taxed_at = np.ones(self.conditions.variables.size)
        if primal.cap is None:
            self._maximise(program := self.program(emissions), weights, taxed_at)
        else:
            (program,) = self.settle(lambda fresh: self._maximise(fresh(), weights, taxed_at))
        rough = self._solution(program)
        exact = refine(primal, weights, primal.charges(taxed_at), rough, primal.exposed_charges(taxed_at))
        return primal.as_variables(exact)

    def read(self, program: Program) -> Floats:
        """Translate a solved `program` into the equilibrium's variables: prices are duals, and incomes spending."""
        return self._primal.as_variables(self._solution(program))

    def _program(self, emissions: float | None, near: Program | None = None) -> Program:
        """Build a copy of the economy at these total `emissions`, or with None leave them to the planner.

        Damaged outputs are then on their tangent planes at the solution of `near`, or by default at the reference.
        """
        primal = self._primal
        volumes = cp.Variable(primal.size, nonneg=True)
        *constraints, nests = self._nests(volumes)
        if emissions is not None:
            total = cp.Constant(emissions)
            intact = cp.Constant(primal.intact(emissions))
        else:
            total = primal.usual_emissions * cp.Variable()
            intact = cp.Variable(len(primal.slope))
            excess = (total - primal.reference) / primal.usual_emissions
            lost = cp.multiply(primal.slope * primal.usual_emissions, excess)
            lost += cp.multiply(primal.curvature * primal.usual_emissions**2 / 2, cp.square(excess))
            constraints.append(intact <= 1 - lost)
        surplus = primal.net_output @ volumes + primal.stocks @ intact + primal.permits * total
        _, quantity, market, volume, damage = primal.exposed
        exposed = tangent_at = None
        if len(market):
            usual = primal.usual_emissions if emissions is None else emissions
            left = primal.intact(near.emissions.value if near else usual)[damage]
            made = near.volumes.value[volume] if near else np.ones(len(volume))
            exposed = cp.multiply(left, volumes[volume]) + cp.multiply(made, intact[damage] - left)
            tangent_at = made, left
            shape = (len(self._market_size), len(market))
            surplus += sparse.csr_array((quantity, (market, np.arange(len(market)))), shape=shape) @ exposed
        markets = surplus / self._market_size >= 0
        welfare = volumes[self.conditions.variables.span["welfare"]]
        return Program([*constraints, nests, markets], welfare, volumes, total, nests, markets, exposed, tangent_at)

    def _maximise(self, program: Program, weights: Floats, taxed_at: Floats) -> float:
        """Maximise weighted log welfare in `program`, less the taxes at `taxed_at`, and return the maximum."""
        objective = weights @ cp.log(program.welfare)
        if self.has_taxes:
            objective -= self._primal.charges(taxed_at) @ program.volumes
            if program.exposed is not None:
                objective -= self._primal.exposed_charges(taxed_at) @ program.exposed
        problem = cp.Problem(cp.Maximize(objective), program.constraints)
        optimise(problem, "The planner's program", tolerance=1e-7)
        return float(problem.value)

    def _miss(self, program: Program) -> float:
        """Return how far the tangent planes of a solved `program` are from the products that they stand for."""
        if program.tangent_at is None:
            return 0.0
        exposed = self._primal.exposed
        made, left = program.tangent_at
        more_made = (program.volumes.value[exposed.volume] - made) / np.maximum(made, 1)
        more_left = self._primal.intact(program.emissions.value)[exposed.damage] - left
        return float(abs(more_made * more_left).max())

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
