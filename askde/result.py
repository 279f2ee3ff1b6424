"""What a run has found so far."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from askde.operators.arrays import FAILED, Array, succeeded

TRACE_LENGTH = 200


@dataclass(frozen=True, eq=False)
class Result:
    """The best trial so far, with SciPy's field names.

    Attributes:
        x: Its point, or None until a trial has succeeded.
        fun: Its value, or the infinity on the bad side until then.
        nfev: Trials told, failed ones included and added points not.
        nit: Generations applied.
        success: Whether a feasible point was found.
        nfailed: Trials told that failed.
        feasible: Whether `x` meets every constraint.
        violation: The sum of its positive constraint values.
        trace: `(nfev, fun)` at each improvement, thinned to at most 200 entries.
    """

    x: Any
    fun: float
    nfev: int
    nit: int
    success: bool
    message: str
    nfailed: int
    feasible: bool
    violation: float
    trace: list[tuple[int, float]] = field(repr=False)


@dataclass
class Tally:
    """The counts and the best result. Values are as the engine sees them: lower is better."""

    nfev: int = 0
    nfailed: int = 0
    nit: int = 0
    violation: float = FAILED.real
    value: float = FAILED.imag
    row: Array | None = None
    trace_nfev: list[int] = field(default_factory=list)
    trace_value: list[float] = field(default_factory=list)

    def record(self, scores: Array, spend: bool) -> int | None:
        """Count results, and return the index of the new best one if there is any."""
        best = None
        for index in (scores < complex(self.violation, self.value)).nonzero()[0].tolist():
            score = scores.item(index)
            if (score.real, score.imag) < (self.violation, self.value):
                best, self.violation, self.value = index, score.real, score.imag
                self._trace(self.nfev + (index + 1 if spend else 0))
        if spend:
            self.nfev += len(scores)
            self.nfailed += len(scores) - int(np.count_nonzero(succeeded(scores)))
        return best

    def result(self, x: Any, sign: float, ending: str | None) -> Result:
        """As the user sees it. `x` is the point of `row`, and `sign` is -1 when maximizing."""
        feasible = self.violation == 0
        message = ending or "The run is not finished."
        if self.row is None:
            message += " No trial has succeeded."
        elif not feasible:
            message += " No feasible point was found."
        return Result(
            x=x,
            fun=sign * self.value,
            nfev=self.nfev,
            nit=self.nit,
            success=feasible,
            message=message,
            nfailed=self.nfailed,
            feasible=feasible,
            violation=self.violation,
            trace=[(n, sign * v) for n, v in zip(self.trace_nfev, self.trace_value, strict=True)],
        )

    def _trace(self, nfev: int) -> None:
        counts, values = self.trace_nfev, self.trace_value
        if counts and counts[-1] == nfev:
            del counts[-1], values[-1]
        counts.append(nfev)
        values.append(self.value)
        if len(counts) > TRACE_LENGTH:
            # Drop entries where they lie closest together on a logarithmic axis.
            logs = np.log1p(counts)
            crowded = 1 + np.argsort(logs[2::2] - logs[:-2:2], kind="stable")[:50] * 2
            for index in sorted(crowded.tolist(), reverse=True):
                del counts[index], values[index]
