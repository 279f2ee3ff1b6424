"""Writing trials as CSV."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from askde.cli.tables.columns import Cells, Columns, number_cell, protected
from askde.space import by_name
from askde.study import Trial

_NEEDS_QUOTES = re.compile(r'[",;\t|\r\n]|\s$')  # whichever delimiter the reader assumes


class Writer:
    """Lines of CSV. With a decimal comma they have semicolons, as spreadsheets then expect."""

    def __init__(self, columns: Columns, mark: str) -> None:
        self._columns, self._mark = columns, mark
        self._delimiter = ";" if mark == "," else ","
        self._cells = {name: Cells(name, known) for name, known in columns.parameters.items()}

    def batch(self, trials: Iterable[tuple[int, Any]]) -> Iterator[str]:
        yield self._header([])
        for trial, x in trials:
            yield self._line([str(trial), *self._point(x)])

    def history(self, trials: Sequence[Trial]) -> Iterator[str]:
        width = max((len(trial.constraints or ()) for trial in trials), default=0)
        notes = ("feasible", "state", "reason", "order", "asked", "finished")
        yield self._header(
            [
                "value",
                *(f"constraint{number + 1}" for number in range(width)),
                *(self._columns.free("trial_", note) for note in notes),
            ]
        )
        for trial in trials:
            limits = [self._number(number) for number in trial.constraints or ()]
            yield self._line(
                [
                    "" if trial.id is None else str(trial.id),
                    *self._point(trial.x),
                    "NaN" if trial.state == "failed" else self._number(trial.value),
                    *limits,
                    *[""] * (width - len(limits)),
                    "" if trial.feasible is None else str(trial.feasible).lower(),
                    trial.state,
                    _quote(protected(trial.reason)) if trial.reason else "",
                    "" if trial.order is None else str(trial.order),
                    _time(trial.asked),
                    _time(trial.finished),
                ]
            )

    def _header(self, after: list[str]) -> str:
        names = (_quote(protected(header)) for header in self._columns.headers.values())
        return self._line(["id", *names, *after])

    def _point(self, x: Any) -> Iterator[str]:
        for name, value in by_name(x).items():
            cell = self._cells[name].write(value, self._mark)
            yield cell if type(value) in (int, float) else _quote(cell)

    def _number(self, number: float | None) -> str:
        return "" if number is None else number_cell(number, self._mark)

    def _line(self, cells: list[str]) -> str:
        return self._delimiter.join(cells) + "\n"


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _time(moment: datetime | None) -> str:
    return moment.isoformat(timespec="seconds") if moment else ""
