"""Siting against a plain model, and against zones and wakes. The weather and the sea floor are synthetic."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import plain_costs
import pytest
import shapely
import xarray as xr
from allpairspy import AllPairs
from hypothesis import given
from hypothesis import strategies as st
from plain_costs import HOURS
from polygons import geodesic_km2, save_zones
from weather import era5

import hubwind
from hubwind import HubwindError, HubwindWarning
from hubwind.domain.cost_model import Costs
from hubwind.zones.potential import _AMPLE

pytestmark = pytest.mark.usefixtures("coarse_lattice")

TIMES = pd.date_range("2001", "2003-12-31", freq="15h")
LAT, LON = np.arange(30, 30.8, 0.25), np.arange(150, 151.1, 0.25)
# Ten pixels to a cell. The sea deepens to the east, and has an islet in the north-west.
STEP = 0.025
AXES = {"lat": 29.875 + STEP * (np.arange(40) + 0.5), "lon": 149.875 + STEP * (np.arange(50) + 0.5)}
DEPTH = xr.DataArray(3.0 + np.add.outer(np.arange(40), np.arange(50) ** 1.5), AXES, name="depth")
DEPTH[30:34, 2:6] = -5
PORTS = pd.DataFrame({"name": ["West", "North"], "latitude": [30.3, 32.0], "longitude": [149.2, 151.0]})
# Their edges lie on those of pixels, and inside cells.
ZONES = {"Near": shapely.box(149.9, 29.9, 150.3, 30.8), "Far": shapely.box(150.45, 30.05, 151.1, 30.7)}
HOLE = shapely.box(150.1, 30.2, 150.7, 30.4)
FLAT = {"wake": 0.1, "availability": 0.05}


def weather():
    data = era5(TIMES, LAT, LON)
    return data.assign(msl=(0 * data.t2m + 95_000 + 8000 * (data.latitude - 30)).assign_attrs(units="Pa"))


@pytest.fixture(scope="module")
def climate():
    options = {"statistics": ["sectors", "surface"], "turbine": "IEA 15 MW", "losses": {"availability": 0.05}}
    return hubwind.wind_climate(hubwind.open_surface(weather()), [120, 150], **options)


def site(climate, zones=None, **options):
    return hubwind.siting(climate, DEPTH, zones, **{"connections": PORTS, "losses": FLAT} | options)


@pytest.mark.parametrize(("depth", "km", "factor", "lcoe"), [(40, 50, 0.45, 84.8), (200, 150, 0.50, 107.1)])
def test_the_worked_examples(climate, depth, km, factor, lcoe):
    lon, lat, _ = plain_costs.GEOD.fwd(150.5, 30.25, 0, 1000 * km)
    even = climate.assign(
        capacity_factor=0 * climate.capacity_factor + factor,
        net_capacity_factor=0 * climate.capacity_factor + 0.95 * factor,
    )
    options = {
        "connections": {"Port": shapely.Point(lon, lat)},
        "losses": {"wake": 0, "availability": 0},
        "by": "zones",
    }
    row = hubwind.siting(even, 0 * DEPTH + depth, shapely.Point(150.5, 30.25).buffer(0.005), **options).iloc[0]
    assert (row.lcoe, row.connection_km) == pytest.approx((lcoe, km), rel=1e-3)


@given(st.floats(1, 1000), st.floats(0, 600), st.floats(0.01, 0.2))
def test_the_cost_model_is_the_plain_one(depth, km, rate):
    costs = Costs.of({"discount_rate": rate}, "EUR")
    found = costs.of_farm(depth, depth <= 60) + costs.of_connection(km)
    assert found == pytest.approx(plain_costs.yearly_cost(depth, km, rate=rate))


CHOICES = {
    "zones": [None, ZONES],
    "exclude": [(), HOLE],
    "height": [120, 150],
    "min_depth": [0, 15],
    "fixed_depth": [60, 35],
    "max_depth": [1000, 200],
    "min_wind_speed": [0, "median"],
    "capacity_density": [3, 7.5],
    "costs": [{}, {"discount_rate": 0.03, "floating_investment": 4000, "cable_factor": 1.5}, {"exchange_rate": 160}],
    "route": ["python", "command", "merge"],
}


def plain_model(climate, options):
    """The capacity, the yearly cost and the energy of each pixel."""
    lat, lon = np.meshgrid(*AXES.values(), indexing="ij")
    level, costs, depth = climate.sel(height=options["height"]), options["costs"], DEPTH.values
    speed, factor = (np.kron(level[name].values, np.ones((10, 10))) for name in ("wind_speed", "capacity_factor"))
    usable = (depth > 0) & (depth >= options["min_depth"]) & (depth <= options["max_depth"])
    usable &= speed >= options["min_wind_speed"]
    usable &= shapely.contains_xy(shapely.union_all(list(ZONES.values())), lon, lat) if options["zones"] else True
    usable &= ~shapely.contains_xy(HOLE, lon, lat) if options["exclude"] else True
    megawatts = usable * plain_costs.pixel_areas(AXES["lat"], STEP)[:, None] * options["capacity_density"]
    money = costs.get("exchange_rate", 1)
    yearly = plain_costs.yearly_cost(
        depth,
        plain_costs.km_to_nearest(lat, lon, PORTS[["latitude", "longitude"]].to_numpy()),
        options["fixed_depth"],
        costs.get("discount_rate", 0.07),
        costs.get("floating_investment", 2955 * money),
        costs.get("cable_factor", 1.25),
        money,
    )
    return megawatts, 1000 * megawatts * yearly, megawatts * factor * 0.9 * 0.95 * HOURS


def by_command(cli, climate, options, is_merged):
    if is_merged:
        weather().to_netcdf("in.nc")
        flags = ["--height", "120,150", "--statistics", "sectors,surface", "--turbine", "IEA 15 MW"]
        for part in (1, 2):
            cli("map", "in.nc", *flags, "--part", f"{part}/2", "-o", f"{part}.nc").succeeded()
        cli("merge", "1.nc", "2.nc", "-o", "map.nc").succeeded()
    else:
        hubwind.write_map(climate, "map.nc")
    DEPTH.to_netcdf("depth.nc")
    PORTS.to_csv("ports.csv", index=False)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items() if np.isscalar(value)]
    flags += [f"--cost={name}={value}" for name, value in options["costs"].items()]
    flags += [f"--loss={name}={value}" for name, value in FLAT.items()]
    flags += ["--zones", save_zones("zones.gpkg", ZONES)] if options["zones"] else []
    flags += ["--exclude", save_zones("hole.gpkg", {"Lane": HOLE})] if options["exclude"] else []
    files = ["--depth", "depth.nc", "--connections", "ports.csv", "-o", "out.nc", "--supply-curve", "curve.csv"]
    assert "screening estimate" in cli("siting", "map.nc", *flags, *files).succeeded().out
    assert Path("curve.png").exists() and "screening estimate" in pd.read_csv("curve.csv").settings[0]
    return xr.load_dataset("out.nc"), pd.read_csv("curve.csv")


@pytest.mark.slow
@pytest.mark.parametrize("chosen", list(AllPairs(CHOICES.values())), ids=lambda chosen: chosen[-1])
def test_option_pairs_against_the_plain_model_and_against_zones(cli, climate, monkeypatch, chosen):
    monkeypatch.setattr("hubwind.zones.potential._AMPLE", _AMPLE)  # This checks the accuracy that users get.
    options = dict(zip(CHOICES, chosen))
    route, speeds = options.pop("route"), np.sort(climate.wind_speed.sel(height=options["height"]).values.ravel())
    options["min_wind_speed"] = float(speeds[8:10].mean()) if options["min_wind_speed"] else 0
    options["currency"] = "JPY" if "exchange_rate" in options["costs"] else "EUR"
    if route == "python":
        found, curve = site(climate, **options, by=["map", "supply"]).values()
    else:
        found, curve = by_command(cli, climate, options, route == "merge")
    pixels = plain_model(climate, options)
    megawatts, money, energy = (one.reshape(4, 10, 5, 10).sum(axis=(1, 3)) for one in pixels)
    np.testing.assert_allclose(found.capacity, megawatts, rtol=1e-3, atol=1e-3 * megawatts.max())
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(found.lcoe, money / energy, rtol=1.5e-3)
    assert found.lcoe.currency == options["currency"] and curve.lcoe.is_monotonic_increasing
    totals = curve.cumulative_gw.iloc[-1], curve.cumulative_twh.iloc[-1], curve.lcoe @ curve.net_twh
    assert totals == pytest.approx((megawatts.sum() / 1e3, energy.sum() / 1e6, money.sum() / 1e6), rel=1e-3)
    fixed = pixels[0][DEPTH.values <= options["fixed_depth"]].sum() / 1000
    assert curve.capacity_gw[curve.foundation == "fixed"].sum() == pytest.approx(fixed, rel=2e-3)

    limits = {name: value for name, value in options.items() if name not in ("height", "costs", "currency")}
    zones = hubwind.summarise_zones(climate, depth=DEPTH, losses=FLAT, **limits).query(f"height == {options['height']}")
    assert totals[:2] == pytest.approx((zones.capacity_gw.sum(), zones.net_twh.sum()), rel=1e-5)


@pytest.mark.parametrize(("gigawatts", "density", "model"), [(None, 3, "turbopark"), (0.24, 8, "niayifar")])
def test_the_reference_farm_has_the_energy_and_the_error_that_wakes_gives_it(climate, gigawatts, density, model):
    options = {"capacity_density": density, "wake_model": model, "wake_directions": 120}
    found = hubwind.siting(climate, DEPTH, connections=PORTS, reference_farm=gigawatts, **options)
    assert "would be larger if the whole supply curve were built" in found.siting
    count = round((gigawatts or 1) / 0.015)
    half = 500 * np.sqrt(15 * count / density)
    for lat, lon in ((30, 150.25), (30.75, 151)):
        east, north = (
            plain_costs.GEOD.fwd(lon, lat, 90, half)[0] - lon,
            plain_costs.GEOD.fwd(lon, lat, 0, half)[1] - lat,
        )
        square = shapely.box(lon - east, lat - north, lon + east, lat + north)
        farm, cell = hubwind.wakes(climate, square, **options).iloc[0], found.sel(lat=lat, lon=lon)
        assert farm.turbines == count
        assert cell.farm_capacity_factor.item() == pytest.approx(
            1000 * farm.net_twh / farm.capacity_gw / HOURS, rel=0.001
        )
        assert (cell.lcoe_uncertainty / cell.lcoe).item() == pytest.approx(
            farm.net_twh_uncertainty / farm.net_twh, rel=0.03
        )


def test_a_flat_wake_loss_is_the_maps_own_unless_a_reference_farm_is_given(climate):
    flat = hubwind.wind_climate(hubwind.open_surface(weather()), 150, turbine="IEA 15 MW", wake_speed_loss=0.04)
    found = hubwind.siting(flat, DEPTH)
    np.testing.assert_allclose(found.farm_capacity_factor, flat.net_capacity_factor[0], 1e-6)
    assert "a flat wake loss that is not modelled" in found.siting
    with pytest.raises(HubwindError, match="--statistics sectors"):
        hubwind.siting(flat, DEPTH, reference_farm=1)
    with pytest.warns(HubwindWarning, match="flat wake loss .* is not applied"):
        modelled = site(climate, reference_farm=1, wake_directions=36)
    xr.testing.assert_allclose(
        modelled.lcoe, hubwind.siting(climate, DEPTH, connections=PORTS, wake_directions=36).lcoe
    )


def test_the_limits_add_up_to_each_zone_and_name_the_main_one_of_each_cell(climate):
    found, limits, ranking = site(climate, ZONES, exclude=HOLE, max_depth=200, by=["map", "limits", "zones"]).values()
    lat, lon = np.meshgrid(*AXES.values(), indexing="ij")
    area, in_hole = plain_costs.pixel_areas(AXES["lat"], STEP)[:, None] + 0 * lon, shapely.contains_xy(HOLE, lon, lat)
    for name, shape in ZONES.items():
        rows, inside = limits[limits.zone == name].set_index("limit"), shapely.contains_xy(shape, lon, lat)
        assert rows.area_km2.sum() == pytest.approx(area[inside].sum(), rel=1e-5)
        assert rows.area_km2["exclusion the given geometry"] == pytest.approx(area[inside & in_hole].sum(), rel=1e-5)
        is_deep = inside & (DEPTH.values > 200)
        expected = area[is_deep & ~in_hole].sum(), area[is_deep].sum()
        assert tuple(rows.loc["too deep", ["area_km2", "alone_km2"]]) == pytest.approx(expected, rel=0.005)
    assert list(ranking.zone) == ["Near", "Far"] and list(ranking["rank"]) == [1, 2]

    def meaning(name, lat, lon):
        return found[name].flag_meanings.split()[int(found[name].sel(lat=lat, lon=lon))]

    expected = {(30.5, 151): "too_deep", (30.25, 150.25): "an_exclusion", (30, 151): "outside_the_zones"}
    expected[30.5, 150.25] = "none"  # The exclusion takes only a tenth of this cell.
    assert {place: meaning("main_limit", *place) for place in expected} == expected
    assert [meaning("foundation", *place) for place in ((30, 150), (30, 150.25), (30.5, 150.5), (30.5, 151))] == [
        "fixed",
        "both",
        "floating",
        "none",
    ]
    assert found.depth.sel(lat=30.5, lon=150.75).item() == pytest.approx(DEPTH.values[20:30, 30:40].mean(), rel=1e-3)


def test_the_sea_of_overlapping_zones_counts_once_but_each_is_ranked_whole(climate):
    zones = {
        "A": shapely.box(150, 30, 150.5, 30.5),
        "B": shapely.box(150.25, 30, 150.75, 30.5),
        "C": shapely.box(150.1, 30.1, 150.2, 30.2),
    }
    with pytest.warns(HubwindWarning, match="overlap earlier ones: B, C"):
        found, curve, ranking = site(climate, zones, by=["map", "supply", "zones"]).values()
    union = site(climate, shapely.union_all(list(zones.values())), by="zones").capacity_gw[0]
    assert (found.capacity.sum() / 1000, curve.capacity_gw.sum()) == pytest.approx((union, union), rel=1e-4)
    alone = site(climate, zones["B"], by="zones").iloc[0]
    assert ranking.set_index("zone").lcoe["B"] == pytest.approx(alone.lcoe, rel=1e-3)


@pytest.mark.parametrize("gigawatts", [0.4, 5])
def test_the_cheapest_sea_is_the_start_of_the_curve_and_wakes_fills_it(cli, climate, gigawatts):
    kinds = ["map", "supply", "cheapest", "polygons"]
    found, curve, table, polygons = site(climate, exclude=HOLE, cheapest=gigawatts, by=kinds).values()
    assert (table.capacity_gw.sum(), found.cheapest_capacity.sum() / 1000) == pytest.approx((gigawatts,) * 2, rel=1e-5)
    assert table.net_twh.sum() == pytest.approx(
        np.interp(gigawatts, [0, *curve.cumulative_gw], [0, *curve.cumulative_twh])
    )
    sea = shapely.union_all(list(polygons.values()))
    km2 = abs(plain_costs.GEOD.geometry_area_perimeter(shapely.orient_polygons(sea))[0]) / 1e6
    assert 3 * km2 == pytest.approx(1000 * gigawatts, rel=0.01) and (sea & HOLE).area < 1e-6
    assert not sea.contains(shapely.Point(149.97, 30.67))  # the islet

    hubwind.write_map(climate, "map.nc")
    DEPTH.to_netcdf("depth.nc")
    cli("siting", "map.nc", "--depth", "depth.nc", "--cheapest", gigawatts, "--loss", "wake=0.1").succeeded()
    assert "screening" in json.loads(Path("map-siting-cheapest.geojson").read_text())["description"]
    said = cli("wakes", "map-siting.nc", "--farms", "map-siting-cheapest.geojson", "--wake-directions", 36).succeeded()
    assert pd.read_csv("map-siting-wakes.csv").capacity_gw.sum() == pytest.approx(gigawatts, abs=0.03)
    assert "not used" not in said.err


def test_the_cheapest_sea_may_cross_180_degrees():
    lon = np.arange(179.5, 180.6, 0.25)
    climate = hubwind.wind_climate(hubwind.open_surface(era5(TIMES, LAT, lon)), 150, turbine="IEA 15 MW", losses=FLAT)
    depth = DEPTH.assign_coords(lon=DEPTH.lon + 29.5)
    with pytest.warns(HubwindWarning, match="all of it is chosen"):
        table, polygons = hubwind.siting(climate, depth, cheapest=99, by=["cheapest", "polygons"]).values()
    back = hubwind.summarise_zones(climate, polygons, depth=depth)
    assert back.capacity_gw.sum() == pytest.approx(table.capacity_gw.sum(), rel=0.005) and len(polygons) == 1


def test_a_cable_does_not_end_at_a_small_island():
    """Heligoland is about 45 km from the mainland, and 1 km² in size."""
    lat, lon = np.arange(54, 54.6, 0.25), np.arange(7.5, 8.1, 0.25)
    climate = hubwind.wind_climate(hubwind.open_surface(era5(TIMES, lat, lon)), 150, turbine="IEA 15 MW", losses=FLAT)
    depth, lease = (
        xr.DataArray(np.full((3, 3), 30.0), {"lat": lat, "lon": lon}),
        shapely.Point(7.83, 54.2).buffer(0.005),
    )
    assert 45 < hubwind.siting(climate, depth, lease, by="zones").connection_km[0] < 55
    assert hubwind.siting(climate, depth, lease, min_land_area=0, by="zones").connection_km[0] < 5


@pytest.fixture(scope="module")
def costed(climate):
    return site(climate, ZONES, cheapest=2, currency="EUR2020")


@pytest.fixture(scope="module")
def costed_file(costed, tmp_path_factory):
    hubwind.write_map(costed, path := tmp_path_factory.mktemp("costed") / "out.nc")
    return path


@pytest.mark.parametrize("variable", ["lcoe", "depth", "foundation", "main_limit"])
def test_a_figure_of_the_costs_states_what_they_assume(costed_file, variable):
    texts = " ".join(" ".join(one.get_text().split()) for one in hubwind.plot_map(costed_file, variable).texts)
    assert "screening estimate" in texts
    assert "discount rate of 7 %" in texts


def test_the_supply_curve_is_drawn_in_the_users_currency(cli, costed, costed_file):
    cli("plot", costed_file, "--kind", "supply", "-o", "curve.png").succeeded()
    assert hubwind.plot_supply_curve(costed).axes[0].get_ylabel() == "Cost of energy (EUR2020/MWh)"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["report", "atlas"])
def test_a_page_has_the_costs_and_the_cheapest_areas(costed_file, name):
    page = getattr(hubwind, name)(costed_file)
    assert [words for words in ("screening estimate", "EUR2020/MWh", "Area 1") if words not in page] == []


def test_a_table_of_cells_names_the_foundations_and_the_kind_of_estimate(costed_file, tmp_path):
    hubwind.export_map(costed_file, tmp_path / "cells.csv", height=150)
    cells = pd.read_csv(tmp_path / "cells.csv")
    assert "screening" in cells.settings[0]
    assert {"fixed", "floating", "both"} <= set(cells.foundation)


def test_a_raster_of_the_costs_names_the_kind_of_estimate(costed_file, tmp_path):
    hubwind.export_map(costed_file, tmp_path / "lcoe.tif", variable="lcoe")
    assert b"screening estimate" in (tmp_path / "lcoe.tif").read_bytes()


def test_zones_do_not_take_the_options_of_siting_and_say_so(climate, costed_file):
    with pytest.warns(HubwindWarning, match="options differ: depth"), pytest.warns(match="other losses than the map's"):
        zones = hubwind.summarise_zones(costed_file, ZONES)
    pd.testing.assert_frame_equal(zones, hubwind.summarise_zones(climate, ZONES))


@pytest.mark.parametrize(
    "change",
    [lambda costed: hubwind.refine(costed, 10), lambda costed: hubwind.match_mean(costed, 0 * DEPTH + 9, 150)],
    ids=["refine", "match_mean"],
)
def test_a_change_of_the_wind_removes_the_costs(costed, change):
    with pytest.warns(HubwindWarning, match="(?i)run siting"):
        changed = change(costed)
    assert not {"lcoe", "depth", "foundation"} & set(changed)
    assert "siting" not in changed.attrs


def test_a_second_siting_keeps_no_cheapest_sea_from_the_first(costed):
    assert "cheapest_capacity" not in site(costed)


def test_a_map_without_costs_has_no_supply_curve(climate):
    with pytest.raises(HubwindError, match="no costs"):
        hubwind.plot_supply_curve(climate)


@pytest.mark.slow
@pytest.mark.parametrize("is_refined", [False, True])
@pytest.mark.parametrize("losses", [FLAT, {"availability": 0.05}], ids=["flat", "modelled"])
def test_the_profiles_have_the_curves_energy_and_each_years_weather(cli, losses, is_refined):
    data = weather()
    scale = xr.where(data.time.dt.year == 2002, 0.8, 1.0)
    data.assign(
        u10=(scale * data.u10).assign_attrs(data.u10.attrs), v10=(scale * data.v10).assign_attrs(data.u10.attrs)
    ).to_netcdf("in.nc")
    climate = hubwind.wind_climate(
        hubwind.open_surface("in.nc"), 150, statistics="sectors", turbine="IEA 15 MW", losses=losses
    )
    climate = hubwind.refine(climate, 8) if is_refined else climate
    options = {"connections": PORTS, "wake_directions": 36, "by": ["pypsa", "supply"]}
    inputs, curve = hubwind.siting(climate, DEPTH, ZONES, **options).values()
    totals = (
        curve.assign(money=curve.lcoe * curve.net_twh)
        .groupby(["zone", "foundation"])[["capacity_gw", "net_twh", "money"]]
        .sum()
    )
    for (zone, foundation), row in totals[totals.capacity_gw > 0].iterrows():
        own = inputs.sel(zone=zone, foundation=foundation)
        found = (
            own.p_nom_max / 1e3,
            own.p_nom_max * own.profile.mean() * HOURS / 1e6,
            own.p_nom_max * own.capital_cost / 1e6,
        )
        assert tuple(map(float, found)) == pytest.approx(tuple(row), rel=1e-4)
        assert own.profile_unadjusted.mean() == pytest.approx(
            float(own.profile.mean()), rel=0.03 if is_refined else 0.01
        )
        years = own.profile.groupby("time.year").mean()
        assert years[1] < 0.8 * min(years[0], years[2])
    assert inputs.p_nom_max.sel(zone="Far", foundation="fixed") == 0 and (inputs.hours == 15).all()
    Path("in.nc").rename("moved.nc")
    with pytest.raises(HubwindError, match="need the inputs"):
        hubwind.siting(climate, DEPTH, ZONES, **options)
    xr.testing.assert_allclose(hubwind.siting(climate, DEPTH, ZONES, surface="moved.nc", **options)["pypsa"], inputs)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"costs": {"fixed_investment": -1}}, "is negative"),
        ({"costs": {"fixed_investment": 2_115_000}}, "wrong unit"),
        ({"costs": {"floating_investment": 2.955}}, "wrong unit"),
        ({"costs": {"ac_cable": 4510}}, "wrong unit"),
        ({"costs": {"discount_rate": 7}}, "as a fraction"),
        ({"costs": {"fixed_om": 48}}, "share of the investment"),
        ({"costs": {"discount": 0.05}}, "discount_rate"),
        ({"costs": {"fixed_depth_slope": 100}}, "nothing or less"),
        ({"costs": {"fixed_investment": 500_000}, "currency": "JPY"}, "defaults in euros"),
        ({"costs": {"exchange_rate": 160}}, "--currency"),
        ({"costs": {"exchange_rate": 1.17}}, "--currency"),
        ({"currency": "USD"}, "defaults in euros"),
        ({"costs": {"exchange_rate": 1 / 165}, "currency": "JPY"}, "not the euros for one unit"),
        ({"connections": PORTS.assign(latitude=[30.3, 45])}, r"North \(1,5"),
        ({"connections": PORTS.rename(columns={"latitude": "longitude", "longitude": "latitude"})}, "swapped"),
        ({"connections": PORTS.assign(latitude=[30.3, None])}, "is missing"),
        ({"connections": PORTS[["name"]]}, "latitude"),
        ({"height": 100}, "120"),
        ({"max_depth": 1}, "No sea can be built on.*too deep"),
        ({"by": "polygons"}, "--cheapest"),
    ],
)
def test_bad_settings_are_refused_with_a_cure(climate, options, words):
    with pytest.raises(HubwindError, match=words):
        site(climate, **options)


def test_a_map_or_a_bathymetry_that_does_not_serve_is_refused(cli, climate):
    surface = hubwind.open_surface(weather())
    with pytest.raises(HubwindError, match="--turbine"):
        site(hubwind.wind_climate(surface))
    with pytest.raises(HubwindError, match="no annual energy"):
        site(hubwind.wind_climate(surface.sel(time="2001-03"), 150, turbine="IEA 15 MW"))
    with pytest.raises(HubwindError, match="lacks 60 % of the sea"):
        hubwind.siting(climate, DEPTH[:, :20], losses=FLAT)
    with pytest.warns(HubwindWarning, match="lacks 10 % of the sea"):
        hubwind.siting(climate, DEPTH[:, :45], losses=FLAT)
    hubwind.write_map(climate, "map.nc")
    cli("siting", "map.nc").refused("--depth")


def test_connections_come_from_a_gis_file_in_any_crs(tmp_path, climate):
    import geopandas

    points = geopandas.GeoSeries.from_xy(PORTS.longitude, PORTS.latitude, crs=4326).to_crs(32656)
    geopandas.GeoDataFrame(PORTS[["name"]], geometry=[points[0], points[1].buffer(50)], crs=32656).to_file(
        tmp_path / "ports.gpkg"
    )
    np.testing.assert_allclose(site(climate, connections=tmp_path / "ports.gpkg").lcoe, site(climate).lcoe, 1e-4)


def test_a_polder_is_land_although_it_lies_below_sea_level():
    """The first box is in Friesland, and the second is in the North Sea. The grid has both 2 m below sea level."""
    lat, lon = np.arange(52.75, 53.8, 0.25), np.arange(4.5, 6.1, 0.25)
    surface = hubwind.open_surface(era5(TIMES, lat, lon), land_mask="none")
    climate = hubwind.wind_climate(surface, 150, turbine="IEA 15 MW", losses=FLAT)
    depth = xr.DataArray(np.full((5, 7), 2.0), {"lat": lat, "lon": lon})
    zones = {"Polder": shapely.box(5.5, 53.13, 5.62, 53.2), "Sea": shapely.box(4.6, 53.4, 4.7, 53.5)}
    for grid in (depth, depth.where(depth.lon < 5.2)):  # Some grids have no values on land.
        ranking, limits = hubwind.siting(climate, grid, zones, by=["zones", "limits"]).values()
        assert limits[limits.share > 0.999].limit.tolist() == ["land", "buildable"]
        assert ranking.area_km2[1] == hubwind.summarise_zones(climate, zones, depth=grid).area_km2[0] == 0


def test_the_costs_appear_only_at_the_height_that_they_are_for(cli, climate):
    found = site(climate, height=150)
    hubwind.export_map(found, "cells.csv")
    cells = pd.read_csv("cells.csv")
    assert (
        cells.capacity.sum() == pytest.approx(float(found.capacity.sum()))
        and cells.lcoe[cells.height == 120].isna().all()
    )
    hubwind.export_map(found, "lcoe.tif", variable="lcoe")
    assert b"lcoe height=150" in Path("lcoe.tif").read_bytes()
    assert any("hubs at 150 m" in one.get_text() for one in hubwind.plot_map(found, "lcoe").texts)
    with pytest.raises(HubwindError, match="is for 150 m"):
        hubwind.export_map(found, "lcoe.tif", variable="lcoe", height=120)
    with pytest.raises(HubwindError, match="is for 150 m"):
        hubwind.plot_map(found, "lcoe", height=120)


def test_a_part_of_a_cell_has_the_cost_of_its_own_polygon(climate):
    table, polygons = site(climate, cheapest=0.3, by=["cheapest", "polygons"]).values()
    again, names = site(climate, polygons, by="zones"), ["lcoe", "depth", "connection_km"]
    np.testing.assert_allclose(table[names], again[names], rtol=0.003)
    assert polygons["Area 1"].contains(shapely.Point(table.longitude[0], table.latitude[0]))


@pytest.mark.usefixtures("blank_figures")
def test_wakes_and_pages_take_the_height_and_the_losses_of_the_costs(climate):
    losses = {"wake": 0.1, "blades": 0.04}
    found, polygons = site(climate, height=120, losses=losses, cheapest=0.3, by=["map", "polygons"]).values()
    expected = hubwind.wakes(climate, polygons, hub_height=120, losses=losses, wake_directions=36)
    pd.testing.assert_frame_equal(hubwind.wakes(found, polygons, wake_directions=36), expected)
    assert "no wake loss" not in hubwind.report(found)


def test_the_ranking_says_which_zones_lack_a_depth_and_the_settings_name_the_zones_and_the_rate(climate):
    options = {"losses": FLAT, "currency": "JPY", "costs": {"exchange_rate": 165}, "by": "zones"}
    with pytest.warns(HubwindWarning, match="ranked without that part: Far"):
        ranking = hubwind.siting(climate, DEPTH[:, :45], ZONES, **options)
    assert ranking.share_no_depth.tolist() == pytest.approx([0, 0.1 / 0.65], abs=0.005)
    assert "the sea of 2 zones" in ranking.attrs["settings"] and "JPY (165 for each euro" in ranking.attrs["settings"]


def test_a_cell_that_a_shipping_lane_crosses_gives_both_sides_their_share(climate):
    cell, lane = shapely.box(150.375, 30.125, 150.625, 30.375), shapely.box(150, 30.2, 151, 30.27)
    with pytest.warns(HubwindWarning, match="all of it is chosen"):
        table, polygons = site(climate, cell, exclude=lane, cheapest=9, by=["cheapest", "polygons"]).values()
    assert len(table) == 2
    np.testing.assert_allclose(
        1000 * table.capacity_gw, [3 * geodesic_km2(polygons[name]) for name in table.name], 0.01
    )


def test_land_in_a_deep_coarse_pixel_is_not_built_on(shared):
    """The box lies on Kunashir, in a pixel of the real grid that is under water. The weather is synthetic."""
    surface = hubwind.open_surface(
        era5(TIMES, np.arange(44, 45, 0.25), np.arange(145.75, 146.6, 0.25)), land_mask="none"
    )
    climate = hubwind.wind_climate(surface, 150, turbine="IEA 15 MW", losses=FLAT)
    depth = shared / "data/depth/etopo1-japan.nc"
    (elevation,) = xr.load_dataset(depth).data_vars.values()
    assert elevation.sel(dict(zip(elevation.dims, (44.455, 146.16))), method="nearest") < -10
    zones = {"Land": shapely.box(146.15, 44.45, 146.17, 44.46), "Sea": shapely.box(145.8, 44.7, 145.9, 44.8)}
    ranking = hubwind.siting(climate, depth, zones, max_depth=5000, by="zones").set_index("zone")
    assert ranking.area_km2["Land"] == 0 < ranking.area_km2["Sea"]


def test_a_part_of_a_sited_map_does_not_pass_for_the_whole(climate):
    found = site(climate)
    assert "This part of the map" not in hubwind.atlas(found)
    part = found.isel(lat=slice(2))
    assert "This part of the map has room" in hubwind.atlas(part)
    with pytest.warns(HubwindWarning, match=f"room for {part.capacity.sum() / 1000:.1f} GW"):
        hubwind.plot_supply_curve(part)


@pytest.mark.parametrize("name", ["capacity", "buildable_area"])
def test_the_pixels_of_a_projected_export_add_up_to_the_maps_total(cli, climate, name):
    import rasterio

    hubwind.export_map(found := site(climate), "total.tif", variable=name, crs="EPSG:32656")
    with rasterio.open("total.tif") as file:
        assert file.read(1, masked=True).sum() == pytest.approx(float(found[name].sum()), 1e-4)


def test_costs_in_two_currencies_have_no_difference(climate):
    dollars = site(climate, currency="USD", costs={"exchange_rate": 1.2})
    with pytest.raises(HubwindError, match="in USD, and those of the other are in EUR"):
        hubwind.plot_map(dollars, "lcoe", minus=site(climate))


def test_prices_for_each_megawatt_in_another_currency_are_doubted():
    names = "fixed_investment fixed_depth_slope floating_investment ac_substations dc_substations ac_cable dc_cable"
    with pytest.warns(HubwindWarning, match="one euro is about 1,100 USD"):
        Costs.of({name: 1100 * getattr(Costs, name) for name in names.split()}, "USD")


def test_wakes_fills_the_cheapest_polygons_as_siting_did_and_zones_keep_the_maps_losses(climate):
    options = {"capacity_density": 8, "wake_model": "niayifar", "turbulence_intensity": 0.1, "wake_directions": 36}
    found = site(climate, losses={"cables": 0.03}, cheapest=1, by=["map", "polygons"], **options)
    inherited = hubwind.wakes(found["map"], found["polygons"], wake_directions=36)
    stated = hubwind.wakes(climate, found["polygons"], losses={"cables": 0.03}, **options)
    assert inherited.capacity_gw.sum() == pytest.approx(1, abs=0.03)
    np.testing.assert_allclose(inherited.net_twh, stated.net_twh, 1e-6)
    waked = {"zone_wakes": True, "wake_directions": 36}
    sited, plain = (hubwind.summarise_zones(one, found["polygons"], **waked) for one in (found["map"], climate))
    np.testing.assert_allclose(sited.net_twh, plain.net_twh, 1e-6)
