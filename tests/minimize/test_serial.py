"""`minimize` in the calling thread."""

import io
import math
import sys
import time
import types

import numpy as np
import pytest

import askde
from tests.minimize.objectives import sphere
from tests.support import BOX, python

LSHADE = {"algorithm": "lshade", "seed": 1}


def summary(result):
    return result.x.tolist(), result.fun, result.nfev, result.nfailed, result.trace


def test_every_way_of_running_a_published_algorithm_gives_the_papers_run(path):
    optimizer = askde.Optimizer(BOX, 100, **LSHADE)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, [sphere(x) for x in batch.x])

    def vectorized(x):
        return [sphere(row) for row in x]

    for fun, options in [
        (sphere, {}),
        (sphere, {"callback": lambda _: False}),
        (sphere, {"study": path}),
        (vectorized, {"vectorized": True}),
        (vectorized, {"vectorized": True, "study": path.with_name("vectorized.db")}),
    ]:
        result = askde.minimize(fun, BOX, 100, **LSHADE, **options)
        assert summary(result) == summary(optimizer.result), options


def test_auto_learns_each_result_before_it_picks_the_next_trial():
    optimizer = askde.Optimizer(BOX, 40, seed=1)
    while not optimizer.done:
        ((trial, x),) = optimizer.ask(1)
        optimizer.tell(trial, sphere(x))
    assert summary(askde.minimize(sphere, BOX, 40, seed=1)) == summary(optimizer.result)


def test_named_parameters_start_points_and_maximize():
    space = {"n": askde.Int(1, 4), "kind": askde.Choice(["a", "b"])}
    seen = []

    def score(x):
        seen.append(x)
        return x["n"] + (x["kind"] == "b")

    result = askde.minimize(score, space, 100, maximize=True, x0={"n": 2, "kind": "a"}, seed=1)
    assert seen[0] == {"n": 2, "kind": "a"}
    assert (result.x, result.fun, len(seen)) == ({"n": 4, "kind": "b"}, 5, 8)


@pytest.mark.parametrize("budget", [5000, None])
def test_no_trial_runs_after_the_target_is_reached(budget):
    values = []
    result = askde.minimize(
        lambda x: values.append(sphere(x)) or values[-1], BOX, budget, target=0.1, **LSHADE
    )
    assert min(values[:-1]) > 0.1 >= values[-1] == result.fun
    assert result.nfev == len(values)


def test_the_callback_sees_every_tell_on_disk_and_can_end_the_run(path):
    seen = []

    def callback(result):
        seen.append((result.nfev, askde.Study(path).result.nfev))
        return result.nfev == 3

    result = askde.minimize(sphere, BOX, 50, callback=callback, study=path)
    assert result.nfev == 3
    assert result.message.startswith("Stopped by the callback.")
    assert seen == [(1, 1), (2, 2), (3, 3)]
    assert len(askde.Study(path).pending) == 0


def test_timeout_lets_the_running_trial_finish_and_starts_no_other(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])

    def slow(x):
        clock[0] += 10
        return sphere(x)

    result = askde.minimize(slow, BOX, 1000, timeout=25, **LSHADE)
    assert result.nfev == 3
    assert result.message.startswith("Stopped by the timeout.")
    assert askde.minimize(slow, BOX, 1000, timeout=0, **LSHADE).x is None


def test_failures_are_recorded_with_their_reasons(path):
    answers = iter(
        [lambda: 1 / 0, lambda: None, lambda: askde.Outcome(None, reason="no mesh"), lambda: 3]
    )
    result = askde.minimize(lambda _: next(answers)(), BOX, 4, catch=ArithmeticError, study=path)
    assert (result.fun, result.nfailed) == (3, 3)
    reasons = [trial.reason for trial in askde.Study(path).trials()]
    assert reasons == ["ZeroDivisionError: division by zero", "no value", "no mesh", None]


def test_a_caught_exception_fails_a_whole_vectorized_batch():
    sizes = []

    def fun(x):
        sizes.append(len(x))
        return (x**2).sum(axis=1) if sizes[1:] else 1 / 0

    result = askde.minimize(fun, BOX, 100, vectorized=True, catch=[ZeroDivisionError], **LSHADE)
    assert (result.nfev, result.nfailed) == (100, sizes[0])


@pytest.mark.parametrize(
    ("error", "catch"), [(KeyError, OSError), (KeyboardInterrupt, BaseException)]
)
def test_other_exceptions_are_raised(error, catch):
    def fun(_):
        raise error

    with pytest.raises(error):
        askde.minimize(fun, BOX, 10, catch=catch)


@pytest.mark.parametrize("vectorized", [False, True])
def test_constraints_come_in_an_outcome(vectorized):
    def fun(x):
        return askde.Outcome((x**2).sum(axis=-1), constraints=1 - x[..., :1])

    result = askde.minimize(fun, BOX, 2000, vectorized=vectorized, **LSHADE)
    assert result.feasible
    assert result.x == pytest.approx([1, 0], abs=1e-2)


def test_an_outcome_is_judged_alike_alone_and_in_a_generation():
    reused = np.zeros(2)

    def fun(x):
        reused[:] = x[0], -1
        return sphere(x) if x[1] > 0 else askde.Outcome(None if x[0] < -4 else sphere(x), reused)

    whole = askde.minimize(fun, BOX, 200, **LSHADE)
    one_by_one = askde.minimize(fun, BOX, 200, callback=lambda _: False, **LSHADE)
    assert summary(whole) == summary(one_by_one)


def test_an_objective_may_change_its_argument(path):
    def fun(x):
        value = sphere(x)
        x[:] = 99
        return value

    result = askde.minimize(fun, BOX, 5, study=path)
    assert sphere(result.x) == result.fun == sphere(askde.Study(path).best()[0].x)


@pytest.mark.parametrize(
    ("answer", "vectorized", "message"),
    [
        ("1.5", False, "returned '1.5'.*must be a number"),
        ((1.0, 2.0), False, "not several.*askde.Outcome"),
        ((1.0, [2.0, 3.0]), False, "askde.Outcome"),
        (1.0, True, "one number per trial"),
    ],
)
def test_an_answer_that_is_no_value_is_an_error_that_catch_does_not_hide(
    answer, vectorized, message
):
    with pytest.raises((TypeError, ValueError), match=message):
        askde.minimize(lambda _: answer, BOX, 100, vectorized=vectorized, catch=Exception, **LSHADE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fun": 3}, "fun must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 10**6}, "past the limit"),
        ({"executor": "dask"}, "executor must be"),
        ({"timeout": -1}, "timeout must be"),
        ({"timeout": math.nan}, "timeout must be"),
        ({"catch": "OSError"}, "catch must be"),
        ({"catch": True}, "catch must be"),
        ({"callback": 1}, "callback must be"),
        ({"progress": "yes"}, "progress must be"),
        ({"budget": 0}, "budget must be"),
        ({"budget": None, "study": None}, "to end the run"),
        ({"study": 7}, "path must be"),
    ],
)
def test_bad_arguments_are_refused_before_a_study_is_made(path, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        askde.minimize(**{"fun": sphere, "space": BOX, "budget": 10, "study": path, **options})
    assert not path.exists()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "notebook", "progress", "shown"),
    [
        (io.StringIO, False, None, False),
        (io.StringIO, False, True, True),
        (io.StringIO, True, None, True),
        (Terminal, False, None, True),
        (Terminal, False, False, False),
    ],
)
def test_the_bar_shows_where_someone_is_watching(monkeypatch, stream, notebook, progress, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    if notebook:
        shell = types.SimpleNamespace(kernel=object())
        monkeypatch.setitem(
            sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell)
        )
        monkeypatch.setitem(sys.modules, "ipywidgets", None)
    answers = iter([4, None, 2.5])
    askde.minimize(lambda _: next(answers), BOX, 3, progress=progress)
    text = sys.stderr.getvalue()
    assert ("3/3" in text and "best=2.5, failed=1" in text) if shown else text == ""


def test_a_serial_run_loads_neither_the_bar_nor_the_pools():
    code = """
        import askde
        askde.minimize(sum, [(0, 1)], 3)
        print(*{"tqdm", "loky", "distributed"} & set(sys.modules))
    """
    with python(code) as process:
        assert process.communicate()[0] == "\n"


def test_an_error_names_its_trial_and_a_run_of_caught_ones_says_why():
    def divide(x):
        return 1 / x["n"]

    with pytest.raises(ZeroDivisionError) as raised:
        askde.minimize(divide, {"n": askde.Int(0, 5)}, 5, x0=[{"n": 1}, {"n": 0}])
    assert "trial 1, at x = {'n': 0}" in raised.value.__notes__[0]
    result = askde.minimize(divide, {"n": askde.Int(0, 0)}, 5, catch=ArithmeticError)
    assert result.message.endswith("The last failure was: ZeroDivisionError: division by zero")


@pytest.mark.parametrize("block", ["Database.transaction", "Store.transaction"])
def test_ctrl_c_at_the_very_end_of_a_transaction_leaves_no_lock(path, monkeypatch, block):
    monkeypatch.setattr("askde.study.database.LOCK_PATIENCE", 5)

    def interrupt(frame, *_):
        manager = frame.f_locals.get("self") if frame.f_code.co_name == "__exit__" else None
        generator = getattr(manager, "gen", None)
        if generator and generator.__qualname__ == block:
            seen = generator.gi_frame.f_locals
            if seen["write"] and ("connection" in seen or "sql" in seen):
                raise KeyboardInterrupt  # this ends the tracing too

    def objective(x):
        sys.settrace(interrupt)
        return sphere(x)

    with pytest.raises(KeyboardInterrupt) as _still_referred_to:
        askde.minimize(objective, BOX, 8, study=path)
    assert askde.Study(path).result.nfev == 1
    assert askde.minimize(sphere, BOX, 8, study=path, timeout=60).nfev == 8
