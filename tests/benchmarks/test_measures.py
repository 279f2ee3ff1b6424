import numpy as np
import pytest

from benchmarks.harness.jobs import Case, Job, RunRecord, Solver
from benchmarks.harness.problem import Array, Finished, Meter, Problem
from benchmarks.harness.solve import solve
from benchmarks.quality import stats
from benchmarks.quality.problems import cec2006
from benchmarks.quality.suite import duel_report

LINE = np.array([[0.0, 10.0]])


def first(x: Array) -> Array:
    return x[:, 0]


@pytest.mark.parametrize(
    ("error", "targets"), [(np.inf, 0), (101, 0), (100, 1), (0.9, 11), (2e-8, 49), (1e-8, 51)]
)
def test_score_counts_the_targets_reached(error: float, targets: int) -> None:
    assert stats.score([error]) == pytest.approx(targets / 51)


def test_win_rate_is_over_all_pairs_and_ties_count_half() -> None:
    assert stats.win_rate([1, 3], [2, 3 + 1e-14, 4]) == pytest.approx(4.5 / 6)
    assert stats.win_rate([np.inf], [np.inf, 0]) == 0.25


def test_a_verdict_needs_every_run() -> None:
    cases = [Case("p", 1, 5, run) for run in range(2)]
    peer = dict.fromkeys(cases, RunRecord(1.0, 5, 0.0, []))
    ours = {case: RunRecord(2.0 * case.run, 5, 0.0, []) for case in cases}
    report = duel_report({"p": cases}, {"cma": peer, "auto": ours}, {"cma": 0.55})
    assert "| All | 50.0% |" in report
    assert "missed" in report
    del ours[cases[1]]
    assert "Target" not in duel_report({"p": cases}, {"cma": peer, "auto": ours}, {"cma": 0.55})


@pytest.mark.parametrize(("budget", "optimum", "best"), [(3, None, 2), (9, 2.0, 0)])
def test_the_meter_stops_within_a_batch(budget: int, optimum: float | None, best: float) -> None:
    meter = Meter(Problem(first, LINE, optimum), budget)
    with pytest.raises(Finished):
        meter([[5], [7], [2], [1]])
    record = meter.record()
    assert (record.best, record.evaluations) == (best, 3)
    assert record.best_after(2) == best + 3


def test_the_meter_gives_no_credit_for_infeasible_points() -> None:
    meter = Meter(Problem(first, LINE, 4.0, constraints=lambda x: 4 - x), 9)
    meter([[1], [6]])
    assert meter.record().best == 2
    with pytest.raises(ValueError, match="not in the box"):
        meter([[-1]])


@pytest.mark.parametrize(
    "name", ["random", "scipy-de", "cma", "minion-lshade", "lshade", "lshade-1", "lshade-8"]
)
def test_a_solver_spends_its_budget_exactly_and_repeats(name: str) -> None:
    seen: list[float] = []

    def record(x: Array) -> Array:
        seen.extend(x.sum(axis=1))
        return x.sum(axis=1)

    job = Job("toy", Case("sum", 2, 53, 0), Solver.named(name))
    records = [solve(job, Problem(record, np.tile(LINE, (2, 1)))) for _ in range(2)]
    assert seen[:53] == seen[53:]
    assert records[0].best == min(seen)


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("g04", [78, 33, 29.9952560256816, 45, 36.7758129057882]),
        ("g06", [14.095, 0.8429607892154796]),
    ],
)
def test_the_constrained_optima_lie_on_two_constraints(name: str, x: list[float]) -> None:
    problem = cec2006.PROBLEMS[name]
    values, constraints = problem.function([x])
    assert values[0] == pytest.approx(problem.optimum, abs=1e-6)
    assert constraints.max() < 1e-9
    assert (constraints > -1e-9).sum() == 2
