"""The command `solve`, which finds the equilibrium of a user's own economy."""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

import cge_core
from cge_core import Conditions, Economy, InputError
from cge_core.economy_file import Run, read_run
from cge_core.equilibrium.newton import TOLERANCE
from fairshare.economies import report
from fairshare.economies.settings import SolveSettings
from fairshare.keywords import SolveKeywords
from fairshare.reports.result import Result, conclude
from fairshare.running.commands import documented, run
from fairshare.running.scenario import Scenario


@documented(SolveSettings)
def solve(file: str | Path | Economy, scenario: Scenario = None, /, **overrides: Unpack[SolveKeywords]) -> Result:
    """Find the equilibrium of the economy in `file`, which is a JSON file's name or a `cge_core.Economy`.

    `scenario` holds settings, as a TOML file, a dict or a saved result, and keywords override it. The main table is
    `variables`.
    """
    if not isinstance(file, str | PathLike | Economy):
        raise InputError(f"solve takes the name of a JSON file or an Economy, not a {type(file).__name__}.")
    return run(partial(_solve, file), SolveSettings, scenario, overrides)


def _solve(file: str | Path | Economy, settings: SolveSettings) -> Result:
    economy, numeraire, fixed, start, unused = (
        Run(file, {}, {}, {}, []) if isinstance(file, Economy) else read_run(file)
    )
    conditions = Conditions(economy)
    checks = {}
    rounds = None
    if settings.method == "negishi":
        from cge_core.negishi import distance, negishi  # cvxpy is slow to import

        planned = negishi(conditions, numeraire, fixed, start)
        equilibrium = cge_core.solve(conditions, numeraire, fixed, planned.as_start())
        rounds = planned.rounds
        checks["planner_matches_market"] = distance(planned, equilibrium), 1e-5
    else:
        equilibrium = cge_core.solve(conditions, numeraire, fixed, start)
    checks["equilibrium"] = equilibrium.residual, TOLERANCE
    return conclude(
        settings, report.sentences(equilibrium, unused, rounds), report.tables(equilibrium, unused), {}, checks, [file]
    )
