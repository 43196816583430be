"""The settings of the intertemporal model."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, field_validator, model_validator

from cge_core.errors import InputError
from cge_core.models.growth_settings import (
    FUEL_TAXES,
    INERTIA,
    INERTIA_FROM,
    PAPERS_TECHNOLOGY,
    REMOVAL_GROWS_UNTIL,
    DynamicElasticities,
    Growth,
    Lag,
    LateYear,
    Margins,
    Multiple,
    Shares,
    Technology,
    period_years,
)
from cge_core.ranges import Elasticity, PositiveElasticity, PositivePrice, SignedWeight, Year
from cge_core.schema import plain_key, setting
from fairshare.models.settings import DAMAGE_SHARES, MODEL, PLAYERS, DealSettings
from fairshare.running.scenario import Scenario, plain, read_scenario
from fairshare.running.settings import FUEL_SHARE, OUTLOOKS, Grouping, Rows, Settings
from fairshare.running.sizes import check_periods

_PAPERS = {
    **Growth().model_dump(include={"backstop_cost", "resource_shares", "fuel_margins"}),
    "elasticities": DynamicElasticities().model_dump(include={"armington", "coal_supply", "oil_supply", "gas_supply"}),
    "technology": Technology().model_dump(include={"removal_grows_until", "fuel_taxes", "inertia"}) | PAPERS_TECHNOLOGY,
}
Outlook = Literal["latest", "current_policies", "A1B", "A2", "B1", "B2"]
WARMING_DAMAGE = "The world's loss at 3 C. It goes with the square of warming"
_SMOOTH_REMOVAL = (
    "Whether the removal of CO2 begins gradually, and not all at once at its cost. That is slower to solve, but a "
    "search for a best cap would often stop on the corner"
)


class CenturyElasticities(DynamicElasticities):
    """These are the intertemporal model's elasticities, with trade and fuel supplies that suit today's data."""

    armington: tuple[Elasticity, Elasticity] = setting(
        (4.0, 8.0), "Home goods against imports, and among origins, as in the static model"
    )
    coal_supply: PositiveElasticity = setting(4.0, "Of coal's supply. Our assumption")
    oil_supply: PositiveElasticity = setting(1.0, "Of oil's supply, as in the static model")
    gas_supply: PositiveElasticity = setting(1.0, "Of gas's supply, likewise")


class CenturyTechnology(Technology):
    """These are the intertemporal model's fuel prices, carbon-free energy and removal, at the latest defaults."""

    clean_substitution: float = setting(2.9, "The elasticity between it and fossil energy. Fitted", gt=1, le=20)
    removal_cost: PositivePrice = setting(750.0, "Of removing the first tonne of CO2. Fitted", "dollars")
    removal_grows_until: LateYear = setting(2050, REMOVAL_GROWS_UNTIL, since=3)
    fuel_taxes: bool = setting(True, FUEL_TAXES, since=3)
    inertia: Lag = setting(9.0, INERTIA, "years", since=3)
    inertia_from: Year | None = setting(None, INERTIA_FROM, shown="`start_year`", example=2020, since=3)


class CenturySettings(Settings, Growth):
    """These are the settings of the intertemporal model's data, technology and climate."""

    model_config = ConfigDict(defer_build=True)  # unlike Growth, it is built only if a command uses it

    year: Literal[2000, 2023] = setting(2023, "The base year: 2023 or 2000")
    outlook: Outlook = setting(
        "latest",
        f"{OUTLOOKS}; or, from 2000, an SRES scenario of that time",
        since=2,
        values_since={"current_policies": 3},
    )
    baseline: str | Rows | None = setting(
        None, "A file with your own paths of population, GDP or emissions", example="baseline.csv"
    )
    energy: Literal["today", "papers"] = setting(
        "today",
        "The defaults of the energy side: those for `today`'s data, or the `papers`', which are the default for 2000",
        since=2,
    )
    backstop_cost: Multiple | None = setting(
        None, "A cost at which carbon-free energy is unlimited, over the baseline cost of energy", example=4
    )
    resource_shares: Shares = setting((0.15, 0.4, 0.35), "Rent in the price of coal, oil and gas. Our assumption")
    fuel_margins: Margins | Literal["regional"] = setting(
        "regional",
        "What users pay for coal, oil and gas above the world price: each region's own, or three shares of that price",
        values_since={"regional": 2},
    )
    technology: CenturyTechnology = setting(CenturyTechnology(), "Carbon-free energy, removal and fuel prices", since=2)
    smooth_removal: bool | None = setting(
        None, _SMOOTH_REMOVAL, shown="only if there are damages", example=True, since=3
    )
    elasticities: CenturyElasticities = CenturyElasticities()
    regional: dict[str, dict[str, Any]] = setting(
        {},
        "By region, its own values of `depreciation`, `backstop_cost`, `resource_shares`, `fuel_margins`, "
        "`household_shares`, and any key of `technology` or `elasticities`",
        example={"China": {"clean_decline": 0.03, "removal_potential": 1500}},
        since=2,
    )
    warming_damage: float = setting(0.0, WARMING_DAMAGE, "per cent of GDP", ge=0, le=50, since=2)

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Return `values` with the defaults that follow from `energy`, whose own default follows from `year`."""
        values = {"energy": "papers" if values.get("year") == 2000 else "today"} | super().defaults(values)
        if values["energy"] != "papers":
            return values
        for key, usual in _PAPERS.items():
            if not isinstance(usual, dict):
                values.setdefault(key, usual)
            elif isinstance(given := plain(values.get(key, {})), dict):
                values[key] = usual | {plain_key(name): value for name, value in given.items()}
        return values

    @field_validator("technology", mode="before")
    @classmethod
    def _any_technology(cls, given: Any) -> Any:
        """Accept the engine's own `Technology`, with all the values that it holds."""
        return dict(given) if isinstance(given, Technology) else given

    @model_validator(mode="after")
    def _few_enough_periods(self) -> Self:
        check_periods(len(period_years(self.year, self.horizon, self.step)))
        return self

    @classmethod
    def read(cls, scenario: Scenario, overrides: Mapping[str, Any]) -> Any:
        """Read the settings from a `scenario` and its `overrides`. Overriding `energy` drops the values it had set.

        Otherwise the override would do nothing in a result's scenario, which holds every setting.
        """
        given = read_scenario(scenario)
        if "energy" in given and "energy" in map(plain_key, overrides):
            old = plain(CenturySettings.parse({"energy": given["energy"]}).model_dump(include=set(_PAPERS)))
            for key in old.keys() & given.keys():
                if isinstance(given[key], dict) and isinstance(old[key], dict):
                    given[key] = {name: value for name, value in given[key].items() if old[key].get(name) != value}
                elif given[key] == old[key]:
                    del given[key]
        return super().read(given, overrides)


class CenturyGameSettings(DealSettings, CenturySettings):
    """These are the settings of a deal in the intertemporal model."""

    damage_key = "warming_damage"
    energy_elasticities = ("energy_short_run", "energy_long_run")

    model: Literal["intertemporal"] = setting("intertemporal", MODEL, since=2)
    players: Grouping = PLAYERS
    regions: Literal["players", "auto"] | Grouping = setting(
        "players", "The model's regions: one a player and one of outsiders, or a table of groups"
    )
    energy: Literal["today", "papers"] = setting(
        "today", "The defaults of the energy side: those for `today`'s data, in 2000 too, or the `papers`'", since=2
    )
    smooth_removal: bool = setting(True, _SMOOTH_REMOVAL, since=3)
    start_year: Year | None = setting(
        None, "The first year of any cap", shown="2025, or 2010 with the data of 2000", example=2030
    )
    warming_damage: float = setting(
        6.7, f"{WARMING_DAMAGE}. Howard and Sterner (2017)", "per cent of GDP", ge=0, le=50, since=2
    )
    damage_shares: str | dict[str, SignedWeight] | Rows = DAMAGE_SHARES
    fuel_share: float = FUEL_SHARE
    timing: Literal["social_cost", "interest"] = setting(
        "social_cost",
        "How a budget is spent: at a price that follows the `social_cost` of carbon, or that rises at the rate of "
        "`interest`, as it does if permits are banked one for one",
        since=3,
    )
    other_warming: Literal["baseline", "in_step"] = setting(
        "baseline",
        "Whether all other sources of warming stay on their `baseline`, or fall `in_step` with the CO2 from fuels",
        since=3,
    )

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Return the given `values` with their defaults. In a deal, `energy` is today's whatever the base year."""
        return super().defaults({"energy": "today"} | values)

    @model_validator(mode="after")
    def _nothing_static(self) -> Self:
        if self.disagreement not in self.threats:
            raise InputError(f"disagreement = {self.disagreement} is for the static model only.")
        if self.border == "carbon":
            raise InputError("border = carbon needs the static model's sectors. Give a tariff, such as 0.05.")
        return self
