"""Several methods or roughness models from one read of the inputs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hubwind.correct.reference import Reference
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Grid
from hubwind.domain.notes import notes_of
from hubwind.domain.points import Point, cell_at, point_of
from hubwind.domain.surface import MOSTLY, as_record, land_fraction
from hubwind.domain.timeline import Timeline
from hubwind.domain.variables import Variable, Variables
from hubwind.engine.parts import Part
from hubwind.engine.schedule import Progress
from hubwind.mapping.finish import finish
from hubwind.mapping.plan import Scale, plan_pass, recipe_of
from hubwind.profile.profile_options import model_options
from hubwind.statistics.point_series import point_speeds
from hubwind.statistics.recipe import Recipe

VARIABLES = Variables(
    model_spread=Variable("standard deviation of the mean wind speed between models"),
    model_range=Variable("largest less smallest mean wind speed of the models"),
)


def compare_models(
    surface: xr.Dataset,
    models: Sequence[str],
    height: float | Sequence[float] = 60,
    *,
    at: Sequence[float] | None = None,
    reference: xr.Dataset | None = None,
    **options: Any,
) -> xr.Dataset:
    """The climate by each of `models`, such as "ohsawa" or "monin_obukhov:davis", along a `model` dimension.

    Adds each model's difference from the first, the spread between them, and with `at` their series there.
    """
    surface = as_record(surface)
    source = None if reference is None else Reference(reference, Grid.of(surface))
    return compare(surface, models, recipe_of(height, **options), None if at is None else point_of(at), source)


def compare(
    surface: xr.Dataset,
    models: Sequence[str],
    recipe: Recipe,
    point: Point | None,
    reference: Reference | None,
    scale: Scale = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    if len(set(models)) < max(len(models), 2):
        raise HubwindError(
            "a comparison needs two models or more, each once", "name them, as in --model ohsawa --model tall"
        )
    if point:
        grid = Grid.of(surface)
        surface = surface.assign(land=(grid.dims, land_fraction(surface, grid)))
        cell = cell_at(grid, point, surface["land"].values >= MOSTLY)
        recipe = replace(recipe, points=(int(np.ravel_multi_index(cell, grid.shape)),))
    recipes = [replace(recipe, profile=model_options(name, recipe.profile)) for name in models]
    parts = plan_pass(surface, recipes, scale, reference).run(progress)
    climates = [finish(part, reference) for part in parts]
    shared = [
        name
        for name, one in climates[0].data_vars.items()
        if "height" in one.dims and all(name in other for other in climates)
    ]
    result = climates[0].drop_vars([name for name, one in climates[0].data_vars.items() if "height" in one.dims])
    result.coords["model"] = "model", np.array(models, object), {"long_name": "method, roughness and stable profile"}
    for name in shared:
        result[name] = xr.Variable.concat([climate[name].variable for climate in climates], "model")
    speed = result["wind_speed"]
    result["wind_speed_difference"] = (speed - speed.isel(model=0, drop=True)).drop_attrs(deep=False)
    result["wind_speed_difference"].attrs = {"long_name": f"mean wind speed less that by {models[0]}", "units": "m s-1"}
    VARIABLES.put(result, "model_spread", speed.values.std(axis=0, ddof=1))
    VARIABLES.put(result, "model_range", np.ptp(speed.values, axis=0))
    if point:
        result["point_wind_speed"] = _point_series(parts)
    notes = dict.fromkeys(text for climate in climates for text in notes_of(climate.attrs))
    counts = result["count"].values
    if (counts != counts[0]).any():
        notes["the models do not all have the same valid records, which is part of their difference"] = None
    del result.attrs["recipe"]
    return result.assign_attrs(
        method=", ".join(models), method_title=f"{len(models)} models", warnings="\n".join(notes)
    )


def _point_series(parts: list[Part]) -> xr.DataArray:
    first = parts[0]
    lat, lon = (float(axis.flat[first.recipe.points[0]]) for axis in first.grid.mesh())
    about = {"long_name": "wind speed at one point, uncorrected", "units": "m s-1", "latitude": lat, "longitude": lon}
    speeds = np.stack([point_speeds(part.sums)[:, 0] for part in parts])
    times = Timeline(first.sums.seconds, first.calendar).values()
    return xr.DataArray(speeds, {"time": times}, ("model", "time", "height"), attrs=about)
