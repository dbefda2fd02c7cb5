"""Offshore hub-height wind maps from reanalysis fields at the sea surface."""

from importlib import import_module
from typing import Any

from hubwind.domain.errors import HubwindError, HubwindWarning
from hubwind.version import __version__

# Imported on first use, so that `hubwind --help` need not wait for xarray.
_HOMES = {
    "open_surface": "read.gridded.assemble",
    "extrapolate": "profile.extrapolate",
    "wind_climate": "mapping.climate",
    "correct_long_term": "correct.long_term",
    "refine": "coast.refine",
    "wakes": "farms.wakes",
    "write_map": "write.map_file",
    "export_map": "write.export",
    "plot_map": "plot.maps",
    "plot_point": "plot.point_figures",
    "read_turbine": "read.tables.turbines",
    "compare_models": "mapping.compare",
    "calibrate": "jobs.calibrate",
    "match_mean": "mapping.climate",
    "summarise_zones": "zones.summary",
    "read_site": "jobs.site",
    "assess_site": "jobs.site",
}

__all__ = ["HubwindError", "HubwindWarning", "__version__"]
__all__ += sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
