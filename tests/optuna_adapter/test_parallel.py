"""Threads, processes and trials that are asked for long before they are told."""

import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import optuna
import pytest
from optuna.distributions import FloatDistribution, IntDistribution
from optuna.trial import TrialState

from askde_optuna import DESampler
from askde_optuna._feed import Feed
from tests.optuna_adapter.studies import (
    MEDIUM,
    bowl,
    branching,
    late_median,
    open_storage,
    optimized,
    params,
    sampler,
)


def all_differ(study):
    return len({tuple(x.items()) for x in params(study)}) == len(params(study))


def in_step(objective, workers):
    """Makes sure that trials overlap, however busy the machine is."""
    barrier = threading.Barrier(workers)

    def wrapped(trial):
        value = objective(trial)
        barrier.wait(timeout=300)
        return value

    return wrapped


def test_threads_propose_different_points(connect):
    study = optuna.create_study(storage=connect(), sampler=sampler(12))
    study.optimize(in_step(bowl, 3), 9, n_jobs=3)
    assert all_differ(study)
    assert {trial.state for trial in study.trials} == {TrialState.COMPLETE}


def test_threads_converge_together():
    study = optuna.create_study(sampler=sampler(200, MEDIUM.replace(population=20)))
    study.optimize(in_step(branching, 4), 200, n_jobs=4)
    assert late_median(study) < 8  # uniform points have a median of 16


@pytest.fixture(scope="module")
def workers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("storages")
    command = [sys.executable, "-m", "tests.optuna_adapter.worker", str(folder)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with ExitStack() as stack:
        root = Path(__file__).parents[2]
        yield (
            folder,
            [stack.enter_context(subprocess.Popen(command, cwd=root, **pipes)) for _ in "ab"],
        )


@pytest.mark.parametrize("kind", ["sqlite", "journal"])
def test_processes_with_one_seed_evolve_one_population(workers, kind):
    folder, processes = workers
    study = optuna.create_study(storage=open_storage(kind, folder), study_name="shared")

    def run(processes, n_trials):
        for process in processes:
            print(kind, n_trials, file=process.stdin)
        assert all(process.stdout.readline() == "done\n" for process in processes)

    for turn in range(5):
        run([processes[turn % 2]], 3)
    alone = optuna.create_study(sampler=sampler())
    alone.optimize(bowl, 15)
    assert params(study) == params(alone)
    for _ in range(2):
        run(processes, 2)
    assert len(study.trials) == 23
    assert all_differ(study)


@pytest.mark.parametrize("connect", ["journal"], indirect=True)
def test_workers_avoid_each_others_running_points_in_a_discrete_space(connect):
    grid = {"i": IntDistribution(0, 3), "j": IntDistribution(0, 2)}
    optuna.create_study(storage=connect(), study_name="s")
    studies = [
        optuna.load_study(
            storage=connect(), study_name="s", sampler=DESampler(12, seed=1, search_space=grid)
        )
        for _ in range(2)
    ]
    for _ in range(2):
        for trial in [study.ask(grid) for study in studies * 3]:
            trial.study.tell(trial, sum(trial.params.values()))
    assert all_differ(studies[0])
    assert studies[0].ask(grid).params in params(studies[0])[:12]


def test_many_asks_before_the_first_tell_and_trials_that_never_finish():
    plane = dict.fromkeys("xy", FloatDistribution(-5, 5))
    study = optuna.create_study(sampler=sampler(220, MEDIUM, search_space=plane))
    trials = [study.ask(plane) for _ in range(100)]
    assert all_differ(study)
    for trial in trials[:4:-1]:
        study.tell(trial, bowl(trial))
    study.optimize(bowl, 120)
    assert late_median(study) < 0.1


def test_trials_are_listed_once_for_each_trial(monkeypatch):
    study, calls = optimized(branching, 30), []
    listing = optuna.storages.InMemoryStorage.get_all_trials

    def counted(storage, study_id, deepcopy=True, states=None):
        if states is None:
            calls.append(deepcopy)
        return listing(storage, study_id, deepcopy, states)

    monkeypatch.setattr(optuna.storages.InMemoryStorage, "get_all_trials", counted)
    for _ in range(5):
        trial = study.ask()
        study.tell(trial, branching(trial))
    assert calls == [False] * 5


def test_a_trial_that_a_database_shows_late_is_not_missed():
    trials, feed = optimized(bowl, 5, "auto").trials, Feed()
    assert {new.trial.number for new in feed.update(trials[:2] + trials[3:])} == {0, 1, 3, 4}
    assert [new.trial.number for new in feed.update(trials)] == [2]
