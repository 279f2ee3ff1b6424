"""Runs jobs on all cores, and only those that are not finished yet."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import as_completed

import loky
from tqdm import tqdm

from benchmarks.harness.jobs import Job, RunRecord, Runs
from benchmarks.harness.store import Store

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_IDLE_SECONDS = 30  # Workers leave by themselves if their parent is killed.


def finished(jobs: Iterable[Job], store: Store) -> Runs:
    """The stored records of these jobs, which must be of one suite."""
    stored: Runs = {}
    runs: Runs = {}
    for job in jobs:
        name = job.solver.name
        if name not in stored:
            stored[name] = store.read(job.suite, name)
        if job.case in stored[name]:
            runs.setdefault(name, {})[job.case] = stored[name][job.case]
    return runs


def run(
    jobs: Sequence[Job], work: Callable[[Job], RunRecord], store: Store, workers: int | None = None
) -> Runs:
    """Completes the jobs of one suite, and returns all their records.

    Each call has its own pool, since minionpy can crash when a process uses two of its suites.
    A job that raises doesn't stop the others: the first error is raised when they are stored.
    """
    if len({job.suite for job in jobs}) > 1:
        raise ValueError("the jobs of one call must belong to one suite")
    done = finished(jobs, store)
    left = [job for job in dict.fromkeys(jobs) if job.case not in done.get(job.solver.name, ())]
    if not left:
        return done
    pool = loky.ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
    failures = []
    try:
        futures = {pool.submit(work, job): job for job in left}
        for future in tqdm(as_completed(futures), left[0].suite, len(left), disable=None):
            job = futures[future]
            if error := future.exception():
                failures.append((f"{job.solver.name} on {job.case}", error))
            else:
                store.append(job, future.result())
    finally:
        pool.shutdown(kill_workers=True)
    if failures:
        first, error = failures[0]
        raise RuntimeError(f"{len(failures)} of {len(left)} runs failed, first {first}") from error
    return finished(jobs, store)
