"""The cores and memory that this job was given, which may be far less than its node has."""

import contextlib
import ctypes
import gc
from pathlib import Path

import psutil

from hubwind.domain.threads import granted_cores, number_in_environment

# What the process needs before any block is read, and what a thread may need on top.
_BASE_BYTES = _THREAD_BYTES = 400 * 2**20
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def granted_memory() -> int:
    limits = [psutil.virtual_memory().total, number_in_environment("SLURM_MEM_PER_NODE") * 2**20]
    limits.append(number_in_environment("SLURM_MEM_PER_CPU") * 2**20 * granted_cores())
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            name = {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(controller)
            for folder in [Path(group), *Path(group).parents] if name else []:
                with contextlib.suppress(OSError, ValueError):
                    limits.append(int(Path(f"/sys/fs/cgroup/{controller}/{folder}/{name}").read_text()))
    return min(filter(None, limits))


def default_threads() -> int:
    return max(min(granted_cores(), (granted_memory() - _BASE_BYTES) // _THREAD_BYTES), 1)


def reuse_freed_memory() -> None:
    """Ask glibc to keep the memory that the pass frees. Getting it from the system again costs a sixth of the time."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)
        mallopt(_M_TOP_PAD, 64 * 2**20)  # or a thread's heaps are unmapped as soon as they are empty


def return_freed_memory() -> None:
    """Return free memory to the system between rounds, so that it does not build up over a long record."""
    gc.collect(1)
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
