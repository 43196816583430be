"""The settings of `market`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from cge_core.errors import InputError, unknown
from cge_core.ranges import PositivePrice, Tonnes
from cge_core.schema import Schema, setting
from fairshare.models.settings import BORDER, BenchmarkSettings, Border
from fairshare.running.files import FileSettings
from fairshare.running.settings import Grouping, Names, Rows, refuse_repeats

Cut = Annotated[float, Field(gt=-10, lt=1000)]

PRESETS = [
    "NTR", "TRD", "ELE_AP", "ELE_GP", "NOTRADE",
    *(scheme + credits for scheme in ("ETS", "PARALLEL", "JOINT") for credits in ("", "_CDM", "_SUP")),
]  # fmt: skip
_USUAL_REGIMES = {"cge": PRESETS[:4], "curves": ["NOTRADE", "ETS", "PARALLEL", "JOINT"]}


class CapRow(Schema):
    """This is one cap in a user's design: which regions and sectors it covers, on which market, and how tightly."""

    regions: Names = setting(..., "Who holds the permits and must cover its emissions")
    sectors: Names = setting(("all",), "Which of their sectors. `households` is a sector here")
    market: str = setting(
        "{region}", "The market's name, in which `{region}` stands for each region. `none` leaves the sectors uncapped"
    )
    cut: Cut | None = setting(None, "The share of baseline emissions to cut", shown="the scenario's targets")
    permits: Tonnes | None = setting(
        None, "Or the permits, shared in proportion to baseline emissions", "Mt CO2 a year"
    )
    free: bool = setting(False, "Whether their value is paid as a subsidy on output")
    tax: PositivePrice | None = setting(
        None, "A carbon tax in place of a cap. Each region keeps its revenue", "dollars a tonne", since=2
    )
    floor: PositivePrice | None = setting(
        None, "The market's lowest price, held by withdrawing permits", "dollars a tonne", since=2
    )


class LinkRow(Schema):
    """This is one link in a user's design, which makes the permits of one market good on another."""

    seller: str = setting(..., "The market whose permits are sold")
    buyer: str = setting(..., "The market on which they are good")
    two_way: bool = setting(False, "Whether they also flow back")
    limit: NonNegativeFloat | None = setting(None, "The most that flows in each direction", "Mt CO2 a year")
    holder: str | None = setting(None, "Who earns the limit's rent", shown="the buying zone's regions, equally")


class DesignRows(Schema):
    """This is a user's own design of a permit market, as caps and the links between their markets."""

    caps: tuple[CapRow, ...] = setting(..., "A list of caps", min_length=1)
    links: tuple[LinkRow, ...] = setting((), "A list of links between markets")
    hot_air: bool | None = setting(None, "Whether negative targets stand", shown="the scenario's")


class MarketSettings(BenchmarkSettings, FileSettings):
    """These are the settings of `market`: who takes part, their targets, and the regimes to compare."""

    command = "market"

    model: Literal["cge", "curves"] = setting(
        ...,
        "The `cge` model, or abatement `curves`",
        shown="`cge`; `curves` if a table of them is given",
        example="curves",
    )
    regimes: Names = setting(
        ...,
        f"Among {', '.join(PRESETS)} and your `designs`",
        shown="NTR, TRD, ELE_AP and ELE_GP; on curves NOTRADE, ETS, PARALLEL and JOINT; and all `designs`",
        example=["NTR", "TRD"],
        min_length=1,
    )
    group: Names | None = setting(
        None, "Who trades", shown="the EU; with a table of curves, all but the hosts", example=["EU"]
    )
    cut: Cut | tuple[Cut, Cut] | dict[str, Cut] | Literal["kyoto"] = setting(
        (0.1, 0.3),
        "The group's cuts, as shares of its emissions: from the poorest member to the richest, "
        "by log GDP per head. Or one number, a table by region, or `kyoto`. A negative cut is hot air",
    )
    others: Names | None = setting(
        None, "Who else has a target, and meets it at home", shown="Annex B", example=["USA"]
    )
    others_cut: Cut | dict[str, Cut] = setting(
        0.1, "The cut of the `others`, as a share of their emissions: one number, or a table by region"
    )
    trading_sectors: Names | None = setting(
        None,
        "The sectors that trade across borders",
        shown="electricity; on fitted curves also refining and energy-intensive industry; in a table, `EIS`",
        example=["electricity"],
    )
    hosts: Names = setting((), "Who sells offset credits", example=["CHN", "IND"])
    credit_share: NonNegativeFloat | dict[str, NonNegativeFloat | dict[str, NonNegativeFloat]] = setting(
        0.5,
        "Under `_SUP`, the share of each member's target that credits may meet: one number, or a table by region, "
        "in which an entry may be a table by sector",
    )
    border: Border = BORDER
    hot_air: bool = setting(True, "`false` raises every sector's negative target to zero")
    regions: Grouping | None = setting(
        None,
        "Groups to merge first",
        shown="regions that play no part become one",
        example={"rest": ["all", "-annex_b", "-EU"]},
    )
    curves: str | Rows | None = setting(
        None,
        "A table with region, sector, target, a1, a2, a3 and perhaps emissions. It replaces the data, "
        "`regions` and all the cuts",
        example="curves.csv",
    )
    designs: dict[str, DesignRows] = setting(
        {}, "Regimes of your own, as caps and links", example={"mine": {"caps": [{"regions": ["EU"], "market": "EU"}]}}
    )

    @classmethod
    def defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Return the defaults that depend on the given `values`, among them the model and its usual regimes."""
        model = values.get("model", "cge" if values.get("curves") is None else "curves")
        own = list(values["designs"]) if isinstance(values.get("designs"), dict) else []
        return {"model": model, "regimes": [*_USUAL_REGIMES.get(str(model), PRESETS), *own]} | super().defaults(values)

    @classmethod
    def since(cls, key: str, value: str | None = None) -> int:
        """Return the edition that brought `key`, or else its `value`. Two settings took names in a table only later."""
        is_in_new_table = key in ("others_cut", "credit_share") and value is not None
        return 3 if is_in_new_table else super().since(key, value)

    @model_validator(mode="after")
    def _known_regimes(self) -> Self:
        if strays := [name for name in self.regimes if name not in self.designs and name.upper() not in PRESETS]:
            raise unknown("regime", strays[0], [*PRESETS, *self.designs])
        refuse_repeats(list(self.regimes), "The regime ")
        if self.curves is not None and self.model == "cge":
            raise InputError("curves is given, but model is 'cge', which does not use them.")
        if self.border != "none" and self.model == "curves":
            raise InputError("border needs trade in goods, which curves do not have. Use model = 'cge'.")
        return self

    def unused(self) -> list[str]:
        """Return notes on the settings that have no effect, such as those that no chosen regime reads."""
        notes = super().unused()
        if not any(regime.upper().endswith("_SUP") for regime in self.regimes):
            notes += self.idle(["credit_share"], "It goes with the regimes that end in _SUP.")
        elif (share := _largest(self.credit_share)) > 1:
            notes.append(
                f"A credit_share of {share:g} allows credits of {share:g} times the target, so it may limit nothing. "
                f"If you meant {share:g}%, write {share / 100:g}."
            )
        if self.curves is not None:
            notes += self.idle(["taxes", "roles"], "A table of curves needs no benchmark.")
        return notes

    def tables(self) -> list[str]:
        """List the names of the tables that `market` can return with this model."""
        tables = ["costs", "prices", "trade", "links"]
        if self.model == "cge":
            return [*tables, "output", "leakage", "parts"]
        return [*tables, "sectors", "curves"] if self.curves is None else [*tables, "sectors"]

    def needs_ntr(self, regime: str) -> bool:
        """Tell whether `regime` hands out what each sector emits under NTR, so that NTR must be solved first."""
        return regime not in self.designs and regime.upper().startswith("ELE")


def _largest(shares: float | Mapping[str, Any]) -> float:
    """Return the largest of `shares`, which are one number or tables of them."""
    return max(map(_largest, shares.values()), default=0.0) if isinstance(shares, Mapping) else shares
