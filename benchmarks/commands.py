"""One timed command, in a process of its own: python -m benchmarks.commands NAME [EDITION]

The time is the whole process's CPU time up to the printed answer, with Python's start. The output is JSON.
"""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.timing import peak_memory

TWENTY = [
    *("USA", "EU", "CHN", "IND", "JPN", "RUS", "BRA", "CAN", "AUS", "KOR"),
    *("IDN", "MEX", "SAU", "ZAF", "TUR", "GBR", "VNM", "THA", "ARG", "KAZ"),
]
_TEN_TO_2100 = {
    "players": ["USA", "EU", "China", "India", "Russia", "Japan", "Brazil", "Indonesia", "South Africa", "AOSIS"],
    "model": "intertemporal",
    "step": 25,
    "disagreement": "pledges",
    "damage_shares": "tol",
}


class Job(NamedTuple):
    """A job runs a `command` with some `settings`. Its answers are one `column` of one `table`."""

    command: str
    settings: dict[str, Any]
    table: str
    column: str
    saves: bool = False


def _bargain(**settings: Any) -> Job:
    return Job("bargain", settings, "offers", "gain")


def _coalitions(**settings: Any) -> Job:
    return Job("coalitions", settings, "shares", "gain")


COMMANDS = {
    "bargain": _bargain(),
    "bargain, over time": _bargain(model="intertemporal"),
    "bargain, first best": _bargain(frontier="first_best"),
    "bargain, with robustness": Job("bargain", {"robustness": True}, "assumptions", "gain"),
    "bargain, ten players over time in steps of 25 years": _bargain(**_TEN_TO_2100),
    "compare": Job("compare", {}, "welfare", "change"),
    "compare, all rules for Indonesia": Job(
        "compare", {"countries": "Indonesia", "temperature": 2, "rules": "all", "regimes": "trade"}, "welfare", "change"
    ),
    "allocate, all rules for Nigeria, saved": Job(
        "allocate", {"countries": "NGA", "rules": "all", "temperature": 1.7}, "entitlements", "permits", saves=True
    ),
    "brief for Kenya, saved": Job("brief", {"country": "Kenya"}, "shares", "permits", saves=True),
    "market": Job("market", {}, "costs", "cost"),
    "negishi": Job("negishi", {}, "weights", "weight"),
    "coalitions": _coalitions(),
    "coalitions, four players over time": _coalitions(players=TWENTY[:4], model="intertemporal"),
}
BY_PLAYERS = {
    **{f"bargain, {n} players": _bargain(players=TWENTY[:n]) for n in (2, 5, 10, 20)},
    **{f"bargain over time, {n} players": _bargain(players=TWENTY[:n], model="intertemporal") for n in (2, 5, 10, 20)},
    **{f"coalitions, {n} players": _coalitions(players=TWENTY[:n]) for n in (4, 6, 8, 10)},
}


def run(job: Job, edition: int | None) -> dict[str, Any]:
    """Run a `job` in an `edition`, or by default in the newest, and return its CPU seconds, memory and answers."""
    import fairshare

    result = getattr(fairshare, job.command)(**job.settings, **({"edition": edition} if edition else {}))
    str(result)
    with tempfile.TemporaryDirectory() as folder:
        if job.saves:
            result.save(Path(folder, "result"))
        measured = {"seconds": time.process_time(), "gigabytes": peak_memory()}
    return measured | {"answers": result[job.table][job.column].astype(float).fillna(0).tolist()}


if __name__ == "__main__":
    print(json.dumps(run((COMMANDS | BY_PLAYERS)[sys.argv[1]], int(sys.argv[2]) if sys.argv[2:] else None)))
