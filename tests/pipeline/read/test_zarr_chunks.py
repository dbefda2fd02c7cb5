"""Zarr chunks that hubwind decodes itself, against the zarr library, and how often a map decodes each."""

from collections import Counter

import numcodecs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from weather import era5, reduced_grid

import hubwind
from hubwind.read.formats.unwritten import DoubtfulFill
from hubwind.read.formats.zarr import PlainArray, ZarrStore
from hubwind.read.gridded import blocks

SHAPE = (7, 5, 6)
PLAIN = [
    {"zarr_format": 2, "compressors": None},
    {"zarr_format": 2, "compressors": numcodecs.Blosc("lz4")},
    {"zarr_format": 2, "compressors": numcodecs.Blosc("zstd", shuffle=2)},
    {"zarr_format": 2, "compressors": numcodecs.Zlib(), "chunk_key_encoding": {"name": "v2", "separator": "/"}},
    {"zarr_format": 3, "compressors": zarr.codecs.ZstdCodec(checksum=True)},
    {"zarr_format": 3, "compressors": zarr.codecs.GzipCodec(), "chunk_key_encoding": {"name": "v2"}},
    {"zarr_format": 3, "compressors": zarr.codecs.BloscCodec()},
]
OTHER = [
    {"zarr_format": 2, "order": "F"},
    {"zarr_format": 2, "filters": numcodecs.Shuffle(2)},
    {"zarr_format": 2, "compressors": numcodecs.BZ2()},
    {"zarr_format": 3, "filters": zarr.codecs.TransposeCodec(order=(2, 0, 1))},
    {"zarr_format": 3, "serializer": zarr.codecs.BytesCodec(endian="big")},
    {"zarr_format": 3, "compressors": [zarr.codecs.ZstdCodec(), zarr.codecs.Crc32cCodec()]},
    {"zarr_format": 3, "shards": (12, 12, 12)},
]
ENDS = [st.lists(st.integers(0, size), min_size=2, max_size=2, unique=True) for size in SHAPE]
SLABS = st.tuples(*(ends.map(lambda pair: slice(*sorted(pair))) for ends in ENDS))


def stored(path, dtype, chunks, zarr_format, **layout):
    """A store whose last three times were never written, and the library's own view of its array."""
    group = zarr.open_group(path, mode="w", zarr_format=zarr_format)
    array = group.create_array("a", shape=SHAPE, chunks=chunks, dtype=dtype, fill_value=9, **layout)
    array[:4] = np.random.default_rng(0).integers(0, 30_000, (4, *SHAPE[1:]))
    store = ZarrStore(path)
    with store.header():
        return store, array


@settings(max_examples=80)
@given(
    st.sampled_from(PLAIN + OTHER),
    st.sampled_from(["<i2", ">i2", "<f4", ">f8"]),
    st.tuples(*[st.integers(1, 4)] * 3),
    SLABS,
)
def test_a_slab_is_what_the_library_reads(tmp_path_factory, layout, dtype, chunks, slab):
    store, array = stored(tmp_path_factory.mktemp("zarr"), dtype, chunks, **layout)
    np.testing.assert_array_equal(store.read("a", slab), array[slab])


@pytest.mark.parametrize("layout", PLAIN)
def test_plain_layouts_are_decoded_directly(tmp_path, layout):
    store, _ = stored(tmp_path, "<f4", (2, 2, 2), **layout)
    assert store.plain["a"] is not None


@pytest.mark.parametrize("layout", PLAIN)
def test_a_chunk_that_is_cut_short_is_refused(tmp_path, layout):
    store, array = stored(tmp_path, "<f4", (4, 5, 6), **layout)
    file = tmp_path / "a" / array.metadata.encode_chunk_key((0, 0, 0))
    file.write_bytes(file.read_bytes()[:-8])
    with pytest.raises(hubwind.HubwindError, match="damaged or cut short"):
        store.read("a", tuple(slice(0, size) for size in SHAPE))


@pytest.fixture(scope="module")
def long_chunks(tmp_path_factory):
    data, path = era5(), tmp_path_factory.mktemp("long") / "long.zarr"
    chunks = {name: {"chunks": (data.sizes["time"] // 2 + 1, 2, 2)} for name in data.data_vars}
    data.to_zarr(path, encoding=chunks, zarr_format=2, consolidated=False)
    return data, path


def test_long_chunks_give_the_map_of_the_same_data_in_memory(long_chunks, monkeypatch):
    data, path = long_chunks
    expected = hubwind.wind_climate(hubwind.open_surface(data), statistics="all")
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 1)
    xr.testing.assert_allclose(hubwind.wind_climate(hubwind.open_surface(path), statistics="all"), expected)


def test_a_map_decodes_each_long_chunk_once_and_the_sea_once_more_for_the_coast(long_chunks, monkeypatch):
    data, path = long_chunks
    decoded, decode = [], PlainArray._decode

    def noting(array, index):
        decoded.append((array.directory.name, index))
        return decode(array, index)

    monkeypatch.setattr(PlainArray, "_decode", noting)
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 4 * (data.sizes["time"] // 2 + 1))
    hubwind.wind_climate(hubwind.open_surface(path))
    assert {(name, count) for (name, _), count in Counter(decoded).items()} == {
        ("u10", 1),
        ("v10", 1),
        ("t2m", 1),
        ("sst", 2),
    }


def test_overlapping_sea_temperatures_are_judged_over_the_whole_grid_for_the_coast(tmp_path, monkeypatch):
    """They differ by 2 K in one chunk of 2 × 2 cells, which is 0.2 K over the grid, and the method needs neither."""
    data = era5()
    other = data[["sst"]].copy(deep=True)
    other.sst[:, :2, :2] += 2
    for name, one in (("a.zarr", data), ("b.zarr", other)):
        one.to_zarr(tmp_path / name, encoding={"sst": {"chunks": (99, 2, 2)}}, zarr_format=2, consolidated=False)
    expected = hubwind.wind_climate(hubwind.open_surface(data), method="log")
    monkeypatch.setattr(blocks, "BLOCK_VALUES", 1)
    found = hubwind.wind_climate(hubwind.open_surface(tmp_path), method="log")
    np.testing.assert_allclose(found.wind_speed, expected.wind_speed, 1e-6)


PACKED = {"dtype": "i2", "scale_factor": 0.002, "add_offset": 1.0, "_FillValue": -32767}


@pytest.mark.parametrize(
    "encoding",
    [PACKED, PACKED | {"shards": (10, 6, 7)}, PACKED | {"_FillValue": None}, {"fill_value": 0.0}],
    ids=["packed", "sharded", "packed with no fill", "floats"],
)
@pytest.mark.filterwarnings("ignore:saving variable", "ignore:.*never written")
def test_an_absent_chunk_of_wind_is_a_gap_whatever_the_fill_value(tmp_path, encoding):
    data, path = era5(), tmp_path / "a.zarr"
    data.to_zarr(path, encoding={"u10": {"chunks": (10, 6, 7), **encoding}}, zarr_format=3, consolidated=False)
    (path / "u10/c/1/0/0").unlink()
    expected = np.hypot(data.u10, data.v10).values
    expected[10:20] = np.nan
    np.testing.assert_allclose(hubwind.open_surface(path).wind_speed, expected, atol=0.002)


@pytest.mark.parametrize(
    ("layout", "part"),
    [
        ({"chunks": (5, 6, 7), "shards": (20, 6, 7)}, np.s_[10:15]),
        ({"chunks": (20, 6, 7)}, np.s_[13:17]),
        ({"chunks": (20, 4, 4)}, np.s_[:, 5:]),
    ],
    ids=["a chunk of a shard", "some times of a chunk", "a row of a chunk"],
)
def test_an_unwritten_part_of_a_file_is_a_gap_with_a_warning(tmp_path, layout, part):
    data, path = era5(), tmp_path / "a.zarr"
    data.to_zarr(path, encoding={"u10": PACKED | layout}, zarr_format=3, consolidated=False)
    zarr.open_array(path / "u10")[part] = 0
    expected = np.hypot(data.u10, data.v10).values
    expected[part] = np.nan
    with pytest.warns(hubwind.HubwindWarning, match="never written"):
        np.testing.assert_allclose(hubwind.open_surface(path).wind_speed, expected, atol=0.002)


def assert_unwritten_in_any_slab(data, values, chunks, expected):
    starts = [data.draw(st.integers(0, size - 1)) for size in values.shape]
    slab = tuple(slice(start, data.draw(st.integers(start + 1, size))) for start, size in zip(starts, values.shape))
    found = DoubtfulFill(0, values.shape, chunks).unwritten(slab, values[slab], values.__getitem__)
    np.testing.assert_array_equal(False if found is None else found, expected[slab])


@settings(max_examples=60)
@given(st.data())
def test_only_long_stretches_of_the_fill_value_are_unwritten_however_the_array_is_cut(data):
    values = np.ones((40, 3, 2))
    values[5:9], values[20:23], values[30:, 0, 0] = 0, 0, 0  # These are 24 values, 18 values and a single cell.
    expected = np.zeros(values.shape, bool)
    expected[5:9] = True
    assert_unwritten_in_any_slab(data, values, (25, 3, 2), expected)


@settings(max_examples=60)
@given(st.data())
def test_a_long_run_in_one_cell_is_unwritten_however_the_array_is_cut(data):
    values = np.ones((500, 2, 2))
    values[:120, 0, 0], values[200:330, 1, 0], values[381:, 0, 1], values[:119, 1, 1] = 0, 0, 0, 0
    expected = np.zeros(values.shape, bool)
    expected[:120, 0, 0], expected[200:330, 1, 0] = True, True  # The other two runs have only 119 values.
    assert_unwritten_in_any_slab(data, values, values.shape, expected)


def test_the_lacking_weeks_of_one_column_of_a_chunk_are_a_gap(tmp_path):
    data, path = era5(pd.date_range("2004-03-01", periods=400, freq="h")), tmp_path / "a.zarr"
    data.to_zarr(path, encoding={"u10": PACKED | {"chunks": data.u10.shape}}, zarr_format=3, consolidated=False)
    zarr.open_array(path / "u10")[200:, :, 1] = 0
    expected = np.hypot(data.u10, data.v10).values
    expected[200:, :, 1] = np.nan
    with pytest.warns(hubwind.HubwindWarning, match="1,200 values of u10 .* never written"):
        np.testing.assert_allclose(hubwind.open_surface(path).wind_speed, expected, atol=0.002)


@pytest.mark.parametrize(
    ("dtype", "attrs"),
    [("u2", {"missing_value": -999}), ("i2", {"missing_value": 1e20}), ("i1", {"_Unsigned": "true", "_FillValue": -1})],
)
@pytest.mark.filterwarnings("ignore:.*never written")
def test_an_absent_chunk_is_a_gap_whatever_is_declared_as_missing(tmp_path, dtype, attrs):
    data, path = era5(), tmp_path / "a.zarr"
    data["u10"] = data.u10.copy(data=np.full(data.u10.shape, 200).astype(dtype))
    data.to_zarr(path, encoding={"u10": {"chunks": (10, 6, 7)}}, zarr_format=3, consolidated=False)
    zarr.open_array(path / "u10").attrs.update(attrs | {"scale_factor": 0.05})
    (path / "u10/c/1/0/0").unlink()
    expected = np.hypot(10, data.v10.values)
    expected[10:20] = np.nan
    np.testing.assert_allclose(hubwind.open_surface(path).wind_speed, expected, 1e-5)


@pytest.mark.parametrize(
    ("name", "unit", "field"),
    [
        ("swh", "m", "wave_height"),
        ("blh", "m", "boundary_layer_height"),
        ("siconc", "1", "sea_ice"),
        ("chnk", "1", "charnock"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*never written")
def test_the_offset_of_another_packed_field_is_not_read_as_data(tmp_path, name, unit, field):
    data, path = era5(), tmp_path / "a.zarr"
    data[name] = xr.full_like(data.u10, 0.1).assign_attrs(units=unit)
    data.to_zarr(path, encoding={name: PACKED | {"chunks": (10, 6, 7)}}, zarr_format=3, consolidated=False)
    (path / name / "c/1/0/0").unlink()
    found = hubwind.open_surface(path)[field].values
    assert np.isnan(found[10:20]).all() and np.allclose(found[:10], 0.1)


def test_an_absent_chunk_of_the_shear_exponent_is_a_gap(tmp_path):
    speed, path = np.hypot(era5().u10, era5().v10).drop_attrs(deep=False), tmp_path / "a.zarr"
    data = xr.Dataset({"wnd100m": speed.assign_attrs(units="m s**-1"), "wnd_shear_exp": xr.full_like(speed, 0.1)})
    encoding = {"wnd_shear_exp": {"fill_value": 0.0, "chunks": (10, 6, 7)}}
    data.to_zarr(path, encoding=encoding, zarr_format=3, consolidated=False)
    (path / "wnd_shear_exp/c/1/0/0").unlink()
    with pytest.warns(hubwind.HubwindWarning, match="never written"):
        found = hubwind.open_surface(path).shear_exponent.values
    assert np.isnan(found[10:20]).all() and np.allclose(found[:10], 0.1)


def test_a_map_warns_if_a_sea_temperature_of_the_fill_value_turns_sea_into_land(cli):
    data = era5()
    data.sst[:, :3] = 271.46  # as ERA5 has it under ice
    packed = PACKED | {"add_offset": 271.46, "chunks": (10, 3, 7)}
    data.to_zarr("a.zarr", encoding={"sst": packed}, zarr_format=3, consolidated=False)
    for output in ("first.nc", "second.nc"):  # The second run has the land mask from the cache.
        said = cli("map", "a.zarr", "-o", output).succeeded().err
        assert "values of sst in" in said and "a.zarr were left out as never written" in said


def test_sea_ice_that_zarr_leaves_out_because_it_is_zero_stays_zero(tmp_path):
    data, path = era5(), tmp_path / "a.zarr"
    data["siconc"] = xr.zeros_like(data.sst).assign_attrs(units="1")
    data.to_zarr(path, encoding={"siconc": {"fill_value": 0.0}}, zarr_format=3, consolidated=False)
    assert not (path / "siconc/c").exists()
    np.testing.assert_array_equal(hubwind.open_surface(path).sea_ice, 0)


@pytest.mark.filterwarnings("ignore:.*never written")
def test_an_absent_chunk_is_a_gap_on_a_reduced_grid_too(tmp_path):
    data = reduced_grid(era5().time[:4])
    encoding = {"u10": {"chunks": (2, 5), **PACKED}}
    data.to_zarr(path := tmp_path / "a.zarr", encoding=encoding, zarr_format=3, consolidated=False)
    (path / "u10/c/1/1").unlink()
    expected = np.full((4, 2, 5), np.hypot(3, 3))
    expected[2:, 1] = np.nan
    np.testing.assert_allclose(hubwind.open_surface(path).wind_speed, expected, atol=0.002)
