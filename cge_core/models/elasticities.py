"""The static models' elasticities. docs/static-model.md gives each one's source."""

from pydantic import NonNegativeFloat, PositiveFloat

from cge_core.schema import Schema


class Elasticities(Schema):
    value_added: NonNegativeFloat = 0.5  # among labour, land and capital(-energy)
    energy: NonNegativeFloat = 0.3  # energy against capital, or against value added
    electricity: NonNegativeFloat = 1.0  # against fuels
    coal: NonNegativeFloat = 0.5  # against the other fuels
    oil_gas: NonNegativeFloat = 1.0
    household_energy: NonNegativeFloat = 0.5  # against other goods
    household_fuels: NonNegativeFloat = 0.5  # among the energy goods
    armington: tuple[NonNegativeFloat, NonNegativeFloat] = (4.0, 8.0)  # home against imports; among origins
    transformation: NonNegativeFloat = 2.0  # between home and export sales
    coal_supply: PositiveFloat = 0.5
    oil_supply: PositiveFloat = 1.0
    gas_supply: PositiveFloat = 1.0

    def supply(self, role: str) -> float | None:
        return {"coal": self.coal_supply, "crude": self.oil_supply, "gas": self.gas_supply}.get(role)
