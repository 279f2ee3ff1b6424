"""Calling the user's function on a batch and checking what it returns. This runs in the workers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from askde.batch import Batch
from askde.inputs import as_constraints, as_values, brief
from askde.operators.arrays import Array
from askde.outcome import Outcome, Report, as_reasons


@dataclass(frozen=True)
class Objective:
    """A function, and how to call it.

    Attributes:
        catch: The exceptions that make a failed trial.
        takes_id: Whether it is called as `fun(trial_id, x)`.
    """

    fun: Callable[..., Any]
    catch: tuple[type[BaseException], ...] = ()
    vectorized: bool = False
    takes_id: bool = False

    def __call__(self, batch: Batch) -> Report:
        ids = batch.ids.tolist()
        if self.vectorized:
            return _read(ids, self._call(ids, batch.x))
        values, others = np.empty(len(batch)), {}
        for index, x in enumerate(batch.x):
            answer = self._call([ids[index]], x)
            if isinstance(answer, float):
                values[index] = answer
            else:
                others[index] = _read([ids[index]], answer)
                values[index] = others[index].values[0]
        reasons: list[str | None] = [None] * len(ids)
        if not others:
            return Report(ids, values, None, reasons)
        for index, report in others.items():
            reasons[index] = report.reasons[0]
        return Report(ids, values, _stack_constraints(others, len(ids)), reasons)

    def _call(self, ids: list[int], x: Any) -> Any:
        try:
            return self.fun(ids[0], x) if self.takes_id else self.fun(x)
        except KeyboardInterrupt:
            raise
        except self.catch as error:
            return Outcome([None] * len(ids), reason=describe(error))
        except Exception as error:
            where = f"trials {brief(ids)}" if self.vectorized else f"trial {ids[0]}, at x = {x}"
            error.add_note(f"Raised by the objective in {where}. A type in `catch` fails a trial.")
            raise


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def failure(batch: Batch, reason: str) -> Report:
    count = len(batch)
    return Report(batch.ids.tolist(), np.full(count, math.nan), None, [reason] * count)


def _read(ids: list[int], answer: Any) -> Report:
    outcome = answer if isinstance(answer, Outcome) else Outcome(answer)
    count = len(ids)
    try:
        # Copies, since a function may reuse the array that it returns.
        values = as_values(outcome.value, count).copy()
        rows = as_constraints(outcome.constraints, count)
        reasons = as_reasons(outcome.reason, count)
    except (TypeError, ValueError) as error:
        several = isinstance(answer, tuple | list | dict)
        hint = ". To give constraints, return askde.Outcome(value, constraints)" if several else ""
        raise type(error)(f"the objective returned {brief(answer)}: {error}{hint}") from None
    return Report(ids, values, None if rows is None else rows.copy(), reasons)


def _stack_constraints(reports: dict[int, Report], count: int) -> Array | None:
    """Short rows are filled with zeros, so that each trial is judged as it would be alone."""
    rows = {i: r.constraints[0] for i, r in reports.items() if r.constraints is not None}
    if not rows:
        return None
    table = np.zeros((count, max(map(len, rows.values()))))
    for index, row in rows.items():
        table[index, : len(row)] = row
    return table
