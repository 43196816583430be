"""The intertemporal model's settings. Those that are not called our assumption are Böhringer and Welsch's."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import ConfigDict, Field, NonNegativeFloat

from cge_core.arrays import Floats
from cge_core.errors import InputError
from cge_core.ranges import Elasticity, PositiveElasticity, PositivePrice, Year
from cge_core.schema import Schema, setting

Share = Annotated[float, Field(gt=0, lt=1)]
Multiple = Annotated[float, Field(gt=1)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Margin = Annotated[float, Field(ge=0, le=1000)]
Lag = Annotated[float, Field(ge=0, le=100)]
LateYear = Annotated[int, Field(ge=2050, le=2500)]
Shares = tuple[Share, Share, Share]  # these are by fuel: coal, oil and gas
Margins = tuple[Margin, Margin, Margin]
Prices = tuple[PositivePrice, PositivePrice, PositivePrice]

REMOVAL_GROWS_UNTIL = "The year after which the potential for removal stays as it is"
FUEL_TAXES = "Whether the taxes in users' fuel prices are revenue, as in the static model. Otherwise they are a cost"
INERTIA = (
    "The time in which the substitution among fuels, and between them and carbon-free energy, reaches 63% of its full "
    "strength. With 0 a price has its whole effect at once. Our assumption"
)
INERTIA_FROM = "The year in which that substitution begins to grow"


def period_years(base: float, horizon: float, step: float) -> Floats:
    """Return the periods' years: the `base` year, the multiples of `step` years after it, and the `horizon`."""
    inner = step * np.arange(np.floor(base / step) + 1, np.ceil(horizon / step))
    years = np.concatenate([[base], inner[(inner > base + 1e-6) & (inner < horizon - 1e-6)], [horizon]])
    if horizon <= base or len(years) < 3:
        raise InputError(f"horizon {horizon:g} with step {step:g} gives fewer than three periods from {base:g}.")
    return years


class DynamicElasticities(Schema):
    """These are the intertemporal model's elasticities of substitution, of transformation and of supply."""

    model_config = ConfigDict(defer_build=False)

    armington: tuple[Elasticity, Elasticity] = setting((1.0, 2.0), "Home goods against imports, and among origins")
    transformation: Elasticity = setting(2.0, "Between home and export sales")
    coal_supply: PositiveElasticity = setting(1.0, "Of coal's supply")
    oil_supply: PositiveElasticity = setting(8.0, "Of oil's supply")
    gas_supply: PositiveElasticity = setting(4.0, "Of gas's supply")
    energy_short_run: Elasticity = setting(0.2, "Energy against all else, in the base year")
    energy_long_run: Elasticity = setting(0.8, "The same after fifty years")
    coal: Elasticity = setting(1.0, "In industry, coal against oil and gas")
    oil_gas: Elasticity = setting(2.0, "In industry, oil against gas")
    household_fuels: Elasticity = setting(0.5, "Among households' fuels")
    intertemporal: PositiveElasticity = setting(0.5, "Among the consumption of different periods. Our assumption")


class Growth(Schema):
    """These settings give the intertemporal model its periods, and the rates and shares that shape its baseline."""

    model_config = ConfigDict(defer_build=False)  # so that it shows its signature before its first use

    horizon: int = setting(2100, "The last year", ge=0, le=2500)
    step: float = setting(
        5.0, "Periods are the base year, the multiples of this, and the horizon", "years", ge=0.25, le=50
    )
    interest_rate: float = setting(0.05, "A year, on the baseline", gt=0, le=0.2)
    depreciation: Share = setting(0.05, "Of capital, a year. Our assumption")
    backstop_cost: Multiple | None = setting(
        4.0, "The cost of carbon-free energy, over the baseline cost of fossil energy. Our assumption"
    )
    resource_shares: Shares = setting(
        (0.4, 0.5, 0.35), "Rent in the price of coal, oil and gas. Our assumption, near the 2011 benchmark's"
    )
    fuel_margins: Margins | Literal["regional"] = setting(
        (0.5, 0.5, 0.5), "Distribution, over the wholesale price of coal, oil and gas. Our assumption"
    )
    household_shares: Shares = setting(
        (0.15, 0.3, 0.3), "Households' share in the use of coal, oil and gas, with their electricity. Our assumption"
    )


class Technology(Schema):
    """These settings describe the intertemporal model's fuel prices, carbon-free energy and removal of CO2.

    The two that are called fitted come from tools/fit_energy.py.
    """

    world_prices: Literal["usual", "base_year"] = setting(
        "usual", "Fuels' world prices: the `usual` ones, which are medians of seven years, or those of the `base_year`"
    )
    industry_prices: Prices | None = setting(
        None,
        "What industry pays for coal, oil and gas",
        "dollars a tonne of CO2",
        shown="the region's own, or by `fuel_margins`",
        example=[60, 300, 200],
    )
    household_prices: Prices | None = setting(
        None, "What households pay", "dollars a tonne of CO2", shown="likewise", example=[60, 400, 250]
    )
    home_supply: tuple[Fraction, Fraction, Fraction] = setting(
        (1.0, 0.0, 0.5),
        "How far a region's share in the output of coal, oil and gas follows its share in their use. Our assumption",
    )
    clean_share: float = setting(
        0.12,
        "Carbon-free energy's share of energy spending in the base year. Ember's generation at an assumed 65 $ a MWh",
        ge=0,
        le=0.5,
    )
    clean_decline: float = setting(
        0.03, "The fall in its cost each year, for thirty years, at a given use. Our assumption", ge=0, le=0.1
    )
    clean_substitution: float = setting(2.7, "The elasticity between it and fossil energy. Fitted", gt=1, le=20)
    clean_supply: float = setting(
        5.0, "The elasticity of its supply: 5% more use costs 1% more. Our assumption", gt=0, le=8
    )
    removal_cost: PositivePrice = setting(480.0, "Of removing the first tonne of CO2. Fitted", "dollars")
    removal_supply: float = setting(
        0.5,
        "Half of that cost is rent, which rises with the unused share of the potential to the power of -1 over this. "
        "Our assumption",
        ge=0.1,
        le=1,
    )
    removal_potential: NonNegativeFloat = setting(
        10_000.0,
        "The most that can be removed in 2050. It grows in a straight line from nothing in 2020. "
        "The upper ends of Fuss et al. (2018) for bioenergy with capture and for direct air capture",
        "Mt CO2 a year",
        le=1e9,
    )
    removal_grows_until: LateYear = setting(2100, REMOVAL_GROWS_UNTIL, since=3)
    household_backstop_cost: Multiple | None = setting(
        None, "`backstop_cost` for households alone", shown="as in industry", example=5
    )
    fuel_taxes: bool = setting(False, FUEL_TAXES, since=3)
    inertia: Lag = setting(0.0, INERTIA, "years", since=3)
    inertia_from: Year | None = setting(None, INERTIA_FROM, shown="the base year", example=2020, since=3)


REMOVAL_GROWS = (2020, 2050)  # the years in which the potential for removal is nothing, and is `removal_potential`
PAPERS_TECHNOLOGY = {"world_prices": "base_year", "home_supply": (0, 0, 0), "clean_share": 0, "removal_potential": 0}


class Assumptions(NamedTuple):
    """These are one region's settings in the intertemporal model. The default technology is the papers'."""

    growth: Growth
    sigma: DynamicElasticities
    technology: Technology = Technology.model_construct(None, **PAPERS_TECHNOLOGY)
    removal_potential: float | None = None  # its own Mt a year in 2050, in place of a share of the world's
