"""CF grid mappings as coordinate reference systems."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyproj

_GREENWICH = {"prime_meridian_name": "Greenwich", "longitude_of_prime_meridian": 0.0}


def crs_of(mapping: Mapping[str, Any]) -> "pyproj.CRS":
    """The same as `pyproj.CRS.from_cf`. On a model's sphere, that would search half a second for Greenwich by name."""
    import pyproj

    has_default_meridian = "earth_radius" in mapping and not _GREENWICH.keys() & mapping.keys()
    return pyproj.CRS.from_cf({**mapping, **(_GREENWICH if has_default_meridian else {})})
