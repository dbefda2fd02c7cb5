"""The sources ecmwf and earthmover, against stand-ins. The weather here is synthetic; tests/net has real ERA5."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stand_ins
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from services import both_sources, chunks_sent, needs_icechunk, publish
from stand_ins import KEY, serving
from weather import era5, hub_wind

import hubwind
from hubwind.domain.sphere import Box
from hubwind.read.download import transfer
from hubwind.read.download.chunked import long_stores, planning

CLOCK = pd.date_range("2004-03-01", periods=24 * 10, freq="h")
# Three days, and a degree square. The last chunk of time is short.
CHUNKS = (72, 4, 4)
LAT, LON = np.arange(28.25, 33, 0.25), np.arange(149, 154, 0.25)
BOX = [150, 30.25, 151.5, 30.75]  # two chunks in both layouts
FIELDS = 4


def configure(source, period="2004-03-02/2004-03-05", bbox=BOX, more="", table=""):
    Path("job.toml").write_text(
        f"inputs = 'era5'\noutput = 'map.nc'\nperiod = '{period}'\nbbox = {list(bbox)}\n{more}\n"
        f"[[fetch]]\nsource = '{source}'\nfolder = 'era5'\n{table}\n"
    )


@pytest.fixture
def ready(cli, service):
    def prepare(source, data=None, clock=CLOCK, **config):
        configure(source, **config)
        return publish(service, source, era5(clock, LAT, LON) if data is None else data, clock, CHUNKS)

    return prepare


def fetch(cli):
    return cli("fetch", "--config", "job.toml")


def assert_mapped(cli, start="2004-03-02", end="2004-03-05", *flags):
    outcome = cli("map", "--config", "job.toml", *flags).succeeded()
    climate, times = xr.load_dataset("map.nc"), pd.date_range(start, f"{end} 23:00", freq="h")
    lat, lon = np.meshgrid(climate.lat, climate.lon, indexing="ij")
    assert (climate["count"] == len(times)).all()
    np.testing.assert_allclose(climate.wind_speed[0], hub_wind(times, lat, lon).mean(axis=0), 1e-4)
    return outcome


def stores():
    return sorted(path.name for path in Path("era5").glob("[!.]*"))


@both_sources
def test_each_chunk_comes_once_and_several_come_at_a_time(cli, service, ready, source):
    ready(source)
    service.latency = 0.02
    fetch(cli).succeeded()
    sent = chunks_sent(service)
    assert len(sent) == len(set(sent)) == FIELDS * 2 * 2
    assert service.most_busy > 4


@both_sources
def test_a_download_shows_its_progress_and_its_credit_and_the_map_names_its_origin(cli, service, ready, source):
    snapshot = ready(source)
    outcome = fetch(cli).succeeded()
    assert "The download is 100% done" in outcome.err
    assert "Copernicus" in outcome.out
    assert_mapped(cli)
    origin = xr.load_dataset("map.nc").downloaded_from
    assert service.url in origin
    assert source == "ecmwf" or origin.endswith(f"snapshot {snapshot}")


@both_sources
def test_a_finished_download_asks_for_nothing_and_is_not_used_for_another_box(cli, service, ready, source):
    ready(source)
    fetch(cli).succeeded()
    service.asked.clear()
    assert "all 16 chunks are in" in fetch(cli).succeeded().out
    assert not service.asked
    configure(source, bbox=[149, 30.25, 150.5, 30.75])
    fetch(cli).refused("another box")


@both_sources
def test_later_runs_fetch_only_what_is_new_into_the_same_stores(cli, service, ready, source):
    ready(source)
    fetch(cli).succeeded()
    sent = chunks_sent(service)
    for change, new in (
        ({"period": "2004-03-01/2004-03-09"}, FIELDS * 2),
        ({"period": "2004-03-01/2004-03-09", "bbox": [150, 30.25, 152.5, 30.75]}, FIELDS * 3),
        ({"period": "2004-03-07/2004-03-08"}, 0),
    ):
        configure(source, **change)
        assert (f"{new} of" if new else "nothing to") in cli("fetch", "--config", "job.toml", "--dry-run").out
        assert ("Run hubwind fetch" in cli("map", "--config", "job.toml").succeeded().err) == bool(new)
        fetch(cli).succeeded()
        assert len(set(later := chunks_sent(service)) - set(sent)) == len(later) == new
        assert_mapped(cli, *change["period"].split("/"))
    assert not list(Path("era5").glob(".*"))
    assert stores() == [f"{source}-{name}.zarr" for name in ("sst", "t2m", "u10", "v10")]


@both_sources
def test_periods_apart_and_the_short_last_chunk_keep_their_times_and_open_in_xarray(cli, ready, source):
    ready(source, period="2004-03-10")
    fetch(cli).succeeded()
    configure(source, "2004-03-01")
    fetch(cli).succeeded()
    with xr.open_zarr(f"era5/{source}-u10.zarr", consolidated=False) as stored:
        assert list(stored.time.values) == [*CLOCK[:72], *CLOCK[216:]]
        expected = era5(stored.time.values, stored.latitude.values, stored.longitude.values).u10
        np.testing.assert_array_equal(stored.u10, expected.astype("f4"))


@both_sources
@pytest.mark.parametrize("west", [-1, 179])
def test_a_box_may_cross_either_seam(cli, ready, source, west):
    data = era5(CLOCK, np.arange(-42, -38, 0.25), np.arange(west - 1, west + 4, 0.25))
    ready(source, data, bbox=[west, -41, (west + 182) % 360 - 180, -40], more="land_mask = 'none'")
    fetch(cli).succeeded()
    assert_mapped(cli)
    assert xr.load_dataset("map.nc").sizes["lon"] == 9


@given(st.integers(-720, 719), st.integers(0, 1439), st.integers(-360, 350), st.integers(0, 10), st.booleans())
def test_a_block_has_exactly_the_chunks_that_the_box_touches(west, width, south, height, is_ecmwf):
    layout = (long_stores.ECMWF if is_ecmwf else long_stores.EARTHMOVER).layout
    block = layout.block(Box(west / 4, south / 4, (west + width) / 4, (south + height) / 4))
    xs, ys = range(west, west + width + 1), range(south, south + height + 1)
    columns = {(x + 720) % 1440 // 4 if is_ecmwf else x % 1440 // 12 for x in xs}
    assert set(block.rows) == {(y + 360) // 4 if is_ecmwf else (360 - y) // 12 for y in ys}
    assert sorted(block.columns) == sorted(columns)
    assert (np.diff(layout.coordinates(block)[1]) == 0.25).all()


@pytest.mark.slow
@both_sources
@pytest.mark.parametrize("faults", [[503, 429, "drop"], ["cut", "short", "html"]])
@pytest.mark.parametrize("where", ["chunks", "anywhere"])
def test_passing_faults_are_retried(cli, service, ready, source, faults, where):
    ready(source)
    service.faulty = "" if where == "anywhere" else "/u10/" if source == "ecmwf" else "/chunks/"
    service.faults = list(faults)
    fetch(cli).succeeded()
    assert not service.faults
    assert_mapped(cli)


@pytest.mark.slow
@both_sources
@pytest.mark.parametrize("fault", [500, "drop", "cut", "short", "html", 404])
def test_a_lasting_fault_leaves_no_store_and_the_next_run_resumes(cli, service, ready, source, fault):
    ready(source)
    fetch(cli).succeeded()
    *_, service.faulty = every = chunks_sent(service)
    shutil.rmtree("era5")
    service.faults = [fault] * 50
    fetch(cli).refused("chunk", "same command")
    assert stores() == []
    before, service.faults = chunks_sent(service), []
    fetch(cli).succeeded()
    assert before and sorted(before + chunks_sent(service)) == sorted(every)
    assert_mapped(cli)


def test_a_failed_extension_keeps_the_earlier_download_and_a_torn_chunk_is_fetched_again(cli, service, ready):
    ready("ecmwf")
    fetch(cli).succeeded()
    configure("ecmwf", "2004-03-02/2004-03-09")
    service.faulty, service.faults = "sst/2.120.331", [500] * 4
    fetch(cli).refused("500")
    assert_mapped(cli, "2004-03-02", "2004-03-05", "--period", "2004-03-02/2004-03-05")
    torn = next(Path("era5").glob(".*u10-unfinished/2.*"))
    torn.write_bytes(torn.read_bytes()[:-20])
    fetch(cli).succeeded()
    assert_mapped(cli, "2004-03-02", "2004-03-09")


def test_a_chunk_that_is_lost_from_the_disk_stops_the_map_until_it_is_fetched(cli, service, ready):
    ready("ecmwf")
    fetch(cli).succeeded()
    Path("era5/ecmwf-sst.zarr/sst/0.0.1").unlink()
    Path("era5/ecmwf-u10.zarr/u10/0.0.1").write_bytes(Path("era5/ecmwf-u10.zarr/u10/0.0.1").read_bytes()[:500])
    cli("map", "--config", "job.toml").refused("only 3 of its 4 chunks", "fetch")
    service.sent.clear()
    fetch(cli).succeeded()
    assert len(chunks_sent(service)) == 2
    assert_mapped(cli)


@both_sources
@pytest.mark.parametrize("name", ["v10", "sst"])
def test_a_chunk_that_the_store_lacks_at_sea_is_refused(cli, ready, source, name):
    data = era5(CLOCK, LAT, LON)
    data[name][72:144] = np.nan
    ready(source, data)
    fetch(cli).refused(f"lacks a chunk of {name}", "2004-03-04 to 2004-03-06")
    assert stores() == []


@both_sources
def test_hours_that_the_store_lacks_are_a_gap_and_a_period_of_them_is_refused(cli, ready, source):
    data = era5(CLOCK, LAT, LON)
    data.u10[24:48] = np.nan
    ready(source, data, period="2004-03-02")
    fetch(cli).refused("no values of u10")
    configure(source)
    assert "lacks u10 at 24 times between 2004-03-02 00:00 and 2004-03-02 23:00" in fetch(cli).succeeded().err
    assert "The download lacks 24 times" in assert_mapped(cli, "2004-03-03").err


def test_hours_that_were_never_written_are_a_gap_although_they_read_as_zero(cli, service):
    data = era5(CLOCK, LAT, LON)
    data.u10[24:48] = 0
    configure("ecmwf")
    publish(service, "ecmwf", data, CLOCK, CHUNKS, fill_value=None)
    assert "lacks u10 at 24 times between 2004-03-02 00:00 and 2004-03-02 23:00" in fetch(cli).succeeded().err
    assert_mapped(cli, "2004-03-03")


@both_sources
def test_a_gap_in_a_chunk_that_is_here_is_warned_of_in_a_reference_and_mended_later(cli, ready, source):
    data = era5(CLOCK, LAT, LON)
    data.to_netcdf("in.nc")
    data.u10[100:144] = np.nan  # as where a store's clock runs ahead of its data
    ready(source, data)

    def mapped(end):
        more = f"reference = 'era5'\nreference_period = '2004-03-01/{end}'"
        configure(source, "2004-03-02", more=more, table="role = 'reference'")
        return fetch(cli).succeeded().err, cli("map", "in.nc", "--config", "job.toml").succeeded().err

    assert "lacks" not in "".join(mapped("2004-03-04"))
    assert all("44 times" in said for said in mapped("2004-03-06"))
    ready(source)
    assert "lacks" not in "".join(mapped("2004-03-06"))
    cli("map", "in.nc", "--config", "job.toml", "--reference", "in.nc", "-o", "whole.nc").succeeded()
    np.testing.assert_allclose(xr.load_dataset("map.nc").wind_speed, xr.load_dataset("whole.nc").wind_speed, 1e-5)


def test_a_reference_is_warned_of_only_for_what_is_used_and_has_the_land_if_the_map_does(cli, ready, monkeypatch):
    monkeypatch.setattr(planning, "final_until", lambda: pd.Timestamp("2004-03-06"))
    data = off_portugal()
    more = "land_mask = 'none'\nmethod = 'two_level'\nreference = 'era5'\nreference_period = '2004-03-01/2004-03-05'"
    table = "[[fetch]]\nsource = 'ecmwf'\nfolder = 'era5'\nrole = 'reference'"
    ready(
        "ecmwf",
        data.assign(u100=data.u10, v100=data.v10),
        period="2004-03-02",
        bbox=[-10, 40, -6.25, 40.5],
        more=more,
        table=table,
    )
    fetch(cli).succeeded()
    said = cli("map", "--config", "job.toml").succeeded().err
    assert "preliminary" not in said and "upper" not in said and xr.load_dataset("map.nc").wind_speed.notnull().all()


def test_a_map_says_when_the_download_does_not_fill_its_box_or_lacks_a_field(cli, service, ready):
    ready("ecmwf", more="method = 'log'")
    service.faulty, service.faults = "/v10/1.", [403]
    fetch(cli).refused("403")
    cli("map", "--config", "job.toml").refused("is not finished", "hubwind fetch")
    fetch(cli).succeeded()
    for box, is_cut in (("150,30,151.75,30.75", False), ("149.8,29.9,151.99,30.9", False), ("150,30,152,30.75", True)):
        assert ("only a part of the box" in hubwind.open_surface("era5", bbox=box).attrs.get("warnings", "")) == is_cut
    cli("map", "--config", "job.toml", "--method", "tall").refused("no air temperature", "hubwind fetch")


def off_portugal():
    """The first chunk is open sea, the second is coastal and has no sea temperature, and two are inland."""
    data = era5(CLOCK, np.arange(38, 41.1, 0.25), np.arange(-11, -5, 0.25))
    return data.assign(sst=data.sst.where(data.longitude < -9))


@both_sources
def test_inland_chunks_come_only_for_a_config_that_needs_them(cli, service, ready, source):
    box = [-10, 40.25, -6.25, 40.75]
    ready(source, off_portugal(), period="2004-03-02", bbox=box)
    fetch(cli).succeeded()
    assert len(chunks_sent(service)) == 3 * 2 + 1
    cli("map", "--config", "job.toml").succeeded()
    assert (np.isnan(xr.load_dataset("map.nc").wind_speed[0]) == (xr.load_dataset("map.nc").lon >= -9)).all()
    assert "leaves out the land" in cli("map", "--config", "job.toml", "--land-mask", "none").succeeded().err
    configure(source, "2004-03-02", box, "land_mask = 'none'\nmethod = 'log'")
    fetch(cli).succeeded()
    assert len(chunks_sent(service)) == 3 * 2
    cli("map", "--config", "job.toml").succeeded()
    assert xr.load_dataset("map.nc").wind_speed.notnull().all()
    configure(source, "2004-03-02", [-7, 40.25, -6.25, 40.75])
    shutil.rmtree("era5")
    fetch(cli).refused("all land")


def test_a_hole_at_the_coast_is_not_taken_for_land(cli, ready):
    data = off_portugal()
    data["sst"] = era5(CLOCK, data.latitude.values, data.longitude.values).sst.where(data.time >= CLOCK[72])
    ready("ecmwf", data, period="2004-03-02", bbox=[-9, 39, -8.5, 39.75])
    fetch(cli).refused("lacks a chunk of sst")


@pytest.mark.parametrize("from_hour", [72, 0])
def test_a_long_hole_in_narrow_waters_is_refused_or_warned_of(cli, ready, from_hour):
    data = era5(CLOCK, np.arange(54, 55, 0.25), np.arange(10, 13, 0.25))
    data.sst[from_hour:, :, 4:8] = np.nan  # the Fehmarn Belt
    ready("ecmwf", data, period="2004-03-08", bbox=[10, 54, 12.75, 54.75])
    if from_hour:
        fetch(cli).refused("lacks a chunk of sst near 54.4,11.4")
        return
    for said in (fetch(cli).succeeded().err, cli("map", "--config", "job.toml").succeeded().err):
        assert "no sea temperature at all near 54.4,11.4" in said


def test_waves_that_are_missing_under_ice_are_no_fault_of_the_store(cli, service, ready):
    data = era5(CLOCK, np.arange(60, 67, 0.25), np.arange(18, 25, 0.25))
    ready(
        "ecmwf",
        data,
        period="2004-03-08/2004-03-10",
        bbox=[19.5, 61, 23, 64.75],
        more="method = 'log'\nroughness = 'taylor_yelland'",
    )
    sea = (0 * data.sst[:, ::2, ::2]).where(lambda one: (one.latitude < 64) | (one.time < CLOCK[150]))
    stand_ins.write_ecmwf(
        service.folder, xr.Dataset({"swh": sea + 2, "mwp": sea + 7}), CLOCK, CHUNKS, stand_ins.WAVES_PATH, 0.5
    )
    fetch(cli).succeeded()
    assert "nothing to download" in fetch(cli).succeeded().out
    cli("map", "--config", "job.toml").succeeded()
    assert xr.load_dataset("map.nc")["count"].sel(lat=61, lon=20) == 72


@both_sources
def test_an_outage_is_announced_and_a_password_in_the_address_is_not_shown(cli, service, ready, source, monkeypatch):
    path = stand_ins.ECMWF_PATH if source == "ecmwf" else stand_ins.EARTHMOVER_PATH
    ready(source, table=f"url = '{service.url.replace('//', '//me:hidden@')}/{path}'")
    monkeypatch.setattr(transfer, "_WORTH_SAYING", 0)
    for status, words in ((503, "the server said 503"), (403, "refuse")):
        service.faults = [status] * 99
        said = fetch(cli).refused(words).err
        assert "hidden" not in said and ("It tries again" in said) == (status == 503)
    service.faults = []
    fetch(cli).succeeded()
    assert_mapped(cli)
    assert "hidden" not in str(xr.load_dataset("map.nc").attrs)


@both_sources
def test_a_lacking_field_is_named_before_any_chunk_and_the_cure_works(cli, service, ready, source):
    ready(source, era5(CLOCK, LAT, LON).drop_vars("sst"))
    fetch(cli).refused("no sea temperature", 'source = "era5"', 'method = "log"')
    assert not chunks_sent(service)
    configure(source, more='method = "log"\nturbine = "IEA 15 MW"')
    assert "no pressure. The power density and the energy will be those of standard air" in fetch(cli).succeeded().err
    cli("map", "--config", "job.toml").succeeded()
    configure(source)
    fetch(cli).refused("no sea temperature")
    configure(source, "2004-03-09/2004-03-12", more="method = 'log'")
    fetch(cli).refused("runs from 2004-03-01 to 2004-03-10")


@pytest.mark.parametrize(("west", "has_ice", "warns"), [(19, False, True), (19, True, False), (1, False, False)])
def test_a_sea_that_freezes_is_warned_of_in_the_download_and_in_the_map(cli, ready, west, has_ice, warns):
    data = era5(CLOCK, np.arange(61, 62, 0.25), np.arange(west, west + 1, 0.25))
    ready("ecmwf", data.assign(siconc=0 * data.sst) if has_ice else data, bbox=[west, 61, west + 0.75, 61.75])
    assert ("Baltic Sea, where the sea freezes" in fetch(cli).succeeded().err) == warns
    assert_mapped(cli)
    assert ("no sea ice" in xr.load_dataset("map.nc").warnings) == warns


def test_the_waves_come_from_their_own_store(cli, service, ready):
    ready("ecmwf", more="method = 'log'\nroughness = 'taylor_yelland'")
    sea = 0 * era5(CLOCK, np.arange(28, 34, 0.5), np.arange(148, 154, 0.5)).sst
    waves = xr.Dataset({"swh": sea + 2, "mwp": sea + 7})
    stand_ins.write_ecmwf(service.folder, waves, CLOCK, CHUNKS, stand_ins.WAVES_PATH, 0.5)
    assert "mean period is fetched in its place" in fetch(cli).succeeded().err
    surface = hubwind.open_surface("era5", bbox=BOX, period="2004-03-02")
    np.testing.assert_allclose([surface.wave_height.min(), surface.wave_period.max()], [2, 7], 1e-6)
    cli("map", "--config", "job.toml").succeeded()


@both_sources
def test_a_growing_store_and_preliminary_data_are_fetched_again_only_when_that_helps(
    cli, service, ready, source, monkeypatch
):
    monkeypatch.setattr(planning, "final_until", lambda: pd.Timestamp("2004-03-05"))
    early = era5(CLOCK[:120], LAT, LON)
    ready(source, early.assign(u10=early.u10 + (early.time >= CLOCK[96])), CLOCK[:120])
    fetch(cli).succeeded()
    assert "from 2004-03-05 on may be preliminary" in cli("map", "--config", "job.toml").err
    assert "preliminary" not in assert_mapped(cli, "2004-03-02", "2004-03-04", "--period", "2004-03-02/2004-03-04").err
    ready(source)
    service.asked.clear()
    assert fetch(cli).succeeded() and not service.asked
    monkeypatch.setattr(planning, "final_until", lambda: pd.Timestamp("2004-04-01"))
    service.sent.clear()
    fetch(cli).succeeded()
    assert len(chunks_sent(service)) == FIELDS * 2
    assert "preliminary" not in assert_mapped(cli).err


@both_sources
def test_a_short_last_chunk_is_completed_when_the_period_goes_past_it(cli, ready, source):
    ready(source, clock=CLOCK[:120])
    fetch(cli).succeeded()
    ready(source, period="2004-03-08")
    fetch(cli).succeeded()
    assert_mapped(cli, "2004-03-01", "2004-03-09", "--period", "2004-03-01/2004-03-09")


def test_a_store_with_other_chunks_is_not_mixed_with_the_download(cli, service, ready):
    ready("ecmwf")
    fetch(cli).succeeded()
    publish(service, "ecmwf", era5(CLOCK, LAT, LON), CLOCK, (48, 4, 4))
    configure("ecmwf", "2004-03-02/2004-03-09")
    fetch(cli).refused("chunks differ")
    configure("earthmover")
    fetch(cli).refused("holds ERA5 from the source ecmwf")


def everything_written(outcome):
    files = [path for path in Path().rglob("*") if path.is_file() and path.name != "rc"]
    return (outcome.out + outcome.err).encode() + b"".join(path.read_bytes() for path in files)


def test_the_key_is_never_shown_or_stored_and_a_refusal_is_explained(cli, service, ready, monkeypatch):
    ready("ecmwf")
    monkeypatch.setenv("CDSAPI_KEY", "another-secret")
    assert b"another-secret" not in everything_written(fetch(cli).refused("refused the key (401)", "licence"))
    monkeypatch.delenv("CDSAPI_KEY")
    service.faulty, service.faults = "/t2m/1.", [403]
    fetch(cli).refused("refused the key (403)")
    assert stores() == []
    Path("netrc").write_text("machine 127.0.0.1 login someone password else\n")
    monkeypatch.setenv("NETRC", "netrc")
    outcome = fetch(cli).succeeded()
    assert_mapped(cli)
    assert KEY.encode() not in everything_written(outcome)
    Path("rc").unlink()
    shutil.rmtree("era5")
    service.asked.clear()
    fetch(cli).refused("needs a key", "earthmover")
    assert not service.asked


def test_the_key_does_not_follow_a_redirect_to_another_server(cli, service, ready):
    ready("ecmwf")
    with serving(service.folder) as other:
        service.moved_to = other.url
        fetch(cli).succeeded()
    assert all(KEY in headers["Authorization"] for _, headers in service.asked)
    assert other.asked and KEY not in str(other.asked)
    assert_mapped(cli)


@pytest.mark.parametrize(
    "route", ["ecmwf", *(pytest.param(one, marks=needs_icechunk) for one in ("earthmover", "earthmover s3"))]
)
def test_a_mirror_is_reached_through_the_proxy(cli, service, ready, monkeypatch, route):
    source = route.split()[0]
    path = stand_ins.ECMWF_PATH if source == "ecmwf" else stand_ins.EARTHMOVER_PATH
    with serving("nothing") as behind:
        ready(source, table=f"url = '{'s3:/' if 's3' in route else behind.url}/{path}'")
        monkeypatch.setenv("AWS_ENDPOINT_URL", behind.url)
        monkeypatch.setenv("http_proxy", service.url)
        fetch(cli).succeeded()
    assert not behind.asked and all(address.startswith(behind.url) for address, _ in service.asked)
    assert_mapped(cli)


@needs_icechunk
def test_a_snapshot_repeats_a_download(cli, ready):
    first, data = ready("earthmover"), era5(CLOCK, LAT, LON)
    second = ready("earthmover", data.assign(u10=2 * data.u10))
    configure("earthmover", "2004-03-01/2004-03-10")
    fetch(cli).succeeded()
    configure("earthmover", table=f"snapshot = '{first.lower()}'")
    assert "nothing" not in fetch(cli).succeeded().out and "nothing to download" in fetch(cli).succeeded().out
    assert_mapped(cli)
    assert second not in xr.load_dataset("map.nc").downloaded_from
    for wrong in ("ZFKDHBCTBVHVXM3BQFV0", "latest"):
        configure("earthmover", table=f"snapshot = '{wrong}'")
        fetch(cli).refused(f"no snapshot {wrong}")
    configure("ecmwf", table=f"snapshot = '{first}'")
    fetch(cli).refused("does not take the key snapshot")
    configure("auto", table=f"snapshot = '{first}'")
    fetch(cli).refused('source = "earthmover"')


@needs_icechunk
def test_a_repository_in_an_s3_server_is_read_without_an_account(cli, service, monkeypatch):
    import boto3
    import icechunk
    from moto.server import ThreadedMotoServer

    (s3 := ThreadedMotoServer("127.0.0.1", 0, verbose=False)).start()
    try:
        url, keys = f"http://127.0.0.1:{s3.get_host_and_port()[1]}", ("mirror", "mirror")
        client = boto3.client(
            "s3", "us-east-1", endpoint_url=url, aws_access_key_id=keys[0], aws_secret_access_key=keys[1]
        )
        client.create_bucket(Bucket="mirror")
        where = {"bucket": "mirror", "prefix": "icechunkV2", "region": "us-east-1", "endpoint_url": url}
        storage = icechunk.s3_storage(
            **where, allow_http=True, force_path_style=True, access_key_id=keys[0], secret_access_key=keys[1]
        )
        stand_ins.commit_earthmover(
            icechunk.Repository.create(storage), era5(CLOCK, LAT[7:12], LON[:12]), CLOCK, CHUNKS
        )
        for one in client.list_objects_v2(Bucket="mirror")["Contents"]:
            client.put_object_acl(Bucket="mirror", Key=one["Key"], ACL="public-read")
        monkeypatch.setenv("AWS_ENDPOINT_URL", url)
        configure("earthmover", table="url = 's3://mirror/icechunkV2'")
        fetch(cli).succeeded()
    finally:
        s3.stop()
    assert_mapped(cli)


@both_sources
def test_a_wrong_address_is_explained(cli, service, source):
    configure(source, table=f"url = '{service.url}/nothing'")
    fetch(cli).refused("There is no", "/nothing", "url")


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="Icechunk 2 runs on this Python")
@pytest.mark.parametrize("source", ["earthmover", "auto"])
def test_an_older_python_is_told_what_the_source_needs(cli, service, source):
    Path("rc").unlink()
    configure(source)
    assert "Python 3.12" in cli("fetch", "--config", "job.toml", "--dry-run").succeeded().err
    fetch(cli).refused("Python 3.12 or later", "~/.cdsapirc")


def test_a_large_download_names_the_cheaper_sources_before_it_starts(cli, service):
    configure("arco", "2015/2024", [138, 38.5, 141, 41])
    said = cli("fetch", "--config", "job.toml", "--dry-run").succeeded().err
    assert 'source = "earthmover" would be about' in said and 'source = "ecmwf"' in said
    configure("arco", "2015-01", [138, 38.5, 141, 41])
    assert not cli("fetch", "--config", "job.toml", "--dry-run").succeeded().err


@pytest.mark.parametrize(("west", "south", "step"), [(2, 54, "h"), (19, 61, "6D")], ids=["North Sea", "Baltic Sea"])
def test_a_lacking_chunk_of_waves_is_taken_for_ice_only_in_a_cold_sea_and_within_a_winter(
    cli, service, ready, west, south, step
):
    clock = pd.date_range("2004-03-01", periods=240, freq=step)
    data = era5(clock, south + np.arange(0, 2, 0.25), west + np.arange(0, 2, 0.25))
    period, more = f"{clock[0]:%F}/{clock[-1]:%F}", "method = 'log'\nroughness = 'taylor_yelland'"
    ready("ecmwf", data, clock, period=period, bbox=[west + 0.5, south + 0.5, west + 1, south + 1], more=more)
    sea = (0 * data.sst[:, ::2, ::2]).where(lambda one: (one.time < clock[72]) | (one.time >= clock[144]))
    waves = xr.Dataset({"swh": sea + 2, "mwp": sea + 7})
    stand_ins.write_ecmwf(service.folder, waves, clock, CHUNKS, stand_ins.WAVES_PATH, 0.5)
    fetch(cli).refused("lacks a chunk")


def test_a_longer_reference_period_than_was_fetched_gets_a_warning(cli, ready):
    def keys(period):
        more = f"method = 'log'\nreference = 'era5'\nreference_period = '{period}'"
        table = "[[fetch]]\nsource = 'ecmwf'\nfolder = 'era5'\nrole = 'reference'"
        return {"period": "2004-03-10", "more": more, "table": table}

    ready("ecmwf", **keys("2004-03-01/2004-03-03"))
    fetch(cli).succeeded()
    assert "Run hubwind fetch" not in cli("map", "--config", "job.toml").succeeded().err
    configure("ecmwf", **keys("2004-03-01/2004-03-10"))
    assert cli("map", "--config", "job.toml").succeeded().err.count("Run hubwind fetch") == 1


def test_a_reference_for_another_input_has_its_inland_chunks(cli, ready):
    keys = {
        "bbox": [-9.75, 40.25, -6.5, 40.25],
        "more": "reference_period = '2004-03-02'",
        "table": "role = 'reference'",
    }
    ready("ecmwf", off_portugal(), period="2004-03-02", **keys)
    fetch(cli).succeeded()
    assert xr.open_zarr("era5/ecmwf-u10.zarr", consolidated=False).inland_chunks_left_out == 0


@needs_icechunk
def test_an_earlier_and_shorter_snapshot_cuts_no_gap_into_a_download(cli, ready):
    earlier = ready("earthmover", clock=CLOCK[:120])
    ready("earthmover", period="2004-03-01/2004-03-10")
    fetch(cli).succeeded()
    configure("earthmover", table=f"snapshot = '{earlier}'")
    fetch(cli).refused("ends before", "new directory")
    assert_mapped(cli, "2004-03-01", "2004-03-10", "--period", "2004-03-01/2004-03-10")


def test_a_reference_that_no_table_fetches_is_pointed_out(cli, service):
    more = "reference = 'era5'\nreference_period = '1998/2007'"
    for table, is_named in (("", True), ("[[fetch]]\nsource = 'ecmwf'\nfolder = 'era5'\nrole = 'reference'", False)):
        configure("ecmwf", more=more, table=table)
        said = cli("fetch", "--config", "job.toml", "--dry-run").succeeded().err
        assert ('with role = "reference"' in said) == is_named
