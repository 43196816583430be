"""The intertemporal model's energy on the baseline: what each user buys, who mines it, and what could be removed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.countries import FUELS, USERS, Countries
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.growth_settings import REMOVAL_GROWS, Assumptions, Technology

SITES_SHARE = 0.1  # rent, in the cost of carbon-free energy
LAND_SHARE = 0.5  # rent, in the cost of the first tonne that is removed
_DECLINE_YEARS = 30
_MOST_CLEAN = 0.8  # carbon-free energy takes at most this share of energy spending
_MOST_TAXED = 0.95  # of a margin: a tax is levied on the cost of distribution, so some of that must remain
_HEAD_START = 2.5  # years of adjustment that even the first year of a policy has behind it


class EnergyPath(NamedTuple):
    """This is the baseline of the intertemporal model's energy side: its use, its supply and possible removal.

    The last two axes of the arrays are regions and periods. Values are present values over the period, in billion
    dollars. The users are industry and households, and the fuels coal, oil and gas.
    """

    carbon: Floats  # by user, fuel and region only: Mt CO2 in a billion dollars' worth
    fuel: Floats  # by user and fuel, at wholesale prices
    margins: Floats  # by user and fuel: what users pay beyond those
    clean: Floats  # by user: spending on carbon-free energy
    production: Floats  # by fuel
    resources: Floats  # by fuel: its rent
    removal_potential: Floats  # Mt a year
    land: Floats  # the rent, in its ordinary use, of the land that removal would take
    taxes: Floats | None = None  # by user and fuel: the part of the margins that is revenue, if any is

    @property
    def spending(self) -> Floats:
        """Return the spending on all energy at users' prices, by user, region and period."""
        return (self.fuel + self.margins).sum(axis=1) + self.clean

    @property
    def rents(self) -> Floats:
        """Return the rents of fuels, of sites for carbon-free energy and of land for removal, by region and period."""
        return self.resources.sum(axis=0) + SITES_SHARE * self.clean.sum(axis=0) + self.land

    @property
    def revenue(self) -> Floats:
        """Return the revenue from fuel taxes, by region and period."""
        return np.zeros(self.land.shape) if self.taxes is None else self.taxes.sum(axis=(0, 1))

    @property
    def net_imports(self) -> Floats:
        """Return the value of the fuels used less that of those produced, at wholesale prices, by region and period."""
        return self.fuel.sum(axis=(0, 1)) - self.production.sum(axis=0)


def energy_path(countries: Countries, years: Floats, weights: Floats, regional: Sequence[Assumptions]) -> EnergyPath:
    """Build the baseline's energy use and supply for `countries` in `years`, from their CO2 and fuel prices.

    `weights` is the present value of 1 a year during each period, and `regional` has each region's assumptions.
    """
    co2 = np.array([countries.at(name, years) for name in FUELS])
    households = np.transpose([own.growth.household_shares for own in regional])[:, :, None]
    tonnes = np.array([1 - households, households]) * co2 * weights
    wholesale, paid = np.stack([_prices(countries, r, own) for r, own in enumerate(regional)], axis=-1)
    fuel, spent = (tonnes * price[..., None] / DOLLARS_A_TONNE for price in (wholesale, paid))
    clean = spent.sum(axis=1) * [_clean_over_fossil(own.technology, years) for own in regional]

    production = _production_shares(countries, co2, regional) * fuel.sum(axis=(0, 2))[:, None]
    resources = np.transpose([own.growth.resource_shares for own in regional])[:, :, None] * production
    potential = _removal_potential(countries, years, regional)
    rent = LAND_SHARE * np.array([[own.technology.removal_cost] for own in regional]) / DOLLARS_A_TONNE
    land = rent * potential * weights
    margins = spent - fuel
    taxes = np.minimum(tonnes * _tax_rates(countries, regional)[..., None] / DOLLARS_A_TONNE, _MOST_TAXED * margins)
    return EnergyPath(DOLLARS_A_TONNE / wholesale, fuel, margins, clean, production, resources, potential, land, taxes)


def flexibility(technology: Technology, year: float, base_year: float) -> float:
    """Return the share of their full size that the elasticities among sources of energy have in `year`.

    It stands in for the turnover of capital, which the model lacks: boilers, cars and power stations are replaced at
    the rate of 1 / `technology.inertia` a year, from `inertia_from` on, or else from the `base_year`.
    """
    if not technology.inertia:
        return 1.0
    elapsed = max(year - (technology.inertia_from or base_year), 0) + _HEAD_START
    return float(-np.expm1(-elapsed / technology.inertia))


def _tax_rates(countries: Countries, regional: Sequence[Assumptions]) -> Floats:
    """Return the fuel taxes that count as revenue, by user, fuel and region, in dollars a tonne of CO2."""
    counts = np.array([own.technology.fuel_taxes for own in regional])
    if not counts.any():
        return np.zeros((len(USERS), len(FUELS), len(regional)))
    return counts * np.array([[countries.accounts[f"{user}_{fuel}_tax"] for fuel in FUELS] for user in USERS])


def _prices(countries: Countries, r: int, own: Assumptions) -> Floats:
    """Return region `r`'s wholesale prices and users' prices, each by user and fuel, in dollars a tonne of CO2.

    What users pay above the world price is a margin, which is bought in home goods. Where they pay less, their fuel
    is worth that much less on the world market.
    """
    technology = own.technology
    margins = own.growth.fuel_margins
    world = countries.fuel_prices
    if technology.world_prices == "usual" and countries.usual_prices is not None:
        world = countries.usual_prices
    paid = []
    for user, given in zip(USERS, [technology.industry_prices, technology.household_prices], strict=True):
        if given is not None:
            paid.append(np.array(given))
        elif margins != "regional":
            paid.append(world * (1 + np.array(margins)))
        else:
            paid.append(np.array([countries.accounts[f"{user}_{fuel}_price"].iloc[r] for fuel in FUELS]))
    return np.array([np.minimum(world, paid), paid])


def _clean_over_fossil(technology: Technology, years: Floats) -> Floats:
    """Return the baseline's spending on carbon-free energy over that on fossil energy, in each of `years`.

    If its supply curve falls by g, with elasticities s of substitution and e of supply, its use rises by
    g / (1/s + 1/e) against fossil energy, and its price falls by 1/s of that. The baseline's fossil energy is given,
    so a faster fall does not lower it. It makes each further tonne cheaper to replace.
    """
    s = technology.clean_substitution
    e = technology.clean_supply
    fall = -np.log1p(-technology.clean_decline) * np.minimum(years - years[0], _DECLINE_YEARS)
    ratio = technology.clean_share / (1 - technology.clean_share) * np.exp(fall * (1 - 1 / s) / (1 / s + 1 / e))
    return np.minimum(ratio, _MOST_CLEAN / (1 - _MOST_CLEAN))


def _production_shares(countries: Countries, co2: Floats, regional: Sequence[Assumptions]) -> Floats:
    """Return each region's share in the world's output of each fuel, by period.

    The shares start at the base year's, and follow the region's share in the fuel's use as far as `home_supply` says.
    """
    today = countries.accounts[[f"{name}_production" for name in FUELS]].to_numpy().T[:, :, None]
    use = co2 / co2.sum(axis=1, keepdims=True)
    change = np.divide(use, use[:, :, :1], out=np.ones(use.shape), where=use[:, :, :1] > 0)
    shares = today * change ** np.transpose([own.technology.home_supply for own in regional])[:, :, None]
    return shares / shares.sum(axis=1, keepdims=True)


def _removal_potential(countries: Countries, years: Floats, regional: Sequence[Assumptions]) -> Floats:
    """Return the most Mt a year that can be removed, by region and period.

    Unless it has its own, a region's share of the world's is the mean of its shares in the baseline's GDP and CO2.
    """
    start, stated = REMOVAL_GROWS
    ends = np.array([[own.technology.removal_grows_until] for own in regional])
    gdp = countries.at("gdp", years)
    co2 = countries.at("emissions", years)
    shares = (gdp / gdp.sum(axis=0) + co2 / co2.sum(axis=0)) / 2
    in_2050 = [
        share * own.technology.removal_potential if own.removal_potential is None else share * 0 + own.removal_potential
        for share, own in zip(shares, regional, strict=True)
    ]
    return np.array(in_2050) * (np.clip(years, start, ends) - start) / (stated - start)
