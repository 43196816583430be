"""Entitlement rules. Each returns permits in Mt CO2, by region and year of the cap, and every year sums to the cap.

docs/rules.md has the formulas, and the variants on which published tools differ.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

import games.claims
from cge_core import InputError
from cge_core.arrays import Floats
from fairshare.entitlements.settings import Basis, Claimants, Form
from fairshare.entitlements.situation import Situation

_USUAL_HISTORY = 1990
_NEXT_TO_NOTHING = 0.25  # an equal right below this share of today's emissions per head is next to nothing
_LEAST_LEFT = 0.1  # the share of past emissions from fuels that counts, however large a region's sinks
MOST_EXACT_CLAIMS = 24  # with more regions than this, random_arrival is sampled
_DEVELOPMENT_THRESHOLD = 7500.0  # dollars a head


def sovereignty(s: Situation) -> Floats:
    """Divide the cap of `s` in proportion to each year's baseline emissions, so that all cut by the same percentage."""
    return _shares(s.ahead("emissions")) * s.cap


def grandfathering(s: Situation) -> Floats:
    """Divide the cap of `s` so that every region keeps its share of the start year's emissions."""
    return _shares(s.between("emissions", s.start_year, s.start_year + 1)) * s.cap


def egalitarian(s: Situation, population_basis: Basis = "current") -> Floats:
    """Divide the cap of `s` in proportion to population, so that every person gets the same.

    `population_basis` is `current` for each year's population, or `start_year` for that of the cap's first year.
    """
    return _shares(_people(s, population_basis)) * s.cap


def convergence(
    s: Situation,
    convergence_year: int = 2050,
    convergence_form: Literal["auto", "per_head", "shares"] = "per_head",
    population_basis: Basis = "current",
) -> Floats:
    """Divide the cap of `s` so that rights move from today's emissions to equality per head by `convergence_year`.

    `convergence_form` says what moves in a straight line: entitlements `per_head`, which are then scaled to the cap, or
    `shares` of the cap. `auto` is the first, but blends into the second if the cap leaves next to nothing per head in
    that year. `population_basis` is as in `egalitarian`.
    """
    progress = _progress(s, s.start_year, convergence_year, "convergence_year")
    people = _people(s, population_basis)
    common = np.interp(convergence_year, s.years, s.cap / people.sum(axis=0))
    by_shares = (1 - progress) * grandfathering(s) + progress * _shares(people) * s.cap
    if convergence_form == "shares":
        return by_shares
    today = s.between("emissions", s.start_year, s.start_year + 1) / people[:, :1]
    per_head = _shares(people * ((1 - progress) * today + progress * max(common, 1e-300))) * s.cap
    if convergence_form == "per_head":
        return per_head
    # Converging on next to nothing per head would only be grandfathering.
    weight = np.clip(common / (_NEXT_TO_NOTHING * np.average(today[:, 0], weights=people[:, 0])), 0, 1)
    return weight * per_head + (1 - weight) * by_shares


def per_capita_budget(s: Situation) -> Floats:
    """Give each region a constant share of the cap of `s`: its share of population summed over the cap's years."""
    return _shares(s.ahead("population").sum(axis=1, keepdims=True)) * s.cap


def cumulative_per_capita(
    s: Situation, history_from: int | None = None, debt_discount: float = 0.03, repayment_end: int = 2050
) -> Floats:
    """Divide the cap of `s` equally per head, less each region's repayment of past emissions above an equal share.

    The debt runs from the year `history_from` (by default 1990, or the first with figures) through the start year, and
    is discounted at the rate `debt_discount` a year. Repayments begin after the start year, and fall in a straight line
    to nothing before the year `repayment_end`. A region that emitted less than its share is repaid.
    """
    first = _history_start(s, history_from)
    end = s.start_year + 1
    emissions = _emitted(s, first, end)
    people = s.between("population", first, end)
    excess = emissions - _shares(people) * emissions.sum(axis=0)
    debt = excess @ np.exp(-debt_discount * (s.start_year - np.arange(first, end)))
    schedule = np.maximum(repayment_end - 1 - np.arange(s.start_year, max(s.years[-1] + 1, repayment_end)), 0)
    schedule[0] = 0
    if not schedule.any():
        raise InputError(f"repayment_end must be at least three years after the start year, {s.start_year}.")
    return egalitarian(s) - np.outer(debt, schedule[: len(s.cap)] / schedule.sum())


def ability_to_pay(s: Situation, income_exponent: float = 1 / 3) -> Floats:
    """Divide the cap of `s` so that cuts from the baseline are deeper where GDP per head is higher.

    A region's share of the world's cut is in proportion to its baseline emissions times its GDP per head to the power
    `income_exponent`.
    """
    baseline = s.ahead("emissions")
    burden = _shares(baseline * (s.ahead("gdp") / s.ahead("population")) ** income_exponent)
    return baseline - burden * (baseline.sum(axis=0) - s.cap)


def greenhouse_development_rights(
    s: Situation,
    index_until: int = 2030,
    ability_to_pay_from: int = 2100,
    income_exponent: float = 1 / 3,
    history_from: int | None = None,
) -> Floats:
    """Divide the cap of `s` by sharing the world's cut from the baseline by an index of responsibility and capacity.

    The index is the fact `rci` if there is one, and is otherwise computed from incomes and from emissions since the
    year `history_from`. It alone counts up to the year `index_until`. The rule then blends into `ability_to_pay`, with
    its `income_exponent`, and has become that in the year `ability_to_pay_from`.
    """
    baseline = s.ahead("emissions")
    index = s.ahead("rci") if "rci" in s.facts else _responsibility_capacity(s, _history_start(s, history_from))
    progress = _progress(s, index_until, ability_to_pay_from, "ability_to_pay_from")
    by_index = baseline - _shares(index) * (baseline.sum(axis=0) - s.cap)
    return (1 - progress) * by_index + progress * ability_to_pay(s, income_exponent)


def adjusted(
    s: Situation,
    responsibility_weight: float = 0.5,
    capability_weight: float = 0.5,
    responsibility_form: Form = "asinh",
    capability_form: Form = "asinh",
    history_from: int | None = None,
    max_sigma: float | None = 2.0,
    income_floor: float | None = None,
    as_budget: bool = False,
) -> Floats:
    """Divide the cap of `s` by population, with less per head where past emissions or GDP per head are higher.

    Population is divided by a power of past emissions per head, counted from the year `history_from`, and by a power of
    GDP per head. The powers are `responsibility_weight` and `capability_weight`, scaled to sum to 1.
    `responsibility_form` and `capability_form` say whether each figure is first passed through `asinh`, or taken as it
    is (`power`). With an `income_floor`, in dollars a head, only the GDP of people above it counts, but at least a
    fifth. Shares per head are held within `max_sigma` standard deviations of the mean, and then rescaled.

    With `as_budget` each region has one share for all years. Otherwise a cap below zero is shared by baseline
    emissions.
    """
    people = s.ahead("population")
    total = responsibility_weight + capability_weight
    weights = people.copy()
    if responsibility_weight:
        first = _history_start(s, history_from)
        past = _responsibility(s, first) / s.between("population", first, s.start_year).sum(axis=1, keepdims=True)
        weights *= _discount(s, "past emissions", past, responsibility_form, responsibility_weight / total)
    if capability_weight:
        gdp = s.ahead("gdp")
        if income_floor:
            gdp = gdp * np.maximum(0.2, ndtr(_standard_income(s, income_floor, +1)))
        income = 1000 * (gdp / people if as_budget else gdp.cumsum(axis=1) / people.cumsum(axis=1))
        weights *= _discount(s, "GDP", income, capability_form, capability_weight / total)
    if as_budget:
        weights = weights.sum(axis=1, keepdims=True)
        people = people.sum(axis=1, keepdims=True)
    per_head = _shares(weights) / people
    if max_sigma is not None:
        mean = 1 / people.sum(axis=0)
        deviation = np.sqrt(np.average((per_head - mean) ** 2, axis=0, weights=people))
        per_head = np.clip(per_head, mean - max_sigma * deviation, mean + max_sigma * deviation)
    shares = _shares(per_head * people)
    return shares * s.cap if as_budget else shares * np.maximum(s.cap, 0) + _duty_to_remove(s)


def cumulative_convergence(s: Situation) -> Floats:
    """Divide the cap of `s` in shares that leave today's as slowly as still gives each region its per capita budget.

    A share is `limit + (today's - limit) * (1 - speed)**years`. For any speed, the budget owed fixes the limit.
    Bisection finds the least speed at which no limit is negative. If there is none, the fastest is taken, and those
    that overspend even then are left with a debt. A cap below zero is shared as the budget is.
    """
    today = _shares(s.between("emissions", s.start_year, s.start_year + 1))
    owed = _shares(s.ahead("population").sum(axis=1))
    elapsed = s.years - s.start_year
    budget = _shares(np.maximum(s.cap, 0))

    def limits(speed: float) -> Floats:
        inherited = (1 - speed) ** elapsed @ budget
        return (owed - inherited * today[:, 0]) / max(1 - float(inherited), 1e-300)

    slow, fast = 0.001, 0.9
    if limits(fast).min() < 0 and len(s.cap) == 1:
        raise InputError(
            f"{s.regions[limits(fast).argmin()]!r} overspends its budget however fast the shares converge."
        )
    while fast - slow > 1e-12:
        middle = (slow + fast) / 2
        slow, fast = (middle, fast) if limits(middle).min() < 0 else (slow, middle)
    limit = limits(fast)[:, None]
    return (limit + (today - limit) * (1 - fast) ** elapsed) * np.maximum(s.cap, 0) + np.outer(
        owed, np.minimum(s.cap, 0)
    )


def _claims_rule(
    among_regions: Callable[[float, Floats], Floats], among_people: Callable[[float, Floats, Floats], Floats]
) -> Callable[..., Floats]:
    """Make an entitlement rule from two forms of a claims rule. The second also takes the regions' populations."""

    def rule(s: Situation, claimants: Claimants = "regions") -> Floats:
        """Divide each year's cap of `s` as a bankrupt estate, on which baseline emissions are the claims.

        The `claimants` are the regions, or their people, who each claim an equal part of their region's baseline. A cap
        above the baseline, or below zero, is shared in proportion to baseline emissions.
        """
        baseline = s.ahead("emissions")
        people = s.ahead("population") if claimants == "people" else None
        permits = sovereignty(s)
        for t in np.flatnonzero((s.cap > 0) & (s.cap < baseline.sum(axis=0))):
            problem = s.cap[t], baseline[:, t]
            permits[:, t] = among_regions(*problem) if people is None else among_people(*problem, people[:, t])
        return permits

    return rule


def _in_proportion(estate: float, claims: Floats, _people: Floats) -> Floats:
    """Divide `estate` as `adjusted_proportional` and `random_arrival` do among very many people with small claims.

    Nobody is then conceded anything by all the others, and no claim exceeds the estate, so there is nothing to adjust.
    In a long random queue, everybody has the same chance to arrive while something is left.
    """
    return games.claims.proportional(estate, claims)


def _random_arrival(estate: float, claims: Floats) -> Floats:
    if len(claims) <= MOST_EXACT_CLAIMS:
        return games.claims.random_arrival(estate, claims)
    return games.claims.sampled_random_arrival(estate, claims)


def pledges(s: Situation) -> Floats:
    """Divide the cap of `s` in proportion to what each region has pledged to emit.

    A cap below zero is shared by baseline emissions. This rule is not in `RULES`, since only the embedded countries
    have pledges.
    """
    if "pledge" not in s.facts:
        raise InputError("it needs the embedded countries, and not a table.")
    return _shares(s.ahead("pledge")) * np.maximum(s.cap, 0) + _duty_to_remove(s)


RULES: dict[str, Callable[..., Floats]] = {
    rule.__name__: rule
    for rule in (
        sovereignty,
        grandfathering,
        egalitarian,
        convergence,
        per_capita_budget,
        cumulative_per_capita,
        ability_to_pay,
        greenhouse_development_rights,
        adjusted,
        cumulative_convergence,
    )
} | {
    "proportional": _claims_rule(games.claims.proportional, _in_proportion),
    "cea": _claims_rule(games.claims.cea, games.claims.cea),
    "cel": _claims_rule(games.claims.cel, games.claims.cel),
    "talmud": _claims_rule(games.claims.talmud, games.claims.talmud),
    "adjusted_proportional": _claims_rule(games.claims.adjusted_proportional, _in_proportion),
    "random_arrival": _claims_rule(_random_arrival, _in_proportion),
}


def _shares(values: Floats) -> Floats:
    if not values.sum(axis=0).all():
        raise InputError("the figures that it shares the cap by sum to zero.")
    return values / values.sum(axis=0)


def with_duty(s: Situation, permits: Floats, basis: str, history_from: int | None) -> Floats:
    """Return a rule's `permits` (Mt CO2), with the years in which the cap of `s` is below zero divided anew.

    That duty to remove CO2 is shared in proportion to the `basis`: `baseline` emissions, `gdp`, `past_emissions`
    since the year `history_from`, or the `entitlements` of the years in which the cap is above zero. Under the last,
    every region repays the same fraction of what it was given, so its budget has the sign of the world's. With the
    basis `by_rule` the permits are returned unchanged.
    """
    if basis == "by_rule" or s.cap.min() >= 0:
        return permits
    if basis == "entitlements":
        weights = permits[:, s.cap > 0].sum(axis=1, keepdims=True)
    elif basis == "past_emissions":
        weights = _responsibility(s, _history_start(s, history_from))
    else:
        weights = s.ahead("emissions" if basis == "baseline" else basis)
    return np.where(s.cap < 0, _shares(weights) * s.cap, permits)


def _duty_to_remove(s: Situation) -> Floats:
    """Share a cap below zero in proportion to baseline emissions, for rules that would put it on the poorest."""
    if s.cap.min() >= 0:
        return np.zeros(len(s.cap))
    return _shares(s.ahead("emissions")) * np.minimum(s.cap, 0)


def _people(s: Situation, basis: Basis) -> Floats:
    people = s.ahead("population")
    return people if basis == "current" else np.broadcast_to(people[:, :1], people.shape)


def _progress(s: Situation, first: int, last: int, key: str) -> Floats:
    if last <= first:
        raise InputError(f"{key} is {last}, but must be after {first}.")
    return np.clip((s.years - first) / (last - first), 0, 1)


def _emitted(s: Situation, first: int, end: int) -> Floats:
    """Return the Mt emitted from the year `first` until before `end`, with land use if `s` has it. Sinks subtract."""
    emissions = s.between("emissions", first, end)
    if "land_use" not in s.facts:
        return emissions
    return emissions + s.facts["land_use"][:, first - s.first_year : end - s.first_year]


def _responsibility(s: Situation, first: int) -> Floats:
    """Return each region's past emissions since the year `first`, in Mt. Sinks may offset most, but never all.

    Rules divide by this sum, so it must not come near zero.
    """
    from_fuels = s.between("emissions", first, s.start_year).sum(axis=1, keepdims=True)
    return np.maximum(_emitted(s, first, s.start_year).sum(axis=1, keepdims=True), _LEAST_LEFT * from_fuels)


def _history_start(s: Situation, history_from: int | None) -> int:
    first = max(_USUAL_HISTORY, s.first_year) if history_from is None else history_from
    if first >= s.start_year:
        raise InputError("it needs figures for years before start_year, from history_from on.")
    return first


def _discount(s: Situation, what: str, per_head: Floats, form: Form, weight: float) -> Floats:
    if (per_head <= 0).any():
        r = np.argwhere(per_head <= 0)[0, 0]
        raise InputError(f"{s.regions[r]!r} has no {what}, which would entitle it to the whole cap.")
    return (np.arcsinh(per_head) if form == "asinh" else per_head) ** -weight


def _standard_income(s: Situation, threshold: float, moment: int) -> Floats:
    """Return the z-score whose `ndtr` is the share above a `threshold` in dollars a head, with lognormal incomes.

    It is the share of income if `moment` is +1, and the share of people if it is -1.
    """
    spread = np.maximum(np.sqrt(2) * ndtri((1 + s.ahead("gini")) / 2), 1e-12)
    return np.log(1000 * s.ahead("gdp") / s.ahead("population") / threshold) / spread + moment * spread / 2


def _responsibility_capacity(s: Situation, first: int) -> Floats:
    """Return the index that averages each region's shares of the world's capacity and of its responsibility.

    Capacity is income above the development threshold. Responsibility is past emissions since the year `first`, times
    the share of GDP that is capacity.
    """
    income, people = (ndtr(_standard_income(s, _DEVELOPMENT_THRESHOLD, moment))[:, :1] for moment in (+1, -1))
    gdp = s.ahead("gdp")[:, :1]
    capacity = gdp * income - s.ahead("population")[:, :1] * people * _DEVELOPMENT_THRESHOLD / 1000
    responsibility = _responsibility(s, first) * capacity / gdp
    return (_shares(capacity) + _shares(responsibility)) / 2
