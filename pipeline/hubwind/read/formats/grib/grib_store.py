"""A GRIB file's surface fields, as NetCDF would hold them. No index file is written.

There is a store for each grid, forecast step and ensemble member, with a time axis for each variable.
"""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np

from hubwind.domain.timeline import EPOCH
from hubwind.read.formats.archive import Location
from hubwind.read.formats.grib import library
from hubwind.read.formats.grib.index import DamageError, Field, fields_in, message_of, seconds_of
from hubwind.read.formats.grib.library import GribGrid, Meaning
from hubwind.read.formats.grib.packings import values_of
from hubwind.read.formats.store import Header, Slab, Variable, damaged
from hubwind.read.formats.strided import SKIPPABLE_BYTES
from hubwind_kernels.arrays.grib import PADDING, Packed, unpack_simple

_ROW = np.dtype(
    [
        *((name, np.int64) for name in ("seconds", "data", "data_bytes", "bitmap", "bitmap_bytes", "count", "bits")),
        ("reference", float),
        ("step", float),
    ]
)
_BUFFER_BYTES = 2**24
# What ecCodes said of the last headers and grids, since the files of one product share theirs.
_MOST_KEPT = 5000
_MEANINGS: dict[bytes, Meaning | None] = {}
_GRIDS: dict[str, GribGrid] = {}


@dataclass(eq=False)
class Fields:
    """One variable through time. `others` has the pieces of those fields that are not simply packed, by row."""

    attrs: dict[str, Any]
    rows: np.ndarray
    others: dict[int, Any]


@dataclass(eq=False)
class GribStore:
    location: Location
    grid: GribGrid
    hours: float
    member: int
    variables: dict[str, Fields] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return self.location.label

    @contextlib.contextmanager
    def header(self) -> Iterator[Header]:
        known, shape = dict(self.grid.coordinates), self.grid.shape
        known["step"], known["number"] = (
            (Variable((), (), {"units": "hours"}), self.hours),
            (Variable((), (), {}), self.member),
        )
        for name, fields in self.variables.items():
            axis, count = f"{name}_time", len(fields.rows)
            known[axis] = Variable((axis,), (count,), {"units": EPOCH}), fields.rows["seconds"]
            dims = (axis, "y", "x") if len(shape) == 2 else (axis, "points")
            known[name] = Variable(dims, (count, *shape), fields.attrs, (1,) * (len(dims) - 1) + shape[-1:]), None
        yield Header({name: pair[0] for name, pair in known.items()}, {}, lambda name: known[name][1])

    def never_written(self, name: str, slab: Slab, values: np.ndarray | None = None) -> None:
        return None

    def read(self, name: str, slab: Slab) -> np.ndarray:
        times, *area = slab
        shape = self.grid.shape
        if len(shape) == 1:
            area, shape = [slice(0, 1), *area], (1, *shape)
        elif self.grid.by_columns:
            area, shape = area[::-1], shape[::-1]
        try:
            with self.location.local().open("rb", buffering=0) as file:
                values = _read(file, self.variables[name], times, area, shape)
        except (DamageError, OSError) as error:
            raise damaged(self.label, f"reading {name}: {error}") from None
        if len(self.grid.shape) == 1:
            return values[:, 0]
        return values.transpose(0, 2, 1) if self.grid.by_columns else values


def _read(file: BinaryIO, fields: Fields, times: slice, area: list[slice], shape: tuple[int, ...]) -> np.ndarray:
    """Read fields as (time, row, column), with the rows in the file's order."""
    rows = fields.rows[times]
    out = np.empty((len(rows), *(along.stop - along.start for along in area)), np.float32)
    others = [index for index in range(times.start, times.stop) if index in fields.others] if fields.others else []
    if len(others) < len(rows):
        most = max(_BUFFER_BYTES // int(rows["data_bytes"].max() + rows["bitmap_bytes"].max() + 1), 1)
        for start in range(0, len(rows), most):
            _unpack(file, rows[start : start + most], area, shape[1], out[start : start + most])
    for index in others:
        values = values_of(file, fields.others[index], shape[0] * shape[1])
        out[index - times.start] = values.reshape(shape)[area[0], area[1]]
    return out


def _unpack(file: BinaryIO, rows: np.ndarray, area: list[slice], width: int, out: np.ndarray) -> None:
    """Reads each field's bitmap and values into one buffer. Without a bitmap, only the wanted rows are read."""
    mapped = rows["bitmap"] > 0
    skipped = np.where(mapped, 0, area[0].start * width * rows["bits"] // 8)
    wanted = np.minimum(-(-area[0].stop * width * rows["bits"] // 8), rows["data_bytes"]) - skipped
    offsets = np.column_stack([rows["bitmap"], rows["data"] + skipped]).ravel()
    lengths = np.column_stack([rows["bitmap_bytes"], wanted]).ravel()
    buffer, places = _gathered(file, offsets, lengths)
    bitmaps, values = places.reshape(-1, 2).T
    columns = (np.ascontiguousarray(rows[name]) for name in ("count", "bits", "reference", "step"))
    packed = Packed(8 * (values - skipped), np.where(mapped, bitmaps, -1), *columns)
    if not unpack_simple(buffer, packed, int(width), int(area[0].start), int(area[1].start), out):
        raise DamageError("a bitmap has more points than there are values")


def _gathered(file: BinaryIO, offsets: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spans of a file in one buffer, and their places in it. Those that lie close together are read at one go."""
    wanted, places = lengths > 0, np.cumsum(lengths) - lengths
    reads = np.column_stack([offsets, places, lengths])[wanted]
    if len(reads):
        start, stop = offsets[wanted].min(), (offsets + lengths)[wanted].max()
        gaps = stop - start - lengths.sum()
        if gaps <= SKIPPABLE_BYTES * len(reads) and stop - start <= _BUFFER_BYTES:
            reads, places = np.array([[start, 0, stop - start]]), np.where(wanted, offsets - start, 0)
    buffer = np.empty(reads[:, -1].sum() + PADDING, np.uint8)
    for offset, place, length in reads.tolist():
        file.seek(offset)
        if file.readinto(buffer.data[place : place + length]) != length:  # type: ignore[attr-defined]
            raise DamageError("it has become shorter")
    return buffer, places


def _fields(found: list[tuple[Field, Meaning]], points: int) -> Fields:
    """Describe the fields for `unpack_simple`, and check everything that it does not check itself."""
    listed, others = [], {}
    for index, (one, meaning) in enumerate(found):
        if not one.simple:
            others[index], one = one.pieces, Field(b"", one.date, one.second, (), False, values=points)
        listed.append(
            (
                one.date,
                one.second,
                meaning.lead,
                *one.data,
                *one.bitmap,
                one.values,
                one.bits,
                one.binary_scale,
                one.decimal_scale,
            )
        )
    date, second, lead, data, data_bytes, bitmap, bitmap_bytes, count, bits, binary, decimal = np.array(listed).T
    if np.where(bitmap > 0, 8 * bitmap_bytes < points, count < points).any():
        raise DamageError("a message has fewer values than its grid has points")
    with np.errstate(all="ignore"):
        scale = np.where(bits > 0, 10.0 ** -decimal.astype(float), 1)  # a constant is not scaled, as in ecCodes
        reference, step = scale * [one.reference for one, _ in found], np.where(bits > 0, np.ldexp(scale, binary), 0)
    columns = [seconds_of(date, second) + lead, data, data_bytes, bitmap, bitmap_bytes, count, bits, reference, step]
    versions = " ".join(sorted({meaning.attrs["GRIB_expver"] for _, meaning in found}))
    return Fields(
        found[0][1].attrs | {"GRIB_expver": versions}, np.asarray(np.rec.fromarrays(columns, dtype=_ROW)), others
    )


def _meaning(one: Field, location: Location, grids: dict[str, GribGrid]) -> Meaning | None:
    """Find what a message means, and store its grid in `grids`."""
    meaning = _MEANINGS.get(one.header)
    grid = _GRIDS.get(meaning.grid_key) if meaning else None
    if one.header not in _MEANINGS or (meaning and grid is None):
        for kept, most in ((_MEANINGS, _MOST_KEPT), (_GRIDS, 4)):
            if len(kept) > most:
                kept.clear()
        with location.local().open("rb") as file, library.opened(message_of(file, one.pieces)) as message:
            meaning = library.meaning_of(message, int(seconds_of(np.array(one.date), one.second)))
            if meaning:
                grid = (
                    grids.get(meaning.grid_key)
                    or _GRIDS.get(meaning.grid_key)
                    or library.grid_of(message, location.label)
                )
                _GRIDS[meaning.grid_key] = grid
        _MEANINGS[one.header] = meaning
    if meaning and grid:
        grids.setdefault(meaning.grid_key, grid)
    return meaning


def grib_stores(location: Location) -> list[GribStore]:
    meanings: dict[bytes, Meaning | None] = {}
    grids: dict[str, GribGrid] = {}
    groups: dict[tuple[str, int, int], dict[str, list[tuple[Field, Meaning]]]] = defaultdict(lambda: defaultdict(list))
    try:
        for one in fields_in(location.local()):
            if one.header not in meanings:
                meanings[one.header] = _meaning(one, location, grids)
            if meaning := meanings[one.header]:
                groups[meaning.grid_key, meaning.lead, meaning.member][meaning.name].append((one, meaning))
        stores = []
        for (key, lead, member), variables in groups.items():
            fields = {name: _fields(found, int(np.prod(grids[key].shape))) for name, found in variables.items()}
            stores.append(GribStore(location, grids[key], lead / 3600, member, fields))
    except DamageError as error:
        raise damaged(location.label, error) from None
    return stores
