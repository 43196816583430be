"""The figures of docs/findings.md are what the papers' examples give, and we share the findings that it says we do.

The papers' figures are read from that page too, where they are model-transcribed.
"""

import re
import runpy
import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import ROOT, command

import fairshare

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs" / "findings.md").read_text(encoding="utf-8")
EXAMPLES = ROOT / "examples"
REGIMES = ["NTR", "TRD", "ELE_AP", "ELE_GP"]
CHEAP_IMPORTS = "All fuels traded at 1995's prices"


def table(corner):
    """Return the cells of the page's table whose first two headings begin with `corner`, row by row."""
    (block,) = [block for block in PAGE.split("\n\n") if block.startswith(f"| {corner}")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines()[2:]]


def assert_printed(cells, values):
    """Each value rounds to its cell's first figure. An empty cell stands for None."""
    for cell, value in zip(cells, values, strict=True):
        if value is None:
            assert not cell
        else:
            figure = cell.split()[0].replace(",", "")
            assert value == pytest.approx(float(figure), abs=0.501 * 10 ** -len(figure.partition(".")[2])), cells


def assert_said(words):
    assert words in " ".join(PAGE.split())


def with_setting(command_name, example, cell, folder):
    """Run an example with the setting in a table's `cell`, typed after --set, and return a reader of its tables."""
    setting = ["--set", cell.strip("`")] if "=" in cell else []
    run = command(command_name, EXAMPLES / example, *setting, "--out", folder)
    assert run.exit_code == 0, run.stderr
    return lambda name: pd.read_csv(folder / f"{name}.csv")


@pytest.mark.parametrize("row", table("Bargain |"), ids=lambda row: row[0])
def test_houba_and_kremers_table(row, tmp_path):
    read = with_setting("bargain", "houba_kremers.toml", row[0], tmp_path / "out")
    offer = read("offers")[:2]
    cut = 100 * (1 - offer["permits"].sum() / offer["today"].sum())
    assert_printed(row[1:], [cut, offer["price"][0], offer["bought"][0], *read("regions")["gain"][:3]])


def test_houba_and_kremers_findings():
    result = fairshare.bargain(EXAMPLES / "houba_kremers.toml")
    own, other = result["offers"]["gain"].to_numpy()[[[0, 3], [2, 1]]]
    assert (other > 0).all()
    np.testing.assert_allclose(other, 0.99 * own, rtol=1e-6)
    np.testing.assert_allclose(result["offers"]["price"], result["offers"]["price"][0], rtol=1e-3)
    np.testing.assert_allclose(result["regions"]["no_deal"], result["regions"]["today"])
    parts = result["parts"].query("proposer == 'Annex B' and region == 'outsiders'").set_index("part")["gain"]
    assert_said(f"Ours lose {-parts['terms_of_trade']:.0f} bn $ in their terms of trade")
    assert_said(f"they avoid {parts['damages']:.0f} of damage")


@cache
def differences():
    return runpy.run_path(str(EXAMPLES / "eu15_differences.py"))


@cache
def fifteen(experiment="The example"):
    return differences()["solve"](differences()["experiments"]()[experiment] | {"regimes": REGIMES})


def changes(result):
    return result["costs"].pivot(index="region", columns="regime", values="change")[REGIMES]


def traded_prices(result):
    prices = result["prices"].set_index(["regime", "market"])["price"]
    return [None, prices["TRD", "joint"], prices["ELE_AP", "ETS"], prices["ELE_GP", "ETS"]]


def power_output(result):
    return result["output"].query("region == 'Group' and sector == 'electricity'").set_index("regime")["change"]


def test_the_eu_of_fifteen_by_regime():
    result = fairshare.market(EXAMPLES / "eu15_kyoto.toml")
    _, ours, cheap, _, prices = table("EU of fifteen")
    assert_printed(ours[1:], changes(result).loc["Group"])
    assert_printed(cheap[1:], changes(fifteen(CHEAP_IMPORTS)).loc["Group"])
    assert_printed(prices[1:], traded_prices(result))
    baseline, emissions = result["costs"].query("region == 'Group'")[["baseline", "emissions"]].iloc[0]
    assert 1 - emissions / baseline == pytest.approx(0.142, abs=0.005)  # the paper's cut for the whole EU


def test_boehringers_findings():
    result = fifteen()
    alone, full, auctioned, free = changes(result).loc["Group"]
    assert full > auctioned > alone > free
    assert 0.4 < (auctioned - alone) / (full - alone) < 0.6
    assert traded_prices(result)[3] > traded_prices(result)[2]
    assert power_output(result)["ELE_GP"] > 0 > power_output(result)["ELE_AP"]

    members = changes(result).loc[differences()["STUDY"]["group"]]
    losers = members.query("TRD < NTR").index
    assert len(losers) == 6
    assert {"BEL", "ITA"} < set(losers)
    parts = result["parts"].pivot(index="region", columns=["regime", "part"], values="gain").loc[losers]
    by_trade = parts["TRD"] - parts["NTR"]
    assert (by_trade["permit_trade"] < 0).all()
    assert (by_trade["terms_of_trade"] < 0).all()


def test_the_experiments_on_the_eus_gain(capsys):
    runpy.run_path(str(EXAMPLES / "eu15_differences.py"), run_name="__main__")
    printed = [line.rsplit(maxsplit=4) for line in capsys.readouterr().out.splitlines()[1:]]
    for row, (name, *figures) in zip(table("Experiment"), printed, strict=True):
        assert row[0] == name
        assert row[1] == figures[0]
        np.testing.assert_allclose(np.array(figures[1:], float), np.array(row[2:], float), atol=0.0506)


def test_cheaper_imports_change_the_import_bill_and_not_what_users_pay():
    names = differences()
    before = names["ACCOUNTS"]
    after = names["experiments"]()[CHEAP_IMPORTS]["benchmark"]
    burnt = [names["SECTORS"].index(fuel) for fuel in ("coal", "oil", "gas")]
    np.testing.assert_allclose(after.use[:, burnt], before.use[:, burnt], atol=1e-9)
    np.testing.assert_allclose(after.co2, before.co2, atol=1e-9)
    np.testing.assert_allclose(after.gdp, before.gdp)

    eu = np.isin(before.regions, names["STUDY"]["group"])
    mined = [names["SECTORS"].index(fuel) for fuel in ("crude", "coal", "gas")]
    old, new = ((accounts.imports - accounts.exports)[eu].sum(axis=0)[mined] for accounts in (before, after))
    np.testing.assert_allclose(new / old, [names["CRUDE"], names["COAL"], names["GAS"]], rtol=0.1)
    assert_said(f"were {old.sum():.0f} bn $ in our accounts")


def test_the_gain_on_crude_is_the_import_bill_times_the_fall_in_its_price():
    """With a supply elasticity of 1, crude's price falls by as much as its output. No integration of parts is used."""
    names = differences()
    accounts = names["ACCOUNTS"]
    eu = np.isin(accounts.regions, names["STUDY"]["group"])
    bill = (accounts.imports - accounts.exports)[eu, names["SECTORS"].index("crude")].sum()
    (fall,) = -fifteen()["output"].query("regime == 'NTR' and region == 'World' and sector == 'crude'")["change"] / 100
    fixed_price = names["solve"]({"elasticities": names["STUDY"]["elasticities"] | {"oil_supply": 100}})
    costs = [result["costs"].query("regime == 'NTR' and region == 'Group'") for result in (fixed_price, fifteen())]
    assert costs[0]["cost"].item() - costs[1]["cost"].item() == pytest.approx(bill * fall, rel=0.2)


def test_the_eu_of_fifteen_by_country():
    rows = table("Under `NTR`")
    ours, cheap = (changes(result)["NTR"] for result in (fifteen(), fifteen(CHEAP_IMPORTS)))
    prices = fifteen()["prices"].query("regime == 'NTR' and price > 1e-6").set_index("market")["price"]
    for region, _, example, repriced, _, price in rows:
        assert_printed([example, repriced, price], [ours[region], cheap[region], prices.get(region)])
    paper = pd.Series({row[0]: float(row[1]) for row in rows[:15]})
    assert_said(f"rises from {ours.corr(paper):.2f} to {cheap.corr(paper):.2f}")


def test_the_eu_today():
    result = fairshare.market(EXAMPLES / "eu_power_trading.toml")
    costs = result["costs"].query("region == 'Group'")
    members = result["trade"].query("regime == 'TRD' and market == 'joint'").set_index("region")["exports"]
    parts = -result["parts"][result["parts"]["region"].isin(members.index)].groupby(["part", "regime"])["gain"].sum()
    values = [-costs["change"], costs["cost"], *(parts[p][REGIMES] for p in ("abatement", "taxes", "terms_of_trade"))]
    for row, figures in zip(table("EU of 27"), [*values, traded_prices(result), power_output(result)], strict=True):
        assert_printed(row[1:], figures)
    losers = changes(result).loc[members.index].query("TRD < NTR").index
    assert (len(losers), (members[losers] > 0).sum()) == (11, 9)


def by_region(welfare):
    """Return the changes with the page's rows, of which the world is the last, and its columns."""
    return welfare["change"].to_numpy().reshape(6, 11).T


def block(cut):
    """Return the page's rows for this `cut`, and the paper's figures in them."""
    rows = [row[1:] for row in table("Cut | Region") if row[0] == f"{cut:.0%}"]
    in_brackets = [re.findall(r"\((.*?)\)", " ".join(row[1:]).replace("blank", "nan")) for row in rows]
    return rows, np.array(in_brackets, float)


def agreement(ours, paper):
    """Return the regional signs that agree, the rank correlation and the mean difference."""
    ours, paper = (pd.Series(figures[:10].ravel()) for figures in (ours, paper))
    return (np.sign(ours) == np.sign(paper)).sum(), ours.corr(paper, method="spearman"), (ours - paper).abs().mean()


@pytest.mark.parametrize("cut", [0.5, 0.4, 0.3])
def test_each_block_of_the_burden_sharing_table(cut):
    welfare = fairshare.compare(EXAMPLES / "burden_sharing_2000.toml", cut=cut)["welfare"]
    ours = by_region(welfare)
    rows, paper = block(cut)
    assert [row[0] for row in rows] == list(welfare["region"][:11])
    for row, figures in zip(rows, ours, strict=True):
        assert_printed(row[1:], figures)

    signs, ranks, _ = agreement(ours, paper)
    assert signs >= 53
    assert ranks == pytest.approx(0.8, abs=0.05)
    for figures in (ours, paper):
        without_trade, with_trade = figures[10, ::2], figures[10, 1::2]
        assert without_trade[0] > without_trade[2] > without_trade[1]
        assert (with_trade > without_trade).all()
        assert np.ptp(with_trade) < 0.1
        assert set(figures[:, 3].argsort()[-2:]) == set(figures[:, 5].argsort()[-2:]) == {0, 2}  # Africa and India


@pytest.mark.parametrize("row", table("Change |")[1:], ids=lambda row: row[0])
def test_the_experiments_on_burden_sharing(row, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    ours = by_region(with_setting("compare", "burden_sharing_2000.toml", row[0], tmp_path / "out")("welfare"))
    assert_printed(row[1:], [*ours[10, ::2], ours[0, 3], ours[2, 3]])


@pytest.mark.parametrize("row", table("Baseline |"), ids=lambda row: row[0])
def test_each_baseline_beside_the_burden_sharing_table(row):
    study = tomllib.loads((EXAMPLES / "burden_sharing_2000.toml").read_text(encoding="utf-8"))
    study["outlook"] = re.findall(r"\w+", row[0])[0]
    plain = {key: value for key, value in study.items() if key not in ("fuel_margins", "technology")}
    for settings, cells in [(study, row[2:]), (plain, re.findall(r"\((.*?)\)", " ".join(row[2:])))]:
        ours = by_region(fairshare.compare(settings)["welfare"])
        assert_printed(cells, [*agreement(ours, block(0.5)[1]), ours[10, 0]])
