"""Finished runs on disk: a JSON-lines file for each suite and solver."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from benchmarks.harness.jobs import Case, Job, RunRecord

DEFAULT_DIRECTORY = Path(__file__).parents[1] / "results"


class Store:
    def __init__(self, directory: str | Path = DEFAULT_DIRECTORY) -> None:
        self.directory = Path(directory)

    def read(self, suite: str, solver: str) -> dict[Case, RunRecord]:
        path = self._path(suite, solver)
        found = {}
        for line in path.read_text().splitlines() if path.exists() else ():
            try:
                fields = json.loads(line)
            except json.JSONDecodeError:
                continue  # Torn by a kill: that run is done again.
            case = Case(*fields.pop("case"))
            fields["curve"] = [tuple(point) for point in fields["curve"]]
            found[case] = RunRecord(**fields)
        return found

    def append(self, job: Job, record: RunRecord) -> None:
        path = self._path(job.suite, job.solver.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        line = json.dumps({"case": job.case, **asdict(record)}, separators=(",", ":")) + "\n"
        with path.open("ab+", buffering=0) as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":
                    line = "\n" + line  # Or a torn line would spoil this one too.
            file.write(line.encode())

    def drop(self, suite: str, solver: str) -> None:
        self._path(suite, solver).unlink(missing_ok=True)

    def _path(self, suite: str, solver: str) -> Path:
        return self.directory / suite / f"{solver}.jsonl"
