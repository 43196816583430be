"""The command line: each command is a thin wrapper over the function of the same name in `fairshare`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import fairshare

app = typer.Typer(
    help="Bargain over, and fairly divide, CO2 permits. With no scenario, a command runs its embedded default.",
    epilog="Exit status: 0 done, 2 bad input, 3 no solution.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Scenario = Annotated[Path | None, typer.Argument(metavar="[SCENARIO.toml]", help="A file of settings.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override one setting. VALUE is TOML; a bare word is a string."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

_ON_SCENARIOS = {
    "bargain": "Negotiate permits by alternating offers, or by another bargaining solution.",
    "evaluate": "Find each player's gain from given permits: --set permits=[9000,8000].",
    "negishi": "Find the efficient cap, its prices and its transfers, for any welfare weights.",
}
_ON_FILES = {
    "solve": ("FILE.json", "Find the equilibrium of any economy described in JSON."),
}


def _run(command: str, arguments: list[Any], settings: list[str] | None, as_json: bool) -> None:
    from fairshare.scenario import parse_setting

    try:
        overrides = dict(map(parse_setting, settings or []))
        result = getattr(fairshare, command)(*arguments, **overrides)
    except (fairshare.InputError, fairshare.NoSolutionError) as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2 if isinstance(error, fairshare.InputError) else 3) from None
    typer.echo(result.to_json() if as_json else str(result))


def _add_scenario_command(name: str, purpose: str) -> None:
    @app.command(name, help=purpose)
    def command(scenario: Scenario = None, settings: Set = None, as_json: Json = False) -> None:
        _run(name, [scenario], settings, as_json)


def _add_file_command(name: str, metavar: str, purpose: str) -> None:
    @app.command(name, help=purpose)
    def command(
        file: Annotated[Path, typer.Argument(metavar=metavar)],
        scenario: Scenario = None,
        settings: Set = None,
        as_json: Json = False,
    ) -> None:
        _run(name, [file, scenario], settings, as_json)


for _name, _purpose in _ON_SCENARIOS.items():
    _add_scenario_command(_name, _purpose)
for _name, (_metavar, _purpose) in _ON_FILES.items():
    _add_file_command(_name, _metavar, _purpose)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are sparse or small: threads only spin
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="fairshare")
