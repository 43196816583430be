"""What a reader should know of the data and the model behind a result."""

from collections.abc import Mapping
from typing import Any

LOCAL_OPTIMUM = (
    "With damage on productivity the planner's program is convex only at a given cap, so this optimum is local. "
    "Other caps were tried, from a tenth of today's emissions to all of them, and none did better."
)
_FUELS = "Only CO2 from fuels counts: no cement, land use, international transport or other gases."
_ALL_GASES = [
    "All gases count, in CO2e on the IPCC's 100-year weights (AR6): CO2 from fuels, cement and flaring, methane, N2O "
    "and F-gases. Land use and international transport do not.",
    "Methane, N2O and F-gases are EDGAR's estimates, which can differ widely from a country's own inventory. Their "
    "baseline follows the US EPA's projections of 2019 to 2050, and is our extrapolation after that.",
]
_ABATEMENT = (
    "Other gases abate on the world's curves: the US EPA's for 2030, with potentials that grow at no higher cost. "
    "The curve for cement, and the cost of giving up farms, are our assumptions."
)
_OECD = (
    "The data are the OECD's input-output tables for 2022, carried to 2023, with CO2 from the Global Carbon Budget, "
    "energy use from the European Commission's JRC and Ember, and the OECD's fuel taxes of 2021. Who burns each fuel, "
    "fuel prices and trade, power's costs, taxes by user and the rest of the world's inputs are estimates."
)
_WIOD = (
    "The data are the World Input-Output Database for 2011, with CO2 from the Global Carbon Budget. The split of fuels "
    "and CO2 among sectors is estimated, and there are no taxes and no carbon-free power."
)
_STATIC = "The model has one year, no new technology and no adjustment of capital, so deep cuts are dear in it."
_MOBILE = "Capital moves between regions at no cost, and the world's stock of it is given. Its owners keep its income."
_ON_TOP = "A permit's price is on top of the fuel taxes and carbon prices in the data."
_FOLDED = "Taxes count as costs here, so the revenue that a cut in fuel loses is left out."
_COUNTRIES = "Countries' figures are from the Global Carbon Budget, the World Bank and the UN."
_OUTLOOKS = {
    "latest": "The baseline follows the US EIA's outlook of 2019 to 2050, which predates cheap renewables, and is our "
    "extrapolation after that.",
    "current_policies": "The baseline's CO2 follows one model's run under current policies (IMAGE 3.4, for CMIP7), "
    "which has 26 regions. Its GDP and mix of fuels are from the US EIA's outlooks, and our extrapolation after 2050.",
}
_ENERGY = {
    "today": "Abatement costs are fitted to published models' runs for the world as a whole, not country by country. "
    "The fit is for the base year 2023.",
    "papers": "The energy side is that of the papers of 2000, with no cheap carbon-free energy and no removal of CO2.",
}
_REMOVAL = (
    "Emissions are net of any removal of CO2. One technology stands for both bioenergy with capture and direct air "
    "capture, so paths_iamc.csv counts all removal under Emissions|CO2|Energy."
)
_WARMING = (
    "Warming is a straight line through the carbon budgets of the Indicators of Global Climate Change 2024, and runs "
    "too warm beyond 2.5 C."
)
_FUELS_ALONE = (
    "The baseline's warming is a straight line through the carbon budgets of the Indicators of Global Climate Change "
    "2024, and runs too warm beyond 2.5 C. A cut takes off only the warming of its own CO2: other gases and land use "
    "stay on their baseline."
)
_INERTIA = "Inertia is a lag by the calendar from the policy's start, and not vintages of capital."


def limits(command: str, scenario: Mapping[str, Any], has_pledges: bool) -> list[str]:
    """Return sentences on the limits of the data and the model that `command` used for `scenario`.

    `has_pledges` says that the entitlements come with pledges, which shows that `allocate` ran on the embedded data. A
    sweep gets the limits of every value that it gives to a key.
    """
    varied = scenario.get("sweep", {}).get("vary", {})
    cases = [scenario, *({**scenario, key: value} for key, values in varied.items() for value in values)]
    return list(dict.fromkeys(line for case in cases for line in _of_one(command, case, has_pledges)))


def _of_one(command: str, scenario: Mapping[str, Any], has_pledges: bool) -> list[str]:
    """Return the limits of a single run."""
    outlook = scenario.get("outlook", "latest")
    baseline = _OUTLOOKS.get(outlook, f"The baseline follows the IPCC's SRES scenario {outlook}.")
    gases = _ALL_GASES if scenario.get("gases") == "all" else [_FUELS]
    if "horizon" in scenario:
        if scenario.get("baseline"):
            baseline += " Your own paths replace it where they have figures."
        energy = [_ENERGY["today"], _REMOVAL] if scenario.get("energy") == "today" else [_ENERGY["papers"]]
        if scenario.get("technology", {}).get("inertia"):
            energy.append(_INERTIA)
        if scenario.get("gases") == "all":
            energy.append(_ABATEMENT)
        warming = _FUELS_ALONE if scenario.get("other_warming") == "baseline" else _WARMING
        return [_COUNTRIES, baseline, *energy, warming, *gases]
    if command == "brief":
        return [_COUNTRIES, baseline, _ENERGY["today"], _WARMING, *gases]
    if command == "allocate" and has_pledges:
        return [_COUNTRIES, baseline, "No economy is solved, so shares say nothing of costs.", *gases]
    if command == "allocate":
        return ["The figures are those of your table, and no economy is solved."]
    if scenario.get("curves") or "year" not in scenario:
        return ["The economy is your own. The checks show that it was solved, and not that it is right."]
    lines = [
        "The data are your own." if scenario.get("benchmark") else _OECD if scenario.get("data") == "oecd" else _WIOD
    ]
    if not scenario.get("benchmark") and scenario["year"] not in (2011, 2023):
        lines.append(f"They are carried on to {scenario['year']} along the baseline, and 'today' means that year.")
    is_folded = scenario.get("taxes") is False or scenario.get("frontier") == "first_best"
    mobile = [_MOBILE] if scenario.get("capital") == "mobile" else []
    return [*lines, _STATIC, *mobile, _FOLDED if is_folded else _ON_TOP, _FUELS]
