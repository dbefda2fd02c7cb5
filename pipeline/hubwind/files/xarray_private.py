"""Every private part of xarray that hubwind relies on. test_xarray_private.py fails plainly if one goes."""

from typing import Any

from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

# The NetCDF library is not safe in threads, and xarray may be in it at the same time as we are.
NETCDF_LOCK = NETCDF4_PYTHON_LOCK


def zarr_fill_value(stored: str, dtype: Any) -> Any:
    """Decode a float's `_FillValue`, which xarray stores in Zarr 3 as base64."""
    from xarray.backends.zarr import FillValueCoder

    return FillValueCoder.decode(stored, dtype)
