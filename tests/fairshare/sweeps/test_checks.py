"""A sweep that cannot succeed is refused before its points run."""

import datetime
import json
from concurrent.futures import Executor
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from support import ROOT, command

import fairshare
from fairshare.sweeps.points import Job

TABLE = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
FILE = ROOT / "examples" / "regions.csv"


class Unused(Executor):
    def submit(self, *arguments):
        pytest.fail("A point was run.")


@pytest.mark.parametrize(
    "plan, message",
    [
        ({"draw": {"cutt": "uniform(0,1)"}, "draws": 200_000}, "Unknown key 'cutt'. Did you mean 'cut'"),
        ({"draw": {"cut": "uniform(2,3)"}, "draws": 200_000}, r"cut is 2\.\d+: it should be less"),
        ({"draw": {"start_year": "uniform(2020,2030)"}}, "start_year .* integer"),
        ({"vary": {"cut": [0.1, 0.2]}, "rulle": "cea"}, "Unknown key 'rulle'"),
        ({"vary": {"iamc.scenari": ["a", "b"]}}, "Unknown key 'scenari'"),
        ({"vary": {"cut": [0.1, 0.2], "cutt": [0.3]}, "one_at_a_time": True}, "Unknown key 'cutt'"),
        ({"vary": {"cut": [0.1, 0.2], "cap": [3, 4]}}, "both set the cap"),
        ({"vary": {"cut": [0.1], "Cut": [0.2]}}, "Cut is given twice"),
        ({"vary": {"debt-discount": [0.1]}, "draw": {"debt_discount": "uniform(0,1)"}}, "both varied and drawn"),
        ({"vary": {"cap": [100, np.nan]}}, "cap is nan"),
        ({"vary": {"cap": np.array([100, -np.inf])}}, "cap is -inf"),
        ({"vary": {"cap": [100, 10**400]}}, "cap is too large"),
        ({"vary": {"cap": [100, {2030: np.inf}]}}, "cap is inf"),
        ({"vary": {"cap": [100, [{"year": 2030, "cap": np.nan}]]}}, "cap is nan"),
        ({"draw": {"cap": ["uniform(0,1)", np.inf]}}, "cap is inf"),
        ({"vary": {"cap": [100, datetime.time(12)]}}, "cap is the time 12:00"),
        ({"vary": {"cap": [100, Decimal(3)]}}, "cap is the Decimal 3"),
        ({"vary": {"countries": ["north", {"south"}]}}, "countries is the set"),
    ],
)
def test_bad_keys_and_values_are_refused_before_any_point_runs(plan, message, tmp_path):
    with pytest.raises(fairshare.InputError, match=message):
        fairshare.sweep("allocate", file=TABLE, executor=Unused(), store=tmp_path / "points", **plan)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["allocate", FILE, "--draw", "cutt=uniform(0,1)", "--draws", 200_000], "Unknown key 'cutt'"),
        (["bargain", "--vary", "social_cost=185,inf"], "social_cost is inf"),
        (["bargain", "--vary", "discount=[0.9,0.9],[0.9,nan]"], "discount is nan"),
        (["allocate", FILE, "--vary", "cap=100,inf", "--json"], "cap is inf"),
        (["allocate", FILE, "--vary", "cap=100,2025-01-01", "--out", "d"], "cap is the date 2025-01-01"),
    ],
)
def test_the_command_line_refuses_them_too(arguments, message, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Job, "__call__", Unused.submit)
    run = command("sweep", *arguments, "--workers", 1)
    assert run.exit_code == 2
    assert message in run.stderr


def test_a_bad_first_value_costs_only_its_own_points():
    result = fairshare.sweep("allocate", file=TABLE, vary={"cap": [-1, -2, 8]}, workers=1)
    assert list(result["points"]["status"]) == ["failed", "failed", "done"]


def test_draws_stop_at_a_fault_that_all_of_them_share(monkeypatch):
    monkeypatch.setattr("fairshare.sweeps.checks._MOST_DRAWS_REFUSED", 3)
    plan = {"draw": {"cut": "uniform(0,1)"}, "workers": 1, "file": TABLE}
    with pytest.raises(fairshare.InputError, match="The first 6 points all failed alike: Unknown rule 'egalitaria'"):
        fairshare.sweep("allocate", rule="egalitaria", vary={"debt_discount": [0, 1]}, draws=1000, **plan)
    mixed = fairshare.sweep("allocate", vary={"rule": ["egalitaria", "egalitarian"]}, draws=5, **plan)
    assert list(mixed["points"]["status"]) == ["failed", "done"] * 5


def test_a_function_among_the_values_is_recorded_by_its_name():
    def halves(situation):
        return np.outer([0.5, 0.5], situation.cap)

    result = fairshare.sweep("allocate", file=TABLE, cap=8, vary={"rule": ["egalitarian", halves]}, workers=1)
    assert list(result["entitlements"]["permits"]) == [2, 6, 4, 4]
    assert list(result["points"]["rule"]) == ["egalitarian", "halves"]
    assert json.loads(result.to_json())["scenario"]["sweep"]["vary"] == {"rule": ["egalitarian", "halves"]}
