"""Other ways to read a folder of GRIB: python -m benchmarks.grib_peers eccodes|cfgrib FOLDER OUTPUT"""

import sys
import tempfile
from pathlib import Path

import pyproj  # noqa: F401  before ecCodes, which brings another PROJ

# isort: split
import eccodes


def decode(files: list[Path]) -> None:
    for path in files:
        with path.open("rb") as file:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                eccodes.codes_get_values(handle)
                eccodes.codes_release(handle)


def map_with_cfgrib(files: list[Path], output: str) -> None:
    import xarray as xr
    from benchmarks import baseline

    def month(path: Path) -> xr.Dataset:
        """cfgrib takes one level at a time. Its index is shared by the three, and made afresh in each run."""
        levels = [{"paramId": [165, 166]}, {"paramId": 167}, {"paramId": 34}]
        options = {"engine": "cfgrib", "chunks": {}, "indexpath": f"{indexes}/{path.name}.{{short_hash}}.idx"}
        return xr.merge(
            [xr.open_dataset(path, filter_by_keys=one, **options).reset_coords(drop=True) for one in levels]
        )

    with tempfile.TemporaryDirectory() as indexes:
        data = xr.concat([month(path) for path in files], "time")
        baseline.statistics(data, "ohsawa").compute().to_netcdf(output)


if __name__ == "__main__":
    tool, folder, output = sys.argv[1:]
    found = sorted(Path(folder).glob("*.grib"))
    decode(found) if tool == "eccodes" else map_with_cfgrib(found, output)
