"""Problems g04 and g06 of the CEC2006 constrained suite (Liang et al. 2006). Needs only NumPy.

Each function takes an n x D array, and returns n values and a row of constraints for each,
feasible where all are <= 0.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def g04(x: ArrayLike) -> tuple[Array, Array]:
    x1, x2, x3, x4, x5 = np.asarray(x, dtype=float).T
    value = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return value, np.stack([u - 92, -u, v - 110, 90 - v, w - 25, 20 - w], axis=-1)


def g06(x: ArrayLike) -> tuple[Array, Array]:
    x1, x2 = np.asarray(x, dtype=float).T
    outside = 100 - (x1 - 5) ** 2 - (x2 - 5) ** 2
    inside = (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81
    return (x1 - 10) ** 3 + (x2 - 20) ** 3, np.stack([outside, inside], axis=-1)


class Constrained(NamedTuple):
    function: Callable[[ArrayLike], tuple[Array, Array]]
    bounds: tuple[tuple[float, float], ...]
    optimum: float


G04 = Constrained(g04, ((78, 102), (33, 45), (27, 45), (27, 45), (27, 45)), -30665.5386717833)
G06 = Constrained(g06, ((13, 100), (0, 100)), -6961.8138755802)
PROBLEMS = {"g04": G04, "g06": G06}
