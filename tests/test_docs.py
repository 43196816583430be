"""The README's and the docs' commands and snippets run, and what they quote is what comes out."""

import re
import runpy
import shlex
import shutil
from contextlib import suppress

import pytest
from support import ROOT, command

import fairshare
from cge_core.equilibrium import solver

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = {"README", "brief", "sweeps"}  # their blocks solve many models


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{i}", marks=[pytest.mark.slow] * (page.stem in SLOW_PAGES))
        for page in PAGES
        for i, block in enumerate(re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    ]


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


class Solving(BaseException):
    """A command has read its settings and data, and built its economy."""


def stop(*_, **__):
    raise Solving


@pytest.mark.parametrize("block", blocks("sh"))
def test_commands(block, monkeypatch):
    """The README's run to the end. The others stop at their first Newton step, and other tests solve their kinds."""
    if block not in PAGES[0].read_text(encoding="utf-8"):
        monkeypatch.setattr(solver, "newton", stop)
    for program, *arguments in filter(None, (shlex.split(line, comments=True) for line in block.splitlines())):
        with suppress(Solving):
            run = command(*arguments, *(["--workers", 1] if arguments[0] in ("sweep", "coalitions") else []))
            assert (program, run.exit_code) == ("fairshare", 0), run.stderr
            assert "Checks passed" in run.stdout


@pytest.mark.parametrize("block", blocks("python"))
def test_snippets(block):
    names = {}
    exec(block, names)
    assert len(names) > 1


def test_the_example_prints_what_the_readme_quotes(capsys):
    runpy.run_path("examples/developed_developing.py")
    assert " ".join(blocks("text")[0].values[0].split()) in " ".join(capsys.readouterr().out.split())


def answer_to(question):
    """Return the README's section under the heading `question`, on one line."""
    return " ".join(PAGES[0].read_text(encoding="utf-8").split(f"### {question}\n")[1].split("\n#")[0].split())


@pytest.mark.slow
def test_the_readme_judges_brazil_as_its_brief_does():
    shares = fairshare.brief("Brazil", finance=False)["shares"].query("year == 2035 and principle != 'status_quo'")
    answer = answer_to("Is Brazil's pledge for 2035 fair?")
    assert shares.query("not meets")["principle"].tolist() == ["equality"]
    assert f"comes to {shares['pledge'].iloc[0]:.0f} Mt" in answer
    assert f"from {shares['permits'].min():.0f} to {round(shares['permits'].max(), -1):,.0f} Mt" in answer


@pytest.mark.slow
def test_the_readme_pays_africa_what_its_brief_does():
    quoted = re.search(r"\d+ bn \$ by .*? by responsibility", answer_to("What would Africa be owed?"))
    assert quoted[0] in fairshare.brief("Africa").summary


@pytest.mark.slow
def test_the_readme_tells_the_deal_without_the_usa():
    deal = fairshare.bargain(absent="USA")
    offer = deal["offers"].query("proposer == 'developed'").set_index("player")
    regions = [one["regions"].query("proposer == 'developed'") for one in (deal, fairshare.bargain())]
    falls = [f"{1 - table['emissions'].sum() / table['today'].sum():.0%}" for table in regions]
    answer = answer_to("What happens to the deal if the USA stays out?")
    assert f"by {1 - offer['permits'].sum() / offer['today'].sum():.1%} instead" in answer
    assert f"fall by {falls[0]} instead of {falls[1]}" in answer
    assert f"costs {offer['price'].iloc[0]:.0f} $" in answer
    for player, gain in offer["gain"].items():
        assert f"{player} gains {gain:.0f} bn $" in answer


def test_ci_runs_the_readmes_test_command():
    assert blocks("console")[1].values[0].strip() in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [heading.lower().replace(",", "").replace(" ", "-") for heading in headings]


def test_the_citation_names_this_version():
    assert f"\nversion: {fairshare.__version__}\n" in (ROOT / "CITATION.cff").read_text()
