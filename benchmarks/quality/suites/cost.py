"""The optimizer's own CPU time per trial, as a mean over a run."""

from collections.abc import Sequence

import numpy as np

from benchmarks.harness import markdown
from benchmarks.harness.jobs import Case, Job, RunRecord, Runs, Solver
from benchmarks.harness.problem import Array, Problem
from benchmarks.harness.solve import solve
from benchmarks.quality.suite import Suite, contenders

_LONG = 10_000  # Evaluations per dimension.
_LONG_RATIO = 5
_CELLS = sorted(
    [(dim, budget) for dim in (2, 10, 30, 100, 1000) for budget in (100, 1000, 5000)]
    + [(10, 400), (20, 800)]  # the fullest models at the quickest pace
    + [(dim, _LONG * dim) for dim in (2, 10, 30)]
)


def _assign(solver: Solver, case: Case) -> Case | None:
    too_slow = solver.in_flight is not None and case.budget > 100_000
    return None if too_slow else case


def _work(job: Job) -> RunRecord:
    shift = np.random.default_rng(job.case.run).uniform(-4, 4, job.case.dim)

    def rastrigin(x: Array) -> Array:
        return np.asarray(((x - shift) ** 2 + 20 * np.sin(np.pi * (x - shift)) ** 2).sum(axis=1))

    # No optimum is given, so that every run spends its whole budget.
    return solve(job, Problem(rastrigin, np.tile([-5.0, 5.0], (job.case.dim, 1))))


def _report(cases: Sequence[Case], runs: Runs) -> str:
    cost = {name: {c: o.ms_per_trial for c, o in found.items()} for name, found in runs.items()}
    rows, ratios = [], []
    for case in cases:
        cap = 5 if case.dim <= 30 else 20
        ours = {name: cost[name][case] for name in contenders(runs) if case in cost[name]}
        target = f"{cap} ms: {markdown.verdict(max(ours.values()) <= cap)}" if ours else ""
        figures = [markdown.figure(cost[name].get(case), ".2g") for name in runs]
        rows.append([case.dim, f"{case.budget:,}", *figures, target])
        for name, own in ours.items():
            base = "lshade" if name.endswith("-batch") else "lshade-1"  # Called in the same way.
            if case.budget == _LONG * case.dim and case in cost.get(base, ()):
                ratio = own / cost[base][case]
                target = f"{_LONG_RATIO}: {markdown.verdict(ratio <= _LONG_RATIO)}"
                ratios.append([name, case.dim, base, f"{ratio:.1f}", target])
    return markdown.sections(
        markdown.table(["D", "Budget", *(f"{name}, ms" for name in runs), "Target"], rows),
        markdown.table([f"At {_LONG:,} D", "D", "Against", "Ratio", "Target"], ratios),
    )


SUITE = Suite(
    "cost",
    {
        split: [Case("rastrigin", dim, budget, run) for dim, budget in _CELLS]
        for split, run in (("tune", 1), ("report", 101))
    },
    ("lshade", "lshade-1", "auto", "auto-batch"),
    _work,
    _report,
    _assign,
)
