"""Each command's keywords, for editors and type checkers. Written by tools/write_manual.py."""

# fmt: off
from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    import pandas as pd

Names: TypeAlias = str | Iterable[str]
Table: TypeAlias = "pd.DataFrame | pd.Series | Iterable[Mapping[str, Any]]"


class CommonKeywords(TypedDict, total=False):
    """These are the keywords that several commands share."""

    edition: int
    """The set of defaults. 1 is that of release 0.1, and 2 that of 0.2."""


class DataKeywords(CommonKeywords, total=False):
    """These are the keywords that several commands share."""

    data: Literal["oecd", "wiod"]
    """The embedded benchmark: oecd has 81 regions, 18 sectors, taxes and carbon-free power; wiod has 41 regions and
    ten sectors, and is the default for 2011."""
    year: int
    """Of the embedded data: 2023, a year to 2050 on the baseline, or 2011."""
    estimate_countries: bool
    """Whether a country that you name, alone or in a group, is estimated if the embedded tables lack it. With false a
    group has only the tables' countries."""
    sectors: Mapping[str, Names] | Iterable[str]
    """Sectors to merge, under each new name."""
    benchmark: str | PathLike | None
    """Your own data: a folder of tables or of GTAP's HAR files, or a HAR or GDX file."""
    balance: bool
    """Whether to balance your benchmark if its gaps are more than rounding."""
    roles: Mapping[str, str]
    """The role of any sector or factor whose name does not show it."""
    taxes: bool
    """false folds the benchmark's taxes into costs. A permit's price is on top of them either way."""
    capital: Literal["regional", "mobile"]
    """regional capital moves only between a region's sectors. mobile capital has one world market, and its owners
    keep its income."""
    sourcing: Literal["shared", "by_buyer"]
    """Whether a region's buyers have one shared mix of home and imported goods, or each its own, by_buyer. That needs
    a benchmark of your own that has them, as GTAP's does."""
    data_elasticities: Names
    """The elasticities to take from the benchmark, where it has any."""
    elasticities: Mapping[str, Any]
    """Any of: value_added, energy, electricity, generation, coal, oil_gas, household_energy, household_fuels,
    armington, transformation, coal_supply, oil_supply, gas_supply, renewable_supply."""


class WorldKeywords(DataKeywords, total=False):
    """These are the keywords that several commands share."""

    files: Mapping[str, Mapping[str, Any]]
    """How to read each file. NAME is table, the setting that names the file, or the file's name without its
    ending."""
    players: Mapping[str, Names] | Iterable[str]
    """Regions by player, or a list in which each entry is a player."""
    regions: Literal["players", "auto", "all"] | Mapping[str, Names] | Iterable[str]
    """The model's regions: players is one a player and one of outsiders; auto parts each of those into its large
    emitters, its fuel exporters and the rest; or all; or a table of groups, with the regions that it leaves out
    apart."""
    social_cost: float
    """The world's marginal damage at today's emissions. The default is that of Rennert et al. (2022), in 2020
    dollars, and is not converted to the data's year. In dollars a tonne of CO2."""
    damage_curvature: float
    """How fast marginal damage rises with emissions: at half today's, it is lower by half of this. Our assumption."""
    damage_on: Literal["endowments", "consumption", "productivity"] | Mapping[Any, float | Mapping[str, float]]
    """What damage is taken off: endowments, consumption or productivity; or a table of their shares, in which
    productivity's may be by sector."""
    damage_shares: str | Mapping[str, float] | Table | PathLike
    """Who bears the damage: by gdp; by population; as in tol (2019) or rice (2010); by temperature, so that cold
    countries gain; a table of shares by player, group, region or country (outsiders too); or a file with columns
    region and share."""


class EntitlementKeywords(CommonKeywords, total=False):
    """These are the keywords that several commands share."""

    files: Mapping[str, Mapping[str, Any]]
    """How to read each file. NAME is table, the setting that names the file, or the file's name without its
    ending."""
    gases: Literal["fuels", "all"]
    """What counts: CO2 from fuels, or all gases, which adds cement, flaring, methane, N2O and F-gases, but no land
    use. With all, every figure of emissions is in CO2e, also in your settings and files."""
    cut: float | None
    """The cap leaves the baseline in start_year, runs straight to this share below it in cut_year, and stays at that
    level, never above the baseline. With one year, it is that year's cut; with 0, the cap is the baseline. 1 is net
    zero."""
    budget: float | None
    """All emissions from start_year to the last year, both included. With one year or none, each region gets its
    whole share. In Mt CO2."""
    cap: float | Mapping[Any, float] | Table | str | PathLike | None
    """A number, a table by year, pledges, or a file with columns year and cap or with the world's emissions. It is
    interpolated, and constant after its last year. If its first year is after start_year, the cap runs straight to it
    from the baseline. In Mt CO2 a year."""
    temperature: float | None
    """The warming over 1850-1900 in the last year, which sets the budget. In degrees C."""
    probability: float
    """Of staying below temperature."""
    fuel_share: float
    """The share of all future CO2 that is from the fuels counted here. The default is that of 2023; the rest is from
    land use, cement, flaring and international transport."""
    start_year: int | None
    """The first year of the cap. Earlier years are history."""
    cut_year: int | None
    """When the cap stops falling; or in the last year, if that is earlier. With a budget or a temperature, giving it
    selects the straight path."""
    cap_path: Literal["exponential", "straight"]
    """How a budget or a temperature's budget is spent: by an exponential fall toward cap_floor, which is fastest at
    first, or along a straight line."""
    cap_floor: float | None
    """The level, zero or below, toward which the exponential path falls. With a temperature it is for CO2 from fuels
    alone. In Mt CO2 a year."""
    iamc: Mapping[str, Any]
    """Any of: model, scenario, population, gdp, emissions."""
    countries: Names
    """The countries or groups that you ask about: set apart from their regions, and first in sentences and charts."""
    pledges: str | Table | Mapping[str, Any] | PathLike | None
    """The latest pledges, or those of 2021. Or your own, which revise those of the parties that they name: a file
    with columns region, year and terms or emissions, or terms by party, as in {EU = "66% below 1990 by 2035"}."""
    other_pledges: Literal["latest", "2021"]
    """The pledges that your own revise: the latest, or those of 2021."""
    population_basis: Literal["current", "start_year"]
    """For egalitarian and convergence: each year's current population, or that of the start_year."""
    convergence_year: int
    """When convergence reaches equal rights."""
    convergence_form: Literal["auto", "per_head", "shares"]
    """What converges: entitlements per_head, or shares of the cap. auto is the first, but moves to the second as that
    year's cap falls from a quarter of today's per head to nothing."""
    history_from: int | None
    """The first year of past emissions that counts. The embedded history reaches back to 1850."""
    land_use: bool
    """Whether the embedded countries' past emissions include CO2 from land use."""
    removal_duty: Literal["entitlements", "by_rule", "baseline", "gdp", "past_emissions"]
    """Who must remove CO2 when the cap is below zero. Under the rules that share each year's cap, the duty follows
    the entitlements of the other years. by_rule leaves it to each rule's formula. Or under all our rules it follows
    baseline emissions, gdp, or past_emissions."""
    claimants: Literal["people", "regions"]
    """For the claims rules: whether awards or losses are equal among people, or among regions of any size."""
    debt_discount: float
    """For cumulative_per_capita: the share by which a past excess counts less for each year of its age."""
    repayment_end: int
    """For cumulative_per_capita: when the debt is repaid."""
    income_exponent: float
    """For ability_to_pay: the power of income per head in a region's share of the cut."""
    index_until: int
    """For greenhouse_development_rights: the last year in which the index alone shares the cut."""
    ability_to_pay_from: int
    """For greenhouse_development_rights: when it has become ability_to_pay."""
    responsibility_weight: float
    """For adjusted: the weight of past emissions. The two weights are scaled to sum to 1."""
    capability_weight: float
    """For adjusted: the weight of income."""
    responsibility_form: Literal["asinh", "power"]
    """For adjusted: asinh of past emissions per head, whose result depends on their unit; or power, which takes them
    as they are."""
    capability_form: Literal["asinh", "power"]
    """For adjusted: the same for income per head."""
    max_sigma: float | None
    """For adjusted: shares per head are held within this many standard deviations of the mean, then rescaled once."""
    income_floor: float | None
    """For adjusted: GDP counts only for the part earned by people above this income, by the Gini, and at least a
    fifth. In dollars a head."""
    as_budget: bool
    """For adjusted: one constant share, from weights summed over the years, with each year's own GDP per head."""


class BargainKeywords(CommonKeywords, total=False):
    """These are the keywords of `bargain`."""

    files: Mapping[str, Mapping[str, Any]]
    """How to read each file. NAME is table, the setting that names the file, or the file's name without its
    ending."""
    data: Literal["oecd", "wiod"]
    """The embedded benchmark: oecd has 81 regions, 18 sectors, taxes and carbon-free power; wiod has 41 regions and
    ten sectors, and is the default for 2011."""
    year: int | Literal[2000, 2023]
    """Of the embedded data: 2023, a year to 2050 on the baseline, or 2011."""
    estimate_countries: bool
    """Whether a country that you name, alone or in a group, is estimated if the embedded tables lack it. With false a
    group has only the tables' countries."""
    sectors: Mapping[str, Names] | Iterable[str]
    """Sectors to merge, under each new name."""
    benchmark: str | PathLike | None
    """Your own data: a folder of tables or of GTAP's HAR files, or a HAR or GDX file."""
    balance: bool
    """Whether to balance your benchmark if its gaps are more than rounding."""
    roles: Mapping[str, str]
    """The role of any sector or factor whose name does not show it."""
    taxes: bool
    """false folds the benchmark's taxes into costs. A permit's price is on top of them either way."""
    capital: Literal["regional", "mobile"]
    """regional capital moves only between a region's sectors. mobile capital has one world market, and its owners
    keep its income."""
    sourcing: Literal["shared", "by_buyer"]
    """Whether a region's buyers have one shared mix of home and imported goods, or each its own, by_buyer. That needs
    a benchmark of your own that has them, as GTAP's does."""
    data_elasticities: Names
    """The elasticities to take from the benchmark, where it has any."""
    elasticities: Mapping[str, Any]
    """Any of: value_added, energy, electricity, generation, coal, oil_gas, household_energy, household_fuels,
    armington, transformation, coal_supply, oil_supply, gas_supply, renewable_supply."""
    players: Mapping[str, Names] | Iterable[str]
    """Regions by player, or a list in which each entry is a player."""
    regions: Literal["players", "auto", "all"] | Mapping[str, Names] | Iterable[str] | Literal["players", "auto"]
    """The model's regions: players is one a player and one of outsiders; auto parts each of those into its large
    emitters, its fuel exporters and the rest; or all; or a table of groups, with the regions that it leaves out
    apart."""
    social_cost: float
    """The world's marginal damage at today's emissions. The default is that of Rennert et al. (2022), in 2020
    dollars, and is not converted to the data's year. In dollars a tonne of CO2."""
    damage_curvature: float
    """How fast marginal damage rises with emissions: at half today's, it is lower by half of this. Our assumption."""
    damage_on: Literal["endowments", "consumption", "productivity"] | Mapping[Any, float | Mapping[str, float]]
    """What damage is taken off: endowments, consumption or productivity; or a table of their shares, in which
    productivity's may be by sector."""
    damage_shares: str | Mapping[str, float] | Table | PathLike
    """Who bears the damage: by gdp; by population; as in tol (2019) or rice (2010); by temperature, so that cold
    countries gain; a table of shares by player, group, region or country (outsiders too); or a file with columns
    region and share."""
    disagreement: Literal["cut", "kyoto", "nash", "pledges"]
    """Without agreement: the capped regions make a cut, or meet their kyoto targets, which may not bind; each player
    sets its own cap, at the nash point; or everybody meets its pledges."""
    disagreement_cut: float
    """The cut without agreement, as a share of baseline emissions."""
    capped: Names | None
    """Who has a cap, and any border, without agreement: players or regions. [] is nobody."""
    absent: Names
    """Countries, groups or players that are no party. They have no cap, keep no pledge and emit freely, with a deal
    and without."""
    pledges: str | Table | Mapping[str, Any] | PathLike | None
    """The latest pledges, or those of 2021. Or your own, which revise those of the parties that they name: a file
    with columns region, year and terms or emissions, or terms by party, as in {EU = "66% below 1990 by 2035"}."""
    other_pledges: Literal["latest", "2021"]
    """The pledges that your own revise: the latest, or those of 2021."""
    border: Literal["none", "carbon"] | float
    """What a club charges on imports from all others: none; carbon, the permit price on the CO2 in energy-intensive
    goods (static models only); or a tariff on all goods, such as 0.05."""
    lobbies: Mapping[str, Mapping[str, float]]
    """By player and sector: the weight that the player gives to that sector's rents, on top of its gain."""
    negative_permits: bool
    """Whether a player may owe permits."""
    model: Literal["static", "intertemporal"] | Literal["intertemporal"]
    """The static model of one year, or the intertemporal one, in which players hold budgets until 2100."""
    frontier: Literal["permits", "first_best"]
    """What the players can reach: by dividing permits, or in the first_best, with transfers and every emission
    priced."""
    discount: float | Iterable[float] | Mapping[str, float]
    """What a gain is worth if it comes one round later: one factor, or one a player, strictly between 0 and 1."""
    solution: Literal["rubinstein", "nash", "kalai_smorodinsky", "egalitarian", "leximin", "utilitarian", "all"]
    """rubinstein, nash, kalai_smorodinsky, egalitarian, leximin, utilitarian; or all, which adds the table solutions
    for any number of players."""
    power: Literal["contribution", "shapley", "equal"]
    """Where bargaining power comes from among three or more, unless you give weights: each player's contribution to a
    deal, its shapley value, or an equal veto for each."""
    proposer_probabilities: (
        float | Iterable[float] | Literal["contribution", "shapley", "equal", "population", "gdp", "emissions"] |
        Mapping[str, float] | None
    )
    """Each player's chance to propose in a round; or by contribution, shapley, equal, population, gdp or
    emissions."""
    nash_weights: (
        float | Iterable[float] | Literal["contribution", "shapley", "equal", "population", "gdp", "emissions"] |
        Mapping[str, float] | None
    )
    """Each player's weight in the Nash, egalitarian and leximin solutions, likewise."""
    weighted_egalitarian: bool
    """Whether the egalitarian solution has those weights, or gives all players equal gains."""
    audit: bool
    """Whether to test the outcome's efficiency, individual rationality and Suppes-Sen proofness."""
    staying_out: bool
    """Whether to repeat the bargain without each player in turn, while that one sets its own cap."""
    robustness: bool
    """Whether to repeat the bargain under other threats, damages, baselines, elasticities and detail, one at a
    time."""
    robustness_shares: (
        Literal["gdp", "population", "tol", "rice", "temperature"] | Iterable[Literal["gdp", "population", "tol",
        "rice", "temperature"]]
    )
    """The values of damage_shares that robustness tries."""
    nash_point: bool
    """Whether a bargain over a cut or kyoto gives its gain over the Nash point."""
    lens: bool
    """Whether two players' result has the deals around theirs, for the chart lens."""
    horizon: int
    """The last year."""
    step: float
    """Periods are the base year, the multiples of this, and the horizon. In years."""
    interest_rate: float
    """A year, on the baseline."""
    depreciation: float
    """Of capital, a year. Our assumption."""
    backstop_cost: float | None
    """A cost at which carbon-free energy is unlimited, over the baseline cost of energy."""
    resource_shares: float | Iterable[float]
    """Rent in the price of coal, oil and gas. Our assumption."""
    fuel_margins: float | Iterable[float] | Literal["regional"]
    """What users pay for coal, oil and gas above the world price: each region's own, or three shares of that
    price."""
    household_shares: float | Iterable[float]
    """Households' share in the use of coal, oil and gas, with their electricity. Our assumption."""
    outlook: Literal["latest", "current_policies", "A1B", "A2", "B1", "B2"]
    """The baseline: the record, and then either latest, an outlook of 2019 in which the world's CO2 goes on rising,
    or current_policies, a newer one in which it falls; or, from 2000, an SRES scenario of that time."""
    baseline: str | Table | PathLike | None
    """A file with your own paths of population, GDP or emissions."""
    energy: Literal["today", "papers"]
    """The defaults of the energy side: those for today's data, in 2000 too, or the papers'."""
    technology: Mapping[str, Any]
    """Any of: world_prices, industry_prices, household_prices, home_supply, clean_share, clean_decline,
    clean_substitution, clean_supply, removal_cost, removal_supply, removal_potential, removal_grows_until,
    household_backstop_cost, fuel_taxes, inertia, inertia_from."""
    smooth_removal: bool
    """Whether the removal of CO2 begins gradually, and not all at once at its cost. That is slower to solve, but a
    search for a best cap would often stop on the corner."""
    regional: Mapping[str, Mapping[str, Any]]
    """By region, its own values of depreciation, backstop_cost, resource_shares, fuel_margins, household_shares, and
    any key of technology or elasticities."""
    warming_damage: float
    """The world's loss at 3 C. It goes with the square of warming. Howard and Sterner (2017). In per cent of GDP."""
    start_year: int | None
    """The first year of any cap."""
    fuel_share: float
    """The share of all future CO2 that is from the fuels counted here. The default is that of 2023; the rest is from
    land use, cement, flaring and international transport."""
    timing: Literal["social_cost", "interest"]
    """How a budget is spent: at a price that follows the social_cost of carbon, or that rises at the rate of
    interest, as it does if permits are banked one for one."""
    other_warming: Literal["baseline", "in_step"]
    """Whether all other sources of warming stay on their baseline, or fall in_step with the CO2 from fuels."""
    robustness_outlooks: (
        Literal["latest", "current_policies", "A1B", "A2", "B1", "B2"] | Iterable[Literal["latest",
        "current_policies", "A1B", "A2", "B1", "B2"]]
    )
    """The values of outlook that robustness tries."""


class EvaluateKeywords(BargainKeywords, total=False):
    """These are the keywords of `evaluate`."""

    permits: float | Iterable[float] | Mapping[str, float]
    """What each player holds: for a year, or in the intertemporal model for all years. In Mt CO2."""


class NegishiKeywords(WorldKeywords, total=False):
    """These are the keywords of `negishi`."""

    weights: Literal["market", "equal", "population"] | float | Iterable[float] | Mapping[str, float]
    """market: those at which no transfers are needed. equal: every region spends the same. population: every person
    does. Or one positive number a region: by name, or in the order of the table weights."""


class CompareKeywords(EntitlementKeywords, total=False):
    """These are the keywords of `compare`."""

    horizon: int
    """The last year."""
    step: float
    """Periods are the base year, the multiples of this, and the horizon. In years."""
    interest_rate: float
    """A year, on the baseline."""
    depreciation: float
    """Of capital, a year. Our assumption."""
    backstop_cost: float | None
    """A cost at which carbon-free energy is unlimited, over the baseline cost of energy."""
    resource_shares: float | Iterable[float]
    """Rent in the price of coal, oil and gas. Our assumption."""
    fuel_margins: float | Iterable[float] | Literal["regional"]
    """What users pay for coal, oil and gas above the world price: each region's own, or three shares of that
    price."""
    household_shares: float | Iterable[float]
    """Households' share in the use of coal, oil and gas, with their electricity. Our assumption."""
    year: Literal[2000, 2023] | int
    """The base year: 2023 or 2000."""
    outlook: Literal["latest", "current_policies", "A1B", "A2", "B1", "B2"]
    """The baseline: the record, and then either latest, an outlook of 2019 in which the world's CO2 goes on rising,
    or current_policies, a newer one in which it falls; or, from 2000, an SRES scenario of that time."""
    baseline: str | Table | PathLike | None
    """A file with your own paths of population, GDP or emissions."""
    energy: Literal["today", "papers"]
    """The defaults of the energy side: those for today's data, or the papers', which are the default for 2000."""
    technology: Mapping[str, Any]
    """Any of: world_prices, industry_prices, household_prices, home_supply, clean_share, clean_decline,
    clean_substitution, clean_supply, removal_cost, removal_supply, removal_potential, removal_grows_until,
    household_backstop_cost, fuel_taxes, inertia, inertia_from."""
    smooth_removal: bool | None
    """Whether the removal of CO2 begins gradually, and not all at once at its cost. That is slower to solve, but a
    search for a best cap would often stop on the corner."""
    elasticities: Mapping[str, Any]
    """Any of: armington, transformation, coal_supply, oil_supply, gas_supply, energy_short_run, energy_long_run,
    coal, oil_gas, household_fuels, intertemporal."""
    regional: Mapping[str, Mapping[str, Any]]
    """By region, its own values of depreciation, backstop_cost, resource_shares, fuel_margins, household_shares, and
    any key of technology or elasticities."""
    warming_damage: float
    """The world's loss at 3 C. It goes with the square of warming. In per cent of GDP."""
    rules: (
        str | Table | Callable[..., Any] | Iterable[str | Table | Callable[..., Any]] | PathLike |
        Iterable[PathLike]
    )
    """all; equal_cost; with damages kalai_smorodinsky, leximin, nash, rubinstein; or any of sovereignty,
    grandfathering, egalitarian, convergence, per_capita_budget, cumulative_per_capita, ability_to_pay,
    greenhouse_development_rights, adjusted, cumulative_convergence, proportional, cea, cel, talmud,
    adjusted_proportional, random_arrival or pledges; or a file with columns region, permits and perhaps year; or in
    Python a function."""
    apply_to: Literal["countries", "regions"]
    """Our rules apply to countries (in the static model, to the benchmark's regions), whose entitlements are added
    up; or to the regions as wholes, as your own rules always do."""
    whole_debt: bool
    """Whether the repayments of cumulative_per_capita are averaged over each period. Read at the periods' years, as
    all else is, they would miss a sixth of the debt, and more with a longer step."""
    regimes: (
        Literal["no_trade", "trade", "bounded", "bounded_permits"] | Iterable[Literal["no_trade", "trade",
        "bounded", "bounded_permits"]]
    )
    """no_trade; trade; bounded, with transfers that leave nobody above its baseline; and bounded_permits, with
    permits in their place."""
    price: float | Mapping[Any, float] | None
    """A world price of CO2, or a table by year that is read as cap is. The cap is what it would leave. In dollars a
    tonne."""
    absent: Names
    """Countries, groups or regions that are no party. They emit freely, and the others keep their entitlements."""
    social_cost: float
    """The world's marginal damage on the baseline. Over time it is constant, and charged to labour in the period of
    the emissions. In dollars a tonne of CO2."""
    damage_curvature: float
    """How fast marginal damage rises with emissions: at half today's, it is lower by half of this. Our assumption."""
    damage_shares: str | Mapping[str, float] | Table | PathLike
    """Who bears the damage: by gdp; by population; as in tol (2019) or rice (2010); by temperature, so that cold
    countries gain; a table of shares by player, group, region or country (outsiders too); or a file with columns
    region and share."""
    disagreement: Literal["baseline", "nash", "pledges"]
    """With damages, the world without a deal: the baseline, the regions' nash point, or their pledges."""
    power: Literal["contribution", "shapley", "equal"]
    """Where bargaining power comes from among three or more, unless you give weights: each player's contribution to a
    deal, its shapley value, or an equal veto for each."""
    bargaining_weights: (
        Mapping[str, float] | Literal["contribution", "shapley", "equal", "population", "gdp", "emissions"] | None
    )
    """Each region's weight in nash and leximin, and its chance to propose in rubinstein: a table, or by contribution,
    shapley, equal, population, gdp or emissions."""
    discount: float | Mapping[str, float]
    """For rubinstein: what a gain is worth one round later. One factor, or a table by region."""
    acceptable: bool
    """Whether to add to each rule the nearest division that leaves nobody worse off than without a deal."""
    consent: bool
    """With damages: whether the scorecard says who would stay out, and how far a rule is from nash."""
    one_economy: bool
    """Whether the world without a deal is solved in the same economy as the rules. With false it always has
    smooth_removal, and under taxes = false the rules' economy is merged before its taxes are folded."""
    model: Literal["intertemporal", "static"] | Literal["static"]
    """The intertemporal model, or the static one, which has no history and one year."""
    regions: Mapping[str, Names] | Iterable[str] | None
    """A table of groups. Countries that it leaves out stay apart."""
    banking: bool
    """Whether permits move freely between periods, forward and back."""
    abatement: Mapping[str, Any]
    """Any of: growth, cost, farm_value, sources."""
    data: Literal["oecd", "wiod"]
    """The embedded benchmark: oecd has 81 regions, 18 sectors, taxes and carbon-free power; wiod has 41 regions and
    ten sectors, and is the default for 2011."""
    estimate_countries: bool
    """Whether a country that you name, alone or in a group, is estimated if the embedded tables lack it. With false a
    group has only the tables' countries."""
    sectors: Mapping[str, Names] | Iterable[str]
    """Sectors to merge, under each new name."""
    benchmark: str | PathLike | None
    """Your own data: a folder of tables or of GTAP's HAR files, or a HAR or GDX file."""
    balance: bool
    """Whether to balance your benchmark if its gaps are more than rounding."""
    roles: Mapping[str, str]
    """The role of any sector or factor whose name does not show it."""
    taxes: bool
    """false folds the benchmark's taxes into costs. A permit's price is on top of them either way."""
    capital: Literal["regional", "mobile"]
    """regional capital moves only between a region's sectors. mobile capital has one world market, and its owners
    keep its income."""
    sourcing: Literal["shared", "by_buyer"]
    """Whether a region's buyers have one shared mix of home and imported goods, or each its own, by_buyer. That needs
    a benchmark of your own that has them, as GTAP's does."""
    data_elasticities: Names
    """The elasticities to take from the benchmark, where it has any."""


class AllocateKeywords(EntitlementKeywords, total=False):
    """These are the keywords of `allocate`."""

    rule: str | Table | Callable[..., Any] | PathLike
    """sovereignty, grandfathering, egalitarian, convergence, per_capita_budget, cumulative_per_capita,
    ability_to_pay, greenhouse_development_rights, adjusted, cumulative_convergence, proportional, cea, cel, talmud,
    adjusted_proportional, random_arrival or pledges; or a file with columns region, permits and perhaps year; or in
    Python a function."""
    rules: str | Table | Callable[..., Any] | Iterable[str | Table | Callable[..., Any]] | PathLike | None
    """Several rules, in place of rule. all is the sixteen that need no pledges."""
    regions: Mapping[str, Names] | Iterable[str]
    """Groups whose members' entitlements are added up. Those that it leaves out stay apart."""
    outlook: Literal["latest", "current_policies"]
    """The baseline: the record, and then either latest, an outlook of 2019 in which the world's CO2 goes on rising,
    or current_policies, a newer one in which it falls."""
    more_tables: Names | PathLike | Iterable[PathLike]
    """Further files to join to the table, by place and year."""


class BriefKeywords(CommonKeywords, total=False):
    """These are the keywords of `brief`."""

    files: Mapping[str, Mapping[str, Any]]
    """How to read each file. NAME is table, the setting that names the file, or the file's name without its
    ending."""
    country: str | None
    """The country or group. It may also be the command's first argument."""
    temperature: float
    """The warming over 1850-1900 in 2100, which sets the world's cap. In degrees C."""
    probability: float
    """Of staying below temperature."""
    gases: Literal["fuels", "all"]
    """What counts: all greenhouse gases but those from land use, or only CO2 from fuels."""
    base_year: int
    """The year against which shares and pledges are stated."""
    peers: Names
    """Up to 5 countries or groups to stand beside it."""
    pledges: str | Table | Mapping[str, Any] | PathLike | None
    """The latest pledges, or those of 2021. Or your own, which revise those of the parties that they name: a file
    with columns region, year and terms or emissions, or terms by party, as in {EU = "66% below 1990 by 2035"}."""
    other_pledges: Literal["latest", "2021"]
    """The pledges that your own revise: the latest, or those of 2021."""
    finance: bool
    """Whether to solve the economy for the money. That takes most of the time."""
    outlook: Literal["latest", "current_policies"]
    """The baseline: the record, and then either latest, an outlook of 2019 in which the world's CO2 goes on rising,
    or current_policies, a newer one in which it falls."""
    convergence_year: int
    """For equality: when all have the same rights."""
    history_from: int
    """For responsibility and the right to development: the first year of past emissions."""
    land_use: bool
    """Whether those past emissions include CO2 from land use."""
    debt_discount: float
    """For responsibility: the share by which a past excess counts less for each year of its age."""
    repayment_end: int
    """For responsibility: when the past excess is repaid."""
    income_exponent: float
    """For capability: the power of income a head in a country's share of the cut."""


class MarketKeywords(DataKeywords, total=False):
    """These are the keywords of `market`."""

    files: Mapping[str, Mapping[str, Any]]
    """How to read each file. NAME is table, the setting that names the file, or the file's name without its
    ending."""
    model: Literal["cge", "curves"]
    """The cge model, or abatement curves."""
    regimes: Names
    """Among NTR, TRD, ELE_AP, ELE_GP, NOTRADE, ETS, ETS_CDM, ETS_SUP, PARALLEL, PARALLEL_CDM, PARALLEL_SUP, JOINT,
    JOINT_CDM, JOINT_SUP and your designs."""
    group: Names | None
    """Who trades."""
    cut: float | Iterable[float] | Mapping[str, float] | Literal["kyoto"]
    """The group's cuts, as shares of its emissions: from the poorest member to the richest, by log GDP per head. Or
    one number, a table by region, or kyoto. A negative cut is hot air."""
    others: Names | None
    """Who else has a target, and meets it at home."""
    others_cut: float | Mapping[str, float]
    """The cut of the others, as a share of their emissions: one number, or a table by region."""
    trading_sectors: Names | None
    """The sectors that trade across borders."""
    hosts: Names
    """Who sells offset credits."""
    credit_share: float | Mapping[str, float | Mapping[str, float]]
    """Under _SUP, the share of each member's target that credits may meet: one number, or a table by region, in which
    an entry may be a table by sector."""
    border: Literal["none", "carbon"] | float
    """What a club charges on imports from all others: none; carbon, the permit price on the CO2 in energy-intensive
    goods (static models only); or a tariff on all goods, such as 0.05."""
    hot_air: bool
    """false raises every sector's negative target to zero."""
    regions: Mapping[str, Names] | Iterable[str] | None
    """Groups to merge first."""
    curves: str | Table | PathLike | None
    """A table with region, sector, target, a1, a2, a3 and perhaps emissions. It replaces the data, regions and all
    the cuts."""
    designs: Mapping[str, Mapping[str, Any]]
    """Regimes of your own, as caps and links."""


class CoalitionsKeywords(CommonKeywords, total=False):
    """These are the keywords of `coalitions`."""

    files: Mapping[str, Mapping[str, Any]]
    """How to read each file. NAME is table, the setting that names the file, or the file's name without its
    ending."""
    data: Literal["oecd", "wiod"]
    """The embedded benchmark: oecd has 81 regions, 18 sectors, taxes and carbon-free power; wiod has 41 regions and
    ten sectors, and is the default for 2011."""
    year: int | Literal[2000, 2023]
    """Of the embedded data: 2023, a year to 2050 on the baseline, or 2011."""
    estimate_countries: bool
    """Whether a country that you name, alone or in a group, is estimated if the embedded tables lack it. With false a
    group has only the tables' countries."""
    sectors: Mapping[str, Names] | Iterable[str]
    """Sectors to merge, under each new name."""
    benchmark: str | PathLike | None
    """Your own data: a folder of tables or of GTAP's HAR files, or a HAR or GDX file."""
    balance: bool
    """Whether to balance your benchmark if its gaps are more than rounding."""
    roles: Mapping[str, str]
    """The role of any sector or factor whose name does not show it."""
    taxes: bool
    """false folds the benchmark's taxes into costs. A permit's price is on top of them either way."""
    capital: Literal["regional", "mobile"]
    """regional capital moves only between a region's sectors. mobile capital has one world market, and its owners
    keep its income."""
    sourcing: Literal["shared", "by_buyer"]
    """Whether a region's buyers have one shared mix of home and imported goods, or each its own, by_buyer. That needs
    a benchmark of your own that has them, as GTAP's does."""
    data_elasticities: Names
    """The elasticities to take from the benchmark, where it has any."""
    elasticities: Mapping[str, Any]
    """Any of: value_added, energy, electricity, generation, coal, oil_gas, household_energy, household_fuels,
    armington, transformation, coal_supply, oil_supply, gas_supply, renewable_supply."""
    players: Mapping[str, Names] | Iterable[str]
    """Regions by player, or a list in which each entry is a player. At most 12, unless samples is set."""
    regions: Literal["players", "auto", "all"] | Mapping[str, Names] | Iterable[str] | Literal["players", "auto"]
    """The model's regions: players is one a player and one of outsiders; auto parts each of those into its large
    emitters, its fuel exporters and the rest; or all; or a table of groups, with the regions that it leaves out
    apart."""
    social_cost: float
    """The world's marginal damage at today's emissions. The default is that of Rennert et al. (2022), in 2020
    dollars, and is not converted to the data's year. In dollars a tonne of CO2."""
    damage_curvature: float
    """How fast marginal damage rises with emissions: at half today's, it is lower by half of this. Our assumption."""
    damage_on: Literal["endowments", "consumption", "productivity"] | Mapping[Any, float | Mapping[str, float]]
    """What damage is taken off: endowments, consumption or productivity; or a table of their shares, in which
    productivity's may be by sector."""
    damage_shares: str | Mapping[str, float] | Table | PathLike
    """Who bears the damage: by gdp; by population; as in tol (2019) or rice (2010); by temperature, so that cold
    countries gain; a table of shares by player, group, region or country (outsiders too); or a file with columns
    region and share."""
    disagreement: Literal["cut", "nash", "pledges"]
    """What gains are measured from: the nash point, the pledges, or else the baseline."""
    disagreement_cut: float
    """The cut without agreement, as a share of baseline emissions."""
    capped: Names
    """Nobody has a cap or a border without a coalition."""
    absent: Names
    """Countries, groups or players that are no party. They have no cap, keep no pledge and emit freely, with a deal
    and without."""
    pledges: str | Table | Mapping[str, Any] | PathLike | None
    """The latest pledges, or those of 2021. Or your own, which revise those of the parties that they name: a file
    with columns region, year and terms or emissions, or terms by party, as in {EU = "66% below 1990 by 2035"}."""
    other_pledges: Literal["latest", "2021"]
    """The pledges that your own revise: the latest, or those of 2021."""
    border: Literal["none", "carbon"] | float
    """What a club charges on imports from all others: none; carbon, the permit price on the CO2 in energy-intensive
    goods (static models only); or a tariff on all goods, such as 0.05."""
    lobbies: Mapping[str, Mapping[str, float]]
    """By player and sector: the weight that the player gives to that sector's rents, on top of its gain."""
    negative_permits: bool
    """Whether a player may owe permits."""
    model: Literal["static", "intertemporal"] | Literal["intertemporal"]
    """The static model of one year, or the intertemporal one, in which players hold budgets until 2100."""
    frontier: Literal["permits"]
    """Coalitions divide permits."""
    outsiders: Literal["baseline", "best_reply"]
    """Players outside the coalition each choose their best_reply to the others' caps, or keep to the baseline: what
    they emit without a deal."""
    smallest_tariff: bool
    """Whether to find the smallest tariff at which no player gains by leaving the grand coalition."""
    rules: (
        Literal["shapley", "nucleolus", "prenucleolus", "chander_tulkens", "gately", "tau_value"] |
        Iterable[Literal["shapley", "nucleolus", "prenucleolus", "chander_tulkens", "gately", "tau_value"]] |
        PathLike | Iterable[PathLike]
    )
    """How to share the gain; also prenucleolus, gately and tau_value. A rule that does not exist for the game is
    noted and skipped."""
    samples: int | None
    """Estimate the Shapley value from this many random orders and their reverses. There are then no tables stability
    and treaties."""
    seed: int
    """Of the random orders in samples."""
    horizon: int
    """The last year."""
    step: float
    """Periods are the base year, the multiples of this, and the horizon. In years."""
    interest_rate: float
    """A year, on the baseline."""
    depreciation: float
    """Of capital, a year. Our assumption."""
    backstop_cost: float | None
    """A cost at which carbon-free energy is unlimited, over the baseline cost of energy."""
    resource_shares: float | Iterable[float]
    """Rent in the price of coal, oil and gas. Our assumption."""
    fuel_margins: float | Iterable[float] | Literal["regional"]
    """What users pay for coal, oil and gas above the world price: each region's own, or three shares of that
    price."""
    household_shares: float | Iterable[float]
    """Households' share in the use of coal, oil and gas, with their electricity. Our assumption."""
    outlook: Literal["latest", "current_policies", "A1B", "A2", "B1", "B2"]
    """The baseline: the record, and then either latest, an outlook of 2019 in which the world's CO2 goes on rising,
    or current_policies, a newer one in which it falls; or, from 2000, an SRES scenario of that time."""
    baseline: str | Table | PathLike | None
    """A file with your own paths of population, GDP or emissions."""
    energy: Literal["today", "papers"]
    """The defaults of the energy side: those for today's data, in 2000 too, or the papers'."""
    technology: Mapping[str, Any]
    """Any of: world_prices, industry_prices, household_prices, home_supply, clean_share, clean_decline,
    clean_substitution, clean_supply, removal_cost, removal_supply, removal_potential, removal_grows_until,
    household_backstop_cost, fuel_taxes, inertia, inertia_from."""
    smooth_removal: bool
    """Whether the removal of CO2 begins gradually, and not all at once at its cost. That is slower to solve, but a
    search for a best cap would often stop on the corner."""
    regional: Mapping[str, Mapping[str, Any]]
    """By region, its own values of depreciation, backstop_cost, resource_shares, fuel_margins, household_shares, and
    any key of technology or elasticities."""
    warming_damage: float
    """The world's loss at 3 C. It goes with the square of warming. Howard and Sterner (2017). In per cent of GDP."""
    start_year: int | None
    """The first year of any cap."""
    fuel_share: float
    """The share of all future CO2 that is from the fuels counted here. The default is that of 2023; the rest is from
    land use, cement, flaring and international transport."""
    timing: Literal["social_cost", "interest"]
    """How a budget is spent: at a price that follows the social_cost of carbon, or that rises at the rate of
    interest, as it does if permits are banked one for one."""
    other_warming: Literal["baseline", "in_step"]
    """Whether all other sources of warming stay on their baseline, or fall in_step with the CO2 from fuels."""


class SolveKeywords(CommonKeywords, total=False):
    """These are the keywords of `solve`."""

    method: Literal["newton", "negishi"]
    """newton solves for prices. negishi finds the planner's optimum at which all budgets hold, and checks it against
    that."""


class BenchmarkKeywords(DataKeywords, total=False):
    """These are the keywords of `benchmark`."""

    regions: Mapping[str, Names] | Iterable[str]
    """Groups to merge. Regions that it leaves out stay apart."""
