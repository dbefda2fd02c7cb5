"""The fine grid, and where its land is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubwind.domain.coastline import finest_detail, shorelines
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Box, Grid, wrapped
from hubwind.domain.shore import KM_PER_DEGREE, Shore

MAX_CELLS = 25_000_000
_TALL = 30  # degrees of latitude
_COASTLINES = {"f": "GSHHG at full resolution", "i": "GSHHG at intermediate resolution (about 1 km)"}


def covered_box(coarse: Grid) -> Box:
    """The box that reaches to the outer edges of the cells."""
    (tall, wide), (west, south, east, north) = coarse.steps, coarse.box
    return Box(west - wide / 2, max(south - tall / 2, -89), east + wide / 2, min(north + tall / 2, 89))


def too_large(cells: int, size: str, limit: str, resolution: float, excess: float, box: Box) -> HubwindError:
    """The error for a request that is `excess` times too large."""
    lon, lat, shrink = (box.west + box.east) / 2, (box.south + box.north) / 2, 0.49 / np.sqrt(excess)
    wide, tall = shrink * (box.east - box.west), shrink * (box.north - box.south)
    return HubwindError(
        f"The refined map would have {cells:,} cells{size}, and the limit is {limit}.",
        f"Use --resolution {np.ceil(10.5 * resolution * np.sqrt(excess)) / 10:g}, or a smaller box such as "
        f"--bbox {lon - wide:.1f},{lat - tall:.1f},{lon + wide:.1f},{lat + tall:.1f}.",
    )


def fine_grid(coarse: Grid, resolution: float, wanted: Box | None) -> Grid:
    """Cells are `resolution` km square at the middle latitude of the coarse map, whatever part of it is `wanted`."""
    if resolution >= (size := coarse.spacing * KM_PER_DEGREE or np.inf):
        raise HubwindError(
            f"A resolution of {resolution:g} km is not finer than the map's resolution of {size:.3g} km.",
            "Give a smaller --resolution, such as 1.",
        )
    box = whole = covered_box(coarse)
    if wanted:
        middle = (wanted.west + wanted.east) / 2
        turn = wrapped(middle, (whole.west + whole.east) / 2 - 180) - middle
        west, east = wanted.west + turn, wanted.east + turn
        if not coarse.cyclic:
            west, east = max(west, whole.west), min(east, whole.east)
        box = Box(west, max(wanted.south, whole.south), east, min(wanted.north, whole.north))
    # On a map as tall as a continent, the middle latitude of the box serves better.
    middle = np.mean((whole if whole.north - whole.south < _TALL else box)[1::2])
    steps = resolution / KM_PER_DEGREE * np.array([1, 1 / np.cos(np.radians(middle))])
    ranges = [range(round(low / step), round(high / step)) for low, high, step in zip(box[1::-1], box[:1:-1], steps)]
    if not (cells := len(ranges[0]) * len(ranges[1])):
        raise HubwindError(
            f"The box holds no part of the map ({coarse.describe()}).", "Give it as west,south,east,north."
        )
    if cells > MAX_CELLS:
        raise too_large(cells, "", f"{MAX_CELLS:,}", resolution, cells / MAX_CELLS, box)
    lat, lon = ((np.array(numbers) + 0.5) * step for numbers, step in zip(ranges, steps))
    return Grid(lat, lon, cell=(float(steps[0]), float(steps[1])))


@dataclass(frozen=True, eq=False)
class FineCoast:
    grid: Grid
    lakes_are_sea: bool

    @property
    def source(self) -> str:
        return _COASTLINES[finest_detail()]

    @cached_property
    def shore(self) -> Shore:
        return Shore.around(self.grid, max(self.grid.steps[0] / 4, 0.001), finest_detail())

    @cached_property
    def land(self) -> np.ndarray:
        """A point is on land if the coastline crosses its row an odd number of times to the west of it."""
        lat, lon = self.grid.lat, self.grid.lon
        crossings = np.zeros((len(lat), len(lon) + 1), np.uint8)
        rings = [ring for _, ring in shorelines(self.grid.box.padded(0.01), finest_detail(), self.lakes_are_sea)]
        starts = np.concatenate([np.empty((0, 2)), *rings])
        ends = np.concatenate([np.empty((0, 2)), *(np.roll(ring, -1, axis=0) for ring in rings)])
        first, stop = np.sort(np.searchsorted(lat, [starts[:, 1], ends[:, 1]]), axis=0)
        counts = stop - first
        edges = np.repeat(np.arange(len(starts)), counts)
        rows = first[edges] + np.arange(len(edges)) - np.repeat(np.cumsum(counts) - counts, counts)
        (x0, y0), (x1, y1) = starts[edges].T, ends[edges].T
        np.add.at(crossings, (rows, np.searchsorted(lon, x0 + (x1 - x0) * (lat[rows] - y0) / (y1 - y0))), 1)
        return np.asarray(np.cumsum(crossings, axis=1, dtype=np.uint8)[:, :-1] % 2 == 1)
