"""The TurbOPark wake (Nygaard et al. 2020 and 2022). Lengths are in diameters of the rotor that sheds the wake."""

from math import exp, log, sqrt

from hubwind_kernels.physics.arithmetic import at_least, between

_GROWTH = 0.04
# Frandsen's turbulence in the wake is 1 / (1.5 + 0.8 x / √Ct).
_NEAR, _DECAY = 1.5, 0.8


def initial_width(thrust: float) -> float:
    root = sqrt(1.0 - between(thrust, 0.0, 0.96))
    return 0.25 * sqrt((1.0 + root) / (2.0 * root))


def turbulence_decay(thrust: float, intensity: float) -> float:
    return _DECAY * intensity / sqrt(at_least(thrust, 1e-6))


def wake_growth(distance: float, decay: float, intensity: float) -> float:
    """The integral of the ambient and the added turbulence along the wake, in closed form."""
    start = _NEAR * intensity
    end = start + decay * distance
    first, last = sqrt(start * start + 1.0), sqrt(end * end + 1.0)
    return _GROWTH * intensity / decay * (last - first - log((last + 1.0) * start / ((first + 1.0) * end)))


def width_bound(distance: float, intensity: float) -> float:
    """A width that no wake exceeds within 5,000 diameters, and that is quick to work out."""
    return 0.44 + _GROWTH * (intensity * distance + min(distance / _NEAR, 9.9))


def peak_deficit(thrust: float, width: float) -> float:
    return 1.0 - sqrt(at_least(1.0 - thrust / (8.0 * width * width), 0.0))


def rotor_mean(width: float, offset_squared: float, radius: float) -> float:
    """The mean of a Gaussian of height 1 over a disc, from the disc's second and fourth moments."""
    inverse = 1.0 / (width * width + 0.25 * radius * radius)
    away, size = 0.5 * offset_squared * inverse, 0.5 * radius * radius * inverse
    flatness = 1.0 - size * size / 12.0 * (1.0 - 2.0 * away + 0.5 * away * away)
    return width * width * inverse * exp(-away) * flatness
