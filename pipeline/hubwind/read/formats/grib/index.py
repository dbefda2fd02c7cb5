"""Where the fields of a GRIB file lie, from the lengths of their sections. Every length is checked."""

import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from hubwind_kernels.arrays.grib import MOST_BITS

Span = tuple[int, int]  # offset and length
_NO_SPAN = (0, 0)
_SEARCH_BYTES = 2**16
# Units of time, in both editions, whose length depends on the date: from a month to a century.
_CALENDAR_UNITS = range(3, 8)
# Where the end of the interval stands in GRIB 2's product templates for statistics.
_INTERVAL_END = {8: 34, 11: 37, 12: 36}


class DamageError(Exception):
    """A damaged GRIB message. The text says what is wrong with it."""


class Field(NamedTuple):
    """`header` is equal in fields that differ only by their time. `pieces` are the spans that make its message."""

    header: bytes
    date: int  # as YYYYMMDD
    second: int  # of that day
    pieces: tuple[Span, ...]
    simple: bool  # whether the rest is filled in
    data: Span = _NO_SPAN
    bitmap: Span = _NO_SPAN
    values: int = 0
    bits: int = 0
    reference: float = 0.0
    binary_scale: int = 0
    decimal_scale: int = 0


def _number(data: bytes) -> int:
    return int.from_bytes(data, "big")


def signed(data: bytes) -> int:
    """Decode an integer that has one bit for its sign, and the other bits for its size."""
    size = _number(data) & ~(0x80 << 8 * (len(data) - 1))
    return -size if data[0] & 0x80 else size


def _ibm_float(data: bytes) -> float:
    size = _number(data[1:4]) * 16.0 ** ((data[0] & 0x7F) - 70)
    return -size if data[0] & 0x80 else size


class _Reader:
    def __init__(self, file: BinaryIO) -> None:
        self.file, self.size = file, os.fstat(file.fileno()).st_size

    def take(self, at: int, length: int) -> bytes:
        if at + length > self.size:
            raise DamageError(f"it ends at byte {self.size:,}, inside a message")
        self.file.seek(at)
        return self.file.read(length)

    def next_message(self, at: int) -> tuple[int, bytes] | None:
        """Find the position and the first bytes of the next message. Padding and bulletin headings are skipped."""
        while at < self.size:
            self.file.seek(at)
            start = self.file.read(16)
            if start[:4] == b"GRIB" and (len(start) < 16 or start[7] in (1, 2)):
                return at, self.take(at, 16)
            ahead = start[1:] + self.file.read(_SEARCH_BYTES if start[:4] != b"\0\0\0\0" else 240)
            found = ahead.find(b"GRIB")
            passed = start[:1] + ahead[: found if found >= 0 else None]
            if passed.rstrip(b"\0").endswith(b"7777") or (len(start) < 4 and b"GRIB".startswith(start)):
                raise DamageError(f"the message at byte {at:,} has lost its start or its end")
            if found < 0 and at + 1 + len(ahead) >= self.size:
                return None
            at += 1 + (found if found >= 0 else len(ahead) - 3)
        return None

    def section_1(self, at: int, least: int) -> bytes:
        """A whole section of GRIB 1."""
        length = _number(self.take(at, 3))
        if length < least:
            raise DamageError(f"the section at byte {at:,} is too short")
        return self.take(at, length)


def _edition_1(reader: _Reader, start: int, length: int) -> tuple[list[Field], int]:
    product = reader.section_1(start + 8, 28)
    at, grid, bitmap, predefined = start + 8 + len(product), b"", _NO_SPAN, False
    if product[7] & 0x80:
        grid = reader.section_1(at, 10)
        at += len(grid)
    if product[7] & 0x40:
        head = reader.take(at, 6)
        bitmap, predefined = (at + 6, _number(head[:3]) - 6), head[4:] != b"\0\0"
        at += _number(head[:3])
    head = reader.take(at, 11)
    data_length = _number(head[:3])
    if length & 0x800000 and data_length < 120:  # ECMWF's way with messages of over 8 MB
        length = (length & 0x7FFFFF) * 120 - data_length + 4
        data_length = start + length - 4 - at
    if bitmap[1] < 0 or data_length < 11 or at + data_length + 4 > start + length:
        raise DamageError(f"the sections of the message at byte {start:,} do not add up")
    year, month, day, hour, minute, unit = product[12:18]
    header = product[:12] + product[12 if unit in _CALENDAR_UNITS else 17 : 24] + product[25:26] + product[28:] + grid
    date, bits = (100 * (product[24] - 1) + year) * 10_000 + 100 * month + day, head[10]
    field = Field(
        header=header,
        date=date,
        second=3600 * hour + 60 * minute,
        pieces=((start, length),),
        simple=not head[3] & 0xD0 and bits <= MOST_BITS and not predefined,
        data=(at + 11, data_length - 11),
        bitmap=bitmap,
        values=8 * (data_length - 11) // bits if bits else 2**62,
        bits=bits,
        reference=_ibm_float(head[6:10]),
        binary_scale=signed(head[4:6]),
        decimal_scale=signed(product[26:28]),
    )
    return [field], length


def _field_2(start: int, spans: dict[int, Span], read: dict[int, bytes]) -> Field:
    identity, product, packing = read[1], read[4], read[5]
    if len(identity) < 21 or len(read[3]) < 14 or len(product) < 18 or len(packing) < 11:
        raise DamageError(f"a section of the message at byte {start:,} is too short")
    by_date, end = product[17] in _CALENDAR_UNITS, _INTERVAL_END.get(_number(product[7:9]))
    if end and len(product) > end + 14:
        by_date |= product[end + 14] in _CALENDAR_UNITS
        product = product if by_date else product[:end] + product[end + 7 :]
    header = read[0] + identity[:12] + identity[12 if by_date else 19 :] + read.get(2, b"") + read[3] + product
    month, day, hour, minute, second = identity[14:19]
    points, count, bitmap_kind = _number(read[3][6:10]), _number(packing[5:9]), read[6][5]
    if count > points or (bitmap_kind == 255 and count != points):
        raise DamageError(f"the message at byte {start:,} has {count:,} values for {points:,} points")
    field = Field(
        header=header,
        date=_number(identity[12:14]) * 10_000 + 100 * month + day,
        second=3600 * hour + 60 * minute + second,
        pieces=((start, 8), *(spans[number] for number in sorted(spans))),
        simple=packing[9:11] == b"\0\0" and len(packing) >= 21 and packing[19] <= MOST_BITS and bitmap_kind in (0, 255),
    )
    if not field.simple:
        return field
    if count * packing[19] > 8 * (spans[7][1] - 5):
        raise DamageError(f"the message at byte {start:,} has too few bytes for its values")
    return field._replace(
        data=(spans[7][0] + 5, spans[7][1] - 5),
        bitmap=(spans[6][0] + 6, spans[6][1] - 6) if bitmap_kind == 0 else _NO_SPAN,
        values=count,
        bits=packing[19],
        reference=struct.unpack(">f", packing[11:15])[0],
        binary_scale=signed(packing[15:17]),
        decimal_scale=signed(packing[17:19]),
    )


def _edition_2(reader: _Reader, start: int, indicator: bytes) -> tuple[list[Field], int]:
    """Index a GRIB 2 message, which may hold several fields by repeating its later sections."""
    length, at, fields = _number(indicator[8:16]), start + 16, []
    spans: dict[int, Span] = {}
    read, last_bitmap = {0: indicator[6:8]}, None
    while at < start + length - 4:
        head = reader.take(at, 6)
        size, number = _number(head[:4]), head[4]
        if size < 5 + (number == 6) or at + size > start + length - 4 or not 1 <= number <= 7:
            raise DamageError(f"the sections of the message at byte {start:,} do not add up")
        spans[number], read[number] = (at, size), reader.take(at, size) if number <= 5 else head
        if number == 6 and head[5] == 0:
            last_bitmap = spans[6], head
        elif number == 6 and head[5] == 254 and last_bitmap:
            spans[6], read[6] = last_bitmap
        elif number == 7:
            if not {1, 3, 4, 5, 6} <= spans.keys():
                raise DamageError(f"the message at byte {start:,} lacks a section")
            fields.append(_field_2(start, spans, read))
        at += size
    if not fields:
        raise DamageError(f"the message at byte {start:,} has no data")
    return fields, length


def fields_in(path: Path) -> Iterator[Field]:
    with path.open("rb", buffering=1024) as file:
        reader, at = _Reader(file), 0
        while found := reader.next_message(at):
            start, indicator = found
            if indicator[7] == 1:
                fields, length = _edition_1(reader, start, _number(indicator[4:7]))
            else:
                fields, length = _edition_2(reader, start, indicator)
            at = start + length
            if reader.take(at - 4, 4) != b"7777":
                raise DamageError(f"the message at byte {start:,} does not end where it says")
            yield from fields


def sections_of(file: BinaryIO, pieces: tuple[Span, ...]) -> list[bytes]:
    reader = _Reader(file)
    return [reader.take(*span) for span in pieces]


def message_of(file: BinaryIO, pieces: tuple[Span, ...]) -> bytes:
    """A field as a message of its own."""
    first, *sections = sections_of(file, pieces)
    if not sections:
        return first
    body = b"".join(sections) + b"7777"
    return first + (16 + len(body)).to_bytes(8, "big") + body


def seconds_of(dates: np.ndarray, seconds: np.ndarray | int) -> np.ndarray:
    """Convert dates as YYYYMMDD to seconds since 1970."""
    year, month, day = dates // 10_000, dates // 100 % 100, dates % 100
    if not ((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (year < 3000) & (seconds < 86_400)).all():
        raise DamageError("a message has an impossible date")
    days = (12 * (year - 1970) + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + day - 1
    return days * 86_400 + seconds
