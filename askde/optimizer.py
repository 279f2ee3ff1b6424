"""Ask and tell: the user's points and values, the budget, the result, and saving.

Every call checks all of its input before it changes anything. The dispatcher does the rest.
"""

import copy
import math
import os
from typing import Any, Self

import numpy as np

from askde import algorithms
from askde.algorithms import Algorithm
from askde.batch import Batch, check_origin, check_pairing
from askde.dispatch.dispatcher import Dispatcher
from askde.engine import Engine
from askde.inputs import as_count, as_flag, as_id_array, as_number, as_rng, as_scores
from askde.limits import check_points
from askde.operators.arrays import Array
from askde.result import Result, Tally
from askde.small_budget import warn_of_small_budget
from askde.space import Encoding, Parameter, Space
from askde.state import codec
from askde.state.documents import Format
from askde.state.files import read_json, write_json

SAVED_STATE = Format("askde.Optimizer", 1, "a saved askde optimizer")


class Optimizer:
    """Differential evolution that hands out trials and takes their results in any order.

        opt = Optimizer([(-5, 5)] * 3, budget=200, seed=1)
        while not opt.done:
            batch = opt.ask()
            opt.tell(batch, [simulate(x) for x in batch.x])
            opt.save("run.json")

    Args:
        space: `(low, high)` pairs, a D x 2 array or `scipy.optimize.Bounds`; or a dict from names
            to `Float`, `Int`, `Choice` or `(low, high)`.
        budget: How many trials to hand out. Without one, the run never ends by itself.
        algorithm: A name from `available_algorithms()`, or settings from `askde.algorithms`.
        seed: An integer or a NumPy `Generator`.
        x0: One point or several, to be the first trials.
        maximize: Whether higher values are better.
        target: A value that is good enough to end the run.
    """

    def __init__(
        self,
        space: Any,
        budget: int | None = None,
        *,
        algorithm: str | Algorithm = "auto",
        seed: "int | np.random.Generator | None" = None,
        x0: Any = None,
        maximize: bool = False,
        target: float | None = None,
    ) -> None:
        settings = algorithms.get(algorithm)
        budget = None if budget is None else as_count("budget", budget, 1)
        self._maximize = as_flag("maximize", maximize)
        self._target = None if target is None else as_number("target", target)
        if self._target is not None and math.isnan(self._target):
            raise ValueError("target must be a number or None, got nan")
        layout = Space(space)
        self._lay_out(layout, layout.read("x0", [] if x0 is None else x0))
        self._engine = Engine(settings, self._encoding.geometry, as_rng(seed), budget)
        self._engine.begin(self._encoding.encode(self._x0))
        self._dispatcher = Dispatcher(self._engine, len(self._x0))
        self._tally = Tally()
        warn_of_small_budget(self._engine)

    def _lay_out(self, space: Space, x0: Array) -> None:
        self._space, self._x0 = space, x0
        self._encoding = Encoding(space, x0[0] if len(x0) else None)

    def ask(self, n: int | None = None) -> Batch:
        """Hand out `n` trials, or the rest of this generation, within what is left of the budget.

        It never blocks. The batch is empty only when the run is done or all of the budget is out.
        """
        return self._batch(*self._dispatcher.hand_out(self._batch_size(n)))

    def tell(self, trials: Any, values: Any, constraints: Any = None) -> None:
        """Take the results of pending trials: any of them, in any order.

        Args:
            trials: A batch, some ids or one id.
            values: One for each trial. None, NaN or an infinity on the bad side is a failure.
            constraints: A row for each trial, which is feasible where all are <= 0.
        """
        dispatcher, tally, ids = self._dispatcher, self._tally, as_id_array(trials)
        genes = dispatcher.find(ids)
        check_origin(trials, genes)
        check_pairing(trials, values, constraints)
        scores = as_scores(values, constraints, len(ids), self._maximize)
        if (best := tally.record(scores, spend=True)) is not None:
            tally.row = self._decode(ids[best : best + 1], genes[best : best + 1])[0]
        tally.nit += dispatcher.receive(ids, scores)

    def cancel(self, trials: Any) -> None:
        """Withdraw pending trials. Their share of the budget goes to new draws."""
        self._dispatcher.cancel(as_id_array(trials))

    def add(self, x: Any, values: Any, constraints: Any = None) -> None:
        """Take one point or several that were evaluated elsewhere. They spend no budget."""
        rows = self._space.read("x", x)
        scores = as_scores(values, constraints, len(rows), self._maximize)
        if not len(rows):
            return
        if (best := self._tally.record(scores, spend=False)) is not None:
            self._tally.row = rows[best].copy()
        self._tally.nit += self._dispatcher.add(self._encoding.encode(rows), scores)

    def extend(self, n: int) -> None:
        """Add `n` trials to the budget. A run that had converged searches again."""
        count = as_count("n", n, 0)
        if self.budget is None:
            raise ValueError("this optimizer has no budget to extend; it hands out any number")
        as_count("the extended budget", self.budget + count, 1)
        if count:
            self._dispatcher.extend(count)

    @property
    def pending(self) -> Batch:
        """The trials that were asked for and not yet told, to run again after a crash."""
        return self._batch(*self._dispatcher.pending())

    @property
    def done(self) -> bool:
        """Whether the budget is told, the target is reached, or `auto` has used up the space."""
        return self._ending() is not None

    @property
    def result(self) -> Result:
        """The best trial so far. It is valid at any time."""
        row = self._tally.row
        x = None if row is None else self._space.points(row[None].copy())[0]
        return self._tally.result(x, self._sign, self._ending())

    @property
    def budget(self) -> int | None:
        return self._engine.budget

    @property
    def algorithm(self) -> Algorithm:
        return self._engine.algorithm

    @property
    def space(self) -> dict[str, Parameter] | list[Parameter]:
        """The parameters: a dict if they have names, else a list."""
        return self._space.description()

    @property
    def maximize(self) -> bool:
        return self._maximize

    @property
    def target(self) -> float | None:
        return self._target

    def __repr__(self) -> str:
        pending = self._dispatcher.pending_count
        counts = f"told={self._tally.nfev}, pending={pending}, budget={self.budget}"
        return f"<Optimizer {self.algorithm.name}: {counts}>"

    @property
    def _sign(self) -> float:
        """What turns the user's values into ones to minimise, and back."""
        return -1.0 if self._maximize else 1.0

    def _ending(self) -> str | None:
        tally, target = self._tally, self._target
        if target is not None and (tally.violation, tally.value) <= (0.0, self._sign * target):
            return "The target is reached."
        if tally.nfev == self._engine.budget:
            return "The budget is spent."
        if self._dispatcher.used_up:
            return "Every point of the space has been tried."
        return None

    def _batch_size(self, n: int | None) -> int:
        count = self._dispatcher.natural_count() if n is None else as_count("n", n, 0)
        if self._ending():
            return 0
        if (budget := self._engine.budget) is not None:
            count = min(count, budget - self._tally.nfev - self._dispatcher.pending_count)
        check_points("the batch", count, len(self._space.parameters))
        return count

    def _batch(self, ids: Array, genes: Array) -> Batch:
        return Batch(ids, self._space.points(self._decode(ids, genes)), genes)

    def _decode(self, ids: Array, genes: Array) -> Array:
        rows = self._encoding.decode(genes)
        if len(self._x0):  # the way through genes would cost start points their last digits
            given = ids < len(self._x0)
            rows[given] = self._x0[ids[given]]
        return rows

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state as JSON. A kill or a full disk leaves the earlier file whole."""
        write_json(path, self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """The whole state, as data that strict JSON can hold."""
        snapshot = self._snapshot()
        for name, parameter in snapshot["space"]:
            codec.check_parameter(name, parameter)
        return SAVED_STATE.seal(snapshot)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The optimizer that `to_dict` described."""
        return SAVED_STATE.unseal(data, cls._from_snapshot, "the saved state")

    def __getstate__(self) -> dict[str, Any]:
        return self._snapshot()

    def __setstate__(self, snapshot: dict[str, Any]) -> None:
        # A shallow copy must not share arrays with its original either.
        self._restore({**copy.deepcopy({**snapshot, "space": None}), "space": snapshot["space"]})

    def _snapshot(self) -> dict[str, Any]:
        names = self._space.names or [None] * len(self._space.parameters)
        return {
            "space": [list(entry) for entry in zip(names, self._space.parameters, strict=True)],
            "algorithm": self.algorithm,
            "x0": self._x0,
            "maximize": self._maximize,
            "target": self._target,
            "random": self._engine.run.rng.bit_generator.state,
            "engine": self._engine.snapshot(),
            "tally": vars(self._tally),
            **self._dispatcher.snapshot(),
        }

    @classmethod
    def _from_snapshot(cls, snapshot: dict[str, Any]) -> Self:
        optimizer = cls.__new__(cls)
        optimizer._restore(snapshot)
        return optimizer

    def _restore(self, snapshot: dict[str, Any]) -> None:
        entries, algorithm = snapshot["space"], snapshot["algorithm"]
        space = Space([p for _, p in entries] if entries[0][0] is None else dict(entries))
        self._lay_out(space, snapshot["x0"])
        self._maximize, self._target = snapshot["maximize"], snapshot["target"]
        rng = as_rng(0)
        rng.bit_generator.state = snapshot["random"]
        self._engine = Engine.restore(algorithm, self._encoding.geometry, rng, snapshot["engine"])
        self._dispatcher = Dispatcher(self._engine, len(self._x0))
        self._dispatcher.restore(snapshot)
        self._tally = Tally(**snapshot["tally"])


def load(path: str | os.PathLike[str]) -> Optimizer:
    """The optimizer that `save` wrote. Loading runs no code and imports nothing."""
    return SAVED_STATE.unseal(read_json(path), Optimizer._from_snapshot, os.fspath(path))
