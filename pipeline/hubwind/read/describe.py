"""How each field of a catalog was understood, for `hubwind inspect`."""

from typing import NamedTuple

from hubwind.domain.errors import HubwindError, listed
from hubwind.domain.timeline import duration
from hubwind.read.catalog import Catalog
from hubwind.read.choice import choose
from hubwind.read.hints import Hints
from hubwind.read.tiles import join_layers


class Understood(NamedTuple):
    field: str
    variable: str
    grid: str
    times: str


def describe(catalog: Catalog, hints: Hints) -> list[Understood]:
    rows = []
    for name, layers in choose(catalog.layers).items():
        names, units, sources = (
            listed(dict.fromkeys(each), 3)
            for each in zip(*((x.variable, x.units or "no unit", x.source) for x in layers))
        )
        try:
            series = join_layers(layers, hints.overlap, lambda text: None)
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
        level = (
            f" at {series.height:g} m" + " (assumed)" * (series.first.meaning.height is None) if series.height else ""
        )
        times, text = series.times, "does not change"
        if times:
            before, lacking = times.gaps()
            gaps = listed((f"{times.stamp(i)} to {times.stamp(i + 1)}" for i in before), 3)
            text = f"{times.span()}, {len(times):,} times" + f" every {duration(times.step)}" * bool(times.step)
            text += f", {series.averaging} means" * bool(series.averaging) + f", {times.calendar} calendar" * (
                times.calendar != "standard"
            )
            text += f"; {lacking.sum():,} lacking in gaps: {gaps}" if len(before) else "; no gaps"
        rows.append(Understood(name, f"{names} in {units}{level} ({sources})", series.grid.describe(), text))
    return rows
