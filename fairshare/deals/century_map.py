"""The utility map of the intertemporal model. A player holds one budget, which it may bank, borrow from and trade."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from cge_core import Economy, Equilibrium, InputError
from cge_core.arrays import Floats
from cge_core.data.baselines import with_baseline
from cge_core.data.countries import FUELS, Countries
from cge_core.data.formats.choices import IamcChoice
from cge_core.data.groups import assign, lacking_members
from cge_core.data.pledges import pledged
from cge_core.errors import listing
from cge_core.models import intertemporal
from cge_core.models.border import Switch, add_tariff_over_time
from cge_core.models.climate import accumulation
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.energy import round_off_removal
from fairshare.deals.game import Coverage, ModelMap, capped_regions
from fairshare.deals.utility_map import Deal
from fairshare.models.century import USUAL_START, Century, century, outlook
from fairshare.models.century_settings import CenturyGameSettings
from fairshare.models.players import OUTSIDERS, Members, model_regions, with_outsiders

_ON_A_BACKSTOP = (
    "An unlimited backstop takes over one region and period at a time, so gains rise and fall in steps as the cap "
    "tightens. A best cap may be missed, or be best only among its neighbours. energy = today has no such steps."
)


class CenturyMap(ModelMap):
    """Permits are Mt CO2 over all years, gains are present values, and prices are those of the first capped year.

    Without `world`, the settings' own is built. With it, each of its regions is a player.
    """

    settings: CenturyGameSettings

    def __init__(self, settings: CenturyGameSettings, world: Century | None = None) -> None:
        if world is None:
            self.world, players, self._capped = _players_world(settings)
        else:
            self.world, players, self._capped = world, {name: tuple(its) for name, its in world.members.items()}, ()
        path, start = self.world.path, settings.start_year or USUAL_START[settings.year]
        if not path.years[0] <= start <= path.years[-2]:
            raise InputError(f"start_year is {start}, but must be from {path.years[0]:g} to {path.years[-2]:g}.")
        self.first, self.lengths = int(np.searchsorted(path.years, start)), accumulation(path.years)[-1]
        self._counted = self.lengths * (path.years >= start)
        first, last = path.years[[self.first, -1]]
        begins = last + 1 - self._counted.sum()  # 2035.5 is the middle of 2035
        since = f"mid-{begins - 0.5:g}" if begins % 1 == 0.5 else f"{begins:g}"
        self.span = f"from {first:g} to {last:g}" if first - begins < 1 else f"from {since} to {last:g}"
        self.starts_late = begins > USUAL_START[settings.year]
        self.notes = list(self.world.notes)
        if begins < first:
            self.notes.append(
                f"The cap's first period, {first:g}, stands for the years nearest to it, so budgets count from {since}."
            )
        if settings.backstop_cost or any("backstop_cost" in own for own in settings.regional.values()):
            self.caveat, self.notes = _ON_A_BACKSTOP, [*self.notes, _ON_A_BACKSTOP]
        self.units = {
            "permits": f"Mt CO2 {self.span}",
            "gain": "billion US dollars, present value",
            "price": f"US dollars a tonne of CO2 in {first:g}",
        }
        regions = {name: tuple(its) for name, its in self.world.members.items()}
        super().__init__(settings, regions, players, self._capped, path.emissions * self._counted)

    def prices(self, equilibrium: Equilibrium, permit: str) -> Floats:
        """Of a permit that is good at any time: dollars a tonne in each period."""
        path = self.world.path
        compounding = (1 + self.settings.interest_rate) ** (path.years - path.years[0])
        return (
            DOLLARS_A_TONNE
            * equilibrium[f"price:{permit}"]
            * compounding
            / intertemporal.price_levels(path, equilibrium)
        )

    def price(self, equilibrium: Equilibrium, permit: str) -> float:
        return float(self.prices(equilibrium, permit)[self.first])

    def money_price(self, deal: Deal) -> float:
        years = self.world.path.years
        return deal.price / DOLLARS_A_TONNE / (1 + self.settings.interest_rate) ** (years[self.first] - years[0])

    def paths(self, equilibrium: Equilibrium) -> Floats:
        """Mt CO2 a year, by region and period."""
        return intertemporal.emissions(self.world.path, equilibrium, self.lengths)

    def emissions(self, equilibrium: Equilibrium) -> Floats:
        return self.paths(equilibrium) @ self._counted

    def size(self, measure: str) -> Floats:
        return self.membership @ self.world.regions.at(measure, self.world.path.years[:1])[:, 0]

    @cached_property
    def money(self) -> str:
        return intertemporal.label("consumption", self.consumers[self.spending.argmax()], self.first)

    @cached_property
    def marginal_damages(self) -> Floats:
        """As a present value, for a tonne that is spread over the years as the baseline's are."""
        damages, path = self.world.warming_damages, self.world.path
        if damages is None:
            return np.zeros(len(self.players))
        warming, timing = self.world.climate.warming(path.emissions.sum(axis=0)), self._baseline.sum(axis=0)
        discount = (1 + self.settings.interest_rate) ** (path.years[0] - path.years)
        costs = [damages.social_cost(warming, shares) * discount for shares in self.membership @ damages.shares]
        return np.array(costs) @ timing / timing.sum()

    def _build(self, coverage: Coverage) -> Economy:
        economy = self.world.economy(coverage, self.lengths)
        for r, t in np.ndindex(self._baseline.shape):
            round_off_removal(economy, self._regions[r], t)
        return economy

    def _add_border(self, economy: Economy, coverage: Coverage, switch: Switch) -> None:
        add_tariff_over_time(economy, self.world.path, self.first, switch)

    def _rents(self, r: int) -> Mapping[str, Sequence[str]]:
        path, sectors = self.world.path, (*FUELS, "clean energy")
        names = [
            [intertemporal.label(f"{s} resource", path.regions[r], t) for t in range(len(path.years))] for s in sectors
        ]
        return dict(zip(sectors, names, strict=True))

    def _pledged(self) -> Floats:
        countries = self.world.countries
        amounts, notes = pledged(countries, self.world.path.years, self.settings.file("pledges"))
        self.notes = [*self.notes, *notes]
        membership = np.array([np.isin(countries.regions, codes) for codes in self.world.members.values()])
        return membership @ amounts * self._counted

    def _cap_in_words(self, permits: float, equilibrium: Equilibrium) -> str:
        names = np.compress(self._is_capped, self._regions)
        who = f"{listing(names)} {'has' if len(names) == 1 else 'have'}"
        return f"only {who} a cap, {self.settings.disagreement_cut:.0%} below each year's baseline"


def _players_world(settings: CenturyGameSettings) -> tuple[Century, Members, tuple[str, ...]]:
    """The model, each player's countries, and those that are capped without a deal."""
    countries: Countries = outlook(settings)
    if OUTSIDERS in settings.players:
        raise InputError(f"A player cannot be called {OUTSIDERS!r}: that is the name of those who do not play.")
    players = assign(settings.players, countries.regions)
    capped = capped_regions(settings, players, countries.regions)
    regions = model_regions(settings.regions, countries.regions, with_outsiders(players, countries.regions), capped)
    notes = lacking_members(settings.players.values(), countries.regions)
    if settings.baseline is not None:
        countries, on_baseline = with_baseline(
            countries, settings.baseline, regions, IamcChoice(), settings.reading("baseline", settings.baseline)
        )
        notes += on_baseline
    world = century(settings, countries, regions, settings.fuel_share, notes)
    return (
        world.with_damages(settings.file("damage_shares"), sides=with_outsiders(players, countries.regions)),
        players,
        capped,
    )
