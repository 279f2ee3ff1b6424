"""Reading and writing a JSON file."""

import json
import os
from contextlib import suppress
from typing import Any

from askde.inputs import as_path
from askde.limits import MAX_STATE_BYTES
from askde.state.atomic import replace_file

_DATABASE = b"SQLite format 3"


def read_json(path: str | os.PathLike[str]) -> Any:
    name = as_path("path", path)
    with open(name, "rb") as file:
        _check_size(name, os.fstat(file.fileno()).st_size)
        data = file.read()
    if data.startswith(_DATABASE):
        raise ValueError(f"{name} is a database; open a study with askde.Study(path)")
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is damaged, or is not JSON: {error}") from None


def write_json(path: str | os.PathLike[str], document: Any) -> None:
    name, data = as_path("path", path), compact(document).encode() + b"\n"
    _check_size(name, len(data))
    if _is_database(name):
        raise FileExistsError(f"cannot save to {name}: it is a study or another database")
    replace_file(name, data)


def compact(document: Any) -> str:
    return json.dumps(document, separators=(",", ":"), allow_nan=False)


def _is_database(name: str) -> bool:
    if os.path.isfile(name):
        with suppress(OSError), open(name, "rb") as file:
            return file.read(len(_DATABASE)) == _DATABASE
    return False


def _check_size(name: str, size: int) -> None:
    if size > MAX_STATE_BYTES:
        raise ValueError(
            f"{name} takes {size:,} bytes; the limit for a state is {MAX_STATE_BYTES:,}"
        )
