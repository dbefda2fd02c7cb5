"""Annual energy and its P90, from the capacity factor that the pass added up record by record."""

import numpy as np
import xarray as xr

from hubwind.climate.coverage import times_of
from hubwind.climate.recipe import Recipe
from hubwind.climate.variables import put
from hubwind.notes import warn
from hubwind.turbine import Turbine
from hubwind_kernels.distributions import mean_of_curve
from hubwind_kernels.fused import BINS, CURVE_STEPS

HOURS_IN_YEAR = 8766.0
_P90_SIGMAS = 1.2815516
_NO_P90 = "there is no P90: the spread between years needs 3 whole years, of the map or of its reference"


def response(climate: xr.Dataset, turbine: Turbine, factor: np.ndarray) -> np.ndarray:
    """By how much the energy grows if all speeds grow by `factor`, from the histogram."""
    integral = np.cumsum([0, *turbine.table(CURVE_STEPS).prod(axis=0)]) / CURVE_STEPS
    histogram = np.require(climate["histogram"].values, np.float32, ["C", "W"]).reshape(BINS, -1)
    after, before = np.empty((2, factor.size))
    mean_of_curve(histogram, factor.astype(float).ravel(), integral, CURVE_STEPS, after)
    mean_of_curve(histogram, np.ones(factor.size), integral, CURVE_STEPS, before)
    return np.divide(after, before, out=1 + 0 * after, where=before > 0).reshape(factor.shape)


def add(
    climate: xr.Dataset, recipe: Recipe, reference_spread: np.ndarray | None = None, reference_years: int = 0
) -> None:
    """`reference_spread` is the relative spread between the years of a reference, which has more of them."""
    assert recipe.turbine
    energy = climate["capacity_factor"].values * (recipe.turbine.rated / 1000 * HOURS_IN_YEAR)
    put(climate, "annual_energy", energy)
    put(climate, "annual_energy_p50", energy)
    climate.attrs |= {"turbine": recipe.turbine.name, "rated_power_kW": recipe.turbine.rated}
    speed, spread, years = climate["wind_speed"].values, reference_spread, reference_years
    if spread is None and "wind_speed_interannual_std" in climate:
        spread, years = climate["wind_speed_interannual_std"].values / speed, len(times_of(climate).whole_years())
    if spread is None:
        warn(climate.attrs, _NO_P90)
        return
    climate.attrs["warnings"] = "\n".join(
        line for line in climate.attrs.get("warnings", "").splitlines() if line != _NO_P90
    )
    variance = spread**2 * (1 + 1 / years) + recipe.model_uncertainty**2 + 0 * speed
    included = [f"the spread between single years, from {years} years", "the error of a mean over that many years"]
    if "long_term_uncertainty" in climate:
        variance += (climate["long_term_uncertainty"].values / speed) ** 2
        included.append("the error of the long-term correction")
    included += [f"a model uncertainty of {recipe.model_uncertainty:.1%} in speed"] * (recipe.model_uncertainty > 0)
    # Where storms cut the turbine out, the poor year is the windy one.
    poor, windy = (response(climate, recipe.turbine, 1 + side * _P90_SIGMAS * np.sqrt(variance)) for side in (-1, 1))
    put(climate, "annual_energy_p90", energy * np.minimum(np.minimum(poor, windy), 1))
    left = "wakes, losses and the power curve's error" + ", and the error of the input and the profile" * (
        not recipe.model_uncertainty
    )
    climate["annual_energy_p90"].attrs["comment"] = f"For one year. Includes {'; '.join(included)}. Leaves out {left}."
