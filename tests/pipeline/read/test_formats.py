"""The direct readers against netCDF4, bit for bit; and what opening costs."""

import resource
import subprocess
import sys
import zipfile

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dialects import new_era5
from hypothesis import given, settings
from hypothesis import strategies as st
from weather import era5, hub_wind

import hubwind
from hubwind.read.formats import archive, hdf5
from hubwind.read.formats.archive import Location
from hubwind.read.formats.netcdf import NetCDFStore, layout_of
from hubwind.read.gridded import series

SHAPES = st.tuples(st.integers(1, 7), st.integers(1, 9), st.sampled_from([1, 5, 2500]))


def slabs(shape):
    return st.tuples(
        *(
            st.lists(st.integers(0, size), min_size=2, max_size=2, unique=True).map(lambda ends: slice(*sorted(ends)))
            for size in shape
        )
    )


def bits(shape, dtype):
    """Every bit pattern, NaNs and all."""
    dtype = np.dtype(dtype)
    return np.random.default_rng(0).integers(0, 256, (*shape, dtype.itemsize), np.uint8).view(dtype)[..., 0]


def define(file, shape, unlimited, *arguments, **options):
    for name, size in zip("tyx", shape):
        file.createDimension(name, None if unlimited and name == "t" else size)
    variable = file.createVariable("a", *arguments, ("t", "y", "x"), **options)
    variable.scale_factor = 0.5
    variable.set_auto_maskandscale(False)
    return variable


def assert_equal_to_netcdf4(path, slab):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        expected = file["a"][slab]
    found = NetCDFStore(Location(path)).read("a", slab)
    assert found.shape == expected.shape and found.dtype.str[1:] == expected.dtype.str[1:]
    assert found.astype(expected.dtype).tobytes() == expected.tobytes()


@settings(max_examples=200)
@given(
    st.data(),
    SHAPES,
    st.sampled_from(["i1", "i2", "u2", "i4", "f4", "f8"]),
    st.sampled_from("<>"),
    *[st.booleans()] * 3,
)
def test_netcdf_4_is_read_bit_for_bit(tmp_path_factory, data, shape, kind, order, shuffle, unlimited, filled):
    path = tmp_path_factory.mktemp("hdf5") / "a.nc"
    order = "<" if kind == "i1" else order
    layout = data.draw(st.sampled_from(["zlib", "zlib", "zlib", "plain", "contiguous", "fletcher32"]))
    options = {"endian": "big" if order == ">" else "little", "fill_value": 7 if filled else None}
    if layout == "contiguous":
        options, unlimited = options | {"contiguous": True}, False
    else:
        chunks = [data.draw(st.integers(max(size // 6, 1), size)) for size in shape]
        options |= {
            "chunksizes": chunks,
            "zlib": layout != "plain",
            "shuffle": shuffle,
            "fletcher32": layout == "fletcher32",
        }
    with netCDF4.Dataset(path, "w") as file:
        variable = define(file, shape, unlimited, order + kind, **options)
        for part in (data.draw(slabs(shape)), np.s_[shape[0] - 1 : shape[0], :1, :1]):  # the rest is never written
            variable[part] = bits(shape, kind)[part]
    slab = data.draw(slabs(shape))
    assert_equal_to_netcdf4(path, slab)
    assert (NetCDFStore(Location(path)).read_directly("a", slab) is None) == (layout == "fletcher32")


@settings(max_examples=100)
@given(
    st.data(),
    SHAPES,
    st.sampled_from(["i1", "i2", "f4", "f8"]),
    st.sampled_from(["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"]),
    st.booleans(),
    st.booleans(),
)
def test_netcdf_3_is_read_bit_for_bit(tmp_path_factory, data, shape, kind, version, unlimited, alone):
    path = tmp_path_factory.mktemp("classic") / "a.nc"
    with netCDF4.Dataset(path, "w", format=f"NETCDF3_{version}") as file:
        file.title = "odd"
        define(file, shape, unlimited, kind)[:] = bits(shape, kind)
        if not alone:
            file.createVariable("b", "i2", ("t",))[:] = 1
    slab = data.draw(slabs(shape))
    assert_equal_to_netcdf4(path, slab)
    assert NetCDFStore(Location(path)).read_directly("a", slab) is not None


def test_a_variable_shorter_than_its_unlimited_dimension_is_left_to_netcdf4(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        define(file, (5, 2, 2), True, "f4", zlib=True)[:2] = 1
        file.createVariable("b", "i2", ("t",))[:5] = 1
    assert_equal_to_netcdf4(tmp_path / "a.nc", np.s_[1:5, 0:2, 0:2])


def test_a_file_with_a_user_block_is_left_to_netcdf4(tmp_path):
    for name, size in (("plain.nc", 0), ("block.nc", 512)):
        with h5py.File(tmp_path / name, "w", userblock_size=size) as file:
            file.create_dataset("a", data=np.ones((2, 2)), chunks=(1, 2))
    assert layout_of(tmp_path / "plain.nc", "a") is not None
    assert layout_of(tmp_path / "block.nc", "a") is None


def test_a_damaged_chunk_names_its_file(cli, tmp_path):
    new_era5(era5())(path := tmp_path / "hurt.nc")
    with h5py.File(path) as file:
        chunk = file["u10"].id.get_chunk_info(3)
    with path.open("r+b") as file:
        file.seek(chunk.byte_offset + chunk.size // 2)
        file.write(b"\xff\0\xff")
    cli("map", path, "-o", "map.nc").refused("hurt.nc", "damaged", "u10")


def test_each_chunk_is_inflated_once_and_only_if_it_is_needed(tmp_path, monkeypatch):
    new_era5(era5()[["u10", "v10"]])(tmp_path / "a.nc")  # in 7 × 3 × 3 chunks
    inflated, inflate = [], hdf5.Chunked._inflate
    monkeypatch.setattr(
        hdf5.Chunked, "_inflate", lambda *arguments: inflated.append(arguments[2]) or inflate(*arguments)
    )
    monkeypatch.setattr("hubwind.read.gridded.blocks.BLOCK_VALUES", 20)
    hubwind.wind_climate(hubwind.open_surface(tmp_path), 60, "power", statistics="sectors")
    assert len(inflated) == 2 * len(set(inflated)) == 2 * 63
    inflated.clear()
    hubwind.wind_climate(hubwind.open_surface(tmp_path, bbox=(150, 31, 150.5, 32), period="2004-03-03"), 60, "power")
    assert sorted(inflated) == [(1, 0, 0), (1, 0, 0), (2, 0, 0), (2, 0, 0)]


def test_waves_on_a_coarser_grid_and_clock_are_interpolated_to_the_winds(tmp_path):
    era5().to_netcdf(tmp_path / "wind.nc")
    coarse = era5(
        pd.date_range("2004-02-29 21:00", "2004-03-10", freq="6h"), np.arange(29, 33, 0.5), np.arange(149, 153, 0.5)
    )
    (coarse.sst - 288).assign_attrs(units="m").to_dataset(name="swh").to_netcdf(tmp_path / "waves.nc")
    np.testing.assert_allclose(hubwind.open_surface(tmp_path).wave_height, era5().sst - 288, atol=1e-5)


@pytest.mark.parametrize(("few_values", "takes_turns"), [(6 * 7, True), (6 * 7 - 1, False)])
def test_threads_take_turns_only_at_many_small_files(tmp_path, monkeypatch, few_values, takes_turns):
    for index in range(4):
        era5().isel(time=[index]).to_netcdf(tmp_path / f"{index}.nc")
    monkeypatch.setattr(series, "_MANY_FILES", 4)
    monkeypatch.setattr(series, "_FEW_VALUES", few_values)
    locked, read = set(), NetCDFStore.read
    monkeypatch.setattr(NetCDFStore, "read", lambda *given: locked.add(series._ONE_READER.locked()) or read(*given))
    np.testing.assert_allclose(hubwind.open_surface(tmp_path).air_temperature, era5().t2m[:4], 1e-6)
    assert locked == {takes_turns}


@pytest.mark.slow
def test_1100_daily_files_open_without_reading_a_field_and_map_within_256_descriptors(tmp_path, monkeypatch):
    times = pd.date_range("2004-03-01", periods=4400, freq="6h")
    template = era5(times[:4]).astype("f4")
    template.to_netcdf(first := tmp_path / "template", encoding={"time": {"units": "hours since 2004-03-01"}})
    for day in range(1100):
        (path := tmp_path / f"in/{day}.nc").parent.mkdir(exist_ok=True)
        path.write_bytes(first.read_bytes())
        with h5py.File(path, "r+") as file:
            file["time"][:] = 24 * day + 6 * np.arange(4)
    monkeypatch.delattr(NetCDFStore, "read")
    assert hubwind.open_surface(tmp_path / "in").indexes["time"].equals(times)
    subprocess.run(
        [sys.executable, "-m", "hubwind", "map", tmp_path / "in", "-o", tmp_path / "map.nc"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256)),
        check=True,
    )
    climate = xr.load_dataset(tmp_path / "map.nc")
    np.testing.assert_allclose(
        climate.wind_speed[0], hub_wind(times[:4], *np.meshgrid(climate.lat, climate.lon, indexing="ij")).mean(0), 1e-4
    )


def test_a_zip_that_expands_too_far_is_refused_before_it_is_unpacked(cli, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("a.nc", bytes(10**6))
    monkeypatch.setattr(archive, "MAX_EXPANDED_BYTES", 10**5)
    monkeypatch.delattr(archive, "_unpacked")
    cli("map", "big.zip", "-o", "map.nc").refused("big.zip expands", "limit")


@pytest.mark.parametrize("sizes", [(2, 10**9, 2), (10**9, 2, 2), (2, 9000, 9000)])
def test_a_grid_or_record_beyond_the_limits_is_refused(cli, tmp_path, sizes):
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as file:
        for name, size in zip(("time", "lat", "lon"), sizes):
            file.createDimension(name, size)
            axis = file.createVariable(name, "f8", (name,), chunksizes=(2,) if size > 10**4 else None)
            if size < 10**4:
                axis[:] = np.linspace(0, 60, size)
        file["time"].units = "hours since 2000-01-01"
        file.createVariable("si10", "f4", ("time", "lat", "lon"), chunksizes=(1, 2, 2)).units = "m/s"
    cli("map", "vast.nc", "-o", "map.nc").refused("vast.nc", "limit")
