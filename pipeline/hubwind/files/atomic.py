"""Writing a file whole or not at all."""

import contextlib
import os
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from hubwind.domain.errors import HubwindError


def _unwritable(path: Path, reason: object) -> HubwindError:
    return HubwindError(
        f"cannot write {path}: {reason}",
        "choose another output, or check the folder's permissions and free space; no earlier file was changed",
    )


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fails now, not after hours of work."""
    if path.is_dir() and path.suffix != ".zarr":
        raise _unwritable(path, "it is a folder")
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise _unwritable(path, "it is not a regular file")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise HubwindError(f"the output {path} is also an input", "give the output another name")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    if path.exists() and not os.access(path, os.W_OK):
        raise _unwritable(path, "it is read-only")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden name to write under, which becomes `path` once the block has ended well."""
    check_writable(path)
    target = path.resolve()  # a link keeps pointing at the new file
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as the second
        raise _unwritable(path, getattr(error, "strerror", None) or error) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


@contextlib.contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """`replacing`, for a Zarr store. The earlier one is removed only once the new one stands in its place."""
    check_writable(path)
    if path.exists() and not any((path / name).exists() for name in (".zgroup", "zarr.json")):
        raise _unwritable(path, "it exists, and is not a Zarr store")
    with tempfile.TemporaryDirectory(prefix=".", suffix=".part", dir=path.parent) as work:
        try:
            yield Path(work, "new")
            if path.exists():
                path.rename(Path(work, "old"))
            Path(work, "new").rename(path)
        except OSError as error:
            raise _unwritable(path, error.strerror) from None
