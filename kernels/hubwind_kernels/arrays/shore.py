"""Distance upwind to land, along great circles over a global raster."""

from math import asin, atan2, cos, degrees, pi, radians, sin

import numpy as np

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.constants import EARTH_RADIUS


def _cell(raster: Array, lat: float, lon: float) -> int:
    rows, columns = raster.shape
    return raster[
        min(int((lat + 90.0) / 180.0 * rows), rows - 1), int((lon + 720.0 + 180.0) / 360.0 * columns) % columns
    ]


def _travel(lat: float, lon: float, bearing: float, angle: float) -> tuple[float, float]:
    rise = sin(lat) * cos(angle) + cos(lat) * sin(angle) * cos(bearing)
    turn = atan2(sin(bearing) * sin(angle) * cos(lat), cos(angle) - sin(lat) * rise)
    return degrees(asin(min(max(rise, -1.0), 1.0))), lon + degrees(turn)


@loop(np.float64)
def march(types: Array, land: int, near: Array, lats: Array, lons: Array, longest: float, out: Array) -> None:
    """Fills `out` (direction, point) with the distance in m to the first `land` in `types`, at most `longest`.

    `near` is a coarser raster, true wherever it or a neighbour has land: elsewhere a ray can stride.
    """
    limit, fine, coarse = longest / EARTH_RADIUS, pi / len(types), pi / len(near)
    for point in range(len(lats)):
        lat, lon = radians(lats[point]), lons[point]
        for index in range(len(out)):
            bearing, clear, angle = 2.0 * pi * index / len(out), 0.0, 0.0
            while angle < limit:
                north, east = _travel(lat, lon, bearing, angle)
                if _cell(types, north, east) == land:
                    for _ in range(4):
                        middle = 0.5 * (clear + angle)
                        north, east = _travel(lat, lon, bearing, middle)
                        clear, angle = (clear, middle) if _cell(types, north, east) == land else (middle, angle)
                    break
                clear = angle
                angle += (0.7 * fine if _cell(near, north, east) else coarse) * max(cos(radians(north)), 0.1)
            out[index, point] = min(angle, limit) * EARTH_RADIUS
