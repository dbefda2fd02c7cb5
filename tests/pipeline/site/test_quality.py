"""Quality control, on synthetic series with known faults and on real ones with none."""

import numpy as np
import pandas as pd
import pytest
from benchmarks.accuracy import HUMBOLDT
from hypothesis import given
from hypothesis import strategies as st
from lidars import DIRECTION, MODEL, SPEED, TIMES, lidar, write_config, write_reference

import hubwind
from hubwind import HubwindError, HubwindWarning

# The checks compare only the times that the lidar has, so a longer reference would add nothing but time.
LIDARS_YEAR = slice("2021", "2021")
FAULTS = {
    "stuck": ("a stuck sensor", slice("2021-03-02", "2021-03-04"), lambda part: 0.4),
    "stuck with noise": ("a stuck sensor", slice("2021-03-02", "2021-03-04"), lambda part: 4 + part / 1000),
    "stuck in a loop": (
        "a stuck sensor",
        slice("2021-03-02", "2021-03-04"),
        lambda part: np.resize(part[:6], len(part)),
    ),
    "spikes": ("a spike", slice("2021-05-05 12:00", "2021-05-05 12:00"), lambda part: part + 25),
    "spikes in pairs": ("a spike", slice("2021-05-05 12:00", "2021-05-05 12:30"), lambda part: [60, 75]),
    "iced": ("a sensor that seems iced", slice("2021-01-10", "2021-01-11"), lambda part: part / 10),
}


def with_fault(name):
    _, period, change = FAULTS[name]
    speeds = SPEED.copy()
    speeds[period] = change(speeds[period])
    return speeds


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_listed_and_its_check_can_be_turned_off(tmp_path, name):
    reason, period, _ = FAULTS[name]
    keys = lidar(tmp_path, with_fault(name), reference=write_reference(tmp_path, LIDARS_YEAR))
    with pytest.warns(HubwindWarning, match=f"of {reason}"):
        tables = hubwind.assess_site(**keys)
    rows, faulty = tables["quality"], SPEED[period].index
    assert set(zip(rows.reason, rows.field, rows.height)) == {(reason, "wind_speed", 100)}
    assert faulty[0] <= rows.start.min() <= rows.end.max() <= faulty[-1]
    assert rows.records.sum() >= {"iced": 0.8, "stuck in a loop": 0.95}.get(name, 1) * len(faulty)
    assert tables["long_term_series"].wind_speed_100m.isna().sum() == rows.records.sum()
    assert name != "iced" or MODEL["2021-01-10":"2021-01-11"].median() > 6
    assert hubwind.assess_site(**keys, quality={name.split()[0]: False, "iced": False})["quality"].empty


@pytest.mark.slow
@given(start=st.integers(0, len(TIMES) - 3000), length=st.integers(20, 3000), value=st.floats(0, 30))
def test_a_stuck_sensor_gives_the_record_without_those_times(tmp_path_factory, start, length, value):
    speeds = SPEED.copy()
    speeds.iloc[start : start + length] = value
    found = hubwind.read_site(**lidar(tmp_path_factory.mktemp("stuck"), speeds)).measured.values[:, 0]
    assert np.isnan(found[start : start + length]).all()
    assert np.isnan(found).sum() <= length + 8  # Neighbours may have nearly that value by chance.


def test_a_coarse_sensor_is_not_taken_for_a_stuck_one(tmp_path):
    hourly = SPEED[::2].round()
    assert (hourly.diff().eq(0).rolling(4).sum() == 4).any()
    assert hubwind.assess_site(**lidar(tmp_path, hourly))["quality"].empty


def test_a_stuck_vane_loses_its_directions_and_not_its_speeds(tmp_path):
    record = hubwind.read_site(**lidar(tmp_path, directions=DIRECTION.mask(TIMES.month == 4, 0.0)))
    np.testing.assert_array_equal(record.wind_direction.isnull(), TIMES.month == 4)
    assert record.measured.notnull().all()


def test_excluded_periods_and_gaps_show_in_the_availability(tmp_path):
    exclude = ["2021-02-01/2021-02-07", {"period": "2021-06", "height": 140, "reason": "fog"}]
    keys = lidar(tmp_path, SPEED[TIMES.month != 8], levels={100: 1, 140: 1.1}, quality={"exclude": exclude}, fit=[])
    tables = hubwind.assess_site(**keys)
    shares = tables["availability"].set_index(["month", "height"])
    assert shares.valid["2021-02"].tolist() == [0.75, 0.75]
    assert shares.valid["2021-06"].tolist() == [1, 0]
    assert shares.measured.groupby("month").min().drop("2021-08").eq(1).all()
    assert shares.measured["2021-08"].tolist() == [0, 0]
    assert shares.wind_speed["2021-07", 100] == pytest.approx(SPEED["2021-07"].mean())
    fog = tables["quality"].query("reason == 'excluded: fog'")
    assert fog[["height", "records"]].to_numpy().tolist() == [[140, 30 * 48]]
    with pytest.warns(HubwindWarning, match="excludes nothing"):
        hubwind.read_site(**keys | {"quality": {"exclude": "2020"}})
    with pytest.raises(HubwindError, match="height to exclude"):
        hubwind.read_site(**keys | {"quality": {"exclude": {"period": "2021", "height": 150}}})


def test_a_wrong_clock_and_a_short_reference_are_named(tmp_path):
    keys = lidar(tmp_path, SPEED.shift(9, "h")[:"2021"], reference=write_reference(tmp_path))
    tables = hubwind.assess_site(**keys, reference_period="2021/2022-01")
    said = " ".join(tables.warnings)
    assert "lag of +9 h" in said
    assert "covers only 1.1 years (2021-01-01 to 2022-01-31)" in said
    assert tables["long_term_fit"].best_lag_h.item() == 9
    assert tables["quality"].empty
    said = " ".join(hubwind.assess_site(**keys, quality={"clock": False}).warnings)
    assert "clock" not in said
    assert "covers only" not in said


LATE = TIMES.month >= 9
DOUBTS = {
    "a changed scale": ("drift", "The sensor may have changed", {"speeds": SPEED * np.where(LATE, 0.72, 1)}),
    "knots": ("drift", "times that of the reference", {"speeds": SPEED * 1.94}),
    "a slow level": (
        "levels",
        "do not fit each other in 2021-09",
        {"levels": {100: 1, 140: np.where(LATE, 0.85, 1.03)}},
    ),
    "swapped levels": ("levels", "do not fit each other", {"levels": {100: 1.03, 140: 1}}),
    "radians": ("vane", "does not follow that of the reference", {"directions": np.radians(DIRECTION)}),
    "a turned vane": ("vane", "is +90° from that", {"directions": (DIRECTION + 90) % 360}),
    "a changed clock": ("clock", "2021-09 (+9 h)", {"speeds": SPEED.mask(LATE, SPEED.shift(18))}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DOUBTS)
def test_a_fault_of_many_records_gets_a_warning_that_can_be_turned_off(tmp_path, name):
    check, words, fault = DOUBTS[name]
    keys = lidar(tmp_path, **fault, reference=write_reference(tmp_path, LIDARS_YEAR), fit=[])
    assert words in " ".join(hubwind.assess_site(**keys).warnings)
    assert words not in " ".join(hubwind.assess_site(**keys, quality={check: False}).warnings)


@pytest.mark.slow
def test_a_change_of_time_step_gives_no_month_more_weight(tmp_path):
    mixed = SPEED[(TIMES.minute == 0) | (TIMES.month > 3)]
    keys = {"reference": write_reference(tmp_path)}
    found, expected = (hubwind.assess_site(**lidar(tmp_path, one, **keys)) for one in (mixed, SPEED))
    assert "changes between 30 min and 1 h" in " ".join(found.warnings)
    np.testing.assert_allclose(found["long_term"].wind_speed, expected["long_term"].wind_speed, 2e-3)
    assert found["long_term_fit"].concurrent_hours.item() == 8760
    assert found["availability"].valid.min() > 0.99


def test_a_dead_top_level_and_a_short_record_still_give_the_tables(tmp_path):
    tables = hubwind.assess_site(**lidar(tmp_path, SPEED[:"2021-01-02"], levels={100: 1, 140: 0}))
    assert tables["availability"].valid.tolist() == [1, 0]
    assert set(tables["distribution"].height) == {100}


def test_a_reference_of_days_has_no_clock_and_a_flag_replaces_the_configs(tmp_path):
    MODEL.resample("D").mean().rename("U m/s").to_csv(tmp_path / "days.csv")
    config = write_config(
        tmp_path / "a.toml", lidar(tmp_path, reference_table={"files": "days.csv", "wind_speed": "U"})
    )
    tables = hubwind.assess_site(config)
    assert tables["long_term"].query("recommended").method.item() == "ratio"
    assert tables["long_term_fit"].correlation.item() > 0.99
    assert "clock" not in " ".join(tables.warnings)
    assert hubwind.assess_site(config, reference=write_reference(tmp_path))["long_term_fit"].best_lag_h.item() == 0


def test_a_table_of_monthly_values_still_opens_as_a_site(tmp_path):
    keys = lidar(tmp_path, SPEED.resample("MS").mean(), 0.0, direction={})
    assert hubwind.read_site(**keys).sizes["record"] == 12
    with pytest.raises(HubwindError, match="at most one value a day"):
        hubwind.open_surface(write_config(tmp_path / "a.toml", keys))


def test_the_measured_climate_is_that_of_plain_sums(tmp_path):
    keys = lidar(tmp_path, levels={100: 1, 140: 1.4**0.12}, deviation={100: "sd"}, height=100, fit=[])
    scaled = hubwind.read_site(**keys, factor={"ws100": 0.9}).turbulence_intensity.sel(level=100)
    np.testing.assert_allclose(scaled, 0.8 / SPEED)
    tables = hubwind.assess_site(**keys)
    assert tables["profile"].shear_exponent.iloc[1] == pytest.approx(0.12, abs=1e-4)
    westerly = DIRECTION.between(255, 285, "left")
    assert tables["rose"].query("sector == 270").share.sum() == pytest.approx(westerly.mean())
    assert tables["distribution"].query("speed_bin > 10").share.sum() == pytest.approx((SPEED >= 10).mean())
    at_ten = tables["turbulence"].set_index("wind_speed").loc[10]
    assert at_ten["mean"] == pytest.approx((0.8 / SPEED[SPEED.between(9.5, 10.5, "left")]).mean())
    assert {"rose-100m", "profile", "turbulence-100m", "availability"} <= set(hubwind.plot_site(tables))
    assert {"distribution-100m", "rose-100m"} <= set(hubwind.plot_site(hubwind.assess_site(**lidar(tmp_path))))


@pytest.mark.slow
def test_three_stuck_weeks_do_not_move_the_long_term_mean_off_new_york(shared, tmp_path):
    folder, means = shared / "data/merra2-and-lidar-new-york", []
    speeds = pd.read_csv(next(folder.glob("E05*")), index_col=0, parse_dates=True).iloc[:, 0].rename("ws")
    for value in (0.4, np.nan):
        speeds["2022-12-01":"2022-12-21"] = value
        speeds.to_csv(tmp_path / "lidar.csv")
        site = {"files": tmp_path / "lidar.csv", "wind": {58: "ws"}, "latitude": 39.48, "longitude": -73.59}
        means.append(hubwind.assess_site(**site, reference=next(folder.glob("POWER*")))["long_term"].wind_speed)
    np.testing.assert_allclose(*means)
    assert means[0][0] == pytest.approx(9.04, abs=0.015)


@pytest.mark.slow
def test_nothing_is_left_out_of_the_untouched_real_records(shared, root):
    data, levels = shared / "data", [4, 30, 40, 60, 90, 100, 120, 150, 180, 200, 240, 270]
    new_york = data / "merra2-and-lidar-new-york"
    for keys in (
        {"files": data / "lidar-humboldt", **HUMBOLDT},
        {"files": new_york / "*.csv", "wind": {58: "lidar_lidar58m_Z10_HorizWS"}, "reference": new_york / "*.nc"}
        | {"latitude": 39.48, "longitude": -73.59},
        {"config": root / "configs/north-sea-buoys.toml", "files": data / "lidar-north-sea", "height": 100, "fit": []}
        | {"wind": {z: f"WindSpeed{z:03}m" for z in levels}, "direction": {z: f"WindDir{z:03}m" for z in levels}}
        | {"reference": data / "merra2-north-sea/wind-lot2.csv"},
    ):
        tables = hubwind.assess_site(**keys, models="log")
        assert tables["quality"].empty
        assert not [text for text in tables.warnings if "[quality]" in text]


def test_zeros_in_the_gaps_of_a_real_lidar_are_left_out(shared, tmp_path):
    (path,) = (shared / "data/merra2-and-lidar-new-york").glob("*.csv")
    raw = (
        pd.read_csv(
            path,
            index_col=0,
            parse_dates=True,
        )
        .iloc[:, 0]
        .where(lambda speeds: speeds < 100)
    )
    found = hubwind.read_site(**lidar(tmp_path, raw.fillna(0), direction={}, directions=0.0)).measured
    assert raw.isna().sum() > 1000
    assert found.mean().item() == pytest.approx(raw.mean(), 2e-3)


def test_scores_from_a_wind_that_is_extrapolated_down_say_so(tmp_path):
    keys = lidar(tmp_path, levels={30: 0.9, 40: 0.92, 100: 1}, height=100, fit=[])
    with pytest.warns(HubwindWarning, match="extrapolated down.*surface_height = 30"):
        hubwind.assess_site(**keys)
