"""The physics of hubwind as NumPy ufuncs, in float32 and float64.

They broadcast, and take xarray and Dask arrays. SI units and kelvin throughout. Each is compiled, or
loaded from the cache, when it is first named.
"""

from importlib import import_module
from typing import Any

from hubwind_kernels.physics.empirical import OHSAWA, OHSAWA_LIDAR, TALL, TALL_MOIST
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS as _ROUGHNESS_MODELS
from hubwind_kernels.physics.roughness import WAVE_AGE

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
        "ten_metre_wind",
    ],
    "empirical": [
        "moist_tall_wind",
        "ohsawa_ratio",
        "ohsawa_wind",
        "power_wind",
        "shear_exponent",
        "tall_wind",
        "two_level_wind",
    ],
    "turbulence": ["holmes_turbulence", "iso_19901_turbulence"],
    "waves": ["fetch_limited_height", "fetch_limited_period", "wavelength"],
    "roughness": [model.__name__ for model in _ROUGHNESS_MODELS.values()],
}
_HOMES = {name: module for module, names in _EQUATIONS.items() for name in names}

__all__ = ["OHSAWA", "OHSAWA_LIDAR", "TALL", "TALL_MOIST", "WAVE_AGE"]
__all__ += sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hubwind_kernels.compiling.ufuncs import ufunc

    equation = getattr(import_module(f"{__name__}.physics.{_HOMES[name]}"), name)
    return globals().setdefault(name, ufunc(equation))


def __dir__() -> list[str]:
    return __all__
