"""Wave length, and the growth of waves with fetch."""

from math import exp, pi, sqrt

from hubwind_kernels.physics.arithmetic import at_least, at_most, raised
from hubwind_kernels.physics.constants import GRAVITY, LEAST_SPEED


def deep_wavelength(period: float) -> float:
    """Length in m of waves of `period` in s in deep water."""
    return GRAVITY * period * period / (2.0 * pi)


def wavelength(period: float, depth: float) -> float:
    """Length in m of waves of `period` in s, by linear dispersion. An infinite `depth` is deep water."""
    deep = deep_wavelength(period)
    if not 0.0 <= depth < 3.0 * deep:  # also where the depth is missing
        return deep
    target = 2.0 * pi * at_least(depth, 0.01) / deep
    kh = at_least(target, sqrt(target))
    for _ in range(5):  # Newton's method on kh tanh kh = ω² h/g
        slope = _tanh(kh)
        kh -= (kh * slope - target) / (slope + kh * (1.0 - slope * slope))
    return deep * _tanh(kh)


def phase_speed(length: float, period: float) -> float:
    return length / at_least(period, 1e-6)


def _tanh(x: float) -> float:
    decay = exp(-2.0 * x)
    return (1.0 - decay) / (1.0 + decay)


def developed_wave_height(speed: float) -> float:
    """Significant height in m of the fully developed sea under a 10 m wind (Taylor and Yelland 2001)."""
    return 0.0248 * speed * speed


def developed_wave_period(speed: float) -> float:
    """Peak period in s of the fully developed sea."""
    return 0.729 * speed


def fetch_limited_height(speed: float, fetch: float, stability: float) -> float:
    """Significant height in m after `fetch` in m (Kahma and Calkoen 1992), at most the developed sea's.

    The sign of `stability` picks the curve: positive stable, negative unstable, zero the composite one.
    """
    scale = 9.3e-7 if stability > 0.0 else 5.4e-7 if stability < 0.0 else 5.2e-7
    exponent = 0.77 if stability > 0.0 else 0.94 if stability < 0.0 else 0.9
    energy = scale * raised(_dimensionless_fetch(speed, fetch), exponent)
    return at_most(4.0 * sqrt(energy) * speed * speed / GRAVITY, developed_wave_height(speed))


def fetch_limited_period(speed: float, fetch: float, stability: float) -> float:
    """Peak period in s, as for `fetch_limited_height`."""
    scale = 12.0 if stability > 0.0 else 14.2 if stability < 0.0 else 13.7
    exponent = 0.24 if stability > 0.0 else 0.28 if stability < 0.0 else 0.27
    period = 2.0 * pi * speed / (GRAVITY * scale) * raised(_dimensionless_fetch(speed, fetch), exponent)
    return at_most(period, developed_wave_period(speed))


def _dimensionless_fetch(speed: float, fetch: float) -> float:
    moving = at_least(speed, LEAST_SPEED)
    return GRAVITY * fetch / (moving * moving)
