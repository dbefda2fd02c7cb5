"""Importing the large libraries quickly. Only the command does this, because it changes the whole process."""

import contextlib
import gc
import os
import sys
from collections.abc import Iterator
from importlib import import_module

# Dask imports these only to offer sparse chunks and SciPy's FFT, and hubwind uses neither.
_UNUSED_BY_DASK = ("scipy.sparse", "scipy.fftpack")


@contextlib.contextmanager
def _hidden(modules: tuple[str, ...]) -> Iterator[None]:
    """Make modules appear to be missing for a while. They can be imported as usual afterwards."""
    absent = [name for name in modules if name not in sys.modules]
    sys.modules.update(dict.fromkeys(absent))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in absent:
            del sys.modules[name]


def import_libraries() -> None:
    """Import the libraries that every command needs.

    Their many objects live until the process ends, so the garbage collector is told to ignore them.
    """
    # The pass has its own threads. Those of BLAS take time to start, and ignore what a batch system has granted.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    import_module("xarray")
    import_module("numba")
    with _hidden(_UNUSED_BY_DASK), contextlib.suppress(ImportError):  # A Dask that needs them is imported later.
        import_module("dask.array")
    gc.freeze()
    gc.set_threshold(200_000, 10, 10)
    gc.enable()
