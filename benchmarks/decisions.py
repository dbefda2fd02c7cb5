"""The rows for calibration and zones, on the map of the Japan study's size."""

import json

import numpy as np
import shapely
import xarray as xr
from benchmarks import files
from benchmarks.meter import HUBWIND, OURS, Rows, costs, japan, ours

import hubwind

_STATIONS = [(26.0, 126.0), (30.0, 140.0), (35.0, 145.0), (40.0, 135.0), (44.0, 147.0)]
_STATION = """files = "{name}.csv"
name = "Synthetic {name}"
latitude = {lat}
longitude = {lon}
wind = {{ 60 = "wind" }}
"""


def _calibration() -> list[object]:
    """The command that makes one, from synthetic stations that measure a few percent more than the model."""
    hub, random, flags = hubwind.extrapolate(hubwind.open_surface(japan()), 60), np.random.default_rng(0), []
    for number, (lat, lon) in enumerate(_STATIONS):
        name, model = f"station-{number}", hub.sel(lat=lat, lon=lon, method="nearest").squeeze().to_series()
        measured = np.abs(1.05 * model + random.normal(0, 0.5, len(model)))
        measured.rename("wind m/s").rename_axis("time UTC").to_csv(files.FOLDER / f"{name}.csv")
        (files.FOLDER / f"{name}.toml").write_text(_STATION.format(name=name, lat=lat, lon=lon))
        flags += ["--station", files.FOLDER / f"{name}.toml"]
    return [HUBWIND, "calibrate", japan(), *flags, "-o", files.FOLDER / "calibration.nc"]


def calibrated() -> Rows:
    command = _calibration()
    costs(command, turns=1)
    for old, words in ((False, "deflated"), (True, "int16 NetCDF-3")):
        plain, own = costs(ours(japan(old)), ours(japan(old), "--calibration", command[-1]), turns=4)
        yield f"a calibrated map, against a plain one, {words}", "1.15 ×", own.over(plain)


def zones() -> Rows:
    """Each zone is a rough disc of 33 points, 10 to 60 km across."""
    costs(ours(japan(), "--turbine", "IEA 15 MW"), turns=1)
    path, random = OURS.replace(files.FOLDER / "zoned.nc"), np.random.default_rng(0)
    sea = xr.load_dataset(path).wind_speed[0].to_series().dropna().sample(1000, random_state=0).index
    discs = [shapely.Point(lon, lat).buffer(random.uniform(0.05, 0.3), quad_segs=8) for lat, lon in sea]
    features = [
        {"type": "Feature", "properties": {"name": f"Synthetic {number}"}, "geometry": disc.__geo_interface__}
        for number, disc in enumerate(discs)
    ]
    (outlines := files.FOLDER / "zones.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    table, plain = costs([HUBWIND, "zones", path, "--zones", outlines], ours(japan()))
    yield "1,000 zones, against making the map", "< 1 ×", table.over(plain)
