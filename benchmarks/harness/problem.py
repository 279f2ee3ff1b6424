"""A problem in a box, and the meter through which every solver sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from time import process_time

import numpy as np
from numpy.typing import ArrayLike, NDArray

from benchmarks.harness.jobs import RunRecord

Array = NDArray[np.float64]

SOLVED = 1e-8
"""The error at which both BBOB and the CEC competitions end a run."""
_CURVE_POINTS = 40


@dataclass(frozen=True)
class Problem:
    """`function` and `constraints` take an n x D array. `bounds` is D x 2."""

    function: Callable[[Array], ArrayLike]
    bounds: Array
    optimum: float | None = None
    constraints: Callable[[Array], Array] | None = None
    tolerance: float = SOLVED

    @property
    def target(self) -> float | None:
        return None if self.optimum is None else self.optimum + self.tolerance


class Finished(Exception):
    """Ends a solver's run from inside its objective, whatever its own stopping rules are."""


class Meter:
    """Counts evaluations, and raises `Finished` at the budget or the optimum, even mid-batch."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.problem = problem
        self.budget = budget
        self.used = 0
        self.finished = False
        self._errors = np.empty(budget)
        self._cpu = 0.0
        self._since = process_time()

    def __call__(self, points: ArrayLike) -> Array:
        return self.evaluate(points)[0]

    def evaluate(self, points: ArrayLike) -> tuple[Array, Array | None]:
        self._cpu += process_time() - self._since
        problem = self.problem
        x = np.asarray(points, dtype=float)[: self.budget - self.used]
        low, high = problem.bounds.T
        slack = 1e-12 * (high - low)  # Peers that rescale can miss a bound by a rounding error.
        if x.shape[1:] != low.shape or not ((x >= low - slack) & (x <= high + slack)).all():
            raise ValueError("the solver proposed a point that is not in the box")
        values = np.asarray(problem.function(x), dtype=float)
        values = np.where(np.isnan(values), np.inf, values)
        errors = values - (problem.optimum or 0.0)
        constraints = None
        if problem.constraints is not None:
            constraints = problem.constraints(x)
            errors[(constraints > 0).any(axis=1)] = np.inf
        solved = problem.optimum is not None and errors.min() <= problem.tolerance
        if solved:
            errors = errors[: 1 + np.argmax(errors <= problem.tolerance)]
        self._errors[self.used : self.used + len(errors)] = errors
        self.used += len(errors)
        self.finished = bool(solved) or self.used == self.budget
        if self.finished:
            raise Finished
        self._since = process_time()
        return values, constraints

    def record(self) -> RunRecord:
        best = np.minimum.accumulate(self._errors[: self.used])
        grid = checkpoints(self.budget)
        counts = [*(n for n in grid if n < self.used), self.used]
        curve = [(n, float(best[n - 1])) for n in counts]
        return RunRecord(float(best[-1]), self.used, self._cpu, curve)


def checkpoints(budget: int) -> list[int]:
    """The evaluation counts at which a curve is kept."""
    return sorted({round(n) for n in np.geomspace(1, budget, _CURVE_POINTS).tolist()})
