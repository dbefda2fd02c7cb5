"""Where compiled code is kept."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

import llvmlite.binding
import numba


@cache
def cache_folder() -> Path | None:
    """A writable folder for compiled code, outside the install; None where there is none.

    Numba notices an edit only to the file of the outermost function, and numbers its entries without a
    lock. A folder for each version of these sources and each processor, with one entry in each index,
    rules out stale code and lets many processes start at once on a shared disk.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    digest.update(llvmlite.binding.get_host_cpu_name().encode())
    digest.update(llvmlite.binding.get_host_cpu_features().flatten().encode())
    for source in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(source.read_bytes())
    for root in _roots():
        folder = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is run, so a folder that someone else made in a shared /tmp will not do.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _roots() -> list[Path]:
    user = os.getuid() if hasattr(os, "getuid") else "user"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    bases = [base for base in (os.environ.get("NUMBA_CACHE_DIR"), home) if base and not base.startswith("~")]
    return [*(Path(base, "hubwind") for base in bases), Path(tempfile.gettempdir(), f"hubwind-{user}")]
