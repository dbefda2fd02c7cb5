"""How wrong the mean speed may be: each part that is known, and all of them added in squares."""

import numpy as np
import xarray as xr

from hubwind.domain.variables import Variable, Variables, times_of
from hubwind.statistics.statistic import NoSums, Statistic
from hubwind.statistics.totals import Totals

# Each part in words, and what it takes.
_PARTS = {
    "model": ("the error of the input and the profile", "model_uncertainty or a calibration"),
    "calibration": (
        "the error that the calibration leaves, with the instruments' only if station_uncertainty gave it",
        "",
    ),
    "record": ("the error of a mean over few years", "3 whole years"),
    "long_term": ("the error of the long-term correction", "three months"),
    # All that a calibration leaves of "model". It has no variable of its own.
    "profile": ("the error of the profile above or below the stations", "model_uncertainty"),
}


def years_of(climate: xr.Dataset) -> int:
    """The number of whole years behind `interannual_variability`."""
    return int(climate["interannual_variability"].attrs["years"])


class Uncertainty(Statistic[NoSums]):
    holds_for_means = True
    variables = Variables(
        interannual_variability=Variable("spread between single years, relative to the mean speed", "1", 0),
        wind_speed_uncertainty=Variable("standard error of the mean speed"),
        wind_speed_uncertainty_model=Variable("standard error of the mean speed, from the model"),
        wind_speed_uncertainty_record=Variable("standard error of the mean speed, from the length of the record"),
        wind_speed_uncertainty_long_term=Variable("standard error of the mean speed, from the long-term correction"),
    )

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        self.assess(climate)

    def assess(self, climate: xr.Dataset, variability: np.ndarray | None = None, years: int = 0) -> None:
        """`variability` is that of a reference, which serves if it has more whole `years` than the map."""
        speed, put, own_years = climate["wind_speed"].values, self.variables.put, len(times_of(climate).whole_years())
        if "wind_speed_interannual_std" in climate and (variability is None or years <= own_years):
            variability, years = climate["wind_speed_interannual_std"].values / speed, own_years
        if variability is not None:
            put(climate, "interannual_variability", np.where(np.isnan(speed), np.nan, variability), years=years)
            put(climate, "wind_speed_uncertainty_record", speed * variability / np.sqrt(years))
        if self.recipe.model_uncertainty:
            put(climate, "wind_speed_uncertainty_model", speed * self.recipe.model_uncertainty)
        corrected = "long_term_uncertainty" in climate
        if corrected and climate["long_term_uncertainty"].notnull().any():
            put(climate, "wind_speed_uncertainty_long_term", climate["long_term_uncertainty"].values)
        known = [part for part in _PARTS if f"wind_speed_uncertainty_{part}" in climate]
        if not known:
            return
        calibrated = "calibration" in known
        expected = {
            "model": not calibrated,
            "record": True,
            "long_term": corrected,
            "profile": calibrated and "model" not in known,
        }
        unknown = [part for part, wanted in expected.items() if wanted and part not in known]
        lacking = ["{}, which needs {}".format(*_PARTS[part]) for part in unknown]
        comment = f"Includes {'; '.join(_PARTS[part][0] for part in known)}."
        comment += f" Leaves out {'; '.join(lacking)}." if lacking else ""
        squares = sum(climate[f"wind_speed_uncertainty_{part}"].values.astype(float) ** 2 for part in known)
        put(climate, "wind_speed_uncertainty", np.sqrt(squares), comment=comment)
