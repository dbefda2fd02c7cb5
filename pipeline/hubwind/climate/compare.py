"""Several methods or roughness models from one read of the inputs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate.extrapolate import extrapolate
from hubwind.climate.long_term import correct_in_place
from hubwind.climate.options import ProfileOptions
from hubwind.climate.plan import Scale, plan_pass
from hubwind.climate.recipe import Recipe
from hubwind.climate.schedule import Pass, Progress
from hubwind.climate.statistics import finish, recipe_of
from hubwind.climate.variables import put
from hubwind.errors import HubwindError, check_choice
from hubwind.notes import notes_of
from hubwind.points import Point, cell_at, point_of
from hubwind.timeline import Timeline
from hubwind_kernels.methods import METHODS, STABLE_PROFILES
from hubwind_kernels.roughness import ROUGHNESS_MODELS


def model_options(name: str, base: ProfileOptions) -> ProfileOptions:
    """`name` is a method, a roughness and a stable profile, any of them, joined by colons."""
    kinds: dict[str, Any] = {"method": METHODS, "roughness": ROUGHNESS_MODELS, "stable": STABLE_PROFILES}
    chosen: dict[str, Any] = {}
    for word in name.split(":"):
        check_choice("model", word, [known for table in kinds.values() for known in table])
        chosen |= {key: word for key, table in kinds.items() if word in table}
    method = chosen.setdefault("method", "log" if base.method == "log" else "monin_obukhov")
    similarity = method in ("log", "monin_obukhov")
    idle = {"coefficients": method != base.method, "exponent": method != "power"}
    idle |= {"roughness": not similarity, "stable": method != "monin_obukhov"}
    return replace(base, **{key: getattr(ProfileOptions, key) for key in idle if idle[key]} | chosen)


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
    return compare(surface, models, recipe_of(height, **options), None if at is None else point_of(at), reference)


def compare(
    surface: xr.Dataset,
    models: Sequence[str],
    recipe: Recipe,
    point: Point | None,
    reference: xr.Dataset | None,
    reference_period: str | None = None,
    scale: Scale = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    if len(set(models)) < max(len(models), 2):
        raise HubwindError(
            "a comparison needs two models or more, each once", "name them, as in --model ohsawa --model tall"
        )
    work = plan_pass(
        surface, [replace(recipe, profile=model_options(name, recipe.profile)) for name in models], scale, reference
    )
    work.tap = cell_at(work.grid, point, work.parts[0].land) if point else None
    climates = [finish(part) for part in work.run(progress)]
    if reference is not None:
        climates = [correct_in_place(climate, reference, None, reference_period) for climate in climates]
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
    put(result, "model_spread", speed.values.std(axis=0, ddof=1))
    put(result, "model_range", np.ptp(speed.values, axis=0))
    if work.tap:
        result["point_wind_speed"] = _point_series(work, surface).assign_coords(model=result["model"])
    notes = dict.fromkeys(text for climate in climates for text in notes_of(climate.attrs))
    counts = result["count"].values
    if (counts != counts[0]).any():
        notes["the models do not all have the same valid records, which is part of their difference"] = None
    del result.attrs["recipe"]
    return result.assign_attrs(
        method=", ".join(models), method_title=f"{len(models)} models", warnings="\n".join(notes)
    )


def _point_series(work: Pass, surface: xr.Dataset) -> xr.DataArray:
    """From the fields that the pass kept as it went by."""
    assert work.tap
    blocks = sorted(work.tapped, key=lambda block: block[0].seconds[0])
    times = Timeline(np.concatenate([one.seconds for one, _ in blocks]), work.times.calendar)
    lat, lon = (float(axis[work.tap]) for axis in work.grid.mesh())
    fields = xr.Dataset(coords={"time": times.values(), "lat": lat})
    for name in blocks[0][1]:
        values = np.concatenate([np.broadcast_to(block[name], len(one)) for one, block in blocks])
        fields[name] = "time", values, surface[name].attrs if name in surface else {}
    series = [
        extrapolate(fields[[*member.fields]], member.recipe.heights, **vars(member.recipe.profile))
        * fields.get("speed_scale", 1)
        for member in work.members
    ]
    about = {"long_name": "wind speed at one point, uncorrected", "units": "m s-1", "latitude": lat, "longitude": lon}
    return xr.concat(series, "model").drop_vars("lat").drop_attrs(deep=False).assign_attrs(about)
