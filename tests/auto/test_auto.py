"""What screening and restarts add, and that hard objectives don't undo it."""

import math

import numpy as np
import pytest

import askde
from askde import algorithms, parts
from benchmarks.quality.problems.cec2006 import PROBLEMS

pytestmark = pytest.mark.filterwarnings("error")

BOX = [(-5, 5)] * 4
UNSCREENED = algorithms.AUTO.replace(screening=None)
MIXED = {
    "thickness": askde.Float(0.5, 4),
    "rate": askde.Float(1e-4, 1, log=True),
    "ribs": askde.Int(2, 12),
    "material": askde.Choice(["steel", "oak", "glass"]),
}


def sphere(x):
    return float(((x - 1) ** 2).sum())


def design(x):
    continuous = (x["thickness"] - 2) ** 2 + (math.log10(x["rate"]) + 2) ** 2
    return continuous + 0.1 * (x["ribs"] - 7) ** 2 + (x["material"] != "oak")


def run(objective, space, budget, n=None, seed=1, **options):
    """The result, and every point that was tried."""
    optimizer, tried = askde.Optimizer(space, budget, seed=seed, **options), []
    while not optimizer.done:
        batch = optimizer.ask(n)
        optimizer.tell(batch, [objective(x) for x in batch.x])
        tried.extend(batch.x)
    return optimizer.result, tried


@pytest.mark.parametrize("n", [1, 8, None])
def test_a_narrow_rotated_valley_is_solved_in_a_hundred_trials(n):
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]

    def valley(x):
        return float((rotation @ (x - 1)) ** 2 @ [1, 1e1, 1e3, 1e4])

    assert run(valley, BOX, 100, n)[0].fun < 1e-6
    assert run(valley, BOX, 100, n, algorithm=UNSCREENED)[0].fun > 1e-1


def test_an_optimum_on_a_face_is_reached_exactly():
    result, _ = run(lambda x: x[0] + sphere(x[1:]), BOX, 80)
    assert result.x[0] == -5
    assert result.x[1:] == pytest.approx(1, abs=1e-4)


def test_a_mixed_space_is_solved():
    result, _ = run(design, MIXED, 250)
    assert (result.x["ribs"], result.x["material"]) == (7, "oak")
    assert result.fun < 1e-3


def test_penalty_values_do_not_bend_the_model():
    assert run(lambda x: 1e30 if x[0] + x[1] > 2.5 else sphere(x), BOX, 100)[0].fun < 1e-8


def test_random_crashes_do_not_stop_convergence():
    rng = np.random.default_rng(0)
    result, _ = run(lambda x: None if rng.random() < 0.3 else sphere(x), BOX, 120)
    assert result.nfailed > 20
    assert result.fun < 1e-8


def test_a_failing_region_is_avoided_even_where_the_slope_leads_into_it():
    result, _ = run(lambda x: None if x[0] > 0 else sphere(x), BOX, 200)
    assert result.nfailed < 80  # half of the box fails
    assert result.fun < 1.2


def test_noise_still_leads_to_the_optimum():
    rng = np.random.default_rng(0)
    result, _ = run(lambda x: sphere(x) + rng.normal(0, 0.3), BOX, 150)
    assert sphere(result.x) < 0.6


def test_plateaus_are_crossed():
    assert run(lambda x: math.floor(sphere(x)), BOX, 100)[0].fun == 0


@pytest.mark.parametrize("space", [BOX, [askde.Int(0, 9), *BOX]], ids=["local", "process"])
@pytest.mark.parametrize(
    "objective",
    [
        lambda x: 1.0,
        lambda x: 1e308 if x[0] > 2 else -1e308,
        lambda x: 1e-320 * sphere(x),
        lambda x: -math.inf if x[1] > 0 else sphere(x),
    ],
    ids=["constant", "huge", "subnormal", "infinite"],
)
def test_values_that_no_model_fits_still_give_distinct_points_in_the_box(objective, space):
    _, tried = run(objective, space, 60)
    assert np.abs(tried).max() <= 9
    assert len(np.unique(tried, axis=0)) == 60


def test_repeated_points_with_different_values_are_harmless():
    optimizer = askde.Optimizer(BOX, 80, seed=1)
    optimizer.add(np.tile([3.0, 3, 3, 3], (3, 1)), [16, 16, 16.5])
    while not optimizer.done:
        batch = optimizer.ask()
        values = [sphere(x) for x in batch.x]
        optimizer.tell(batch, values)
        optimizer.add(batch.x, np.add(values, 1e-3))
    assert optimizer.result.fun < 1e-6


@pytest.mark.parametrize("name", PROBLEMS)
def test_constrained_optima_are_reached(name):
    function, bounds, optimum = PROBLEMS[name]
    optimizer = askde.Optimizer(bounds, 6000, seed=1, target=optimum + 1)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, *function(batch.x))
    assert optimizer.result.feasible
    assert optimizer.result.fun <= optimum + 1


@pytest.mark.parametrize("dimension", [1, 25, 45])
def test_screening_helps_in_few_and_many_dimensions(dimension):
    box = [(-5, 5)] * dimension
    plain = run(sphere, box, 120, algorithm=UNSCREENED)[0].fun
    assert run(sphere, box, 120)[0].fun < 0.9 * plain


def test_beyond_a_hundred_dimensions_nothing_is_screened():
    box = [(-5, 5)] * 101
    tried = [run(sphere, box, 200, algorithm=settings)[1] for settings in ("auto", UNSCREENED)]
    np.testing.assert_array_equal(*tried)


@pytest.mark.parametrize("name", askde.available_algorithms()[1:])
def test_any_algorithm_can_switch_on_screening(name):
    plain = algorithms.get(name).replace(population=12)
    screened = plain.replace(screening=parts.ModelScreening())
    results = [run(sphere, BOX, 120, algorithm=settings)[0].fun for settings in (screened, plain)]
    assert results[0] < 1e-3 * results[1]


@pytest.mark.parametrize("restart", [parts.Converged(), None])
def test_a_restart_leaves_a_converged_basin_and_keeps_its_result(restart):
    settings = algorithms.LSHADE.replace(population=10, restart=restart)
    result, tried = run(lambda x: 1 + sphere(x), BOX[:2], 2000, algorithm=settings)
    far_late = np.abs(np.array(tried[1000:]) - 1).max() > 1
    assert far_late == (restart is not None)
    assert result.fun == pytest.approx(1, abs=1e-10)


def test_equal_added_results_seed_the_search_before_any_restart():
    replica = askde.Replica({"a": (-5, 5), "b": (-5, 5)}, 500, seed=1)
    for key, (a, b) in enumerate(np.random.default_rng(0).uniform(2, 3, (40, 2))):
        replica.absorb(key, {"a": a, "b": b}, 0.0)
    assert all(0 < replica.propose(key)[0]["a"] < 5 for key in range(40, 50))


@pytest.mark.parametrize("failures", [6, 10, 25])
def test_a_fault_that_failed_the_first_trials_is_forgotten_once_it_is_mended(failures):
    def mended_later():
        calls = iter(range(1000))
        return lambda x: None if next(calls) < failures else design(x)

    results = [run(mended_later(), MIXED, failures + 50, 1, seed)[0] for seed in range(6)]
    assert [result.x["material"] for result in results] == ["oak"] * 6


def test_the_model_is_given_the_best_of_more_added_points_than_it_holds():
    x = np.random.default_rng(0).uniform(-5, 5, (1000, 4))
    values = np.array([sphere(row) for row in x])
    optimizer = askde.Optimizer(BOX, 100, seed=1)
    optimizer.add(x[values.argsort()], np.sort(values))
    history = optimizer._engine.run.history_score.imag
    assert sorted(history) == sorted(values)[: len(history)]
