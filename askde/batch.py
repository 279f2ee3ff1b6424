"""Trials as the user receives them, and the mix-ups that can befall them on their way back."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from askde.operators.arrays import Array


class Batch:
    """Trials to evaluate. It iterates as `(id, x)` pairs.

    A position gives one such pair. A slice, a mask or a list of positions gives a smaller batch.

    Attributes:
        ids: An integer array.
        x: An n x D array for a box, or a list of dicts for named parameters.
    """

    __slots__ = ("_genes", "ids", "x")

    def __init__(self, ids: Array, x: Any, _genes: Array | None = None) -> None:
        self.ids = ids
        self.x = x
        self._genes = _genes  # by which `tell` knows another run's batch

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        return zip(self.ids.tolist(), self.x, strict=True)

    def __getitem__(self, index: int | slice | Sequence[int] | Array) -> Any:
        if isinstance(index, int | np.integer):
            return int(self.ids[index]), self.x[index]
        rows: Any = index if isinstance(index, slice) else np.arange(len(self))[index]
        picked_from_list = isinstance(self.x, list) and not isinstance(rows, slice)
        x = [self.x[row] for row in rows] if picked_from_list else self.x[rows]
        return Batch(self.ids[rows], x, None if self._genes is None else self._genes[rows])

    def __repr__(self) -> str:
        return f"Batch(ids={self.ids!r}, x={self.x!r})"


def check_origin(trials: Any, genes: Array) -> None:
    """Refuse a batch whose ids stand for other points in this run than where it was asked for."""
    asked = getattr(trials, "_genes", genes)
    if asked is genes or asked is None or len(asked) != len(genes):  # users may rebuild a batch
        return
    if asked.tobytes() != genes.tobytes():
        raise ValueError(
            "this batch was handed out by another run, whose ids stand for other points; "
            "use add(batch.x, values) to keep its results"
        )


def check_pairing(trials: Any, values: Any, constraints: Any) -> None:
    """Results go with trials by position. Refuse the cases where that cannot be what was meant."""
    if type(trials) is Batch:
        if hasattr(values, "iloc"):
            _check_labels("values", list(values.index), list(trials.ids))
        if hasattr(constraints, "iloc"):
            _check_labels("constraints", list(constraints.index), list(trials.ids))
    elif isinstance(trials, (set, frozenset)) and len(trials) > 1:
        raise TypeError("trials must be in the order of the values, so it cannot be a set")


def _check_labels(name: str, labels: list[Any], ids: list[int]) -> None:
    unlabelled = labels == list(range(len(labels)))
    if labels != ids and set(labels) == set(ids) and not unlabelled:
        raise ValueError(
            f"{name} is indexed by the batch's ids, but in another order; "
            f"pass {name}.loc[batch.ids]"
        )
