"""Turbulence intensity over the sea."""

from math import nan

from hubwind_kernels.physics.arithmetic import at_most, raised


def _turbulence(speed: float, height: float, growth: float) -> float:
    return 0.06 * (1.0 + growth * speed) * raised(0.1 * height, -0.22) if speed >= 10.0 else nan


def holmes_turbulence(speed: float, height: float) -> float:
    """Turbulence intensity from the 10 m wind (Holmes, eq. 5). Missing below 10 m/s."""
    return _turbulence(at_most(speed, 25.0), height, 0.050)


def iso_19901_turbulence(speed: float, height: float) -> float:
    """Turbulence intensity by ISO 19901-1, which has no cap."""
    return _turbulence(speed, height, 0.043)


TURBULENCE_MODELS = {"holmes": holmes_turbulence, "iso_19901": iso_19901_turbulence}
