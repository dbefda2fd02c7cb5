"""The variables of a map: what each is called, and how it follows a change of all speeds by a factor."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.grids import Grid


class Variable(NamedTuple):
    long_name: str
    units: str = "m s-1"
    power: int = 1  # of the long-term factor
    by: tuple[str, ...] = ()
    standard_name: str = ""


VARIABLES = {
    "wind_speed": Variable("mean wind speed", standard_name="wind_speed"),
    "wind_speed_period": Variable("mean wind speed of the period, uncorrected", power=0, standard_name="wind_speed"),
    "long_term_factor": Variable("long-term factor", "1", 0),
    "long_term_uncertainty": Variable("standard error of the long-term correction", power=0),
    "count": Variable("valid records", "1", 0),
    "wind_speed_std": Variable("standard deviation of the wind speed"),
    "wind_speed_monthly": Variable("mean wind speed", by=("month",)),
    "count_monthly": Variable("valid records", "1", 0, ("month",)),
    "wind_speed_yearly": Variable("mean wind speed of each year, uncorrected", power=0, by=("year",)),
    "wind_speed_interannual_std": Variable("standard deviation of the means of whole years"),
    "wind_speed_hourly": Variable("mean wind speed", by=("hour",)),
    "power_density": Variable("mean power density", "W m-2", 3),
    "air_density": Variable("mean air density", "kg m-3", 0, standard_name="air_density"),
    "weibull_A": Variable("Weibull scale A"),
    "weibull_k": Variable("Weibull shape k", "1", 0),
    "wind_speed_percentile": Variable("wind speed that is not exceeded", by=("percentile",)),
    "histogram": Variable("share of time", "1", 0, ("speed_bin",)),
    "sector_histogram": Variable("share of time", "1", 0, ("sector", "speed_bin")),
    "sector_frequency": Variable("share of time", "1", 0, ("sector",)),
    "sector_wind_speed": Variable("mean wind speed", by=("sector",)),
    "sector_weibull_A": Variable("Weibull scale A", by=("sector",)),
    "sector_weibull_k": Variable("Weibull shape k", "1", 0, ("sector",)),
    "calm_frequency": Variable("share of time with no direction", "1", 0),
    "capacity_factor": Variable("gross capacity factor", "1", 0),
    "annual_energy": Variable("gross annual energy", "MW h", 0),
    "annual_energy_p50": Variable("gross annual energy, P50", "MW h", 0),
    "annual_energy_p90": Variable("gross annual energy, P90 of one year", "MW h", 0),
    "wind_speed_50yr": Variable("50-year wind"),
    "wind_speed_50yr_uncertainty": Variable("standard error of the 50-year wind"),
    "roughness_length": Variable("mean roughness length", "m", 0, standard_name="surface_roughness_length"),
    "friction_velocity": Variable("mean friction velocity"),
    "drag_coefficient": Variable("mean drag coefficient at 10 m", "1", 0),
    "shear_exponent": Variable("shear exponent of the mean wind from 10 m", "1", 0),
    "turbulence_intensity": Variable("mean turbulence intensity in 10 m winds from 10 m/s", "1", 0),
    "stability_share": Variable("share of time", "1", 0, ("stability",)),
    "stability_wind_speed": Variable("mean wind speed", by=("stability",)),
    "reference_sums": Variable("joint sums of the hub wind and the reference", "1", 0, ("reference_class", "moment")),
    "model_spread": Variable("standard deviation of the mean wind speed between models", power=0),
    "model_range": Variable("largest less smallest mean wind speed of the models", power=0),
}

# The long name and units of each dimension that statistics are split by.
_DIMENSIONS = {
    "month": ("month of the year", "1"),
    "year": ("calendar year", "1"),
    "hour": ("hour of the day, UTC", "1"),
    "percentile": ("percentile", "percent"),
    "speed_bin": ("middle of a speed bin of 1 m/s; the last is open", "m s-1"),
    "sector": ("middle of the sector that the wind blows from, from true north", "degree"),
}


def put(climate: xr.Dataset, name: str, values: np.ndarray, **labels: Any) -> None:
    """Adds a variable. `values` end in (height, y, x), where a height of one stands for all."""
    variable, grid = VARIABLES[name], Grid.of(climate)
    for dim, label in labels.items():
        long_name, units = _DIMENSIONS[dim]
        kind = np.int32 if np.asarray(label).dtype.kind == "i" else float
        climate.coords[dim] = dim, np.asarray(label, kind), {"long_name": long_name, "units": units}
    if values.shape[-3] != climate.sizes["height"]:
        values = np.repeat(values, climate.sizes["height"], axis=-3)
    attrs = {"long_name": variable.long_name, "units": variable.units}
    attrs |= {"standard_name": variable.standard_name} if variable.standard_name else {}
    stored = np.int32 if name.startswith("count") else np.float64 if name == "reference_sums" else np.float32
    climate[name] = (*variable.by, "height", *grid.dims), values.astype(stored, copy=False), attrs
