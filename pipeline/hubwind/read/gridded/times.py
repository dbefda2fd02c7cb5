"""The times of a variable, however its file writes them."""

import re
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

import cftime
import numpy as np

from hubwind.domain.errors import HubwindError
from hubwind.domain.timeline import DAY, EPOCH, calendar_named
from hubwind.read.formats.store import Header, Variable

MAX_TIMES = 20_000_000
_SECONDS = {"d": DAY, "h": 3600, "min": 60, "s": 1, "mil": 1e-3, "mic": 1e-6, "n": 1e-9}
# Times before this second lie in the years 0 and 1, where climatologies are put.
_YEAR_2 = -62_104_000_000
_PREFERRED = ("valid_time", "time", "Times", "date")


class FileTimes(NamedTuple):
    dims: tuple[str, ...]
    seconds: np.ndarray
    calendar: str = "standard"
    averaging: str = ""
    span: float = 0.0  # the seconds between the first record's bounds


def unit_seconds(units: str) -> float | None:
    return next((size for start, size in _SECONDS.items() if units.lower().startswith(start)), None)


def time_name(header: Header, variable: Variable) -> str | None:
    """The variable that holds the times at which `variable` is valid."""
    found = []
    for name, other in header.variables.items():
        dims = other.dims[:1] if name == "Times" else other.dims
        if (name in _PREFERRED or " since " in other.text("units")) and set(dims) <= set(variable.dims):
            order = _PREFERRED.index(name) if name in _PREFERRED else len(_PREFERRED)
            found.append((len(dims) > 2, not dims, order, name not in variable.dims, name))
    return min(found)[-1] if found and not min(found)[0] else None


def read_times(header: Header, name: str, label: str) -> FileTimes:
    variable = header.variables[name]
    if np.prod(variable.shape[: 1 if name == "Times" else 2], dtype=float) > MAX_TIMES:
        raise HubwindError(f"{label} has more than the limit of {MAX_TIMES:,} times.", "Split it into several files.")
    try:
        return _decoded(header, name)
    except HubwindError as error:
        raise HubwindError(f"{label}: {error.cause}", error.cure) from None
    except (ValueError, TypeError, OverflowError) as error:
        raise HubwindError(
            f"hubwind cannot read the times in {label} ({name}, in {variable.text('units') or 'no units'}: {error}).",
            "Give them CF units, such as 'hours since 2000-01-01', and no missing values.",
        ) from None


def _from_text(texts: list[str]) -> np.ndarray:
    return np.array(texts, "datetime64[s]").astype(np.int64)


def _decoded(header: Header, name: str) -> FileTimes:
    variable, values = header.variables[name], header.values(name)
    units = variable.text("units")
    if values.dtype.kind in "SUO":
        rows = values.reshape(variable.shape[0], -1)
        texts = ["".join(c.decode() if isinstance(c, bytes) else c for c in row) for row in rows]
        return FileTimes(variable.dims[:1], _from_text([text.replace("_", "T") for text in texts]))
    if name == "date" and " since " not in units:  # ERA5's monthly means
        texts = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", str(date)) for date in values.ravel()]
        return FileTimes(variable.dims, _from_text(texts).reshape(values.shape), averaging="monthly")
    size, calendar_text = unit_seconds(units), variable.text("calendar").lower() or "standard"
    calendar = calendar_named(calendar_text)
    if size is None or " since " not in units:
        raise ValueError("not a fixed unit since a date")
    seconds = values.astype(float) * size + _origin(units.partition(" since ")[2].strip(), calendar_text)
    if not (np.abs(seconds) < 1e11).all() or (values == variable.attrs.get("_FillValue")).any():
        raise ValueError("some are missing")
    # Fractions of a day miss the minute by their rounding error.
    grain = 1
    if values.dtype.kind == "f" and size > 1 and values.size:
        error = float(np.spacing(np.abs(values).max())) * size
        grain = next((step for step in (60, 600, 1800) if error < step), 3600)
    rounded = np.rint(seconds / grain).astype(np.int64) * grain
    if "climatology" in variable.attrs or (rounded.size and rounded.max() < _YEAR_2):
        return FileTimes(variable.dims, rounded, calendar, "climatology")
    named = [variable.text("bounds"), f"{name}_bnds", f"{name}_bounds"]
    bounds = next((one for one in named if header.variables.get(one, variable).shape == (*variable.shape, 2)), None)
    if bounds is None or not values.size:
        return FileTimes(variable.dims, rounded, calendar)
    edges = header.values(bounds).astype(float) * size
    spans = np.ptp(edges, axis=-1)
    # A daily or monthly mean that is stamped at the end of its bounds would count as the next day or month.
    at_end = (spans >= DAY) & (np.abs(edges.max(axis=-1) - values.astype(float) * size) <= grain)
    rounded = rounded - np.where(at_end, spans / 2, 0).astype(np.int64)
    return FileTimes(variable.dims, rounded, calendar, span=float(spans.flat[0]))


@lru_cache(maxsize=16)
def _origin(date: str, calendar: str) -> float:
    """The origin of a time axis, in seconds since 1970.

    Ferret and COADS count from a year 0, which CF's calendar lacks.
    """
    with warnings.catch_warnings(action="ignore"):
        zero = {"has_year_zero": True} if re.match(r"0+-", date) else {}
        return float(
            cftime.date2num(cftime.num2date(0, f"seconds since {date}", calendar, **zero), EPOCH, calendar, **zero)
        )


def averaging_of(variable: Variable, attrs: dict[str, Any], times: FileTimes) -> str:
    """What a file says of its records: "instant", "daily", "monthly" or "climatology", or nothing.

    "mean" is one whose length is left to the time step.
    """
    described = " ".join(map(variable.text, ("long_name", "statistic"))).lower()
    kind, methods = variable.text("GRIB_stepType"), variable.text("cell_methods")
    if times.averaging or "long term mean" in described:
        return times.averaging or "climatology"
    if re.search(r"time: (\w+: )*point", methods):
        return "instant"
    span = variable.attrs.get("mean_seconds") or times.span
    monthly = "monthly" in described or str(attrs.get("frequency", "")) == "mon"
    if monthly or span >= 28 * DAY or kind in ("avgua", "avgad", "avgid", "avgas", "avgfc"):
        return "monthly"
    if span >= DAY:
        return "daily"
    daily = "daily" in described and "xdaily" not in described  # NCEP's "4xDaily" are instants
    if daily or kind == "avg" or re.search(r"time: (\w+: )*mean", methods):
        return "mean"
    return "instant" if kind == "instant" else ""
