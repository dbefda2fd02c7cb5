"""The fused pass: one block of records, through the profile, into partial sums.

An invalid record has a hub wind of 0 and a weight of 0, so that the sums need no branches. Sums of size
zero are not wanted. The names in capitals at the foot are slots, as in `profiles`.
"""

from typing import Any, NamedTuple

from numpy import float64
from numpy import uint32 as unsigned

from hubwind_kernels.air import air_density
from hubwind_kernels.arithmetic import at_most, raised
from hubwind_kernels.compiler import Array
from hubwind_kernels.constants import FREEZING_SEA, KARMAN, STANDARD_DENSITY
from hubwind_kernels.profiles import Record, Settings, similarity_fit, similarity_roughness
from hubwind_kernels.series import (
    HUB,
    OTHER,
    RICHARDSON_ROW,
    SPARE,
    SPEED,
    TILE,
    VALID,
    fit_tile,
    record_at,
    row_of,
    rows_of,
    tile_wind,
)

# Speed bins are 1 m/s wide, and the last is open.
BINS = 40
# Steps of a power curve's table, per m/s.
CURVE_STEPS = 100.0
# |Ri| below this is neutral: |L| is then above 500 m.
NEUTRAL_RICHARDSON = 0.002
EVENTS = ("capped", "freezing", "unsolved")


class Context(NamedTuple):
    """Fields that the statistics read and the profile does not."""

    wind_direction: Array
    pressure: Array
    speed_scale: Array
    reference_speed: Array
    reference_class: Array


class Sums(NamedTuple):
    """Arrays of (group, height, cell). Those that hold for all heights have one."""

    month_count: Array
    month_sum: Array
    year_count: Array
    year_sum: Array
    year_max: Array
    hour_count: Array
    hour_sum: Array
    moments: Array  # U², U³
    histogram: Array  # for each sector, then for no direction: each bin
    sector_moments: Array  # for each sector, then for no direction: U, U³
    density: Array  # ρ, ρ U³
    power: Array
    pairs: Array  # for each class of the reference x: 1, x, U, x², U², x U
    surface: Array  # U10, u*, z0, Cd, records with wind, records with turbulence
    turbulence: Array
    stability_count: Array
    stability_sum: Array
    events: Array


def _add(total: Array, group: int, level: int, start: int, values: Array) -> None:
    if len(total):
        row = total[group, level, start : start + len(values)]
        for i in range(len(values)):
            row[i] += values[i]


def _count(total: Array, group: int, start: int, weights: Array) -> None:
    if len(total):
        row = total[group, 0, start : start + len(weights)]
        for i in range(len(weights)):
            row[i] += weights[i] > 0.0


def _stability_class(richardson: float) -> int:
    return (richardson >= -NEUTRAL_RICHARDSON) + (richardson > NEUTRAL_RICHARDSON)


def _weigh(rows: Record, size: int, height: float, settings: Settings, scale: Array, scratch: Array) -> int:
    """Sets each record's weight by the wind at `height`, which it leaves in the hub row."""
    valid = 0
    for i in range(size):
        wind = tile_wind(rows, i, height, settings, scratch) * scale[i]
        good = wind < 1e4 and scratch[RICHARDSON_ROW + i] == scratch[RICHARDSON_ROW + i]
        scratch[HUB + i] = wind if good else 0.0
        scratch[VALID + i] = 1.0 if good else 0.0
        valid += good
    return valid


def _raise_to(rows: Record, size: int, height: float, settings: Settings, scale: Array, scratch: Array) -> None:
    for i in range(size):
        wind = tile_wind(rows, i, height, settings, scratch) * scale[i]
        scratch[HUB + i] = wind if scratch[VALID + i] > 0.0 else 0.0


def _add_events(events: Array, start: int, size: int, rows: Record, settings: Settings, scratch: Array) -> None:
    capped, freezing = events[0, 0, start : start + size], events[1, 0, start : start + size]
    for i in range(size):
        capped[i] += (scratch[VALID + i] > 0.0) & (scratch[RICHARDSON_ROW + i] > settings.max_richardson)
        freezing[i] += (scratch[VALID + i] > 0.0) & (rows.sea_temperature[i] < FREEZING_SEA)


def _add_unsolved(events: Array, start: int, size: int, complete: Array, scratch: Array) -> None:
    unsolved = events[2, 0, start : start + size]
    for i in range(size):
        unsolved[i] += (scratch[VALID + i] == 0.0) & (complete[i] == 0.0)


def _mark_complete(fields: Record, needed: Array, time: int, start: int, complete: Array) -> None:
    """0 where a record has all the fields that it needs, else NaN."""
    for i in range(len(complete)):
        complete[i] = 0.0
    for index in needed:
        field = row_of(fields[index], time, start, len(complete))
        for i in range(len(complete)):
            complete[i] += 0.0 * field[i]


def _add_moments(sums: Sums, year: int, level: int, start: int, hub: Array) -> None:
    stop = start + len(hub)
    squares, cubes = sums.moments[0, level, start:stop], sums.moments[1, level, start:stop]
    largest = sums.year_max[year, level, start:stop]
    for i in range(len(hub)):
        wind = float64(hub[i])  # in float64, so that a steady wind has no spread
        squares[i] += wind * wind
        cubes[i] += wind * wind * wind
        largest[i] = hub[i] if hub[i] > largest[i] else largest[i]


def _add_histogram(sums: Sums, level: int, start: int, hub: Array, valid: Array, direction: Array) -> None:
    sectors = len(sums.histogram) // BINS - 1
    if sectors == 0:
        for i in range(len(hub)):
            sums.histogram[unsigned(at_most(hub[i], BINS - 1.0)), unsigned(level), unsigned(start + i)] += (
                valid[i] > 0.0
            )
        return
    for i in range(len(hub)):
        if valid[i] > 0.0:
            wind, cell = float64(hub[i]), start + i
            pointed = hub[i] > 0.0 and direction[i] == direction[i]
            sector = int(direction[i] * sectors / 360 + 0.5) % sectors if pointed else sectors
            sums.histogram[sector * BINS + min(int(wind), BINS - 1), level, cell] += 1
            sums.sector_moments[2 * sector, level, cell] += wind
            sums.sector_moments[2 * sector + 1, level, cell] += wind * wind * wind


def _add_density(
    total: Array, level: int, start: int, height: float, air: Array, pressure: Array, settings: Settings, s: Array
) -> None:
    """Leaves each record's density in the spare row."""
    mass, energy = total[0, level, start : start + len(air)], total[1, level, start : start + len(air)]
    for i in range(len(air)):
        density = air_density(pressure[i], air[i], settings.air_height, height)
        s[SPARE + i] = density if density == density else STANDARD_DENSITY
    for i in range(len(air)):
        mass[i] += s[SPARE + i] * s[VALID + i]
        energy[i] += s[SPARE + i] * s[HUB + i] * s[HUB + i] * s[HUB + i]


def _add_power(total: Array, level: int, start: int, size: int, curve: Array, dense: bool, s: Array) -> None:
    """`curve` has the power at standard density, and whether the turbine runs, at each step of speed."""
    for i in range(size):
        # IEC 61400-12-1, for a pitch-regulated turbine. Cut-out goes by the real speed.
        s[OTHER + i] = s[HUB + i] * (raised(s[SPARE + i] / STANDARD_DENSITY, 1.0 / 3.0) if dense else 1.0)
    last = curve.shape[1] - 1
    for i in range(size):
        running = curve[1, min(int(s[HUB + i] * CURVE_STEPS), last)]
        total[0, level, start + i] += s[VALID + i] * running * curve[0, min(int(s[OTHER + i] * CURVE_STEPS), last)]


def _add_pairs(total: Array, level: int, start: int, hub: Array, valid: Array, speed: Array, kind: Array) -> None:
    for i in range(len(hub)):
        if valid[i] > 0.0 and kind[i] >= 0.0:
            first, cell, x, y = 6 * int(kind[i]), start + i, float64(speed[i]), float64(hub[i])
            total[first, level, cell] += 1
            total[first + 1, level, cell] += x
            total[first + 2, level, cell] += y
            total[first + 3, level, cell] += x * x
            total[first + 4, level, cell] += y * y
            total[first + 5, level, cell] += x * y


def _add_surface(sums: Sums, start: int, size: int, rows: Record, heights: Array, settings: Settings, s: Array) -> None:
    for i in range(size):
        speed, cell = s[SPEED + i], start + i
        if s[VALID + i] == 0.0:
            continue
        sums.surface[0, 0, cell] += speed
        profile = similarity_fit(speed, record_at(rows, i), settings)
        if profile.slope > 0.0:
            drag = KARMAN * profile.slope / speed
            sums.surface[1, 0, cell] += KARMAN * profile.slope
            sums.surface[2, 0, cell] += similarity_roughness(profile)
            sums.surface[3, 0, cell] += drag * drag
            sums.surface[4, 0, cell] += 1
        if TURBULENCE(speed, heights[0]) > 0.0:
            sums.surface[5, 0, cell] += 1
            for level in range(len(heights)):
                sums.turbulence[0, level, cell] += TURBULENCE(speed, heights[level])


def _add_stability(sums: Sums, level: int, start: int, size: int, s: Array) -> None:
    for i in range(size):
        kind = _stability_class(s[RICHARDSON_ROW + i])
        sums.stability_count[kind, 0, start + i] += (s[VALID + i] > 0.0) & (level == 0)
        sums.stability_sum[kind, level, start + i] += s[HUB + i]


def accumulate(
    fields: Record,
    needed: Array,
    context: Context,
    clock: Array,
    heights: Array,
    settings: Settings,
    curve: Array,
    scratch: Array,
    sums: Sums,
    valid_cells: Array,
) -> None:
    """Adds a block to `sums`, and the number of valid cells at each time to `valid_cells`.

    Fields are (time, cell). `needed` lists those that a record cannot do without. `clock` has the
    index of each time's month, year and hour. `heights` ascend.
    """
    cells = sums.month_count.shape[2]
    for start in range(0, cells, TILE):
        size = min(TILE, cells - start)
        hub, valid = scratch[HUB : HUB + size], scratch[VALID : VALID + size]
        for time in range(len(clock)):
            month, year, hour = clock[time, 0], clock[time, 1], clock[time, 2]
            rows, scale = rows_of(fields, time, start, size), row_of(context.speed_scale, time, start, size)
            fit_tile(rows, size, settings, scratch)
            good = _weigh(rows, size, heights[0], settings, scale, scratch)
            valid_cells[time] += good
            if good < size:
                complete = scratch[SPARE : SPARE + size]
                _mark_complete(fields, needed, time, start, complete)
                _add_unsolved(sums.events, start, size, complete, scratch)
            if good == 0:
                continue
            _add_events(sums.events, start, size, rows, settings, scratch)
            _count(sums.month_count, month, start, valid)
            _count(sums.year_count, year, start, valid)
            _count(sums.hour_count, hour, start, valid)
            if WITH_SURFACE:
                _add_surface(sums, start, size, rows, heights, settings, scratch)
            for level in range(len(heights)):
                if level:
                    _raise_to(rows, size, heights[level], settings, scale, scratch)
                _add(sums.month_sum, month, level, start, hub)
                _add(sums.year_sum, year, level, start, hub)
                _add(sums.hour_sum, hour, level, start, hub)
                _add_moments(sums, year, level, start, hub)
                _add_histogram(sums, level, start, hub, valid, row_of(context.wind_direction, time, start, size))
                if len(sums.density):
                    pressure = row_of(context.pressure, time, start, size)
                    _add_density(
                        sums.density, level, start, heights[level], rows.air_temperature, pressure, settings, scratch
                    )
                if len(sums.power):
                    _add_power(sums.power, level, start, size, curve, len(sums.density) > 0, scratch)
                if len(sums.pairs):
                    speed = row_of(context.reference_speed, time, start, size)
                    kind = row_of(context.reference_class, time, start, size)
                    _add_pairs(sums.pairs, level, start, hub, valid, speed, kind)
                if len(sums.stability_count):
                    _add_stability(sums, level, start, size, scratch)


TURBULENCE: Any = None
WITH_SURFACE = False
