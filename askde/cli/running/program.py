"""Running the user's program for one trial, in a folder of its own."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from askde.cli.running import processes
from askde.cli.running.folders import change_times, changed_since
from askde.cli.running.output import NoResultError, last_line, read_end, read_numbers
from askde.cli.running.paths import Command, Origin
from askde.cli.running.template import Placeholders, Template
from askde.cli.wording import quoted

STDOUT, STDERR, PARAMETERS = "stdout.txt", "stderr.txt", "parameters.json"


class StoppedError(Exception):
    """The run was stopped, so this trial has no outcome."""


@dataclass(frozen=True)
class Recipe:
    """What `askde run` was told about the program."""

    command: Sequence[str]
    templates: Sequence[Template]
    copies: Sequence[Path]
    result_file: str | None
    pattern: re.Pattern[str] | None
    constraints: Sequence[re.Pattern[str]]
    timeout: float | None


class Program:
    """Runs trials, from any number of threads, until it is stopped.

    Attributes:
        overwritten: Files outside the trials' folders that changed while a trial that names them
            was running.
    """

    def __init__(self, recipe: Recipe, placeholders: Placeholders, root: Path) -> None:
        self._recipe, self._placeholders, self._root = recipe, placeholders, root.absolute()
        self._places = {template: _place(template, recipe.copies) for template in recipe.templates}
        own = {path: path.name for path in recipe.copies}
        own |= {template.path: place for template, place in self._places.items()}
        names = [*own.values(), STDOUT, STDERR, PARAMETERS]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"a trial's folder would hold two files named {quoted(twice[0])}")
        if recipe.result_file:
            own.setdefault(Path(os.path.abspath(recipe.result_file)), recipe.result_file)
        self._origin = Origin(own)
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._running: set[int] = set()
        self._watchdog: processes.Watchdog | None = None
        self.overwritten: set[Path] = set()

    def folder(self, trial: int) -> Path:
        return self._root / str(trial)

    def rehearse(self, x: Mapping[str, Any]) -> None:
        """Raise now what would go wrong with every trial, before it costs any budget."""
        self._command(x, self._root)
        for template in self._recipe.templates:
            template.render(self._placeholders, x)

    def bypassed_templates(self, x: Mapping[str, Any]) -> list[Path]:
        """Those in a folder that the command names, where the program finds them unfilled."""
        shared = self._watched(self._command(x, self._root))
        return [t.path for t in self._recipe.templates if shared.intersection(t.path.parents)]

    def run(self, trial: int, x: Mapping[str, Any]) -> tuple[float, list[float] | None]:
        """A trial's value and constraints. It raises `NoResultError` if the trial failed."""
        recipe, folder = self._recipe, self.folder(trial)
        command = self._command(x, folder)
        self._prepare(folder, x, command)
        name = self._placeholders.fill(recipe.result_file, x) if recipe.result_file else STDOUT
        shared = change_times(self._watched(command))
        left_over = _left_over(folder, name)
        status = self._execute(command.arguments, folder, trial)
        self.overwritten |= changed_since(shared)
        if status is None:
            raise NoResultError(f"timed out after {recipe.timeout:g} s")
        if status:
            raise NoResultError(_describe_exit(status, folder))
        if left_over and not changed_since(left_over):
            raise NoResultError(f"no number: {name} was there before, and was not written")
        try:
            text = read_end(folder / name)
        except OSError as error:
            raise NoResultError(f"no number: cannot read {name}: {error.strerror}") from None
        return read_numbers(text, recipe.pattern, recipe.constraints)

    def stop(self) -> None:
        """End every running program, and start no more."""
        with self._lock:
            self._stopping.set()
            running, watchdog, self._watchdog = set(self._running), self._watchdog, None
        if watchdog:
            if running:
                processes.end_families(running)
            watchdog.close()

    def _command(self, x: Mapping[str, Any], folder: Path) -> Command:
        typed = self._recipe.command
        filled = [self._placeholders.fill(argument, x) for argument in typed]
        return self._origin.move(typed, filled, folder)

    def _watched(self, command: Command) -> set[Path]:
        """The shared paths, but not the folders in which askde itself writes."""
        busy = [self._root.resolve(), self._origin.folder.resolve()]
        return {p for p in command.shared if not any(b.is_relative_to(p.resolve()) for b in busy)}

    def _prepare(self, folder: Path, x: Mapping[str, Any], command: Command) -> None:
        if folder.exists():  # an interrupted attempt, whose files must not pass for results
            aside = (folder.with_name(f"{folder.name}.old{n}") for n in count(1))
            folder.rename(next(path for path in aside if not path.exists()))
        folder.mkdir(parents=True)
        for path in self._recipe.copies:
            if path.is_dir():
                shutil.copytree(path, folder / path.name)
            else:
                shutil.copy(path, folder)
        for template, place in self._places.items():
            template.write(folder / place, self._placeholders, x)
        (folder / PARAMETERS).write_text(json.dumps(dict(x), indent=2) + "\n")
        for name in command.links.keys() - {STDOUT, STDERR, PARAMETERS}:
            target = command.links[name]
            with suppress(OSError):  # Windows allows links only in developer mode
                (folder / name).symlink_to(target, target.is_dir())

    def _execute(self, arguments: list[str], folder: Path, trial: int) -> int | None:
        """The exit status, or None after a time-out."""
        process, watchdog = self._start(arguments, folder, trial)
        try:
            status = process.wait(self._recipe.timeout)
        except subprocess.TimeoutExpired:
            processes.end_families([process.pid])
            process.wait()
            status = None
        # A batch queue signals all of a job's processes, and the program may get it first.
        if status in (-signal.SIGTERM, 128 + signal.SIGTERM):
            self._stopping.wait(1.0)
        with self._lock:
            self._running.discard(process.pid)
            watchdog.forget(process.pid)
        if self._stopping.is_set():
            raise StoppedError
        processes.end_leftovers(process.pid)
        return status

    def _start(
        self, arguments: list[str], folder: Path, trial: int
    ) -> tuple["subprocess.Popen[bytes]", processes.Watchdog]:
        given = {"ASKDE_TRIAL": trial, "ASKDE_ORIGIN": self._origin.folder, "PWD": folder}
        with open(folder / STDOUT, "wb") as out, open(folder / STDERR, "wb") as err, self._lock:
            if self._stopping.is_set():
                raise StoppedError
            self._watchdog = self._watchdog or processes.Watchdog()
            try:
                process = subprocess.Popen(
                    arguments,
                    cwd=folder,
                    env=os.environ | {name: str(value) for name, value in given.items()},
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    **processes.APART,
                )
            except OSError as error:
                raise ValueError(f"cannot start {arguments[0]}: {_why_not(error)}") from None
            self._running.add(process.pid)
            self._watchdog.watch(process.pid)
            return process, self._watchdog


def _place(template: Template, copies: Sequence[Path]) -> str:
    """Where in a trial's folder a template goes: one from a copied folder keeps its place there."""
    for copy in copies:
        if copy in template.path.parents:
            return str(template.path.relative_to(copy.parent).with_name(template.name))
    return template.name


def _left_over(folder: Path, name: str) -> dict[Path, int]:
    """The time of a result file that a copied or linked folder has brought along."""
    path = folder / name
    if path.is_file() and path.resolve().is_relative_to(folder.resolve()):
        earlier = path.stat().st_mtime - 2  # or a write within the clock's tick would not show
        os.utime(path, (earlier, earlier))
    return change_times([path])


def _why_not(error: OSError) -> str:
    if error.errno not in (errno.ENOEXEC, errno.ENOENT):
        return str(error.strerror)
    return f"{error.strerror}; a script needs a first line such as #!/bin/sh, and Unix line endings"


def _describe_exit(status: int, folder: Path) -> str:
    names = {-number.value: number.name for number in signal.Signals}
    cause = f"killed by {names[status]}" if status in names else f"exit status {status}"
    for name in (STDERR, STDOUT):
        with suppress(OSError):
            if line := last_line(read_end(folder / name, 4096)):
                return f"{cause}: {line[:200]}"
    return cause
