"""A surface dataset and recipes to a pass that is ready to run."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import fields as dataclass_fields
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hubwind.correct.calibration import Calibration, CalibrationLike
from hubwind.correct.raking import long_term_weights
from hubwind.correct.reference import Reference
from hubwind.correct.scale import check_scale, describe_scale
from hubwind.domain.errors import HubwindError, check_choice
from hubwind.domain.grids import Grid
from hubwind.domain.seasons import month_counts, month_weights
from hubwind.domain.surface import MOSTLY, as_record, field_of, land_fraction, on_grid
from hubwind.domain.timeline import Timeline
from hubwind.domain.turbine import Turbine
from hubwind.engine import scratch
from hubwind.engine.parts import Part
from hubwind.engine.schedule import Pass
from hubwind.mapping.accumulate import MapAdder, Member
from hubwind.profile.auto import resolved
from hubwind.profile.prepare import prepare
from hubwind.profile.profile_options import ProfileOptions, checked_heights
from hubwind.read.gis.rasters import RasterLike, raster_on
from hubwind.statistics.recipe import MapOptions, Recipe
from hubwind.statistics.registry import layout_of, named_statistics

Fields = dict[str, xr.DataArray]
Scale = float | RasterLike | None
_CARRIED = ("inputs", "warnings", "synthetic")


def recipe_of(height: float | Sequence[float], turbine: Turbine | None = None, **options: Any) -> Recipe:
    """`options` are `MapOptions` and `ProfileOptions`."""
    if turbine is not None and not isinstance(turbine, Turbine):
        raise HubwindError(f"{turbine!r} is not a power curve yet", "give turbine=hubwind.read_turbine(name)")
    own = {field.name: options.pop(field.name) for field in dataclass_fields(MapOptions) if field.name in options}
    names = own.get("statistics", ())
    own["statistics"] = (names,) if isinstance(names, str) else tuple(names)
    for name in own["statistics"]:
        check_choice("statistic", name, (*named_statistics(), "all"))
    return Recipe(heights=checked_heights(height), profile=ProfileOptions.of(**options), turbine=turbine, **own)


def plan_pass(
    surface: xr.Dataset,
    recipes: Sequence[Recipe],
    scale: Scale = None,
    reference: Reference | None = None,
    calibration: CalibrationLike | None = None,
    zone_areas: Any = None,
) -> Pass:
    """Each recipe gives a map, from one read of the inputs. `zone_areas` is a sparse (zone, cell), for their series."""
    surface = as_record(surface)
    grid, times = Grid.of(surface), Timeline.of(surface["time"].values)
    transfers = None if calibration is None else Calibration(calibration)
    long_term, changes = _long_term_fields(recipes[0], reference, times)
    scaling, changes["scale"] = _scale_fields(scale, grid)
    if zone_areas is not None:
        mark = hashlib.sha256(zone_areas.indices.astype(np.int64).tobytes() + zone_areas.data.round(1).tobytes())
        changes |= {"zones": zone_areas.shape[0], "zone_mark": mark.hexdigest()[:12]}
    planned = [
        _member(surface, replace(recipe, **changes), times, long_term | scaling, transfers) for recipe in recipes
    ]
    fraction = land_fraction(surface, grid)
    land = fraction >= MOSTLY
    if scaling:
        check_scale(scaling["speed_scale"].values, land)
    arrays: Fields = {}
    parts = []
    for member, fields, attrs in planned:
        arrays |= {name: on_grid(field, surface, grid) for name, field in fields.items() if name not in arrays}
        layout = layout_of(member.recipe)
        large = layout.bytes_per_cell() * land.size > scratch.LARGE_MAP_BYTES
        sums = layout.zeros(times[:0], grid.shape, scratch.zeros if large else np.zeros)
        parts.append(Part(member.recipe, grid, land, times.calendar, sums, attrs))
    arrays["wind_speed"] = arrays["wind_speed"].broadcast_like(surface["time"]).transpose("time", *grid.dims)
    arrays["land"] = xr.DataArray(fraction, dims=grid.dims)
    return Pass(MapAdder([replace(member, zone_areas=zone_areas) for member, _, _ in planned]), arrays, parts, times)


def _long_term_fields(recipe: Recipe, reference: Reference | None, times: Timeline) -> tuple[Fields, dict[str, Any]]:
    """What the pass needs of the reference, and what the recipe records of it."""
    if recipe.long_term == "ratio":
        return {}, {}
    if reference is None:
        raise HubwindError(f"long-term correction by {recipe.long_term} needs a reference", "give one")
    if recipe.long_term != "weights":
        return reference.paired(times, recipe.long_term), {}
    weights = long_term_weights(reference, times, recipe.weighting)
    return {"long_term_weight": weights}, {"weighted_to": reference.long_term.span()}


def _scale_fields(scale: Scale, grid: Grid) -> tuple[Fields, str]:
    """The user's factor in each cell, and in words."""
    if scale is None:
        return {}, ""
    if isinstance(scale, xr.DataArray | str | os.PathLike):
        values = raster_on(scale, grid, "scale")
        words = describe_scale(values) if not np.isnan(values).all() else ""
    else:
        values, words = np.full(grid.shape, float(scale)), f"{scale:g}"
    return {"speed_scale": xr.DataArray(values, dims=grid.dims)}, words


def _member(
    surface: xr.Dataset, recipe: Recipe, times: Timeline, shared: Fields, calibration: Calibration | None
) -> tuple[Member, Fields, dict[str, Any]]:
    attrs = {key: surface.attrs[key] for key in _CARRIED if key in surface.attrs}
    averaging, named = surface.attrs.get("averaging", ""), named_statistics()
    names = set(recipe.statistics) - {"all"}
    for name in names:
        named[name](recipe).check(times)
    if "all" in recipe.statistics:  # that the input allows
        names |= {name for name, kind in named.items() if set(kind.reads) <= set(surface)}
    asks = {ask: True for name in names for ask in named[name].asks}
    recipe = replace(recipe, profile=resolved(surface, recipe.profile, recipe.heights, attrs))
    profile, fields = prepare(surface, recipe.profile, recipe.heights, attrs, **asks)
    if averaging and (names or recipe.turbine or calibration or recipe.long_term != "ratio"):
        raise HubwindError(
            f"the wind is given as {averaging} means, which have no distribution, energy or extremes",
            "give hourly to 6-hourly fields, or leave out statistics, turbine, calibration and long_term",
        )
    if not recipe.turbine and (recipe.net or recipe.zones):
        raise HubwindError(f"{'losses' if recipe.net else 'zone series'} need a power curve", "give a turbine")
    for name in sorted(names):
        reads = profile.directions if named[name].reads == ("wind_direction",) else named[name].reads
        fields |= {field: field_of(surface, field, f"the statistic {name}") for field in reads}
    density = "pressure" in surface and "air_temperature" in surface and not averaging
    if density:
        fields |= {field: field_of(surface, field, "air density") for field in ("pressure", "air_temperature")}
    if "sea_ice" in surface:
        fields["sea_ice"] = field_of(surface, "sea_ice", "the ice mask")
    fields |= shared
    if calibration:
        calibration.check(surface, recipe.profile)
        fields |= calibration.fields(Grid.of(surface), recipe.heights, attrs)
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
    return Member(recipe, profile, seasons), fields, attrs
