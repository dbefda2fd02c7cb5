"""A site's config as the input of a map: from the command, from Python and through merge. The lidar is synthetic."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from commands import run_in
from lidars import DIRECTION, MODEL, MODEL_DIRECTION, SPEED, TIMES, lidar, write_config, write_reference
from scenes import assert_same

import hubwind

LEVELS = {100: 1, 140: 1.4**0.12}
STUCK = SPEED.mask((TIMES.month == 12) & (TIMES.day <= 21), 0.4)
METHODS = ["ratio", "regression", "variance_ratio", "distribution", "weights"]


@pytest.fixture(scope="module")
def mapping(tmp_path_factory):
    """The directory in which the lidar's two levels were mapped, and what the command printed."""
    folder = tmp_path_factory.mktemp("lidar")
    write_config(folder / "lidar.toml", lidar(folder, levels=LEVELS))
    flags = ["--statistics", "sectors", "--turbine", "iea_15_mw", "-o", "map.nc"]
    return folder, run_in(folder, "map", "lidar.toml", *flags).succeeded().out


@pytest.fixture
def mapped(mapping):
    return mapping[0]


def test_the_summary_names_the_measured_heights(mapping):
    assert "Measured at 100, 140 m" in mapping[1]


@pytest.mark.parametrize("height", LEVELS)
def test_the_map_has_the_measured_speeds_and_directions(mapped, height):
    level, turbine = xr.load_dataset(mapped / "map.nc").squeeze().sel(height=height), hubwind.read_turbine("IEA 15 MW")
    speeds = LEVELS[height] * SPEED
    output = np.interp(speeds, turbine.speeds, turbine.power, 0, 0).mean() / turbine.rated
    found = [level[name].item() for name in ("wind_speed", "wind_speed_std", "capacity_factor")]
    assert found == pytest.approx([speeds.mean(), speeds.std(), output], 1e-4)
    assert level.sector_frequency.sel(sector=270) == pytest.approx(DIRECTION.between(255, 285, "left").mean(), 1e-3)
    assert level.wind_speed_uncertainty == pytest.approx(0.02 * speeds.mean(), 1e-4)


def test_other_heights_follow_the_measured_shear_and_are_less_certain_above_the_top(mapped):
    others = hubwind.wind_climate(hubwind.open_surface(mapped / "lidar.toml"), [120, 160]).squeeze()
    np.testing.assert_allclose(others.wind_speed, SPEED.mean() * (others.height / 100) ** 0.12, 1e-3)
    np.testing.assert_array_equal(others.wind_speed_uncertainty_profile > 0, [False, True])


@pytest.mark.parametrize("flags", ["-o site.tab --height 100", "-o site.yaml --at 30,150 --height 140"])
def test_the_map_of_a_site_can_be_exported(cli, mapped, flags):
    cli("export", mapped / "map.nc", *flags.split()).succeeded()


def test_the_report_speaks_of_a_measured_site(mapped):
    run_in(mapped, "report", "map.nc").succeeded()
    page = (mapped / "map.html").read_text(encoding="utf-8")
    assert "not calibrated" not in page
    assert "The site has a mean speed" in page


def test_the_map_of_a_site_cannot_be_refined(mapped):
    run_in(mapped, "refine", "map.nc").refused("cannot be refined")


@pytest.mark.parametrize("height", [4, 58])
def test_one_level_is_mapped_as_it_was_measured(cli, tmp_path, height):
    speeds = SPEED.mask(TIMES.minute + TIMES.hour == 0, 0.0) * 0.8
    write_config(Path("lidar.toml"), lidar(tmp_path, speeds, levels={height: 1}, quality={"spikes": False}))
    cli("map", "lidar.toml", "-o", "map.nc").succeeded()
    climate = xr.load_dataset("map.nc").sel(height=height)
    assert climate["count"].item() == len(TIMES)
    assert climate.wind_speed.item() == pytest.approx(speeds.mean(), 2e-4)


@pytest.mark.parametrize(
    "method", [pytest.param(one, marks=() if one == "weights" else pytest.mark.slow) for one in METHODS]
)
def test_the_roads_agree_with_each_other_with_site_and_with_the_truth(cli, tmp_path, method):
    """The lidar reads 1.2 times the model and 0.5 m/s more. It is stuck for three weeks, in a windy year."""
    write_config(Path("lidar.toml"), lidar(tmp_path, STUCK, levels=LEVELS, fit=[]))
    flags = ["--reference", write_reference(tmp_path), "--long-term", method, "--statistics", "sectors"]
    assert "stuck sensor" in cli("map", "lidar.toml", *flags, "-o", "map.nc").succeeded().err
    climate, surface = xr.load_dataset("map.nc"), hubwind.open_surface("lidar.toml")
    assert_same(
        hubwind.wind_climate(surface, reference="reference.nc", long_term=method, statistics="sectors"), climate
    )
    for number in "12":
        cli("map", "lidar.toml", *flags, "--part", f"{number}/2", "-o", f"part{number}.nc").succeeded()
    cli("merge", "part1.nc", "part2.nc", "-o", "merged.nc").succeeded()
    assert_same(xr.load_dataset("merged.nc"), climate)

    level = climate.squeeze().sel(height=100)
    assert level.wind_speed.item() == pytest.approx(1.2 * MODEL.mean() + 0.5, 6e-3)
    parts = [level[f"wind_speed_uncertainty_{part}"] for part in ("model", "record", "long_term")]
    assert level.wind_speed_uncertainty == pytest.approx(np.sqrt(sum(part**2 for part in parts)))
    if method == "weights":
        assert level.sector_frequency.sel(sector=270) == pytest.approx(MODEL_DIRECTION.between(255, 285).mean(), 0.03)
    row = hubwind.assess_site("lidar.toml", reference="reference.nc", height=100)["long_term"].set_index("method")
    for name in ("wind_speed", "wind_speed_uncertainty"):
        assert row[name][method] == pytest.approx(level[name].item(), 1e-5)


@pytest.mark.slow
def test_the_sites_own_reference_and_height_are_the_defaults_and_update_follows_its_files(cli, tmp_path):
    MODEL[::3].rename("U m/s").rename_axis("time UTC").to_csv("model.csv")
    table = {"files": "model.csv", "wind_speed": "U"}
    write_config(Path("lidar.toml"), lidar(tmp_path, levels=LEVELS, height=120, reference_table=table))
    command = ["map", "lidar.toml", "-o", "map.nc", "--update"]
    cli(*command).succeeded()
    expected = hubwind.assess_site("lidar.toml", fit=[])["long_term"].query("recommended").wind_speed.item()
    assert xr.load_dataset("map.nc").wind_speed.sel(height=120).item() == pytest.approx(expected, 1e-5)
    assert "Wrote" not in cli(*command).succeeded().err
    lidar(tmp_path, 1.1 * SPEED, levels=LEVELS)
    cli(*command).succeeded()
    assert xr.load_dataset("map.nc").wind_speed.item() == pytest.approx(1.1 * expected, 1e-5)


def test_a_level_with_many_gaps_does_not_thin_the_others(cli, tmp_path):
    levels = LEVELS | {200: np.where(TIMES.month > 6, np.nan, 1.1)}
    write_config(Path("lidar.toml"), lidar(tmp_path, levels=levels))
    assert "leaves out 200 m" in cli("map", "lidar.toml", "-o", "map.nc").succeeded().err
    assert (xr.load_dataset("map.nc")["count"] == len(TIMES)).all()
    assert "Only 8,688 of 17,520" in cli("map", "lidar.toml", "--height", "100,200", "-o", "map.nc").succeeded().err


def test_other_levels_stand_in_for_a_dead_one_between_them_and_for_a_stuck_vane(tmp_path):
    keys = lidar(tmp_path, levels={100: 1, 140: np.where(TIMES.month > 1, 0, 1.04), 180: 1.8**0.12})
    table = pd.read_csv(keys["files"]).assign(stuck=np.where(TIMES.month > 6, 10, DIRECTION))
    table.to_csv(keys["files"], index=False)
    config = write_config(tmp_path / "lidar.toml", keys | {"direction": {100: "wd", 140: "stuck"}})
    surface = hubwind.open_surface(config)
    config.unlink()
    climate = hubwind.wind_climate(surface, 150, statistics="sectors").squeeze()
    assert climate["count"] == len(TIMES)
    assert climate.wind_speed.item() == pytest.approx(1.5**0.12 * SPEED.mean(), 2e-3)
    assert climate.sector_frequency.sel(sector=270) == pytest.approx(DIRECTION.between(255, 285, "left").mean(), 1e-3)


@pytest.mark.slow
def test_two_close_levels_of_a_real_lidar_give_the_energy_above_them(shared, tmp_path):
    site = {"files": str(shared / "data/lidar-north-sea/*Lot1*TI.csv"), "latitude": 56.63, "longitude": 6.3}
    record = hubwind.read_site(**site, wind={z: f"WindSpeed{z:03}m" for z in (90, 100, 150)}).dropna("record")
    config = write_config(tmp_path / "a.toml", site | {"wind": {z: f"WindSpeed{z:03}m" for z in (90, 100)}})
    surface, turbine = hubwind.open_surface(config).sel(time=record.time.values), hubwind.read_turbine("IEA 15 MW")
    climate, truth = (
        hubwind.wind_climate(surface, 150, turbine=turbine, weighting="records"),
        record.measured.values[:, -1],
    )
    output = np.interp(truth, turbine.speeds, turbine.power, 0, 0).mean() / turbine.rated
    assert [climate.wind_speed.item(), climate.capacity_factor.item()] == pytest.approx([truth.mean(), output], 5e-3)


def test_what_a_map_of_a_site_cannot_do_is_said(cli, tmp_path):
    keys = lidar(tmp_path)
    write_config(Path("lidar.toml"), keys)
    Path("job.toml").write_text('inputs = "era5"')
    cli("map", "lidar.toml", "lidar.csv", "-o", "map.nc").refused("only input", "--reference")
    cli("map", "job.toml", "-o", "map.nc").refused("--config")
    cli("map", "lidar.toml", "--units", "wind_speed=knots", "-o", "map.nc").refused("do not apply", "units")
    cli("map", "--config", "lidar.toml", "-o", "map.nc").refused("config of a site")
    cli("inspect", "lidar.toml").refused("hubwind site")
    Path("other.csv").write_text(Path("lidar.csv").read_text())
    stations = {"files": "*.csv", "stations": {"A": "lidar*", "B": "other*"}, "filters": {"min_speed": 3}}
    write_config(Path("lidar.toml"), keys | stations)
    cli("map", "lidar.toml", "-o", "map.nc").refused("--select station=A")
    assert (
        "[filters] are not applied" in cli("map", "lidar.toml", "--select", "station=B", "-o", "map.nc").succeeded().err
    )


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_site_prints_the_long_term_first_and_keeps_every_row(cli, tmp_path):
    levels = {10: 0.8, 100: 1}
    write_config(Path("lidar.toml"), lidar(tmp_path, levels=levels, reference=write_reference(tmp_path), name="L"))
    printed = cli("site", "lidar.toml", "-o", "out").succeeded().out.splitlines()
    assert printed[1].startswith("L at 100 m has a mean speed of")
    assert "for 2012–2022 (11.0 years), by the recommended method, weights" in printed[1]
    kept = Path("out/summary.txt").read_text(encoding="utf-8")
    for model in pd.read_csv("out/scores.csv").model:
        assert model in kept
    assert not any("log:constant" in line for line in printed)


@pytest.fixture(scope="module")
def horns_rev(shared):
    cell = hubwind.open_surface(shared / "data/era5-horns-rev").isel(lat=[0], lon=[0]).load()
    return cell, cell.upper_wind_speed.squeeze().to_series()


def as_lidar(folder, speeds, cell):
    speeds.rename("ws m/s").rename_axis("time UTC").to_csv(folder / "year.csv")
    place = {"latitude": cell.lat.item(), "longitude": cell.lon.item()}
    return write_config(folder / "year.toml", {"files": "year.csv", "wind": {100: "ws"}} | place)


@pytest.mark.slow
def test_single_years_at_horns_rev_come_within_their_stated_error(horns_rev, tmp_path):
    """The reference is the 10 m wind of the same twelve years, and the lidar is exact. So the error of the
    long-term correction is the only real one, and it is tested alone as well."""
    (cell, speeds), rows = horns_rev, []
    for _, year in speeds.groupby(speeds.index.year):
        surface = hubwind.open_surface(as_lidar(tmp_path, year, cell))
        for method in METHODS:
            one = hubwind.wind_climate(surface, reference=cell, long_term=method).squeeze()
            errors = [one.wind_speed_uncertainty_long_term.item(), one.wind_speed_uncertainty.item()]
            rows.append([method, *np.abs(one.wind_speed.item() - speeds.mean()) / errors])
    misses = pd.DataFrame(rows, columns=["method", "long_term", "total"]).set_index("method")
    assert (misses.long_term <= 1).groupby("method").mean().min() > 0.55
    assert 0.6 <= (misses.long_term <= 1).mean() <= 0.85
    assert (misses.long_term <= 2).mean() >= 0.9
    assert (misses.total <= 1).all()


BRIGHTWIND = """
import json, sys
import brightwind, pandas as pd
reference, measured = (pd.read_csv(name, index_col=0, parse_dates=True).iloc[:, 0] for name in sys.argv[1:])
fit = brightwind.Correl.OrdinaryLeastSquares(reference, measured, averaging_prd="1h", coverage_threshold=0.66)
fit.run(show_params=False)
mean = (fit.params["slope"] * reference + fit.params["offset"]).mean()
print(json.dumps({name: float(value) for name, value in fit.params.items()} | {"mean": mean}))
"""


@pytest.mark.slow
@pytest.mark.parametrize("place", ["Horns Rev", "New York"])
def test_the_fit_and_the_long_term_mean_are_brightwinds(shared, root, horns_rev, tmp_path, place):
    python = root / "out/brightwind/bin/python"
    if not python.exists():
        pytest.skip("make sweeps installs brightwind, which needs an older pandas")
    if place == "Horns Rev":
        model, measured, shift = horns_rev[0].wind_speed.squeeze().to_series(), horns_rev[1]["2003"], "0min"
    else:  # brightwind averages the hour that starts at each time, and we average the hour around it.
        folder, shift = shared / "data/merra2-and-lidar-new-york", "30min"
        model = hubwind.open_surface(folder / "*.nc").wind_speed.squeeze().to_series().shift(5, "h")
        model.index = model.index.floor("h")
        measured = pd.read_csv(next(folder.glob("E05*")), index_col=0, parse_dates=True).iloc[:, 0]
        measured = measured[measured < 90]["2022-02":"2022-10"]
    paths = [tmp_path / name for name in ("model.csv", "shifted.csv", "lidar.csv")]
    for series, path in zip((model, measured.shift(1, shift), measured), paths):
        series.rename("ws").rename_axis("time").to_csv(path)
    run = subprocess.run([python, "-c", BRIGHTWIND, *paths[:2]], capture_output=True, text=True, check=True)
    theirs = json.loads(run.stdout.splitlines()[-1])
    tables = hubwind.assess_site(
        files=paths[2], wind={100: "ws"}, reference_table={"files": paths[0], "wind_speed": "ws"}
    )
    fit = tables["long_term_fit"].iloc[0]
    assert fit.concurrent_hours == theirs["num_data_points"]
    assert [fit.correlation**2, fit.slope, fit.offset] == pytest.approx(
        [theirs[n] for n in ("r2", "slope", "offset")], 1e-4
    )
    assert tables["long_term"].set_index("method").wind_speed["regression"] == pytest.approx(theirs["mean"], 2e-4)


@pytest.mark.parametrize("misreading", [0.99, 1.01])
def test_a_control_anemometer_under_the_top_one_does_not_set_the_shear(tmp_path, misreading):
    def at_150_m(*heights):
        levels = {z: (z / 100) ** 0.1 * (misreading if z == 98 else 1) for z in heights}
        config = write_config(tmp_path / "mast.toml", lidar(tmp_path, levels=levels))
        return hubwind.wind_climate(hubwind.open_surface(config), 150).squeeze()

    truth, whole, close = SPEED.mean() * 1.5**0.1, at_150_m(60, 80, 98, 100), at_150_m(98, 100)
    assert whole.wind_speed == pytest.approx(truth, 2e-3)
    assert "moves it by 20 %" in close.warnings
    assert 0.15 * truth < abs(close.wind_speed - truth) < 1.3 * close.wind_speed_uncertainty


def test_gaps_of_the_top_level_in_weak_winds_do_not_raise_the_lower_one_in_silence(tmp_path):
    config = write_config(tmp_path / "lidar.toml", lidar(tmp_path, levels=LEVELS))
    table = pd.read_csv(tmp_path / "lidar.csv")
    table.loc[(SPEED.quantile(0.05) > SPEED).to_numpy(), "ws140 (m/s)"] = np.nan
    table.to_csv(tmp_path / "lidar.csv", index=False)
    usual = hubwind.wind_climate(hubwind.open_surface(config))
    assert usual.wind_speed.item() == pytest.approx(SPEED.mean(), 1e-4)
    assert "leaves out 140 m" in usual.warnings
    shift = SPEED[SPEED.quantile(0.05) <= SPEED].mean() / SPEED.mean() - 1
    both = hubwind.wind_climate(hubwind.open_surface(config), [100, 140])
    assert f"moves a measured mean by {100 * shift:+.1f} %" in both.warnings


def test_a_reference_from_a_flag_is_read_by_the_sites_table(cli, tmp_path):
    keys = lidar(tmp_path, reference_table={"wind_speed": "U", "time_zone": "-05:00"})
    write_config(Path("lidar.toml"), keys)
    MODEL.shift(-5, "h").rename("U (m/s)").to_csv("reference.csv")
    cli("map", "lidar.toml", "--reference", "reference.csv", "--long-term", "regression", "-o", "map.nc").succeeded()
    assert xr.load_dataset("map.nc").wind_speed.item() == pytest.approx(1.2 * MODEL.mean() + 0.5, 3e-3)


def test_the_levels_around_stand_in_for_a_failed_one_at_the_hub(tmp_path):
    outage = {"exclude": [{"period": "2021-01-01/2021-01-20", "height": 150}]}
    keys = lidar(tmp_path, levels={z: np.log(z / 2e-4) / np.log(150 / 2e-4) for z in (100, 150, 200)}, quality=outage)
    climate = hubwind.wind_climate(hubwind.open_surface(write_config(tmp_path / "lidar.toml", keys)), 150)
    assert (climate["count"].item(), climate.wind_speed.item()) == (len(TIMES), pytest.approx(SPEED.mean(), 1e-4))


def test_a_report_names_the_excluded_periods_and_calls_no_short_reference_the_long_term(tmp_path):
    quality = {"exclude": [{"period": "2021-06-01/2021-06-02", "reason": "service"}]}
    keys = lidar(tmp_path, quality=quality, reference=write_reference(tmp_path), reference_period="2021/2022")
    page = hubwind.report(hubwind.wind_climate(hubwind.open_surface(write_config(tmp_path / "lidar.toml", keys))))
    assert "2021-06-01/2021-06-02 (service)" in page
    assert "corrected only to a short reference" in page
    assert "corrected to the long term" not in page
