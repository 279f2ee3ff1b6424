"""Remembering the points of a discrete space, so that none is proposed twice."""

import numpy as np

from askde.operators.arrays import Array, Rng
from askde.operators.geometry import Geometry

MAX_VISITS = 10_000
"""Past this many distinct points the memory is dropped, which keeps the cost of a trial flat."""

_WALKS = 16


class Visits:
    """The hashes of the points that were handed out, withdrawn and told."""

    def __init__(self, geometry: Geometry) -> None:
        assert geometry.size is not None
        self._geometry, self._size = geometry, geometry.size
        # Raw PCG64 output is the one stream that NumPy promises never to change.
        self._salt = np.random.PCG64(0).random_raw(geometry.dimension) | np.uint64(1)
        self._taken: set[int] = set()
        self._told: set[int] = set()
        self._withdrawn: set[int] = set()

    @property
    def untried(self) -> int:
        return self._size - len(self._taken)

    @property
    def used_up(self) -> bool:
        return len(self._told) >= self._size

    @property
    def full(self) -> bool:
        return len(self._taken) + len(self._withdrawn) > MAX_VISITS

    def _codes(self, x: Array) -> list[int]:
        return self._hash(self._geometry.cells(x))

    def tell(self, x: Array) -> None:
        codes = self._codes(x)
        self._taken.update(codes)
        self._told.update(codes)
        self._withdrawn.difference_update(codes)

    def hand_out(self, x: Array) -> None:
        self._taken.update(self._codes(x))

    def withdraw(self, x: Array, still_out: Array) -> None:
        codes = set(self._codes(x)) - self._told - set(self._codes(still_out))
        self._taken -= codes
        self._withdrawn |= codes

    def claim(self, rng: Rng, x: Array) -> Array:
        """Mark points as handed out, first moving each repeat to an untried point nearby."""
        x = x.copy()
        cells = self._geometry.cells(x)
        for row, code in enumerate(self._hash(cells)):
            repeat = code in self._taken or code in self._withdrawn
            if repeat and self.untried > 0 and not self.full:
                moved = self._untried_near(rng, cells[row])
                x[row], code = self._geometry.centres(moved)[0], self._hash(moved)[0]
            self._taken.add(code)
            self._withdrawn.discard(code)
        return x

    def preview(self, rng: Rng, x: Array, running: Array) -> Array:
        """What `claim` would give if `running` were out. It is for callers that keep none out."""
        self.hand_out(running)
        x = self.claim(rng, x)
        self._taken -= {*self._codes(running), *self._codes(x)} - self._told
        return x

    def _hash(self, cells: Array) -> list[int]:
        codes: list[int] = (cells.astype(np.uint64) * self._salt).sum(axis=1).tolist()
        return codes

    def _untried_near(self, rng: Rng, cell: Array) -> Array:
        """Walk away from `cell` a gene at a time, and fall back on the whole space."""
        levels = self._geometry.levels
        walkers, rows = np.tile(cell, (_WALKS, 1)), np.arange(_WALKS)
        for reach in (1, 1, 2, 4, 8):
            genes = rng.integers(len(levels), size=_WALKS)
            steps = rng.integers(1, reach + 1, _WALKS) * rng.choice([-1, 1], _WALKS)
            near = (walkers[rows, genes] + steps).clip(0, levels[genes] - 1)
            unordered = np.isin(genes, self._geometry.unordered)
            walkers[rows, genes] = np.where(unordered, rng.integers(levels[genes]), near)
            if fresh := self._fresh(walkers, self._withdrawn):
                return walkers[fresh[:1]]
        while True:
            anywhere = rng.integers(levels, size=(4 * _WALKS, len(levels)))
            if fresh := self._fresh(anywhere, self._withdrawn):
                return anywhere[fresh[:1]]
            if self._size <= 2 * (len(self._taken) + len(self._withdrawn)):
                return self._any_untried(rng)

    def _any_untried(self, rng: Rng) -> Array:
        """Search all of a space that is nearly used up. Withdrawn points come last."""
        levels = self._geometry.levels
        strides = np.cumprod(np.append(1, levels[:-1]))
        everything: Array = np.arange(self._size)[:, None] // strides % levels
        fresh = self._fresh(everything, self._withdrawn) or self._fresh(everything, set())
        return everything[[fresh[rng.integers(len(fresh))]]]

    def _fresh(self, cells: Array, avoided: set[int]) -> list[int]:
        codes = enumerate(self._hash(cells))
        return [row for row, code in codes if code not in self._taken and code not in avoided]

    def snapshot(self) -> dict[str, Array]:
        sets = {"told": self._told, "out": self._taken - self._told, "withdrawn": self._withdrawn}
        return {name: np.sort(np.array(list(codes), np.uint64)) for name, codes in sets.items()}

    def restore(self, snapshot: dict[str, Array]) -> None:
        self._told = set(snapshot["told"].tolist())
        self._taken = self._told | set(snapshot["out"].tolist())
        self._withdrawn = set(snapshot["withdrawn"].tolist())
