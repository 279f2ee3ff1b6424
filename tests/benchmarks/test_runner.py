import os
from pathlib import Path

import pytest

from benchmarks.harness import runner
from benchmarks.harness.jobs import Case, Job, RunRecord, Solver
from benchmarks.harness.store import Store

STORED = RunRecord(-1.0, 1, 0.0, [(1, -1.0)])


def job(run: int, solver: str = "a", suite: str = "toy") -> Job:
    return Job(suite, Case("p", 2, 10, run), Solver.named(solver))


def test_a_killed_run_goes_on_with_what_is_missing(tmp_path: Path) -> None:
    store = Store(tmp_path)
    store.append(job(0), STORED)
    store.append(job(1), STORED)
    path = tmp_path / "toy" / "a.jsonl"
    path.write_bytes(path.read_bytes()[:-9])

    def work(job: Job) -> RunRecord:
        return RunRecord(job.case.run, int(os.environ["OPENBLAS_NUM_THREADS"]), 0.0, [])

    runs = runner.run([job(0), job(1), job(2)], work, store, workers=1)["a"]
    assert [record.best for record in runs.values()] == [-1, 1, 2]
    assert runs[job(2).case].evaluations == 1
    assert store.read("toy", "a") == runs


def test_a_failing_job_is_named_and_the_others_are_kept(tmp_path: Path) -> None:
    def work(job: Job) -> RunRecord:
        return RunRecord(1 / job.case.run, 1, 0.0, [])

    with pytest.raises(RuntimeError, match=r"1 of 2 runs failed.*run=0"):
        runner.run([job(0), job(1)], work, Store(tmp_path), workers=1)
    assert list(Store(tmp_path).read("toy", "a")) == [job(1).case]


def test_dropping_a_solver_leaves_the_others(tmp_path: Path) -> None:
    store, jobs = Store(tmp_path), [job(0, "a"), job(0, "b")]
    for each in jobs:
        store.append(each, STORED)
    store.drop("toy", "a")
    assert runner.finished(jobs, store) == {"b": {job(0).case: STORED}}


def test_seeds_differ_between_runs_but_not_between_ways_of_asking() -> None:
    jobs = [job(0), job(1), job(0, "b"), job(0, suite="other")]
    assert len({each.seed for each in jobs}) == len(jobs)
    assert job(0, "auto").seed == job(0, "auto-8").seed == job(0, "auto-batch").seed
