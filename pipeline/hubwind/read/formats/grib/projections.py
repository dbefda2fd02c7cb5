"""The projection of a GRIB grid, and the positions of its points in the order in which they are stored."""

from typing import Any, Protocol

import numpy as np

from hubwind.domain.grid_mappings import crs_of

_SOUTH_POLE_FLAG = 128
# Each kind of grid has its own keys for the steps along x and y.
_STEP_KEYS = (
    ("DxInMetres", "DyInMetres"),
    ("DiInMetres", "DjInMetres"),
    ("xDirectionGridLengthInMetres", "yDirectionGridLengthInMetres"),
)


class Keys(Protocol):
    def get(self, key: str, default: Any = None, kind: type | None = None) -> Any: ...


def _degrees(message: Keys, *keys: str) -> float:
    return next((float(found) for key in keys if (found := message.get(f"{key}InDegrees")) is not None), 0.0)


def projection_of(message: Keys) -> dict[str, Any]:
    """The attributes of a CF grid mapping. They are empty for a grid that has none."""
    kind, earth = message.get("gridType"), {"earth_radius": float(message.get("radius") or 6_371_229)}
    if message.get("earthIsOblate") and message.get("earthMajorAxisInMetres"):
        earth = {f"semi_{axis}_axis": message.get(f"earth{axis.title()}AxisInMetres") for axis in ("major", "minor")}
    if kind in ("lambert", "albers"):
        return earth | {
            "grid_mapping_name": "lambert_conformal_conic" if kind == "lambert" else "albers_conical_equal_area",
            "standard_parallel": [_degrees(message, "Latin1"), _degrees(message, "Latin2")],
            "longitude_of_central_meridian": _degrees(message, "LoV"),
            "latitude_of_projection_origin": _degrees(message, "LaD", "Latin1"),
        }
    if kind == "polar_stereographic":
        south = message.get("projectionCentreFlag", 0, int) & _SOUTH_POLE_FLAG or _degrees(message, "LaD") < 0
        return earth | {
            "grid_mapping_name": kind,
            "standard_parallel": abs(_degrees(message, "LaD")) * (-1 if south else 1),
            "straight_vertical_longitude_from_pole": _degrees(message, "orientationOfTheGrid"),
            "latitude_of_projection_origin": -90.0 if south else 90.0,
        }
    if kind == "lambert_azimuthal_equal_area":
        return earth | {
            "grid_mapping_name": kind,
            "latitude_of_projection_origin": _degrees(message, "standardParallel"),
            "longitude_of_projection_origin": _degrees(message, "centralLongitude"),
        }
    if kind == "mercator":
        return earth | {
            "grid_mapping_name": kind,
            "standard_parallel": _degrees(message, "LaD", "Latin"),
            "longitude_of_projection_origin": _degrees(message, "longitudeOfFirstGridPoint"),
        }
    if kind == "rotated_ll":
        return {"earth_radius": float(message.get("radius") or 6_371_229)} | {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": -_degrees(message, "latitudeOfSouthernPole"),
            "grid_north_pole_longitude": _degrees(message, "longitudeOfSouthernPole") - 180,
        }
    return {}


def _steps(message: Keys) -> tuple[float, float] | None:
    for keys in _STEP_KEYS:
        if all(steps := [message.get(key) for key in keys]):
            return float(steps[0]), float(steps[1])
    steps = [message.get(f"{axis}DirectionGridLengthInMillimetres") for axis in "xy"]
    return (steps[0] / 1000, steps[1] / 1000) if all(steps) else None


def projected_places(message: Keys, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray] | None:
    """The latitudes and longitudes of a grid with steps in metres, by row and column. None for any other grid.

    ecCodes lays some of these grids out north and east of their first point, whichever corner that is.
    """
    import pyproj

    projection, steps = projection_of(message), _steps(message)
    if not projection or not steps:
        return None
    plane = pyproj.Proj(crs_of(projection))
    x, y = plane(_degrees(message, "longitudeOfFirstGridPoint"), _degrees(message, "latitudeOfFirstGridPoint"))
    xs = x + steps[0] * np.arange(shape[1]) * (-1 if message.get("iScansNegatively") else 1)
    ys = y + steps[1] * np.arange(shape[0]) * (1 if message.get("jScansPositively") else -1)
    x, y = np.meshgrid(xs, ys)
    lon, lat = plane(x, y, inverse=True)
    return lat, lon
