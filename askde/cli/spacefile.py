"""The TOML file that describes a space."""

import math
import re
import tomllib
from datetime import date, time
from typing import Any

from askde.cli.numerals import as_decimal
from askde.cli.text import MAX_SPACE_BYTES, decoded, encoding_of, name_of, read_bytes
from askde.cli.wording import listed, quoted, say, suggestion
from askde.inputs import brief
from askde.space import Choice, Float, Int, Parameter

_RANGE_KEYS = ("type", "low", "high", "log", "step", "scale")
_KEYS = {"float": _RANGE_KEYS, "int": _RANGE_KEYS, "choice": ("type", "values")}
_OTHER_WORDS = {
    **dict.fromkeys(("min", "minimum", "lower", "lb", "from"), "low"),
    **dict.fromkeys(("max", "maximum", "upper", "ub", "to"), "high"),
    **dict.fromkeys(("choices", "options"), "values"),
    **dict.fromkeys(("real", "double"), "float"),
    "categorical": "choice",
}
_EXAMPLE = 'thickness = { type = "float", low = 0.5, high = 4.0 }'
_SYNTAX_HINTS = {
    r"[\u2018\u2019\u201c-\u201e]": 'use straight quotes (")',
    r"=\s*[+-]?\d+,\d": "write decimals with a point",
    r"[=\[,]\s*[+-]?(\.\d|\d+\.(?!\d))": "put a digit on both sides of the decimal point",
    r"\b(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"""^\s*[^"'=#\[]*(\w +\w|[^\x00-\x7f])[^=]*=""": "put quotes around such a name",
    r"=\s*\[?\s*(?!true|false|inf)[A-Za-z]": "put quotes around text",
    r"\{[^}]*$": "keep { ... } on one line",
    r"\\": "write a backslash twice, or use 'single quotes'",
}


def read_space(path: str) -> dict[str, Parameter]:
    data = read_bytes(path, MAX_SPACE_BYTES)
    text = decoded(data, path)
    try:
        document = _with_known_keys(_parse(text), ("parameters",), "at the top")
        entries = document.get("parameters")
        if not entries or not isinstance(entries, dict):
            raise ValueError(f"it needs a [parameters] section with lines such as {_EXAMPLE}")
        space = {name: _read_parameter(name, entry) for name, entry in entries.items()}
    except ValueError as error:
        raise ValueError(f"{name_of(path)}: {error}") from None
    if encoding_of(data) == "cp1252":
        _warn_of_guess(path, space)
    return space


def _warn_of_guess(path: str, space: dict[str, Parameter]) -> None:
    """No file says which code page it is in, and the study keeps these words for good."""
    choices = (value for p in space.values() if isinstance(p, Choice) for value in p.values)
    if words := [quoted(word) for word in map(str, (*space, *choices)) if not word.isascii()]:
        say(
            f"Warning: {name_of(path)} is not UTF-8. Read as Windows-1252, it has {listed(words)}. "
            "If that is wrong, save it as UTF-8 and start a new study."
        )


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        if "\N{NO-BREAK SPACE}" in line:  # as copied from a web page; those in quotes are meant
            spaces = r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|\xa0"""
            mended = re.sub(spaces, lambda found: found[1] or " ", text)
            if mended != text:
                return _parse(mended)
        line = line.strip()[:200]
        hints = [hint for form, hint in _SYNTAX_HINTS.items() if re.search(form, line)]
        hint = f"; {hints[0]}" if hints else ""
        raise ValueError(f"not valid TOML: {error}{hint}\n    {line}") from None


def _with_known_keys(table: dict[str, Any], known: tuple[str, ...], where: str) -> dict[str, Any]:
    tidied = {}
    for key, value in table.items():
        word = key.strip().lower()
        if word not in known:
            raise ValueError(
                f"unknown key {quoted(key)} {where}{_suggestion(word, known)}; "
                + (f"the keys are {listed(known)}" if known[1:] else "all goes under [parameters]")
            )
        if word in tidied:
            raise ValueError(f"the key {quoted(word)} is given twice {where}")
        tidied[word] = value
    return tidied


def _suggestion(word: str, known: tuple[str, ...]) -> str:
    return suggestion(_OTHER_WORDS.get(word, word), known)


def _read_parameter(name: str, entry: Any) -> Parameter:
    try:
        if not name or name != name.strip() or not name.isprintable() or set(name) & set("{}"):
            raise ValueError("a name cannot be empty or padded, or hold braces or line breaks")
        if not isinstance(entry, dict):
            raise ValueError(f"got {brief(entry)}, but it needs the form {_EXAMPLE}")
        kind = _read_kind(entry)
        fields = _with_known_keys(entry, _KEYS[kind], f'for type "{kind}"')
        del fields["type"]
        for key in ("values",) if kind == "choice" else ("low", "high"):
            if key not in fields:
                raise ValueError(f"the key {key!r} is missing")
        if kind == "choice":
            return _read_choice(fields["values"])
        options = {key: _read_option(key, value) for key, value in fields.items()}
        return Float(**options) if kind == "float" else Int(**options)
    except (TypeError, ValueError) as error:
        raise ValueError(f"parameter {quoted(name)}: {error}") from None


def _read_kind(entry: dict[str, Any]) -> str:
    kinds = [str(value) for key, value in entry.items() if key.strip().lower() == "type"]
    if not kinds:
        _with_known_keys(entry, (*_RANGE_KEYS, "values"), "in it")
        raise ValueError('the key \'type\' is missing; it is "float", "int" or "choice"')
    kind = kinds[0].strip().lower()
    if kind not in _KEYS:
        raise ValueError(
            f"unknown type {quoted(kinds[0])}{_suggestion(kind, tuple(_KEYS))}; "
            'it is "float", "int" or "choice"'
        )
    return kind


def _read_option(key: str, value: Any) -> Any:
    if key == "log":
        words = {"true": True, "false": False}
        return words.get(value.strip().lower(), value) if isinstance(value, str) else value
    if isinstance(value, bool):
        raise ValueError(f"{key} must be a number, got {str(value).lower()}")
    if not isinstance(value, str):
        return value
    try:
        return float(as_decimal(value, {".": True}))
    except ValueError:
        raise ValueError(f"{key} must be a number such as 1.5e3, got {quoted(value)}") from None


def _read_choice(values: Any) -> Choice:
    choice = Choice(values)
    for value in choice.values:
        nested = isinstance(value, list | dict | date | time)
        if nested or (isinstance(value, float) and not math.isfinite(value)):
            raise ValueError(f"values holds text, finite numbers, true and false; quote {value}")
    return choice
