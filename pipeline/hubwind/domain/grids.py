"""Where the cells are: regular, Gaussian, projected and curvilinear grids."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.errors import HubwindError
from hubwind.domain.sphere import Box, eastward_order, unit_vectors, wrapped
from hubwind_kernels.arrays.resample import interpolate

# The fractional rows and columns of points.
Positions = tuple[np.ndarray, np.ndarray]
# A single cell whose size is unknown is taken to be as large as ERA5's, in degrees.
USUAL_CELL = 0.25


class Window(NamedTuple):
    """Some rows and columns of a grid, and the grid that they make."""

    rows: np.ndarray
    columns: np.ndarray
    grid: "Grid"


@dataclass(frozen=True, eq=False)
class Grid:
    """`lat` and `lon` are 1-D and ascend; or they are 2-D, with `y`, `x` and CF's `crs` where those are known.

    `cell` is the height and width of a cell in degrees, in the grid that this one was cut from. It is 0 if unknown.
    """

    lat: np.ndarray
    lon: np.ndarray
    y: np.ndarray | None = None
    x: np.ndarray | None = None
    crs: dict[str, Any] | None = None
    cell: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, data: xr.Dataset | xr.DataArray) -> "Grid":
        if "lat" not in data.coords or "lon" not in data.coords:
            raise HubwindError("The dataset has no lat and lon coordinates.", "Open it with hubwind.open_surface.")
        coords = data.coords.variables  # This is called for every variable of a map, and a DataArray is slow to build.
        tall, wide = (float(coords[name].attrs.get("cell_size", 0)) for name in ("lat", "lon"))
        if coords["lat"].ndim < 2:
            return cls(np.atleast_1d(coords["lat"].values), np.atleast_1d(coords["lon"].values), cell=(tall, wide))
        lat, lon = (coords[name].transpose("y", "x").values for name in ("lat", "lon"))
        if "crs" in data.coords and "x" in data.coords:
            return cls(lat, lon, data["y"].values, data["x"].values, dict(data["crs"].attrs), (tall, wide))
        return cls(lat, lon, cell=(tall, wide))

    @property
    def regular(self) -> bool:
        return self.lat.ndim == 1

    @property
    def dims(self) -> tuple[str, str]:
        return ("lat", "lon") if self.regular else ("y", "x")

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat), self.lon.shape[-1]

    @property
    def rotated(self) -> bool:
        return (self.crs or {}).get("grid_mapping_name") == "rotated_latitude_longitude"

    def mesh(self) -> tuple[np.ndarray, np.ndarray]:
        lat, lon = np.broadcast_arrays(self.lat[:, None], self.lon) if self.regular else (self.lat, self.lon)
        return lat, lon

    def coords(self) -> dict[str, Any]:
        lat: dict[str, Any] = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
        lon: dict[str, Any] = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
        for attrs, step in zip((lat, lon), self._known_steps):
            attrs |= {"cell_size": step} if step else {}
        if self.regular:
            return {"lat": ("lat", self.lat, lat | {"axis": "Y"}), "lon": ("lon", self.lon, lon | {"axis": "X"})}
        coords: dict[str, Any] = {"lat": (self.dims, self.lat, lat), "lon": (self.dims, self.lon, lon)}
        if self.crs:
            coords["crs"] = ((), np.int32(0), self.crs)
            for axis, values, turned in (("y", self.y, "grid_latitude"), ("x", self.x, "grid_longitude")):
                name, unit = (turned, "degrees") if self.rotated else (f"projection_{axis}_coordinate", "m")
                coords[axis] = (axis, values, {"standard_name": name, "units": unit, "axis": axis.upper()})
        return coords

    def take(self, rows: Any, columns: Any) -> "Grid":
        if self.regular:
            return Grid(self.lat[rows], self.lon[columns], cell=self._known_steps)
        y, x = (None, None) if self.y is None or self.x is None else (self.y[rows], self.x[columns])
        return Grid(self.lat[rows][:, columns], self.lon[rows][:, columns], y, x, self.crs, self._known_steps)

    @cached_property
    def _known_steps(self) -> tuple[float, float]:
        if self.regular:
            steps = [np.abs(np.diff(self.lat)), np.abs(np.diff(self.lon))]
        else:
            rows, columns = (slice(max(n // 2 - 4, 0), n // 2 + 4) for n in self.shape)
            middle = unit_vectors(self.lat[rows, columns], self.lon[rows, columns])
            steps = [np.degrees(np.linalg.norm(np.diff(middle, axis=axis), axis=-1)) for axis in (0, 1)]
        tall, wide = (float(np.median(step)) if step.size else known for step, known in zip(steps, self.cell))
        # A projection's scale varies over the grid. A cut keeps that of the whole, so that cutting changes no cell.
        inherited = not self.regular and all(self.cell) and np.allclose((tall, wide), self.cell, rtol=0.4)
        return self.cell if inherited else (tall, wide)

    @property
    def spacing(self) -> float:
        """The longer side of a cell in degrees. It is 0 for a single cell of unknown size."""
        return max(self._known_steps)

    @property
    def steps(self) -> tuple[float, float]:
        """The height and the width of a cell in degrees. A side that is unknown is taken to equal the other."""
        tall, wide = (step or self.spacing or USUAL_CELL for step in self._known_steps)
        return tall, wide

    @property
    def cyclic(self) -> bool:
        return self.regular and len(self.lon) > 2 and np.ptp(self.lon) * (1 + 1.5 / (len(self.lon) - 1)) > 360

    @cached_property
    def box(self) -> Box:
        lon = self.lon if self.regular else eastward_order(np.unique(np.round(self.lon, 2)))[1]
        return Box(float(lon.min()), float(self.lat.min()), float(lon.max()), float(self.lat.max()))

    def describe(self) -> str:
        kind = "latitude-longitude" if self.regular else (self.crs or {}).get("grid_mapping_name", "curvilinear")
        west, south, east, north = self.box
        size = f"{self.shape[0]} × {self.shape[1]} {kind.replace('_', ' ')}"
        return f"{size}, {south:.2f} to {north:.2f} N, {west:.2f} to {east:.2f} E"

    def matches(self, other: "Grid") -> bool:
        """Whether two grids have the same cells, apart from rounding."""
        tolerance = max(2e-4, 0.01 * self.spacing)
        return (
            (self.lat.shape, self.lon.shape) == (other.lat.shape, other.lon.shape)
            and np.abs(self.lat - other.lat).max() < tolerance
            and np.abs(wrapped(self.lon - other.lon)).max() < tolerance
        )

    def window(self, box: Box, around: bool = False) -> Window | None:
        """The rows and columns that hold the cells in `box`, and their grid; None if there are none.

        With `around`, a column may come twice, so that a global grid can be interpolated across its seam.
        """
        west, south, east, north = box.padded(2e-4)
        if self.regular:
            rows = np.flatnonzero((self.lat >= south) & (self.lat <= north))
            lon = np.concatenate([self.lon + turn for turn in (-720, -360, 0, 360, 720)])
            inside = np.flatnonzero((lon >= west) & (lon <= east))[: None if around else len(self.lon)]
            if not (len(rows) and len(inside)):
                return None
            inside = inside[np.argsort(lon[inside], kind="stable")]
            return Window(
                rows, inside % len(self.lon), Grid(self.lat[rows], np.round(lon[inside], 9), cell=self._known_steps)
            )
        held = (self.lat >= south) & (self.lat <= north) & (wrapped(self.lon, west) <= east)
        if not held.any():
            return None
        rows, columns = _span(held.any(axis=1)), _span(held.any(axis=0))
        return Window(rows, columns, self.take(rows, columns))

    def seen_from(self, target: "Grid") -> tuple[Window, Positions] | None:
        """The window that is needed to interpolate to `target`, and the positions of the target's cells in it.

        It is None if no cell of `target` is on this grid.
        """
        window = self._surrounding(target)
        if window is None:
            return None
        rows, columns = window.grid.locate(*target.mesh())
        return None if np.isnan(rows).all() else (window, (rows, columns))

    def _surrounding(self, target: "Grid") -> Window | None:
        if self.regular:
            return self.window(target.box.padded(max(2.5 * self.spacing, 0.5)), around=True)
        rows, columns = self.locate(*target.mesh())
        if np.isnan(rows).all():
            return None
        ys, xs = (
            np.arange(max(int(np.nanmin(found)) - 2, 0), min(int(np.nanmax(found)) + 4, size))
            for found, size in zip((rows, columns), self.shape)
        )
        return Window(ys, xs, self.take(ys, xs))

    def locate(self, lat: Any, lon: Any) -> Positions:
        """The fractional row and column of points; NaN for those that lie in no cell."""
        lat, lon = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
        if self.regular:
            tall, wide = self.steps
            lon = wrapped(lon, (self.lon.min() + self.lon.max()) / 2 - 180)
            # A Gaussian grid's last row stands for the pole.
            rows = _position(lat, self.lat, (tall if self.cyclic else tall / 2) + 2e-4)
            columns = _position(lon, self.lon, wide / 2 + 2e-4)
        else:
            rows, columns = self._locate_curved(unit_vectors(lat, lon))
        outside = np.isnan(rows + columns)
        return np.where(outside, np.nan, rows), np.where(outside, np.nan, columns)

    def _steps_from_nearest(self, points: np.ndarray) -> tuple[Positions, np.ndarray]:
        """The rows and columns of points, and whether each is within a cell's side of a cell's middle."""
        from scipy.spatial import KDTree

        cells = self._middles
        distance, nearest = KDTree(cells.reshape(-1, 3)).query(points)
        near = np.unravel_index(nearest, self.shape)
        used, which = np.unique(nearest, return_inverse=True)  # Many points share a cell, and so its inverse.
        which = which.reshape(np.shape(nearest))
        axes = np.stack([tangent.reshape(-1, 3)[used] for tangent in self._tangents], -1)
        shift = (np.linalg.pinv(axes)[which] @ (points - cells[near])[..., None])[..., 0]
        close = distance <= np.linalg.norm(axes, axis=-2).max(-1)[which] + 1e-5
        return (near[0] + shift[..., 0], near[1] + shift[..., 1]), close

    @property
    def _middles(self) -> np.ndarray:
        return unit_vectors(self.lat, self.lon)

    @property
    def _tangents(self) -> list[np.ndarray]:
        return [_tangent(self._middles, axis) for axis in (0, 1)]

    def _locate_curved(self, points: np.ndarray) -> Positions:
        positions, close = self._steps_from_nearest(points)
        rows, columns = (
            np.where((np.abs(at - (size - 1) / 2) <= size / 2 + 0.01) & close, np.clip(at, 0, size - 1), np.nan)
            for at, size in zip(positions, self.shape)
        )
        return rows, columns

    def position(self, lat: Any, lon: Any) -> Positions:
        """The fractional row and column of points, also beyond the grid. This is the inverse of `point_at`."""
        if not self.regular:
            return self._steps_from_nearest(unit_vectors(lat, lon))[0]
        lon = wrapped(lon, (self.lon[0] + self.lon[-1]) / 2 - 180)
        return _unbounded(lat, self.lat, self.steps[0]), _unbounded(lon, self.lon, self.steps[1])

    def point_at(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The latitude and longitude at fractional rows and columns, which may lie beyond the outer cells' middles."""
        row, column = (np.clip(np.rint(at), 0, size - 1).astype(int) for at, size in zip((rows, columns), self.shape))
        if self.regular:
            tall, wide = (
                np.gradient(axis) if len(axis) > 1 else np.array([step])
                for axis, step in zip((self.lat, self.lon), self.steps)
            )
            lat = np.clip(self.lat[row] + (rows - row) * tall[row], -90, 90)
            return lat, self.lon[column] + (columns - column) * wide[column]
        x, y, z = np.moveaxis(
            self._middles[row, column]
            + (rows - row)[..., None] * self._tangents[0][row, column]
            + (columns - column)[..., None] * self._tangents[1][row, column],
            -1,
            0,
        )
        return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))

    def points_in_cells(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """(point, y, x): the latitude and longitude of `count` × `count` points spread evenly over each cell."""
        down, across = (np.indices((count, count)).reshape(2, -1, 1, 1) + 0.5) / count - 0.5
        rows, columns = np.indices(self.shape)
        return self.point_at(rows + down, columns + across)

    def bearing_of_y(self) -> np.ndarray:
        """Degrees clockwise from true north to the grid's y axis."""
        up = self._tangents[0]
        east, north = unit_vectors(np.zeros_like(self.lat), self.lon + 90), unit_vectors(self.lat + 90, self.lon)
        return np.degrees(np.arctan2((up * east).sum(-1), (up * north).sum(-1)))


def _span(held: np.ndarray) -> np.ndarray:
    """The indices from the first to the last that is held. There are at least three, which show the cells' shape."""
    first, last = np.flatnonzero(held)[[0, -1]]
    if last - first < 2:
        first = max(min(first - (first == last), len(held) - 3), 0)
        last = min(first + 2, len(held) - 1)
    return np.arange(first, last + 1)


def _tangent(cells: np.ndarray, axis: int) -> np.ndarray:
    size = cells.shape[axis]
    return np.gradient(cells, axis=axis, edge_order=2 if size > 2 else 1) if size > 1 else np.zeros_like(cells)


def _position(values: np.ndarray, axis: np.ndarray, margin: float) -> np.ndarray:
    order = np.argsort(axis)
    inside = (values >= axis.min() - margin) & (values <= axis.max() + margin)
    return np.where(inside, np.interp(values, axis[order], order), np.nan)


def _unbounded(values: Any, axis: np.ndarray, single: float) -> np.ndarray:
    if axis[0] > axis[-1]:
        return len(axis) - 1 - _unbounded(values, axis[::-1], single)
    first, last = np.diff(axis)[[0, -1]] if len(axis) > 1 else (single, single)
    beyond = np.minimum(values - axis[0], 0) / first + np.maximum(values - axis[-1], 0) / last
    return np.interp(values, axis, np.arange(len(axis))) + beyond


def interpolated(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, reach: float = 0.0) -> np.ndarray:
    """Interpolate `values` (..., y, x) to the points that `Grid.locate` gave. Values extend `reach` cells into gaps."""
    planes = np.ascontiguousarray(values).reshape(-1, *values.shape[-2:])
    out = np.empty((len(planes), rows.size), planes.dtype)
    interpolate(planes, rows.flatten(), columns.flatten(), float(reach), out)
    return out.reshape(*values.shape[:-2], *rows.shape)
