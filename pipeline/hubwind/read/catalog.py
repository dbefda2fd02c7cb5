"""Headers to layers: which variable of which file is which field. No field is read."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hubwind.domain.errors import HubwindError, check_choice, listed, suggestion
from hubwind.domain.fields import FIELDS, conversion
from hubwind.read.formats.archive import Location
from hubwind.read.formats.store import Header, Store, Variable
from hubwind.read.layer import Layer, Packing
from hubwind.read.paths import stores_in
from hubwind.read.places import FileGrid, GridReader
from hubwind.read.sources import AIR, IMPOSTORS, SOURCES, STANDARD_NAMES, Name
from hubwind.read.times import FileTimes, read_times, time_name, unit_seconds

_MEMBERS = ("number", "realization", "member", "ensemble_member", "step")
_MEMBER_ATTRS = ("variant_label", "source_id", "experiment_id")
_NOT_SURFACE = re.compile(r"^(p|plev|lev|level|pressure_level|isobaric.*|hybrid.*|bottom_top.*|sigma|model_level)$")
_CHOSEN = -9


@dataclass(frozen=True)
class Hints:
    """What the user says of the files: variables, units and heights by field, and the member to take."""

    variables: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    heights: Mapping[str, float] = field(default_factory=dict)
    select: Mapping[str, Any] = field(default_factory=dict)
    overlap: str = "check"

    def __post_init__(self) -> None:
        check_choice("overlap", self.overlap, ("check", "first", "last"))
        for name in (*self.variables, *self.units, *self.heights):
            check_choice("field", name, FIELDS)
        for name, units in self.units.items():
            if not conversion(units, FIELDS[name].unit):
                raise HubwindError(f"{units!r} is not a unit of {name}", f"give one such as {FIELDS[name].unit!r}")

    def said(self, what: Mapping[str, Any], name: str) -> Any:
        """What is said of a field, or of the speed that it is a component of."""
        return what.get(name, what.get(re.sub("(east|north)ward_wind", "wind_speed", name)))


@dataclass
class Catalog:
    files: list[Path]
    layers: list[Layer] = field(default_factory=list)
    # The name of each variable with a grid's worth of dimensions.
    variables: dict[str, None] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    synthetic: bool = False

    @property
    def label(self) -> str:
        return listed(self.files, 2)


def scan(files: list[Path], hints: Hints) -> Catalog:
    catalog, grids = Catalog(files), GridReader()
    for path in catalog.files:
        before = len(catalog.layers)
        for store in stores_in(Location(path)):
            with store.header() as header:
                catalog.layers += _File(store, header, hints, grids).layers()
                catalog.variables |= {name: None for name, one in header.variables.items() if len(one.dims) > 1}
                catalog.synthetic |= str(header.attrs.get("synthetic", "")).lower() == "true"
        if len(catalog.layers) == before:
            catalog.unused.append(str(path))
    for name, variable in hints.variables.items():
        if not any(layer.variable == variable for layer in catalog.layers):
            raise HubwindError(
                f"no gridded variable {variable!r} for {name} in {catalog.label}",
                suggestion(variable, catalog.variables),
            )
    _select(catalog, hints)
    return catalog


def _select(catalog: Catalog, hints: Hints) -> None:
    for key, wanted in hints.select.items():
        offered = {_spelled(layer.member[key]) for layer in catalog.layers if key in layer.member}
        if _spelled(wanted) not in offered:
            raise HubwindError(
                f"no {key} = {wanted} in {catalog.label}",
                f"choose from: {listed(sorted(offered))}" if offered else f"the files have no {key} to select by",
            )
        catalog.layers = [one for one in catalog.layers if _spelled(one.member.get(key, wanted)) == _spelled(wanted)]


def _spelled(value: Any) -> str:
    try:
        return f"{float(value):g}"
    except ValueError:
        return str(value)


def _number(text: Any) -> float | None:
    """The height in "10", "10 m" or "1.5m"."""
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(m|meters?|metres?)?\s*", str(text))
    return float(match[1]) if match else None


class _File:
    def __init__(self, store: Store, header: Header, hints: Hints, grids: GridReader) -> None:
        self.store, self.header, self.hints, self.grids = store, header, hints, grids
        self._times: dict[str, FileTimes] = {}
        self._places: dict[tuple[str, ...], list[FileGrid]] = {}
        names = {one.attrs.get("known_as", name) for name, one in header.variables.items()}
        fitting = [source for source in SOURCES if source.needs <= names]
        self.sources = sorted(fitting, key=lambda source: -len(names & source.names.keys()))

    def layers(self) -> Iterator[Layer]:
        for name, variable in self.header.variables.items():
            if variable.dims and name not in variable.dims and all(variable.shape):
                for source, meaning in self._meanings(name, variable):
                    yield from self._layers(name, variable, source, meaning)

    def _meanings(self, name: str, variable: Variable) -> list[tuple[str, Name]]:
        known = self._known(name, variable)
        chosen = [field for field, wanted in self.hints.variables.items() if wanted == name]
        if not chosen:
            return [known] if known else []
        base = known[1] if known else Name("")
        return [("named by the user", base._replace(field=field, rank=_CHOSEN)) for field in chosen]

    def _known(self, name: str, variable: Variable) -> tuple[str, Name] | None:
        standard = variable.text("standard_name")
        key = variable.attrs.get("known_as", name)
        if key == "t" and variable.text("GRIB_typeOfLevel") == "surface":
            key = "t@surface"
        options = [(source.title, source.names[key]) for source in self.sources if key in source.names]
        options += [("CF standard name", STANDARD_NAMES[standard])] if standard in STANDARD_NAMES else []
        options += [("hubwind's own name", Name(name))] if name in FIELDS else []
        described = " ".join(map(variable.text, ("long_name", "standard_name", "level_desc"))).lower()
        for source, meaning in options:
            impostors = IMPOSTORS.get("wind" if "wind" in meaning.field else meaning.field, ())
            if not any(word in described for word in impostors):
                return source, meaning
        return None

    def _layers(self, name: str, variable: Variable, source: str, meaning: Name) -> Iterator[Layer]:
        clock = time_name(self.header, variable)
        if clock and clock not in self._times:
            self._times[clock] = read_times(self.header, clock, self.store.label)
        times = self._times[clock] if clock else FileTimes((), np.empty(0, np.int64))
        if variable.dims not in self._places:
            self._places[variable.dims] = self.grids.read(self.header, variable, times.dims, self.store.label)
        places = self._places[variable.dims]
        if not places:
            return
        time_dim = next((dim for dim in times.dims if dim != "step" or len(times.dims) == 1), "")
        others = [dim for dim in variable.dims if dim not in (time_dim, *places[0].dims)]
        if meaning.rank != _CHOSEN and not FIELDS[meaning.field].at_sea and any(map(self._is_aloft, others)):
            return
        lengths = dict(zip(variable.dims, variable.shape))
        split = [dim for dim in others if dim != "expver"]
        for indices in itertools.product(*(self._indices(dim, lengths[dim], meaning) for dim in split)):
            fixed = dict(zip(split, indices))
            seconds = np.atleast_1d(times.seconds[tuple(fixed.get(dim, slice(None)) for dim in times.dims)])
            for first, place in enumerate(places):
                yield Layer(
                    store=self.store,
                    variable=name,
                    source=source,
                    meaning=self._refined(meaning, variable, fixed),
                    units=self.hints.said(self.hints.units, meaning.field) or meaning.units or variable.text("units"),
                    packing=_packing(variable),
                    dims=variable.dims,
                    chunks=dict(zip(variable.dims, variable.chunks or ())),
                    fixed=tuple(fixed | {"expver": i} for i in range(lengths["expver"]))
                    if "expver" in others
                    else (fixed,),
                    place=place,
                    time_dim=time_dim,
                    first=first,
                    seconds=None if not clock else seconds[first : first + 1] if len(places) > 1 else seconds,
                    calendar=times.calendar,
                    averaging=times.averaging or self._averaging(variable),
                    member=self._member(fixed, lengths),
                )

    def _is_height(self, name: str) -> bool:
        axis = self.header.variables.get(name)
        if axis is None:
            return False
        return name.lower().startswith("height") or (
            axis.text("units") == "m" and (axis.text("standard_name") == "height" or axis.text("positive") == "up")
        )

    def _is_aloft(self, dim: str) -> bool:
        axis = self.header.variables.get(dim)
        units = axis.text("units") if axis else ""
        if self._is_height(dim):
            return False
        return bool(conversion(units, "Pa") or self._is_depth(dim) or (_NOT_SURFACE.match(dim) and units != "m"))

    def _is_depth(self, dim: str) -> bool:
        axis = self.header.variables.get(dim)
        return dim.lower().startswith(("depth", "zlev")) or (axis is not None and axis.text("positive") == "down")

    def _indices(self, dim: str, length: int, meaning: Name) -> list[int]:
        vertical = self._is_depth(dim) or _NOT_SURFACE.match(dim)
        if FIELDS[meaning.field].at_sea and vertical and dim in self.header.variables:
            return [int(np.abs(self.header.values(dim)).argmin())]
        return list(range(length))

    def _value(self, name: str, index: Any = ()) -> Any:
        if name not in self.header.variables:
            return index
        value = self.header.values(name)[index]
        size = unit_seconds(self.header.variables[name].text("units")) if name == "step" else None
        return float(value) * size / 3600 if size else np.asarray(value).item()

    def _member(self, fixed: dict[str, int], lengths: dict[str, int]) -> dict[str, Any]:
        member = {key: self.header.attrs[key] for key in _MEMBER_ATTRS if key in self.header.attrs}
        variables = self.header.variables
        member |= {name: self._value(name) for name in _MEMBERS if name in variables and not variables[name].dims}
        told = [
            dim
            for dim in fixed
            if dim in _MEMBERS or (lengths[dim] > 1 and not (self._is_height(dim) or self._is_depth(dim)))
        ]
        return member | {dim: self._value(dim, fixed[dim]) for dim in told}

    def _refined(self, meaning: Name, variable: Variable, fixed: dict[str, int]) -> Name:
        if FIELDS[meaning.field].height is None:
            return meaning
        scalars = [name for name in variable.text("coordinates").split() if self._is_height(name)]
        scalars = [name for name in scalars if not self.header.variables[name].dims]
        in_words = re.search(r"(\d+\.?\d*)[ _-]?(m|meters?|metres?)(\b|_)", variable.text("long_name"))
        # A scalar coordinate is often shared by mistake between a file's wind and temperature.
        heights = [
            self.hints.said(self.hints.heights, meaning.field),
            *(self._value(dim, index) for dim, index in fixed.items() if self._is_height(dim)),
            _number(variable.attrs.get("height")),
            _number(variable.attrs.get("level_desc")),
            None if meaning.field == AIR and scalars and 0 < self._value(scalars[0]) < 2 else meaning.height,
            *map(self._value, scalars),
            float(in_words[1]) if in_words else None,
        ]
        standard = variable.text("standard_name")
        along_grid = meaning.along_grid and standard not in ("eastward_wind", "northward_wind")
        along_grid = bool(variable.attrs.get("GRIB_uvRelativeToGrid", along_grid)) or standard.startswith(
            ("x_", "y_", "grid_")
        )
        return meaning._replace(height=next((float(z) for z in heights if z), None), along_grid=along_grid)

    def _averaging(self, variable: Variable) -> str:
        """ "monthly" where the file says so; "mean" where the length is left to the time step."""
        described = " ".join(map(variable.text, ("long_name", "statistic"))).lower()
        kind, frequency = variable.text("GRIB_stepType"), str(self.header.attrs.get("frequency", ""))
        if "long term mean" in described:
            return "climatology"
        if "monthly" in described or frequency == "mon" or kind in ("avgua", "avgad", "avgid", "avgas", "avgfc"):
            return "monthly"
        daily = "daily" in described and "xdaily" not in described  # NCEP's "4xDaily" are instants
        return (
            "mean" if daily or kind == "avg" or re.search(r"time: (\w+: )*mean", variable.text("cell_methods")) else ""
        )


def _packing(variable: Variable) -> Packing:
    declared = [np.ravel(variable.attrs[key]) for key in ("_FillValue", "missing_value") if key in variable.attrs]
    fills = {float(fill) for values in declared if values.dtype.kind in "iuf" for fill in values if not np.isnan(fill)}
    scale, offset = (
        float(np.ravel(variable.attrs.get(key, default))[0])
        for key, default in (("scale_factor", 1), ("add_offset", 0))
    )
    return Packing(scale, offset, tuple(sorted(fills)), variable.text("_Unsigned").lower() == "true")
