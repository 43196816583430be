import ast
import subprocess
import sys

import networkx as nx
import pytest
from support import ROOT

from fairshare.questions import QUESTIONS

PACKAGES = ("cge_core", "games", "fairshare")
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}
FOLDERS = {f"fairshare.{question.folder}" for question in QUESTIONS.values()}


def imports(node):
    """Also inside functions, but not those that only a type checker sees."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            inner = f"{node.module}.{alias.name}"
            yield inner if inner in FILES else node.module
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


GRAPH = nx.DiGraph(
    (module, imported)
    for module, path in FILES.items()
    for imported in imports(ast.parse(path.read_text(encoding="utf-8")))
    if imported in FILES
)


def inside(module, folders):
    return any(module == folder or module.startswith(folder + ".") for folder in folders)


@pytest.mark.parametrize(
    "folder, barred",
    [
        ("cge_core", {"games", "fairshare"}),
        ("games", {"cge_core", "fairshare"}),
        ("cge_core.equilibrium", {"cge_core.planner", "cge_core.models", "cge_core.data", "cge_core.markets"}),
        ("cge_core.planner", {"cge_core.models", "cge_core.data", "cge_core.markets"}),
        ("fairshare.reports", FOLDERS | {"fairshare.models", "fairshare.deals"}),
        ("fairshare.running", FOLDERS | {"fairshare.models", "fairshare.deals", "fairshare.reports"}),
        ("fairshare.models", FOLDERS | {"fairshare.deals", "games"}),
        ("fairshare.deals", FOLDERS),
        ("fairshare.deals.solutions", {"fairshare.models", "cge_core.models"}),
        ("fairshare.deals.utility_map", {"cge_core.models", "cge_core.data", "fairshare"}),
    ],
)
def test_imports_run_one_way(folder, barred):
    edges = [edge for edge in GRAPH.edges if inside(edge[0], [folder])]
    assert edges
    assert [edge for edge in edges if inside(edge[1], barred)] == []


def test_only_the_catalogue_and_the_first_best_name_a_model():
    """So a new model reaches every command that takes a `model`. `negishi` is for the static model alone."""
    users = {user for model in ("static", "century") for user in GRAPH.predecessors(f"fairshare.models.{model}")}
    assert users - {"fairshare.released", "fairshare.weights.optimum"} == {
        "fairshare.models.catalogue",
        "fairshare.deals.first_best",
    }


def test_nothing_imports_what_is_kept_for_released_programs():
    assert not list(GRAPH.predecessors("fairshare.released"))


def test_no_files_import_each_other_in_a_circle():
    assert next(nx.simple_cycles(GRAPH), None) is None


@pytest.mark.parametrize("folder", sorted(FOLDERS))
def test_every_question_has_the_same_rooms(folder):
    assert {f"{folder}.{room}" for room in ("settings", "report", "command")} <= set(FILES)


@pytest.mark.parametrize(
    "statement, heavy",
    [
        ("import fairshare.cli", "numpy"),
        ("from fairshare.questions import *; list(map(settings_of, QUESTIONS))", "pandas"),
        ("from fairshare.questions import *; list(map(settings_of, QUESTIONS))", "scipy"),
        ("from fairshare import *", "cvxpy"),
        ("from fairshare import *", "scipy.optimize"),
        ("from fairshare import *", "matplotlib"),
    ],
)
def test_slow_libraries_load_only_when_used(statement, heavy):
    check = f"{statement}; import sys; print({heavy!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "False"
