"""The embedded countries as the facts that rules work from."""

from dataclasses import replace

import numpy as np

from cge_core.data.countries import Countries
from cge_core.data.formats.choices import UserFile
from cge_core.data.formats.sheets import Source
from cge_core.data.pledges import pledged
from fairshare.entitlements.situation import Situation


def situation_of(countries: Countries, horizon: int, land_use: bool = False) -> Situation:
    """Return the facts that rules need about the `countries`, from their first year on record to the year `horizon`.

    The situation has no cap yet. GDP is at purchasing power parity. With `land_use` it also holds CO2 from land use,
    which stays at its last recorded level from the base year on.
    """
    first, facts = countries.yearly(horizon, land_use)
    return Situation(countries.regions, first, facts, first, np.zeros(0))


def with_pledges(
    situation: Situation, countries: Countries, source: Source | UserFile | None
) -> tuple[Situation, list[str]]:
    """Return the `situation` with the pledges of the `countries`, as a user's `source` revises them, and notes."""
    ahead = np.arange(countries.years[0], situation.last_year + 1)
    amounts, notes = pledged(countries, ahead, source)
    pledge = np.hstack([situation.facts["emissions"][:, : -len(ahead)], amounts])
    return replace(situation, facts={**situation.facts, "pledge": pledge}), notes
