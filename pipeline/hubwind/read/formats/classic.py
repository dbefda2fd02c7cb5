"""Where the variables of a NetCDF-3 file lie, from the classic format's specification.

The library reads a file that was cut short as zeros, and only under a lock. Knowing the layout mends both.
"""

import os
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hubwind.read.formats.strided import Strided

_TYPES = dict(enumerate(map(np.dtype, "i1 S1 >i2 >i4 >f4 >f8 u1 >u2 >u4 >i8 >u8".split()), start=1))  # noqa: SIM905


class _Cursor:
    def __init__(self, file: BinaryIO) -> None:
        self.file, self.size = file, os.fstat(file.fileno()).st_size
        self.version = self.take(4)[3]

    def take(self, size: int) -> bytes:
        if self.file.tell() + size > self.size:
            raise EOFError("it ends inside its header")
        return self.file.read(size + -size % 4)[:size]

    def number(self, size: int = 0) -> int:
        return int.from_bytes(self.take(size or (8 if self.version == 5 else 4)), "big")

    def name(self) -> str:
        return self.take(self.number()).decode(errors="replace")

    def items(self) -> range:
        self.take(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.items():
            self.name()
            self.take(_TYPES[self.number(4)].itemsize * self.number())


def classic_layouts(path: Path) -> dict[str, Strided]:
    """Find where each variable lies in the file. Raise EOFError if the file is shorter than its header says."""
    with path.open("rb") as file:
        cursor = _Cursor(file)
        records = cursor.number()
        lengths = [(cursor.name(), cursor.number())[1] for _ in cursor.items()]
        cursor.skip_attributes()
        fixed: dict[str, Strided] = {}
        growing: dict[str, Strided] = {}
        for _ in cursor.items():
            name = cursor.name()
            shape = tuple(lengths[cursor.number()] for _ in range(cursor.number()))
            cursor.skip_attributes()
            dtype = _TYPES[cursor.number(4)]
            cursor.number()  # the size, which overflows for large variables
            layout = Strided.packed(dtype, shape, cursor.number(4 if cursor.version == 1 else 8))
            (growing if shape[:1] == (0,) else fixed)[name] = layout
    sizes = [layout.strides[0] for layout in growing.values()]
    record = sizes[0] if len(sizes) == 1 else sum(size + -size % 4 for size in sizes)
    for name, (dtype, shape, strides, offset) in growing.items():
        fixed[name] = Strided(dtype, (records, *shape[1:]), (record, *strides[1:]), offset)
    end = max((one.offset + one.extent(one.shape) for one in fixed.values() if all(one.shape)), default=0)
    if end > cursor.size:
        raise EOFError(f"it has {cursor.size:,} of {end:,} bytes")
    return fixed
