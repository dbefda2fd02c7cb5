"""A histogram that hubwind compresses itself is the same to the netCDF library as any other."""

import numpy as np
import pytest
import xarray as xr

import hubwind
from hubwind.files import stored


@pytest.mark.parametrize("cells", [(3, 5), (300, 257)])
def test_the_netcdf_library_reads_back_every_value(cells, tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "_LARGE_BYTES", 0)
    values = np.random.default_rng(0).random((2, 3, 1, *cells), np.float32)
    values[..., 1, 2] = np.nan
    climate = xr.Dataset(
        {"sector_histogram": (("sector", "speed_bin", "height", "lat", "lon"), values, {"units": "1"})}
    )
    hubwind.write_map(climate, tmp_path / "map.nc")
    written = xr.load_dataset(tmp_path / "map.nc", engine="netcdf4").sector_histogram
    assert written.identical(climate.sector_histogram) and written.encoding["zlib"]
