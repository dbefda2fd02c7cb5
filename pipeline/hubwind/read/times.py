"""The times of a variable, however its file writes them."""

import re
from typing import NamedTuple

import cftime
import numpy as np

from hubwind.domain.errors import HubwindError
from hubwind.domain.timeline import DAY, EPOCH, calendar_named
from hubwind.read.formats.store import Header, Variable

MAX_TIMES = 20_000_000
_SECONDS = {"d": DAY, "h": 3600, "min": 60, "s": 1, "mil": 1e-3, "mic": 1e-6, "n": 1e-9}
_PREFERRED = ("valid_time", "time", "Times", "date")


class FileTimes(NamedTuple):
    dims: tuple[str, ...]
    seconds: np.ndarray
    calendar: str = "standard"
    averaging: str = ""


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
        raise HubwindError(f"{label} has more than the limit of {MAX_TIMES:,} times", "split it into several files")
    try:
        return _decoded(header, name)
    except HubwindError as error:
        raise HubwindError(f"{label}: {error.cause}", error.cure) from None
    except (ValueError, TypeError, OverflowError) as error:
        raise HubwindError(
            f"cannot read the times in {label} ({name}, in {variable.text('units') or 'no units'}: {error})",
            "give them CF units, such as 'hours since 2000-01-01', and no missing values",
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
    size, spelled = unit_seconds(units), variable.text("calendar").lower() or "standard"
    calendar = calendar_named(spelled)
    if size is None or " since " not in units:
        raise ValueError("not a fixed unit since a date")
    origin = cftime.num2date(0, f"seconds since {units.partition(' since ')[2]}", spelled)
    seconds = values.astype(float) * size + float(cftime.date2num(origin, EPOCH, spelled))
    if not (np.abs(seconds) < 1e11).all() or (values == variable.attrs.get("_FillValue")).any():
        raise ValueError("some are missing")
    # Fractions of a day miss the minute by their rounding error.
    grain = 1
    if values.dtype.kind == "f" and size > 1 and values.size:
        error = float(np.spacing(np.abs(values).max())) * size
        grain = next((step for step in (60, 600, 1800) if error < step), 3600)
    rounded = np.rint(seconds / grain).astype(np.int64) * grain
    return FileTimes(variable.dims, rounded, calendar, "climatology" if "climatology" in variable.attrs else "")
