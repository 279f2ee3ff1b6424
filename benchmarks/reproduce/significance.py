"""Whether two sets of errors differ."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import stats

from benchmarks.harness.problem import SOLVED
from benchmarks.reproduce.published import Row

LEVEL = 0.05


def against_paper(errors: Sequence[float], row: Row, suite: str) -> float:
    """Welch's p-value for the part of the gap in means that the paper's rounding cannot explain."""
    # The CEC2014 and CEC2017 sources rounded each run as well as the mean.
    rounding = row.last_digit / 2 if suite == "cec2020" else row.last_digit
    unexplained = abs(float(np.mean(errors)) - row.mean) - max(rounding, SOLVED)
    if unexplained <= 0:
        return 1.0
    spread = float(np.std(errors, ddof=1))
    if not (spread or row.std):
        return 0.0
    ours, theirs = (unexplained, spread, len(errors)), (0.0, row.std, row.runs)
    return float(stats.ttest_ind_from_stats(*ours, *theirs, equal_var=False).pvalue)


def holm(p_values: dict[int, float]) -> set[int]:
    """The keys whose p-values stay significant under Holm's correction."""
    rejected: set[int] = set()
    for key in sorted(p_values, key=p_values.__getitem__):
        if p_values[key] * (len(p_values) - len(rejected)) > LEVEL:
            break
        rejected.add(key)
    return rejected


def rank_sum(pairs: Iterable[tuple[Sequence[float], Sequence[float]]]) -> tuple[float, float]:
    """The chance that a run of the first sample beats one of the second, and its p-value.

    For one pair this is Wilcoxon's rank-sum test. For several it is van Elteren's, which ranks
    within each pair. Errors that agree to eight digits are ties: the rest is rounding noise.
    """
    lead = variance = comparisons = 0.0
    for first, second in pairs:
        ranks = stats.rankdata([float(f"{error:.7e}") for error in (*first, *second)])
        duels = len(first) * len(second)
        lead += (ranks.mean() - ranks[: len(first)]).sum()
        variance += duels * ranks.var(ddof=1) / len(ranks)
        comparisons += duels
    z = max(0.0, abs(lead) - 0.5) / math.sqrt(variance) if variance else 0.0
    return 0.5 + lead / comparisons, float(2 * stats.norm.sf(z))
