"""The physics against the reference table, the papers' check figures, and bracketing root finders."""

import numpy as np
import oracle
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq

import hubwind
import hubwind_kernels as kernels
from hubwind.profile.extrapolate import surface_layer
from hubwind.site.mast_levels import tide_ratio, two_level_fit
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS

PRECISIONS = [(np.float64, 1e-6), (np.float32, 1e-4)]


def records(dtype=float, **fields):
    values = np.broadcast_arrays(*map(np.atleast_1d, fields.values()))
    return xr.Dataset({name: ("record", one.ravel().astype(dtype)) for name, one in zip(fields, values)})


def at_height(surface, **heights):
    return surface.assign({name: surface[name].assign_attrs(height=height) for name, height in heights.items()})


@pytest.mark.parametrize(("dtype", "tolerance"), PRECISIONS)
def test_all_rows_of_the_reference_table_match(shared, dtype, tolerance):
    table, checked = pd.read_csv(shared / "reference/profiles.csv").fillna({"roughness": "charnock"}), 0
    for (method, roughness, height), rows in table.groupby(["method", "roughness", "height"]):
        surface = records(dtype, **rows.loc[:, "wind_speed":"wave_stress_fraction"])
        wind = hubwind.extrapolate(surface, height, method, roughness)
        assert wind.dtype == dtype
        np.testing.assert_allclose(wind, rows["hub_wind_speed"], rtol=tolerance, err_msg=f"{method} {roughness}")
        checked += len(rows)
    assert checked == 360


@pytest.mark.slow
@pytest.mark.parametrize(("dtype", "tolerance"), PRECISIONS)
def test_the_ufuncs_give_the_reference_table_too(shared, dtype, tolerance):
    table = pd.read_csv(shared / "reference/profiles.csv")
    for name, rows in table[table.roughness.isin(["charnock", np.nan])].groupby("method"):
        speed, air, sea, height = (
            rows[key].to_numpy(dtype) for key in ("wind_speed", "air_temperature", "sea_temperature", "height")
        )
        number = kernels.bulk_richardson_at(speed, air, sea, 2.0) * (name != "log")
        if name.startswith("ohsawa"):
            wind = kernels.ohsawa_wind(speed, kernels.ohsawa_ratio(number, *getattr(kernels, name.upper())), height)
        else:
            psi = kernels.psi_businger_dyer(kernels.stability_parameter(np.minimum(number, 0.1)))
            np.testing.assert_allclose(
                kernels.charnock_friction_velocity(speed, psi, 0.0185), rows.friction_velocity, tolerance
            )
            wind = kernels.monin_obukhov_wind(
                speed, number, kernels.charnock_roughness_length(speed, psi, 0.0185), height
            )
        assert wind.dtype == dtype
        np.testing.assert_allclose(wind, rows.hub_wind_speed, tolerance)


def test_similarity_triples_a_light_wind_over_a_cold_sea():
    surface = records(wind_speed=2, air_temperature=290.15, sea_temperature=288.15)
    assert hubwind.extrapolate(surface, 60, "monin_obukhov").item() == pytest.approx(6.06, abs=0.005)


def test_holmes_check_figures():
    assert kernels.holmes_roughness(1.0, 40.0) == pytest.approx(3.35e-3, rel=2e-3)  # section 3.1
    assert kernels.holmes_turbulence([25.0, 40.0], 46.0) == pytest.approx(0.0965, abs=5e-5)  # figure 4
    assert kernels.iso_19901_turbulence(40.0, 10.0) == pytest.approx(0.06 * 2.72)
    assert np.isnan(kernels.holmes_turbulence(9.9, 46.0))


def test_elkinton_check_figures():
    roughness, _, charnock = two_level_fit(7.9, 9.5, 20, 60)
    assert (round(float(roughness), 3), round(0.10 * float(charnock / roughness), 1)) == (0.088, 2.9)
    assert tide_ratio(20, 60, 0.1, np.array([0, 1])) == pytest.approx([1.207, 1.216], abs=5e-4)
    surface = at_height(records(wind_speed=1, sea_level=[0, 1]), wind_speed=20)
    assert hubwind.extrapolate(surface, 60, "log", "constant", roughness_length=0.1).values == pytest.approx(
        [1.207, 1.216], abs=5e-4
    )


def envelope(dtype):
    speed, excess = np.meshgrid(
        [0, 1e-3, 0.05, 0.3, *np.arange(1, 8, 0.25), *range(8, 81, 2)], [-25, -10, -3, -0.5, 0, 0.3, 1, 2, 4, 8, 15]
    )
    waves = {
        "wave_height": 0.3 + 0.15 * speed,
        "wave_period": 2 + 0.2 * speed,
        "fetch": 2e4,
        "wave_stress_fraction": 0.9,
    }
    return records(dtype, wind_speed=speed, air_temperature=290 + excess, sea_temperature=290, **waves).assign_coords(
        lat=55
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("roughness", ROUGHNESS_MODELS)
def test_solvers_converge_from_calm_to_80_metres_per_second(roughness, dtype):
    surface = envelope(dtype)
    wind = hubwind.extrapolate(surface, [10, 60], "monin_obukhov", roughness).values
    assert np.isfinite(wind).all()
    np.testing.assert_allclose(wind[0], surface.wind_speed, rtol=1e-6)
    assert (wind[1] >= wind[0]).all() and (wind[1][surface.wind_speed == 0] == 0).all()


@pytest.mark.parametrize(("dtype", "tolerance"), PRECISIONS)
@pytest.mark.parametrize("roughness", ["charnock", "wave_age"])
def test_the_smallest_root_is_found_everywhere(roughness, dtype, tolerance):
    surface = envelope(dtype).pipe(lambda all_: all_.isel(record=all_.wind_speed > 0.1))
    expected = []
    for speed, air, sea, period in zip(
        *(
            surface[name].values.astype(float)
            for name in ("wind_speed", "air_temperature", "sea_temperature", "wave_period")
        )
    ):

        def young(friction, phase=9.81 * period / 2 / np.pi):
            return np.clip(1.89 * (friction / phase) ** 1.59 * friction**2 / 9.81, 1e-7, 0.1)

        model = young if roughness == "wave_age" else oracle.charnock
        expected.append(oracle.similarity(speed, oracle.zeta(oracle.richardson(speed, air, sea)), 100, model)[0])
    np.testing.assert_allclose(hubwind.extrapolate(surface, 100, "monin_obukhov", roughness), expected, tolerance)


def test_a_profile_with_no_solution_is_missing_and_reported():
    with pytest.warns(hubwind.HubwindWarning, match="1 records have no solution"):
        wind = hubwind.extrapolate(records(wind_speed=[10, 80]), 60, "log", charnock=0.3)
    assert np.isnan(wind.values).tolist() == [False, True]


@pytest.mark.parametrize("height", [2.5, 4, 18, 50])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_wind_from_another_height_comes_back_there(height, dtype):
    surface = at_height(envelope(dtype).pipe(lambda all_: all_.isel(record=all_.wind_speed < 50)), wind_speed=height)
    np.testing.assert_allclose(
        hubwind.extrapolate(surface, height, "monin_obukhov"), surface.wind_speed, rtol=1e-4, atol=2e-4
    )


def test_a_buoys_wind_goes_to_10_metres_along_the_profile():
    air, sea = 286.0, 285.0
    buoy = oracle.similarity(7.0, oracle.zeta(oracle.richardson(7.0, air, sea, 4)), 4)[0]
    surface = at_height(
        records(wind_speed=buoy, air_temperature=air, sea_temperature=sea), wind_speed=4, air_temperature=4
    )
    assert hubwind.extrapolate(surface, 60).item() == pytest.approx(
        oracle.ohsawa(7.0, air, sea, air_height=4), rel=1e-8
    )


def test_the_ufunc_for_other_heights_allows_for_the_tide():
    buoy = oracle.similarity(7.0, oracle.zeta(oracle.richardson(7.0, 286.0, 285.0, 3.5)), 4.5)[0]
    assert kernels.ten_metre_wind(buoy, 286.0, 285.0, 6.0, 5.0, 1.5, 0.0185) == pytest.approx(7.0, rel=1e-9)


def beljaars(zeta, z, friction):
    return -(zeta + 2 / 3 * (zeta - 5 / 0.35) * np.exp(-0.35 * zeta) + 2 / 3 * 5 / 0.35)


def gryning(zeta, z, friction):
    return -5 * zeta * (1 - z / (2 * 0.12 * friction / (2 * 7.2921e-5 * np.sin(np.radians(55)))))


@pytest.mark.parametrize(("name", "bend"), [("beljaars_holtslag", beljaars), ("gryning", gryning)])
def test_the_tamer_stable_profiles(name, bend):
    surface = records(wind_speed=7, air_temperature=290, sea_temperature=288).assign_coords(lat=55)
    expected = oracle.similarity(
        7, oracle.zeta(oracle.richardson(7, 290, 288)), 100, bend=lambda zeta, z, u: bend(zeta, z, np.maximum(u, 0.02))
    )[0]
    assert hubwind.extrapolate(surface, 100, "monin_obukhov", stable=name).item() == pytest.approx(expected, rel=1e-8)
    assert expected < hubwind.extrapolate(surface, 100, "monin_obukhov").item()


def test_grynings_profile_is_finite_at_the_equator_and_takes_a_given_layer_height():
    assert np.isfinite(
        hubwind.extrapolate(envelope(float).assign_coords(lat=0), 150, "monin_obukhov", stable="gryning")
    ).all()
    surface = records(wind_speed=7, air_temperature=290, sea_temperature=288, boundary_layer_height=300)
    expected = oracle.similarity(
        7, oracle.zeta(oracle.richardson(7, 290, 288)), 100, bend=lambda zeta, z, u: -5 * zeta * (1 - z / 600)
    )
    assert hubwind.extrapolate(surface, 100, "monin_obukhov", stable="gryning").item() == pytest.approx(
        expected[0], rel=1e-8
    )


@pytest.mark.parametrize("depth", [0.5, 6.6, 30, 200, 5000])
def test_waves_obey_the_dispersion_relation(depth):
    for period in (2.0, 8.0, 18.0):
        number = brentq(lambda k, t=period: 9.81 * k * np.tanh(k * depth) - (2 * np.pi / t) ** 2, 1e-6, 10, xtol=1e-15)
        assert kernels.wavelength(period, float(depth)) == pytest.approx(2 * np.pi / number, rel=1e-9)


def test_shallow_water_steepens_the_waves_of_taylor_and_yelland():
    surface = records(wind_speed=12, wave_height=1.5, wave_period=8, depth=6)
    length = 2 * np.pi / brentq(lambda k: 9.81 * k * np.tanh(6 * k) - (np.pi / 4) ** 2, 1e-6, 10)
    found = surface_layer(surface, "log", roughness="taylor_yelland").roughness_length.item()
    assert found == pytest.approx(1200 * 1.5 * (1.5 / length) ** 4.5)


@pytest.mark.parametrize(
    ("sign", "law"), [(0, (5.2e-7, 0.9, 13.7, 0.27)), (1, (9.3e-7, 0.77, 12.0, 0.24)), (-1, (5.4e-7, 0.94, 14.2, 0.28))]
)
def test_waves_grow_with_fetch_up_to_the_developed_sea(sign, law):
    x = 9.81 * 2e4 / 100
    assert kernels.fetch_limited_height(10.0, [2e4, 1e8], sign) == pytest.approx(
        [400 / 9.81 * np.sqrt(law[0] * x ** law[1]), 2.48]
    )
    assert kernels.fetch_limited_period(10.0, [2e4, 1e8], sign) == pytest.approx(
        [20 * np.pi / 9.81 / law[2] * x ** law[3], 7.29]
    )


def test_a_wave_models_own_charnock_field_serves_janssen():
    surface = records(wind_speed=15, charnock=0.03)
    expected = oracle.similarity(15, 0, 60, lambda friction: 0.03 * friction**2 / 9.81)[0]
    assert hubwind.extrapolate(surface, 60, "log", "janssen").item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("roughness", "field"),
    [
        ("wave_age", "wave_period"),
        ("fetch", "fetch"),
        ("taylor_yelland", "wave_height"),
        ("fan", "wave_period"),
        ("janssen", "wave_stress_fraction"),
    ],
)
def test_a_model_names_the_field_that_it_lacks(roughness, field):
    with pytest.raises(hubwind.HubwindError, match=f"--var {field}=NAME"):
        hubwind.extrapolate(records(wind_speed=8), 60, "log", roughness)


def test_two_level_is_the_power_law_through_both_and_safe_in_calms():
    surface = records(wind_speed=[8, 0, 0, 3, 1e-6], upper_wind_speed=[10, 0, 4, 0, 5])
    wind = hubwind.extrapolate(surface, [10, 60, 100, 250], "two_level").values
    assert wind[:, 0] == pytest.approx(8 * (np.array([10, 60, 100, 250]) / 10) ** np.log10(1.25))
    np.testing.assert_allclose(wind[[0, 2]], [surface.wind_speed, surface.upper_wind_speed], atol=1e-12)
    assert np.isfinite(wind).all() and wind.max() <= 12.5


def test_own_coefficients_and_the_power_law():
    surface, own = envelope(float).pipe(lambda all_: all_.isel(record=all_.wind_speed > 0.1)), (1.2, 30.0, 1.05, 0.01)
    fields = (surface[name].values for name in ("wind_speed", "air_temperature", "sea_temperature"))
    np.testing.assert_allclose(
        hubwind.extrapolate(surface, 90, coefficients=own), oracle.ohsawa(*fields, 90, coefficients=own)
    )
    np.testing.assert_allclose(hubwind.extrapolate(surface, 90, "power", exponent=0.11), surface.wind_speed * 9**0.11)


def test_tall_is_continuous_bounded_and_starts_from_the_10_metre_wind():
    speed, number, height = np.meshgrid(
        [0.01, 3.0, 30.0], np.sinh(np.linspace(-18, 18, 4001)) * 1e-4, np.linspace(10, 250, 241), indexing="ij"
    )
    ratio = kernels.tall_wind(speed, number, *kernels.TALL, height) / speed
    np.testing.assert_allclose(ratio[..., 0], 1)
    assert 1 - 1e-12 <= ratio.min() < ratio.max() < 2.3
    assert np.diff(ratio, axis=1).min() + 1e-12 >= 0 and np.diff(ratio, axis=1).max() < 0.01
    assert np.diff(ratio, axis=2).min() >= 0 and np.diff(ratio, axis=2).max() < 0.02


def test_settings_that_do_nothing_or_cannot_be_right_are_named():
    surface = records(wind_speed=8, air_temperature=288, sea_temperature=288)
    with pytest.warns(hubwind.HubwindWarning, match="roughness = davis has no effect"):
        hubwind.extrapolate(surface, 60, "ohsawa", "davis")
    with pytest.warns(hubwind.HubwindWarning, match="At other heights, hubwind extends it"):
        hubwind.extrapolate(surface, 100)
    with pytest.raises(hubwind.HubwindError, match="Did you mean 'monin_obukhov'"):
        hubwind.extrapolate(surface, 60, "monin-obukov")
    with pytest.raises(hubwind.HubwindError, match="sea_temperature is in 'degC'"):
        hubwind.extrapolate(surface.assign(sea_temperature=surface.sea_temperature.assign_attrs(units="degC")))


def test_extrapolate_takes_any_shape_lazy_or_not():
    single = xr.Dataset({"wind_speed": 8.0, "air_temperature": 287.0, "sea_temperature": 288.0})
    assert hubwind.extrapolate(single).item() == pytest.approx(oracle.ohsawa(8.0, 287.0, 288.0))
    mixed = single.assign(
        wind_speed=(("a", "b"), np.full((4, 3), 8.0)), sea_temperature=("b", [288, np.nan, 288])
    ).chunk(a=2)
    wind = hubwind.extrapolate(mixed, [150, 60])
    assert wind.chunks and wind.dims == ("height", "a", "b") and wind.height.values.tolist() == [150, 60]
    np.testing.assert_allclose(wind.sel(height=60)[3], oracle.ohsawa(8.0, 287.0, np.array([288, np.nan, 288])))
