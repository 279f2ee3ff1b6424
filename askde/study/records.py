"""The rows of the trials table, on their way in and out."""

import json
import math
import sqlite3
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from askde.batch import Batch
from askde.inputs import as_constraints, as_scores, as_values, brief
from askde.operators.arrays import FAILED
from askde.outcome import as_reasons
from askde.space import by_name
from askde.state import codec
from askde.state.files import compact

STATES = ("pending", "complete", "failed", "cancelled")
COLUMNS = "id, state, x, value, constraints, violation, reason, arrival, asked, finished"
_BEFORE_PARAMETERS = ("id", "state", "value")
_AFTER_PARAMETERS = ("constraints", "feasible", "reason", "order", "asked", "finished")


@dataclass(frozen=True)
class Trial:
    """One trial of a study.

    Attributes:
        id: None for a point that was added.
        state: "pending", "complete", "failed" or "cancelled".
        x: A dict for named parameters, else an array.
        value, feasible: None unless the trial is complete.
        reason: Why it failed.
        order: 1 for the first result that arrived, 2 for the next, and so on.
        asked: When it was last handed out.
    """

    id: int | None
    state: str
    x: Any = field(compare=False)  # arrays have no plain equality
    value: float | None
    constraints: list[float] | None
    feasible: bool | None
    reason: str | None
    order: int | None
    asked: datetime | None
    finished: datetime | None


class Verdict(NamedTuple):
    """A result as the table holds it."""

    state: str
    value: float | None
    constraints: str | None
    violation: float | None
    reason: str | None

    def repeats(self, other: "Verdict") -> bool:
        if self.state != other.state or self.value != other.value:
            return False
        return self.state == "failed" or load(self.constraints) == load(other.constraints)

    def __str__(self) -> str:
        if self.state == "failed":
            return "a failure"
        suffix = f" with constraints {brief(load(self.constraints))}" if self.constraints else ""
        return f"{self.value!r}{suffix}"


def dump(value: Any) -> str:
    plain = value.tolist() if isinstance(value, np.ndarray) else value
    return compact(codec.encode(plain))


def load(text: str | None) -> Any:
    if text is None:
        return None
    return codec.decode(json.loads(text)) if "$" in text else json.loads(text)


def judge(values: Any, constraints: Any, reason: Any, count: int, maximize: bool) -> list[Verdict]:
    numbers, rows = as_values(values, count), as_constraints(constraints, count)
    scores = as_scores(numbers, rows, count, maximize).tolist()
    verdicts = []
    for index, given in enumerate(as_reasons(reason, count)):
        value = numbers.item(index)
        row = None if rows is None or np.isnan(rows[index]).all() else dump(rows[index])
        if scores[index] == FAILED:
            verdicts.append(Verdict("failed", None, row, None, given or _plain_reason(value)))
        else:
            verdicts.append(Verdict("complete", value, row, scores[index].real, None))
    return verdicts


def _plain_reason(value: float) -> str:
    if math.isfinite(value):
        return f"the value is {value!r}, but a constraint is missing or infinite"
    return "no value" if math.isnan(value) else f"the value is {value}"


def insert_asked(sql: sqlite3.Connection, batch: Batch) -> None:
    now = time.time()
    sql.executemany(
        "INSERT INTO trials (id, state, x, asked) VALUES (?, 'pending', ?, ?)",
        ((trial, dump(x), now) for trial, x in batch),
    )


def insert_added(sql: sqlite3.Connection, points: Any, verdicts: Sequence[Verdict]) -> None:
    sql.executemany(
        "INSERT INTO trials (state, value, constraints, violation, reason, arrival, finished, x) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [(*row, dump(x)) for row, x in zip(_stamp(sql, verdicts), points, strict=True)],
    )


def finish(sql: sqlite3.Connection, ids: Sequence[int], verdicts: Sequence[Verdict]) -> None:
    sql.executemany(
        "UPDATE trials SET state = ?, value = ?, constraints = ?, violation = ?, reason = ?, "
        "arrival = ?, finished = ? WHERE id = ?",
        [(*row, trial) for row, trial in zip(_stamp(sql, verdicts), ids, strict=True)],
    )
    _end_leases(sql, ids)


def cancel(sql: sqlite3.Connection, ids: Sequence[int]) -> None:
    now = time.time()
    sql.executemany(
        "UPDATE trials SET state = 'cancelled', finished = ? WHERE id = ?",
        [(now, trial) for trial in ids],
    )
    _end_leases(sql, ids)


def _end_leases(sql: sqlite3.Connection, ids: Sequence[int]) -> None:
    sql.executemany("DELETE FROM leases WHERE id = ?", [(trial,) for trial in ids])


def _stamp(sql: sqlite3.Connection, verdicts: Sequence[Verdict]) -> list[tuple[Any, ...]]:
    last, now = sql.execute("SELECT max(arrival) FROM trials").fetchone()[0] or 0, time.time()
    return [(*verdict, arrival, now) for arrival, verdict in enumerate(verdicts, last + 1)]


def find_verdict(sql: sqlite3.Connection, trial: int) -> Verdict | None:
    if not 0 <= trial < 2**63:
        return None
    query = "SELECT state, value, constraints, violation, reason FROM trials WHERE id = ?"
    row = sql.execute(query, (trial,)).fetchone()
    return None if row is None else Verdict(*row)


def as_trial(row: tuple[Any, ...], space: Any) -> Trial:
    trial, state, x, value, constraints, violation, reason, order, *times = row
    point = load(x)
    fits = point.keys() == space.keys() if isinstance(space, dict) else len(point) == len(space)
    if not fits or state not in STATES or isinstance(value, float) != (state == "complete"):
        raise ValueError(f"it holds {brief(row[:4])}")
    point = point if isinstance(space, dict) else np.array(point, float)
    asked, finished = (None if t is None else datetime.fromtimestamp(t, UTC) for t in times)
    feasible = None if violation is None else violation == 0
    return Trial(
        trial, state, point, value, load(constraints), feasible, reason, order, asked, finished
    )


def flatten(trials: Iterable[Trial], space: Any) -> list[dict[str, Any]]:
    """A dict per trial, with a key for each parameter."""
    keys = _parameter_keys(list(by_name(space)))
    return [
        {
            **{name: getattr(trial, name) for name in _BEFORE_PARAMETERS},
            **{keys[name]: value for name, value in by_name(trial.x).items()},
            **{name: getattr(trial, name) for name in _AFTER_PARAMETERS},
        }
        for trial in trials
    ]


def _parameter_keys(names: list[str]) -> dict[str, str]:
    keys = {}
    for name in names:
        key = name
        if name in _BEFORE_PARAMETERS + _AFTER_PARAMETERS:
            while key in names:
                key = f"param_{key}"
        keys[name] = key
    return keys
