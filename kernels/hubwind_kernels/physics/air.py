"""Wind vectors and the density of air."""

from math import atan, exp, nan, pi, sqrt

from hubwind_kernels.physics.arithmetic import is_present, raised
from hubwind_kernels.physics.constants import DRY_LAPSE_RATE, GAS_CONSTANT, GRAVITY, STANDARD_DENSITY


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


def density_or_standard(pressure: float, air: float, air_height: float, height: float) -> float:
    density = air_density(pressure, air, air_height, height)
    return density if is_present(density) else STANDARD_DENSITY


def energy_flux(speed: float, density: float) -> float:
    """½ ρ U³ in W/m²."""
    return 0.5 * density * speed * speed * speed


def equivalent_speed(speed: float, density: float) -> float:
    """The speed of standard air that gives a pitch-regulated turbine the same power (IEC 61400-12-1)."""
    return speed * raised(density / STANDARD_DENSITY, 1.0 / 3.0)
