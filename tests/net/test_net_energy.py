"""The same turbines have one net energy in farms, zones, series, the report and the atlas."""

import contextlib
import html
import re
from pathlib import Path
from typing import NamedTuple

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import tomli_w
import xarray as xr
from benchmarks import real_farms
from commands import run_in
from pages import areas_in
from polygons import save_zones
from weather import era5, random_surface, save_surface

import hubwind
from hubwind.domain.losses import Losses

ZONES = {"West": shapely.box(150.0, 30.0, 150.12, 30.1), "East": shapely.box(150.12, 30.0, 150.24, 30.1)}
N_9_SERIES = "era5-and-lidar-n9/ERA5*.csv"
JOB = {
    "inputs": "in.nc",
    "output": "map.nc",
    "method": "log",
    "height": 150,
    "statistics": "sectors",
    "turbine": "IEA 15 MW",
    "zones": "zones.gpkg",
    "zone_wakes": True,
    "zone_series": "series.csv",
    "capacity_density": 6,
    "wake_directions": 120,
    "losses": {"wake_loss": 0.02, "availability": 0.05},
}


def write_job(**changes):
    save_surface(random_surface(pd.date_range("2001", "2001-12-31 21:00", freq="3h")), Path("in.nc"))
    save_zones("zones.gpkg", ZONES)
    save_zones("others.gpkg", {"Other": shapely.box(149.7, 29.9, 149.85, 30.1)})
    Path("job.toml").write_text(tomli_w.dumps(JOB | changes))


def words_of(path):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", Path(path).read_text())).split())


class Study(NamedTuple):
    """The directory with every product of one job, the job's changes to JOB, and the name of its wake model."""

    folder: Path
    changes: dict
    title: str

    @property
    def farms(self):
        return pd.read_csv(self.folder / "map-wakes.csv", index_col="farm")

    @property
    def zones(self):
        return pd.read_csv(self.folder / "map-zones.csv", index_col="zone")


STUDIES = {
    "defaults": ({}, "TurbOPark"),
    "neighbours": ({"wake_model": "niayifar", "neighbours": "others.gpkg"}, "Niayifar"),
    "alternatives": ({"wake_model": "park2", "alternatives": True}, "Park2"),
    "a loss of speed": ({"wake_speed_loss": 0.05, "losses": {"availability": 0.05}}, "TurbOPark"),
}


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=() if name == "defaults" else pytest.mark.slow) for name in STUDIES],
)
def study(request, tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("study"), *STUDIES[request.param])
    with contextlib.chdir(study.folder):
        write_job(**study.changes)
    for command in ("map", "zones", "wakes", "report -o report.html", "atlas -o atlas.html"):
        run_in(study.folder, *command.split(), "--config", "job.toml").succeeded()
    return study


def test_modelled_wakes_take_the_place_of_the_flat_loss(study):
    farms = study.farms
    np.testing.assert_allclose(farms.net_twh, 0.95 * farms.gross_twh * (1 - farms.wake_loss), 1e-6)


def test_farms_wake_each_other_unless_they_are_alternatives(study):
    assert (study.farms.wake_loss_external > 0.005).all() != study.changes.get("alternatives", False)


def test_the_zones_have_the_net_energy_of_their_farms(study):
    np.testing.assert_allclose(study.zones.net_twh[study.farms.index], study.farms.net_twh, 1e-4)


@pytest.mark.parametrize("name", ["series.csv", "series-unadjusted.csv"])
def test_the_series_have_the_net_energy_of_the_farms(study, name):
    energy = pd.read_csv(study.folder / name, index_col=0).mean() * study.zones.capacity_gw * 8.766
    np.testing.assert_allclose(energy[study.farms.index], study.farms.net_twh, 0.01)


def test_the_atlas_has_the_net_energy_of_the_farms(study):
    areas = areas_in((study.folder / "atlas.html").read_text())
    for name, net in study.farms.net_twh.items():
        assert float(areas[name]["net_twh"]) == pytest.approx(net, 5e-3)


def test_the_report_has_the_net_energy_of_the_farms_and_no_other(study):
    report = words_of(study.folder / "report.html")
    for net in study.farms.net_twh:
        assert f"{net:.2f}" in report
    assert "after losses" not in report


def test_the_report_adds_up_the_farms_unless_they_are_alternatives(study):
    report = words_of(study.folder / "report.html")
    if "alternatives" in study.changes:
        assert "have no total" in report
    else:
        total = float(re.search(r"([\d.]+) TWh a year net", report)[1])
        assert total == pytest.approx(study.farms.net_twh.sum(), 5e-3)


def test_every_product_names_its_wakes_and_its_other_losses(study):
    for name in ("report.html", "atlas.html", "map-wakes.csv", "map-zones.csv", "series-settings.txt"):
        text = words_of(study.folder / name)
        assert study.title in text, name
        assert "other losses: availability 5 %" in text, name


@pytest.mark.usefixtures("blank_figures")
def test_a_report_with_farms_leads_with_them_and_not_with_a_flat_loss(cli):
    write_job(zone_wakes=False, farms="zones.gpkg", subject="East", losses={"wake": 0.02})
    for command in ("map", "wakes --deficit-map waked.nc", "report -o report.html"):
        cli(*command.split(), "--config", "job.toml").succeeded()
    farm = pd.read_csv("map-wakes.csv").iloc[0]
    cli("report", "waked.nc", "-o", "stored.html").succeeded()
    for page in map(words_of, ("report.html", "stored.html")):
        first = re.search(r"(\w+) \([\d.]+ GW\) gives ([\d.]+) ±", page)
        assert (first[1], float(first[2])) == ("East", pytest.approx(farm.net_twh, 5e-3))
        assert first.start() < page.index("gross capacity factor")
        assert "after losses" not in page
        assert "Downtime and cables are not included" in page
        assert "external wakes (TurbOPark)" in page
        assert "flat wake loss that is not modelled" not in page


@pytest.mark.usefixtures("blank_figures")
def test_a_waked_map_keeps_the_losses_of_its_farms_and_shows_them_exactly(cli):
    write_job(losses={"wake": 0.02})
    cli("map", "--config", "job.toml").succeeded()
    assert "made with zone_wakes" in cli("zones", "map.nc").succeeded().err
    flags = "--farms zones.gpkg --loss cables=0.025 --energy-uncertainty interannual=0.05 --deficit-map waked.nc"
    cli("wakes", "map.nc", *flags.split()).succeeded()
    assert "# cables = 0.025" in xr.load_dataset("waked.nc").config
    cli("report", "waked.nc", "-o", "report.html").succeeded()
    assert "cables 2.5 % 0." in words_of("report.html")
    assert "The farms have no P90" not in words_of("report.html")


def test_zones_without_a_model_name_their_flat_loss_and_take_further_ones(cli):
    write_job(zone_wakes=False)
    assert "a flat wake loss that is not modelled (wake_loss 2 %)" in cli("map", "--config", "job.toml").succeeded().out
    cli("zones", "map.nc", "--zones", "zones.gpkg", "--loss", "cables=0.03").succeeded()
    table = pd.read_csv("map-zones.csv")
    np.testing.assert_allclose(table.net_twh, table.gross_twh * 0.98 * 0.95 * 0.97, 1e-4)
    assert "(wake_loss 2 %); other losses: availability 5 %, cables 3 %" in table.settings[0]
    flags = "--zones zones.gpkg --loss array=0.5 --loss array=0.1 --loss Availability=0.03"
    assert "array twice" in cli("zones", "map.nc", *flags.split()).succeeded().err
    np.testing.assert_allclose(pd.read_csv("map-zones.csv").net_twh, table.gross_twh * 0.9 * 0.97, 1e-4)


@pytest.mark.slow
def test_a_merge_refuses_another_wake_model_or_other_neighbours_than_its_parts_had(cli):
    write_job()
    for number in "12":
        cli("map", "--config", "job.toml", "--part", f"{number}/2").succeeded()
    for name, value in (("wake_model", "park2"), ("neighbours", "others.gpkg"), ("alternatives", True)):
        Path("job.toml").write_text(tomli_w.dumps(JOB | {name: value}))
        cli("merge", "--config", "job.toml").refused(name)
    geopandas.read_file("zones.gpkg").assign(capacity_mw=300).to_file("zones.gpkg")
    Path("job.toml").write_text(tomli_w.dumps(JOB))
    cli("merge", "--config", "job.toml").refused("turbines in the zones")


@pytest.fixture(scope="module")
def n_9_1(shared, tmp_path_factory):
    """The estimate for the German site N-9.1, from the real files as they are: its directory and its messages."""
    data, folder = shared / "data", tmp_path_factory.mktemp("n-9-1")
    series = sorted(data.glob(N_9_SERIES))
    flags = "--position 54.5,5.5 --height 100 --height 150 --method anchored --statistics sectors --turbine iea_15_mw"
    run_in(folder, "map", *series, *flags.split(), "-o", "map.nc").succeeded()
    farms = ("--farms", data / "leases/german-plan/site.shp", "--subject", "N-9.1", "--capacity-density", "12.6")
    others = ("--neighbours", data / "farms-europe/turbines.csv", "--curves", data / "farms-europe/power_curves.zip")
    flags = "--loss availability=0.05 --energy-uncertainty interannual=0.04 --wake-directions 120 --hub-height 100"
    run = run_in(folder, "wakes", "map.nc", *farms, *others, *flags.split(), "--neighbour-table", "taken.csv")
    return folder, run.succeeded().err


@pytest.fixture
def n_9_1_farm(n_9_1):
    (farm,) = pd.read_csv(n_9_1[0] / "map-wakes.csv").itertuples()
    return farm


@pytest.mark.slow
def test_the_estimate_for_n_9_1_says_that_it_rests_on_one_cell(n_9_1):
    assert "The map has one cell" in n_9_1[1]


@pytest.mark.slow
def test_n_9_1_has_the_planned_capacity_and_the_gross_energy_of_its_hours(n_9_1_farm, shared):
    hours = pd.concat(map(pd.read_csv, sorted((shared / "data").glob(N_9_SERIES))))
    turbine = hubwind.read_turbine("IEA 15 MW")
    gross_kw = np.interp(np.hypot(hours.u100, hours.v100), turbine.speeds, turbine.power, 0, 0).mean()
    assert n_9_1_farm.capacity_gw == pytest.approx(2, 0.02)  # as in the plan
    assert n_9_1_farm.gross_twh == pytest.approx(n_9_1_farm.turbines * gross_kw * 8766e-9, 2e-3)


@pytest.mark.slow
def test_the_net_energy_and_p90_of_n_9_1_include_the_users_losses_and_uncertainty(n_9_1_farm):
    farm = n_9_1_farm
    assert farm.net_twh == pytest.approx(0.95 * farm.gross_twh * (1 - farm.wake_loss))
    assert farm.net_twh_p90 < farm.net_twh - 1.28 * farm.net_twh_uncertainty


@pytest.mark.slow
def test_planned_and_built_neighbours_share_the_external_loss_of_n_9_1(n_9_1, n_9_1_farm):
    taken = pd.read_csv(n_9_1[0] / "taken.csv", index_col="neighbour").wake_loss
    assert taken.index[0].startswith("N-9.")
    assert taken["Deutsche Bucht"] > 0
    assert taken.sum() == pytest.approx(n_9_1_farm.wake_loss_external)


@pytest.mark.slow
def test_real_farms_deliver_what_the_outputs_say(shared):
    """The expected values are those of PHYSICS.md, section 14, where PyWake ran two of the models."""
    found = real_farms.scores(real_farms.modelled(shared / "data", directions=72))
    np.testing.assert_allclose(found.loss, [0, 0.185, 0.137, 0.111], atol=0.005)
    np.testing.assert_allclose(found.ratio, [0.69, 0.85, 0.80, 0.78], atol=0.007)
    np.testing.assert_allclose(found.scatter, [0.098, 0.092, 0.087, 0.084], atol=0.002)
    shortfalls = 100 * (1 - found.ratio.drop("none"))
    assert f"46 real farms delivered {shortfalls.min():.0f} to {shortfalls.max():.0f} % less" in Losses().caveat()


@pytest.mark.slow
def test_lillgrund_is_least_efficient_in_the_measured_directions(shared):
    efficiency = real_farms.lillgrund(shared / "data")
    assert (efficiency.corr().measured > 0.8).all()
    np.testing.assert_allclose(efficiency.mean(), efficiency.measured.mean(), atol=0.03)


@pytest.mark.parametrize(
    ("mapped", "added", "left"),
    [
        ({"wake": 0.1}, {"external_wake": 0.03}, 0.9 * 0.97),
        ({"wake": 0.1}, {"shadow_flicker": 0.005}, 0.9 * 0.995),
        ({"array": 0.1, "external_wake": 0.03}, {"internal_wake": 0.08}, 0.92 * 0.97),
        ({"internal_wake": 0.1, "external_wake": 0.03}, {"wake": 0.12}, 0.88),
    ],
)
def test_a_further_loss_replaces_only_the_wakes_that_it_covers(mapped, added, left):
    surface = random_surface(pd.date_range("2001", "2001-12-31"))
    climate = hubwind.wind_climate(surface, 150, "log", turbine="IEA 15 MW", losses=mapped)
    table = hubwind.summarise_zones(climate, ZONES, losses=added)
    np.testing.assert_allclose(table.net_twh / table.gross_twh, left, 1e-5)
    assert ("takes the place of the map's" in table.attrs.get("warnings", "")) == ("wake" not in mapped)


def test_a_waked_zone_in_a_land_cell_has_no_empty_series_and_no_false_foundations():
    surface = era5(pd.date_range("2001", "2001-12-31"), np.arange(55, 55.8, 0.25), np.arange(7.75, 8.8, 0.25))
    surface = hubwind.open_surface(surface)
    zones = {"Open": shapely.box(7.7, 55.2, 7.8, 55.3), "Shore": shapely.box(8.5, 55.38, 8.62, 55.44)}
    options = {"turbine": "IEA 15 MW", "statistics": "sectors"}
    with pytest.warns(hubwind.HubwindWarning, match="no series.*Shore"):
        series = hubwind.zone_series(surface, zones, 150, zone_wakes=True, wake_directions=36, **options)
    assert list(series) == ["Open"]
    depth = xr.DataArray(np.full((30, 30), -30.0), {"lat": np.linspace(54, 57, 30), "lon": np.linspace(7, 10, 30)})
    climate = hubwind.wind_climate(surface, 150, **options)
    table = hubwind.summarise_zones(climate, zones, depth=depth, zone_wakes=True, wake_directions=36).set_index("zone")
    assert table.turbines["Shore"] > 0
    np.testing.assert_allclose(table.fixed_capacity_gw, [table.capacity_gw["Open"], np.nan])


@pytest.mark.slow
def test_a_merge_refuses_a_neighbours_changed_thrust(cli):
    write_job(neighbours="others.csv")
    Path("others.csv").write_text("farm,latitude,longitude,turbine,rotor_diameter\nN,30.05,149.95,V1,164\n")
    Path("V1.csv").write_text("speed [m/s],power [kW],ct\n3,0,0.8\n12,8000,0.7\n25,8000,0.1\n")
    for number in "12":
        cli("map", "--config", "job.toml", "--part", f"{number}/2").succeeded()
    cli("merge", "--config", "job.toml").succeeded()
    Path("V1.csv").write_text(Path("V1.csv").read_text().replace("0.7", "0.4"))
    cli("merge", "--config", "job.toml").refused("neighbours")
