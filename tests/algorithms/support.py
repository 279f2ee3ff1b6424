"""Runs and duels small enough to work by hand."""

from functools import partial

import numpy as np
import pytest

from askde import parts
from askde.operators.arrays import make_scores
from askde.operators.geometry import Geometry

six_places = partial(pytest.approx, abs=1e-6)
MANY = 20_000


def scores(values):
    return make_scores(np.array(values, float))


def make_run(x=None, values=None, *, size=10, dimension=2, archive=(), progress=0.0, **fields):
    """Unless told otherwise, the members are random, and row 0 is the best."""
    rng = np.random.default_rng(1)
    x = rng.random((size, dimension)) if x is None else np.array(x, float)
    size, dimension = x.shape
    zeros, none = np.zeros(dimension), np.zeros(dimension, bool)
    run = parts.Run(
        geometry=Geometry(zeros, zeros + 1, zeros.astype(int), zeros, none, none),
        rng=rng,
        schedule=parts.Constant(),
        x=x,
        score=scores(range(size) if values is None else values),
        place=np.arange(size),
        order=np.arange(size),
        archive=np.array(archive, float).reshape(-1, dimension),
        history_x=x[:0],
        history_score=scores([]),
        initial_size=size,
        spent=round(1000 * progress),
        horizon=1000,
        **fields,
    )
    run.rank()
    return run


def prepared(part, *args, **kwargs):
    run = make_run(*args, **kwargs)
    part.prepare(run)
    return run


def duels(gains, parents=100.0, **columns):
    """Trials that improve by `gains` on parents at the origin. A negative gain is a loss."""
    gains = np.array(gains, float)
    parents = np.broadcast_to(parents, gains.shape)
    trials = {"x": np.ones((len(gains), 2)), "score": scores(parents - gains)}
    trials |= {name: np.array(column) for name, column in columns.items()}
    return parts.Duels(trials, gains >= 0, np.zeros(trials["x"].shape), scores(parents))


def drawn(control, run, **columns):
    trials = {"parent": np.zeros(MANY, int), **columns}
    control.draw(run, trials)
    return trials


def shares(indices, length):
    return np.bincount(indices, minlength=length) / len(indices)


def sphere(x):
    return np.square(x - 0.3).sum(axis=1)


def generations(optimizer, objective=sphere):
    """Each batch, just after it is told."""
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, objective(batch.x))
        yield batch
