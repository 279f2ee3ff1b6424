"""Choosing among strategies."""

import numpy as np
import pytest

from askde.algorithms import LSHADE44, OLSHADE_CS
from tests.algorithms.support import duels, prepared, six_places


def probabilities(choice, *outcomes):
    run = prepared(choice, strategies=4)
    for each in outcomes:
        with np.errstate(divide="ignore"):
            choice.learn(run, each)
    return choice.probabilities(run)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ((10, 3, 0, 5), np.array([12, 5, 2, 7]) / 26),
        ((22, 5, 0, 5), [0.6, 0.175, 0.05, 0.175]),
        ((23, 5, 0, 5), [0.25] * 4),
    ],
)
def test_competition_starts_again_strictly_below_a_twentieth(counts, expected):
    wins = duels([1] * sum(counts), strategy=np.repeat(range(4), counts))
    assert probabilities(LSHADE44.choice, wins) == six_places(expected)


def test_competition_adds_up_generations_and_counts_ties():
    generation = duels([1, 0, -1], strategy=[0, 1, 2])
    assert probabilities(LSHADE44.choice, generation, generation) * 12 == six_places([4, 4, 2, 2])


def test_the_ensemble_follows_the_last_generations_relative_gains():
    earlier = duels([50], strategy=[3])
    last = duels([1, 20, 5, -9], parents=[10, 100, -50, 1], strategy=[0, 0, 1, 2])
    expected = [0.625, 0.208333, 0.083333, 0.083333]
    assert probabilities(OLSHADE_CS.choice, earlier, last) == six_places(expected)


def test_no_success_earns_more_than_one():
    last = duels([5, 1e-9, 1, 1], parents=[1, 0, 1, 1], strategy=[0, 1, 2, 3])
    assert probabilities(OLSHADE_CS.choice, last) == six_places([0.25] * 4)


def test_the_ensemble_is_even_after_a_generation_without_success():
    won, tied = duels([1], strategy=[0]), duels([0], strategy=[0])
    assert probabilities(OLSHADE_CS.choice, won) * 12 == six_places([9, 1, 1, 1])
    assert probabilities(OLSHADE_CS.choice, won, tied) == six_places([0.25] * 4)
