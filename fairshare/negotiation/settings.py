"""The settings of `bargain` and `evaluate`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import BeforeValidator, Field, model_validator

from cge_core.errors import InputError, listing
from cge_core.ranges import Tonnes
from cge_core.schema import plain_key, setting
from fairshare.deals.solutions import SOLUTIONS
from fairshare.models.century_settings import CenturyGameSettings, Outlook
from fairshare.models.settings import PLAYERS, DealSettings, GameSettings
from fairshare.running.settings import POWER, WEIGHTS_SINCE, Grouping, PowerSource, Settings, Weights, in_order, listed

SolutionName: TypeAlias = Literal[*SOLUTIONS, "all"]  # type: ignore[valid-type]
Discount = Annotated[float, Field(gt=0, lt=1)]
NamedShares = Literal["gdp", "population", "tol", "rice", "temperature"]
ROBUSTNESS_LISTS = ("robustness_shares", "robustness_outlooks")
_USUAL_DISCOUNT = 0.99
_OF_A_MODEL = ["prices", "sectors", "parts", "paths", "climate", "pledges"]
_ONE_A_PLAYER = ("discount", "proposer_probabilities", "nash_weights", "permits")


def _expected(players: Any, table: Mapping[str, Any], absent: Any) -> list[str]:
    """List the `players` that a `table` by player should name. It may leave out all those that `absent` names."""
    gone = {plain_key(name) for name in absent} if isinstance(absent, list) else set()
    is_complete = len(table) == len(players)
    return [name for name in players if is_complete or plain_key(name) not in gone]


class OfferSettings(DealSettings):
    """These settings say how the players bargain, in either model."""

    command = "bargain"

    players: Grouping = PLAYERS
    discount: tuple[Discount, ...] = setting(
        _USUAL_DISCOUNT,
        "What a gain is worth if it comes one round later: one factor, or one a player, strictly between 0 and 1",
    )
    solution: SolutionName = setting(
        "rubinstein",
        f"`{'`, `'.join(SOLUTIONS)}`; or `all`, which adds the table `solutions` for any number of players",
        values_since={name: solution.since for name, solution in SOLUTIONS.items()},
    )
    power: PowerSource = POWER
    proposer_probabilities: Weights | None = setting(
        None,
        "Each player's chance to propose in a round; or by `contribution`, `shapley`, `equal`, `population`, `gdp` or "
        "`emissions`",
        shown="two players take turns; more have their `power`",
        example=[0.5, 0.5],
        values_since=WEIGHTS_SINCE,
    )
    nash_weights: Weights | None = setting(
        None,
        "Each player's weight in the Nash, egalitarian and leximin solutions, likewise",
        shown="equal for two players; more have their `power`",
        example=[2, 1],
        values_since=WEIGHTS_SINCE,
    )
    weighted_egalitarian: bool = setting(
        True, "Whether the egalitarian solution has those weights, or gives all players equal gains", since=3
    )
    audit: bool = setting(
        False, "Whether to test the outcome's efficiency, individual rationality and Suppes-Sen proofness"
    )

    staying_out: bool = setting(
        False, "Whether to repeat the bargain without each player in turn, while that one sets its own cap", since=3
    )
    robustness: bool = setting(
        False,
        "Whether to repeat the bargain under other threats, damages, baselines, elasticities and detail, one at a time",
        since=2,
    )
    robustness_shares: Annotated[tuple[NamedShares, ...], BeforeValidator(listed)] = setting(
        get_args(NamedShares), "The values of `damage_shares` that `robustness` tries", since=3
    )
    nash_point: bool = setting(
        True, "Whether a bargain over a `cut` or `kyoto` gives its gain over the Nash point", since=2
    )
    lens: bool = setting(True, "Whether two players' result has the deals around theirs, for the chart `lens`", since=3)

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Return `values` with each table by player as a list in the players' order, and a discount for each."""
        players = values.get("players", cls.model_fields["players"].default)
        for key in _ONE_A_PLAYER:
            if isinstance(values.get(key), dict) and isinstance(players, list | dict):
                names = _expected(players, values[key], listed(values.get("absent")))
                values = values | {key: in_order(key, values[key], names)}
        discount = values.get("discount", _USUAL_DISCOUNT)
        if not isinstance(discount, list):
            discount = [discount] * (len(players) if isinstance(players, list | dict) else 2)
        return super().defaults(values) | {"discount": discount}

    @model_validator(mode="after")
    def _one_entry_a_player(self) -> Self:
        if len(self.players) < 2:
            raise InputError("players must name at least two players.")
        for key in _ONE_A_PLAYER:
            entries = getattr(self, key, None)
            if isinstance(entries, tuple) and len(entries) != len(self.players) and not self.absent:
                raise InputError(f"{key} has {len(entries)} entries, but the players are {', '.join(self.players)}.")
        return self

    def among(self, present: Sequence[str]) -> Self:
        """Return these settings with one value for each of the players that are `present`, where they had one a player.

        A user's list may have an entry for each player that it names, or only for those that are not absent.
        """
        changes: dict[str, Any] = {"players": {name: self.players[name] for name in present}}
        for key in _ONE_A_PLAYER:
            entries = getattr(self, key, None)
            if isinstance(entries, tuple) and len(entries) == len(self.players):
                changes[key] = tuple(one for one, name in zip(entries, self.players, strict=True) if name in present)
            elif isinstance(entries, tuple) and len(entries) != len(present):
                raise InputError(f"{key} has {len(entries)} entries, but the players present are {listing(present)}.")
        return self.model_copy(update=changes)

    @property
    def answer(self) -> str:
        """Name the solution that gives the table `offers`."""
        return "rubinstein" if self.solution == "all" else self.solution

    def side_by_side(self, players: int) -> list[str]:
        """Name the solutions of the table `solutions` for this number of `players`."""
        if players > 2 and self.solution != "all":
            return []
        newest = self.edition if self.solution == "all" else 1  # unasked, leximin would only repeat the egalitarian one
        return [name for name, solution in SOLUTIONS.items() if solution.since <= newest or name == self.answer]

    def power_key(self, solution: str) -> str | None:
        """Name the setting that gives the players' power in `solution`, or return None if power has no part in it."""
        if not SOLUTIONS[solution].is_weighted or (solution == "egalitarian" and not self.weighted_egalitarian):
            return None
        return "proposer_probabilities" if SOLUTIONS[solution].takes_turns else "nash_weights"

    def alternatives(self) -> dict[str, Sequence[str]]:
        """Add the named damage shares to the values that `robustness` tries."""
        return super().alternatives() | {"damage_shares": self.robustness_shares}

    def tables(self) -> list[str]:
        """List the names of the tables that `bargain` can return under these settings."""
        tables = ["offers", "regions", "power", "staying_out", "assumptions", *_OF_A_MODEL]
        may_be_two = len(self.players) == 2 or bool(self.absent)
        if may_be_two or self.solution == "all":
            tables.append("solutions")
        if may_be_two:
            tables += ["frontier", "lens", "rounds"]
        return [*tables, "audit"] if self.audit else tables

    def unused(self) -> list[str]:
        """Return notes on the settings that the chosen disagreement point and solution do not read."""
        notes = super().unused()
        if self.disagreement == "kyoto":
            notes += self.idle(["disagreement_cut"], "The Kyoto targets set the cuts.")
        if self.disagreement in ("nash", "pledges"):
            keys = ["disagreement_cut", "capped"] if self.border == "none" else ["disagreement_cut"]
            notes += self.idle(keys, f"Under disagreement = {self.disagreement}, each has a cap of its own.")
        return notes + self._unused_in_bargaining()

    def is_changed(self, key: str) -> bool:
        """Tell whether the setting `key` differs from its default. That of `discount` is repeated for each player."""
        return set(self.discount) != {_USUAL_DISCOUNT} if key == "discount" else super().is_changed(key)

    def _robustness_lists(self) -> list[str]:
        """Name this model's settings that list the values for `robustness` to try."""
        return [key for key in ROBUSTNESS_LISTS if key in type(self).model_fields]

    def _unused_in_bargaining(self) -> list[str]:
        notes = [] if self.robustness else self.idle(self._robustness_lists(), "Set robustness = true.")
        key = self.power_key(self.answer)
        if len(self.players) == 2 or (self.solution != "all" and (key is None or getattr(self, key) is not None)):
            notes += self.idle(["power"], "It is for three players or more, where a solution's weights are not given.")
        if self.solution != "all" and key != "nash_weights" and len(self.players) > 2:
            notes += self.idle(["nash_weights"], "Set solution = nash, or give proposer_probabilities.")
        if key != "proposer_probabilities":
            keys = ["proposer_probabilities", "discount"] if len(set(self.discount)) > 1 else ["proposer_probabilities"]
            notes += self.idle(keys, f"The solution {self.solution} has no offers in turn. Nash's takes nash_weights.")
        return notes


class CenturyBargainSettings(OfferSettings, CenturyGameSettings):
    """These are the settings of `bargain` in the intertemporal model."""

    robustness_outlooks: Annotated[tuple[Outlook, ...], BeforeValidator(listed)] = setting(
        ("latest", "current_policies"), "The values of `outlook` that `robustness` tries", since=3
    )

    def alternatives(self) -> dict[str, Sequence[str]]:
        """Add the outlooks to the values that `robustness` tries."""
        return super().alternatives() | {"outlook": self.robustness_outlooks}


class BargainSettings(OfferSettings, GameSettings):
    """These are the settings of `bargain` in the static model, which is its default."""

    @classmethod
    def variants(cls) -> list[type[Settings]]:
        """List the classes of settings that `bargain` takes, one for each model, with the default first."""
        return [cls, CenturyBargainSettings]


class PermitSettings(OfferSettings):
    """These settings say which permits `evaluate` is given, in either model."""

    command = "evaluate"

    permits: tuple[Tonnes, ...] = setting(
        ...,
        "What each player holds: for a year, or in the intertemporal model for all years",
        "Mt CO2",
        shown="none: it must be given",
        example=[7000, 12000],
    )

    def tables(self) -> list[str]:
        """List the names of the tables that `evaluate` can return under these settings."""
        tables = ["gains", "regions", *_OF_A_MODEL]
        return [*tables, "audit"] if self.audit else tables

    def _unused_in_bargaining(self) -> list[str]:
        keys = ["discount", "solution", "proposer_probabilities", "nash_weights", "robustness", "nash_point"]
        keys += ["power", "weighted_egalitarian", "staying_out", "lens", *self._robustness_lists()]
        return self.idle(keys, "evaluate takes the permits as given. To negotiate them, use bargain.")


class CenturyEvaluateSettings(PermitSettings, CenturyBargainSettings):
    """These are the settings of `evaluate` in the intertemporal model."""


class EvaluateSettings(PermitSettings, GameSettings):
    """These are the settings of `evaluate` in the static model, which is its default."""

    @classmethod
    def variants(cls) -> list[type[Settings]]:
        """List the classes of settings that `evaluate` takes, one for each model, with the default first."""
        return [cls, CenturyEvaluateSettings]
