import re
import threading
from itertools import count

import pytest

import fairshare
from cge_core.data.benchmark_files import embedded_benchmark
from fairshare.running import progress


def test_a_bar_shows_on_a_terminal_once_the_work_has_taken_a_while(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "DELAY", 1000)
    threads = threading.active_count()
    fairshare.evaluate(permits=[7000, 12000])
    assert capsys.readouterr().err == ""
    assert threading.active_count() == threads
    monkeypatch.setattr(progress, "DELAY", 0)
    fairshare.bargain()
    printed = capsys.readouterr()
    assert "bargain" in printed.err
    assert printed.out == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "command, first_solve, players, notice",
    [
        ("coalitions", "fairshare.deals.coalitions.SeparateMarkets.of", 12, "Solving 4,09. coalitions"),
        ("bargain", "fairshare.negotiation.command.negotiate", 45, "A bargain among 45 players"),
    ],
)
def test_a_long_run_says_so_before_it_begins(monkeypatch, capsys, command, first_solve, players, notice):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(first_solve, stop)
    countries = [region for region in embedded_benchmark(2023, "oecd").regions if region != "ROW"][:players]
    with pytest.raises(KeyboardInterrupt):
        getattr(fairshare, command)(players=countries, **({"workers": 1} if command == "coalitions" else {}))
    assert re.fullmatch(rf"{notice} will take about \d+ minutes\.\n", capsys.readouterr().err)


@pytest.mark.parametrize("total, notice", [(103, "Sweeping: the rest will take about 10 minutes.\n"), (9, "")])
def test_the_pace_of_the_first_items_tells_a_long_loop(monkeypatch, capsys, total, notice):
    clock = count(0, 18)  # it is read at the start, and after three items
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    assert list(progress.progress(range(total), total, "Sweeping")) == list(range(total))
    assert capsys.readouterr().err == notice
    with progress.silenced():
        progress.announce("This", 1e4)
    assert capsys.readouterr().err == ""
