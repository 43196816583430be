"""The settings of `benchmark`."""

from cge_core.schema import setting
from fairshare.models.settings import BenchmarkSettings
from fairshare.running.settings import Grouping


class ExportSettings(BenchmarkSettings):
    """These are the settings of `benchmark`: which data to load, and which regions to merge."""

    command = "benchmark"

    regions: Grouping = setting(
        {}, "Groups to merge. Regions that it leaves out stay apart", example={"rest": ["all", "-USA"]}
    )

    def tables(self) -> list[str]:
        """List the names of the tables that `benchmark` can return. Only a user's own benchmark has `moved`."""
        tables = ["regions", "sectors", "factors", "use", "factor_use", "supply", "trade"]
        return [*tables, "elasticities", "moved"] if self.benchmark else [*tables, "elasticities"]
