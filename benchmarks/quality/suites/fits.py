"""How often a curve fit reaches the least-squares optimum in 4,000 evaluations per dimension."""

from collections.abc import Sequence

from benchmarks.harness import markdown
from benchmarks.harness.jobs import Case, Job, RunRecord, Runs
from benchmarks.harness.solve import solve
from benchmarks.quality.problems.curves import CURVES, TOLERANCE
from benchmarks.quality.suite import Suite, bests, contenders, grouped

_PEERS = ("scipy-de", "lshade")


def _cases(seeds: range) -> list[Case]:
    dims = {name: len(curve.truth) for name, curve in CURVES.items()}
    return [Case(name, dim, 4000 * dim, run) for name, dim in dims.items() for run in seeds]


def _work(job: Job) -> RunRecord:
    return solve(job, CURVES[job.case.problem].problem(job.case.run))


def _report(cases: Sequence[Case], runs: Runs) -> str:
    def reached(name: str, members: Sequence[Case]) -> int | None:
        errors = bests(runs, name, members)
        return None if errors is None else sum(error <= TOLERANCE for error in errors)

    groups = grouped(cases, lambda case: f"{case.problem}, D={case.dim}") | {"All": list(cases)}
    rows = [
        [label, len(members), *(markdown.figure(reached(name, members), "d") for name in runs)]
        for label, members in groups.items()
    ]
    targets = [
        [name, peer, f"{ours} to {theirs}", f"as many: {markdown.verdict(ours >= theirs)}"]
        for name in contenders(runs)
        for peer in _PEERS
        if (ours := reached(name, cases)) is not None
        and (theirs := reached(peer, cases)) is not None
    ]
    return markdown.sections(
        markdown.table(["Optimum reached", "Runs", *runs], rows),
        markdown.table(["Solver", "Against", "Reached", "Target"], targets),
    )


SUITE = Suite(
    "fits",
    {"tune": _cases(range(1, 4)), "report": _cases(range(101, 107))},
    (*_PEERS, "auto"),
    _work,
    _report,
)
