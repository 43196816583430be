"""Each rule's entitlements for the model's regions: from its formula, or solved for."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cge_core import InputError, NoSolutionError
from cge_core.arrays import Floats
from cge_core.data.pledges import Pledges, countries_of
from cge_core.errors import listing
from cge_core.models.climate import accumulation
from cge_core.schema import plain_key
from fairshare.comparison.negotiation import Negotiation
from fairshare.comparison.regimes import Impossible, RegimeResult, Regimes
from fairshare.comparison.settings import ComparisonSettings
from fairshare.entitlements.budgets import Shares
from fairshare.entitlements.division import divide, duty_under, is_ours, on_equal_rights
from fairshare.entitlements.rules import sovereignty
from fairshare.entitlements.settings import RULE_ALIASES, SOLVED_RULES, each_rule, rule_name
from fairshare.entitlements.situation import Situation
from fairshare.models.model import Model
from fairshare.reports.names import capitalised, regime_title, rule_title

_LIFTED = " made acceptable"


class Entitled(NamedTuple):
    """This holds each rule's entitlements in Mt a year: for every year, and for the model's periods."""

    shares: Shares  # by year
    by_period: dict[str, Floats | Impossible]


def situation_in(model: Model, merged: bool, land_use: bool = False) -> Situation:
    """Return what the rules see of the regions of `model` if `merged`, or else of its places, and any `land_use`."""
    first, facts = model.facts(merged, land_use)
    return Situation(tuple(model.names if merged else model.places), first, facts, first, np.zeros(0))


def situation_in_detail(model: Model, settings: ComparisonSettings) -> tuple[Situation, list[str], Pledges | None]:
    """Return what the rules see of the places of `model`, notes, and the pledges if `settings` use those."""
    situation = situation_in(model, False, settings.land_use)
    if not settings.uses_pledges:
        return situation, list(model.notes), None
    pledges = model.pledges(settings.pledge_source(), np.arange(model.years[0], situation.last_year + 1))
    pledge = np.hstack([situation.facts["emissions"][:, : -pledges.amounts.shape[1]], pledges.amounts])
    notes = [*model.notes, *pledges.notes, *settings.idle_pledges()]
    return replace(situation, facts={**situation.facts, "pledge": pledge}), notes, pledges


def with_targets(shares: Shares, model: Model, pledges: Pledges | None) -> Shares:
    """Return the `shares` of the regions of `model` with any `pledges` behind them, and each region's countries."""
    if pledges is None:
        return shares
    codes = countries_of(model.places)
    members = {region: [code for place in places for code in codes[place]] for region, places in model.members.items()}
    return shares._replace(pledges=pledges, members=members)


def entitle(
    regimes: Regimes, negotiation: Negotiation, in_detail: Situation, settings: ComparisonSettings, notes: list[str]
) -> Entitled:
    """Divide the cap among the model's regions by each rule in `settings`, and add any remarks to `notes`.

    `in_detail` holds the cap, and the facts about the places to which a formula is applied. A rule that has no formula
    is solved in the economy of `regimes`, or bargained in the `negotiation`.
    """
    model = regimes.model
    years = in_detail.years
    rules = each_rule(settings.rules)
    whole = situation_in(model, True, settings.land_use).with_cap(in_detail.cap, in_detail.start_year)

    def by_formula(rule: Any, settings: ComparisonSettings = settings) -> Floats:
        """Return the permits that the formula of `rule` gives under `settings`, in Mt by region and year."""
        if is_ours(rule) and (settings.apply_to == "countries" or plain_key(rule) == "pledges"):
            return model.membership @ divide(rule, in_detail, settings, notes)
        return divide(rule, whole, settings, notes)

    permits = dict[str, Floats]()
    by_period = dict[str, Floats | Impossible]()

    def keep(name: str, near: Floats, outcome: RegimeResult | Impossible) -> None:
        """Record under `name` the permits that give a solved `outcome`, or the reason why there is none.

        It has only the model's periods. Between them, it moves from the yearly path that it started `near`.
        """
        by_period[name] = held = regimes.in_permits(outcome) if isinstance(outcome, RegimeResult) else outcome
        if isinstance(outcome, RegimeResult):
            permits[name] = near + _sampled(np.subtract(held, outcome.entitlements), regimes.years, years)

    for rule in rules:
        is_solved = is_ours(rule) and plain_key(rule) in SOLVED_RULES
        name = plain_key(rule) if is_solved else rule_name(rule)
        try:
            yearly = sovereignty(whole) if is_solved else by_formula(rule)
            held = _sampled(yearly, years, regimes.years)
            if is_ours(rule) and plain_key(rule) == "cumulative_per_capita" and settings.whole_debt:
                alike = {"population_basis": "current", "removal_duty": duty_under(plain_key(rule), whole, settings)}
                equal = by_formula("egalitarian", settings.model_copy(update=alike))
                held = _sampled(equal, years, regimes.years) + _averaged(yearly - equal, years, regimes)
            elif not is_solved and _repays_what_it_gave(rule, whole, settings):
                held += _missed_between_periods(yearly, years, regimes)
            if not is_solved:
                permits[name] = yearly
            if beyond := regimes.beyond_the_parties(held):
                by_period[name] = beyond
                continue
            if not is_solved:
                by_period[name] = held
                if settings.acceptable:
                    keep(name + _LIFTED, yearly, negotiation.acceptable(held))
                continue
            if name == "equal_cost":
                keep(name, yearly, regimes.after_transfers(regimes.payers.to_equal_costs, regimes.trade(held)))
            else:
                keep(name, yearly, negotiation.negotiated(name, held))
            subject = capitalised(rule_title(name))
            notes.append(f"{subject} is solved within the equilibrium, so it depends on who the regions are.")
        except NoSolutionError as error:
            raise NoSolutionError(f"{name}: {error}") from None
        except InputError as error:
            if not is_ours(rule) or rule in settings.rules:
                raise
            notes.append(str(error))  # it came with `all`
    solved = [name for name in permits if name in SOLVED_RULES or name.endswith(_LIFTED)]
    if model.absent and (shared := [name for name in solved if name in SOLVED_RULES]):
        notes.append(
            f"No formula gives the absent a share under {listing(map(rule_title, shared))}. So the parties divide "
            "among themselves what sovereignty gives them: the cap, in proportion to baselines."
        )
    if solved and (others := [regime for regime in settings.regimes if regime != "trade"]):
        notes.append(
            f"The permits of {listing(map(rule_title, solved), 4)} are solved for under trade. Under "
            f"{listing(map(regime_title, others))}, the same permits need not do what their name says."
        )
    notes += on_equal_rights(rules, whole, settings)
    pledge = model.membership @ in_detail.ahead("pledge") if "pledge" in in_detail.facts else None
    return Entitled(Shares(model.names, years, permits, whole.ahead("emissions"), pledge), by_period)


def _repays_what_it_gave(rule: Any, situation: Situation, settings: ComparisonSettings) -> bool:
    """Tell whether the cap of `situation` goes below zero, and under `rule` that duty follows earlier entitlements."""
    if not is_ours(rule) or situation.cap.min() >= 0:
        return False
    name = plain_key(rule)
    return duty_under(RULE_ALIASES.get(name, name), situation, settings) == "entitlements"


def _missed_between_periods(permits: Floats, years: Floats, regimes: Regimes) -> Floats:
    """Return what straight lines between the periods of `regimes` miss of the `permits` by `years`, in Mt a year.

    A region repays a fraction of all that it is given, year by year. Under `convergence` a poor country's permits rise
    and fall again within decades. Read at the periods' years alone, it would repay permits that it never held.

    Each period's cap must stay as it is. So whatever the lines miss of the cap itself is taken back, in the shares in
    which the regions repay.
    """
    corners = np.union1d(years[:1], regimes.years)
    missed = _averaged(permits - _sampled(_sampled(permits, years, corners), corners, years), years, regimes)
    duties = permits[:, permits.sum(axis=0).argmin()]
    return missed - np.outer(duties / duties.sum(), missed.sum(axis=0))


def _sampled(paths: Floats, years: Floats, wanted: Floats) -> Floats:
    """Read the `paths`, whose columns are `years`, at the `wanted` years along straight lines."""
    return np.array([np.interp(wanted, years, path) for path in paths])


def _averaged(paths: Floats, years: Floats, regimes: Regimes) -> Floats:
    """Turn `paths` by `years` into yearly amounts in the periods of `regimes`, with their totals kept.

    Each year goes to the two periods around it, and more of it to the nearer.

    Repayments start at their peak, between two periods. Read at the periods' years, much of a debt would be missed.
    """
    shares = _sampled(np.eye(len(regimes.years)), regimes.years, years)  # periods by years
    return paths @ shares.T / accumulation(regimes.model.years)[-1, regimes.first :]
