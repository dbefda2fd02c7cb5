"""What the reader asks of a file format."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from hubwind.domain.errors import HubwindError

Slab = tuple[slice, ...]
Version = tuple[int, int]
MAX_AXIS = 200_000
MAX_CELLS = 30_000_000


class Variable(NamedTuple):
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    attrs: dict[str, Any]
    chunks: tuple[int, ...] | None = None

    def text(self, attribute: str) -> str:
        return str(self.attrs.get(attribute, "")).strip()


class Header(NamedTuple):
    """An open file. `raw` reads a whole variable, and is meant for coordinates."""

    variables: dict[str, Variable]
    attrs: dict[str, Any]
    raw: Callable[[str], np.ndarray]

    def values(self, name: str) -> np.ndarray:
        attrs, values = self.variables[name].attrs, np.asarray(self.raw(name))
        if "scale_factor" in attrs or "add_offset" in attrs:
            return values * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
        return values


class Store(Protocol):
    """A readable file.

    It holds no open handle, so there may be thousands of stores, and Dask can send them to workers.
    """

    @property
    def label(self) -> str: ...

    def header(self) -> AbstractContextManager[Header]: ...

    def read(self, name: str, slab: Slab) -> np.ndarray:
        """Values as stored, with no scaling or masking, and all dimensions kept."""

    def never_written(self, name: str, slab: Slab, values: np.ndarray | None = None) -> np.ndarray | None:
        """Mark the values that `read` makes up, unless they are declared as missing anyway.

        `values` are those that `read` gave, which saves reading them again.
        """


def damaged(label: str, reason: object) -> HubwindError:
    return HubwindError(
        f"{label} is damaged or cut short ({reason}).", "Download it again, or remove it from the inputs."
    )


def version_of(path: Path) -> Version | None:
    """The size and the time of change of a file. None if it is not there, which reading it will explain."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def check_unchanged(path: Path, version: Version | None) -> None:
    """Refuse a file that changed after its header was read, since its packing or its times may now differ."""
    if version is not None and version_of(path) != version:
        raise HubwindError(
            f"{path} has been changed, replaced or removed since it was opened.",
            "Wait until the file is complete, and then run the command or call open_surface again.",
        )


def check_size(label: str, shape: tuple[int, ...], cure: str) -> None:
    if max(shape, default=0) > MAX_AXIS or np.prod(shape[-2:], dtype=float) > MAX_CELLS:
        size = " × ".join(f"{length:,}" for length in shape[-2:])
        raise HubwindError(
            f"{label} has a grid of {size}, above the limit of {MAX_CELLS:,} cells or {MAX_AXIS:,} a side.", cure
        )


def fills_of(variable: Variable) -> tuple[float, ...]:
    declared = [np.ravel(variable.attrs[key]) for key in ("_FillValue", "missing_value") if key in variable.attrs]
    return tuple(
        sorted(
            {float(fill) for values in declared if values.dtype.kind in "iuf" for fill in values if not np.isnan(fill)}
        )
    )
