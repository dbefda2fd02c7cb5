"""One synthetic weather, as closed forms of time and place, so that it can be written on any grid and clock."""

import numpy as np
import oracle
import pandas as pd
import xarray as xr

TIMES = pd.date_range("2004-03-01", periods=32, freq="6h")
LAT, LON = np.arange(30, 31.3, 0.25), np.arange(150, 151.6, 0.25)  # open Pacific


def fields(times, lat, lon):
    """u, v, air and sea as (time, *lat.shape). The sea is linear for a month, so interpolation is exact."""
    days = ((pd.DatetimeIndex(times) - TIMES[0]) / pd.Timedelta(days=1)).to_numpy().reshape(-1, *[1] * np.ndim(lat))
    north, east = lat - 30, (lon - 150 + 180) % 360 - 180
    u = 4 + 6 * np.sin(1.3 * days + north) + np.sin(east)
    v = -1 + 5 * np.cos(0.9 * days + 2 * np.sin(east)) + 0 * north
    sea = 290 - 0.05 * north + 0.02 * east + 0.1 * np.clip(days, -30, 30)
    return u, v, sea - 0.5 + 2 * np.sin(2.1 * days + east), sea


def era5(times=TIMES, lat=LAT, lon=LON):
    values = fields(times, *np.meshgrid(lat, lon, indexing="ij"))
    units = {"u10": "m s**-1", "v10": "m s**-1", "t2m": "K", "sst": "K"}
    variables = {
        name: (("time", "latitude", "longitude"), one, {"units": units[name]}) for name, one in zip(units, values)
    }
    return xr.Dataset(variables, {"time": times, "latitude": lat, "longitude": lon})


def reduced_grid(times):
    """Wind components of 3 m/s, on two rows of five and three points."""
    lat, lon = np.repeat([30.0, 31.0], [5, 3]), np.r_[np.linspace(150, 152, 5), np.linspace(150, 152, 3)]
    wind = (("time", "values"), np.full((len(times), 8), 3.0), {"units": "m s**-1"})
    places = {"time": times, "latitude": ("values", lat), "longitude": ("values", lon)}
    return xr.Dataset({"u10": wind, "v10": wind}, places)


def hub_wind(times, lat, lon, air_height=2.0):
    u, v, air, sea = fields(times, lat, lon)
    return oracle.ohsawa(np.hypot(u, v), air, sea, air_height=air_height)


def random_surface(times, shape=(2, 3), seed=0, dtype=np.float32):
    """Weibull winds from all around, over open sea."""
    random, size, dims = np.random.default_rng(seed), (len(times), *shape), ("time", "lat", "lon")
    values = {
        "wind_speed": 8.5 * random.weibull(2.1, size),
        "wind_direction": np.degrees(random.vonmises(4, 0.8, size)) % 360,
        "air_temperature": random.normal(287.5, 2, size),
        "sea_temperature": np.full(size, 288.0),
    }
    coords = {"time": times, "lat": 30 + 0.25 * np.arange(shape[0]), "lon": 150 + 0.25 * np.arange(shape[1])}
    return xr.Dataset({name: (dims, one.astype(dtype)) for name, one in values.items()}, coords)


def save_surface(surface, path, **options):
    units = {
        "wind_speed": "m/s",
        "wind_direction": "degree",
        "air_temperature": "K",
        "sea_temperature": "K",
        "pressure": "Pa",
        "sea_ice": "1",
        "land": "1",
    }
    heights = {"wind_speed": {"height": 10}}
    labelled = {name: one.assign_attrs(units=units[name], **heights.get(name, {})) for name, one in surface.items()}
    path.parent.mkdir(exist_ok=True, parents=True)
    surface.assign(labelled).assign_attrs(synthetic="true").to_netcdf(path, **options)
    return path


def ohsawa_of(surface, height=60.0):
    speed, air, sea = (
        surface[name].values.astype(float) for name in ("wind_speed", "air_temperature", "sea_temperature")
    )
    return oracle.ohsawa(speed, air, sea, height)
