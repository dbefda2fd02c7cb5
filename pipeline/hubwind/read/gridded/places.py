"""The grid of a variable, however its file writes it, in one order: south to north and west to east."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubwind.domain.errors import HubwindError
from hubwind.domain.grid_mappings import crs_of
from hubwind.domain.grids import Grid
from hubwind.domain.sphere import eastward_order, wrapped
from hubwind.read.formats.store import Header, Variable, check_size

_NAMES = {
    "latitude": ("lat", "latitude", "xlat", "nav_lat", "lats", "xlat_m"),
    "longitude": ("lon", "longitude", "xlong", "xlon", "nav_lon", "lons", "long", "xlong_m"),
}
_UNITS = {"latitude": ("degrees_north", "degree_north"), "longitude": ("degrees_east", "degree_east")}


@dataclass(frozen=True, eq=False)
class FileGrid:
    """`rows` and `columns` give the file's index of each row and column of `grid`. A dimension may be absent."""

    grid: Grid
    dims: tuple[str, str]
    rows: np.ndarray
    columns: np.ndarray


def _coordinate(header: Header, variable: Variable, kind: str) -> str | None:
    found = [
        (name not in variable.text("coordinates").split(), name.lower() not in _NAMES[kind], name)
        for name, other in header.variables.items()
        if set(other.dims) <= set(variable.dims)
        and not other.text("standard_name").startswith("grid_")
        and (name.lower() in _NAMES[kind] or other.text("standard_name") == kind or other.text("units") in _UNITS[kind])
    ]
    return min(found)[-1] if found else None


def has_position(header: Header) -> bool:
    """Whether a file has a latitude or a projection."""
    return any(
        name.lower() in _NAMES["latitude"]
        or one.text("units") in _UNITS["latitude"]
        or "grid_mapping_name" in one.attrs
        for name, one in header.variables.items()
    )


def check_not_swath(header: Header, variable: Variable, clock: str | None, label: str) -> None:
    """In a swath, the time changes from one place to the next."""
    lat = _coordinate(header, variable, "latitude")
    if lat is None or len(header.variables[lat].dims) != 2:
        return
    says_so = "swath" in f"{header.attrs.get('cdm_data_type')} {header.attrs.get('featureType')}".lower()
    if (set(header.variables[clock].dims) & set(header.variables[lat].dims)) if clock else says_so:
        raise HubwindError(
            f"{label} is a satellite swath: each place is seen once, and at a time of its own.",
            "Give a gridded product (level 3 or 4), such as CCMP or Copernicus Marine's gridded winds.",
        )


def _axis(header: Header, variable: Variable, letter: str, turned: str) -> str | None:
    names = (f"projection_{letter}_coordinate", f"grid_{turned}")
    for dim in variable.dims:
        if dim in header.variables and (
            dim.lower() in (letter, f"r{turned[:3]}") or header.variables[dim].text("standard_name") in names
        ):
            return dim
    return None


def _wrf_projection(attrs: dict[str, Any]) -> dict[str, Any]:
    first, second, centre, origin = (
        float(attrs.get(key, np.nan)) for key in ("TRUELAT1", "TRUELAT2", "STAND_LON", "MOAD_CEN_LAT")
    )
    projections: dict[int, dict[str, Any]] = {
        1: {
            "grid_mapping_name": "lambert_conformal_conic",
            "standard_parallel": [first, second],
            "longitude_of_central_meridian": centre,
            "latitude_of_projection_origin": first if np.isnan(origin) else origin,
        },
        2: {
            "grid_mapping_name": "polar_stereographic",
            "standard_parallel": first,
            "straight_vertical_longitude_from_pole": centre,
            "latitude_of_projection_origin": float(np.copysign(90, first)),
        },
        3: {"grid_mapping_name": "mercator", "standard_parallel": first, "longitude_of_projection_origin": centre},
    }
    projection = projections.get(int(attrs.get("MAP_PROJ", 0)))
    return projection | {"earth_radius": 6_370_000.0} if projection else {}


def _projection(header: Header, variable: Variable) -> dict[str, Any]:
    named = header.variables.get(variable.text("grid_mapping").partition(":")[0])
    described = [other for other in header.variables.values() if "grid_mapping_name" in other.attrs]
    mapping = named or (described[0] if len(described) == 1 else None)
    attrs = dict(mapping.attrs) if mapping else _wrf_projection(header.attrs)
    return {} if attrs.get("grid_mapping_name") == "latitude_longitude" else attrs


def _decimal(values: np.ndarray) -> np.ndarray:
    """Convert float32 to float64 by the decimal value, so that 140.1 stays 140.1."""
    return np.atleast_1d(values.astype(str) if values.dtype == np.float32 else values).astype(float)


class GridReader:
    """Reads grids, and gives files with the same coordinates the same object."""

    def __init__(self) -> None:
        self._known: dict[bytes, FileGrid] = {}

    def read(self, header: Header, variable: Variable, time_dims: tuple[str, ...], label: str) -> list[FileGrid]:
        """One grid, or one for each time where it moves; none where the variable has no coordinates."""
        lat, lon = (_coordinate(header, variable, kind) for kind in _NAMES)
        y, x = _axis(header, variable, "y", "latitude"), _axis(header, variable, "x", "longitude")
        projection = _projection(header, variable)
        for name in filter(None, (lat, lon, y, x)):
            lengths = zip(header.variables[name].dims, header.variables[name].shape)
            check_size(label, tuple(n for dim, n in lengths if dim not in time_dims), "Cut it to your region first.")
        axes = tuple(self._metres(header, name) for name in (y, x)) if y and x and projection else None
        if not (lat and lon):
            if not (axes and y and x):
                return []
            check_size(label, (len(axes[0]), len(axes[1])), "Cut it to your region first.")
            return [self._grid(label, (y, x), None, None, axes, projection)]
        lats, lons = header.values(lat), header.values(lon)
        dims, lon_dims = header.variables[lat].dims, header.variables[lon].dims
        if lats.ndim == 3:
            moves = np.ptp(lats, axis=0).max() > 1e-4 or np.ptp(lons, axis=0).max() > 1e-4
            planes = zip(lats, lons) if moves else [(lats[0], lons[0])]
            return [self._grid(label, (dims[1], dims[2]), *plane, axes, projection) for plane in planes]
        if lats.ndim == 2:
            lons = lons if lon_dims == dims else lons.T
            if dims == (x, y):
                dims, lats, lons = dims[::-1], lats.T, lons.T
            return [self._grid(label, (dims[0], dims[1]), lats, lons, axes, projection)]
        if dims and dims == lon_dims:
            raise HubwindError(
                f"{label} holds a list of points along {dims[0]}, not a grid.",
                "hubwind reads only structured grids. Regrid it to latitude and "
                "longitude. For a mast or buoy, use hubwind site.",
            )
        return [self._grid(label, ("".join(dims), "".join(lon_dims)), _decimal(lats), _decimal(lons), None, {})]

    @staticmethod
    def _metres(header: Header, name: str) -> np.ndarray:
        return _decimal(header.values(name)) * (1000 if header.variables[name].text("units") == "km" else 1)

    def _grid(
        self, label: str, dims: tuple[str, str], lat: Any, lon: Any, axes: Any, projection: dict[str, Any]
    ) -> FileGrid:
        digest = hashlib.sha256(repr((dims, np.shape(lat), projection)).encode())
        for values in axes if lat is None else (lat, lon):
            digest.update(values.tobytes())
        key = digest.digest()
        if key not in self._known:
            if lat is not None and not (
                lat.size and lon.size and (np.abs(lat) <= 90.001).all() and (np.abs(lon) <= 720).all()
            ):
                raise HubwindError(
                    f"{label} has missing or impossible latitudes or longitudes.", "Correct its coordinates."
                )
            self._known[key] = _ordered(label, dims, lat, lon, axes, projection)
        return self._known[key]


def _ordered(label: str, dims: tuple[str, str], lat: Any, lon: Any, axes: Any, projection: dict[str, Any]) -> FileGrid:
    if np.ndim(lat) == 2 and not projection:
        if np.ptp(lat, axis=0).max() < 1e-5 < np.ptp(lat):
            dims, lat, lon = (dims[1], dims[0]), lat.T, lon.T
        if np.ptp(lat, axis=1).max() < 1e-5 and np.ptp(lon, axis=0).max() < 1e-5:
            lat, lon = _decimal(lat[:, 0]), _decimal(lon[0])
    if np.ndim(lat) == 1:
        rows = np.argsort(lat, kind="stable")
        columns, ordered = eastward_order(lon)
        return FileGrid(Grid(lat[rows], ordered), dims, rows, columns)
    grid = (
        _projected(label, lat, lon, axes, projection)
        if projection
        else Grid(lat.astype(float), wrapped(lon.astype(float)))
    )
    rows, columns = np.arange(grid.shape[0]), np.arange(grid.shape[1])
    if grid.y is not None and grid.x is not None:
        rows, columns = np.argsort(grid.y), np.argsort(grid.x)
    elif grid.lat[0].mean() > grid.lat[-1].mean():
        rows = rows[::-1]
    return FileGrid(grid.take(rows, columns), dims, rows, columns)


def _evened(axis: np.ndarray) -> np.ndarray:
    steps = np.arange(len(axis))
    return np.polyval(np.polyfit(steps, axis, 1), steps) if len(axis) > 1 else axis


def _projected(label: str, lat: Any, lon: Any, axes: Any, projection: dict[str, Any]) -> Grid:
    import pyproj

    try:
        crs = crs_of(projection)
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise HubwindError(
            f"hubwind cannot read the projection of {label} ({error}).", "Correct its CF grid mapping."
        ) from None
    forward = pyproj.Transformer.from_crs(crs.source_crs or crs.geodetic_crs, crs, always_xy=True)
    # CF wants the names of the datum's parts all or none, and crs_wkt has them anyway.
    attrs = {
        key: value for key, value in crs.to_cf().items() if key == "grid_mapping_name" or not key.endswith("_name")
    }
    if lat is None:
        x, y = np.meshgrid(axes[1], axes[0])
        lon, lat = forward.transform(x, y, direction="INVERSE")
        return Grid(lat, wrapped(lon), axes[0], axes[1], attrs)
    lat, lon = lat.astype(float), wrapped(lon.astype(float))
    x, y = forward.transform(lon, lat)
    # The coordinates are the truth: a projection that does not straighten them is not this grid's.
    ys, xs = _evened(y.mean(axis=1)), _evened(x.mean(axis=0))
    tolerance = 0.2 * max(np.ptp(xs) / len(xs), np.ptp(ys) / len(ys))
    if not (np.abs(x - xs).max() <= tolerance and np.abs(y - ys[:, None]).max() <= tolerance):
        return Grid(lat, lon)
    if axes and np.allclose(axes[0], ys, 0, tolerance) and np.allclose(axes[1], xs, 0, tolerance):
        ys, xs = axes
    return Grid(lat, lon, ys, xs, attrs)
