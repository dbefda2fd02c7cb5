"""The layers of one field as one record: sorted by time, each time once, on one grid."""

import math
import threading
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hubwind.domain.chunks import as_slice, groups_of
from hubwind.domain.coastline import SEA
from hubwind.domain.errors import HubwindError, listed
from hubwind.domain.fields import FIELDS, conversion, spoken
from hubwind.domain.grids import Grid, Window
from hubwind.domain.notes import Note, tally
from hubwind.domain.rounding import brief
from hubwind.domain.sphere import unit_vectors
from hubwind.domain.timeline import DAY, Timeline
from hubwind.files.coast_cache import cached_cell_types
from hubwind.read.gridded.file_layer import TELLING_UNITS, Layer, Stretch
from hubwind.read.gridded.places import FileGrid

# Twice the same weather differs by packing, and by little more between ERA5T and ERA5.
SAME_WEATHER = {"m s-1": 0.1, "K": 0.5}
# A small file takes far longer to open than to decode, and opening holds the GIL. Two threads that did it at once
# would hand the GIL back and forth, and be slower than one. A file is small if a field has few values in it.
_ONE_READER = threading.Lock()
_MANY_FILES, _FEW_VALUES = 50, 20_000


@dataclass(eq=False)
class Series:
    """Record i is time `where[i]` of layer `which[i]`. A field that does not change has one, and no `times`."""

    layers: list[Layer]
    times: Timeline | None
    which: np.ndarray
    where: np.ndarray
    grid: Grid
    indices: dict[FileGrid, tuple[np.ndarray, np.ndarray]]
    twins: dict[int, list[tuple[int, int]]] = field(default_factory=dict)  # other copies of a record, to compare

    @property
    def first(self) -> Layer:
        return self.layers[0]

    @property
    def name(self) -> str:
        return self.first.meaning.field

    @property
    def height(self) -> float | None:
        return self.first.meaning.height or FIELDS[self.name].height

    @property
    def averaging(self) -> str:
        """ "climatology", "monthly", "daily", or empty for instants and means over hours."""
        said, step = {layer.averaging for layer in self.layers}, self.times.step if self.times else 0
        for kind in ("climatology", "monthly", "daily"):
            if kind in said:
                return kind
        if step >= 28 * DAY and said != {"instant"}:
            return "monthly"
        return "daily" if "mean" in said and step >= DAY else ""

    @property
    def has_overlaps(self) -> bool:
        """Whether reading compares two copies of some values, by their mean difference over the cells that are read."""
        return bool(self.twins)

    @cached_property
    def has_many_small_files(self) -> bool:
        if len({layer.store.label for layer in self.layers}) < _MANY_FILES:
            return False
        return all(len(_seconds(one)) * math.prod(one.place.grid.shape) <= _FEW_VALUES for one in self.layers)

    @cached_property
    def surface_types(self) -> np.ndarray:
        return cached_cell_types(self.grid)

    def cut(self, window: Window) -> "Series":
        rows, columns, grid = window
        return replace(
            self, grid=grid, indices={place: (y[rows], x[columns]) for place, (y, x) in self.indices.items()}
        )

    def read(self, records: np.ndarray, rows: slice = slice(None), columns: slice = slice(None)) -> np.ndarray:
        """(record, y, x) in float32; missing throughout where a record's number is negative."""
        out = np.empty((len(records), *np.empty(self.grid.shape, "V0")[rows, columns].shape), np.float32)
        out[records < 0] = np.nan
        with _ONE_READER if self.has_many_small_files else nullcontext():
            for number, stretch in self._stretches(records, out[:1].size):
                self._count(self.layers[number], self._read(number, stretch, rows, columns, out), rows, columns)
        for index in np.flatnonzero(records >= 0) if self.twins else ():
            for number, time in self.twins.get(records[index], ()):
                self._compare(records[index], out[index], number, time, rows, columns)
        return out

    def _stretches(self, records: np.ndarray, cells: int) -> Iterator[tuple[int, Stretch]]:
        """Split the records into stretches that are each read at once, and yield each with its layer's number."""
        if len(records) and records[0] >= 0 and isinstance(run := as_slice(records), slice):
            which, where = self.which[run], as_slice(self.where[run])
            if isinstance(where, slice) and (which == which[0]).all():  # which saves long lists of indices
                yield which[0], Stretch(where, slice(0, len(records)))
                return
        present = np.flatnonzero(records >= 0)
        for group in groups_of(self.which[records[present]]):
            places = present[group]
            number, where = self.which[records[places[0]]], self.where[records[places]]
            starts = np.flatnonzero(self.layers[number].far_apart(where, cells)) + 1
            for own_times, own_places in zip(np.split(where, starts), np.split(places, starts)):
                yield number, Stretch(own_times, own_places)

    def _read(self, number: int, stretch: Stretch, rows: slice, columns: slice, out: np.ndarray) -> np.ndarray:
        ys, xs = self.indices[self.layers[number].place]
        return self.layers[number].read(stretch, ys[rows], xs[columns], out)

    def _count(self, layer: Layer, rejected: np.ndarray, rows: slice, columns: slice) -> None:
        if rejected.any():
            unit, low, high, _, _, at_sea = FIELDS[self.name]
            count = rejected[self.surface_types[rows, columns] == SEA].sum() if at_sea else rejected.sum()
            tally(f"values outside {low:g} to {high:g} {unit} were left out of {layer}", count)

    def _compare(self, record: int, kept: np.ndarray, number: int, time: int, rows: slice, columns: slice) -> None:
        other = np.empty_like(kept[None])
        self._read(number, Stretch(slice(time, time + 1), slice(0, 1)), rows, columns, other)
        difference = np.abs(other[0] - kept)
        difference = difference[~np.isnan(difference)]
        if self.times and difference.size and difference.mean() > SAME_WEATHER[FIELDS[self.name].unit]:
            raise HubwindError(
                f"{self.layers[self.which[record]]} and {self.layers[number]} both hold {self.times.stamp(record)}, "
                f"and differ by {brief(difference.mean(), 2)} {FIELDS[self.name].unit} on average.",
                "Keep one of them, or choose with --overlap first or --overlap last (the one that starts later).",
            )


def merge(layers: list[Layer], overlap: str, note: Note) -> Series:
    layers = [_with_units(layer, note) for layer in layers]
    timed = [layer for layer in layers if layer.seconds is not None]
    name = layers[0].meaning.field
    if not timed or name in ("land", "depth"):
        return Series(layers[:1], None, np.zeros(1, int), np.zeros(1, int), *_common_grid(layers[:1], note))
    layers = sorted(timed, key=lambda layer: _seconds(layer).min(), reverse=overlap == "last")
    if len({layer.calendar for layer in layers}) > 1:
        odd = next(layer for layer in layers if layer.calendar != layers[0].calendar)
        raise HubwindError(f"{layers[0]} and {odd} have different calendars.", "Map them separately.")
    _check_one_member(layers, ("number", "realization", "member", "ensemble_member", "variant_label", "source_id"))
    stamps = np.concatenate([_seconds(layer) for layer in layers])
    which = np.repeat(np.arange(len(layers)), [len(_seconds(layer)) for layer in layers])
    where = np.concatenate([np.arange(len(_seconds(layer))) for layer in layers])
    seconds, kept, record = np.unique(stamps, return_index=True, return_inverse=True)
    series = Series(
        layers, Timeline(seconds, layers[0].calendar), which[kept], where[kept], *_common_grid(layers, note)
    )
    copies = np.flatnonzero(kept[record] != np.arange(len(stamps)))
    if len(copies):
        pairs = np.column_stack([which[kept[record[copies]]], which[copies]])
        for start in np.unique(pairs, axis=0, return_index=True)[1] if overlap == "check" else ():
            one, other = (layers[number] for number in pairs[start])
            shared = [key for key in one.member if one.member[key] != other.member.get(key, one.member[key])]
            _check_one_member(layers, tuple(shared))
            copy = copies[start]
            if FIELDS[name].unit in SAME_WEATHER:
                series.twins.setdefault(record[copy], []).append((which[copy], where[copy]))
        note(f"{len(copies):,} times of the {spoken(name)} come more than once, and each is counted once.")
    return series


def _seconds(layer: Layer) -> np.ndarray:
    assert layer.seconds is not None
    return layer.seconds


def _check_one_member(layers: list[Layer], keys: tuple[str, ...]) -> None:
    for key in keys:
        values: list[Any] = sorted({layer.member[key] for layer in layers if key in layer.member})
        if len(values) > 1:
            words = [f"{value:g}" if isinstance(value, float) else value for value in values]
            what = "overlapping forecasts" if key == "step" else "several members"
            raise HubwindError(
                f"{layers[0]} comes as {what}: {key} = {listed(words)}.",
                f"Choose one with --select {key}={words[0]}" + (", or use --overlap first." if key == "step" else "."),
            )


def _with_units(layer: Layer, note: Note) -> Layer:
    name = layer.meaning.field
    unit = FIELDS[name].unit
    if conversion(layer.units, unit):
        return layer
    if unit in ("1", "degree") and not layer.units:
        return replace(layer, units=unit)
    if unit in TELLING_UNITS and not layer.units:
        note(
            f"{layer.variable} has no units, so it is read as {' or '.join(TELLING_UNITS[unit])}, "
            "whichever its values allow."
        )
        return replace(layer, units=unit)
    problem = (
        f"has the unit {layer.units!r}, which hubwind does not know for a {spoken(name)}"
        if layer.units
        else "has no units"
    )
    said = "wind_speed" if name in ("eastward_wind", "northward_wind") else name
    raise HubwindError(f"{layer} {problem}.", f"Give the unit, as in --units {said}={unit.replace(' s-1', '/s')}.")


def shared_cells(grid: Grid, wanted: Grid) -> Window | None:
    """Where `grid` holds the very cells of `wanted`."""
    if grid.matches(wanted):
        return Window(np.arange(grid.shape[0]), np.arange(grid.shape[1]), wanted)
    window = None
    if grid.regular and wanted.regular:
        window = grid.window(wanted.box.padded(0.01 * min(wanted.steps)))
    elif not (grid.regular or wanted.regular):
        corner = unit_vectors(grid.lat, grid.lon) @ unit_vectors(wanted.lat[0, 0], wanted.lon[0, 0])
        starts = np.unravel_index(corner.argmax(), grid.shape)
        rows, columns = (np.arange(size)[at : at + n] for size, at, n in zip(grid.shape, starts, wanted.shape))
        window = Window(rows, columns, grid.take(rows, columns))
    return window._replace(grid=wanted) if window and window.grid.matches(wanted) else None


def _common_grid(layers: list[Layer], note: Note) -> tuple[Grid, dict[FileGrid, tuple[np.ndarray, np.ndarray]]]:
    places = {layer.place: layer for layer in reversed(layers)}
    smallest = min(reversed(places), key=lambda place: np.prod(place.grid.shape))
    indices = {}
    for place, layer in places.items():
        window = shared_cells(place.grid, smallest.grid)
        if window is None and layer.store is places[smallest].store:
            start = Timeline(_seconds(places[smallest]), layer.calendar).stamp(0).replace(" ", "T")
            raise HubwindError(
                f"The grid of {layer} moves with time, as a nest that follows a storm does.",
                f"Use a fixed domain's output, or map one position, as with --period {start}.",
            )
        if window is None:
            raise HubwindError(
                f"{places[smallest]} and {layer} are on different grids "
                f"({smallest.grid.describe()}; {place.grid.describe()}).",
                "Give the files of one product and region. Give a long-term reference with --reference.",
            )
        if place.grid.shape != smallest.grid.shape:
            note(
                f"{places[smallest]} covers less than other files do, "
                f"and only that area is used ({smallest.grid.describe()})."
            )
        indices[place] = place.rows[window.rows], place.columns[window.columns]
    return smallest.grid, indices
