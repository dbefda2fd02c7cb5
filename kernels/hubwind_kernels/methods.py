"""The table of methods, and what a choice among them needs and compiles to."""

import inspect
from dataclasses import dataclass
from typing import NamedTuple

from hubwind_kernels import profiles as p
from hubwind_kernels.compiler import Choices, Function, taking_record
from hubwind_kernels.empirical import OHSAWA, OHSAWA_LIDAR, TALL
from hubwind_kernels.roughness import ROUGHNESS_MODELS, wave_model_roughness


class Method(NamedTuple):
    fit: Function
    at: Function
    to_ten: Function
    needs: tuple[str, ...] = ()
    coefficients: tuple[float, float, float, float] | None = None


TEMPERATURES = ("air_temperature", "sea_temperature")

METHODS = {
    "ohsawa": Method(p.ohsawa_fit, p.ohsawa_at, p.similarity_to_ten, TEMPERATURES, OHSAWA),
    "ohsawa_lidar": Method(p.ohsawa_fit, p.ohsawa_at, p.similarity_to_ten, TEMPERATURES, OHSAWA_LIDAR),
    "tall": Method(p.tall_fit, p.tall_at, p.similarity_to_ten, TEMPERATURES, TALL),
    "monin_obukhov": Method(p.similarity_start, p.similarity_at, p.similarity_to_ten, TEMPERATURES),
    "log": Method(p.similarity_start, p.similarity_at, p.similarity_to_ten),
    "power": Method(p.power_fit, p.power_at, p.power_to_ten),
    "two_level": Method(p.two_level_fit, p.two_level_at, p.two_level_to_ten, ("upper_wind_speed",)),
}

STABLE_PROFILES = {"linear": p.linear_psi, "beljaars_holtslag": p.beljaars_psi, "gryning": p.gryning_psi}

_CLOSED_FORMS = {"constant": p.solve_constant, "charnock": p.solve_charnock}

# The field of a `Record` behind each argument of a roughness model.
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


@dataclass(frozen=True)
class Model:
    """The choices that are fixed at compile time."""

    method: str = "ohsawa"
    roughness: str = "charnock"
    stable: str = "linear"
    at_ten: bool = True
    tide: bool = False
    waves_from_fetch: bool = False
    growth_by_stability: bool = False
    wave_charnock: bool = False
    wants_richardson: bool = False

    def choices(self) -> Choices:
        """The filling of the slots of `profiles`."""
        method = METHODS[self.method]
        stratified = method.needs == TEMPERATURES
        limited = stratified and self.stable == "gryning"  # whose ψ depends on u*
        return (
            ("FIT", method.fit),
            ("AT", method.at),
            ("TO_TEN", p.measured_at_ten if self.at_ten and not self.tide else method.to_ten),
            ("RICHARDSON", p.record_richardson if stratified or self.wants_richardson else p.neutral_richardson),
            ("PSI", STABLE_PROFILES[self.stable] if stratified else p.neutral_psi),
            ("SOLVE", p.solve_any if limited else _CLOSED_FORMS.get(self.roughness, p.solve_any)),
            ("LIMITED", limited),
            ("SIMILARITY", method.fit is p.similarity_start),
            (
                "ROUGHNESS",
                taking_record(wave_model_roughness if self.wave_charnock else ROUGHNESS_MODELS[self.roughness]),
            ),
            ("TIDE", self.tide),
            ("NEEDS_WAVES", "wave_period" in roughness_needs(self.roughness)),
            ("WAVES_FROM_FETCH", self.waves_from_fetch),
            ("GROWTH_BY_STABILITY", self.growth_by_stability),
        )
