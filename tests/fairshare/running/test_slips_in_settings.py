import pytest
from support import ROOT

import fairshare
from fairshare.running.scenario import parse_value

TABLE = ROOT / "examples" / "regions.csv"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[USA,Côte d'Ivoire]", ["USA", "Côte d'Ivoire"]),
        ("[Côte d'Ivoire, Lao People's Democratic Republic]", ["Côte d'Ivoire", "Lao People's Democratic Republic"]),
        ("{exporters'=['Côte d'Ivoire','a, b', '']}", {"exporters'": ["Côte d'Ivoire", "a, b", ""]}),
        (r"""[C:\data\new.csv, 'D:\x', "a \"b\""]""", [r"C:\data\new.csv", r"D:\x", 'a "b"']),
        ('{"a": ["USA"], "b": ["CHN"]}', {"a": ["USA"], "b": ["CHN"]}),
        ('[{"caps":[{"cut":null,"free":true}]}, 1e3]', [{"caps": [{"cut": None, "free": True}]}, 1000]),
    ],
)
def test_a_value_may_hold_apostrophes_or_be_json(text, value):
    assert parse_value(text) == value


@pytest.mark.parametrize(("text", "fault"), [('{"a": 1, "a": 2}', "a twice"), ('{"a": [1}', "brackets")])
def test_bad_json_is_refused(text, fault):
    with pytest.raises(fairshare.InputError, match=fault):
        parse_value(text)
