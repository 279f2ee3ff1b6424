"""Distributions, and spaces that branch or change."""

import math
import sys
from collections import Counter

import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import create_trial

from askde_optuna._distributions import share_of, value_at
from tests.optuna_adapter.studies import (
    MEDIUM,
    bowl,
    branching,
    late_median,
    new_trial,
    optimized,
    params,
    sampler,
)

AWKWARD = {
    "tenths": FloatDistribution(0, 0.3, step=0.1),
    "log": FloatDistribution(1e-3, 10, log=True),
    "narrow": FloatDistribution(1e9, 1e9 + 1e-3),
    "odd": IntDistribution(-3, 9, step=4),
    "log int": IntDistribution(1, 1000, log=True),
    "kind": CategoricalDistribution([None, "a", 2.5, math.nan]),
}
VAST = {
    "seed": IntDistribution(0, 2**63 - 1),
    "widest": FloatDistribution(-sys.float_info.max, sys.float_info.max),
}


def forbid_independent_draws(study):
    study.sampler.sample_independent = lambda *args: pytest.fail(f"{args[2]} was drawn at random")


def test_optuna_accepts_every_proposed_value_even_at_the_ends():
    study = optuna.create_study(sampler=sampler(100, MEDIUM, search_space=AWKWARD))
    forbid_independent_draws(study)
    for _ in range(100):
        trial = study.ask(AWKWARD)
        x = trial.params
        study.tell(trial, -x["tenths"] * 10 - math.log(x["log"]) - x["odd"] / 4)
        assert [type(x[name]) for name in list(AWKWARD)[:5]] == [float] * 3 + [int] * 2
    assert {x["tenths"] for x in params(study)} == {0.0, 0.1, 0.2, 0.3}
    assert (study.best_params["tenths"], study.best_params["odd"]) == (0.3, 9)


@pytest.mark.parametrize("distribution", [*AWKWARD.values(), *VAST.values()], ids=str)
def test_shares_cover_a_distribution_and_lead_back_to_it(distribution):
    for share in np.linspace(0, 1, 23).tolist():
        value = value_at(distribution, share)
        create_trial(params={"x": value}, distributions={"x": distribution}, value=0)
        again = value_at(distribution, share_of(distribution, value))
        assert again is value or again == pytest.approx(value, rel=1e-12)
    if not isinstance(distribution, CategoricalDistribution):
        ends = [value_at(distribution, 0.0), value_at(distribution, 1.0)]
        assert ends == pytest.approx([distribution.low, distribution.high], rel=1e-12)


def test_independent_draws_are_uniform_and_differ_between_names():
    study, three = optuna.create_study(sampler=sampler()), IntDistribution(0, 4, step=2)
    trial = new_trial(study)
    draws = [study.sampler.sample_independent(study, trial, f"x{i}", three) for i in range(600)]
    assert all(160 < Counter(draws)[value] < 240 for value in (0, 2, 4))


def test_ranges_too_vast_for_a_grid_are_searched_too():
    def objective(trial):
        widest = trial.suggest_float("widest", VAST["widest"].low, VAST["widest"].high)
        return abs(trial.suggest_int("seed", 0, 2**63 - 1) / 2**63 - 0.3) + abs(widest) / 1e308

    assert late_median(optimized(objective, 150)) < 0.05


def test_single_values_cost_the_search_nothing():
    def objective(trial):
        return bowl(trial) + trial.suggest_int("n", 0, 0) + trial.suggest_categorical("c", [0])

    given = {"n": IntDistribution(0, 0)}
    study = optuna.create_study(sampler=sampler(30, MEDIUM, search_space=given))
    study.optimize(objective, 30)
    assert [t.value for t in study.trials] == [t.value for t in optimized(bowl, 30).trials]


def test_categories_that_compare_equal_are_told_apart():
    def values(choices):
        def objective(trial):
            return bowl(trial) + 50 * (trial.suggest_categorical("c", choices) is not choices[2])

        given = {"c": CategoricalDistribution(choices)}
        study = optuna.create_study(sampler=sampler(search_space=given))
        study.optimize(objective, 40)
        return [trial.value for trial in study.trials]

    assert values([1, 1.0, True, 0]) == values(["a", "b", "c", "d"])


def test_a_conditional_space_is_searched_to_its_optimum():
    study = optimized(branching, 300, MEDIUM.replace(population=20))
    assert late_median(study) < 0.1  # uniform points have a median of 16
    assert (study.best_params["kind"], study.best_params["steps"]) == ("sgd", 8)


def test_a_name_with_a_range_for_each_branch_is_searched_like_a_name_for_each():
    ranges = [FloatDistribution(0, 10), FloatDistribution(2, 12)]

    def values(names, given):
        study = optuna.create_study(sampler=sampler(search_space=given))
        for branch, x in [(0, 1.0), (1, 11.0), (0, 5.0)]:
            name = names[branch]
            study.add_trial(
                create_trial(params={name: x}, distributions={name: ranges[branch]}, value=x)
            )
        for number in range(30):
            trial = study.ask({names[number % 2]: ranges[number % 2]})
            study.tell(trial, *trial.params.values())
        return [trial.value for trial in study.trials]

    assert values("xx", None) == values("ab", dict(zip("ab", ranges, strict=True)))


@pytest.mark.parametrize("suggest", ["suggest_float", "suggest_int"])
def test_a_range_that_depends_on_another_parameter_is_searched(suggest):
    def objective(trial):
        x = getattr(trial, suggest)("x", 1, 100)
        return abs(x - 70) + abs(getattr(trial, suggest)("y", 0, x) - 20)

    assert late_median(optimized(objective, 150)) <= 2  # uniform points have a median of 45


@pytest.mark.parametrize(("low", "high", "best"), [(-5, 20, 12), (2, 4, 2), (30, 40, 30)])
def test_a_range_may_be_widened_narrowed_or_moved(low, high, best):
    def objective(trial, low, high):
        return abs(trial.suggest_float("x", low, high) - 12 * (best == 12)) + abs(
            trial.suggest_float("y", -5, 5)
        )

    study = optuna.create_study(sampler=sampler(200, MEDIUM))
    study.optimize(lambda trial: objective(trial, -5, 5), 50)
    study.optimize(lambda trial: objective(trial, low, high), 1)
    forbid_independent_draws(study)
    study.optimize(lambda trial: objective(trial, low, high), 149)
    assert np.median([x["x"] for x in params(study)[-20:]]) == pytest.approx(best, abs=0.3)


def test_many_edits_over_a_long_study_are_not_taken_for_a_moving_range():
    study = optuna.create_study(sampler=sampler(None))
    for high in range(10, 1, -1):
        study.optimize(lambda trial, high=high: abs(trial.suggest_float("x", 0, high) - 1), 22)
    space = study.sampler.infer_relative_search_space(study, study.trials[-1])
    assert space == {"x": FloatDistribution(0, 2)}


def test_a_name_may_be_added_late_and_another_dropped():
    study = optuna.create_study(sampler=sampler(200, MEDIUM))
    study.optimize(lambda trial: bowl(trial) + trial.suggest_float("old", 9, 10), 40)
    study.optimize(lambda trial: bowl(trial) + abs(trial.suggest_int("new", 0, 20) - 7), 160)
    assert late_median(study) < 0.5


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.filterwarnings("ignore:Fixed parameter")
@pytest.mark.parametrize("fixed", [3.0, 7.0], ids=["in range", "out of range"])
def test_partial_fixed_sampler_searches_the_rest_and_can_be_taken_off(fixed):
    base = sampler(260, MEDIUM)
    study = optuna.create_study(sampler=optuna.samplers.PartialFixedSampler({"y": fixed}, base))
    study.optimize(bowl, 120)
    assert {x["y"] for x in params(study)} == {fixed}
    assert late_median(study) < (fixed - 1) ** 2 + 0.05
    study.sampler = base
    assert set(base.infer_relative_search_space(study, study.trials[-1])) == {"x", "y"}
    study.optimize(bowl, 140)
    assert late_median(study) < 1
