"""The 50-year wind."""

import numpy as np
import xarray as xr

from hubwind.climate.sums import Part
from hubwind.climate.variables import put
from hubwind.errors import HubwindError
from hubwind.timeline import DAY, Timeline, duration
from hubwind_kernels.distributions import fit_gumbel

LEAST_YEARS = 10
_COARSEST_STEP = DAY // 4


def _objection(times: Timeline) -> str:
    if (years := len(times.whole_years())) < LEAST_YEARS:
        return (
            f"the 50-year wind needs at least {LEAST_YEARS} whole years, and the record ({times.label()}) has {years}"
        )
    if times.step > _COARSEST_STEP:
        return (
            f"the 50-year wind needs a record every {duration(_COARSEST_STEP)}, "
            f"and this one has one every {duration(times.step)}"
        )
    return ""


def check_record_length(times: Timeline) -> None:
    if objection := _objection(times):
        raise HubwindError(objection, 'give a fuller record, or take "extremes" out of the statistics')


def add(climate: xr.Dataset, part: Part, times: Timeline, mask: np.ndarray) -> None:
    if objection := _objection(times):
        climate.attrs["no_50yr_wind"] = objection
        return
    maxima, whole = part.sums.arrays["year_max"], times.whole_years()
    for year, values, count in zip(part.sums.years, maxima, part.sums.arrays["year_count"]):
        # A year with a long gap may have missed its storm.
        values[:, (year not in whole) | (count[0] < 0.9 * np.count_nonzero(times.years == year))] = np.nan
    fitted = np.empty((2, maxima[0].size))
    fit_gumbel(maxima.reshape(len(maxima), -1), 50.0, LEAST_YEARS, *fitted)
    speed, error = fitted.reshape(2, *maxima.shape[1:]) * mask
    put(climate, "wind_speed_50yr", speed)
    put(climate, "wind_speed_50yr_uncertainty", error)
    climate["wind_speed_50yr"].attrs["comment"] = (
        f"Gumbel fit by maximum likelihood to {len(whole)} annual maxima of records {duration(times.step)} apart. "
        "Reanalyses smooth storms, so this is too low for design."
    )
