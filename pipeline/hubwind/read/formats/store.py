"""What the reader asks of a file format."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np

from hubwind.domain.errors import HubwindError

Slab = tuple[slice, ...]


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
    """Holds no open file, so there may be thousands, and they travel to Dask workers."""

    @property
    def label(self) -> str: ...

    def header(self) -> AbstractContextManager[Header]: ...

    def read(self, name: str, slab: Slab) -> np.ndarray:
        """Values as stored, with no scaling or masking, and all dimensions kept."""


def damaged(label: str, reason: object) -> HubwindError:
    return HubwindError(
        f"{label} is damaged or cut short ({reason})", "download it again, or take it out of the inputs"
    )
