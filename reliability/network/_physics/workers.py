"""Running batches on the local cores or on a Dask cluster, and keeping those that are done."""

import hashlib
import io
import zipfile
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from importlib import metadata
from pathlib import Path

import numpy as np

from reliability._core import files
from reliability._core.progress import task
from reliability._core.threads import in_order
from reliability.errors import AnalysisError, InputError
from reliability.network._physics.curves import Curves
from reliability.network._physics.modes import MODES
from reliability.network._physics.solver import Job, Solution, solve

FORMAT = 2  # of a kept batch; one of another format is solved again


def _name(job: Job, version: str) -> str:
    """A file name that changes with anything that the solution depends on."""
    inputs = {
        name: vars(getattr(value, "_parent", value)) if hasattr(value, "unit") else value
        for name, value in job.inputs.items()
    }
    digest = hashlib.sha256(
        repr((FORMAT, version, job.material, job.inputs, inputs, job.names, list(job.facts))).encode()
    )
    for values in job.facts.values():
        digest.update(np.ascontiguousarray(values).tobytes())
    return f"batch-{digest.hexdigest()[:32]}.npz"


def solve_all(
    jobs: Sequence[Job], scheduler: str | None, checkpoint: Path | None
) -> tuple[list[Solution], int]:
    """Each job's solution, and how many of them a stopped run had left in `checkpoint`."""
    solutions: dict[int, Solution] = {}
    version = metadata.version("pipe-reliability")
    paths = [checkpoint / _name(job, version) for job in jobs] if checkpoint else []
    for index, path in enumerate(paths):
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(path) as stored:
            count = len(MODES[jobs[index].material])  # whatever cannot be read is solved again
            modes = [Curves(*(stored[f"{name} {mode}"] for name in Curves._fields)) for mode in range(count)]
            solutions[index] = Solution(modes, stored["doubts"].tolist())
    resumed, todo = len(solutions), [index for index in range(len(jobs)) if index not in solutions]
    work = (
        _on_cluster(jobs, todo, scheduler)
        if scheduler and todo
        else in_order(lambda i: (i, solve(jobs[i])), todo)
    )
    with (
        task("Solving distinct pipes", sum(len(jobs[i].facts["size"]) for i in todo)) as advance,
        closing(work),
    ):
        for index, solution in work:
            solutions[index] = solution
            if paths:
                arrays = {
                    f"{name} {mode}": values
                    for mode, curves in enumerate(solution.modes)
                    for name, values in curves._asdict().items()
                }
                np.savez(
                    content := io.BytesIO(),
                    format=FORMAT,
                    doubts=np.array(solution.doubts, dtype=str),
                    **arrays,
                )
                files.write(paths[index], content.getvalue())
            advance(len(solution.modes[0].x))
    return [solutions[index] for index in range(len(jobs))], resumed


def _on_cluster(
    jobs: Sequence[Job], todo: list[int], scheduler: str
) -> Generator[tuple[int, Solution], None, None]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask. In the checkout: pip install '.[dask]'") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}: {error}. Start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            # The scheduler gives a lost worker's batches to the others.
            futures = {client.submit(solve, jobs[index], pure=False): index for index in todo}
            for future in as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
                future.release()
        except (OSError, KilledWorker, CancelledError, ImportError) as error:
            raise AnalysisError(
                f"The cluster at {scheduler} failed: {error!r}. It needs workers with this release of "
                "pipe-reliability. Run again to resume."
            ) from None
