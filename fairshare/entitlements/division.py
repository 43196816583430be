"""A cap divided by a rule: one of ours, or the user's table or function."""

import inspect
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import games
from cge_core import InputError
from cge_core.arrays import Floats
from cge_core.errors import listing, unknown
from cge_core.schema import plain_key
from fairshare.entitlements.own_rules import from_table, scaled_to_cap
from fairshare.entitlements.rules import MOST_EXACT_CLAIMS, RULES, pledges, with_duty
from fairshare.entitlements.settings import RULE_ALIASES, SOLVED_RULES, EntitlementSettings, each_rule, rule_name
from fairshare.entitlements.situation import CellError, MissingFigureError, Situation
from fairshare.reports.names import rule_title

_SHARE_A_CUT = ("ability_to_pay", "greenhouse_development_rights")
_SHARE_A_BUDGET = ("per_capita_budget", "cumulative_per_capita", "cumulative_convergence")


def is_ours(rule: Any) -> bool:
    """Tell whether `rule` is a plain name, as built-in rules have, and not a user's file, table or function."""
    return isinstance(rule, str) and not Path(rule).suffix


def divide(rule: Any, situation: Situation, settings: EntitlementSettings, notes: list[str]) -> Floats:
    """Divide the cap of `situation` by `rule`, and return the permits in Mt CO2, by region and year of the cap.

    `rule` is a built-in rule's name, whose options come from `settings`; or a user's file, table or function, whose
    amounts are scaled to the cap. Remarks for the user are appended to `notes`.
    """
    if is_ours(rule):
        is_sampled = settings.claimants == "regions" and len(situation.regions) > MOST_EXACT_CLAIMS
        if plain_key(rule) == "random_arrival" and is_sampled:
            notes.append("Among so many, random_arrival is sampled, which leaves an error of about 1% of a baseline.")
        return _by_named_rule(rule, situation, settings)
    if callable(rule):
        amounts = np.array(rule(situation), dtype=float)
    else:
        amounts = from_table(settings.file("rules", rule), situation, notes)
    return scaled_to_cap(amounts, situation, rule_name(rule), notes)


def duty_under(rule: str, situation: Situation, settings: EntitlementSettings) -> str:
    """Return the basis on which the built-in `rule` shares a cap below zero: `removal_duty`, where that applies.

    Repaying in proportion to `entitlements` is for rules that share each year's cap. Those that share a cut or a whole
    budget keep their formulas, as all do if the cap of `situation` is never above zero, so that nothing was given.
    """
    keeps_formula = rule in _SHARE_A_CUT + _SHARE_A_BUDGET or situation.cap.max() <= 0
    return "by_rule" if settings.removal_duty == "entitlements" and keeps_formula else settings.removal_duty


def _on_the_duty(rules: Iterable[Any], situation: Situation, settings: EntitlementSettings) -> Iterator[str]:
    """Yield notes on who must remove CO2 under these `rules`, if the cap of `situation` goes below zero."""
    if situation.cap.min() >= 0:
        return
    names = [RULE_ALIASES.get(plain_key(rule), plain_key(rule)) for rule in rules if is_ours(rule)]
    duties = {name: duty_under(name, situation, settings) for name in names if name not in SOLVED_RULES}
    if equal := [name for name in ("egalitarian", "convergence") if duties.get(name) == "by_rule"]:
        yield (
            f"Under {' and '.join(equal)}, everybody has the same duty to remove CO2. That can leave a poor country "
            "whose population grows with a negative budget. removal_duty shares the duty in other ways."
        )
    if "entitlements" not in duties.values():
        return
    repaid = -situation.cap[situation.cap < 0].sum() / situation.cap[situation.cap > 0].sum()
    part = f"{repaid:.0%}" if repaid >= 0.01 else "under 1%"
    note = f"While the cap is below zero, each region removes {part} of what it is given in the other years"
    if others := [name for name, duty in duties.items() if duty == "by_rule"]:
        note += f", except under {listing(map(rule_title, others))}, where the rule's own formula shares that duty"
    yield f"{note}."
    if repaid > 1:
        yield (
            "The cap adds up to less than nothing, so whoever is given most ends with the largest debt. "
            "removal_duty shares the duty in other ways."
        )


def on_equal_rights(rules: Sequence[Any], situation: Situation, settings: EntitlementSettings) -> Iterator[str]:
    """Yield notes where one of the `rules`, above all those of equal rights, gives what a reader would not expect.

    That happens if the cap of `situation` has one year only, goes below zero, or leaves nothing in the convergence year
    of `settings`; and where claims rules coincide.
    """
    names = [plain_key(rule) for rule in rules if is_ours(rule)]
    year = settings.convergence_year
    yield from _on_the_duty(rules, situation, settings)
    alike = [name for name in ("adjusted_proportional", "random_arrival") if name in names]
    if alike and settings.claimants == "people":
        yield (
            f"Every person is a claimant, so the shares under {' and '.join(map(rule_title, alike))} are those of "
            "proportional claims and sovereignty. With claimants = regions they differ."
        )
    if "convergence" not in names:
        return
    if len(situation.years) == 1:
        yield "The cap has one year only, so convergence stays at its start, which is grandfathering."
    elif settings.convergence_form != "shares" and np.interp(year, situation.years, situation.cap) <= 0:
        note = f"The cap leaves nothing in {year}, so converging per head is close to grandfathering."
        yield f"{note} Shares of the cap converge instead." if settings.convergence_form == "auto" else note


def unused_by_rules(rules: Iterable[Any], settings: EntitlementSettings) -> Iterator[str]:
    """Yield a note on each of the `settings` that was changed, though it is only for rules that are not in `rules`."""
    names = [plain_key(rule) for rule in each_rule(rules) if is_ours(rule)]
    asked = {RULE_ALIASES.get(name, name) for name in names}
    readers: dict[str, list[str]] = {}
    for name, rule in RULES.items():
        for key in list(inspect.signature(rule).parameters)[1:]:
            readers.setdefault(key, []).append(name)
    del readers["history_from"]  # the duty to remove CO2 reads it too
    for key, its_rules in readers.items():
        if asked.isdisjoint(its_rules):
            yield from settings.idle([key], f"It goes with the rule {' or '.join(its_rules)}.")


def _by_named_rule(rule: str, situation: Situation, settings: EntitlementSettings) -> Floats:
    """Apply the built-in `rule`. Its arguments after the first are taken from the `settings` of the same names."""
    name = RULE_ALIASES.get(plain_key(rule), plain_key(rule))
    known = RULES | {"pledges": pledges}
    if name in SOLVED_RULES:
        raise InputError(f"The rule {rule!r} needs an economy. Use it in compare.")
    if name not in known:
        raise InputError(
            f"{unknown('rule', rule, [*known, 'all', *SOLVED_RULES])} "
            "If it is a function of your own, pass the function again: a saved scenario holds only its name."
        )
    is_lump = settings.has_budget and len(situation.years) == 1
    if is_lump and name in _SHARE_A_CUT and situation.cap[0] > situation.ahead("emissions").sum():
        raise InputError(
            f"The rule {rule!r} shares a cut from the baseline, "
            "so a budget needs a table with the years to spend it in."
        )
    options = {key: getattr(settings, key) for key in list(inspect.signature(known[name]).parameters)[1:]}
    duty = duty_under(name, situation, settings)
    try:
        return with_duty(situation, known[name](situation, **options), duty, settings.history_from)
    except MissingFigureError as gap:
        raise MissingFigureError(
            f"The rule {rule!r} does not apply: {gap}", gap.column, gap.regions, gap.years
        ) from None
    except CellError:
        raise
    except (InputError, games.InputError) as error:
        raise InputError(f"The rule {rule!r} does not apply: {error}") from None
