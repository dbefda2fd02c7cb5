"""From what the user typed to the files behind it, each known by its first bytes."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from hubwind.errors import HubwindError
from hubwind.read.formats.archive import Location, members
from hubwind.read.formats.grib import grib_stores
from hubwind.read.formats.netcdf import NetCDFStore
from hubwind.read.formats.store import Store
from hubwind.read.formats.zarr import ZarrStore, is_zarr

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_DATA_SUFFIXES = {".nc", ".nc3", ".nc4", ".cdf", ".netcdf", ".grib", ".grib1", ".grib2", ".grb", ".grb2", ".zip"}
# Unfinished downloads, and indexes, which quote the start of the file that they index.
_NEVER_DATA = {".part", ".crdownload", ".idx"}


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(128)
    except OSError as error:
        raise HubwindError(f"cannot read {path}: {error.strerror}", "check the file and its permissions") from None


def _format(start: bytes) -> str | None:
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "netcdf"
    at = start.find(b"GRIB")  # a bulletin's heading may come first
    return "grib" if at >= 0 and start[at + 7 : at + 8] in (b"\x01", b"\x02") else None


def _is_data(name: str, path: Path) -> bool:
    suffix = Path(name).suffix.lower()
    return suffix in _DATA_SUFFIXES or (suffix not in _NEVER_DATA and _format(_start(path)) is not None)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if is_zarr(folder):
        yield folder
    elif folder.resolve() not in seen:
        seen.add(folder.resolve())
        try:
            entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
        except OSError as error:
            raise HubwindError(f"cannot list {folder}: {error.strerror}", "check its permissions") from None
        for entry in entries:
            if entry.is_dir():
                yield from _walk(entry, seen)
            elif (entry.is_file() or not entry.exists()) and _is_data(entry.name, entry):
                yield entry


def _matches(path: Path) -> list[Path]:
    if path.exists():
        return [path]
    root = next(parent for parent in path.parents if parent.exists())  # whose brackets are no pattern
    found = [root / match for match in glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)]  # noqa: PTH207
    return sorted(match for match in found if match.is_dir() or _is_data(match.name, match))


def find_files(paths: Paths) -> list[Path]:
    """The files and Zarr stores behind paths, globs and folders, each once."""
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        raise HubwindError("no input was given", "name files, folders or globs, or set `inputs` in the config")
    found: dict[Path, Path] = {}
    for text in given:
        path = Path(text).expanduser()
        matches = _matches(path)
        if not matches:
            raise HubwindError(f"no such file or folder: {path}", "check the path; `hubwind fetch` downloads inputs")
        files = [file for match in matches for file in (_walk(match, set()) if match.is_dir() else [match])]
        if not files:
            raise HubwindError(f"no NetCDF, GRIB, zip or Zarr files in {path}", "check the path")
        for file in files:
            found.setdefault(file.resolve(), file.absolute())  # workers have other working folders
    return list(found.values())


def is_output(path: Path) -> bool:
    """Whether hubwind wrote it. Our files are HDF5 or Zarr."""
    if path.is_dir():
        return any(
            (path / name).is_file() and "hubwind_format" in (path / name).read_text()
            for name in (".zattrs", "zarr.json")
        )
    if not _start(path).startswith(b"\x89HDF"):
        return False
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return "hubwind_format" in file.attrs
    except OSError:  # which reading it will explain
        return False


def stores_in(location: Location) -> list[Store]:
    if location.path.is_dir():
        return [ZarrStore(location.path)]
    start = _start(location.local())
    if _format(start) == "netcdf":
        return [NetCDFStore(location)]
    if _format(start) == "grib":
        return list(grib_stores(location))
    if start.startswith(b"PK") and not location.member:
        inside = [member for member in members(location.path) if _is_data(member.member, member.local())]
        return [store for member in inside for store in stores_in(member)]
    if not start:
        what = "empty"
    elif start.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] in (b"<", b"{"):
        what = "an HTML or JSON page, probably a server's error message, and not data"
    elif start.startswith((b"PK", b"\x1f\x8b", b"BZh")):
        raise HubwindError(f"{location.label} is compressed in a way that hubwind does not open", "unpack it first")
    else:
        what = "not NetCDF, GRIB, zip or Zarr"
    raise HubwindError(f"{location.label} is {what}", "download it again, or take it out of the inputs")
