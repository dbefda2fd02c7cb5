"""The map figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from hubwind.domain.captions import basis, is_synthetic, quantity, units_of
from hubwind.domain.coastline import LAKE, cell_types
from hubwind.domain.errors import HubwindError, check_choice
from hubwind.domain.grids import Box, Grid, wrapped
from hubwind.domain.points import at_height, point_of
from hubwind.plot.basemap import HALO, INK, draw_graticule, draw_land, draw_sites
from hubwind.plot.figures import new_figure
from hubwind.plot.frames import Frame, frame_of_box, frame_of_grid
from hubwind.plot.panels import difference, panels, shown_variable

# A grid with fewer cells a side is drawn cell by cell: contours would claim detail that it lacks.
_FEW_CELLS = 5
# Colour runs this many cells under the land, so that it meets the finer coastline.
_UNDER_LAND = 6
_NO_HEIGHT = ("count", "roughness_length", "friction_velocity", "drag_coefficient", "stability_share", "land")


def plot_map(
    climate: xr.Dataset,
    variable: str = "wind_speed",
    height: float | None = None,
    *,
    by: str | None = None,
    select: Mapping[str, Any] | None = None,
    minus: xr.Dataset | None = None,
    extent: Sequence[float] | str | None = None,
    levels: Sequence[float] | None = None,
    colours: str | None = None,
    size: Sequence[float] | None = None,
    title: str | None = None,
    sites: Mapping[str, Sequence[float]] | None = None,
) -> Figure:
    """A map of any variable, at the lowest height unless one is given.

    `by` makes panels by "season", "month", "year", "height" or "sector"; `select` picks along such a
    dimension; `minus` is a second map to subtract. `extent` is west, south, east, north; `levels` are
    the edges of the bands; `colours` is a Matplotlib colour map; `size` is in inches.
    """
    name = shown_variable(variable, by)
    fields, subtitle = panels(climate, name, height, by, select or {}), basis(climate, name)
    level = float(at_height(climate, height)["height"])
    heading = quantity(climate, name) + ("" if by == "height" or name in _NO_HEIGHT else f" at {level:g} m")
    if minus is not None:
        fields = difference(climate, minus, fields, panels(minus, name, level, by, select or {}))
        words = quantity(minus if not minus.attrs.get("annual_mean") else climate, name)
        heading = f"Difference in {words[0].lower()}{words[1:]}" + heading.removeprefix(quantity(climate, name))
        subtitle = f"({subtitle}) minus ({basis(minus, name)})"
    if len(fields) == 1 and "" not in fields:
        heading += f", {next(iter(fields))}"
    synthetic = is_synthetic(climate) or (minus is not None and is_synthetic(minus))
    words, units = str(climate[name].attrs.get("long_name", name)), units_of(climate[name])
    label = ("difference" if minus is not None else words.split(",")[0]) + f" ({units})" * bool(units)
    signed = minus is not None or name == "wind_speed_difference"
    grid = Grid.of(climate)
    frame = _frame(grid, extent)
    shown = _visible(frame, grid)[0]
    scale = _scale([field[shown] for field in fields.values()], levels, colours, signed)
    return _draw(climate, fields, frame, (title or heading, subtitle, synthetic), label, scale, size, sites or {})


def _scale(
    fields: list[np.ndarray], levels: Sequence[float] | None, colours: str | None, signed: bool
) -> ScalarMappable:
    values = np.concatenate([field[np.isfinite(field)] for field in fields])
    if not values.size:
        raise HubwindError(
            "the variable is missing in all that the figure would show",
            "choose another; the map's warnings may say why",
        )
    edges: Any
    if levels is None:
        low, high = np.percentile(values, [0.5, 99.5] if values.size > 200 else [0, 100])
        low, high = (-max(-low, high), max(-low, high)) if signed else (low, high)
        least = max(0.004 * abs(high), 1e-9 if high else 0.1)
        edges = MaxNLocator(13, steps=[1, 2, 5, 10], symmetric=signed).tick_values(
            *((low, high) if high - low > least else (low - least, high + least))
        )
    else:
        edges = np.asarray(levels, float)
        if not 2 <= len(edges) <= 100 or not (np.diff(edges) > 0).all():
            raise HubwindError(
                f"the levels {list(levels)} do not rise", "give 2 to 100 edges of bands, such as 6,7,8,9"
            )
    extend = ["neither", "min", "max", "both"][int(values.min() < edges[0]) + 2 * int(values.max() > edges[-1])]
    palette = matplotlib.colormaps[
        check_choice("colour map", colours or ("RdBu_r" if signed else "viridis"), matplotlib.colormaps)
    ]
    bands = len(edges) + 1
    palette = palette if bands <= palette.N else palette.resampled(bands)
    return ScalarMappable(BoundaryNorm(edges, palette.N, extend="both" if signed else extend), palette)  # type: ignore[arg-type]


def _frame(grid: Grid, extent: Any) -> Frame:
    if extent is not None:
        box = Box.of(extent)
        if box.east == box.west or box.north == box.south or grid.window(box.padded(grid.spacing)) is None:
            raise HubwindError(
                f"the extent {extent} shows nothing of the map ({grid.describe()})", "give west,south,east,north"
            )
        return frame_of_box(box)
    if min(grid.shape) < _FEW_CELLS:
        west, south, east, north = grid.box
        margin = max(1.2 * grid.spacing, 0.35)
        wider = margin / max(np.cos(np.radians(south)), 0.3)
        return frame_of_box(Box(west - wider, south - margin, east + wider, north + margin))
    return frame_of_grid(grid)


def _draw(
    climate: xr.Dataset,
    fields: dict[str, np.ndarray],
    frame: Frame,
    heading: tuple[str, str, bool],
    label: str,
    scale: ScalarMappable,
    size: Sequence[float] | None,
    sites: Mapping[str, Any],
) -> Figure:
    grid, single = Grid.of(climate), len(fields) == 1
    columns = (
        len(fields)
        if len(fields) < 4
        else 2
        if len(fields) == 4
        else 3
        if frame.aspect < 0.6
        else 4
        if len(fields) <= 16
        else 6
    )
    rows = -(-len(fields) // columns)
    wide = frame.aspect * rows / columns < 0.62
    width = 9.5 if wide or not single else 8.0
    tall = (width - (0.8 if wide else 1.7)) * frame.aspect * rows / columns + 0.3 * rows + (1.7 if wide else 0.9)
    figure = new_figure(size or (width, min(max(tall, 3.5), 11)), *heading)
    land = climate["land"].transpose(*grid.dims).values > 0 if "land" in climate else np.zeros(grid.shape, bool)
    lakes = bool((~land & (cell_types(grid) == LAKE)).any())
    text, every = 9.0 if single else 7.0, []
    for index, (caption, field) in enumerate(fields.items()):
        axes: Any = figure.add_subplot(rows, columns, index + 1, projection=frame.projection)
        (west, south), (east, north) = frame.outline.min(axis=0), frame.outline.max(axis=0)
        axes.set(xlim=(west, east), ylim=(south, north))
        axes.set_boundary(Path(np.vstack([frame.outline, frame.outline[:1]]), closed=True), transform=axes.transData)
        axes.spines["geo"].set(linewidth=0.7, edgecolor=INK, zorder=4)
        if min(grid.shape) < _FEW_CELLS:
            _draw_cells(axes, frame, grid, field, scale, text)
        else:
            _draw_bands(axes, frame, grid, field, land, scale, single)
        draw_land(axes, frame, lakes, 0.45 if single else 0.25)
        draw_graticule(axes, frame, text, (index + columns >= len(fields), index % columns == 0))
        draw_sites(axes, frame, {name: point_of(place) for name, place in sites.items()}, text)
        if not single:
            axes.set_title(caption, fontsize=9.5, parse_math=False, y=1.0)
        every.append(axes)
    edges = scale.norm.boundaries  # type: ignore[attr-defined]
    bar = figure.colorbar(
        scale,
        ax=every,
        location="bottom" if wide else "right",
        shrink=0.7,
        aspect=32,
        pad=0.03,
        ticks=edges[:: -(-len(edges) // 16)],
        format="%g",
    )
    bar.set_label(label[0].upper() + label[1:], size=10, parse_math=False)
    bar.ax.tick_params(labelsize=9)
    return figure


def _visible(frame: Frame, grid: Grid) -> tuple[Any, Grid]:
    """The index and grid of the cells that the frame needs, with a global grid closed at the frame's edges."""
    if frame.box.east - frame.box.west > 359 and not grid.regular:
        return np.s_[:, :], grid
    window = grid.window(frame.box.padded(2 * grid.spacing), around=True)
    assert window
    rows, columns, seen = window
    if seen.regular and frame.box.east - frame.box.west > 355:
        seen = Grid(seen.lat, np.clip(seen.lon, frame.box.west, frame.box.east))
    return np.ix_(rows, columns), seen


def _draw_bands(
    axes: Any, frame: Frame, grid: Grid, field: np.ndarray, land: np.ndarray, scale: ScalarMappable, labelled: bool
) -> None:
    index, seen = _visible(frame, grid)
    field, land = field[index], land[index]
    if np.isnan(field).all():
        return
    distance, nearest = ndimage.distance_transform_edt(np.isnan(field), return_indices=True)
    filled = np.where(land & (distance <= _UNDER_LAND), field[tuple(nearest)], field)
    x, y = frame.project(*seen.mesh())
    norm: Any = scale.norm
    # Water that the input takes for land, such as a narrow strait far inland, is drawn as land.
    if land.any():
        beyond = np.where(ndimage.binary_dilation(land & np.isnan(filled), np.ones((3, 3))), 0.5, np.nan)
        matplotlib.axes.Axes.contourf(
            axes, x, y, beyond, [0, 1], colors=["#e6e6e4"], zorder=0.5, transform=axes.transData
        )
    # Plain Matplotlib, since the points are projected already.
    bands = matplotlib.axes.Axes.contourf(
        axes, x, y, filled, norm.boundaries, norm=norm, cmap=scale.cmap, extend=norm.extend, transform=axes.transData
    )
    bands.set_edgecolor("face")
    bands.set_linewidth(0.1)
    if labelled and np.nanmin(field) < np.nanmax(field):
        lines = matplotlib.axes.Axes.contour(
            axes,
            x,
            y,
            field,
            norm.boundaries,
            colors=INK,
            linewidths=0.35,
            alpha=0.7,
            negative_linestyles="solid",
            transform=axes.transData,
        )
        _label_contours(axes, frame, lines, np.column_stack([x[np.isnan(field)], y[np.isnan(field)]]))


def _label_contours(axes: Any, frame: Frame, lines: Any, blank: np.ndarray) -> None:
    """On the longest lines first, clear of each other, of the coast and of the frame."""
    reach = np.ptp(frame.outline, axis=0).max()
    segments = [(level, line) for level, group in zip(lines.levels, lines.allsegs) for line in group if len(line) > 2]
    lengths = [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() / reach for _, line in segments]
    avoided, inside = np.vstack([blank[:: max(len(blank) // 20_000, 1)], frame.outline]), Path(frame.outline)
    placed = np.empty((0, 2))
    for number in np.argsort(lengths)[::-1][:150]:
        level, line = segments[number]
        left = int(lengths[number] > 0.12) + int(lengths[number] / 0.9)
        for share in (0.5, 0.25, 0.75, 0.4, 0.6, 0.12, 0.88):
            spot = line[int(share * len(line))]
            clear = np.linalg.norm(avoided - spot, axis=1).min() > 0.02 * reach and inside.contains_point(spot)
            if left and clear and (np.linalg.norm(placed - spot, axis=1) > 0.06 * reach).all():
                axes.text(
                    *spot,
                    f"{round(level, 10):g}",
                    fontsize=7.5,
                    ha="center",
                    va="center",
                    color=INK,
                    path_effects=HALO,
                    zorder=3.5,
                )
                placed, left = np.vstack([placed, spot]), left - 1


def _draw_cells(axes: Any, frame: Frame, grid: Grid, field: np.ndarray, scale: ScalarMappable, size: float) -> None:
    lats, lons = grid.mesh()
    steps = [
        np.ptp(axis) / (len(axis) - 1) if grid.regular and len(axis) > 1 else grid.spacing or 0.25
        for axis in (grid.lat, grid.lon)
    ]
    for lat, lon, value in zip(lats.flat, wrapped(lons, frame.box.west).flat, field.flat):
        if not np.isnan(value):
            wide = steps[1] if grid.regular else steps[1] / np.cos(np.radians(lat))
            corners = frame.project(
                lat + np.array([-1, -1, 1, 1]) * steps[0] / 2, lon + np.array([-1, 1, 1, -1]) * wide / 2
            )
            axes.fill(*corners, facecolor=scale.to_rgba(np.array(value)), edgecolor="white", linewidth=0.6)
            if field.size <= 30 and size > 8:
                text = f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
                axes.text(
                    *np.ravel(frame.project(lat, lon)),
                    text,
                    fontsize=size,
                    ha="center",
                    va="center",
                    path_effects=HALO,
                    zorder=5,
                )
