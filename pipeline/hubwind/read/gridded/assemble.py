"""Files to the lazy surface dataset."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr

from hubwind.domain.credits import credits_for
from hubwind.domain.errors import HubwindError, listed
from hubwind.domain.fields import FIELDS, kind_of, spoken
from hubwind.domain.grids import Grid
from hubwind.domain.notes import Note, warn
from hubwind.domain.reanalyses import reanalysis_in
from hubwind.domain.sphere import Box
from hubwind.domain.timeline import Period, Timeline
from hubwind.read.formats.store import check_size
from hubwind.read.formats.zarr import has_doubtful_fill
from hubwind.read.gridded.assumptions import check_records, no_wind, note_levels, note_readings
from hubwind.read.gridded.blocks import Blocks, lazy_array, plan_blocks
from hubwind.read.gridded.catalog import Catalog
from hubwind.read.gridded.choice import at_positions_within, choose
from hubwind.read.gridded.clock import no_data, wind_times
from hubwind.read.gridded.derived import add_polar, add_surface_wind, make_wind_real
from hubwind.read.gridded.downloaded import note_area, note_ice, note_times, origins_of
from hubwind.read.gridded.file_layer import Layer
from hubwind.read.gridded.hints import Hints
from hubwind.read.gridded.join import Joined, join
from hubwind.read.gridded.land import find_land, is_fraction
from hubwind.read.gridded.series import Series
from hubwind.read.gridded.sources import SEA, SPEED, U, V
from hubwind.read.gridded.tiles import join_layers


def assemble(
    catalog: Catalog,
    hints: Hints,
    period: Period | None,
    box: Box | None,
    land_mask: str = "auto",
    lakes: bool = False,
    as_reference: Sequence[Period] | None = None,
) -> xr.Dataset:
    """For a long-term reference, `as_reference` has the periods that will be used, if they are known."""
    attrs: dict[str, Any] = {
        "inputs": "\n".join(map(str, catalog.files)) or catalog.label,
        "input_variables": listed(catalog.variables, 30),
    }
    note = partial(warn, attrs)
    _note_files(catalog, note)
    chosen = choose(catalog.layers)
    used = {layer.variable for layers in chosen.values() for layer in layers}
    wind = {
        name: join_layers(_within(chosen.pop(name), period), hints.overlap, note)
        for name in (SPEED, U, V)
        if name in chosen
    }
    if not wind:
        raise no_wind(catalog)
    if unused := [name for name in catalog.columns if name not in used]:
        note(f"These columns are not used: {listed(unused, 30)}. If one is a field, name it with --var FIELD=NAME.")
    lead = next(iter(wind.values()))
    check_records(lead, note)
    times = wind_times(list(wind.values()), period, note)
    grid = _cropped(lead, box)
    fields = {name: join(series, grid, times, _silent if len(wind) == 3 else note) for name, series in wind.items()}
    problems = {}
    for name, layers in chosen.items():
        try:
            series = _series_beside(lead, name, at_positions_within(layers, period), hints, note)
            fields[name] = join(series, grid, times, note)
        except HubwindError as error:  # which matters only if a method asks for the field
            problems[name] = [error.cause, error.cure]
            note(f"The {spoken(name)} cannot be used. {error.cause}")
    mask = fields.get("land")
    if mask and (land_mask != "auto" or (mask.positions is not None and mask.series.grid.spacing > grid.spacing)):
        del fields["land"]  # a coarser product's coast is worse than the built-in one
    blocks = plan_blocks(fields[lead.name].series, np.maximum.accumulate(np.maximum(fields[lead.name].before, 0)))
    surface = xr.Dataset(coords={"time": times.values(), **grid.coords()})
    for name, (data, source) in _arrays(fields, blocks, grid).items():
        surface[name] = ("time", *grid.dims)[-data.ndim :], data, _described(name, source)
    surface["land"] = (
        grid.dims,
        _land(fields, grid, land_mask, lakes).rechunk(blocks[1:], method="tasks"),  # or Dask imports distributed
        {"long_name": "not open sea"},
    )
    note_readings([joined.series for joined in fields.values()], note)
    if lead.first.meaning.neutral:
        make_wind_real(surface, note)
    add_surface_wind(surface, note)
    if surface[SPEED].attrs["height"] == lead.height:
        note_levels(lead, times, note)
    labels = dict.fromkeys(layer.store.label for joined in fields.values() for layer in joined.series.layers)
    downloads = [catalog.downloads[label] for label in labels if label in catalog.downloads]
    in_use = times[np.any([one.holds(times) for one in as_reference], axis=0)] if as_reference else times
    note_times(downloads, in_use, note)
    if as_reference is None:
        note_area(downloads, grid, box, land_mask, note)
        note_ice([] if "sea_ice" in fields else downloads, grid, note)
    reanalysis = reanalysis_in(catalog.origins.get(lead.first.store.label, ""), lead.first.source)
    from_means = bool(lead.averaging) and SPEED not in wind
    attrs |= {
        "read_otherwise_until": _read_otherwise_until(fields, grid),
        "product": lead.first.source,
        "reanalysis": reanalysis,
        "downloaded_from": "\n".join(origins_of(downloads, in_use)),
        "credits": "\n".join(credits_for(reanalysis, catalog.synthetic)),
        "averaging": lead.averaging,
        "speed_from_mean_components": int(from_means),
        "problems": json.dumps(problems),
    }
    return surface.assign_attrs(attrs | ({"synthetic": "true"} if catalog.synthetic else {}))


def _read_otherwise_until(fields: dict[str, Joined], grid: Grid) -> str:
    """The last release that may have read these files differently, and whose checkpoints therefore do not fit."""
    layers = [layer for joined in fields.values() for layer in joined.series.layers]
    has_fixed_direction = any("direction" in one.meaning.field and one.seconds is None for one in layers)
    if has_fixed_direction or any(has_doubtful_fill(one.store, one.variable) for one in layers):
        return "0.3.0"
    meanings = [joined.series.first.meaning for joined in fields.values()]
    is_lambert = (grid.crs or {}).get("grid_mapping_name") == "lambert_conformal_conic"
    if any(one.along_grid for one in meanings) and not (grid.regular or is_lambert):
        return "0.2.0"
    return "0.1.0" if any(one.is_reread for one in meanings) else ""


def _note_files(catalog: Catalog, note: Note) -> None:
    for text in catalog.notes:
        note(text)
    if catalog.unused:
        note(f"hubwind found no field that it can use in {listed(catalog.unused, 3)}.")
    if early := [path for path in catalog.files if "preliminary" in path.name]:
        note(
            f"{len(early):,} files hold preliminary data, such as {early[0].name}. A later hubwind fetch replaces them."
        )


def _series_beside(wind: Series, name: str, layers: list[Layer], hints: Hints, note: Note) -> Series:
    """Join the layers of a field other than the wind."""
    series = join_layers(layers, hints.overlap, note)
    if series.averaging and not wind.averaging and not FIELDS[kind_of(name)].hold:
        cure = "Give this field at the wind's times. If its values are instantaneous, use --records instants."
        raise HubwindError(f"{series.first} holds {series.averaging} means.", cure)
    if name == "sea_ice" and name not in hints.units and is_fraction(series):
        note(f"{series.first.variable} is labelled as a percentage, but never exceeds 1, so it is read as a fraction.")
        fractions = [replace(one, units="1", meaning=one.meaning._replace(units="1")) for one in layers]
        return join_layers(fractions, hints.overlap, note)
    return series


def _silent(text: str) -> None:
    """Discard a note on gaps, since a speed and its components fill each other's gaps."""


def _within(layers: list[Layer], period: Period | None) -> list[Layer]:
    """Keep only the files within the period. The others need not even have the same grid."""
    timed = [(layer, Timeline(layer.seconds, layer.calendar)) for layer in layers if layer.seconds is not None]
    if not (period and timed) or layers[0].averaging == "climatology":
        return layers
    inside = [layer for layer, times in timed if period.holds(times).any()]
    if not inside:
        every = Timeline(np.unique(np.concatenate([times.seconds for _, times in timed])), layers[0].calendar)
        raise no_data(period, f"the wind ({layers[0]}{' and others' if len(layers) > 1 else ''})", every)
    return inside


def _cropped(wind: Series, box: Box | None) -> Grid:
    grid = wind.grid
    if box:
        window = grid.window(box)
        if window is None:
            raise HubwindError(
                f"The box {','.join(f'{side:g}' for side in box)} holds no cell of {wind.first} ({grid.describe()}).",
                "Give the box as west,south,east,north, inside that area.",
            )
        grid = window.grid
    check_size(str(wind.first), grid.shape, "Choose a part of it with --bbox.")
    return grid


def _arrays(fields: dict[str, Joined], blocks: Blocks, grid: Grid) -> dict[str, tuple[Any, Series]]:
    found = {}
    for name, joined in fields.items():
        static = joined.series.times is None
        read, chunks = (joined.read_static, blocks[1:]) if static else (joined.read, blocks)
        found[name] = lazy_array(name, read, chunks, np.float32), joined.series
    add_polar(found, fields, blocks, grid)
    if "land" in found:
        found["land_fraction"] = found.pop("land")
    return found


def _described(name: str, series: Series) -> dict[str, Any]:
    attrs: dict[str, Any] = {
        "units": FIELDS["land" if name == "land_fraction" else kind_of(name)].unit,
        "long_name": spoken(name),
        "source_variable": series.first.variable,
    }
    if series.height:
        attrs["height"] = series.height
    if series.first.meaning.caveat:
        attrs["caveat"] = f"{series.first.variable} {series.first.meaning.caveat}"
    return attrs


def _land(fields: dict[str, Joined], grid: Grid, land_mask: str, lakes: bool) -> Any:
    if land_mask == "none":
        return da.zeros(grid.shape, chunks=-1, dtype=bool)
    mask, sea = (fields.get(name) if land_mask == "auto" else None for name in ("land", SEA))
    read_mask = partial(mask.read_static, slice(None), slice(None)) if mask else None
    telling = sea.series if sea and sea.positions is None and not sea.series.first.meaning.is_skin else None
    found = dask.delayed(partial(find_land, grid, read_mask, telling, lakes), pure=False)()
    return da.from_delayed(found, grid.shape, bool)
