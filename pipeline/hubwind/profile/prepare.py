"""The user's options and a surface dataset to a profile that is ready to run, and the fields that it reads."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.errors import HubwindError, check_range
from hubwind.domain.fields import FIELDS
from hubwind.domain.notes import silenced, warn
from hubwind.domain.surface import field_of
from hubwind.profile.layer import Fields, Physics, SurfaceLayer, similarity_to_ten
from hubwind.profile.methods import METHODS, SIMILARITY_METHODS, TEMPERATURES, roughness_needs
from hubwind.profile.options import ProfileOptions
from hubwind.profile.upwind import coastal_fetch
from hubwind_kernels.arrays.screen import total
from hubwind_kernels.compiling import apply
from hubwind_kernels.physics.constants import EARTH_ROTATION

_WITH_A_HEIGHT = ("wind_speed", "air_temperature", "upper_wind_speed")


@dataclass(frozen=True)
class Profile:
    """All that a worker needs, besides the fields. `needed` are those of `reads` without which a record is void."""

    physics: Physics
    heights: tuple[float, ...]
    reads: tuple[str, ...]
    needed: tuple[str, ...]
    dtype: Any  # np.float32 or np.float64

    def inputs(self, fields: Fields) -> np.ndarray:
        """Missing where a record lacks a field that it needs."""
        return apply(total, tuple(fields[name] for name in self.needed))

    def layer(self, fields: Fields) -> SurfaceLayer:
        measured = SurfaceLayer(self.physics, fields, fields["wind_speed"])
        if self.physics.heights["wind_speed"] == 10 and "sea_level" not in fields:
            return measured
        return replace(measured, speed=METHODS[measured.options.method].to_ten(measured))

    def winds(self, layer: SurfaceLayer) -> np.ndarray:
        """(height, record)."""
        winds = [METHODS[layer.options.method].wind(layer, layer.above_water(height)) for height in self.heights]
        return np.stack(winds) if len(winds) > 1 else winds[0][None]


def prepare(
    surface: xr.Dataset,
    options: ProfileOptions,
    heights: tuple[float, ...],
    attrs: dict[str, Any],
    friction: bool = False,
    richardson: bool = False,
) -> tuple[Profile, dict[str, xr.DataArray]]:
    """`friction` asks for u* and z0, and `richardson` for Ri, whatever the method. Warnings go to `attrs`."""
    method, user = METHODS[options.method], f"the method {options.method}"
    stratified = method.needs == TEMPERATURES
    fields = {name: field_of(surface, name, user) for name in ("wind_speed", *method.needs)}
    if richardson:
        fields |= {name: field_of(surface, name, "the share of each stability") for name in TEMPERATURES}
    if "sea_level" in surface:
        fields["sea_level"] = field_of(surface, "sea_level", "the tide")
    levels = _input_heights(surface, options)
    lifted = method.to_ten is similarity_to_ten and (levels["wind_speed"] != 10 or "sea_level" in fields)
    similarity = friction or lifted or options.method in SIMILARITY_METHODS
    _note_idle(options, similarity, attrs)
    roughness = options.roughness if similarity else "charnock"
    fields |= _sea_state(surface, roughness, options.max_fetch, attrs)
    needed = tuple(fields)
    gryning = similarity and stratified and options.stable == "gryning"
    fields |= _optional(surface, "wave_period" in roughness_needs(roughness), gryning)
    for field in fields.values():
        if "caveat" in field.attrs:
            warn(attrs, field.attrs["caveat"])
    _check_instants(surface, options, attrs)
    _note_heights(options, heights, attrs)
    physics = Physics(replace(options, coefficients=options.coefficients or method.coefficients), levels, stratified)
    dtype = np.float32 if fields["wind_speed"].dtype == np.float32 else np.float64
    return Profile(physics, heights, tuple(fields), needed, dtype), fields


def can_run(surface: xr.Dataset, options: ProfileOptions) -> bool:
    corner = surface.isel({dim: slice(1) for dim in surface.dims})
    try:
        with silenced():
            prepare(corner, options, (60.0,), {})
    except HubwindError:
        return False
    return True


def _input_heights(surface: xr.Dataset, options: ProfileOptions) -> dict[str, float]:
    heights = {}
    for name in _WITH_A_HEIGHT:
        given = surface[name].attrs.get("height") if name in surface else None
        heights[name] = float(given if given is not None else FIELDS[name].height or 0)
        check_range(f"the height of {name}", heights[name], 0.5, 1000, "m")
    if options.method == "two_level" and heights["upper_wind_speed"] <= heights["wind_speed"]:
        raise HubwindError(
            "the upper wind is not above the lower one", "give it with --input-height upper_wind_speed=Z"
        )
    return heights


def _note_idle(options: ProfileOptions, similarity: bool, attrs: dict[str, Any]) -> None:
    stratified = similarity and METHODS[options.method].needs == TEMPERATURES
    matters = {
        "roughness": similarity,
        "stable": stratified,
        "max_richardson": stratified,
        "roughness_length": similarity and options.roughness == "constant",
        "charnock": similarity and options.roughness == "charnock",
        "exponent": options.method == "power",
        **dict.fromkeys(("age_scale", "age_exponent"), similarity and options.roughness in ("wave_age", "fetch")),
    }
    for name, used in matters.items():
        if not used and getattr(options, name) != getattr(ProfileOptions, name):
            warn(attrs, f"{name} = {getattr(options, name)} has no effect here ({options.title()})")


def _sea_state(surface: xr.Dataset, roughness: str, max_fetch: float, attrs: dict[str, Any]) -> dict[str, xr.DataArray]:
    names, user = roughness_needs(roughness), f"the roughness {roughness}"
    coast = {"lat", "lon", "wind_direction"} <= set(surface.variables)
    if roughness == "janssen" and "charnock" in surface and "wave_stress_fraction" not in surface:
        names = ("charnock",)
    unseen = not any(name in surface or name in json.loads(surface.attrs.get("problems", "{}")) for name in names)
    if roughness in ("taylor_yelland", "fan") and unseen and (coast or "fetch" in surface):
        warn(attrs, f"the input has no {' or '.join(names)}: {user} uses fetch-limited waves, which know no swell")
        names = ("fetch",)
    if names == ("fetch",) and "fetch" not in surface and coast:
        return {"fetch": coastal_fetch(surface, max_fetch)}
    return {name: field_of(surface, name, user) for name in names}


def _optional(surface: xr.Dataset, waves: bool, gryning: bool) -> dict[str, xr.DataArray]:
    wanted = {"depth": waves, "boundary_layer_height": gryning}
    fields = {name: field_of(surface, name, "") for name in wanted if wanted[name] and name in surface}
    if gryning and "lat" in surface.variables:
        fields["coriolis"] = (
            2 * EARTH_ROTATION * xr.DataArray(np.sin(np.radians(surface["lat"].variable.to_base_variable())))
        )
    elif gryning and "boundary_layer_height" not in fields:
        raise HubwindError(
            "the gryning profile needs a latitude or a boundary layer height", "add lat or boundary_layer_height"
        )
    return fields


def _check_instants(surface: xr.Dataset, options: ProfileOptions, attrs: dict[str, Any]) -> None:
    """Only a profile that is linear in the speed may be applied to means."""
    averaging = surface.attrs.get("averaging")
    if not averaging:
        return
    from_components = surface.attrs.get("speed_from_mean_components")
    if from_components and averaging == "monthly":
        raise HubwindError(
            "the wind is given as monthly means of its components, whose length is far below the mean speed",
            "give instantaneous winds, or the mean speed itself (si10 in ERA5, sfcWind in CMIP)",
        )
    if options.method not in ("log", "power"):
        raise HubwindError(
            f"the wind is given as {averaging} means, and the method {options.method} holds only for instants",
            "give hourly to 6-hourly fields, or use --method log --roughness constant, which is right for means too",
        )
    warn(attrs, f"the wind is given as {averaging} means, which give a mean speed but no distribution or power density")
    if options.method == "log" and options.roughness != "constant":
        warn(attrs, "the roughness was taken from mean speeds, not instants; --roughness constant is exact for means")
    if from_components:
        warn(attrs, f"the speed comes from {averaging} means of the components, and so is too low")


def _note_heights(options: ProfileOptions, heights: tuple[float, ...], attrs: dict[str, Any]) -> None:
    if options.method.startswith("ohsawa") and set(heights) - {60}:
        warn(attrs, "Ohsawa's ratio was fitted at 60 m; other heights are hubwind's extension, a line in ln z")
    if options.method == "tall" and max(heights) > 250:
        warn(attrs, "the tall profile was fitted up to 240 m")
