"""Starting quickly. Only the command does this, because it changes the whole process."""

import atexit
import contextlib
import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from hubwind.domain.errors import HubwindError
from hubwind.domain.notes import silenced
from hubwind.files.toml_text import read_toml

# Dask imports these only to offer sparse chunks and SciPy's FFT, and hubwind uses neither.
_UNUSED_BY_DASK = ("scipy.sparse", "scipy.fftpack")
# Numba imports this to offer products of matrices, which no loop of hubwind has.
_UNUSED_BY_NUMBA = ("scipy.linalg",)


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


def _compile_ahead() -> None:
    """If nothing is compiled yet and the job has a second core, let another process compile some of the loops."""
    from hubwind_kernels.compiling.cache import cache_folder

    folder = cache_folder()
    if folder is None or any(folder.iterdir()):
        return
    from hubwind.domain.threads import granted_cores

    if granted_cores() > 1:
        with contextlib.suppress(OSError):  # The map compiles whatever it does not find.
            command, silent = [sys.executable, "-P", "-m", "hubwind_kernels.compile_ahead"], subprocess.DEVNULL
            compiler = subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent)
            atexit.register(_stop, compiler)
    with _hidden(_UNUSED_BY_NUMBA), contextlib.suppress(ImportError):
        import_module("numba").njit(lambda: None)()  # The first compilation imports the rest of numba.


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()  # Numba moves each entry into the cache whole.
    process.wait()


def _has_one_worker(given: dict[str, Any]) -> bool:
    """Whether the flags or the config ask for one worker. The config is checked only later, after the imports."""
    settings = {}
    if "config" in given:
        with contextlib.suppress(HubwindError, OSError), silenced():
            settings = read_toml(Path(given["config"]).expanduser())
    return str((settings | given).get("workers")) == "1"


def start(command: str, given: dict[str, Any]) -> None:
    """Import the libraries that every command needs.

    Their many objects live until the process ends, so the garbage collector is told to ignore them.
    """
    # The pass has its own threads. Those of BLAS take time to start, and ignore what a batch system has granted.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A worker that comes back from a compiled loop would otherwise wait 5 ms for another that is running Python.
    sys.setswitchinterval(0.0002)
    gc.disable()
    import_module("numba")
    if command == "map" and not _has_one_worker(given):
        _compile_ahead()
    import_module("xarray")
    with _hidden(_UNUSED_BY_DASK), contextlib.suppress(ImportError):  # A Dask that needs them is imported later.
        import_module("dask.array")
    gc.freeze()
    gc.set_threshold(200_000, 10, 10)
    gc.enable()
