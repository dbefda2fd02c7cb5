"""The mean wind speed by hour of the day."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.sums import Sum
from hubwind.domain.variables import Variable, Variables, label
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.groups import add_weight, add_weighted


class DailyCycle(Statistic):
    name = "daily_cycle"
    weighted_by_clock = True
    variables = Variables(wind_speed_hourly=Variable("mean wind speed", by=("hour",)))

    def sums(self) -> dict[str, Sum]:
        return {"hour_weight": Sum(shape=(24,), per_height=False), "hour_speed": Sum(shape=(24,))}

    def add(self, records: Records, sums: Any) -> None:
        add_weight(records.weight, records.hour, sums.hour_weight)
        add_weighted(records.hub, records.weight, records.hour, sums.hour_speed)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        hours = np.flatnonzero(totals["hour_weight"].any(axis=(1, 2, 3)))
        label(climate, "hour", hours, "hour of the day, UTC")
        means = totals.ratio(totals["hour_speed"][hours], totals["hour_weight"][hours])
        self.variables.put(climate, "wind_speed_hourly", means)
