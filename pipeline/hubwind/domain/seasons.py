"""Giving each calendar month its share of the year. `counts` are records by calendar month, as (12, ...)."""

from typing import Any

import numpy as np

from hubwind.domain.timeline import DAY, Timeline, month_start

# A month with less than this share of one month's records is lacking.
_LEAST_MONTH = 0.1
# Months count as even within 1 %, or within a day, so that a leap day or its lack changes nothing.
_EVEN_SHARE, _EVEN_MONTHS = 0.01, 1 / 28
# A plain mean passes for an annual one if the months weigh the same to within this.
_NEARLY_EVEN = 0.1
# The rms of the yearly and the half-yearly swing of a measured mean over a modelled one. With these, five months
# leave 2.2 %. Six offshore stations showed 2.1 % in all, and ERA5's 100 m over its 10 m wind at Horns Rev shows more.
_SWINGS = {1: 0.03, 2: 0.015}


def month_counts(times: Timeline) -> np.ndarray:
    return np.bincount(times.months % 12, minlength=12)


def _month_days(calendar: str, like: np.ndarray) -> np.ndarray:
    """The mean number of days in each month over four years, in a shape that broadcasts with `like`."""
    days = np.diff(month_start(np.arange(49), calendar)).reshape(4, 12).mean(axis=0) / DAY
    return days.reshape(12, *[1] * (like.ndim - 1))


def _cover(counts: np.ndarray, times: Timeline) -> np.ndarray:
    """How many years' worth of records each calendar month has."""
    return counts if times.monthly else counts * (times.step / DAY) / _month_days(times.calendar, counts)


def has_month(counts: np.ndarray, times: Timeline) -> np.ndarray:
    """Whether each month has enough records to count."""
    return _cover(counts, times) >= _LEAST_MONTH


def has_every_month(counts: Any, times: Timeline) -> Any:
    return has_month(counts, times).all(axis=0)


def is_annual(counts: np.ndarray, times: Timeline, weighting: str) -> np.ndarray:
    """Whether a mean under `weighting` stands for the whole year."""
    if weighting == "seasons":
        return has_every_month(counts, times)
    cover = _cover(counts, times)
    usual = cover.mean(axis=0)
    return (usual > 0.75) & (np.abs(cover - usual) <= _NEARLY_EVEN * usual).all(axis=0)


def month_weights(counts: np.ndarray, times: Timeline, weighting: str) -> np.ndarray:
    """The weight of a record in each month, with a mean of 1.

    All weights are 1 if the months are evenly covered, or if a month is missing.
    """
    if weighting == "records":
        return np.ones(counts.shape)
    cover, days = _cover(counts, times), _month_days(times.calendar, counts)
    usual = np.median(cover, axis=0)
    # A step that does not divide the day gives a month one record more or less by chance.
    chance = 0 if times.monthly or not times.step or DAY % times.step == 0 else times.step / (28 * DAY)
    even = (np.abs(cover - usual) <= np.maximum((_EVEN_SHARE + chance) * usual, _EVEN_MONTHS)).all(axis=0)
    balanced = days / days.sum() * counts.sum(axis=0) / np.maximum(counts, 1)
    return np.where(has_every_month(counts, times) & ~even, balanced, 1.0)


def time_weights(times: Timeline, weighting: str) -> np.ndarray:
    """The weight of each time that follows from the time axis alone, without the gaps of single cells."""
    return month_weights(month_counts(times), times, weighting)[times.months % 12]


def unseen_seasons_error(counts: np.ndarray) -> np.ndarray:
    """The relative standard error of a ratio of mean speeds that is carried from some months to the whole year.

    Such a ratio swings through the year. Each harmonic of the swing remains as far as the months fail to cancel it.
    """
    angles = 2j * np.pi * np.arange(12) / 12
    remaining = (
        swing * np.abs(np.tensordot(np.exp(harmonic * angles), counts, 1)) for harmonic, swing in _SWINGS.items()
    )
    return np.asarray(np.hypot(*remaining) / np.maximum(counts.sum(axis=0), 1))
