"""Long-term correction: a factor for each cell from a longer record, its error, and the map scaled by it."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate import distribution, energy
from hubwind.climate.coverage import times_of
from hubwind.climate.estimators import Estimate, by_classes, by_ratio
from hubwind.climate.recipe import LONG_TERM_CLASSES, Recipe
from hubwind.climate.reference import Reference
from hubwind.climate.variables import VARIABLES, put
from hubwind.errors import HubwindError, check_choice
from hubwind.grids import Grid
from hubwind.notes import notes_of, warn
from hubwind.timeline import Period, Timeline


def correct_long_term(
    climate: xr.Dataset, reference: xr.Dataset, method: str | None = None, period: str | None = None
) -> xr.Dataset:
    """`climate` as it would be over the reference's `period`, which is all of the reference by default.

    `reference` is a surface dataset on any grid that covers the map. `method` is `ratio`, or the one that
    `wind_climate` was given as `long_term`.
    """
    return correct_in_place(climate.copy(deep=True), reference, method, period)


def long_period(reference: Reference, period: str | None, times: Timeline) -> np.ndarray:
    """Which of the reference's times make the long term. Fails if they or the map's `times` are not covered."""
    inside = Period(period).holds(reference.times) if period else np.ones(len(reference.times), bool)
    if period and not (inside.any() and Period(period).is_filled_by(reference.times[inside])):
        raise HubwindError(
            f"the reference ({reference.times.span()}) does not cover the reference period {period}",
            "add its missing years, or shorten --reference-period",
        )
    reference.matches(times)
    return inside


def correct_in_place(climate: xr.Dataset, reference: xr.Dataset, method: str | None, period: str | None) -> xr.Dataset:
    recipe = _recipe(climate)
    method = check_choice("long-term method", method or recipe.long_term, LONG_TERM_CLASSES)
    if LONG_TERM_CLASSES[method] not in (0, climate.sizes.get("reference_class")):
        raise HubwindError(
            f"long-term correction by {method} pairs each record with the reference, during the pass",
            f"call wind_climate(surface, reference=reference, long_term={method!r}) first",
        )
    times, source = times_of(climate), Reference(reference, Grid.of(climate))
    inside = long_period(source, period, times)
    with np.errstate(divide="ignore", invalid="ignore"):
        estimate = by_ratio(climate, source, times, inside)
        if method != "ratio":
            estimate = by_classes(climate, source, times, inside, method, estimate)
        _note(climate.attrs, source, times, inside, method)
        _apply(climate, recipe, estimate, times)
    return climate.drop_vars("reference_sums", errors="ignore")


def _recipe(climate: xr.Dataset) -> Recipe:
    if "recipe" not in climate.attrs or "record_time" not in climate.coords or "height" not in climate.dims:
        raise HubwindError("this is not a whole result of wind_climate", "correct that, and select from it afterwards")
    if "long_term_factor" in climate:
        raise HubwindError("this map is long-term corrected already", "correct the uncorrected one")
    return Recipe.from_json(climate.attrs["recipe"])


def _note(attrs: dict[str, Any], source: Reference, times: Timeline, inside: np.ndarray, method: str) -> None:
    long = source.times[inside]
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
    factor = estimate.factor + 0 * speed
    if lost := np.count_nonzero(np.isnan(factor[0]) & ~np.isnan(speed[0])):
        if np.isnan(factor).all():
            raise HubwindError("the reference has no valid wind over the map", "check it with hubwind inspect")
        warn(climate.attrs, f"{lost:,} cells are missing because the reference has no wind there")
    error = _standard_error(
        climate["wind_speed_monthly"].values - estimate.monthly, climate["count_monthly"].values, times
    )
    if np.isnan(error).all():
        warn(climate.attrs, "the error of the long-term correction needs records in three months or more")
    if recipe.turbine:
        put(
            climate,
            "capacity_factor",
            climate["capacity_factor"].values * energy.response(climate, recipe.turbine, factor),
        )
    for name, variable in VARIABLES.items():
        if name in climate and variable.power:
            climate[name].values = (climate[name].values * factor.astype(np.float32) ** variable.power).astype(
                np.float32
            )
    distribution.stretch(climate, factor)
    put(climate, "wind_speed_period", speed)
    put(climate, "long_term_factor", factor)
    put(climate, "long_term_uncertainty", error * factor)
    if recipe.turbine:
        longer = estimate.years > len(times.whole_years())
        energy.add(climate, recipe, *((estimate.spread, estimate.years) if longer else ()))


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
