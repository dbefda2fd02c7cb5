"""The roughness length z0 of the sea, in m.

Each model takes the friction velocity u* in m/s, then what else it needs, in SI units, under these names: speed (the
wind at 10 m), wave_height, wavelength, phase_speed, fetch, wave_stress_fraction, wave_charnock, and the settings
charnock, roughness_length, age_scale and age_exponent.
"""

from collections.abc import Callable
from math import exp, sqrt

from hubwind_kernels.physics.arithmetic import at_least, at_most, between, raised
from hubwind_kernels.physics.constants import GRAVITY, KARMAN
from hubwind_kernels.physics.waves import deep_wavelength, developed_wave_height, developed_wave_period

# Johnson et al. (1998).
WAVE_AGE = (1.89, 1.59)


def _bounded(length: float) -> float:
    return between(length, 1e-7, 0.1)


def _bounded_as_wrf(length: float) -> float:
    return between(length, 1.25e-7, 2.85e-3)


def constant_roughness(friction_velocity: float, roughness_length: float) -> float:
    """The given length, whatever the wind."""
    return roughness_length


def charnock_roughness(friction_velocity: float, charnock: float) -> float:
    """z0 = a u*²/g (Ohsawa et al. 2007, eq. 7)."""
    return charnock * friction_velocity * friction_velocity / GRAVITY


def coare_roughness(friction_velocity: float, speed: float) -> float:
    """COARE 3.5: Charnock's parameter as 0.0017 U10 − 0.005 up to 19 m/s, and smooth flow (Edson et al. 2013)."""
    waves = charnock_roughness(friction_velocity, 0.0017 * at_most(speed, 19.0) - 0.005)
    return _bounded(waves + 0.11 * 1.5e-5 / at_least(friction_velocity, 0.01))


def _young_sea(friction_velocity: float, inverse_age: float, scale: float, exponent: float) -> float:
    return _bounded(charnock_roughness(friction_velocity, scale * raised(inverse_age, exponent)))


def wave_age_roughness(friction_velocity: float, phase_speed: float, age_scale: float, age_exponent: float) -> float:
    """Charnock's parameter as A (u*/c)^B (Lange et al., eq. 2). `WAVE_AGE` holds A and B."""
    return _young_sea(friction_velocity, friction_velocity / at_least(phase_speed, 1e-6), age_scale, age_exponent)


def fetch_roughness(friction_velocity: float, fetch: float, age_scale: float, age_exponent: float) -> float:
    """`wave_age_roughness` with u*/c = 3.08 (g x/u*²)^−0.27 for a fetch x in m (Lange et al.)."""
    scale = charnock_roughness(friction_velocity, 1.0)
    return _young_sea(friction_velocity, 3.08 * raised(scale / at_least(fetch, 1e-3), 0.27), age_scale, age_exponent)


def _steepness_law(wave_height: float, wavelength: float) -> float:
    return 1200.0 * wave_height * raised(wave_height / at_least(wavelength, 1e-6), 4.5)


def taylor_yelland_roughness(friction_velocity: float, wave_height: float, wavelength: float) -> float:
    """z0 = 1200 Hs (Hs/L)^4.5 (Taylor and Yelland 2001, in Elkinton et al.)."""
    return _bounded(_steepness_law(wave_height, wavelength))


def taylor_yelland_wrf_roughness(friction_velocity: float, speed: float) -> float:
    """Taylor and Yelland's z0 for the fully developed sea in deep water, as in WRF."""
    length = deep_wavelength(developed_wave_period(speed))
    return _bounded_as_wrf(_steepness_law(developed_wave_height(speed), length))


def davis_roughness(friction_velocity: float) -> float:
    """WRF's blend of a Charnock law and Davis et al. (2008), which saturates in storms."""
    weight = at_most(raised(friction_velocity / 1.06, 0.3), 1.0)
    light = charnock_roughness(friction_velocity, 0.011) + 1.59e-5
    strong = 10.0 * exp(-9.5 * raised(friction_velocity, -1.0 / 3.0))
    smooth = 1.65e-6 / at_least(friction_velocity, 0.01)
    return _bounded_as_wrf((1.0 - weight) * light + weight * (strong + smooth))


def janssen_roughness(friction_velocity: float, wave_stress_fraction: float) -> float:
    """Charnock's parameter as 0.01/√(1 − τw/τ) (Janssen 1991)."""
    return wave_model_roughness(friction_velocity, 0.01 / sqrt(at_least(1.0 - wave_stress_fraction, 1e-6)))


def wave_model_roughness(friction_velocity: float, wave_charnock: float) -> float:
    """`janssen_roughness` from a wave model that gives its Charnock parameter ready made."""
    return _bounded(charnock_roughness(friction_velocity, wave_charnock))


def fan_roughness(friction_velocity: float, speed: float, phase_speed: float) -> float:
    """Charnock's parameter as 0.023/1.0568^U (c/u*)^(0.012 U) (Fan et al. 2012), fitted for 10 to 50 m/s."""
    age = phase_speed / at_least(friction_velocity, 1e-9)
    return _bounded(charnock_roughness(friction_velocity, 0.023 / raised(1.0568, speed) * raised(age, 0.012 * speed)))


def _from_drag(drag: float) -> float:
    return 10.0 * exp(-KARMAN / sqrt(drag))


def _iso_drag(speed: float) -> float:
    return 0.000525 * (1.0 + 0.1505 * speed)


def iso_19901_roughness(friction_velocity: float, speed: float) -> float:
    """z0 from the drag coefficient 0.000525 (1 + 0.1505 U10) of ISO 19901-1 (in Holmes)."""
    return _from_drag(_iso_drag(speed))


def holmes_roughness(friction_velocity: float, speed: float) -> float:
    """The z0 of ISO 19901-1, with the drag coefficient saturated at 0.0025 above 25 m/s (Holmes, section 3.1)."""
    return _from_drag(0.0025 if speed > 25.0 else _iso_drag(speed))


ROUGHNESS_MODELS: dict[str, Callable[..., float]] = {
    "constant": constant_roughness,
    "charnock": charnock_roughness,
    "coare": coare_roughness,
    "wave_age": wave_age_roughness,
    "fetch": fetch_roughness,
    "taylor_yelland": taylor_yelland_roughness,
    "taylor_yelland_wrf": taylor_yelland_wrf_roughness,
    "davis": davis_roughness,
    "janssen": janssen_roughness,
    "fan": fan_roughness,
    "holmes": holmes_roughness,
    "iso_19901": iso_19901_roughness,
}
