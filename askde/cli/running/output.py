"""Taking a trial's numbers from what its program wrote."""

import math
import os
import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from askde.cli.numerals import as_result, decimal_mark, tidy
from askde.cli.text import encoding_of
from askde.cli.wording import quoted

MAX_OUTPUT_BYTES = 16 * 2**20  # only so much of the end of the output is searched

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_NUMBER = re.compile(
    r"""
    (?: [+-] | (?<![\w.^]) )  # the digits in x2, m^3 and v1.2.3 are not numbers
    (?: 1\.\#[a-z]+\d*
      | (?: [qs]?nan | inf(?:inity)? ) \b
      | \d?\.\d+ [+-]\d{3} (?![\d.])
      | (?: \d+(?:\.\d*)? | \.\d+ ) (?: [edq][+-]?\d+ )?
    )""",
    re.VERBOSE,
)
_DIGITS_IN_UNITS = re.compile(
    r"""
      (?<=[a-z]) (?:\^|\*\*) [({]? -?\d+ [)}]?  # s^-1, cm^{-1}, m**2
    | (?<=\s) [a-z]{1,3} -\d (?![\d.,])         # kg m-3
    | (?<=\d\s) 1 (?=/[a-z])                    # 3.2 1/s
    """,
    re.VERBOSE,
)
_NO_VALUE = re.compile(r"\b(NA|N/A|None|null|NULL)\b\D*$")  # by case, since nA is a unit
_COMMA_INSIDE = re.compile(
    r"(?<![\w.,])(?:\d+,\d+(?:e[+-]?\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d{1,3}(?:\.\d{3})+,\d+)$"
)


class NoResultError(Exception):
    """A trial failed. The message is its reason."""


def read_end(path: Path, size: int = MAX_OUTPUT_BYTES) -> str:
    """The end of a file as text, without colours."""
    with open(path, "rb") as file:
        start = file.read(1000)
        file.seek(max(0, file.seek(0, os.SEEK_END) - size) // 4 * 4)
        data = file.read()
    encoding = encoding_of(start)
    text = data.decode(encoding if encoding.startswith("utf-") else "utf-8", "replace")
    return _COLOUR.sub("", text).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def last_line(text: str) -> str:
    return text.rstrip().rpartition("\n")[2].strip()


def last_number(text: str) -> float:
    """The last number on the last line that is not blank."""
    shown = last_line(text)
    if not shown:
        raise NoResultError("no number: the output is empty")
    line = _without_units(shown[-10_000:])
    numbers = list(_NUMBER.finditer(line))
    if not numbers:
        raise NoResultError(f"no number on the last line: {quoted(shown)}")
    if word := _NO_VALUE.search(shown[-100:]):
        raise NoResultError(
            f"the last line has {word[1]} after its last number, so the value may be missing; "
            "if it is not, pick it out with --pattern"
        )
    last = numbers[-1]
    # Fortran prints stars for a number that does not fit. A banner has them on both sides.
    if "****" in line[last.end() :] and not line.startswith("*"):
        raise NoResultError(f"no number, but stars, at the end of the last line: {quoted(shown)}")
    if joined := _COMMA_INSIDE.search(line[: last.end()].rstrip(".")):
        raise NoResultError(
            f"{quoted(joined[0])} on the last line could be one number or two; "
            "pick the number out with --pattern"
        )
    return _number(last[0])


def _without_units(text: str) -> str:
    return _DIGITS_IN_UNITS.sub("", tidy(text))


def compile_pattern(option: str, text: str) -> re.Pattern[str]:
    try:
        pattern = re.compile(text, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"{option} {quoted(text)} is not a regular expression: {error}") from None
    if not pattern.groups:
        raise ValueError(rf"{option} needs a group around the number, as in 'drag\s*=\s*(\S+)'")
    return pattern


def matched_number(text: str, pattern: re.Pattern[str]) -> float:
    """The first group of the last match, since solvers print a line for each iteration."""
    return _number(_last_match(text, pattern)[1].strip().rstrip(",;"))


def _last_match(text: str, pattern: re.Pattern[str]) -> re.Match[str]:
    last = deque(pattern.finditer(text), maxlen=1)
    if not last or last[0][1] is None:
        raise NoResultError(f"no number: nothing in the output matches '{pattern.pattern}'")
    return last[0]


def _is_last_number(found: re.Match[str]) -> bool:
    rest = found.string[found.end(1) :]
    return not _NUMBER.search(_without_units(rest[-10_000:]))


def _number(text: str) -> float:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise NoResultError(f"the comma in {quoted(text)} could mark decimals or thousands")
    try:
        number = as_result(text, decimal_mark("."))
    except ValueError:
        raise NoResultError(f"no number: the output has {quoted(text)} in its place") from None
    if math.isnan(number):
        raise NoResultError(f"no number: the output has {quoted(text)} in its place")
    return number


def read_numbers(
    text: str, pattern: re.Pattern[str] | None, constraints: Sequence[re.Pattern[str]]
) -> tuple[float, list[float] | None]:
    if not pattern and any(_is_last_number(_last_match(text, c)) for c in constraints):
        raise NoResultError("the last number is a constraint; pick the value out with --pattern")
    value = matched_number(text, pattern) if pattern else last_number(text)
    return value, [matched_number(text, constraint) for constraint in constraints] or None
