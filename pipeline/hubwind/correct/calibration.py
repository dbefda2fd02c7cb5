"""A calibration, from the stations' transfers to one in every cell of a map.

A transfer is U' = m μ + s (U − μ), never below 0: it multiplies the mean μ by m, and the spread by s. Two numbers
are carried between stations: ln m, and ln(s/m), which is 0 where one factor would do.
"""

import hashlib
import json
import os
from dataclasses import asdict
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.correct.kriging import Kriging
from hubwind.correct.model_error import ModelErrors
from hubwind.domain.errors import HubwindError, counted, listed
from hubwind.domain.grids import Grid
from hubwind.domain.notes import Serious, Topic, issue, warnings_in
from hubwind.files.stored import open_stored
from hubwind.profile.levels import height_of
from hubwind.profile.profile_options import ProfileOptions
from hubwind.record.map_record import Record
from hubwind_kernels.physics.constants import SEA_ROUGHNESS

CalibrationLike = xr.Dataset | str | os.PathLike[str]
# A reanalysis misses the spread by more than the mean: the prior of ln(s/m), in priors of ln m.
SHAPE_PRIORS = 2.5
USUAL_LENGTH = 200.0
# The error of a station's ratio of means for each unit of ln(its height / the map's height).
_HEIGHT_ERROR = 0.03
# Heights that differ by more than this factor have too little in common to go unremarked.
_FAR_HEIGHT = 1.5


class Transfer(NamedTuple):
    """The correction of each record's speed U to max(gain U + offset, 0)."""

    mean_factor: np.ndarray
    gain: np.ndarray
    offset: np.ndarray

    def applied(self, speed: np.ndarray, place: int) -> np.ndarray:
        return np.asarray(np.maximum(self.gain[place] * speed + self.offset[place], 0))


def krigings(stations: xr.Dataset, height: float | None = None) -> tuple[Kriging, Kriging]:
    """The krigings of ln m and ln(s/m) at one height.

    The factor m scales the mean and s scales the standard deviation. Stations far from `height` have less weight.
    """
    apart = _HEIGHT_ERROR * np.log(stations["station_height"].values / height) if height else 0.0
    place, length = (
        (stations["station_lat"].values, stations["station_lon"].values),
        float(stations["correlation_length"]),
    )
    mean, shape = (
        Kriging(
            *place,
            stations[name].values,
            np.hypot(stations[f"{name}_error"].values, times * apart),
            float(stations[f"{name}_prior"]),
            length,
        )
        for name, times in (("log_mean_ratio", 1), ("log_shape_ratio", SHAPE_PRIORS))
    )
    return mean, shape


def _transfer(log_mean: np.ndarray, log_shape: np.ndarray, slope: np.ndarray, height: float) -> Transfer:
    mean_factor, gain = np.exp(log_mean), np.exp(log_mean + log_shape)
    return Transfer(mean_factor, gain, (mean_factor - gain) * slope * np.log(height / SEA_ROUGHNESS))


def _slopes(stations: xr.Dataset) -> np.ndarray:
    return np.asarray(stations["model_mean"].values / np.log(stations["station_height"].values / SEA_ROUGHNESS))


def transfer_at(stations: xr.Dataset, lat: np.ndarray, lon: np.ndarray, height: float) -> Transfer:
    """The gain and offset at some points.

    A cell's mean speed is not known before the pass, so the mean of the nearby stations is used, moved to `height`.
    """
    mean, shape = krigings(stations, height)
    return _transfer(mean.at(lat, lon), shape.at(lat, lon), mean.nearby_mean(_slopes(stations), lat, lon), height)


def transfer_from_others(stations: xr.Dataset, height: float) -> Transfer:
    """The gain and offset at each station, estimated from all the other stations."""
    mean, shape = krigings(stations, height)
    slope = mean.nearby_mean(_slopes(stations), mean.lat, mean.lon, of_others=True)
    return _transfer(mean.left_out(), shape.left_out(), slope, height)


def made_from(surface: xr.Dataset, profile: ProfileOptions) -> dict[str, Any]:
    """The settings and inputs that a map must share with its calibration."""
    keys = {key: value for key, value in asdict(profile).items() if "sea_ice" not in key}
    source = {"source": surface.attrs.get("product", ""), "wind height": height_of(surface, "wind_speed")}
    return json.loads(json.dumps(source | {"grid spacing": round(Grid.of(surface).spacing, 3)} | keys))


def _differ(key: str, one: Any, other: Any) -> bool:
    if key in ("source", "grid spacing") and not (one and other):  # a dataset of the user's own, or a single cell
        return False
    return bool(abs(one / other - 1) > 0.1 if key == "grid spacing" else one != other)


class Calibration:
    """The result of `calibrate` without its grids, which can be computed again from the stations."""

    def __init__(self, given: CalibrationLike) -> None:
        if not isinstance(given, xr.Dataset):
            with open_stored(Path(given), "calibration") as stored:
                given = stored.load()
        if "log_mean_ratio" not in given:
            raise HubwindError("That dataset is not a calibration.", "Make one with hubwind.calibrate.")
        gridded = [name for name, one in given.variables.items() if {"lat", "lon", "y", "x"} & {*one.dims, name}]
        self.data = given.drop_vars([*gridded, "crs"], errors="ignore")

    @cached_property
    def as_json(self) -> str:
        """The calibration as text for a map's attributes, so that the map's report can show it."""
        kept = {key: self.data.attrs[key] for key in ("made_from", "synthetic", "turbine") if key in self.data.attrs}
        return json.dumps(self.data.drop_attrs().assign_attrs(kept).to_dict())

    @property
    def knows_shelter(self) -> bool:
        """Whether the ratios are free of the stations' own exposure to land. They are not if the input had one cell,
        or in a file of release 0.3 or earlier.
        """
        return "shelter" in self.data

    def describe(self) -> str:
        return f"{self.stations()} ({hashlib.sha256(self.as_json.encode()).hexdigest()[:8]})"

    def stations(self) -> str:
        return counted(self.data.sizes["station"], "station")

    def check(self, surface: xr.Dataset, profile: ProfileOptions) -> None:
        theirs, ours = json.loads(self.data.attrs["made_from"]), made_from(surface, profile)
        differences = [
            f"{key} {theirs[key]}, not {ours[key]}" for key in theirs if _differ(key, theirs[key], ours.get(key))
        ]
        if differences:
            raise HubwindError(
                f"The calibration was made with {listed(differences, 3)}, and corrects only that model's errors.",
                "Run hubwind calibrate with this map's inputs and profile.",
            )

    def repeat_warnings(self) -> None:
        """Issue the calibration's serious warnings again, so that a map and its pages carry them."""
        for text, topic in warnings_in(self.data.attrs).items():
            if topic == Topic.SERIOUS:
                issue(Serious(f"The calibration was made with this warning: {text}"))

    def _stations(self, height: float) -> xr.Dataset:
        return self.data.isel(height=np.abs(np.log(self.data["height"].values / height)).argmin())

    def fields(self, grid: Grid, heights: tuple[float, ...]) -> dict[str, xr.DataArray]:
        """The static fields of a pass, for each of its heights by number."""
        fields = {}
        for level, height in enumerate(heights):
            stations = self._stations(height)
            own = stations["station_height"].to_series()
            if len(far := own[np.abs(np.log(own / height)) > np.log(_FAR_HEIGHT)]):
                names = listed([f"{name} at {z:g} m" for name, z in far.items()], 3)
                issue(
                    f"Some stations measure far from the map's height of {height:g} m, "
                    f"so they have less weight: {names}.",
                )
            if krigings(stations)[0].errors_at(*grid.mesh()).unexplained.min() > 0.98:
                issue("Every station is too far from the map for the calibration to change it much.")
            transfer = transfer_at(stations, *grid.mesh(), height)
            for name, values in (("gain", transfer.gain), ("offset", transfer.offset)):
                fields[f"calibration_{name}_{level}"] = xr.DataArray(values.astype(np.float32), dims=grid.dims)
        return fields

    def mean_factors(self, grid: Grid, heights: np.ndarray) -> np.ndarray:
        """The factor on the mean speed, as (height, y, x)."""
        return np.exp([krigings(self._stations(z), z)[0].at(*grid.mesh()) for z in heights])

    def errors_left(self, before: ModelErrors, grid: Grid, heights: np.ndarray, explicit: float | None) -> ModelErrors:
        """The model's errors once the stations have explained what they can. `explicit` is `model_uncertainty`."""
        found = [krigings(self._stations(z), z)[0] for z in heights]
        noise, unexplained = np.swapaxes([one.errors_at(*grid.mesh()) for one in found], 0, 1)
        prior = np.array([one.prior for one in found])[:, None, None]
        # The calibration's prior is the error of the input, so only what exceeds it counts as the model's.
        counted = np.minimum(prior, explicit) if explicit else prior
        model = None if explicit is None and "seasons_error" in self.data else before.model
        return ModelErrors(
            None if model is None else np.sqrt(np.maximum(model**2 - prior**2, 0) * unexplained),
            None if before.profile is None else before.profile * np.sqrt(unexplained),
            None if before.coast is None else before.coast * ~self.measured_cells(grid),
            np.sqrt(noise + unexplained * counted**2),
        )

    def less(self, explained: np.ndarray, heights: np.ndarray) -> "Calibration":
        """A copy for `heights`, with `explained` (height, station) subtracted from its log ratios of means.

        `explained` includes the stations' shelter, which is not subtracted a second time.
        """
        own = self.data.sel(height=[self._stations(z)["height"].item() for z in heights]).assign_coords(height=heights)
        return Calibration(own.assign(log_mean_ratio=own["log_mean_ratio"] + own.get("shelter", 0) - explained))

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        first = self.data.isel(height=0)
        return first["station_lat"].values, first["station_lon"].values

    def measured_cells(self, grid: Grid) -> np.ndarray:
        """Whether each cell holds a station that is taken to stand for the whole cell."""
        rows, columns = grid.locate(*self.places())
        cells, inside = np.zeros(grid.shape, bool), ~np.isnan(rows + columns)
        inside &= self.data["shelter_error"].values[0] == 0 if self.knows_shelter else True
        cells[np.rint(rows[inside]).astype(int), np.rint(columns[inside]).astype(int)] = True
        return cells


def calibration_of(record: Record) -> Calibration | None:
    """The calibration that a map was made with."""
    return _from_json(record.calibration) if record.calibration else None


@lru_cache(maxsize=2)
def _from_json(text: str) -> Calibration:
    stored = json.loads(text)
    for variable in stored["data_vars"].values():
        if variable["dims"] == ["score", "measure"]:  # With no scores, the text has lost the shape of the array.
            variable["data"] = np.reshape(variable["data"], (-1, len(stored["coords"]["measure"]["data"])))
    return Calibration(xr.Dataset.from_dict(stored))
