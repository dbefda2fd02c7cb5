"""Where the map is weak, and how far each cell is from the shore."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.grids import Grid
from hubwind.domain.notes import warn
from hubwind.domain.quality import quality_attrs, set_flag
from hubwind.domain.shore import cell_width, shore_distance
from hubwind.domain.sums import Sum
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals

# Packing leaves less than this where a land fraction is 0.
_SOME_LAND = 1e-3
_LOW_COVERAGE = 0.9
LACKING_SEASON = "the mean is not annual in"


class Quality(Statistic):
    holds_for_means = True

    def sums(self) -> dict[str, Sum]:
        return {"land_fraction": Sum(per_height=False, dtype=np.float32, largest=True)}

    def add(self, records: Records, sums: Any) -> None:
        sums.land_fraction[:] = records.fields["land"]

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        grid, sea = Grid.of(climate), ~totals.land
        distance = shore_distance(grid, sea)
        climate["distance_to_shore"] = grid.dims, distance, {"long_name": "distance to the shore", "units": "km"}
        climate["quality"] = grid.dims, np.zeros(grid.shape, np.int8), quality_attrs()
        iced = totals["iced"][0] if "sea_ice" in self.recipe.fields else totals["freezing"][0]
        found = {
            "coastal": (totals["land_fraction"][0] > _SOME_LAND) | (distance <= cell_width(grid)),
            "not_annual": ~totals.annual,
            "sea_ice": iced > 0,
            "low_coverage": totals.count < _LOW_COVERAGE * len(totals.sums.seconds),
        }
        for name, cells in found.items():
            set_flag(climate, name, cells & sea)
        if climate.attrs["annual_mean"] and (lacking := np.count_nonzero(totals.mapped & ~totals.annual)):
            warn(climate.attrs, f"{LACKING_SEASON} {lacking:,} cells, which lack a season and are flagged not_annual")
