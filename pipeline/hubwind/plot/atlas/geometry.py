"""What the atlas draws over its cells. All of it is in rows and columns from the grid's corner."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
import shapely.affinity

from hubwind.domain.coastline import detail_for, shorelines
from hubwind.domain.errors import listed
from hubwind.domain.grids import Grid
from hubwind.domain.notes import issue
from hubwind.domain.points import point_of
from hubwind.domain.sphere import unit_vectors, wrapped
from hubwind.domain.zone import Zone, polygons_of
from hubwind.plot.atlas.cells import Cells
from hubwind.plot.overlays import Farms

# Of the coast, and of the zones.
_MOST_POINTS = 40_000
# A curvilinear grid is located by a lattice with at most so many steps along each side.
_LATTICE = 48


def _on_grid(shape: Any, grid: Grid, factor: int) -> Any:
    """The part of a shape in degrees that is on the grid, in columns and rows from its corner."""
    west, south, east, north = grid.box.padded(max(grid.steps))
    middle = (west + east) / 2
    frame = shapely.box(max(west, middle - 179.999), south, min(east, middle + 179.999), north)
    parts = polygons_of([shapely.affinity.translate(shape, turn) & frame for turn in (-360, 0, 360)])

    def placed(points: np.ndarray) -> np.ndarray:
        lon, lat = points.T
        rows, columns = grid.position(lat, lon)
        return (np.column_stack([columns, rows]) + 0.5) / factor

    if not len(parts):
        return shapely.Polygon()
    moved = shapely.make_valid(shapely.transform(shapely.segmentize(parts, 0.5), placed))
    return shapely.union_all(polygons_of(moved)) & shapely.box(0, 0, grid.shape[1] / factor, grid.shape[0] / factor)


def _rings(shapes: list[Any]) -> list[list[Any]]:
    """Each shape's rings as (row, column), simplified until all fit."""
    tolerance = 0.001
    simple = shapely.simplify(shapes, tolerance, preserve_topology=False)
    while shapely.get_num_coordinates(simple).sum() > _MOST_POINTS:
        tolerance *= 2
        simple = shapely.simplify(shapes, tolerance, preserve_topology=False)
    return [
        [shapely.get_coordinates(ring)[:, ::-1].round(3).tolist() for ring in shapely.get_rings(polygons_of(shape))]
        for shape in simple
    ]


def _land(grid: Grid, factor: int) -> list[Any]:
    """The outline of the land. Lakes are not cut out."""
    box = grid.box.padded(max(grid.steps))
    span = max(box.east - box.west, box.north - box.south)
    rings = [ring for _, ring in shorelines(box, detail_for(span), lakes=False, least_span=span / 2000)]
    cut = [shapely.make_valid(shapely.clip_by_rect(shapely.Polygon(ring), *box)) for ring in rings]
    return _rings([_on_grid(shapely.union_all(polygons_of(cut)) if cut else shapely.Polygon(), grid, factor)])[0]


def _aspect(grid: Grid) -> float:
    """The width of a cell over its height, in the middle of the map."""
    if not grid.regular:
        return 1.0
    (south, north), (west, east) = grid.point_at(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
    return float((east - west) / (north - south) * max(np.cos(np.radians(grid.lat.mean())), 0.2))


def holding(point: Grid, outlines: Sequence[Zone]) -> Grid:
    """A map of one cell gives its wind to all zones and farms, so it is drawn large enough to hold them."""
    lat, lon = point.lat.ravel(), point.lon.ravel()
    east, north = (shapely.get_coordinates([one.shape for one in outlines]) - [lon[0], lat[0]]).T
    tall, wide = np.clip(2.2 * np.abs([north, wrapped(east)]).max(axis=1), point.steps, 12)
    return Grid(lat, lon, cell=(float(tall), float(wide)))


def _location(grid: Grid, cells: Cells) -> dict[str, Any]:
    """The edges of a regular grid's rows and columns, or else a lattice of unit vectors over the whole grid."""
    if grid.regular:
        rows, columns = (np.arange(size + 1.0) * cells.factor - 0.5 for size in cells.shape)
        lat, _ = grid.point_at(rows, np.zeros_like(rows))
        _, lon = grid.point_at(np.zeros_like(columns), columns)
        return {"edges": [lat.astype(float).round(6).tolist(), lon.astype(float).round(6).tolist()]}
    along = (np.linspace(0, size, min(size, _LATTICE) + 1) * cells.factor - 0.5 for size in cells.shape)
    return {"lattice": unit_vectors(*grid.point_at(*np.meshgrid(*along, indexing="ij"))).round(6).tolist()}


def _spots(grid: Grid, cells: Cells, places: np.ndarray) -> list[Any]:
    """The row and the column of each longitude and latitude."""
    if not len(places):
        return []
    return list(((np.column_stack(grid.position(places[:, 1], places[:, 0])) + 0.5) / cells.factor).round(5).tolist())


def _is_inside(spot: Sequence[float], cells: Cells) -> bool:
    return all(0 <= at <= size for at, size in zip(spot, cells.shape))


def drawn_over(
    grid: Grid,
    cells: Cells,
    sites: Mapping[str, Sequence[float]],
    areas: Mapping[str, Sequence[Zone]],
    farms: Farms | None,
) -> dict[str, Any]:
    """`areas` has the outlines of each kind."""
    places = np.array([(lon, lat) for lat, lon in map(point_of, sites.values())])
    spots = dict(zip(sites, _spots(grid, cells, places)))
    shapes = {(kind, one.name): _on_grid(one.shape, grid, cells.factor) for kind, own in areas.items() for one in own}
    outside = [name for name, spot in spots.items() if not _is_inside(spot, cells)]
    if lost := outside + [name for (_, name), shape in shapes.items() if shape.is_empty]:
        issue(f"These sites or zones are off the map, and are not drawn: {listed(lost)}.")
    outlines = zip(shapes.items(), _rings(list(shapes.values())))
    turbines, neighbours = (
        (_spots(grid, cells, one) for one in (farms.turbines, farms.neighbours)) if farms else ([], [])
    )
    return _location(grid, cells) | {
        "aspect": _aspect(grid),
        "land": _land(grid, cells.factor),
        "sites": [{"name": name, "spot": spot} for name, spot in spots.items() if name not in outside],
        "areas": [
            {"name": name, "kind": kind, "rings": rings, "size": shape.area}
            for ((kind, name), shape), rings in outlines
            if rings
        ],
        "turbines": turbines,
        "neighbours": [spot for spot in neighbours if _is_inside(spot, cells)],
    }
