"""Of all that the files offer, the layers that serve as each field."""

import contextlib
from collections import defaultdict
from dataclasses import replace

import numpy as np

from hubwind.domain.errors import HubwindError, listed
from hubwind.domain.fields import FIELDS, HUMIDITIES
from hubwind.domain.timeline import Period, Timeline
from hubwind.read.gridded.file_layer import Layer
from hubwind.read.gridded.meanings import GUESSED
from hubwind.read.gridded.places import FileGrid
from hubwind.read.gridded.sources import AIR, DIRECTION, SPEED, U, V

_WIND = (U, V, SPEED, DIRECTION)


def _height(layer: Layer) -> float:
    return layer.meaning.height or FIELDS[layer.meaning.field].height or 0.0


def _height_of(level: dict[str, list[Layer]]) -> float:
    return _height(next(iter(level.values()))[0])


def _best(layers: list[Layer], ideal: float | None = None) -> list[Layer]:
    def score(layer: Layer) -> tuple[float, bool, float, bool, int]:
        distance = abs(np.log(_height(layer) / ideal)) if ideal else 0.0
        is_mean = layer.variable.endswith("_avg")  # GRIB often has one beside the instant
        return layer.meaning.rank, is_mean, round(distance, 2), layer.meaning.height is None, layer.meaning.doubt

    best = min(map(score, layers), default=None)
    chosen = [layer for layer in layers if score(layer) == best]
    names = defaultdict(set)
    for layer in chosen:
        names[layer.store].add(layer.variable)
    for store, rivals in names.items():
        if len(rivals) > 1:
            field = chosen[0].meaning.field
            raise HubwindError(
                f"{store.label} has several variables that could be the {field}: {listed(sorted(rivals))}.",
                f"Choose one, as in --var {field}={min(rivals)}.",
            )
    return chosen


def _level(winds: list[Layer], ideal: float) -> dict[str, list[Layer]]:
    """The wind at the height nearest to `ideal` that has a speed or both components."""
    heights: dict[float, set[str]] = defaultdict(set)
    for layer in winds:
        heights[_height(layer)].add(layer.meaning.field)
    whole = [one for one in winds if SPEED in heights[_height(one)] or {U, V} <= heights[_height(one)]]
    if not whole:
        return {}
    lead = min(whole, key=lambda layer: (layer.meaning.rank, abs(np.log(_height(layer) / ideal))))
    level = {
        name: _best([one for one in whole if (one.meaning.field, _height(one)) == (name, _height(lead))])
        for name in _WIND
    }
    if level[SPEED] and level[U] and level[SPEED][0].meaning.neutral and not level[U][0].meaning.neutral:
        level[SPEED] = []
    if lead.meaning.rank < 0 and lead.meaning.field != DIRECTION:  # what the user named sets the speed
        level.pop(SPEED if lead.meaning.field != SPEED else "", None)
    if not (level[U] and level[V]):
        del level[U], level[V]
    return {name: layers for name, layers in level.items() if layers}


def _without_idle_guesses(winds: list[Layer]) -> list[Layer]:
    """Drop each variable that was only guessed from its description, if its height has a better speed or direction."""
    sure: dict[float, set[str]] = defaultdict(set)
    for layer in winds:
        if layer.meaning.doubt < GUESSED:
            sure[_height(layer)].add(layer.meaning.field)
    return [one for one in winds if one.meaning.doubt < GUESSED or not {U, V} <= sure[_height(one)]]


def _moves(layers: list[Layer]) -> bool:
    """Whether a grid of one size is at several places, and at one of them at a time, as a nest that follows a storm."""
    timed = [(layer, layer.seconds) for layer in layers if layer.seconds is not None]
    grids = [place.grid for place in dict.fromkeys(layer.place for layer, _ in timed)]
    if any(grid.shape != grids[0].shape for grid in grids) or all(grid.matches(grids[0]) for grid in grids):
        return False
    place_at: dict[int, FileGrid] = {}
    for layer, seconds in timed:
        others = {place_at.setdefault(time, layer.place) for time in seconds}
        if not all(layer.place.grid.matches(other.grid) for other in others):
            return False  # These are tiles.
    return True


def at_positions_within(layers: list[Layer], period: Period | None) -> list[Layer]:
    """Of a field whose grid moves, keep the positions that it has in the period.

    Any other field keeps all its layers, because it may be interpolated from times outside the period.
    """
    if period is None or not _moves(layers):
        return layers
    inside = [one for one in layers if one.seconds is None or period.holds(Timeline(one.seconds, one.calendar)).any()]
    return inside or layers


def choose(layers: list[Layer]) -> dict[str, list[Layer]]:
    """The wind nearest to 10 m, the one above nearest to 100 m, any others above, and the best of the rest."""
    offered = defaultdict(list)
    for layer in layers:
        offered[layer.meaning.field].append(layer)
    winds = _without_idle_guesses([layer for name in _WIND for layer in offered.pop(name, [])])
    chosen = _level(winds, 10)
    if chosen:
        above = [layer for layer in winds if _height(layer) > _height_of(chosen) and not layer.meaning.neutral]
        if not any(name.startswith("upper_") for name in offered):
            for name, upper in _level(above, 100).items():
                field = f"upper_{name}"
                offered[field] = [replace(one, meaning=one.meaning._replace(field=field)) for one in upper]
        taken = {_height(layer) for name, found in offered.items() if name.startswith("upper_") for layer in found}
        for height in sorted({_height(layer) for layer in above} - taken):
            with contextlib.suppress(HubwindError):  # only `anchored` wants these, and does without one that is open
                level = _level([layer for layer in above if _height(layer) == height], height)
                chosen |= {f"{name}_{height:g}m": found for name, found in level.items()}
    return chosen | {name: _best(found, 10 if name in (AIR, *HUMIDITIES) else None) for name, found in offered.items()}
