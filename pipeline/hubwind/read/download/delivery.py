"""What a file from the Climate Data Store holds: which hours, and whether they are final."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubwind.read.formats.archive import Location
from hubwind.read.formats.paths import stores_in
from hubwind.read.gridded.catalog import scan
from hubwind.read.gridded.hints import Hints


class Delivery(NamedTuple):
    missing_hours: pd.DatetimeIndex
    is_final: bool | None  # None if the file has no `expver`


def _experiment_versions(path: Path) -> set[int]:
    """1 is final ERA5, and 5 is its preliminary release, ERA5T."""
    found: list[str] = []
    for store in stores_in(Location.of(path)):
        with store.header() as header:
            found += [word for one in header.variables.values() for word in one.text("GRIB_expver").split()]
            if "expver" in header.variables:
                found += [str(one) for one in np.ravel(header.values("expver"))]
    return {int(word) for word in found if word.isdigit()}


def delivery_of(path: Path, days: pd.DatetimeIndex) -> Delivery:
    held: dict[str, set[int]] = {}
    for layer in scan([path], Hints()).layers:
        if layer.seconds is not None:
            held.setdefault(layer.variable, set()).update(layer.seconds.tolist())
    hours = pd.date_range(days[0], days[-1] + pd.Timedelta(hours=23), freq="h", unit="s")
    complete = list(set.intersection(*held.values())) if held else []
    versions = _experiment_versions(path)
    return Delivery(hours[~np.isin(hours.astype("int64"), complete)], versions == {1} if versions else None)
