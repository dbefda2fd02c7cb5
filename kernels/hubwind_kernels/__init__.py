"""The physics of hubwind as NumPy ufuncs, in float32 and float64.

They broadcast, and take xarray and Dask arrays. SI units and kelvin throughout. Each is compiled, or
loaded from the cache, when it is first named.
"""

from importlib import import_module
from typing import Any

from hubwind_kernels.empirical import OHSAWA, OHSAWA_LIDAR, TALL
from hubwind_kernels.roughness import ROUGHNESS_MODELS as _ROUGHNESS_MODELS
from hubwind_kernels.roughness import WAVE_AGE

_EQUATIONS = {
    "air": ["air_density", "wind_direction", "wind_speed"],
    "stability": [
        "boundary_layer_height",
        "bulk_richardson",
        "bulk_richardson_at",
        "psi_beljaars_holtslag",
        "psi_businger_dyer",
        "psi_gryning",
        "stability_parameter",
    ],
    "similarity": [
        "charnock_friction_velocity",
        "charnock_roughness_length",
        "log_wind",
        "monin_obukhov_wind",
        "power_wind",
    ],
    "empirical": [
        "holmes_turbulence",
        "iso_19901_turbulence",
        "ohsawa_ratio",
        "ohsawa_wind",
        "shear_exponent",
        "tall_wind",
        "two_level_wind",
    ],
    "profiles": ["ten_metre_wind"],
    "waves": ["fetch_limited_height", "fetch_limited_period", "wavelength"],
    "roughness": [model.__name__ for model in _ROUGHNESS_MODELS.values()],
}
_HOMES = {name: module for module, names in _EQUATIONS.items() for name in names}

__all__ = ["OHSAWA", "OHSAWA_LIDAR", "TALL", "WAVE_AGE"]
__all__ += sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hubwind_kernels.compiler import ufunc
    from hubwind_kernels.methods import Model

    equation = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    # Only those of `profiles` have slots to fill.
    return globals().setdefault(name, ufunc(equation, Model("monin_obukhov", tide=True).choices()))


def __dir__() -> list[str]:
    return __all__
