"""The mean wind speed, over the record and by calendar month."""

from typing import Generic, NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.sums import Array, Each, Sum
from hubwind.domain.variables import Variable, Variables, by_calendar_month
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.groups import add_weighted


class MeanSums(NamedTuple, Generic[Each]):
    speed: Each


class Mean(Statistic[MeanSums[Array]]):
    holds_for_means = True
    variables = Variables(
        wind_speed=Variable("mean wind speed", standard_name="wind_speed"),
        wind_speed_monthly=Variable("mean wind speed", by=("month",)),
    )

    def sums(self) -> MeanSums[Sum]:
        return MeanSums(speed=Sum("month"))

    def add(self, records: Records, sums: MeanSums[Array]) -> None:
        add_weighted(records.hub, records.weight_in_month, records.month, sums.speed)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        sums = totals.of(MeanSums)
        monthly = totals.ratio(sums.speed, totals.month_weight)
        self.variables.put(climate, "wind_speed", totals.mean(sums.speed))
        self.variables.put(
            climate, "wind_speed_monthly", by_calendar_month(monthly, totals.sums.labels["month"], np.nan)
        )
