"""The CEC2011 real-world problems (Das and Suganthan 2010), at 100 evaluations per dimension.

The selection was made by dimension alone, before any run. Left out are problems 3 and 4, which
have one variable, and 9, 11, 12 and 16 to 20, whose 40 to 240 variables would take most of the
time of the whole suite.
"""

from collections.abc import Sequence

import minionpy
import numpy as np

from benchmarks.harness.jobs import Case, Job, RunRecord, Runs
from benchmarks.harness.problem import Problem
from benchmarks.harness.solve import solve
from benchmarks.quality.suite import Suite, duel_report, grouped

_PROBLEMS = {
    "1": ("FM sound", 6),
    "2": ("Lennard-Jones cluster", 30),
    "5": ("Tersoff Si(B)", 30),
    "6": ("Tersoff Si(C)", 30),
    "7": ("radar code", 20),
    "8": ("transmission network", 7),
    "10": ("antenna array", 12),
    "13": ("load dispatch", 6),
    "14": ("load dispatch", 13),
    "15": ("load dispatch", 15),
    "21": ("Messenger trajectory", 26),
    "22": ("Cassini 2 trajectory", 22),
}
_BARS = {"cma": 0.5, "minion-arrde": 0.5, "scipy-de": 0.8}


def _cases(seeds: range) -> list[Case]:
    return [Case(key, dim, 100 * dim, run) for key, (_, dim) in _PROBLEMS.items() for run in seeds]


def _work(job: Job) -> RunRecord:
    function = minionpy.CEC2011Functions(int(job.case.problem))
    return solve(job, Problem(lambda x: function(x.tolist()), np.array(function.bounds, float)))


def _report(cases: Sequence[Case], runs: Runs) -> str:
    groups = grouped(cases, lambda c: f"{c.problem}: {_PROBLEMS[c.problem][0]}, D={c.dim}")
    return duel_report(groups, runs, _BARS)


SUITE = Suite(
    "engineering",
    {"tune": _cases(range(1, 5)), "report": _cases(range(101, 109))},
    (*_BARS, "auto"),
    _work,
    _report,
)
