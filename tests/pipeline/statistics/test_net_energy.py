"""Net energy against plain NumPy on each record."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from weather import ohsawa_of, random_surface

import hubwind
from hubwind.domain.errors import HubwindError

SURFACE = random_surface(pd.date_range("2003", "2005-12-31 18:00", freq="6h"), (1, 2))
HUB = ohsawa_of(SURFACE)


@pytest.fixture
def net(tmp_path):
    (tmp_path / "curve.csv").write_text("speed (m/s),power (kW)\n0,0\n3,0\n12,9000\n20,9000\n")
    return lambda **options: hubwind.wind_climate(
        SURFACE, turbine=hubwind.read_turbine(tmp_path / "curve.csv"), **options
    )


def output(waked, free):
    return np.interp(waked, [3, 12], [0, 1]) * (free <= 20)


def test_net_is_never_assumed(net):
    assert not [name for name in net() if name.startswith("net_")]


def test_named_losses_multiply_and_gross_stays(net):
    climate = net(losses={"wake": 0.1, "cables": 0.03})
    np.testing.assert_allclose(climate.capacity_factor[0], output(HUB, HUB).mean(axis=0), 1e-3)
    for name in ("capacity_factor", "annual_energy", "annual_energy_p90"):
        np.testing.assert_allclose(climate[f"net_{name}"], 0.9 * 0.97 * climate[name], 1e-5)
    assert set(climate.losses.split(", ")) == {"cables 3 %", "wake 10 %"}


def test_a_cut_in_speed_keeps_the_peak_and_the_cut_out(net):
    np.testing.assert_allclose(net(wake_speed_loss=0.06).net_capacity_factor[0], output(0.94 * HUB, HUB).mean(0), 1e-3)


def test_a_smoothed_curve_is_the_mean_over_a_normal_spread_of_speeds(net):
    spread = HUB[..., None] + 1.5 * norm.ppf((np.arange(400) + 0.5) / 400)
    expected = output(spread, spread).mean(axis=(0, -1))
    np.testing.assert_allclose(net(curve_smoothing=1.5).net_capacity_factor[0], expected, 1e-3)


@pytest.mark.parametrize("options", [{"losses": {"wake": 8}}, {"losses": {"wake": -0.1}}, {"wake_speed_loss": 5}])
def test_a_percentage_is_not_taken_for_a_share(net, options):
    with pytest.raises(HubwindError, match="wake"):
        net(**options)


def test_losses_need_a_turbine():
    with pytest.raises(HubwindError, match="power curve"):
        hubwind.wind_climate(SURFACE, losses={"wake": 0.1})
