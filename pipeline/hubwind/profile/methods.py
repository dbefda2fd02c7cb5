"""The methods: what each needs, and how it carries a surface layer up to a height above the datum."""

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubwind.profile.layer import SurfaceLayer, Values, similarity_to_ten
from hubwind.profile.levels import levels_around
from hubwind_kernels.compiling import apply
from hubwind_kernels.physics import empirical, similarity
from hubwind_kernels.physics.constants import ICE_ROUGHNESS
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS

TEMPERATURES = ("air_temperature", "sea_temperature")
# A single wind from this height in m up is worth anchoring a profile to.
LEAST_ANCHOR = 30.0


class Method(NamedTuple):
    title: str
    wind: Callable[[SurfaceLayer, float], np.ndarray]
    needs: tuple[str, ...] = ()
    coefficients: tuple[float, ...] | None = None
    # The 10 m wind, from a layer whose `speed` is the wind as it was measured.
    to_ten: Callable[[SurfaceLayer], np.ndarray] = similarity_to_ten
    moist: bool = False  # whether it can take humidity into account


def _or_over_ice(layer: SurfaceLayer, wind: np.ndarray, level: Values) -> np.ndarray:
    return layer.or_over_ice(wind, lambda: apply(similarity.log_wind, layer.speed, ICE_ROUGHNESS, level))


def _ohsawa(layer: SurfaceLayer, height: float) -> np.ndarray:
    level = layer.above_water(height)
    wind = apply(empirical.ohsawa_profile, layer.speed, layer.richardson, *layer.options.coefficients, level)
    return _or_over_ice(layer, wind, level)


def _tall(layer: SurfaceLayer, height: float) -> np.ndarray:
    equation = empirical.moist_tall_wind if layer.physics.humidity else empirical.tall_wind
    level, richardson = layer.above_water(height), layer.richardson if layer.physics.stratified else 0.0
    return _or_over_ice(layer, apply(equation, layer.speed, richardson, *layer.options.coefficients, level), level)


def _similarity(layer: SurfaceLayer, height: float) -> np.ndarray:
    return layer.similarity_wind(layer.above_water(height))


def _power(layer: SurfaceLayer, height: float) -> np.ndarray:
    return apply(empirical.power_wind, layer.speed, layer.options.exponent, layer.above_water(height))


def _power_to_ten(measured: SurfaceLayer) -> np.ndarray:
    return apply(empirical.power_to_ten, measured.speed, measured.options.exponent, measured.height_of("wind_speed"))


def _through(
    layer: SurfaceLayer, level: Values, lower: str = "wind_speed", upper: str = "upper_wind_speed"
) -> np.ndarray:
    winds, levels = (layer.fields[lower], layer.fields[upper]), (layer.height_of(lower), layer.height_of(upper))
    return apply(empirical.two_level_wind, *winds, *levels, level)


def _two_level(layer: SurfaceLayer, height: float) -> np.ndarray:
    return _through(layer, layer.above_water(height))


def _anchored(layer: SurfaceLayer, height: float) -> np.ndarray:
    levels = {name: layer.physics.heights[name] for name in layer.physics.levels}
    around = levels_around(levels, height)
    if len(around) == 2:
        return _through(layer, layer.above_water(height), *around)
    top = around[0]
    return apply(empirical.anchored_wind, layer.fields[top], _tall(layer, levels[top]), _tall(layer, height))


METHODS = {
    "ohsawa": Method("Ohsawa's ratio", _ohsawa, TEMPERATURES, empirical.OHSAWA),
    "ohsawa_lidar": Method("Ohsawa's ratio (lidar set)", _ohsawa, TEMPERATURES, empirical.OHSAWA_LIDAR),
    "tall": Method("tall profile", _tall, TEMPERATURES, empirical.TALL, moist=True),
    "monin_obukhov": Method("Monin-Obukhov theory", _similarity, TEMPERATURES, moist=True),
    "log": Method("log law", _similarity),
    "power": Method("power law", _power, to_ten=_power_to_ten),
    "two_level": Method(
        "power law through two levels", _two_level, ("upper_wind_speed",), to_ten=lambda layer: _through(layer, 10.0)
    ),
    "anchored": Method("profile through the input's wind levels", _anchored, (), empirical.TALL, moist=True),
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
