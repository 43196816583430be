"""Fit the energy side to published models' runs, and print the tables of docs/energy.md: python tools/fit_energy.py

The runs are those of Harmsen et al. (2021): 38 versions of 17 models, under two world prices that grow by 5% a year.
The quantiles are of the data in github.com/kvanderwijst/IAMDiagnostics. The fit is least squares on the ten medians,
each over the width of its band. The late start and the IPCC's prices play no part in it.
"""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

import fairshare
from fairshare.comparison.regimes import Regimes
from fairshare.comparison.settings import CompareSettings
from fairshare.models.century import Century

YEARS = [2030, 2040, 2050, 2070, 2100]
# For each price in 2040, in dollars of 2010: the fall of CO2 below the baseline, in per cent, by year, at the 10th,
# 50th and 90th percentile.
PUBLISHED = {
    30: [[7, 11, 16], [14, 20, 26], [24, 33, 45], [45, 62, 78], [82, 96, 106]],
    80: [[17, 23, 32], [31, 41, 50], [42, 56, 69], [68, 85, 99], [87, 106, 119]],
}
LATE = {2040: 0.49, 2045: 0.68, 2050: 0.89}  # the median cut if the higher price starts in 2040, over that above
DOLLARS_OF_2010 = 1.37  # what a dollar of that year is worth in dollars of 2023
DOLLARS_OF_2015 = 1.26
FITTED = {  # for each setting: a first guess, and its lower and upper limits
    "technology.clean_substitution": (3, 1.1, 10),
    "technology.removal_cost": (300, 50, 1000),
}
ONE_CASE = {"rules": "sovereignty", "regimes": "trade"}


def cuts(price_in_2040: float, settings: dict[str, Any], years: list[int] = YEARS, start: int = 2020) -> np.ndarray:
    """Return the world's cut in `years`, in per cent of the baseline, under a price that applies from `start` on.

    `price_in_2040` is in dollars of 2010. Our first period with a price is no earlier than 2025, but the economy has
    been adjusting since `start`, as the published models have.
    """
    model, _ = Century.for_regions(CompareSettings.read(None, settings | {"technology.inertia_from": start}))
    regimes = Regimes(model, first=int(np.searchsorted(model.years, max(start, 2025))))
    cap = regimes.cap_at(DOLLARS_OF_2010 * price_in_2040 * 1.05 ** (regimes.years - 2040))
    return 100 * (1 - cap / regimes.baseline.sum(axis=0))[np.isin(regimes.years, years)]


def misses(values: np.ndarray) -> np.ndarray:
    """Return how far each of our cuts is from the published median, in widths of the 10-90% band.

    `values` are those of the settings in `FITTED`, in that order.
    """
    settings = dict(zip(FITTED, values.tolist(), strict=True))
    ours = np.concatenate([cuts(price, settings) for price in PUBLISHED])
    low, median, high = np.concatenate(list(PUBLISHED.values())).T
    return (ours - median) / (high - low)


if __name__ == "__main__":
    guess, *limits = np.transpose(list(FITTED.values()))
    fit = least_squares(misses, guess, bounds=limits, x_scale=guess, diff_step=1e-4, ftol=1e-3)
    print("The fit:", dict(zip(FITTED, fit.x.round(4).tolist(), strict=True)), "misses by", fit.fun.round(2))
    for price, bands in PUBLISHED.items():
        print(f"With the defaults, at {price} $ in 2040:", cuts(price, {}).round(1), "Published:", bands)
    lag = cuts(80, {}, list(LATE), start=2040) / cuts(80, {}, list(LATE))
    print("A start in 2040 leaves these shares of the cut:", lag.round(2), "Published:", LATE)
    for temperature, probability in [(2, 0.67), (1.5, 0.5)]:
        for banking in (False, True):
            result = fairshare.compare(ONE_CASE, temperature=temperature, probability=probability, banking=banking)
            prices = result["prices"].set_index("year")["price"][[2030, 2050]] / DOLLARS_OF_2015
            peak = result["climate"]["warming"].max()
            print(f"{temperature} C, {banking=}: {prices.round().to_dict()} $ of 2015, and a peak of {peak:.2f} C")
