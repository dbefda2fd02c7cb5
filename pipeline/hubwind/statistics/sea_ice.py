"""The share of time with more ice than `max_sea_ice`, whether those records are left out or kept."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.sums import Sum
from hubwind.domain.variables import Variable, Variables
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals


class SeaIce(Statistic):
    holds_for_means = True
    variables = Variables(sea_ice_share=Variable("share of time with sea ice", "1", 0))

    @property
    def wanted(self) -> bool:
        return "sea_ice" in self.recipe.fields

    def sums(self) -> dict[str, Sum]:
        return {"iced": Sum(per_height=False), "ice_known": Sum(per_height=False)}

    def add(self, records: Records, sums: Any) -> None:
        ice = np.broadcast_to(records.fields["sea_ice"], records.valid.shape)
        sums.iced += records.season @ (ice > self.recipe.profile.max_sea_ice)
        sums.ice_known += records.season @ ~np.isnan(ice)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        share = np.where(totals.land, np.nan, totals["iced"] / totals["ice_known"])
        comment = f"more than {self.recipe.profile.max_sea_ice:.0%} of the cell"
        self.variables.put(climate, "sea_ice_share", share, comment=comment)
