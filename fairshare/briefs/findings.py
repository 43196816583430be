"""A brief's answer in sentences: the verdict, where the principles agree, what decides the rest, and the money."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cge_core.data.pledge_accounts import own_level
from fairshare.briefs.basis import other_figure, own_targets
from fairshare.briefs.case import Case
from fairshare.briefs.cautions import MUCH_FARMING, MUCH_OF_GDP, on_a_rich_member
from fairshare.briefs.places import Place, in_sentence, large_emitters
from fairshare.briefs.principles import FAIR, question_between
from fairshare.briefs.warming import is_within
from fairshare.briefs.wording import (
    a_head,
    against,
    count,
    degrees,
    dollars,
    gas_of,
    joined,
    named,
    of_gdp,
    opening,
    possessive,
    rounded,
    rounded_down,
)
from fairshare.briefs.world import JUDGED_YEAR, TODAY
from fairshare.comparison.finance import LEFT_OUT

_CLOSE = 0.03  # of the pledge. A verdict by less than this is called close
_ALIKE = 1.25  # the largest share over the smallest, up to which the principles hardly differ
_MUCH_OUTDATED = 0.25  # of a group's emissions
_SHORT_TERMS = 50  # characters
_NOTABLE_OVERSHOOT = 0.02  # degrees C
_ON_THE_BASIS = {
    "target": "",
    "members": "That is the sum of its members' pledges, or of their baselines where those are lower.",
    "other_years": f"We know of no target for {JUDGED_YEAR} itself, so that is read from its targets for other years.",
    "joint": "That is our division of a joint pledge.",
    "earlier": f"We know of no target for {JUDGED_YEAR}, so that is read from the pledge that it had in 2021.",
    "withdrawn": "Its pledge is withdrawn",
    "conditional": "We know of no target that holds without support",
    "no_cut": "Its pledge needs no cut from what we project that it emits anyway",
    "none": "We know of no pledge",
}
_CHOICES = {
    ("history_from", "1850"): "counting past emissions from 1850",
    ("history_from", "1990"): "counting past emissions only from 1990",
    ("land_use", "true"): "counting past emissions from land use",
    ("land_use", "false"): "leaving out past emissions from land use",
    ("repayment_end", "2100"): "allowing until 2100 to repay the past",
    ("repayment_end", "2050"): "repaying the past by 2050",
    ("outlook", "current_policies"): "a baseline in which the world's CO2 falls under current policies",
    ("outlook", "latest"): "a baseline in which the world's CO2 goes on rising",
}


def answer(case: Case) -> Iterator[str]:
    """Yield the verdict on the `case` for 2035, and then the figure that was judged."""
    met = case.shares["meets"]
    share = f"its fair share of {case.target}"
    if met.all():
        verdict = f"within {share} by all four principles"
    elif met.any():
        verdict = f"within {share} by {named(met.index[met])}, but not by {named(met.index[~met], 'or')}"
    else:
        verdict = f"more than {share}, by all four principles"
    pledge = case.figures.loc[JUDGED_YEAR, "pledge"]
    amount = f"{case.tonnes(pledge)} {gas_of(dict(case.world.settings))} ({case.in_scale(pledge)})"
    if case.judged == "pledge":
        has_target = case.world.pledges.with_target(case.place.members, JUDGED_YEAR)
        which = f"pledge for {JUDGED_YEAR}" if has_target else f"pledge, carried on to {JUDGED_YEAR},"
        yield opening(f"{possessive(case.name)} {which} {'is' if met.any() else 'lets it emit'} {verdict}.")
        words = [f"The pledge{_terms(case)} comes to {amount}.", _ON_THE_BASIS[case.basis], *_on_the_reading(case)]
    else:
        yield f"On its present course, in {JUDGED_YEAR} {case.name} would {'be' if met.any() else 'emit'} {verdict}."
        words = [f"{_ON_THE_BASIS[case.basis]}, so we judge that course, which we call its baseline: {amount}."]
        if case.basis == "no_cut" and any("BAU of" in one.terms for one in own_targets(case.place, case.world)):
            words.append("The pledge is a real cut in its own terms, but from a projection far above ours.")
    words += [*_on_unasked_land_use(case), *_on_newer_pledges(case), *on_a_rich_member(case)]
    close = case.shares.index[(case.shares["permits"] - pledge).abs() < _CLOSE * pledge]
    if len(close):
        gap = (case.shares.loc[close, "permits"] - pledge).abs().max() / pledge
        share = f"{'up to ' if len(close) > 1 else ''}{rounded(100 * gap, 2)}%"
        words.append(f"The verdict by {named(close)} is close: it turns on {share} of the figure.")
    yield " ".join(filter(None, [*words, _on_the_other_figure(case)]))


def _terms(case: Case) -> str:
    """Return the terms of the target for 2035 in the `case`, to stand after "The pledge", if they are short."""
    own = own_targets(case.place, case.world) if case.basis == "target" else []
    terms = [target.terms for target in own if target.year == JUDGED_YEAR]
    return f" of {terms[0]}, in our accounts," if terms and "%" in terms[0] and len(terms[0]) < _SHORT_TERMS else ""


def _on_newer_pledges(case: Case) -> Iterator[str]:
    """Warn if much of the pledge of the `case` is a reading of 2021, though a newer pledge has been filed."""
    targets = case.world.pledges.of(case.place.members)
    outdated = Place("", tuple(target.region for target in targets if target.has_later_filing))
    emitted = case.world.recorded(TODAY)
    if outdated.total(emitted) >= _MUCH_OUTDATED * case.place.total(emitted):
        who = f"Of its members, {count(len(outdated.members))}" if case.place.is_group else "It"
        what = "have filed new pledges" if len(outdated.members) > 1 else "has filed a new pledge"
        yield f"{who} {what} since 2021, whose terms we lack and which may change the verdict."


def _on_unasked_land_use(case: Case) -> list[str]:
    """Return the caution, if any, that land use which the user's terms do not mention changes them by much."""
    cautions = [caution for target in own_targets(case.place, case.world) for caution in target.cautions]
    return [caution for caution in cautions if caution.startswith("Land use counts in your terms")][:1]


def _on_the_reading(case: Case) -> Iterator[str]:
    """Yield the assumptions that matter most in turning the terms of the `case` into tonnes."""
    if case.basis == "earlier" and case.world.pledges.held_flat(case.place.members):
        yield "Its level for 2030 is held flat, which it has not promised."
    targets = own_targets(case.place, case.world)
    targets = [target for target in targets if target.year == JUDGED_YEAR] or targets
    if any(re.search(r"BAU(?! of)", target.terms) for target in targets):
        yield "It is a cut from a projection that we lack, so ours stands in, and the true figure may be much higher."
    if not _on_unasked_land_use(case) and any(
        caution.startswith("Land use") for target in targets for caution in target.cautions
    ):
        yield "The pledge counts land use and the shares do not, so the figure rests on what we assume of its forests."


def _on_the_other_figure(case: Case) -> str:
    """Judge a target that is withdrawn or needs support, if the `case` has one for 2035."""
    if not (found := other_figure(case.place, case.world)):
        return ""
    target, amount = found
    which = "The withdrawn target" if target.status == "withdrawn" else "Its target with support"
    if amount >= case.figures.loc[JUDGED_YEAR, "baseline"]:
        cause = "it is a cut from a projection far above ours, so " if "BAU of" in target.terms else ""
        return f"{which} would not change the verdict: {cause}in our accounts it needs no cut from that baseline."
    met = case.shares.index[is_within(amount, case.shares["permits"].to_numpy())]
    verdict = "all four" if len(met) == len(FAIR) else named(met) if len(met) else "none of the four"
    return f"{which}, {case.tonnes(amount)}, would be within by {verdict}."


def agreement(case: Case) -> Iterator[str]:
    """Yield what all the fair principles say of the share and the money of the `case` for 2035."""
    words = list(_on_all_shares(case))
    if case.money and abs(np.sign(case.shares["finance"]).sum()) == len(FAIR):
        is_paid = case.shares["finance"].iloc[0] > 0
        words.append(f"By all four it would {'be paid by' if is_paid else 'pay'} others for cuts.")
    yield " ".join(words)


def _on_all_shares(case: Case) -> Iterator[str]:
    permits = case.shares["permits"]
    least, most = permits.min(), permits.max()
    baseline = case.figures.loc[JUDGED_YEAR, "baseline"]
    if most < 0:
        yield f"All four give {case.name} less than nothing in {JUDGED_YEAR}: it would have to pay for cuts abroad."
        return
    if most < baseline:
        level = f"{case.tonnes(most)} or less in {JUDGED_YEAR} ({case.in_scale(most)})"
        yield f"All four ask for a cut from its baseline, to {level}."
        yield "No cut at home would satisfy all four." if least <= 0 else _on_a_pledge_for_all(case, least)
    elif least >= baseline:
        level = f"{case.tonnes(least)} in {JUDGED_YEAR} ({case.in_scale(least)})"
        yield f"All four allow at least {level}, so none asks for a cut."
    elif least > 0:
        yield f"The strictest share for {JUDGED_YEAR} is {case.tonnes(least)} ({case.in_scale(least)})."
        yield _on_a_pledge_for_all(case, least)
    else:
        yield f"They agree on little: the shares for {JUDGED_YEAR} run from a debt to more than its baseline."


def _on_a_pledge_for_all(case: Case, least: float) -> str:
    """Say what pledge would meet the `least` share of the `case`, in our accounts and as the place would state it."""
    own = own_level(case.world.countries, case.place.members, JUDGED_YEAR, least)
    ours = case.tonnes(rounded_down(least))
    stated = case.tonnes(rounded_down(own.amount)) if own.amount > 0 else ours
    if stated == ours and own.is_net:
        return f"A pledge of {ours} would satisfy all four."
    terms = "all gases, net of land use" if own.is_net else "all gases, without land use"
    if own.is_net and case.place.is_group:
        terms = "all gases, net of land use, which we assume is no net source by then"
    whose = "in its own accounts" if own.has_inventory else "on our figures"
    return f"A pledge of {ours} in our accounts would satisfy all four. That is {stated} {whose} ({terms})."


def choice(case: Case) -> Iterator[str]:
    """Yield the question that decides the verdict on the `case`, or else the size of its share."""
    met = case.shares["meets"]
    permits = case.shares["permits"].sort_values()
    is_split = met.any() and not met.all()
    if not is_split and permits.max() <= _ALIKE * permits.min():
        least, most = (case.tonnes(end) for end in permits.iloc[[0, -1]])
        yield f"Little is left to decide: all four shares lie between {least} and {most}."
        return
    lower = met.index[~met] if is_split else permits.index[: permits.diff().argmax()]
    question = question_between(lower) or "which principle is chosen"
    sides = [permits[permits.index.isin(lower) == is_lower] for is_lower in (True, False)]
    spans = [
        f"{' to '.join(dict.fromkeys(case.tonnes(end) for end in side.iloc[[0, -1]]))} by {named(side.index)}"
        for side in sides
    ]
    spans = [span.replace(f" {case.tonnes.unit} to ", " to ") for span in spans]
    what = "The verdict turns" if is_split else "The size of the share turns most"
    yield f"{what} on {question}. The share is {spans[0]}, and {spans[1]}."


def other_choices(case: Case) -> Iterator[str]:
    """Yield what the contested settings, if set the other way, would do to the verdicts on the `case`."""
    table = case.tables["choices"]
    tipped = table[table["meets"] != table["principle"].map(case.shares["meets"])]
    tipping = []
    for (setting, value), rows in tipped.groupby(["setting", "value"], sort=False):
        changes = [
            f"{'within' if met else 'outside'} its share by {named(its['principle'])}"
            for met, its in rows.groupby("meets")
        ]
        tipping.append(f"{_CHOICES[setting, value]} would put it {joined(changes)}")
    history = table[table["setting"] == "history_from"].set_index("principle")
    words = []
    if len(history):
        moved = joined(f"{case.tonnes(row['permits'])} by {named([str(key)])}" for key, row in history.iterrows())
        words.append(opening(f"{_CHOICES['history_from', history['value'].iloc[0]]} makes the share {moved}."))
    if tipping:
        words += [opening(f"{sentence}.") for sentence in tipping]
    else:
        words.append(
            "Neither how far back the past counts, nor land use, the time to repay or the baseline tips a verdict."
        )
    yield " ".join(words)


def warming(case: Case) -> Iterator[str]:
    """Yield the warming that the pledge of the `case` stands for under each fair principle."""
    rows = case.shares.sort_values("warming", kind="stable")
    told = [degrees(row.warming, row.bound, case.world.settings.temperature) for row in rows.itertuples()]
    groups = pd.Series(rows.index, told).groupby(level=0, sort=False)
    parts = [f"{words} by {'all four' if len(keys) == len(FAIR) else named(keys)}" for words, keys in groups]
    listed = "; ".join(parts) if any(" and " in part for part in parts) else joined(parts)
    sentence = f"If all countries did as much, warming would be {listed}."
    sharing_a_cut = rows.loc[["capability", "development"]]
    if case.judged == "baseline" and (sharing_a_cut["bound"] == "above").all() and len(parts) > 1:
        sentence += (
            " Capability and development ask some cut of everybody, so the poorest get that mark too if they make none."
        )
    yield sentence


def money(case: Case) -> Iterator[str]:
    """Yield what the place of the `case` would receive or pay in 2035 under the fair principles."""
    if case.money is None:
        return
    rows = case.shares.sort_values("finance", key=abs)
    sides = []
    for verb, side in (("receive", rows[rows["finance"] > 0]), ("pay", rows[rows["finance"] <= 0])):
        if len(side):
            amounts = joined(f"{dollars(row.finance)} by {named([row.Index])}" for row in side.itertuples())
            most = of_gdp(side["of_gdp"].iloc[-1])
            sides.append(f"{verb} {amounts} ({'up to ' * (len(side) > 1 and most[0].isdigit())}{most})")
    sentence = (
        f"If shares were traded, at about {rounded(rows['price'].mean(), 2)} $ a tonne, the model has it emit about "
        f"{case.tonnes(rows['emissions'].mean())} in {JUDGED_YEAR}, whatever it has pledged. "
        f"It would {', or '.join(sides)}."
    )
    if (herds := case.money.farms_given_up[JUDGED_YEAR]) >= MUCH_FARMING:
        sentence += f" That assumes that it gives up as much as {herds:.0%} of its herds and fertiliser."
    if rows["of_gdp"].abs().max() >= MUCH_OF_GDP:
        sentence += " Sums that large show what is at stake, and are no forecast."
    yield f"{sentence} {LEFT_OUT}"


def standing(case: Case) -> Iterator[str]:
    """Yield how the place of the `case` stands in the world, and how the large emitters' pledges are judged."""
    world = case.world
    table = case.tables["standing"]
    emitted, people = world.recorded(TODAY), world.fact("population", TODAY)
    own = table["per_head_today"].iloc[0]
    part = 100 * case.place.total(emitted) / emitted.sum()
    sentence = (
        f"{case.name} emitted {rounded(part, 2) if part >= 0.01 else 'under 0.01'}% of the world's total in {TODAY}. "
        f"That is {a_head(own)}, against the world's {emitted.sum() / people.sum():.1f}"
    )
    if not case.place.is_group:
        sentence += (
            f", and {(emitted / people > own * (1 + 1e-9)).sum()} of the {len(people)} countries emit more a head"
        )
    others = [place.key for place in large_emitters(world.countries) if place != case.place]
    met = table.groupby("region")["meets"].sum()[others]
    parts = list[str]()
    for number, keys in reversed(list(met.groupby(met))):
        names = joined(map(in_sentence, keys.index))
        how_many = "all four" if number == len(FAIR) else count(number)
        if parts:
            parts.append(f"{names} by {how_many}")
        elif number == 0:
            parts.append(f"none is within its share for {JUDGED_YEAR} by any of the principles")
        else:
            verb = "is within its share" if len(keys) == 1 else "are within their shares"
            parts.append(f"{names} {verb} for {JUDGED_YEAR} by {how_many} of the principles")
    which = "other " * (len(others) < len(large_emitters(world.countries)))
    yield opening(f"{sentence}. Among the {which}large emitters, {'; '.join(parts)}.")


def on_the_world(case: Case) -> Iterator[str]:
    """Yield what the world must do for the temperature of the `case`."""
    world = case.world
    settings = world.settings
    cap = case.figures.loc[JUDGED_YEAR, "world_cap"]
    change = 100 * (cap / world.recorded(settings.base_year).sum() - 1)
    sentence = (
        f"For a {settings.probability:.0%} chance of {case.target} in 2100, the world may emit {cap / 1000:.1f} Gt "
        f"{gas_of(dict(settings))} in {JUDGED_YEAR} ({against(change, settings.base_year)}). All pledges add up to "
        f"{world.fact('pledge', JUDGED_YEAR).sum() / 1000:.1f} Gt."
    )
    if (peak := world.peak) >= settings.temperature + _NOTABLE_OVERSHOOT:
        sentence += f" Warming peaks at {peak:.2f} C on the way, and later removal of CO2 brings it back."
    yield sentence
