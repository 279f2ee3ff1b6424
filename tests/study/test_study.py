"""A study is an optimizer with a memory."""

import copy
import math
import pickle
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import askde
from tests.support import BOX

SPACE = {"rate": askde.Float(1e-4, 1, log=True), "shape": askde.Choice(["é", (1, 2), None])}


@pytest.mark.parametrize("algorithm", ["lshade", "auto"])
def test_it_gives_the_points_of_an_optimizer_even_if_reopened_for_every_call(path, algorithm):
    options = {"algorithm": algorithm, "seed": 3, "maximize": True}
    optimizer = askde.Optimizer(SPACE, 90, **options)
    askde.Study.create(path, SPACE, 90, **options)

    def both(verb, *arguments):
        return getattr(optimizer, verb)(*arguments), getattr(askde.Study(path), verb)(*arguments)

    both("add", {"rate": 0.5, "shape": None}, 0.5)
    both("extend", 10)
    both("cancel", both("ask", 2)[0])
    while not optimizer.done:
        expected, batch = both("ask", 17)
        assert list(batch) == list(expected) == list(askde.Study(path).pending)
        both("tell", batch.ids[::-1], [x["rate"] for x in batch.x][::-1])
    study = askde.Study(path)
    assert study.done
    assert vars(study.result) == vars(optimizer.result)


def test_history_has_every_trial_with_its_state_times_and_reason(path):
    study = askde.Study.create(path, SPACE, 50)
    before = datetime.now(UTC)
    batch = study.ask(5)
    study.tell([1, 0, 2], [2.0, 1.0, None], [[-1, 0], [3, -1], None], reason="diverged")
    study.cancel(3)
    study.add({"rate": 0.25, "shape": (1, 2)}, 7, [0, 0])

    history = askde.Study(path).history()
    keys = ("id", "state", "value", "constraints", "feasible", "reason", "order")
    assert [tuple(row[key] for key in keys) for row in history] == [
        (0, "complete", 1.0, [3, -1], False, None, 2),
        (1, "complete", 2.0, [-1, 0], True, None, 1),
        (2, "failed", None, None, None, "diverged", 3),
        (3, "cancelled", None, None, None, None, None),
        (4, "pending", None, None, None, None, None),
        (None, "complete", 7.0, [0, 0], True, None, 4),
    ]
    points = [{name: row[name] for name in SPACE} for row in history]
    assert points == [*batch.x, {"rate": 0.25, "shape": (1, 2)}]
    assert before <= history[0]["asked"] <= history[0]["finished"] <= datetime.now(UTC)
    assert history[4]["finished"] is history[5]["asked"] is None
    assert pd.DataFrame(history)["value"].sum() == 10


def test_a_box_has_numbered_columns_with_exact_values(study):
    batch = study.ask(3)
    assert np.array_equal(pd.DataFrame(study.history())[["x0", "x1"]], batch.x)


def test_parameters_named_like_history_keys_get_a_prefix(path):
    study = askde.Study.create(path, {"value": (1, 1), "param_value": (2, 2), "id": (3, 4)}, 5)
    ((trial, x),) = study.ask(1)
    study.tell(trial, 9)
    (row,) = study.history()
    assert (row["value"], row["param_param_value"], row["param_value"]) == (9, 1, 2)
    assert (row["id"], row["param_id"]) == (0, x["id"])
    assert study.trials()[0].x == x


@pytest.mark.parametrize(
    ("first", "again"),
    [
        ((0.1,), (np.float64(0.1),)),
        ((None,), (math.nan,)),
        ((math.inf,), (None,)),
        ((-math.inf,), (-math.inf,)),
        ((1, [0.0, -math.inf]), (1.0, (-0.0, -math.inf))),
    ],
)
def test_the_same_result_twice_is_harmless(study, path, first, again):
    batch = study.ask(1)
    assert study.tell(batch, *first) == 1
    before = path.read_bytes()
    assert study.tell(batch, *again) == 0
    assert path.read_bytes() == before


def test_a_retry_may_bring_new_results_along(study):
    study.ask(3)
    study.tell(1, 5.0, [-1])
    assert study.tell([0, 1, 2], [4.0, 5.0, 6.0], [1, -1, -2]) == 2
    assert [trial.constraints for trial in study.trials()] == [[1], [-1], [-2]]
    assert (study.result.nfev, study.result.fun) == (3, 5.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.tell([2, 0], [1, 1.5]), "already told 1.0, so it cannot be 1.5"),
        (lambda s: s.tell([2, 0], [1, None]), "cannot be a failure"),
        (lambda s: s.tell([2, 0], [1, 1], [0, 2]), r"cannot be 1.0 with constraints \[2.0\]"),
        (lambda s: s.tell([2, 1], [1, 1]), "id 1 was cancelled"),
        (lambda s: s.tell([2, 99], [1, 1]), "id 99 is unknown"),
        (lambda s: s.tell([2, 10**30], [1, 1]), "is unknown"),
        (lambda s: s.tell([2, 2], [1, 1]), "more than once"),
        (lambda s: s.tell([2, 3], [1, "x"]), "must be a number"),
        (lambda s: s.tell([2, 3], [1, None], reason=["a"]), "one per trial"),
        (lambda s: s.tell(2, None, reason=7), "reason must be text"),
        (lambda s: s.cancel([2, 0]), "already told"),
        (lambda s: s.add([[0, 0], [0, 9]], [1, 1]), "outside the space"),
        (lambda s: s.extend(-1), "whole number"),
        (lambda s: s.trials("done"), "state must be one of"),
    ],
)
def test_a_refused_call_changes_nothing(study, path, call, message):
    study.ask(4)
    study.tell(0, 1.0)
    study.cancel(1)
    before = path.read_bytes()
    with pytest.raises((ValueError, TypeError), match=message):
        call(study)
    assert path.read_bytes() == before
    assert study.pending.ids.tolist() == [2, 3]


def test_every_failure_has_a_reason_that_can_be_stored(study):
    reasons = [None, None, None, "'); DROP TABLE trials; \0 \udcff", "a" * 10**6 + "end"]
    study.tell(study.ask(5), [None, math.inf, 2, None, None], [0, 0, None, 0, 0], reason=reasons)
    *short, long = [trial.reason for trial in study.trials("failed")]
    assert short == [
        "no value",
        "the value is inf",
        "the value is 2.0, but a constraint is missing or infinite",
        "'); DROP TABLE trials; \0 \\udcff",
    ]
    assert len(long) == 2000
    assert long.endswith("end")


@pytest.mark.parametrize(("maximize", "expected"), [(False, [1, 0, 4, 3]), (True, [0, 1, 4, 3])])
def test_best_ranks_by_violation_and_then_by_value(path, maximize, expected):
    study = askde.Study.create(path, BOX, 20, maximize=maximize)
    study.tell(study.ask(5), [2, 1, None, 0, 9], [0, -1, 0, 2, 1])
    assert [trial.id for trial in study.best(9)] == expected
    assert study.best()[0].value == study.result.fun
    assert [trial.id for trial in study.trials("complete", last=2)] == [3, 4]


def test_it_describes_its_problem_and_a_snapshot_is_detached(path):
    study = askde.Study.create(path, SPACE, 99, algorithm="lshade", maximize=True, target=3)
    assert (study.space, study.budget, study.maximize, study.target) == (SPACE, 99, True, 3)
    assert study.algorithm.name == "lshade"
    study.snapshot().ask(5)
    assert study.ask(1).ids.tolist() == [0]


def test_copies_and_pickles_are_the_same_study_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = askde.Study.create("50% é#.db", BOX, 20)
    monkeypatch.chdir(tmp_path.parent)
    handles = [study, pickle.loads(pickle.dumps(study)), copy.deepcopy(study), study]
    assert [handle.ask(1).ids[0] for handle in handles] == [0, 1, 2, 3]
    assert [file.name for file in tmp_path.iterdir()] == ["50% é#.db"]


def test_the_optimizer_is_read_again_only_after_another_writer(study, path, monkeypatch):
    other, loads, load = askde.Study(path), [], askde.Optimizer.from_dict
    monkeypatch.setattr(askde.Optimizer, "from_dict", lambda d: loads.append(1) or load(d))
    study.tell(study.ask(2), [1, 2])
    assert not loads
    assert other.result.nfev == other.result.nfev == 2
    assert len(loads) == 1


def test_a_trial_of_a_box_has_an_array_as_the_result_does(study):
    study.tell(study.ask(2), [1, 2])
    assert (2 * study.best()[0].x).tolist() == (2 * study.result.x).tolist()
    assert study.best() == study.trials()[:1] and isinstance(study.best()[0], askde.Trial)


def test_no_result_reaches_a_study_that_has_taken_its_file(study, path):
    batch = study.ask(2)
    path.unlink()
    successor = askde.Study.create(path, BOX, 20, seed=2)
    successor.ask(2)
    with pytest.raises(ValueError, match="replaced by another study"):
        study.tell(batch.ids, [1, 2])
    with pytest.raises(ValueError, match="another run"):
        successor.tell(batch, [1, 2])
    assert successor.result.nfev == 0
