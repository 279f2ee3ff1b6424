"""Whole algorithms, through `Optimizer`."""

import json
import runpy
from copy import deepcopy
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pytest

from askde import Choice, Int, Optimizer, algorithms, parts
from askde.algorithms import ABLATIONS, LSHADE, LSHADE44, O_LSHADE
from benchmarks.quality.problems.cec2006 import PROBLEMS
from tests.algorithms.support import generations, sphere

PUBLISHED = [name for name in algorithms.available_algorithms() if name != "auto"]
EXAMPLE = Path(__file__).parents[2] / "examples" / "new_variant.py"


def start(algorithm, dimension, budget):
    return Optimizer([(0, 1)] * dimension, budget, algorithm=algorithm, seed=1)


@pytest.mark.parametrize("name", [*PUBLISHED, *ABLATIONS])
def test_every_variant_solves_a_sphere(name):
    algorithm = algorithms.get(name).replace(population=16)
    optimizer = Optimizer([(0, 1)] * 3, 2500, algorithm=algorithm, seed=1, target=1e-6)
    list(generations(optimizer))
    assert optimizer.result.fun <= 1e-6


@pytest.mark.parametrize("name", ABLATIONS)
def test_side_variants_resume_exactly_on_a_mixed_space(name):
    space = {"a": (0, 1), "b": Int(0, 9), "c": Choice([0, 5, 2])}

    def objective(points):
        return [sum(point.values()) for point in points]

    algorithm = ABLATIONS[name].replace(population=20)
    straight, saved = (Optimizer(space, 200, algorithm=algorithm, seed=1) for _ in range(2))
    for batch in generations(straight, objective):
        assert saved.ask().x == batch.x
        saved = Optimizer.from_dict(json.loads(json.dumps(saved.to_dict())))
        saved.tell(batch.ids, objective(batch.x))


def test_no_two_variants_make_the_same_run():
    names = [*PUBLISHED, *ABLATIONS]
    alike = [algorithms.get(name).replace(population=20) for name in names]
    runs = [[batch.x.tobytes() for batch in generations(start(a, 3, 300))] for a in alike]
    assert len(set(map(tuple, runs))) == len(names)


@pytest.mark.parametrize(("name", "half"), [("lshade", 0.5), ("jso", 0.5), ("lsrtde", 0)])
def test_batches_shrink_along_the_line(name, half):
    sizes = [len(batch) for batch in generations(start(name, 2, 1024))]
    line = sizes[0] - (sizes[0] - 4) * np.cumsum(sizes) / 1024
    assert sizes[1] == sizes[0]
    assert sizes[2:-1] == np.floor(line[1:-2] + half).tolist()
    assert sum(sizes) == 1024


@pytest.mark.parametrize(
    ("name", "dimension", "budget", "opening", "switch", "population"),
    [
        ("o-lshade", 5, 50_000, 900, 30_600, 90),
        ("o-lshade", 10, 10_000, 196, 6076, 180),
        ("o-lshade", 10, 500, 20, 300, 20),
        ("olshade-cs", 5, 50_000, 225, 10_125, 120),
        ("olshade-cs", 30, 300_000, 1936, 60_016, 800),
        ("olshade-cs", 10, 10_000, 66, 2046, 27),
        ("olshade-cs", 10, 500, 20, 100, 16),
        ("lshade-oi", 5, 50_000, 225, 10_125, 73),
        ("jso-oi", 5, 50_000, 225, 10_125, 73),
        ("lshade-cnepsin-oi", 5, 50_000, 225, 10_125, 73),
    ],
)
def test_the_change_of_phase(name, dimension, budget, opening, switch, population):
    count = switch // opening
    batches = generations(start(name, dimension, budget))
    sizes = [len(batch) for batch in islice(batches, count + 2)]
    assert sizes[:-1] == [opening] * count + [population]
    assert sizes[-1] <= population and (sizes[-1] < opening or population == opening)


@pytest.mark.parametrize(
    ("algorithm", "adapts"),
    [("o-lshade", False), ("olshade-cs", False), (O_LSHADE.replace(opening__adaptive=True), True)],
)
def test_an_opening_adapts_f_and_cr_only_on_request(algorithm, adapts):
    optimizer = start(algorithm, 5, 5000)
    run = optimizer._engine.run
    learned = [deepcopy(run.learned) for _ in islice(generations(optimizer), 3)]
    assert any(np.any(learned[0][key] != learned[2][key]) for key in learned[0]) == adapts


def test_the_second_phase_of_o_lshade_has_a_schedule_of_its_own():
    sizes = [len(batch) for batch in generations(start("o-lshade", 10, 500))]
    assert sizes[15:20] == [20, 18, 17, 16, 14]  # 20 - 16 * (spent - 300) / 200


def test_the_second_phase_begins_with_the_best_points_and_a_fresh_memory():
    optimizer = start("olshade-cs", 10, 500)
    values = np.array([sphere(batch.x) for batch in islice(generations(optimizer), 5)])
    run = optimizer._engine.run
    assert sorted(run.score.imag) == sorted(values.min(axis=0))[:16]
    assert run.learned["memory_f"].tolist() == [[0.6] * 200]
    assert len(run.archive) == 0


@pytest.mark.parametrize(
    ("name", "rate"),
    [("de", 0), ("jade", 1), ("lshade", 2.6), ("lshade-cnepsin", 1.4), ("lsrtde", 0)],
)
def test_the_archive_fills_up_with_beaten_parents(name, rate):
    optimizer = start(name, 2, 1500)
    run, seen = optimizer._engine.run, set()
    for batch in islice(generations(optimizer), 12):
        assert set(map(tuple, run.archive)) <= seen
        seen |= set(map(tuple, batch.x))
    assert len(run.archive) == int(rate * len(run.x) + 0.5)
    assert not set(map(tuple, run.archive)) & set(map(tuple, run.x))


def test_ties_move_the_population_but_stay_out_of_the_archive():
    optimizer = start("jade", 2, 1500)
    run = optimizer._engine.run
    batches = islice(generations(optimizer, lambda x: np.zeros(len(x))), 3)
    for _, batch in pairwise(batches):
        assert (run.x == batch.x).all()
    assert len(run.archive) == 0


@dataclass(frozen=True)
class GoTo(parts.Mutation):
    gene: float = 0.0

    def mutate(self, run, trials):
        return np.full(trials["x"].shape, self.gene)


@dataclass(frozen=True)
class TakeFirst(parts.Crossover):
    genes: int = 1

    def mask(self, run, trials):
        return np.tile(np.arange(run.geometry.dimension) < self.genes, (len(trials["x"]), 1))


def test_each_strategy_pairs_its_own_mutation_and_crossover():
    low, high, one, two = GoTo(0.0), GoTo(1.0), TakeFirst(1), TakeFirst(2)
    algorithm = LSHADE44.replace(mutation=(low, low, high, high), crossover=(one, two, one, two))
    targets, trials = (batch.x for batch in islice(generations(start(algorithm, 3, 500)), 2))
    strategies = (2 * trials[:, 0] + (trials[:, 1] == trials[:, 0])).astype(int)
    assert set(strategies) == {0, 1, 2, 3}
    assert (trials[:, 2] == targets[:, 2]).all()

    optimizer = start(algorithm, 3, 500)
    optimizer.tell(optimizer.ask(), np.zeros(54))
    optimizer.tell(optimizer.ask(), np.where(strategies == 2, -1, 1))
    assert optimizer._engine.run.learned["pointer"] == [0, 0, 1, 0]


def test_genes_perturbed_out_of_the_box_come_back_halfway():
    algorithm = LSHADE.replace(
        crossover=TakeFirst(1), perturbation=parts.Perturbation(probability=1, scale=1e9)
    )
    targets, trials = (batch.x for batch in islice(generations(start(algorithm, 2, 500)), 2))
    assert set((2 * trials[:, 1] - targets[:, 1]).round(9)) == {0, 1}


@pytest.mark.parametrize("name", PROBLEMS)
def test_lshade_solves_constrained_problems(name):
    problem = PROBLEMS[name]
    target = problem.optimum + 1e-4  # the suite's own measure of success
    optimizer = Optimizer(problem.bounds, 50_000, algorithm="lshade", seed=1, target=target)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, *problem.function(batch.x))
    assert optimizer.result.feasible
    assert optimizer.result.fun == pytest.approx(problem.optimum, abs=1e-4)


def test_the_example_builds_a_working_variant_in_under_thirty_lines():
    optimizer = runpy.run_path(str(EXAMPLE), run_name="__main__")["opt"]
    assert optimizer.result.fun < 1e-6
    assert Optimizer.from_dict(optimizer.to_dict()).algorithm == optimizer.algorithm
    assert len(EXAMPLE.read_text().splitlines()) < 30
