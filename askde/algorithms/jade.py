"""JADE (Zhang and Sanderson 2009): DE that learns its own F and CR.

Each target moves towards one of the best members, and beaten parents stay in an archive as donors.
F and CR are drawn around two means, which drift towards the values that succeeded.
"""

from askde import parts
from askde.algorithms.de import DE

JADE = DE.replace(
    name="jade",
    population=100,
    control=parts.MovingMeans(rate=0.1),  # the paper's c
    mutation=parts.CurrentToPBest(p=0.05),  # v = x + F (x_pbest - x) + F (x_r1 - x_r2)
    archive=1.0,
)
