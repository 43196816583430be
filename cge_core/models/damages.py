"""Climate damages: from a social cost of carbon to the fraction that each region loses."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from cge_core.arrays import Floats
from cge_core.data.groups import assign
from cge_core.economy import Damage
from cge_core.errors import InputError

if TYPE_CHECKING:  # the settings import this module, and should not wait for the solver
    from cge_core.equilibrium.solution import Equilibrium

Channel = Literal["endowments", "consumption", "productivity"]
# This gives a share to each channel, so that damage can take several forms at once.
Shares = Mapping[Channel, float | Mapping[str, float]]

DOLLARS_A_TONNE = 1000.0  # a billion dollars a megatonne is this many dollars a tonne


class Damages(NamedTuple):
    """These are climate damages at a given social cost of carbon, shared among the regions.

    When world emissions exceed their baseline E0 by e, region r loses `costs[r] * (e + curvature * e**2 / (2 * E0))`.
    `channel` says what the loss falls on, or gives shares for several channels.
    """

    costs: Floats  # dollars a tonne, by region: they sum to the social cost of carbon
    curvature: float = 0.25
    channel: Channel | Shares = "endowments"

    def shares(self, sectors: Sequence[str]) -> dict[tuple[Channel, tuple[str, ...]], float]:
        """Return the share of the whole damage that goes through each channel.

        The shares add up to 1. Each key is a channel and those of the benchmark's `sectors` that it falls on. Only
        damage to productivity can name some sectors and not all.
        """
        found: dict[tuple[Channel, tuple[str, ...]], float] = {}
        for channel, share in ({self.channel: 1.0} if isinstance(self.channel, str) else self.channel).items():
            if not isinstance(share, Mapping):
                found[channel, tuple(sectors)] = share
            elif channel == "productivity":
                groups = assign({name: [name] for name in share}, sectors, "sector")
                found |= {(channel, groups[name]): share[name] for name in share}
            else:
                raise InputError(f"Damage on {channel} is one number. Only that on productivity can be by sector.")
        if not sum(found.values()) > 0:
            raise InputError("The shares of the kinds of damage must add up to more than 0.")
        return {kind: share / sum(found.values()) for kind, share in found.items() if share}

    def fraction(self, region: int, base: float, world_emissions: float) -> Damage:
        """Express the damage to the region at position `region` as a `Damage`, which destroys a fraction of `base`.

        `base` is the value of whatever the damage falls on, in billion dollars. No damage is done at the baseline's
        `world_emissions`, in Mt.
        """
        slope = self.costs[region] / DOLLARS_A_TONNE / base
        return Damage(world_emissions, slope, slope * self.curvature / world_emissions)


def marginal_losses(equilibrium: "Equilibrium") -> dict[str, float]:
    """Return the value that one more unit of emissions destroys in `equilibrium`, by damage, at its own prices."""
    economy = equilibrium.conditions.economy
    losses = dict.fromkeys(economy.damages, 0.0)

    def add(damage: str, undamaged_value: float) -> None:
        reference, slope, curvature, pool = economy.damages[damage]
        losses[damage] += undamaged_value * (slope + curvature * (equilibrium[f"emissions:{pool}"] - reference))

    for commodity, quantity, _, damage in (e for c in economy.consumers.values() for e in c.endowments):
        if damage is not None:
            add(damage, quantity * equilibrium[f"price:{commodity}"])
    harmed = {name: sector.damage for name, sector in economy.sectors.items() if sector.damage is not None}
    sales = equilibrium.unit_costs(harmed) * equilibrium.values("level", harmed)  # sectors break even
    for damage, value in zip(harmed.values(), sales, strict=True):
        add(damage, value / equilibrium[f"intact:{damage}"])
    return losses
