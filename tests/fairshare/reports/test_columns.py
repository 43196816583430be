"""Writing by column gives the very text that pandas and the json module give row by row."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairshare.reports.columns import csv_text, json_rows
from fairshare.reports.record import as_rows

TEXT = st.text('a é,;"\n\\=1', max_size=5)
NUMBERS = st.floats(allow_infinity=False) | st.floats(-1e17, 1e17) | st.floats(-1e-3, 1e-3)
KINDS = [TEXT, NUMBERS, st.integers(-(2**62), 2**62), st.booleans(), TEXT | st.booleans() | st.integers(0, 1) | NUMBERS]


@st.composite
def tables(draw):
    rows = draw(st.integers(0, 6))
    columns = {}
    for name in draw(st.lists(TEXT, min_size=1, max_size=4, unique=True)):
        cells = draw(st.sampled_from(KINDS))
        columns[name] = draw(
            st.lists(cells | st.none() if draw(st.booleans()) else cells, min_size=rows, max_size=rows)
        )
    return pd.DataFrame(columns)


@given(tables())
def test_any_table_is_written_as_before(table):
    assert csv_text(table, str) == table.to_csv(index=False, lineterminator="\n")
    assert json_rows(table) == json.dumps(as_rows(table))


def test_numbers_of_every_size_keep_their_digits():
    rng = np.random.default_rng(0)
    values = rng.normal(size=20_000) * 10.0 ** rng.integers(-8, 20, 20_000)
    table = pd.DataFrame({"x": [*values, *values.round(), 1e-4, 1e15, -0.0, np.nan]})
    assert csv_text(table, str) == table.to_csv(index=False, lineterminator="\n")


def test_json_refuses_infinity():
    with pytest.raises(ValueError, match="Out of range"):
        json_rows(pd.DataFrame({"x": [1.0, np.inf]}))
