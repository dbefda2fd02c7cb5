"""How each field of a catalog was understood, for `hubwind inspect`."""

from typing import NamedTuple

from hubwind.domain.errors import HubwindError, counted, listed
from hubwind.domain.timeline import Period, duration
from hubwind.read.gridded.catalog import Catalog
from hubwind.read.gridded.choice import at_positions_within, choose
from hubwind.read.gridded.hints import Hints
from hubwind.read.gridded.series import Series
from hubwind.read.gridded.tiles import join_layers


class Understood(NamedTuple):
    field: str
    variable: str
    grid: str
    times: str


def describe(catalog: Catalog, hints: Hints, period: Period | None) -> list[Understood]:
    rows = []
    for name, layers in choose(catalog.layers).items():
        names, units, sources = (
            listed(dict.fromkeys(each), 3)
            for each in zip(*((x.variable, x.units or "no unit", x.source) for x in layers))
        )
        try:
            series = join_layers(at_positions_within(layers, period), hints.overlap, lambda text: None)
        except HubwindError as error:
            rows.append(
                Understood(
                    name,
                    f"{names} in {units} ({sources})",
                    layers[0].place.grid.describe(),
                    f"not usable: {error.cause}",
                )
            )
            continue
        level = f" at {series.height:g} m" if series.height else ""
        if level and series.first.meaning.height is None:
            level += " (assumed)"
        text = _times_in_words(series)
        rows.append(Understood(name, f"{names} in {units}{level} ({sources})", series.grid.describe(), text))
    return rows


def _times_in_words(series: Series) -> str:
    times = series.times
    if not times:
        return "does not change"
    text = f"{times.span()}, {counted(len(times), 'time')}"
    if times.step:
        text += f" every {duration(times.step)}"
    if series.averaging:
        text += f", {series.averaging} means"
    if times.calendar != "standard":
        text += f", {times.calendar} calendar"
    before, lacking = times.gaps()
    gaps = listed((f"{times.stamp(i)} to {times.stamp(i + 1)}" for i in before), 3)
    return f"{text}; it lacks {counted(lacking.sum(), 'time')}: {gaps}" if len(before) else f"{text}; no gaps"
