"""Putting a trial's values in place of {name}, in arguments and in files."""

import os
import re
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from askde.cli.text import MAX_TEMPLATE_BYTES, encoding_of, read_bytes
from askde.cli.wording import as_text, quoted

_SUFFIXES = (".tmpl", ".template", ".tpl")
# A format must end in its type letter, or JavaScript's {x:1} would be taken for one.
_PLACEHOLDER = re.compile(
    r"\{([^{}\n]+?)(?::([<>^]?[+ ]?#?\d{0,3}[,_]?(?:\.\d{1,2})?[deEfgGs]))?\}"
)
_UNTYPED = re.compile(r"\{([^{}\n]+?):[<>^]?\+?[\d.,]+\}")


class Placeholders:
    """The names of a space. Braces around anything else are left as they are."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {_composed(name): name for name in names}

    def used_in(self, text: str) -> set[str]:
        written = {_composed(found[1]) for found in _PLACEHOLDER.finditer(text)}
        return {name for key, name in self._names.items() if key in written}

    def unknown_in(self, text: str) -> set[str]:
        written = {found[1] for found in _PLACEHOLDER.finditer(text)}
        return {word for word in written if _composed(word) not in self._names}

    def lacking_a_type(self, text: str) -> list[str]:
        """Those like {width:10.4}, which stay as they are but were probably meant to be filled."""
        written = _UNTYPED.finditer(text)
        return [found[0] for found in written if _composed(found[1]) in self._names]

    def fill(self, text: str, x: Mapping[str, Any]) -> str:
        def replace(found: re.Match[str]) -> str:
            name, form = self._names.get(_composed(found[1])), found[2]
            if name is None:
                return found[0]
            if not form:
                return as_text(x[name])
            try:
                return format(as_text(x[name]) if form.endswith("s") else x[name], form)
            except (TypeError, ValueError):
                raise ValueError(
                    f"the format in {found[0]} does not suit the value {quoted(as_text(x[name]))}"
                ) from None

        return _PLACEHOLDER.sub(replace, text)


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


class Template:
    """A program's input file. Outside its placeholders, a copy has the same bytes."""

    def __init__(self, path: str) -> None:
        self.path = Path(os.path.abspath(path))
        bare = Path(self.path.stem)
        self.name = bare.name if self.path.suffix in _SUFFIXES and bare.suffix else self.path.name
        data = read_bytes("./-" if path == "-" else path, MAX_TEMPLATE_BYTES)
        self._encoding = encoding_of(data)
        self._errors = "surrogateescape" if self._encoding in ("utf-8", "cp1252") else "strict"
        try:
            self.text = data.decode(self._encoding, self._errors)
        except UnicodeDecodeError:
            raise ValueError(f"{path} starts as {self._encoding} text but is not") from None

    def render(self, placeholders: Placeholders, x: Mapping[str, Any]) -> bytes:
        try:
            return placeholders.fill(self.text, x).encode(self._encoding, self._errors)
        except UnicodeEncodeError as error:
            raise ValueError(
                f"{self.path.name} is in Windows-1252, which lacks "
                f"{quoted(error.object[error.start])}; save it as UTF-8"
            ) from None

    def write(self, target: Path, placeholders: Placeholders, x: Mapping[str, Any]) -> None:
        target.unlink(missing_ok=True)  # a copy of the template itself may be read-only
        target.write_bytes(self.render(placeholders, x))
        if os.access(self.path, os.X_OK):
            shutil.copymode(self.path, target)
