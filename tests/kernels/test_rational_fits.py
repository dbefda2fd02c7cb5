"""The single-precision fits against the closed forms, over their whole ranges."""

import numpy as np
from scipy.special import lambertw

from hubwind_kernels.compiling import apply
from hubwind_kernels.physics.similarity import charnock_root
from hubwind_kernels.physics.stability import linear_psi_at


def test_psi_holds_from_neutral_air_to_free_convection_at_1000_metres():
    zeta = -np.append(0, np.geomspace(1e-9, 5200, 100_000)).astype(np.float32)
    x = (1 - 16 * zeta.astype(float)) ** 0.25
    exact = np.log((1 + x * x) * (1 + x) ** 2 / 8) - 2 * np.arctan(x) + np.pi / 2
    np.testing.assert_allclose(apply(linear_psi_at, zeta, 10.0, np.nan), exact, rtol=1e-6, atol=1e-6)


def test_charnocks_root_is_lamberts_function_and_is_missing_beyond_its_branch_point():
    speed, psi = np.float32(np.meshgrid(np.geomspace(1e-4, 400, 1000), np.linspace(-190, 5, 200)))
    c = np.log(10 * 9.81 / (0.0185 * 0.16 * speed.astype(float) ** 2)) - psi
    exact, found = -2 * lambertw(-np.exp(-c / 2) / 2, -1).real, apply(charnock_root, speed, psi, 0.0185)
    np.testing.assert_allclose(found[c > 1], exact[c > 1], rtol=1e-6)
    assert (c < 0.61).any() and np.isnan(found[c < 0.61]).all()
