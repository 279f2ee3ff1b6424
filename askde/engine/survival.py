"""From results to the next population: the steps after evaluation, in the papers' order."""

from collections.abc import Iterable

import numpy as np

from askde.algorithms import Algorithm
from askde.operators.arrays import Trials, round_half_up
from askde.parts import Part, Run


def select(algorithm: Algorithm, run: Run, trials: Trials, learners: Iterable[Part]) -> None:
    """Let the trials meet their parents, archive the beaten, and adapt to what succeeded."""
    duels = algorithm.selection.select(run, trials)
    run.rank()
    if algorithm.archive and len(duels.improved):
        beaten = duels.parent_x.take(duels.improved, axis=0)
        run.archive = np.concatenate([run.archive, beaten])
    for part in learners:
        part.learn(run, duels)


def shrink(algorithm: Algorithm, run: Run) -> None:
    """Cut the population down to its schedule, and then the archive to its capacity."""
    size = run.scheduled_size(run.spent)
    if size < len(run.x):
        algorithm.selection.shrink(run, size)
    capacity = round_half_up(algorithm.archive * len(run.x))
    if len(run.archive) > capacity:
        run.archive = run.archive.take(run.rng.permutation(len(run.archive))[:capacity], axis=0)
