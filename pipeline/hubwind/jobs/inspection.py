"""What the inputs hold and allow, in words."""

from collections.abc import Iterator

from hubwind.api.config import Config
from hubwind.api.surfaces import catalog_of, surface_of
from hubwind.domain.errors import HubwindError, counted, joined, listed
from hubwind.domain.fields import HUMIDITIES
from hubwind.domain.notes import notes_of, silenced
from hubwind.domain.timeline import Period
from hubwind.profile.auto import best_method
from hubwind.profile.methods import METHODS, roughness_needs
from hubwind.profile.prepare import can_run
from hubwind.profile.profile_options import ProfileOptions, checked_heights
from hubwind.read.gridded.describe import describe
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS

_MAIN = (
    "wind_speed",
    "wind_direction",
    "air_temperature",
    "sea_temperature",
    "upper_wind_speed",
    "wave_height",
    "wave_period",
    "pressure",
)


def inspection(config: Config) -> Iterator[str]:
    """Describe the inputs line by line, from the headers of the files."""
    catalog = catalog_of(config)
    yield f"hubwind found {counted(len(catalog.files), 'file')} ({catalog.label})."
    if catalog.synthetic:
        yield "The inputs are SYNTHETIC data."
    rows = describe(catalog, config.hints(), Period(config.period) if config.period else None)
    for row in rows:
        yield f"\n{row.field}: {row.variable}\n  grid: {row.grid}\n  time: {row.times}"
    yield ""
    try:
        with silenced():
            surface = surface_of(config, catalog)
    except HubwindError as error:
        yield f"No method can run. {error}"
        return
    yield f"Missing fields: {listed(name for name in _MAIN if name not in surface) or 'nothing'}"
    yield f"Humidity: {listed(name for name in HUMIDITIES if name in surface) or 'none, so humidity = true cannot run'}"
    able = [name for name in METHODS if can_run(surface, ProfileOptions(name))]
    yield f"Methods that can run: {listed(able) or 'none'}"
    for name in (name for name in METHODS if name not in able):
        lacking = [field for field in METHODS[name].needs if field not in surface]
        otherwise = "instantaneous values, not means" if surface.attrs["averaging"] else "upper_wind_speed"
        yield f"  {name} needs {joined(lacking) or otherwise}"
    heights = checked_heights(config.height)
    yield "At {} m, the method auto would choose {}, because {}.".format(
        listed(f"{z:g}" for z in heights), *best_method(surface, heights)
    )
    # The coastline gives a fetch wherever there is a direction, and working it out takes a second.
    fetched = surface.assign(fetch=surface["wind_speed"]) if "wind_direction" in surface else surface
    models = [name for name in ROUGHNESS_MODELS if can_run(fetched, ProfileOptions("log", name))]
    coastal = [name for name in models if name != "janssen" and set(roughness_needs(name)) - set(surface)]
    yield (
        "Roughness models that can run: "
        f"{listed(name + ' (from the coastline)' if name in coastal else name for name in models) or 'none'}"
    )
    for text in notes_of(surface.attrs):
        yield f"warning: {text}"
