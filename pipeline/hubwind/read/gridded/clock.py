"""The times of the map: those of the wind, inside the period, at one even step."""

import numpy as np

from hubwind.domain.chunks import distinct
from hubwind.domain.errors import HubwindError, counted, joined
from hubwind.domain.notes import Note, Serious
from hubwind.domain.timeline import DAY, Period, Timeline, duration
from hubwind.read.gridded.series import Series

# So many equal steps in a row are a time step, and fewer are gaps.
_SUSTAINED = 8


def _sustained_steps(times: Timeline, wind: list[Series]) -> set[int]:
    steps = np.diff(times.seconds)
    starts = np.flatnonzero(np.diff(steps, prepend=-1))
    found = set(steps[starts[np.diff(starts, append=len(steps)) >= _SUSTAINED]].tolist())
    for layer in (layer for series in wind for layer in series.layers):
        own = np.diff(layer.seconds if layer.seconds is not None else [])
        if len(own) > 1 and (own == own[0]).all() and own[0] in steps:
            found.add(int(own[0]))
    return found


def wind_times(wind: list[Series], period: Period | None, note: Note) -> Timeline:
    own = [series.times for series in wind if series.times is not None]
    if len(own) < len(wind):
        raise HubwindError(
            f"{wind[0].first} has no time coordinate.", "Give it one, with units such as 'hours since 2000-01-01'."
        )
    times = Timeline(distinct(np.concatenate([one.seconds for one in own])), own[0].calendar)
    if period:
        inside = times[period.holds(times)]
        if not len(inside):
            raise no_data(period, str(wind[0].first), times)
        if not period.is_filled_by(inside):
            note(Serious(f"The wind covers only {inside.span()} of the period {period.text}."))
        times = inside
    _check_alike(wind)
    if not times.monthly:
        times = _thinned(times, _sustained_steps(times, wind), wind[0], note)
    before, lacking = times.gaps()
    if len(before):
        longest = before[lacking.argmax()]
        which = "the longest " if len(before) > 1 else ""
        note(
            f"The wind lacks {counted(lacking.sum(), 'time')} in {counted(len(before), 'gap')}, "
            f"{which}between {times.stamp(longest)} and {times.stamp(longest + 1)}."
        )
    return times


def no_data(period: Period, label: str, times: Timeline) -> HubwindError:
    return HubwindError(
        f"There is no data in the period {period.text}: {label} runs from {times.span()}.",
        "Choose a period within those dates.",
    )


def _check_alike(wind: list[Series]) -> None:
    layers = [layer for series in wind for layer in series.layers]
    monthly = [
        layer.averaging == "monthly" or (layer.averaging != "instant" and Timeline(np.asarray(layer.seconds)).monthly)
        for layer in layers
    ]
    instants = [layer for layer, mean in zip(layers, monthly) if not mean and np.asarray(layer.seconds).size > 1]
    if any(monthly) and instants:
        raise HubwindError(
            f"{layers[monthly.index(True)]} holds monthly means, and {instants[0]} does not.",
            "Remove the monthly means from the inputs. You can give them with --reference.",
        )


def _thinned(times: Timeline, steps: set[int], wind: Series, note: Note) -> Timeline:
    """Keep only the coarser time step if the step changes, so that all parts of the record have equal weight."""
    if len(steps) < 2:
        return times
    coarse, steps_text = max(steps), joined([duration(step) for step in sorted(steps)])
    if coarse > DAY or any(coarse % step for step in steps):
        raise HubwindError(
            f"The time step of {wind.first} changes between {steps_text}.", "Map each part with its own --period."
        )
    phase = times.seconds[np.flatnonzero(np.diff(times.seconds) == coarse)[0]]
    kept = times[(times.seconds - phase) % coarse == 0]
    if np.setdiff1d(times.seconds // DAY, kept.seconds // DAY).size > 2:
        raise HubwindError(
            f"The time step of {wind.first} changes between {steps_text}, "
            "and the times of one step do not fall on those of the other.",
            "Map each part separately.",
        )
    note(
        f"The time step changes between {steps_text}: {len(times) - len(kept):,} times were left out, "
        f"so that all parts of the record have equal weight."
    )
    return kept
