"""A study's parameters as the columns of a table, and values as cells that stay text."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from askde.cli.numerals import as_decimal, tidy
from askde.cli.tables.table import plain
from askde.cli.wording import as_text, listed, quoted, suggestion
from askde.space import Choice, Float, Int, Parameter, Space, by_name

# OWASP's list for CSV injection with its wide forms, and the mark itself so that it can be undone.
_RISKY_START = re.compile(r"[=+\-@'\s\uff1d\uff0b\uff0d\uff20#]|$")
_FLAGS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "yes"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "no"), False),
}


class Columns:
    """The parameters by name.

    Attributes:
        headers: Each parameter's header, which is its name unless a result's column has that.
    """

    def __init__(self, space: Mapping[str, Parameter] | Sequence[Parameter]) -> None:
        self._named = isinstance(space, Mapping)
        self.parameters = by_name(space)
        self.headers: dict[str, str] = {}
        for name in self.parameters:
            reserved = re.fullmatch(r"id|value|constraint\d*", plain(name))
            self.headers[name] = self.free("param_", name) if reserved else name

    def free(self, prefix: str, header: str) -> str:
        """`header`, prefixed until it is no parameter's name."""
        taken = set(map(plain, self.parameters))
        while plain(header) in taken:
            header = prefix + header
        return header

    def point(self, x: dict[str, Any]) -> Any:
        """A dict as a point of the study."""
        return x if self._named else list(x.values())


def protected(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return "'" + text if _RISKY_START.match(text) else text


def number_cell(number: float, mark: str = ".") -> str:
    if math.isfinite(number):
        return repr(number).replace(".", mark)
    return "NaN" if math.isnan(number) else protected(repr(number))


class Cells:
    """One parameter's values as cells, and back."""

    def __init__(self, name: str, parameter: Parameter) -> None:
        self._name, self._parameter = name, parameter
        values = parameter.values if isinstance(parameter, Choice) else ()
        self._others = {as_text(value) for value in values if not isinstance(value, str)}
        self._numbers = {value: value for value in values if type(value) in (int, float)}
        self._flags = {value for value in values if isinstance(value, bool)}
        # From the strictest spelling to the loosest.
        self._spellings: list[dict[str, list[Any]]] = [{}, {}, {}]
        for value in values:
            keys = (self.write(value).strip(), as_text(value), _loose(as_text(value)))
            for spelling, key in zip(self._spellings, keys, strict=True):
                spelling.setdefault(key, []).append(value)

    def write(self, value: Any, mark: str = ".") -> str:
        if type(value) in (int, float):
            return number_cell(value, mark)
        if isinstance(value, str) and value in self._others:  # "1" beside 1
            return "'" + value
        return protected(as_text(value))

    def read(self, cell: str, is_decimal: dict[str, bool]) -> Any:
        if not cell:
            raise ValueError("the cell is empty")
        if isinstance(self._parameter, Choice):
            return self._read_choice(self._parameter, cell, is_decimal)
        return self._read_number(self._parameter, float(as_decimal(cell, is_decimal)))

    def agrees(self, cell: str, value: Any, is_decimal: dict[str, bool]) -> bool:
        """Whether a cell could be `value` after a spreadsheet has rounded or mangled it."""
        try:
            if isinstance(self._parameter, Choice):
                return bool(self.read(cell, is_decimal) == value)
            shown = as_decimal(cell, is_decimal)
        except ValueError:
            return True
        last_digit = 10.0 ** min(300, int(shown.as_tuple().exponent))
        return bool(abs(float(shown) - value) <= max(0.51 * last_digit, 0.01 * abs(value)))

    def _read_number(self, parameter: Float | Int, number: float) -> float:
        if parameter.step or not parameter.low <= number <= parameter.high:
            try:
                Space([parameter]).read(self._name, [number])
            except ValueError:
                step = f" in steps of {parameter.step}" if parameter.step else ""
                raise ValueError(
                    f"{number:.15g} is outside the space, "
                    f"which runs from {parameter.low} to {parameter.high}{step}"
                ) from None
        return int(number) if isinstance(parameter, Int) else number

    def _read_choice(self, choice: Choice, cell: str, is_decimal: dict[str, bool]) -> Any:
        keys = (cell, cell, _loose(cell.removeprefix("'")))
        for spelling, key in zip(self._spellings, keys, strict=True):
            matches = spelling.get(key, [])
            if len(matches) > 1:
                raise ValueError(f"{quoted(cell)} could be any of {listed([*map(repr, matches)])}")
            if matches:
                return matches[0]
        if (flag := _FLAGS.get(tidy(cell))) in self._flags:
            return flag
        if self._numbers and re.search(r"\d", cell):
            with suppress(KeyError):
                return self._numbers[float(as_decimal(cell, is_decimal))]
        texts = [as_text(value) for value in choice.values]
        raise ValueError(f"{quoted(cell)} is not one of {listed(texts)}{suggestion(cell, texts)}")


def _loose(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
