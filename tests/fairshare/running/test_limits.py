import pytest
from support import TEN, command

import fairshare
from cge_core import Conditions
from cge_core.data.countries import embedded_countries
from fairshare.questions import settings_of
from fairshare.running.commands import run


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("bargain", "lobbies.developed.coal=1e300"),
        ("bargain", "social_cost=1e300"),
        ("bargain", "damage_curvature=1e300"),
        ("bargain", "damage_shares.developed=1e308"),
        ("bargain", "nash_weights=[1e308,1e308]"),
        ("bargain", "elasticities.coal=1e300"),
        ("evaluate", "permits=[1e300,1e300]"),
        ("negishi", "weights=[1e308,1e308,1]"),
        ("compare", "technology.removal_potential=1e300"),
        ("compare", "technology.removal_cost=1e300"),
        ("compare", "regional.China.removal_potential=1e300"),
        ("compare", "elasticities.oil_supply=1e300"),
        ("compare", "price=1e300"),
        ("compare", f"horizon={-(10**18)}"),
        ("allocate", "cap=1e300"),
        ("allocate", "cap.2030=1e300"),
        ("allocate", "budget=1e300"),
        ("market", "others_cut=1e300"),
    ],
)
def test_a_huge_number_is_refused_by_its_name(name, setting):
    refusal = command(name, "--set", setting)
    assert refusal.exit_code == 2
    assert setting.partition("=")[0].rpartition(".")[2] in refusal.stderr
    assert "than" in refusal.stderr


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"technology": {"removal_potential": 1e7, "clean_decline": 0.02}}, "of technology.removal_potential, the"),
        ({"technology": {"removal_potential": 1e7, "removal_cost": 1e6}}, "cost, technology.removal_potential"),
        ({"regional": {"India": {"removal_potential": 1e7}}}, "of regional, the baseline of 'India'"),
    ],
)
def test_a_setting_that_breaks_the_baseline_is_named(settings, named):
    with pytest.raises(fairshare.InputError, match=named):
        fairshare.compare(step=25, **settings)


TWENTY = [*TEN, "GBR", "KOR", "MEX", "IDN", "SAU", "TUR", "ZAF", "ARG", "NGA", "VNM", "THA"]


def countries(number):
    return list(embedded_countries().regions[:number])


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("compare", {"step": 0.25, "horizon": 2500}, "1,909 periods, and the limit is 1,000. Raise step"),
        ("bargain", {"model": "intertemporal", "step": 0.25, "horizon": 2500}, "1,909 periods"),
        ("coalitions", {"model": "intertemporal", "step": 0.25, "horizon": 2500}, "1,909 periods"),
        ("compare", {"step": 0.5, "horizon": 2500}, "955 periods, and the limit is 800 for 10 regions"),
        ("compare", {"regions": {}, "step": 1}, "78 periods, and the limit is .* regions"),
        ("compare", {"regions": {}, "step": 25, "social_cost": 100, "rules": "nash"}, "limit for the rule nash"),
        ("compare", {"regions": {}, "step": 25, "social_cost": 100, "disagreement": "nash"}, "limit for the Nash"),
        ("bargain", {"model": "intertemporal", "players": countries(200)}, "200 players, and the limit"),
        ("coalitions", {"players": countries(200), "samples": 2}, "200 players, and the limit"),
        ("coalitions", {"players": countries(30), "samples": 10_000}, "Lower samples"),
        ("evaluate", {"players": countries(200), "permits": [1] * 200, "disagreement": "nash"}, "200 players"),
        ("evaluate", {"model": "intertemporal", "players": countries(200), "permits": [1] * 200, "step": 1}, "periods"),
    ],
)
def test_a_model_that_is_too_large_is_refused_before_it_is_solved(name, settings, message, monkeypatch):
    monkeypatch.setattr(Conditions, "__init__", lambda *_: pytest.fail("An economy was compiled."))
    with pytest.raises(fairshare.InputError, match=message):
        getattr(fairshare, name)(**settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("compare", {"step": 0.25}),
        ("compare", {"step": 1, "horizon": 2500}),
        ("compare", {"regions": {}}),
        ("bargain", {"model": "intertemporal", "step": 1, "players": TWENTY}),
        ("bargain", {"players": TWENTY}),
    ],
)
def test_a_large_study_is_not_refused(name, settings, monkeypatch):
    def compile_it(*_):
        raise TimeoutError

    monkeypatch.setattr(Conditions, "__init__", compile_it)
    with pytest.raises(TimeoutError):
        getattr(fairshare, name)(**settings)


def test_a_lack_of_memory_is_one_sentence_and_no_reason_to_fall_back():
    def work(settings):
        assert settings.edition > 1
        raise MemoryError

    with pytest.raises(fairshare.InputError, match="more memory.*raise step"):
        run(work, settings_of("compare"), None, {})
