"""`sweep`: run any command at many points."""

from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fairshare
from cge_core import InputError, NoSolutionError
from cge_core.errors import unknown
from fairshare.progress import progress, silenced
from fairshare.result import Result, conclude
from fairshare.scenario import Scenario, plain, read_scenario
from fairshare.sweeps import statistics
from fairshare.sweeps.plan import Plan
from fairshare.sweeps.store import Fingerprints, open_store
from fairshare.workers import WorkerLostError, Workers

ON_FILES = ("solve", "allocate")
_BAD_INPUT = "bad input: "


def sweep(
    command: str,
    scenario: Scenario = None,
    /,
    *,
    file: Any = None,
    store: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Result:
    """Run `command` for each point of the plan that `vary`, `draw`, `draws`, `seed` and `one_at_a_time` give.

    Other settings go to the command, as does `file` for solve and allocate. Points run on `workers` local
    processes, a Dask `scheduler` or any `executor`, and are kept in the file `store`. See docs/sweeps.md.

    >>> table = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
    >>> sweep("allocate", file=table, vary={"cap": [4, 8]}, workers=1)["entitlements"]["permits"].tolist()
    [1.0, 3.0, 2.0, 6.0]
    """
    if command not in statistics.HEADLINES:
        raise unknown("command to sweep", command, statistics.HEADLINES)
    if (file is None) == (command in ON_FILES):
        raise InputError(f"{command} needs a file." if file is None else f"{command} takes no file, only a scenario.")
    base, file, pool = read_scenario(scenario), plain(file), Workers(workers, scheduler, executor)
    planned = base.pop("sweep", {})
    own = {key: plain(settings.pop(key)) for key in Plan.model_fields if key in settings}
    plan, settings = Plan.parse(planned | own if isinstance(planned, dict) else planned), plain(settings)
    points = plan.points()
    tasks = [(command, file, base, settings | point) for point in points]

    with open_store(store) as kept:
        fingerprint = Fingerprints()
        keys = [fingerprint(*task) for task in tasks]
        answers = {i: answer for i, key in enumerate(keys) if (answer := kept.get(key))}
        resumed, todo = len(answers), [i for i in range(len(tasks)) if i not in answers]
        for j, arrival in progress(pool.map(_run, [tasks[i] for i in todo]), len(todo), "Sweeping"):
            answers[todo[j]] = (None, str(arrival)) if isinstance(arrival, WorkerLostError) else arrival
            if not isinstance(arrival, WorkerLostError):
                kept.put(keys[todo[j]], *arrival)
    results = {i: Result.from_json(text) for i, (text, _) in sorted(answers.items()) if text}
    reasons = [answers[i][1] for i in range(len(points))]
    if not results:
        kind = InputError if all(str(reason).startswith(_BAD_INPUT) for reason in reasons) else NoSolutionError
        raise kind(f"Every point failed. The first: {str(reasons[0]).removeprefix(_BAD_INPUT)}")

    first, found = next(iter(results.values())), statistics.outcomes(command, results)
    chosen = pd.DataFrame(
        [{key: point.get(key, _setting(first.scenario, key)) for key in plan.keys} for point in points]
    )
    status = (
        pd.DataFrame({"point": range(len(points))})
        .join(chosen)
        .assign(status=["failed" if r else "done" for r in reasons], reason=reasons)
    )
    tables = {
        "points": status,
        "quantiles": statistics.quantiles(found),
        "tornado": statistics.tornado(plan, points, found),
    }
    summary = [
        f"{command} ran at {len(points):,} points: {len(results):,} done, {len(points) - len(results):,} failed."
    ]
    summary += [f"{resumed:,} points were already in {store}."] * bool(resumed)
    summary += (
        [f"Quantiles leave out the failed points. The first reason: {next(filter(None, reasons))}"]
        if any(reasons)
        else []
    )
    checks = pd.DataFrame([dict(result.checks) for result in results.values()]).max()
    units = {column: unit for result in results.values() for column, unit in result.units.items()}
    shared = {
        key: value
        for key, value in first.scenario.items()
        if all(r.scenario.get(key) == value for r in results.values())
    }
    record = shared | {"sweep": plan.model_dump(mode="json")}
    return conclude(
        record,
        summary,
        tables | _stacked(results, chosen),
        units,
        {name: (worst, np.inf) for name, worst in checks.items()},
    )


def _run(task: tuple[str, Any, dict[str, Any], dict[str, Any]]) -> tuple[str | None, str | None]:
    """One point's result as JSON, or the reason why it failed."""
    command, file, base, changes = task
    arguments, serial = (
        [file, base] if command in ON_FILES else [base],
        {"workers": 1} if command == "coalitions" else {},
    )
    try:
        with silenced():
            return getattr(fairshare, command)(*arguments, **changes | serial).to_json(), None
    except InputError as error:
        return None, f"{_BAD_INPUT}{error}"
    except NoSolutionError as error:
        return None, f"no solution: {error}"
    except Exception as error:  # a fault of ours at one point should not cost the user all the others
        return None, f"{type(error).__name__}: {error}"


def _setting(scenario: Any, key: str) -> Any:
    for part in key.split("."):
        scenario = scenario.get(part) if isinstance(scenario, Mapping) else None
    return scenario


def _stacked(results: Mapping[int, Result], chosen: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each of the command's tables, with the point and its settings in front."""
    tables = {}
    for name in dict.fromkeys(name for result in results.values() for name in result.tables if name != "summary"):
        table = pd.concat({i: result.tables[name] for i, result in results.items() if name in result.tables})
        table = table.rename(columns={"point": f"{name}_point"})
        numbers = table.index.get_level_values(0)
        front = (
            chosen.loc[numbers]
            .rename(columns={key: f"{key}_setting" for key in table.columns})
            .reset_index(names="point")
        )
        tables[name] = front.join(table.reset_index(drop=True))
    return tables
