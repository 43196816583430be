"""A pledge's terms as tonnes: first in the party's own accounts, and then in ours.

1. The reference is the one that the party states. Or else it is the party's inventory in the base year, that times the
   growth of GDP, our baseline, or the highest of record and baseline. The cut from it gives the party's own figure.
2. Land use comes out. A net source from land is ended first, so the whole figure is left for the other sources. A sink
   stays at its mean of five years, and so leaves them that much more.
3. The result is scaled by our basket over the party's inventory, in the inventory's latest year.
4. If the data hold only CO2 from fuels, that changes in the same proportion as the basket: from 2023, or from our
   baseline where that is the reference.

No step depends on the size of the cut, and each keeps the order of two figures. So stricter terms never give more.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.countries import Countries, embedded_table
from cge_core.data.formats.terms import FIRST_BASE_YEAR, LAST_BASE_YEAR, Terms
from cge_core.data.gas_sources import CO2_SOURCES
from cge_core.data.gases import recorded_gases, with_other_gases
from cge_core.errors import InputError

_MUCH_LAND = 0.2  # of a party's emissions without it
_LEAST_NET = 1 / 3  # of the gross emissions, for a net base to bear a percentage
_HIGH_BAU = 1.25  # times our baseline
_FAR_APART = 0.15  # between our basket and a party's inventory


class Tonnes(NamedTuple):
    """These are a target's weak end, strong end and conditional figure, in Mt a year. One that it lacks is NaN."""

    own: Floats  # in the party's own accounts, as it states them
    without_land: Floats  # in those accounts, for all gases and without land use
    ours: Floats  # in the basket that the data hold
    cautions: list[str]


class OwnLevel(NamedTuple):
    """This is a level in Mt CO2e a year, in a party's own accounts. It counts land use unless it is then negative."""

    amount: float
    is_net: bool  # if it is not, the terms must add ", without land use"
    without_land: float
    has_inventory: bool  # without one, its accounts are our figures for all gases


def own_level(countries: Countries, codes: Sequence[str], year: float, amount: float) -> OwnLevel:
    """Turn an `amount` in Mt of the basket of the `countries` into the own accounts of the party with these `codes`.

    This is the inverse of how a level for `year` is read. No level gives an amount below zero: the result is then
    negative too, in the same proportion, and cannot be given as terms.
    """
    return Accounts(countries, year).own_level(amount, year, codes)


class Accounts:
    """This holds the record and baseline of the `countries` until the year `last`, in their accounts and in ours."""

    def __init__(self, countries: Countries, last: float) -> None:
        self._rows = {code: row for row, code in enumerate(countries.regions)}
        self._has_all_gases = bool(countries.other_sources)
        whole = countries if self._has_all_gases else with_other_gases(countries)
        ahead = np.arange(LAST_BASE_YEAR + 1, last + 1)
        record = _record()
        sources = ("fuels", *whole.other_sources)
        paths = {name: np.hstack([record[name].loc[list(self._rows)], whole.at(name, ahead)]) for name in sources}
        self._fuels = paths["fuels"]
        self._co2 = np.sum([paths[name] for name in CO2_SOURCES], axis=0)
        self._basket = np.sum(list(paths.values()), axis=0)

        def series(name: str, missing: float) -> Floats:
            known = record[name].reindex(list(self._rows), fill_value=missing).to_numpy()
            return np.pad(known, [(0, 0), (0, len(ahead))], "edge")

        self._own_basket = self._basket * series("inventory", 1.0)
        self._own_co2 = self._co2 * series("inventory_co2", 1.0)
        self._parties = parties().loc[list(self._rows)]
        today = self._basket[:, _at(LAST_BASE_YEAR)]
        self._usual_land = today * self._parties["land"].to_numpy()
        self._land = today[:, None] * series("land", 0.0)
        self._land[:, _at(LAST_BASE_YEAR) + 1 :] = self._usual_land[:, None]
        self._gdp = countries.at("gdp", [LAST_BASE_YEAR]) * series("gdp", 1.0)
        self._gdp[:, _at(LAST_BASE_YEAR) + 1 :] = countries.at("gdp", ahead)

    def tonnes(self, terms: Terms, year: float, codes: Sequence[str]) -> Tonnes:
        """Turn the `terms` of a target for `year` into tonnes, for the party that consists of these `codes`."""
        conditional = np.mean(terms.conditional) if terms.conditional else np.nan
        amounts = np.array([*(terms.amounts or (np.nan, np.nan)), conditional])
        if terms.is_ours:
            return Tonnes(np.full(3, np.nan), np.full(3, np.nan), amounts, [])
        rows = [self._rows[code] for code in codes]
        basket, own_basket = (path[rows].sum(axis=0) for path in (self._basket, self._own_basket))
        covered, own_covered = basket, own_basket
        if terms.is_co2:
            covered, own_covered = (path[rows].sum(axis=0) for path in (self._co2, self._own_co2))
        land = self._land[rows].sum(axis=0) * terms.is_net
        reference, anchor, cautions = self._reference(terms, year, own_covered + land, self._gdp[rows].sum(axis=0))

        own = amounts
        if terms.kind != "level":  # a party may be a net sink, and a cut must then lower its figure too
            own = reference - (amounts if terms.in_tonnes else abs(reference) * amounts / 100)
        target = _at(year)
        allowed = np.maximum(own - min(land[target], 0), 0)
        share = allowed / own_covered[anchor] if own_covered[anchor] else 0 * allowed
        if self._has_all_gases:
            ours = share * covered[anchor] + (basket - covered)[target]
        else:
            ours = share * self._fuels[rows, anchor].sum()
        cautions += self._on_accounts(rows, terms)
        return Tonnes(own, allowed + (own_basket - own_covered)[target], ours, cautions)

    def on_stated_bau(self, terms: Terms, year: float, codes: Sequence[str], baseline: float) -> list[str]:
        """Write a caution if `terms` for `year` cut from a stated BAU that is far above our `baseline` for `codes`."""
        if terms.kind != "bau" or terms.reference is None:
            return []
        bau = self.tonnes(terms._replace(amounts=(0, 0)), year, codes).ours[0]
        ours = self.tonnes(terms, year, codes).ours
        needs_no_cut = (ours[:2].mean() if terms.amounts else ours[2]) >= baseline
        if bau <= baseline * (1 if needs_no_cut else _HIGH_BAU):
            return []
        target = "pledge" if terms.amounts else "target with support"
        effect = "needs no cut in our accounts" if needs_no_cut else "is a smaller cut in our accounts than in its own"
        return [
            f"Its stated BAU for {year:g}, {terms.reference:,.10g} Mt, is {mt(bau)} Mt in our accounts, "
            f"{'far ' * bool(bau > _HIGH_BAU * baseline)}above our baseline of {mt(baseline)} Mt. That is why its "
            f"{target} {effect}."
        ]

    def refuse_small_base(self, terms: Terms, year: float, codes: Sequence[str]) -> None:
        """Raise `InputError` if the `terms` for `year` are a percentage of a base that a sink all but cancels.

        Such a percentage says little about the emissions of the party with these `codes`: all of a base near zero is
        no cut, and a small part of a large negative one is more than it emits.
        """
        if terms.in_tonnes or not terms.is_net or terms.reference is not None:
            return
        rows = [self._rows[code] for code in codes]
        gross = (self._own_co2 if terms.is_co2 else self._own_basket)[rows].sum(axis=0)
        net = gross + self._land[rows].sum(axis=0)
        at = int(net[: _at(year) + 1].argmax()) if terms.kind == "peak" else _at(terms.base_year or year)
        if net[at] < _LEAST_NET * gross[at]:
            raise InputError(
                f"land use counts unless you say otherwise, and in {FIRST_BASE_YEAR + at} its sink of "
                f"{mt(gross[at] - net[at])} Mt leaves a net base of {mt(net[at])} Mt, from emissions of "
                f"{mt(gross[at])} Mt. A percentage of a base that is negative or so small says little about those "
                "emissions. Add ', without land use' to the terms, or give a level in Mt."
            )

    def own_level(self, amount: float, year: float, codes: Sequence[str]) -> OwnLevel:
        """Return the level for `year` that `tonnes` reads as this `amount`, for the party with these `codes`."""
        rows = [self._rows[code] for code in codes]
        today = _at(LAST_BASE_YEAR)
        ours = (self._basket if self._has_all_gases else self._fuels)[rows, today].sum()
        gross = float(amount * self._own_basket[rows, today].sum() / ours) if ours else 0.0
        net = gross + min(float(self._land[rows, _at(year)].sum()), 0)
        return OwnLevel(net if net >= 0 else gross, net >= 0, gross, self.has_inventory(codes))

    def has_inventory(self, codes: Sequence[str]) -> bool:
        """Tell whether we have the inventory of any of the countries with these `codes`."""
        return bool(self._parties.loc[list(codes), "inventory_year"].any())

    def _reference(self, terms: Terms, year: float, own: Floats, gdp: Floats) -> tuple[float, int, list[str]]:
        """Return the Mt that `terms` cut from in `year`, the position of the year that a change is from, and cautions.

        `own` is the party's record and then its baseline, in its own accounts, and `gdp` its real GDP.
        """
        today = _at(LAST_BASE_YEAR)
        if terms.base_year is not None:
            base = _at(terms.base_year)
            reference = own[base] if terms.reference is None else terms.reference
            if terms.kind != "intensity":
                return reference, today, []
            caution = f"A target for intensity depends on GDP, which grows as in our baseline after {LAST_BASE_YEAR}."
            return reference * gdp[_at(year)] / gdp[base], today, [caution]
        if terms.reference is not None or terms.kind == "level":
            return terms.reference or 0.0, today, []
        if terms.kind == "bau":
            caution = "Where its own BAU is not known, our baseline stands in. A higher BAU would allow it more."
            return own[_at(year)], _at(year), [caution]
        peak = int(own[: _at(year) + 1].argmax())
        caution = (
            f"It states no peak, so we take the highest year of its record and our baseline: {own[peak]:,.0f} Mt in "
            f"{FIRST_BASE_YEAR + peak}."
        )
        return own[peak], max(peak, today), [caution]

    def _on_accounts(self, rows: list[int], terms: Terms) -> list[str]:
        """Write cautions on the accounts of the countries in these `rows`, as far as they bear on the `terms`."""
        cautions = []
        today = _at(LAST_BASE_YEAR)
        own = self._own_basket[rows, today].sum()
        land = self._usual_land[rows].sum()
        if terms.is_net and abs(land) > _MUCH_LAND * own:
            role, fate = ("source", "is ended first") if land > 0 else ("sink", "stays as it is")
            cautions.append(
                f"Land use is a net {role} of {abs(land) / own:.0%} of its other emissions, in the pledge's accounts. "
                f"We assume that this {role} {fate}, which matters much to the figure."
            )
        years = self._parties["inventory_year"].iloc[rows]
        ratio = self._basket[rows, today].sum() / own
        if not years.any():
            cautions.append("We have no usable inventory of its own, so our figures for all gases stand in.")
        elif not years.all():
            cautions.append(
                f"We have no usable inventory for {(years == 0).sum()} of its members, so our figures stand in."
            )
        if abs(ratio - 1) > _FAR_APART:
            when = f" in {years.iloc[0]}" if len(rows) == 1 else ""
            cautions.append(
                f"Our figure for all its gases is {abs(ratio - 1):.0%} {'above' if ratio > 1 else 'below'} its own "
                f"inventory{when}, and its pledge is scaled likewise."
            )
        return cautions


def mt(amount: float) -> str:
    """Write an `amount` of Mt for a caution: whole from 100 up, and with three digits below that."""
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{round(amount, 4):z.3g}"


@cache
def parties() -> pd.DataFrame:
    """Return by country its inventory's latest year (or 0), its land use over our basket, and its last filing's day.

    `reading_ends` is the last year for which its reading of 2021 rests on a pledge (or 0). It is held flat after that.
    """
    return embedded_table("pledge_parties")


def basket_over_fuels(year: int) -> pd.Series:
    """Return each country's emissions of all gases over its CO2 from fuels, in a `year` on record."""
    recorded = recorded_gases()[year]
    fuels = recorded["fuels"]
    return recorded.groupby("code").sum() / fuels.where(fuels > 0)


@cache
def _record() -> dict[str, pd.DataFrame]:
    """Return by country and year each source's emissions, and the ratios that lead to a party's own accounts."""
    tables = (recorded_gases(), embedded_table("pledge_accounts", 2).rename(columns=int))
    return {str(name): rows.droplevel(0) for table in tables for name, rows in table.groupby(level=0)}


def _at(year: float) -> int:
    return int(year) - FIRST_BASE_YEAR
