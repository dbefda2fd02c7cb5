"""Telling a file's format by its first bytes."""

from pathlib import Path

from hubwind.domain.errors import HubwindError

_STARTS = {
    "netcdf3": (b"CDF\x01", b"CDF\x02", b"CDF\x05"),
    "hdf5": (b"\x89HDF",),
    "zip": (b"PK",),
    "gzip": (b"\x1f\x8b",),
    "bzip2": (b"BZh",),
    "xls": (b"\xd0\xcf\x11\xe0",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}
NETCDF = ("netcdf3", "hdf5")


def format_of(path: Path) -> str:
    """One of `_STARTS`, or "grib", "tar", "page" (HTML or JSON), "empty" or "unknown"."""
    try:
        with path.open("rb") as file:
            start = file.read(262)
    except OSError as error:
        raise HubwindError(
            f"hubwind cannot read {path}: {error.strerror}.", "Check the file and its permissions."
        ) from None
    if start[257:] == b"ustar":
        return "tar"
    for name, starts in _STARTS.items():
        if start.startswith(starts):
            return name
    at = start.find(b"GRIB", 0, 128)  # a bulletin's heading may come first
    if at >= 0 and start[at + 7 : at + 8] in (b"\x01", b"\x02"):
        return "grib"
    if start.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] in (b"<", b"{"):
        return "page"
    return "unknown" if start else "empty"
