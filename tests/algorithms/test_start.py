"""Start designs, and the neighbours found among them."""

import tracemalloc
from itertools import combinations

import numpy as np
import pytest

from askde import Optimizer, parts
from askde.algorithms import O_LSHADE, OLSHADE_CS
from askde.operators.designs import orthogonal_levels
from askde.operators.neighbours import nearest_euclidean, nearest_manhattan
from tests.algorithms.support import prepared


def test_the_array_with_three_levels():
    rows = ["".join(map(str, row)) for row in orthogonal_levels(3, 4)]
    assert rows == ["0000", "0111", "0222", "1012", "1120", "1201", "2021", "2102", "2210"]


def test_only_prime_levels_give_every_pair():
    def pairs(array, columns):
        return len(np.unique(array[:, columns], axis=0))

    prime = orthogonal_levels(5, 6)
    assert {pairs(prime, columns) for columns in combinations(range(6), 2)} == {25}
    assert pairs(orthogonal_levels(4, 4), (1, 3)) == 8


def test_the_first_batch_is_the_array_on_the_users_box():
    algorithm = O_LSHADE.replace(opening__levels=5)
    x = Optimizer([(-100, 100)] * 5, 50_000, algorithm=algorithm).ask().x
    assert len(x) == 25
    assert x[13].tolist() == [0, 50, -100, 0, 100]


def test_one_dimension_gets_equally_spaced_points():
    x = Optimizer([(0, 35)], 50_000, algorithm="o-lshade").ask().x
    assert x[:, 0] == pytest.approx(np.arange(36))


@pytest.mark.parametrize(
    ("dimension", "budget", "o_lshade", "olshade_cs"),
    [
        (5, 50_000, (30, 900), (15, 225)),
        (10, 10**6, (50, 2500), (25, 625)),
        (15, 3 * 10**6, (60, 3600), (40, 1600)),
        (20, 10**7, (70, 4900), (50, 2500)),
        (30, 300_000, (77, 5929), (44, 1936)),
        (10, 10_000, (14, 196), (None, 66)),
        (10, 500, (None, 20), (None, 20)),
    ],
)
def test_levels_and_points_follow_the_budget(dimension, budget, o_lshade, olshade_cs):
    for opening, (levels, points) in [
        (O_LSHADE.opening, o_lshade),
        (OLSHADE_CS.opening, olshade_cs),
    ]:
        assert opening.affordable_levels(dimension, budget) == levels
        assert opening.size(dimension, budget) == points


def test_a_latin_hypercube_has_a_point_in_every_slice():
    design = parts.LatinHypercube().design(np.random.default_rng(0), 8, 3)
    slices = np.sort(np.floor(design * 8), axis=0)
    assert (slices == np.arange(8)[:, None]).all()


def test_neighbours_begin_with_the_point_and_ties_go_to_the_lower_row():
    run = prepared(parts.NeighbourhoodMutation(5, grid=2), orthogonal_levels(3, 4) / 2)
    assert run.learned["neighbours"][4].tolist() == [4, 1, 6, 8, 0]


def test_ties_on_a_grid_stay_exact_across_blocks():
    levels = orthogonal_levels(30, 5)
    exact = np.square(levels[:, None] - levels).sum(axis=2).argsort(kind="stable")[:, :6]
    run = prepared(parts.NeighbourhoodMutation(6, grid=29), levels / 29)
    assert (run.learned["neighbours"] == exact).all()


def test_manhattan_neighbours_agree_with_the_full_matrix():
    queries, points = np.random.default_rng(0).integers(9, size=(2, 700, 3)).astype(float)
    exact = np.abs(queries[:, None] - points).sum(axis=2).argsort(kind="stable")[:, :4]
    assert (nearest_manhattan(queries, points, 4) == exact).all()


@pytest.mark.parametrize(
    "search", [lambda x: nearest_euclidean(x, 3), lambda x: nearest_manhattan(x, x, 3)]
)
def test_neighbour_searches_never_hold_the_full_matrix(search):
    points = np.zeros((3000, 2))
    tracemalloc.start()
    try:
        search(points)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3000 * 3000 * 8 / 5
