"""The times of a table, in UTC."""

import re
import warnings
from typing import NamedTuple

import pandas as pd

from hubwind.domain.errors import HubwindError, listed
from hubwind.domain.notes import Note
from hubwind.read.tables.preamble import stated_zone
from hubwind.read.tables.table import Table, column_in

_TIME_WORDS = re.compile(r"time|date|datum|zeit|日時|時刻|年月日|日付|일시|시각|날짜|时间|日期", re.IGNORECASE)
_PARTS = (
    ("yy", "yyyy", "year", "年"),
    ("mm", "month", "月"),
    ("dd", "day", "日"),
    ("hh", "hour", "時"),
    ("mm", "mn", "min", "minute", "分"),
)
_OFFSET = re.compile(r"(?<=\d)\s*(?:Z|UTC|GMT)$|(?<=:\d\d)(?:\.\d+)?\s*(?:UTC|GMT)?[+-]\d\d:?(?:\d\d)?$")
_SHORT_DATE = r"^(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b"
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T](?!24)\d\d:\d\d(:\d\d)?)?")
_SPREADSHEET_DAYS = "days since 1899-12-30"


class Clock(NamedTuple):
    """How the table writes its times. All of it is optional where the table can be read in one way only."""

    columns: tuple[str, ...] = ()
    format: str | None = None
    day_first: bool | None = None
    zone: str | None = None


def names_a_time(heading: str) -> bool:
    return bool(_TIME_WORDS.search(heading)) or heading.lstrip("#").casefold() in _PARTS[0]


def _columns(table: Table, clock: Clock) -> list[int]:
    if clock.columns:
        found: list[int] = []
        for name in clock.columns:
            options = [index for index in column_in(table.headings, name) if index not in found]
            if not options:
                raise HubwindError(
                    f"{table.path} has no time column {name!r} (found: {listed(table.headings)}).", "Check `time`."
                )
            found.append(options[0])
        return found
    names = [heading.lstrip("#").casefold() for heading in table.headings]
    for start in range(len(names)):
        count = next(
            (i for i, (name, known) in enumerate(zip([*names[start:], ""], [*_PARTS, ()])) if name not in known), 0
        )
        if count >= 4:
            return list(range(start, start + count))
    named = [index for index, name in enumerate(names) if _TIME_WORDS.search(name)]
    clocks = [index for index in named if table.cells[index].str.fullmatch(r"\d\d?:\d\d.*").all()]
    if len(named) == 1 or (len(named) == 2 and len(clocks) == 1):
        return sorted(named, key=lambda index: index in clocks)
    raise HubwindError(
        f"hubwind cannot tell which column of {table.path} is the time (found: {listed(table.headings)}).",
        'Set time = "NAME".',
    )


def _day_first(table: Table, column: int, text: pd.Series, clock: Clock) -> bool:
    parts = text.str.extract(_SHORT_DATE).dropna().astype(int)
    if clock.day_first is not None or parts.empty:
        return bool(clock.day_first)
    days, months = (parts[0] > 12).any(), (parts[1] > 12).any()
    if (parts[2] < 100).any():
        raise table.fault(
            parts.index[0],
            column,
            "has a two-digit year, so the order of day, month and year is not clear",
            "Set day_first, or time_format.",
        )
    if days == months:
        raise table.fault(
            parts.index[0], column, "could have the day or the month first", "Set day_first = true or false."
        )
    return bool(days)


def _counted(table: Table, column: int, units: str) -> pd.Series:
    unit, _, origin = units.partition(" since ")
    try:
        return (pd.Timestamp(origin) + table.numbers(column) * pd.Timedelta(1, unit.strip())).dt.round("s")
    except HubwindError:
        raise
    except (ValueError, OverflowError) as error:
        raise HubwindError(
            f"hubwind cannot read the times of {table.path} as {units} ({error}).", "Check time_format."
        ) from None


def _parsed(table: Table, columns: list[int], clock: Clock) -> tuple[pd.Series, bool]:
    """The times as written, and whether they state their own zone."""
    cells, first = [table.cells[column] for column in columns], columns[0]
    if clock.format and " since " in clock.format:
        return _counted(table, first, clock.format), False
    if len(cells) >= 4:
        text = (
            cells[0].str.zfill(4).str.cat([part.str.zfill(2) for part in cells[1:3]], sep="-")
            + " "
            + cells[3].str.zfill(2)
        )
        text += ":" + (cells[4].str.zfill(2) if len(cells) > 4 else "00")
    elif len(cells) > 1:
        text = cells[0].str.removesuffix(" 00:00:00").str.cat(cells[1:], sep=" ")
    else:
        text = cells[0]
    if not clock.format and all(map(_ISO.fullmatch, text.to_numpy(object))):  # The usual case, which is quick.
        return pd.to_datetime(text, format="ISO8601", errors="coerce"), False
    if (
        not clock.format
        and text.str.fullmatch(r"[\d.,]*").all()
        and not text.str.fullmatch(r"(19|20)\d{8}(\d\d){0,2}").all()
    ):
        if text.str.fullmatch(r"[2-6]\d{4}([.,]\d*)?").all():
            return _counted(table, first, _SPREADSHEET_DAYS), False
        raise table.fault(
            text.index[0],
            first,
            "is a number, not a date",
            'Say what it counts, as in time_format = "seconds since 1970-01-01".',
        )
    zoned = text.map(lambda stamp: bool(_OFFSET.search(stamp)))
    if zoned.any() and not zoned.all():
        raise table.fault(
            (~zoned).idxmax(),
            first,
            "has no time zone, though other times have",
            "Write all the times in the same way.",
        )
    midnight = text.str.contains(r"[ T]24:00", regex=True)
    text = text.str.replace(r"(?<=[ T])24(?=:00)", "00", regex=True)
    if not clock.format:
        text = (
            text.str.replace("[年月]", "-", regex=True)
            .str.replace("日", " ")
            .str.replace("時", ":")
            .str.replace("[分秒]", "", regex=True)
        )
        order = r"\3-\2-\1" if _day_first(table, first, text, clock) else r"\3-\1-\2"
        text = text.str.replace(
            r"^(\d\d?[/.-]\d\d?[/.-])(\d\d)\b", lambda m: f"{m[1]}{19 + (int(m[2]) < 70)}{m[2]}", regex=True
        )
        text = text.str.replace(_SHORT_DATE, order, regex=True).str.replace(r"^(\d{8})(\d\d)$", r"\1 \2:00", regex=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        times = pd.to_datetime(text, format=clock.format or "ISO8601", utc=True, errors="coerce")
        if not clock.format and times.isna().any():
            dated = text.where(
                times.isna() & text.str.contains(r"\d{4}|[A-Za-z]{3}\W\d\d")
            )  # or today's date would be assumed
            times = times.fillna(
                pd.to_datetime(
                    dated.str.replace(r"^(\d{4})[./](\d+)[./]", r"\1-\2-", regex=True),
                    format="mixed",
                    utc=True,
                    errors="coerce",
                )
            )
    return times.dt.tz_localize(None).dt.round("s") + midnight.astype(int) * pd.Timedelta(days=1), bool(zoned.all())


def table_times(table: Table, clock: Clock, note: Note) -> pd.DatetimeIndex:
    columns = _columns(table, clock)
    times, zoned = _parsed(table, columns, clock)
    if times.isna().any():
        raise table.fault(
            times.isna().idxmax(), columns[0], "is not a time", "Correct or remove the line, or set time_format."
        )
    zone = "UTC" if zoned else _zone(table, columns, clock, note)
    index = pd.DatetimeIndex(times).as_unit("s")
    found = _in_utc(index, zone, table)
    stated = _stated_zone(table, columns)
    if clock.zone and stated and not zoned and not found.equals(_in_utc(index, stated, table)):
        note(f"{table.path} states the time zone {stated}, but time_zone is {clock.zone}. The config's zone is used.")
    return found


def _stated_zone(table: Table, columns: list[int]) -> str | None:
    """The time zone that the heading of the time column states, or else the one that the preamble states."""
    headings = " ".join(f"{table.headings[index]} {table.units[index]}" for index in columns)
    if found := re.search(r"\b(?:UTC|GMT)\s*([+-]\d\d?(?::?\d\d)?)?|\b[JK]ST\b", headings.replace("_", " ")):
        return "+09:00" if found[0].endswith("ST") else found[1] or "UTC"
    is_jma = "年月日時" in headings and any("品質情報" in words for words in table.subheadings)
    return stated_zone(table.preamble) or ("+09:00" if is_jma else None)


def _zone(table: Table, columns: list[int], clock: Clock, note: Note) -> str:
    if zone := clock.zone or _stated_zone(table, columns):
        return zone
    note(f"{table.path} states no time zone, and is taken to be in UTC. If that is wrong, set time_zone.")
    return "UTC"


def _in_utc(index: pd.DatetimeIndex, zone: str, table: Table) -> pd.DatetimeIndex:
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?", zone):
        return index - int(f"{fixed[1]}1") * pd.Timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
    try:
        return index.tz_localize(zone, ambiguous="infer").tz_convert(None)
    except (ValueError, KeyError) as error:
        raise HubwindError(
            f"hubwind cannot place the times of {table.path} in the zone {zone!r} ({error}).",
            'Give a zone such as "Europe/Copenhagen", or "+01:00" for a logger that ignores summer time.',
        ) from None
