"""What the cells of a table mean: points and measurements."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from askde.cli.numerals import as_result, decimal_mark, marks_in, readings, tidy
from askde.cli.tables.columns import Cells, Columns
from askde.cli.tables.table import Row, Table, plain
from askde.cli.wording import quoted
from askde.space import Choice


@dataclass(frozen=True)
class Measurement:
    """A result. That of a failed trial has NaN for its value, and no constraints."""

    value: float
    constraints: tuple[float, ...] = ()
    reason: str | None = None

    @property
    def failed(self) -> bool:
        return math.isnan(self.value)

    def repeats(self, other: "Measurement") -> bool:
        """Whether they are the same, up to the digits that a spreadsheet drops."""
        if self.failed or other.failed:
            return self.failed and other.failed
        ours, theirs = (self.value, *self.constraints), (other.value, *other.constraints)
        return len(ours) == len(theirs) and all(
            math.isclose(a, b, rel_tol=1e-8) for a, b in zip(ours, theirs, strict=True)
        )

    def __str__(self) -> str:
        if self.failed:
            return "a failure"
        limits = f" with constraints {list(self.constraints)}" if self.constraints else ""
        return f"{self.value}{limits}"


def measured(
    cells: Sequence[str], numbers: Sequence[float], maximize: bool, reason: str | None
) -> Measurement:
    """The measurement for a value and its constraints, which were read from `cells`."""
    value, *constraints = numbers
    worst = -math.inf if maximize else math.inf
    if math.isnan(value) or value == worst:
        return Measurement(math.nan, (), reason or f"reported as {cells[0]}")
    for cell, number in zip(cells[1:], constraints, strict=True):
        if math.isnan(number) or number == math.inf:
            return Measurement(math.nan, (), reason or f"a constraint was reported as {cell}")
    return Measurement(value, tuple(constraints))


class Sheet(Table):
    """A table about a study's trials.

    Args:
        mark: The decimal mark, if the user has named it.
    """

    def __init__(
        self, path: str, required: Sequence[str], columns: Columns, mark: str | None
    ) -> None:
        super().__init__(path, required)
        placed = self.optional(list(columns.headers.values())) | self.columns
        self.parameters = {
            name: (placed[header], Cells(name, columns.parameters[name]))
            for name, header in columns.headers.items()
            if header in placed
        }
        self._constraints = self._find_constraints(set(placed.values()))
        notes = {note: columns.free("trial_", note) for note in ("state", "reason")}
        found = self.optional(list(notes.values()))
        self._notes = {note: found[header] for note, header in notes.items() if header in found}
        numeric = [*self._constraints, *(placed[key] for key in ("id", "value") if key in placed)]
        textual: list[int] = []
        for name, (column, _) in self.parameters.items():
            parameter = columns.parameters[name]
            words = isinstance(parameter, Choice) and str in map(type, parameter.values)
            (textual if words else numeric).append(column)
        self._used = {*numeric, *textual}
        self.is_decimal = self._find_readings(numeric, mark)

    def _find_constraints(self, taken: set[int]) -> list[int]:
        """Their columns in the order of their headers, so that the table's order is free."""
        found: dict[str, int] = {}
        for column, key in enumerate(map(plain, self.headers)):
            if key.startswith("constraint") and column not in taken and "value" in self.columns:
                if key in found:
                    raise ValueError(
                        f"{self.name}: column {found[key] + 1} and column {column + 1} are both "
                        f"named {quoted(self.headers[column])}; number them"
                    )
                found[key] = column
        in_order = sorted(found, key=lambda key: re.sub(r"\d+", lambda n: n[0].zfill(9), key))
        return [found[key] for key in in_order]

    def _find_readings(self, numeric: list[int], mark: str | None) -> dict[int, dict[str, bool]]:
        """How each column writes decimals, going by its cells, the table's or the delimiter."""
        if mark:
            return dict.fromkeys(self._used, decimal_mark(mark))
        shown = {
            column: marks_in(self.cell(row, column) for row in self.rows) for column in numeric
        }
        anywhere = set().union(*shown.values())
        usual = {("," if self.delimiter == ";" else ".", True)}
        return {column: readings(shown.get(column) or anywhere or usual) for column in self._used}

    def note(self, row: Row, name: str) -> str:
        return self.cell(row, self._notes[name]).removeprefix("'") if name in self._notes else ""

    def has_point(self, row: Row) -> bool:
        return any(self.cell(row, column) for column, _ in self.parameters.values())

    def point(self, row: Row) -> dict[str, Any]:
        x = {}
        for name, (column, cells) in self.parameters.items():
            with self.reading(row, column) as cell:
                self._refuse_split_number(row, column)
                x[name] = cells.read(cell, self.is_decimal[column])
        return x

    def measurement(self, row: Row, maximize: bool) -> Measurement | None:
        """A row's result, or None if one of its cells is empty or at fault."""
        places = [self.columns["value"], *self._constraints]
        if self.note(row, "state") == "complete":  # in an export, a trial may have had fewer
            while places[1:] and not self.cell(row, places[-1]):
                places.pop()
        cells, numbers = [], []
        for column in places:
            with self.reading(row, column) as cell:
                if tidy(cell):
                    self._refuse_split_number(row, column)
                    numbers.append(as_result(cell, self.is_decimal[column]))
                    cells.append(cell)
            if not numbers:
                return None
            result = measured(cells, numbers, maximize, self.note(row, "reason") or None)
            if result.failed:
                return result
        return result if len(numbers) == len(places) else None

    def _refuse_split_number(self, row: Row, column: int) -> None:
        """An unquoted 1,5 between commas is two cells, and pushes the rest of its row along."""
        after = column + 1
        if self.delimiter != "," or after in self._used or after >= len(row.cells):
            return
        pushed = len(row.cells) > len(self.headers) or not self.headers[after]
        joined = ",".join(row.cells[column : after + 1])
        if pushed and re.fullmatch(r"[+-]?\d+,\d[\d.]*([eE][+-]?\d+)?", joined):
            raise ValueError(f"{joined} could be one number or two cells; put quotes around it")
