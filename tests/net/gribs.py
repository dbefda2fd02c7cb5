"""Synthetic GRIB files on projected grids, whose positions and true winds are known from pyproj."""

import numpy as np
import pyproj
import pytest

RADIUS = 6_371_229
SHAPE, STEP = (12, 15), 50_000
# PROJ's definition, the latitude and longitude of the grid's middle, and the GRIB keys.
GRIDS = {
    "lambert": (
        "+proj=lcc +lat_1=60 +lat_2=30 +lat_0=30 +lon_0=140",
        (33, 155),
        {"LoVInDegrees": 140, "Latin1InDegrees": 60, "Latin2InDegrees": 30, "LaDInDegrees": 30},
    ),
    "polar_stereographic": (
        "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10",
        (55, 330),
        {"orientationOfTheGridInDegrees": 10},
    ),
    "lambert_azimuthal_equal_area": (
        "+proj=laea +lat_0=52 +lon_0=340",
        (50, 330),
        {"standardParallelInDegrees": 52, "centralLongitudeInDegrees": 340},
    ),
    "mercator": ("+proj=merc +lat_ts=20 +lon_0=150", (25, 155), {"LaDInDegrees": 20}),
}


def true_wind(lat, lon):
    """A speed that tells the position, from the south-west."""
    return lat / 4 + (lon % 360) / 100, 235.0


def _steps(kind):
    if kind == "mercator":
        return {"Ni": SHAPE[1], "Nj": SHAPE[0], "Di": 1000 * STEP, "Dj": 1000 * STEP}
    if kind == "lambert_azimuthal_equal_area":
        lengths = {f"{axis}DirectionGridLengthInMillimetres": 1000 * STEP for axis in "xy"}
        return {"numberOfPointsAlongXAxis": SHAPE[1], "numberOfPointsAlongYAxis": SHAPE[0]} | lengths
    return {"Nx": SHAPE[1], "Ny": SHAPE[0], "DxInMetres": STEP, "DyInMetres": STEP}


def write_projected(path, kind, edition=2, from_north=False, from_east=False):
    """Two times of 10 m winds along the grid, stored from any corner."""
    eccodes = pytest.importorskip("eccodes")
    definition, (lat, lon), keys = GRIDS[kind]
    plane = pyproj.Proj(f"{definition} +R={RADIUS if edition == 2 else 6_367_470}")
    rows, columns = (STEP * (np.arange(size) - size // 2) for size in SHAPE)
    x, y = plane(lon, lat)
    x, y = np.meshgrid(x + columns[:: -1 if from_east else 1], y + rows[:: -1 if from_north else 1])
    lon, lat = plane(x, y, inverse=True)
    speed, direction = true_wind(lat, lon)
    y_bearing = pyproj.Geod(a=RADIUS, b=RADIUS).inv(lon, lat, *plane(x, y + 1, inverse=True))[0]
    turned = np.radians(direction - y_bearing)
    keys = {"gridType": kind} | ({"shapeOfTheEarth": 6} if edition == 2 else {}) | _steps(kind) | keys
    keys |= {"LaDInDegrees": 60} if kind == "polar_stereographic" else {}
    keys = {key: value for key, value in keys.items() if edition == 2 or key != "LaDInDegrees"}
    keys |= {"latitudeOfFirstGridPointInDegrees": lat[0, 0], "longitudeOfFirstGridPointInDegrees": lon[0, 0] % 360}
    keys |= {"jScansPositively": int(not from_north), "iScansNegatively": int(from_east), "bitsPerValue": 24}
    keys |= {"resolutionAndComponentFlags": 8 + (48 if edition == 2 else 128), "dataDate": 20040301}
    with path.open("wb") as file:
        for hour in (0, 600):
            for parameter, values in ((165, -speed * np.sin(turned)), (166, -speed * np.cos(turned))):
                message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
                for key, value in (keys | {"paramId": parameter, "dataTime": hour}).items():
                    eccodes.codes_set(message, key, value)
                eccodes.codes_set_values(message, values.ravel())
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    return path
