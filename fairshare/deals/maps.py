"""The utility map that a command works on: the one that a scenario asks for, or one that the user gives."""

from collections.abc import Mapping
from typing import Any

from cge_core.errors import InputError, listing
from cge_core.schema import plain_key
from fairshare.deals.first_best import FirstBest
from fairshare.deals.game import ModelMap
from fairshare.deals.utility_map import UtilityMap
from fairshare.models.century_settings import CenturyGameSettings
from fairshare.models.settings import GameSettings
from fairshare.running.settings import Settings


def map_of(settings: Any) -> ModelMap:
    """Build the utility map that the `settings` of a deal ask for."""
    return FirstBest(settings) if getattr(settings, "frontier", None) == "first_best" else ModelMap(settings)


def settings_on_map(game: UtilityMap, kind: type[Settings], overrides: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Read a command's settings, of the class `kind`, for work on the ready map `game` with a user's `overrides`.

    Also return the scenario that the result records. What shaped the map cannot change. Its other settings, such as
    `discount`, hold unless they are overridden.
    """
    of_the_map = GameSettings.model_fields.keys() | CenturyGameSettings.model_fields.keys()
    overridden = {plain_key(key.partition(".")[0]): key for key in overrides}
    if fixed := [key for name, key in overridden.items() if name in of_the_map]:
        raise InputError(f"A utility map is built once, so it cannot take {listing(fixed)}. Build another map.")
    is_embedded = "edition" in game.scenario
    if is_embedded:
        kept = {key for variant in kind.variants() for key in variant.model_fields} - overridden.keys()
        settings = kind.read({key: value for key, value in game.scenario.items() if key in kept}, overrides)
        return settings, settings.model_dump(mode="json")
    settings = kind.read({"players": game.scenario["players"]}, overrides)
    of_the_model = GameSettings.model_fields.keys() - {"edition"}
    return settings, game.scenario | settings.model_dump(mode="json", exclude=of_the_model)
