"""Files inside zip archives. Members are unpacked to a temporary folder, under names of our own."""

import atexit
import shutil
import tempfile
import threading
import zipfile
import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hubwind.domain.errors import HubwindError
from hubwind.read.formats.store import damaged

MAX_EXPANDED_BYTES = 200 * 10**9
MAX_MEMBERS = 50_000
# Applies above 1 GB. Weather compresses by less than 10, and a land mask by some hundreds.
MAX_RATIO = 200

_LOCK = threading.Lock()
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


class Location(NamedTuple):
    """A file, or a member of a zip. Each process unpacks a member for itself when it first needs it."""

    path: Path
    member: str = ""

    @property
    def label(self) -> str:
        return f"{self.path}:{self.member}" if self.member else str(self.path)

    def local(self) -> Path:
        if not self.member:
            return self.path
        with _LOCK:
            return _unpacked(self, self.path.stat().st_mtime_ns)


@cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="hubwind-zip-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@cache
def _unpacked(location: Location, version: int) -> Path:
    try:
        with (
            zipfile.ZipFile(location.path) as archive,
            archive.open(location.member) as source,
            tempfile.NamedTemporaryFile(dir=_folder(), delete=False) as target,
        ):
            shutil.copyfileobj(source, target, 1 << 20)  # zipfile stops at the declared size
    except _BROKEN as error:
        raise damaged(location.label, error) from None
    except OSError as error:
        raise HubwindError(
            f"cannot unpack {location.label}: {error.strerror}",
            "set TMPDIR to a folder with room, or unzip it yourself",
        ) from None
    return Path(target.name)


def members(path: Path) -> list[Location]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    except _BROKEN as error:
        raise damaged(str(path), error) from None
    size = sum(entry.file_size for entry in entries)
    allowed = min(MAX_EXPANDED_BYTES, max(10**9, MAX_RATIO * path.stat().st_size))
    if size > allowed or len(entries) > MAX_MEMBERS:
        raise HubwindError(
            f"{path} expands to {size / 1e9:,.1f} GB in {len(entries):,} files, "
            f"above the limit of {allowed / 1e9:,.1f} GB and {MAX_MEMBERS:,} files",
            "if you trust it, unzip it yourself and give the folder",
        )
    return [Location(path, entry.filename) for entry in entries if not Path(entry.filename).name.startswith(".")]
