"""The commands, and the folder that answers each. A new question needs its folder, and a line here.

Every such folder has the modules `settings`, `report` and `command`. They are loaded by name, and only when they are
needed, so that `fairshare --help` need not wait for pandas.
"""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from fairshare.running.loading import load


class Question(NamedTuple):
    """A question describes one command: where its code is, and how it is called."""

    folder: str
    settings: str  # the name of the class of its settings
    main_table: str  # the table by which its results are recognised
    purpose: str
    file: str | None = None  # what the command takes before its scenario, if anything; in brackets if it is optional
    parallel: bool = False
    takes_a_country: bool = False  # whether its first argument may be the setting `country`

    @property
    def needs_file(self) -> bool:
        """Tell whether the command cannot run without its file."""
        return self.file is not None and not self.file.startswith("[")

    def room(self, name: str) -> ModuleType:
        """Import the module `name` from the command's folder."""
        return load(f"fairshare.{self.folder}.{name}")


QUESTIONS = {
    "bargain": Question("negotiation", "BargainSettings", "offers", "Negotiate permits by alternating offers."),
    "evaluate": Question("negotiation", "EvaluateSettings", "gains", "Find each player's gain from given permits."),
    "negishi": Question("weights", "NegishiSettings", "weights", "Find the efficient cap for any welfare weights."),
    "compare": Question("comparison", "CompareSettings", "welfare", "Compare entitlement rules and trading regimes."),
    "allocate": Question(
        "entitlements", "AllocateSettings", "entitlements", "Divide a cap among countries, or your regions.", "[TABLE]"
    ),
    "brief": Question(
        "briefs",
        "BriefSettings",
        "verdicts",
        "Brief a country on its share, its pledge and the money.",
        takes_a_country=True,
    ),
    "market": Question("markets", "MarketSettings", "costs", "Compare designs of a permit market."),
    "coalitions": Question(
        "cooperation", "CoalitionSettings", "shares", "Share the gain, and find which coalitions hold.", parallel=True
    ),
    "solve": Question("economies", "SolveSettings", "variables", "Solve any economy described in JSON.", "FILE.json"),
    "benchmark": Question("benchmarks", "ExportSettings", "use", "Check a benchmark, or export one as a template."),
    "sweep": Question("sweeps", "Plan", "points", "Run a command over a grid or random draws.", parallel=True),
}


def is_scenario(argument: Any) -> bool:
    """Tell whether `argument` is a scenario or a saved result, where a command's first argument may also be a table."""
    from fairshare.running.inputs import saved_result  # it imports pydantic, which `--help` need not wait for

    is_toml = isinstance(argument, str | Path) and str(argument).lower().endswith(".toml")
    return is_toml or isinstance(argument, Mapping) or saved_result(argument) is not None


def is_country(argument: Any) -> bool:
    """Tell whether a command's first `argument` is meant as a country or a group, and not as a scenario.

    Results are often saved under a country's name. That name still means the country, and ./name means the folder.
    """
    from cge_core.data.groups import group_named
    from cge_core.data.places import countries_in, place_key

    if not isinstance(argument, str) or not is_scenario(argument):
        return isinstance(argument, str)
    return not set(argument) & set("./\\") and bool(countries_in(place_key(argument)) or group_named(argument))


def command_with(tables: Collection[str]) -> str:
    """Return the command whose result has the `tables`, judged by its main table. For a sweep it is the one swept."""
    return next((name for name, q in QUESTIONS.items() if q.main_table in tables and name != "sweep"), "solve")


def function_of(command: str) -> Callable[..., Any]:
    """Return the function that runs `command`, which is a key of `QUESTIONS`."""
    return getattr(QUESTIONS[command].room("command"), command)


def settings_of(command: str) -> Any:
    """Return the class of the settings of `command`, which is a key of `QUESTIONS`."""
    return getattr(QUESTIONS[command].room("settings"), QUESTIONS[command].settings)
