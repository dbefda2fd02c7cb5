"""The spread of the wind speed, and the sum of its cubes, which power density and the Weibull fit read."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.sums import Sum
from hubwind.domain.variables import Variable, Variables
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.groups import add_squares_and_cubes


class Moments(Statistic):
    variables = Variables(wind_speed_std=Variable("standard deviation of the wind speed"))

    def sums(self) -> dict[str, Sum]:
        return {"squares": Sum("month"), "cubes": Sum("month")}

    def add(self, records: Records, sums: Any) -> None:
        add_squares_and_cubes(records.hub, records.weight_in_month, records.month, sums.squares, sums.cubes)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        variance = totals.mean("squares") - totals.mean("speed") ** 2
        self.variables.put(climate, "wind_speed_std", np.sqrt(np.maximum(variance, 0)))
