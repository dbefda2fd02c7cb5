"""The relative standard errors of an uncalibrated mean speed. docs/uncertainty.md gives the evidence for each."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.quality import flagged
from hubwind.domain.reanalyses import REANALYSES, UNKNOWN
from hubwind.statistics.recipe import Recipe
from hubwind_kernels.physics.constants import SEA_ROUGHNESS

# Errors for each unit of ln(height / the nearest input level).
_ANY_PROFILE, _NO_STABILITY = 0.012, 0.015
_COASTAL = 0.07


class ModelErrors(NamedTuple):
    """The relative errors of the model. Each broadcasts to (height, y, x), or is None if it is left out."""

    model: np.ndarray | None = None
    profile: np.ndarray | None = None
    coast: np.ndarray | None = None
    calibration: np.ndarray | None = None


def input_error(data: xr.Dataset) -> float:
    """The default error of the reanalysis behind a surface dataset or a map."""
    return REANALYSES.get(data.attrs.get("reanalysis", UNKNOWN), REANALYSES[UNKNOWN]).error


def _profile_error(climate: xr.Dataset, recipe: Recipe) -> np.ndarray:
    heights, method = climate["height"].values[:, None, None], recipe.profile.method
    levels = np.array(climate.attrs.get("wind_levels", 10.0), ndmin=1)
    start = np.clip(heights, levels.min(), levels.max())
    stratified = "air_temperature" in recipe.fields and "sea_temperature" in recipe.fields
    neutral = method in ("log", "power") or (method == "anchored" and not stratified)
    error = np.hypot(_ANY_PROFILE, _NO_STABILITY * neutral) * np.abs(np.log(heights / start))
    if method == "power":
        log_law = np.log(heights / SEA_ROUGHNESS) / np.log(start / SEA_ROUGHNESS)
        error = np.hypot(error, 1 - log_law / (heights / start) ** recipe.profile.exponent)
    return np.asarray(error)


def model_errors(climate: xr.Dataset, recipe: Recipe) -> ModelErrors:
    if recipe.model_uncertainty is not None:
        return ModelErrors(np.array(recipe.model_uncertainty) if recipe.model_uncertainty else None)
    coastal = None if "refinement_error" in climate else _COASTAL * flagged(climate, "coastal")
    return ModelErrors(np.array(input_error(climate)), _profile_error(climate, recipe), coastal)
