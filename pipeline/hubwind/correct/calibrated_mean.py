"""Keeping the calibration of the spread from moving a cell's mean."""

import numpy as np
import xarray as xr

from hubwind.correct.calibration import calibration_of
from hubwind.domain.grids import Grid
from hubwind.domain.variables import Variable, Variables
from hubwind.statistics.pairs import pairs_of
from hubwind.statistics.recipe import Recipe
from hubwind.statistics.registry import rescale

VARIABLES = Variables(
    calibration_balance=Variable("factor that keeps the calibration of the spread from moving the mean", "1", 0)
)
# These describe the period as it was, so `rescale` leaves them alone. They are calibrated all the same.
_OF_THE_PERIOD = ("wind_speed_yearly", "wind_speed_monthly_period")


def restore_calibrated_mean(climate: xr.Dataset, recipe: Recipe) -> None:
    """Scale all speeds so that each cell's mean is its uncalibrated mean times the stations' ratio of means.

    The pass scales the spread about the mean of the stations nearby, since a cell's own mean is not yet known.
    """
    calibration = calibration_of(climate)
    if calibration is None:
        return
    uncalibrated, speed = climate["wind_speed_uncalibrated"].values, climate["wind_speed"].values
    wanted = uncalibrated * calibration.mean_factors(Grid.of(climate), climate["height"].values)
    factor = np.where(speed == 0, 1, wanted / speed)
    rescale(climate, recipe, factor)
    climate["wind_speed_uncalibrated"].values = uncalibrated
    for name in set(_OF_THE_PERIOD) & set(climate):
        climate[name].values *= factor
    if "reference_sums" in climate:
        pairs, known = pairs_of(climate), np.nan_to_num(factor, nan=1.0)
        for sums, power in ((pairs.hub, 1), (pairs.product, 1), (pairs.hub_squares, 2)):
            sums *= known**power
    VARIABLES.put(climate, "calibration_balance", factor)
