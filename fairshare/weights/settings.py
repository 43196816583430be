"""The settings of `negishi`."""

from typing import Literal

from cge_core.ranges import PositiveWeight
from cge_core.schema import setting
from fairshare.models.settings import REGIONS, WorldSettings
from fairshare.running.settings import Grouping


class NegishiSettings(WorldSettings):
    """These are the settings of `negishi`: the world to model, and the regions' welfare weights."""

    command = "negishi"

    regions: Literal["players", "auto", "all"] | Grouping = setting("players", REGIONS, values_since={"auto": 2})
    weights: Literal["market", "equal", "population"] | tuple[PositiveWeight, ...] | dict[str, PositiveWeight] = (
        setting(
            "market",
            "`market`: those at which no transfers are needed. `equal`: every region spends the same. "
            "`population`: every person does. Or one positive number a region: by name, "
            "or in the order of the table `weights`",
        )
    )

    def tables(self) -> list[str]:
        """List the names of the tables that `negishi` returns."""
        return ["weights", "prices"]
