"""What is not known is never shown as zero, or as a verdict."""

from dataclasses import replace

import numpy as np
import pandas as pd
from support import ROOT

import fairshare
from fairshare.reports.drawing import bars, stacked_gains
from fairshare.reports.formatting import readable
from fairshare.reports.labels import amount
from fairshare.reports.page import as_html


def marks(figure):
    return [(text.get_text().strip(), round(text.get_position()[1])) for text in figure.axes[0].texts]


def test_a_bar_with_no_value_differs_from_one_of_zero():
    table = pd.DataFrame({"region": list("abc"), "gain": [0, np.nan, 2]})
    assert marks(bars(table, "region", "gain", "Gain")) == [("no value", 1)]


def test_a_bar_that_the_table_does_not_ask_for_is_not_marked():
    table = pd.DataFrame({"region": list("aab"), "rule": list("xyx"), "gain": [1.0, 2, 3]})
    assert marks(bars(table, "region", "gain", "Gain", series="rule")) == []


def test_parts_have_no_sum_if_one_is_unknown():
    table = pd.DataFrame({"trade": [1, np.nan], "damage": [2, 5]}, index=["a", "b"])
    figure = stacked_gains(table, "Gain", pd.Series(dtype=float))
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_xdata(), [3, np.nan])
    assert [(bar.get_x(), bar.get_width()) for bar in figure.axes[0].patches[2:]] == [(1, 2), (0, 5)]
    assert marks(figure) == [("no value", 1)]


def test_unknown_and_infinite_numbers_are_not_printed_as_ordinary_ones():
    table = pd.DataFrame({"gain": [1.25, np.nan, np.inf], "stable": [False, None, True]})
    assert readable(table).to_numpy().tolist() == [["1.25", "False"], ["", ""], ["inf", "True"]]
    assert amount(np.nan) == "unknown"


def test_no_checks_are_not_checks_passed():
    assert str(fairshare.Result({}, {}, {}, {})).strip() == "No checks were made."


def test_a_scenario_that_cannot_be_read_again_is_not_said_to_be_set_or_default():
    result = fairshare.solve(ROOT / "examples" / "two_sectors.json")
    page = as_html(replace(result, scenario={**result.scenario, "of_a_later_release": 1}))
    assert "<dt>method: newton" in page
    assert "set for this run" not in page
    assert "at their defaults" not in page
