"""A cache of the headers of many unchanged files. If it is stale, corrupt or unwritable, the files are read again."""

import contextlib
import hashlib
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from hubwind.domain.errors import HubwindError
from hubwind.files.atomic import replacing

Index = TypeVar("Index")
_MOST_KEPT = 20
_DIGEST_BYTES = 32


def _folder() -> Path:
    """Only a directory that no other user can write to will do, since loading an index can run code."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hubwind" / "indexes"
    folder.mkdir(0o700, parents=True, exist_ok=True)
    if (status := folder.stat()).st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


def _entry(files: list[Path], settings: object) -> Path:
    """Its name changes with any file, with the settings, and with the code that reads the files."""
    code = sorted(Path(__file__).parents[2].glob("[rd]*/**/*.py"))
    statuses = [(str(path), (one := path.stat()).st_size, one.st_mtime_ns, one.st_ctime_ns) for path in (*files, *code)]
    return _folder() / hashlib.sha256(repr((statuses, settings, np.__version__)).encode()).hexdigest()[:32]


def cached_index(files: list[Path], settings: object, read: Callable[[], Index]) -> Index:
    try:
        entry = _entry(files, settings)
    except (OSError, RuntimeError, AttributeError):
        return read()
    with contextlib.suppress(Exception):  # Whatever is wrong with the entry, reading the files mends it.
        data = entry.read_bytes()
        if hashlib.sha256(data[_DIGEST_BYTES:]).digest() == data[:_DIGEST_BYTES]:
            return pickle.loads(data[_DIGEST_BYTES:])  # type: ignore[no-any-return]
    index = read()
    with contextlib.suppress(OSError, HubwindError, pickle.PicklingError):
        data = pickle.dumps(index)
        with replacing(entry) as draft:
            draft.write_bytes(hashlib.sha256(data).digest() + data)
        for old in sorted(entry.parent.iterdir(), key=lambda path: path.stat().st_mtime)[:-_MOST_KEPT]:
            old.unlink()
    return index
