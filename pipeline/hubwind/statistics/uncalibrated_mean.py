"""What a calibrated map keeps of its calibration: the mean without it, and its error."""

from typing import Generic, NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.sums import Array, Each, Sum
from hubwind.domain.variables import Variable, Variables
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.groups import add_weighted


class CalibrationSums(NamedTuple, Generic[Each]):
    uncalibrated: Each
    calibration_error: Each


class Calibrated(Statistic[CalibrationSums[Array]]):
    variables = Variables(
        wind_speed_uncalibrated=Variable("mean wind speed without the calibration", standard_name="wind_speed"),
        wind_speed_uncertainty_calibration=Variable("standard error of the mean speed, from the calibration"),
    )

    @property
    def wanted(self) -> bool:
        return bool(self.recipe.calibration)

    def sums(self) -> CalibrationSums[Sum]:
        return CalibrationSums(uncalibrated=Sum("month"), calibration_error=Sum(dtype=np.float32, largest=True))

    def add(self, records: Records, sums: CalibrationSums[Array]) -> None:
        add_weighted(records.uncalibrated, records.weight_in_month, records.month, sums.uncalibrated)
        for level, error in enumerate(sums.calibration_error):
            error[:] = records.fields[f"calibration_error_{level}"][0]

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        sums = totals.of(CalibrationSums)
        self.variables.put(climate, "wind_speed_uncalibrated", totals.mean(sums.uncalibrated))
        error = sums.calibration_error * climate["wind_speed"].values
        self.variables.put(climate, "wind_speed_uncertainty_calibration", error)
