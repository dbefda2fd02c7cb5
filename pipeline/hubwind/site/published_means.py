"""Monthly and yearly mean speeds, such as a report publishes them, and the model's means over the same times."""

import calendar
import contextlib
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubwind.domain.errors import HubwindError, listed, suggestion
from hubwind.domain.fields import conversion
from hubwind.domain.notes import Note
from hubwind.domain.timeline import DAY, HOUR, Period, Timeline
from hubwind.read.tables.columns import find_tables
from hubwind.read.tables.headings import column_in
from hubwind.read.tables.table import Table
from hubwind.read.tables.table_files import read_table
from hubwind.read.tables.time_table import FILLS
from hubwind.site.site_config import SiteConfig

_MONTHS = {word: number for names in (calendar.month_name, calendar.month_abbr) for number, word in enumerate(names)}
_MONTHS = {word.casefold(): number for word, number in _MONTHS.items() if word}
_MONTHS |= {form.format(number): number for number in range(1, 13) for form in ("{}", "{:02}")}
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ t]00:00(?::00)?)?")
_HEADINGS = ("year", "month", "period", "date", "time")
# A table of means is small, so a larger file is not even tried.
_MOST_BYTES, _MOST_ROWS = 30_000, 25
_SPEEDS = 1.0, 25.0
# The model must have this share of a mean's times.
_LEAST_COVERED = 0.95


class Mean(NamedTuple):
    """The mean over a `period`, or over one calendar `month` within it. `speeds` are by height."""

    label: str
    start: float
    stop: float
    month: int | None
    speeds: dict[float, float]

    def holds(self, times: Timeline) -> np.ndarray:
        in_month = True if self.month is None else times.months % 12 + 1 == self.month
        return np.asarray((times.seconds >= self.start) & (times.seconds < self.stop) & in_month)

    def days(self) -> np.ndarray:
        every = np.arange(self.start // DAY, -(-self.stop // DAY)).astype(int)
        return np.asarray(every[self.holds(Timeline(np.maximum(every * DAY, int(self.start)), "standard"))])


def _tables(config: SiteConfig) -> list[Table]:
    names = list(config.wind.values())

    def is_header(row: list[str]) -> bool:
        return any(column_in(row, name) for name in names)

    wanted, cure = f"any of {listed(names, 4)}", "Check the columns' names."
    return [read_table(path, is_header, wanted, cure, config.dialect()) for path in find_tables(config.files)]


def _period_in(cell: str) -> str | None:
    """A date stands for its month if it is the month's first or last day."""
    if re.fullmatch(r"\d{4}(-\d\d?)?|\d{4}-.*/\d{4}-.*", cell):
        return cell
    if match := _DATE.fullmatch(cell):
        year, month, day = map(int, match.groups())
        return cell[:7] if 1 <= month <= 12 and day in (1, calendar.monthrange(year, month)[1]) else None
    return None


def _times(table: Table, config: SiteConfig) -> list[tuple[str, int | None]]:
    """For each row, the text of its period, or else its calendar month."""
    named = [found[0] for name in config.time or _HEADINGS if (found := table.columns_called(name))]
    columns = named[:2] if config.time or table.columns_called("year") else named[:1]
    cells = table.cells[columns or [0]].fillna("").map(lambda cell: cell.casefold().removesuffix(".0"))
    times: list[tuple[str, int | None]] = []
    for line, (first, *month) in zip(cells.index, cells.to_numpy().tolist()):
        if month and re.fullmatch(r"\d{4}", first) and month[0] in _MONTHS:
            times.append((f"{first}-{_MONTHS[month[0]]:02}", None))
        elif not month and first in _MONTHS and (named or not first.isdigit()):  # A number may only count the rows.
            times.append(("", _MONTHS[first]))
        elif not month and (period := _period_in(first)):
            times.append((period, None))
        else:
            cure = "Write it as 2022, 2022-03 or 2022-03-03/2023-03-02, or name its column with `time`."
            raise table.fault(line, cells.columns[0], "is not a year, a month or a period", cure)
    days = {cell[5:10] for cell in cells.iloc[:, 0]}
    if days in ({"01-01"}, {"12-31"}):
        raise HubwindError(
            f"{table.label} could have the means of months or of whole years.",
            "Write years as 2022, and months as 2022-01.",
        )
    dates = [match for cell in cells.iloc[:, 0] if (match := _DATE.fullmatch(cell))]
    months = sorted(12 * int(match[1]) + int(match[2]) for match in dates)
    if len(months) > 1 and np.diff(months).min() > 1:
        raise HubwindError(
            f"The dates in {table.label} are never one month apart, so its means may be of longer periods.",
            "Write months as 2022-01, and other periods as 2022-07-01/2023-06-30.",
        )
    return times


def is_of_means(config: SiteConfig) -> bool:
    """Whether a site has means, by its keys, or else because its table is too short for a series or has months."""
    if config.mean_speed or config.records:
        return bool(config.mean_speed) or config.records == "means"
    with contextlib.suppress(HubwindError):
        if config.wind and all(path.stat().st_size < _MOST_BYTES for path in find_tables(config.files)):
            return all(len(table.cells) < _MOST_ROWS or _times(table, config) for table in _tables(config))
    return False


def _to_si(unit: str, name: str) -> float:
    if not (converted := conversion(unit, "m s-1")):
        raise HubwindError(f"{name} is in {unit!r}, which is not a unit of speed.", "Set wind_speed under [units].")
    return converted[0]


def _speeds(table: Table, name: str, config: SiteConfig, note: Note) -> pd.Series:
    if not (found := table.columns_called(name)):
        raise HubwindError(f"There is no column {name!r} in {table.label}.", suggestion(name, table.headings))
    unit = config.units.get("wind_speed") or table.unit_of(found[0], "m s-1")
    if not unit:
        note(f"{name} has no unit, and is read as m s-1. If that is wrong, set wind_speed under [units].")
    numbers = table.numbers(found[0])
    speeds = numbers.mask(numbers.isin(FILLS)) * _to_si(unit or "m s-1", name) * config.factor.get(name, 1)
    if (odd := speeds.notna() & ~speeds.between(*_SPEEDS)).any():
        raise table.fault(odd.idxmax(), found[0], "cannot be a mean wind speed", "Correct it, or leave it empty.")
    if speeds.isna().any():
        note(f"{name} in {table.label} has no mean in these lines: {listed(speeds.index[speeds.isna()])}.")
    return speeds


def _figures(config: SiteConfig) -> dict[float, float]:
    scale = _to_si(config.units.get("wind_speed", "m s-1"), "mean_speed")
    return {height: scale * speed for height, speed in config.mean_speed.items()}


def read_means(config: SiteConfig, note: Note) -> list[Mean]:
    if config.stations or (config.mean_speed and config.files):
        raise HubwindError(
            "A config of means has one station, with either `mean_speed` or `files`.", "Give each its own config."
        )
    rows: list[tuple[str, int | None, dict[float, float]]] = [("", None, _figures(config))] if config.mean_speed else []
    for table in () if config.mean_speed else _tables(config):
        speeds = pd.DataFrame({height: _speeds(table, name, config, note) for height, name in config.wind.items()})
        rows += [(*time, own.dropna().to_dict()) for time, (_, own) in zip(_times(table, config), speeds.iterrows())]
    start, stop = Period(config.period or "/").bounds()
    if not all(text for text, _, _ in rows) and not np.isfinite(stop - start):
        raise HubwindError(
            "The means do not say in which years they were measured.",
            'Set the period of the measurements, as in period = "2022-03-03/2023-03-02".',
        )
    means = []
    for text, month, own in rows:
        first, last = Period(text or "/").bounds()
        label = text or (calendar.month_name[month] if month else str(config.period))
        means.append(Mean(label, max(first, start), min(last, stop), month, own))
    if config.quality.exclude:
        raise HubwindError("A period cannot be excluded from a mean.", "Leave that mean's cell empty instead.")
    means = [mean for mean in means if mean.speeds and len(mean.days())]
    days = np.concatenate([np.empty(0, int), *(mean.days() for mean in means)])
    if len(days) - len(np.unique(days)) >= max(len(means), 1):
        raise HubwindError("Some of the means are for the same times.", "Keep either the months or the years.")
    return means


def paired_means(means: list[Mean], height: float, model: pd.Series, label: str, note: Note) -> pd.DataFrame:
    """A row for each mean, by its first time.

    The columns are `measured`, `model`, its last time `end`, and its hours in each calendar month from 0 to 11.
    """
    times, rows, lacking = Timeline.of(model.index.values), {}, []
    for mean in (mean for mean in means if height in mean.speeds):
        inside = mean.holds(times) & model.notna().to_numpy()
        if inside.sum() * times.step < _LEAST_COVERED * (len(mean.days()) - 1) * DAY or not inside.any():
            lacking.append(mean.label)
            continue
        hours = np.bincount(times.months[inside] % 12, minlength=12) * times.step / HOUR
        row = {"measured": mean.speeds[height], "model": model[inside].mean(), "end": model.index[inside][-1]}
        rows[model.index[inside][0]] = row | dict(enumerate(hours))
    if not rows:
        raise HubwindError(
            f"{label} has no mean whose whole period the model has ({times.span()}).",
            "Give inputs for its period, or remove the station.",
        )
    if lacking:
        note(f"{label}: These means are left out, because the model lacks part of their times: {listed(lacking)}.")
    return pd.DataFrame.from_dict(rows, orient="index").sort_index()
