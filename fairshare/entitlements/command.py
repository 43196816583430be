"""The command `allocate`, which divides a cap by entitlement rules."""

from functools import partial
from typing import Unpack, cast

from cge_core import InputError
from cge_core.data.formats.sheets import Source
from fairshare.entitlements import report
from fairshare.entitlements.allocation import allocation
from fairshare.entitlements.division import unused_by_rules
from fairshare.entitlements.settings import AllocateSettings
from fairshare.keywords import AllocateKeywords
from fairshare.questions import is_scenario
from fairshare.reports.ranks import Qualification
from fairshare.reports.result import Result, conclude
from fairshare.running.commands import documented, run
from fairshare.running.scenario import Scenario, read_saved


@documented(AllocateSettings)
def allocate(
    table: Source | Scenario = None, scenario: Scenario = None, /, **overrides: Unpack[AllocateKeywords]
) -> Result:
    """Divide a cap among the embedded countries, or among the regions of a file or DataFrame.

    The `table` has the columns region, population (million), emissions (Mt CO2 a year), and perhaps year,
    gdp (billion dollars), gini and rci. It may also be an IAMC file, or a download. `scenario` is a TOML file, a
    dict or a saved result, and keywords override it. The main table is `entitlements`.

    >>> import pandas as pd
    >>> regions = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
    >>> allocate(regions, rule="grandfathering", cap=20)["entitlements"]["permits"].tolist()
    [15.0, 5.0]
    """
    if scenario is None and is_scenario(table):
        scenario = cast(Scenario, table)
        table = None
    if table is None and (saved := read_saved(scenario)) and _was_of_a_table(saved["tables"]):
        raise InputError(f"{scenario} divided a cap among a table's regions. Give that table again, in front of it.")
    return run(partial(_allocate, cast("Source | None", table)), AllocateSettings, scenario, overrides)


def _was_of_a_table(tables: dict[str, list[dict]]) -> bool:
    """Tell whether a saved result's `tables` came from a user's table. Only the embedded countries have pledges."""
    return any("pledge" not in row for row in tables.get("entitlements", [])[:1]) and "welfare" not in tables


def _allocate(table: Source | None, settings: AllocateSettings) -> Result:
    divided = allocation(table, settings)
    tables = report.tables(divided, names_rules=table is None or settings.rules is not None)
    summary = [*report.sentences(divided, tables), *divided.notes, *map(Qualification, settings.unused())]
    summary += map(Qualification, unused_by_rules(settings.rules or [settings.rule], settings))
    permits = divided.shares.permits.values()
    gap = max(abs(each.sum(axis=0) - divided.cap).max() / (abs(each).max() or 1) for each in permits)
    return conclude(settings, summary, tables, report.units(divided), {"sums_to_cap": (gap, 1e-9)}, [table])
