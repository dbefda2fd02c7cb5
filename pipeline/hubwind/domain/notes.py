"""Warnings that travel with a dataset, and counts of what lazy tasks left out."""

import contextlib
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np

from hubwind.domain.errors import HubwindWarning

_TALLY: ContextVar[Counter[str] | None] = ContextVar("tally", default=None)

# Tells the user something, and keeps it with the result.
Note = Callable[[str], None]


def notes_of(attrs: dict[Any, Any]) -> list[str]:
    return str(attrs.get("warnings", "")).splitlines()


def warn(attrs: dict[Any, Any], text: str) -> None:
    """Warns, once, and keeps the warning in a dataset's attributes."""
    if text not in notes_of(attrs):
        attrs["warnings"] = "\n".join([*notes_of(attrs), text])
        warnings.warn(text, HubwindWarning, stacklevel=3)


def withdraw(attrs: dict[Any, Any], start: str) -> None:
    """Takes out the warnings that begin so, when they no longer hold."""
    attrs["warnings"] = "\n".join(text for text in notes_of(attrs) if not text.startswith(start))


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Hides our warnings. Datasets still keep them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HubwindWarning)
        yield


def tally(what: str, count: int | np.integer) -> None:
    """Counts something for the pass that runs this task. Outside a pass it is a warning."""
    if not count:
        return
    counts = _TALLY.get()
    if counts is None:
        warnings.warn(f"{count:,} {what}", HubwindWarning, stacklevel=2)
    else:
        counts[what] += int(count)


@contextlib.contextmanager
def tallying(counts: Counter[str]) -> Iterator[None]:
    token = _TALLY.set(counts)
    try:
        yield
    finally:
        _TALLY.reset(token)
