"""Reading the tables of `tell`, `add` and `init --x0`. A fault anywhere refuses the whole table."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from askde.cli.numerals import DoubtfulMarkError, as_decimal, tidy
from askde.cli.tables.columns import Columns
from askde.cli.tables.sheet import Measurement, Sheet
from askde.cli.tables.table import Row
from askde.cli.wording import quoted
from askde.space import by_name
from askde.study import Study, Trial


@dataclass
class Results:
    """A table's news: results by id, how many it repeats, and the ids that it leaves pending."""

    new: dict[int, Measurement] = field(default_factory=dict)
    repeated: int = 0
    waiting: list[int] = field(default_factory=list)


@dataclass
class MeasuredPoints:
    """A table's new points, how many it repeats, and the rows that have no result yet."""

    points: list[Any] = field(default_factory=list)
    results: list[Measurement] = field(default_factory=list)
    repeated: int = 0
    blank: list[int] = field(default_factory=list)


def as_id(cell: str, is_decimal: dict[str, bool]) -> int:
    try:
        number = as_decimal(cell, is_decimal)
    except DoubtfulMarkError:
        raise
    except ValueError:
        number = None
    if number is None or number < 0 or number != int(number):
        raise ValueError(f"{quoted(cell)} is not an id, which is a whole number from `askde ask`")
    return int(number)


def read_results(path: str, study: Study, mark: str | None, compare: bool) -> Results:
    """The results in a table. With `compare`, its parameters must be those of its trials."""
    columns, maximize = Columns(study.space), study.maximize
    sheet = Sheet(path, ["id", "value"], columns, mark)
    trials = {trial.id: trial for trial in study.trials() if trial.id is not None}
    results, first_row, blank = Results(), {}, []
    for row in sheet.rows:
        trial, result = _find_trial(sheet, row, trials), sheet.measurement(row, maximize)
        if trial is None or trial.id is None:
            continue
        if result is None:
            if trial.state == "pending":
                blank.append(trial.id)
            continue
        if compare:
            _compare_point(sheet, row, trial.id, by_name(trial.x))
        earlier = results.new.get(trial.id) or _told(trial)
        if trial.state == "cancelled":
            cause = f"trial {trial.id} was cancelled; give its result to `askde add` instead"
            sheet.fault(row, sheet.columns["id"], cause)
        elif earlier is None:
            results.new[trial.id], first_row[trial.id] = result, row.number
        elif result.repeats(earlier):
            results.repeated += 1
        else:
            source = f"row {first_row[trial.id]}" if trial.id in first_row else "the study"
            cause = f"trial {trial.id} has {result} here, but {earlier} in {source}"
            sheet.fault(row, sheet.columns["value"], cause)
    sheet.refuse_faults()
    results.waiting = sorted(set(blank) - results.new.keys())
    return results


def _find_trial(sheet: Sheet, row: Row, trials: Mapping[int, Trial]) -> Trial | None:
    column = sheet.columns["id"]
    with sheet.reading(row, column) as cell:
        if not tidy(cell):
            added = sheet.note(row, "state") in ("complete", "failed")  # as exported
            if sheet.cell(row, sheet.columns["value"]) and not added:
                raise ValueError("the row has a value but no id")
            return None
        number = as_id(cell, sheet.is_decimal[column])
        if number not in trials:
            raise ValueError(f"this study has handed out no trial with the id {number}")
        return trials[number]
    return None


def _told(trial: Trial) -> Measurement | None:
    if trial.state == "failed":
        return Measurement(math.nan)
    return None if trial.value is None else Measurement(trial.value, (*(trial.constraints or ()),))


def _compare_point(sheet: Sheet, row: Row, trial: int, x: dict[str, Any]) -> None:
    for name, (column, cells) in sheet.parameters.items():
        cell = sheet.cell(row, column)
        if not cells.agrees(cell, x[name], sheet.is_decimal[column]):
            cause = (
                f"{quoted(cell)} is not trial {trial}'s {cells.write(x[name])}. Is this another "
                "study's table, or was one column sorted? If not, pass --ids-only"
            )
            sheet.fault(row, column, cause)
            return


def read_points(path: str, columns: Columns, mark: str | None) -> list[Any]:
    sheet = Sheet(path, list(columns.headers.values()), columns, mark)
    points = [columns.point(sheet.point(row)) for row in sheet.rows if sheet.has_point(row)]
    sheet.refuse_faults()
    if not points:
        raise ValueError(f"{sheet.name} has no rows under its header")
    return points


def read_measured_points(path: str, study: Study, mark: str | None) -> MeasuredPoints:
    columns, maximize = Columns(study.space), study.maximize
    sheet = Sheet(path, [*columns.headers.values(), "value"], columns, mark)
    known, found = defaultdict(list), MeasuredPoints()
    for trial in study.trials():
        if told := _told(trial):
            known[_key(by_name(trial.x))].append(told)
    for row in sheet.rows:
        if not (result := sheet.measurement(row, maximize)):
            if sheet.has_point(row):
                found.blank.append(row.number)
        elif any(map(result.repeats, known.get(_key(x := sheet.point(row)), ()))):
            found.repeated += 1
        else:
            found.points.append(columns.point(x))
            found.results.append(result)
    sheet.refuse_faults()
    return found


def _key(x: dict[str, Any]) -> tuple[str, ...]:
    """Equal for points that differ only in the digits that a spreadsheet drops."""
    return tuple(f"{v:.9g}" if isinstance(v, float) else repr(v) for v in x.values())
