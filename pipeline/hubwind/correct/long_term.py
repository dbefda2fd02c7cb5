"""Long-term correction: a factor for each cell from a longer record, its error, and the map scaled by it."""

import numpy as np
import xarray as xr

from hubwind.correct.estimators import Estimate, by_classes, by_ratio, month_shares
from hubwind.correct.long_term_notes import note_correction
from hubwind.correct.reference import Reference
from hubwind.domain.errors import HubwindError, check_choice
from hubwind.domain.grids import Grid
from hubwind.domain.notes import warn
from hubwind.domain.seasons import has_every_month, is_annual, month_counts
from hubwind.domain.timeline import Timeline
from hubwind.domain.variables import Variable, Variables, times_of
from hubwind.statistics.net_energy import energies_of
from hubwind.statistics.recipe import LONG_TERM_CLASSES, Recipe
from hubwind.statistics.registry import rescale
from hubwind.statistics.uncertainty import Uncertainty

VARIABLES = Variables(
    wind_speed_period=Variable("mean wind speed of the period, uncorrected", standard_name="wind_speed"),
    long_term_factor=Variable("long-term factor", "1"),
    season_factor=Variable("factor for seasons that the long-term weights could not supply", "1"),
    long_term_uncertainty=Variable("standard error of the long-term correction"),
)


def correct_long_term(
    climate: xr.Dataset, reference: xr.Dataset, method: str | None = None, period: str | None = None
) -> xr.Dataset:
    """`climate` as it would be over the reference's `period`, which is all of the reference by default.

    `reference` is a surface dataset on any grid that covers the map. `method` is `ratio`, or the one that
    `wind_climate` was given as `long_term`. A map by `weights` is corrected already, and comes back as it is.
    """
    _check_whole(climate)
    source = Reference(reference, Grid.of(climate), period)
    if climate.attrs.get("long_term_method") == "weights" and method in (None, "weights"):
        if period:
            _check_weighted_to(Recipe.from_json(climate.attrs["recipe"]), source)
        return climate.copy()
    return correct_in_place(climate.copy(deep=True), source, method)


def correct_in_place(climate: xr.Dataset, source: Reference, method: str | None = None) -> xr.Dataset:
    if "long_term_factor" in climate:
        raise HubwindError("this map is long-term corrected already", "correct the uncorrected one")
    if "match_factor" in climate:
        raise HubwindError(
            "this map is matched to an atlas, which a correction would undo", "correct first, then match"
        )
    recipe, times = Recipe.from_json(climate.attrs["recipe"]), times_of(climate)
    method = check_choice("long-term method", method or recipe.long_term, LONG_TERM_CLASSES)
    paired = LONG_TERM_CLASSES[method] in (0, climate.sizes.get("reference_class"))
    if not paired or (method == "weights") != (recipe.long_term == "weights"):
        raise HubwindError(
            f"long-term correction by {method} pairs each record with the reference, during the pass",
            f"call wind_climate(surface, reference=reference, long_term={method!r}) first",
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        period = _without_weights(climate, times, recipe) if method == "weights" else climate
        estimate = by_ratio(period, source, times, recipe.weighting)
        if method == "weights":
            _check_weighted_to(recipe, source)
            estimate = estimate._replace(factor=_beyond_weights(climate, period, estimate, times))
        elif method != "ratio":
            estimate = by_classes(climate, source, times, recipe.weighting, method, estimate)
        note_correction(climate, source, times, recipe.weighting, method)
        _apply(climate, period, recipe, estimate, times)
    return climate.drop_vars(["reference_sums", "period_monthly"], errors="ignore")


def _check_whole(climate: xr.Dataset) -> None:
    if "recipe" not in climate.attrs or "record_time" not in climate.coords or "height" not in climate.dims:
        raise HubwindError("this is not a whole result of wind_climate", "correct that, and select from it afterwards")


def _check_weighted_to(recipe: Recipe, source: Reference) -> None:
    if recipe.weighted_to != source.long_term.span():
        raise HubwindError(
            f"the records were weighted to {recipe.weighted_to}, not to {source.long_term.span()}",
            "weights are set in the pass: give wind_climate, or each part, that reference and reference_period",
        )


def _without_weights(climate: xr.Dataset, times: Timeline, recipe: Recipe) -> xr.Dataset:
    """The means as they were in the period."""
    monthly, shares = climate["period_monthly"], month_shares(climate["count_monthly"].values, times, recipe.weighting)
    mean = np.nansum(shares * monthly.values, axis=0) / shares.sum(axis=0)
    speed = climate["wind_speed"].copy(data=np.where(climate["wind_speed"].isnull(), np.nan, mean))
    return climate[["count_monthly"]].assign(wind_speed=speed, wind_speed_monthly=monthly)


def _beyond_weights(climate: xr.Dataset, period: xr.Dataset, ratio: Estimate, times: Timeline) -> np.ndarray:
    """The factor that weights cannot stand in for, since no weight makes up for a season that is lacking."""
    if has_every_month(month_counts(times), times):
        return np.where(np.isnan(ratio.factor), np.nan, ratio.gaps)
    return ratio.factor * period["wind_speed"].values / climate["wind_speed"].values


def _apply(climate: xr.Dataset, period: xr.Dataset, recipe: Recipe, estimate: Estimate, times: Timeline) -> None:
    """`period` has the means before any correction."""
    speed = period["wind_speed"].values
    factor = np.where(np.isnan(speed), np.nan, estimate.factor)
    if lost := np.count_nonzero(np.isnan(factor[0]) & ~np.isnan(speed[0])):
        if np.isnan(factor).all():
            raise HubwindError("the reference has no valid wind over the map", "check it with hubwind inspect")
        warn(climate.attrs, f"{lost:,} cells are missing because the reference has no wind there")
    error = _standard_error(
        period["wind_speed_monthly"].values - estimate.monthly, climate["count_monthly"].values, times
    )
    if np.isnan(error).all():
        warn(climate.attrs, "the error of the long-term correction needs records in three months or more")
    rescale(climate, recipe, factor)
    VARIABLES.put(climate, "wind_speed_period", speed)
    if recipe.long_term == "weights":
        VARIABLES.put(climate, "season_factor", factor)
        factor = climate["wind_speed"].values / speed
    VARIABLES.put(climate, "long_term_factor", factor)
    VARIABLES.put(climate, "long_term_uncertainty", error * factor)
    Uncertainty(recipe).assess(climate, estimate.spread, estimate.years)
    for energy in energies_of(recipe):
        energy.add_annual(climate)


def _standard_error(residuals: np.ndarray, counts: np.ndarray, times: Timeline) -> np.ndarray:
    """Of the mean residual, from its scatter between calendar months, each of which is one block.

    A seasonal swing of the residual cancels over whole years, so there it is taken out first.
    """
    used = (counts >= 0.25 * counts.max(axis=0)) & ~np.isnan(residuals)
    blocks = used.sum(axis=0)
    scatter = np.where(used, residuals, 0).astype(np.float32)
    scatter = np.where(used, scatter - scatter.sum(axis=0) / blocks, 0)
    squares, freedom = (scatter**2).sum(axis=0), blocks - 1
    if is_annual(month_counts(times), times, "records"):
        swing = np.abs(np.tensordot(np.exp(2j * np.pi * np.arange(12) / 12).astype(np.complex64), scatter, 1)) ** 2 / 6
        squares, freedom = squares - swing * (blocks == 12), freedom - 2 * (blocks == 12)
    return np.where(blocks >= 3, np.sqrt(np.maximum(squares, 0) / freedom / blocks), np.nan)
