"""A calibration, from the stations' transfers to one in every cell of a map.

A transfer is U' = m μ + s (U − μ), never below 0: it multiplies the mean μ by m, and the spread by s. Two numbers
are carried between stations: ln m, and ln(s/m), which is 0 where one factor would do.
"""

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.correct.kriging import Kriging
from hubwind.domain.errors import HubwindError, counted, listed
from hubwind.domain.grids import Grid
from hubwind.domain.notes import warn
from hubwind.files.stored import open_stored
from hubwind.profile.levels import height_of
from hubwind.profile.profile_options import ProfileOptions

CalibrationLike = xr.Dataset | str | os.PathLike[str]
# A reanalysis misses the spread by more than the mean: the prior of ln(s/m), in priors of ln m.
SHAPE_PRIORS = 2.5
USUAL_LENGTH, USUAL_PRIOR = 200.0, 0.04
_SEA_ROUGHNESS = 2e-4
# Heights that differ by more than this factor have too little in common to go unremarked.
_FAR_HEIGHT = 1.5


class Transfer(NamedTuple):
    """U' = max(gain U + offset, 0). `error` is the relative standard error of the mean that results."""

    mean_factor: np.ndarray
    gain: np.ndarray
    offset: np.ndarray
    error: np.ndarray

    def applied(self, speed: Any) -> Any:
        return np.maximum(self.gain * speed + self.offset, 0)


def krigings(stations: xr.Dataset) -> tuple[Kriging, Kriging]:
    """Of ln m and of ln(s/m), for one height of a calibration."""
    place, length = (
        (stations["station_lat"].values, stations["station_lon"].values),
        float(stations["correlation_length"]),
    )
    mean, shape = (
        Kriging(
            *place, stations[name].values, stations[f"{name}_error"].values, float(stations[f"{name}_prior"]), length
        )
        for name in ("log_mean_ratio", "log_shape_ratio")
    )
    return mean, shape


def transfer_at(stations: xr.Dataset, lat: np.ndarray, lon: np.ndarray, height: Any) -> Transfer:
    """A cell's own μ is not known before the pass, so that of the stations nearby stands in, moved to `height`."""
    mean, shape = krigings(stations)
    log_mean, error = mean.at(lat, lon)
    mean_factor, gain = np.exp(log_mean), np.exp(log_mean + shape.at(lat, lon)[0])
    slopes = stations["model_mean"].values / np.log(stations["station_height"].values / _SEA_ROUGHNESS)
    pivot = mean.nearby_mean(slopes, lat, lon) * np.log(height / _SEA_ROUGHNESS)
    return Transfer(mean_factor, gain, (mean_factor - gain) * pivot, error)


def made_from(surface: xr.Dataset, profile: ProfileOptions) -> dict[str, Any]:
    """What a map must share with its calibration."""
    keys = {key: value for key, value in asdict(profile).items() if "sea_ice" not in key}
    source = {"source": surface.attrs.get("product", ""), "wind height": height_of(surface, "wind_speed")}
    return json.loads(json.dumps(source | {"grid spacing": round(Grid.of(surface).spacing, 3)} | keys))


def _differ(key: str, one: Any, other: Any) -> bool:
    if key in ("source", "grid spacing") and not (one and other):  # a dataset of the user's own, or a single cell
        return False
    return bool(abs(one / other - 1) > 0.1 if key == "grid spacing" else one != other)


class Calibration:
    """What `calibrate` made, without its grids, which the stations give again on any other."""

    def __init__(self, given: CalibrationLike) -> None:
        if not isinstance(given, xr.Dataset):
            with open_stored(Path(given), "calibration") as stored:
                given = stored.load()
        if "log_mean_ratio" not in given:
            raise HubwindError("that dataset is not a calibration", "make one with hubwind.calibrate")
        gridded = [name for name, one in given.variables.items() if {"lat", "lon", "y", "x"} & {*one.dims, name}]
        self.data = given.drop_vars([*gridded, "crs"], errors="ignore")

    def to_json(self) -> str:
        """For a map's attributes, so that its report can show the calibration."""
        kept = {key: self.data.attrs[key] for key in ("made_from", "synthetic", "turbine") if key in self.data.attrs}
        return json.dumps(self.data.drop_attrs().assign_attrs(kept).to_dict())

    def describe(self) -> str:
        count, digest = self.data.sizes["station"], hashlib.sha256(self.to_json().encode()).hexdigest()[:8]
        return f"{counted(count, 'station')} ({digest})"

    def check(self, surface: xr.Dataset, profile: ProfileOptions) -> None:
        theirs, ours = json.loads(self.data.attrs["made_from"]), made_from(surface, profile)
        differences = [
            f"{key} {theirs[key]}, not {ours[key]}" for key in theirs if _differ(key, theirs[key], ours.get(key))
        ]
        if differences:
            raise HubwindError(
                f"the calibration was made with {listed(differences, 3)}, and corrects only that model's errors",
                "run hubwind calibrate with this map's inputs and profile",
            )

    def fields(self, grid: Grid, heights: tuple[float, ...], attrs: dict[str, Any]) -> dict[str, xr.DataArray]:
        """The static fields of a pass, for each of its heights by number."""
        fields, own = {}, self.data["height"].values
        attrs |= {"calibration": self.to_json()} | ({"synthetic": "true"} if "synthetic" in self.data.attrs else {})
        for level, height in enumerate(heights):
            stations = self.data.isel(height=np.abs(np.log(own / height)).argmin())
            measured = float(stations["station_height"].median())
            if max(measured / height, height / measured) > _FAR_HEIGHT:
                warn(attrs, f"the calibration is from stations at {measured:g} m, and is taken to hold at {height:g} m")
            transfer = transfer_at(stations, *grid.mesh(), height)
            if transfer.error.min() > 0.99 * stations["log_mean_ratio_prior"]:
                warn(attrs, "every station is too far from the map for the calibration to change it much")
            for name in ("gain", "offset", "error"):
                values = getattr(transfer, name).astype(np.float32)
                fields[f"calibration_{name}_{level}"] = xr.DataArray(values, dims=grid.dims)
        return fields
