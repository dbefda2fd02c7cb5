"""Arrays that live in a nameless file under TMPDIR, for sums that would fill the memory."""

import math
import mmap
import os
import tempfile
import threading
import time
import weakref
from typing import Any

import numpy as np

from hubwind.domain.errors import HubwindError

# Sums go to disk where a map's exceed the first, and then each that exceeds the second.
LARGE_MAP_BYTES, LARGE_ARRAY_BYTES = 2 * 2**30, 64 * 2**20
_RELEASE_SECONDS = 0.05


def _keep_releasing(reference: "weakref.ref[mmap.mmap]") -> None:
    """Hands pages to the system's file cache, since batch systems stop a job by the size that it holds itself."""
    while (pages := reference()) is not None:
        pages.madvise(mmap.MADV_DONTNEED)
        del pages
        time.sleep(_RELEASE_SECONDS)


def zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= LARGE_ARRAY_BYTES or not hasattr(os, "posix_fallocate"):
        return np.zeros(shape, dtype)
    try:
        with tempfile.TemporaryFile() as file:
            os.posix_fallocate(file.fileno(), 0, size)  # or a full disk would be a crash
            pages = mmap.mmap(file.fileno(), size)
    except OSError as error:
        raise HubwindError(
            f"There is no room for {size / 1e9:.1f} GB of sums in {tempfile.gettempdir()}: {error.strerror}.",
            "Set TMPDIR to a larger disk.",
        ) from None
    threading.Thread(target=_keep_releasing, args=(weakref.ref(pages),), daemon=True).start()
    return np.frombuffer(pages, dtype).reshape(shape)
