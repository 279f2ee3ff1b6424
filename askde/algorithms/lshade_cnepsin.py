"""LSHADE-cnEpSin (Awad, Ali and Suganthan 2017): sine waves for F, and a rotated crossover.

In the first half of a run, the more successful of two sine waves sets F. Two generations in five
cross along the principal axes of the members nearest the best, which suits rotated problems.
"""

from askde import parts
from askde.algorithms.lshade import LSHADE

LSHADE_CNEPSIN = LSHADE.replace(
    name="lshade-cnepsin",
    control=parts.SinusoidalMemory(cells=5, window=20),
    eigen=parts.Eigen(probability=0.4, nearest_share=0.5),
    archive=1.4,
)
