"""The spread of the wind speed, and the sum of its cubes, which power density and the Weibull fit read."""

from typing import Generic, NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.sums import Array, Each, Sum
from hubwind.domain.variables import Variable, Variables
from hubwind.statistics.mean import MeanSums
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.groups import add_squares_and_cubes


class MomentSums(NamedTuple, Generic[Each]):
    squares: Each
    cubes: Each


class Moments(Statistic[MomentSums[Array]]):
    variables = Variables(wind_speed_std=Variable("standard deviation of the wind speed"))

    def sums(self) -> MomentSums[Sum]:
        return MomentSums(squares=Sum("month"), cubes=Sum("month"))

    def add(self, records: Records, sums: MomentSums[Array]) -> None:
        add_squares_and_cubes(records.hub, records.weight_in_month, records.month, sums.squares, sums.cubes)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        sums = totals.of(MomentSums)
        variance = totals.mean(sums.squares) - totals.mean(totals.of(MeanSums).speed) ** 2
        self.variables.put(climate, "wind_speed_std", np.sqrt(np.maximum(variance, 0)))
