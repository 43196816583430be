"""The intertemporal model's baseline: one balanced table a period, at present-value prices.

Regions grow at different rates, so there is no steady state. Capital follows value added, investment
follows capital, and consumption takes the rest. The model is then calibrated to this path.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.countries import Countries
from cge_core.errors import InputError
from cge_core.models.energy_path import EnergyPath, energy_path
from cge_core.models.growth_settings import Assumptions, DynamicElasticities, Growth, period_years

__all__ = ["DynamicElasticities", "Growth", "GrowthPath", "growth_path", "period_years"]

EXPORTS_TOO_LARGE = "the exports that pay for its fuel exceed its output"
_MOST_EXPORTED = 0.5  # exports are at most this share of GDP, since the macro good is only value added
_CAPITAL_SHARE = (0.1, 0.6)  # the least and the most that capital earns, as shares of value added


class GrowthPath(NamedTuple):
    """This is the baseline to which the intertemporal model is calibrated: each region's accounts in each period.

    The last two axes of the arrays are regions and periods, unless noted. Values are present values over the period, in
    billion dollars.
    """

    regions: tuple[str, ...]
    years: Floats
    weights: Floats  # by period: the present value of 1 a year during it
    carbon: Floats  # by fuel: Mt CO2 in a billion dollars' worth, on the world's average
    industry_fuel: Floats  # by fuel, at wholesale prices
    household_fuel: Floats
    production: Floats  # by fuel
    labour: Floats
    rental: Floats
    capital: Floats  # at the start of each period, and at the end of the last
    investment: Floats
    consumption: Floats  # consumption includes households' energy
    home_sales: Floats
    trade: Floats  # origins by destinations by periods
    energy: EnergyPath | None = None  # None for the papers' simpler energy side, which `energy_side` builds

    @property
    def gdp(self) -> Floats:
        """Return GDP by region and period, as a present value over the period, in billion dollars."""
        return self.consumption + self.investment

    @property
    def emissions(self) -> Floats:
        """Return the baseline's CO2 by region and period, in Mt a year."""
        if self.energy is None:
            return np.tensordot(self.carbon, self.industry_fuel + self.household_fuel, 1) / self.weights
        return (self.energy.carbon[..., None] * self.energy.fuel).sum(axis=(0, 1)) / self.weights

    @property
    def removal_potential(self) -> Floats:
        """Return the most CO2 that can be removed, by region and period, in Mt a year."""
        return np.zeros(self.labour.shape) if self.energy is None else self.energy.removal_potential

    def energy_side(self, settings: Growth) -> EnergyPath:
        """Return the baseline's energy side: `energy` if there is one, or else that of the papers' model.

        The latter has the fuel margins and resource shares of `settings`, and no carbon-free energy or removal.
        """
        if self.energy is not None:
            return self.energy
        fuel = np.array([self.industry_fuel, self.household_fuel])
        none = np.zeros(self.labour.shape)
        carbon = np.broadcast_to(self.carbon[:, None], fuel.shape[:3])
        margins, rents = (np.reshape(x, (-1, 1, 1)) for x in (settings.fuel_margins, settings.resource_shares))
        clean = np.array([none, none])
        return EnergyPath(carbon, fuel, margins * fuel, clean, self.production, rents * self.production, none, none)


class AccountsError(InputError):
    """The baseline of these `regions` does not add up, for the reason that `fault` gives."""

    def __init__(self, message: str, fault: str = "", regions: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.fault = fault
        self.regions = regions


def growth_path(countries: Countries, settings: Growth, regional: Sequence[Assumptions] = ()) -> GrowthPath:
    """Build the baseline of the intertemporal model from the projected GDP and CO2 of `countries`.

    `settings` give the periods and the interest rate, and `regional` each region's assumptions. Without those, every
    region has the `settings` and the papers' energy side. If a region's accounts cannot add up, an `AccountsError`
    names it.
    """
    is_plain = not regional and settings.fuel_margins != "regional"
    regional = regional or [Assumptions(settings, DynamicElasticities())] * len(countries.regions)
    years = period_years(countries.years[0], settings.horizon, settings.step)
    bounds = np.concatenate([years[:1], (years[1:] + years[:-1]) / 2, years[-1:]])  # a period surrounds its year
    rate = np.log1p(settings.interest_rate)
    decay = -np.log1p([-own.growth.depreciation for own in regional])
    discount = np.exp(-rate * (bounds - years[0]))
    weights = -np.diff(discount) / rate

    gdp = countries.at("gdp", years) * weights
    energy = energy_path(countries, years, weights, regional)
    value_added = gdp - energy.rents - energy.revenue
    _require(countries, years, value_added, "fuel rents exceed GDP")

    # The capital-output ratio is the one that the base year's investment sustains.
    yearly = np.exp([np.interp(bounds, years, row) for row in np.log(value_added / weights)])
    growth = np.log(countries.at("gdp", years[:1] + 10) / countries.at("gdp", years[:1]))[:, 0] / 10
    ratio = (
        countries.accounts["investment"].to_numpy() * gdp[:, 0] / value_added[:, 0] / np.maximum(growth + decay, 1e-3)
    )
    capital = np.clip(ratio, *np.outer(_CAPITAL_SHARE, 1 / (rate + decay)))[:, None] * yearly * discount
    survivors = capital[:, :-1] * np.exp(-np.outer(rate + decay, np.diff(bounds)))
    rental = capital[:, :-1] - survivors
    investment = capital[:, 1:] - survivors

    industry_energy, household_energy = energy.spending
    output = value_added + energy.land + industry_energy
    trade = _balanced_trade(countries, gdp, energy.net_imports)
    for values, fault in [
        (energy.fuel.sum(axis=(0, 1)), "no fuel is burnt"),
        (investment, "GDP falls faster than capital wears out"),
        (value_added - rental, "capital takes all of value added"),
        (gdp - investment - household_energy, "investment and household energy take all of GDP"),
        (output - trade.sum(axis=1), EXPORTS_TOO_LARGE),
    ]:
        _require(countries, years, values, fault)
    carbon = (energy.carbon[..., None] * energy.fuel).sum(axis=(0, 2, 3)) / energy.fuel.sum(axis=(0, 2, 3))
    return GrowthPath(
        countries.regions, years, weights, carbon, energy.fuel[0], energy.fuel[1], energy.production,
        value_added - rental, rental, capital, investment, gdp - investment, output - trade.sum(axis=1), trade,
        None if is_plain else energy,
    )  # fmt: skip


def _require(countries: Countries, years: Floats, positive: Floats, fault: str) -> None:
    if not (positive > 0).all():
        r, t = np.argwhere(~(positive > 0))[0]
        raise AccountsError(
            f"The baseline of {countries.regions[r]!r} does not add up in {years[t]:g}: {fault}. "
            "Merge it into a larger region, or change its baseline.",
            fault,
            np.compress(~(positive > 0).all(axis=1), countries.regions).tolist(),
        )


def _balanced_trade(countries: Countries, gdp: Floats, surplus: Floats) -> Floats:
    """Return the trade in the macro good, by origin, destination and period.

    Base-year flows grow with both partners' GDP, and are then scaled (RAS) so that each region's net exports equal
    `surplus`, which pays for its net imports of fuel.
    """
    n, periods = gdp.shape
    if n == 1:
        return np.zeros((1, 1, periods))
    growth = gdp / countries.paths["gdp"][:, :1]
    world = gdp.sum(axis=0) / countries.paths["gdp"][:, 0].sum()
    flows = (countries.trade * ~np.eye(n, dtype=bool))[:, :, None] * growth[:, None] * growth / world
    limit = _MOST_EXPORTED * gdp / np.maximum(flows.sum(axis=1), _MOST_EXPORTED * gdp)
    flows = np.moveaxis(flows * limit[:, None] * limit, 2, 0)
    for _ in range(50):  # Newton steps on each region's factor, which multiplies its exports and divides its imports
        both = flows + flows.swapaxes(1, 2)
        errors = flows.sum(axis=2) - flows.sum(axis=1) - surplus.T
        laplacian = np.eye(n) * both.sum(axis=2)[:, None] - both
        step = np.zeros((periods, n))
        step[:, 1:] = np.linalg.solve(laplacian[:, 1:, 1:], -errors[:, 1:, None])[..., 0]
        step /= np.maximum(abs(step).max(axis=1, keepdims=True), 1)
        flows = flows * np.exp(step[:, :, None] - step[:, None, :])
        if abs(step).max() < 1e-10:
            break
    return np.moveaxis(flows, 0, 2)
