"""From a scenario's keys to a cap, and to each rule's entitlements."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PlainSerializer, PositiveFloat, model_validator
from scipy.optimize import brentq

import games
from cge_core import InputError
from cge_core.arrays import Floats
from cge_core.data.iamc import IamcChoice
from cge_core.data.series import layout_of, read_series
from cge_core.data.tables import read_grid, read_table, refuse_rows, table_of
from cge_core.errors import unknown
from cge_core.schema import Schema, plain_key
from fairshare.entitlements.rules import RULES, Basis, Form
from fairshare.entitlements.situation import Situation

Rows = list[dict[str, Any]]
_ALIASES = {"per_capita": "egalitarian", "gdr": "greenhouse_development_rights"}


def rule_name(rule: Any) -> str:
    """A file's rule takes the file's name, and a function's the function's."""
    if isinstance(rule, str):
        return Path(rule).stem if Path(rule).suffix else rule
    return getattr(rule, "__name__", "own")


Rule = Annotated[
    str | Rows | Callable[[Situation], Any],
    PlainSerializer(lambda r: rule_name(r) if callable(r) else r, return_type=Any),
]


class EntitlementSettings(Schema):
    cut: Annotated[float, Field(ge=0, lt=1)] | None = None
    budget: PositiveFloat | None = None
    cap: NonNegativeFloat | dict[int, float] | Rows | str | None = None
    start_year: int | None = None
    cut_year: int = 2050
    iamc: IamcChoice = IamcChoice()

    population_basis: Basis = "current"
    convergence_year: int = 2050
    convergence_form: Literal["per_head", "shares"] = "per_head"
    history_from: int | None = None
    debt_discount: NonNegativeFloat = 0.03
    repayment_end: Annotated[int, Field(le=3000)] = 2050
    income_exponent: Annotated[float, Field(ge=0, le=10)] = 1 / 3
    index_until: int = 2030
    ability_to_pay_from: int = 2100
    responsibility_weight: NonNegativeFloat = 0.5
    capability_weight: NonNegativeFloat = 0.5
    responsibility_form: Form = "asinh"
    capability_form: Form = "asinh"
    max_sigma: PositiveFloat | None = 2.0
    income_floor: PositiveFloat | None = None
    as_budget: bool = False

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        uncapped = all(values.get(key) is None for key in ("cut", "budget", "cap"))
        return super().defaults(values) | ({"cut": 0.5} if uncapped else {})

    @model_validator(mode="after")
    def _one_cap(self) -> Self:
        if len(given := [key for key in ("cut", "budget", "cap") if getattr(self, key) is not None]) > 1:
            raise InputError(f"{given[0]} and {given[1]} both set the cap. Give one of them.")
        if isinstance(self.cap, str) and not Path(self.cap).exists():
            raise InputError(f"cap is {self.cap!r:.200}, which is neither a plain number nor a file that exists.")
        return self

    def capped(self, situation: Situation, usual_start: int, notes: list[str]) -> Situation:
        """The situation under the scenario's cap. What is worth knowing about a file of caps goes to `notes`."""
        start = usual_start if self.start_year is None else self.start_year
        if isinstance(self.cap, float):
            return situation.with_cap(self.cap, start)
        if self.cap is not None:
            years, caps = self._cap_table(notes)
            start = max(int(years[0]), start) if self.start_year is None else start
            if start < years[0]:
                raise InputError(f"The cap begins in {years[0]:g}, after start_year {start}.")
            return situation.with_cap(np.interp(situation.with_cap(0, start).years, years, caps), start)
        uncapped = situation.with_cap(0, start)
        years, baseline = uncapped.years, uncapped.ahead("emissions").sum(axis=0)
        if len(years) == 1:
            return situation.with_cap(self.budget or baseline * (1 - (self.cut or 0)), start)
        if (turn := min(self.cut_year, years[-1])) <= start:
            raise InputError(f"cut_year is {self.cut_year}, but must be after the start year, {start}.")

        def path(level: float) -> Floats:
            return np.minimum(np.interp(years, [start, turn], [baseline[0], level]), baseline)

        if self.budget is None:
            return situation.with_cap(
                path((1 - self.cut) * np.interp(turn, years, baseline)) if self.cut else baseline, start
            )
        most = len(years) * baseline.max()
        if not path(0).sum() < self.budget <= path(most).sum():
            raise InputError(
                f"budget is {self.budget:,.0f} Mt, but a cap that falls from the baseline until {turn:g} allows "
                f"between {path(0).sum():,.0f} and {path(most).sum():,.0f} Mt. For less, set an earlier cut_year."
            )
        return situation.with_cap(
            path(brentq(lambda level: path(level).sum() - self.budget, 0, most, xtol=1e-9)), start
        )

    def entitlements(self, rule: Any, situation: Situation) -> Floats:
        """Regions by the years of the cap, under a named rule or the user's table or function."""
        if isinstance(rule, str) and not Path(rule).suffix:
            key = plain_key(rule)
            if (function := RULES.get(_ALIASES.get(key, key))) is None:
                raise unknown("rule", rule, RULES)
            options = {name: getattr(self, name) for name in list(inspect.signature(function).parameters)[1:]}
            try:
                return function(situation, **options)
            except (InputError, games.InputError) as error:
                raise InputError(f"The rule {rule!r} does not apply: {error}") from None
        amounts = np.array(rule(situation), dtype=float) if callable(rule) else _own_table(rule, situation)
        amounts = amounts[:, None] if amounts.ndim == 1 else amounts
        shapes = [(len(situation.regions), years) for years in (len(situation.cap), 1)]
        if amounts.shape not in shapes or not np.isfinite(amounts).all() or (amounts.sum(axis=0) <= 0).any():
            raise InputError(
                f"The rule {rule_name(rule)!r} must give finite numbers with a positive sum "
                f"for {shapes[0][0]} regions, once or for each of {shapes[0][1]} years."
            )
        return amounts / amounts.sum(axis=0) * situation.cap

    def timeless(self, rules: Iterable[Any], situation: Situation) -> list[str]:
        """A note where convergence has no time to move."""
        if len(situation.years) > 1 or "convergence" not in [plain_key(rule_name(rule)) for rule in rules]:
            return []
        return ["The cap has one year only, so convergence stays at its start, which is grandfathering."]

    def _cap_table(self, notes: list[str]) -> tuple[Floats, Floats]:
        """From columns year and cap, or from the world's emissions in an IAMC or other public file."""
        rows: Any = (
            [{"year": year, "cap": cap} for year, cap in self.cap.items()] if isinstance(self.cap, dict) else self.cap
        )
        grid = read_grid(
            rows,
            lambda header: {"year", "cap"} <= set(header) or layout_of(header) is not None,
            "the columns year, cap",
        )
        if "cap" in grid.header:
            table = table_of(grid, [], ["year", "cap"])
        else:
            found = read_series(rows, ["year", "emissions"], ["year", "emissions"], self.iamc)
            if "emissions" not in found.table:
                raise InputError(f"{grid.name} has no emissions to serve as the cap.")
            world = found.totals.dropna(subset="emissions")
            table = (world if len(world) else found.table).reset_index(names="row")
            counts = table.groupby("year")["emissions"].count()
            table = table[table["year"].isin(counts.index[counts == counts.max()])]  # years that no region lacks
            table = (
                table.groupby("year").agg(cap=("emissions", "sum"), row=("row", "min")).reset_index().set_index("row")
            )
            table.attrs["name"] = grid.name
            notes += [f"The cap is the {'world' if len(world) else 'summed'} emissions of {grid.name}."]
        table = table.sort_values("year")
        return table["year"].to_numpy(), table["cap"].to_numpy()


def _own_table(source: str | Rows, situation: Situation) -> Floats:
    table = read_table(source, ["region"], ["year", "permits"], optional=["year"])
    keys = table["region"].str.casefold()
    refuse_rows(table, ~keys.isin([r.casefold() for r in situation.regions]), "{region!r} is not one of the regions.")
    if "year" in table:
        refuse_rows(table, table["year"].isna(), "the year is missing.")
    amounts = []
    for region in situation.regions:
        if (
            rows := table[keys == region.casefold()].assign(year=table.get("year", 0)).dropna().sort_values("year")
        ).empty:
            raise InputError(f"{table.attrs['name']} has no row for {region!r}.")
        amounts.append(np.interp(situation.years, rows["year"], rows["permits"]))
    return np.array(amounts)
