"""How close the best feasible point comes to the optimum of g04 and g06 in 6,000 evaluations."""

from collections.abc import Sequence

import numpy as np

from benchmarks.harness import markdown
from benchmarks.harness.jobs import Case, Job, RunRecord, Runs
from benchmarks.harness.problem import Problem
from benchmarks.harness.solve import solve
from benchmarks.quality.problems.cec2006 import PROBLEMS
from benchmarks.quality.suite import Suite, bests, contenders, grouped

_SOLVED = 1e-4  # CEC2006's own mark of success.


def _cases(seeds: range) -> list[Case]:
    return [Case(name, len(p.bounds), 6000, run) for name, p in PROBLEMS.items() for run in seeds]


def _work(job: Job) -> RunRecord:
    function, bounds, optimum = PROBLEMS[job.case.problem]
    box = np.array(bounds, float)
    return solve(
        job, Problem(lambda x: function(x)[0], box, optimum, lambda x: function(x)[1], _SOLVED)
    )


def _report(cases: Sequence[Case], runs: Runs) -> str:
    rows = []
    for problem, members in grouped(cases, lambda case: case.problem).items():
        for name in runs:
            if errors := bests(runs, name, members):
                within = f"{sum(error <= 1 for error in errors)} of {len(errors)}"
                target = f"all: {markdown.verdict(max(errors) <= 1)}" * (name in contenders(runs))
                figures = f"{np.median(errors):.2g}", f"{max(errors):.2g}"
                rows.append([problem, name, *figures, within, target])
    return markdown.table(
        ["Problem", "Solver", "Median error", "Worst", "Within 1", "Target"], rows
    )


SUITE = Suite(
    "constrained",
    {"tune": _cases(range(1, 6)), "report": _cases(range(101, 111))},
    ("lshade", "auto", "auto-batch"),
    _work,
    _report,
)
