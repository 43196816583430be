"""Conic programs, solved as accurately as Clarabel can."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from games.errors import NoSolutionError, UnboundedError

# Aim past what rounding allows, and accept the point at which progress ends if it is within `reduced`.
_ATTEMPTS = [(1e-14, 1e-10, 0.8), (1e-14, 1e-9, 0.7), (1e-10, 1e-8, 0.99), (1e-8, 1e-7, 0.8)]
_SHORT_STEPS = {"min_switch_step_length": 1e-7, "min_terminate_step_length": 1e-8, "max_iter": 300}
_ACCURATE = 1e-6


def solve(problem: cp.Problem) -> bool:
    """Solve `problem`, whose objective is of order 1, in place. Return False if it is proved infeasible."""
    for aim, reduced, step in _ATTEMPTS:
        settings = {f"tol_{name}": aim for name in ("gap_abs", "gap_rel", "feas")}
        settings |= {f"reduced_{name}": reduced for name in settings}
        settings |= _SHORT_STEPS | {"max_step_fraction": step}
        data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts=settings)
        found = chain.solve_via_data(problem, data, solver_opts=settings)
        try:
            with warnings.catch_warnings(action="ignore"):  # "may be inaccurate": the error is measured below
                problem.unpack_results(found, chain, inverse)
        except cp.SolverError:
            continue
        if problem.status in (cp.UNBOUNDED, cp.UNBOUNDED_INACCURATE):
            raise UnboundedError
        if problem.status == cp.INFEASIBLE:
            return False
        is_optimal = problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
        if is_optimal and _error(data, found) < _ACCURATE * max(1, abs(problem.value)):
            return True
    raise NoSolutionError(
        "The conic solver did not converge. Is the utility set bounded above, and closed? Does it hold numbers so much "
        "larger than the gains that floating point cannot resolve those?"
    )


def _error(data: dict[str, Any], found: Any) -> float:
    """Estimate the error in the objective: each constraint's residual, times what that constraint is worth.

    Clarabel measures residuals against the largest number in the program, which may dwarf the objective.
    """
    residuals = data["A"] @ np.array(found.x) + found.s - data["b"]
    return float(np.abs(found.z) @ abs(residuals) + abs(found.obj_val - found.obj_val_dual))
