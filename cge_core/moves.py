"""Where released modules have gone, and what keeps their old paths importing."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# Each released path, and the modules that now hold its names. `fairshare.moves` adds its own package's.
MOVES: dict[str, Sequence[str]] = {
    "cge_core.complementarity": ["cge_core.equilibrium.complementarity"],
    "cge_core.conditions": ["cge_core.equilibrium.conditions"],
    "cge_core.cones": ["cge_core.planner.cones"],
    "cge_core.conic": ["cge_core.planner.conic"],
    "cge_core.continuation": ["cge_core.equilibrium.continuation"],
    "cge_core.data.gtap": ["cge_core.data.formats.gtap"],
    "cge_core.data.gtap_gdx": ["cge_core.data.formats.gtap_gdx"],
    "cge_core.data.gtap_har": ["cge_core.data.formats.gtap_har"],
    "cge_core.data.har": ["cge_core.data.formats.har"],
    "cge_core.data.iamc": ["cge_core.data.formats.iamc"],
    "cge_core.data.numbers": ["cge_core.data.formats.numbers"],
    "cge_core.data.series": ["cge_core.data.formats.series"],
    "cge_core.data.tables": ["cge_core.data.formats.tables"],
    "cge_core.data.text": ["cge_core.data.formats.text"],
    "cge_core.forest": ["cge_core.equilibrium.forest"],
    "cge_core.jacobian": ["cge_core.equilibrium.jacobian"],
    "cge_core.linear": ["cge_core.equilibrium.linear"],
    "cge_core.newton": ["cge_core.equilibrium.newton"],
    "cge_core.optimality": ["cge_core.planner.optimality"],
    "cge_core.pattern": ["cge_core.equilibrium.pattern"],
    "cge_core.polynomials": ["cge_core.equilibrium.polynomials"],
    "cge_core.posynomials": ["cge_core.planner.posynomials"],
    "cge_core.primal": ["cge_core.planner.primal"],
    "cge_core.variables": ["cge_core.equilibrium.variables"],
    "cge_core.equilibrium": ["cge_core.equilibrium.solution", "cge_core.equilibrium.solver"],
    "cge_core.planner": ["cge_core.planner.program"],
}
RENAMED: dict[str, str] = {}  # for a released name in one of those paths, `module:name` of what now does its work


def released_names(module: str) -> Callable[[str], Any]:
    """Return a `__getattr__` for the `module` of this name, which finds a moved name in its new home on first use."""

    def find(name: str) -> Any:
        if f"{module}.{name}" in MOVES:  # a module that used to be in this package
            return import_module(f"{module}.{name}")
        if f"{module}.{name}" in RENAMED:
            return resolve_name(RENAMED[f"{module}.{name}"])
        if not (name.startswith("__") or _is_submodule(module, name)):
            for home in MOVES.get(module, []):
                if hasattr(import_module(home), name):
                    return getattr(import_module(home), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _is_submodule(module: str, name: str) -> bool:
    """Tell whether the package `module` has a file for `name`, which Python imports if no attribute is found."""
    return any(Path(folder, f"{name}.py").exists() for folder in getattr(sys.modules[module], "__path__", []))


class _OldPaths:
    """This import hook provides the released module paths that no file has any longer."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        """Take on the module `name` if it has moved. The caches that its folder left on the `path` do not count."""
        if name not in MOVES or getattr(PathFinder.find_spec(name, path), "origin", None):
            return None
        is_package = any(other.startswith(f"{name}.") for other in MOVES)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVES[module.__name__]
        if len(homes) == 1:
            sys.modules[module.__name__] = import_module(homes[0])
        else:
            module.__getattr__ = released_names(module.__name__)  # type: ignore[method-assign]


sys.meta_path.insert(0, _OldPaths())
