"""The sentences of `compare` on what its gains are measured against, and on who would sign."""

from collections.abc import Iterator, Sequence

import numpy as np

from cge_core.arrays import Mask
from cge_core.errors import listing
from fairshare.comparison.scorecard import NEGLIGIBLE, Signing
from fairshare.comparison.study import Study
from fairshare.reports.ranks import Qualification

_MOST_NAMED = 4


def on_a_case(study: Study, signing: Signing, rule: str, regime: str) -> str:
    """Say who in `study` would sign up to a `rule` under a `regime`, and who would rather stay out, by `signing`."""
    outcome = study.outcomes[rule, regime]
    parties = study.regimes.parties
    signs = signing.would_sign(outcome)[signing.is_party]
    said = f"Would sign rather than have no deal: {_some_of(parties, signs)}."
    if regime == "trade" and signing.staying_out:
        outside = signing.staying_out[rule][signing.is_party]
        leaves = outside > outcome.gains[signing.is_party]
        if leaves.any() or not np.isnan(outside).any():
            said += f" Would rather stay out while the others go on: {_some_of(parties, leaves)}."
        if np.isnan(outside).any():
            said += f" Not known to stay in or out: {_some_of(parties, np.isnan(outside))}."
    return said


def _some_of(names: Sequence[str], chosen: Mask) -> str:
    """Say briefly which of the `names` are `chosen`. The scorecard has the whole list.

    >>> [_some_of("abcdefghijkl", np.arange(12) < count) for count in (0, 2, 6, 11, 12)]
    ['nobody', 'a, b', '6 of the 12 regions', 'all but l', 'all']
    """
    if chosen.all() or not chosen.any():
        return "all" if chosen.any() else "nobody"
    if chosen.sum() <= min(_MOST_NAMED, len(names) / 2):
        return listing(name for name, is_in in zip(names, chosen, strict=True) if is_in)
    if (~chosen).sum() <= _MOST_NAMED:
        return f"all but {listing(name for name, is_in in zip(names, chosen, strict=True) if not is_in)}"
    return f"{chosen.sum()} of the {len(names)} regions"


def on_the_yardstick(study: Study, regime: str) -> Iterator[str]:
    """Say what the changes in welfare in `study` are measured against, and how no deal compares under `regime`."""
    said = "Changes in welfare are from the baseline, in which nobody has a cap."
    if not (signing := study.signing):
        yield Qualification(f"{said} They count the costs of cutting, and not the climate damage that it avoids.")
        return
    outcomes = [study.outcomes[case] for case in study.asked if case[1] == regime and case in study.outcomes]
    without = (100 * signing.no_deal / outcomes[0].spending)[signing.is_party]
    parties = study.regimes.parties
    if abs(without).max() < NEGLIGIBLE:
        said += " That is also the world with no deal."
    else:
        ends = dict.fromkeys(f"{without[i]:+z.2f}% for {parties[i]}" for i in (without.argmin(), without.argmax()))
        said += (
            f" But even without a deal welfare changes, by {(' and ' if len(parties) == 2 else ' to ').join(ends)}, "
            "so a region may gain under a rule and still refuse it."
        )
    yield Qualification(said)
    if len(outcomes) > 1:
        count = sum(signing.would_sign(outcome)[signing.is_party].all() for outcome in outcomes)
        yield Qualification(f"{count or 'None'} of the {len(outcomes)} rules would be signed by every party.")
