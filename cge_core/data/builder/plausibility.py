"""What a derived benchmark must satisfy before it is written."""

import numpy as np
import pandas as pd

from cge_core.data.benchmark import Benchmark
from cge_core.errors import InputError

POWER_SHARE = (0.35, 0.47)  # the plausible range of power's share in the world's CO2 from fuels
FUEL_PRICES = {"coal": (20, 100), "gas": (40, 350), "oil": (200, 900)}  # dollars a tonne of CO2


def fuel_prices(benchmark: Benchmark) -> pd.DataFrame:
    """Return each fuel's cost before tax in `benchmark`, by region, in dollars a tonne of CO2.

    It is NaN where a region burns none.
    """
    co2 = pd.DataFrame(benchmark.co2.sum(axis=2), benchmark.regions, list(benchmark.sectors))
    return (1000 * benchmark.use.sum(axis=2) / co2.where(co2 > 0))[list(FUEL_PRICES)]


def power_share(benchmark: Benchmark) -> float:
    """Return the share of the world's CO2 in `benchmark` that comes from generating electricity."""
    power = [g for g, role in enumerate(benchmark.sectors.values()) if role == "electricity"]
    return benchmark.co2[:, :, power].sum() / benchmark.co2.sum()


def check(benchmark: Benchmark, emissions: pd.DataFrame) -> None:
    """Raise `InputError` unless `benchmark` balances, has the right CO2, and has plausible fuel prices and power.

    `emissions` is the Mt of CO2 that it should have, by region and fuel.
    """
    benchmark.check_balance()
    for fuel, (low, high) in FUEL_PRICES.items():
        if not np.allclose(benchmark.co2[:, benchmark.users.index(fuel)].sum(axis=1), emissions[fuel], 0, 1e-6):
            raise InputError(f"CO2 from {fuel} differs from the Global Carbon Budget's.")
        for region, price in fuel_prices(benchmark)[fuel].dropna().items():
            if not low <= price <= high:
                raise InputError(f"In {region}, {fuel} costs an implausible {price:.0f} $ a tonne of CO2.")
    if not POWER_SHARE[0] <= power_share(benchmark) <= POWER_SHARE[1]:
        raise InputError(f"Power emits an implausible {power_share(benchmark):.0%} of the world's CO2.")
