"""From one record to its wind profile, and from the profile to the wind at a height.

Each method is a pair: `*_fit` does the work that all heights share, and `*_at` the rest. The names in
capitals at the foot of this file are slots, which `methods.Model` fills before anything is compiled.
"""

from math import exp, log, nan
from typing import Any, NamedTuple

from hubwind_kernels.arithmetic import at_least, at_most
from hubwind_kernels.constants import KARMAN, LEAST_SPEED, MAX_RICHARDSON
from hubwind_kernels.empirical import (
    ohsawa_ratio,
    ohsawa_slope,
    tall_excess,
    tall_shape,
    tall_slope,
    two_level_wind,
)
from hubwind_kernels.roughness import WAVE_AGE, Sea
from hubwind_kernels.similarity import charnock_root, converged, power_wind, secant_step, similarity_wind
from hubwind_kernels.stability import (
    boundary_layer_height,
    bulk_richardson_at,
    psi_beljaars_holtslag,
    psi_businger_dyer,
    psi_gryning,
    stability_parameter,
)
from hubwind_kernels.waves import fetch_limited_height, fetch_limited_period, wavelength


class Record(NamedTuple):
    """The fields at one time and place, in SI units; or, in the loops, an array of each. NaN is absent."""

    wind_speed: Any
    air_temperature: Any
    sea_temperature: Any
    upper_wind_speed: Any
    wave_height: Any
    wave_period: Any
    wave_stress_fraction: Any
    charnock: Any
    fetch: Any
    depth: Any
    sea_level: Any
    boundary_layer_height: Any
    coriolis: Any


class Settings(NamedTuple):
    """The numbers that hold for all records. Heights are in m."""

    wind_height: float = 10.0
    air_height: float = 2.0
    upper_height: float = 100.0
    roughness_length: float = 0.0002
    charnock: float = 0.0185
    exponent: float = 0.14
    max_richardson: float = MAX_RICHARDSON
    age_scale: float = WAVE_AGE[0]
    age_exponent: float = WAVE_AGE[1]
    coefficients: tuple[float, float, float, float] = (nan, nan, nan, nan)


class Profile(NamedTuple):
    """`speed` is the wind at 10 m and `slope` is dU/d ln z. The rest belongs to the method."""

    speed: float
    richardson: float
    slope: float
    bend: float
    psi: float
    top: float


def sea_level(record: Record) -> float:
    return record.sea_level if TIDE else 0.0


def record_richardson(speed: float, record: Record, settings: Settings) -> float:
    air_height = settings.air_height - sea_level(record)
    return bulk_richardson_at(speed, record.air_temperature, record.sea_temperature, air_height)


def neutral_richardson(speed: float, record: Record, settings: Settings) -> float:
    return 0.0


def neutral_psi(zeta: float, height: float, top: float) -> float:
    return 0.0


def linear_psi(zeta: float, height: float, top: float) -> float:
    return psi_businger_dyer(0.1 * height * zeta)


def beljaars_psi(zeta: float, height: float, top: float) -> float:
    return psi_beljaars_holtslag(0.1 * height * zeta)


def gryning_psi(zeta: float, height: float, top: float) -> float:
    return psi_gryning(0.1 * height * zeta, height, top)


def _sea(speed: float, zeta: float, record: Record, settings: Settings) -> Sea:
    curve = zeta if GROWTH_BY_STABILITY else 0.0
    height = fetch_limited_height(speed, record.fetch, curve) if WAVES_FROM_FETCH else record.wave_height
    period = fetch_limited_period(speed, record.fetch, curve) if WAVES_FROM_FETCH else record.wave_period
    length = wavelength(period, record.depth) if NEEDS_WAVES else nan
    return Sea(
        speed,
        height,
        length,
        length / at_least(period, 1e-6),
        record.fetch,
        record.wave_stress_fraction,
        record.charnock,
        settings.charnock,
        settings.roughness_length,
        settings.age_scale,
        settings.age_exponent,
    )


def _layer_top(friction_velocity: float, record: Record) -> float:
    given = at_least(record.boundary_layer_height, 10.0)
    return given if given == given else boundary_layer_height(friction_velocity, record.coriolis)


def solve_constant(start: Profile, record: Record, settings: Settings) -> float:
    return log(10.0 / settings.roughness_length) - start.psi


def solve_charnock(start: Profile, record: Record, settings: Settings) -> float:
    return charnock_root(start.speed, start.psi, settings.charnock)


def solve_any(start: Profile, record: Record, settings: Settings) -> float:
    """The largest x = κ U10/u* with x = ln(10/z0(u*)) − ψ, for any roughness. Missing if none is found."""
    moving, zeta = at_least(start.speed, LEAST_SPEED), start.bend
    sea = _sea(moving, zeta, record, settings)
    x, x_before, excess_before = 40.0 + 5.0 * at_least(zeta, 0.0), nan, nan
    for _ in range(200):
        friction = KARMAN * moving / x
        excess = x - log(10.0 / ROUGHNESS(friction, sea)) + PSI(zeta, 10.0, _layer_top(friction, record))
        step = secant_step(x, excess, x_before, excess_before)
        x_before, excess_before = x, excess
        x -= step
        if converged(excess, x) or not x > 0.1:
            return x if x > 0.1 else nan
    return nan


def similarity_start(speed: float, record: Record, settings: Settings) -> Profile:
    richardson = RICHARDSON(speed, record, settings)
    zeta = stability_parameter(at_most(richardson, settings.max_richardson))
    return Profile(speed, richardson, 0.0, zeta, PSI(zeta, 10.0, nan), 0.0)


def similarity_finish(start: Profile, record: Record, settings: Settings) -> Profile:
    root = SOLVE(start, record, settings)
    slope = start.speed / root if root > 0.0 else nan
    top = _layer_top(KARMAN * slope, record) if LIMITED else 0.0
    return Profile(
        start.speed, start.richardson, slope, start.bend, PSI(start.bend, 10.0, top) if LIMITED else start.psi, top
    )


def similarity_fit(speed: float, record: Record, settings: Settings) -> Profile:
    return similarity_finish(similarity_start(speed, record, settings), record, settings)


def similarity_at(profile: Profile, height: float, settings: Settings) -> float:
    return similarity_wind(profile.speed, profile.slope, height, PSI(profile.bend, height, profile.top) - profile.psi)


def similarity_roughness(profile: Profile) -> float:
    """The z0 behind a `similarity_fit`; 0 in a calm."""
    return 10.0 * exp(-profile.speed / profile.slope - profile.psi) if profile.speed != 0.0 else 0.0


def ohsawa_fit(speed: float, record: Record, settings: Settings) -> Profile:
    richardson = RICHARDSON(speed, record, settings)
    alpha, beta, gamma, critical = settings.coefficients
    slope = ohsawa_slope(speed, ohsawa_ratio(richardson, alpha, beta, gamma, critical))
    return Profile(speed, richardson, slope, 0.0, 0.0, 0.0)


def ohsawa_at(profile: Profile, height: float, settings: Settings) -> float:
    return similarity_wind(profile.speed, profile.slope, height, 0.0)


def tall_fit(speed: float, record: Record, settings: Settings) -> Profile:
    richardson = RICHARDSON(speed, record, settings)
    background, mixing, stable, critical = settings.coefficients
    excess = tall_excess(speed, richardson, background, stable, critical)
    return Profile(speed, richardson, tall_slope(speed, richardson, mixing), excess, 0.0, 0.0)


def tall_at(profile: Profile, height: float, settings: Settings) -> float:
    return tall_shape(profile.speed, profile.slope, profile.bend, height)


def power_fit(speed: float, record: Record, settings: Settings) -> Profile:
    return Profile(speed, RICHARDSON(speed, record, settings), 0.0, 0.0, 0.0, 0.0)


def power_at(profile: Profile, height: float, settings: Settings) -> float:
    return power_wind(profile.speed, settings.exponent, height)


def two_level_fit(speed: float, record: Record, settings: Settings) -> Profile:
    """Keeps the two winds as they were measured, and the sea level."""
    richardson = RICHARDSON(speed, record, settings)
    return Profile(speed, richardson, 0.0, record.wind_speed, record.upper_wind_speed, sea_level(record))


def two_level_at(profile: Profile, height: float, settings: Settings) -> float:
    lower, upper = settings.wind_height - profile.top, settings.upper_height - profile.top
    return two_level_wind(profile.bend, profile.psi, lower, upper, height)


def measured_at_ten(record: Record, settings: Settings) -> float:
    return record.wind_speed


def power_to_ten(record: Record, settings: Settings) -> float:
    return record.wind_speed / power_wind(1.0, settings.exponent, _wind_height(record, settings))


def two_level_to_ten(record: Record, settings: Settings) -> float:
    return two_level_at(two_level_fit(nan, record, settings), 10.0, settings)


def similarity_to_ten(record: Record, settings: Settings) -> float:
    """The 10 m wind whose similarity profile passes through the measured one. Missing if none is found."""
    height, measured = _wind_height(record, settings), record.wind_speed
    if not measured > LEAST_SPEED:
        return measured
    # Coming from above finds the least stable profile, where light wind over a cold sea allows several.
    speed, before, excess_before = measured * (1.5 if height < 10.0 else 1.0), 0.0, -measured
    for _ in range(200):
        excess = similarity_at(similarity_fit(speed, record, settings), height, settings) - measured
        if converged(0.25 * excess, measured) or excess != excess:
            return speed if excess == excess else nan
        step = secant_step(speed, excess, before, excess_before)
        before, excess_before = speed, excess
        speed -= step
    return nan


def ten_metre_wind(
    speed: float, air: float, sea: float, wind_height: float, air_height: float, sea_level: float, charnock: float
) -> float:
    """The wind 10 m above the water, by Monin-Obukhov theory with Charnock roughness.

    The wind and the air are measured at heights in m above a datum, and the tide stands `sea_level` above it.
    """
    record = Record(speed, air, sea, nan, nan, nan, nan, nan, nan, nan, sea_level, nan, nan)
    settings = Settings(
        wind_height, air_height, nan, nan, charnock, nan, MAX_RICHARDSON, nan, nan, (nan, nan, nan, nan)
    )
    return similarity_to_ten(record, settings)


def _wind_height(record: Record, settings: Settings) -> float:
    height = settings.wind_height - sea_level(record)
    return height if height > 0.1 else nan


def start_profile(record: Record, settings: Settings) -> Profile:
    """The whole fit; but under `SIMILARITY`, `similarity_finish` is still to come."""
    return FIT(TO_TEN(record, settings), record, settings)


def wind_at(profile: Profile, height: float, settings: Settings) -> float:
    return AT(profile, height, settings)


FIT: Any = None
AT: Any = None
TO_TEN: Any = None
RICHARDSON: Any = None
PSI: Any = None
SOLVE: Any = None
ROUGHNESS: Any = None
LIMITED = TIDE = NEEDS_WAVES = WAVES_FROM_FETCH = GROWTH_BY_STABILITY = False
