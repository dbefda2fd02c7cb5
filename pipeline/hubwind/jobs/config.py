"""The config of a map. docs/config.md explains each key."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Literal, Self

import tomli_w
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from hubwind.correct.calibration import CalibrationOptions
from hubwind.domain.errors import HubwindError, check_choice
from hubwind.domain.grids import Box
from hubwind.domain.points import point_of
from hubwind.domain.timeline import Period
from hubwind.domain.turbine import Turbine
from hubwind.engine.cluster import ClusterSettings
from hubwind.files.settings import Names, Number, Numbers, PeriodText, Place, Places, Settings, Words, as_list
from hubwind.mapping.plan import recipe_of
from hubwind.profile.profile_options import ProfileOptions
from hubwind.read.gridded.hints import Hints
from hubwind.read.gridded.land import LAND_MASKS
from hubwind.read.tables.turbines import TURBINES, turbine_key
from hubwind.statistics.recipe import MapOptions, Recipe
from hubwind.zones.options import ZoneOptions

Point = Annotated[Numbers, AfterValidator(lambda place: list(point_of(place)))]
Selection = dict[str, str | float]


class FigureSettings(Settings):
    output: Place
    kind: Literal["map", "rose", "histogram", "profile", "years", "cycles"] = "map"
    variable: str = "wind_speed"
    height: Number | None = None
    by: str | None = None
    select: Selection = Field(default_factory=dict)
    minus: Place | None = None
    at: Point | None = None
    extent: Numbers | None = None
    levels: Numbers | None = None
    colours: str | None = None
    size: Numbers | None = None
    title: str | None = None


class FetchSettings(Settings):
    source: str
    folder: Place
    role: Literal["input", "reference"] = "input"
    url: str | None = None


class Config(Settings, MapOptions, ProfileOptions, CalibrationOptions, ZoneOptions):  # type: ignore[misc]  # pydantic freezes it
    """The fields of the four kinds of options are keys too."""

    coefficients: Numbers | None = None
    inputs: Places = Field(default_factory=list)
    output: Place | None = None
    height: Numbers = Field(default_factory=lambda: [60.0])
    period: PeriodText | None = None
    bbox: Numbers | None = None
    var: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    input_height: dict[str, Number] = Field(default_factory=dict)
    select: Selection = Field(default_factory=dict)
    overlap: str = "check"
    records: str | None = None
    land_mask: str = "auto"
    lakes: bool = False
    reference: Places = Field(default_factory=list)
    reference_period: PeriodText | None = None
    reference_var: dict[str, str] = Field(default_factory=dict)
    reference_units: dict[str, str] = Field(default_factory=dict)
    statistics: Names = Field(default_factory=list)
    turbine: str | None = None
    scale: Annotated[Number | Place, Field(union_mode="left_to_right")] | None = None
    station: Places = Field(default_factory=list)
    calibration: Place | None = None
    match_mean: Place | None = None
    match_height: Number | None = None
    series: Places = Field(default_factory=list)
    series_corrected: bool = False
    models: Words = Field(default_factory=list)
    report: Place | None = None
    atlas: Place | None = None
    losses: dict[str, Number] = Field(default_factory=dict)
    zones: Place | None = None
    zone_name: str | None = None
    depth: Place | None = None
    exclude: Places = Field(default_factory=list)
    zone_table: Place | None = None
    zone_series: Place | None = None
    workers: int | None = Field(default=None, ge=1, le=4096)
    scheduler: str | None = None
    part: str | None = None
    checkpoint: Number = Field(default=60.0, ge=0)
    update: bool = False
    sites: dict[str, Point] = Field(default_factory=dict)
    figure: Annotated[list[FigureSettings], BeforeValidator(as_list)] = Field(default_factory=list)
    fetch: Annotated[list[FetchSettings], BeforeValidator(as_list)] = Field(default_factory=list)
    cluster: ClusterSettings | None = None

    @field_validator("turbine", "scheduler")
    @classmethod
    def _name_or_path(cls, value: str | None, info: ValidationInfo) -> str | None:
        if value is None or turbine_key(value) in TURBINES or re.fullmatch(r"(\w+://.*|[^/\\]+:\d+)", value):
            return value
        return str(((info.context or {}).get("folder", Path()) / Path(value).expanduser()).absolute())

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        self.recipe()
        self.hints()
        Hints(self.reference_var, self.reference_units)
        check_choice("land mask", self.land_mask, LAND_MASKS)
        for period in filter(None, (self.period, self.reference_period)):
            Period(period)
        if self.bbox is not None:
            Box.of(self.bbox)
        self.part_numbers()
        CalibrationOptions.__post_init__(self)
        ZoneOptions.__post_init__(self)
        if self.zone_series and self.zone_series.suffix.lower() != ".csv":
            raise HubwindError(f"the zones' series is a CSV file, and not {self.zone_series.name}", "end it in .csv")
        if (self.match_mean is None) != (self.match_height is None):
            raise HubwindError("match_mean and match_height go together", "give the raster, and its height in m")
        return self

    def recipe(self, turbine: Turbine | None = None) -> Recipe:
        """It has the height of a raster to match, whether or not the map is to keep it."""
        keys = [field.name for options in (MapOptions, ProfileOptions) for field in fields(options)]
        return recipe_of(
            [*self.height, *filter(None, [self.match_height])], turbine, **{key: getattr(self, key) for key in keys}
        )

    def hints(self) -> Hints:
        return Hints(self.var, self.units, self.input_height, self.select, self.overlap, self.records)

    def part_numbers(self) -> tuple[int, int] | None:
        match = re.fullmatch(r"(\d+)/(\d+)", self.part or "")
        if self.part and not (match and 1 <= int(match[1]) <= int(match[2])):
            raise HubwindError(f"cannot read the part {self.part!r}", "give I/N, with I from 1 to N")
        return (int(match[1]), int(match[2])) if match else None

    def zone_files(self) -> list[Path]:
        return [path for path in (self.zones, self.depth, *self.exclude) if path]

    def zone_series_paths(self) -> dict[float, Path]:
        """One for each height. Where there are several, their names say which."""
        path, heights = self.zone_series, sorted(set(self.height))
        if path is None:
            return {}
        return {z: path if len(heights) == 1 else path.with_stem(f"{path.stem}-{z:g}m") for z in heights}

    def needed_output(self) -> Path:
        if self.output is None:
            raise HubwindError("no output was given", "add -o MAP.nc, or set `output` in the config")
        return self.output

    def to_toml(self, *left_out: str) -> str:
        """In full. A cluster's table is about the site, and its options may hold secrets."""
        return tomli_w.dumps(self.model_dump(mode="json", exclude_none=True, exclude={"cluster", "fetch", *left_out}))
