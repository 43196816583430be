"""What the utility maps of the embedded models share: threat points, border charges and lobbies.

A model has regions and periods; the static one has one period. It says how to build its economy, and all else
follows here.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from cge_core import Economy, Endowment, Equilibrium, InputError, NoSolutionError, solve
from cge_core.arrays import Floats, Mask
from cge_core.data.groups import named_groups, select
from cge_core.data.places import countries_in, place_key
from cge_core.errors import listing
from cge_core.models.border import Switch
from fairshare.deals.best_replies import BestCaps, SeparateMarkets
from fairshare.deals.lobbies import add_rents
from fairshare.deals.utility_map import UtilityMap
from fairshare.models.players import PERMIT, Members
from fairshare.models.settings import DealSettings
from fairshare.reports.amounts import price, tonnes
from fairshare.running.settings import by_name

Coverage = Callable[[int, int], str | None]  # from region and period, the permit that fuel needs

SPARED = "share spared"  # of the cuts without a deal: at 1, the world is on its baseline
NO_CAP = "nobody has a cap"
BORDER = "border"  # the tariff, or the share of the carbon charge that applies


def capped_regions(settings: DealSettings, players: Members, regions: Sequence[str]) -> tuple[str, ...]:
    """The regions of the data that run a permit market, and a border, when there is no agreement."""
    playing = [region for members in players.values() for region in members]
    if settings.capped is None:
        if settings.disagreement in ("nash", "pledges") and settings.border == "none":
            return ()  # it has no effect, and would split a player that is partly in Annex B
        return players.get("developed") or tuple(region for region in select(["annex_b"], regions) if region in playing)
    capped = select([region for name in settings.capped for region in players.get(name, [name])], regions)
    if strays := [region for region in capped if region not in playing]:
        raise InputError(f"capped includes {listing(strays)}, which no player holds.")
    return capped


class ModelMap(UtilityMap, ABC):
    """The arguments are:

    regions   each model region's members in the data
    players   each player's members
    capped    those that have a cap without a deal
    baseline  the permits that each region would need in each period; zero before any cap
    """

    today: Floats

    def __init__(
        self, settings: DealSettings, regions: Members, players: Members, capped: Sequence[str], baseline: Floats
    ) -> None:
        self.settings, self._baseline, self._members = settings, baseline, players
        self._regions, self._is_capped = list(regions), np.array([its[0] in capped for its in regions.values()])
        place = {member: i for i, members in enumerate(players.values()) for member in members}
        self._owner = np.array([place.get(its[0], -1) for its in regions.values()])  # -1 for outsiders
        self._lobbies = self._weights_on_rents()
        self.today, self.has_lobbies = baseline.sum(axis=1), any(self._lobbies)
        self.many_governments = [player for player, members in players.items() if not _has_one_voice(members)]
        consumers = {player: np.compress(self._owner == i, self._regions).tolist() for i, player in enumerate(players)}
        if clean := [player for i, player in enumerate(players) if not self.today[self._owner == i].any()]:
            raise InputError(f"{listing(clean)} emits no CO2 in the benchmark.")

        economy = self._under_a_deal()
        # The Nash point is found on the map itself, so the map starts from the baseline.
        first = self._on_the_baseline if settings.disagreement == "nash" else self._threat_point()
        super().__init__(economy, PERMIT, consumers, first, settings.negative_permits)
        if settings.disagreement == "nash":
            self.disagreement = self._threat_point()
        self.scenario = settings.model_dump(mode="json")
        if settings.border != "none":
            charge = "the permit price on embodied CO2" if settings.border == "carbon" else f"{settings.border:.1%}"
            club = [player for player, members in players.items() if set(members) & set(capped)]
            note = f"Those who share a cap charge {charge} on imports from all others."
            self.notes = [
                *self.notes,
                f"{note} Without a deal, the capped regions of {listing(club)} do." if club else note,
            ]

    # What a model says

    @abstractmethod
    def _build(self, coverage: Coverage) -> Economy:
        """With damages. Nobody holds permits yet."""

    @abstractmethod
    def _add_border(self, economy: Economy, coverage: Coverage, switch: Switch) -> None: ...

    @abstractmethod
    def _rents(self, r: int) -> Mapping[str, Sequence[str]]:
        """By sector that has any: the commodities whose income is its rent in this region."""

    @abstractmethod
    def _pledged(self) -> Floats:
        """Permits by region and period. This may add to the notes."""

    @abstractmethod
    def _cap_in_words(self, permits: float, equilibrium: Equilibrium) -> str: ...

    @abstractmethod
    def size(self, measure: str) -> Floats:
        """Each player's `population`, `gdp` or `emissions` today."""

    def _targets(self) -> Floats:
        """Permits by region and period under the paper's threat."""
        return (1 - self.settings.disagreement_cut) * self._baseline

    # The map

    @cached_property
    def permit_shares(self) -> Floats:
        """In proportion to baseline emissions."""
        return self.membership * self.today / (self.membership @ self.today)[:, None]

    @cached_property
    def permits_without_deal(self) -> Floats:
        return self.membership @ self.emissions(self.disagreement)

    @cached_property
    def objective(self) -> tuple[list[str], Floats]:
        names, weights = [f"welfare:{consumer}" for consumer in self.consumers], self.membership * self.spending
        lobbying = [i for i, rents in enumerate(self._lobbies) if rents]
        return [*names, *(f"aux:rents {i}" for i in lobbying)], np.hstack([weights, np.eye(len(weights))[:, lobbying]])

    def for_coalitions(self) -> UtilityMap:
        """Coalitions are valued over a world with no club: the baseline, the Nash point or the pledges."""
        threat = "cut" if self.settings.disagreement == "kyoto" else self.settings.disagreement
        if self.settings.capped == () and threat == self.settings.disagreement:
            return self
        return self._with(capped=(), disagreement=threat)

    def _with(self, **changes: object) -> "ModelMap":
        return type(self)(self.settings.model_copy(update=changes))  # type: ignore[call-arg]

    def separate_markets(self, permits: Sequence[str]) -> Economy:
        """Each pair of sides has its own parameter for the border, which `borders` sets."""

        def switch(r: int, o: int) -> str | None:
            importer, origin = self._owner[[r, o]]
            return f"{BORDER} {importer} {origin}" if importer >= 0 and importer != origin else None

        return self._players_on(permits, switch, strength=0.0)

    def borders(self, members: Mask, tariff: float | None = None) -> dict[str, float]:
        """Those parameters, if the `members` are a club. `tariff` stands in for the settings' own."""
        if self.settings.border == "none":
            return {}
        is_member, strength = np.append(members, False), self._strength if tariff is None else tariff
        sides = np.unique(self._owner)
        pairs = [(i, j) for i in sides for j in sides if i >= 0 and i != j]
        return {f"aux:{BORDER} {i} {j}": strength * float(is_member[i] and not is_member[j]) for i, j in pairs}

    def with_tariffs(self) -> "ModelMap":
        """The same map, on which `borders` can set any tariff."""
        return self if isinstance(self.settings.border, float) else self._with(border=0.0)

    @cached_property
    def nash_point(self) -> BestCaps:
        """Each player sets the cap that is best for itself, given the others' caps."""
        permits = [f"permit {i}" for i in range(len(self.players))]
        economy = self._players_on(permits, self._around(self._is_capped), self._strength)
        nobody, each = np.zeros(len(permits), dtype=bool), np.eye(len(permits), dtype=bool)
        try:
            return SeparateMarkets(self, economy, self.membership @ self.today).best_caps(nobody, each, None)
        except NoSolutionError as error:
            raise NoSolutionError(f"No Nash point was found: {error}") from None

    # Economies

    @property
    def _strength(self) -> float:
        border = self.settings.border
        return {"none": 0.0, "carbon": 1.0}[border] if isinstance(border, str) else border

    def _around(self, club: Mask) -> Switch:
        return lambda r, o: BORDER if club[r] and not club[o] else None

    def _economy_with(self, coverage: Coverage, switch: Switch, strength: float) -> Economy:
        economy = self._build(lambda r, t: coverage(r, t) if self._baseline[:, t].any() else None)
        economy.add_parameter(SPARED, 0)
        if self.settings.border != "none":
            pairs = np.ndindex(len(self._regions), len(self._regions))
            for name in dict.fromkeys([BORDER, *filter(None, (switch(r, o) for r, o in pairs))]):
                economy.add_parameter(name, strength)
            self._add_border(economy, coverage, switch)
        for i, weights in enumerate(self._lobbies):
            if weights:
                add_rents(economy, f"rents {i}", weights)
        return economy

    def _give(self, economy: Economy, coverage: Coverage, permits: Floats, who: Mask) -> None:
        for r, t in np.argwhere(who[:, None] & (self._baseline > 0)).tolist():
            permit = str(coverage(r, t))
            spared = Endowment(permit, self._baseline[r, t] - permits[r, t], SPARED)
            economy.endow(self._regions[r], Endowment(permit, permits[r, t]), spared)

    def _at_home(self, r: int, t: int) -> str | None:
        return f"{PERMIT}[{self._regions[r]},{t}]" if self._baseline[r, t] else None

    def _players_on(self, permits: Sequence[str], switch: Switch, strength: float) -> Economy:
        """Each player's fuel needs its permit, which it does not hold yet. Outsiders keep to any pledges."""
        keeps = (self._owner < 0) & (self.settings.disagreement == "pledges")

        def coverage(r: int, t: int) -> str | None:
            if self._owner[r] >= 0:
                return permits[self._owner[r]]
            return self._at_home(r, t) if keeps[r] else None

        economy = self._economy_with(coverage, switch, strength)
        if keeps.any():
            self._give(economy, coverage, self._pledges, keeps)
        return economy

    def _under_a_deal(self) -> Economy:
        return self._players_on([PERMIT] * len(self._members), self._around(self._owner >= 0), self._strength)

    @cached_property
    def _pledges(self) -> Floats:
        return self._pledged()

    @property
    def _on_the_baseline(self) -> Equilibrium:
        return solve(self._economy_with(lambda r, t: None, lambda r, o: None, 0.0))

    def _threat_point(self) -> Equilibrium:
        """This also sets its description."""
        threat, periods = self.settings.disagreement, self._baseline.shape[1]
        if threat == "nash":
            held = self.membership @ self.emissions(self.nash_point.equilibrium)
            permits = self._baseline * np.append(held / (self.membership @ self.today), 1)[self._owner, None]
            prices = [self.price(self.nash_point.equilibrium, f"permit {i}") for i in range(len(held))]
            who = np.append(np.greater(prices, 1e-6), False)[self._owner]
            markets = np.array([[f"{PERMIT} {i}"] * periods for i in self._owner])
            caps = [f"{p} {tonnes(h)} at {price(t)} $" for p, h, t in zip(self.players, held, prices, strict=True)]
            self.no_deal = f"each player sets its own cap, given the others': {listing(caps)} a tonne"
        elif threat == "pledges":
            permits, who = self._pledges, self.today > 0
            markets = np.array([[self._at_home(r, t) for t in range(periods)] for r in range(len(who))])
            self.no_deal = "each region meets its pledge at home. Outsiders keep to theirs under a deal too"
        else:
            permits, who = self._targets(), self._is_capped
            markets = np.array([[f"{PERMIT} {t}" for t in range(periods)]] * len(who))

        def coverage(r: int, t: int) -> str | None:
            return str(markets[r, t]) if who[r] and markets[r, t] else None

        economy = self._economy_with(coverage, self._around(self._is_capped), self._strength)
        self._give(economy, coverage, permits, who)
        equilibrium = solve(economy)
        if threat not in ("nash", "pledges"):
            self.no_deal = self._cap_in_words(permits[who].sum(), equilibrium) if who.any() else NO_CAP
        return equilibrium

    def _weights_on_rents(self) -> list[dict[str, dict[str, float]]]:
        """By player, region and commodity."""
        found: list[dict[str, dict[str, float]]] = [{} for _ in self._members]
        for i, sectors in by_name("lobbies", self.settings.lobbies, list(self._members)).items():
            rents = {self._regions[r]: self._rents(r) for r in np.flatnonzero(self._owner == i).tolist()}
            with_rents = list(dict.fromkeys(sector for its in rents.values() for sector in its))
            where = f"lobbies of {list(self._members)[i]}, whose sectors with rents are {listing(with_rents)}"
            for k, weight in by_name(where, sectors, with_rents).items():
                for region, its in rents.items() if weight else ():
                    found[i].setdefault(region, {}).update(dict.fromkeys(its.get(with_rents[k], ()), weight))
        return found


def _has_one_voice(members: Sequence[str]) -> bool:
    """Whether one government, or the EU, speaks for them."""
    codes = [countries_in(place_key(member)) for member in members]
    if not all(codes):  # the rest of the world, or a user's own regions
        return len(members) == 1 and place_key(members[0]) != "row"
    countries = frozenset().union(*codes)
    return len(countries) == 1 or countries <= set(named_groups()["EU"])
