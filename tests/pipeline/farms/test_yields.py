"""The steps from gross to net energy, and its uncertainty, against closed forms. The climates are synthetic."""

import functools

import numpy as np
import pandas as pd
import pytest
from benchmarks import wakes as cases
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from weather import random_surface

import hubwind
from hubwind import HubwindError, HubwindWarning

X, Y = np.array(np.meshgrid(np.arange(3) * 1200.0, np.arange(2) * 1200.0)).reshape(2, -1)
FARMS = pd.concat([cases.layout(X, Y, "A"), cases.layout(X + 6000, Y, "B")], ignore_index=True)
MODELS = ["turbopark", "park2", "niayifar"]
LONG_TERM = "Total of the long-term mean"


@pytest.fixture(scope="module")
def wakes(climate, turbine):
    return functools.partial(hubwind.wakes, climate, FARMS, turbine, wake_directions=120)


@pytest.mark.parametrize(
    "name",
    [
        "wake",
        "Wakes",
        "wake_loss",
        "internal_wake",
        "external wakes",
        "array",
        "array_losses",
        "park_effect",
        "turbine_interaction",
    ],
)
def test_a_flat_wake_loss_gives_way_under_any_usual_name(wakes, name):
    with pytest.warns(HubwindWarning, match=f"{name} 10 %.* is not applied"):
        table = wakes(losses={name: 0.1})
    np.testing.assert_allclose(table.net_twh, table.gross_twh * (1 - table.wake_loss))
    assert "other losses: none. Downtime and cables are not included" in table.attrs["settings"]


@pytest.mark.parametrize("name", ["array_cables", "inter_array", "wake_steering", "availability"])
def test_any_other_loss_is_applied_and_listed(wakes, name):
    table = wakes(losses={name: 0.1})
    np.testing.assert_allclose(table.net_twh, 0.9 * table.gross_twh * (1 - table.wake_loss))
    assert table.attrs["settings"].endswith(f"other losses: {name} 10 %")


@given(st.lists(st.floats(0, 0.3), max_size=3))
def test_the_steps_lead_from_gross_to_net_for_each_farm_and_the_total(wakes, shares):
    losses = dict(zip(["availability", "cables", "icing"], shares))
    tables = wakes(losses=losses, by=["farm", "losses"])
    farms = tables["farm"].set_index("farm")
    farms.loc["total"] = farms.sum()
    for name, rows in tables["losses"].groupby("farm"):
        gross, net, steps = farms.gross_twh[name], farms.net_twh[name], rows[1:-1]
        assert steps.step.tolist() == ["internal wakes (TurbOPark)", "external wakes (TurbOPark)", *losses]
        np.testing.assert_allclose(steps.loss[2:], shares, atol=1e-12)
        np.testing.assert_allclose(steps.left_twh, gross * (1 - steps.loss).cumprod())
        np.testing.assert_allclose([rows.left_twh.iloc[-1], gross - steps.lost_twh.sum()], net)


def test_the_spread_of_the_models_replaces_the_fixed_quarter(wakes):
    each = pd.DataFrame({model: wakes(wake_model=model, losses={"cables": 0.1}).net_twh for model in MODELS})
    for spread in (False, True):
        tables = wakes(wake_model="park2", wake_spread=spread, losses={"cables": 0.1}, by=["farm", "uncertainty"])
        farms, term = tables["farm"], tables["uncertainty"].query("term == 'Wake model'").twh
        expected = each.std(axis=1) if spread else 0.25 * 0.9 * farms.gross_twh * farms.wake_loss
        np.testing.assert_allclose(term, [*expected, expected.sum()], 1e-5)
        np.testing.assert_allclose(farms.net_twh, each.park2)
    for model in MODELS:
        np.testing.assert_allclose(0.9 * farms.gross_twh * (1 - farms[f"wake_loss_{model}"]), each[model])
        np.testing.assert_allclose(farms[f"net_twh_{model}"], each[model])


def test_the_terms_add_in_squares_and_the_farms_add_linearly(climate, turbine, wakes):
    given = {"wakes": 0.02, "power_curve": 0.03, "cables": 0.01, "interannual": 0.05}
    tables = wakes(losses={"cables": 0.1}, energy_uncertainty=given, by=["farm", "uncertainty", "exceedance"])
    shares = tables["uncertainty"].pivot(index="term", columns="farm", values="share")
    np.testing.assert_allclose(shares.loc[["Wake model", "Power curve", "Loss: cables"]].T, [[0.02, 0.03, 0.01]] * 3)
    np.testing.assert_allclose(shares.loc["Wind: Length of the record"], 0.05)  # The record is one year.
    terms = shares.drop([LONG_TERM, "Variability of one year"])
    np.testing.assert_allclose(shares.loc[LONG_TERM], np.sqrt((terms**2).sum()))
    net = tables["farm"].set_index("farm").net_twh
    np.testing.assert_allclose(terms.total, terms[["A", "B"]] @ net / net.sum())
    np.testing.assert_allclose(tables["farm"].net_twh_uncertainty, shares.loc[LONG_TERM, ["A", "B"]] * net)

    net["total"] = net.sum()
    assert tables["exceedance"].years.tolist() == [1, 10, 20] * 3
    for row in tables["exceedance"].itertuples():
        error = np.hypot(shares.loc[LONG_TERM, row.farm], 0.05 / np.sqrt(row.years))
        expected = stats.norm(1, error).isf([0.5, 0.75, 0.9, 0.99]) * net[row.farm]
        np.testing.assert_allclose([row.p50_twh, row.p75_twh, row.p90_twh, row.p99_twh], expected)


def test_the_winds_term_is_the_change_in_energy_for_a_change_in_wind(turbine):
    surface = random_surface(pd.date_range("2001", "2001-12-31 23:00", freq="h"))
    farm = FARMS.assign(latitude=FARMS.latitude - 25, longitude=FARMS.longitude + 146)
    climate, poor, windy = (
        hubwind.wind_climate(surface, 150, "log", statistics="sectors", scale=scale) for scale in (1, 0.97, 1.03)
    )
    wakes = functools.partial(hubwind.wakes, farms=farm, turbine=turbine, wake_directions=120)
    slope = (wakes(windy).net_twh - wakes(poor).net_twh).sum() / 0.06
    error = (climate.wind_speed_uncertainty_model / climate.wind_speed).values[0, 0, 0]
    term = wakes(climate, by="uncertainty").query("farm == 'total' and term == 'Wind: Input data'").twh.item()
    assert term == pytest.approx(slope * error, 0.03)


def test_a_lone_turbine_has_the_levels_of_the_map(turbine):
    surface = random_surface(pd.date_range("2001", "2005-12-31 18:00", freq="6h"))
    climate = hubwind.wind_climate(surface, 150, "log", statistics="sectors", turbine=turbine)
    levels = hubwind.wakes(climate, pd.DataFrame({"latitude": [30.0], "longitude": [150.0]}), by="exceedance")
    expected = climate.annual_energy_exceedance.isel(height=0, lat=0, lon=0).transpose("horizon", ...) / 1e6
    np.testing.assert_allclose(levels.query("farm == 'total'").filter(like="_twh"), expected, 5e-3)


@pytest.mark.parametrize(("terms", "words"), [({"cables": 0.01}, "power_curve"), ({"wakes": 3}, "fraction")])
def test_a_wrong_term_is_refused(wakes, terms, words):
    with pytest.raises(HubwindError, match=words):
        wakes(energy_uncertainty=terms)


def test_a_users_curve_is_not_swapped_for_a_built_in_one_of_that_name(tmp_path):
    (tmp_path / "IEA_15MW.csv").write_text("speed [m/s],power [kW]\n3,0\n12,14000\n25,14000\n")
    surface = random_surface(pd.date_range("2001", "2001-12-31 18:00", freq="6h"))
    climate = hubwind.wind_climate(surface, 150, "log", statistics="sectors", turbine=tmp_path / "IEA_15MW.csv")
    hubwind.write_map(climate, tmp_path / "map.nc")
    one = pd.DataFrame({"latitude": [30.0], "longitude": [150.0]})
    table = hubwind.wakes(tmp_path / "map.nc", one, rotor_diameter=240)
    assert table.capacity_gw.item() == 0.014
    assert table.gross_twh.item() == pytest.approx(climate.annual_energy[0, 0, 0] / 1e6)


def test_the_unknown_error_of_a_short_record_has_an_empty_row_and_a_warning(wakes):
    def of_the_record(**options):
        table = wakes(by=["uncertainty", "farm"], **options)["uncertainty"]
        return table[table.term == "Wind: Length of the record"].select_dtypes("number"), table.attrs["warnings"]

    (unknown, warnings), (known, _) = of_the_record(), of_the_record(energy_uncertainty={"interannual": 0.06})
    assert len(unknown) == len(known) == 3
    assert unknown.isna().all(axis=None)
    assert "lacks the error of so short a record" in warnings
