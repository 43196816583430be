"""The ranges of the numbers that settings take.

Each upper limit is far above any value that has a meaning. Beyond it a model would print sums of hundreds of digits,
or fail with a message that blames something else.
"""

from typing import Annotated

from pydantic import Field

MOST_DOLLARS = 1e6  # dollars a tonne of CO2
MOST_TONNES = 1e15  # Mt CO2

Elasticity = Annotated[float, Field(ge=0, le=1e6)]
PositiveElasticity = Annotated[float, Field(gt=0, le=1e6)]
Price = Annotated[float, Field(ge=0, le=MOST_DOLLARS)]
PositivePrice = Annotated[float, Field(gt=0, le=MOST_DOLLARS)]
Tonnes = Annotated[float, Field(ge=-MOST_TONNES, le=MOST_TONNES)]
Year = Annotated[int, Field(ge=-1_000_000, le=1_000_000)]

# Of weights only the ratios matter, so they may be in any unit. Their sum must not overflow.
Weight = Annotated[float, Field(ge=0, le=1e30)]
PositiveWeight = Annotated[float, Field(gt=0, le=1e30)]
SignedWeight = Annotated[float, Field(ge=-1e30, le=1e30)]
