"""The stability of the surface layer, and the functions ψ by which it bends the wind profile."""

from math import atan, exp, log, sqrt

from hubwind_kernels.physics.arithmetic import at_least, at_most
from hubwind_kernels.physics.constants import DRY_LAPSE_RATE, GRAVITY, LEAST_SPEED


def bulk_richardson(speed: float, air: float, sea: float) -> float:
    """Bulk Richardson number of the lowest 10 m (Ohsawa et al. 2007, eq. 1).

    `speed` in m/s and `air` in K, both at 10 m; `sea` in K. Positive is stable. A calm gives a very
    large, finite number.
    """
    return bulk_richardson_at(speed, air, sea, 10.0)


def bulk_richardson_at(speed: float, air: float, sea: float, air_height: float) -> float:
    """`bulk_richardson` for air measured at `air_height` in m, which cools dry-adiabatically to 10 m."""
    # The difference comes first: float32 resolves a temperature itself to only 3e-5 K.
    gradient = ((air - sea) + DRY_LAPSE_RATE * air_height) * 0.1
    mean = 0.5 * (air + sea - DRY_LAPSE_RATE * (10.0 - air_height))
    shear = 0.1 * at_least(speed, LEAST_SPEED)
    return GRAVITY * gradient / (mean * shear * shear)


def stability_parameter(richardson: float) -> float:
    """ζ = z/L at 10 m (Ohsawa et al. 2007, eq. 9). Singular at Ri = 0.2: cap Ri first."""
    return 10.0 * richardson / (1.0 - (1.0 / 4.5 if richardson < 0.0 else 5.0) * richardson)


def capped_stability(richardson: float, max_richardson: float) -> float:
    return stability_parameter(at_most(richardson, max_richardson))


def _psi_unstable(zeta: float) -> float:
    """The unstable side of ψ. It is zero in stable air."""
    square = sqrt(1.0 - 16.0 * at_most(zeta, 0.0))
    x = sqrt(square)
    # π/2 − 2 atan x, in a form whose argument stays between 0 and 1.
    return log(0.125 * (1.0 + square) * (1.0 + x) * (1.0 + x)) - 2.0 * atan((x - 1.0) / (x + 1.0))


def psi_unstable_in_profile(zeta: float) -> float:
    """`_psi_unstable` within a profile, where z/L cannot fall below −45 for each 10 m of height."""
    return _psi_unstable(zeta)


def _psi_stable_linear(zeta: float) -> float:
    return -5.0 * at_least(zeta, 0.0)


def _psi_stable_beljaars(zeta: float) -> float:
    stable = at_least(zeta, 0.0)
    decay = exp(-0.35 * stable)
    return -stable - 2.0 / 3.0 * (stable * decay + 5.0 / 0.35 * (1.0 - decay))


def _psi_stable_gryning(zeta: float, height: float, layer_height: float) -> float:
    inside = at_most(height, layer_height)
    return _psi_stable_linear(zeta) * inside / height * (1.0 - 0.5 * inside / layer_height)


def psi_businger_dyer(zeta: float) -> float:
    """The stability function for momentum, linear in stable air (Ohsawa et al. 2007, eq. 8)."""
    return _psi_unstable(zeta) + _psi_stable_linear(zeta)


def psi_beljaars_holtslag(zeta: float) -> float:
    """The stability function with the milder stable side of Beljaars and Holtslag (1991)."""
    return _psi_unstable(zeta) + _psi_stable_beljaars(zeta)


def psi_gryning(zeta: float, height: float, layer_height: float) -> float:
    """`psi_businger_dyer` with the stable side limited by the boundary layer (Gryning et al. 2007).

    `zeta` is z/L at `height`. The source ends at the top of the layer; above it ψ keeps its value there.
    """
    return _psi_unstable(zeta) + _psi_stable_gryning(zeta, height, layer_height)


def boundary_layer_height(friction_velocity: float, coriolis: float) -> float:
    """0.12 u*/|f| in m, at least 10 m, with |f| no smaller than at 10° of latitude."""
    return at_least(0.12 * friction_velocity / at_least(abs(coriolis), 2.5e-5), 10.0)


# ψ at a height, from ζ at 10 m and the height of the boundary layer.


def linear_psi_at(zeta: float, height: float, layer_height: float) -> float:
    local = 0.1 * height * zeta
    return psi_unstable_in_profile(local) + _psi_stable_linear(local)


def beljaars_psi_at(zeta: float, height: float, layer_height: float) -> float:
    local = 0.1 * height * zeta
    return psi_unstable_in_profile(local) + _psi_stable_beljaars(local)


def gryning_psi_at(zeta: float, height: float, layer_height: float) -> float:
    local = 0.1 * height * zeta
    return psi_unstable_in_profile(local) + _psi_stable_gryning(local, height, layer_height)


STABLE_PROFILES = {"linear": linear_psi_at, "beljaars_holtslag": beljaars_psi_at, "gryning": gryning_psi_at}
