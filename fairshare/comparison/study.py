"""Every rule under every regime, and the checks on what comes out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cge_core import InputError, NoSolutionError
from cge_core.arrays import Floats
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.errors import listing
from fairshare.comparison.entitling import entitle, situation_in_detail, with_targets
from fairshare.comparison.finance import imbalance
from fairshare.comparison.negotiation import Negotiation
from fairshare.comparison.regimes import Impossible, RegimeResult, Regimes
from fairshare.comparison.scorecard import Signing, find_signing
from fairshare.comparison.settings import REGIMES, CompareSettings, StaticCompareSettings
from fairshare.entitlements.budgets import Shares
from fairshare.entitlements.caps import from_figures, with_cap
from fairshare.entitlements.division import unused_by_rules
from fairshare.entitlements.situation import Situation
from fairshare.models.catalogue import MODELS
from fairshare.models.model import Model
from fairshare.reports.amounts import tonnes
from fairshare.reports.names import capitalised, case_title, regime_title, rule_title
from fairshare.reports.record import Checks
from fairshare.running.progress import progress

Case = tuple[str, str]  # a rule and a regime
Attempt = RegimeResult | Impossible


class Study(NamedTuple):
    """This holds all that `compare` found. A case is a rule under a regime, and the cap is in Mt a year."""

    regimes: Regimes
    cap: Floats  # by period
    asked: list[Case]
    outcomes: dict[Case, RegimeResult]  # also of regimes that were solved only on the way
    impossible: dict[Case, str]  # with the reason
    notes: list[str]
    shares: Shares  # year by year
    signing: Signing | None  # with damages
    countries: Sequence[str] = ()  # the regions that the user asks about
    cap_on_fuels: Floats | None = None  # by period: the part of a temperature's cap on all gases that is meant for them

    def checks(self) -> Checks:
        """Return each check's residual, and the most that it may be."""
        outcomes = self.outcomes.values()
        size = np.maximum(abs(self.cap), 0.01 * self.regimes.baseline.sum(axis=0))
        unshared = np.array([o.entitlements.sum(axis=0) - self.cap for o in outcomes]) / size
        absent = self.regimes.model.is_absent  # only the parties must stay within their part of the cap
        excess = np.array(
            [np.where(absent[:, None], o.entitlements, o.emissions).sum(axis=0) - self.cap for o in outcomes]
        )
        parties = self.regimes.is_party
        lengths = self.regimes.model.permit_lengths[self.regimes.first :]
        excess = excess @ lengths / (size @ lengths) if self.regimes.model.banking else excess / size
        checks: Checks = {"equilibrium": (max(o.equilibrium.residual for o in outcomes), TOLERANCE)}
        checks["entitlements_sum_to_cap"] = abs(unshared).max(), 1e-8
        checks["emissions_within_cap"] = excess.max(initial=0), 1e-8
        unpaid = [imbalance(self.regimes, o, regime != "no_trade") for (_, regime), o in self.outcomes.items()]
        checks["finance_sums_to_zero"] = np.max(unpaid), 1e-8
        above = []
        gaps = []
        for (rule, regime), outcome in self.outcomes.items():
            if regime == "bounded":  # whoever pays is exactly at its baseline
                above.append(
                    np.where(outcome.payments > 0, abs(outcome.change), outcome.change)[parties].max(initial=0)
                )
            if regime == "bounded_permits":
                gaps.append(abs(outcome.change - self.outcomes[rule, "bounded"].change).max())
        if equal := self.outcomes.get(("equal_cost", "trade")):
            checks["costs_are_equal"] = float(np.ptp(equal.change[parties])), 1e-6
        if above:
            checks["nobody_above_baseline"] = np.max(above), 1e-7
        if gaps:
            checks["permits_match_transfers"] = np.max(gaps), 1e-6
        return checks


def study(settings: CompareSettings | StaticCompareSettings, with_no_trade: bool = True) -> Study:
    """Build the model and the cap that `settings` ask for, and solve each of their rules under each regime.

    The scorecard needs the regime `no_trade` even if it is not asked for. Setting `with_no_trade` to false spares it.
    """
    model, countries = MODELS[settings.model].for_regions(settings)
    in_detail, notes, pledges = situation_in_detail(model, settings)
    settings.check_regions(int((~model.is_absent).sum()))
    of_cap = settings.reading("cap", settings.cap)
    situation, on_cap = with_cap(
        in_detail, settings, model.usual_start, of_cap, periods=model.years, removal_potential=model.removal_potential
    )
    _refuse_slips(model, situation)
    regimes = Regimes(model, int(np.searchsorted(model.years, situation.start_year)))
    if settings.price is not None:
        cap = regimes.cap_at(_prices(settings.price, situation.start_year, regimes.years))
        situation = situation.with_cap(from_figures(situation, regimes.years, cap), situation.start_year)

    cap = np.interp(regimes.years, situation.years, situation.cap)
    _refuse_the_impossible(regimes, cap)
    notes += on_cap
    negotiation = Negotiation(regimes, settings)
    shares, entitlements = entitle(regimes, negotiation, situation, settings, notes)
    notes += [*settings.unused(), *unused_by_rules(settings.rules, settings)]
    if settings.has_budget and regimes.years[0] != situation.start_year:
        notes.append(
            f"No period falls in {situation.start_year}, so the cap binds from {regimes.years[0]:g}. Its path is "
            f"fitted to the periods. Year by year, as in budgets, it comes to {tonnes(situation.cap.sum())}."
        )
    if settings.budget is not None and len(situation.years) == 1:
        notes.append("The model has one year, so the whole budget is that year's cap.")

    first = 0 if with_no_trade or "no_trade" in settings.regimes else 1
    cases = len(entitlements) * (max(map(REGIMES.index, settings.regimes)) + 1 - first)
    found = dict(progress(_solve(regimes, entitlements, settings.regimes, first), cases, "Solving"))
    asked = [(rule, str(regime)) for rule in entitlements for regime in settings.regimes]
    outcomes = {case: outcome for case, outcome in found.items() if isinstance(outcome, RegimeResult)}
    impossible = {case: outcome.reason for case in asked if isinstance(outcome := found[case], Impossible)}
    notes += _without_solution(impossible, entitlements)
    if len(impossible) == len(asked):
        raise NoSolutionError(notes[-1])
    if with_no_trade and "no_trade" not in settings.regimes:
        notes += _without_national_markets(found, outcomes)
    signing = None
    if settings.has_damages:
        signing = find_signing(regimes, negotiation, outcomes, settings.consent, notes)
    return Study(
        regimes,
        cap,
        asked,
        outcomes,
        impossible,
        notes + list(dict.fromkeys(negotiation.notes)),
        with_targets(shares, model, pledges),
        signing,
        countries,
        np.interp(regimes.years, situation.years, situation.cap_by_gas["fuels"]) if situation.cap_by_gas else None,
    )


def _without_solution(impossible: Mapping[Case, str], entitlements: Mapping[str, Floats | Impossible]) -> list[str]:
    """Write a sentence for each `impossible` case, or only one for a regime that fails under many rules."""
    lines = list[str]()
    by_regime = dict[str, list[str]]()
    for (rule, regime), reason in impossible.items():
        if isinstance(entitlements[rule], Impossible):
            lines.append(f"{capitalised(rule_title(rule))} has no solution: {reason}.")
        else:
            by_regime.setdefault(regime, []).append(rule)
    for regime, rules in by_regime.items():
        each = [
            f"{capitalised(case_title(rule, regime))} has no solution: {impossible[rule, regime]}." for rule in rules
        ]
        more = f"Nor have {len(rules) - 1} more rules with {regime_title(regime)}."
        lines += each if len(rules) <= 3 else [f"{each[0]} {more}"]
    return list(dict.fromkeys(lines))


def _without_national_markets(found: Mapping[Case, Attempt], solved: Mapping[Case, RegimeResult]) -> list[str]:
    """Say why the scorecard cannot tell who loses from trade, for the rules that were solved only with trade."""
    traded = [rule for rule, regime in solved if regime == "trade"]
    reasons = {rule: its.reason for rule in traded if isinstance(its := found[rule, "no_trade"], Impossible)}
    if not reasons:
        return []
    rule, reason = next(iter(reasons.items()))
    names = listing(map(rule_title, reasons), 4)
    return [f"Who loses from trade is unknown under {names}. Under {rule_title(rule)}: {reason.removesuffix('.')}."]


def _prices(price: float | dict[int, float], start_year: int, years: Floats) -> Floats:
    """Return the setting `price` in each of the `years`, in dollars a tonne, along straight lines between its figures.

    If the first figure is for a year after `start_year`, the line to it starts from zero.
    """
    figures = price if isinstance(price, dict) else {start_year: price}
    if start_year < min(figures):
        figures = {start_year: 0.0} | figures
    return np.interp(years, sorted(figures), [figures[year] for year in sorted(figures)])


def _refuse_slips(model: Model, situation: Situation) -> None:
    """Raise an `InputError` if a region of `model` is called World, or if the cap starts before the model does."""
    if "World" in model.names and len(model.names) > 1:
        raise InputError("A region cannot be called 'World': the tables use that name for the total.")
    if (start := situation.start_year) < model.years[0]:
        raise InputError(f"The cap starts in {start}, before the model's first year, {model.years[0]:g}.")


def _refuse_the_impossible(regimes: Regimes, cap: Floats) -> None:
    """Raise an `InputError` if the world could not meet this `cap`, in Mt a year, even with all its removal."""
    model = regimes.model
    potential = model.most_removed[:, regimes.first :].sum(axis=0)
    if not potential.any() and not model.banking and len(years := regimes.years[cap <= 0]):
        raise InputError(
            f"The cap is zero or less in {years[0]:g}, but the model's economy cannot run without fuel, "
            "and it has no removal of CO2. For a budget, set a cut_year at which the cap levels off."
        )
    if shortfall := regimes.shortfall(cap, potential):
        raise InputError(f"The cap is {shortfall[0]}, but the world {shortfall[1]}.")


def _solve(
    regimes: Regimes, entitlements: Mapping[str, Floats | Impossible], asked: Sequence[str], first: int
) -> Iterator[tuple[Case, Attempt]]:
    """Solve each rule's `entitlements` under the regimes `asked`, and yield each case with its result.

    `first` is the place in `REGIMES` of the first regime to solve: 0, or 1 to leave out `no_trade`.
    """
    for rule, held in entitlements.items():
        if isinstance(held, Impossible):
            yield from (((rule, regime), held) for regime in asked)
            continue
        done = first
        try:
            for regime, outcome in regimes.solve(held, asked, with_no_trade=first == 0):
                done += 1
                yield (rule, regime), outcome
        except NoSolutionError as error:
            raise NoSolutionError(f"{rule} under {REGIMES[done]}: {error}") from None
