"""Pictures of a study. They need matplotlib, from the extra `plot`, and no display."""

import io
import math
import os
import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from askde.inputs import brief
from askde.operators.arrays import Array
from askde.space import Choice, Int, by_name
from askde.study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["overview", "parameters", "progress"]

MAX_PANELS = 36
MAX_TICKS = 15
EARLY_RESULTS = 10

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_BLUE, _ORANGE, _VERMILION, _GREY = "#0072B2", "#E69F00", "#D55E00", "#999999"
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_HUGE = 1e150  # larger values overflow in matplotlib
_FAILURE_HEIGHT = 0.04  # of the panel, from the side of the bad values


def progress(study: Study | str | os.PathLike[str], ax: "Axes | None" = None) -> "Figure":
    """Every value in the order told, the best feasible one so far, and the failures.

    Args:
        study: A study or its path.
        ax: Where to draw, instead of in a new figure.
    """
    results = _Results(study)
    if ax is None:
        figure = _new_figure(8, 4)
        _draw_progress(figure.subplots(), results)
        _add_legend(figure)
        return figure
    _draw_progress(ax, results)
    if results.count:
        ax.legend()
    return ax.figure.figure


def parameters(
    study: Study | str | os.PathLike[str], names: Sequence[str] | None = None
) -> "Figure":
    """The value against each parameter, or against those in `names`. A box has x0, x1, ..."""
    return _draw_panels(_Results(study), names, with_progress=False)


def overview(study: Study | str | os.PathLike[str], names: Sequence[str] | None = None) -> "Figure":
    """`progress` above `parameters`, as `askde plot` draws them."""
    return _draw_panels(_Results(study), names, with_progress=True)


class _Results:
    """A study's finished trials in the order told, and an axis that suits their values."""

    def __init__(self, source: Study | str | os.PathLike[str]) -> None:
        study = source if isinstance(source, Study) else Study(source)
        told = sorted((t for t in study.trials() if t.order), key=lambda t: t.order or 0)
        self.title = os.path.basename(study.path)
        self.maximize, self.target, self.count = study.maximize, study.target, len(told)
        self.parameters = by_name(study.space)
        self.points = [by_name(t.x) for t in told]
        self.values = np.array([math.nan if t.value is None else t.value for t in told])
        self.failed = np.isnan(self.values)
        self.feasible = np.array([bool(t.feasible) for t in told], bool)
        sign = -1 if self.maximize else 1
        costs = np.where(self.feasible, sign * self.values, math.nan)
        self.best_so_far = sign * np.fmin.accumulate(costs)
        self.best = int(np.nanargmin(costs)) if self.feasible.any() else None
        self.log, self.low, self.high = self._choose_axis()

    def _choose_axis(self) -> tuple[bool, float, float]:
        values = self.values[np.abs(self.values) < _HUGE]
        if not len(values):
            return False, 0.0, 1.0
        # A few huge penalties must not flatten the rest. The first results show what is usual,
        # since later ones crowd around the best.
        early = values[:EARLY_RESULTS]
        log = bool(values.min() > 0 and np.quantile(early, 0.75) > 30 * values.min())
        costs = (-1 if self.maximize else 1) * (np.log10(values) if log else values)
        usual = np.quantile(costs[:EARLY_RESULTS], 0.75, method="lower")
        reach = (3 if log else 20) * (usual - costs.min())
        shown = values[costs <= usual + reach] if reach else values
        if self.best is not None and abs(self.values[self.best]) < _HUGE:
            shown = np.append(shown, self.values[self.best])
        return log, float(shown.min()), float(shown.max())


def _new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("plots need matplotlib: pip install matplotlib") from None
    figure = Figure(figsize=(width, height), layout="constrained")
    # Until pyplot has drawn something, a notebook shows only what offers a picture by itself.
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    return figure


def _as_png(figure: "Figure") -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


def _draw_panels(results: _Results, names: Sequence[str] | None, with_progress: bool) -> "Figure":
    chosen = _choose_names(results, names)
    across = min(len(chosen), max(3, math.ceil(math.sqrt(len(chosen))))) if len(chosen) != 4 else 4
    heights = [3.2] * with_progress + [2.3] * math.ceil(len(chosen) / across)
    figure = _new_figure(max(7, 2.6 * across + 0.6), sum(heights) + 0.6)
    grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
    if with_progress:
        _draw_progress(figure.add_subplot(grid[0, :]), results)
    for index, name in enumerate(chosen):
        row, column = divmod(index, across)
        ax = figure.add_subplot(grid[with_progress + row, column])
        _draw_parameter(ax, results, name)
        if column:
            ax.set_ylabel("")
            ax.tick_params(which="both", labelleft=False)
    _add_legend(figure)
    return figure


def _choose_names(results: _Results, names: Sequence[str] | None) -> list[str]:
    known = results.parameters
    chosen = [names] if isinstance(names, str) else list(names or known)
    if unknown := [name for name in chosen if name not in known]:
        raise ValueError(f"{unknown[0]!r} is not one of the parameters {brief(list(known))}")
    if len(chosen) > MAX_PANELS:
        message = f"only the first {MAX_PANELS} of {len(chosen)} parameters are drawn; name others"
        warnings.warn(message, stacklevel=4)
    return chosen[:MAX_PANELS]


def _draw_progress(ax: "Axes", results: _Results) -> None:
    order = np.arange(1, results.count + 1)
    _draw_values(ax, results, order)
    title = results.title
    if results.best is not None:
        line = np.clip(results.best_so_far, -_HUGE, _HUGE)
        ax.step(order, line, where="post", color="black", linewidth=1.4, label="best so far")
        title += f": best value {results.values[results.best]:.6g} in {results.count:,} results"
    else:
        title += ": no feasible result yet" if (~results.failed).any() else ": no result yet"
    if results.target is not None and ax.get_ylim()[0] < results.target < ax.get_ylim()[1]:
        ax.axhline(results.target, color=_GREY, linestyle="--", linewidth=1, label="target")
    ax.set_title(_label(title, 90), loc="left", **_AS_TEXT)
    ax.set_xlabel("results, in the order told")
    ax.set_xlim(0, 1.02 * results.count + 1)
    ax.locator_params(axis="x", integer=True)


def _draw_parameter(ax: "Axes", results: _Results, name: str) -> None:
    parameter, given = results.parameters[name], [point[name] for point in results.points]
    if isinstance(parameter, Choice):
        # Golden-ratio steps spread the points evenly over a category's width.
        spread = (np.arange(len(given)) * 0.618034 % 1 - 0.5) * 0.5
        _draw_values(ax, results, np.array([parameter.index(value) for value in given]) + spread)
        ticks = range(0, parameter.levels, math.ceil(parameter.levels / MAX_TICKS))
        labels = [_label(str(parameter.values[tick]), 16) for tick in ticks]
        crowded = len(labels) * max(map(len, labels)) > 27
        slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        ax.set_xticks(ticks, labels, **_AS_TEXT, **(slant if crowded else {}))
        ax.set_xlim(-0.5, parameter.levels - 0.5)
    else:
        log = parameter.log and parameter.high >= 10 * parameter.low  # else it has too few ticks
        ax.set_xscale("log" if log else "linear")
        if parameter.bounded and parameter.low < parameter.high:
            ax.set_xlim(_padded(log, parameter.low, parameter.high, 0.04, 0.04))
        _draw_values(ax, results, np.array(given, float))
        if log:
            ax.tick_params(axis="x", which="minor", labelsize="x-small", labelrotation=45)
        else:
            ax.locator_params(axis="x", nbins=5, integer=isinstance(parameter, Int))
            ax.ticklabel_format(axis="x", scilimits=(-2, 4))
    ax.set_xlabel(_label(name, 32), **_AS_TEXT)


def _draw_values(ax: "Axes", results: _Results, x: Array) -> None:
    values = results.values
    y = np.clip(values, results.low, results.high)
    inside = y == values
    common: dict[str, Any] = {"linestyle": "none", "rasterized": results.count > 5000}

    def mark(label: str, where: Array, heights: Array, **style: Any) -> None:
        if where.any():
            ax.plot(x[where], heights[where], label=label, **common, **style)

    ax.set_yscale("log" if results.log else "linear")
    margins = (0.06, 0.14 if results.failed.any() else 0.06)[:: -1 if results.maximize else 1]
    ax.set_ylim(_padded(results.log, results.low, results.high, *margins))
    mark("infeasible", inside & ~results.feasible, y, marker="o", ms=3.5, mfc="none", mec=_GREY)
    mark("value", inside & results.feasible, y, marker="o", ms=4, color=_BLUE, alpha=0.55, mew=0)
    mark("above the scale", values > y, y, marker="^", ms=4, color=_GREY)
    mark("below the scale", values < y, y, marker="v", ms=4, color=_GREY)
    edge = np.full(len(x), _FAILURE_HEIGHT if results.maximize else 1 - _FAILURE_HEIGHT)
    on_edge = ax.get_xaxis_transform()
    mark("failed", results.failed, edge, marker="x", ms=5, color=_VERMILION, transform=on_edge)
    best = np.arange(len(x)) == results.best
    mark("best", best, y, marker="*", ms=13, color=_ORANGE, mec="black", mew=0.6, zorder=5)
    ax.set_ylabel(f"value ({'higher' if results.maximize else 'lower'} is better)")
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def _padded(log: bool, low: float, high: float, below: float, above: float) -> tuple[float, float]:
    if log:
        ends = _padded(False, math.log10(low), math.log10(high), below, above)
        return 10 ** max(ends[0], -320), 10 ** min(ends[1], 308)
    span = max(high - low, 1e-9 * abs(high)) if high > low else abs(high) or 1.0
    return low - below * span, high + above * span


def _add_legend(figure: "Figure") -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if labels:
        spacing: dict[str, Any] = {"handlelength": 1.3, "handletextpad": 0.4, "columnspacing": 1.2}
        across = len(labels) if len(labels) <= 6 else 4
        figure.legend(
            handles, labels, loc="outside lower center", ncols=across, frameon=False, **spacing
        )


def _label(text: str, length: int) -> str:
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= length else text[: length - 1] + "…"
