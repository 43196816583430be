"""The command `coalitions`, which values every coalition and shares the gain."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Unpack

from fairshare.cooperation import report
from fairshare.cooperation.settings import CoalitionSettings, CooperationSettings
from fairshare.cooperation.shares import cooperate
from fairshare.deals.maps import map_of, settings_on_map
from fairshare.deals.utility_map import UtilityMap
from fairshare.keywords import CoalitionsKeywords
from fairshare.reports.ranks import Qualification
from fairshare.reports.result import Result, conclude
from fairshare.running.commands import documented, run
from fairshare.running.scenario import Scenario
from fairshare.running.workers import WAIT, Workers


@documented(CoalitionSettings)
def coalitions(
    scenario: Scenario | UtilityMap = None,
    /,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    wait: float = WAIT,
    **overrides: Unpack[CoalitionsKeywords],
) -> Result:
    """Value every coalition of the players, share the gain by each rule, and test which coalitions would hold.

    `scenario` is a TOML file, a dict, a saved result or a `UtilityMap`, and keywords override it.

    The coalitions are solved on `workers` local processes, on any `executor`, or on a Dask `scheduler`, which may
    have no worker for `wait` seconds.
    """
    where = Workers(workers, scheduler, executor, wait)
    if not isinstance(scenario, UtilityMap):
        return run(lambda given: _coalitions(map_of(given), where, given), CoalitionSettings, scenario, overrides)
    game = scenario.for_coalitions()
    result = _coalitions(game, where, *settings_on_map(game, CoalitionSettings, overrides))
    if game is scenario or game.scenario["disagreement"] != "cut":
        return result
    return result.with_note(
        Qualification("Coalitions are valued over the benchmark, and not over the map's disagreement point.")
    )


def _coalitions(
    game: UtilityMap, workers: Workers, settings: CooperationSettings, record: Mapping[str, Any] | None = None
) -> Result:
    """Value the coalitions on `game` under `settings`. The result's scenario is `record`, or else those settings."""
    cooperation = cooperate(game, settings, workers)
    tables = report.tables(game, cooperation) | game.tables_of_the_threat()
    summary = [*report.sentences(game, cooperation, tables), *cooperation.notes]
    summary += map(Qualification, settings.unused())
    return conclude(record or settings, summary, tables, report.units(game), cooperation.checks())
