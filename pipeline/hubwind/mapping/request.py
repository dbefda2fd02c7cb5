"""What a map is asked to be. A command and a Python call each make one `Request`, and all else follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import xarray as xr

from hubwind.correct.calibration import CalibrationLike
from hubwind.domain.errors import HubwindError, check_choice
from hubwind.domain.points import Point
from hubwind.domain.turbine import Turbine
from hubwind.files.provenance import Provenance, by_content, plain
from hubwind.options.declare import options_of
from hubwind.options.job import JobOptions
from hubwind.options.map_options import ProfileKeys, StatisticOptions
from hubwind.profile.profile_options import ProfileOptions, checked_heights
from hubwind.read.gis.rasters import RasterLike
from hubwind.statistics.recipe import Recipe
from hubwind.statistics.registry import checked_statistics

Scale = float | RasterLike | None
# The keywords that hold data in Python, where the config holds the name of a file.
_DATA = ("turbine", "scale", "calibration", "reference", "match_mean")
KEYWORDS = (
    "height",
    *options_of(ProfileKeys),
    *options_of(StatisticOptions),
    "reference_period",
    "match_height",
    *_DATA,
)


class ZoneAreas(NamedTuple):
    """The area of each zone in each cell, with the zones sorted by name so that their order in a file is irrelevant."""

    names: tuple[str, ...]
    matrix: Any  # sparse, (zone, cell), in km²
    fingerprint: str  # changes with the names and the areas
    # Format 2 kept the zones in the order of their file, and no names.
    file_order: tuple[str, ...]
    fingerprint_of_format_2: str


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options, and the data that they name. With `models`, one pass makes a map by each."""

    options: JobOptions
    provenance: Provenance
    turbine: Turbine | None = None
    scale: Scale = None
    calibration: CalibrationLike | None = None
    reference: xr.Dataset | None = None
    match_mean: RasterLike | None = None
    zone_areas: ZoneAreas | None = None
    zone_efficiency: Any = None  # (height, zone, sector, speed bin), for zone series with modelled wakes
    models: Sequence[str] = ()
    point: Point | None = None  # where to keep each model's time series

    def __post_init__(self) -> None:
        if self.turbine is not None and not isinstance(self.turbine, Turbine):
            raise HubwindError(
                f"The turbine {self.turbine!r} is a name or a path, and has not been read as a power curve.",
                "Give turbine=hubwind.read_turbine(name).",
            )
        if (self.match_mean is None) != (self.options.match_height is None):
            raise HubwindError(
                "The options match_mean and match_height must be given together.",
                "Give both the raster and its height in m.",
            )

    def recipe(self) -> Recipe:
        """Build the recipe. It includes `match_height`, even if the final map drops that height."""
        options = self.options
        statistics = options.values_for(StatisticOptions)
        statistics["statistics"] = checked_statistics(options.statistics)
        return Recipe(
            heights=checked_heights([*options.height, *filter(None, [options.match_height])]),
            profile=ProfileOptions(**options.values_for(ProfileKeys)),
            turbine=self.turbine,
            **statistics,
        )


def request_from_keywords(surface: xr.Dataset, keywords: Mapping[str, Any]) -> Request:
    """The request of a Python call. A keyword that is None keeps its default."""
    given = {check_choice("option", name, KEYWORDS): value for name, value in keywords.items() if value is not None}
    data = {name: given.pop(name) for name in _DATA if name in given}
    given |= {"height": checked_heights(given["height"]), "losses": dict(given.get("losses", {}))}
    given["statistics"] = checked_statistics(given.get("statistics", ()))
    options = JobOptions(**given, given=frozenset(given))
    request = Request(options=options, provenance=Provenance({}), **data)
    return replace(request, provenance=_record(surface, options, data))


def _record(surface: xr.Dataset, options: JobOptions, data: dict[str, Any]) -> Provenance:
    """The options of the call, and those that `open_surface` recorded of the inputs and the reference."""
    values = {name: getattr(options, name) for name in options.map_names()}
    files = {name: prints for name, one in data.items() if (prints := by_content([one]))}
    for name, one in data.items():
        in_memory = isinstance(one, xr.Dataset | xr.DataArray)
        values[name] = one.name if isinstance(one, Turbine) else "data in memory" if in_memory else one
    if opened := Provenance.stored_in(surface.attrs):
        values, files = values | opened.options, files | opened.files
    if opened := Provenance.stored_in(getattr(data.get("reference"), "attrs", {})):
        values["reference"], files["reference"] = opened.options["inputs"], opened.files.get("inputs", [])
    return Provenance(plain(values), files)
