"""The options as typed keywords, for editors and mypy. A test checks them against the declarations."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    import xarray as xr

    from hubwind.domain.turbine import Turbine

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


class ZoneKeywords(TypedDict, total=False):
    depth_positive: str | None
    min_depth: float
    fixed_depth: float
    max_depth: float
    min_distance: float
    max_distance: float | None
    min_wind_speed: float
    capacity_density: float


class ProfileKeywords(TypedDict, total=False):
    """The options of the profile, apart from `method` and `roughness`."""

    stable: str
    roughness_length: float
    charnock: float
    exponent: float
    max_richardson: float
    age_scale: float
    age_exponent: float
    max_fetch: float
    wave_growth: str
    coefficients: Sequence[float] | None
    humidity: bool
    sea_ice: str
    max_sea_ice: float


class CalibrationKeywords(ProfileKeywords, total=False):
    correlation_length: float | None
    prior_uncertainty: float | None
    station_uncertainty: float


class ClimateKeywords(ProfileKeywords, total=False):
    sectors: int
    turbulence: str
    long_term: str
    weighting: str
    min_coverage: float
    model_uncertainty: float | None
    losses: Mapping[str, float]
    wake_speed_loss: float
    curve_smoothing: float
    match_mean: "xr.DataArray | str | os.PathLike[str] | None"
    match_height: float | None


class ComparisonKeywords(ClimateKeywords, total=False):
    method: str
    roughness: str | None
    statistics: Sequence[str] | str
    turbine: "Turbine | None"
    scale: "float | xr.DataArray | str | os.PathLike[str] | None"
    calibration: "xr.Dataset | str | os.PathLike[str] | None"
    reference_period: str | None


class SiteKeywords(TypedDict, total=False):
    """The keys of a site's config."""

    files: Paths
    encoding: str | None
    decimal: str | None
    time: Sequence[str] | str
    time_format: str | None
    day_first: bool | None
    time_zone: str | None
    units: Mapping[str, str]
    output: str | os.PathLike[str] | None
    name: str
    synthetic: bool
    stations: Mapping[str, str]
    positions: Mapping[str, Sequence[float]]
    wind: Mapping[float, str]
    columns: Mapping[str, str]
    factor: Mapping[str, float]
    air_height: float | None
    latitude: float | None
    longitude: float | None
    depth: float | None
    period: str | None
    surface_height: float | None
    upper_height: float | None
    height: Sequence[float] | float
    models: Sequence[str] | str
    fit: Sequence[str] | str
    fit_height: Sequence[float] | float
    blocks: int | Sequence[datetime.date]
    filters: Mapping[str, Any]
    estimate: Sequence[Mapping[str, Any]]
    reference: Paths
    reference_table: Mapping[str, Any] | None
    reference_period: str | None
