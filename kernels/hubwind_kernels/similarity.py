"""Monin-Obukhov theory: the friction velocity that goes with a 10 m wind, and closed-form profiles.

The unknown is x = κ U10/u* = ln(10/z0) − ψ. The smallest u* is the largest x.
"""

from math import log, nan

from hubwind_kernels.arithmetic import TOLERANCE, at_least, at_most, between, raised
from hubwind_kernels.constants import GRAVITY, KARMAN, LEAST_SPEED, MAX_RICHARDSON
from hubwind_kernels.roughness import charnock_roughness
from hubwind_kernels.stability import psi_businger_dyer, stability_parameter

# Steps of `charnock_root`. Single precision has its own number.
CHARNOCK_STEPS = 3


def charnock_root(speed: float, psi: float, charnock: float) -> float:
    """The larger root of x − 2 ln x = ln(10 g/(a κ² U²)) − ψ. Missing where there is none."""
    moving = at_least(speed, LEAST_SPEED)
    c = -log(charnock * (KARMAN * KARMAN / (10.0 * GRAVITY)) * moving * moving) - psi
    x = c + 2.0 * log(c + 7.6 - 24.0 / (c + 3.7))  # within 0.07 of the root, where that is above 3
    step = 0.0
    for _ in range(CHARNOCK_STEPS):  # Halley's method: a fixed number of steps keeps the loop vectorised
        excess = x - 2.0 * log(x) - c
        step = excess * x * (x - 2.0) / ((x - 2.0) * (x - 2.0) - excess)
        x -= step
    return x if abs(step) < 0.05 * (x - 2.0) else nan


def secant_step(x: float, excess: float, x_before: float, excess_before: float) -> float:
    """The next step towards a root from above, held short so that it cannot jump to a lower root."""
    slope = (excess - excess_before) / (x - x_before)
    return between(excess / (between(slope, 0.02, 50.0) if slope == slope else 1.0), -x, 0.3 * x)


def converged(step: float, x: float) -> bool:
    return abs(step) <= TOLERANCE * x


def charnock_friction_velocity(speed: float, psi: float, charnock: float) -> float:
    """u* in m/s under Charnock roughness, from the 10 m wind and ψ at 10 m (0 in neutral air)."""
    return KARMAN * speed / charnock_root(speed, psi, charnock)


def charnock_roughness_length(speed: float, psi: float, charnock: float) -> float:
    """The z0 in m that goes with `charnock_friction_velocity`."""
    return charnock_roughness(charnock_friction_velocity(speed, psi, charnock), charnock)


def log_wind(speed: float, roughness_length: float, height: float) -> float:
    """The neutral wind at `height` in m, from the 10 m wind."""
    return monin_obukhov_wind(speed, 0.0, roughness_length, height)


def monin_obukhov_wind(speed: float, richardson: float, roughness_length: float, height: float) -> float:
    """The wind at `height` in m (Ohsawa et al. 2007, eq. 6), from the 10 m wind. Ri is capped at 0.1."""
    zeta = stability_parameter(at_most(richardson, MAX_RICHARDSON))
    psi = psi_businger_dyer(zeta)
    root = log(10.0 / at_least(roughness_length, 1e-30)) - psi
    return similarity_wind(speed, speed / root, height, psi_businger_dyer(0.1 * height * zeta) - psi)


def similarity_wind(speed: float, slope: float, height: float, psi_change: float) -> float:
    """U10 + u*/κ (ln(z/10) − ψ(z) + ψ(10)), with u*/κ as `slope`."""
    return at_least(speed + slope * (log(0.1 * height) - psi_change), 0.0)


def power_wind(speed: float, exponent: float, height: float) -> float:
    """U10 (z/10)^α."""
    return speed * raised(0.1 * height, exponent)
