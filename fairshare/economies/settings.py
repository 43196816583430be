"""The settings of `solve`."""

from typing import Literal

from cge_core.schema import setting
from fairshare.running.settings import Settings


class SolveSettings(Settings):
    """These are the settings of `solve`, which choose its method."""

    command = "solve"

    method: Literal["newton", "negishi"] = setting(
        "newton",
        "`newton` solves for prices. `negishi` finds the planner's optimum at which all budgets hold, "
        "and checks it against that",
    )

    def tables(self) -> list[str]:
        """List the names of the tables that `solve` returns."""
        return ["variables", "consumers"]
