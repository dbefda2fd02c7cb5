"""GRIB 2's complex and CCSDS packings, without the millisecond that ecCodes takes to open each message.

Octets are counted from 1, as in WMO's templates 5.2, 5.3 and 5.42.
"""

import struct
from typing import BinaryIO

import numpy as np

from hubwind.read.formats.grib import library
from hubwind.read.formats.grib.index import DamageError, Span, message_of, sections_of, signed
from hubwind_kernels.arrays.grib import MOST_BITS, PADDING, unpack_runs

_COMPLEX, _DIFFERENCED, _CCSDS = 2, 3, 42
_TEMPLATE_BYTES = {_COMPLEX: 47, _DIFFERENCED: 49, _CCSDS: 25}
_HAS_BITMAP, _NO_BITMAP = 0, 255
# libaec's flags. The last two only say how it lays out what it has decoded.
_SIGNED, _THREE_BYTES, _BIG_ENDIAN = 1, 2, 4


def _octets(section: bytes, first: int, last: int | None = None) -> int:
    return int.from_bytes(section[first - 1 : last or first], "big")


class _Bits:
    """A data section, read from its start."""

    def __init__(self, data: bytes) -> None:
        self.buffer, self.size, self.at = np.frombuffer(bytearray(data + bytes(PADDING)), np.uint8), len(data), 0

    def runs(self, counts: np.ndarray, widths: np.ndarray, least: np.ndarray) -> np.ndarray:
        """Read runs of values from the bits. The next read starts at a whole byte."""
        end = self.at + -(-int(counts @ widths) // 8)
        if widths.max() > MOST_BITS or end > self.size:
            raise DamageError("a message has too few bytes for its values")
        numbers = np.empty(counts.sum(), np.int64)
        unpack_runs(self.buffer, 8 * self.at, counts, widths, least, numbers)
        self.at = end
        return numbers

    def numbers(self, count: int, width: int, least: int = 0) -> np.ndarray:
        return self.runs(np.array([count]), np.array([width]), np.array([least]))


def _complex(packing: bytes, data: bytes, count: int) -> np.ndarray | None:
    groups, has_missing, differenced = (
        _octets(packing, 32, 35),
        _octets(packing, 23),
        _octets(packing, 10, 11) == _DIFFERENCED,
    )
    order, size = (_octets(packing, 48), _octets(packing, 49)) if differenced else (0, 1)
    if (
        has_missing
        or not 0 < groups <= count
        or not 1 <= size <= 4
        or (differenced and order not in (1, 2))
        or count < 3
    ):
        return None
    lead = size * (order + 1) if differenced else 0
    bits = _Bits(data[lead:])
    least = bits.numbers(groups, _octets(packing, 20))
    widths = bits.numbers(groups, _octets(packing, 37), _octets(packing, 36))
    lengths = _octets(packing, 38, 41) + _octets(packing, 42) * bits.numbers(groups, _octets(packing, 47))
    lengths[-1] = _octets(packing, 43, 46)
    if lengths.max() > count or lengths.sum() != count:
        raise DamageError("the groups of a message do not add up to its values")
    numbers = bits.runs(lengths, widths, least)
    if differenced:
        numbers += signed(data[lead - size : lead])
        numbers[0] = first = _octets(data, 1, size)
        if order == 2:
            numbers[1] = _octets(data, size + 1, 2 * size) - first
            numbers[1:] = numbers[1:].cumsum()
        numbers = numbers.cumsum()
    return numbers


def _ccsds(packing: bytes, data: bytes, count: int) -> np.ndarray | None:
    try:
        import imagecodecs
    except ImportError:
        return None
    bits, flags, block, interval = (
        _octets(packing, 20),
        _octets(packing, 22),
        _octets(packing, 23),
        _octets(packing, 24, 25),
    )
    if flags & _SIGNED:
        return None
    if block not in (8, 16, 32, 64) or not 1 <= interval <= 4096:
        raise DamageError("a message has impossible CCSDS settings")
    kind = np.min_scalar_type(2**bits - 1)
    room = bytearray(kind.itemsize * (count + 64 * block + block))  # the last run of blocks may go past the end
    settings = {
        "bitspersample": bits,
        "blocksize": block,
        "rsi": interval,
        "flags": flags & ~(_THREE_BYTES | _BIG_ENDIAN),
    }
    try:
        numbers = np.frombuffer(imagecodecs.aec_decode(data, out=room, **settings), kind)
    except (RuntimeError, ValueError):
        return None
    if len(numbers) < count:
        raise DamageError("a message has too few bytes for its values")
    return numbers[:count]


def _own_values(sections: list[bytes], points: int) -> np.ndarray | None:
    """Decode sections 5, 6 and 7 without ecCodes. Return None for a packing that is not fully understood."""
    packing, bitmap, data = sections
    template, count, bitmap_kind = _octets(packing, 10, 11), _octets(packing, 6, 9), _octets(bitmap, 6)
    if template not in _TEMPLATE_BYTES or len(packing) < _TEMPLATE_BYTES[template]:
        return None
    if bitmap_kind not in (_HAS_BITMAP, _NO_BITMAP) or not 0 < _octets(packing, 20) <= MOST_BITS:
        return None
    present = np.unpackbits(np.frombuffer(bitmap[6:], np.uint8))[:points] > 0 if bitmap_kind == _HAS_BITMAP else None
    if (count != points) if present is None else (len(present) != points or present.sum() != count):
        raise DamageError("a message has the wrong number of values")
    numbers = (_ccsds if template == _CCSDS else _complex)(packing, data[5:], count)
    if numbers is None:
        return None
    (reference,), binary, decimal = struct.unpack(">f", packing[11:15]), signed(packing[15:17]), signed(packing[17:19])
    values = np.full(points, np.nan, np.float32)
    with np.errstate(all="ignore"):
        values[... if present is None else present] = (reference + np.ldexp(1.0, binary) * numbers) * np.power(
            10.0, -decimal
        )
    return values


def values_of(file: BinaryIO, pieces: tuple[Span, ...], points: int) -> np.ndarray:
    """Decode a field that does not use simple packing. A GRIB 1 message comes as one piece."""
    own = _own_values(sections_of(file, pieces[-3:]), points) if len(pieces) > 1 else None
    return library.decoded(message_of(file, pieces), points) if own is None else own
