"""Writing a file whole or not at all."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from hubwind.domain.errors import HubwindError, listed
from hubwind.files.claims import claimed, draft_of, remove


def _unwritable(path: Path, reason: object) -> HubwindError:
    return HubwindError(
        f"hubwind cannot write {path}: {reason}.",
        "Choose another output, or check the directory's permissions and free space. No earlier file was changed.",
    )


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Check that an output can be written, before hours of work are spent on it."""
    if path.is_dir() and path.suffix != ".zarr":
        raise _unwritable(path, "it is a folder")
    if path.is_dir() and not any((path / name).exists() for name in (".zgroup", "zarr.json")):
        raise _unwritable(path, "it exists, and is not a Zarr store")
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise _unwritable(path, "it is not a regular file")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise HubwindError(f"The output {path} is also an input.", "Give the output another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    if path.exists() and not os.access(path, os.W_OK):
        raise _unwritable(path, "it is read-only")


# Inside `written_together`, the drafts that wait to be renamed, by the path that each is to become.
_WAITING: ContextVar[dict[Path, Path] | None] = ContextVar("drafts", default=None)


def _put_in_place(draft: Path, path: Path) -> None:
    """Rename a draft to its target. An earlier directory is removed only after the new one is in place."""
    target = path.resolve()
    earlier = target.rename(draft_of(target)) if target.is_dir() else None
    draft.replace(target)
    if earlier:
        remove(earlier)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a hidden name to write a file or a Zarr store under. It becomes `path` once the block has ended well."""
    check_writable(path)
    waiting = _WAITING.get()
    with claimed(path) as target:
        draft = draft_of(target, path.suffix)
        try:
            yield draft
            if draft.is_file():
                with draft.open("rb+") as written:
                    os.fsync(written.fileno())
            if waiting is not None and path in waiting:
                waiting[path] = draft
            else:
                _put_in_place(draft, path)
        except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as the second
            raise _unwritable(path, getattr(error, "strerror", None) or error) from None
        finally:
            if draft not in (waiting or {}).values():
                remove(draft)


@contextlib.contextmanager
def written_together(paths: list[Path], inputs: Iterable[Path] = ()) -> Iterator[Callable[[], list[Path]]]:
    """Reserve the outputs of one run, and hold back their drafts until all are whole.

    The function that this gives puts them in place, and returns those that were written. The first of `paths`
    comes last, so a new map never stands beside an old series. If it is not called, every earlier file stays.
    """
    if doubled := [path for path in paths if paths.count(path) > 1]:
        raise HubwindError(
            f"{doubled[0]} is given for two outputs, such as both the map and the series.",
            "Give each output a different name.",
        )
    waiting = dict(zip(paths, paths))

    def commit() -> list[Path]:
        done: list[Path] = []
        for path in (path for path in (*paths[1:], paths[0]) if waiting[path] != path):
            try:
                _put_in_place(waiting[path], path)
            except OSError as error:
                raise HubwindError(
                    f"Cannot write {path}: {error.strerror}. The outputs are now from different runs, "
                    f"because only these are new: {listed(done) or 'none'}.",
                    "Check the directory's permissions, and run the same command again.",
                ) from None
            done.append(path)
        return done

    with contextlib.ExitStack() as stack:
        sources = list(inputs)
        for path in paths:
            check_writable(path, sources)
            stack.enter_context(claimed(path))
        token = _WAITING.set(waiting)
        try:
            yield commit
        finally:
            _WAITING.reset(token)
            for draft in (draft for path, draft in waiting.items() if draft != path):
                remove(draft)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
