"""Water vapour, and the buoyancy that it adds. Pressures are in Pa, and q is the specific humidity in kg/kg."""

from math import exp

from hubwind_kernels.physics.arithmetic import is_present
from hubwind_kernels.physics.constants import STANDARD_PRESSURE
from hubwind_kernels.physics.stability import bulk_richardson_at


def vapour_pressure(temperature: float) -> float:
    """The saturation vapour pressure over water (Buck 1981)."""
    return 611.21 * exp(17.502 * (temperature - 273.15) / (temperature - 32.18))


def saturation_humidity(temperature: float, pressure: float) -> float:
    """q at saturation, which is also the q of air with this dew point. A missing pressure is the standard one."""
    vapour = vapour_pressure(temperature)
    return 0.622 * vapour / ((pressure if is_present(pressure) else STANDARD_PRESSURE) - 0.378 * vapour)


def humidity_of_relative(relative: float, air: float, pressure: float) -> float:
    return relative * saturation_humidity(air, pressure)


def virtual_temperature(temperature: float, humidity: float) -> float:
    return temperature + 0.61 * humidity * temperature


def moist_richardson(
    speed: float, air: float, sea: float, humidity: float, pressure: float, air_height: float
) -> float:
    """`bulk_richardson_at` of virtual temperatures. Salt keeps the air at the sea at 0.98 of saturation."""
    at_sea = virtual_temperature(sea, 0.98 * saturation_humidity(sea, pressure))
    return bulk_richardson_at(speed, virtual_temperature(air, humidity), at_sea, air_height)
