"""Where the pass runs: threads here, a running Dask cluster, or one started on a batch system."""

import contextlib
import logging
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import dask
import dask.threaded
from pydantic import Field

from hubwind.domain.errors import HubwindError, import_extra
from hubwind.engine.resources import default_threads, reuse_freed_memory
from hubwind.files.settings import Number, Settings
from hubwind.version import __version__

_CONNECT_SECONDS = 30
_WORKER_SECONDS = 600
# Memory follows the block size, so there is nothing to gain by spilling, least of all to a shared disk.
_NO_SPILL = [f"export DASK_DISTRIBUTED__WORKER__MEMORY__{key}=False" for key in ("TARGET", "SPILL")]
_KINDS = {"slurm": ("SLURMCluster", "sbatch"), "pbs": ("PBSCluster", "qsub")}


class ClusterSettings(Settings):
    kind: Literal["slurm", "pbs"]
    jobs: int = Field(1, ge=1, le=10_000)
    cores: int = Field(ge=1, le=1024)
    memory: str
    walltime: str = "01:00:00"
    queue: str | None = None
    account: str | None = None
    wait: Number = 3600
    options: dict[str, Any] = Field(default_factory=dict)


def batch_cluster(settings: ClusterSettings) -> Any:
    """A cluster with no jobs yet. One process with threads serves a job, since the pass releases the GIL."""
    make = getattr(import_extra("dask_jobqueue", "cluster", "a [cluster] table"), _KINDS[settings.kind][0])
    options = {"processes": 1, "local_directory": "${TMPDIR:-/tmp}", "job_name": "hubwind"}
    options |= settings.model_dump(include={"cores", "memory", "walltime", "queue", "account"}) | settings.options
    options["job_script_prologue"] = [*_NO_SPILL, *settings.options.get("job_script_prologue", [])]
    options["scheduler_options"] = {"dashboard_address": None, "dashboard": False} | settings.options.get(
        "scheduler_options", {}
    )
    try:
        return make(**options)
    except (TypeError, ValueError) as error:
        raise HubwindError(f"The [cluster] table is not valid: {error}.", "See docs/clusters.md.") from None


def _joined(target: Any, wait: float, stack: contextlib.ExitStack) -> None:
    from distributed import Client

    is_file = isinstance(target, str) and Path(target).is_absolute()
    if is_file and not Path(target).is_file():
        raise HubwindError(
            f"There is no scheduler file {target}.",
            "Start `dask scheduler --scheduler-file` first, or give tcp://HOST:PORT.",
        )
    try:
        where = {"scheduler_file" if is_file else "address": target}
        client = stack.enter_context(
            Client(**where, timeout=dask.config.get("hubwind.connect_seconds", _CONNECT_SECONDS))
        )
    except (OSError, ValueError, KeyError) as error:
        raise HubwindError(
            f"hubwind cannot reach the Dask scheduler {target} ({error}).",
            "Check that the scheduler is running, and that its address is right.",
        ) from None
    try:
        client.wait_for_workers(1, timeout=wait)
    except TimeoutError:
        raise HubwindError(
            f"No Dask worker joined within {wait:g} s.", "Start workers, or look at the batch queue and its logs."
        ) from None
    # Asked for by name, so that a worker without hubwind can still answer.
    found = client.run(eval, "__import__('hubwind').__version__", on_error="return")
    if odd := [
        worker for worker, version in found.items() if version != __version__ and not isinstance(version, OSError)
    ]:
        raise HubwindError(
            f"The worker {odd[0]} does not have hubwind {__version__} ({found[odd[0]]}).",
            "Start workers from this environment.",
        )


@contextlib.contextmanager
def scheduled(
    workers: int | None = None, scheduler: str | None = None, batch: ClusterSettings | None = None
) -> Iterator[None]:
    """Makes the user's choice Dask's current scheduler."""
    with contextlib.ExitStack() as stack:
        if not (scheduler or batch):
            reuse_freed_memory()
            stack.enter_context(dask.config.set(scheduler=dask.threaded.get, num_workers=workers or default_threads()))
            yield
            return
        from distributed import KilledWorker

        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 GB"}))
        logging.getLogger("distributed").setLevel(logging.ERROR)
        if scheduler:
            _joined(scheduler, _WORKER_SECONDS, stack)
        elif batch:
            if not shutil.which(command := _KINDS[batch.kind][1]):
                raise HubwindError(
                    f"There is no {command} here to start the [cluster] with.",
                    "Run on a login node, or remove the table.",
                )
            cluster = stack.enter_context(batch_cluster(batch))
            cluster.scale(jobs=batch.jobs)
            _joined(cluster, batch.wait, stack)
        try:
            yield
        except KilledWorker as error:
            raise HubwindError(
                f"Workers keep dying. The last one was {error.last_worker.address}.",
                "Give them more memory, and run the same command again.",
            ) from None
