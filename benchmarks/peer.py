"""The strongest peer that we can write with free tools: CasADi's derivatives, damped Newton steps and SuperLU.

It solves the same scaled Fischer-Burmeister equations, and steps prices inside nests in logarithms, as fairshare does.
"""

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from cge_core import Conditions
from cge_core.arrays import Floats
from cge_core.equilibrium.complementarity import SOFTNESS
from cge_core.equilibrium.newton import GAP_WEIGHT
from cge_core.equilibrium.polynomials import Polynomials


class Peer:
    """This solves the equilibrium `conditions` to `tolerance` by damped Newton steps, with CasADi's derivatives.

    `graph` is CasADi's kind of expression: SX evaluates faster, and MX is faster to set up.
    """

    def __init__(self, conditions: Conditions, graph: str, tolerance: float) -> None:
        variables = conditions.variables
        self.conditions = conditions
        self._tolerance = tolerance
        self.unknown = ~variables.parameter
        self.unknown[variables.span["income"].start + conditions.reference_spending.argmax()] = False
        order = np.argsort(np.argsort(~self.unknown, kind="stable"))
        symbol = getattr(ca, graph).sym
        u = symbol("u", int(self.unknown.sum()))
        held = symbol("held", int((~self.unknown).sum()))
        x = ca.vertcat(u * conditions.scale[self.unknown], held)[order.tolist()]
        sides = ca.asinh(_sides(conditions, x) / np.tile(SOFTNESS * conditions.magnitude, 2))
        gap = GAP_WEIGHT * (sides[: variables.size] - sides[variables.size :])[np.flatnonzero(self.unknown).tolist()]
        self._in_logs = conditions.positive[self.unknown]
        self._bounded = np.isfinite(variables.lower[self.unknown]) & ~self._in_logs
        equations = gap + self._bounded.astype(float) * (u - ca.sqrt(u**2 + gap**2 + 1e-24))
        self._prepare(u, held, equations)

    def _prepare(self, u: ca.SX, held: ca.SX, equations: ca.SX) -> None:
        self._equations = ca.Function("equations", [u, held], [equations])
        self._jacobian = ca.Function("jacobian", [u, held], [ca.jacobian(equations, u)])

    def solve(self, start: Floats) -> Floats:
        """Return all variables' values in equilibrium, from those in `start`. The fixed ones keep their values."""
        scale = self.conditions.scale[self.unknown]
        held = start[~self.unknown]
        x = start.copy()
        u = start[self.unknown] / scale
        errors = self._equations(u, held).full().ravel()
        best = np.linalg.norm(errors)
        for _ in range(100):
            if abs(errors).max() < GAP_WEIGHT * self._tolerance:
                x[self.unknown] = u * scale
                return x
            step = -splu(self._jacobian(u, held).sparse()).solve(errors)
            for length in 0.5 ** np.arange(20):
                trial = np.where(self._bounded, np.maximum(u + length * step, 0), u + length * step)
                logs = self._in_logs
                trial[logs] = u[logs] * np.exp(np.clip(length * step[logs] / u[logs], -5, 5))
                errors = self._equations(trial, held).full().ravel()
                if np.linalg.norm(errors) < 3 * best:
                    break
            u = trial
            best = min(best, np.linalg.norm(errors))
        raise RuntimeError("The peer did not converge.")


class IpoptPeer(Peer):
    """This peer hands the same equations to Ipopt.

    Its linear solver suits the intertemporal model better, but on the static one its line search crawls.
    """

    def _prepare(self, u: ca.SX, held: ca.SX, equations: ca.SX) -> None:
        # A square system needs no Hessian, and bounds only slow Ipopt down.
        options = {"print_level": 0, "sb": "yes", "tol": 1e-6, "constr_viol_tol": GAP_WEIGHT * self._tolerance}
        options |= {"hessian_approximation": "limited-memory", "limited_memory_max_history": 0}
        options |= {"nlp_scaling_method": "none", "constr_mult_init_max": 0, "min_refinement_steps": 0}
        settings = {"print_time": False, "calc_lam_p": False, "no_nlp_grad": True, "show_eval_warnings": False}
        program = {"x": u, "p": held, "f": 0, "g": equations}
        self._solver = ca.nlpsol("peer", "ipopt", program, settings | {"ipopt": options})

    def solve(self, start: Floats) -> Floats:
        """Return all variables' values in equilibrium, as Ipopt finds them from those in `start`."""
        scale = self.conditions.scale[self.unknown]
        x = start.copy()
        answer = self._solver(x0=start[self.unknown] / scale, p=start[~self.unknown], lbg=0, ubg=0)
        if not self._solver.stats()["success"]:
            raise RuntimeError(f"Ipopt ended with {self._solver.stats()['return_status']}.")
        x[self.unknown] = answer["x"].full().ravel() * scale
        return x


def _sums(rows: np.ndarray, weights: Floats, size: int) -> ca.DM:
    return ca.DM(sparse.csc_matrix((weights, (rows, np.arange(len(rows)))), shape=(size, len(rows))))


def _polynomials(polynomials: Polynomials, vector: ca.SX) -> ca.SX:
    padded = ca.vertcat(vector, 1)
    total = 0
    for rows, coefficients, factors, powers in polynomials.blocks:
        terms = 1
        for k, positions in enumerate(factors):
            values = padded[positions.tolist()]
            terms *= values if powers is None or (powers[k] == 1).all() else values ** powers[k]
        total += _sums(rows, coefficients, polynomials.size) @ terms
    return total


def _sides(conditions: Conditions, x: ca.SX) -> ca.SX:
    forest = conditions.forest
    index = type(x).zeros(forest.size)  # this and `volume` are in logarithms
    volume = type(x).zeros(forest.size)
    index[forest.leaf_node.tolist()] = ca.log(_polynomials(conditions.leaf_prices, x) / forest.price)
    for layer in reversed(forest.layers):
        nodes = np.arange(forest.size)[layer.nodes]
        for geometric in (True, False):
            children = nodes[(forest.elasticity[forest.parent[nodes]] == 1) == geometric]
            if len(children):
                parents, family = np.unique(forest.parent[children], return_inverse=True)
                mean = _sums(family, forest.share[children], len(parents))
                logs = index[children.tolist()]
                power = 1 - forest.elasticity[parents]
                index[parents.tolist()] = (
                    mean @ logs if geometric else ca.log(mean @ ca.exp(power[family] * logs)) / power
                )
    for layer in forest.layers:
        parent = forest.parent[layer.nodes].tolist()
        volume[layer.nodes] = volume[parent] + forest.elasticity[parent] * (index[parent] - index[layer.nodes])
    flows = (
        forest.quantity
        * ca.exp(volume[forest.leaf_node.tolist()])
        * x[conditions.tree_level[forest.leaf_tree].tolist()]
    )
    trees = len(conditions.tree_level)
    return _polynomials(conditions.sides, ca.vertcat(x, flows, forest.worth[:trees] * ca.exp(index[:trees])))
