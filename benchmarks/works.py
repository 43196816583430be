"""One model, built and solved in a process of its own: python -m benchmarks.works NAME

The times are CPU times, and the output is JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks import models
from benchmarks.splitting import split
from benchmarks.timing import peak_memory, timed
from cge_core import Conditions, Economy, Equilibrium, solve
from cge_core.data.benchmark_files import embedded_benchmark


def static(region_parts: int, sector_parts: int) -> dict[str, Any]:
    """Time the static model, with the embedded regions and sectors split into `region_parts` and `sector_parts`."""
    return model(partial(models.static, split(embedded_benchmark(), region_parts, sector_parts)))


def model(build: Callable[[], Economy]) -> dict[str, Any]:
    """Build an economy by calling `build`, solve it, and return the times in seconds, memory, sizes and welfare."""
    start = time.process_time()
    conditions = Conditions(build())
    built = time.process_time()
    equilibrium = solve(conditions, polish=False)
    times = {"seconds": time.process_time() - start, "build": built - start, "gigabytes": peak_memory()}
    sizes = {"flows": len(conditions.forest.leaves), "unknowns": conditions.variables.size, "steps": equilibrium.steps}
    answers = equilibrium.values("welfare").tolist()
    return times | sizes | {"answers": answers, "floor": floor(equilibrium)}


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


def twenty_regions() -> dict[str, Any]:
    """Time the static model of the 19 largest emitters and the rest of the world, in the default data's 18 sectors."""
    whole = embedded_benchmark(2023, "oecd")
    smaller = [whole.regions[r] for r in np.argsort(-whole.emissions) if whole.regions[r] != "ROW"][19:]
    return model(partial(models.static, whole.aggregate({"rest": ["ROW", *smaller]})))


MODELS = {
    "Static, 20 x 18": twenty_regions,
    "Static, 41 x 10": partial(static, 1, 1),
    "Static, 41 x 25": partial(static, 1, 4),
    "Static, 82 x 25": partial(static, 2, 4),
    "Static, 82 x 45": partial(static, 2, 8),
    "Static, 164 x 60": partial(static, 4, 11),
    "Intertemporal, 10 x 21": partial(model, models.intertemporal),
    "Intertemporal, 10 x 210": partial(model, partial(models.intertemporal, 210)),
}

if __name__ == "__main__":
    print(json.dumps(MODELS[sys.argv[1]]()))
