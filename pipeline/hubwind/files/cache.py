"""Results that are kept between runs. If an entry is stale, corrupt or unwritable, the result is computed again."""

import contextlib
import hashlib
import os
import pickle
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from hubwind.domain.errors import HubwindError
from hubwind.files.atomic import replacing

Result = TypeVar("Result")
_MOST_KEPT = 20
_DIGEST_BYTES = 32


def statuses(files: Iterable[Path]) -> list[tuple[str, int, int, int]]:
    """The name, size and times of each file. They change whenever the file is edited or replaced."""
    return [(str(path), (one := path.stat()).st_size, one.st_mtime_ns, one.st_ctime_ns) for path in files]


@cache
def _code_version() -> object:
    """It changes with any of hubwind's modules, so that no entry outlives the code that computed it."""
    return statuses(sorted(Path(__file__).parents[1].rglob("*.py"))), np.__version__


def _directory(topic: str) -> Path:
    """The directory of a topic. No other user may be able to write to it, since loading an entry can run code."""
    directory = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hubwind" / topic
    directory.mkdir(0o700, parents=True, exist_ok=True)
    if (status := directory.stat()).st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(directory)
    return directory


def cached(topic: str, key: Callable[[], object], compute: Callable[[], Result]) -> Result:
    """Return the result of `compute`, from the cache if it has an entry for the same `key`.

    `key` returns everything that the result depends on, as values whose `repr` is complete.
    """
    try:
        entry = _directory(topic) / hashlib.sha256(repr((key(), _code_version())).encode()).hexdigest()[:32]
    except (OSError, RuntimeError, AttributeError):
        return compute()
    with contextlib.suppress(Exception):  # Whatever is wrong with the entry, computing it again repairs it.
        data = entry.read_bytes()
        if hashlib.sha256(data[_DIGEST_BYTES:]).digest() == data[:_DIGEST_BYTES]:
            return pickle.loads(data[_DIGEST_BYTES:])  # type: ignore[no-any-return]
    result = compute()
    with contextlib.suppress(OSError, HubwindError, pickle.PicklingError):
        data = pickle.dumps(result)
        with replacing(entry) as draft:
            draft.write_bytes(hashlib.sha256(data).digest() + data)
        for old in sorted(entry.parent.iterdir(), key=lambda path: path.stat().st_mtime)[:-_MOST_KEPT]:
            old.unlink()
    return result
