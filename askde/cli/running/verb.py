"""`askde run`: the driver's loop, with an external program for each trial."""

import os
import signal
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from askde.cli.running import folders
from askde.cli.running.output import NoResultError, compile_pattern, read_end
from askde.cli.running.program import PARAMETERS, STDERR, STDOUT, Program, Recipe
from askde.cli.running.template import Placeholders, Template
from askde.cli.status import describe_failures, one_line, report, warn_of_other_constraints
from askde.cli.wording import counted, listed, say, suggestion
from askde.driver.driver import drive
from askde.outcome import Outcome
from askde.result import Result
from askde.space import Choice, Int, Parameter, by_name
from askde.study import Study

FAILURES_TO_STOP = 10
LINES_SHOWN = 8


def run(options: Namespace) -> int:
    study = Study(options.study)
    parameters, recipe = by_name(study.space), _read_recipe(options)
    placeholders = Placeholders(parameters)
    usual = Path(f"{options.study}.trials")
    root = Path(options.folder or usual)
    for path in recipe.copies:
        if any(inner.resolve().is_relative_to(path.resolve()) for inner in (root, Path())):
            raise ValueError(f"--copy {path} holds the run's own folders; name its files instead")
    program, example = Program(recipe, placeholders, root), _any_point(parameters)
    program.rehearse(example)
    if root.resolve() != usual.resolve():
        folders.claim(root, study.path)
    _warn_of_placeholders(recipe, placeholders, parameters)
    for path in program.bypassed_templates(example):
        say(f"Warning: the command names the folder of {path}, which is unfilled; --copy it.")
    warn_of_other_constraints(study, len(recipe.constraints))
    supervisor = _Supervisor(program, study.maximize, options.workers)
    if not study.done:
        say(f"Running {counted(options.workers, 'trial')} at a time, in {root / '<id>'}.")
    with ThreadPoolExecutor(options.workers) as pool, _signals_as_interrupts() as disarm:
        try:
            drive(
                study,
                supervisor.job,
                executor=pool,
                workers=options.workers,
                synchronous=options.synchronous,
                callback=supervisor.should_stop,
                progress=options.progress,
            )
        except KeyboardInterrupt:
            say(f"Stopped at {one_line(study.snapshot())} The same command goes on from here.")
            raise
        finally:
            disarm()
            program.stop()
    if supervisor.failed and (supervisor.gave_up or study.result.x is None):
        _explain(study, program.folder(min(supervisor.failed)))
        return 1
    print(report(study, options.study, 0))
    if not study.done:
        say("The rest was handed out by `askde ask`. Tell its results, or `askde cancel` it.")
    return 0


class _Supervisor:
    """The job and the callback of one run. It gives up on a program that never works."""

    def __init__(self, program: Program, maximize: bool, workers: int) -> None:
        self._program, self._workers = program, workers
        self._worst = float("-inf" if maximize else "inf")
        self._warned: set[Path] = set()
        # The first to start, not to finish: a crash takes less time than a success.
        self._first: list[int] = []
        self._succeeded = False
        self.failed: set[int] = set()
        self.gave_up = False

    def job(self, trial: int, x: Any) -> Outcome:
        if len(self._first) < FAILURES_TO_STOP:
            self._first.append(trial)
        try:
            value, constraints = self._program.run(trial, by_name(x))
            if value == self._worst:
                raise NoResultError(f"no number: the output has {value} in its place")
        except NoResultError as failure:
            self.failed.add(trial)
            return Outcome(None, reason=str(failure))
        self._succeeded = True
        return Outcome(value, constraints)

    def should_stop(self, result: Result) -> bool:
        for path in self._program.overwritten.copy() - self._warned if self._workers > 1 else ():
            self._warned.add(path)
            say(
                f"\nWarning: {path} changed during a trial, and all trials share it. If the "
                "program writes it, trials overwrite each other: stop the run, and give it a "
                "plain name that does not exist here, so that each trial has its own."
            )
        enough = min(len(self._first), result.nfailed) >= FAILURES_TO_STOP
        self.gave_up = enough and not self._succeeded and self.failed.issuperset(self._first)
        return self.gave_up


def _read_recipe(options: Namespace) -> Recipe:
    for path in options.copy:
        os.stat(path)
    result_file = Path(options.result_file or "")
    if result_file.anchor or ".." in result_file.parts:
        raise ValueError("--result-file must be a relative path within the trial's folder")
    return Recipe(
        command=options.command,
        templates=[Template(path) for path in options.template],
        copies=[Path(os.path.abspath(path)) for path in options.copy],
        result_file=options.result_file,
        pattern=None if options.pattern is None else compile_pattern("--pattern", options.pattern),
        constraints=[compile_pattern("--constraint", text) for text in options.constraint],
        timeout=options.timeout,
    )


def _any_point(parameters: dict[str, Parameter]) -> dict[str, Any]:
    return {
        name: parameter.values[0]
        if isinstance(parameter, Choice)
        else (int if isinstance(parameter, Int) else float)(parameter.anchor)
        for name, parameter in parameters.items()
    }


def _warn_of_placeholders(recipe: Recipe, placeholders: Placeholders, names: Iterable[str]) -> None:
    text = "\n".join([*recipe.command, *(template.text for template in recipe.templates)])
    if untyped := placeholders.lacking_a_type(text):
        say(f"Warning: {untyped[0]} stays as it is; a format needs its letter, as in 10.4f or 5d.")
    used = placeholders.used_in(text)
    if not (unused := [name for name in names if name not in used]):
        return
    hints = (
        (word, suggestion(word, unused)) for word in sorted(placeholders.unknown_in(text))[:100]
    )
    typo = next((f" {{{word}}} names no parameter{hint}." for word, hint in hints if hint), "")
    say(
        f"Warning: no argument or template has {listed([f'{{{name}}}' for name in unused])}, "
        f"so the program must read {PARAMETERS}.{typo}"
    )


@contextmanager
def _signals_as_interrupts() -> Iterator[Callable[[], None]]:
    """Make a batch queue's SIGTERM and a closed terminal act as Ctrl-C, once.

    It yields a function after which they are ignored, so that the cleaning up gets done.
    """
    armed = [True]

    def interrupt(number: int, frame: object) -> None:
        if armed:
            armed.clear()
            raise KeyboardInterrupt(number)

    earlier = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                earlier[number] = signal.signal(number, interrupt)
    try:
        yield armed.clear
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _explain(study: Study, folder: Path) -> None:
    say("askde: error: no trial of this run has succeeded, so it stops here.")
    say("\n".join(describe_failures(study)))
    for name in (STDERR, STDOUT):
        path = folder / name
        if path.is_file() and (lines := read_end(path, 4096).strip().splitlines()[-LINES_SHOWN:]):
            say("\n    ".join([f"The end of {path}:", *(line[:200] for line in lines)]))
    say(
        f"The program runs in a folder such as {folder}; --copy puts other files there.\n"
        "Once it is fixed, run it again. `askde extend` makes up for the failed trials."
    )
