"""The methods: what each needs, and how it carries a surface layer up to a height above the water."""

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubwind.profile.layer import SurfaceLayer, Values, similarity_to_ten
from hubwind_kernels.compiling import apply
from hubwind_kernels.physics import empirical
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS

TEMPERATURES = ("air_temperature", "sea_temperature")


class Method(NamedTuple):
    title: str
    wind: Callable[[SurfaceLayer, Values], np.ndarray]
    needs: tuple[str, ...] = ()
    coefficients: tuple[float, ...] | None = None
    # The 10 m wind, from a layer whose `speed` is the wind as it was measured.
    to_ten: Callable[[SurfaceLayer], np.ndarray] = similarity_to_ten


def _ohsawa(layer: SurfaceLayer, height: Values) -> np.ndarray:
    return apply(empirical.ohsawa_profile, layer.speed, layer.richardson, *layer.options.coefficients, height)


def _tall(layer: SurfaceLayer, height: Values) -> np.ndarray:
    return apply(empirical.tall_wind, layer.speed, layer.richardson, *layer.options.coefficients, height)


def _power(layer: SurfaceLayer, height: Values) -> np.ndarray:
    return apply(empirical.power_wind, layer.speed, layer.options.exponent, height)


def _power_to_ten(measured: SurfaceLayer) -> np.ndarray:
    return apply(empirical.power_to_ten, measured.speed, measured.options.exponent, measured.height_of("wind_speed"))


def _two_level(layer: SurfaceLayer, height: Values) -> np.ndarray:
    lower, upper = layer.fields["wind_speed"], layer.fields["upper_wind_speed"]
    levels = layer.height_of("wind_speed"), layer.height_of("upper_wind_speed")
    return apply(empirical.two_level_wind, lower, upper, *levels, height)


METHODS = {
    "ohsawa": Method("Ohsawa's ratio", _ohsawa, TEMPERATURES, empirical.OHSAWA),
    "ohsawa_lidar": Method("Ohsawa's ratio (lidar set)", _ohsawa, TEMPERATURES, empirical.OHSAWA_LIDAR),
    "tall": Method("tall profile", _tall, TEMPERATURES, empirical.TALL),
    "monin_obukhov": Method("Monin-Obukhov theory", SurfaceLayer.similarity_wind, TEMPERATURES),
    "log": Method("log law", SurfaceLayer.similarity_wind),
    "power": Method("power law", _power, to_ten=_power_to_ten),
    "two_level": Method(
        "power law through two levels", _two_level, ("upper_wind_speed",), to_ten=lambda layer: _two_level(layer, 10.0)
    ),
}
SIMILARITY_METHODS = ("log", "monin_obukhov")

# The field behind each argument of a roughness model.
_ROUGHNESS_FIELDS = {
    "wave_height": "wave_height",
    "wavelength": "wave_period",
    "phase_speed": "wave_period",
    "fetch": "fetch",
    "wave_stress_fraction": "wave_stress_fraction",
}


def roughness_needs(name: str) -> tuple[str, ...]:
    """The fields that a roughness model reads."""
    arguments = inspect.signature(ROUGHNESS_MODELS[name]).parameters
    return tuple(field for argument, field in _ROUGHNESS_FIELDS.items() if argument in arguments)
