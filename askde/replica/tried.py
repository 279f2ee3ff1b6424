"""Keeping a replica from proposing a point that has run, or is running."""

import numpy as np

from askde.dispatch.visits import MAX_VISITS, Visits
from askde.operators.arrays import FAILED, Array, Rng, Trials
from askde.operators.geometry import Geometry

_ASIDES = 64


class Tried:
    """Points by the genes that the objective used. A change in the others makes no new point.

    Unless the algorithm is `distinct`, only running points count. Only `add` changes anything.
    """

    def __init__(self, geometry: Geometry, distinct: bool) -> None:
        self._geometry, self._distinct = geometry, distinct
        self._visits = Visits(geometry) if distinct and geometry.size else None
        self._by_use: dict[tuple[int, ...], set[bytes]] = {}

    def add(self, results: Trials, proposed: bool) -> None:
        if not self._distinct:
            return
        if self._visits:
            self._visits.tell(results["x"])
            if self._visits.full:
                self._visits = None
        if sum(map(len, self._by_use.values())) > MAX_VISITS:
            self._by_use.clear()
        points = self._geometry.snap(results["x"])
        for x, unused, score in zip(points, results["unused"], results["score"], strict=True):
            used = np.flatnonzero(~unused)
            # A trial that stopped early, or is older than a name, must not rule out a whole branch.
            whole = proposed and score != FAILED and len(used)
            if not whole and self._geometry.levels[used].all():
                used = np.arange(len(x))
            self._by_use.setdefault(tuple(used.tolist()), set()).add(x[used].tobytes())

    def move_to_untried_cell(self, rng: Rng, genes: Array, running: Array) -> Array:
        """In a discrete space, the point or an untried one nearby. Elsewhere, the point."""
        return self._visits.preview(rng, genes, running) if self._visits else genes

    def repeats(self, genes: Array, running: Array) -> Array:
        points, others = self._geometry.snap(genes), self._geometry.snap(running)
        found: Array = (points[:, None] == others).all(axis=2).any(axis=1)
        for used, known in self._by_use.items():
            found |= [x.tobytes() in known for x in points[:, used]]
        return found

    def step_aside(self, rng: Rng, genes: Array, running: Array) -> Array:
        """A new point with as few genes redrawn as it takes, or the same one if none is found."""
        redrawn = rng.random((_ASIDES, genes.shape[1])) < np.linspace(0, 2, _ASIDES)[:, None]
        asides = np.where(redrawn, self._geometry.sample(rng, _ASIDES), genes)
        new: Array = asides[~self.repeats(asides, running)]
        return new[:1] if len(new) else genes
