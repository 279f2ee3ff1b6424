"""`study=`: going on, and sharing a study between drivers."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import askde
from askde.driver.driver import drive
from askde.study import store
from tests.minimize.objectives import jittery, sphere, starts
from tests.support import BOX, PATIENCE, python, wait_until


def points(path):
    return [trial.x.tolist() for trial in askde.Study(path).trials()]


def never(x):
    raise AssertionError("no trial should run")


def test_the_same_call_goes_on_as_if_nothing_had_happened(path):
    seen = []

    def fun(x):
        seen.append(x.tolist())
        if len(seen) == 8:
            raise OSError("licence server down")
        return sphere(x)

    with pytest.raises(OSError, match="licence"):
        askde.minimize(fun, BOX, 20, seed=1, study=path)
    assert askde.Study(path).result.nfev == 7
    result = askde.minimize(fun, BOX, 20, seed=1, study=path)
    assert seen == [*points(path)[:8], *points(path)[7:]]
    assert result.trace == askde.minimize(sphere, BOX, 20, seed=1).trace
    assert askde.minimize(never, BOX, 20, seed=1, study=path).fun == result.fun


@pytest.mark.parametrize("synchronous", [False, True])
def test_ctrl_c_in_the_middle_of_a_write_loses_no_result(path, monkeypatch, synchronous):
    values, dump = [], store._dump

    def interrupted(optimizer):
        if len(values) == 3:
            monkeypatch.setattr(store, "_dump", dump)
            raise KeyboardInterrupt
        return dump(optimizer)

    monkeypatch.setattr(store, "_dump", interrupted)
    with pytest.raises(KeyboardInterrupt):
        askde.minimize(
            lambda x: values.append(1) or 1.0, BOX, 20, study=path, synchronous=synchronous
        )
    study = askde.Study(path)
    assert study.result.nfev == len(study.trials("complete")) == 3


@pytest.mark.parametrize("synchronous", [False, True])
def test_the_budget_of_the_call_is_the_total_to_reach(path, synchronous):
    def run(budget):
        return askde.minimize(sphere, BOX, budget, study=path, synchronous=synchronous).nfev

    study = askde.Study.create(path, BOX, 10)
    assert (run(3), run(2), study.budget) == (3, 3, 10)
    assert (run(None), study.done) == (10, True)
    assert (run(14), run(10), study.budget) == (14, 14, 14)


def test_the_defaults_accept_a_study_made_elsewhere(path):
    space = {"a": (0, 1), "b": askde.Choice([float("nan"), (1, 2)])}
    study = askde.Study.create(path, space, None, algorithm="jade", target=-1)
    reordered = {"b": space["b"], "a": askde.Float(0, 1)}
    assert askde.minimize(lambda x: x["a"], reordered, 4, study=study).nfev == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"space": {"a": (0, 2), "b": askde.Choice([0, 1])}}, "parameter 'a' is Float.*high=2"),
        ({"space": {"a": (0, 1), "b": askde.Choice([False, True])}}, "parameter 'b'"),
        ({"space": {"a": (0, 1)}}, "'b' is Choice.* there and missing here"),
        ({"space": BOX}, "another space"),
        ({"maximize": True}, "has maximize=False, not True"),
        ({"target": 1}, "has target=None, not 1"),
        ({"algorithm": "jso"}, "has algorithm='lshade', not 'jso'"),
        ({"algorithm": askde.algorithms.LSHADE.replace(archive=1.1)}, "other settings"),
    ],
)
def test_a_study_of_another_problem_is_refused_and_not_extended(path, change, message):
    space = {"a": (0, 1), "b": askde.Choice([0, 1])}
    askde.Study.create(path, space, 100, algorithm="lshade")
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        askde.minimize(never, **{"space": space, "budget": 200, "study": path, **change})
    assert path.read_bytes() == before


def test_trials_from_a_plain_ask_are_left_to_their_owner(path):
    study = askde.Study.create(path, BOX, 6)
    study.ask(2)
    ran = []
    result = drive(study, lambda trial, x: ran.append(trial) or sphere(x))
    assert ran == [2, 3, 4, 5]
    assert study.pending.ids.tolist() == [0, 1]
    assert "not finished" in result.message


def test_two_drivers_share_the_work_and_both_see_its_end(path):
    both_running, ran = threading.Barrier(2, timeout=PATIENCE), ([], [])

    def run(mine):
        def fun(x):
            if not mine:
                both_running.wait()
            mine.append(x.tolist())
            return sphere(x)

        return askde.minimize(fun, BOX, 30, study=path)

    with ThreadPoolExecutor(2) as pool:
        assert [result.nfev for result in pool.map(run, ran)] == [30, 30]
    assert sorted(ran[0] + ran[1]) == sorted(points(path))


def test_a_waiting_driver_takes_over_when_the_other_is_killed(path):
    study = askde.Study.create(path, BOX, 5, x0=starts(5))
    code = """
        import time, askde
        askde.minimize(lambda x: time.sleep(1000), [(-5, 5)] * 2, 5, study=sys.argv[1])
    """
    ran = []
    with ThreadPoolExecutor(1) as pool, python(code, path) as other:
        wait_until(lambda: len(study.pending))
        run = pool.submit(askde.minimize, lambda x: ran.append(x[0]) or 1, BOX, 5, study=path)
        wait_until(lambda: study.result.nfev == 4)
        assert not run.done()
        other.kill()
        other.wait()
        assert run.result(PATIENCE).nfev == 5
    assert ran == [1, 2, 3, 4, 0]


def test_an_interrupted_synchronous_run_reruns_one_trial_and_still_repeats(path):
    options = {"seed": 1, "synchronous": True, "x0": starts(3)}
    finished, ran = [], []

    def first_trial_breaks_last(x):
        if x[0] == 0:
            wait_until(lambda: len(finished) >= 2 and all(f.done() for f in finished[:2]))
            raise OSError
        return sphere(x)

    class Watched(ThreadPoolExecutor):
        def submit(self, objective, batch):
            future = super().submit(objective, batch)
            finished.extend([future] if batch.ids[0] else [])
            return future

    with Watched(3) as pool:
        with pytest.raises(OSError):
            askde.minimize(first_trial_breaks_last, BOX, 30, executor=pool, study=path, **options)
        askde.minimize(
            lambda x: ran.append(x.tolist()) or jittery(x),
            BOX,
            30,
            executor=pool,
            study=path,
            **options,
        )
    assert [x in ran for x in starts(3)] == [True, False, False]
    uninterrupted = []
    askde.minimize(lambda x: uninterrupted.append(x.tolist()) or sphere(x), BOX, 30, **options)
    assert points(path) == uninterrupted
