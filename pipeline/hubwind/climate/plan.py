"""A surface dataset and recipes to a pass that is ready to run."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate.extremes import check_record_length
from hubwind.climate.options import check_range
from hubwind.climate.profile import as_record, check_instants, field_of, note_heights, prepare
from hubwind.climate.recipe import STATISTICS, Recipe
from hubwind.climate.reference import Reference
from hubwind.climate.runs import Member
from hubwind.climate.schedule import Pass, empty_sums
from hubwind.climate.sums import Part
from hubwind.errors import HubwindError
from hubwind.grids import Grid, interpolated
from hubwind.timeline import Timeline
from hubwind_kernels.methods import TEMPERATURES

Scale = float | xr.DataArray | None
_CARRIED = ("inputs", "warnings", "synthetic")


def plan_pass(
    surface: xr.Dataset, recipes: Sequence[Recipe], scale: Scale = None, reference: xr.Dataset | None = None
) -> Pass:
    """Each recipe gives a map, from one read of the inputs."""
    surface = as_record(surface)
    grid, times = Grid.of(surface), Timeline.of(surface["time"].values)
    shared: dict[str, xr.DataArray] = {}
    if scale is not None:
        shared["speed_scale"] = scale_on(grid, scale)
        recipes = [replace(recipe, scale=_describe(scale, shared["speed_scale"].values)) for recipe in recipes]
    if recipes[0].long_term != "ratio":
        if reference is None:
            raise HubwindError(f"long-term correction by {recipes[0].long_term} needs a reference", "give one")
        shared |= Reference(reference, grid).paired(times, recipes[0].long_term)
    planned = [_member(surface, recipe, times, shared) for recipe in recipes]
    land = _land(surface, grid)
    if scale is not None and (lacking := np.count_nonzero(np.isnan(shared["speed_scale"].values) & ~land)):
        raise HubwindError(
            f"the scale is missing in {lacking:,} sea cells", "fill it in, with 1 where nothing is to change"
        )
    arrays: dict[str, xr.DataArray] = {}
    members, parts = [], []
    for member, fields, attrs in planned:
        arrays |= {name: _on_grid(field, surface, grid) for name, field in fields.items() if name not in arrays}
        members.append(member)
        parts.append(Part(member.recipe, grid, land, times.calendar, empty_sums(member, grid), attrs))
    arrays["wind_speed"] = arrays["wind_speed"].broadcast_like(surface["time"]).transpose("time", *grid.dims)
    return Pass(members, arrays, parts, times)


def _member(
    surface: xr.Dataset, recipe: Recipe, times: Timeline, shared: dict[str, xr.DataArray]
) -> tuple[Member, dict[str, xr.DataArray], dict[str, Any]]:
    attrs = {key: surface.attrs[key] for key in _CARRIED if key in surface.attrs}
    statistics, averaging = set(recipe.statistics), surface.attrs.get("averaging", "")
    if "extremes" in statistics:
        check_record_length(times)
    if "all" in statistics:  # that the input allows
        statistics |= set(STATISTICS) - {"extremes"}
        statistics -= set() if "wind_direction" in surface else {"sectors"} - set(recipe.statistics)
        statistics -= set() if set(TEMPERATURES) <= set(surface) else {"stability"} - set(recipe.statistics)
    profile, fields = prepare(surface, recipe.profile, attrs, "surface" in statistics, "stability" in statistics)
    check_instants(surface, recipe.profile, attrs)
    note_heights(recipe.profile, recipe.heights, attrs)
    if averaging and (statistics or recipe.turbine or recipe.long_term != "ratio"):
        raise HubwindError(
            f"the wind is given as {averaging} means, which have no distribution, energy or extremes",
            "give hourly to 6-hourly fields, or leave out statistics, turbine and long_term",
        )
    density = "pressure" in surface and "air_temperature" in surface and not averaging
    more = ["pressure", "air_temperature"] * density + ["wind_direction"] * ("sectors" in statistics)
    more += ["sea_ice"] * ("sea_ice" in surface)
    fields |= {name: field_of(surface, name, "a statistic by sector") for name in more} | shared
    recipe = replace(
        recipe,
        statistics=tuple(sorted(statistics - {"all", "extremes"})),
        density=density,
        averaging=averaging,
        input_heights=tuple(profile.numbers[:3]),
        fields=tuple(sorted(fields)),
    )
    return Member(recipe, profile, tuple(fields)), fields, attrs


def _on_grid(field: xr.DataArray, surface: xr.Dataset, grid: Grid) -> xr.DataArray:
    strange = [dim for dim in field.dims if dim not in ("time", *grid.dims)]
    if any(field.sizes[dim] > 1 for dim in strange):
        raise HubwindError(f"{field.name} has the extra dimension {strange[0]}", "select one value of it first")
    field = field.squeeze(strange, drop=True).expand_dims(
        {dim: surface.sizes[dim] for dim in grid.dims if dim not in field.dims}
    )
    return field.transpose(..., *grid.dims)


def _land(surface: xr.Dataset, grid: Grid) -> np.ndarray:
    if "land" not in surface:
        return np.zeros(grid.shape, bool)
    fraction = _on_grid(surface["land"], surface, grid)
    land = (fraction[0] if fraction.ndim == 3 else fraction).values >= 0.5
    if land.all():
        raise HubwindError(
            f"the map is all land or lake ({grid.describe()})",
            "choose an area with sea; for a lake use --lakes, and for a cell that the coast cuts, --land-mask none",
        )
    return land


def scale_on(grid: Grid, scale: float | xr.DataArray) -> xr.DataArray:
    """The user's factor in each cell."""
    if not isinstance(scale, xr.DataArray):
        values = np.full(grid.shape, float(scale))
    else:
        own = Grid.of(scale)
        values = (
            scale.squeeze([dim for dim in scale.dims if dim not in own.dims]).transpose(*own.dims).values.astype(float)
        )
        if not own.matches(grid):
            positions = own.locate(*grid.mesh())
            if np.isnan(positions[0]).any():
                raise HubwindError(
                    f"the scale ({own.describe()}) does not cover the map ({grid.describe()})",
                    "widen it, or narrow the box",
                )
            values = interpolated(values, *positions, reach=1.5)
    for extreme in (np.fmin, np.fmax):
        check_range("scale", extreme.reduce(values, axis=None), 0.2, 5)
    return xr.DataArray(values, dims=grid.dims)


def _describe(scale: Scale, values: np.ndarray) -> str:
    if not isinstance(scale, xr.DataArray):
        return f"{scale:g}"
    digest = hashlib.sha256(values.tobytes()).hexdigest()[:8]
    return f"a grid of {np.nanmin(values):.3g} to {np.nanmax(values):.3g} ({digest})"
