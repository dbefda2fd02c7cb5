"""Long-term correction: a factor for each cell from a longer record, its error, and the map scaled by it."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.correct.estimators import Estimate, by_classes, by_ratio
from hubwind.correct.reference import Reference
from hubwind.domain.errors import HubwindError, check_choice
from hubwind.domain.grids import Grid
from hubwind.domain.notes import notes_of, warn
from hubwind.domain.timeline import Timeline
from hubwind.domain.variables import Variable, Variables, times_of
from hubwind.statistics.energy import Energy
from hubwind.statistics.recipe import LONG_TERM_CLASSES, Recipe
from hubwind.statistics.table import rescale

VARIABLES = Variables(
    wind_speed_period=Variable("mean wind speed of the period, uncorrected", standard_name="wind_speed"),
    long_term_factor=Variable("long-term factor", "1"),
    long_term_uncertainty=Variable("standard error of the long-term correction"),
)


def correct_long_term(
    climate: xr.Dataset, reference: xr.Dataset, method: str | None = None, period: str | None = None
) -> xr.Dataset:
    """`climate` as it would be over the reference's `period`, which is all of the reference by default.

    `reference` is a surface dataset on any grid that covers the map. `method` is `ratio`, or the one that
    `wind_climate` was given as `long_term`.
    """
    _recipe(climate)
    return correct_in_place(climate.copy(deep=True), Reference(reference, Grid.of(climate), period), method)


def correct_in_place(climate: xr.Dataset, source: Reference, method: str | None = None) -> xr.Dataset:
    recipe = _recipe(climate)
    method = check_choice("long-term method", method or recipe.long_term, LONG_TERM_CLASSES)
    if LONG_TERM_CLASSES[method] not in (0, climate.sizes.get("reference_class")):
        raise HubwindError(
            f"long-term correction by {method} pairs each record with the reference, during the pass",
            f"call wind_climate(surface, reference=reference, long_term={method!r}) first",
        )
    times = times_of(climate)
    with np.errstate(divide="ignore", invalid="ignore"):
        estimate = by_ratio(climate, source, times)
        if method != "ratio":
            estimate = by_classes(climate, source, times, method, estimate)
        _note(climate.attrs, source, times, method)
        _apply(climate, recipe, estimate, times)
    return climate.drop_vars("reference_sums", errors="ignore")


def _recipe(climate: xr.Dataset) -> Recipe:
    if "recipe" not in climate.attrs or "record_time" not in climate.coords or "height" not in climate.dims:
        raise HubwindError("this is not a whole result of wind_climate", "correct that, and select from it afterwards")
    if "long_term_factor" in climate:
        raise HubwindError("this map is long-term corrected already", "correct the uncorrected one")
    return Recipe.from_json(climate.attrs["recipe"])


def _note(attrs: dict[str, Any], source: Reference, times: Timeline, method: str) -> None:
    long = source.long_term
    for text in notes_of(source.attrs):
        warn(attrs, f"reference: {text}")
    if source.attrs.get("speed_from_mean_components"):
        warn(
            attrs,
            "the reference's speed comes from averaged components, "
            "a poor guide to the mean speed: give speeds or instants",
        )
    if unmatched := np.count_nonzero(source.matches(times)[0] < 0):
        warn(attrs, f"the reference lacks {unmatched:,} of the map's {len(times):,} times")
    if np.ptp(long.seconds) < 1.5 * np.ptp(times.seconds):
        warn(attrs, f"the reference period ({long.label()}) is hardly longer than the map's, so it corrects little")
    if not long.is_annual():
        warn(
            attrs,
            f"the reference period ({long.label()}) does not weigh all seasons alike: the result is not an annual mean",
        )
    elif not times.is_annual():
        warn(
            attrs,
            "the correction carries part of a year to all seasons; "
            "its stated error leaves out those that the map lacks",
        )
    if method in ("regression", "variance_ratio") and "wind_direction" not in source.winds:
        warn(attrs, "the reference has no direction, so one line serves all sectors")
    attrs |= {
        "long_term_method": method,
        "reference_period": long.label(),
        "reference_inputs": source.attrs.get("inputs", ""),
    }
    attrs["annual_mean"] = int(long.is_annual() and times.is_annual())
    attrs |= {"synthetic": "true"} if "synthetic" in source.attrs else {}


def _apply(climate: xr.Dataset, recipe: Recipe, estimate: Estimate, times: Timeline) -> None:
    speed = climate["wind_speed"].values
    factor = np.where(np.isnan(speed), np.nan, estimate.factor)
    if lost := np.count_nonzero(np.isnan(factor[0]) & ~np.isnan(speed[0])):
        if np.isnan(factor).all():
            raise HubwindError("the reference has no valid wind over the map", "check it with hubwind inspect")
        warn(climate.attrs, f"{lost:,} cells are missing because the reference has no wind there")
    error = _standard_error(
        climate["wind_speed_monthly"].values - estimate.monthly, climate["count_monthly"].values, times
    )
    if np.isnan(error).all():
        warn(climate.attrs, "the error of the long-term correction needs records in three months or more")
    rescale(climate, recipe, factor)
    VARIABLES.put(climate, "wind_speed_period", speed)
    VARIABLES.put(climate, "long_term_factor", factor)
    VARIABLES.put(climate, "long_term_uncertainty", error * factor)
    if recipe.turbine:
        longer = estimate.years > len(times.whole_years())
        Energy(recipe).add_annual(climate, estimate.spread if longer else None, estimate.years)


def _standard_error(residuals: np.ndarray, counts: np.ndarray, times: Timeline) -> np.ndarray:
    """Of the mean residual, from its scatter between calendar months, each of which is one block.

    A seasonal swing of the residual cancels over whole years, so there it is taken out first.
    """
    used = (counts >= 0.25 * counts.max(axis=0)) & ~np.isnan(residuals)
    blocks = used.sum(axis=0)
    scatter = np.where(used, residuals, 0).astype(np.float32)
    scatter = np.where(used, scatter - scatter.sum(axis=0) / blocks, 0)
    squares, freedom = (scatter**2).sum(axis=0), blocks - 1
    if times.is_annual():
        swing = np.abs(np.tensordot(np.exp(2j * np.pi * np.arange(12) / 12).astype(np.complex64), scatter, 1)) ** 2 / 6
        squares, freedom = squares - swing * (blocks == 12), freedom - 2 * (blocks == 12)
    return np.where(blocks >= 3, np.sqrt(np.maximum(squares, 0) / freedom / blocks), np.nan)
