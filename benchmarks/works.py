"""One timed job, in a process of its own: python -m benchmarks.works NAME

The jobs use only what release 0.1 offered, so that they also run under it. The output is JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import fairshare
from benchmarks import models
from benchmarks.splitting import split
from benchmarks.timing import timed
from cge_core import Conditions, Economy, Equilibrium, solve
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.data.countries import embedded_countries

TEN = ["USA", "EU", "CHN", "IND", "JPN", "RUS", "BRA", "CAN", "AUS", "KOR"]
_IS_LATER = hasattr(fairshare, "__version__")  # whether this is later than release 0.1
_SAME_MODELS = {"edition": 1} if _IS_LATER else {}


def static(region_parts: int, sector_parts: int) -> dict[str, Any]:
    """Time the static model, with the embedded regions and sectors split into `region_parts` and `sector_parts`."""
    return model(partial(models.static, split(embedded_benchmark(), region_parts, sector_parts)))


def model(build: Callable[[], Economy]) -> dict[str, Any]:
    """Build an economy by calling `build`, solve it, and return the times in seconds, memory, sizes and welfare."""
    start = time.perf_counter()
    conditions = Conditions(build())
    built = time.perf_counter()
    equilibrium = solve(conditions, polish=False)
    times = {"seconds": time.perf_counter() - start, "build": built - start, "gigabytes": peak_memory()}
    sizes = {"flows": len(conditions.forest.leaves), "unknowns": conditions.variables.size}
    answers = equilibrium.values("welfare").tolist()
    return times | sizes | {"answers": answers, "floor": floor(equilibrium) if _IS_LATER else None}


def floor(equilibrium: Equilibrium) -> float:
    """Estimate the fewest seconds in which the solver could have taken its own steps to this `equilibrium`.

    It cannot avoid one evaluation a step, nor making each Jacobian and solving with it once.
    """
    from cge_core.equilibrium.newton import STEP_ACCURACY, linearise

    problem = equilibrium._problem
    state = equilibrium._state
    evaluation = timed(partial(problem.at, state.u), 3)[0]
    with np.errstate(all="ignore"):
        linear = timed(lambda: linearise(problem, state, 0)(problem.start.gap, STEP_ACCURACY), 2)[0]
    return (equilibrium.steps + 1) * evaluation + equilibrium.factorisations * linear


def compare() -> dict[str, Any]:
    """Time `compare` for the 80 largest emitters and the rest of the world, under one rule with trade."""
    countries = embedded_countries()
    emissions = countries.at("emissions", np.array([2023]))[:, 0]
    largest = [countries.regions[i] for i in np.argsort(-emissions)[:80]]
    regions = {name: [name] for name in largest} | {"rest": ["all", *(f"-{name}" for name in largest)]}
    return command("compare", "welfare", "change", regions=regions, rules=["egalitarian"], regimes=["trade"])


def command(name: str, table: str, column: str, **settings: object) -> dict[str, Any]:
    """Run the command `name` once with `settings`, and return its seconds, its memory and its answers.

    The answers are the `column` of the result's `table`.
    """
    taken, result = timed(lambda: getattr(fairshare, name)(**settings, **_SAME_MODELS), 1)
    return {"seconds": taken, "gigabytes": peak_memory(), "answers": result[table][column].tolist()}


def peak_memory() -> float:
    """Return the most memory that this process has held so far, in GB. It works only on Linux."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e6


_BARGAIN = partial(command, "bargain", "offers", "gain")
# Release 0.1 has a wrong Chander-Tulkens rule, so the answers could not agree on that one.
_COALITIONS = partial(command, "coalitions", "shares", "gain", rules=["shapley", "nucleolus"], workers=1)
MODELS = {
    "Static, 41 x 10": partial(static, 1, 1),
    "Static, 41 x 25": partial(static, 1, 4),
    "Static, 82 x 25": partial(static, 2, 4),
    "Static, 82 x 45": partial(static, 2, 8),
    "Static, 164 x 60": partial(static, 4, 11),
    "Intertemporal, 10 x 21": partial(model, models.intertemporal),
    "Intertemporal, 10 x 210": partial(model, partial(models.intertemporal, 210)),
}
COMMANDS = {
    "`bargain`": _BARGAIN,
    "`bargain`, 41 regions": partial(_BARGAIN, regions="all"),
    "`bargain`, ten players": partial(_BARGAIN, players=TEN),
    "`compare`": partial(command, "compare", "welfare", "change"),
    "`compare`, 81 regions, one rule with trade": compare,
    "`market`": partial(command, "market", "costs", "cost"),
    "`coalitions`, one worker": _COALITIONS,
    "`coalitions`, eight players, one worker": partial(_COALITIONS, players=TEN[:8]),
}

if __name__ == "__main__":
    print(json.dumps((MODELS | COMMANDS)[sys.argv[1]]()))
