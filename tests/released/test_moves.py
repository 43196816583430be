"""The paths of release 0.2 whose work has passed to `models` and `deals` still give what they gave."""

from pkgutil import resolve_name

import numpy as np
import pytest

import fairshare
from cge_core.moves import MOVES, RENAMED

TWO = {"north": ["annex_b"], "south": ["all", "-annex_b"]}
OVER_TIME = {"edition": 2, "step": 25, "warming_damage": 6.7}


def released(path):
    return resolve_name(f"fairshare.{path}")


def test_every_move_leads_somewhere():
    for old, homes in MOVES.items():
        assert all(map(resolve_name, [old, *homes])), old
    for old, new in RENAMED.items():
        assert resolve_name(old) is resolve_name(new)


def test_the_model_that_compare_built_still_solves():
    scenario = OVER_TIME | {"regions": TWO, "rules": "egalitarian", "regimes": "trade"}
    result = fairshare.compare(scenario)
    settings = released("comparison.settings:CompareSettings").read(scenario, {})
    model, start, _ = released("comparison.models:build_model")(settings, None)
    assert (start, model.regions, model.situation.regions) == (2025, list(TWO), tuple(TWO))
    for same in (model, released("comparison.models:intertemporal_model")(model.century)):
        held = result["entitlements"]["permits"].to_numpy().reshape(2, -1)
        outcome = released("comparison.regimes:Regimes")(same, 1).trade(held)
        assert isinstance(outcome, released("comparison.regimes:Outcome"))
        np.testing.assert_allclose(outcome.gains, result["welfare"]["gain"][:2], rtol=1e-8)


@pytest.mark.parametrize(
    ("path", "scenario"),
    [
        ("world.static_map:StaticMap", {"data": "wiod", "regions": "players"}),
        ("world.century_map:CenturyMap", OVER_TIME | {"model": "intertemporal"}),
    ],
)
def test_each_models_own_map_is_still_built_from_settings(path, scenario):
    game = fairshare.utility_map(scenario)
    permits = 0.9 * game.permits_without_deal
    np.testing.assert_allclose(released(path)(game.settings).gains(permits), game.gains(permits), rtol=1e-8)
