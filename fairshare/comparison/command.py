"""The command `compare`, which sets the rules for dividing a cap side by side."""

from typing import Unpack

from fairshare.comparison import absence, finance, report
from fairshare.comparison.cautions import cautions
from fairshare.comparison.settings import CompareSettings
from fairshare.comparison.study import study
from fairshare.deals.power import WARNING
from fairshare.entitlements.settings import USUAL_CUT_YEAR
from fairshare.keywords import CompareKeywords
from fairshare.reports.names import on_members
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.result import Result, conclude
from fairshare.running.commands import documented, run
from fairshare.running.scenario import Scenario

_MOST_REGIONS_DESCRIBED = 6  # a longer list is left to the report's assumptions


@documented(CompareSettings)
def compare(scenario: Scenario = None, /, **overrides: Unpack[CompareKeywords]) -> Result:
    """Work out who gains and who loses under each rule for dividing a cap, with permit trade and without.

    `scenario` is a TOML file, a dict or a saved result, and keywords override it. The main table is `welfare`.
    """
    return run(_compare, CompareSettings, scenario, overrides)


def _compare(settings: CompareSettings) -> Result:
    solved = study(settings)
    tables = report.tables(solved)
    on_the_world = report.sentences(solved, settings.cut_year or USUAL_CUT_YEAR)
    on_money = finance.sentences(tables["finance"], solved.countries, solved.regimes.model.banking)
    summary = [*report.on_countries(solved, tables), *on_the_world, *on_money]
    summary += [*map(Qualification, cautions(solved, settings)), *solved.notes]
    summary = [*map(Answer, absence.sentences(solved, tables["absence"])), *summary]
    warnings = [line for line in summary if line.startswith(WARNING)]
    summary = [line for line in summary if line not in warnings]
    summary[1:1] = [*map(Qualification, solved.regimes.model.first_notes), *warnings]
    if isinstance(settings.regions, dict) and len(settings.regions) <= _MOST_REGIONS_DESCRIBED:
        summary += map(Answer, on_members(settings.regions))
    return conclude(settings, summary, tables, report.UNITS, solved.checks())
