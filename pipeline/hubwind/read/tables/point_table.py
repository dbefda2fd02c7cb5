"""A time series at one point, as the Climate Data Store, Open-Meteo and NORA3 deliver it in a table."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.domain.errors import HubwindError
from hubwind.domain.fields import FIELDS, conversion
from hubwind.domain.notes import Note
from hubwind.files import compressed
from hubwind.files.signatures import NETCDF, format_of
from hubwind.read.tables.preamble import stated_position
from hubwind.read.tables.stamps import Clock, names_a_time, table_times
from hubwind.read.tables.table import Table, name_and_unit, read_table

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_PLACE_COLUMNS = (("latitude", "lat"), ("longitude", "lon"))
# Positions that differ by less than this, in degrees, lie in the same cell of a reanalysis.
_SAME_PLACE = 0.5
_NO_ZONE = "A table states no time zone, and is taken to be in UTC. A heading such as 'time UTC+1' can state it."


def is_table(path: Path) -> bool:
    name = path.with_suffix("") if path.suffix.lower() in compressed.SUFFIXES else path
    return (
        name.suffix.lower() in _SUFFIXES
        and path.is_file()
        and format_of(path) not in (*NETCDF, "grib", "page", "empty")
    )


def _name_and_unit(table: Table, column: int) -> tuple[str, str]:
    heading, unit = table.headings[column], table.units[column]
    is_unit = any(conversion(unit, field.unit) for field in FIELDS.values())
    name, last_word = name_and_unit(heading)
    return (name if is_unit and last_word == unit else heading).lstrip("#"), unit if is_unit else ""


def _described_above(table: Table, name: str) -> dict[str, str]:
    """Read the comments "#name;standard_name;long_name;units" with which NORA3 downloads describe their columns."""
    for line in table.preamble:
        cells = line.lstrip("# ").split(";")
        if len(cells) == 4 and cells[0] == name:
            return {key: cell for key, cell in zip(("standard_name", "long_name", "units"), cells[1:]) if cell != "-"}
    return {}


def _position_in_columns(table: Table) -> tuple[float, float] | None:
    found = [next((one for name in names for one in table.columns_called(name)), None) for names in _PLACE_COLUMNS]
    if found[0] is None or found[1] is None:
        return None
    lat, lon = table.numbers(found[0]), table.numbers(found[1])
    if lat.nunique() > 1 or lon.nunique() > 1:
        raise HubwindError(
            f"{table.path} has more than one position.", "Give one point to a table, or a grid as NetCDF."
        )
    return lat.max(), lon.max()


def _position(table: Table, given: Sequence[float] | None, note: Note) -> Sequence[float]:
    stated = _position_in_columns(table) or stated_position(table.preamble)
    if given and stated and max(abs(given[0] - stated[0]), abs((given[1] - stated[1] + 180) % 360 - 180)) > _SAME_PLACE:
        note(f"{table.path} states the position {stated[0]:g},{stated[1]:g}, but the one that you gave is used.")
    if position := given or stated:
        return position
    raise HubwindError(f"{table.path} does not state its position.", "Give it with --position LAT,LON.")


def read_point_series(path: Path, position: Sequence[float] | None, note: Note) -> xr.Dataset:
    """The table as a grid of one cell, so that its columns can be recognised as NetCDF variables are."""

    def is_header(row: list[str]) -> bool:
        return any(map(names_a_time, row)) and not any(
            re.search(r"[:=]|^utc_offset", cell) and "UTC" not in cell for cell in row
        )

    table = read_table(path, is_header, "a column of times")
    times, (lat, lon) = table_times(table, Clock(), lambda _: note(_NO_ZONE)), _position(table, position, note)
    series = xr.Dataset(
        coords={"time": times.values, "lat": [lat], "lon": [lon]}, attrs={"source": " ".join(table.preamble)}
    )
    for column in range(len(table.headings)):
        name, unit = _name_and_unit(table, column)
        is_text = pd.to_numeric(table.cells[column].str.replace(",", "."), errors="coerce").isna().all()
        if name and not (is_text or names_a_time(name) or any(name.lower() in names for names in _PLACE_COLUMNS)):
            if name in series:
                raise HubwindError(f"{path} has two columns called {name!r}.", "Rename or remove one of them.")
            attrs = _described_above(table, name) | ({"units": unit} if unit else {})
            series[name] = ("time", "lat", "lon"), table.numbers(column).to_numpy(np.float32)[:, None, None], attrs
    for text in table.notes:
        note(text)
    return series.assign_attrs({"synthetic": "true"} if "synthetic" in series.attrs["source"].lower() else {})
