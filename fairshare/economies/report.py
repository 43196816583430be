"""The tables and sentences of `solve`."""

from collections.abc import Iterator

import pandas as pd

from cge_core import Equilibrium
from fairshare.reports.presentation import Headline, Presentation

PRESENTATION = Presentation(headlines={"variables": Headline(["name"], ["value"])}, always_printed=["variables"])


def tables(equilibrium: Equilibrium, unused: list[str]) -> dict[str, pd.DataFrame]:
    """Build the tables `variables` and `consumers` of an `equilibrium`. A consumer's weight is its share of income.

    The `unused` commodities, which nobody makes, owns or wants, are listed with a price of 0.
    """
    variables = equilibrium.table
    variables = variables[~variables["name"].str.startswith("welfare:")]
    free = pd.DataFrame({"name": [f"price:{name}" for name in unused], "value": 0.0, "slack": 0.0})
    incomes = equilibrium.values("income")
    consumers = {
        "consumer": equilibrium.conditions.variables.labels["welfare"],
        "welfare": equilibrium.values("welfare"),
        "weight": incomes / (incomes.sum() or 1),
    }
    return {"variables": pd.concat([variables, free]), "consumers": pd.DataFrame(consumers)}


def sentences(equilibrium: Equilibrium, unused: list[str], rounds: int | None) -> Iterator[str]:
    """Yield sentences on how the `equilibrium` was found, on its numeraire, and on any `unused` commodities.

    `rounds` counts the rounds of Negishi's method, and is None if Newton's method alone was used.
    """
    if rounds is None:
        yield f"Equilibrium found in {equilibrium.steps} steps."
    else:
        yield f"Negishi's weights found in {rounds} rounds, and the equilibrium checked by Newton's method."
    if equilibrium.numeraire:
        held = ", ".join(f"{name} = {value:.10g}" for name, value in equilibrium.numeraire.items())
        yield f"Prices and incomes are in the unit of the numeraire: {held}."
    if unused:
        yield f"Nobody makes, owns or wants {', '.join(unused)}: such a price is shown as 0."
