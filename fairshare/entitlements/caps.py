"""The world's cap in each year: from a cut, a budget, a temperature, or the user's own figures."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from cge_core import InputError
from cge_core.arrays import Floats
from cge_core.data.formats.series import Reading
from cge_core.data.formats.world_path import world_path
from cge_core.models.climate import BUDGET_YEAR, Climate, accumulation, recorded_since
from fairshare.entitlements.basket_cap import beside_fuels, least_of_other_gases, split_as_the_world
from fairshare.entitlements.exponential_cap import exponential_cap, floor_for_periods, floor_of_economy, usual_floor
from fairshare.entitlements.settings import USUAL_CUT_YEAR, CapSettings
from fairshare.entitlements.situation import Situation
from fairshare.reports.amounts import tonnes
from fairshare.reports.ranks import Answer

_QUICKEST_FALL = 25  # the fewest years to net zero, if there is time to remove an overshoot afterwards
_TIME_TO_REPAY = 20  # the fewest years after net zero in which an overshoot can be removed


def with_cap(
    situation: Situation,
    settings: CapSettings,
    usual_start: int,
    reading: Reading | None = None,
    waits: bool = False,
    periods: Floats | None = None,
    removal_potential: Floats | None = None,
) -> tuple[Situation, list[str]]:
    """Return the `situation` under the cap that `settings` describe, and notes for the user.

    The cap starts in the setting `start_year`, or else in the year `usual_start`. With `waits` and no `start_year`, a
    user's path of caps that begins later starts the cap in its own first year. `reading` says how to read a file of
    caps. A model passes the years of its `periods`, between which it interpolates, so that a budget also adds up as
    that model counts emissions, and its `removal_potential` by region and period, which sets the cap's floor.

    If all gases count, the cap is on all of them. That for a temperature is then the sum of its `cap_by_gas`.
    """
    start = usual_start if settings.start_year is None else settings.start_year
    if isinstance(settings.cap, float):
        return situation.with_cap(settings.cap, start), []
    if settings.is_pledged:
        if "pledge" not in situation.facts:
            raise InputError("cap = pledges needs the embedded countries, and not a table.")
        return situation.with_cap(situation.with_cap(0, start).ahead("pledge").sum(axis=0), start), []
    if settings.cap is not None:
        source = settings.cap
        if isinstance(source, dict):
            source = [{"year": year, "cap": cap} for year, cap in source.items()]
        path, notes = world_path(source, settings.iamc, reading or Reading("cap"), start, situation.last_year)
        years = path.index.to_numpy()
        caps = path.to_numpy()
        if waits and settings.start_year is None and len(years) > 1 and years[0] > start:
            start = int(years[0])
            notes.append(
                f"The cap starts with its path, in {start}. Set start_year for one that leaves the baseline earlier."
            )
        return situation.with_cap(from_figures(situation.with_cap(0, start), years, caps), start), notes
    uncapped = situation.with_cap(0, start)
    if not settings.has_budget:
        return situation.with_cap(from_cut(uncapped, settings.cut or 0, settings.cut_year or USUAL_CUT_YEAR), start), []
    if settings.gases == "all" and settings.temperature is not None:
        return _for_all_gases(uncapped, settings, settings.temperature, periods, removal_potential)
    cap, notes = _spending(uncapped, settings, periods, removal_potential)
    return situation.with_cap(cap, start), notes


def _spending(
    uncapped: Situation, settings: CapSettings, periods: Floats | None, removal_potential: Floats | None
) -> tuple[Floats, list[str]]:
    """Return the yearly cap that spends the budget in `settings`, or that of their temperature, and notes."""
    first = min(uncapped.start_year or BUDGET_YEAR, BUDGET_YEAR)  # a table may have no years
    climate = Climate(np.array([first]) if periods is None else periods, settings.fuel_share)
    is_part = settings.gases == "all" and settings.temperature is not None  # of a cap on all gases
    subject = "cap on CO2 from fuels" if is_part else "cap"
    budget = settings.budget or 0.0
    notes: list[str] = []
    if settings.temperature is not None:
        budget, notes = _budget_for(uncapped, settings.temperature, settings.probability, climate, periods)
    if is_part and budget >= (np.sum if periods is None else _sum_over(periods, uncapped))(_baseline(uncapped)):
        return _baseline(uncapped), [*notes, "That is more than the baseline emits, so CO2 is not cut."]
    if settings.falls_exponentially and len(uncapped.years) > 1:
        is_basket = settings.gases == "all" and not is_part
        cap, floor = _fastest_at_first(uncapped, budget, settings.cap_floor, periods, removal_potential, is_basket)
        notes.append(_on_the_fall(cap, _baseline(uncapped), floor, subject))
    elif periods is None or (settings.budget is not None and settings.cut_year is not None):
        cap = from_budget(uncapped, budget, settings.cut_year)
    else:
        cap = from_budget(uncapped, budget, settings.cut_year, _sum_over(periods, uncapped))
    return cap, notes + _on_the_path(uncapped.years, cap, settings, climate, subject)


def _for_all_gases(
    uncapped: Situation, settings: CapSettings, temperature: float, periods: Floats | None, potential: Floats | None
) -> tuple[Situation, list[str]]:
    """Return `uncapped` under the cap on all gases for a `temperature`, and notes."""
    if len(uncapped.years) == 1:
        raise InputError(
            "With gases = all, temperature sets a path for many years, but this cap has one. Methane has no budget "
            "that could be shared out at once. Give later years too, or a cut or a cap."
        )
    _baseline(uncapped)  # this refuses faulty emissions under their own name
    split = uncapped if "fuels" in uncapped.facts else split_as_the_world(uncapped)
    of_fuels = replace(split, facts={**split.facts, "emissions": split.facts["fuels"]})
    fuels, notes = _spending(of_fuels, settings, periods, potential)
    by_gas = beside_fuels(split, fuels, temperature, settings.probability)
    cap = np.sum(list(by_gas.values()), axis=0)
    others = by_gas["non_co2"]
    years = uncapped.years
    notes.append(
        "Cement and flaring keep in step with fuels, down to zero. Methane, N2O and F-gases follow the IPCC's paths "
        f"for that warming, from {tonnes(others[0])} CO2e in {years[0]:g} to {tonnes(others[-1])} in {years[-1]:g}."
    )
    if cap.min() < 0:
        notes.append(f"The cap on all gases is below zero from {years[cap < 0][0]:g}.")
    elif fuels.min() < 0:
        notes.append(
            "They outweigh the CO2 that is removed, so the cap on all gases stays above zero, and removal_duty does "
            "not come into play."
        )
    if split is not uncapped:
        notes.append("The table's emissions are taken to be split among the gases as the world's are.")
    return replace(uncapped, cap=cap, cap_by_gas=by_gas), notes


def from_cut(uncapped: Situation, cut: float, cut_year: int) -> Floats:
    """Return a yearly cap, in Mt CO2, that falls in a straight line to the share `cut` below the baseline.

    `uncapped` gives the baseline and the years. The cap reaches its level in `cut_year`, or in the last year if that is
    earlier, and stays there. It never exceeds the baseline, and with a cut of 0 it is the baseline.
    """
    baseline = _baseline(uncapped)
    if len(baseline) == 1:
        return baseline * (1 - cut)
    turn = _turn(uncapped, cut_year)
    if cut == 0:
        return baseline
    return _falling(uncapped, turn, (1 - cut) * np.interp(turn, uncapped.years, baseline))


def from_budget(
    uncapped: Situation, budget: float, cut_year: int | None, total: Callable[[Floats], float] = np.sum
) -> Floats:
    """Return a yearly cap, in Mt CO2, that starts at the baseline of `uncapped` and spends exactly `budget` Mt.

    `total` adds up a path's emissions. If there is only one year, it gets the whole budget.

    Given a `cut_year`, the cap falls until then and stays. Without one it falls in one straight line, which stops at
    zero. If the budget is too small for that, the cap reaches zero in the `cut_year`, or else after 25 years, and goes
    on in a second straight line to take the excess back.
    """
    start, last = uncapped.years[[0, -1]]
    if start == last:
        return np.array([budget])
    highest = len(uncapped.years) * _baseline(uncapped).max()
    turn = last if cut_year is None else _turn(uncapped, cut_year)

    def spending(path: Callable[[float], Floats], low: float, high: float) -> Floats:
        return path(scipy.optimize.brentq(lambda x: total(path(x)) - budget, low, high, xtol=1e-9))

    _refuse_excess(budget, total(_falling(uncapped, turn, highest)))
    if budget >= total(_falling(uncapped, turn, 0)):
        return spending(lambda level: _falling(uncapped, turn, level), 0, highest)
    if cut_year is None:
        turn = start + (_QUICKEST_FALL if last - start >= _QUICKEST_FALL + _TIME_TO_REPAY else 1)
        if budget >= total(_falling(uncapped, turn, 0)):
            return spending(lambda year: _falling(uncapped, year, 0), turn, last)
    falling = _falling(uncapped, turn, 0)
    if last - turn < _TIME_TO_REPAY:
        raise InputError(
            f"The budget is {tonnes(budget)}, but a cap that falls to zero in {turn:g} allows "
            f"{tonnes(total(falling))}, and the years end in {last:g}, too soon to remove the excess."
            + (" Set an earlier cut_year, or none." if cut_year else "")
        )
    later = np.maximum(uncapped.years - turn, 0)
    pace = (total(falling) - budget) / (total(falling) - total(falling - later))
    return falling - pace * later


def _fastest_at_first(
    uncapped: Situation,
    budget: float,
    floor: float | None,
    periods: Floats | None,
    potential: Floats | None,
    is_basket: bool,
) -> tuple[Floats, float]:
    """Return the exponential cap that spends the `budget`, and its floor.

    If the budget `is_basket` of all gases, the usual floor also allows for the other gases that cannot be avoided.

    A model with `periods` runs in straight lines between them. Its yearly cap does too, or that would add up to less.
    """
    baseline = _baseline(uncapped)
    years = uncapped.years
    corners = years if periods is None else np.append(years[0], periods[periods > years[0]])
    counted = np.sum if periods is None else _sum_over(periods, uncapped)

    def straightened(cap: Floats) -> Floats:
        return np.minimum(np.interp(years, corners, np.interp(corners, years, cap)), baseline)

    def total(cap: Floats) -> float:
        return float(counted(straightened(cap)))

    if floor is None:
        fuels = baseline[0]
        remaining = 0.0
        if is_basket:
            split = uncapped if "fuels" in uncapped.facts else split_as_the_world(uncapped)
            fuels = split.ahead("fuels")[:, 0].sum()
            remaining = least_of_other_gases(split)
        if periods is not None and potential is not None:
            floor = remaining + floor_of_economy(periods, potential.sum(axis=0))
            floor = floor_for_periods(baseline, budget, floor, total)
        else:
            floor = remaining + usual_floor(fuels, uncapped.start_year, uncapped.last_year)
    _refuse_excess(budget, total(baseline))
    return straightened(exponential_cap(baseline, budget, floor, total)), floor


def _on_the_fall(cap: Floats, baseline: Floats, floor: float, subject: str) -> str:
    if cap[-1] >= cap[0] or np.isclose(cap[1], baseline[1]):
        return f"The budget is so large that the {subject} starts close to the baseline, and ends at {tonnes(cap[-1])}."
    return f"The {subject} falls fastest at first, toward a floor of {tonnes(floor)} a year."


def _refuse_excess(budget: float, most: float) -> None:
    if budget > most:
        raise InputError(f"The budget is {tonnes(budget)}, but the whole baseline emits only {tonnes(most)}.")


def _sum_over(periods: Floats, uncapped: Situation) -> Callable[[Floats], float]:
    """Return a function that adds up a yearly cap, in Mt, as a model with these `periods` would count it."""
    if len(periods) == 1:
        return np.sum
    baseline = uncapped.between("emissions", int(periods[0]), uncapped.last_year + 1).sum(axis=0)
    before = baseline[: uncapped.start_year - int(periods[0])]
    years = periods[0] + np.arange(len(baseline))
    lengths = accumulation(periods)[-1]
    return lambda cap: lengths @ np.interp(periods, years, np.append(before, cap)) - before.sum()


def _budget_for(
    uncapped: Situation, temperature: float, probability: float, climate: Climate, periods: Floats | None
) -> tuple[float, list[str]]:
    """Return the Mt that `temperature` leaves from the start year on, and notes. Earlier years emit the baseline."""
    if periods is not None and len(uncapped.years) == 1:
        raise InputError("temperature sets a budget for many years, but this cap has one. Give a cut or a cap.")
    start = uncapped.start_year or BUDGET_YEAR  # a table may have no years
    first = int(climate.years[0])
    budget = climate.budget(temperature, probability)
    if first < start:
        try:
            budget -= uncapped.between("emissions", first, start).sum()
        except InputError as error:
            raise InputError(f"temperature does not apply: {error}") from None
    notes: list[str] = [
        Answer(
            f"Warming of at most {temperature:g} C in the end, with a probability of {probability:.0%}, leaves "
            f"{tonnes(budget)} of CO2 from fuels from {start} on."
        )
    ]
    covered = uncapped.between("emissions", uncapped.start_year, uncapped.start_year + 1).sum()
    if periods is None and not 0.75 < covered / recorded_since(BUDGET_YEAR - 1) < 1.33:
        notes.append(f"That budget is the whole world's, but these regions emit {tonnes(covered)} a year.")
    return budget, notes


def _on_the_path(years: Floats, cap: Floats, settings: CapSettings, climate: Climate, subject: str) -> list[str]:
    if len(years) == 1 or cap.min() > 0:
        return []
    note = f"The {subject} reaches net zero in {years[cap <= 0][0]:g}."
    if cap.min() < 0:
        note += (
            f" The budget is overshot by {tonnes(-cap[cap < 0].sum())}, which must be removed afterwards: "
            f"the {subject} falls to {tonnes(cap[-1])} in {years[-1]:g}."
        )
        if not settings.falls_exponentially:
            note += " A tighter budget only adds to that removal."
        if settings.temperature is not None:
            peak = settings.temperature - climate.slope(settings.probability) * cap[cap < 0].sum()
            note += f" Warming peaks at {peak:.2f} C on that path."
    return [note]


def from_figures(uncapped: Situation, years: Floats, caps: Floats) -> Floats:
    """Interpolate the `caps` (Mt CO2) given for some `years` to every year of `uncapped`, in straight lines.

    If the first figure is for a year after the start, the line to it begins at the start year's baseline emissions.
    After the last figure the cap is constant.
    """
    start = uncapped.start_year
    if start < years[0]:
        years, caps = np.append(start, years), np.append(uncapped.between("emissions", start, start + 1).sum(), caps)
    return np.interp(uncapped.years, years, caps)


def _baseline(uncapped: Situation) -> Floats:
    try:
        return uncapped.ahead("emissions").sum(axis=0)
    except InputError as error:
        if "is negative" not in str(error):
            raise
        raise InputError(
            f"{error} A cut or a budget is taken off a baseline, which has no climate policy. For a scenario that "
            "has one, set cap (to a number, or to this file) and a rule that needs no baseline, such as egalitarian."
        ) from None


def _turn(uncapped: Situation, cut_year: int) -> float:
    if cut_year <= uncapped.start_year:
        raise InputError(f"cut_year is {cut_year}, but must be after the start year, {uncapped.start_year}.")
    return min(cut_year, uncapped.years[-1])


def _falling(uncapped: Situation, turn: float, level: float) -> Floats:
    """Return a cap that runs straight from the baseline to `level` Mt in the year `turn`, never above the baseline."""
    baseline = _baseline(uncapped)
    return np.minimum(np.interp(uncapped.years, [uncapped.start_year, turn], [baseline[0], level]), baseline)
