"""Zones cut by a map's cells, on an equal-area plane of the WGS 84 ellipsoid, in km."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from hubwind.domain.grids import Grid, wrapped
from hubwind.domain.zone import Zone, polygons_of

WHOLE_MAP = "whole map"
# An overlay takes time in proportion to a polygon's points, so one with more is cut up first.
_MOST_POINTS = 400
# In km²: less is rounding, where a zone's edge lies along a cell's.
_SLIVER = 1e-6


@cache
def _plane() -> pyproj.Proj:
    """An equal-area plane on which meridians and parallels are straight, so a regular grid's cells are rectangles."""
    return pyproj.Proj("+proj=cea +ellps=WGS84 +over +units=km")


def places_of(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The latitude and longitude of points on the plane."""
    lon, lat = _plane()(x, y, inverse=True)
    return lat, lon


@dataclass(frozen=True, eq=False)
class Pieces:
    """The part of each zone in each cell. Arrays have an element for each piece, but for the last two."""

    names: list[str]
    zone: np.ndarray
    cell: np.ndarray  # counted along the rows
    shapes: np.ndarray
    zone_area: np.ndarray  # of each whole zone
    mapped_area: np.ndarray  # of each zone, before exclusions

    @cached_property
    def area(self) -> np.ndarray:
        return np.asarray(shapely.area(self.shapes))

    def total(self, values: np.ndarray) -> np.ndarray:
        """Add up the values of the pieces in each zone."""
        return np.bincount(self.zone, values, len(self.names)).astype(float)

    def overlap(self, others: Sequence[Zone]) -> bool:
        """Whether any piece meets any of `others`."""
        return bool(
            others and shapely.STRtree(_small_parts(_projected(others))[0]).query(self.shapes, "intersects").size
        )

    def without(self, excluded: Sequence[Zone]) -> "Pieces":
        if not excluded:
            return self
        holes, shapes = _small_parts(_projected(excluded))[0], self.shapes.copy()
        pieces, hits = shapely.STRtree(holes).query(shapes, "intersects")
        touched, starts = np.unique(pieces, return_index=True)
        for piece, own in zip(touched, np.split(hits, starts[1:])):
            shapes[piece] = shapes[piece] - shapely.union_all(holes[own])
        left = shapely.area(shapes) > _SLIVER
        return replace(self, zone=self.zone[left], cell=self.cell[left], shapes=shapes[left])


def _cell_shapes(grid: Grid) -> np.ndarray:
    """The outline of each cell. Neighbours share their corners, so that the cells leave no gaps."""
    rows, columns = grid.shape
    lat, lon = grid.point_at(*(np.indices((rows + 1, columns + 1)) - 0.5))
    lat, lon = (
        np.stack([one[:-1, :-1], one[:-1, 1:], one[1:, 1:], one[1:, :-1]], -1).reshape(-1, 4) for one in (lat, lon)
    )
    lon = wrapped(lon, wrapped(grid.mesh()[1]).reshape(-1, 1) - 180)
    shapes = np.asarray(shapely.polygons(np.stack(_plane()(lon, lat), -1)))
    at_pole = np.flatnonzero(np.ptp(lon, axis=1) > 90)
    shapes[at_pole] = shapely.convex_hull(shapes[at_pole])
    return shapes


def _projected(zones: Sequence[Zone]) -> np.ndarray:
    return np.asarray(
        shapely.transform([zone.shape for zone in zones], lambda points: np.column_stack(_plane()(*points.T)))
    )


def _halves(polygon: Any) -> np.ndarray:
    west, south, east, north = polygon.bounds
    if east - west > north - south:
        return polygons_of(polygon & shapely.box([west, (west + east) / 2], south, [(west + east) / 2, east], north))
    return polygons_of(polygon & shapely.box(west, [south, (south + north) / 2], east, [(south + north) / 2, north]))


def _small_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Simple polygons, and the shape that each is from. Those near 180° come twice, for cells that reach across it."""
    parts, owners, turn = [], [], _plane()(360, 0)[0]
    for owner, shape in enumerate(shapes):
        waiting = list(polygons_of(shape if shape.is_valid else shapely.make_valid(shape)))
        while waiting:
            polygon = waiting.pop()
            if shapely.get_num_coordinates(polygon) > _MOST_POINTS and polygon.length > 1:
                waiting += list(_halves(polygon))
                continue
            west, _, east, _ = polygon.bounds
            shifts = ([turn] if west < -0.45 * turn else []) + ([-turn] if east > 0.45 * turn else [])
            parts += [polygon, *(translate(polygon, shift) for shift in shifts)]
            owners += [owner] * (1 + len(shifts))
    return np.array(parts, object), np.array(owners, int)


def pieces_of(grid: Grid, mapped: np.ndarray, zones: Sequence[Zone] | None) -> Pieces:
    """Cut the zones into their pieces in the `mapped` cells. Without zones, the whole map is one zone."""
    every, numbers = _cell_shapes(grid), np.flatnonzero(mapped)
    cells = every[numbers]
    if zones is None:
        areas = (np.array([shapely.area(some).sum()]) for some in (every, cells))
        return Pieces([WHOLE_MAP], np.zeros(len(cells), int), numbers, cells, *areas)
    outlines = _projected(zones)
    parts, owners = _small_parts(outlines)
    shapely.prepare(parts)
    part, cell = shapely.STRtree(cells).query(parts, "intersects")
    shapes = cells[cell]
    cut = ~shapely.covers(parts[part], shapes)
    shapes[cut] = shapely.intersection(shapes[cut], parts[part[cut]])
    kept = shapely.area(shapes) > _SLIVER
    zone, shapes = owners[part[kept]], shapes[kept]
    inside = np.bincount(zone, shapely.area(shapes), len(zones))
    return Pieces([one.name for one in zones], zone, numbers[cell[kept]], shapes, shapely.area(outlines), inside)
