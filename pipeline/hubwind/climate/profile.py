"""Options and a surface dataset to what the kernels take: a model, its settings and its fields."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate.fetch import coastal_fetch
from hubwind.climate.options import ProfileOptions, check_range
from hubwind.errors import HubwindError, listed
from hubwind.fields import FIELDS, conversion, spoken
from hubwind.notes import tally, warn
from hubwind_kernels.arrays import count_outside
from hubwind_kernels.constants import EARTH_ROTATION
from hubwind_kernels.methods import METHODS, TEMPERATURES, Model, roughness_needs
from hubwind_kernels.profiles import Record, Settings
from hubwind_kernels.series import TILE

_ALTERNATIVES = {
    "air_temperature": "--method log",
    "sea_temperature": "--method log",
    "upper_wind_speed": "another method",
    "wind_direction": "settings that need no direction",
    "wave_period": "--roughness fetch",
}


def field_of(surface: xr.Dataset, name: str, user: str) -> xr.DataArray:
    """A field that `user` cannot do without."""
    if name in surface:
        field = surface[name]
        units = str(field.attrs.get("units", ""))
        if units and conversion(units, FIELDS[name].unit) != (1, 0):
            raise HubwindError(
                f"{name} is in {units!r}", f"convert it to {FIELDS[name].unit}, or open the files with open_surface"
            )
        return field
    problems = json.loads(surface.attrs.get("problems", "{}"))
    if name in problems:
        raise HubwindError(f"{user} needs the {spoken(name)}, but {problems[name][0]}", problems[name][1])
    where = listed(surface.attrs.get("inputs", "the dataset").splitlines(), 2)
    found = surface.attrs.get("input_variables") or listed(surface.data_vars)
    other = "" if name == "wind_speed" else f", or use {_ALTERNATIVES.get(name, '--roughness charnock')}"
    raise HubwindError(
        f"no {spoken(name)} in {where} (found: {found}), and {user} needs it",
        f"add a file that has it, name it with --var {name}=NAME{other}",
    )


def as_record(surface: xr.Dataset) -> xr.Dataset:
    """In order of time, and with a single point as a grid of one cell."""
    if not isinstance(surface, xr.Dataset):
        raise HubwindError(
            f"a surface dataset is needed, not a {type(surface).__name__}", "open the files with open_surface"
        )
    if "time" not in surface.indexes or not surface.sizes["time"]:
        raise HubwindError("the dataset has no times", "give it a time dimension; for single records, use extrapolate")
    if not surface.indexes["time"].is_unique:
        raise HubwindError("the dataset has some times twice", "remove them with drop_duplicates('time')")
    surface = surface if surface.indexes["time"].is_monotonic_increasing else surface.sortby("time")
    return surface.expand_dims([name for name in ("lat", "lon") if name in surface.coords and not surface[name].ndim])


def screened(name: str, values: np.ndarray) -> np.ndarray:
    """Without impossible values, which a dataset that `open_surface` did not make may hold."""
    if name in FIELDS:
        unit, low, high = FIELDS[name][:3]
        if count := count_outside(values.reshape(-1), *np.array([low, high], values.dtype)):
            tally(f"values outside {low:g} to {high:g} {unit} were left out of the {spoken(name)}", count)
            return np.where((values < low) | (values > high), np.nan, values).astype(values.dtype)
    return values


@cache
def constant_tile(value: float, dtype: Any) -> np.ndarray:
    """Stands for a field that is the same everywhere; NaN for one that is absent."""
    return np.full((1, TILE), value, dtype)


@dataclass(frozen=True)
class Profile:
    """All that a worker needs, besides the fields. `needed` are those without which a record is void."""

    model: Model
    numbers: Settings
    needed: tuple[str, ...]
    dtype: Any  # np.float32 or np.float64

    @property
    def settings(self) -> Settings:
        *plain, coefficients = self.numbers
        return Settings(*map(self.dtype, plain), tuple(map(self.dtype, coefficients)))  # type: ignore[call-arg]

    def record(self, fields: dict[str, np.ndarray]) -> Record:
        """From (time, cell) arrays."""
        return Record(*(fields.get(name, constant_tile(np.nan, self.dtype)) for name in Record._fields))


def prepare(
    surface: xr.Dataset,
    options: ProfileOptions,
    attrs: dict[str, Any],
    surface_layer: bool = False,
    stability: bool = False,
) -> tuple[Profile, dict[str, xr.DataArray]]:
    """`surface_layer` asks for u* and z0, and `stability` for Ri, whatever the method. Warnings go to `attrs`."""
    method, user = METHODS[options.method], f"the method {options.method}"
    fields = {name: field_of(surface, name, user) for name in ("wind_speed", *method.needs)}
    if stability:
        fields |= {name: field_of(surface, name, "the share of each stability") for name in TEMPERATURES}
    if "sea_level" in surface:
        fields["sea_level"] = field_of(surface, "sea_level", "the tide")
    numbers = _numbers(surface, options)
    at_ten = numbers.wind_height == 10
    lifted = method.to_ten is METHODS["log"].to_ten and (not at_ten or "sea_level" in fields)
    similarity = surface_layer or lifted or method.fit is METHODS["log"].fit
    _note_idle(options, similarity, attrs)
    roughness = options.roughness if similarity else "charnock"
    stable = options.stable if similarity and method.needs == TEMPERATURES else "linear"
    sea = _sea_state(surface, roughness, options.max_fetch, attrs)
    needed = (*fields, *sea)
    fields |= sea | _optional(surface, "wave_period" in roughness_needs(roughness), stable == "gryning")
    for field in fields.values():
        if "caveat" in field.attrs:
            warn(attrs, field.attrs["caveat"])
    from_fetch = "fetch" in sea and roughness != "fetch"
    model = Model(
        method=options.method,
        roughness=roughness,
        stable=stable,
        at_ten=at_ten,
        tide="sea_level" in fields,
        waves_from_fetch=from_fetch,
        growth_by_stability=from_fetch and options.wave_growth == "stability",
        wave_charnock="charnock" in sea,
        wants_richardson=stability,
    )
    dtype = np.float32 if fields["wind_speed"].dtype == np.float32 else np.float64
    return Profile(model, numbers, needed, dtype), fields


def _numbers(surface: xr.Dataset, options: ProfileOptions) -> Settings:
    heights = []
    for name in ("wind_speed", "air_temperature", "upper_wind_speed"):
        given = surface[name].attrs.get("height") if name in surface else None
        heights.append(float(given if given is not None else FIELDS[name].height or 0))
        check_range(f"the height of {name}", heights[-1], 0.5, 1000, "m")
    if options.method == "two_level" and heights[2] <= heights[0]:
        raise HubwindError(
            "the upper wind is not above the lower one", "give it with --input-height upper_wind_speed=Z"
        )
    coefficients: Any = options.coefficients or METHODS[options.method].coefficients or Settings().coefficients
    shared = {name: getattr(options, name) for name in Settings._fields[3:-1]}
    return Settings(
        wind_height=heights[0], air_height=heights[1], upper_height=heights[2], coefficients=coefficients, **shared
    )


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


def check_instants(surface: xr.Dataset, options: ProfileOptions, attrs: dict[str, Any]) -> None:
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


def note_heights(options: ProfileOptions, heights: tuple[float, ...], attrs: dict[str, Any]) -> None:
    if options.method.startswith("ohsawa") and set(heights) - {60}:
        warn(attrs, "Ohsawa's ratio was fitted at 60 m; other heights are hubwind's extension, a line in ln z")
    if options.method == "tall" and max(heights) > 250:
        warn(attrs, "the tall profile was fitted up to 240 m")
