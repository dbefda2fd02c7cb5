"""Filters, scores and fits: on synthetic masts with known answers, and on the real buoys."""

import numpy as np
import oracle
import pandas as pd
import pytest
import xarray as xr
from weather import era5, random_surface, save_surface

import hubwind
import hubwind_kernels as kernels

TIMES = pd.date_range("2004-01-01", periods=6000, freq="h")
OWN = (1.21, 32.0, 1.06, 0.011)
KEYS = {
    "wind": {10: "u10", 60: "u60"},
    "columns": {"air_temperature": "air", "sea_temperature": "sea"},
    "air_height": 2,
    "models": ["ohsawa"],
}


def mast(coldest=-4, warmest=3):
    """Synthetic: Ohsawa's form with other coefficients, and 0.4 m/s of noise."""
    random = np.random.default_rng(4)
    frame = pd.DataFrame(
        {
            "u10": 0.5 + 8 * random.weibull(2.2, len(TIMES)),
            "air": 288 + random.uniform(coldest, warmest, len(TIMES)),
            "sea": 288.0,
        },
        TIMES,
    )
    noise = random.normal(0, 0.4, len(TIMES))
    return frame.assign(
        u60=np.abs(oracle.ohsawa(frame.u10, frame.air, frame.sea, coefficients=OWN) + noise),
        dir=random.uniform(0, 360, len(TIMES)),
    )


def assess(frame, folder, **keys):
    frame.rename_axis("time").to_csv(folder / "mast.csv")
    return hubwind.assess_site(files=folder / "mast.csv", **KEYS | keys)


def test_ohsawas_coefficients_are_recovered_and_scores_are_numpys(tmp_path):
    frame = mast()
    tables = assess(frame, tmp_path, fit="ohsawa")
    fits, scores = tables["fits"], tables["scores"].set_index(["records", "model"])
    assert fits.determined.all() and (np.abs(fits.value - np.array(OWN)) < 3 * fits.standard_error).all()
    np.testing.assert_allclose(fits.value, OWN, rtol=0.04)
    assert scores.loc["all", "ohsawa, refitted (held out)"][["rank", "rmse"]].tolist() == [
        1,
        pytest.approx(0.4, abs=0.01),
    ]
    stable = frame[oracle.richardson(frame.u10, frame.air, frame.sea) >= 0]
    error = (estimate := oracle.ohsawa(stable.u10, stable.air, stable.sea)) - stable.u60
    expected = [
        len(stable),
        error.mean(),
        np.sqrt((error**2).mean()),
        estimate.corr(stable.u60),
        100 * error.mean() / stable.u60.mean(),
    ]
    assert scores.loc["stable", "ohsawa"][
        ["n", "bias", "rmse", "correlation", "bias_percent"]
    ].tolist() == pytest.approx(expected)


def test_talls_coefficients_and_an_exponent_are_recovered(tmp_path):
    frame, own = mast(), (2.0, 120.0, 140.0, 0.007)
    number, noise = (
        oracle.richardson(frame.u10, frame.air, frame.sea),
        np.random.default_rng(1).normal(0, 0.4, (2, len(frame))),
    )
    for height, error in zip((60, 200), noise):
        excess = (
            frame.u10 * (own[0] / (frame.u10 + 2) + own[2] * number.clip(0, own[3])) * (height - 10) / (height + 150)
        )
        frame[f"u{height}"] = (
            frame.u10 * (1 + np.log(height / 10) / np.log(5e4) / (1 - own[1] * number.clip(upper=0))) + excess + error
        ).abs()
    fits = assess(frame, tmp_path, fit="tall", wind={10: "u10", 60: "u60", 200: "u200"}, height=[60, 200])["fits"]
    np.testing.assert_allclose(fits.value, own, rtol=0.05)
    fits = assess(frame.assign(u60=(frame.u10 * 6**0.11 + noise[0]).abs()), tmp_path, fit="power")["fits"]
    assert fits.value.item() == pytest.approx(0.11, abs=1e-3)


@pytest.mark.parametrize(("coldest", "warmest", "undetermined"), [(-4, -0.1, "critical"), (0.1, 3, "gamma")])
def test_a_coefficient_that_no_record_bears_on_is_reported(tmp_path, coldest, warmest, undetermined):
    fits = assess(mast(coldest, warmest), tmp_path, fit="ohsawa")["fits"].set_index("coefficient")
    assert not fits.determined[undetermined] and fits.value[undetermined] in kernels.OHSAWA and fits.determined["alpha"]


def test_a_fit_does_not_see_the_block_that_scores_it(tmp_path):
    frame = mast()
    frame["u60"] = frame.u10 * np.where(frame.index < "2004-05", 6**0.1, 6**0.2)
    records = assess(frame, tmp_path, fit="power", blocks=[pd.Timestamp("2004-05-01")])["records"]
    np.testing.assert_allclose(
        records["power, refitted (held out)"], frame.u10 * np.where(frame.index < "2004-05", 6**0.2, 6**0.1), 1e-6
    )


def test_each_filter_reports_what_it_drops(tmp_path):
    frame = mast().assign(width=np.linspace(0, 0.5, len(TIMES)), length=np.linspace(-300, 700, len(TIMES)))
    frame.loc[TIMES[:7], "air"] = np.nan
    filters = {
        "sector": [135, 360],
        "shadow": [[350, 10]],
        "min_speed": 3.5,
        "inverted": True,
        "extreme_stability": True,
        "max_bandwidth": 0.25,
        "stationary": True,
    }
    columns = KEYS["columns"] | {"wind_direction": "dir", "wave_bandwidth": "width", "obukhov_length": "length"}
    table = assess(frame, tmp_path, fit=[], columns=columns, filters=filters)["filters"]
    steady = (frame.u10.diff().abs() <= 0.2 * frame.u10.shift()) & (((frame.dir.diff() + 180) % 360 - 180).abs() <= 40)
    dropped = [
        frame.dir < 135,
        ~frame.dir.between(10, 350),
        frame.u10 <= 3.5,
        frame.u10 > frame.u60,
        frame.length.between(-20, 50),
        frame.width > 0.25,
        ~steady,
    ]
    assert table.dropped_alone.tolist() == [7, *(one[7:].sum() for one in dropped)]
    assert table.left.iloc[-1] == len(frame) - table.dropped.sum() == (~np.any(dropped, axis=0))[7:].sum()


def test_a_masts_levels_give_10_metres_the_hub_roughness_and_the_tide(tmp_path):
    frame = mast().assign(tide=np.sin(np.arange(len(TIMES)) / 2))
    for height in (15, 30, 45, 62):
        frame[f"u{height}"] = frame.u10 * np.log(height / 0.003) / np.log(10 / 0.003)
    keys = {"wind": {height: f"u{height}" for height in (15, 30, 45, 62)}, "height": 60, "fit": []}
    tables = assess(frame, tmp_path, **keys)
    np.testing.assert_allclose(
        tables["records"][["wind_speed_10m", "measured"]], np.outer(frame.u10, [1, np.log(2e4) / np.log(10 / 0.003)])
    )
    np.testing.assert_allclose(tables["two_level_roughness"].roughness_length, 0.003)
    tidal = frame.assign(**{f"u{height}": frame.u10 * np.log((height - frame.tide) / 0.1) / 5 for height in (20, 60)})
    tide = assess(
        tidal, tmp_path, wind={20: "u20", 60: "u60"}, columns={"sea_level": "tide"}, models=["log:constant"], fit=[]
    )["tide"]
    np.testing.assert_allclose(
        tide.ratio, np.log((60 - tide.sea_level) / 0.1) / np.log((20 - tide.sea_level) / 0.1), 1e-4
    )
    np.testing.assert_allclose(tide.ratio, tide.log_law, 1e-3)


def with_fluxes(frame):
    random = np.random.default_rng(7)
    friction, phase, length = (
        random.uniform(0.2, 0.7, len(frame)),
        random.uniform(4, 12, len(frame)),
        random.choice([-200, 300], len(frame)),
    )
    roughness = 1.2 * (friction / phase) ** 1.4 * friction**2 / 9.81 * random.lognormal(0, 0.3, len(frame))
    return frame.assign(
        ustar=friction, cp=phase, L=length, u10=friction / 0.4 * (np.log(10 / roughness) - oracle.psi(10 / length))
    )


@pytest.mark.slow
def test_langes_wave_age_law_is_recovered_and_shuffling_weakens_it(tmp_path):
    columns = {"friction_velocity": "ustar", "phase_speed": "cp", "obukhov_length": "L"}
    tables = assess(with_fluxes(mast()), tmp_path, wind={10: "u10"}, columns=columns)
    fits = tables["roughness_fits"].query("model == 'wave_age'").set_index("records")
    assert fits.loc["all", ["A", "B"]].tolist() == pytest.approx([1.2, 1.4], rel=0.05) and fits.B["shuffled"] < 0.9
    assert tables["roughness_scores"].model[0] == "wave_age, refitted (held out)"


@pytest.mark.slow
def test_the_command_writes_figures_and_configs_that_map_takes(cli, tmp_path):
    frame = mast().assign(
        model=lambda data: data.u60 + 0.25,
        tide=0.0,
        ustar=lambda data: data.u10 / 28,
        cp=np.linspace(4, 12, len(TIMES)),
    )
    frame.rename_axis("time").to_csv("mast.csv")
    era5().to_netcdf("era5.nc")
    reference = random_surface(pd.date_range("2000-01-01", "2004-12-31 23:00", freq="h"), (1, 1), dtype=float)
    reference.wind_speed.loc[TIMES] = frame.u60.to_numpy()[:, None, None] / 2
    save_surface(reference, tmp_path / "reference.nc")
    (tmp_path / "site.toml").write_text(
        "synthetic = true\nair_height = 2\nlatitude = 30\nlongitude = 150\nmodels = ['ohsawa']\n"
        "reference = 'reference.nc'\n[wind]\n10 = 'u10'\n60 = 'u60'\n"
        "[columns]\nair_temperature = 'air'\nsea_temperature = 'sea'\nsea_level = 'tide'\n"
        "friction_velocity = 'ustar'\nphase_speed = 'cp'\n"
        "[[estimate]]\nname = '=MM5'\ncolumn = 'model'\nheight = 60\n[[estimate]]\nname = 'map'\ninputs = 'era5.nc'\n"
    )
    assert "SYNTHETIC" in cli("site", "mast.csv", "--config", "site.toml", "-o", "out").succeeded().out
    scores = pd.read_csv("out/scores.csv").query("records == 'all'").set_index("model")
    assert (scores.bias["'=MM5"], scores["rank"]["'=MM5"], scores.n["map"]) == (pytest.approx(0.25), 1, 32)
    long_term = pd.read_csv("out/long_term.csv").set_index("method")
    np.testing.assert_allclose(long_term.wind_speed, 2 * reference.wind_speed.mean().item(), 5e-3)
    assert pd.read_csv("out/long_term_series.csv").wind_speed_60m.mean() == pytest.approx(
        long_term.wind_speed["ratio"], rel=1e-5
    )
    assert {path.stem for path in tmp_path.glob("out/*.png")} == {
        "scores-60m",
        "ratio-60m",
        "scatter-60m",
        "series-60m",
        "tide",
        "wave_age",
        "availability",
        "distribution-60m",
        "profile",
        "long-term-60m",
        "long-term-months-60m",
        "long-term-scatter-60m",
    }
    cli("map", "era5.nc", "--config", "out/fitted-ohsawa-60m.toml", "-o", "map.nc").succeeded()
    data = era5()
    expected = oracle.ohsawa(np.hypot(data.u10, data.v10), data.t2m, data.sst, coefficients=OWN).mean("time")
    np.testing.assert_allclose(xr.load_dataset("map.nc").wind_speed[0], expected, 5e-3)


@pytest.fixture(scope="module")
def buoys(shared, root):
    models = ["ohsawa", "monin_obukhov", "power"]
    return hubwind.assess_site(
        root / "configs/north-sea-buoys.toml", files=shared / "data/lidar-north-sea", models=models, fit="tall"
    )


@pytest.mark.slow
def test_the_north_sea_buoys_give_the_scores_that_came_with_them(buoys):
    scores = buoys["scores"].query("records == 'all'").set_index("model")
    published = {
        "power": [1.32, 1.79, 1.66, 2.25, 1.91, 2.64],
        "log:constant": [-0.13, 1.07, -0.23, 1.34, -0.37, 1.65],
        "monin_obukhov": [-0.13, 0.95, -0.20, 1.13, -0.28, 1.34],
        "ohsawa": [-0.17, 0.93, -0.28, 1.11, -0.43, 1.35],
    }
    for model, expected in published.items():
        np.testing.assert_allclose(scores.loc[model, ["bias", "rmse"]].to_numpy(float).ravel(), expected, atol=0.03)


@pytest.mark.slow
def test_tall_beats_pycoare_on_periods_that_its_fit_did_not_see(buoys):
    scores = buoys["scores"].query("records == 'all' and model == 'tall, refitted (held out)'")
    pycoare = np.array([0.99, 1.18, 1.41])  # from the data's notes; `make accuracy` runs pycoare itself
    assert (scores.rmse <= pycoare * [0.95, 0.9, 0.9]).all() and (scores.bias_percent.abs() < 1.5).all()
    np.testing.assert_allclose(buoys["fits"].value, kernels.TALL, rtol=2e-3)


def test_the_humboldt_buoy_is_read_from_netcdf(shared):
    folder = shared / "data/lidar-humboldt"
    record = hubwind.read_site(
        files=folder,
        wind={4: "wind_speed_port", 100: "wind_speed"},
        columns={"air_temperature": "air_temperature"},
        air_height=4,
    )
    lidar, buoy = (xr.load_dataset(path) for path in sorted(folder.iterdir()))
    assert record.measured.sel(level=100).mean() == pytest.approx(lidar.wind_speed.sel(height=100).mean().item())
    assert record.air_temperature.mean() == pytest.approx(buoy.air_temperature.mean().item() + 273.15)
