"""The surface layer of some records. Each quantity is worked out when it is first asked for, for all at once."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hubwind_kernels.arrays.roots import find_roots
from hubwind_kernels.compiling import apply
from hubwind_kernels.physics import humidity, similarity, stability, waves
from hubwind_kernels.physics.constants import ICE_ROUGHNESS, KARMAN, LEAST_SPEED
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS, wave_model_roughness

Fields = dict[str, np.ndarray]
# An array, or one number for all records.
Values = Any

# A root near the usual, and above any that a storm has.
_NEUTRAL_ROOT = 12.0


@dataclass(frozen=True)
class Physics:
    """The settings that hold for all records.

    `options` are `ProfileOptions`, and `heights` has each field's height in m.
    """

    options: Any
    heights: dict[str, float]
    stratified: bool  # or the air is taken to be neutral
    humidity: str = ""  # the field that gives it, where it counts
    levels: tuple[str, ...] = ()  # the winds that an anchored profile passes through, from the lowest up


@dataclass(frozen=True)
class Sea:
    """What a roughness model may take besides u*, under the names of its arguments."""

    layer: "SurfaceLayer"

    def __getattr__(self, name: str) -> Values:
        return getattr(self.layer.options, name) if name.startswith("age_") else self.layer.fields[name]

    @property
    def charnock(self) -> float:
        return self.layer.options.charnock

    @property
    def roughness_length(self) -> float:
        return self.layer.options.roughness_length

    @property
    def wave_charnock(self) -> Values:
        return self.layer.fields["charnock"]

    @cached_property
    def speed(self) -> Values:
        return np.maximum(self.layer.speed, LEAST_SPEED)

    @property
    def wave_height(self) -> Values:
        return self._measured_or_grown("wave_height", waves.fetch_limited_height)

    @cached_property
    def wave_period(self) -> Values:
        return self._measured_or_grown("wave_period", waves.fetch_limited_period)

    @cached_property
    def wavelength(self) -> Values:
        if "depth" in self.layer.fields:
            return apply(waves.wavelength, self.wave_period, self.layer.fields["depth"])
        return apply(waves.deep_wavelength, self.wave_period)

    @property
    def phase_speed(self) -> Values:
        return apply(waves.phase_speed, self.wavelength, self.wave_period)

    def _measured_or_grown(self, name: str, growth: Any) -> Values:
        layer = self.layer
        if name in layer.fields:
            return layer.fields[name]
        curve = layer.zeta if layer.options.wave_growth == "stability" else 0.0
        return apply(growth, self.speed, layer.fields["fetch"], curve)


@dataclass(frozen=True, eq=False)
class SurfaceLayer:
    """`speed` is the wind 10 m above the water. It and the `fields` are flat, with an element for each record."""

    physics: Physics
    fields: Fields
    speed: np.ndarray

    @property
    def options(self) -> Any:
        return self.physics.options

    def above_water(self, height: float) -> Values:
        """Convert a height above the datum to a height above the water, by subtracting the tide."""
        return height - self.fields["sea_level"] if "sea_level" in self.fields else height

    def height_of(self, field: str) -> Values:
        return self.above_water(self.physics.heights[field])

    @cached_property
    def iced(self) -> np.ndarray | None:
        """The records over ice, where the air is taken to be neutral. None if there are none."""
        if "sea_ice" not in self.fields:
            return None
        iced = self.fields["sea_ice"] > self.options.max_sea_ice
        return iced if iced.any() else None

    def or_over_ice(self, values: np.ndarray, over_ice: Callable[[], Values]) -> np.ndarray:
        return values if self.iced is None else np.where(self.iced, over_ice(), values)

    @property
    def specific_humidity(self) -> np.ndarray:
        given, pressure = self.fields[self.physics.humidity], self.fields.get("pressure", np.nan)
        if self.physics.humidity == "dew_point":
            return apply(humidity.saturation_humidity, given, pressure)
        if self.physics.humidity == "relative_humidity":
            return apply(humidity.humidity_of_relative, given, self.fields["air_temperature"], pressure)
        return given

    @cached_property
    def richardson(self) -> np.ndarray:
        air, sea = self.fields["air_temperature"], self.fields["sea_temperature"]
        height, pressure = self.height_of("air_temperature"), self.fields.get("pressure", np.nan)
        if self.physics.humidity:
            number = apply(humidity.moist_richardson, self.speed, air, sea, self.specific_humidity, pressure, height)
        else:
            number = apply(stability.bulk_richardson_at, self.speed, air, sea, height)
        return self.or_over_ice(number, lambda: 0)

    @cached_property
    def zeta(self) -> Values:
        """z/L at 10 m."""
        if not self.physics.stratified:
            return 0.0
        return apply(stability.capped_stability, self.richardson, self.options.max_richardson)

    @property
    def _psi_at(self) -> Any:
        return stability.STABLE_PROFILES[self.options.stable]

    @property
    def _limited(self) -> bool:
        """Whether ψ depends on u*."""
        return self.physics.stratified and self._psi_at is stability.gryning_psi_at

    @property
    def _top_inputs(self) -> tuple[Values, Values]:
        return self.fields.get("boundary_layer_height", np.nan), self.fields.get("coriolis", np.nan)

    @cached_property
    def top(self) -> Values:
        """The height of the boundary layer, where the profile depends on it."""
        return apply(similarity.layer_top, self.friction_velocity, *self._top_inputs) if self._limited else np.nan

    @cached_property
    def psi(self) -> Values:
        """ψ at 10 m."""
        return apply(self._psi_at, self.zeta, 10.0, self.top) if self.physics.stratified else 0.0

    @cached_property
    def slope(self) -> np.ndarray:
        """u*/κ. Missing where the profile has no solution."""
        return self.or_over_ice(self._slope_over_water(), lambda: self.speed / math.log(10 / ICE_ROUGHNESS))

    def _slope_over_water(self) -> np.ndarray:
        closed_forms = {
            "constant": (similarity.constant_root, self.options.roughness_length),
            "charnock": (similarity.charnock_root, self.options.charnock),
        }
        if self.options.roughness in closed_forms and not self._limited:
            return apply(similarity.closed_form_slope, self.speed, self.psi, *closed_forms[self.options.roughness])
        return apply(similarity.slope_at_root, self.speed, self._iterated_root())

    def _iterated_root(self) -> np.ndarray:
        model = ROUGHNESS_MODELS[self.options.roughness]
        if self.options.roughness == "janssen" and "wave_stress_fraction" not in self.fields:
            model = wave_model_roughness
        sea = Sea(self)
        state = [getattr(sea, name) for name in list(inspect.signature(model).parameters)[1:]]
        excess: Any = similarity.root_excess
        if self._limited:
            excess, known = similarity.limited_root_excess, [sea.speed, self.zeta, *self._top_inputs]
            guess = _NEUTRAL_ROOT + 5 * np.maximum(self.zeta, 0)
        else:
            known = [sea.speed, self.psi]
            guess = np.full_like(self.speed, _NEUTRAL_ROOT) - self.psi
        return find_roots(lambda x, chosen: apply(excess, x, *_of(known, chosen), model, _of(state, chosen)), guess)

    @property
    def friction_velocity(self) -> np.ndarray:
        return KARMAN * self.slope

    @property
    def roughness_length(self) -> np.ndarray:
        return apply(similarity.roughness_at_slope, self.speed, self.slope, self.psi)

    def similarity_wind(self, height: Values) -> np.ndarray:
        """The wind at a height above the water, by Monin-Obukhov theory."""
        if not self.physics.stratified:
            return apply(similarity.similarity_wind, self.speed, self.slope, height, 0.0)
        profile = self.speed, self.slope, self.zeta, self.psi, self.top
        return apply(similarity.stratified_wind, *profile, self._psi_at, height)

    def part(self, chosen: Any, speed: np.ndarray) -> "SurfaceLayer":
        """Some of the records, with another 10 m wind."""
        return replace(self, fields={name: values[chosen] for name, values in self.fields.items()}, speed=speed)


def _of(values: list[Values], chosen: Any) -> tuple[Values, ...]:
    return tuple(one[chosen] if isinstance(one, np.ndarray) else one for one in values)


def similarity_to_ten(measured: SurfaceLayer) -> np.ndarray:
    """The 10 m wind whose similarity profile passes through the measured one. Missing if none is found."""
    calm = measured.speed <= LEAST_SPEED
    wanted = np.where(calm, 1, measured.speed)

    def excess(speed: np.ndarray, chosen: Any) -> np.ndarray:
        trial = measured.part(chosen, speed)
        return trial.similarity_wind(trial.height_of("wind_speed")) - wanted[chosen]

    guess = apply(similarity.ten_metre_guess, wanted, measured.height_of("wind_speed"))
    return np.where(calm, measured.speed, find_roots(excess, guess, -wanted))
