"""Tables as people type them: with units, totals and places written in other ways than the usual ones."""

import pandas as pd
import pytest

import fairshare
from fairshare import InputError

TABLE = pd.DataFrame(
    {"region": ["DEU", "USA"] * 2, "year": [2030, 2030, 2050, 2050], "population": [1, 3] * 2, "emissions": 100}
)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "t.csv")

    return write


def cap_of(path, **settings):
    return list(fairshare.allocate(TABLE, cap=path, **settings)["entitlements"].groupby("year")["permits"].sum())


@pytest.mark.parametrize("header", ["year,budget", "Jahr,Menge"])
def test_a_row_of_figures_that_look_like_years_is_no_header(file, header):
    path = file(f"{header}\n2030,2400\n2050,1000\n")
    with pytest.raises(InputError, match="no header row.*files.cap.emissions"):
        cap_of(path)
    year, column = header.split(",")
    assert cap_of(path, files={"cap": {"year": year, "emissions": column}}) == pytest.approx([2400, 1000])
