"""Opening a long-term reference."""

from dataclasses import replace
from pathlib import Path

import xarray as xr

from hubwind.domain.grids import Grid
from hubwind.domain.notes import silenced
from hubwind.read.gridded.assemble import assemble
from hubwind.read.gridded.catalog import scan
from hubwind.read.gridded.hints import Hints


def open_reference(files: list[Path], hints: Hints, grid: Grid) -> xr.Dataset:
    """Open only the wind, and only around `grid`. The warnings are issued later, marked as the reference's."""
    if hints.position is None and grid.shape == (1, 1):
        hints = replace(hints, position=(grid.lat.item(), grid.lon.item()))
    catalog = scan(files, hints)
    catalog.layers = [layer for layer in catalog.layers if "wind" in layer.meaning.field]
    own = catalog.layers[0].place.grid if catalog.layers else grid
    box = grid.box.padded(max(3 * own.spacing, 0.5))
    with silenced():
        return assemble(catalog, hints, None, box if own.regular and own.window(box) else None, "none")
