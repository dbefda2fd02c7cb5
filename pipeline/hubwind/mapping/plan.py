"""From a surface dataset and a request to a pass that is ready to run."""

import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from hubwind.correct.calibration import Calibration
from hubwind.correct.raking import long_term_weights
from hubwind.correct.reference import Reference
from hubwind.correct.scale import check_scale, describe_scale
from hubwind.domain.captions import is_synthetic
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Grid
from hubwind.domain.notes import Note, collecting, issue, warnings_in
from hubwind.domain.points import cell_at
from hubwind.domain.seasons import month_counts, month_weights
from hubwind.domain.sums import Sums
from hubwind.domain.surface import MOSTLY, field_of, land_fraction, on_grid
from hubwind.domain.timeline import Timeline
from hubwind.engine import scratch
from hubwind.engine.parts import Part
from hubwind.engine.schedule import Pass
from hubwind.mapping.accumulate import MapAdder, Member
from hubwind.mapping.finish import Finishing
from hubwind.mapping.request import Request, Scale
from hubwind.profile.auto import advise, resolved
from hubwind.profile.prepare import prepare
from hubwind.profile.profile_options import model_options
from hubwind.read.gis.rasters import raster_on
from hubwind.record.map_record import Record, Step
from hubwind.record.recipe import Recipe
from hubwind.statistics.registry import layout_of, named_statistics

Fields = dict[str, xr.DataArray]


class Plan(NamedTuple):
    work: Pass
    finishing: Finishing


class _Shared(NamedTuple):
    """What all the maps of one pass have in common."""

    recipe: Recipe
    fields: Fields
    record: Record
    calibration: Calibration | None


def plan(surface: xr.Dataset, request: Request) -> Plan:
    """Check a request against its inputs, and prepare the pass. Each model gives a map, from one read of the inputs."""
    grid, times = Grid.of(surface), Timeline.of(surface["time"].values)
    recipe, finishing, fraction = request.recipe(), Finishing.of(request, grid, times), land_fraction(surface, grid)
    land = fraction >= MOSTLY
    record = Record(
        steps=[Step("map", request.provenance, warnings_in(surface.attrs))],
        inputs=surface.attrs.get("inputs", "").splitlines(),
        is_synthetic=is_synthetic(surface),
        reanalysis=surface.attrs.get("reanalysis", ""),
    )
    record.acknowledge(surface.attrs)
    with collecting(record.steps[0].warnings):
        shared = _shared(surface, request, recipe, finishing.reference, land, record)
    profiles = [model_options(name, recipe.profile) for name in request.models] or [recipe.profile]
    arrays: Fields = {}
    members, parts = [], []
    for profile in profiles:
        record = shared.record.copy()
        with collecting(record.steps[0].warnings):
            member, fields = _member(surface, replace(shared.recipe, profile=profile), times, shared, record)
            if "method" not in request.options.given and not request.models:
                advise(surface, recipe.heights)
        arrays |= {name: on_grid(field, surface, grid) for name, field in fields.items() if name not in arrays}
        areas = request.zone_areas and request.zone_areas.matrix
        members.append(replace(member, zone_areas=areas, zone_efficiency=request.zone_efficiency))
        parts.append(Part(record, grid, land, times.calendar, _empty_sums(member.recipe, times, grid)))
    arrays["wind_speed"] = arrays["wind_speed"].broadcast_like(surface["time"]).transpose("time", *grid.dims)
    arrays["land"] = xr.DataArray(fraction, dims=grid.dims)
    return Plan(Pass(MapAdder(members), arrays, parts, times), finishing)


def _empty_sums(recipe: Recipe, times: Timeline, grid: Grid) -> Sums:
    layout = layout_of(recipe)
    large = layout.bytes_per_cell() * np.prod(grid.shape) > scratch.LARGE_MAP_BYTES
    return layout.zeros(times[:0], grid.shape, scratch.zeros if large else np.zeros)


def _shared(
    surface: xr.Dataset, request: Request, recipe: Recipe, reference: Reference | None, land: np.ndarray, record: Record
) -> _Shared:
    grid, times = Grid.of(surface), Timeline.of(surface["time"].values)
    fields: Fields = {}
    if reference and recipe.long_term == "weights":
        fields["long_term_weight"], record.reference_mean = long_term_weights(reference, times, recipe.weighting)
        recipe = replace(recipe, weighted_to=reference.long_term.span())
    elif reference and recipe.long_term != "ratio":
        fields |= reference.paired(times, recipe.long_term)
    if request.scale is not None:
        factors, words = scale_on(request.scale, grid, issue)
        check_scale(factors, land)
        fields["speed_scale"], recipe = xr.DataArray(factors, dims=grid.dims), replace(recipe, scale=words)
    if areas := request.zone_areas:
        recipe = replace(recipe, zones=len(areas.names), zone_names=areas.names, zone_mark=areas.fingerprint)
        recipe = replace(recipe, zone_wakes=request.zone_efficiency is not None, wake_mark=request.wake_mark)
    if request.point:
        recipe = replace(recipe, points=(int(np.ravel_multi_index(cell_at(grid, request.point, land), grid.shape)),))
    if recipe.turbine:
        for text in recipe.turbine.remarks:
            issue(text)
        recipe.turbine.check_hub_heights(request.options.height, issue)
    return _Shared(recipe, fields, record, None if request.calibration is None else Calibration(request.calibration))


def scale_on(scale: Scale, grid: Grid, note: Note = lambda text: None) -> tuple[np.ndarray, str]:
    """The user's factor in each cell, and a description that changes with it."""
    if isinstance(scale, xr.DataArray | str | os.PathLike):
        values = raster_on(scale, grid, "scale", note)
        return values, describe_scale(values) if not np.isnan(values).all() else ""
    return np.full(grid.shape, scale, float), "" if scale is None else f"{scale:g}"


def _member(
    surface: xr.Dataset, recipe: Recipe, times: Timeline, shared: _Shared, record: Record
) -> tuple[Member, Fields]:
    """One map of the pass, and the fields that it reads. This fills in its record."""
    calibration = shared.calibration
    averaging, named = surface.attrs.get("averaging", ""), named_statistics()
    names = set(recipe.statistics) - {"all"}
    for name in names:
        named[name](recipe).check(times)
    if "all" in recipe.statistics:  # that the input allows
        names |= {name for name, kind in named.items() if set(kind.reads) <= set(surface)}
    asks = {ask: True for name in names for ask in named[name].asks}
    recipe = replace(recipe, profile=resolved(surface, recipe.profile, recipe.heights))
    profile, fields = prepare(surface, recipe.profile, recipe.heights, **asks)
    levels = [height for name, height in profile.physics.heights.items() if name in fields and "wind_speed" in name]
    record.wind_levels = list(map(float, surface.attrs.get("measured_levels", levels)))
    if averaging and (names or recipe.turbine or calibration or recipe.long_term != "ratio"):
        raise HubwindError(
            f"The wind is given as {averaging} means, which have no distribution, energy or extremes.",
            "Give hourly to 6-hourly fields, or leave out statistics, turbine, calibration and long_term.",
        )
    for name in sorted(names):
        reads = profile.directions if named[name].reads == ("wind_direction",) else named[name].reads
        fields |= {field: field_of(surface, field, f"the statistic {name}") for field in reads}
    density = "pressure" in surface and "air_temperature" in surface and not averaging
    if density:
        fields |= {field: field_of(surface, field, "air density") for field in ("pressure", "air_temperature")}
    if "sea_ice" in surface:
        fields["sea_ice"] = field_of(surface, "sea_ice", "the ice mask")
    fields |= shared.fields
    if calibration:
        calibration.check(surface, recipe.profile)
        calibration.repeat_warnings()
        fields |= calibration.fields(Grid.of(surface), recipe.heights)
        record.calibration = calibration.as_json
        record.is_synthetic |= is_synthetic(calibration.data)
        recipe = replace(recipe, calibration=calibration.describe())
    recipe = replace(
        recipe,
        statistics=tuple(sorted(names - {"extremes"})),  # which adds no sum, so parts merge with or without it
        density=density,
        averaging=averaging,
        input_heights=tuple(profile.physics.heights.values()),
        fields=tuple(sorted(fields)),
    )
    seasons = month_weights(month_counts(times), times, recipe.weighting)
    record.recipe_if_known = recipe
    return Member(recipe, profile, seasons), fields
