"""The commands `bargain` and `evaluate`, and the function `utility_map` that builds their map."""

from collections.abc import Mapping
from typing import Any, Unpack, cast

from fairshare.deals.game import ModelMap
from fairshare.deals.maps import map_of, settings_on_map
from fairshare.deals.utility_map import UtilityMap
from fairshare.keywords import BargainKeywords, EvaluateKeywords
from fairshare.negotiation import report, staying_out
from fairshare.negotiation.offers import assess, negotiate
from fairshare.negotiation.robustness import other_assumptions
from fairshare.negotiation.settings import BargainSettings, EvaluateSettings, OfferSettings, PermitSettings
from fairshare.reports.ranks import Qualification
from fairshare.reports.result import Result, conclude
from fairshare.running.commands import documented, run
from fairshare.running.progress import announce, working
from fairshare.running.scenario import Scenario
from fairshare.running.sizes import check_players, seconds_to_bargain


@documented(BargainSettings)
def bargain(scenario: Scenario | UtilityMap = None, /, **overrides: Unpack[BargainKeywords]) -> Result:
    """Find the permits that the players would agree on, and what each of them gains.

    `scenario` is a TOML file, a dict, a saved result or a `UtilityMap`, and keywords override it. The main table is
    `offers`.

    >>> offers = bargain(discount=[0.99, 0.95])["offers"]
    >>> list(offers["player"][:2]), bool(offers["gain"][0] > 4 * offers["gain"][1])
    (['developed', 'developing'], True)
    """
    if isinstance(scenario, UtilityMap):
        return _bargain(scenario, *settings_on_map(scenario, BargainSettings, overrides))
    return run(_bargain_in_a_model, BargainSettings, scenario, overrides)


@documented(EvaluateSettings)
def evaluate(scenario: Scenario | UtilityMap = None, /, **overrides: Unpack[EvaluateKeywords]) -> Result:
    """Work out what each player gains over no deal if the players hold the given `permits`.

    `scenario` is a TOML file, a dict, a saved result or a `UtilityMap`, and keywords override it. The main table is
    `gains`.
    """
    if isinstance(scenario, UtilityMap):
        given: dict[str, Any] = dict(overrides)
        if "permits" in given:
            given["permits"] = scenario.checked(given["permits"])
        return _evaluate(scenario, *settings_on_map(scenario, EvaluateSettings, given))
    return run(lambda settings: _evaluate(map_of(settings), settings), EvaluateSettings, scenario, overrides)


@documented(BargainSettings)
def utility_map(scenario: Scenario = None, /, **overrides: Unpack[BargainKeywords]) -> UtilityMap:
    """Build the `UtilityMap` from permits to gains on which `bargain` would work, so that it can be used many times.

    `scenario` is a TOML file, a dict or a saved result, and keywords override it.

    >>> game = utility_map(social_cost=100)
    >>> game.gains([9000, 12000]).index.tolist()
    ['developed', 'developing']
    """
    return run(map_of, BargainSettings, scenario, overrides)


def _bargain_in_a_model(settings: BargainSettings) -> Result:
    check_players(len(settings.players), "a bargain")
    return _bargain(map_of(settings), settings)


@working("Searching for the offers")
def _bargain(game: UtilityMap, settings: OfferSettings, record: Mapping[str, Any] | None = None) -> Result:
    """Bargain on `game` under `settings`. The result's scenario is `record`, or else those settings."""
    cases = game.other_cases(settings) if settings.robustness else {}
    staying_out.check_map(game, settings)
    n = len(game.players)
    bargains = 1 + len(cases) + n * settings.staying_out
    work = f"A bargain among {n} players" if bargains == 1 else f"Bargaining {bargains} times among {n} players"
    announce(work, bargains * seconds_to_bargain(n, len(game.disagreement.flows)))
    outcome = negotiate(game, settings)
    tables = report.bargain_tables(game, outcome) | report.table_of_rounds(game, outcome, settings)
    tables |= game.tables_of_the_threat()
    on_staying_out: list[str] = []
    if settings.staying_out:
        tables["staying_out"], on_staying_out = staying_out.each_staying_out(cast(ModelMap, game), settings, outcome)
    summary = list(report.sentences(game, outcome, settings, on_staying_out))
    if cases:
        tables["assumptions"], on_others = other_assumptions(game, settings, outcome.told)
        summary += map(Qualification, on_others)
    summary += map(Qualification, settings.unused())
    return conclude(record or settings, summary, tables, report.units(game), outcome.checks)


def _evaluate(game: UtilityMap, settings: PermitSettings, record: Mapping[str, Any] | None = None) -> Result:
    """Evaluate the permits in `settings` on `game`. The result's scenario is `record`, or else those settings."""
    outcome = assess(game, settings.among(game.players).permits, settings.audit)
    summary = [*report.sentences(game, outcome, None), *map(Qualification, settings.unused())]
    tables = report.evaluation_tables(game, outcome) | game.tables_of_the_threat()
    return conclude(record or settings, summary, tables, report.units(game), outcome.checks)
