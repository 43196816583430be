"""The utility map that a scenario asks for."""

import numpy as np

from fairshare.deals.century_map import CenturyMap
from fairshare.deals.first_best import FirstBest
from fairshare.deals.game import ModelMap
from fairshare.deals.static_map import StaticMap
from fairshare.models.century_settings import CenturyGameSettings
from fairshare.models.settings import GameSettings


def map_of(settings: GameSettings | CenturyGameSettings) -> ModelMap:
    if isinstance(settings, CenturyGameSettings):
        return CenturyMap(settings)
    if settings.frontier == "first_best":
        return FirstBest(settings, np.array(getattr(settings, "discount", ())))
    return StaticMap(settings)
