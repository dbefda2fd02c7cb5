"""What ecCodes is asked: the meaning and the grid of each distinct header, and values in rare packings."""

import contextlib
import threading
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hubwind.domain.errors import HubwindError, import_extra
from hubwind.read.formats.grib.decoder import Failure, decode_apart
from hubwind.read.formats.grib.index import DamageError, seconds_of
from hubwind.read.formats.grib.projections import projected_places, projection_of
from hubwind.read.formats.store import Variable, check_size

_LEVELS = {"surface", "heightAboveGround", "heightAboveSea", "meanSea"}
# GRIB 2 has levels of its own for the surface of the sea and of its ice.
_SEA_LEVELS = {"oceanSurface", "iceTopOnWater", "iceLayerOnWater"}
# Above this height in m, a level "above sea" is a flight level.
_HIGHEST_ABOVE_SEA = 300
# Names that say nothing of the level.
_LEVELLESS = ("u", "v", "t", "ws", "wdir", "q", "r", "dpt", "pres")
# ecCodes counts up to the valid time day by day, and with a corrupted step or unit never gets there.
_LONGEST_STEP, _STEP_UNITS = 10**7, (*range(8), *range(10, 16))
_THINNED = "reduced_thinned"
# The same bit in both editions. ecCodes' own key for it is absent on polar and other azimuthal grids.
_WINDS_ALONG_GRID = 8
# Not every build of ecCodes is safe in threads.
_LOCK = threading.Lock()


class GribGrid(NamedTuple):
    """`shape` is (rows, columns), or (points,) where rows differ in length."""

    coordinates: dict[str, tuple[Variable, Any]]
    shape: tuple[int, ...]
    by_columns: bool


class Meaning(NamedTuple):
    """`lead` is the seconds from a message's own time to the one at which it is valid."""

    name: str
    attrs: dict[str, Any]
    lead: int
    member: int
    grid_key: str


@cache
def _eccodes() -> Any:
    import pyproj  # noqa: F401  ecCodes brings a PROJ of its own, which crashes pyproj if it loads first

    return import_extra("eccodes", "grib", "reading GRIB")


class Message:
    def __init__(self, handle: Any) -> None:
        self.handle = handle

    def __getitem__(self, key: str) -> Any:
        return _eccodes().codes_get(self.handle, key)

    def get(self, key: str, default: Any = None, kind: type | None = None) -> Any:
        library = _eccodes()
        if not library.codes_is_defined(self.handle, key):
            return default
        with contextlib.suppress(library.CodesInternalError):
            return default if library.codes_is_missing(self.handle, key) else library.codes_get(self.handle, key, kind)
        return default

    def array(self, key: str) -> np.ndarray:
        return np.asarray(_eccodes().codes_get_array(self.handle, key))


def _unsupported(reason: object) -> HubwindError:
    return HubwindError(
        f"This build of ecCodes cannot decode the GRIB's packing or grid ({reason}).",
        "Install eccodes from PyPI, or convert the file with grib_set -r -s packingType=grid_simple.",
    )


@contextlib.contextmanager
def opened(message: bytes) -> Iterator[Message]:
    library = _eccodes()
    with _LOCK:
        try:
            handle = library.codes_new_from_message(message)
            try:
                yield Message(handle)
            finally:
                library.codes_release(handle)
        except (library.FunctionalityNotEnabledError, library.FunctionNotImplementedError) as error:
            raise _unsupported(error) from None
        except (library.CodesInternalError, UnicodeError, OverflowError) as error:
            raise DamageError(f"ecCodes: {error}") from None


def decoded(message: bytes, points: int) -> np.ndarray:
    answer = decode_apart(message, points)
    if isinstance(answer, Failure):
        raise _unsupported(answer.reason) if answer.unsupported else DamageError(answer.reason)
    return answer


def meaning_of(message: Message, issued: int) -> Meaning | None:
    """Find what a message means, or None unless it is an instantaneous value or a mean at the surface.

    `issued` is the message's reference time.
    """
    level, kind = message.get("typeOfLevel"), message.get("stepType", "instant")
    level = "surface" if level in _SEA_LEVELS and message["cfVarName"] in ("tos", "siconc", "sst") else level
    if level == "heightAboveSea" and message.get("level", 0) > _HIGHEST_ABOVE_SEA:
        return None
    if level not in _LEVELS or not (kind == "instant" or kind.startswith("avg")):
        return None
    name, edition = message["cfVarName"], message["edition"]
    if message.get("stepUnits", None, int) not in _STEP_UNITS or abs(message.get("endStep", 0, int)) > _LONGEST_STEP:
        raise DamageError("a message has an impossible forecast time")
    hours, minutes = divmod(message["validityTime"], 100)
    lead = int(seconds_of(np.array(message["validityDate"]), 3600 * hours + 60 * minutes)) - issued
    attrs = {
        "units": message["units"],
        "long_name": message["name"],
        "grid_mapping": "crs",
        "known_as": name,
        "GRIB_centre": message.get("centre", "", str),
        "GRIB_marsClass": message.get("marsClass", "", str),
        "GRIB_typeOfLevel": level,
        "GRIB_stepType": kind,
        "GRIB_expver": message.get("experimentVersionNumber", "", str),
        "GRIB_uvRelativeToGrid": int(bool(message.get("resolutionAndComponentFlags", 0, int) & _WINDS_ALONG_GRID)),
    }
    if name == "unknown":  # to ecCodes' tables, though the numbers may be the WMO's
        keys = ["indicatorOfParameter"] if edition == 1 else ["discipline", "parameterCategory", "parameterNumber"]
        numbers = [message.get(key, 255, int) for key in keys]
        name = "parameter_" + "_".join(map(str, numbers))
        attrs |= {"units": "", "long_name": "", "known_as": name, f"Grib{edition}_Parameter": numbers}
    if level.startswith("heightAbove"):
        scaled, power = (message.get(f"scale{key}OfFirstFixedSurface") for key in ("dValue", "Factor"))
        attrs["height"] = scaled / 10**power if scaled and power in range(4) else float(message["level"])
    if name in _LEVELLESS:
        attrs["known_as"] = f"{name}@{'height' if 'height' in attrs else level}"
    if name in _LEVELLESS or name.startswith("parameter_"):
        name = f"{name}_{attrs['height']:g}m" if "height" in attrs else f"{name}_{level}"
    if kind != "instant":
        name += f"_{kind}"
        start, end = (message.get(key, 0, int) for key in ("startStep", "endStep"))
        attrs["mean_seconds"] = span = lead * (end - start) // end if end else 0
        lead -= span // 2 if span >= 86_400 else 0  # or a month's mean would fall in the next
    return Meaning(name, attrs, lead, message.get("number", 0, int), message.get("md5GridSection", ""))


def _unread_grid(label: str, kind: str) -> HubwindError:
    return HubwindError(
        f"{label} is on a grid ({kind}) whose layout hubwind does not read.",
        "Ask the provider for a regular grid, or convert the file, for example with cdo remapbil.",
    )


def grid_of(message: Message, label: str) -> GribGrid:
    kind, points = message.get("gridType", "unknown"), message.get("numberOfDataPoints", 0)
    if kind == "unknown_PLPresent" and message.get("gridDefinitionTemplateNumber") == 0:
        kind = _THINNED
    if message.get("alternativeRowScanning"):
        raise _unread_grid(label, f"{kind}, with rows scanned in alternating directions")
    if kind.startswith(("sh", "unstructured", "healpix", "unknown")):
        raise _unread_grid(label, kind)
    by_columns = bool(message.get("jPointsAreConsecutive"))
    shape = (points,) if kind.startswith("reduced") else (message.get("Nj", 0), message.get("Ni", 0))
    if not points or np.prod(shape, dtype=float) != points:
        raise DamageError(f"a grid of {' × '.join(map(str, shape))} has {points:,} points")
    check_size(label, (message.get("Nj", 1), points // max(message.get("Nj", 1), 1)), "Cut it to your region first.")
    try:
        lat, lon = _places(message, kind, shape, by_columns)
    except (_eccodes().CodesInternalError, RuntimeError) as error:  # The second is what PROJ raises.
        raise _unread_grid(label, f"{kind}, whose points cannot be placed: {error}") from None
    if len(shape) == 1 or kind.startswith("regular"):
        dims = ("points", "points") if len(shape) == 1 else ("y", "x")
        named = zip(("latitude", "longitude"), dims, (lat, lon))
        return GribGrid(
            {name: (Variable((dim,), axis.shape, {}), axis) for name, dim, axis in named}, shape, by_columns
        )
    plane, crs = Variable(("y", "x"), shape, {}), Variable((), (), projection_of(message))
    return GribGrid({"latitude": (plane, lat), "longitude": (plane, lon), "crs": (crs, 0)}, shape, by_columns)


def _thinned_places(message: Message) -> tuple[np.ndarray, np.ndarray]:
    """Rows of different lengths between the same two meridians, for which ecCodes gives no positions."""
    lengths = message.array("pl")
    if lengths.min() < 0 or lengths.sum() != message["numberOfDataPoints"]:
        raise DamageError("the rows of a thinned grid do not add up")
    lats, (first, last) = (
        [message[f"{axis}Of{end}GridPointInDegrees"] for end in ("First", "Last")] for axis in ("latitude", "longitude")
    )
    span = -((first - last) % 360) if message["iScansNegatively"] else (last - first) % 360
    whole = abs(span) * (1 + 1.5 / max(lengths.max() - 1, 1)) > 360
    rows = [
        first + np.linspace(0, np.copysign(360, span) if whole else span, length, endpoint=not whole)
        for length in lengths
    ]
    return np.repeat(np.linspace(lats[0], lats[1], len(lengths)), lengths), np.concatenate(rows)


def _places(message: Message, kind: str, shape: tuple[int, ...], by_columns: bool) -> tuple[np.ndarray, np.ndarray]:
    if len(shape) == 2 and (places := projected_places(message, shape)):
        return places
    lat, lon = _thinned_places(message) if kind == _THINNED else map(message.array, ("latitudes", "longitudes"))
    if lat.size != np.prod(shape):
        raise DamageError("a grid has the wrong number of points")
    lat, lon = (axis.reshape(shape[::-1]).T if by_columns else axis.reshape(shape) for axis in (lat, lon))
    return (lat[:, 0].copy(), lon[0].copy()) if kind.startswith("regular") else (lat, lon)
