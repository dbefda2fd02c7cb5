"""Land, coast, graticule and site markers."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from hubwind.domain.coastline import detail_for, shorelines
from hubwind.domain.points import Point
from hubwind.domain.sphere import Box, wrapped
from hubwind.domain.zone import polygons_of
from hubwind.plot.figures import SMALLEST_TEXT
from hubwind.plot.frames import Frame
from hubwind.plot.labels import Name

LAND, INK = "#d4d4d2", "#303030"
_MOST_NAMED = 30
HALO = [withStroke(linewidth=2.2, foreground="white")]


@lru_cache(maxsize=2)
def _rings(box: Box, lakes: bool) -> list[tuple[bool, np.ndarray]]:
    """Shorelines cut to `box`, with long edges subdivided so that they bend with the projection."""
    span = max(box.east - box.west, box.north - box.south)
    rings = []
    for is_land, ring in shorelines(box, detail_for(span), lakes, least_span=span / 1500):
        for part in polygons_of(shapely.make_valid(shapely.clip_by_rect(shapely.Polygon(ring), *box))):
            exterior = shapely.segmentize(part.exterior, span / 200)
            rings.append((is_land, np.array(exterior.coords)[:: 1 if exterior.is_ccw == is_land else -1]))
    return rings


def draw_land(axes: Any, frame: Frame, lakes: bool, width: float) -> None:
    """Draw the land. Lakes are drawn as land, unless the map has values on them."""
    west, south, east, north = frame.box
    margin = min(0.05 * max(east - west, north - south), (359.9998 - east + west) / 2)
    box = Box(west - margin, max(south - 1, -90), east + margin, min(north + 1, 90))
    fills, coasts = [], []
    rings = [ring for _, ring in _rings(box, lakes)]
    every = np.concatenate([np.empty((0, 2)), *rings])
    projected = np.column_stack(frame.project(every[:, 1], every[:, 0])) if rings else every
    for ring, points in zip(rings, np.split(projected, np.cumsum([len(ring) for ring in rings], dtype=int))):
        fills.append(Path(points, closed=True))
        # The data cuts continents at 180°, and Antarctica also at 0°: those edges are no coast.
        lon, lat = ring.T
        seam = (np.abs(lon % 360 - 180) < 1e-3) | ((lon % 360 == 0) & (lat < -69)) | (lat < -89.9)
        seam |= np.isin(lon, [box.west, box.east])
        coasts += [line for line in np.split(points, np.flatnonzero(seam[:-1] & seam[1:]) + 1) if len(line) > 1]
    if fills:
        axes.add_artist(PathPatch(Path.make_compound_path(*fills), facecolor=LAND, edgecolor="none", zorder=3))
        axes.add_collection(LineCollection(coasts, colors=INK, linewidths=width, zorder=3.1), autolim=False)


def _ticks(low: float, high: float, most: int) -> np.ndarray:
    steps = [1, 1.5, 2, 3, 6, 10] if high - low > 100 else [1, 2, 5, 10]
    return np.asarray(MaxNLocator(most, steps=steps).tick_values(low, high))


def _degrees(value: float, sides: str) -> str:
    value = round(wrapped(value), 6)
    return f"{abs(value):g}°{'' if value in (0, -180) else sides[int(value < 0)]}"


def draw_graticule(axes: Any, frame: Frame, size: float, labelled: tuple[bool, bool] = (True, True)) -> None:
    """Meridians are labelled where they leave the frame towards the equator or below it, and parallels on the left."""
    west, south, east, north = frame.box
    most = 9 if size > 8 else 4
    area = shapely.Polygon(frame.outline).buffer(0)
    reach = np.ptp(frame.outline, axis=0).max()
    lons = _ticks(west, east, 12 if frame.kind == "polar" else most)
    lons = lons[(lons >= west - 1e-3) & (lons <= east + 1e-3) & (lons < lons[lons >= west - 1e-3][0] + 360)]
    lats = _ticks(south, north, 4 if frame.kind == "polar" else most - 1 - (most > 4))
    downward = frame.kind in ("polar", "cone") and north < 0 and (frame.kind == "polar" or south < -80)
    along = np.linspace(max(south - 1, -90), min(north + 1, 90), 200)[:: -1 if downward else 1]
    margin = min(1, (360 - east + west) / 2)
    across = np.linspace(west - margin, east + margin, 400)
    lines = [(_degrees(lon, "EW"), True, along, np.clip(lon, west, east)) for lon in lons]
    lines += [
        (_degrees(lat, "NS"), False, lat, across)
        for lat in lats
        if south - 1e-3 <= lat <= north + 1e-3 and abs(lat) < 90
    ]
    placed: list[np.ndarray] = []
    for text, meridian, lat, lon in lines:
        points = np.column_stack(frame.project(lat, lon))
        axes.plot(*points.T, color=INK, alpha=0.3, linewidth=0.4, zorder=3.2, scalex=False, scaley=False)
        inside = shapely.get_coordinates(shapely.LineString(points).intersection(area.buffer(1e-4 * reach)))
        if len(inside) < 2 or not labelled[not meridian]:
            continue
        spot, outward = inside[0], (inside[0] - inside[1]) / np.linalg.norm(inside[0] - inside[1])
        on_rim = area.boundary.distance(shapely.Point(spot)) < 1e-3 * reach and (meridian or frame.kind != "polar")
        if not on_rim:  # a whole circle about the pole
            spot = np.ravel(frame.project(lat, (west + east) / 2 + 15)) if not meridian else spot
            if not meridian and area.contains(shapely.Point(spot)):
                axes.text(
                    *spot,
                    text,
                    fontsize=max(size - 1, SMALLEST_TEXT),
                    ha="center",
                    va="center",
                    color=INK,
                    path_effects=HALO,
                    zorder=5,
                )
            continue
        normal = _outward(area, spot, reach) if frame.kind != "world" else outward
        if normal @ outward < 0.5:  # a line that grazes the frame has no room for a label
            continue
        normal = outward if normal @ outward < 0.8 else normal  # at a corner
        if any(np.linalg.norm(spot - other) < 0.05 * reach * (9 / size) ** 2 for other in placed):
            continue
        placed.append(spot)
        if frame.kind == "world":
            normal = np.array([0, -1] if meridian else [-1, 0])
        horizontal = "left" if normal[0] > 0.35 else "right" if normal[0] < -0.35 else "center"
        vertical = "bottom" if normal[1] > 0.35 else "top" if normal[1] < -0.35 else "center"
        axes.annotate(
            text,
            spot,
            4 * normal,
            textcoords="offset points",
            ha=horizontal,
            va=vertical,
            fontsize=size,
            color=INK,
            annotation_clip=False,
            zorder=8,
        )


def _outward(area: Any, spot: np.ndarray, reach: float) -> np.ndarray:
    inner = np.array(area.intersection(shapely.Point(spot).buffer(0.01 * reach)).centroid.coords[0])
    return (spot - inner) / np.linalg.norm(spot - inner)


def draw_sites(axes: Any, frame: Frame, sites: Mapping[str, Point], size: float) -> None:
    left, right = axes.get_xlim()
    if not sites:
        return
    spots = np.column_stack(frame.project(*np.array(list(sites.values())).T))
    seen = Path(frame.outline).contains_points(spots, radius=1)
    axes.plot(*spots[seen].T, "^", markersize=size - 2, color="#d55e00", markeredgecolor="white", zorder=6)
    for name, spot, is_seen in zip(sites, spots, seen):
        if is_seen and name.strip() and seen.sum() <= _MOST_NAMED:
            leftwards = spot[0] > right - 0.25 * (right - left)  # Otherwise the name would run off the map.
            style: dict[str, Any] = {
                "ha": "right" if leftwards else "left",
                "fontsize": size,
                "path_effects": HALO,
                "zorder": 6,
            }
            axes.add_artist(Name(name, spot, (-6 if leftwards else 6, 4), shifts=(0, -1, 1), **style))
