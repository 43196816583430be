"""The command `negishi`."""

from typing import Unpack

from fairshare.keywords import NegishiKeywords
from fairshare.reports.names import on_members
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.result import Result, conclude
from fairshare.running.commands import documented, run
from fairshare.running.scenario import Scenario
from fairshare.weights import report
from fairshare.weights.optimum import efficient_outcome
from fairshare.weights.settings import NegishiSettings


@documented(NegishiSettings)
def negishi(scenario: Scenario = None, /, **overrides: Unpack[NegishiKeywords]) -> Result:
    """Maximise the weighted sum of the logarithms of the regions' welfare.

    `scenario` is a TOML file, a dict or a saved result, and keywords override it. The main table is `weights`.
    """
    return run(_negishi, NegishiSettings, scenario, overrides)


def _negishi(settings: NegishiSettings) -> Result:
    efficient = efficient_outcome(settings)
    tables = report.tables(efficient)
    summary = [*report.sentences(efficient, tables, settings.weights == "market"), *efficient.notes]
    summary[1:1] = map(Qualification, efficient.first_notes)
    summary += map(Answer, on_members(settings.players))
    if settings.social_cost:
        cost = f"{settings.social_cost:g} $ a tonne"
        summary.append(Qualification(f"The cap rests on a social cost of carbon of {cost}, which is uncertain."))
    summary += map(Qualification, settings.unused())
    return conclude(settings, summary, tables, report.UNITS, efficient.checks())
