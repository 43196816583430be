"""The command `market`, which compares the costs of designs of a permit market."""

from typing import Unpack

from fairshare.keywords import MarketKeywords
from fairshare.markets import on_cge, on_curves, report
from fairshare.markets.settings import MarketSettings
from fairshare.reports.ranks import Qualification
from fairshare.reports.result import Result, conclude
from fairshare.running.commands import documented, run
from fairshare.running.scenario import Scenario


@documented(MarketSettings)
def market(scenario: Scenario = None, /, **overrides: Unpack[MarketKeywords]) -> Result:
    """Work out what each design of a permit market costs each region, on the CGE model or on abatement curves.

    `scenario` is a TOML file, a dict or a saved result, and keywords override it. The main table is `costs`.
    """
    return run(_market, MarketSettings, scenario, overrides)


def _market(settings: MarketSettings) -> Result:
    findings = on_cge.solve_regimes(settings) if settings.model == "cge" else on_curves.solve_regimes(settings)
    summary = [*report.sentences(findings, settings.designs), *findings.notes, *map(Qualification, settings.unused())]
    summary[1:1] = map(Qualification, findings.first_notes)
    return conclude(settings, summary, report.tables(findings), report.UNITS, findings.checks)
