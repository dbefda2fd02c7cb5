"""Wind vectors and the density of air."""

from math import atan, exp, nan, pi, sqrt

from hubwind_kernels.constants import DRY_LAPSE_RATE, GAS_CONSTANT, GRAVITY


def wind_speed(east: float, north: float) -> float:
    """The length of the wind vector."""
    return sqrt(east * east + north * north)


def wind_direction(east: float, north: float) -> float:
    """Degrees from north that the wind blows from, from 0 up to 360. Missing in a calm."""
    size = abs(east) + abs(north)
    acute = 45.0 + 180.0 / pi * atan((abs(east) - abs(north)) / (size if size > 0.0 else 1.0))
    acute = 0.0 if east == 0.0 else 90.0 if north == 0.0 else abs(acute)
    half = acute if north < 0.0 else 180.0 - acute
    angle = 360.0 - half if east > 0.0 else half
    return (0.0 if angle >= 360.0 else angle) if size > 0.0 else nan


def air_density(pressure: float, air: float, air_height: float, height: float) -> float:
    """Density of dry air in kg/m³ at `height`, from sea-level pressure in Pa and air at `air_height` in K."""
    aloft = air - DRY_LAPSE_RATE * (height - air_height)
    return pressure * exp(-2.0 * GRAVITY / GAS_CONSTANT * height / (air + aloft)) / (GAS_CONSTANT * aloft)
