import csv
import io
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

import askde
from askde.cli import main

SPACE = """\
[parameters]
thickness = { type = "float", low = 0.5, high = 4.0 }
rate = { type = "float", low = 1e-4, high = 1.0, log = true }
ribs = { type = "int", low = 2, high = 12 }
material = { type = "choice", values = ["steel", "béton"] }
"""


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, status=0, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        ran = Ran(main([*shlex.split(line), *map(str, more)]), *capsys.readouterr())
        assert ran.status == status, ran.err
        return ran

    return run


@pytest.fixture
def space_text():
    return SPACE


@pytest.fixture
def study(cli):
    """s.db, with trials 0 to 3 pending."""
    Path("space.toml").write_text(SPACE, encoding="utf-8")
    cli("init s.db space.toml --budget 40 --seed 1")
    created = askde.Study("s.db")
    created.ask(4)
    return created


@pytest.fixture
def start(cli):
    """Starts real processes, and kills those that a test leaves."""
    started = []

    def launch(*command, **options):
        options |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, start_new_session=True, **options))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()
        process.stderr.close()
