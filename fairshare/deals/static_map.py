"""The utility map of the static model. Its consumers are regions, and outsiders trade goods."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from cge_core import Economy, Equilibrium, InputError
from cge_core.arrays import Floats
from cge_core.data.pledges import pledged_shares
from cge_core.errors import listing
from cge_core.models.border import Switch, add_carbon_charge, add_tariff
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.outcome import Outcome
from cge_core.models.parts import Parts, Path, parts_of
from cge_core.models.static import specific_factors
from fairshare.deals.game import BORDER, SPARED, Coverage, ModelMap, capped_regions
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.models.benchmark import load_data
from fairshare.models.players import PERMIT, player_members, static_model
from fairshare.models.settings import GameSettings
from fairshare.reports.amounts import tonnes
from fairshare.reports.record import BILLIONS, DOLLARS, MT


class StaticMap(ModelMap):
    """Permits are Mt CO2 a year, gains billion dollars a year, and prices dollars a tonne."""

    settings: GameSettings
    units = {"permits": MT, "gain": BILLIONS, "price": DOLLARS}

    def __init__(self, settings: GameSettings) -> None:
        data = load_data(settings)
        self._capped = capped_regions(settings, player_members(settings, data.benchmark), data.benchmark.regions)
        self.model = model = static_model(settings, data, self._capped)
        self.notes, self._source_emissions = (
            model.notes,
            dict(zip(data.benchmark.regions, data.benchmark.emissions, strict=True)),
        )
        super().__init__(settings, model.regions, model.players, self._capped, model.benchmark.emissions[:, None])

    def price(self, equilibrium: Equilibrium, permit: str) -> float:
        return Outcome(self.model.benchmark, equilibrium).permit_price(permit)

    def money_price(self, deal: Deal) -> float:
        return deal.price / DOLLARS_A_TONNE

    def emissions(self, equilibrium: Equilibrium) -> Floats:
        return Outcome(self.model.benchmark, equilibrium).emissions

    def size(self, measure: str) -> Floats:
        return self.membership @ getattr(self.model.benchmark, measure)

    @cached_property
    def shown(self) -> dict[str, Floats]:
        return {name: self.model.within(members).astype(float) for name, members in self.model.shown.items()}

    @cached_property
    def marginal_damages(self) -> Floats:
        return self.membership @ self.model.damages.costs

    def parts(self, deal: Deal) -> Parts:
        """Why each region gains or loses: the path from the benchmark to the deal, less that to disagreement."""
        path = Path(self.model.benchmark, deal.equilibrium, self._holdings_today() | self._no_policy)
        return parts_of(path, self._path_to_disagreement, self.spending)

    @cached_property
    def _path_to_disagreement(self) -> Path:
        return Path(self.model.benchmark, self.disagreement, self._no_policy)

    @property
    def _no_policy(self) -> dict[str, float]:
        return {f"aux:{SPARED}": 1.0} | ({} if self.settings.border == "none" else {f"aux:{BORDER}": 0.0})

    def _holdings_today(self) -> dict[str, float]:
        today = self.membership @ self.today
        return {f"aux:{self._holding(player)}": held for player, held in zip(self.players, today, strict=True)}

    def for_coalitions(self) -> UtilityMap:
        if self.settings.frontier == "permits":
            return super().for_coalitions()
        return StaticMap(self.settings.model_copy(update={"frontier": "permits"})).for_coalitions()

    def _build(self, coverage: Coverage) -> Economy:
        return self.model.economy([coverage(r, 0) for r in range(len(self.model.regions))])

    def _add_border(self, economy: Economy, coverage: Coverage, switch: Switch) -> None:
        benchmark = self.model.benchmark
        if self.settings.border == "carbon":
            add_carbon_charge(economy, benchmark, lambda name, _: coverage(benchmark.regions.index(name), 0), switch)
        else:
            add_tariff(economy, benchmark, switch)

    def _rents(self, r: int) -> Mapping[str, Sequence[str]]:
        return specific_factors(self.model.benchmark, r)

    def _pledged(self) -> Floats:
        shares, notes = pledged_shares(list(self._source_emissions), self.settings.file("pledges"))
        pledged = dict(zip(self._source_emissions, shares * list(self._source_emissions.values()), strict=True))
        self.notes = [*self.notes, *notes]
        return np.array([[sum(pledged[member] for member in members)] for members in self.model.regions.values()])

    def _targets(self) -> Floats:
        benchmark = self.model.benchmark
        if self.settings.disagreement != "kyoto":
            return super()._targets()
        if len(without_target := np.compress(self._is_capped & (benchmark.kyoto == 0), benchmark.regions)):
            raise InputError(f"{listing(without_target)} would be capped without agreement, but has no Kyoto target.")
        return benchmark.kyoto[:, None]

    def _cap_in_words(self, permits: float, equilibrium: Equilibrium) -> str:
        names = [name for name, members in self.model.shown.items() if members[0] in self._capped]
        who = f"{listing(names)} {'has' if len(names) == 1 else 'have'}"
        return f"only {who} a cap: {tonnes(permits)}, at {self.price(equilibrium, f'{PERMIT} 0'):,.2f} $ a tonne"

    def _first_guess(self) -> Floats:
        """Emissions without agreement, cut until the price is about the players' own marginal damage."""
        wanted, cut = max(self.marginal_damages.sum(), 5.0), 0.1
        for _ in range(4):
            price = self.deal((1 - cut) * self.permits_without_deal).price
            if 0.5 * wanted < price < wanted:  # leakage makes the players' best price lower
                break
            cut = min(cut * np.sqrt(0.8 * wanted / max(price, wanted / 5)), 0.7)
        deal = self.deal((1 - cut) * self.permits_without_deal)
        for share in (0.5, 0.25, 0.1):  # taxes and terms of trade may make that cut a loss
            if deal.gains.sum() <= 0 < (milder := self.deal((1 - share * cut) * self.permits_without_deal)).gains.sum():
                deal = milder
        return self._evened(deal)
