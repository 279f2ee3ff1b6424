"""CEC2017 at D=10 and the papers' budget: `auto` must not lose what L-SHADE is good at.

The runs are shared with `benchmarks.reproduce`.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks.harness import markdown
from benchmarks.harness.jobs import Case, RunRecord, Runs
from benchmarks.harness.problem import SOLVED
from benchmarks.quality.suite import Suite, bests, contenders, grouped
from benchmarks.reproduce.experiments import Experiment, run_job


def _cases(runs: range) -> list[Case]:
    jobs = Experiment("lshade", "cec2017", 10, runs.stop).jobs()
    return [job.case for job in jobs if job.case.run in runs]


def _mean_error(records: dict[Case, RunRecord], cases: Sequence[Case]) -> float:
    errors = np.array([records[case].best for case in cases])
    return float(np.where(errors <= SOLVED, 0, errors).mean())


def _report(cases: Sequence[Case], runs: Runs) -> str:
    groups = grouped(cases, lambda case: f"F{case.problem}")
    means = {
        name: np.array([_mean_error(runs[name], members) for members in groups.values()])
        for name in runs
        if bests(runs, name, cases)
    }
    ranks = []
    for name in contenders(runs):
        if name in means and "lshade" in means:
            gap = np.sign(np.round(means[name] - means["lshade"], 8))
            rank = 1.5 + gap.mean() / 2
            counts = [np.sum(gap == sign) for sign in (-1, 0, 1)]
            target = f"no worse: {markdown.verdict(rank <= 1.5)}"
            ranks.append([name, *counts, f"{rank:.2f}", f"{3 - rank:.2f}", target])
    rows = [[f, *(f"{mean[row]:.3g}" for mean in means.values())] for row, f in enumerate(groups)]
    return markdown.sections(
        markdown.table(["Mean error", *means], rows if means else []),
        markdown.table(
            ["Solver", "Better", "Tied", "Worse", "Mean rank", "lshade's", "Target"], ranks
        ),
    )


SUITE = Suite(
    "cec2017",
    {"tune": _cases(range(5, 7)), "report": _cases(range(5))},
    ("lshade", "auto-batch"),
    run_job,
    _report,
    folder="reproduction",
)
