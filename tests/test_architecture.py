import ast
import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.parametrize(
    "package, barred", [("cge_core", {"games", "fairshare"}), ("games", {"cge_core", "fairshare"})]
)
def test_imports_run_one_way(package, barred):
    imported = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    assert "numpy" in imported
    assert not imported & barred


@pytest.mark.parametrize(
    "statement, heavy",
    [
        ("import fairshare.cli", "numpy"),
        ("from fairshare import *", "cvxpy"),
        ("from fairshare import *", "matplotlib"),
    ],
)
def test_slow_libraries_load_only_when_used(statement, heavy):
    check = f"{statement}; import sys; print({heavy!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "False"
