"""A summary puts the answer and what qualifies it first, also after it is saved."""

import pickle

import pandas as pd
import pytest
from support import ROOT

import fairshare
from fairshare.reports.page import as_html
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.result import conclude

SAID = ["A note.", *(Answer(f"Claim {i}.") for i in range(9)), Qualification("But."), "Warning: look.", Answer("So.")]
LEADING = [*(f"Claim {i}." for i in range(9)), "But.", "Warning: look.", "So."]


@pytest.fixture
def result():
    return conclude({}, SAID, {"variables": pd.DataFrame({"name": ["x"], "value": [1.0]})}, {}, {})


def test_details_go_last_and_a_qualification_stays_beside_its_claim(result):
    assert result.summary.split("\n") == [*LEADING, "A note."]
    assert result.answer.split("\n") == LEADING
    assert list(result["summary"]["rank"][-4:]) == ["qualification", "qualification", "answer", "detail"]


def test_ranks_survive_saving_pickling_and_a_further_note(result, tmp_path):
    result.save(tmp_path)
    for again in (fairshare.load(tmp_path), pickle.loads(pickle.dumps(result)), result.with_note("Also.")):
        assert again.answer == result.answer
    assert result.with_note("First.", first=True).answer.split("\n") == ["First.", *LEADING]


def test_the_terminal_and_the_page_set_the_details_apart(result):
    assert "So.\n\nDetails:\nA note." in repr(result)
    above, below = as_html(result).split("<h2>Details</h2>")
    assert '<p class="qualification">But.</p>' in above and "So." in above
    assert "A note." in below and "A note." not in above


def test_a_result_without_ranks_shows_every_sentence():
    stored = fairshare.load(ROOT / "tests" / "released" / "26bbf10" / "shares.json")
    assert list(stored["summary"]) == list(stored.with_note("Also.")["summary"]) == ["text"]
    assert stored.answer and stored.summary.startswith(stored.answer)
    assert " ".join(stored.summary.split()) in " ".join(repr(stored).split())


@pytest.mark.slow
def test_the_target_behind_a_cap_is_part_of_the_answer_and_a_brief_keeps_its_own_order():
    assert "Warming of at most 2 C" in fairshare.allocate(temperature=2).answer
    assert "rank" not in fairshare.brief("Kenya", temperature=2)["summary"]
