import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dialects import old_era5
from weather import era5, hub_wind

from hubwind.mapping.spool import Spool
from hubwind.profile import extrapolate


def test_the_series_streams_to_netcdf_zarr_and_csv_without_the_inputs_packing(cli, tmp_path):
    old_era5(data := era5())(tmp_path / "in.nc")
    for _ in range(2):
        cli(
            "map",
            "in.nc",
            "-o",
            "map.nc",
            *["--series", "s.nc", "--series", "s.zarr", "--series", "s.csv", "--site", "=cmd()=30.26,150.49"],
        ).succeeded()
    hub = hub_wind(data.time.values, *np.meshgrid(data.latitude, data.longitude, indexing="ij"))
    for series in (xr.load_dataset("s.nc"), xr.open_zarr("s.zarr")):
        assert series.wind_speed.encoding["dtype"] == "f4" and "scale_factor" not in series.wind_speed.encoding
        np.testing.assert_allclose(series.wind_speed[:, 0], hub, atol=3e-3)
    table = pd.read_csv("s.csv")
    assert set(table.site) == {"'=cmd()"} and (table.lat[0], table.lon[0], table.time_utc[1]) == (
        30.25,
        150.5,
        "2004-03-01T06:00:00",
    )
    np.testing.assert_allclose(table.wind_speed_60m, hub[:, 1, 2], atol=3e-3)


@pytest.mark.parametrize("suffixes", [["nc", "csv"], ["csv"]])
def test_a_series_comes_from_the_one_read_and_equals_a_second(cli, tmp_path, monkeypatch, suffixes):
    era5().to_netcdf("in.nc", encoding={name: {"zlib": True, "chunksizes": (5, 3, 4)} for name in era5()})
    flags = ["in.nc", "-o", "map.nc", "--height", "60,100", "--scale", 1.1, "--site", "b=31,151", "--site", "a=30,150"]
    with monkeypatch.context() as patch:
        patch.setattr(Spool, "whole", False)
        cli("map", *flags, *(f"--series=twice.{suffix}" for suffix in suffixes)).succeeded()
    monkeypatch.setattr(extrapolate, "_block", lambda *arguments: pytest.fail("the inputs were read again"))
    cli("map", *flags, *(f"--series=once.{suffix}" for suffix in suffixes)).succeeded()
    pd.testing.assert_frame_equal(pd.read_csv("once.csv"), pd.read_csv("twice.csv"), rtol=1e-5)
    if "nc" in suffixes:
        xr.testing.assert_allclose(xr.load_dataset("once.nc"), xr.load_dataset("twice.nc"))
    assert not list(tmp_path.glob(".*"))
