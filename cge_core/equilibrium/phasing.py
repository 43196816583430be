"""Reach a distant equilibrium through nearer ones."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from cge_core.equilibrium.conditions import Conditions
from cge_core.equilibrium.solution import Equilibrium
from cge_core.equilibrium.solver import Values, solve
from cge_core.errors import NoSolutionError

_FIRST_STEP = 0.25  # steps are shares of the whole way
_SHORTEST_STEP = 0.002


def solve_or_phase_in(
    conditions: Conditions,
    fixed: Values,
    start: Values | Equilibrium | None,
    origin: Callable[[], Equilibrium],
    *,
    via: Sequence[Values] = (),
    debts: str | None = None,
    if_stuck: Callable[[Equilibrium], Equilibrium | None] = lambda last: None,
    polish: bool = True,
) -> Equilibrium:
    """Solve `conditions` with the `fixed` values directly, or else by phasing them in from an easier equilibrium.

    The direct attempt is `solve`, with `start` and `polish`. Only if it fails is `origin` called for the easier
    equilibrium, from which the path runs through each set of fixed values in `via` and on to `fixed`. If `debts` names
    what consumers must pay for, one who cannot pay on the way raises a `RuinError`. If the path ends early, `if_stuck`
    is given its last equilibrium, and may return the answer or raise a clearer error than the direct attempt's.
    """
    try:
        return solve(conditions, fixed=fixed, start=start, polish=polish)
    except NoSolutionError:
        last = origin()
        for stage in (*via, fixed):
            for share, equilibrium in phase_in(last, stage):
                last = equilibrium
                if debts:
                    last.refuse_ruin(debts)
                if share == 1:
                    break
            else:
                if rescued := if_stuck(last):
                    return rescued
                raise
        return last


def phase_in(start: Equilibrium, fixed: Mapping[str, float]) -> Iterator[tuple[float, Equilibrium]]:
    """Yield equilibria while fixed variables move in a straight line from their values in `start` to `fixed`.

    Each comes after the share of the way that is done. Equilibria move smoothly with parameters, so each one is a good
    start for the next. A step that fails is halved. If the last share is below 1, the path ends there, and the last
    equilibrium usually shows why.
    """
    equilibrium = start
    done = 0.0
    step = _FIRST_STEP
    while done < 1 and step >= _SHORTEST_STEP:
        share = min(done + step, 1.0)
        values = {name: (1 - share) * start[name] + share * value for name, value in fixed.items()}
        try:
            equilibrium = solve(start.conditions, fixed=values, start=equilibrium)
        except NoSolutionError:
            step /= 2
            continue
        done = share
        yield done, equilibrium
