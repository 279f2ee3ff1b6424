"""Draws convergence plots from the finished runs of `benchmarks.quality`."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.harness import runner
from benchmarks.harness.jobs import Case, RunRecord
from benchmarks.harness.problem import checkpoints
from benchmarks.harness.solve import PEER_NAMES
from benchmarks.harness.store import DEFAULT_DIRECTORY
from benchmarks.quality import stats
from benchmarks.quality.suite import Suite, grouped

_COLUMNS = 4
_MEASURES = {
    "bbob": "share of targets reached",
    "tuning": "median best loss",
    "engineering": "median best value",
    "fits": "median excess sum of squares",
}


class _Line(NamedTuple):
    solver: str
    counts: list[int]
    heights: list[float]


def _panels(suite: Suite, split: str) -> dict[str, list[Case]]:
    cases = suite.cases(split)
    if suite.name == "bbob":
        return grouped(cases, lambda c: f"D={c.dim}, budget {c.budget // c.dim:,} D")
    if suite.name == "tuning":
        longest = max(case.budget for case in cases)
        return grouped((c for c in cases if c.budget == longest), lambda c: c.problem)
    return grouped(cases, lambda c: f"problem {c.problem}, D={c.dim}")


def _line(suite: str, solver: str, records: Sequence[RunRecord], budget: int) -> _Line:
    # The first few evaluations are luck, and would squeeze the rest of the plot flat.
    counts = [n for n in checkpoints(budget) if n >= budget / (100 if suite == "bbob" else 10)]
    bests = [[record.best_after(n) for record in records] for n in counts]
    heights = [stats.score(best) if suite == "bbob" else float(np.median(best)) for best in bests]
    return _Line(solver, counts, heights)


def _draw(suite: str, panels: dict[str, list[_Line]]) -> Figure:
    rows = -(-(len(panels) + 1) // _COLUMNS)  # The legend takes a panel's place.
    figure = Figure(figsize=(3.3 * _COLUMNS, 2.8 * rows), layout="constrained")
    handles = {}
    ours = list(dict.fromkeys(n for ls in panels.values() for n, *_ in ls if n not in PEER_NAMES))
    for place, (title, lines) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, _COLUMNS, place)
        axes.set(title=title, yscale="log" if suite == "fits" else "linear")
        axes.grid(alpha=0.25)
        for name, counts, heights in lines:
            (line,) = axes.plot(counts, heights, label=name, linewidth=1.2)
            if name in PEER_NAMES:
                line.set_color(f"C{PEER_NAMES.index(name)}")
            else:
                dashes = ("-", "--", ":", "-.")[ours.index(name) % 4]
                line.set(color="black", linestyle=dashes, linewidth=2 if dashes == "-" else 1.2)
            handles[name] = line
    legend = figure.add_subplot(rows, _COLUMNS, len(panels) + 1)
    legend.axis("off")
    legend.legend(handles=list(handles.values()), loc="center", frameon=False)
    figure.supxlabel("evaluations")
    figure.supylabel(_MEASURES[suite])
    return figure


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality.plot", description=__doc__)
    parser.add_argument("suite", choices=_MEASURES)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a PNG file")
    parser.add_argument("--split", choices=("tune", "report"), default="report")
    parser.add_argument("--solvers", nargs="+", help="default: auto and the suite's peers")
    parser.add_argument("--results", type=Path, default=DEFAULT_DIRECTORY)
    args = parser.parse_args(argv)
    suite: Suite = import_module(f"benchmarks.quality.suites.{args.suite}").SUITE
    names = args.solvers or ["auto", *(s for s in suite.solvers if not s.startswith("auto"))]
    runs = runner.finished(suite.jobs(suite.cases(args.split), names), suite.store(args.results))
    panels = {
        title: [
            _line(suite.name, name, [found[case] for case in cases], cases[0].budget)
            for name, found in runs.items()
            if all(case in found for case in cases)
        ]
        for title, cases in _panels(suite, args.split).items()
    }
    panels = {title: lines for title, lines in panels.items() if lines}
    if not panels:
        parser.error(f"no finished runs: run `python -m benchmarks.quality {suite.name}` first")
    args.output.parent.mkdir(parents=True, exist_ok=True)
    _draw(suite.name, panels).savefig(args.output, dpi=110)


if __name__ == "__main__":
    main()
