"""What each data provider calls the fields. A new source is a new row."""

import re
from typing import NamedTuple

U, V, SPEED, DIRECTION = "eastward_wind", "northward_wind", "wind_speed", "wind_direction"
AIR, SEA = "air_temperature", "sea_temperature"


class Name(NamedTuple):
    """What a variable's name means. A height in the file overrides `height`, but `units` overrides the file's units."""

    field: str
    height: float | None = None
    rank: int = 0  # of several candidates for a field, the lowest is taken
    units: str | None = None
    along_grid: bool = False  # a wind component that follows a projected grid, unless the file says otherwise
    inverted: bool = False  # a mask of the sea, not of the land
    caveat: str = ""
    towards: bool = False  # a direction that the wind blows to
    neutral: bool = False  # an equivalent-neutral wind
    doubt: int = 0  # of candidates that are otherwise equal, the least doubtful is taken
    late_hours: int = 0  # by which its instants are later than their stamps

    @property
    def is_reread(self) -> bool:
        return bool(self.towards or self.neutral or self.late_hours or (self.field == "sea_ice" and self.units))

    @property
    def is_skin(self) -> bool:
        return self.caveat == SKIN.caveat


class Source(NamedTuple):
    title: str
    names: dict[str, Name]
    needs: frozenset[str] = frozenset()  # for names too plain to trust alone: these must all be in the file
    says: str = ""  # a pattern that the file's attributes must hold, likewise
    others: tuple[tuple[str, str], ...] = ()  # sources with the same names: a pattern in the attributes, and the title

    def title_in(self, about: str) -> str:
        return next((title for pattern, title in self.others if re.search(pattern, about)), self.title)


class GribParameter(NamedTuple):
    """Its numbers in the WMO's tables of both editions, its unit, and its names without punctuation."""

    meaning: Name
    first: int  # 0 where edition 1 has none
    second: tuple[int, int, int]
    units: str
    names: str


SKIN = Name(SEA, rank=5, caveat="is the skin temperature, which stands in for the sea's over open water")
_MEAN_PERIOD = Name(
    "wave_period", rank=5, caveat="is a mean period, and is shorter than the peak period that it replaces"
)
_SURFACE_PRESSURE = Name("pressure", rank=1)


def _names(text: str, name: Name) -> dict[str, Name]:
    return dict.fromkeys(text.split(), name)


_CCMP = {"uwnd": Name(U, 10, neutral=True), "vwnd": Name(V, 10, neutral=True), "ws": Name(SPEED, 10, neutral=True)}
_SCATTEROMETER = {U: "eastward_wind u_wind uwnd", V: "northward_wind v_wind vwnd", SPEED: "wind_speed windspeed"}

SOURCES = [
    Source(
        "ERA5",
        _names("u10 10u 10m_u_component_of_wind VAR_10U", Name(U, 10))
        | _names("v10 10v 10m_v_component_of_wind VAR_10V", Name(V, 10))
        | _names("si10 10si 10m_wind_speed", Name(SPEED, 10))
        | _names("wdir10 10wdir", Name(DIRECTION, 10))
        | _names("u100 100u 100m_u_component_of_wind VAR_100U", Name(U, 100))
        | _names("v100 100v 100m_v_component_of_wind VAR_100V", Name(V, 100))
        | _names("si100 100si", Name(SPEED, 100))
        | _names("t2m 2t 2m_temperature VAR_2T", Name(AIR, 2))
        | _names("d2m 2d 2m_dewpoint_temperature VAR_2D", Name("dew_point"))
        | _names("sh2 2sh", Name("specific_humidity"))
        | _names("r2 2r 2m_relative_humidity", Name("relative_humidity"))
        | _names("sst sea_surface_temperature SSTK", Name(SEA))
        | _names("skt skin_temperature t@surface", SKIN)
        | _names("swh significant_height_of_combined_wind_waves_and_swell", Name("wave_height"))
        | _names("pp1d peak_wave_period perpw", Name("wave_period"))
        | _names("mwp mean_wave_period", _MEAN_PERIOD)
        | _names("chnk charnock", Name("charnock"))
        | _names("wmb model_bathymetry", Name("depth"))
        | _names("msl mean_sea_level_pressure prmsl", Name("pressure"))
        | _names("sp surface_pressure", _SURFACE_PRESSURE)
        | _names("blh hpbl", Name("boundary_layer_height"))
        | _names("siconc ci sea_ice_cover icec", Name("sea_ice"))
        | _names("lsm land_sea_mask", Name("land"))
        | {"u@height": Name(U), "v@height": Name(V), "t@height": Name(AIR)}
        | {"ws@height": Name(SPEED), "wdir@height": Name(DIRECTION)}
        | {
            "q@height": Name("specific_humidity"),
            "r@height": Name("relative_humidity"),
            "dpt@height": Name("dew_point"),
        }
        | {"u10n": Name(U, 10, neutral=True), "v10n": Name(V, 10, neutral=True)},
        others=(
            (r"cerra|\beswi\b", "CERRA"),
            (r"\bkwbc\b", "NCEP's GRIB"),
            (r"\brjtd\b", "JMA's GRIB"),
            (r"\b(edzw|egrr|lfpw|cwao|enmi|ekmi|ammc)\b", "a weather service's GRIB"),
        ),
    ),
    Source(
        "JMA MSM",
        {
            "u": Name(U, 10, along_grid=True),
            "v": Name(V, 10, along_grid=True),
            "temp": Name(AIR, 1.5),
            "rh": Name("relative_humidity"),
            "psea": Name("pressure"),
            "sp": _SURFACE_PRESSURE,
        },
        frozenset({"u", "v", "temp"}),
        others=(("manal|lambert", "JMA MANAL"),),
    ),
    Source("JMA MSM", {"u": Name(U, 10), "v": Name(V, 10)}, frozenset({"u", "v", "psea"})),
    Source("CCMP", _CCMP, frozenset({"nobs"})),
    # PSL stamps the fields of the Gaussian grid with the start of the six-hour forecast that they end.
    Source(
        "NCEP/NCAR reanalysis",
        {"uwnd": Name(U, 10, late_hours=6), "vwnd": Name(V, 10, late_hours=6), "air": Name(AIR, 2, late_hours=6)}
        | {"skt": SKIN._replace(late_hours=6), "icec": Name("sea_ice", late_hours=6)}
        | {"shum": Name("specific_humidity", late_hours=6)},
        says=r"4x ?daily (nmc|ncep).{0,20}reanalysis|nmc initialized reanalysis",
    ),
    Source(
        "NCEP/NCAR reanalysis",
        {"uwnd": Name(U, 10), "vwnd": Name(V, 10), "wspd": Name(SPEED, 10), "air": Name(AIR, 2), "skt": SKIN}
        | {"land": Name("land"), "icec": Name("sea_ice"), "slp": Name("pressure"), "shum": Name("specific_humidity")},
    ),
    Source(
        "NCEP's GRIB, converted by wgrib2",
        {"UGRD_10maboveground": Name(U, 10, along_grid=True), "VGRD_10maboveground": Name(V, 10, along_grid=True)}
        | {"TMP_2maboveground": Name(AIR, 2), "TMP_1D5maboveground": Name(AIR, 1.5), "TMP_surface": SKIN}
        | {"SPFH_2maboveground": Name("specific_humidity"), "DPT_2maboveground": Name("dew_point")}
        | {"RH_2maboveground": Name("relative_humidity")}
        | {"LAND_surface": Name("land"), "ICEC_surface": Name("sea_ice"), "PRMSL_meansealevel": Name("pressure")},
    ),
    Source(
        "MERRA-2",
        {f"U{z}M": Name(U, z) for z in (2, 10, 50)}
        | {f"V{z}M": Name(V, z) for z in (2, 10, 50)}
        | {"T2M": Name(AIR, 2), "T10M": Name(AIR, 10), "TS": SKIN, "SLP": Name("pressure"), "PS": _SURFACE_PRESSURE}
        | {"FROCEAN": Name("land", inverted=True), "FRSEAICE": Name("sea_ice")}
        | {
            "QV2M": Name("specific_humidity", 2),
            "QV10M": Name("specific_humidity", 10),
            "T2MDEW": Name("dew_point", 2),
        },
    ),
    Source(
        "WRF",
        {"U10": Name(U, 10, along_grid=True), "V10": Name(V, 10, along_grid=True), "T2": Name(AIR, 2)}
        | {"SST": Name(SEA), "TSK": SKIN, "PSFC": _SURFACE_PRESSURE, "PBLH": Name("boundary_layer_height")}
        | {"LANDMASK": Name("land"), "SEAICE": Name("sea_ice"), "Q2": Name("specific_humidity")},
    ),
    Source(
        "NORA3",
        {"x_wind_10m": Name(U, 10, along_grid=True), "y_wind_10m": Name(V, 10, along_grid=True)}
        | {
            "air_temperature_2m": Name(AIR, 2),
            "air_temperature_0m": SKIN,
            "relative_humidity_2m": Name("relative_humidity"),
            "ZON10M": Name(U, 10, along_grid=True),
            "MER10M": Name(V, 10, along_grid=True),
            "SIC": Name("sea_ice"),
        },
    ),
    Source(
        "CMIP",
        {"uas": Name(U, 10), "vas": Name(V, 10), "sfcWind": Name(SPEED, 10), "tas": Name(AIR, 2), "tos": Name(SEA)}
        | {"ts": SKIN, "psl": Name("pressure"), "sftlf": Name("land"), "siconc": Name("sea_ice")}
        | {"huss": Name("specific_humidity"), "hurs": Name("relative_humidity")},
        others=(("cordex|rotated", "CORDEX"),),
    ),
    # OISST labels its ice "percent" and stores a fraction.
    Source("OISST", {"sst": Name(SEA), "ice": Name("sea_ice", units="1")}, frozenset({"sst", "ice"})),
    Source("OISST", {"sst": Name(SEA), "icec": Name("sea_ice")}, says=r"oisst|optimum interpolation"),
    Source("CCMP", _CCMP, says=r"ccmp|cross.calibrated"),
    Source(
        "a scatterometer product",
        {name: Name(field, 10, neutral=True) for field, names in _SCATTEROMETER.items() for name in names.split()},
        says=r"scatteromet|ascat|quikscat|seawinds",
    ),
    Source(
        "NEWA",
        {"WS": Name(SPEED), "WD": Name(DIRECTION), "WS10": Name(SPEED, 10), "WD10": Name(DIRECTION, 10)}
        | {
            "T2": Name(AIR, 2),
            "TSK": SKIN,
            "PSFC": _SURFACE_PRESSURE,
            "LANDMASK": Name("land"),
            "SEAICE": Name("sea_ice"),
        },
        frozenset({"XLON"}),
    ),
    Source(
        "an atlite cutout",
        {"wnd100m": Name(SPEED, 100), "wnd_azimuth": Name(DIRECTION, 100, units="rad", towards=True)}
        | {"wnd_shear_exp": Name("shear_exponent", units="1"), "temperature": Name(AIR, 2)},
        frozenset({"wnd100m"}),
    ),
    Source(
        "Open-Meteo",
        {"temperature_2m": Name(AIR, 2), "dew_point_2m": Name("dew_point"), "pressure_msl": Name("pressure")}
        | {"relative_humidity_2m": Name("relative_humidity")},
    ),
    Source("OSTIA", {"analysed_sst": Name(SEA), "sea_ice_fraction": Name("sea_ice")}),
]

STANDARD_NAMES = {
    "eastward_wind": Name(U),
    "northward_wind": Name(V),
    **_names("x_wind grid_eastward_wind", Name(U, along_grid=True)),
    **_names("y_wind grid_northward_wind", Name(V, along_grid=True)),
    "wind_speed": Name(SPEED),
    "wind_from_direction": Name(DIRECTION),
    "wind_to_direction": Name(DIRECTION, towards=True),
    "air_temperature": Name(AIR),
    "dew_point_temperature": Name("dew_point"),
    "specific_humidity": Name("specific_humidity"),
    "relative_humidity": Name("relative_humidity"),
    **_names("sea_surface_temperature sea_surface_foundation_temperature sea_surface_subskin_temperature", Name(SEA)),
    **_names("sea_water_temperature sea_water_potential_temperature sea_surface_skin_temperature", Name(SEA, rank=1)),
    "surface_temperature": SKIN,
    "sea_surface_wave_significant_height": Name("wave_height"),
    "sea_surface_wave_period_at_variance_spectral_density_maximum": Name("wave_period"),
    "charnock_coefficient_for_surface_roughness_length_for_momentum_in_air": Name("charnock"),
    **_names("sea_floor_depth_below_sea_surface sea_floor_depth_below_mean_sea_level", Name("depth")),
    "tidal_sea_surface_height_above_mean_sea_level": Name("sea_level"),
    **_names("air_pressure_at_mean_sea_level air_pressure_at_sea_level", Name("pressure")),
    "surface_air_pressure": _SURFACE_PRESSURE,
    "atmosphere_boundary_layer_thickness": Name("boundary_layer_height"),
    "sea_ice_area_fraction": Name("sea_ice"),
    **_names("land_binary_mask land_area_fraction", Name("land")),
    **_names("sea_binary_mask sea_area_fraction", Name("land", inverted=True)),
}

GRIB_PARAMETERS = [
    GribParameter(Name(U, along_grid=True), 33, (0, 2, 2), "m s-1", "ugrd ucomponentofwind"),
    GribParameter(Name(V, along_grid=True), 34, (0, 2, 3), "m s-1", "vgrd vcomponentofwind"),
    GribParameter(Name(SPEED), 32, (0, 2, 1), "m s-1", "wind windspeed"),
    GribParameter(Name(DIRECTION), 31, (0, 2, 0), "degree", "wdir winddirectionfromwhichblowing"),
    GribParameter(Name(AIR), 11, (0, 0, 0), "K", "tmp temperature"),
    GribParameter(Name(SEA), 80, (10, 3, 0), "K", "wtmp watertemperature"),
    GribParameter(Name("dew_point"), 17, (0, 0, 6), "K", "dpt dewpointtemperature"),
    GribParameter(Name("specific_humidity"), 51, (0, 1, 0), "1", "spfh specifichumidity"),
    GribParameter(Name("relative_humidity"), 52, (0, 1, 1), "%", "rh relativehumidity"),
    GribParameter(Name("pressure"), 2, (0, 3, 1), "Pa", "prmsl pressurereducedtomsl"),
    GribParameter(_SURFACE_PRESSURE, 1, (0, 3, 0), "Pa", "pres pressure"),
    GribParameter(Name("land"), 81, (2, 0, 0), "1", "land landcoversealand"),
    GribParameter(Name("sea_ice"), 91, (10, 2, 0), "1", "icec icecover"),
    GribParameter(SKIN, 0, (0, 0, 17), "K", "skint skintemperature"),
    GribParameter(Name("wave_height"), 100, (10, 0, 3), "m", "htsgw"),
    GribParameter(Name("wave_period"), 0, (10, 0, 34), "s", "pwper"),
    GribParameter(_MEAN_PERIOD, 0, (10, 0, 15), "s", "mwsper"),
    GribParameter(Name("depth"), 0, (10, 4, 7), "m", "bathy"),
    GribParameter(Name("charnock"), 0, (10, 0, 76), "1", "chnk"),
]
# How converters name those parameters and their kind of level.
STYLES = {
    "THREDDS": r"(?P<what>.+?)_(?P<level>height_above_ground|surface|msl)",
    "CFSR": r"(?P<what>[A-Z_]+?)_(?P<level>L\d+)",
    "JRA-55": r"(?P<what>[A-Z_]+?)_GDS\d+_(?P<level>HTGL|SFC|MSL)(_S\d+)?",
    "NCL's NetCDF of GRIB": r"(?P<what>[A-Z_]+?)_(P\d+|\d+)_(?P<level>L\d+|HTGL|SFC|MSL)(_\w+)?",
    "JRA-3Q": r"(?P<what>[a-z]+?)((?P<height>\d+)m)?-(?P<level>hgt|sfc|msl)-(an|fc|cn)-[\w-]+",
}

# Words that mark a look-alike: a current, a gust, a day's extreme, another level.
IMPOSTORS = {
    "wind": ("current", "sea_water", "sea water", "ocean", "gust", "maximum", "sigma", "tropopause"),
    AIR: ("sea_water", "sea water", "sea surface", "sea_surface", "ocean", "potential", "maximum", "minimum", "sigma"),
    SEA: ("anomal",),
}
