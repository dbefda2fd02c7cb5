"""Reduced Gaussian and thinned grids, whose rows differ in length, shown as regular by interpolating along the rows."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hubwind.domain.sphere import eastward_order, wrapped
from hubwind.read.formats.store import Header, Slab, Store, Variable, fills_of

_NAMES = (("latitude", "longitude"), ("lat", "lon"))


class Rows(NamedTuple):
    """The regular grid, and for each of its cells the points to the west and east, and the share of the way."""

    lat: np.ndarray
    lon: np.ndarray
    west: np.ndarray
    east: np.ndarray
    share: np.ndarray


@lru_cache(maxsize=2)
def _rows(lat_bytes: bytes, lon_bytes: bytes) -> Rows | None:
    lat, lon = np.frombuffer(lat_bytes), np.frombuffer(lon_bytes)
    rows = np.split(np.arange(len(lat)), np.flatnonzero(np.diff(lat)) + 1)
    lats = lat[[row[0] for row in rows]]
    if (
        len(rows) < 2
        or len(lat) < 3 * len(rows)
        or len(np.unique(lats)) < len(rows)
        or not np.isfinite(lat + lon).all()
    ):
        return None
    target = eastward_order(lon[max(rows, key=len)])[1]
    whole = len(target) > 2 and np.ptp(target) * (1 + 1.5 / (len(target) - 1)) > 360
    west, east = np.empty((2, len(rows), len(target)), np.int32)
    share = np.empty(west.shape, np.float32)
    for index, row in enumerate(rows):
        own = wrapped(lon[row], (target[0] + target[-1]) / 2 - 180)
        order = np.argsort(own)
        points, own = row[order], own[order]
        if whole:
            points, own = np.r_[points[-1], points, points[0]], np.r_[own[-1] - 360, own, own[0] + 360]
        place = np.interp(target, own, np.arange(len(own)))
        west[index], east[index], share[index] = (
            points[place.astype(int)],
            points[np.ceil(place).astype(int)],
            place % 1,
        )
    return Rows(lats, target, west, east, share)


@dataclass(eq=False)
class ReducedStore:
    """`fills` has the variables that lie along `dim`. Directions take the nearest point, as does a point by a gap."""

    store: Store
    names: tuple[str, str]
    dim: str
    rows: Rows
    fills: dict[str, tuple[float, ...]]
    directions: set[str]

    @classmethod
    def of(cls, store: Store, header: Header) -> "ReducedStore | None":
        variables = header.variables
        for lat, lon in _NAMES:
            if lat in variables and lon in variables and len(variables[lat].dims) == 1:
                if variables[lat].dims != variables[lon].dims:
                    return None
                rows = _rows(*(header.values(name).astype(float).tobytes() for name in (lat, lon)))
                along = {name: one for name, one in variables.items() if one.dims[-1:] == variables[lat].dims}
                fills = {name: fills_of(one) for name, one in along.items()}
                angles = {
                    name for name, one in along.items() if one.text("units").lower().startswith(("degree", "rad"))
                }
                return rows and cls(store, (lat, lon), variables[lat].dims[0], rows, fills, angles)
        return None

    @property
    def label(self) -> str:
        return self.store.label

    def shown(self, header: Header) -> Header:
        axes, shape = dict(zip(self.names, self.rows[:2])), self.rows.share.shape
        variables = dict(header.variables)
        for name in self.fills:
            one = variables[name]
            attrs = {key: value for key, value in one.attrs.items() if key not in ("_FillValue", "missing_value")}
            chunks = (*(one.chunks or (1,) * len(one.dims))[:-1], *shape)
            variables[name] = Variable((*one.dims[:-1], *self.names), (*one.shape[:-1], *shape), attrs, chunks)
        variables |= {name: Variable((name,), axis.shape, {}) for name, axis in axes.items()}
        return Header(variables, header.attrs, lambda name: axes[name] if name in axes else header.raw(name))

    @contextlib.contextmanager
    def header(self) -> Iterator[Header]:
        with self.store.header() as header:
            yield self.shown(header)

    def _points(self, slab: Slab) -> tuple[Slab, np.ndarray, np.ndarray]:
        """The stored slab that holds `slab`, and in it the index of the point west and east of each cell."""
        west, east = self.rows.west[slab[-2:]], self.rows.east[slab[-2:]]
        first, last = int(min(west.min(), east.min())), int(max(west.max(), east.max()))
        return (*slab[:-2], slice(first, last + 1)), west - first, east - first

    def never_written(self, name: str, slab: Slab, values: np.ndarray | None = None) -> np.ndarray | None:
        own_slab, west, east = self._points(slab)
        absent = self.store.never_written(name, own_slab)
        return None if absent is None else absent[..., west] | absent[..., east]

    def read(self, name: str, slab: Slab) -> np.ndarray:
        own_slab, west, east = self._points(slab)
        stored, share = self.store.read(name, own_slab), self.rows.share[slab[-2:]]
        points = np.where(np.isin(stored, np.array(self.fills[name]).astype(stored.dtype)), np.nan, stored).astype(
            np.float32
        )
        left, right = points[..., west], points[..., east]
        nearest = np.where(share < 0.5, left, right)
        between = left + share * (right - left)
        return nearest if name in self.directions else np.where(np.isnan(between), nearest, between)
