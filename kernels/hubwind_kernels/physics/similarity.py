"""Monin-Obukhov theory: the friction velocity that goes with a 10 m wind, and the profile that follows.

The unknown is the root x = κ U10/u* = ln(10/z0) − ψ. The smallest u* is the largest x.
"""

from collections.abc import Callable
from math import exp, log, nan

from hubwind_kernels.physics.arithmetic import at_least, at_most, converged, is_present, secant_step
from hubwind_kernels.physics.constants import GRAVITY, KARMAN, LEAST_SPEED, MAX_RICHARDSON, USUAL_CHARNOCK
from hubwind_kernels.physics.roughness import charnock_roughness
from hubwind_kernels.physics.stability import (
    boundary_layer_height,
    bulk_richardson_at,
    capped_stability,
    gryning_psi_at,
    psi_businger_dyer,
)

Equation = Callable[..., float]


def constant_root(speed: float, psi: float, roughness_length: float) -> float:
    """The root for a given z0."""
    return log(10.0 / at_least(roughness_length, 1e-30)) - psi


def larger_root(c: float) -> float:
    """The larger root of x − 2 ln x = c. It is missing where there is none."""
    x = c + (-12.574 + c * (98.633 + 10.296 * c)) / (12.157 + c * (25.434 + c))  # a fit, to 0.04 for roots of 3 to 50
    step = 0.0
    for _ in range(3):  # Halley's method. A fixed number of steps keeps the loop vectorised.
        excess = x - 2.0 * log(x) - c
        step = excess * x * (x - 2.0) / ((x - 2.0) * (x - 2.0) - excess)
        x -= step
    return x if abs(step) < 0.05 * (x - 2.0) else nan


def charnock_root(speed: float, psi: float, charnock: float) -> float:
    """The larger root of x − 2 ln x = ln(10 g/(a κ² U²)) − ψ. It is missing where there is none."""
    moving = at_least(speed, LEAST_SPEED)
    return larger_root(-log(charnock * (KARMAN * KARMAN / (10.0 * GRAVITY)) * moving * moving) - psi)


def root_excess(x: float, speed: float, psi: float, roughness: Equation, sea: tuple[float, ...]) -> float:
    """x − (ln(10/z0) − ψ), which is zero at the root. `sea` is what the roughness model takes after u*."""
    return x + log(0.1 * roughness(KARMAN * speed / x, *sea)) + psi


def layer_top(friction_velocity: float, given: float, coriolis: float) -> float:
    """The height of the boundary layer. It is the input's value if there is one, and is estimated otherwise."""
    return at_least(given, 10.0) if is_present(given) else boundary_layer_height(friction_velocity, coriolis)


def limited_root_excess(
    x: float, speed: float, zeta: float, top: float, coriolis: float, roughness: Equation, sea: tuple[float, ...]
) -> float:
    """`root_excess` under Gryning's ψ, which depends on u* through the height of the boundary layer."""
    psi = gryning_psi_at(zeta, 10.0, layer_top(KARMAN * speed / x, top, coriolis))
    return root_excess(x, speed, psi, roughness, sea)


def slope_at_root(speed: float, root: float) -> float:
    """u*/κ, which is dU/d ln z in neutral air."""
    return speed / root if root > 0.1 else nan


def closed_form_slope(speed: float, psi: float, root: Equation, parameter: float) -> float:
    """u*/κ by `constant_root` or `charnock_root`."""
    return slope_at_root(speed, root(speed, psi, parameter))


def roughness_at_slope(speed: float, slope: float, psi: float) -> float:
    """The z0 behind a 10 m wind and its u*/κ; 0 in a calm."""
    return 10.0 * exp(-speed / slope - psi) if speed != 0.0 else 0.0


def similarity_wind(speed: float, slope: float, height: float, psi_change: float) -> float:
    """U10 + u*/κ (ln(z/10) − ψ(z) + ψ(10)), with u*/κ as `slope`."""
    return at_least(speed + slope * (log(0.1 * height) - psi_change), 0.0)


def stratified_wind(
    speed: float, slope: float, zeta: float, psi: float, top: float, psi_at: Equation, height: float
) -> float:
    """`similarity_wind` for one of `STABLE_PROFILES`. `zeta` and `psi` are those at 10 m."""
    return similarity_wind(speed, slope, height, psi_at(zeta, height, top) - psi)


def charnock_friction_velocity(speed: float, psi: float, charnock: float) -> float:
    """u* in m/s under Charnock roughness, from the 10 m wind and ψ at 10 m (0 in neutral air)."""
    return KARMAN * speed / charnock_root(speed, psi, charnock)


def charnock_roughness_length(speed: float, psi: float, charnock: float) -> float:
    """The z0 in m that goes with `charnock_friction_velocity`."""
    return charnock_roughness(charnock_friction_velocity(speed, psi, charnock), charnock)


def log_wind(speed: float, roughness_length: float, height: float) -> float:
    """The neutral wind at `height` in m, from the 10 m wind."""
    return similarity_wind(speed, speed / constant_root(speed, 0.0, roughness_length), height, 0.0)


def monin_obukhov_wind(speed: float, richardson: float, roughness_length: float, height: float) -> float:
    """The wind at `height` in m (Ohsawa et al. 2007, eq. 6), from the 10 m wind. Ri is capped at 0.1."""
    zeta = capped_stability(richardson, MAX_RICHARDSON)
    psi = psi_businger_dyer(zeta)
    slope = speed / constant_root(speed, psi, roughness_length)
    return similarity_wind(speed, slope, height, psi_businger_dyer(0.1 * height * zeta) - psi)


def ten_metre_guess(measured: float, height: float) -> float:
    """A first guess that is too high, so that the iteration finds the least stable of several profiles."""
    return measured * (1.5 if height < 10.0 else 1.0) if height > 0.1 else nan


def ten_metre_wind(
    speed: float, air: float, sea: float, wind_height: float, air_height: float, sea_level: float, charnock: float
) -> float:
    """The wind 10 m above the water, by Monin-Obukhov theory with Charnock roughness.

    The wind and the air are measured at heights in m above a datum, and the tide stands `sea_level` above it.
    """
    if not speed > LEAST_SPEED:
        return speed
    height = wind_height - sea_level
    guess, guess_before, excess_before = ten_metre_guess(speed, height), 0.0, -speed
    for _ in range(200):
        richardson = at_most(bulk_richardson_at(guess, air, sea, air_height - sea_level), MAX_RICHARDSON)
        psi = psi_businger_dyer(capped_stability(richardson, MAX_RICHARDSON))
        length = charnock_roughness_length(guess, psi, charnock)
        excess = monin_obukhov_wind(guess, richardson, length, height) - speed
        if not is_present(excess):
            return nan
        if converged(0.25 * excess, speed):
            return guess
        step = secant_step(guess, excess, guess_before, excess_before)
        guess_before, excess_before = guess, excess
        guess -= step
    return nan


def real_wind(neutral: float, air: float, sea: float, air_height: float) -> float:
    """The 10 m wind with the same stress as an equivalent-neutral one, U = UN − u*/κ ψ. Without temperatures, UN."""
    slope = neutral / charnock_root(neutral, 0.0, USUAL_CHARNOCK)
    low, high = 0.0, 2.5 * neutral
    for _ in range(20):  # halving, since ψ depends on U through Ri
        middle = 0.5 * (low + high)
        zeta = capped_stability(bulk_richardson_at(middle, air, sea, air_height), MAX_RICHARDSON)
        too_high = middle + slope * psi_businger_dyer(zeta) > neutral
        low, high = (low, middle) if too_high else (middle, high)
    return 0.5 * (low + high) if is_present(air + sea) else neutral
