"""The utility map of any `Model`. A player holds permits for all periods, which it may bank, borrow from and trade."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cge_core import Economy, Equilibrium, NoSolutionError, solve
from cge_core.arrays import Floats, Mask
from cge_core.data.groups import named_groups
from cge_core.data.places import countries_in, place_key
from cge_core.errors import listing
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.parts import Parts, Path, parts_of
from fairshare.deals.best_replies import BestCaps, SeparateMarkets
from fairshare.deals.parties import BORDER, SPARED, Parties, around
from fairshare.deals.power import best_cap
from fairshare.deals.prices import price_table, sector_table
from fairshare.deals.threats import NO_CAP, THREATS, Threat, on_the_border
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.models.catalogue import MODELS
from fairshare.models.model import Model
from fairshare.models.players import PERMIT, Members, present_players
from fairshare.models.settings import DealSettings
from fairshare.reports import warming
from fairshare.reports.amounts import money, tonnes
from fairshare.reports.record import Checks


class ModelMap(UtilityMap):
    """This is the map that `settings` ask for, with permits in Mt CO2, gains in bn $ and prices in dollars a tonne.

    If a `model` is given, each of its regions is a player unless it is absent, and none has a cap without a deal.
    """

    today: Floats
    _last_path: Path | None = None  # to the latest deal that was split into parts

    def __init__(self, settings: Any, model: Model | None = None) -> None:
        seating: tuple[Model, Members, Sequence[str]]
        if model:
            seating = model, present_players(model.members, model.absent), ()
        else:
            seating = MODELS[settings.model].for_players(settings)
        self.settings: DealSettings = settings
        self.parties = parties = Parties(settings, *seating)
        self.model = parties.model
        self.today = parties.baseline.sum(axis=1)
        self.units = parties.span.units
        self.words = {**self.words, **parties.span.words, "damage": settings.damage_key}
        self.has_lobbies = any(parties.lobbies)
        self.many_governments = [player for player, places in parties.players.items() if not _has_one_voice(places)]
        names = self.model.names
        consumers = {p: np.compress(parties.owner == i, names).tolist() for i, p in enumerate(parties.players)}
        needs_the_map = settings.disagreement == "nash"  # that threat is found on a map that starts from the baseline
        first = solve(parties.economy(lambda r, t: None)) if needs_the_map else self.threat.equilibrium
        super().__init__(self._under_a_deal(), PERMIT, consumers, first, settings.negative_permits)
        self.disagreement = self.threat.equilibrium
        self.scenario = settings.model_dump(mode="json")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickled `state`. A map of release 0.2 had another layout, and is built again from its settings."""
        if "parties" not in state:
            state = vars(type(self)(state["settings"])) | {key: state[key] for key in ("scenario", "notes")}
        vars(self).update(state)

    @cached_property
    def threat(self) -> Threat:
        """Solve the world without a deal."""
        return THREATS[self.settings.disagreement](self)

    @cached_property
    def no_deal(self) -> str:
        """Describe the world without a deal, in words that complete "Gains are over no deal, in which"."""
        return self.threat.description

    @cached_property
    def notes(self) -> Sequence[str]:  # type: ignore[override]
        """Collect the notes on the data, the periods, the world without a deal and any border charge."""
        return [*self.model.notes, *self.parties.span.notes, *self.threat.notes, *on_the_border(self.parties)]

    def on_the_parties(self, deal: Deal) -> Iterator[str]:
        """Say who is only estimated, who is absent, and what `deal` among the others does to the absent."""
        yield from self.model.first_notes
        if not (gone := self.model.is_absent).any():
            return
        names = listing(self.model.absent)
        it, s = ("It", "s") if len(self.model.absent) == 1 else ("They", "")
        more = (self.emissions(deal.equilibrium) - self.emissions(self.disagreement))[gone].sum()
        gain = deal.consumer_gains[gone].sum()
        yield (
            f"{names} {'is' if s else 'are'} absent, with no cap and no pledge, and with "
            f"{self.today[gone].sum() / self.today.sum():.1%} of the world's CO2. {it} emit{s} {tonnes(abs(more))} "
            f"{'more' if more > 0 else 'less'} under the others' deal than without it, and "
            f"{'gain' if gain >= 0 else 'lose'}{s} {money(abs(gain))} {self.words['gains']}."
        )

    def other_cases(self, settings: Any) -> dict[str, dict[str, Any]]:
        """Return the cases that `robustness` tries: under each name, its changes to a bargain's `settings`."""
        return settings.other_cases()

    @cached_property
    def nash_point(self) -> BestCaps:
        """Solve the equilibrium in which each player sets the cap that is best for itself, given the others' caps."""
        parties = self.parties
        n = len(self.players)
        economy = parties.with_markets([f"permit {i}" for i in range(n)], around(parties.is_capped), parties.strength)
        markets = SeparateMarkets(self, economy, self.membership @ self.today)
        try:
            return markets.best_caps(np.zeros(n, dtype=bool), np.eye(n, dtype=bool), None)
        except NoSolutionError as error:
            raise NoSolutionError(f"No Nash point was found: {error}") from None

    # Reading an equilibrium

    def price(self, equilibrium: Equilibrium, permit: str) -> float:
        """Return the price of `permit` in `equilibrium`, in dollars a tonne of the cap's first year."""
        return float(self.model.in_dollars(equilibrium, equilibrium[f"price:{permit}"])[self.parties.span.first])

    def money_price(self, deal: Deal) -> float:
        """Return what a permit for 1 Mt costs under `deal`, in billion dollars of present value."""
        return deal.price / DOLLARS_A_TONNE / self.model.compounding[self.parties.span.first]

    def emissions(self, equilibrium: Equilibrium) -> Floats:
        """Return each region's emissions in `equilibrium`, in Mt over all the years that a deal covers."""
        return self.model.emissions(equilibrium) @ self.parties.span.lengths

    def checks(self, deals: Sequence[Deal]) -> Checks:
        """Return the checks on the world without a deal, each with its tolerance. The `deals` need no further ones."""
        return self.threat.checks

    def parts(self, deal: Deal) -> Parts | None:
        """Split each region's gain from `deal` into abatement, permit trade, taxes, terms of trade and damages.

        The parts are in bn $. They are those along the path from no policy to the deal, less those along the path to
        disagreement. If the model cannot tell them, return None.
        """
        no_policy = self._holdings_today() | self._no_policy
        path = self._last_path = self.model.policy_path(deal.equilibrium, no_policy, self._last_path)
        without = self._path_to_disagreement
        return parts_of(path, without, self.spending) if path and without else None

    def tables_of_markets(self, deal: Deal) -> dict[str, pd.DataFrame]:
        """Tabulate the `prices` that support `deal`, and the output of its `sectors`. A model over time has neither."""
        if (outcome := self.model.by_sector(deal.equilibrium)) is None:
            return {}
        sectors = sector_table(outcome.benchmark, deal.equilibrium, self.disagreement, self.shown)
        return {"prices": price_table(outcome), "sectors": sectors}

    def tables_over_time(self, deal: Deal) -> dict[str, pd.DataFrame]:
        """Tabulate emissions by region and year (`paths`) and the warming (`climate`), with `deal` and without it.

        A model that has no climate gives no tables.
        """
        emitted = self.model.emissions(deal.equilibrium)
        if (climate := self.model.warming(emitted.sum(axis=0))).empty:
            return {}
        without = self.model.emissions(self.disagreement)
        climate[["no_deal", "no_deal_emissions"]] = self.model.warming(without.sum(axis=0))[["warming", "emissions"]]
        prices = self.model.in_dollars(deal.equilibrium, deal.equilibrium[f"price:{PERMIT}"])
        climate["price"] = pd.Series(prices)[self.parties.span.first :]
        cells = pd.MultiIndex.from_product([self.consumers, climate["year"]], names=["region", "year"])
        paths = {"emissions": emitted.ravel(), "no_deal": without.ravel(), "baseline": self.model.baseline.ravel()}
        if self.model.removal_potential.any():
            paths["removals"] = self.model.removals(deal.equilibrium).ravel()
        is_party = self.parties.owner >= 0
        paths["price"] = np.where(is_party[:, None], climate["price"].to_numpy(), np.nan).ravel()
        return {"paths": pd.DataFrame(paths, cells).reset_index(), "climate": climate}

    def tables_of_the_threat(self) -> dict[str, pd.DataFrame]:
        """Return the table `pledges` if those are the world without a deal, and otherwise none."""
        return {"pledges": self.parties.pledges.table()} if self.settings.disagreement == "pledges" else {}

    def units_over_time(self) -> dict[str, str]:
        """Return the units of the columns of `paths` and `climate`, or none if the model has one year."""
        return warming.units_of_a_deal(self.words["budget"]) if "budget" in self.words else {}

    def on_warming(self, deal: Deal) -> Iterator[str]:
        """Write sentences on the warming under `deal` and without it, or none if the model has no climate."""
        climate = self.tables_over_time(deal).get("climate", pd.DataFrame())
        is_fuels_alone = getattr(self.settings, "other_warming", None) == "baseline"
        return warming.sentences(climate, "the deal", self.model.interest_rate, self.no_deal != NO_CAP, is_fuels_alone)

    # The players

    def size(self, measure: str) -> Floats:
        """Return each player's `measure` today: population (millions), gdp (bn $) or emissions (Mt a year)."""
        return self.membership @ self.model.size(measure)

    def brought(self) -> dict[str, Floats]:
        """Return each player's marginal `damages`, and its `abatement` below its baseline under the best cap."""
        abated = np.maximum(self.today - self.emissions(self._under_the_best_cap().equilibrium), 0)
        return {"damages": self.membership @ self.model.harm(), "abatement": self.membership @ abated}

    def with_members(self, consumer: str) -> str:
        """Name the region `consumer` for a sentence, with the places in it where its name does not tell them."""
        places = self.model.members[consumer]
        return consumer if places == (consumer,) else f"{consumer} [{listing(places, 4)}]"

    def spending_without_deal(self) -> Floats:
        """Return what each region spends until the horizon if there is no deal, in bn $ at reference prices."""
        return self.model.spending(self.disagreement.conditions) * self.disagreement.values("welfare")

    def slack_permits(self) -> Floats | None:
        """Return permits for each player that are too many to have a price: ten times its baseline, in Mt."""
        return 10 * self.membership @ self.today

    @cached_property
    def shown(self) -> dict[str, Floats]:
        """Return the regions of a result's tables, each with a row that has a 1 for the model's regions in it."""
        firsts = [places[0] for places in self.model.members.values()]
        return {name: np.isin(firsts, places).astype(float) for name, places in self.model.shown.items()}

    @cached_property
    def marginal_damages(self) -> Floats:
        """Return what one more tonne costs each player on the baseline, in dollars."""
        return self.membership @ self.model.marginal_damages()

    @cached_property
    def money(self) -> str:
        """Name the commodity in which transfers are paid. It is one that the largest region consumes."""
        return self.model.money(self.consumers[self.spending.argmax()]) or super().money

    @cached_property
    def permit_shares(self) -> Floats:
        """Return each region's share of its player's permits, by player and region: that in its baseline emissions."""
        return self.membership * self.today / (self.membership @ self.today)[:, None]

    @cached_property
    def permits_without_deal(self) -> Floats:
        """Return what each player emits without a deal, in Mt."""
        return self.membership @ self.emissions(self.disagreement)

    @cached_property
    def objective(self) -> tuple[list[str], Floats]:
        """Return the variables that the players care for, which are welfare and lobbies' rents, and their weights."""
        names, weights = super().objective
        lobbying = [i for i, rents in enumerate(self.parties.lobbies) if rents]
        return [*names, *(f"aux:rents {i}" for i in lobbying)], np.hstack([weights, np.eye(len(weights))[:, lobbying]])

    # Coalitions

    def for_coalitions(self) -> UtilityMap:
        """Return the map on which coalitions are valued: over the baseline, the Nash point or the pledges.

        It differs from this one in that no `capped` regions form a club if there is no deal.
        """
        threat = "cut" if self.settings.disagreement == "kyoto" else self.settings.disagreement
        if self.settings.capped == () and threat == self.settings.disagreement:
            return self
        return ModelMap(self.settings.model_copy(update={"capped": (), "disagreement": threat}))

    def with_tariffs(self) -> UtilityMap:
        """Return this map if its border charge is a tariff, or else a new one whose tariff starts at zero."""
        has_tariff = isinstance(self.settings.border, float)
        return self if has_tariff else ModelMap(self.settings.model_copy(update={"border": 0.0}))

    def separate_markets(self, permits: Sequence[str]) -> Economy:
        """Build the economy in which each player's fuel needs its own entry of `permits`, which nobody holds yet.

        Any border charge has a parameter for each pair of sides. It is zero until `borders` sets it.
        """

        def switch(r: int, o: int) -> str | None:
            importer, origin = self.parties.owner[[r, o]]
            return f"{BORDER} {importer} {origin}" if importer >= 0 and importer != origin else None

        return self.parties.with_markets(permits, switch, strength=0.0)

    def borders(self, members: Mask, tariff: float | None = None) -> dict[str, float]:
        """Return the parameters at which the players marked in `members` charge imports from all others.

        They are parameters of `separate_markets`. A `tariff`, such as 0.05, replaces the map's own charge.
        """
        if self.settings.border == "none":
            return {}
        is_member = np.append(members, False)
        strength = self.parties.strength if tariff is None else tariff
        sides = np.unique(self.parties.owner)
        pairs = [(i, j) for i in sides for j in sides if i >= 0 and i != j]
        return {f"aux:{BORDER} {i} {j}": strength * float(is_member[i] and not is_member[j]) for i, j in pairs}

    def _under_a_deal(self) -> Economy:
        """Build the economy in which all the players' fuel needs one permit."""
        parties = self.parties
        return parties.with_markets([PERMIT] * len(parties.players), around(parties.owner >= 0), parties.strength)

    def _under_the_best_cap(self) -> Deal:
        """Solve a deal whose price is about that of any bargain."""
        return best_cap(self, self.membership @ self.today)

    def _without_holdings(self) -> Economy:
        return self._economy.copy()  # nobody holds any yet, and what governments surrender for their tonnes must stay

    @cached_property
    def _path_to_disagreement(self) -> Path | None:
        return self.model.policy_path(self.disagreement, self._no_policy)

    @property
    def _no_policy(self) -> dict[str, float]:
        """Return the parameters that switch off every cut without a deal, and every border."""
        return {f"aux:{SPARED}": 1.0} | ({} if self.settings.border == "none" else {f"aux:{BORDER}": 0.0})

    def _holdings_today(self) -> dict[str, float]:
        """Return the parameters at which every player holds its baseline emissions."""
        today = self.membership @ self.today
        return {f"aux:{self._holding(player)}": held for player, held in zip(self.players, today, strict=True)}

    def _first_guess(self) -> Floats:
        """Return the permits from which to search. With one year, cut until the price is near the marginal damage."""
        if len(self.model.years) > 1:
            return super()._first_guess()
        wanted = max(self.marginal_damages.sum(), 5.0)
        cut = 0.1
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


def _has_one_voice(members: Sequence[str]) -> bool:
    """Tell whether one government, or the EU, speaks for the places in `members`."""
    codes = [countries_in(place_key(member)) for member in members]
    if not all(codes):  # the rest of the world, or a user's own regions
        return len(members) == 1 and place_key(members[0]) != "row"
    countries = frozenset().union(*codes)
    return len(countries) == 1 or countries <= set(named_groups()["EU"])
