"""One weather in each dialect and with each fault gives the same map, or the stated message. A case is a row."""

import bz2
import gzip
import tarfile
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dialects import (
    LAMBERT,
    ROTATED,
    WIND_AND_AIR,
    as_speed,
    blowing_to,
    celsius,
    cut,
    daily,
    described,
    expver,
    forecasts,
    from_year_zero,
    grib,
    in_units,
    named,
    ncep,
    new_era5,
    newa,
    ocean,
    ocean_model,
    old_era5,
    other_calendar,
    packed,
    projected,
    save,
    thredds,
    with_value,
    wrf,
    zarr,
    zipped,
)  # fmt: skip
from weather import LAT, LON, TIMES, era5, fields, hub_wind

CLEAN = era5()
AIR = CLEAN[WIND_AND_AIR]
EARLY, LATE = CLEAN.isel(time=slice(20)), CLEAN.isel(time=slice(20, None))
GLOBE = np.arange(0, 360, 2.5)
HALF_PAST = TIMES + pd.Timedelta("30min")
MONTHS = pd.date_range("2004-01-01", periods=12, freq="MS")
SHORE = {"lat": np.arange(36, 37.3, 0.25), "lon": np.arange(140, 141.6, 0.25)}  # Japan's coast is at 140.6 to 141 E
ASHORE = np.s_[:, :, :3]
MEMBERS = xr.concat([CLEAN, in_units(CLEAN, "m/s", 1.1)], pd.Index([0, 1], name="number"))
CF = {
    "a": {"standard_name": "eastward_wind"},
    "b": {"standard_name": "northward_wind"},
    "c": {"standard_name": "air_temperature"},
    "d": {"standard_name": "sea_surface_temperature"},
}


@dataclass
class Case:
    """`files` is a member, or members by name. `void` indexes the records that must be left out."""

    files: Any
    flags: str = ""
    says: str = ""
    refuses: tuple[str, ...] = ()
    times: Any = None
    shape: tuple[int, int] = (len(LAT), len(LON))
    air_height: float = 2.0
    tolerance: float = 1e-4
    void: Any = None
    unmapped: Any = None
    projection: str = ""


def refusal(files, *words, flags=""):
    return Case(files, flags, refuses=words)


CASES = {
    # Sources and formats
    "clean": Case(CLEAN),
    "old ERA5, packed anew in each file": Case({"a.nc": old_era5(EARLY), "b.nc": old_era5(LATE)}),
    "gzip": Case({"a.nc.gz": packed(EARLY, gzip.open), "b.nc.bz2": packed(LATE, bz2.open)}),
    "tar": Case({"a.tar": packed(EARLY, tarfile.open), "b.tgz": packed(LATE, tarfile.open)}),
    "cut gzip": refusal({"a.nc.gz": cut(packed(CLEAN, gzip.open), 0.8)}, "a.nc.gz", "cut short"),
    "tiles": Case(
        {
            f"{y}{x}{t}.nc": part.isel(latitude=slice(y, y + 3), longitude=slice(x, x + 4))
            for y in (0, 3)
            for x in (0, 3)
            for t, part in enumerate((EARLY, LATE))
        },
        says="4 tiles",
    ),
    "tiles that disagree": refusal(
        {"a.nc": CLEAN.isel(longitude=slice(4)), "b.nc": in_units(CLEAN, "m/s", 2).isel(longitude=slice(3, None))},
        "overlaps another tile",
    ),
    "times from year 0": Case(from_year_zero(CLEAN)),
    "a direction blown to": Case(blowing_to(CLEAN, standard_name="wind_to_direction"), says="turned by 180°"),
    "a direction blown to, in radians, and named": Case(
        blowing_to(CLEAN, "rad", long_name="heading towards which the air moves"), "--var wind_direction=wd"
    ),
    "heights in names": Case(as_speed(CLEAN, "WS_10m", "wd10"), says="WS_10m is taken to be the wind speed at 10 m"),
    "long names": Case(
        described(
            named(CLEAN, "a b t2m sst"),
            a={"long_name": "10 m wind, eastward component"},
            b={"long_name": "Meridional wind at 10m"},
        )
    ),
    "names of pressure levels": refusal(
        named(CLEAN, "u850 v850 t2m sst"), "eastward_wind=u850 --var northward_wind=v850"
    ),
    "gusts": refusal(described(as_speed(CLEAN, "ws10"), ws10={"long_name": "wind speed of gusts"}), "wind_speed=ws10"),
    "GRIB numbers as attributes": Case(
        described(
            named(CLEAN, "a b t2m sst"),
            **{
                name: {"Grib2_Parameter": [0, 2, number], "Grib2_Level_Type": 103, "height": 10}
                for name, number in (("a", 2), ("b", 3))
            },
        )
    ),
    "THREDDS": Case(thredds(CLEAN), says="skin temperature"),
    "CFSR": Case(
        described(
            named(CLEAN, "U_GRD_L103 V_GRD_L103 TMP_L103 TMP_L1"),
            TMP_L103={"level": "Specified height above ground - value: 3 m"},
        ),
        air_height=3,
    ),
    "JRA-55": Case(named(CLEAN, "UGRD_GDS4_HTGL VGRD_GDS4_HTGL TMP_GDS4_HTGL WTMP_GDS4_SFC")),
    "JRA-3Q": Case(named(CLEAN, "ugrd10m-hgt-an-gauss vgrd10m-hgt-an-gauss tmp2m-hgt-an-gauss wtmp-sfc-fc-gauss")),
    "NEWA": Case(newa(CLEAN), says="skin temperature"),
    "NORA3's surface file": Case(projected(LAMBERT, "ZON10M MER10M T2M SST"), projection="lambert_conformal_conic"),
    "neutral winds beside real ones": Case(
        CLEAN.assign(u10n=2 * CLEAN.u10, v10n=CLEAN.v10).pipe(in_units, "m/s", names=["u10n"])
    ),
    "NCEP's instants, six hours after their stamps": Case(
        named(CLEAN, "uwnd vwnd air skt")
        .assign_coords(time=TIMES - pd.Timedelta("6h"))
        .assign_attrs(title="4x daily NMC reanalysis (2004)"),
        says="6 hours after",
    ),
    "instants a year apart": refusal(era5(TIMES[:1].append(TIMES[:1] + pd.Timedelta("365D"))), "--records"),
    "instants a month apart": Case(era5(MONTHS), "--records instants", times=MONTHS),
    "instants that say so": Case(
        described(era5(MONTHS), **{name: {"cell_methods": "time: point"} for name in CLEAN}), times=MONTHS
    ),
    "daily means by their bounds": refusal(
        era5(TIMES[::4])
        .assign_coords(time=("time", np.arange(8), {"units": "days since 2004-03-01", "bounds": "edges"}))
        .assign(edges=(("time", "side"), np.arange(8)[:, None] + [0, 1])),
        "daily means",
    ),
    "daily means, by the user's word": refusal(era5(TIMES[::4]), "daily means", flags="--records means"),
    "old ERA5 with expver": Case(old_era5(expver(CLEAN))),
    "new ERA5": Case(new_era5(CLEAN)),
    "new ERA5, a zip named .nc": Case(
        zipped({"oper.nc": new_era5(AIR), "sea.nc": new_era5(CLEAN[["sst"]]), "README": b"hello"})
    ),
    "a zip with a member that points outside": Case(zipped({"../../escaped.nc": CLEAN})),
    "ERA5 as GRIB": Case({"era5.grib": grib(CLEAN, 1)}),
    "ERA5 converted, with time and step": Case(forecasts([0, 6], 2)),
    "Zarr 2 with long names": Case(
        {
            "a.zarr": zarr(
                named(CLEAN, "10m_u_component_of_wind 10m_v_component_of_wind 2m_temperature sea_surface_temperature"),
                2,
            )
        }
    ),
    "Zarr 3": Case({"a.zarr": zarr(CLEAN, 3)}),
    "MSM and OISST": Case(
        daily(named(CLEAN, "u v temp sst").drop_vars("sst"), "msm/%m%d.nc")
        | {"oisst.nc": celsius(ocean().expand_dims(zlev=[0.0], axis=1), "Celsius")},
        air_height=1.5,
    ),
    "MANAL and JCOPE": Case(
        daily(projected(LAMBERT, "u v temp"), "%Y%m%d.nc")
        | {
            "jcope.nc": described(
                celsius(ocean("temp"), names=["temp"]), temp={"standard_name": "sea_water_temperature"}
            ).expand_dims(depth=[1.0])
        },
        air_height=1.5,
        projection="lambert_conformal_conic",
    ),
    "MANAL as GRIB2": Case(
        {"Z__C_RJTD_grib2.bin": grib(projected(LAMBERT, "u10 v10 t1p5"), 2), "sea.nc": ocean()},
        air_height=1.5,
        projection="lambert_conformal_conic",
    ),
    "NCEP, Gaussian, hours from year 1": Case(ncep(), shape=(4, 5), says="skin temperature"),
    "FNL, a GRIB2 for each time": Case(
        {
            f"gfs.{i}.f000": grib(CLEAN.isel(time=[i]).rename(sst="skin").assign(t850=CLEAN.t2m[[i]] - 9), 2)
            for i in range(6)
        },
        times=TIMES[:6],
        says="skin temperature",
    ),
    "MERRA-2": Case(
        named(era5(HALF_PAST), "U10M V10M T10M TS").pipe(
            lambda d: d.assign(T2M=d.T10M, U2M=d.U10M / 2, V2M=d.V10M / 2)
        ),
        times=HALF_PAST,
        air_height=10,
    ),
    "WRF": Case({"wrfout_d01_2004-03-01_00:00:00": wrf()}, projection="lambert_conformal_conic"),
    "NORA3, with x and y alone": Case(
        projected(LAMBERT, "x_wind_10m y_wind_10m air_temperature_2m air_temperature_0m").drop_vars(["lat", "lon"]),
        projection="lambert_conformal_conic",
    ),
    "CERRA, with lat and lon alone": Case(
        as_speed(projected(LAMBERT, "u10 v10 t2m skt", along_grid=False)).drop_vars(["crs", "x", "y"])
    ),
    "a projected grid stored north first": Case(
        projected(LAMBERT, "U10 V10 T2 SST").isel(y=slice(None, None, -1)), projection="lambert_conformal_conic"
    ),
    "CORDEX, rotated, and an ocean model": Case(
        {
            "a.nc": projected(ROTATED, "uas vas tas", along_grid=False).rename(x="rlon", y="rlat"),
            "tos.nc": ocean_model(),
        },
        projection="rotated_latitude_longitude",
    ),
    "CMIP, 360 days": Case(other_calendar("360_day")),
    "CMIP, no leap days": Case(other_calendar("noleap")),
    "OSTIA": Case({"a.nc": AIR, "b.nc": ocean("analysed_sst", step=0.1)}),
    "a weekly sea": Case({"a.nc": AIR, "b.nc": ocean(every="7D", step=1.0)}),
    "CF standard names": Case(described(named(CLEAN, "a b c d"), **CF), says="taken to be at 10 m"),
    "named by the user": Case(
        named(CLEAN, "a b c d"),
        "--var eastward_wind=a --var northward_wind=b --var air_temperature=c --var sea_temperature=d",
    ),
    "unknown names": refusal(named(CLEAN, "a b c d"), "no gridded wind", "a, b, c, d", "--var"),
    "a misspelt --var": refusal(CLEAN, "'stt'", "did you mean 'sst'", flags="--var sea_temperature=stt"),
    "an ocean model's currents are no wind": refusal(
        described(
            named(CLEAN, "u v temp sst"), u={"long_name": "zonal current"}, v={"long_name": "meridional current"}
        ),
        "no gridded wind",
    ),
    "winds on pressure levels": refusal(
        named(CLEAN, "uwnd vwnd air skt")
        .expand_dims(level=[850])
        .assign_coords(level=("level", [850], {"units": "millibar"})),
        "no gridded wind",
    ),
    # 1. Order
    "both axes backwards, in another order": Case(
        CLEAN.isel(latitude=slice(None, None, -1), longitude=slice(None, None, -1)).transpose()
    ),
    "a box across 180°, from ±180": Case(era5(lon=GLOBE - 180), "--bbox 175,30,-175,31.3", shape=(6, 5)),
    "a box across 0°, from 0 to 360": Case(era5(lon=GLOBE), "--bbox -5,30,5,31.3 --land-mask none", shape=(6, 5)),
    "a file across 180°": Case(era5(lon=np.array([178.0, 179, -180, -179])), shape=(6, 4)),
    "files of both conventions": Case({"a.nc": era5(TIMES[:9], lon=LON + 50), "b.nc": era5(TIMES[9:], lon=LON - 310)}),
    # 2. Units
    "knots": Case(in_units(CLEAN, "knots", 3600 / 1852)),
    "km/h and degK": Case(in_units(in_units(CLEAN, "km/h", 3.6), "degK", names=["t2m"])),
    "Celsius": Case(celsius(CLEAN, "degrees_Celsius", ["t2m", "sst"])),
    "°C labelled K": Case(celsius(CLEAN, "K"), says="sst were read as degC"),
    "K labelled °C": Case(in_units(CLEAN, "degC", names=["t2m"]), says="t2m were read as K"),
    "temperatures without units": Case(celsius(CLEAN, ""), says="sst has no units"),
    "a wind without units": refusal(in_units(CLEAN, ""), "u10 in", "in.nc", "no units", "--units wind_speed=m/s"),
    "a wind whose units are given": Case(in_units(CLEAN, "", 3.6), "--units wind_speed=km/h"),
    "unknown units": refusal(in_units(CLEAN, "furlongs", names=["sst"]), "in.nc", "'furlongs'"),
    # 3. Time
    "an overlap": Case(
        {"a.nc": CLEAN.isel(time=slice(24)), "b.nc": LATE}, says="4 times of the eastward wind come more than once"
    ),
    "old and new ERA5 that overlap": Case({"a.nc": old_era5(CLEAN.isel(time=slice(24))), "b.nc": new_era5(LATE)}),
    "an overlap that disagrees": refusal(
        {"a.nc": CLEAN, "b.nc": in_units(LATE, "m/s", 1.2)}, "a.nc", "b.nc", "--overlap"
    ),
    "an overlap that is settled": Case({"a.nc": CLEAN, "b.nc": in_units(LATE, "m/s", 1.2)}, "--overlap first"),
    "a gap": Case(
        {"a.nc": CLEAN.isel(time=slice(12)), "b.nc": LATE},
        times=TIMES.delete(slice(12, 20)),
        says="8 times in 1 gap, between",
    ),
    "names that sort wrongly, and times backwards": Case(
        {"9.nc": EARLY.isel(time=slice(None, None, -1)), "10.nc": LATE}
    ),
    "a step that changes": Case(
        {"a.nc": EARLY, "b.nc": era5(pd.date_range(TIMES[20], TIMES[-1], freq="h"))}, says="55 times were left out"
    ),
    "the last bit of a coordinate": Case(
        {"a.nc": EARLY, "b.nc": LATE.assign_coords(latitude=np.nextafter(LAT.astype("f4"), 99))}
    ),
    "a file that covers more": Case(
        {"a.nc": EARLY, "b.nc": era5(TIMES[20:], lon=np.arange(149, 153, 0.25))}, says="only that area is used"
    ),
    "two grids": refusal({"a.nc": EARLY, "b.nc": era5(TIMES[20:], lat=LAT + 0.1)}, "a.nc", "b.nc", "different grids"),
    "a period": Case(CLEAN, "--period 2004-03-02/2004-03-04", times=TIMES[4:16]),
    "a period that the files do not fill": Case(CLEAN, "--period 2004", says="covers only"),
    # 4. The sea on its own grid and clock
    "a sea that stops": Case(
        {"a.nc": AIR, "b.nc": ocean(end="2004-03-05")}, times=TIMES[:23], tolerance=1e-3, says="missing at 9 of"
    ),
    "a long gap in the sea": Case(
        {"a.nc": AIR, "b.nc": ocean(end="2004-03-01"), "c.nc": ocean(start="2004-03-08")},
        times=TIMES.delete(slice(7, 26)),
        tolerance=3e-3,
    ),
    "a sea that ends at the coast": Case(
        {"a.nc": AIR, "b.nc": ocean().where(lambda d: d.lon > 150.8)},
        unmapped=np.s_[:, :2],
        tolerance=1e-3,
        says="12 sea cells are missing",
    ),
    "a sea with 0 °C on its land": Case(
        {"a.nc": AIR, "b.nc": celsius(ocean()).where(lambda d: d.lon > 150.3, 0)}, tolerance=2e-3
    ),
    "a sea of another year": refusal(
        {"a.nc": AIR, "b.nc": ocean(start="2005-01-01", end="2005-01-09")}, "b.nc", "none of the wind's times"
    ),
    "a sea of another place": refusal(
        {"a.nc": AIR, "b.nc": ocean().assign_coords(lat=ocean().lat - 40)}, "b.nc", "does not cover"
    ),
    # 5. Land and ice
    "land as a missing sea": Case(with_value(era5(**SHORE), "sst", ASHORE, np.nan), unmapped=ASHORE[1:]),
    "land as 273.15": Case(with_value(era5(**SHORE), "sst", ASHORE, 273.15), unmapped=ASHORE[1:]),
    "land as 0": Case(with_value(era5(**SHORE), "sst", ASHORE, 0), unmapped=ASHORE[1:]),
    "land as a mask": Case(
        with_value(CLEAN.assign(lsm=0 * CLEAN.sst.drop_attrs()), "lsm", ASHORE, 0.9), unmapped=ASHORE[1:]
    ),
    "land not at all": Case(
        era5(lat=np.array([36.25, 36.5]), lon=np.array([140, 140.25, 141, 141.25])), shape=(2, 4), unmapped=np.s_[:, :2]
    ),
    "a coarse mask beside a finer wind": Case(
        {"a.nc": CLEAN, "b.nc": (0 * ocean(step=1.9).sst.drop_attrs() + 1).to_dataset(name="land")}
    ),
    "a lake": refusal(era5(lat=np.array([47.5, 47.75]), lon=np.array([-87.5, -87.25])), "all land or lake", "--lakes"),
    "a lake, asked for": Case(
        era5(lat=np.array([47.5, 47.75]), lon=np.array([-87.5, -87.25])), "--lakes", shape=(2, 2)
    ),
    "sea ice": Case(
        with_value(CLEAN.assign(siconc=0 * CLEAN.sst.drop_attrs()), "siconc", np.s_[:5, 0], 0.6),
        void=np.s_[:5, 0],
        says="35 records with more than 15% sea ice",
    ),
    # 6. Fill values
    **{
        f"an undeclared {fill:g} in {name}": Case(
            with_value(CLEAN, name, np.s_[3:6, 1, 2], fill), void=np.s_[3:6, 1, 2], says="3 values outside"
        )
        for name, fill in (("u10", -999), ("v10", 9999), ("t2m", 1e20), ("sst", 9.97e36), ("u10", np.inf))
    },
    "a declared 1e15": Case(
        described(with_value(CLEAN, "u10", np.s_[3, 1, 2], 1e15), u10={"missing_value": 1e15}), void=np.s_[3, 1, 2]
    ),
    "nothing but fill": refusal(with_value(CLEAN, "u10", np.s_[:], -999), "No sea cell", "u10 in", "in.nc"),
    # 7. Means
    "monthly components": refusal(era5(MONTHS), "monthly means of its components", flags="--method log"),
    "monthly speeds, by an integer date": refusal(
        as_speed(era5(MONTHS)).rename(time="date").assign_coords(date=MONTHS.strftime("%Y%m%d").astype(int)),
        "monthly means",
        "--method log",
    ),
    "daily means": refusal(described(era5(TIMES[::4]), u10={"cell_methods": "time: mean"}), "daily means"),
    "monthly means among instants": refusal({"a.nc": CLEAN, "b.nc": era5(MONTHS[5:])}, "b.nc", "monthly means"),
    "part of a year": Case(CLEAN, says="not an annual mean"),
    # 8. Several winds
    "upper and neutral winds too": Case(
        CLEAN.assign(u100=2 * CLEAN.u10, v100=2 * CLEAN.v10, u10n=3 * CLEAN.u10, v10n=3 * CLEAN.v10)
    ),
    "winds along a height axis": Case(
        described(named(CLEAN, "a b t2m sst"), a=CF["a"], b=CF["b"]).pipe(
            lambda d: d.assign(
                {
                    name: xr.concat([2 * d[name], d[name]], pd.Index([80, 10], name="height")).assign_attrs(
                        d[name].attrs
                    )
                    for name in "ab"
                }
            )
        )
    ),
    "an ensemble": refusal(MEMBERS, "in.nc", "number = 0, 1", "--select number=0"),
    "an ensemble in two files": refusal(
        {"a.nc": MEMBERS.isel(number=0), "b.nc": MEMBERS.isel(number=1)}, "number = 0, 1"
    ),
    "a member of an ensemble": Case(MEMBERS, "--select number=0"),
    "overlapping forecasts": refusal(forecasts([0, 6, 12], 1), "overlapping forecasts", "step = 0, 6, 12"),
    "one step of the forecasts": Case(forecasts([0, 6, 12], 1), "--select step=0"),
    # 9. Broken downloads
    "empty": refusal({"a.nc": EARLY, "b.nc": b""}, "b.nc", "empty"),
    "an error page": refusal({"a.nc": EARLY, "b.nc": b"<!DOCTYPE html><html>503</html>"}, "b.nc", "HTML"),
    "cut NetCDF-3": refusal(cut(old_era5(CLEAN), 0.9), "in.nc", "cut short"),
    "NetCDF-3 cut in its header": refusal(cut(old_era5(CLEAN), 0.02), "in.nc", "cut short"),
    "cut NetCDF-4": refusal(cut(new_era5(CLEAN), 0.9), "in.nc", "cut short"),
    "cut GRIB": refusal({"a.grib": cut(grib(EARLY, 1), 0.906)}, "a.grib", "cut short"),
    "cut zip": refusal(cut(zipped({"a.nc": CLEAN}), 0.9), "in.nc", "cut short"),
    # 10. Nothing to map
    "all land": refusal(era5(lon=LON - 45), "all land"),
    "a box elsewhere": refusal(CLEAN, "holds no cell", flags="--bbox 0,50,5,55"),
    "a period with no data": refusal(CLEAN, "no data in the period 1999", "2004-03-01", flags="--period 1999"),
    "no sea temperature": refusal(AIR, "no sea temperature", "u10, v10, t2m", "--method log"),
    "one component": refusal(CLEAN.drop_vars("v10"), "no northward wind"),
    # 11. Paths
    "spaces, brackets and Japanese": Case({"風 [2004] (a)/海 *.nc": CLEAN, "notes.txt": b"mine", ".hidden.nc": b""}),
}


def mapped(case, cli, folder):
    """Map a case's files. Nothing may be written beside them, or outside the test's directory."""
    for file, member in (case.files if isinstance(case.files, dict) else {"in.nc": case.files}).items():
        save(member, folder / "inputs" / file)
    before = sorted((folder / "inputs").rglob("*"))
    outcome = cli("map", "inputs", "-o", "out/map.nc", "--series", "out/series.nc", "--verbose", *case.flags.split())
    assert sorted(folder.rglob("*.idx")) == []
    assert sorted((folder / "inputs").rglob("*")) == before
    assert not list(folder.parent.glob("escaped.nc"))
    return outcome


def assert_has_the_weathers_speeds(climate, case, times, lat, lon):
    hub = hub_wind(times, lat, lon, case.air_height)
    if case.void is not None:
        hub[case.void] = np.nan
    expected = np.nanmean(hub, axis=0)
    if case.unmapped is not None:
        expected[case.unmapped] = np.nan
    assert climate.wind_speed.shape == case.shape
    np.testing.assert_allclose(climate.wind_speed, expected, rtol=case.tolerance)
    is_mapped = ~np.isnan(expected)
    np.testing.assert_array_equal(climate["count"].values[is_mapped], np.isfinite(hub).sum(axis=0)[is_mapped])


def assert_has_the_weathers_directions(series, times, lat, lon):
    u, v, *_ = fields(times[:1], lat, lon)
    turned = series.wind_direction.values[0] - np.degrees(np.arctan2(-u[0], -v[0]))
    assert np.abs((turned + 180) % 360 - 180).max() < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case.refuses])
def test_one_weather_gives_one_map(name, cli, tmp_path):
    case = CASES[name]
    outcome = mapped(case, cli, tmp_path).succeeded()
    climate = xr.load_dataset("out/map.nc").sel(height=60)
    lat, lon = (one.values for one in xr.broadcast(climate.lat, climate.lon))
    times = TIMES if case.times is None else case.times
    assert_has_the_weathers_speeds(climate, case, times, lat, lon)
    assert_has_the_weathers_directions(xr.load_dataset("out/series.nc"), times, lat, lon)
    assert case.says in outcome.err
    assert case.says in climate.attrs.get("warnings", "")
    assert (climate.crs.grid_mapping_name if "crs" in climate else "") == case.projection


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.refuses])
def test_files_that_give_no_true_map_are_refused_and_leave_none(name, cli, tmp_path):
    mapped(CASES[name], cli, tmp_path).refused(*CASES[name].refuses)
    assert not (tmp_path / "out/map.nc").exists()
