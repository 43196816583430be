"""How much each sentence of a summary matters: it is the answer, a qualification of it, or a detail.

A sentence is marked where it is written, as in `Answer("The cap is 20 Mt.")`, and is otherwise ordinary text. One that
is not marked is a detail, unless it is a warning.
"""

from collections.abc import Iterable

import pandas as pd

from fairshare.running.editions import FELL_BACK

_WARNINGS = ("Warning: ", FELL_BACK)
_LEADING_IF_UNRANKED = 8


class Ranked(str):
    """This is a sentence that knows its `rank`."""

    rank: str


class Answer(Ranked):
    """This sentence answers the question that was asked, or says why the answer is what it is."""

    rank = "answer"


class Qualification(Ranked):
    """This sentence could change a reader's mind about the answer before it."""

    rank = "qualification"


class Detail(Ranked):
    """This sentence can be skipped without misreading the answer."""

    rank = "detail"


_KINDS = {kind.rank: kind for kind in (Answer, Qualification, Detail)}


def rank_of(sentence: str) -> str:
    """Return the rank of a `sentence`: answer, qualification or detail."""
    if isinstance(sentence, Ranked):
        return sentence.rank
    return Qualification.rank if sentence.startswith(_WARNINGS) else Detail.rank


def reworded(sentence: str, text: str) -> str:
    """Return `text` with the mark that `sentence` has, if it has one."""
    return type(sentence)(text) if isinstance(sentence, Ranked) else text


def as_table(sentences: Iterable[str]) -> pd.DataFrame:
    """Build the table `summary` from `sentences`, with the details last.

    Answers and qualifications keep their order, so that each qualification stays beside its claim. If no sentence is
    marked as an answer, all keep their order and the table has no column `rank`.

    >>> as_table(["By the way.", Answer("Yes."), "Warning: only just."]).to_numpy().tolist()
    [['Yes.', 'answer'], ['Warning: only just.', 'qualification'], ['By the way.', 'detail']]
    """
    said = list(sentences)
    if not any(isinstance(sentence, Answer) for sentence in said):
        return pd.DataFrame({"text": list(map(str, said))})
    said.sort(key=lambda sentence: rank_of(sentence) == Detail.rank)
    return pd.DataFrame({"text": list(map(str, said)), "rank": list(map(rank_of, said))})


def from_table(summary: pd.DataFrame) -> list[str]:
    """Return the sentences of the table `summary`, marked with their ranks if it has any."""
    if "rank" not in summary:
        return list(summary["text"])
    return [_KINDS.get(rank, Detail)(text) for text, rank in zip(summary["text"], summary["rank"], strict=True)]


def split(summary: pd.DataFrame | None) -> tuple[list[Ranked], list[str]]:
    """Split the table `summary` into the answer with its qualifications, and the details.

    If it has no ranks, as in the results of earlier releases, its first sentences stand for the answer.
    """
    if summary is None:
        return [], []
    said = from_table(summary)
    if "rank" not in summary:
        return list(map(Answer, said[:_LEADING_IF_UNRANKED])), said[_LEADING_IF_UNRANKED:]
    leading: list[Ranked] = [one for one in said if isinstance(one, Answer | Qualification)]
    return leading, [one for one in said if isinstance(one, Detail)]
