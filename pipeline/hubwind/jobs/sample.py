"""Seeded synthetic inputs in the shape of the Japan study, and a config for them. None of it is real weather."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from scipy import interpolate, ndimage, signal

from hubwind.api.config import Config
from hubwind.domain.coastline import LAND, cell_types
from hubwind.domain.errors import HubwindError
from hubwind.domain.grid_mappings import crs_of
from hubwind.domain.grids import Grid
from hubwind.files.atomic import replacing, write_text
from hubwind.jobs.runner import Job
from hubwind.jobs.sample_zones import write_sample_zones

_SEED, _WAVES = 2007, 24
_TIMES = pd.date_range("1976-01-01", "2005-12-31 18:00", freq="6h")
_LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [30.0, 60.0],
    "longitude_of_central_meridian": 140.0,
    "latitude_of_projection_origin": 30.0,
    "earth_radius": 6_371_000.0,
}
_CONFIG = """\
# SYNTHETIC inputs in the shape of the Japan study: the map is no real wind climate.
# Paths are relative to this file.
inputs = ["atmosphere", "ocean"]   # 6-hourly on a Lambert grid; daily in °C on a grid of its own
output = "japan.nc"
height = 60
method = "ohsawa"
period = "2003/2005"
reference = "reference"
reference_period = "1976/2005"
statistics = ["sectors"]
{zones}
[sites]
"Off Akita" = [39.9, 139.2]
"Off Choshi" = [35.6, 141.5]

[[figure]]
output = "japan.png"
"""
_ZONE_KEYS = """\
turbine = "synthetic-5MW.csv"
losses = { wake = 0.08, availability = 0.05, electrical = 0.02 }
zones = "synthetic-zones.geojson"
depth = "synthetic-depth.nc"
"""
_COAST_KEYS = """\
refine_bbox = [139.3, 39.3, 140.2, 40.4]   # the coast of Akita
farms = "synthetic-farms.geojson"
rotor_diameter = 110
turbulence_intensity = 0.06
"""
_LIDAR_CONFIG = """\
# A SYNTHETIC lidar from hubwind sample, for hubwind site and hubwind calibrate.
name = "Synthetic lidar"
files = "synthetic-lidar"
synthetic = true
latitude = 39.6
longitude = 139.6
height = 150
reference = "reference"
wind = { 100 = "WS100", 140 = "WS140", 180 = "WS180" }   # height in m = column
direction = { 140 = "WD140" }
deviation = { 140 = "SD140" }
"""


class _Weather:
    """A winter monsoon, years that differ, and storms as travelling waves, on any grid."""

    def __init__(self) -> None:
        random = np.random.default_rng(_SEED)
        self._numbers = random.normal(0, 0.11, (2, _WAVES))
        noise = random.normal(size=(2, len(_TIMES), 2 * _WAVES))
        self._storms = signal.lfilter([np.sqrt((1 - 0.75**2) / _WAVES)], [1, -0.75], noise, axis=1).astype(np.float32)
        self._years = random.normal(1, 0.025, 30) - 0.03 * (np.arange(30) >= 27)

    def wind(self, steps: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        phase = np.tensordot(self._numbers.T, np.stack([lat, lon]), 1)
        east, north = np.tensordot(
            self._storms[:, steps], np.concatenate([np.cos(phase), np.sin(phase)]).astype(np.float32), 1
        )
        winter = _winter(_TIMES[steps])
        track = (
            1
            + 0.22 * np.exp(-(((lat - 41) / 8) ** 2) - ((lon - 152) / 14) ** 2)
            - 0.14 * np.exp(-(((lon - 122) / 8) ** 2))
        )
        strength = (self._years[_TIMES.year[steps] - 1976][:, None, None] * track).astype(np.float32)
        gusty = 4.3 + 0.7 * winter
        return strength * (1.5 + 2.5 * winter + gusty * east), strength * (-1.0 - 3.5 * winter + gusty * north)


def _winter(times: pd.DatetimeIndex, lag: int = 15) -> np.ndarray:
    return np.cos(2 * np.pi * (times.dayofyear.to_numpy() - lag) / 365.25).astype(np.float32)[:, None, None]


def _background(times: pd.DatetimeIndex, lat: np.ndarray) -> np.ndarray:
    """The sea in °C, without its warm current."""
    return (26 - 0.68 * (lat - 22)).astype(np.float32) - (2.5 + 0.13 * (lat - 22)).astype(np.float32) * _winter(
        times, 50
    )


def _current(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    axis = np.interp(lon, [122, 129, 135, 141, 160], [24, 29, 32.5, 35, 36])
    return (3 * np.exp(-(((lat - axis) / 1.6) ** 2))).astype(np.float32)


def _write(path: Path, times: Any, grid: Grid, fields: dict[str, tuple[np.ndarray, str, float]]) -> None:
    mapping = {"grid_mapping": "crs"} if grid.crs else {}
    variables = {
        name: (("time", *grid.dims), values, {"units": units} | mapping) for name, (values, units, _) in fields.items()
    }
    attrs = {"title": "SYNTHETIC fields from hubwind sample", "synthetic": "true"}
    packing = {
        name: {
            "dtype": "int16",
            "scale_factor": np.float32(0.01),
            "add_offset": np.float32(offset),
            "_FillValue": -32767,
        }
        for name, (_, _, offset) in fields.items()
    }
    with replacing(path) as draft:
        xr.Dataset(variables, {"time": times, **grid.coords()}, attrs).to_netcdf(
            draft, encoding=packing, engine="netcdf4"
        )


def _atmosphere(folder: Path, weather: _Weather) -> None:
    x, y = np.arange(-1700e3, 1001e3, 45e3), np.arange(-650e3, 1951e3, 45e3)
    crs = crs_of(_LAMBERT)
    lon, lat = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(*np.meshgrid(x, y))
    grid = Grid(lat, lon, y, x, _LAMBERT)
    shelter = (1 - 0.3 * ndimage.gaussian_filter((cell_types(grid) == LAND).astype(float), 1.6)).astype(np.float32)
    turn = np.radians(grid.bearing_of_y()).astype(np.float32)
    for month in pd.period_range("2003-01", "2005-12", freq="M"):
        steps = np.flatnonzero((_TIMES.year == month.year) & (_TIMES.month == month.month))
        east, north = weather.wind(steps, lat, lon)
        air = 273.15 + _background(_TIMES[steps], lat) - 0.4 - 1.2 * _winter(_TIMES[steps]) + 0.22 * north
        u, v = (
            shelter * (east * np.cos(turn) - north * np.sin(turn)),
            shelter * (east * np.sin(turn) + north * np.cos(turn)),
        )
        fields = {"u": (u, "m/s", 0.0), "v": (v, "m/s", 0.0), "temp": (air, "K", 280.0)}
        _write(folder / f"synthetic-{month}.nc", _TIMES[steps], grid, fields)


def _ocean(folder: Path) -> None:
    grid = Grid(np.arange(19.25, 50, 0.5), np.arange(114.25, 156, 0.5))
    (lat, lon), land = grid.mesh(), cell_types(grid) == LAND
    for year in (2003, 2004, 2005):
        days = pd.date_range(f"{year}-01-01 12:00", f"{year}-12-31 12:00")
        sea = np.where(land, np.nan, np.maximum(_background(days, lat) + _current(lat, lon), -1))
        _write(folder / f"synthetic-sst-{year}.nc", days, grid, {"sst": (sea, "degC", 0.0)})


def _reference(folder: Path, weather: _Weather) -> None:
    grid = Grid(np.arange(18.0, 53, 3.8), np.arange(112.5, 158, 3.75))
    for name, values in zip(("uwnd", "vwnd"), weather.wind(np.arange(len(_TIMES)), *grid.mesh())):
        _write(folder / f"synthetic-{name}.10m.1976-2005.nc", _TIMES, grid, {name: (values, "m/s", 0.0)})


def _point_series(path: Path, weather: _Weather) -> None:
    """Two years off Akita, in the form of a table of ERA5's winds at 10 and 100 m."""
    steps = np.flatnonzero(_TIMES.year >= 2004)
    east, north = (one.ravel() for one in weather.wind(steps, np.array([[39.6]]), np.array([[139.75]])))
    winds = {"u10": east, "v10": north, "u100": 1.2 * east, "v100": 1.2 * north}
    table = pd.DataFrame(winds, _TIMES[steps].rename("time (UTC)")).to_csv(float_format="%.2f", lineterminator="\n")
    write_text(path, f"# SYNTHETIC winds in m/s from hubwind sample\n{table}")


def _lidar(folder: Path, weather: _Weather) -> None:
    """A year of ten-minute means in two files. One level is stuck for ten days."""
    steps, random = np.flatnonzero(_TIMES.year == 2005), np.random.default_rng(_SEED)
    times = pd.date_range(_TIMES[steps[0]], _TIMES[steps[-1]], freq="10min", name="time (UTC)")
    gusts = signal.lfilter([0.3], [1, -0.97], random.normal(size=(2, len(times))))
    east, north = gusts + [
        interpolate.CubicSpline(_TIMES[steps].asi8, 1.25 * one.ravel())(times.as_unit(_TIMES.unit).asi8)
        for one in weather.wind(steps, np.array([[39.6]]), np.array([[139.6]]))
    ]
    speed = np.hypot(east, north)
    table = pd.DataFrame({f"WS{height} (m/s)": speed * (height / 140) ** 0.1 for height in (100, 140, 180)}, times)
    table["WD140 (deg)"] = np.degrees(np.arctan2(-east, -north)) % 360
    table["SD140 (m/s)"] = (0.2 + 0.05 * speed) * random.lognormal(0, 0.2, len(times))
    table.loc["2005-03-05":"2005-03-14", "WS140 (m/s)"] = 0.4
    for half, rows in table.groupby(np.where(times.month <= 6, "first", "second")):
        text = rows.to_csv(float_format="%.2f", lineterminator="\n")
        write_text(folder / f"synthetic-2005-{half}-half.csv", f"# SYNTHETIC lidar from hubwind sample\n{text}")


def _check_unedited(config: Path, texts: list[str]) -> None:
    if config.exists() and config.read_bytes() not in (text.encode() for text in texts):
        raise HubwindError(f"{config} exists, and is not the sample's.", "Choose another directory, or move that file.")


def write_sample(folder: Path, running: Config) -> Path:
    """Write the synthetic inputs and their config, and return the config's path."""
    config, lidar_config = folder / "japan.toml", folder / "synthetic-lidar.toml"
    keys = _ZONE_KEYS + _COAST_KEYS
    of_any_release = ("", _ZONE_KEYS, keys.replace("diameter = 110", "diameter = 100"), keys)
    _check_unedited(config, [_CONFIG.format(zones=one) for one in of_any_release])
    _check_unedited(lidar_config, [_LIDAR_CONFIG])

    def work(mark: str) -> None:
        weather = _Weather()
        _atmosphere(folder / "atmosphere", weather)
        _ocean(folder / "ocean")
        _reference(folder / "reference", weather)
        _point_series(folder / "synthetic-point.csv", weather)
        _lidar(folder / "synthetic-lidar", weather)
        write_text(lidar_config, _LIDAR_CONFIG)
        write_sample_zones(folder)
        write_text(config, _CONFIG.format(zones=keys))

    Job(running, [config]).run(work)
    return config
