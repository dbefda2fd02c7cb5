"""The rows for GRIB: a synthetic hourly year in the manner of ERA5's, against CDO, ecCodes and cfgrib."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj  # noqa: F401  before ecCodes, which brings another PROJ
import xarray as xr
from benchmarks import files
from benchmarks.meter import HUBWIND, OURS, THEIRS, Rows, check_agreement, costs, first_run, ours

from hubwind.domain.coastline import LAND, cell_types
from hubwind.domain.grids import Grid

NORTH_SEA = Grid(62 - 0.25 * np.arange(45), -4 + 0.25 * np.arange(57))
_PARAMETERS = {"u10": 165, "v10": 166, "t2m": 167, "sst": 34}
_FILL = 9999.0
_OHSAWA = (
    "_s=sqrt(u*u+v*v);"
    "_r=196.2*(air-sst+0.01952)/((air+sst-0.0781)*sqr(max(_s,1e-4)));"
    "wind=_s*((_r<0)?0.0081/(0.09-25.5*min(_r,0))+1.08:1.17+25.5*min(_r,0.017))"
)


def _template(edition: int, name: str, packing: str) -> int:
    import eccodes

    handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    keys = {"Nj": 45, "Ni": 57, "iDirectionIncrementInDegrees": 0.25, "jDirectionIncrementInDegrees": 0.25}
    for axis, values in (("latitude", NORTH_SEA.lat), ("longitude", NORTH_SEA.lon)):
        keys |= {f"{axis}OfFirstGridPointInDegrees": values[0], f"{axis}OfLastGridPointInDegrees": values[-1]}
    keys |= {
        "paramId": _PARAMETERS[name],
        "bitsPerValue": 16,
        "missingValue": _FILL,
        "bitmapPresent": int(name == "sst"),
    }
    for key, value in keys.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, np.linspace(0, 1, 45 * 57))
    eccodes.codes_set(handle, "packingType", packing)
    return handle


def year(edition: int, packing: str, months: int = 12) -> Path:
    import eccodes

    folder = files.FOLDER / f"grib{edition}-{packing}"
    if (folder / "done").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    random, land = np.random.default_rng(0), cell_types(NORTH_SEA) == LAND
    days = {name: files.field(random, name, (48, *land.shape)).astype(float) for name in _PARAMETERS}
    days["sst"][:, land] = _FILL
    handles = {name: _template(edition, name, packing) for name in _PARAMETERS}
    for month in pd.period_range("2020-01", periods=months, freq="M"):
        with (folder / f"synthetic-{month}.grib").open("wb") as file:
            for step, time in enumerate(pd.date_range(month.start_time, month.end_time, freq="h")):
                for name, handle in handles.items():
                    eccodes.codes_set(handle, "dataDate", int(f"{time:%Y%m%d}"))
                    eccodes.codes_set(handle, "dataTime", 100 * time.hour)
                    eccodes.codes_set_values(handle, days[name][step % 48].ravel())
                    eccodes.codes_write(handle, file)
    (folder / "done").touch()
    return folder


def _peer(tool: str, folder: Path) -> list[object]:
    return [sys.executable, "-m", "benchmarks.grib_peers", tool, folder, THEIRS]


def grib() -> Rows:
    folder = year(1, "grid_simple")
    paths = sorted(folder.glob("*.grib"))
    inspect = first_run([HUBWIND, "inspect", folder])
    own, first, looked, bare = costs(ours(folder), first_run(ours(folder)), inspect, _peer("eccodes", folder))
    cdo = [
        "cdo",
        "-O",
        "-f",
        "nc",
        "-b",
        "F32",
        "-timmean",
        f"-expr,{_OHSAWA}",
        "-chname,10u,u,10v,v,2t,air",
        "-mergetime",
        *paths,
        THEIRS,
    ]
    by_cdo, listed = costs(cdo, ["grib_ls", *paths], turns=1)
    theirs, mine = xr.load_dataset(THEIRS).wind.squeeze().values[::-1], xr.load_dataset(OURS).wind_speed.values[0]
    np.testing.assert_allclose(mine[~np.isnan(mine)], theirs[~np.isnan(mine)], 1e-4)
    yield "a year of GRIB 1, against CDO", "15 ×", by_cdo.over(own)
    yield "the same, in a first run", "", by_cdo.over(first)
    yield "the same first run, against ecCodes only decoding", "2 ×", bare.over(first)
    yield "`inspect` on it, against `grib_ls`", "5 ×", listed.over(looked)


def packed() -> Rows:
    for packing, words in (("grid_ccsds", "CCSDS"), ("grid_complex_spatial_differencing", "complex packing")):
        folder = year(2, packing, months=6)
        (own,), (peer,) = costs(first_run(ours(folder)), turns=2), costs(_peer("cfgrib", folder), turns=1)
        check_agreement()
        yield f"half a year of GRIB 2 with {words}, in a first run, against cfgrib", "5 ×", peer.over(own)
