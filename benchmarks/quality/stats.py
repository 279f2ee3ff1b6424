"""The two measures of search quality."""

import numpy as np
from numpy.typing import ArrayLike

_TARGETS = 10.0 ** (np.arange(10, -41, -1) / 5)


def score(errors: ArrayLike) -> float:
    """The mean share of BBOB's 51 targets, from 1e2 to 1e-8, that these errors reach."""
    return float(np.mean(np.asarray(errors)[..., None] <= _TARGETS))


def win_rate(ours: ArrayLike, theirs: ArrayLike) -> float:
    """How often one of our runs is lower than one of theirs, over all pairs. A tie counts half."""
    a, b = np.asarray(ours)[:, None], np.asarray(theirs)[None, :]
    tied = np.isclose(a, b, rtol=1e-10, atol=0)  # One optimum, reached with different last bits.
    return float(np.where(tied, 0.5, a < b).mean())
