"""Model tuning through Optuna, with 50 and 100 trials."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from time import process_time

import numpy as np
import optuna
import sklearn

from askde_optuna import DESampler
from benchmarks.harness import markdown
from benchmarks.harness.jobs import Case, Job, RunRecord, Runs, Solver
from benchmarks.quality.problems.tasks import REPORT_TASKS, TUNE_TASKS
from benchmarks.quality.suite import Suite, duel_report, grouped

_BUDGETS = (50, 100)
_SAMPLERS: dict[str, Callable[..., optuna.samplers.BaseSampler]] = {
    "tpe": optuna.samplers.TPESampler,
    "random": optuna.samplers.RandomSampler,
}
_BARS = {"tpe": 0.55, "random": 0.75}


def _cases(tasks: Iterable[str], seeds: range) -> list[Case]:
    # A conditional space has no one dimension, hence the 0.
    return [Case(task, 0, budget, run) for task in tasks for budget in _BUDGETS for run in seeds]


def _assign(solver: Solver, case: Case) -> Case:
    """Optuna's samplers don't know the budget, so a short run is the start of a long one."""
    return case._replace(budget=max(_BUDGETS)) if solver.name in _SAMPLERS else case


def _sampler(job: Job) -> optuna.samplers.BaseSampler:
    if job.solver.name in _SAMPLERS:
        return _SAMPLERS[job.solver.name](seed=job.seed)
    return DESampler(budget=job.case.budget, algorithm=job.solver.method, seed=job.seed)


def _work(job: Job) -> RunRecord:
    task = (REPORT_TASKS | TUNE_TASKS)[job.case.problem]
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=_sampler(job))
    best, curve, cpu = np.inf, [], 0.0
    unchecked = sklearn.config_context(assume_finite=True, skip_parameter_validation=True)
    with unchecked, warnings.catch_warnings(action="ignore"):
        for count in range(1, job.case.budget + 1):
            start = process_time()
            trial = study.ask()
            model = task.build(trial)
            cpu += process_time() - start
            loss = task.loss(model)
            start = process_time()
            study.tell(trial, loss)
            cpu += process_time() - start
            if loss < best:
                best = loss
                curve.append((count, loss))
    return RunRecord(best, job.case.budget, cpu, curve)


def _report(cases: Sequence[Case], runs: Runs) -> str:
    runs = dict(runs)
    for name in runs.keys() & _SAMPLERS:
        runs[name] = {
            case._replace(budget=budget): replace(record, best=record.best_after(budget))
            for case, record in runs[name].items()
            for budget in _BUDGETS
        }
    parts = []
    for budget, members in grouped(cases, lambda case: case.budget).items():
        tasks = grouped(members, lambda case: case.problem)
        parts += [f"### {budget} trials", duel_report(tasks, runs, _BARS)]
    return markdown.sections(*parts)


SUITE = Suite(
    "tuning",
    {"tune": _cases(TUNE_TASKS, range(1, 13)), "report": _cases(REPORT_TASKS, range(101, 113))},
    (*_SAMPLERS, "auto"),
    _work,
    _report,
    _assign,
)
