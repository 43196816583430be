"""Warnings for results of `compare` that solve the model over time, but say little about the world."""

from collections.abc import Iterator

import numpy as np

from cge_core.errors import listing
from fairshare.comparison.settings import CompareSettings, StaticCompareSettings
from fairshare.comparison.study import Study
from fairshare.reports.amounts import price, tonnes
from fairshare.reports.names import case_title

HIGHEST_FITTED = 2_000  # dollars a tonne: about the highest price in the published runs of tools/fit_energy.py
_BEYOND_BELIEF = 5 * HIGHEST_FITTED
_LONGEST_SAFE_STEP = 10  # years
_STEEP_FALL = 0.5  # of the first year's emissions, from one period to the next
_MUCH_FARMING = 0.1


def cautions(study: Study, settings: CompareSettings | StaticCompareSettings) -> Iterator[str]:
    """Yield a warning for each reason to doubt the numbers that `study` found under these `settings`."""
    if isinstance(settings, CompareSettings):
        yield from _on_extreme_prices(study)
        yield from _on_farms(study)
        yield from _on_long_periods(study)
        yield from _on_a_late_price(study, settings)


def _on_extreme_prices(study: Study) -> Iterator[str]:
    """Warn if a permit costs far more than any price at which the model has been set beside others.

    Users replace fuel at a constant elasticity, so they never quite stop. Where removal cannot offset the rest, the
    price rises without limit as the cap nears the least that can be emitted.
    """
    regimes = study.regimes
    highest = {case: study.outcomes[case].prices.max() for case in study.asked if case in study.outcomes}
    extreme = [case for case, its in highest.items() if its > _BEYOND_BELIEF]
    if not extreme:
        return
    rule, regime = max(extreme, key=highest.__getitem__)
    prices = study.outcomes[rule, regime].prices
    r, t = np.unravel_index(prices.argmax(), prices.shape)
    place = f" in {regimes.model.names[r]}" if regime == "no_trade" else ""
    cases = "that case" if len(extreme) == 1 else f"the {len(extreme)} cases with prices above {_BEYOND_BELIEF:,} $"
    sentence = (
        f"Under {case_title(rule, regime)}, a permit costs {price(prices.max())} ${place} in {regimes.years[t]:g}. "
        f"The model is not tested above {HIGHEST_FITTED:,} $, so do not rely on the costs of {cases}."
    )
    if not regimes.model.removal_potential.any():
        sentence += " With no removal of CO2, the price rises without limit as emissions near zero."
    yield sentence


def _on_farms(study: Study) -> Iterator[str]:
    """Warn if a region gives up much of its farming, since what that costs is only an assumption."""
    model = study.regimes.model
    solved = [case for case in study.asked if case in study.outcomes]
    given_up = np.array([model.farms_given_up(study.outcomes[case].equilibrium) for case in solved])
    if given_up.max() < _MUCH_FARMING:
        return
    i, r, t = np.unravel_index(given_up.argmax(), given_up.shape)
    others = [name for name, its in zip(model.names, given_up.max(axis=(0, 2)), strict=True) if its >= _MUCH_FARMING]
    others.remove(model.names[r])
    also = f" Over {_MUCH_FARMING:.0%} is also given up in {listing(others, 4)}." if others else ""
    yield (
        f"Under {case_title(*solved[i])}, permits are so dear that {model.names[r]} does without {given_up.max():.0%} "
        f"of its herds and fertiliser in {model.years[t]:g}.{also} The cost of that is our assumption, "
        "abatement.farm_value, and says nothing of food security."
    )


def _on_long_periods(study: Study) -> Iterator[str]:
    """Warn if most of the cap's fall lies between two periods that are far apart.

    Permits are then given in a period where they are nearly free, and the years in which they are dear are missed.
    With banking that does no harm, since a permit is worth the same whenever it is given.
    """
    model = study.regimes.model
    if model.banking:
        return
    cap = np.append(model.baseline.sum(axis=0)[: study.regimes.first], study.cap)
    falls = -np.diff(cap) * (np.diff(model.years) > _LONGEST_SAFE_STEP)
    if falls.max(initial=0) > _STEEP_FALL * cap[0]:
        t = falls.argmax()
        yield (
            f"The cap falls by {tonnes(falls[t])} from {model.years[t]:g} to {model.years[t + 1]:g}, with no period in "
            "between. The permits of those years are mispriced, which can turn a poor country's gain into a large "
            f"loss. Set a step of {_LONGEST_SAFE_STEP} or less."
        )


def _on_a_late_price(study: Study, settings: CompareSettings) -> Iterator[str]:
    """Warn if a table of prices begins with years of zeros, during which the economy's inertia wears off."""
    if not isinstance(settings.price, dict) or not settings.technology.inertia or settings.technology.inertia_from:
        return
    first = min((year for year, its in settings.price.items() if its), default=None)
    start = study.shares.years[0]
    if first and (free := [year for year in settings.price if start < year < first]):
        yield (
            f"The price is zero until {max(free)}, but the economy adjusts from {start:g} on, so this late start shows "
            f"little lag. To see it, set technology.inertia_from = {first}."
        )
