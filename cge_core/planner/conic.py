"""Conic programs, solved by Clarabel."""

import warnings

import cvxpy as cp

from cge_core.errors import NoSolutionError


def optimise(problem: cp.Problem, what: str, tolerance: float = 1e-9) -> None:
    """Solve the cvxpy `problem` in place with Clarabel, or raise a `NoSolutionError` that calls it `what`.

    `tolerance` bounds the duality gap and the infeasibility. A solver that stalls is accepted within 100 times that.
    After a failure it tries once more, with shorter steps.
    """
    status = "not solved"
    settings = {f"tol_{name}": tolerance for name in ("gap_abs", "gap_rel", "feas")}
    settings |= {f"reduced_{name}": 100 * tolerance for name in settings}
    # With many power cones Clarabel takes short steps, and its fallback for those is what fails.
    settings |= {"min_switch_step_length": 1e-7, "min_terminate_step_length": 1e-8, "max_iter": 500}
    for step in (0.95, 0.7):
        try:
            with warnings.catch_warnings(action="ignore"):
                problem.solve(cp.CLARABEL, warm_start=False, max_step_fraction=step, **settings)
        except cp.SolverError:
            continue
        if (status := problem.status.removesuffix("_inaccurate")) == cp.OPTIMAL:
            return
    raise NoSolutionError(f"{what} is {status.replace(cp.USER_LIMIT, 'not solved')}.")
