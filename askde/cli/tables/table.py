"""Finding the header and the rows in a table as people save it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from askde.cli.text import MAX_TABLE_BYTES, decoded, name_of, read_bytes
from askde.cli.wording import counted, listed, quoted, suggestion

MAX_ROWS = 1_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 20_000_000
MAX_LINES_ABOVE = 100  # of titles and notes, before the header
MOST_FAULTS = 10

_DELIMITERS = "\t;,|"  # the comma late, so that a lone column can hold decimal commas
_END = "\ufeff"  # never in the text, so it shows whether a quote swallowed the last lines

_Index = dict[str, list[int]]  # the positions of each spelling


@dataclass(frozen=True)
class Row:
    number: int  # as a spreadsheet shows it
    cells: list[str]


class Table:
    """A file's rows, and the faults found in them so far.

    Args:
        path: A file, or "-" for standard input.
        required: The columns by which the header is recognised.
    """

    def __init__(self, path: str, required: Sequence[str]) -> None:
        self.name = name_of(path)
        self._faults: list[str] = []
        text = decoded(read_bytes(path, MAX_TABLE_BYTES), path)
        lines = self._lines_within_limits(text)
        start, self.delimiter = self._find_header(lines[: MAX_LINES_ABOVE + 1], required)
        header, *rows = self._split(lines[start:], start + 1)
        self.headers, self._header_row = header.cells, header.number
        self._keys = [plain(cell) for cell in self.headers]
        self.rows = [row for row in rows if self._holds_data(row)]
        self.columns = self._place(required)

    def _lines_within_limits(self, text: str) -> list[str]:
        if text.count("\n") > MAX_ROWS + MAX_LINES_ABOVE + 1:
            raise ValueError(f"{self.name} has more than the limit of {MAX_ROWS:,} rows")
        if max(map(text.count, _DELIMITERS)) > MAX_CELLS:
            raise ValueError(f"{self.name} has more than the limit of {MAX_CELLS:,} cells")
        lines = text.split("\n")
        if max(map(max(lines, key=len).count, _DELIMITERS)) >= MAX_COLUMNS:
            raise ValueError(f"{self.name} has more than the limit of {MAX_COLUMNS:,} columns")
        return lines

    def _find_header(self, lines: list[str], required: Sequence[str]) -> tuple[int, str]:
        wanted = set(map(plain, required))
        best: tuple[int, int] = (-1, 0)
        nearest: list[str] = []
        for start, line in enumerate(lines):
            for delimiter in _DELIMITERS if line.strip() else "":
                try:
                    cells = [cell.strip() for cell in next(_reader(lines[start:], delimiter))]
                except csv.Error:
                    continue
                found = wanted & {*map(plain, cells), *map(_without_unit, cells)}
                if found == wanted:
                    return start, delimiter
                if (len(found), len(cells)) > best:
                    best, nearest = (len(found), len(cells)), cells
        if not nearest:
            raise ValueError(f"{self.name} is empty")
        present = {*map(plain, nearest), *map(_without_unit, nearest)}
        missing = next(name for name in required if plain(name) not in present)
        others = [cell for cell in nearest if plain(cell) not in wanted]
        raise ValueError(
            f"{self.name} has no column {quoted(missing)}{suggestion(missing, others)}: it needs a "
            f"header row with {listed(required)}, and the nearest has "
            f"{listed([quoted(cell) for cell in nearest])}"
        )

    def _split(self, lines: list[str], first: int) -> list[Row]:
        rows: list[Row] = []
        try:
            for cells in _reader([*lines, _END], self.delimiter):
                rows.append(Row(first + len(rows), [cell.strip() for cell in cells]))
        except csv.Error:
            raise ValueError(
                f"{self.name}, row {first + len(rows)}: a quote is never closed, or a cell is "
                f"longer than the limit of {csv.field_size_limit():,} characters"
            ) from None
        last = rows.pop()
        if last.cells != [_END]:
            raise ValueError(
                f"{self.name}, row {last.number}, column {len(last.cells)}: a quote is never closed"
            )
        return rows

    def _holds_data(self, row: Row) -> bool:
        cells, width = row.cells, len(self.headers)
        if not any(cells) or (cells[0].startswith("# ") and not any(cells[1:])):
            return False
        if plain(cells[0]) == self._keys[0] and list(map(plain, cells)) == self._keys:
            return False  # joined files repeat their header
        if any(cells[width:]):
            hint = (
                "; put quotes around a number with a decimal comma" if self.delimiter == "," else ""
            )
            extra = next(index for index in range(width, len(cells)) if cells[index])
            self.fault(row, extra, f"{quoted(cells[extra])} lies beyond the last header{hint}")
            return False
        return True

    def _place(self, names: Sequence[str]) -> dict[str, int]:
        without_units = _index(self.headers, _without_unit)
        columns = {}
        for name, found in self._matches(names, without_units).items():
            if len(found) != 1:
                places = " and ".join(f"column {index + 1}" for index in found)
                cause = f"{places} both stand for" if found else "no header is spelt exactly"
                raise ValueError(f"{self.name}, row {self._header_row}: {cause} {quoted(name)}")
            columns[name] = found[0]
        return columns

    def optional(self, names: Sequence[str]) -> dict[str, int]:
        """The columns of those of `names` that the table has once, and has no other use for."""
        found, used = self._matches(names, {}), set(self.columns.values())
        return {name: at[0] for name, at in found.items() if len(at) == 1 and at[0] not in used}

    def _matches(self, names: Sequence[str], fallback: _Index) -> _Index:
        """Each name's columns. Case and spacing count only between names that need them to."""
        exact, loose = _index(self.headers, str), fallback | _index(self.headers, plain)
        twins = _index(names, plain)
        return {
            name: exact.get(name, []) if twins[plain(name)][1:] else loose.get(plain(name), [])
            for name in names
        }

    def cell(self, row: Row, column: int) -> str:
        return row.cells[column] if column < len(row.cells) else ""

    def fault(self, row: Row, column: int, cause: object) -> None:
        header = self.headers[column] if column < len(self.headers) else ""
        label = f"column {column + 1} ({header})" if header else f"column {column + 1}"
        self._faults.append(f"{self.name}, row {row.number}, {label}: {cause}")
        if len(self._faults) >= MOST_FAULTS:
            self.refuse_faults()

    @contextmanager
    def reading(self, row: Row, column: int) -> Iterator[str]:
        """Give a cell, and turn a ValueError about it into a fault at its place."""
        try:
            yield self.cell(row, column)
        except ValueError as error:
            self.fault(row, column, error)

    def refuse_faults(self) -> None:
        if self._faults:
            more = ", at least" if len(self._faults) >= MOST_FAULTS else ""
            heading = (
                f"nothing was changed, because of {counted(len(self._faults), 'fault')}{more}:"
            )
            raise ValueError("\n  ".join([heading, *self._faults]))


def plain(header: str) -> str:
    """A header without its case, its spacing, and the marks that keep it text."""
    return re.sub(
        r"^['#]|[\s_\u200b]|(?<=\w)-", "", unicodedata.normalize("NFKC", header)
    ).casefold()


def _without_unit(header: str) -> str:
    return plain(re.sub(r"(\([^()]*\)|\[[^\[\]]*\]|:)$", "", header))


def _index(texts: Sequence[str], spelling: Callable[[str], str]) -> _Index:
    places: _Index = {}
    for index, text in enumerate(texts):
        places.setdefault(spelling(text), []).append(index)
    return places


def _reader(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
