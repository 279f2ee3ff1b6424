"""The folder that holds the trials' folders, and files outside it that trials share."""

import os
from contextlib import suppress
from itertools import islice
from pathlib import Path

from askde.state.atomic import replace_file

_OWNER = ".askde-study"
_MOST_WATCHED = 1000  # files in one shared folder


def claim(folder: Path, study: Path) -> None:
    """Mark a folder that the user has named as this study's, unless it holds other trials."""
    mark, owner = folder / _OWNER, os.fsencode(study)
    folder.mkdir(parents=True, exist_ok=True)
    numbered = any(name.isdigit() for name in os.listdir(folder))
    if mark.exists():
        if (other := mark.read_bytes()) != owner:
            raise ValueError(
                f"--folder {folder} holds the trials of {os.fsdecode(other)}; name another, "
                f"or delete {mark} if that is this study under an earlier name"
            )
    elif numbered:
        raise ValueError(
            f"--folder {folder} has numbered entries, which trials would displace; name a new one"
        )
    else:
        replace_file(str(mark), owner)


def change_times(paths: set[Path]) -> dict[Path, int]:
    """When each path last changed. For a folder, that is the latest of the entries in it."""
    times = {}
    for path in paths:
        with suppress(OSError):
            entries = list(islice(path.iterdir(), _MOST_WATCHED)) if path.is_dir() else []
            times[path] = max(entry.stat().st_mtime_ns for entry in [path, *entries])
    return times
