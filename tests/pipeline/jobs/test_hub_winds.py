import numpy as np
import pandas as pd
import xarray as xr
from dialects import old_era5
from weather import era5, hub_wind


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
