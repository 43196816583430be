"""Fit the energy side to published models' runs, and print the tables of docs/energy.md: python tools/fit_energy.py

The runs are those of Harmsen et al. (2021): 38 versions of 17 models, under two world prices that grow by 5% a year.
The quantiles are of the data in github.com/kvanderwijst/IAMDiagnostics. The fit is least squares on the eight medians,
each over the width of its band. The IPCC's prices play no part in it.
"""

import numpy as np
from scipy.optimize import least_squares

import fairshare
from fairshare.comparison.regimes import Regimes
from fairshare.comparison.settings import CompareSettings
from fairshare.models.century import Century

YEARS = [2030, 2040, 2050, 2070]
# For each price in 2040, in dollars of 2010: the fall of CO2 below the baseline, in per cent, by year, at the 10th,
# 50th and 90th percentile.
PUBLISHED = {
    30: [[7, 11, 16], [14, 20, 26], [24, 33, 45], [45, 62, 78]],
    80: [[17, 23, 32], [31, 41, 50], [42, 56, 69], [68, 85, 99]],
}
DOLLARS_OF_2010 = 1.37  # what a dollar of that year is worth in dollars of 2023
DOLLARS_OF_2015 = 1.26
FITTED = {  # for each setting: a first guess, and its lower and upper limits
    "technology.clean_substitution": (3, 1.1, 10),
    "technology.removal_cost": (300, 50, 1000),
}
ONE_CASE = {"rules": "sovereignty", "regimes": "trade"}


def cuts(price_in_2040: float, settings: dict[str, float]) -> np.ndarray:
    """Return the per cent by which the world's CO2 falls below its baseline in each of `YEARS`, under a world price.

    That is `price_in_2040` dollars of 2010 a tonne, and grows by 5% a year. `settings` override those of `compare`.
    """
    regimes = Regimes(Century.for_regions(CompareSettings.read(None, settings))[0], first=1)
    cap = regimes.cap_at(DOLLARS_OF_2010 * price_in_2040 * 1.05 ** (regimes.years - 2040))
    return 100 * (1 - cap / regimes.baseline.sum(axis=0))[np.isin(regimes.years, YEARS)]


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
    for temperature, probability in [(2, 0.67), (1.5, 0.5)]:
        for banking in (False, True):
            result = fairshare.compare(ONE_CASE, temperature=temperature, probability=probability, banking=banking)
            prices = result["prices"].set_index("year")["price"][[2030, 2050]] / DOLLARS_OF_2015
            peak = result["climate"]["warming"].max()
            print(f"{temperature} C, {banking=}: {prices.round().to_dict()} $ of 2015, and a peak of {peak:.2f} C")
