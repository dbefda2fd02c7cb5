"""Polygons from GeoJSON, GeoPackage, shapefile or KML, in any CRS."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from hubwind.domain.errors import HubwindError, listed, suggestion
from hubwind.domain.notes import warn
from hubwind.domain.zone import Zone, polygons_of

_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz")
_NAME_COLUMNS = ("name", "zone", "zone_name", "title", "label", "id")
# An edge is straight in its file's CRS, and is followed in steps of this many degrees.
_STEP, _METRES_PER_DEGREE = 0.05, 111_195.0
_CRS_CURE = "give the file its CRS (a shapefile's is in its .prj), as with ogr2ogr -a_srs"


def _name_column(columns: dict[str, np.ndarray], wanted: str | None, path: Path) -> np.ndarray | None:
    if wanted is not None:
        if wanted not in columns:
            raise HubwindError(f"{path} has no column {wanted!r}", suggestion(wanted, columns))
        return columns[wanted]
    filled = {name: values for name, values in columns.items() if any(map(_text, values))}
    usual = [name for known in _NAME_COLUMNS for name in filled if name.lower() == known]
    distinct = [
        name
        for name, values in filled.items()
        if values.dtype == object and len(set(map(_text, values))) == len(values)
    ]
    return next((filled[name] for name in usual + distinct), None)


def _text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value).strip()


def _features(path: Path, name_column: str | None) -> Iterator[tuple[str, bytes | None, str | None]]:
    """The name, the geometry and the CRS of each feature of each layer."""
    import pyogrio.raw

    if not path.is_file():
        raise HubwindError(f"no such file: {path}", "check the path")
    if path.suffix.lower() not in _SUFFIXES:
        raise HubwindError(f"cannot tell a format of polygons from {path.name}", f"give one of {listed(_SUFFIXES)}")
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL's, of what is refused by name below
            names = [name for name, kind in pyogrio.list_layers(path.absolute()) if kind]
            layers = [pyogrio.raw.read(path.absolute(), layer=name, force_2d=True) for name in names]
    except (RuntimeError, UnicodeError) as error:
        raise HubwindError(
            f"cannot read {path} ({str(error).split(';')[0]})", "export it again from your GIS"
        ) from None
    number = 0
    for about, _, shapes, values in layers:
        labels = _name_column(dict(zip(about["fields"], values)), name_column, path) if len(shapes) else None
        for index, shape in enumerate(shapes):
            number += 1
            yield (labels is not None and _text(labels[index])) or f"zone {number}", shape, about["crs"]


def _unbroken(ring: np.ndarray) -> np.ndarray:
    """With longitudes that run on across 180°. A ring around a pole is closed over it."""
    lon, lat = ring.T
    steps = np.diff(lon)
    across = (np.abs(steps) > 180) & (np.abs(steps) < 360)  # a whole turn is the edge of a world map
    lon = lon - 360 * np.concatenate([[0], np.cumsum(np.sign(steps) * across)])
    if abs(lon[-1] - lon[0]) > 180:
        lon, lat = np.r_[lon, lon[-1], lon[0]], np.r_[lat, [np.copysign(90, lat.mean())] * 2]
    return np.column_stack([lon, lat])


def _in_degrees(polygon: Any, transformer: pyproj.Transformer) -> Any:
    """Raises ValueError, with the reason."""
    crs = transformer.source_crs
    assert crs
    if not crs.is_geographic:
        step = _STEP * _METRES_PER_DEGREE / crs.axis_info[0].unit_conversion_factor
        polygon = shapely.segmentize(polygon, max(step, polygon.length / 1e5))
    rings = [
        np.column_stack(transformer.transform(*shapely.get_coordinates(ring).T)) for ring in shapely.get_rings(polygon)
    ]
    if not all((np.abs(ring) <= [540, 90]).all() for ring in rings):
        raise ValueError(
            f"its coordinates are no places in {crs.name}: the CRS is missing or wrong, or the axes are swapped"
        )
    shell, *holes = map(_unbroken, rings)
    west = shell[:, 0].min()
    placed = shapely.Polygon(shell, [hole - [360 * np.floor((hole[0, 0] - west) / 360), 0] for hole in holes])
    if not placed.is_valid:
        raise ValueError(shapely.is_valid_reason(placed))
    placed = shapely.segmentize(placed, _STEP)
    if west >= -180 and shell[:, 0].max() <= 180:
        return placed
    return shapely.union_all([translate(placed, turn) & shapely.box(-180, -90, 180, 90) for turn in (-360, 0, 360)])


def read_zones(source: str | os.PathLike[str], name_column: str | None = None) -> list[Zone]:
    """Features of one name are one zone."""
    path, passed, doubled = Path(source), [], []
    parts: dict[str, list[Any]] = defaultdict(list)
    transformers: dict[str, pyproj.Transformer] = {}
    for name, geometry, crs in _features(path, name_column):
        try:
            if geometry is None:
                raise ValueError("it has no geometry")
            polygons = polygons_of(shapely.from_wkb(geometry))
            if not len(polygons):
                passed.append(name)
                continue
            if not crs or "Undefined" in crs[:40]:
                raise HubwindError(f"the zone {name!r} in {path} has no CRS", _CRS_CURE)
            if crs not in transformers:
                transformers[crs] = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
            if name in parts:
                doubled.append(name)
            parts[name] += [_in_degrees(polygon, transformers[crs]) for polygon in polygons]
        except HubwindError:
            raise
        except (ValueError, shapely.errors.ShapelyError, pyproj.exceptions.ProjError) as error:
            cure = _CRS_CURE if "CRS" in str(error) else "mend it in your GIS, or with ogr2ogr -makevalid"
            raise HubwindError(f"the zone {name!r} in {path} is broken: {error}", cure) from None
    if not parts:
        raise HubwindError(
            f"{path} has no polygons" + (f", only {listed(passed)}" if passed else ""), "draw each zone as an area"
        )
    if passed:
        warn({}, f"points and lines in {path.name} are left out: {listed(passed)}")
    if doubled:
        warn({}, f"polygons of one name in {path.name} are joined: {listed(dict.fromkeys(doubled))}")
    return [Zone(name, shapely.union_all(shapes)) for name, shapes in parts.items()]
