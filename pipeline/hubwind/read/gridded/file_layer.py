"""One variable of one file, understood as a field: reading it gives SI units, and NaN for what is not data."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hubwind.domain.chunks import BLOCK_VALUES
from hubwind.domain.fields import FIELDS, conversion
from hubwind.domain.notes import tally
from hubwind.read.formats.store import Slab, Store
from hubwind.read.gridded.places import FileGrid
from hubwind.read.gridded.sources import Name
from hubwind_kernels.arrays.unpack import Decoding, unpack

# Units whose ranges do not overlap, so that the values tell which is meant.
TELLING_UNITS = {"K": ("K", "degC"), "Pa": ("Pa", "hPa")}
# These fields may rightly be constant. In the others, a stretch of a store's fill value is a gap.
_MAY_BE_CONSTANT = ("land", "depth", "fetch")
# Reading through so many unwanted times costs about as much as another read.
_LONGEST_SKIP = 24


class Packing(NamedTuple):
    scale: float
    offset: float
    fills: tuple[Any, ...]
    unsigned: bool


class Stretch(NamedTuple):
    """Some times of a layer, as indices in its `seconds`, and the place of each in the output."""

    times: slice | np.ndarray
    places: slice | np.ndarray

    @property
    def span(self) -> tuple[int, int]:
        if isinstance(self.times, slice):
            return self.times.start, self.times.stop
        return int(self.times.min()), int(self.times.max()) + 1

    def from_its_start(self) -> "Stretch":
        start, stop = self.span
        return self._replace(times=slice(0, stop - start) if isinstance(self.times, slice) else self.times - start)


@dataclass(frozen=True, eq=False, slots=True)
class Layer:
    store: Store
    variable: str
    source: str
    meaning: Name
    units: str
    packing: Packing
    dims: tuple[str, ...]
    chunks: dict[str, int]
    fixed: tuple[dict[str, int], ...]  # indices along other dimensions; later ones fill the gaps of the first
    place: FileGrid
    time_dim: str
    first: int  # the file's index of the first of `seconds`
    seconds: np.ndarray | None  # None for a field that does not change
    calendar: str
    averaging: str
    member: dict[str, Any]  # what tells it from another layer at the same times: number, step

    def __str__(self) -> str:
        return f"{self.variable} in {self.store.label}"

    def far_apart(self, times: np.ndarray, cells: int) -> np.ndarray:
        """For each of `times` but the last: whether it is quicker to read the next one apart from it."""
        depth = self.chunks.get(self.time_dim, 1)
        shares_small_chunk = (np.diff((self.first + times) // depth) == 0) & (depth * cells <= BLOCK_VALUES)
        return (np.abs(np.diff(times)) > _LONGEST_SKIP) & ~shares_small_chunk

    def read(self, stretch: Stretch, rows: np.ndarray, columns: np.ndarray, out: np.ndarray) -> np.ndarray:
        """Fills `out`, and gives the number of impossible values in each cell. `rows` and `columns` are the file's."""
        rejected = np.zeros(out.shape[1:], np.uint32)
        self._read(self.fixed[0], stretch, rows, columns, out, rejected)
        for fixed in self.fixed[1:]:
            if (gaps := np.isnan(out[stretch.places]).all(axis=(1, 2))).any():
                lacking = Stretch(np.r_[stretch.times][gaps], np.r_[stretch.places][gaps])
                self._read(fixed, lacking, rows, columns, out, rejected)
        if "direction" in self.meaning.field:
            out[stretch.places] %= 360
        return rejected

    def _read(
        self,
        fixed: dict[str, int],
        stretch: Stretch,
        rows: np.ndarray,
        columns: np.ndarray,
        out: np.ndarray,
        rejected: np.ndarray,
    ) -> None:
        (start, stop), top = stretch.span, int(rows.min())
        left = 0
        for run in _runs(columns):
            spans = [
                (self.first + start, self.first + stop),
                (top, int(rows.max()) + 1),
                (int(run.min()), int(run.max()) + 1),
            ]
            raw = self._slab(fixed, spans, backwards=run[0] > run[-1])
            self._unpack(raw, stretch.from_its_start(), rows - top, out, left, rejected)
            left += len(run)

    def _slab(self, fixed: dict[str, int], spans: list[tuple[int, int]], backwards: bool) -> np.ndarray:
        axes = (self.time_dim, *self.place.dims)
        ranges = {dim: (index, index + 1) for dim, index in fixed.items()} | dict(zip(axes, spans))
        raw = self._stored(tuple(slice(*ranges[dim]) for dim in self.dims))
        order = [self.dims.index(dim) for dim in (*fixed, *axes) if dim in self.dims]
        raw = raw.transpose(order).reshape([stop - start for start, stop in spans])
        kind = raw.dtype.str[1:]
        return np.require(raw[..., ::-1] if backwards else raw, kind if kind != "f2" else "f4", "C")

    def _unwritten(self, slab: Slab, raw: np.ndarray) -> np.ndarray | None:
        name = self.meaning.field
        found = None if name in _MAY_BE_CONSTANT else self.store.never_written(self.variable, slab, raw)
        if found is None or name != "sea_ice":
            return found
        return found & (raw * self.packing.scale + self.packing.offset != 0)  # A sea with no ice is constant.

    def _stored(self, slab: Slab) -> np.ndarray:
        """The values as stored, but missing where they were never written."""
        raw = self.store.read(self.variable, slab)
        unwritten = self._unwritten(slab, raw)
        if unwritten is None:
            return raw
        what = f"values of {self} were left out as never written, because they repeat the store's fill value"
        tally(f"{what}. If they are real, write the store with another fill_value", unwritten.sum())
        is_unsigned = self.packing.unsigned and raw.dtype.kind == "i"
        numbers = raw.view(f"u{raw.itemsize}") if is_unsigned else raw
        return np.where(unwritten | np.isin(raw, self.packing.fills), np.float32("nan"), numbers)

    def _unpack(
        self, raw: np.ndarray, stretch: Stretch, rows: np.ndarray, out: np.ndarray, left: int, rejected: np.ndarray
    ) -> None:
        field, turn = FIELDS[self.meaning.field], 180 * self.meaning.towards
        if "direction" in self.meaning.field:  # which may run from −180°
            field = field._replace(low=turn - 180.01, high=turn + 360.01)
        with np.errstate(all="ignore"):
            fills = np.array([fill for fill in self.packing.fills if raw.dtype.kind == "f" or abs(fill) < 2**63])
            fills = fills.astype(raw.dtype) if raw.dtype.kind == "f" else fills
        if self.packing.unsigned and raw.dtype.kind == "i":
            raw, fills = raw.view(f"u{raw.itemsize}"), fills % 2 ** (8 * raw.itemsize)
        for fill in fills[2:]:
            raw = np.where(raw == fill, fills[0], raw).astype(raw.dtype)
        precision = np.result_type(raw, np.float32)
        columns = slice(left, left + raw.shape[2])

        def attempt(units: str) -> bool:
            """Whether any value is possible in these units."""
            scale, offset = conversion(units, field.unit) or (1.0, 0.0)
            scale, offset = (-scale, 1 - offset) if self.meaning.inverted else (scale, offset)
            fill, other_fill, *_ = *fills, np.nan, np.nan
            scale, offset = self.packing.scale * scale, self.packing.offset * scale + offset + turn
            decoding = Decoding(*np.array([scale, offset, fill, other_fill, field.low, field.high], precision))
            rejected[:, columns] = unpack(raw, stretch.times, stretch.places, rows, decoding, out, left)
            return not rejected[:, columns].any() or not np.isnan(out[stretch.places, :, columns]).all()

        if attempt(self.units) or field.unit not in TELLING_UNITS or not np.nan_to_num(raw).any():
            return
        for units in TELLING_UNITS[field.unit]:
            if attempt(units):
                what = f"values of {self.variable} were read as {units}, the only unit in which they are possible"
                tally(f"{what}, not as {self.units}", out[stretch.places, :, columns].size)
                return


def _runs(columns: np.ndarray) -> list[np.ndarray]:
    """Split `columns` into runs that are adjacent in the file."""
    steps = np.diff(columns)
    forward = 1 if np.count_nonzero(steps == 1) >= np.count_nonzero(steps == -1) else -1
    return np.split(columns, np.flatnonzero(steps != forward) + 1)
