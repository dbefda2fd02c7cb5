"""GRIB files, through cfgrib's messages. No index file is written.

A file's surface messages are shown as NetCDF would hold them: one store for each grid, forecast step and
ensemble member, with a time axis for each variable.
"""

import contextlib
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hubwind.domain.errors import HubwindError, import_extra
from hubwind.domain.timeline import EPOCH
from hubwind.read.formats.archive import Location
from hubwind.read.formats.store import Header, Slab, Variable, damaged

_LEVELS = {"surface", "heightAboveGround", "heightAboveSea", "meanSea"}
# What fixes a message's meaning, by edition. ecCodes is slow to turn these numbers into names.
_CODES = {
    1: ("centre", "table2Version", "indicatorOfParameter", "indicatorOfTypeOfLevel", "level", "timeRangeIndicator"),
    2: (
        *("centre", "discipline", "parameterCategory", "parameterNumber", "typeOfStatisticalProcessing"),
        *("typeOfFirstFixedSurface", "scaledValueOfFirstFixedSurface", "scaleFactorOfFirstFixedSurface"),
    ),
}
_FILL = 9.9e36
# Splitting a message of several fields is a global switch in ecCodes.
_LOCK = threading.Lock()


def _stream(location: Location) -> Any:
    import pyproj  # noqa: F401  ecCodes brings a PROJ of its own, which crashes pyproj if it loads first

    return import_extra("cfgrib.messages", "grib", f"reading {location.label}").FileStream(
        str(location.local()), errors="raise"
    )


def _seconds(date: int, time: int) -> int:
    text = f"{date // 10000:04}-{date // 100 % 100:02}-{date % 100:02}T{time // 100:02}:{time % 100:02}"
    return int(np.datetime64(text, "s").astype(np.int64))


@dataclass(eq=False)
class GribStore:
    location: Location
    coordinates: dict[str, tuple[Variable, Any]]
    by_columns: bool
    attrs: dict[str, dict[str, Any]] = field(default_factory=dict)
    messages: dict[str, list[tuple[int, Any]]] = field(default_factory=lambda: defaultdict(list))

    @property
    def label(self) -> str:
        return self.location.label

    @property
    def _shape(self) -> tuple[int, int]:
        return self.coordinates["latitude"][0].shape[0], self.coordinates["longitude"][0].shape[-1]

    @contextlib.contextmanager
    def header(self) -> Iterator[Header]:
        known = dict(self.coordinates)
        for name, messages in self.messages.items():
            axis, count = f"{name}_time", len(messages)
            known[axis] = Variable((axis,), (count,), {"units": EPOCH}), np.array([time for time, _ in messages])
            shape = self._shape
            known[name] = Variable((axis, "y", "x"), (count, *shape), self.attrs[name], (1, *shape)), None
        yield Header({name: pair[0] for name, pair in known.items()}, {}, lambda name: known[name][1])

    def read(self, name: str, slab: Slab) -> np.ndarray:
        stream, planes = _stream(self.location), []
        try:
            for _, place in self.messages[name][slab[0]]:
                with _LOCK:
                    message = stream[place]
                    message["missingValue"] = _FILL
                    values = np.asarray(message["values"])
                planes.append(values.reshape(self._shape, order="F" if self.by_columns else "C")[slab[1:]].copy())
        except Exception as error:
            raise damaged(self.label, f"reading {name}: {error}") from None
        return np.stack(planes)


def _projection(message: Any) -> dict[str, Any]:
    def degrees(*keys: str) -> Any:
        return next(float(message[f"{key}InDegrees"]) for key in keys if message.get(f"{key}InDegrees") is not None)

    kind, earth = message["gridType"], {"earth_radius": float(message.get("radius") or 6_371_229)}
    if kind == "lambert":
        return earth | {
            "grid_mapping_name": "lambert_conformal_conic",
            "standard_parallel": [degrees("Latin1"), degrees("Latin2")],
            "longitude_of_central_meridian": degrees("LoV"),
            "latitude_of_projection_origin": degrees("LaD", "Latin1"),
        }
    if kind == "polar_stereographic":
        return earth | {
            "grid_mapping_name": kind,
            "standard_parallel": degrees("LaD"),
            "straight_vertical_longitude_from_pole": degrees("orientationOfTheGrid"),
            "latitude_of_projection_origin": float(np.copysign(90, degrees("LaD"))),
        }
    if kind == "mercator":
        centre = degrees("longitudeOfFirstGridPoint")
        return earth | {
            "grid_mapping_name": kind,
            "standard_parallel": degrees("LaD"),
            "longitude_of_projection_origin": centre,
        }
    if kind == "rotated_ll":
        return earth | {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": -degrees("latitudeOfSouthernPole"),
            "grid_north_pole_longitude": degrees("longitudeOfSouthernPole") - 180,
        }
    return {}


def _grid(message: Any, label: str) -> dict[str, tuple[Variable, Any]]:
    kind = message["gridType"]
    if kind.startswith(("reduced", "sh", "unstructured", "healpix")) or message.get("alternativeRowScanning"):
        raise HubwindError(
            f"{label} is on a {kind} grid, which has no plain rows and columns",
            "ask the provider for a regular grid, or convert it with cdo setgridtype,regular",
        )
    shape, order = (message["Nj"], message["Ni"]), "F" if message.get("jPointsAreConsecutive") else "C"
    lat, lon = (np.reshape(message[key], shape, order=order) for key in ("latitudes", "longitudes"))  # type: ignore[call-overload]
    if kind.startswith("regular"):
        return {
            "latitude": (Variable(("y",), shape[:1], {}), lat[:, 0].copy()),
            "longitude": (Variable(("x",), shape[1:], {}), lon[0].copy()),
        }
    plane = Variable(("y", "x"), shape, {})
    return {"latitude": (plane, lat), "longitude": (plane, lon), "crs": (Variable((), (), _projection(message)), 0)}


def _describe(message: Any) -> tuple[str, dict[str, Any]]:
    """No name for what is not an instant or a mean at the surface."""
    level = message["typeOfLevel"]
    if level not in _LEVELS or message["stepType"] in ("accum", "max", "min"):
        return "", {}
    name = message["cfVarName"]
    attrs = {
        "units": message["units"],
        "long_name": message["name"],
        "grid_mapping": "crs",
        "_FillValue": _FILL,
        "GRIB_stepType": message["stepType"],
        "GRIB_uvRelativeToGrid": message.get("uvRelativeToGrid", 0),
    }
    if level.startswith("heightAbove"):
        scaled, power = (message.get(f"scale{key}OfFirstFixedSurface") for key in ("dValue", "Factor"))
        attrs["height"] = scaled / 10**power if scaled and power in range(4) else float(message["level"])
    if name in ("u", "v", "t", "ws", "wdir"):  # names that say nothing of the level
        attrs["known_as"] = f"{name}@{'height' if 'height' in attrs else level}"
        name = f"{name}_{attrs['height']:g}m" if "height" in attrs else f"{name}_{level}"
    return name, attrs


def grib_stores(location: Location) -> list[GribStore]:
    stream = _stream(location)
    stores: dict[tuple[Any, ...], GribStore] = {}
    grids: dict[str, dict[str, tuple[Variable, Any]]] = {}
    meanings: dict[tuple[Any, ...], tuple[str, dict[str, Any]]] = {}
    try:
        with _LOCK:
            for place, message in stream.items():
                code = tuple(message.get(key) for key in _CODES[message["edition"]])
                if code not in meanings:
                    meanings[code] = _describe(message)
                name, attrs = meanings[code]
                if not name:
                    continue
                valid = _seconds(message["validityDate"], message["validityTime"])
                step = (valid - _seconds(message["dataDate"], message["dataTime"])) / 3600
                grid, number = message["md5GridSection"], message.get("number", 0)
                if grid not in grids:
                    grids[grid] = _grid(message, location.label)
                if (grid, step, number) not in stores:
                    member = {
                        "step": (Variable((), (), {"units": "hours"}), step),
                        "number": (Variable((), (), {}), number),
                    }
                    by_columns = bool(message.get("jPointsAreConsecutive"))
                    stores[grid, step, number] = GribStore(location, grids[grid] | member, by_columns)
                stores[grid, step, number].attrs.setdefault(name, attrs)
                stores[grid, step, number].messages[name].append((valid, place))
    except HubwindError:
        raise
    except Exception as error:  # ecCodes has a class for each of its many errors
        raise damaged(location.label, error) from None
    return list(stores.values())
