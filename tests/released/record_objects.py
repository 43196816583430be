"""Record a release's objects: python record_objects.py FOLDER, under that release.

It writes a pickle of each kind of object that users hold.
"""

import pickle
import sys
from pathlib import Path

import pandas as pd

import cge_core
import fairshare
import games
from cge_core import CES, Conditions, Economy, Endowment, Leaf
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.models.damages import Damages
from cge_core.models.elasticities import Elasticities
from cge_core.models.growth_path import DynamicElasticities, Growth
from cge_core.negishi import negishi
from fairshare.entitlements import Situation


def objects():
    economy = Economy()
    economy.add_sector("farm", outputs=Leaf("corn", 100), inputs=CES(1.0, Leaf("work", 50), Leaf("land", 50)))
    economy.add_consumer("village", Leaf("corn", 100), [Endowment("work", 200), Endowment("land", 50)])
    regions = pd.DataFrame({"region": ["north", "south"], "population": [1.0, 3.0], "emissions": [30.0, 10.0]})
    situations = []
    fairshare.allocate(regions, cap=20, rule=lambda situation: situations.append(situation) or [1, 1])
    assert isinstance(situations[0], Situation)
    return {
        "economy": economy,
        "conditions": Conditions(economy),
        "equilibrium": cge_core.solve(economy, numeraire={"price:corn": 1}),
        "optimum": negishi(economy, {"price:corn": 1}),
        "benchmark": embedded_benchmark(2011).aggregate({"rich": ["annex_b"], "rest": ["all", "-annex_b"]}),
        "damages": Damages(pd.Series([50.0, 50.0]).to_numpy(), 0.25),
        "elasticities": Elasticities(coal=0.7),
        "growth": (Growth(step=25), DynamicElasticities()),
        "situation": situations[0],
        "result": fairshare.allocate(regions, cap=20),
        "points": games.UtilitySet.from_points([[0, 2], [4, 0]]),
        "game": games.CoalitionGame([0, 0, 6]),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, thing in objects().items():
        try:
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(thing))
        except (TypeError, AttributeError, pickle.PicklingError) as error:
            print(f"This release cannot pickle {name}: {error}")
