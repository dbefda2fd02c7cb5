"""Running the pass of a plan."""

from hubwind.domain.errors import Logger
from hubwind.engine.checkpoint import Checkpoint
from hubwind.engine.parts import Part
from hubwind.engine.schedule import Progress
from hubwind.mapping.plan import Plan


def run(
    planned: Plan,
    part_numbers: tuple[int, int] | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
    say: Logger = lambda text: None,
) -> list[Part]:
    """Add up the records, or only part I of N, on Dask's current scheduler. Return the sums of each map."""
    wanted = planned.work.share(*part_numbers) if part_numbers else None
    if checkpoint:
        return [checkpoint.run(planned.work, wanted, progress, say)]
    return planned.work.run(wanted, progress)
